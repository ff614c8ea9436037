"""The parts of the error as functions of many points.

Each part comes from the cheapest method that leaves it its digits. The projection error is first a
difference of floats; where that cancels, the norm of the residual phi - f P, which is good to the
square of float64's rounding; and below that, Arb at every node.
"""

import itertools
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mcd_exact.analysis.decomposition import PARTS, Truth, decompose
from mcd_exact.analysis.norms import TOLERANCE, Method
from mcd_exact.arithmetic import FLOATS, Array, Floats
from mcd_exact.basics.errors import InputError, collecting
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.kernel import Kernel
from mcd_exact.measures.capabilities import (
    Gridded,
)
from mcd_exact.mollifiers import Zonal
from mcd_exact.recovery.estimators import ESTIMATORS


class ErrorFields:
    """The four errors at float points, and the rounding in them, by each method in turn."""

    def __init__(self, kernel: Kernel, probes: Array, top: FloatEngine | None) -> None:
        self.kernel, self.truth = kernel, Truth(kernel.measure, kernel.mollifier, kernel.estimator)
        self.engine = (
            top.lowered(kernel.degree) if top else FloatEngine(kernel.measure, kernel.degree)
        )
        self.engine.setup(ANALYSIS_EFFORT).system.expect(1000)
        self.divides_by_kernel = ESTIMATORS[kernel.estimator].divides_by_kernel
        self.norm_squared = (
            float(kernel.norm_squared(digits=17, engine="float")) if self.divides_by_kernel else 1.0
        )
        self.order, self.limit_error = (0, 0.0) if self.truth.unbiased else self._order(probes)

    def _order(self, probes: Array) -> tuple[int, float]:
        """A rule for the limit that is fine enough at the probes, and its relative error."""
        orders, columns = self.truth.orders, list(probes[:, :, None])
        estimate = self.engine.diagonal_at(self.kernel.mollifier, probes)[0] / self.norm_squared
        ends = np.array([estimate, self.truth.reciprocal(list(probes), FLOATS)])
        before = self.truth.limit(columns, orders[0], FLOATS)
        for order, finer in itertools.pairwise(orders):
            limit = self.truth.limit(columns, finer, FLOATS)
            before, change = limit, float(np.abs(limit / before - 1).max())
            smallest = np.abs(limit - ends).sum(axis=1).min() / limit.sum()
            if change < max(4e-15, smallest * TOLERANCE / 20):
                return order, max(4e-15, change)
        if change > 1e-3 and not self.kernel.measure.survey.positive:
            raise InputError(
                "the integral of phi^2 / f does not settle, as when f vanishes within the "
                "mollifier's reach: give a density that stays away from 0 there"
            )
        return orders[-1], change

    def _estimate(self, x: Array) -> Array:
        """Of 1/f, and its rounding."""
        if self.divides_by_kernel:
            return self.engine.diagonal_at(self.kernel.mollifier, x) / self.norm_squared
        with collecting():
            found = self.kernel.density(x.T, engine="float")
        f, radii = np.array(
            [[np.inf, 0] if own is None else [own, own.radius] for own in found], float
        ).T
        return np.array([1 / f, radii / f**2])

    def by_difference(self, x: Array) -> tuple[Array, Array]:
        estimate, rounding = self._estimate(x)
        limit = g = self.truth.reciprocal(list(x), FLOATS)
        if not self.truth.unbiased:
            step = max(
                1, 10**5 // (self.order // 2 + 2) ** self.kernel.measure.reference_basis(0).sweeps
            )
            batches = (list(x[:, i : i + step, None]) for i in range(0, x.shape[1], step))
            limit = np.concatenate([self.truth.limit(own, self.order, FLOATS) for own in batches])
        # The engine allows d^2 roundings, for points at an edge. Inside, about d are seen.
        growth = self.kernel.degree + 4
        rounding = rounding / growth**2 + 2.0**-52 * growth * np.abs(estimate)
        doubt = self.limit_error * limit
        parts = [estimate - g, limit - estimate, limit - g, 1 / estimate - 1 / g]
        return np.abs(parts), np.array([rounding, rounding + doubt, doubt, rounding / estimate**2])

    @cached_property
    def _fine(self) -> tuple[Array, Array, Array, Any]:
        measure = self.kernel.measure
        assert isinstance(measure, Gridded)
        sampled = measure.sampled(self.kernel.degree + 24, Floats(53, ANALYSIS_EFFORT))
        grid = sampled.grid
        transform = grid.transform(self.kernel.degree, FLOATS)
        return grid.nodes(FLOATS), np.sqrt(grid.weights(FLOATS)), sampled.values, transform

    def by_residual(self, x: Array) -> tuple[Array, Array]:
        """For the zonal mollifier on a whole sphere: phi is smooth, so the grid resolves it."""
        mollifier, system = self.kernel.mollifier, self.engine.setup(ANALYSIS_EFFORT).system
        assert isinstance(mollifier, Zonal)
        (parts, noise), (nodes, roots, f, transform) = self.by_difference(x), self._fine
        step, squares = max(1, 400_000 // len(f)), []
        for block in np.split(x, range(512, x.shape[1], 512), axis=1):
            vectors, _ = self.engine.vectors_at(mollifier, block)
            u = system.solve(vectors, np.full(vectors.shape[1], len(vectors)))
            for own in (slice(i, i + step) for i in range(0, block.shape[1], step)):
                phi = mollifier.heights(len(x), np.arccos(np.clip(nodes.T @ block[:, own], -1, 1)))
                residual = phi * roots[:, None] - transform.synthesise(u[:, own]) * f[:, None]
                squares.append((1 / f) @ residual**2)
        parts[1] = np.concatenate(squares) / self.norm_squared
        # Errors in P are orthogonal to the residual, and those in phi average out over the nodes.
        floor = (2.0**-51 * (mollifier.k + self.kernel.degree + 1)) ** 2 / f.min()
        noise[1] = floor + np.sqrt(floor * parts[1]) / 8
        return parts, noise

    def in_arb(self, x: Array) -> tuple[Array, Array]:
        points = [tuple(map(Fraction, column)) for column in x.T.tolist()]
        found = [
            decompose(self.kernel, self.truth, point, 6) for point in track(points, "nodes, in Arb")
        ]
        values = [[getattr(own, name) for own in found] for name in PARTS]
        return np.array(values).astype(float), np.array(
            [[float(v.radius) for v in row] for row in values]
        )

    def in_floats(self, probes: Array) -> Method:
        parts, noise = self.by_difference(probes)
        cancels = noise[1].sum() > 10 * TOLERANCE * parts[1].sum()
        return (
            self.by_residual
            if cancels and isinstance(self.kernel.mollifier, Zonal) and self.divides_by_kernel
            else self.by_difference
        )
