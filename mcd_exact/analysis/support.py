"""The support as an answer: the set {kernel <= level}, with proof of what it holds."""

import json
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import NumberLike, Points, RowsLike, Vector
from mcd_exact.basics.display import Card, Displayed
from mcd_exact.basics.errors import (
    InputError,
    LimitError,
    NotExactError,
    collecting,
    warn,
)
from mcd_exact.basics.numbers import flag, whole_number
from mcd_exact.basics.pickling import Stored
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.nearly_orthonormal import FLOAT_DEFECT_BITS
from mcd_exact.geometry.points import exact_points
from mcd_exact.inputs import ProblemLike
from mcd_exact.kernel import Kernel, as_kernel, evaluator_of
from mcd_exact.measures.angle_points import as_vectors
from mcd_exact.problem import as_problem
from mcd_exact.recovery.support import levels
from mcd_exact.recovery.support.boxes import box_around, checked_box
from mcd_exact.recovery.support.line import Pieces, pieces_of
from mcd_exact.recovery.support.paving import INSIDE, OUTSIDE, UNDECIDED, Grid, States
from mcd_exact.recovery.support.squares import (
    Side,
    Sides,
    SumOfSquares,
    check_locator,
    check_size,
    order_for,
    sum_of_squares,
    why_no_polynomial,
)
from mcd_exact.value import Value, bits_for, proved

if TYPE_CHECKING:
    import shapely

RESOLUTION = 512  # by default, in the plane
# Beyond the plane, the default keeps the cells of one face times their coefficients below this.
# That is a few seconds of work. A grid that is coarser than the least tells nothing.
_FACE_ENTRIES = 10_000_000
_LEAST_RESOLUTION = 8
_SLICE_RESOLUTION = 256  # about the pixels that a slice has in a picture
_BYTES_PER_CELL = 10  # its state, its slope, its label and the masks between them
_VOLUME_DIGITS = 3  # a grid seldom gives more
_END_GUARD_BITS = 32  # so that an end has its digits even if it is much nearer to 0 than the box is
_CONTAINS_DIGITS = (6, 30, 100)  # each is tried at the points that the one before leaves undecided
_MOST_EXACT_ORDER = 100  # of an M that is solved exactly, for a point that may be on the boundary
_ROUTE = "Bernstein"


@dataclass(frozen=True, eq=False)
class LevelSet(Displayed, Stored):
    r"""What `support` finds: the set of points at which the kernel is at most a level.

    `contains` speaks of the whole set. All else speaks of its part in the box `within`, and is
    worked out when it is first asked for. Where the kernel is no polynomial on a box, as on a
    sphere, `within` is None and only `contains` tells.

    Attributes
    ----------
    kernel : Kernel
        The kernel.
    level : Value
        The level, whether it was given or follows from `min_density` or `coverage`.
    guarantee : str
        What the set is known to hold, in a sentence.
    stated_box : tuple of pairs, or None
        The box that `support` was given, if any.
    resolution : int or None
        The number of cells along a side of the box. It is None on a line, where no grid is needed,
        and where there are too many dimensions for one.

    Examples
    --------
    Here the kernel is $1/2 + 3x^2/2$, which is at most 1 where $x^2 \le 1/3$:

    >>> from mcd_exact import Box, Kernel, support
    >>> found = support(Kernel(Box([-1, 1]), 1, digits=8), 1)
    >>> [f"{end:.6f}" for end in found.intervals[0]], found.components
    (['-0.577350', '0.577350'], 1)
    """

    kernel: Kernel
    level: Value
    guarantee: str
    stated_box: Sides | None
    resolution: int | None

    def __repr__(self) -> str:
        return f"<LevelSet: kernel <= {self.level:.6g}, at degree {self.kernel.degree}>"

    def _card(self) -> Card:
        """The volume and the components may take seconds, so they show once they are known."""
        known = vars(self)
        facts = {
            "measure": self.kernel.measure,
            "degree": self.kernel.degree,
            "mollifier": self.kernel.mollifier,
            "level": self.level,
            "resolution": self.resolution,
            "volume": known.get("volume"),
            "components": self.components if "component_range" in known else None,
        }
        return Card("Level set: where the kernel is at most the level", self.guarantee, facts)

    def contains(self, points: Points, *, undecided: bool | None = None) -> Any:
        """Prove whether each point is in the set.

        Parameters
        ----------
        points : point or array of points
            The points to test.
        undecided : bool, optional
            The answer for a point that no precision decides, as may happen with uncertain moments.
            By default such a point counts as inside, with a warning.

        Returns
        -------
        bool or array of bool
            One for each point.
        """
        measure = self.kernel.measure
        vectors, shape = exact_points(
            as_vectors(points, measure, self.kernel.digits), measure.variety, measure.names
        )
        default = undecided is None or flag(undecided, "undecided")
        proved_answers = verdicts(self, vectors)
        if undecided is None and (open_count := proved_answers.count(None)):
            warn(
                f"at {open_count} of {len(vectors)} points the kernel cannot be told from the "
                "level, so they count as inside: set `undecided` to choose"
            )
        answers = [default if answer is None else answer for answer in proved_answers]
        return np.array(answers, bool).reshape(shape) if shape else answers[0]

    @cached_property
    def within(self) -> Sides | None:
        """The box that was stated, or else one that is proved to hold the whole set."""
        evaluator = evaluator_of(self.kernel)
        if self.stated_box is not None or why_no_polynomial(evaluator):
            return self.stated_box
        # The box exists only if M is positive definite, which either of these proves.
        if self._has_grid:
            sum_of_squares(evaluator, self._bits)
        else:
            require_definite(evaluator.measure, evaluator.degree)
        return box_around(evaluator, self.level.upper)

    @cached_property
    def volume(self) -> Value | None:
        """An enclosure of the length, the area or the volume. None if there is no grid."""
        if not self._has_grid:
            return None
        if self._is_on_a_line:
            low, high = (sum(b - a for a, b in sides) for sides in (self.inner, self.outer))
            return _between(Fraction(low), Fraction(high), self._end_digits)
        states = self._grid.states
        cell = math.prod(high - low for low, high in self._box) / states.size
        counts = (int(np.count_nonzero(cells)) for cells in (states == INSIDE, states != OUTSIDE))
        low, high = (cell * count for count in counts)
        return _between(Fraction(low), Fraction(high), _VOLUME_DIGITS)

    @cached_property
    def component_range(self) -> tuple[int, int | None]:
        """The least and the greatest number of connected components. None stands for no bound."""
        return self._grid.component_range() if self._has_grid else (0, None)

    @property
    def components(self) -> int | None:
        """The proved number of connected components, or None if the resolution cannot tell."""
        least, greatest = self.component_range
        return least if least == greatest else None

    @cached_property
    def intervals(self) -> list[tuple[Value, Value]]:
        """On a line: the two ends of each interval, from left to right.

        If `components` is None, an interval may have gaps, and `outer` may hold further ones.
        """
        if not self._is_on_a_line:
            raise InputError("only a set on a line has intervals: use `inner` and `outer`")
        digits = self._end_digits
        return [
            (_between(*low, digits), _between(*high, digits)) for low, high in self._pieces.ends()
        ]

    @cached_property
    def inner(self) -> "list[Side] | shapely.MultiPolygon":
        """What is proved to be in the set: intervals on a line, or Shapely's polygons."""
        if self._is_on_a_line:
            return self._pieces.merged(INSIDE)
        from mcd_exact.recovery.support.outlines import shrunk

        return shrunk(self._states_in_the_plane == INSIDE, self._box)

    @cached_property
    def outer(self) -> "list[Side] | shapely.MultiPolygon":
        """What is proved to hold the set, in the form of `inner`."""
        if self._is_on_a_line:
            return self._pieces.merged(INSIDE, UNDECIDED)
        from mcd_exact.recovery.support.outlines import grown

        return grown(self._states_in_the_plane != OUTSIDE, self._box)

    def to_geojson(self) -> str:
        """In the plane: the text of a collection of two features, named "inner" and "outer"."""
        from shapely.geometry import mapping

        check_outlines(self.kernel)
        facts = {
            "degree": self.kernel.degree,
            "level": self.level.as_json(),
            "guarantee": self.guarantee,
        }
        features = [
            {
                "type": "Feature",
                "properties": {"name": name, **facts},
                "geometry": mapping(polygons),
            }
            for name, polygons in (("inner", self.inner), ("outer", self.outer))
        ]
        return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"

    @property
    def _is_on_a_line(self) -> bool:
        return self.kernel.measure.n == 1 and not why_no_polynomial(evaluator_of(self.kernel))

    @property
    def _has_grid(self) -> bool:
        return self._is_on_a_line or self.resolution is not None

    @property
    def _box(self) -> Sides:
        assert self.within is not None
        return self.within

    @property
    def _end_digits(self) -> int:
        """Those of the kernel, unless the level has fewer."""
        digits = self.kernel.digits
        return digits if self.level.status == "exact" else min(digits, self.level.digits)

    @property
    def _bits(self) -> int:
        if self._is_on_a_line:
            return bits_for(self._end_digits) + _END_GUARD_BITS
        return FLOAT_DEFECT_BITS

    @property
    def _squares(self) -> SumOfSquares:
        return sum_of_squares(evaluator_of(self.kernel), self._bits)

    @property
    def _level_range(self) -> Side:
        return self.level.lower, self.level.upper

    @cached_property
    def _pieces(self) -> Pieces:
        return pieces_of(self._squares, self._box[0], self._level_range, self._bits)

    @cached_property
    def _grid(self) -> Grid:
        if self.resolution is None:
            return self._pieces.as_grid()
        return _paved(self, self._box, self.resolution)

    @property
    def _states_in_the_plane(self) -> States:
        check_outlines(self.kernel)
        return self._grid.states


def verdicts(level_set: LevelSet, points: list[Vector]) -> list[bool | None]:
    """Whether each point is proved to be in the set, or not to be. None where neither is."""
    kernel = level_set.kernel
    level = level_set.level
    # The most digits, and then exact values, help only if the moments and the level have them.
    attempts: list[int | None] = list(_CONTAINS_DIGITS)
    if kernel.measure.uncertain:
        attempts.pop()
    elif level.status == "exact" and kernel.dimension <= _MOST_EXACT_ORDER:
        attempts.append(None)
    answers: list[bool | None] = [None] * len(points)
    for digits in attempts:
        if pending := [j for j, answer in enumerate(answers) if answer is None]:
            for j, value in zip(pending, _values(kernel, [points[j] for j in pending], digits)):
                answers[j] = _is_at_most(value, level)
    return answers


def _values(kernel: Kernel, points: list[Vector], digits: int | None) -> list[Value]:
    """To these digits, or for None exactly. There are none if they are not exact numbers."""
    with collecting():  # missing digits matter only where they leave a point undecided
        if digits is not None:
            return list(kernel(points, digits=digits, engine="arb"))
        try:
            return list(kernel(points, engine="exact"))
        except (NotExactError, LimitError):
            return []


def _is_at_most(value: Value, level: Value) -> bool | None:
    if value.upper <= level.lower or (value.status == "exact" and value == level):
        return True
    return False if value.lower > level.upper else None


def _between(low: Fraction, high: Fraction, digits: int) -> Value:
    return proved((low + high) / 2, (high - low) / 2, digits, _ROUTE)


def check_outlines(kernel: Kernel) -> None:
    """Refuse a kernel whose level sets have no outlines."""
    n = kernel.measure.n
    cause = why_no_polynomial(evaluator_of(kernel)) or (n != 2 and f"this is R^{n}")
    if cause:
        raise InputError(f"outlines are for sets in the plane, and {cause}: test points instead")


def _paved(level_set: LevelSet, box: Sides, resolution: int) -> Grid:
    halvings = (resolution - 1).bit_length()
    return Grid.of(level_set._squares, box, level_set._level_range, level_set._bits, halvings)


def states_of(level_set: LevelSet, flat_box: Sides | None = None) -> States:
    """For the package's pictures: the states of the set's cells, or of those of a slice."""
    if flat_box is None:
        return level_set._grid.states
    return _paved(level_set, flat_box, _SLICE_RESOLUTION).states


def checked_kernel(given: object) -> Kernel:
    """A user's kernel, if it locates the support."""
    kernel = as_kernel(given)
    check_locator(evaluator_of(kernel))
    return kernel


def _with_a_degree(given: object) -> Kernel:
    """A user's kernel, or that of a problem at the default degree."""
    if isinstance(getattr(given, "kernel", given), Kernel):
        return as_kernel(given)
    problem = as_problem(given)
    return problem.kernel(levels.default_degree(problem.measure))


def support(
    kernel: Kernel | ProblemLike,
    level: NumberLike | Value | None = None,
    *,
    min_density: NumberLike | None = None,
    coverage: NumberLike | None = None,
    within: RowsLike | str | None = None,
    resolution: int | None = None,
) -> LevelSet:
    r"""Estimate where a measure has mass, as the set on which its kernel is at most a level.

    Give just one of `level`, `min_density` and `coverage`. :doc:`/docs/support` says what is
    proved.

    Parameters
    ----------
    kernel : Kernel, Problem, Measure or table of samples
        It must have the ambient region, and one mollifier for all points, or none. What is not a
        `Kernel` gets the command's default degree, which is at most 10.
    level : number or Value, optional
        The level itself.
    min_density : number, optional
        A least density $m$, for a kernel with a mollifier $\phi$. The level is $\|\phi\|^2 / m$.
        The set then holds every point whose mollifier lies where the density is at least $m$.
    coverage : number, optional
        For samples, the least probability with which a new one falls in the set.
    within : sequence of pairs, optional
        The box in which the set is outlined and measured, as `[low, high]` for each coordinate. By
        default it is one that the moments prove to hold the whole set.
    resolution : int, optional
        The number of cells along each side of that box, which is rounded up to a power of 2. By
        default it is 512 in the plane, and less beyond.

    Returns
    -------
    LevelSet
        It tests points, and has the volume, the components and the outlines.

    Raises
    ------
    InputError
        Unless just one of the three is given and suits the kernel, or if the measure cannot be
        certified.
    LimitError
        If the grid, or the kernel as a polynomial, would be too large.

    Examples
    --------
    For this square at degree 1, the set is the unit disc:

    >>> from mcd_exact import Box, Kernel
    >>> found = support(Kernel(Box([[-1, 1], [-1, 1]]), 1), 1)
    >>> found.volume.contains("3.14159"), found.contains([(0, 1), (1, 1)])
    (True, array([ True, False]))
    """
    kernel = checked_kernel(_with_a_degree(kernel))
    evaluator = evaluator_of(kernel)
    if sum(choice is not None for choice in (level, min_density, coverage)) != 1:
        raise InputError(
            "the set needs a level: give just one of `level`, `min_density` and `coverage`, as in "
            "coverage=0.95 for samples"
        )
    n = kernel.measure.n
    obstacle = why_no_polynomial(evaluator)
    if obstacle and not (within is None and resolution is None):
        raise InputError(
            f"{obstacle}, so only points can be tested: leave out `within` and `resolution`"
        )
    box = None if within is None else checked_box(within, n)
    cells = None if obstacle else _checked_resolution(resolution, n, kernel.degree)
    if min_density is not None:
        value, guarantee = levels.for_min_density(evaluator, min_density, kernel.digits)
        value = replace(value, digits=kernel.digits)
    elif coverage is not None:
        value, guarantee = levels.for_coverage(evaluator, coverage)
    else:
        value, guarantee = levels.as_given(level, kernel.digits)
    return LevelSet(kernel, value, guarantee, box, cells)


def _checked_resolution(resolution: object, n: int, degree: int) -> int | None:
    """The cells along a side. None on a line, and by default where a grid would take too long."""
    if resolution is not None:
        cells = 1 << (whole_number(resolution, "the resolution", 1) - 1).bit_length()
    else:
        cells = RESOLUTION
        coefficient_count = order_for(degree) ** n
        while n > 2 and cells and cells ** (n - 1) * coefficient_count > _FACE_ENTRIES:
            cells //= 2
        if cells < _LEAST_RESOLUTION or (n > 2 and coefficient_count > limits.TERMS.value):
            return None
    if n == 1:
        return None
    check_size(n, degree)
    limits.check_bytes(_BYTES_PER_CELL * cells**n)
    return cells
