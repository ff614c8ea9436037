"""Arrays of long fixed-point numbers, whose products are exact BLAS calls.

A number is a sum of limbs: whole numbers of at most 2^19 in size, each times a power of 2^20, its
place. Sums of their products stay below 2^53, where float64 makes no rounding in any order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic.balls import PrecisionTooLow, blur
from mcd_exact.arithmetic.base import Array

BITS = 20
_BASE, _PAIR = 2.0**BITS, 2.0 ** (2 * BITS - 2)  # the latter bounds a product of two limbs
_TERMS = 2**13  # products in one BLAS sum


def unit(place: int) -> Any:
    return arb((1, BITS * place))


def place_for(bits: float) -> int:
    """The highest place whose unit is at most 2^-bits."""
    return -math.ceil(bits / BITS)


def log2_above(ball: Any) -> int:
    mantissa, exponent = arb(ball).abs_upper().man_exp()
    return int(exponent) + int(mantissa).bit_length()


@dataclass(frozen=True)
class Fixed:
    """`limbs[i]` has the place `top - i`."""

    limbs: Array
    top: int

    @property
    def last(self) -> int:
        return self.top - len(self.limbs) + 1

    def __getitem__(self, index: Any) -> "Fixed":
        return Fixed(self.limbs[(slice(None), *np.index_exp[index])], self.top)

    def trimmed(self) -> "Fixed":
        """Without the limbs at either end that are 0 throughout."""
        start, stop = 0, len(self.limbs)
        while start + 1 < stop and not self.limbs[start].any():
            start += 1
        while start + 1 < stop and not self.limbs[stop - 1].any():
            stop -= 1
        return Fixed(self.limbs[start:stop], self.top - start)

    def cut(self, last: int) -> "Fixed":
        """Within a unit of the place `last`."""
        return Fixed(self.limbs[: max(self.top - last + 1, 1)], self.top)

    @staticmethod
    def of_floats(numbers: Array, last: int) -> "Fixed":
        """Rounded to the place `last`."""
        top = max((math.frexp(float(np.abs(numbers).max(initial=0)))[1] + 1) // BITS, last)
        rest, limbs = np.ldexp(numbers, -BITS * top), np.empty((top - last + 1, *numbers.shape))
        for limb in limbs:
            rest = (rest - np.rint(rest, out=limb)) * _BASE
        return Fixed(limbs, top).trimmed()

    @staticmethod
    def of_balls(balls: Array, last: int) -> tuple["Fixed", Any]:
        """Also a bound on each entry's error."""
        if not all(map(arb.is_finite, balls.flat)):
            raise PrecisionTooLow
        integers, shift = [], -BITS * last
        for ball in balls.flat:
            mantissa, exponent = ball.mid().man_exp()
            mantissa, exponent = int(mantissa), int(exponent) + shift
            integers.append(mantissa << exponent if exponent >= 0 else mantissa >> -exponent)
        pairs = max(map(int.bit_length, integers)) // (2 * BITS) + 1
        raw = b"".join(x.to_bytes(5 * pairs, "little", signed=True) for x in integers)
        wide = np.frombuffer(raw, np.uint8).reshape(-1, pairs, 5) @ 256.0 ** np.arange(5)
        wide[:, -1] -= 2.0**40 * (wide[:, -1] >= 2.0**39)  # two's complement
        sums = Sums(last)
        for i, own in enumerate(wide.T):
            sums.add(last + 2 * i, own.reshape(balls.shape).copy(), 2.0**40)
        return sums.rounded()[0], unit(last) + max(map(arb.rad, balls.flat))

    def floats(self) -> Array:
        """Each within a relative 2^-50, however large the others are, if float64 can hold it."""
        total = np.zeros(self.limbs.shape[1:])
        for place, limb in enumerate(self.limbs[::-1], self.last):
            total += np.ldexp(limb, BITS * place)
        return total

    def balls(self, error: Any) -> Array:
        limbs = self.limbs.astype(np.int64)
        total = limbs[0].astype(object) * 0
        for start in range(0, len(limbs), 3):
            own = limbs[start : start + 3]
            packed = sum(limb << BITS * i for i, limb in enumerate(own[::-1]))
            total = (total << BITS * len(own)) + np.asarray(packed).astype(object)
        scale, radius = unit(self.last), blur(error)
        entries = (arb(x) * scale + radius for x in total.flat)
        return np.fromiter(entries, object, total.size).reshape(total.shape)

    def norm(self) -> Any:
        """An upper bound on the Frobenius norm."""
        head = Fixed(self.limbs[:3], 0).floats().ravel()
        tail = 2.0 ** (-2 * BITS) * math.sqrt(head.size) * (len(self.limbs) > 3)
        return arb(math.sqrt(head @ head) * (1 + 2.0**-20) + tail) * unit(self.top)


def joined(parts: Sequence[Fixed], axis: int) -> Fixed:
    top, last = max(part.top for part in parts), min(part.last for part in parts)
    padded = [
        np.pad(own.limbs, [(top - own.top, own.last - last), (0, 0), (0, 0)])
        if (own.top, own.last) != (top, last)
        else own.limbs
        for own in parts
    ]
    return Fixed(np.concatenate(padded, axis + 1), top)


class Sums:
    """A sum of products, exact in the places from one below `last`. What is lower is bounded."""

    def __init__(self, last: int) -> None:
        self.last, self.dropped = last, 0.0  # the latter in units of `last`
        self.sums: dict[int, Array] = {}
        self.bounds: dict[int, float] = {}
        self.shape: tuple[int, ...] = ()

    def add(self, place: int, whole: Array, bound: float) -> None:
        """`whole` may be overwritten. `bound` is at most 2^52."""
        if place not in self.sums:
            self.sums[place], self.bounds[place] = whole, bound
            return
        if self.bounds[place] + bound > 2.0**52:
            self._carry(place)
        self.sums[place] += whole
        self.bounds[place] += bound

    def _carry(self, place: int) -> None:
        own, bound = self.sums[place], self.bounds[place]
        carry = own * (1 / _BASE)
        np.rint(carry, out=carry)
        own -= carry * _BASE
        self.bounds[place] = _BASE / 2
        self.add(place + 1, carry, bound / _BASE + 1)

    def _kept(self, left: Fixed, right: Fixed, terms: int) -> list[tuple[int, int]]:
        """Each limb of `right` that matters, and how many of `left` matter with it."""
        reach = left.top + right.top - self.last + 2
        if len(left.limbs) + len(right.limbs) - 1 > reach:
            pairs = min(len(left.limbs), len(right.limbs))
            self.dropped += 1.001 * pairs * terms * _PAIR / _BASE**2
        return [(j, min(reach - j, len(left.limbs))) for j in range(min(reach, len(right.limbs)))]

    def product(self, left: Fixed, right: Fixed) -> "Sums":
        """Add a matrix product."""
        (_, rows, terms), top = left.limbs.shape, left.top + right.top
        kept, self.shape = self._kept(left, right, terms), (rows, right.limbs.shape[2])
        for start in range(0, terms, _TERMS):
            own = slice(start, start + _TERMS)
            stacked = left.limbs[:, :, own].reshape(len(left.limbs) * rows, -1)
            for j, count in kept:
                found = stacked[: count * rows] @ right.limbs[j, own]
                for i, part in enumerate(found.reshape(count, rows, -1)):
                    self.add(top - i - j, part, min(terms, _TERMS) * _PAIR)
        return self

    def gram(self, rows: Fixed) -> "Sums":
        """Add the rows' products with each other."""
        _, size, terms = rows.limbs.shape
        kept, self.shape = self._kept(rows, rows, terms), (size, size)
        for start in range(0, terms, _TERMS):
            limbs = rows.limbs[:, :, start : start + _TERMS]
            for j, count in kept:
                for i in range(min(count, j + 1)):
                    found = limbs[i] @ limbs[j].T
                    both = found if i == j else found + found.T
                    self.add(2 * rows.top - i - j, both, 2 * min(terms, _TERMS) * _PAIR)
        return self

    def times(self, factors: Fixed, rows: Fixed) -> "Sums":
        """Add each row times `factors`, entry by entry."""
        kept, self.shape = self._kept(factors, rows, 1), rows.limbs.shape[1:]
        for depth in sorted({i + j for j, count in kept for i in range(count)}):
            low, high = max(depth - len(factors.limbs) + 1, 0), min(depth + 1, len(rows.limbs))
            others = factors.limbs[depth - high + 1 : depth - low + 1][::-1]
            found = np.einsum("lrc,lc->rc", rows.limbs[low:high], others)
            self.add(factors.top + rows.top - depth, found, (high - low) * _PAIR)
        return self

    def rounded(self) -> tuple[Fixed, Any]:
        """The sum, and a bound on each entry's error."""
        error = arb(self.dropped + 0.501) * unit(self.last)
        place = min(self.sums, default=self.last)
        while self.sums and place <= max(self.sums):
            if place in self.sums:
                own = self.sums[place]
                if place < max(self.sums) or max(own.max(), -own.min()) > _BASE / 2:
                    self._carry(place)
            place += 1
        places = [own for own in self.sums if own >= self.last]
        if not places:
            return Fixed(np.zeros((1, *self.shape)), self.last), error
        zero, order = np.zeros_like(self.sums[places[0]]), range(max(places), min(places) - 1, -1)
        limbs = np.stack([self.sums.get(own, zero) for own in order])
        return Fixed(limbs, order[0]).trimmed(), error
