"""Floating point of any precision, in private mpmath contexts: `mpmath.mp` is left alone."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from threading import get_ident

import mpmath
from flint import arb

from mcd_exact.arithmetic.base import Arithmetic, Array, Integrand, Number

# An integral is taken in so many equal pieces, a heuristic aid to mpmath's quadrature.
_QUADRATURE_PIECES = 8


@lru_cache(maxsize=64)
def _context(bits: int, thread: int) -> mpmath.MPContext:
    # mpmath's functions change their context's precision as they run, so threads share none.
    context = mpmath.MPContext()
    context.prec = bits
    return context


class Multiprecision(Arithmetic):
    """mpmath's floats of `bits` bits. They round, and do not know by how much."""

    @property
    def mp(self) -> mpmath.MPContext:
        """This thread's mpmath context of this precision."""
        return _context(self.bits, get_ident())

    def number(self, value: Fraction | int) -> Number:
        numerator: Number = self.mp.mpf(int(value.numerator))
        return numerator / int(value.denominator)

    @property
    def pi(self) -> Number:
        rounded: Number = +self.mp.pi
        return rounded

    def scalar_function(self, name: str) -> Callable[..., Number]:
        function: Callable[..., Number] = abs if name == "abs" else getattr(self.mp, name)
        return function

    def from_ball(self, ball: arb) -> Number:
        mantissa, exponent = ball.mid().man_exp()
        midpoint: Number = self.mp.mpf((int(mantissa), int(exponent)))
        return midpoint

    def integral(self, integrand: Integrand, low: Number, high: Number) -> Number:
        mp = self.mp
        breakpoints = mp.linspace(low, high, _QUADRATURE_PIECES + 1)
        estimate: Number = mp.quad(lambda t: integrand(t, mp.sqrt, mp.exp), breakpoints)
        return estimate

    def _array_product(self, left: Array, right: Array) -> Array:
        dot = self.mp.fdot
        columns = right.T.tolist()
        entries = (dot(row, column) for row in left.tolist() for column in columns)
        return self.pack(entries).reshape(len(left), len(columns))
