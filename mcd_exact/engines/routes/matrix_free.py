# mypy: ignore-errors
"""M is never formed: M u is synthesis on a Gauss grid, a product with f, and analysis.

In a basis that is orthonormal on the support, M's least eigenvalue is at least f's least value at a
node, which bounds r^T M^-1 r. So f may touch zero, between the nodes.
"""

import math
from functools import cached_property

from mcd_exact.arithmetic import FLOATS, Array, Balls, PrecisionTooLow
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.basics import limits
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.certificate import Unsuitable, Wanted, Work
from mcd_exact.engines.routes.refined import Refined, power_of_two_above
from mcd_exact.engines.solvers.systems import OnGrid, System
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    MAX_SPREAD,
    Gridded,
)
from mcd_exact.polynomials.orthogonal.grid import table_entries
from mcd_exact.polynomials.orthogonal.transform import Transform


class MatrixFree(Refined):
    """For a density on a tower, whose values at the nodes are within `MAX_SPREAD` of each other."""

    name = "matrix-free"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        spread = (isinstance(measure, Gridded) and measure.spread(degree)) or math.inf
        lost = 10 + degree.bit_length()  # by the sums in the transform
        return lost + math.ceil(math.log2(spread)) if spread <= MAX_SPREAD else None

    @staticmethod
    def cost(work: Work) -> float:
        return costs.matrix_free(work) if isinstance(work.measure, Gridded) else math.inf

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        limits.check_memory(table_entries(measure.reference_basis(degree), degree), ctx.bits)
        assert isinstance(measure, Gridded)
        self.sampled = sampled = measure.sampled(degree, ctx)
        self.basis, self.error = sampled.grid.basis, sampled.error
        if not all(value.is_finite() for value in sampled.values):
            raise PrecisionTooLow
        least = min(value.lower() for value in sampled.values)
        self.floor = (least - ball_bound(quadrature=sampled.error)).lower()
        self.unit = power_of_two_above(ctx.pack([max(value.upper() for value in sampled.values)]))
        if not self.floor * 1000 * MAX_SPREAD > self.unit:
            raise Unsuitable

    @cached_property
    def transform(self) -> Transform:
        return self.sampled.grid.transform(self.degree, self.ctx)

    @cached_property
    def approximation(self) -> System:  # type: ignore[override]
        values = (self.sampled.values / self.unit).astype(float)
        return OnGrid(self.sampled.grid.transform(self.degree, FLOATS), values, self.size)

    def times(self, columns: Array) -> Array:
        values = self.transform.synthesise(columns) * self.sampled.values[:, None]
        return self.transform.analyse(values)

    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[Array, Array]:
        return self.in_basis(wanted, self.basis, ctx)
