"""Iterative refinement: float64 proposes u, Arb measures the residual, and the two alternate."""

from abc import abstractmethod
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array, Balls, norm_above
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.bounds import ball_bound, log2_above
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes.certificate import Route, Solution, Wanted
from mcd_exact.engines.solvers.systems import System, truncated


def power_of_two_above(entries: Array) -> Any:
    return arb((1, log2_above(norm_above(entries))))


class Refined(Route):
    """For a basis in which M is well conditioned."""

    slow_per_point = True  # each needs several products with M in balls

    floor: arb  # at most M's least eigenvalue
    error: arb  # how far the matrix of `times` may be from M
    unit: arb  # about M's norm
    approximation: System  # M over `unit`, in float64. Nothing is trusted about it.

    @abstractmethod
    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[Array, Array]:
        """The vectors l, and the length of each."""

    @abstractmethod
    def times(self, columns: Array) -> Array: ...

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        vectors, lengths = self.columns(wanted, ctx)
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
        return list(map(self._solution, vectors.T, u.T, residuals.T))

    def _solution(self, l: Array, u: Array, residual: Array) -> Solution:
        true_residual = ball_bound(found=norm_above(residual), matrix=self.error * norm_above(u))
        return Solution(l, u, residual, true_residual / self.floor.sqrt(), self.error)
