"""Iterative refinement: float64 proposes u, Arb measures the residual, and the two alternate."""

from abc import abstractmethod

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls, IndexArray, norm_above
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.base import truncated
from mcd_exact.arithmetic.bounds import ball_bound, log2_above
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes.base import Route
from mcd_exact.engines.routes.certificate import Solution
from mcd_exact.engines.routes.vectors import Wanted
from mcd_exact.engines.solvers.systems import System

# A round must shrink the residual by this factor, or its column is given up. The error goes with
# the residual's square, so each round that counts gains at least 4 bits.
_LEAST_SHRINKING = 4
_LEAST_BITS_PER_ROUND = 4
_ROUNDING_BITS = 7  # a heuristic: what the sums lose, besides the logarithm of the degree


def power_of_two_above(entries: BallArray) -> arb:
    """A power of 2 above the entries' Euclidean norm. Scaling by it is exact."""
    return arb((1, log2_above(norm_above(entries))))


class WellConditioned(Route):
    """For a basis in which float64 can solve with M, or with a matrix that is known to be near."""

    slow_per_point = True  # each needs several products with M at the full precision

    floor: arb  # at most M's least eigenvalue
    error: arb  # how far the matrix that the route multiplies by may be from M
    unit: arb  # about M's norm
    approximation: System  # M over `unit`, in float64. Nothing is trusted about it.


class Refined(WellConditioned):
    """A route that refines in balls. A subclass says how to multiply by M."""

    @abstractmethod
    def columns(self, wanted: Wanted, ctx: Balls) -> tuple[BallArray, IndexArray]:
        """The vectors l, and the length of each."""

    @abstractmethod
    def times(self, columns: BallArray) -> BallArray:
        """The product of the columns with a matrix that is within `error` of M."""

    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        vectors, lengths = self.columns(wanted, ctx)
        # A column is done once |r|^2 over its kernel is about what the sums lose to rounding.
        lost_bits = _ROUNDING_BITS + self.degree.bit_length()
        tolerance = arb((1, lost_bits - ctx.bits)) * self.unit
        self.approximation.expect(2 * len(lengths))
        u = ctx.full(vectors.shape, 0)
        residuals = vectors.copy()
        norms = [norm_above(column) for column in vectors.T]
        active = list(range(len(lengths)))
        for _ in track(range(ctx.bits // _LEAST_BITS_PER_ROUND), "refining"):
            correction = self._correction(residuals[:, active], lengths[active], ctx)
            u[:, active] = midpoints(u[:, active] + correction)
            residuals[:, active] = truncated(
                vectors[:, active] - self.times(u[:, active]), lengths[active]
            )
            for j in list(active):
                previous_norm = norms[j]
                norms[j] = norm_above(residuals[:, j])
                converged = norms[j] * norms[j] <= tolerance * abs(vectors[:, j].dot(u[:, j]))
                if converged or not _LEAST_SHRINKING * norms[j] < previous_norm:
                    active.remove(j)
            if not active:
                break
        return list(map(self._solution, vectors.T, u.T, residuals.T))

    def _correction(self, residuals: BallArray, lengths: IndexArray, ctx: Balls) -> BallArray:
        """About M^-1 times the residuals, which are scaled into float64's range and back."""
        scales = ctx.pack(power_of_two_above(column) for column in residuals.T)
        step = self.approximation.solve((residuals / scales).astype(float), lengths)
        step = truncated(np.nan_to_num(step), lengths)
        correction: BallArray = step.astype(object) * (scales / self.unit)
        return correction

    def _solution(self, l: BallArray, u: BallArray, residual: BallArray) -> Solution:
        """The slack follows from r^T M^-1 r <= |r|^2 / floor."""
        true_residual = ball_bound(computed=norm_above(residual), matrix=self.error * norm_above(u))
        return Solution(l, u, residual, true_residual / self.floor.sqrt(), self.error)
