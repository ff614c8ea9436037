"""M is never formed: M u is synthesis on a Gauss grid, a product with f, and analysis.

float64 proposes u, Arb measures the residual, and the two alternate. In a basis that is orthonormal
on the support, M's least eigenvalue is at least f's least value at a node, which bounds r^T M^-1 r.
So f may touch zero, between the nodes.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Array, Balls, PrecisionTooLow, norm_above
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.bases.grid import table_entries
from mcd_exact.bases.transform import Transform
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    MAX_SPREAD,
    Gridded,
)
from mcd_exact.routes.certificate import Route, Solution, Unsuitable, Wanted
from mcd_exact.solvers.systems import OnGrid, System, truncated


def power_of_two_above(entries: Array) -> Any:
    mantissa, exponent = norm_above(entries).man_exp()
    return arb((1, int(exponent) + int(mantissa).bit_length()))


class MatrixFree(Route):
    """For a density on a tower, whose values at the nodes are within `MAX_SPREAD` of each other."""

    name = "matrix-free"

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:
        spread = (isinstance(measure, Gridded) and measure.spread(degree)) or math.inf
        lost = 10 + degree.bit_length()  # by the sums in the transform
        return lost + math.ceil(math.log2(spread)) if spread <= MAX_SPREAD else None

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        limits.check_memory(table_entries(measure.reference_basis(degree), degree), ctx.bits)
        assert isinstance(measure, Gridded)
        self.sampled = sampled = measure.sampled(degree, ctx)
        self.basis = sampled.grid.basis
        if not all(value.is_finite() for value in sampled.values):
            raise PrecisionTooLow
        self.floor = (min(value.lower() for value in sampled.values) - sampled.error).lower()
        self.unit = power_of_two_above(ctx.pack([max(value.upper() for value in sampled.values)]))
        if not self.floor * 1000 * MAX_SPREAD > self.unit:
            raise Unsuitable

    @cached_property
    def transform(self) -> Transform:
        return self.sampled.grid.transform(self.degree, self.ctx)

    @cached_property
    def approximation(self) -> System:
        """M over `unit`, in float64. Nothing is trusted about it."""
        values = (self.sampled.values / self.unit).astype(float)
        return OnGrid(self.sampled.grid.transform(self.degree, FLOATS), values, self.size)

    def times(self, columns: Array) -> Array:
        values = self.transform.synthesise(columns) * self.sampled.values[:, None]
        return self.transform.analyse(values)

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        vectors, lengths = self.in_basis(wanted, self.basis, ctx)
        floor, error = self.floor, self.sampled.error
        tolerance = (
            arb((1, 7 + self.degree.bit_length() - ctx.bits)) * self.unit
        )  # for |r|^2 over the kernel
        self.approximation.expect(2 * len(lengths))
        u, residuals = ctx.full(vectors.shape, 0), vectors.copy()
        sizes, active = [norm_above(column) for column in vectors.T], list(range(len(lengths)))
        for _ in track(range(ctx.bits // 4), "refining"):
            scales = ctx.pack(power_of_two_above(column) for column in residuals.T[active])
            step = self.approximation.solve(
                (residuals[:, active] / scales).astype(float), lengths[active]
            )
            step = truncated(np.nan_to_num(step), lengths[active])
            u[:, active] = midpoints(u[:, active] + step.astype(object) * (scales / self.unit))
            residuals[:, active] = truncated(
                vectors[:, active] - self.times(u[:, active]), lengths[active]
            )
            for j in list(active):
                before, sizes[j] = sizes[j], norm_above(residuals[:, j])
                small = sizes[j] * sizes[j] <= tolerance * abs(vectors[:, j].dot(u[:, j]))
                if small or not 4 * sizes[j] < before:
                    active.remove(j)
            if not active:
                break
        return [
            Solution(l, own, r, (size + error * norm_above(own)) / floor.sqrt(), error)
            for l, own, r, size in zip(vectors.T, u.T, residuals.T, sizes)
        ]
