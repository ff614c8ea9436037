"""`auto` for the paper's estimator: one resolution for all points.

The resolution is chosen whose estimate is nearest to a pilot, a rough first estimate of the
density. This is a heuristic, with no guarantee, and so are its constants.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.covariance import Spread
from mcd_exact.recovery.local_shape import local_spread
from mcd_exact.recovery.pilots import Pilot, pilot_for
from mcd_exact.recovery.trials import Trials

_REFINEMENTS = 4  # after the octaves; the last compares scales that differ by 2^(1/16)
_MOST_OCTAVES = 53  # below the widest scale: as many as float64 resolves
_CLEARLY_NEARER = 0.8  # the share of the distance at which the clusters' own shape is preferred


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def choose_resolution(measure: Measure, degree: int, mollifier: Mollifier) -> Mollifier:
    """The mollifier of this kind whose density estimate at this degree is nearest to the pilot."""
    trials = Trials(FloatEngine(measure, degree))
    pilot = pilot_for(trials)

    @cache
    def distance_of(candidate: Mollifier) -> float:
        """Infinite if it is beyond float64."""
        try:
            distance = pilot.distance(trials.diagonal_estimate(candidate, pilot.offsets))
        except LimitError:
            return math.inf
        return distance if math.isfinite(distance) else math.inf

    def best_in(spread: Spread) -> Mollifier:
        scale = _best_scale(lambda s: distance_of(spread.mollifier(mollifier, s)), pilot, degree)
        return spread.mollifier(mollifier, scale)

    best = best_in(trials.spread)
    if local := local_spread(trials.spread, pilot.offsets):
        rival = best_in(local)
        if distance_of(rival) < _CLEARLY_NEARER * distance_of(best):
            best = rival
    if distance_of(best) == math.inf:
        raise LimitError(
            "no resolution can be chosen in float64 for this problem: give the mollifier a number "
            'for its epsilon or its k, in place of "auto"'
        )
    return best


def _best_scale(distance_at: Callable[[float], float], pilot: Pilot, degree: int) -> float:
    # First every octave down to about the half-width over 2d. Clusters that are far apart need
    # less than that, so the search goes on while the narrowest is the best.
    scales = [pilot.widest / 2.0**i for i in range(int(math.log2(8 * degree + 8)) + 1)]
    while len(scales) <= _MOST_OCTAVES and distance_at(scales[-1]) == min(map(distance_at, scales)):
        scales.append(scales[-1] / 2)
    best_scale = min(scales, key=distance_at)

    # Then the best scale and its two neighbours, ever closer together.
    ratio = 2.0
    for _ in track(range(_REFINEMENTS), "choosing the resolution"):
        ratio = math.sqrt(ratio)
        best_scale = min([best_scale, best_scale * ratio, best_scale / ratio], key=distance_at)
    return best_scale
