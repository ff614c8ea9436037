"""Approximate Cholesky factors at any precision. Nothing here is trusted."""

from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.progress import track


class BadPivot(PrecisionTooLow):
    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


def inverse_cholesky(matrix: Array, least: Array, ctx: Balls, start: int = 0) -> Array:
    """An approximate W, lower triangular with W M W^T = I, by halves: the work is in products.

    A pivot that is not above its entry of `least` is lost in rounding.
    """
    if len(matrix) == 1:
        if not matrix[0, 0] > least[start]:
            raise BadPivot(start)
        return np.array([[matrix[0, 0].rsqrt().mid()]])
    half = len(matrix) // 2
    first = inverse_cholesky(matrix[:half, :half], least, ctx, start)
    below = midpoints(ctx.product(matrix[half:, :half], first.T))
    schur = midpoints(matrix[half:, half:] - ctx.product(below, below.T))
    second = inverse_cholesky(schur, least, ctx, start + half)
    corner = midpoints(-ctx.product(second, midpoints(ctx.product(below, first))))
    return np.block([[first, ctx.full(corner.T.shape, 0)], [corner, second]])


def least_shift(matrix: Array, ctx: Balls) -> Any:
    """Within 1%, the least multiple of I that makes the matrix definite, by bisection."""
    middle = midpoints(matrix)
    high = (2 * np.abs(middle).sum()).mid()
    low = high * arb((1, 40 - ctx.bits))
    for _ in track(range(ctx.bits.bit_length() + 7), "finding the least eigenvalue"):
        shift = (low * high).sqrt().mid()
        try:
            shifted = midpoints(middle + np.diag([shift] * len(middle)))
            inverse_cholesky(shifted, ctx.full(len(middle), 0), ctx)
            high = shift
        except BadPivot:
            low = shift
    return high
