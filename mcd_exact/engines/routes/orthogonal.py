"""Lemma 1(2a): with a basis that is orthonormal for the measure, there is nothing to solve."""

import math

from flint import arb

from mcd_exact.arithmetic import Balls, accurate_number
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.base import Route, Work
from mcd_exact.engines.routes.certificate import Solution
from mcd_exact.engines.routes.vectors import Wanted
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import orthonormal_basis

_GUARD_BITS = 16  # for the rounding in l^T l, which is all that is left to compute


class Orthogonal(Route):
    """For measures with a known orthonormal basis, in which M is the mass times I.

    They are constant densities on the standard shapes, and polynomial densities on a line.
    """

    name = "orthogonal"
    needs_setup = False

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        return None if orthonormal_basis(measure, degree) is None else _GUARD_BITS

    @staticmethod
    def cost(work: Work) -> float:
        basis = orthonormal_basis(work.measure, work.degree)
        if not basis:
            return math.inf
        vectors = work.count * costs.orthonormal_vector(work, work.bits)
        total = vectors + 20 * work.size * costs.ball_product(work.bits)
        if basis.is_from_moments:
            bits = work.bits + 10 * work.degree  # the recurrence is ill conditioned in the moments
            recurrence = 10 * work.degree**2 * costs.ball_product(bits)
            total += costs.moments(work, bits) / 4 + recurrence
        return total

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        basis = orthonormal_basis(self.measure, self.degree)
        assert basis is not None
        mass = accurate_number(self.measure.mass, ctx.bits)
        vectors, _ = self.in_basis(wanted, basis, ctx)
        return [
            Solution(l, u=l / mass, residual=ctx.full(self.size, 0), slack=arb(0))
            for l in vectors.T
        ]
