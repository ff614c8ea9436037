"""Positive measures on a line: their three-term recurrences and their Gauss rules.

The monic orthogonal polynomials obey p_(k+1) = (t - a_k) p_k - b_k p_(k-1), and b_0 is the mass.
The Gauss rule with N nodes has them at the zeros of p_N, and is exact up to degree 2N - 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import (
    Arithmetic,
    Array,
    BallArray,
    Balls,
    PrecisionTooLow,
    accurately,
)
from mcd_exact.arithmetic.balls import entrywise_accuracy, normwise_accuracy
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.polynomials.orthogonal.gauss import gauss_rule

Rule = tuple[Array, Array]  # nodes and weights


_GUARD_BITS = 32
_BITS_LOST_PER_DOUBLING = 5  # of a rule's nodes: its gaps and its eigenvectors' ends get smaller
# A step of Chebyshev's algorithm widens the balls by about 0.9 log2(count) bits. The first constant
# allows for that in a short recurrence, and the second, times log2(count), in a long one.
_BITS_LOST_PER_STEP = 9
_LONG_LOSS_RATE = 0.95
# If the algorithm breaks down part of the way, the precision grows in proportion, with this margin
# and by at most this factor.
_RETRY_MARGIN = 1.2
_MOST_RETRY_FACTOR = 4.0
# To share cached recurrences, a precision is rounded up to a multiple of this, or of the count.
# That is little beside what the algorithm loses.
_CACHED_BITS_STEP = 32


class Weight(ABC):
    """A positive measure on a line. Weights key the caches, so each is hashable."""

    @abstractmethod
    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        """a_k and b_k for k < count."""

    def gauss(self, count: int, ctx: Arithmetic) -> Rule:
        """The Gauss rule, nodes ascending. In Arb the balls hold the true nodes and weights."""
        nodes, weights = ctx.from_balls(_accurate_gauss(self, count, ctx.bits))
        return nodes, weights

    def enclose_gauss(self, count: int, ctx: Balls) -> BallArray:
        """A row of nodes and a row of weights, as tight as this precision makes them."""
        return gauss_rule(*self.recurrence(count, ctx), ctx)


@lru_cache(maxsize=64)
def _accurate_gauss(weight: Weight, count: int, bits: int) -> Array:
    return accurate_rule(partial(weight.enclose_gauss, count), count, bits)


def accurate_rule(enclose: Callable[[Balls], BallArray], count: int, bits: int) -> BallArray:
    """The `count` nodes and weights of `enclose`, at whatever precision gives `bits` right bits."""

    def accuracy(rule: Array) -> float:
        nodes, weights = rule
        # A node may be 0, so its error is taken relative to the largest node, or to 1.
        return min(
            normwise_accuracy(np.append(nodes, np.array(arb(1)))), entrywise_accuracy(weights)
        )

    guard = _GUARD_BITS + _BITS_LOST_PER_DOUBLING * count.bit_length()
    return accurately(enclose, bits, guard=guard, accuracy=accuracy)


@dataclass(frozen=True)
class Gegenbauer(Weight):
    """(1 - t^2)^(base/2 + level) on [-1, 1], scaled to have mass 1 at level 0."""

    base: int
    level: int = 0

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        """With m = base + 2 level: a_k = 0, and b_k = k (k + m) / ((2k + m)^2 - 1)."""
        m = self.base + 2 * self.level
        # Going from m to m + 2 multiplies the mass by (m + 2) / (m + 3).
        mass = Fraction(
            math.prod(range(self.base + 2, m + 2, 2)), math.prod(range(self.base + 3, m + 3, 2))
        )
        variance = Fraction(1, m + 3)  # b_1, whose formula would be 0 / 0 at m = -1
        b = [ctx.number(mass), ctx.number(variance)]
        b += [ctx.number(k * (k + m)) / ((2 * k + m) ** 2 - 1) for k in range(2, count)]
        return ctx.full(count, 0), ctx.pack(b[:count])

    def enclose_gauss(self, count: int, ctx: Balls) -> BallArray:
        if self == LEGENDRE:
            return _gauss_legendre(count)
        if self == CHEBYSHEV:
            return _gauss_chebyshev(count)
        return super().enclose_gauss(count, ctx)


LEGENDRE = Gegenbauer(0)
CHEBYSHEV = Gegenbauer(-1)


def _gauss_legendre(count: int) -> BallArray:
    # Arb counts the nodes down from the largest, and its weights add up to 2.
    upper_half = [arb.legendre_p_root(count, k, weight=True) for k in range((count + 1) // 2)]
    negative = [(-node, weight / 2) for node, weight in upper_half[: count // 2]]
    nonnegative = [(node, weight / 2) for node, weight in reversed(upper_half)]
    return np.array(negative + nonnegative, dtype=object).T


def _gauss_chebyshev(count: int) -> BallArray:
    angles_over_pi = (fmpq(2 * k + 1, 2 * count) for k in reversed(range(count)))
    pairs = [(arb.cos_pi_fmpq(angle), arb(1) / count) for angle in angles_over_pi]
    return np.array(pairs, dtype=object).T


@dataclass(frozen=True)
class Jacobi(Weight):
    """t^low (1 - t)^(high + 2 level) on [0, 1], scaled to have mass 1 at level 0."""

    low: Fraction
    high: Fraction
    level: int

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        """The classical formulas for t^p (1 - t)^q, in which s = 2k + p + q."""
        p = self.low
        q = self.high + 2 * self.level
        # Raising the power of 1 - t from r - 1 to r multiplies the mass by r / (r + p + 1).
        raised_powers = (self.high + j + 1 for j in range(2 * self.level))
        mass = math.prod(r / (r + p + 1) for r in raised_powers)
        a = [(p + 1) / (p + q + 2)]
        b = [mass]
        for k in range(1, count):
            s = 2 * k + p + q
            a.append((1 + (p * p - q * q) / (s * (s + 2))) / 2)
            ratio = (k + p + q) / (s - 1) if k > 1 else 1  # at k = 1 it may be 0 / 0
            b.append(k * (k + p) * (k + q) * ratio / (s * s * (s + 1)))
        return ctx.array(a), ctx.array(b)


@dataclass(frozen=True)
class Signs(Weight):
    """Mass 1/2 at each of -1 and 1: the sphere in one dimension. `count` is at most 2."""

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        return ctx.full(count, 0), ctx.full(count, 1)

    def gauss(self, count: int, ctx: Arithmetic) -> Rule:
        return ctx.array([-1, 1]), ctx.array([Fraction(1, 2)] * 2)


@dataclass(frozen=True)
class FromMoments(Weight):
    """The measure whose moments up to a degree are `moments(*arguments, degree, ctx)`.

    Its variable is then measured from `origin`. The function and its arguments are held apart, so
    that equal weights compare equal and share their cached recurrences.
    """

    moments: Callable[..., Array]
    arguments: tuple[object, ...] = ()
    origin: Fraction = Fraction(0)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        if ctx.exact:
            a, b = self.chebyshev_algorithm(count, ctx)
        else:
            bits = ctx.bits + -ctx.bits % max(_CACHED_BITS_STEP, count)
            a, b = ctx.from_balls(_accurate_recurrence(self, count, bits, ctx.effort))
        return a, b

    def chebyshev_algorithm(self, count: int, ctx: Arithmetic) -> Array:
        """A row of the a_k and a row of the b_k, from the first 2 `count` moments.

        At step k, `row[j]` is the integral of p_k t^(k+j), and `previous` is the row of the step
        before. For a symmetric measure every odd j gives 0, and those are left out.
        """
        row = self.moments(*self.arguments, 2 * count - 1, ctx)
        symmetric = all(moment == 0 for moment in row[1::2])
        if symmetric:
            row = row[::2]
        previous = row * 0
        a = ctx.full(count, 0)
        b = ctx.full(count, 0)
        for k in track(range(count), "recurrence coefficients"):
            if not (ctx.exact or row[0] > 0):
                raise PrecisionTooLow(min(_MOST_RETRY_FACTOR, _RETRY_MARGIN * count / (k + 1)))
            b[k] = row[0] / previous[0] if k else row[0]
            if symmetric:
                following = row[1:] - previous[1 : len(row)] * b[k]
            else:
                previous_ratio = previous[1] / previous[0] if k else 0
                a[k] = row[1] / row[0] - previous_ratio
                following = row[2:] - row[1:-1] * a[k] - previous[2 : len(row)] * b[k]
            previous, row = row, following
        return np.array([a - ctx.number(self.origin), b])


@lru_cache(maxsize=512)
def _accurate_recurrence(weight: FromMoments, count: int, bits: int, effort: int) -> Array:
    """`weight.chebyshev_algorithm` in Arb, at whatever precision gives `bits` correct bits."""

    def accuracy(coefficients: Array) -> float:
        a, b = coefficients
        # An a_k may be 0, so its error is taken relative to the largest, or to the spread.
        standard_deviation = b[1].sqrt() if count > 1 else arb(1)
        return min(
            normwise_accuracy(np.append(a, np.array(standard_deviation))), entrywise_accuracy(b)
        )

    short_guard = _BITS_LOST_PER_STEP * count + _GUARD_BITS
    long_loss = int(_LONG_LOSS_RATE * count * math.log2(count))
    long_guard = min(long_loss, limits.PRECISION.value - bits)
    guard = max(short_guard, long_guard)
    return accurately(partial(weight.chebyshev_algorithm, count), bits, guard, accuracy, effort)
