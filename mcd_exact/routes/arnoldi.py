"""For measures with nodes: float64 proposes Arnoldi's steps, and fixed point follows them.

The rounded steps define polynomials exactly. In that basis the moment matrix is the Gram matrix of
their values at the nodes, which is proved to be near I, so a few limbs of it are enough.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, balls
from mcd_exact.arithmetic.fixed import BITS, Fixed, Sums, joined, place_for, unit
from mcd_exact.bases.float_harmonics import UNIT, gamma
from mcd_exact.basics.progress import track
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.routes import costs
from mcd_exact.routes.arnoldi_vectors import Vectors
from mcd_exact.routes.certificate import Bulk, Unsuitable, Wanted, Work
from mcd_exact.routes.refined import Refined, power_of_two_above
from mcd_exact.routes.sketch import Sketch, node_count
from mcd_exact.solvers.arnoldi import next_block
from mcd_exact.solvers.following import ExactStep, Follower, Gains, Multiply, at_nodes, schedule
from mcd_exact.solvers.systems import Factorised, squares

_BANDS = (2, 8, 2**6, 2**12)  # far nodes magnify errors more, so they get limbs of their own


@dataclass(frozen=True)
class _Band:
    columns: Array
    follower: Follower
    multiply: Multiply


class Arnoldi(Refined):
    name = "Arnoldi"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        return None if node_count(measure, degree, 64) is None else 10

    @staticmethod
    def cost(work: Work) -> float:
        return costs.arnoldi(work) if Arnoldi.guard(work.measure, work.degree) else math.inf

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        sketch = Sketch.of(measure, degree, ctx.bits + 16)
        bands, self.first, node_error = self._bands(sketch, ctx.bits)
        steps = self._follow(sketch, bands)
        self.vectors = Vectors(steps, sketch, measure.variety)

        count = len(sketch.first)
        last = place_for(ctx.bits + math.log2(self.size * count) / 2)
        rows = joined([band.follower.rows.cut(last) for band in bands], 1)
        slip = (
            sum(band.follower.error() for band in bands)
            + unit(last) * arb(rows.limbs[0].size).sqrt()
        )
        del bands
        sums = Sums(place_for(ctx.bits + math.log2(self.size * count))).gram(rows)
        self.gram, rounding = sums.rounded()
        self.near = self.gram.floats()
        eta = arb(np.linalg.norm(self.near - np.eye(self.size)) * 1.001 + self.size * 2.0**-40)
        if not (eta < 0.5 and node_error < 0.01):
            raise Unsuitable
        # The rows' norm is below 1.25, and that of the true rows' Gram matrix below 2.
        self.error = (2.5 * slip + slip * slip + rounding * self.size + 2 * node_error).abs_upper()
        if not self.error < 0.1:
            raise PrecisionTooLow
        self.floor, self.unit = (1 - eta - self.error).lower(), arb(1)
        self.approximation = Factorised(self.near, (0.5, 1.5))

    def _bands(self, sketch: Sketch, bits: int) -> tuple[list[_Band], Any, Any]:
        """The bands at degree 0, the constant polynomial, and the nodes' relative error."""
        assert isinstance(self.measure, Nodal)
        lengths = np.sqrt(squares(sketch.y))
        which, gains = (
            np.searchsorted(_BANDS, lengths),
            [Gains.of(s, len(sketch.y)) for s in sketch.steps],
        )
        groups = [np.flatnonzero(which == band) for band in sorted(set(which.tolist()))]
        plans = [schedule(gains, lengths[own].max(), bits + 20 + self.degree / 8) for own in groups]
        finest = -BITS * min(plan[0] for plan in plans)
        with balls(finest + 64 + sketch.cancellation) as wide:
            nodes = self.measure.nodes(self.degree, wide, sketch.frame.origin, bits + 16)
            if not all(weight >= 0 for weight in nodes.weights):
                raise Unsuitable
            first = nodes.weights.sum().rsqrt().mid()
            roots = wide.sqrt(nodes.weights) * first
            y, bands = np.array(sketch.frame.inward(list(nodes.offsets), wide)), []
            for own, plan in zip(groups, plans):
                start, error = Fixed.of_balls(roots[None, own], plan[0])
                points, y_error = Fixed.of_balls(y[:, own], plan[0])
                radius = np.sqrt(squares(points.floats())).max() * 1.0001 + y_error * len(y)
                follower = Follower(self.size, start, error * len(own) ** 0.5 * 2, plan, 0, radius)
                bands.append(_Band(own, follower, at_nodes(points, y_error)))
        return bands, first, arb(nodes.error)

    def _follow(self, sketch: Sketch, bands: list[_Band]) -> list[ExactStep]:
        """Each step is proposed from the true vectors, so float64's errors do not build up."""
        ends, steps = [0, *sketch.dimensions], []
        y = np.hstack([sketch.y[:, band.columns] for band in bands])
        vectors = np.empty((self.size, y.shape[1]))
        for k in track(range(1, self.degree + 1), "following Arnoldi's steps"):
            blocks = [band.follower.block.cut(-4).floats() for band in bands]
            np.concatenate(blocks, axis=1, out=vectors[ends[k - 1] : ends[k]])
            steps.append(self.propose(vectors[: ends[k]], ends[: k + 1], y, ends[k + 1] - ends[k]))
            for band in bands:
                band.follower.advance(steps[-1], band.multiply)
        return steps

    def propose(self, vectors: Array, ends: list[int], y: Array, size: int) -> ExactStep:
        step, _, held = next_block(vectors, ends, y, size)
        weakest = np.sqrt(squares(step.mix.T)).min()
        mix = Fixed.of_floats(step.mix, place_for(16 - math.log2(weakest)))
        return ExactStep.of(mix, step.back + (mix.floats() - step.mix) @ held, len(y), -1)

    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[Array, Array]:
        distinct = list({id(own): own for own, _ in wanted}.values())
        found: dict[int, Array] = {}
        for places, vectors, error, scales in self.vectors.of(distinct, ctx):
            scaled = vectors.balls(error) * (scales * self.first)
            found |= {id(distinct[j]): column for j, column in zip(places, scaled.T)}
        lengths = np.array([self.measure.variety.dimension(degree) for _, degree in wanted])
        matrix = np.array([found[id(own)] for own, _ in wanted]).T
        return np.where(np.arange(self.size)[:, None] < lengths, matrix, arb(0)), lengths

    def times(self, columns: Array) -> Array:
        scales = self.ctx.pack(map(power_of_two_above, columns.T))
        last = place_for(self.ctx.bits + 2 * math.log2(self.size) + 4)
        scaled, slip = Fixed.of_balls(columns / scales, last)
        product, rounding = Sums(last).product(self.gram, scaled).rounded()
        found: Array = product.balls(rounding + 1.5 * slip * arb(self.size).sqrt()) * scales
        return found


class ArnoldiInFloats(Bulk):
    """Near I, the solve needs no more than float64: the identity is that of `float_certificate`."""

    name = "Arnoldi"

    @staticmethod
    def cost(work: Work) -> float:
        fit = Arnoldi.guard(work.measure, work.degree) is not None and 16 * work.size < 2.0 ** (
            53 - work.bits
        )
        return costs.arnoldi(work, in_floats=True) if fit else math.inf

    def __init__(self, work: Work) -> None:
        self.route = Arnoldi.prepared(work.measure, work.degree, work.bits + 10)

    def enclose(self, functionals: Sequence[Mollification]) -> tuple[Array, Array]:
        route, size = self.route, self.route.size
        middles, radii = np.empty((2, len(functionals)))
        top = float(np.abs(route.near).sum(axis=1).max())  # bounds the norm of |G| too
        with balls(route.ctx.bits + 64) as ctx:
            matrix_error, floor = float(route.error) + 8 * UNIT * top, float(route.floor)
            for places, vectors, error, scales in route.vectors.of(functionals, route.ctx):
                l = vectors.floats()
                u = route.approximation.solve(l, np.full(len(places), size))
                image = route.near @ u
                l_norm, u_norm = np.sqrt(squares(l)), np.sqrt(squares(u))
                l_error = float(error * arb(size).sqrt()) + 8 * UNIT * l_norm
                product_error = (gamma(size) * top + matrix_error) * u_norm
                residual = np.sqrt(squares(l - image)) + l_error + product_error
                value = np.einsum("ij,ij->j", 2 * l - image, u)
                radius = (
                    2 * l_error + gamma(size + 2) * (2 * l_norm + 2 * u_norm) + product_error
                ) * u_norm
                radius += residual**2 / floor + 8 * UNIT * np.abs(value)
                factor = np.square(ctx.pack(np.atleast_1d(scales) * route.first).astype(float))
                usable = (l_norm > 1e-60) & (l_norm < 1e100) & (factor > 1e-100) & (factor < 1e100)
                middles[places] = np.where(usable, value * factor, 0)
                radii[places] = np.where(usable, radius * factor * (1 + 2.0**-10), math.inf)
        return middles, radii
