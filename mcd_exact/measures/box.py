# mypy: ignore-errors
"""A density on a box."""

import math
import re
from fractions import Fraction
from functools import cached_property
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    DensityLike,
    RowsLike,
)
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import plain
from mcd_exact.basics.numbers import is_sequence, items, rational
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.classical_weights.decompose import unbounded_survey, window
from mcd_exact.measures.classical_weights.pieces import InPieces
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis


class Box(ShapedMeasure):
    """A density times Lebesgue measure, on the product of the intervals `bounds`.

    >>> Box([[0, 1], [-1, "1/2"]], density="1 + x*y/2", normalize=True)
    Box(bounds=[[0, 1], [-1, '1/2']], density='1 + x*y/2', normalize=True)

    An end may be "-inf" or "inf", under a Gaussian or a Gamma weight. The density must be
    nonnegative on the box:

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
        pairs = [(_end(low), _end(high)) for low, high in sides]
        for pair in pairs:
            if pair[0] >= pair[1]:
                raise InputError(
                    f"the box is empty: in bounds {quoted(plain(pair))}, make low < high"
                )
        self.shape = Cuboid(tuple((low, high) for low, high in pairs))
        self.support = Shapes((self.shape,))
        self.variety = Variety(len(pairs))
        self._set_density(density, normalize)

    @cached_property
    def window(self) -> Cuboid:
        """The box, with its unbounded sides ended where little mass is left."""
        if self.shape.bounded:
            return self.shape
        assert isinstance(self.survey, InPieces)
        return window(self.survey.pieces, self.shape.sides, 3)

    @cached_property
    def basis(self) -> Basis:  # type: ignore[override]
        return Basis.on_box(self.window.sides)

    def survey_of(self, density: Density) -> Survey:
        bounded = self.shape.bounded
        return super().survey_of(density) if bounded else unbounded_survey(density, self.shape)

    def reference_basis(self, degree: int) -> Basis:
        return self.basis if self.shape.bounded or not self.piece else self.piece.reference.basis

    def arguments(self) -> dict[str, Any]:
        return {"bounds": self.shape.sides, **self._density_arguments()}

    def volume(self, ctx: Arithmetic) -> Number:
        return ctx.number(self.window.volume)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.window.uniform_moments(degree, ctx)

    def interior(self, margin: Fraction) -> list[ShapedMeasure]:
        sides = [(low + margin, high - margin) for low, high in self.window.sides]
        return [Box(sides)] if all(low < high for low, high in sides) else []


def _end(end: Any) -> Any:
    word = "" if isinstance(end, int | Fraction) else str(end).strip().lower()
    word = word.replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[-+]?(inf|infinity|oo|\N{INFINITY})", word):
        return -math.inf if word[0] == "-" else math.inf
    return rational(end, "an end in bounds")
