"""The choice for moments and shapes, which have no rows to hold out: by how the estimate settles.

The estimate is made at a few points that are spread over the mass, at rising degrees. Its movement
is the median of its relative changes there over the last degrees. With exact moments that falls,
until the table or the budget ends. With the moments of a few samples it rises again.
"""

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from mcd_exact.basics.aliases import EstimatorName, RegionName
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.basics.progress import track
from mcd_exact.engines import Settings
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData
from mcd_exact.mollifiers import Point
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.mollifier_choice import open_mollifier
from mcd_exact.recovery.selection.formula import Formula, Wishes
from mcd_exact.recovery.selection.typical import typical_points
from mcd_exact.recovery.served_degrees import lacks_data, require_data

# The budget, which keeps a choice and a picture to seconds.
_MOST_DEGREE = 60
_MOST_POLYNOMIALS = 330
_MOST_ON_SPHERES = 1000  # where a mollifier needs no quadrature

_SHARES_OF_THE_TOP = (0.25, 0.4, 0.65, 1)  # the degrees that are tried
_LEAST_FOR_MIXED = 3  # at a lower degree it has no earlier ones to settle over, and may be far off
_POINTS = 16
_SETTLED = 1e-5  # a movement at which no higher degree is tried
_CHANCE = 2  # a lower degree must move less by this factor, since that may be luck
_NEEDED_DIGITS = 3  # that uncertain moments must leave of the kernel


def choose_by_settling(measure: Measure, wishes: Wishes, region: RegionName) -> Formula:
    """The mixed estimator, which has no blur, unless it is ruled out or the degree is very low."""
    mollifier = wishes.mollifier or open_mollifier(measure.variety)
    top = _top_degree(measure) if wishes.degree is None else wishes.degree
    suits_mixed = mollifier.has_peak and top >= _LEAST_FOR_MIXED
    estimator: EstimatorName = wishes.estimator or ("mixed" if suits_mixed else "diagonal")
    if wishes.degree is not None:
        return Formula(estimator, top, mollifier, "the moments")
    movements = {}
    degrees = sorted({math.ceil(share * top) for share in _SHARES_OF_THE_TOP})
    for degree in track(degrees, "choosing the degree"):
        evaluator = Evaluator(measure, degree, mollifier, region, ESTIMATORS[estimator])
        movements[degree] = _movement(evaluator)
        if movements[degree] < _SETTLED:
            break
    least = min(movements.values())
    degree = max(d for d, movement in movements.items() if movement <= _CHANCE * least)
    if least == math.inf:
        reason = "the moments: it is the highest degree that they and the budget allow"
    else:
        reason = (
            f"the moments: of the degrees up to {top}, it has settled best, "
            f"and still moves by about {100 * movements[degree]:.2g}%"
        )
    return Formula(estimator, degree, mollifier, reason)


def _top_degree(measure: Measure) -> int:
    """The highest that the budget allows and the measure can serve, but at least 1."""
    variety = measure.variety
    is_curved = all(factor.rules for factor, _ in variety.blocks)
    most = _MOST_ON_SPHERES if is_curved else _MOST_POLYNOMIALS
    top = max(bisect.bisect(range(_MOST_DEGREE + 1), most, key=variety.dimension) - 1, 1)
    top = _highest_before(partial(lacks_data, measure), top)
    if isinstance(measure, FromData):
        top = _highest_before(partial(_lacks_digits, measure), top)
    require_data(measure, top)
    return top


def _highest_before(fails: Callable[[int], bool], top: int) -> int:
    """From 1 to `top`. A degree that `fails` is taken to be followed only by such degrees."""
    if top == 1 or not fails(top):
        return top
    return max(bisect.bisect_left(range(1, top), True, key=fails), 1)


def _lacks_digits(measure: Measure, degree: int) -> bool:
    """Whether M is not positive definite there, or too uncertain, as after rounding to floats."""
    evaluator = Evaluator(measure, degree, Point(), "ambient", ESTIMATORS["diagonal"])
    point = (Fraction(1),) * measure.n
    if measure.variety.rules:
        point = tuple(Fraction(i == 0) for f, _ in measure.variety.blocks for i in range(f.n))
    try:
        with collecting():
            (result,) = evaluator.kernels([point], [degree], Settings("arb", _NEEDED_DIGITS))
    except McdError:
        return True
    return result.kernel.correct_digits < _NEEDED_DIGITS


def _movement(evaluator: Evaluator) -> float:
    """Infinite where it cannot be measured, as beyond the range of float64."""
    points = typical_points(evaluator, _POINTS)
    if not points:
        return math.inf
    try:
        with collecting():
            return float(np.median(evaluator.trend(points, evaluator.degree).movement))
    except (McdError, OverflowError):
        return math.inf
