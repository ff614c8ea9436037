"""For measures with nodes: float64 proposes Arnoldi's steps, and fixed point follows them.

The rounded steps define polynomials exactly. In that basis the moment matrix is the Gram matrix of
their values at the nodes, which is proved to be near I, so a few limbs of it are enough.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls, FloatArray, IndexArray, PrecisionTooLow, balls
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.arithmetic.fixed_matrices import BITS, FixedMatrix, place_for
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.arnoldi_vectors import Vectors, matrix_pays
from mcd_exact.engines.routes.base import Unsuitable, Work
from mcd_exact.engines.routes.bulk import Bulk, FloatBatch
from mcd_exact.engines.routes.near_identity import NearIdentity, SolvedColumn
from mcd_exact.engines.routes.refined import WellConditioned
from mcd_exact.engines.routes.vectors import Wanted
from mcd_exact.engines.solvers.arnoldi import next_block
from mcd_exact.engines.solvers.following import ExactStep, Follower, Gains, schedule
from mcd_exact.engines.solvers.sketch import Sketch, node_count
from mcd_exact.engines.solvers.systems import Factorised, squares
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.polynomials import monomials

_BAND_RADII = (2, 8, 2**6, 2**12)  # far nodes magnify errors more, so they get limbs of their own
_GUARD_BITS = 10  # lost between the Gram matrix and the kernel
_NODE_GUARD_BITS = 16  # by which a quadrature is better than the working precision
_FOLLOWING_GUARD_BITS = 20  # for the truncations of all steps, over all nodes
_MAX_DEFECT = 0.5  # of the Gram matrix from I; beyond it the steps were no good
_MAX_NODE_ERROR = 0.01  # beyond it, normalised nodes do not keep their bound
_BATCH_LIMBS = 4_000_000  # in the vectors l of one batch; a heuristic


@dataclass(frozen=True)
class _Band:
    """The nodes at about one distance from the centre, and the polynomials' values there."""

    nodes: IndexArray
    follower: Follower


def _predicted_seconds(work: Work, refines: bool) -> float:
    """The time to follow the steps and find each l, and if it `refines`, to solve in limbs."""
    degree = work.degree
    size = work.size
    n = work.measure.n
    nodes = costs.node_count(work, work.bits + _GUARD_BITS)
    width = monomials.count(n, degree)  # of the matrix of coefficients
    gram_limbs = work.bits / BITS + 2
    limbs = gram_limbs + degree / 8  # in the recurrence, which magnifies its errors

    multiples = n * limbs * (limbs + 30) * 7e-10
    per_column = size * (multiples + 3 * limbs * size * costs.LIMB_PRODUCT)  # of the recurrence
    sampling = costs.sampling(work, int(BITS * limbs) + 100)
    setup = costs.LEAST_SETUP + degree * limbs * 1e-4 + sampling
    setup += nodes * (per_column + size**2 * gram_limbs**2 / 2 * costs.LIMB_PRODUCT)

    per_point = 2e-5
    if work.whole and work.mollifier.is_point_evaluation:
        per_point += per_column
    else:
        setup += width * per_column
        per_point += width * limbs**2 * (size * costs.LIMB_PRODUCT + 2e-9)
        if work.whole and matrix_pays(work.mollifier, work.count):  # it smooths the coefficients
            setup += monomials.count(2 * n, degree) * 5e-6
            setup += width**3 * limbs**2 * costs.LIMB_PRODUCT
        else:
            change_of_frame = width * (3e-6 + 2 * n * degree * costs.ball_product(BITS * limbs))
            per_point += costs.monomial_vector(work, BITS * limbs) + change_of_frame
    if refines:
        rounds = 1 + work.bits // costs.BITS_PER_ROUND
        setup += rounds * gram_limbs * 1e-4
        per_point += rounds * gram_limbs * size * (3 * size * costs.LIMB_PRODUCT + 3e-8)
    return setup + work.count * per_point


class Arnoldi(WellConditioned):
    """For samples, and for densities with a quadrature rule of positive weights."""

    name = "Arnoldi"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        return None if node_count(measure, degree, 64) is None else _GUARD_BITS

    @staticmethod
    def cost(work: Work) -> float:
        if Arnoldi.guard(work.measure, work.degree) is None:
            return math.inf
        return _predicted_seconds(work, refines=True)

    @staticmethod
    def bits_to_prove_definite(measure: Measure, degree: int) -> int:
        return 16  # enough to show that the Gram matrix is within `_MAX_DEFECT` of I

    @staticmethod
    def batch_size(size: int, bits: int) -> int:
        return max(1, _BATCH_LIMBS // (size * (bits // BITS + 2)))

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
            y = np.array(sketch.frame.to_standard(list(nodes.offsets), wide))
            bands = [
                _Band(group, self._follower(roots[group], y[:, group], plan))
                for group, plan in zip(groups, plans)
            ]
        return bands, constant, arb(cast(arb | int, nodes.error))

    def _follower(self, first: BallArray, y: BallArray, plan: list[int]) -> Follower:
        """The recurrence on the nodes y, from the constant polynomial's vector `first`."""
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
    def _propose(vectors: FloatArray, ends: list[int], y: FloatArray, size: int) -> ExactStep:
        """A step in few limbs: `mix` keeps 16 bits, and `back` makes up for that rounding."""
        step, _, held = next_block(vectors, ends, y, size)
        weakest = np.sqrt(squares(step.mix.T)).min()
        mix = FixedMatrix.proposed(step.mix, place_for(16 - math.log2(weakest)))
        back = step.back + (mix.floats().guess - step.mix) @ held
        return ExactStep.of(mix, back, len(y), place_for(BITS))

    def solve(self, wanted: Wanted, ctx: Balls) -> list[SolvedColumn]:
        matrix = NearIdentity(self.gram, self.error, self.floor, self.approximation)
        distinct = list({id(functional): functional for functional, _ in wanted}.values())
        indices_of = defaultdict[int, list[int]](list)  # into `wanted`, for each functional
        for index, (functional, _) in enumerate(wanted):
            indices_of[id(functional)].append(index)

        solutions: dict[int, SolvedColumn] = {}
        for batch in self.vectors.of(distinct, ctx):
            by_degree = defaultdict[int, dict[int, int]](dict)  # the column for each index
            for column, place in enumerate(batch.places):
                for index in indices_of[id(distinct[place])]:
                    by_degree[wanted[index][1]][index] = column
            for degree, column_of in by_degree.items():
                columns = np.array(list(column_of.values()))
                leading = batch.vectors.part(slice(self.measure.variety.dimension(degree)))
                scales = batch.scales[columns] * self.constant
                solved = matrix.solve(leading.columns(columns), scales, ctx.bits)
                solutions |= zip(column_of, solved)
        return [solutions[index] for index in range(len(wanted))]


class ArnoldiInFloats(Bulk):
    """Arnoldi's route for many points: its Gram matrix is near I, so float64 can solve with it."""

    name = "Arnoldi in float64"
    route: Arnoldi

    @staticmethod
    def cost(work: Work) -> float:
        # The sums over the basis lose about this factor, of float64's 53 bits.
        has_the_bits = 16 * work.size < 2.0 ** (FLOAT_BITS - work.bits)
        if not has_the_bits or Arnoldi.guard(work.measure, work.degree) is None:
            return math.inf
        return _predicted_seconds(work, refines=False)

    def prepare(self, work: Work) -> tuple[Arnoldi, FloatMap]:
        route = Arnoldi.prepared(work.measure, work.degree, work.bits + _GUARD_BITS)
        return route, route.gram.float_map()

    def vectors(self, functionals: Sequence[Mollification]) -> Iterator[FloatBatch]:
        for batch in self.route.vectors.of(functionals, self.route.ctx):
            scales = batch.scales * self.route.constant
            yield FloatBatch(batch.places, batch.vectors.floats(), scales)
