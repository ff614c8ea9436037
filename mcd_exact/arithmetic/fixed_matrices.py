"""Matrices of long fixed-point numbers that carry their own error, as Arb's balls do.

Products are exact BLAS calls on `limbs`, truncated at a place that the caller chooses. The caller's
choice only decides how small the error is: each operation works that out for itself.

A place is a digit's position in base 2^BITS, so that the place p has the unit 2^(BITS p). An
argument `last` is the lowest place to keep, and `place_for` gives it for a number of bits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from mcd_exact.arithmetic.balls import PrecisionTooLow, blur
from mcd_exact.arithmetic.base import BallArray, FloatArray, IndexArray
from mcd_exact.arithmetic.bounds import ball_bound, root_sum_of_squares
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.arithmetic.limbs import BITS as BITS
from mcd_exact.arithmetic.limbs import Limbs, Sums, stacked, tail_below, unit
from mcd_exact.basics import limits

# The places whose limbs float64 can hold. What lies below the lowest is far less than `TINY`.
_LOWEST_FLOAT_PLACE = -25
_HIGHEST_FLOAT_PLACE = 50

_BYTES_PER_LIMB = 8  # a float64


def place_for(bits: float) -> int:
    """The highest place whose unit is at most 2^-bits."""
    return -math.ceil(bits / BITS)


def _over_entries(bound: arb, shape: tuple[int, ...]) -> arb:
    """From a bound on every entry of a matrix, one on its Frobenius norm."""
    return bound * arb(math.prod(shape)).sqrt()


@dataclass(frozen=True, eq=False)
class FixedMatrix:
    """A matrix that is within `error` of the true one, in the Frobenius norm.

    >>> third = FixedMatrix.of_balls(np.array([[arb(1) / 3]]), place_for(40))
    >>> (9 * sum_of_products([(third, third)], place_for(40)).balls()[0, 0]).contains(1)
    True
    """

    _limbs: Limbs
    error: arb

    @staticmethod
    def proposed(floats: FloatArray, last: int) -> "FixedMatrix":
        """Exact numbers near these floats. That suits a proposal, which defines its true value."""
        if not np.isfinite(floats).all():
            raise FloatingPointError("a proposal has left the range of float64")
        return FixedMatrix(Limbs.near(floats, last), arb(0))

    @staticmethod
    def of_balls(balls: BallArray, last: int) -> "FixedMatrix":
        """A matrix of balls, truncated at the place `last`."""
        if not all(map(arb.is_finite, balls.flat)):
            raise PrecisionTooLow
        integers = []  # the midpoints, rounded down, in units of the place `last`
        for ball in balls.flat:
            mantissa, exponent = ball.mid().man_exp()
            shift = int(exponent) - BITS * last
            integers.append(int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift)
        entry_error = ball_bound(radius=max(map(arb.rad, balls.flat)), truncation=unit(last))
        error = ball_bound(entries=_over_entries(entry_error, balls.shape))
        return FixedMatrix(Limbs.of_integers(integers, balls.shape, last), error)

    @staticmethod
    def stacked(parts: Sequence["FixedMatrix"], axis: int = 0) -> "FixedMatrix":
        """The parts one above the other, or with `axis` 1, side by side."""
        error = ball_bound(parts=root_sum_of_squares(part.error for part in parts))
        return FixedMatrix(stacked([part._limbs for part in parts], axis), error)

    @staticmethod
    def _of_sums(sums: Sums, inherited: arb) -> "FixedMatrix":
        """The sums, rounded. `inherited` bounds the error that their terms had already."""
        limbs, entry_error = sums.rounded()
        rounding = _over_entries(entry_error, limbs.shape)
        return FixedMatrix(limbs, ball_bound(inherited=inherited, rounding=rounding))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._limbs.shape

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> "FixedMatrix":
        """A submatrix. It keeps the error of the whole, which may all lie within it."""
        return FixedMatrix(self._limbs[rows, columns], self.error)

    def columns(self, indices: IndexArray) -> "FixedMatrix":
        """These columns, each as often as it is listed."""
        repeats = arb(int(np.bincount(indices).max())).sqrt()
        limbs = Limbs(self._limbs.digits.take(indices, axis=2), self._limbs.top)
        return FixedMatrix(limbs, ball_bound(repeated=repeats * self.error))

    def shifted(self, places: int) -> "FixedMatrix":
        """The matrix times the unit of this place."""
        limbs = Limbs(self._limbs.digits, self._limbs.top + places)
        return FixedMatrix(limbs, ball_bound(scaled=self.error * unit(places)))

    def transposed(self) -> "FixedMatrix":
        return FixedMatrix(Limbs(self._limbs.digits.swapaxes(1, 2), self._limbs.top), self.error)

    def lower_triangle(self) -> "FixedMatrix":
        """With zeros above the diagonal."""
        return FixedMatrix(Limbs(np.tril(self._limbs.digits), self._limbs.top), self.error)

    def mirrored(self) -> "FixedMatrix":
        """The symmetric matrix that has this one's lower triangle."""
        digits = self._limbs.digits
        is_lower = np.tri(self.shape[0], dtype=bool)
        limbs = Limbs(np.where(is_lower, digits, digits.swapaxes(1, 2)), self._limbs.top)
        return FixedMatrix(limbs, ball_bound(both_triangles=arb(2).sqrt() * self.error))

    def midpoints(self) -> "FixedMatrix":
        """The midpoints as exact numbers. That suits a proposal, which defines its true value."""
        return FixedMatrix(self._limbs, arb(0))

    def trimmed(self) -> "FixedMatrix":
        """The same matrix, without places that are 0 throughout, so that products skip them."""
        return FixedMatrix(self._limbs.trimmed(), self.error)

    def scattered(
        self, shape: tuple[int, int], rows: IndexArray | slice, columns: IndexArray
    ) -> "FixedMatrix":
        """A matrix of zeros, in which the entries go to `[rows, columns]`, each to one place."""
        digits = np.zeros((len(self._limbs.digits), *shape))
        target = (slice(None), rows, columns)
        digits[target] = self._limbs.digits.reshape(digits[target].shape)
        return FixedMatrix(Limbs(digits, self._limbs.top), self.error)

    def truncated(self, last: int) -> "FixedMatrix":
        """Without the places below `last`. It shares this array's memory."""
        limbs = self._limbs.down_to(last)
        if limbs.last == self._limbs.last:
            return self
        tail = _over_entries(tail_below(limbs.last), self.shape)
        return FixedMatrix(limbs, ball_bound(inherited=self.error, truncation=tail))

    def copy(self) -> "FixedMatrix":
        """With memory of its own, so that the array that it was cut from can be freed."""
        return FixedMatrix(Limbs(self._limbs.digits.copy(), self._limbs.top), self.error)

    def __neg__(self) -> "FixedMatrix":
        return FixedMatrix(Limbs(-self._limbs.digits, self._limbs.top), self.error)

    def __add__(self, other: "FixedMatrix") -> "FixedMatrix":
        return self._plus(other, 1)

    def __sub__(self, other: "FixedMatrix") -> "FixedMatrix":
        return self._plus(other, -1)

    def _plus(self, other: "FixedMatrix", sign: int) -> "FixedMatrix":
        if self.shape != other.shape:
            raise ValueError("a sum needs matrices of one shape")
        sums = Sums(min(self._limbs.last, other._limbs.last), self.shape)
        sums.add_limbs(self._limbs, 1)
        sums.add_limbs(other._limbs, sign)
        limbs, _ = sums.rounded()  # every place is kept, so nothing is rounded
        return FixedMatrix(limbs, ball_bound(left=self.error, right=other.error))

    def dot(self, other: "FixedMatrix", last: int) -> "FixedMatrix":
        """A row with the inner product of each column and its counterpart, truncated at `last`."""
        if self.shape != other.shape:
            raise ValueError("an inner product needs matrices of one shape")
        sums = Sums(last, (1, self.shape[1]))
        sums.add_dots(self._limbs, other._limbs)
        inherited = ball_bound(
            left=self.error * other.longest_column if not self.error.is_zero() else arb(0),
            right=self.longest_column * other.error if not other.error.is_zero() else arb(0),
        )
        return FixedMatrix._of_sums(sums, inherited)

    def gram(self, last: int) -> "FixedMatrix":
        """The matrix times its transpose, truncated at the place `last`."""
        sums = Sums(last, (self.shape[0], self.shape[0]))
        sums.add_gram(self._limbs)
        of_midpoints = FixedMatrix._of_sums(sums, arb(0))
        gain = of_midpoints.operator_norm.sqrt()  # at least the midpoints' spectral norm
        error = ball_bound(
            rounding=of_midpoints.error,
            first_order=2 * gain * self.error,
            second_order=self.error * self.error,
        )
        return FixedMatrix(of_midpoints._limbs, error)

    def multiples(self, factors: "FixedMatrix", last: int) -> "FixedMatrix":
        """For each row of `factors`, this matrix with each column times its entry in that row.

        The results stand one above the other, and are truncated at the place `last`.
        """
        height, width = self.shape
        sums = Sums(last, (factors.shape[0] * height, width))
        sums.add_scaled(factors._limbs.trimmed(), self._limbs)
        of_midpoints = FixedMatrix._of_sums(sums, arb(0))
        error = ball_bound(
            rounding=of_midpoints.error,
            # With F the true factors: F X - f x = F (X - x) + (F - f) x, column by column.
            rows=factors.longest_column * self.error,
            factors=factors.error * self._rough_longest_column,
        )
        return FixedMatrix(of_midpoints._limbs, error)

    def balls(self) -> BallArray:
        """A ball around each entry."""
        scale = unit(self._limbs.last)
        radius = blur(self.error)
        entries = (arb(whole) * scale + radius for whole in self._limbs.integers().flat)
        return np.fromiter(entries, "O", math.prod(self.shape)).reshape(self.shape)

    def floats(self) -> FloatMatrix:
        """In float64. Each column keeps its own digits, however large the others are."""
        return self._float_midpoints().widened(float(self.error))

    def float_map(self) -> FloatMap:
        """Multiplication by this matrix, in float64."""
        return FloatMap.of(self._float_midpoints()).widened(self.error)

    def _float_midpoints(self) -> FloatMatrix:
        total = np.zeros(self.shape)
        for place, limb in enumerate(self._limbs.digits[::-1], self._limbs.last):
            if place > _HIGHEST_FLOAT_PLACE:
                total[limb != 0] = math.inf
            elif place >= _LOWEST_FLOAT_PLACE:
                total += limb * 2.0 ** (BITS * place)
        # The terms are exact. Of the partial sums that are rounded, the last is the entry, the one
        # before it is at most 1.01 times as large, and each earlier one is 2^-19 times the next.
        return FloatMatrix.rounded(total, 3)

    def rough_column_bits(self) -> IndexArray:
        """For each column, a whole k such that its length is about 2^(k-1) to 2^k: no bound."""
        digits = self._limbs.digits
        depths = digits.any(axis=1).argmax(axis=0)  # of each column's first limb
        columns = np.arange(self.shape[1])
        next_depths = np.minimum(depths + 1, len(digits) - 1)
        heads = digits[depths, :, columns] + digits[next_depths, :, columns] * 2.0**-BITS
        lengths = np.linalg.norm(heads, axis=1)
        places = np.where(lengths > 0, self._limbs.top - depths, self._limbs.last)
        bits: IndexArray = np.frexp(lengths)[1] + BITS * places
        return bits

    @cached_property
    def norm(self) -> arb:
        """At least the Frobenius norm of the midpoints and of the true matrix."""
        return self._size(self._head.norm())

    @cached_property
    def operator_norm(self) -> arb:
        """At least the spectral norm of the midpoints and of the true matrix."""
        return self._size(self._head.operator_norm())

    @cached_property
    def longest_column(self) -> arb:
        """At least the length of each column, of the midpoints and of the true matrix."""
        return self._size(self._head.longest_column())

    @property
    def _rough_longest_column(self) -> arb:
        """At least the length of each column of midpoints, found quickly from the largest entry."""
        top = self._limbs.top
        first = self._limbs.digits[0]
        largest_limb = max(first.max(), -first.min())
        largest_entry = ball_bound(first=largest_limb * unit(top), rest=tail_below(top))
        return _over_entries(largest_entry, self.shape[:1])

    @cached_property
    def _leading(self) -> Limbs:
        """The first two places that are not 0 throughout."""
        limbs = self._limbs.trimmed()
        return limbs.down_to(limbs.top - 1)

    @property
    def _head(self) -> FloatMatrix:
        """The midpoints in units of their top place, where float64 can hold them."""
        digits = self._leading.digits
        head = digits[0] + digits[1] * 2.0**-BITS if len(digits) > 1 else digits[0]
        column_tail = _over_entries(tail_below(-1), self.shape[:1])
        return FloatMatrix.exact(head).widened(float(column_tail.abs_upper()))

    def _size(self, of_head: float) -> arb:
        """From a bound on a norm of `_head`, one on that norm of the true matrix."""
        return ball_bound(midpoints=of_head * unit(self._leading.top), error=self.error)


def sum_of_products(pairs: Sequence[tuple[FixedMatrix, FixedMatrix]], last: int) -> FixedMatrix:
    """The sum of left @ right over the pairs, truncated once, at the place `last`."""
    first_left, first_right = pairs[0]
    sums = Sums(last, (first_left.shape[0], first_right.shape[1]))
    inherited = arb(0)
    for left, right in pairs:
        sums.add_product(left._limbs, right._limbs)
        inherited += ball_bound(  # a norm is only worth finding where there is an error to magnify
            right=left.operator_norm * right.error if not right.error.is_zero() else arb(0),
            left=left.error * right.norm if not left.error.is_zero() else arb(0),
        )
    return FixedMatrix._of_sums(sums, inherited)


class GrowingMatrix:
    """A matrix that grows by blocks of rows, each with its own error, in memory set aside once.

    It has room for the places from `top` to `last`. A narrower block is filled up with zeros.
    """

    def __init__(self, shape: tuple[int, int], top: int, last: int) -> None:
        places = top - last + 1
        # Later blocks are short, and memory that is never written is never claimed.
        limbs_written = places * math.prod(shape) // 2
        limits.check_bytes(limbs_written * _BYTES_PER_LIMB)
        self._store = Limbs(np.zeros((places, *shape)), top)
        self._highest = last  # the highest place that any block has used
        self._blocks: list[tuple[range, arb]] = []
        self.height = 0

    def append(self, block: FixedMatrix, first_column: int = 0) -> None:
        """Put the block's rows below those that are there, from this column on."""
        limbs = block._limbs
        if limbs.top > self._store.top or limbs.last < self._store.last:
            raise OverflowError("a block does not fit the places that were set aside")
        height, width = block.shape
        rows = range(self.height, self.height + height)
        places = slice(self._store.top - limbs.top, self._store.top - limbs.last + 1)
        columns = slice(first_column, first_column + width)
        self._store.digits[places, rows.start : rows.stop, columns] = limbs.digits
        self._highest = max(self._highest, limbs.top)
        self._blocks.append((rows, block.error))
        self.height = rows.stop

    def rows(self, start: int, stop: int) -> FixedMatrix:
        """These rows, with the errors of the blocks that they touch."""
        digits = self._store.digits[self._store.top - self._highest :, start:stop]
        errors = (error for rows, error in self._blocks if rows.start < stop and start < rows.stop)
        limbs = Limbs(digits, self._highest)
        return FixedMatrix(limbs, ball_bound(blocks=root_sum_of_squares(errors)))
