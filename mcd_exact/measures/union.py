"""A density on a union of boxes, balls, simplices and polygons."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from mcd_exact.basics.aliases import DensityLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import nonempty_list
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import meet
from mcd_exact.geometry.supports import Shapes
from mcd_exact.measures.ball import Ball
from mcd_exact.measures.base import line_basis
from mcd_exact.measures.box import Box
from mcd_exact.measures.polygon import Polygon
from mcd_exact.measures.shaped import DensityMeasure, ShapedMeasure
from mcd_exact.measures.simplex import Simplex
from mcd_exact.measures.tiled import TiledMeasure
from mcd_exact.polynomials.orthogonal.basis import Basis

Part = Box | Ball | Simplex | Polygon


class Union(TiledMeasure):
    """One density on several shapes that do not overlap.

    For parts that overlap, or that have a density each, use `Mixture`.

    Parameters
    ----------
    parts : sequence of Box, Ball, Simplex or Polygon
        The shapes, all of one dimension. They may share points of their boundaries.
    density, normalize : optional
        The density, and whether to scale the mass to 1, as for `Box`.

    Raises
    ------
    InputError
        If two parts overlap or differ in dimension, if a part has a density of its own, or if the
        density is refused.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass, which here is the total length:

    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Union([Box([0, 1]), Box([2, 4])]), 0)(0, engine="exact").exact
    1/3
    """

    domain = "union"

    @called_as('Union([Box([0, 1]), Box([2, 3])], density="1 + x")')
    def __init__(
        self,
        parts: Sequence[Box | Ball | Simplex | Polygon],
        *,
        density: DensityLike = 1,
        normalize: bool = False,
    ) -> None:
        self.parts = _read_parts(parts)
        self.support = Shapes(tuple(part.shape for part in self.parts))
        numbered_shapes = enumerate(self.support.parts, 1)
        for (i, first), (j, second) in itertools.combinations(numbered_shapes, 2):
            if meet(first, second):
                raise InputError(
                    f"parts {i} and {j} overlap: let them share boundary points at most, or use a "
                    "mixture, whose parts may overlap"
                )
        self.variety = self.parts[0].variety
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        return {"parts": self.parts, **self._density_arguments()}

    @property
    def tiles(self) -> list[ShapedMeasure]:
        return [tile for part in self.parts for tile in part.tiles]

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        return line_basis(self, degree, centered)

    def interior(self, margin: Fraction) -> list[DensityMeasure]:
        return [shape for part in self.parts for shape in part.interior(margin)]

    def interior_for(self, ellipsoid: Axes) -> list[DensityMeasure]:
        return [shape for part in self.parts for shape in part.interior_for(ellipsoid)]


def _read_parts(parts: object) -> tuple[Part, ...]:
    """A user's parts, which must be plain shapes of one dimension."""
    shapes: list[Part] = []
    for part in nonempty_list(parts, "parts"):
        if not isinstance(part, Part):
            raise InputError(
                f"one of the parts is {quoted(part)}: give boxes, balls, simplices and polygons, "
                "or for other measures, use a mixture"
            )
        part.require_plain("a part")
        if shapes and part.n != shapes[0].n:
            raise InputError(
                f"the parts have dimensions {shapes[0].n} and {part.n}: make them agree"
            )
        shapes.append(part)
    return tuple(shapes)
