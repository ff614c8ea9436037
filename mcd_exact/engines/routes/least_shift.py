"""About how far a moment matrix is from positive definite, for a message. Nothing is trusted."""

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.bounds import log2_above
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes.orthonormalised import bits_lost, limbs_pay
from mcd_exact.engines.solvers.cholesky import BadPivot, inverse_cholesky
from mcd_exact.engines.solvers.cholesky_in_limbs import Suspect

_NOISE_BITS = 40  # a shift within this many bits of an entry's last is taken for rounding
_FINE_HALVINGS = 7  # of a range of one bit: they leave a factor of 2^(1/128)


def least_shift(matrix: BallArray, negligible: arb, ctx: Balls) -> arb:
    """Within 1%, the least multiple of I whose addition makes the matrix definite.

    It is found by bisecting its logarithm, and none is sought that is below `negligible`.
    """
    midpoint = midpoints(matrix)
    high: arb = (2 * np.abs(midpoint).sum()).mid()
    least_entry = min((abs(entry) for entry in midpoint.diagonal() if entry != 0), default=high)
    rounding = least_entry * arb((1, _NOISE_BITS - ctx.bits))
    low = max(negligible.mid(), rounding.mid())
    if _factorises(midpoint, low, ctx):
        return low
    range_bits = max(log2_above(high) - log2_above(low), 0) + 1
    for _ in track(range(range_bits.bit_length() + _FINE_HALVINGS), "finding the least eigenvalue"):
        shift = (low * high).sqrt().mid()
        if _factorises(midpoint, shift, ctx):
            high = shift
        else:
            low = shift
    return high


def _factorises(matrix: BallArray, shift: arb, ctx: Balls) -> bool:
    """Whether the matrix, plus `shift` times I, has an approximate Cholesky factor."""
    size = len(matrix)
    shifted = matrix.copy()
    shifted[np.diag_indices(size)] = midpoints(matrix.diagonal() + shift)
    try:
        if limbs_pay(size, ctx.bits):
            bits_lost(shifted, ctx.bits)
        else:
            inverse_cholesky(shifted, ctx.full(size, 0), ctx)
    except (BadPivot, Suspect, OverflowError):
        return False
    return True
