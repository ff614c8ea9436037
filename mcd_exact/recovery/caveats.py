"""Whether to doubt a density estimate. This is a heuristic, which needs only the moments.

An estimate that still moves with the degree is far from its limit, and one whose mollifier reaches
past the support is meaningless. Nothing here sees the error of a mollifier that is too wide. The
thresholds were tuned on the cases of `benchmarks/caveats.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from mcd_exact.engines import Request
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.growth import earlier_degree, geometry_decides, outgrows_support
from mcd_exact.recovery.result import Caveat, Result
from mcd_exact.value import Value

MOST_EXAMINED = 32  # results of one request; each costs several more values of the kernel
_MOVING = Fraction(1, 40)  # a larger relative change since an earlier degree is not settled
_GOLDEN_SECTION = 0.6180339887  # its multiples fill an interval evenly, and never periodically

RoughValues = Callable[[list[Request]], list[Value]]


@dataclass(frozen=True)
class Case:
    """A result, and what its density was made from."""

    result: Result
    mollifier: Mollifier
    functional: Mollification
    partner: Mollification
    divisor: Value


def places_to_examine(count: int) -> list[int]:
    """Places spread evenly through a request, but off the period of any grid."""
    if count <= MOST_EXAMINED:
        return list(range(count))
    shares = (i * _GOLDEN_SECTION % 1 for i in range(MOST_EXAMINED))
    return sorted({count - 1 - int(share * count) for share in shares})


def evident_caveats(result: Result) -> tuple[Caveat, ...]:
    """Those that the estimate itself shows."""
    if result.density is None:
        return ("undefined",)
    return ("negative",) if result.density.midpoint < 0 else ()


def examine(
    cases: Sequence[Case], measure: Measure, estimator: Estimator, rough_values: RoughValues
) -> list[tuple[Caveat, ...]]:
    """The caveats of each case. All their further kernels are computed in one go."""
    requests = [_requests(case, measure, estimator) for case in cases]
    values = iter(rough_values([request for group in requests for request in group]))
    return [
        _caveats(case, measure, estimator, [value.midpoint for value in islice(values, len(group))])
        for case, group in zip(cases, requests)
    ]


def _requests(case: Case, measure: Measure, estimator: Estimator) -> list[Request]:
    """The divisor at the earlier degrees. Then, if geometry cannot tell, what shows the growth."""
    degree = case.result.degree
    functional = case.functional
    requests = [Request(functional, case.partner, d) for d in estimator.earlier_degrees(degree)]
    if not geometry_decides(measure, case.mollifier):
        evaluation = evaluation_at(measure.variety, case.result.point)
        requests.append(Request(functional, functional, earlier_degree(degree)))
        requests.append(Request(evaluation, evaluation, degree))
    return requests


def _caveats(
    case: Case, measure: Measure, estimator: Estimator, values: list[Fraction]
) -> tuple[Caveat, ...]:
    """From the values of its `_requests`."""
    result = case.result
    if measure.support is not None and geometry_decides(measure, case.mollifier):
        earlier_divisors = values
        outside = not case.mollifier.fits(measure.variety, result.point, measure.support)
    else:
        *earlier_divisors, earlier_kernel, classical = values
        kernel = result.kernel.midpoint
        outside = outgrows_support(
            measure.variety, result.degree, kernel, earlier_kernel, classical
        )

    divisor = case.divisor.midpoint
    changes = [abs(divisor - earlier) for earlier in earlier_divisors]
    moving = result.degree == 0 or max(changes) > _MOVING * abs(divisor)
    # A settled estimate has not felt the edge, unless a part of l was cut off there and its limit
    # depends on that part.
    misses_a_part = not (isinstance(case.functional, Whole) or estimator.unbiased)
    if outside and (moving or misses_a_part):
        return ("outside", *evident_caveats(result))
    if moving:
        return ("unsettled", *evident_caveats(result))
    return evident_caveats(result)
