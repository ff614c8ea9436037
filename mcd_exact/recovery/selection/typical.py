"""A few points that are spread over a measure's mass, found from its moments alone."""

import math
from fractions import Fraction

import numpy as np

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.integral import nodes_by_mass

_DIGITS = 3  # of a coordinate's range, to which a point is rounded
_UNIT_ON_A_VARIETY = Fraction(1, 10**15)  # a point that is rounded more would leave it


def typical_points(evaluator: Evaluator, count: int) -> list[Vector]:
    """In the order of their first coordinate. There are none where float64 cannot place them."""
    try:
        with collecting(), np.errstate(all="ignore"):
            _, nodes, _ = nodes_by_mass(evaluator.degree, evaluator.engines)
    except (McdError, OverflowError, np.linalg.LinAlgError):
        return []
    if not nodes.size:
        return []
    places = ((np.arange(count) + 0.5) / count * nodes.shape[1]).astype(int)
    columns = []
    for coordinates in nodes:
        unit = _UNIT_ON_A_VARIETY
        if not evaluator.measure.variety.rules:
            unit = Fraction(10) ** (math.floor(math.log10(np.ptp(coordinates) or 1)) + 1 - _DIGITS)
        columns.append([round(Fraction(x) / unit) * unit for x in coordinates[places].tolist()])
    return list(zip(*columns))
