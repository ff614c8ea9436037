"""A density on a box."""

from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.bases.basis import Basis
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    DensityLike,
    RowsLike,
)
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import is_sequence, items, vector
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.functional import Functional


class Box(ShapedMeasure):
    """A density times Lebesgue measure, on the product of the intervals `bounds`.

    >>> Box([[0, 1], [-1, "1/2"]], density="1 + x*y/2", normalize=True)
    Box(bounds=[[0, 1], [-1, '1/2']], density='1 + x*y/2', normalize=True)

    The density must be nonnegative on the box:

    >>> Box([[-1, 1]], density="x")
    Traceback (most recent call last):
    mcd_exact.basics.errors.InputError: the density 'x' is negative on the support, ...
    """

    domain = "box"

    def __init__(
        self, bounds: RowsLike, *, density: DensityLike = 1, normalize: bool = False
    ) -> None:
        sides = items(bounds, "bounds")
        sides = [sides] if len(sides) == 2 and not any(map(is_sequence, sides)) else sides
        limits.DIMENSION.check(len(sides), "the box's dimension")
        if not all(is_sequence(side) and len(side) == 2 for side in sides):
            raise InputError(f"bounds is {quoted(bounds)}: give pairs, as in [[0, 1], [0, 2]]")
        pairs = [vector(side, "bounds", 2) for side in sides]
        for pair in pairs:
            if pair[0] >= pair[1]:
                raise InputError(f"the box is empty: in bounds {point_text(pair)}, make low < high")
        self.shape = Cuboid(tuple((low, high) for low, high in pairs))
        self.support = Shapes((self.shape,))
        self.variety = Variety(len(pairs))
        self.basis = Basis.on_box(pairs)
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, Any]:
        return {"bounds": self.shape.sides, **self._density_arguments()}

    def volume(self, ctx: Arithmetic) -> Number:
        return ctx.number(self.shape.volume)

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.shape.uniform_moments(degree, ctx)

    def interior(self, margin: Fraction) -> list[ShapedMeasure]:
        sides = [(low + margin, high - margin) for low, high in self.shape.sides]
        return [Box(sides)] if all(low < high for low, high in sides) else []
