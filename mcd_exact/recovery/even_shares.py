"""Numbers that take the place of random ones, so that a heuristic's choice is repeatable."""

import numpy as np

from mcd_exact.arithmetic import FloatArray


def even_shares(count: int) -> FloatArray:
    """Multiples of the golden section, modulo 1. They fill [0, 1) evenly, and never periodically.

    >>> even_shares(4).round(2).tolist()
    [0.0, 0.62, 0.24, 0.85]
    """
    from scipy.constants import golden

    return np.asarray(np.arange(count) * (golden - 1) % 1, dtype=np.float64)
