"""How far an estimate may move with the degree and still count as settled.

On samples it never comes to rest: each further degree fits more of their noise. The kernel of N
samples at x rests on about N / K(x, x) of them, where K is the classical kernel, so its relative
noise is of the order of sqrt(K(x, x) / N). The constants were tuned on `benchmarks/caveats.py`.
"""

import math
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import Nodal

_MOVING = 0.025  # without noise, a larger relative change since an earlier degree is not settled
_MOVING_ON_SAMPLES = 0.1  # the best estimates from samples are only about so accurate
_NOISE_FACTOR = 2  # times sqrt(K(x, x) / N): the further change that is put down to noise
_MOST_ALLOWED = 0.5  # an estimate that moves more says nothing, whatever the cause
_MOST_WEIGHED = 200_000  # more samples are not read again, and are taken to have equal weights


def is_sampled(measure: Measure) -> bool:
    """Whether the measure is known to sit on finitely many points."""
    return _sample_count(measure) > 0


def _sample_count(measure: Measure) -> int:
    if measure.definite or not isinstance(measure, Nodal):
        return 0
    return measure.node_count(0, FLOAT_BITS) or 0


def weight_of_one_sample(measure: Measure) -> float:
    """1 / N for N equal samples, and 0 for a measure that has none. In general sum w^2 / sum w."""
    count = _sample_count(measure)
    if not count:
        return 0.0
    if count > _MOST_WEIGHED:
        return 1 / count
    assert isinstance(measure, Nodal)
    try:
        with np.errstate(all="ignore"):
            weights = measure.nodes(0, FLOATS, (Fraction(0),) * measure.n, FLOAT_BITS).weights
            weight = float(weights @ weights / weights.sum())
    except OverflowError:
        return 0.0
    return weight if math.isfinite(weight) else 0.0


def allowed_movement(classical: FloatArray | float, sample_weight: float) -> FloatArray | float:
    """The relative change of a settled estimate, where the classical kernel has these values."""
    if not sample_weight:
        return _MOVING
    noise = _NOISE_FACTOR * np.sqrt(np.abs(classical) * sample_weight)
    allowed: FloatArray = np.fmin(_MOVING_ON_SAMPLES + noise, _MOST_ALLOWED)
    return allowed
