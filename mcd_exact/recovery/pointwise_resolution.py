"""`auto` for the mixed estimator: at each point, the mollifier whose estimate has settled most.

That estimator has no approximation error, so its movement with the degree shows all of its error.
The movement is the largest relative change of the estimate's divisor since two lower degrees. The
choice is made in float64 from the moments alone. It is a heuristic, and so are its constants.
"""

import math
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray, IndexArray
from mcd_exact.arithmetic.base import truncated
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.solvers.systems import squares
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.recovery.covariance import spread_of
from mcd_exact.recovery.trials import Trials

# The candidates. Widths are in units of the measure's `Spread`.
_WIDEST_IN_SPACE = 1.5
_WIDEST_ON_A_SPHERE = 8
_NARROWEST_ON_A_LINE = 1  # over d + 1
_NARROWEST_ELSEWHERE = 3  # over d + 1
_POWER = 0.4  # times the degree times the width: the power at which the search starts; tuned
_WIDEST_FOR_POWER = 2  # a greater width does not raise that power further

# The search.
_MOVES = ((1, 0), (-1, 0), (0, 1), (0, -1))  # to the neighbouring places
_PASSES = 2  # through those moves
_IMPROVEMENT = 0.9  # a candidate must bring the movement below this share of the best so far
_HOPELESS = 0.5  # if even the best moves more, the point is treated as off the support
_ROUNDING = 1e-14  # times the lengths of two vectors: the error allowed for in their product
_MOST_ENTRIES = 200_000  # points times dim V_d in one batch, which bounds the memory


class Choice(NamedTuple):
    """The mollifier for one point, and the least movement that was found there."""

    mollifier: Mollifier
    movement: float


def half_width(measure: Measure) -> float:
    """That of a uniform distribution with the measure's least variance. On a sphere, 1."""
    return spread_of(measure, 1).half_width


class Search:
    """Chooses among the mollifiers of one kind, at the degree of the trials.

    A candidate's place is two whole numbers: by how many quarter octaves it is narrower than the
    widest, and by how many half octaves its power is above the starting one for that width. Every
    second width is tried at every point, and then each point moves to better places nearby.
    """

    def __init__(self, trials: Trials, mollifier: Mollifier) -> None:
        self.degree = trials.degree
        self.trials = trials
        self._mollifier = mollifier
        measure = trials.measure
        self._widest = _WIDEST_ON_A_SPHERE if measure.variety.rules else _WIDEST_IN_SPACE
        narrowest = _NARROWEST_ELSEWHERE if measure.n > 1 else _NARROWEST_ON_A_LINE
        quarter_octaves = int(4 * math.log2(self._widest * (self.degree + 1) / narrowest))
        self._first_narrowings = range(0, max(quarter_octaves, 0) + 1, 2)
        self._candidates: dict[tuple[int, int], Mollifier] = {}
        # The latest points, as bytes, and their choices: a picture asks for the same several times.
        self._latest: tuple[bytes, list[Choice]] = (b"", [])

    @np.errstate(all="ignore")
    def choose(self, x: FloatArray) -> list[Choice]:
        """A choice for each column of x, which holds offsets as `Trials` takes them."""
        step = max(_MOST_ENTRIES // self.trials.size, 1)
        starts = track(range(0, x.shape[1], step), "choosing the mollifier")
        latest_points, choices = self._latest
        if latest_points != x.tobytes():
            choices = []
            for start in starts:
                choices += self._choose_batch(x[:, start : start + step])
            self._latest = (x.tobytes(), choices)
        return choices

    def _candidate(self, narrowing: int, sharpening: int) -> Mollifier:
        """The mollifier at this place. It is one object, so that engines can share its work."""
        place = (narrowing, sharpening)
        if place not in self._candidates:
            spread = self.trials.spread
            scaled = spread.mollifier(self._mollifier, self._widest / 2 ** (narrowing / 4))
            width = spread.scale_of(scaled)
            power = _POWER * self.degree * min(width, _WIDEST_FOR_POWER) * 2 ** (sharpening / 2)
            self._candidates[place] = scaled.with_power(round(power))
        return self._candidates[place]

    def _choose_batch(self, x: FloatArray) -> list[Choice]:
        count = x.shape[1]
        solutions = self._solutions(x)
        best_places = np.zeros((count, 2), dtype=int)
        least_movements = np.full(count, np.inf)

        def attempt(place: list[int], columns: IndexArray) -> None:
            """Let these points take the candidate at this place, where it is better."""
            try:
                movements = self._movements(self._candidate(*place), x, solutions, columns)
            except LimitError:
                return
            better = movements < _IMPROVEMENT * least_movements[columns]
            best_places[columns[better]] = place
            least_movements[columns[better]] = movements[better]

        for narrowing in self._first_narrowings:
            attempt([narrowing, 0], np.arange(count))
        for move in _MOVES * _PASSES:
            targets = best_places + move
            for place in np.unique(targets, axis=0):
                attempt(place.tolist(), np.flatnonzero((targets == place).all(axis=1)))
        # Off the support, the narrowest mollifier does the least harm.
        best_places[least_movements > _HOPELESS] = (self._first_narrowings[-1], 0)
        return [
            Choice(self._candidate(*place), movement)
            for place, movement in zip(best_places.tolist(), least_movements.tolist())
        ]

    def _solutions(self, x: FloatArray) -> list[FloatArray]:
        """M^-1 b(x) for each column of x, at the degree d and at two lower ones.

        The lowest has the other parity than d, since a symmetry can make every second degree add
        nothing. Zeros fill up the shorter solutions.
        """
        count = x.shape[1]
        gap = max(self.degree // 12, 1)
        degrees = [self.degree, max(self.degree - gap, 0), max(self.degree - 2 * gap - 1, 0)]
        system = self.trials.system
        evaluations, _ = self.trials.columns(Point(), x)
        system.expect(len(degrees) * count)
        solutions = []
        for degree in degrees:
            lengths = np.full(count, self.trials.measure.variety.dimension(degree))
            solutions.append(truncated(system.solve(evaluations, lengths), lengths))
        return solutions

    def _movements(
        self, candidate: Mollifier, x: FloatArray, solutions: list[FloatArray], columns: IndexArray
    ) -> FloatArray:
        """At these columns of x, with rounding included. Infinite where the divisor is not > 0."""
        l, magnitudes = self.trials.columns(candidate, x[:, columns])
        divisor, *earlier_divisors = (
            np.einsum("ij,ij->j", l, solution[:, columns]) for solution in solutions
        )
        rounding = _ROUNDING * np.sqrt(squares(magnitudes) * squares(solutions[0][:, columns]))
        change = np.abs(earlier_divisors - divisor).max(axis=0)
        return np.where(divisor > 0, (change + rounding) / divisor, np.inf)
