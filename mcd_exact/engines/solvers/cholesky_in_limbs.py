"""An approximate inverse Cholesky factor of a large matrix, in fixed point. Nothing is trusted.

The factor L of A = L L^T and its inverse W grow together, a strip of rows at a time. Only each
strip's small block on the diagonal is factorised in Arb. All else is products of limbs, in BLAS.
"""

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, PrecisionTooLow, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.fixed_matrices import (
    FixedMatrix,
    GrowingMatrix,
    place_for,
    sum_of_products,
)
from mcd_exact.basics.progress import track
from mcd_exact.engines.solvers.cholesky import BadPivot, inverse_cholesky, monic_orthogonal

# Both are heuristics.
_STRIP = 32  # rows: fewer make BLAS slow, and more leave too much to Arb
_NOISE_BITS = 40  # a square within this many bits of the last one is taken for rounding


class Suspect(PrecisionTooLow):
    """The square of the polynomial with these `coefficients` is negative, or lost in rounding."""

    def __init__(self, coefficients: BallArray) -> None:
        super().__init__()
        self.coefficients = coefficients


def inverse_cholesky_in_limbs(matrix: FixedMatrix, bits: int) -> FixedMatrix:
    """A lower triangular W, for which W A W^T - I is about 2^-bits times |W|^2.

    A's diagonal must be about 1. A matrix that is far from definite may raise `OverflowError`.
    """
    size = matrix.shape[0]
    last = place_for(bits)
    upper = GrowingMatrix((size, size), top=0, last=last)  # L^T
    inverse = GrowingMatrix((size, size), top=-place_for(bits / 2), last=last)
    longest_bits = 0  # of W's rows so far
    for start in track(range(0, size, _STRIP), "factorising"):
        strip = slice(start, start + _STRIP)
        onward = slice(start, None)
        inverse_last = place_for(bits - longest_bits)  # W needs `bits` in all
        # `monic` has the strip's basis polynomials, less their projections on all earlier ones.
        # `schur` has their inner products with the basis polynomials from the strip onward.
        schur = matrix.part(strip, onward).midpoints()
        height = schur.shape[0]
        monic = FixedMatrix.proposed(np.eye(height), 0)
        if start:
            above = upper.rows(0, start)
            components = above.part(columns=strip).transposed()
            schur -= _product(components, above.part(columns=onward), last)
            earlier = inverse.rows(0, start).part(columns=slice(start))
            monic = FixedMatrix.stacked([-_product(components, earlier, inverse_last), monic], 1)
        mix = _block_factor(schur.part(columns=slice(height)), monic, bits)
        rows = _product(mix, monic, inverse_last)
        longest_bits = max(longest_bits, _checked_length_bits(rows, bits))
        inverse.append(rows)
        upper.append(_product(mix, schur, last), first_column=start)
    del upper
    return inverse.rows(0, size).truncated(place_for(bits - 2 * longest_bits)).midpoints()


def _product(left: FixedMatrix, right: FixedMatrix, last: int) -> FixedMatrix:
    return sum_of_products([(left, right)], last).midpoints()


def _block_factor(block: FixedMatrix, monic: FixedMatrix, bits: int) -> FixedMatrix:
    """The inverse factor of the Gram matrix of the polynomials `monic`, which is `block`."""
    # In floating point, `inverse_cholesky` loses half as many bits again as the condition costs.
    with balls(3 * bits // 2) as ctx:
        entries = midpoints(block.balls())
        least_pivots = np.full(len(entries), arb((1, _NOISE_BITS - bits)))
        try:
            factor = inverse_cholesky(entries, least_pivots, ctx)
        except BadPivot as pivot:
            combination = monic_orthogonal(entries, pivot.index, ctx)
            polynomials = _leading_rows(monic, pivot.index + 1)
            raise Suspect(midpoints(combination @ polynomials)) from None
        return FixedMatrix.of_balls(factor, place_for(bits)).midpoints()


def _checked_length_bits(rows: FixedMatrix, bits: int) -> int:
    """About the logarithm of the longest of these rows of W, if none drowns in A's rounding."""
    length_bits = rows.transposed().rough_column_bits()
    (drowned,) = np.nonzero(2 * length_bits + _NOISE_BITS > bits)
    if len(drowned):
        raise Suspect(midpoints(_leading_rows(rows, int(drowned[0]) + 1)[-1]))
    return int(length_bits.max())


def _leading_rows(strip: FixedMatrix, count: int) -> BallArray:
    """The first rows of a lower triangular matrix's strip, as far as the last one's diagonal."""
    height, width = strip.shape
    return strip.part(slice(count), slice(width - height + count)).balls()
