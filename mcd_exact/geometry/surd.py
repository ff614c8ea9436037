"""Numbers a + b sqrt(n), exactly. Lasserre's cube has half-width epsilon / sqrt(n).

All the surds in one computation must have the same n, which is the dimension.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering

from mcd_exact.arithmetic import Arithmetic, Number


@total_ordering
@dataclass(frozen=True)
class Surd:
    """An irrational a + b sqrt(n). Make one with `surd`, which sees to the conditions below."""

    a: Fraction
    b: Fraction  # not 0
    n: int  # not a square

    @property
    def norm(self) -> Fraction:
        """The product with the conjugate, a - b sqrt(n). It is never 0."""
        return self.a**2 - self.b**2 * self.n

    def __add__(self, other: "Exact | int") -> "Exact":
        a, b = _parts(other)
        return surd(self.a + a, self.b + b, self.n)

    def __mul__(self, other: "Exact | int") -> "Exact":
        a, b = _parts(other)
        return surd(self.a * a + self.b * b * self.n, self.a * b + self.b * a, self.n)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Surd":
        return Surd(-self.a, -self.b, self.n)

    def __sub__(self, other: "Exact | int") -> "Exact":
        return self + -other

    def __rsub__(self, other: Fraction | int) -> "Exact":
        return -self + other

    def __truediv__(self, other: "Exact | int") -> "Exact":
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Fraction | int) -> "Exact":
        reciprocal = Surd(self.a / self.norm, -self.b / self.norm, self.n)
        return reciprocal * other

    def __lt__(self, other: "Exact | int") -> bool:
        difference = self - other
        if not isinstance(difference, Surd):
            return difference < 0
        # The norm's sign says which of the two terms is the larger, and that one sets the sign.
        dominant = difference.a if difference.norm > 0 else difference.b
        return dominant < 0


Exact = Fraction | Surd


def surd(a: Fraction, b: Fraction, n: int) -> Exact:
    """a + b sqrt(n), as a `Fraction` whenever it is one."""
    root = math.isqrt(n)
    if not b or root * root == n:
        return a + b * root
    return Surd(a, b, n)


def in_arithmetic(value: Exact | int, ctx: Arithmetic) -> Number:
    """A rational or a surd in an arithmetic, without cancellation."""
    if not isinstance(value, Surd):
        return ctx.number(value)
    rational_term = ctx.number(value.a)
    root_term = ctx.number(value.b) * ctx.sqrt(ctx.number(value.n))
    if value.a * value.b >= 0:
        return rational_term + root_term
    return ctx.number(value.norm) / (rational_term - root_term)


def _parts(value: Exact | int) -> tuple[Fraction | int, Fraction | int]:
    """The a and b of a + b sqrt(n)."""
    if isinstance(value, Surd):
        return value.a, value.b
    return value, 0
