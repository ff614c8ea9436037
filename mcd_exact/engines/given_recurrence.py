"""The three-term recurrence on a line, from uncertain moments in a well-conditioned basis.

Chebyshev's algorithm would widen the balls at every step. Here the Jacobi matrix is found whole:
if V M V^T = I for a lower triangular V, it is V M_y V^T, where M_y is the moment matrix of y times
the measure.
"""

import numpy as np

from mcd_exact.arithmetic import BallArray, Balls, PrecisionTooLow
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.engines.solvers.cholesky import inverse_cholesky
from mcd_exact.measures.capabilities import InGivenBasis
from mcd_exact.polynomials.moment_bases import moment_basis


def given_recurrence(measure: InGivenBasis, count: int, ctx: Balls) -> tuple[BallArray, BallArray]:
    """Enclosures of alpha_j and beta_j for j < count, in the user's coordinate."""
    chebyshev = moment_basis("chebyshev", measure.moment_basis.sides)
    moments = measure.moments_in(chebyshev, 2 * count - 1, ctx)
    k = np.arange(2 * count - 1)
    times_y = (moments[k + 1] + moments[np.abs(k - 1)]) / 2  # y T_k = (T_(k+1) + T_|k-1|) / 2
    matrix = chebyshev.gram(moments[:-1], count - 1, ctx)
    matrix_of_y = chebyshev.gram(times_y, count - 1, ctx)

    def transformed(factor: BallArray, symmetric: BallArray) -> BallArray:
        return ctx.product(ctx.product(factor, symmetric), factor.T)

    # An approximate factor first brings M near I, where a factorisation in balls loses little.
    proposal = inverse_cholesky(midpoints(matrix), ctx.full(count, 0), ctx)
    correction = _enclosed_inverse_factor(transformed(proposal, matrix), ctx)
    jacobi = transformed(correction, transformed(proposal, matrix_of_y))

    assert measure.given_basis is not None
    frame = measure.given_basis.frame
    off_diagonal = jacobi.diagonal(-1) * frame.scale(ctx)
    alpha = frame.to_user([jacobi.diagonal().copy()], ctx)[0]
    return alpha, np.concatenate([moments[0], off_diagonal * off_diagonal])


def _enclosed_inverse_factor(matrix: BallArray, ctx: Balls) -> BallArray:
    """Balls that hold the inverse of Cholesky's factor, for every symmetric matrix in these."""
    if len(matrix) == 1:
        if not matrix[0, 0] > 0:
            raise PrecisionTooLow
        return np.array([[matrix[0, 0].rsqrt()]])
    half = len(matrix) // 2
    first = _enclosed_inverse_factor(matrix[:half, :half], ctx)
    below = ctx.product(matrix[half:, :half], first.T)
    second = _enclosed_inverse_factor(matrix[half:, half:] - ctx.product(below, below.T), ctx)
    corner = -ctx.product(second, ctx.product(below, first))
    return np.block([[first, ctx.full(corner.T.shape, 0)], [corner, second]])
