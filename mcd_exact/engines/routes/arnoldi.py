# mypy: ignore-errors
"""For measures with nodes: float64 proposes Arnoldi's steps, and fixed point follows them.

The rounded steps define polynomials exactly. In that basis the moment matrix is the Gram matrix of
their values at the nodes, which is proved to be near I, so a few limbs of it are enough.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, balls
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.arithmetic.fixed_matrices import BITS, FixedMatrix, place_for, sum_of_products
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.arnoldi_vectors import Vectors
from mcd_exact.engines.routes.bulk import Bulk, FloatBatch
from mcd_exact.engines.routes.certificate import Unsuitable, Wanted, Work
from mcd_exact.engines.routes.refined import Refined, power_of_two_above
from mcd_exact.engines.solvers.arnoldi import next_block
from mcd_exact.engines.solvers.following import ExactStep, Follower, Gains, schedule
from mcd_exact.engines.solvers.sketch import Sketch, node_count
from mcd_exact.engines.solvers.systems import Factorised, squares
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.mollifiers.base import Mollification

_BAND_RADII = (2, 8, 2**6, 2**12)  # far nodes magnify errors more, so they get limbs of their own
_GUARD_BITS = 10  # lost between the Gram matrix and the kernel
_NODE_GUARD_BITS = 16  # by which a quadrature is better than the working precision
_FOLLOWING_GUARD_BITS = 20  # for the truncations of all steps, over all nodes
_MAX_DEFECT = 0.5  # of the Gram matrix from I; beyond it the steps were no good
_MAX_NODE_ERROR = 0.01  # beyond it, normalised nodes do not keep their bound


@dataclass(frozen=True)
class _Band:
    """The nodes at about one distance from the centre, and the polynomials' values there."""

    nodes: Array
    follower: Follower


class Arnoldi(Refined):
    name = "Arnoldi"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        return None if node_count(measure, degree, 64) is None else _GUARD_BITS

    @staticmethod
    def cost(work: Work) -> float:
        return costs.arnoldi(work) if Arnoldi.guard(work.measure, work.degree) else math.inf

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        sketch = Sketch.of(measure, degree, ctx.bits + _NODE_GUARD_BITS)
        bands, self.constant, node_error = self._bands(sketch)
        self.vectors = Vectors(self._follow(sketch, bands), sketch, measure.variety)

        entry_bits = math.log2(self.size * len(sketch.first))
        last = place_for(ctx.bits + entry_bits / 2)
        rows = FixedMatrix.stacked([band.follower.rows.truncated(last) for band in bands], axis=1)
        del bands  # frees their long limbs
        self.gram = rows.gram(place_for(ctx.bits + entry_bits))
        if not self.gram.error * self.size < _MAX_DEFECT / 4:
            raise PrecisionTooLow

        # The nodes' Gram matrix G has its spectrum within `defect` of 1, and M is within a
        # relative `node_error` of G.
        float_gram = self.gram.floats()
        defect = arb((float_gram - FloatMatrix.exact(np.eye(self.size))).norm())
        if not (defect < _MAX_DEFECT and node_error < _MAX_NODE_ERROR):
            raise Unsuitable
        self.error = ball_bound(quadrature=node_error * (1 + defect))
        self.floor = (1 - ball_bound(defect=defect, quadrature=self.error)).lower()
        self.unit = arb(1)
        spectrum = (1 - _MAX_DEFECT, 1 + _MAX_DEFECT)
        self.approximation = Factorised(float_gram.guess, spectrum)

    def _bands(self, sketch: Sketch) -> tuple[list[_Band], arb, arb]:
        """The bands at degree 0, the constant polynomial, and the nodes' relative error."""
        assert isinstance(self.measure, Nodal)
        distances = np.sqrt(squares(sketch.y))
        band_of = np.searchsorted(_BAND_RADII, distances)
        groups = [np.flatnonzero(band_of == band) for band in np.unique(band_of)]
        gains = [Gains.of(step, self.measure.n) for step in sketch.steps]
        # The steps that are followed differ a little from the sketch's, and may magnify more.
        bits = self.ctx.bits + _FOLLOWING_GUARD_BITS + self.degree / 8
        plans = [schedule(gains, distances[group].max(), bits) for group in groups]
        finest_bits = -BITS * min(plan[0] for plan in plans)
        with balls(finest_bits + 64 + sketch.cancellation) as wide:
            node_bits = self.ctx.bits + _NODE_GUARD_BITS
            nodes = self.measure.nodes(self.degree, wide, sketch.frame.origin, node_bits)
            if not all(weight >= 0 for weight in nodes.weights):
                raise Unsuitable
            constant = nodes.weights.sum().rsqrt().mid()
            roots = wide.sqrt(nodes.weights) * constant
            y = np.array(sketch.frame.inward(list(nodes.offsets), wide))
            bands = [
                _Band(group, self._follower(roots[group], y[:, group], plan))
                for group, plan in zip(groups, plans)
            ]
        return bands, constant, arb(nodes.error)

    def _follower(self, first: Array, y: Array, plan: list[int]) -> Follower:
        coordinates = FixedMatrix.of_balls(y, plan[0])
        return Follower(
            FixedMatrix.of_balls(first[None], plan[0]),
            lambda block, last: block.multiples(coordinates, last),
            shape=(self.size, len(first)),
            top=0,  # the rows are about unit vectors
            places=plan,
        )

    def _follow(self, sketch: Sketch, bands: list[_Band]) -> list[ExactStep]:
        """Each step is proposed from the true vectors, so float64's errors do not build up."""
        ends = [0, *sketch.dimensions]
        y = np.hstack([sketch.y[:, band.nodes] for band in bands])
        vectors = np.empty((self.size, y.shape[1]))
        steps = []
        for k in track(range(1, self.degree + 1), "following Arnoldi's steps"):
            blocks = [band.follower.block.truncated(place_for(80)).floats().guess for band in bands]
            np.concatenate(blocks, axis=1, out=vectors[ends[k - 1] : ends[k]])
            steps.append(self._propose(vectors[: ends[k]], ends[: k + 1], y, ends[k + 1] - ends[k]))
            for band in bands:
                band.follower.advance(steps[-1])
        return steps

    @staticmethod
    def _propose(vectors: Array, ends: list[int], y: Array, size: int) -> ExactStep:
        """A step in few limbs: `mix` keeps 16 bits, and `back` makes up for that rounding."""
        step, _, held = next_block(vectors, ends, y, size)
        weakest = np.sqrt(squares(step.mix.T)).min()
        mix = FixedMatrix.proposed(step.mix, place_for(16 - math.log2(weakest)))
        back = step.back + (mix.floats().guess - step.mix) @ held
        return ExactStep.of(mix, back, len(y), place_for(BITS))

    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[Array, Array]:
        distinct = list({id(functional): functional for functional, _ in wanted}.values())
        found: dict[int, Array] = {}
        for batch in self.vectors.of(distinct, ctx):
            vectors = batch.vectors.balls() * (batch.scales * self.constant)
            found |= {id(distinct[j]): column for j, column in zip(batch.places, vectors.T)}
        lengths = np.array([self.measure.variety.dimension(degree) for _, degree in wanted])
        matrix = np.array([found[id(functional)] for functional, _ in wanted]).T
        return np.where(np.arange(self.size)[:, None] < lengths, matrix, arb(0)), lengths

    def times(self, columns: Array) -> Array:
        scales = self.ctx.pack(map(power_of_two_above, columns.T))
        last = place_for(self.ctx.bits + 2 * math.log2(self.size) + 4)
        scaled = FixedMatrix.of_balls(columns / scales, last)
        products: Array = sum_of_products([(self.gram, scaled)], last).balls() * scales
        return products


class ArnoldiInFloats(Bulk):
    """Near I, the solve needs no more than float64."""

    name = "Arnoldi"
    route: Arnoldi

    @staticmethod
    def cost(work: Work) -> float:
        # The sums over the basis lose about this factor, of float64's 53 bits.
        has_the_bits = 16 * work.size < 2.0 ** (53 - work.bits)
        if not has_the_bits or Arnoldi.guard(work.measure, work.degree) is None:
            return math.inf
        return costs.arnoldi(work, in_floats=True)

    def prepare(self, work: Work) -> tuple[Arnoldi, FloatMap]:
        route = Arnoldi.prepared(work.measure, work.degree, work.bits + _GUARD_BITS)
        return route, route.gram.float_map()

    def vectors(self, functionals: Sequence[Mollification]) -> Iterator[FloatBatch]:
        for batch in self.route.vectors.of(functionals, self.route.ctx):
            scales = batch.scales * self.route.constant
            yield FloatBatch(batch.places, batch.vectors.floats(), scales)
