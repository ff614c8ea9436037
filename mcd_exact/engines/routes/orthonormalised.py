"""A large dense M, in the basis that its inverse Cholesky factor defines, all in fixed point.

Powers of 2 on the diagonal of S give A = S M S a diagonal of about 1. A solver proposes a lower
triangular W, and G = W A W^T is computed with its error. If |G - I| < 1, the rows of W S are a
graded basis, in which the moment matrix is G and the vector of a functional is W S l.

Every number of bits here is a plan. The arrays find their own errors.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, IndexArray
from mcd_exact.arithmetic.bounds import ball_bound, log2_above
from mcd_exact.arithmetic.fixed_matrices import (
    BITS,
    FixedMatrix,
    GrowingMatrix,
    place_for,
    sum_of_products,
)
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.engines.routes.near_identity import NearIdentity, SolvedColumn
from mcd_exact.engines.solvers.cholesky_in_limbs import Suspect, inverse_cholesky_in_limbs
from mcd_exact.engines.solvers.systems import Factorised

# These are heuristics.
_STRIP = 64  # rows that are converted or multiplied at once; the zeros beyond them are skipped
_ROUNDING_BITS = 24  # lost in the sums, beside what W magnifies
_GUARD_BITS = 8  # by which a product's truncation is below the error that it inherits

# Measured: where products of limbs are quicker than Arb's, whose cost grows slower with the bits.
_LEAST_ORDER_IN_LIMBS = 48  # and one more for each `_BITS_PER_ORDER`
_BITS_PER_ORDER = 12
_MOST_BITS_IN_LIMBS = 3000

_MATRICES_HELD = 3.5  # at the peak, each as long as A; 3.2 were measured at order 1,326


@dataclass(frozen=True)
class Orthonormalised:
    """`scales` is the diagonal of S, `factor` is W, and `gram` is G, from an M of so many bits."""

    scales: BallArray
    factor: FixedMatrix
    gram: FixedMatrix
    bits: int

    @staticmethod
    def of(matrix: BallArray, bits: int) -> "Orthonormalised":
        """Factorise M. That raises `Suspect`, or `OverflowError` if M is far from definite."""
        scales = _scales(matrix)
        scaled = _scaled(matrix, scales, bits)
        try:
            # The bound for a lower degree needs a triangular W, whatever was proposed.
            factor = inverse_cholesky_in_limbs(scaled, bits).lower_triangle().midpoints()
        except Suspect as suspect:
            coefficients = suspect.coefficients
            raise Suspect(coefficients * scales[: len(coefficients)]) from None
        return Orthonormalised(scales, factor, _congruent(factor, scaled, bits), bits)

    def sharpened(self, matrix: BallArray, bits: int) -> "Orthonormalised":
        """The same basis, with G from a more precise M."""
        check_room(len(matrix), bits)
        gram = _congruent(self.factor, _scaled(matrix, self.scales, bits), bits)
        return Orthonormalised(self.scales, self.factor, gram, bits)

    @cached_property
    def defect(self) -> arb:
        """At least |G - I|."""
        return (self.gram - FixedMatrix.proposed(np.eye(len(self.scales)), 0)).norm

    def coefficients(self, rows: slice = slice(None)) -> BallArray:
        """These rows of W S."""
        product: BallArray = self.factor.part(rows).balls() * self.scales
        return product

    @cached_property
    def _near_identity(self) -> NearIdentity:
        floor = (1 - ball_bound(defect=self.defect)).lower()
        approximation = Factorised(self.gram.floats().guess, spectrum=(float(floor), 2.0))
        return NearIdentity(self.gram, arb(0), floor, approximation)

    def solve(self, vectors: BallArray, lengths: IndexArray) -> list[SolvedColumn]:
        """A solution for each column l, with M's leading block of that length."""
        gain_bits = log2_above(self.factor.norm)
        solutions: dict[int, SolvedColumn] = {}
        for length in np.unique(lengths).tolist():
            (columns,) = np.nonzero(lengths == length)
            scaled = vectors[:length, columns] * self.scales[:length, None]
            # The columns share one error, so each gets a largest entry of about 1.
            powers = np.array([arb((1, log2_above(max(abs(column))))) for column in scaled.T])
            l = FixedMatrix.of_balls(scaled / powers, place_for(self.bits - gain_bits))
            leading = self.factor.part(slice(length), slice(length))
            in_basis = sum_of_products([(leading, l)], place_for(self.bits - 2 * gain_bits))
            solved = self._near_identity.solve(in_basis, powers, self.bits - _lost(self.factor))
            solutions |= zip(columns.tolist(), solved)
        return [solutions[column] for column in range(len(lengths))]


def limbs_pay(size: int, bits: int) -> bool:
    """Whether an M of this order is best held in fixed point, at this precision."""
    least_order = _LEAST_ORDER_IN_LIMBS + bits / _BITS_PER_ORDER
    return size >= least_order and bits <= _MOST_BITS_IN_LIMBS


def check_room(size: int, bits: int) -> None:
    """Refuse an M of this order if its limbs, and those of its factors, would not fit."""
    limits.check_memory(math.ceil(_MATRICES_HELD * size**2 * (bits / BITS + 1)), limits.FLOAT_BITS)


def bits_lost(matrix: BallArray, bits: int) -> int:
    """About how many bits fewer G will have than this M. It raises as `Orthonormalised.of` does."""
    return _lost(inverse_cholesky_in_limbs(_scaled(matrix, _scales(matrix), bits), bits))


def _lost(factor: FixedMatrix) -> int:
    return 2 * log2_above(factor.norm) + _ROUNDING_BITS


def _scales(matrix: BallArray) -> BallArray:
    return np.array([arb((1, -log2_above(entry) // 2)) for entry in matrix.diagonal()])


def _scaled(matrix: BallArray, scales: BallArray, bits: int) -> FixedMatrix:
    """S M S, from the lower triangle of M, which is symmetric."""
    last = place_for(bits)
    size = len(matrix)
    lower = GrowingMatrix((size, size), top=0, last=last)
    for start in track(range(0, size, _STRIP), "scaling the moments"):
        stop = start + _STRIP
        strip = matrix[start:stop, :stop] * scales[:stop] * scales[start:stop, None]
        lower.append(FixedMatrix.of_balls(strip, last))
    return lower.rows(0, size).mirrored()


def _congruent(factor: FixedMatrix, matrix: FixedMatrix, bits: int) -> FixedMatrix:
    """W A W^T, for a lower triangular W and a symmetric A."""
    size = matrix.shape[0]
    gain_bits = log2_above(factor.norm)
    half_last = place_for(bits - gain_bits + _GUARD_BITS)
    last = place_for(bits - 2 * gain_bits + _GUARD_BITS)
    lower = GrowingMatrix((size, size), top=0, last=last)
    for start in track(range(0, size, _STRIP), "verifying the factor"):
        leading = slice(start + _STRIP)
        rows = factor.part(slice(start, start + _STRIP), leading).trimmed()
        half = sum_of_products([(rows, matrix.part(leading, leading))], half_last)
        columns = factor.part(leading, leading).trimmed().transposed()
        lower.append(sum_of_products([(half, columns)], last))
    return lower.rows(0, size).mirrored()
