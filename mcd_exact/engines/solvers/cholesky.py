"""Approximate Cholesky factors at any precision. Nothing here is trusted."""

import numpy as np

from mcd_exact.arithmetic import BallArray, Balls, PrecisionTooLow
from mcd_exact.arithmetic.balls import midpoints


class BadPivot(PrecisionTooLow):
    """The pivot in row `index` is negative, or lost in rounding."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


def inverse_cholesky(matrix: BallArray, least: BallArray, ctx: Balls, start: int = 0) -> BallArray:
    """An approximate W, lower triangular with W M W^T = I, by halves: the work is in products.

    A pivot that is not above its entry of `least` raises `BadPivot`. In the recursion, `start` is
    the row of the whole matrix at which this block begins.
    """
    if len(matrix) == 1:
        if not matrix[0, 0] > least[start]:
            raise BadPivot(start)
        return np.array([[matrix[0, 0].rsqrt().mid()]])
    half = len(matrix) // 2
    first = inverse_cholesky(matrix[:half, :half], least, ctx, start)
    below = midpoints(ctx.product(matrix[half:, :half], first.T))
    schur_complement = midpoints(matrix[half:, half:] - ctx.product(below, below.T))
    second = inverse_cholesky(schur_complement, least, ctx, start + half)
    corner = midpoints(-ctx.product(second, midpoints(ctx.product(below, first))))
    return np.block([[first, ctx.full(corner.T.shape, 0)], [corner, second]])


def monic_orthogonal(matrix: BallArray, j: int, ctx: Balls) -> BallArray:
    """About the coefficients of monomial j, less its projection on the monomials before it."""
    projection = matrix[:0, 0]
    if j:
        factor = inverse_cholesky(matrix[:j, :j], ctx.full(j, 0), ctx)
        projection = factor.T @ (factor @ matrix[:j, j])
    return np.append(midpoints(-projection), ctx.full(1, 1))
