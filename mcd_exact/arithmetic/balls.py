# mypy: ignore-errors
"""Arb's ball arithmetic, and the one place that touches its global precision."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from flint import acb, arb, arb_mat, fmpq

from mcd_exact.arithmetic.base import Arithmetic, Array, Number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import from_binary
from mcd_exact.basics.errors import McdError
from mcd_exact.basics.progress import track

_LOCK = threading.RLock()
_SLICE = 3 * 10**7  # multiplications in one FLINT call, which Ctrl-C cannot interrupt

_SPECIAL: dict[str, Callable[..., Number]] = {
    "abs": abs,
    "betainc": lambda a, b, zero, x: x.beta_lower(a, b),
    "hyp0f1": lambda a, x: x.hypgeom_0f1(a),
    "hyp1f1": lambda a, b, x: x.hypgeom_1f1(a, b),
    "hyperu": lambda a, b, x: x.hypgeom_u(a, b),
}


class PrecisionTooLow(Exception):
    """A computation broke down, and asks to be repeated with `factor` times the precision."""

    def __init__(self, factor: float = 2.0) -> None:
        super().__init__(factor)
        self.factor = factor


class Balls(Arithmetic):
    """Get one from `balls`, which sets the precision that it stands for."""

    rigorous = True

    def number(self, value: Fraction | int) -> arb:
        if value.denominator == 1:
            return arb(value.numerator)
        return arb(fmpq(value.numerator, value.denominator))

    @property
    def pi(self) -> arb:
        return arb.pi()

    def scalar_function(self, name: str) -> Callable[..., Number]:
        return _SPECIAL.get(name) or getattr(arb, name)

    def from_ball(self, ball: arb) -> arb:
        return +ball

    def widened(self, value: Any, radius: Any) -> Any:
        return value + np.frompyfunc(blur, 1, 1)(radius)

    def integral(self, integrand: Callable[..., Number], low: Number, high: Number) -> Number:
        def checked(t: Any, analytic: bool) -> Any:
            return integrand(t, lambda w: w.sqrt(analytic=analytic), acb.exp)

        return acb.integral(checked, low, high).real

    def matrix(self, array: Any) -> Any:
        if isinstance(array, arb_mat):
            return array
        return arb_mat(*array.shape, array.ravel().tolist())

    def product(self, left: Any, right: Any) -> Array:
        right = self.matrix(right)
        cost = right.nrows() * right.ncols() * (1 + self.bits // 256)
        rows = max(_SLICE // max(cost, 1), 32)
        if isinstance(left, np.ndarray) and len(left) > 2 * rows:
            starts = track(range(0, len(left), rows), "multiplying matrices")
            return np.concatenate([self.product(left[i : i + rows], right) for i in starts])
        result = self.matrix(left) * right
        return self.pack(result.entries()).reshape(result.nrows(), result.ncols())


class _Disturbances:
    """Another thread may change the precision at any time. That widens balls, and breaks none.

    Raising the precision does not help against it, so that is not tried for ever.
    """

    def __init__(self) -> None:
        self.least, self.count, self.time = 0, 0, -math.inf

    def note(self, bits: int, disturbed: bool) -> None:
        if not disturbed:
            return
        recent, self.time = time.monotonic() - self.time < 5, time.monotonic()
        self.least, self.count = (min(self.least, bits), self.count + 1) if recent else (bits, 1)
        if self.count > 3 and bits > 16 * self.least + 2048:
            self.time = -math.inf
            raise McdError(
                "another thread keeps changing python-flint's precision, which is global: "
                "let it wait, or give it a process of its own"
            )


_DISTURBANCES = _Disturbances()


@contextmanager
def balls(bits: int, effort: int = 0) -> Iterator[Balls]:
    """Work in Arb at `bits` bits. Threads take turns, and the caller's precision comes back."""
    limits.PRECISION.check(bits, "the working precision needed, in bits,")
    with _LOCK:
        saved = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield Balls(bits, effort)
            _DISTURBANCES.note(bits, flint.ctx.prec != bits)
        finally:
            flint.ctx.prec = saved


def blur(radius: arb | float) -> arb:
    """A ball around 0 that holds every number up to |radius|."""
    return arb(0, arb(radius).abs_upper())


def from_zero_to(limit: arb) -> arb:
    """A ball that holds every number from 0 to the limit."""
    return limit / 2 + blur(limit / 2)


def norm_above(entries: Array) -> arb:
    """An exact upper bound on the Euclidean norm of an array of balls."""
    if not entries.size:
        return arb(0)
    return arb(entries.ravel().dot(entries.ravel())).abs_upper().sqrt().abs_upper()


def midpoints(entries: Array) -> Array:
    return np.fromiter((entry.mid() for entry in entries.flat), object).reshape(entries.shape)


def to_fraction(exact_ball: Any) -> Fraction:
    mantissa, exponent = exact_ball.man_exp()
    return from_binary(int(mantissa), int(exponent))


def normwise_accuracy(entries: Array) -> float:
    """Correct bits, relative to the largest entry."""
    if not all(entry.is_finite() for entry in entries.flat):
        return 0
    radius = max(entry.rad() for entry in entries.flat)
    size = max(entry.abs_lower() for entry in entries.flat)
    return float("inf") if radius == 0 else max(0, arb(size, radius).rel_accuracy_bits())


def entrywise_accuracy(entries: Array) -> float:
    return max(0, min(int(entry.rel_accuracy_bits()) for entry in entries.flat))


def accurate_number(formula: Callable[[Balls], Number], bits: int, effort: int = 0) -> arb:
    return accurately(lambda ctx: ctx.pack([formula(ctx)]), bits, effort=effort)[0]


def accurately(
    compute: Callable[[Balls], Array],
    bits: int,
    guard: int = 32,
    accuracy: Callable[[Array], float] = normwise_accuracy,
    effort: int = 0,
) -> Array:
    """The balls of `compute`, at whatever precision it takes to have `bits` correct bits.

    Balls that close in on 0 are returned as they are, once they are smaller than 2^-1000.
    """
    precision = bits + guard
    while True:
        with balls(precision, effort) as ctx:
            try:
                result = compute(ctx)
            except PrecisionTooLow as request:
                precision = int(precision * request.factor)
                continue
            reached = accuracy(result)
            if reached >= bits or (
                precision > 16 * bits + guard
                and all(entry.contains(0) and entry.rad() < 2.0**-1000 for entry in result.flat)
            ):
                return result
        precision += int(bits - reached) + 32 if reached > 4 else precision
