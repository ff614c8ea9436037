"""The matrix-free route in float64, for a few certified digits at many points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, balls
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.bulk import SCALAR_BITS, Bulk, FloatBatch
from mcd_exact.engines.routes.matrix_free import MatrixFree
from mcd_exact.engines.solvers.systems import OnGrid
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.polynomials.orthogonal.float_harmonics import FloatHarmonics
from mcd_exact.polynomials.orthogonal.transform import Table, Transform

_MAX_DEGREE = 200  # beyond it, the rounding in the transform leaves too few digits
_BATCH_ENTRIES = 2_000_000  # of the vectors l that are held at once

# Seconds, fitted as `costs` says.
_POINT_OVERHEAD = 1e-5
_SOLVE_PER_ENTRY = 1e-10  # for one point and one entry of M
_FACTORISATION_PER_CUBE = 1e-11  # of M's order


class FloatCertificate(Bulk):
    """The tables are enclosed once in balls; every product with them then bounds its rounding."""

    name = "matrix-free in float64"
    route: MatrixFree

    @staticmethod
    def cost(work: Work) -> float:
        if work.degree > _MAX_DEGREE or MatrixFree.guard(work.measure, work.degree) is None:
            return math.inf
        from_harmonics = work.whole and work.measure.variety.rules
        vector = 0 if from_harmonics else costs.orthonormal_vector(work, SCALAR_BITS)
        per_point = _POINT_OVERHEAD + work.size**2 * _SOLVE_PER_ENTRY + vector
        setup = MatrixFree.setup_cost(replace(work, bits=SCALAR_BITS))
        return setup + work.size**3 * _FACTORISATION_PER_CUBE + work.count * per_point

    @np.errstate(all="ignore")
    def prepare(self, work: Work) -> tuple[MatrixFree, FloatMap]:
        with balls(SCALAR_BITS) as ctx:
            route = MatrixFree(work.measure, work.degree, ctx)
            density = FloatMatrix.of_balls(route.sampled.values[None] / route.unit)
            transform, synthesis, analysis = _transforms(route)
        # The spot checks can use this factorisation too.
        system = OnGrid(transform, density.guess[0], route.size)
        route.approximation = system
        matrix = synthesis.then(FloatMap.diagonal(density)).then(analysis)
        return route, matrix.in_batches(system.batch)

    @cached_property
    def _harmonics(self) -> FloatHarmonics | None:
        return FloatHarmonics.of(self.route.basis, self.route.degree)

    def vectors(self, functionals: Sequence[Mollification]) -> Iterator[FloatBatch]:
        width = max(_BATCH_ENTRIES // self.route.size, 1)
        for start in range(0, len(functionals), width):
            batch = functionals[start : start + width]
            with balls(SCALAR_BITS):
                vectors = self._from_harmonics(batch) or self._from_balls(batch)
            yield FloatBatch(start + np.arange(len(batch)), vectors, np.array([arb(1)]))

    def _from_balls(self, functionals: Sequence[Mollification]) -> FloatMatrix:
        route = self.route
        wanted = [(functional, route.degree) for functional in functionals]
        return FloatMatrix.of_balls(route.columns(wanted, route.ctx)[0])

    def _from_harmonics(self, functionals: Sequence[Mollification]) -> FloatMatrix | None:
        """The vectors, if all are of one mollifier that only scales each harmonic."""
        wholes = [functional for functional in functionals if isinstance(functional, Whole)]
        if not self._harmonics or len(wholes) < len(functionals):
            return None
        route = self.route
        mollifier = wholes[0].mollifier
        if any(whole.mollifier is not mollifier for whole in wholes):
            return None
        multipliers = mollifier.diagonal(wholes[0].variety, route.basis, route.degree, route.ctx)
        if multipliers is None:
            return None
        scaling = FloatMap.diagonal(FloatMatrix.of_balls(multipliers[None]))
        return scaling @ self._harmonics.values([whole.point for whole in wholes])


def _transforms(route: MatrixFree) -> tuple[Transform, FloatMap, FloatMap]:
    """The route's transform in float64; and with their errors, its synthesis and its analysis."""
    grid = route.sampled.grid
    tables = grid.tables(route.degree, route.ctx, folded=False)
    forward: list[list[FloatMap]] = [[] for _ in grid.counts]  # each stage's tables
    backward: list[list[FloatMap]] = [[] for _ in grid.counts]

    def table(stage: int, level: int, count: int) -> Table:
        entries = FloatMatrix.of_balls(tables(stage, level, count))
        forward[stage].append(FloatMap.of(entries))
        backward[stage].append(FloatMap.of(entries.transposed()))
        return Table(entries.guess, FLOATS)

    transform = Transform(
        route.basis, grid.counts, route.basis.indices(route.degree), table, FLOATS
    )
    synthesis = FloatMap.in_stages(transform.synthesise, forward[::-1])
    analysis = FloatMap.in_stages(transform.analyse, backward)
    return transform, synthesis, analysis
