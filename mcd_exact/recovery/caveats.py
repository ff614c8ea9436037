"""Whether to doubt a density estimate. This is a heuristic, which needs only the moments.

An estimate that still moves with the degree is far from its limit. A kernel that grows faster than
it can on the support, or that exceeds the classical kernel, has a mollifier that reaches beyond.
Nothing here sees the error of a mollifier that is too wide. The thresholds were tuned on the cases
of `benchmarks/caveats.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.engines import Request
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.recovery.result import Caveat, Result
from mcd_exact.value import Value

MOST_EXAMINED = 32  # results of one request
MOVING = Fraction(1, 40)  # the change over the last fifth of the degrees
ABOVE_CLASSICAL = 2


@dataclass(frozen=True)
class Case:
    result: Result
    mollifier: Mollifier
    functional: Mollification
    cross: Value | None  # the mixed estimator's divisor


def spread(count: int) -> list[int]:
    """The places to examine, evenly through a request but off the period of any grid."""
    if count <= MOST_EXAMINED:
        return list(range(count))
    return sorted({count - 1 - int(i * 0.6180339887 % 1 * count) for i in range(MOST_EXAMINED)})


def lower_degrees(degree: int, mixed: bool) -> list[int]:
    """Two steps down at least, since a symmetry can make every second degree add nothing."""
    steps = [max(degree // 5, 2), *[max(degree // 10, 1)] * mixed]
    return [max(degree - step, 0) for step in steps]


def examined(
    measure: Measure, cases: Sequence[Case], roughly: Callable[[list[Request]], list[Value]]
) -> list[tuple[Caveat, ...]]:
    requests = []
    for case in cases:
        own, degree = case.functional, case.result.degree
        point, lower = (
            Whole(Point(), measure.variety, case.result.point),
            lower_degrees(degree, True),
        )
        requests += [Request(own, own, lower[0])]
        requests += [Request(point, point, degree)] * (not _geometry_decides(measure, case))
        requests += [Request(own, point, d) for d in lower if case.cross is not None]
    values, found = (value.midpoint for value in roughly(requests)), []
    for case in cases:
        result, earlier = case.result, next(values)
        kernel, dimension = result.kernel.midpoint, measure.variety.dimension
        if _geometry_decides(measure, case):
            assert measure.support is not None
            outside = not case.mollifier.fits(measure.variety, result.point, measure.support)
        else:
            most = Fraction(
                dimension(result.degree), dimension(lower_degrees(result.degree, False)[0])
            )
            outside = kernel > ABOVE_CLASSICAL * next(values) or kernel > earlier * most**2
        divisor = kernel if case.cross is None else case.cross.midpoint
        before = [earlier] if case.cross is None else [next(values), next(values)]
        moving = not result.degree or any(
            abs(divisor - own) > MOVING * abs(divisor) for own in before
        )
        # A settled estimate has not felt the edge, unless the paper's lost a part of l there.
        outside &= moving or (case.cross is None and not isinstance(case.functional, Whole))
        flags: dict[Caveat, bool] = {"outside": outside, "unsettled": moving and not outside}
        found.append((*(name for name, raised in flags.items() if raised), *plain_caveats(result)))
    return found


def plain_caveats(result: Result) -> tuple[Caveat, ...]:
    if result.density is None:
        return ("undefined",)
    return ("negative",) if result.density.midpoint < 0 else ()


def _geometry_decides(measure: Measure, case: Case) -> bool:
    local = case.mollifier.homogeneous and case.mollifier.reach_radius(measure.n) > 0
    return measure.support is not None and local
