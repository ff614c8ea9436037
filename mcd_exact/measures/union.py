"""A density on a union of boxes, balls and simplices."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.aliases import DensityLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import nonempty_list
from mcd_exact.geometry.shapes import meet
from mcd_exact.geometry.supports import Shapes
from mcd_exact.measures.ball import Ball
from mcd_exact.measures.base import line_basis
from mcd_exact.measures.box import Box
from mcd_exact.measures.classical_weights.pieces import Piece
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.shaped import DensityMeasure, ShapedMeasure
from mcd_exact.measures.simplex import Simplex
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis


class Union(DensityMeasure):
    """A density times Lebesgue measure, on `parts` whose interiors do not meet.

    >>> Union([Box([[0, 2]]), Box([[1, 3]])])
    Traceback (most recent call last):
    mcd_exact.basics.errors.InputError: parts 1 and 2 overlap: ...
    """

    domain = "union"
    support: Shapes

    def __init__(
        self,
        parts: Sequence[Box | Ball | Simplex],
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
                    f"parts {i} and {j} overlap: let them share boundary points at most"
                )
        self.variety = self.parts[0].variety
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        return {"parts": self.parts, **self._density_arguments()}

    def survey_of(self, density: Density) -> Survey:
        """Survey each part, and keep the results. The union's has the first obstacle of any."""
        self._surveys = [part.survey_of(density) for part in self.parts]
        for survey in self._surveys:
            if survey.obstacle:
                return Survey(obstacle=survey.obstacle, only_sampled=survey.only_sampled)
        return Survey()

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return tuple(
            piece
            for part, part_survey in zip(self.parts, self._surveys)
            for piece in part.pieces_of(self.density, part_survey)
        )

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        first, *rest = (
            part.integrate(density, part_survey, degree, ctx)
            for part, part_survey in zip(self.parts, self._surveys)
        )
        return sum(rest, first)

    def reference_basis(self, degree: int) -> Basis:
        return Basis.on_box(self.support.bounds)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        return line_basis(self, degree, centered)

    def interior(self, margin: Fraction) -> list[ShapedMeasure]:
        return [shape for part in self.parts for shape in part.interior(margin)]


def _read_parts(parts: object) -> tuple[Box | Ball | Simplex, ...]:
    """A user's parts, which must be plain shapes of one dimension."""
    shapes: list[Box | Ball | Simplex] = []
    for part in nonempty_list(parts, "parts"):
        if not isinstance(part, Box | Ball | Simplex):
            raise InputError(f"a part is {quoted(part)}: give boxes, balls and simplices")
        part.require_plain("a part")
        if shapes and part.n != shapes[0].n:
            raise InputError(
                f"the parts have dimensions {shapes[0].n} and {part.n}: make them agree"
            )
        shapes.append(part)
    return tuple(shapes)
