"""A density on a box."""

import math
import re
from fractions import Fraction
from functools import cached_property

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import DensityLike, RowsLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import as_problem_data
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import Cuboid
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.surd import in_arithmetic
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.at_effort import AtEffort
from mcd_exact.measures.base import line_basis
from mcd_exact.measures.classical_weights.decompose import unbounded_survey, window
from mcd_exact.measures.classical_weights.pieces import InPieces
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.measures.tabulated.surveys import frozen_in, tabulated_survey
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis

_End = Fraction | float  # a float only if it is infinite

_WINDOW_DEVIATIONS = 3  # standard deviations from the mean, which hold nearly all of a Gaussian


class Box(ShapedMeasure):
    """A density on an interval, a rectangle, or a box of any dimension.

    Parameters
    ----------
    bounds : sequence of pairs
        `[low, high]` for each coordinate, or one pair alone for an interval. An end may be `"-inf"`
        or `"inf"`: on a line under any density of finite mass, and in more dimensions under a
        Gaussian or a Gamma weight.
    density : str, SymPy expression or callable, default 1
        The mass per unit of length, area or volume. Text is in `x1`, `x2`, ..., or in `x`, `y`,
        `z`. It may use `+ - * / ^`, `pi`, `exp`, `log`, `sin`, `cos`, `sqrt` and `abs`, and is
        never executed. A Python function cannot be certified, so it serves only the `mpmath` and
        `float` engines.
    normalize : bool, default False
        Whether to scale the measure to mass 1.

    Raises
    ------
    InputError
        If a side is empty, or if the density cannot be read, is found to be negative somewhere on
        the box, or has an infinite mass.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass:

    >>> from mcd_exact import Kernel
    >>> Kernel(Box([0, 2], density="x^2"), 0)(1, engine="exact").exact
    3/8
    >>> Box([[0, 1], [-1, "1/2"]], density="1 + x*y/2", normalize=True).n
    2
    """

    domain = "box"

    @called_as('Box([0, 1]), or Box([[0, 1], [0, 2]], density="1 + x*y")')
    def __init__(
        self, bounds: RowsLike, *, density: DensityLike = 1, normalize: bool = False
    ) -> None:
        self.shape = Cuboid(_read_sides(bounds))
        self.support = Shapes((self.shape,))
        self.variety = Variety(len(self.shape.sides))
        self._set_density(density, normalize)

    @cached_property
    def window(self) -> Cuboid:
        """The box, with its unbounded sides ended where little mass is left."""
        return self.window_of(_WINDOW_DEVIATIONS)

    def window_of(self, deviations: int) -> Cuboid:
        """The box, with its unbounded sides ended so many standard deviations from the mean."""
        if self.shape.bounded:
            return self.shape
        assert isinstance(self.survey, InPieces)
        return window(self.survey.pieces, self.shape.sides, deviations)

    @cached_property
    def basis(self) -> Basis:  # type: ignore[override]
        return Basis.on_box(self.window.sides)

    def survey_of(self, density: Density) -> Survey:
        if self.n == 1 and frozen_in(density):
            return tabulated_survey(density, self.shape)
        if self.shape.bounded:
            return super().survey_of(density)
        try:
            return unbounded_survey(density, self.shape)
        except NotClassical as cause:
            if self.n > 1:
                raise InputError(
                    f"the density cannot be integrated over an unbounded side, because {cause}: "
                    "give Gaussian or Gamma weights times a polynomial, as in exp(-x^2 - y), or a "
                    "Product of weights on lines"
                ) from None
        return tabulated_survey(density, self.shape)

    def reference_basis(self, degree: int) -> Basis:
        """An unbounded box has the polynomials of its one weight, or of that weight's rule."""
        if self.shape.bounded:
            return self.basis
        if self.single_piece:
            return self.single_piece.reference.basis
        if self.survey.tabulated and degree and self.has_recurrence(degree):
            return line_basis(AtEffort(self, 2), degree, centered=True) or self.basis
        return self.basis

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        return super().orthonormal_basis(degree, centered) if self.has_recurrence(degree) else None

    def arguments(self) -> dict[str, object]:
        return {"bounds": self.shape.sides, **self._density_arguments()}

    @property
    def unbounded(self) -> bool:
        return not self.shape.bounded

    def volume(self, ctx: Arithmetic) -> Number:
        return in_arithmetic(self.window.volume, ctx)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.window.uniform_moments(degree, ctx)

    def interior(self, margin: Fraction) -> list["Box"]:
        return self._inset((margin,) * self.n)

    def interior_for(self, ellipsoid: Axes) -> list["Box"]:
        return self._inset(ellipsoid.half_widths)

    def _inset(self, margins: tuple[Fraction, ...]) -> list["Box"]:
        sides = [(low + gap, high - gap) for (low, high), gap in zip(self.window.sides, margins)]
        return [Box(sides)] if all(low < high for low, high in sides) else []


def _read_sides(bounds: object) -> tuple[tuple[_End, _End], ...]:
    """The intervals of a user's `bounds`. A single pair, such as [0, 1], is one interval."""
    rows = [matrix_as_list(row, "bounds") for row in nonempty_list(bounds, "bounds")]
    if len(rows) == 2 and not any(map(is_sequence, rows)):
        rows = [rows]
    limits.DIMENSION.check(len(rows), "the box's dimension")
    pairs = [row for row in rows if is_sequence(row) and len(row) == 2]
    if len(pairs) < len(rows):
        raise InputError(f"bounds is {quoted(bounds)}: give pairs, as in [[0, 1], [0, 2]]")
    sides = tuple((_read_end(low), _read_end(high)) for low, high in pairs)
    for low, high in sides:
        if low >= high:
            raise InputError(
                f"the box is empty: in bounds {quoted(as_problem_data((low, high)))}, "
                "make low < high"
            )
    return sides


def _read_end(end: object) -> _End:
    """A rational, or infinity as Python, SymPy or a person writes it."""
    if not isinstance(end, int | Fraction):  # those may have too many digits for `str`
        word = str(end).strip().lower().replace("\N{MINUS SIGN}", "-")
        if re.fullmatch(r"[-+]?(inf|infinity|oo|\N{INFINITY})", word):
            return -math.inf if word.startswith("-") else math.inf
    return rational(end, "an end in bounds")
