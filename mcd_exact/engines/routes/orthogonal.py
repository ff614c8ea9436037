"""Lemma 1(2a): with a basis that is orthonormal for the measure, there is nothing to solve."""

import math

from flint import arb

from mcd_exact.arithmetic import Balls, accurate_number
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.certificate import Route, Solution, Wanted, Work
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    orthonormal_basis,
)


class Orthogonal(Route):
    """For a constant density on a shape with a tower, and for polynomial densities on a line."""

    name = "orthogonal"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        return None if orthonormal_basis(measure, degree) is None else 16

    @staticmethod
    def cost(work: Work) -> float:
        basis = orthonormal_basis(work.measure, work.degree)
        return costs.orthogonal(work, basis) if basis else math.inf

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        basis = orthonormal_basis(self.measure, self.degree)
        assert basis is not None
        mass = accurate_number(self.measure.mass, ctx.bits)
        vectors, _ = self.in_basis(wanted, basis, ctx)
        return [Solution(l, l / mass, ctx.full(self.size, 0), arb(0)) for l in vectors.T]
