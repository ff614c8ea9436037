# mypy: ignore-errors
"""The general route: M in monomials, and an inverse Cholesky factor W that is then verified.

If |W M W^T - I| <= eta < 1, then M is positive definite, and so is each leading block, with
r^T M^-1 r <= |W r|^2 / (1 - eta). One factor serves all points and all lower degrees.
"""

import copy
import math
from bisect import bisect
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, balls, norm_above
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.basics import limits
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.certificate import Route, Solution, Wanted, Work
from mcd_exact.engines.routes.diagnosis import diagnose
from mcd_exact.engines.routes.vectors import columns, monomial_vector
from mcd_exact.engines.solvers.cholesky import BadPivot, inverse_cholesky
from mcd_exact.engines.solvers.systems import truncated
from mcd_exact.measures.base import Measure


def _spectral_bound(matrix: Array) -> Any:
    """For symmetric E and any positive v, the spectral norm is at most max (|E| v)_i / v_i."""
    sizes = np.abs(matrix)
    bound = max(total.abs_upper() for total in sizes.sum(axis=1))
    if not 1e-3 < bound < 1e3:
        return bound
    upper, v = np.array([float(size.upper()) for size in sizes.flat]), np.ones(len(sizes))
    for _ in range(20):  # towards Perron's vector, which is the best v
        v = upper.reshape(sizes.shape) @ v
        v = v / v.max() + 1e-6
    return min(bound, max(ratio.abs_upper() for ratio in sizes @ v.astype(object) / v))


class Dense(Route):
    """For every measure."""

    name = "dense"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int:
        return 32 + 6 * degree

    @staticmethod
    def cost(work: Work) -> float:
        return costs.dense(work) if work.size <= limits.UNKNOWNS.value else math.inf

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        limits.UNKNOWNS.check(self.size, f"the order of the dense matrix for degree {degree}")
        limits.check_memory(4 * self.size**2, ctx.bits)
        self.matrix = measure.moment_matrix(degree, ctx)
        if not all(entry.is_finite() for entry in self.matrix.flat):
            raise PrecisionTooLow
        middle = midpoints(self.matrix)
        least = np.abs(middle.diagonal()) * arb((1, 16 - ctx.bits))
        try:
            self.factor = inverse_cholesky(middle, least, ctx)
        except BadPivot as bad:
            j = bad.index
            before = inverse_cholesky(middle[:j, :j], least * 0, ctx) if j else middle[:0, :0]
            projection = before.T @ (before @ middle[:j, j]) if j else middle[:0, 0]
            diagnose(measure, degree, self.matrix, np.append(midpoints(-projection), arb(1)), ctx)
            raise PrecisionTooLow from None
        near_identity = ctx.product(ctx.product(self.factor, self.matrix), self.factor.T)
        near_identity[np.diag_indices(self.size)] -= 1
        self.eta = _spectral_bound(near_identity)
        if not self.eta < 1:
            blocks = range(1, self.size + 1)
            j = bisect(blocks, False, key=lambda k: not _spectral_bound(near_identity[:k, :k]) < 1)
            j = min(j, self.size - 1)
            diagnose(measure, degree, self.matrix, self.factor[j, : j + 1], ctx)
            raise PrecisionTooLow
        self.first_bits, self.rounds = ctx.bits, 1

    def raised(self, bits: int, count: int) -> "Dense | None":
        """W and eta speak of the true M, so they still hold, and only M is computed again."""
        gain = -2 * math.log2(min(max(float(self.eta), 1e-300), 0.99))  # bits in each round
        more = math.ceil((bits - self.first_bits) / gain)
        if more > 1 and more * (count + 4) > self.size:  # a new factor is cheaper
            return None
        twin = copy.copy(self)
        twin.rounds = 1 + more
        with balls(bits) as twin.ctx:
            twin.matrix = self.measure.moment_matrix(self.degree, twin.ctx)
        return twin

    def propose(self, factor: Any, vectors: Array, lengths: Array) -> Array:
        halves = truncated(self.ctx.product(factor, midpoints(vectors + arb(0))), lengths)
        return midpoints(self.ctx.product(halves.T, factor).T)

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        vector = partial(monomial_vector, measure=self.measure, ctx=ctx)
        vectors, lengths = columns(wanted, vector, self.measure, self.size, ctx)
        u, residuals = ctx.full(vectors.shape, 0), vectors
        matrix, factor = ctx.matrix(self.matrix), ctx.matrix(self.factor)
        for _ in range(self.rounds):
            u = truncated(midpoints(u + self.propose(factor, residuals, lengths)), lengths)
            residuals = truncated(vectors - ctx.product(matrix, u), lengths)
        reduced = truncated(ctx.product(factor, residuals), lengths)
        floor = 1 - ball_bound(defect=self.eta)  # at most the least eigenvalue of W M W^T
        slacks = [norm_above(column) / floor.sqrt() for column in reduced.T]
        return list(map(Solution, vectors.T, u.T, residuals.T, slacks))
