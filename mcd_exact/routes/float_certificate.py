"""A few certified digits at many points: the matrix-free certificate, in float64 with BLAS.

It uses l^T M^-1 l = 2 l^T u - u^T M u + r^T M^-1 r, and bounds each rounding beforehand by the
standard model: a sum of k products errs by at most gamma_k times the sum of their sizes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, Balls, balls
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.bases.float_harmonics import UNIT, FloatHarmonics, gamma, rounded
from mcd_exact.bases.transform import Table, Transform
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.routes import costs
from mcd_exact.routes.certificate import Bulk, Work
from mcd_exact.routes.matrix_free import MatrixFree
from mcd_exact.solvers.systems import OnGrid, squares

_MAX_DEGREE = 200
_BITS = 80
_SAFETY = 1 + 2.0**-16  # covers the rounding in the bounds themselves


class FloatCertificate(Bulk):
    name = "matrix-free in float64"

    @staticmethod
    def cost(work: Work) -> float:
        measure, degree = work.measure, work.degree
        if degree > _MAX_DEGREE or MatrixFree.guard(measure, degree) is None:
            return math.inf
        return costs.matrix_free(replace(work, bits=_BITS), in_floats=True)

    def __init__(self, work: Work) -> None:
        measure, degree = work.measure, work.degree
        with balls(_BITS) as ctx:
            self.route = route = MatrixFree(measure, degree, ctx)
            sampled, unit = route.sampled, route.unit
            values, value_errors = rounded(sampled.values / unit)
            self.floor = float((route.floor / unit).lower()) / _SAFETY
            self.unit = float(unit)
            # M' = S^T diag(values) S, with the exact S, is this near M over `unit`.
            self.matrix_error = float((sampled.error / unit).upper()) + float(value_errors.max())
            tables = sampled.grid.tables(degree, ctx, folded=False)
        self.errors = np.zeros((2, len(sampled.grid.counts)))  # of each stage, forward and backward

        def table(j: int, level: int, count: int) -> Table:
            with balls(_BITS):
                entries, errors = rounded(tables(j, level, count))
            size, wrong = np.linalg.norm(entries), np.linalg.norm(errors)
            for direction, terms in enumerate(entries.shape[::-1]):
                self.errors[direction, j] = max(
                    self.errors[direction, j], gamma(terms) * size + wrong
                )
            return Table(entries, FLOATS)

        transform = Transform(
            route.basis, sampled.grid.counts, route.basis.indices(degree), table, FLOATS
        )
        self.system = OnGrid(transform, values, route.size)
        self.harmonics = (
            FloatHarmonics.of(route.basis, degree) if FloatHarmonics.serves(route.basis) else None
        )

    def _vectors(self, functionals: Sequence[Mollification]) -> tuple[Array, Array]:
        """l in float64, and a bound on the norm of each column's error."""
        wholes = [functional for functional in functionals if isinstance(functional, Whole)]
        route, degree = self.route, self.route.degree
        with balls(_BITS) as ctx:
            if self.harmonics and len(wholes) == len(functionals):
                multipliers = self._multipliers(wholes[0], ctx)
                if multipliers is not None and all(
                    w.mollifier is wholes[0].mollifier for w in wholes
                ):
                    return self.harmonics.values(
                        float_points([w.point for w in wholes]), *multipliers
                    )
            vectors, errors = rounded(
                route.in_basis([(f, degree) for f in functionals], route.basis, ctx)[0]
            )
        return vectors, np.sqrt(squares(errors))

    def _multipliers(self, whole: Whole, ctx: Balls) -> tuple[Array, Array] | None:
        found = whole.mollifier.diagonal(whole.variety, self.route.basis, self.route.degree, ctx)
        return None if found is None else rounded(found)

    def enclose(self, functionals: Sequence[Mollification]) -> tuple[Array, Array]:
        system, size = self.system, self.route.size
        with np.errstate(all="ignore"):
            l, l_error = self._vectors(functionals)
            system.expect(len(functionals))
            u = system.solve(l, np.full(len(functionals), size))
            energy, residual = np.empty((2, len(functionals)))
            for start in range(0, len(functionals), system.batch):
                batch = slice(start, start + system.batch)
                at_nodes = system.transform.synthesise(u[:, batch])
                weighted = at_nodes * system.values
                energy[batch] = np.einsum("ij,ij->j", at_nodes, weighted)
                residual[batch] = squares(l[:, batch] - system.transform.analyse(weighted))

            forward, backward = np.prod(1 + self.errors, axis=1) * self.errors.sum(axis=1)
            l_norm, u_norm, top = np.sqrt(squares(l)), np.sqrt(squares(u)), system.norm
            product_error = top * 2 * (forward + backward + UNIT) + self.matrix_error
            residual = np.sqrt(residual) + l_error + product_error * u_norm
            value = 2 * np.einsum("ij,ij->j", l, u) - energy
            radius = _SAFETY * (
                2 * (l_error + gamma(size) * l_norm) * u_norm
                + gamma(len(system.values) + 1) * energy
                + (top * forward * (2 + forward) + self.matrix_error) * u_norm**2
                + residual**2 / self.floor
                + UNIT * np.abs(value)
            )
            # Within these ranges underflow is far below the margin of safety.
            usable = (
                (l_norm > 1e-60) & (l_norm < 1e60) & (u_norm > 1e-60) & np.isfinite(value + radius)
            )
            usable &= (
                1e-100 < self.unit < 1e100 and system.values.min() > 0 and forward + backward < 1e-6
            )
            value, radius = value / self.unit, radius / self.unit
            usable &= (radius > 1e-290) & (np.abs(value) + radius < 1e300)
            return np.where(usable, value, 0), np.where(usable, radius, math.inf)
