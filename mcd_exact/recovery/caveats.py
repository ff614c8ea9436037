"""Whether to doubt a density estimate. This is a heuristic, which needs only the moments.

An estimate that still moves with the degree is far from its limit, and one whose mollifier reaches
past the support is meaningless. Only `integral` sees the error of a mollifier that is too wide. The
thresholds were tuned on the cases of `benchmarks/caveats.py`.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, BoolArray, FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.engines import Request
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.recovery.advice import Caveat
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.even_shares import even_shares
from mcd_exact.recovery.growth import geometry_decides, outgrows_support
from mcd_exact.recovery.noise import allowed_movement, weight_of_one_sample
from mcd_exact.value import Value

MOST_EXAMINED = 32  # results of one request; each costs several more values of the kernel


class Case(NamedTuple):
    """An estimate that is to be made at one point and one degree."""

    point: Vector
    degree: int
    mollifier: Mollifier
    functional: Mollification
    partner: Mollification

    @property
    def diagonal(self) -> Request:
        return Request(self.functional, self.functional, self.degree)

    @property
    def divisor(self) -> Request:
        return Request(self.functional, self.partner, self.degree)


def places_to_examine(count: int) -> list[int]:
    """Places spread evenly through a request, but off the period of any grid."""
    if count <= MOST_EXAMINED:
        return list(range(count))
    return sorted({count - 1 - int(share * count) for share in even_shares(MOST_EXAMINED)})


def evident_caveats(estimate: Value | None) -> tuple[Caveat, ...]:
    """Those that the estimate itself shows."""
    if estimate is None:
        return ("undefined",)
    return ("negative",) if estimate.midpoint < 0 else ()


class Examiner:
    """Says what to compute beside an estimate, and then finds its caveats from the values."""

    def __init__(self, measure: Measure, estimator: Estimator) -> None:
        self._measure = measure
        self._estimator = estimator
        self._sample_weight = weight_of_one_sample(measure)

    def requests(self, case: Case) -> list[Request]:
        """The divisor at the earlier degrees. Then the classical kernel, if that is needed."""
        earlier_degrees = self._estimator.earlier_degrees(case.degree)
        requests = [Request(case.functional, case.partner, degree) for degree in earlier_degrees]
        if self._sample_weight or self._growth_decides(case.mollifier):
            evaluation = evaluation_at(self._measure.variety, case.point)
            requests.append(Request(evaluation, evaluation, case.degree))
        return requests

    def caveat(self, case: Case, divisor: Value, values: Sequence[Value]) -> Caveat | None:
        """From the estimate's divisor, and the values of its `requests`."""
        earlier_count = len(self._estimator.earlier_degrees(case.degree))
        earlier = [value.midpoint for value in values[:earlier_count]]
        classical = values[-1].midpoint  # it is used only if it was requested
        now = divisor.midpoint
        change = max(abs(now - then) for then in earlier)
        movement = math.inf if change else 0.0
        if now:
            movement = FLOATS.number(change / abs(now))
        moves = self.moves(case.degree, movement, FLOATS.number(classical))

        def outgrows() -> bool:
            return outgrows_support(self._measure.variety, case.degree, now, earlier[0], classical)

        return self.verdict(case, bool(moves), outgrows)

    def moves(
        self, degree: int, movement: FloatArray | float, classical: FloatArray | float
    ) -> BoolArray:
        """Whether such a relative change is more than settling, or noise, can explain."""
        allowed = allowed_movement(classical, self._sample_weight)
        return np.asarray((movement > allowed) | (degree == 0))

    def verdict(self, case: Case, moves: bool, outgrows: Callable[[], bool]) -> Caveat | None:
        """`outgrows` tells whether the kernel grows as it does off the support."""
        # A settled estimate has not felt the edge, unless a part of l was cut off there and its
        # limit depends on that part.
        misses_a_part = not (isinstance(case.functional, Whole) or self._estimator.unbiased)
        if not (moves or misses_a_part):
            return None
        measure = self._measure
        if self._growth_decides(case.mollifier):
            outside = outgrows()
        elif measure.support is None:
            outside = False
        elif self._estimator.unbiased:  # its limit is right wherever the point is on the support
            outside = not measure.support.contains_point(case.point)
        else:
            outside = not case.mollifier.fits(measure.variety, case.point, measure.support)
        if outside:
            return "outside"
        return "unsettled" if moves else None

    def _growth_decides(self, mollifier: Mollifier) -> bool:
        """Whether the kernel's growth is to tell where the mollifier leaves the support.

        Not for the mixed estimator, which wants a mollifier so wide that the kernel always grows.
        """
        return self._estimator.divides_by_kernel and not geometry_decides(self._measure, mollifier)
