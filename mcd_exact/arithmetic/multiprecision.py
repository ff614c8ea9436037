# mypy: ignore-errors
"""Floating point of any precision, in private mpmath contexts: `mpmath.mp` is left alone."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from threading import get_ident
from typing import Any

import mpmath

from mcd_exact.arithmetic.base import Arithmetic, Array, Number


@lru_cache(maxsize=64)
def _context(bits: int, thread: int) -> Any:
    # mpmath's functions change their context's precision as they run, so threads share none.
    context = mpmath.MPContext()
    context.prec = bits
    return context


class Multiprecision(Arithmetic):
    @property
    def mp(self) -> Any:
        return _context(self.bits, get_ident())

    def number(self, value: Fraction | int) -> Number:
        return self.mp.mpf(int(value.numerator)) / int(value.denominator)

    @property
    def pi(self) -> Number:
        return +self.mp.pi

    def scalar_function(self, name: str) -> Callable[..., Number]:
        return abs if name == "abs" else getattr(self.mp, name)

    def from_ball(self, ball: Any) -> Number:
        mantissa, exponent = ball.mid().man_exp()
        return self.mp.mpf((int(mantissa), int(exponent)))

    def integral(self, integrand: Callable[..., Number], low: Number, high: Number) -> Number:
        mp = self.mp
        return mp.quad(lambda t: integrand(t, mp.sqrt, mp.exp), mp.linspace(low, high, 9))

    def product(self, left: Array, right: Array) -> Array:
        dot, columns = self.mp.fdot, right.T.tolist()
        entries = (dot(row, column) for row in left.tolist() for column in columns)
        return self.pack(entries).reshape(len(left), len(columns))
