"""M is never formed: M u is synthesis on a Gauss grid, a product with the density f, and analysis.

Synthesis takes a polynomial's coefficients to its values on the grid, and analysis is its
transpose. In a basis that is orthonormal on the support, M's least eigenvalue is at least f's least
value at a node, which bounds r^T M^-1 r. So f may touch zero, between the nodes.
"""

import math
from functools import cached_property
from typing import cast

from flint import arb

from mcd_exact.arithmetic import FLOATS, BallArray, Balls, IndexArray, PrecisionTooLow
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.basics import limits
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.base import Unsuitable, Work
from mcd_exact.engines.routes.refined import Refined, power_of_two_above
from mcd_exact.engines.routes.vectors import Wanted
from mcd_exact.engines.solvers.systems import OnGrid, System
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import MAX_SPREAD, Gridded
from mcd_exact.polynomials.orthogonal.grid import table_entries
from mcd_exact.polynomials.orthogonal.transform import Transform

_TYPICAL_GUARD_BITS = 24  # stands for `guard` in the cost, which must not sample the density
_SPREAD_MARGIN = 1000  # by which the proved spread may exceed the limit on the estimated one


class MatrixFree(Refined):
    """For a density on a shape with a Gauss grid, if its spread there is at most `MAX_SPREAD`.

    The spread is the largest value at a node over the least, and bounds M's condition number.
    """

    name = "matrix-free"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        spread = measure.spread(degree) if isinstance(measure, Gridded) else None
        if not (spread and spread <= MAX_SPREAD):
            return None
        lost_in_sums = 10 + degree.bit_length()
        return lost_in_sums + math.ceil(math.log2(spread))

    @staticmethod
    def setup_cost(work: Work) -> float:
        """Sampling the density, and tabulating the basis on the grid."""
        bits = work.bits + _TYPICAL_GUARD_BITS
        side = math.pow(costs.node_count(work, bits), 1 / work.dimension)
        levels = 1 if work.dimension == 1 else work.degree / 2 + 1
        table_products = 3 * levels * (work.degree + 1) * (side + 30)
        tables = table_products * costs.ball_product(bits + work.degree)
        return costs.LEAST_SETUP + costs.sampling(work, bits) + tables

    @staticmethod
    def cost(work: Work) -> float:
        if not isinstance(work.measure, Gridded):
            return math.inf
        bits = work.bits + _TYPICAL_GUARD_BITS
        nodes = costs.node_count(work, bits)
        entrywise = (8 * nodes + 10 * work.size) * costs.ball_product(bits)
        transforms = 2 * nodes * work.degree * costs.ball_product_in_matrix(bits)
        rounds = math.ceil(bits / costs.BITS_PER_ROUND)
        per_point = costs.orthonormal_vector(work, bits) + rounds * (entrywise + transforms)
        return MatrixFree.setup_cost(work) + work.count * per_point

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        limits.check_memory(table_entries(measure.reference_basis(degree), degree), ctx.bits)
        assert isinstance(measure, Gridded)
        self.sampled = measure.sampled(degree, ctx)
        self.basis = self.sampled.grid.basis
        self.error = cast(arb, self.sampled.error)
        densities = self.sampled.values
        if not all(density.is_finite() for density in densities):
            raise PrecisionTooLow
        least = min(density.lower() for density in densities)
        largest = max(density.upper() for density in densities)
        self.floor = (least - ball_bound(quadrature=self.error)).lower()
        self.unit = power_of_two_above(ctx.pack([largest]))
        if not self.floor * _SPREAD_MARGIN * MAX_SPREAD > self.unit:
            raise Unsuitable

    @cached_property
    def transform(self) -> Transform:
        return self.sampled.grid.transform(self.degree, self.ctx)

    @cached_property
    def approximation(self) -> System:  # type: ignore[override]
        densities = (self.sampled.values / self.unit).astype(float)
        return OnGrid(self.sampled.grid.transform(self.degree, FLOATS), densities, self.size)

    def times(self, columns: BallArray) -> BallArray:
        weighted = self.transform.synthesise(columns) * self.sampled.values[:, None]
        return self.transform.analyse(weighted)

    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[BallArray, IndexArray]:
        return self.in_basis(wanted, self.basis, ctx)
