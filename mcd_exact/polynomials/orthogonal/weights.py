# mypy: ignore-errors
"""Positive measures on a line: their three-term recurrences and their Gauss rules.

The monic orthogonal polynomials obey p_(k+1) = (t - a_k) p_k - b_k p_(k-1), and b_0 is the mass.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb_poly, arb, arb_poly, fmpq

from mcd_exact.arithmetic import Arithmetic, Array, Balls, PrecisionTooLow, accurately, blur
from mcd_exact.arithmetic.balls import entrywise_accuracy, normwise_accuracy
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track

Rule = tuple[Array, Array]  # nodes and weights


class Weight(ABC):
    @abstractmethod
    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        """a_k and b_k for k < count."""

    def gauss(self, count: int, ctx: Arithmetic) -> Rule:
        """The Gauss rule, nodes ascending. In Arb the balls hold the true nodes and weights."""
        nodes, weights = ctx.from_balls(_gauss(self, count, ctx.bits))
        return nodes, weights

    def enclose_gauss(self, count: int, ctx: Balls) -> Array:
        return gauss_from(*self.recurrence(count, ctx), ctx)


def gauss_from(a: Array, b: Array, ctx: Balls) -> Array:
    """Nodes by Newton's method, each proved by a change of sign; Christoffel's weights."""
    if (count := len(a)) == 1:
        return np.array([a, b])
    center, width = a[0].mid(), b[1].sqrt().mid()
    a, b = (a - center) / width, np.concatenate([b[:1], b[1:] / (width * width)])
    if not all(entry.is_finite() for entry in (*a, *b)) or not all(entry > 0 for entry in b):
        raise PrecisionTooLow
    before, last = arb_poly([]), arb_poly([1])
    for k in range(count):
        before, last = last, arb_poly([-a[k], 1]) * last - before * b[k]
    slope, mass, nodes = last.derivative(), np.prod(b), []
    for node in track(_guesses(a, b, last), "nodes"):
        for _ in range(max(ctx.bits // 40, 1).bit_length() + 1):
            node = (node - last(node).mid() / slope(node).mid()).mid()
        # Covered by the change of sign below, which is the proof: this only guesses the reach.
        rounded = node + blur((1 + abs(node)) * arb((1, 8 - ctx.bits)))
        reach = (4 * abs(last(rounded) / slope(node))).abs_upper()
        low, high = (node - reach).mid(), (node + reach).mid()
        if not last(low) * last(high) < 0:
            raise PrecisionTooLow
        nodes.append(low.union(high))
    if not all(left < right for left, right in pairwise(nodes)):
        raise PrecisionTooLow
    weights = [mass / (before(node) * slope(node)) for node in nodes]
    return np.array([ctx.pack(nodes) * width + center, ctx.pack(weights)])


def _guesses(a: Array, b: Array, polynomial: Any) -> list[Any]:
    """The Jacobi matrix's eigenvalues in float64; or Arb's roots, if floats cannot part them."""
    from scipy.linalg import eigvalsh_tridiagonal

    with np.errstate(all="ignore"):
        diagonal, beside = a.astype(float), np.sqrt(b[1:].astype(float))
    if np.isfinite([*diagonal, *beside]).all():
        found = eigvalsh_tridiagonal(diagonal, beside)
        if np.diff(found).min() > 1e-10 * np.abs(found).max():
            return list(map(arb, found))
    try:
        return sorted(root.real.mid() for root in acb_poly(polynomial).roots(tol=1e-40))
    except ValueError:
        raise PrecisionTooLow from None


@lru_cache(maxsize=64)
def _gauss(weight: Weight, count: int, bits: int) -> Array:
    # Evaluating the polynomials from their coefficients loses about 3.4 bits for each node.
    return accurately(
        lambda ctx: weight.enclose_gauss(count, ctx),
        bits,
        guard=32 if weight in (LEGENDRE, CHEBYSHEV) else 7 * count // 2 + 64,
        accuracy=lambda rule: min(
            normwise_accuracy(np.append(rule[0], arb(1))), entrywise_accuracy(rule[1])
        ),
    )


@dataclass(frozen=True)
class Gegenbauer(Weight):
    """(1 - t^2)^(base/2 + level) on [-1, 1], scaled to have mass 1 at level 0."""

    base: int
    level: int = 0

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        m = self.base + 2 * self.level
        evens, odds = (math.prod(range(self.base + i, m + i, 2)) for i in (2, 3))
        b = [ctx.number(Fraction(evens, odds)), ctx.number(Fraction(1, m + 3))]
        b += [ctx.number(k * (k + m)) / ((2 * k + m) ** 2 - 1) for k in range(2, count)]
        return ctx.full(count, 0), ctx.pack(b[:count])

    def enclose_gauss(self, count: int, ctx: Balls) -> Array:
        if self == LEGENDRE:
            half = [arb.legendre_p_root(count, k, weight=True) for k in range((count + 1) // 2)]
            pairs = [(-t, w / 2) for t, w in half[: count // 2]] + [
                (t, w / 2) for t, w in half[::-1]
            ]
        elif self == CHEBYSHEV:
            angles = (fmpq(2 * k + 1, 2 * count) for k in reversed(range(count)))
            pairs = [(arb.cos_pi_fmpq(angle), arb(1) / count) for angle in angles]
        else:
            return super().enclose_gauss(count, ctx)
        return np.array(pairs, dtype=object).T


LEGENDRE, CHEBYSHEV = Gegenbauer(0), Gegenbauer(-1)


@dataclass(frozen=True)
class Jacobi(Weight):
    """t^low (1 - t)^(high + 2 level) on [0, 1], scaled to have mass 1 at level 0."""

    low: Fraction
    high: Fraction
    level: int

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        p, q = self.low, self.high + 2 * self.level
        steps = (self.high + j + 1 for j in range(2 * self.level))
        a, b = [(p + 1) / (p + q + 2)], [math.prod(own / (own + p + 1) for own in steps)]
        for k in range(1, count):
            s = 2 * k + p + q
            a.append((1 + (p * p - q * q) / (s * (s + 2))) / 2)
            last = (k + p + q) / (s - 1) if k > 1 else 1
            b.append(k * (k + p) * (k + q) * last / (s * s * (s + 1)))
        return ctx.array(a), ctx.array(b)


@dataclass(frozen=True)
class Signs(Weight):
    """Mass 1/2 at each of -1 and 1: the sphere in one dimension."""

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        return ctx.full(count, 0), ctx.full(count, 1)

    def gauss(self, count: int, ctx: Arithmetic) -> Rule:
        return ctx.array([-1, 1]), ctx.array([Fraction(1, 2)] * 2)


@dataclass(frozen=True)
class FromMoments(Weight):
    """The measure whose moments up to a degree are `moments(*arguments, degree, ctx)`.

    Its variable is then measured from `origin`.
    """

    moments: Callable[..., Array]
    arguments: tuple[Any, ...] = ()
    origin: Fraction = Fraction(0)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        if ctx.exact:
            a, b = self.chebyshev_algorithm(count, ctx)
        else:
            a, b = ctx.from_balls(_recurrence(self, count, ctx.bits + -ctx.bits % 32, ctx.effort))
        return a, b

    def chebyshev_algorithm(self, count: int, ctx: Arithmetic) -> Array:
        """Both rows of coefficients. Row k of the algorithm holds the integrals of p_k t^(k+j)."""
        row = self.moments(*self.arguments, 2 * count - 1, ctx)
        symmetric = all(moment == 0 for moment in row[1::2])
        row = row[::2] if symmetric else row
        before, a, b = row * 0, ctx.full(count, 0), ctx.full(count, 0)
        for k in track(range(count), "recurrence coefficients"):
            if not (ctx.exact or row[0] > 0):
                raise PrecisionTooLow(min(4.0, 1.2 * count / (k + 1)))
            b[k] = row[0] / before[0] if k else row[0]
            if symmetric:
                before, row = row, row[1:] - before[1 : len(row)] * b[k]
            else:
                a[k] = row[1] / row[0] - (before[1] / before[0] if k else 0)
                before, row = row, row[2:] - row[1:-1] * a[k] - before[2 : len(row)] * b[k]
        return np.array([a - ctx.number(self.origin), b])


@lru_cache(maxsize=512)
def _recurrence(weight: FromMoments, count: int, bits: int, effort: int) -> Array:
    def accuracy(rows: Array) -> float:
        offsets = np.append(rows[0], rows[1, 1].sqrt() if count > 1 else arb(1))
        return min(normwise_accuracy(offsets), entrywise_accuracy(rows[1]))

    # Each step widens the balls by about 0.9 log2(count) bits, which passes 9 in a long recurrence.
    long_loss = min(int(0.95 * count * math.log2(count)), limits.PRECISION.value - bits)
    guard = max(9 * count + 32, long_loss)
    return accurately(
        lambda ctx: weight.chebyshev_algorithm(count, ctx), bits, guard, accuracy, effort
    )
