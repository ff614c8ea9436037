"""The certificate of `certificate` in fixed point, for a basis in which M is near the identity.

A whole batch of vectors l is refined at once, in BLAS, and only the kernels become balls. Every
number of bits here is a plan. The arrays find their own errors.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, blur
from mcd_exact.arithmetic.balls import from_zero_to
from mcd_exact.arithmetic.bounds import ball_bound, log2_above
from mcd_exact.arithmetic.fixed_matrices import BITS, FixedMatrix, place_for, sum_of_products
from mcd_exact.engines.solvers.systems import System

_FLOAT_PLACES = 3  # below the point; they hold all that a solve in float64 gets right
_LEAST_SHRINKING = 4  # of the residuals in a round, or the refinement is given up
_GUARD_BITS = 4  # for the truncations of all rounds


@dataclass(frozen=True)
class NearIdentity:
    """A moment matrix M that is within `error` of `gram`, and has no eigenvalue below `floor`."""

    gram: FixedMatrix
    error: arb  # in the spectral norm
    floor: arb
    approximation: System  # `gram` in float64. Nothing is trusted about it.

    def solve(self, vectors: FixedMatrix, scales: BallArray, bits: int) -> list["SolvedColumn"]:
        """A solution for each column times its scale, with M's leading block of their length."""
        last = place_for(bits + math.log2(math.prod(vectors.shape)) / 2 + _GUARD_BITS)
        # The columns share their errors, so the long ones are shrunk until none is longer than 1/2.
        exponents = np.maximum(vectors.rough_column_bits() + 1, 0).tolist()
        powers = np.array([arb((1, exponent)) for exponent in exponents])
        factors = FixedMatrix.of_balls(1 / powers[None], last + place_for(max(exponents)) - 1)
        l = vectors.multiples(factors, last)
        u, residual = self._refined(l, bits, last)
        batch = _SolvedBatch(self, l, u, residual, scales * powers, last)
        return [SolvedColumn(batch, j) for j in range(len(powers))]

    def _refined(self, l: FixedMatrix, bits: int, last: int) -> tuple[FixedMatrix, FixedMatrix]:
        """An exact u, and l less the Gram matrix times u, which is about 2^(-bits/2) at most."""
        size, count = l.shape
        gram = self.gram.part(slice(size), slice(size))
        approximation = self.approximation.leading(size)
        tolerance = arb((1, -bits // 2))
        finest = place_for((bits + math.log2(size)) / 2)  # the last place that u needs
        u = FixedMatrix.proposed(np.zeros(l.shape), -1)
        residual = l
        while True:
            length = residual.longest_column
            place = math.ceil(log2_above(length) / BITS)  # shifted by this, it fits float64
            guess = residual.shifted(-place).truncated(-_FLOAT_PLACES - 1).floats().guess
            step = np.nan_to_num(approximation.solve(guess, np.full(count, size)))
            correction = FixedMatrix.proposed(step, max(finest - place, -_FLOAT_PLACES))
            correction = correction.shifted(place)
            u += correction
            residual -= sum_of_products([(gram, correction)], last)
            if not tolerance < residual.longest_column < length / _LEAST_SHRINKING:
                return u, residual


@dataclass(frozen=True)
class _SolvedBatch:
    """Column j of `l`, of `u` and of `residual`, times `scales[j]`, belongs to one functional."""

    matrix: NearIdentity
    l: FixedMatrix
    u: FixedMatrix
    residual: FixedMatrix
    scales: BallArray
    last: int

    @cached_property
    def slack(self) -> arb:
        """Its square bounds r^T M^-1 r for the true residual r of each column."""
        true_residual = ball_bound(
            computed=self.residual.longest_column, matrix=self.matrix.error * self.u.longest_column
        )
        return true_residual / self.matrix.floor.sqrt()

    def first_terms(self, columns: slice, other: "_SolvedBatch", others: slice) -> BallArray:
        """l_x^T u_y + u_x^T r_y, for x in these columns and y in those of the other batch."""
        l_x, u_x = (part.part(columns=columns) for part in (self.l, self.u))
        u_y, r_y = (part.part(columns=others) for part in (other.u, other.residual))
        (sums,) = (l_x.dot(u_y, self.last) + u_x.dot(r_y, self.last)).balls()
        lengths = self.u.longest_column * other.u.longest_column
        terms: BallArray = sums + blur(self.matrix.error * lengths)
        return terms

    @cached_property
    def diagonal(self) -> BallArray:
        """The kernel of each functional with itself."""
        every = slice(None)
        forms = self.first_terms(every, self, every) + from_zero_to(self.slack * self.slack)
        kernels: BallArray = forms * self.scales * self.scales
        return kernels


@dataclass(frozen=True)
class SolvedColumn:
    """One functional's share of a batch."""

    batch: _SolvedBatch
    index: int

    def pair(self, other: "SolvedColumn") -> arb:
        """The kernel between this solution's functional and the other's."""
        i = self.index
        j = other.index
        if other is self:
            return cast(arb, self.batch.diagonal[i])
        (terms,) = self.batch.first_terms(slice(i, i + 1), other.batch, slice(j, j + 1))
        form = terms + blur(self.batch.slack * other.batch.slack)
        return cast(arb, form * self.batch.scales[i] * other.batch.scales[j])
