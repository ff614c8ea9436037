"""Long numbers as arrays of limbs, whose products are exact BLAS calls.

A number is a sum of limbs: whole numbers of at most 2^19 in size, each times a power of 2^20, its
place. Sums of their products stay below 2^53, where float64 makes no rounding in any order.

Limbs do not know their error, so only `fixed_matrices` may import this module.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from mcd_exact.arithmetic.base import Array, FloatArray
from mcd_exact.arithmetic.bounds import ball_bound

BITS = 20
_BASE = 2.0**BITS
_LIMB_PRODUCT = (_BASE / 2) ** 2  # bounds the product of two limbs
_EXACT_SUM = 2.0**52  # two whole numbers up to this size add up without rounding
_TERMS = 2**13  # products in one BLAS sum: twice that many stay within `_EXACT_SUM`
# Each lower place holds at most 2^-20 of the one above it, so all together add less than this.
_WITH_LOWER_PLACES = 1.001
_BYTES_PER_PAIR = 2 * BITS // 8  # two limbs fill a whole number of bytes
_LIMBS_PER_INT64 = 63 // BITS


def unit(place: int) -> arb:
    """What a limb of 1 is worth at this place."""
    return arb((1, BITS * place))


def tail_below(place: int) -> arb:
    """The most that the limbs below a place can add up to."""
    return unit(place) * (_WITH_LOWER_PLACES / 2)


@dataclass(frozen=True)
class Limbs:
    """An array of exact numbers. `digits[i]` holds their limbs of the place `top - i`."""

    digits: FloatArray
    top: int

    @property
    def last(self) -> int:
        return self.top - len(self.digits) + 1

    @property
    def shape(self) -> tuple[int, ...]:
        return self.digits.shape[1:]

    def __getitem__(self, index: int | slice | tuple[slice, ...]) -> "Limbs":
        indices = index if isinstance(index, tuple) else (index,)
        return Limbs(self.digits[(slice(None), *indices)], self.top)

    def trimmed(self) -> "Limbs":
        """The same numbers, without the places at either end that are 0 throughout."""
        start = 0
        stop = len(self.digits)
        while start + 1 < stop and not self.digits[start].any():
            start += 1
        while start + 1 < stop and not self.digits[stop - 1].any():
            stop -= 1
        return Limbs(self.digits[start:stop], self.top - start)

    def down_to(self, last: int) -> "Limbs":
        """Without the places below `last`. The top one always stays."""
        return Limbs(self.digits[: max(self.top - last + 1, 1)], self.top)

    @staticmethod
    def near(floats: FloatArray, last: int) -> "Limbs":
        """Finite floats, rounded to the place `last`."""
        _, exponent = math.frexp(float(np.abs(floats).max(initial=0)))
        top = max((exponent + 1) // BITS, last)
        rest = np.ldexp(floats, -BITS * top)
        digits = np.empty((top - last + 1, *floats.shape))
        for limb in digits:
            np.rint(rest, out=limb)
            rest = (rest - limb) * _BASE
        return Limbs(digits, top).trimmed()

    @staticmethod
    def of_integers(integers: Sequence[int], shape: tuple[int, ...], last: int) -> "Limbs":
        """Whole multiples of the unit of the place `last`."""
        # Each integer is cut into pairs of limbs, from the lowest.
        pair_count = max(map(int.bit_length, integers)) // (2 * BITS) + 1
        length = _BYTES_PER_PAIR * pair_count
        raw = b"".join(integer.to_bytes(length, "little", signed=True) for integer in integers)
        pair_bytes = np.frombuffer(raw, np.uint8).reshape(-1, pair_count, _BYTES_PER_PAIR)
        pairs = pair_bytes @ 256.0 ** np.arange(_BYTES_PER_PAIR)
        is_negative = pairs[:, -1] >= _BASE**2 / 2  # the highest pair is in two's complement
        pairs[is_negative, -1] -= _BASE**2
        sums = Sums(last, shape)
        for i, pair in enumerate(pairs.T):
            sums.add(last + 2 * i, pair.reshape(shape).copy(), _BASE**2)
        return sums.rounded()[0]  # no place is below `last`, so nothing is rounded

    def integers(self) -> Array:
        """The numbers as Python's integers, in units of the last place."""
        digits = self.digits.astype(np.int64)
        total = np.zeros(self.shape, dtype=object)
        for start in range(0, len(digits), _LIMBS_PER_INT64):
            group = digits[start : start + _LIMBS_PER_INT64]
            packed = sum(limb << BITS * i for i, limb in enumerate(group[::-1]))
            total = (total << BITS * len(group)) + np.asarray(packed).astype(object)
        return total


def stacked(parts: Sequence[Limbs], axis: int) -> Limbs:
    """The matrices joined along an axis, with all the places that any of them has."""
    top = max(part.top for part in parts)
    last = min(part.last for part in parts)
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise ValueError("matrices that are joined must fit together")
    shape = list(parts[0].shape)
    shape[axis] = sum(part.shape[axis] for part in parts)
    digits = np.empty((top - last + 1, *shape))
    ends = np.cumsum([part.shape[axis] for part in parts])
    for part, target in zip(parts, np.split(digits, ends[:-1], axis + 1)):
        first = top - part.top
        stop = first + len(part.digits)
        target[:first] = 0
        target[first:stop] = part.digits
        target[stop:] = 0
    return Limbs(digits, top)


class Sums:
    """A sum of products, exact down to the place below `last`. What lies lower is only bounded."""

    def __init__(self, last: int, shape: tuple[int, ...]) -> None:
        self._last = last
        self._shape = shape
        self._sums: dict[int, FloatArray] = {}  # by place; not yet carried, so larger than limbs
        self._sizes: dict[int, float] = {}  # a bound on each of those
        self._skipped = 0  # the most products of limbs that an entry lacks in any one place

    def add(self, place: int, whole: FloatArray, size: float) -> None:
        """Add whole numbers of at most this size to a place. `whole` may be overwritten."""
        if size > _EXACT_SUM:
            raise OverflowError("too many limbs for float64 to add exactly")
        if place not in self._sums:
            self._sums[place] = whole
            self._sizes[place] = size
            return
        if self._sizes[place] + size > _EXACT_SUM:
            self._carry(place)
        self._sums[place] += whole
        self._sizes[place] += size

    def _carry(self, place: int) -> None:
        """Leave a limb in this place, and add the rest to the next."""
        carry = self._sums[place] * (1 / _BASE)
        np.rint(carry, out=carry)
        self._sums[place] -= carry * _BASE
        carry_size = self._sizes[place] / _BASE + 1
        self._sizes[place] = _BASE / 2
        self.add(place + 1, carry, carry_size)

    def add_limbs(self, limbs: Limbs, sign: int) -> None:
        """Add an array, or with the sign -1, subtract it."""
        for depth, digits in enumerate(limbs.digits):
            self.add(limbs.top - depth, sign * digits, _BASE / 2)

    def _pairs_that_matter(self, left: Limbs, right: Limbs, terms: int) -> list[tuple[int, int]]:
        """Which products of limbs reach the place below `last`. The others count as skipped.

        A pair (j, count) says that limb j of `right` is to be multiplied by the first `count`
        limbs of `left`. Each entry of the result is a sum of `terms` products of numbers.
        """
        places = left.top + right.top - self._last + 2  # from the top product's to `last` - 1
        left_count = len(left.digits)
        right_count = len(right.digits)
        if left_count + right_count - 1 > places:
            self._skipped += min(left_count, right_count) * terms
        return [(j, min(places - j, left_count)) for j in range(min(places, right_count))]

    def add_product(self, left: Limbs, right: Limbs) -> None:
        """Add a product of matrices."""
        rows, terms = left.shape
        pairs = self._pairs_that_matter(left, right, terms)
        size = min(terms, _TERMS) * _LIMB_PRODUCT
        for start in range(0, terms, _TERMS):
            span = slice(start, start + _TERMS)
            tall = left.digits[:, :, span].reshape(len(left.digits) * rows, -1)
            for j, count in pairs:
                products = tall[: count * rows] @ right.digits[j, span]
                for i, product in enumerate(products.reshape(count, rows, -1)):
                    self.add(left.top + right.top - i - j, product, size)

    def add_gram(self, rows: Limbs) -> None:
        """Add a matrix times its transpose, at half the cost of a product."""
        terms = rows.shape[1]
        pairs = self._pairs_that_matter(rows, rows, terms)
        size = 2 * min(terms, _TERMS) * _LIMB_PRODUCT
        for start in range(0, terms, _TERMS):
            digits = rows.digits[:, :, start : start + _TERMS]
            for j, count in pairs:
                for i in range(min(count, j + 1)):
                    product = digits[i] @ digits[j].T
                    if i != j:
                        product = product + product.T  # limb j times limb i is the transpose
                    self.add(2 * rows.top - i - j, product, size)

    def add_scaled(self, factors: Limbs, rows: Limbs) -> None:
        """Add `rows` with each column times its factor: once for each row of those, downward."""
        pairs = self._pairs_that_matter(factors, rows, 1)
        # The product of limbs i and j lies i + j places below the top one.
        depths = {i + j for j, count in pairs for i in range(count)}
        for depth in sorted(depths):
            low = max(depth - len(factors.digits) + 1, 0)
            high = min(depth + 1, len(rows.digits))
            partners = factors.digits[depth - high + 1 : depth - low + 1][::-1]
            products = np.einsum("lrc,lfc->frc", rows.digits[low:high], partners)
            products = products.reshape(self._shape)
            self.add(factors.top + rows.top - depth, products, (high - low) * _LIMB_PRODUCT)

    def add_dots(self, left: Limbs, right: Limbs) -> None:
        """Add a row with the inner product of each column and its counterpart."""
        terms = left.shape[0]
        pairs = self._pairs_that_matter(left, right, terms)
        size = min(terms, _TERMS) * _LIMB_PRODUCT
        for start in range(0, terms, _TERMS):
            span = slice(start, start + _TERMS)
            for j, count in pairs:
                dots = np.einsum("lrc,rc->lc", left.digits[:count, span], right.digits[j, span])
                for i, dot in enumerate(dots):
                    self.add(left.top + right.top - i - j, dot[None], size)

    def rounded(self) -> tuple[Limbs, arb]:
        """The sum down to the place `last`, and a bound on each entry's error."""
        error = ball_bound(
            skipped=unit(self._last - 2) * self._skipped * _LIMB_PRODUCT * _WITH_LOWER_PLACES,
            truncation=tail_below(self._last),
        )
        self._carry_all()
        top = max(self._sums, default=self._last - 1)
        if top < self._last:
            return Limbs(np.zeros((1, *self._shape)), self._last), error
        zero = np.zeros(self._shape)
        places = range(top, max(min(self._sums), self._last) - 1, -1)
        digits = np.stack([self._sums.get(place, zero) for place in places])
        return Limbs(digits, top).trimmed(), error

    def _carry_all(self) -> None:
        """Carry from the lowest place upward, until every place holds limbs."""
        place = min(self._sums, default=self._last)
        while self._sums and place <= max(self._sums):
            sums = self._sums.get(place)
            is_top = place == max(self._sums)
            if sums is not None and (not is_top or max(sums.max(), -sums.min()) > _BASE / 2):
                self._carry(place)
            place += 1
