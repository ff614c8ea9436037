# mypy: ignore-errors
"""Numbers a + b sqrt(n), exactly. Lasserre's cube has half-width epsilon / sqrt(n)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Number


def surd(a: Fraction, b: Fraction, n: int) -> Any:
    """a + b sqrt(n), as a `Fraction` whenever it is one."""
    root = math.isqrt(n)
    return a + b * root if not b or root * root == n else Surd(a, b, n)


def convert(value: Any, ctx: Arithmetic) -> Number:
    """A rational or a surd in an arithmetic."""
    if not isinstance(value, Surd):
        return ctx.number(value)
    a, b = ctx.number(value.a), ctx.number(value.b) * ctx.sqrt(ctx.number(value.n))
    return a + b if value.a * value.b >= 0 else ctx.number(value.norm) / (a - b)


@total_ordering
@dataclass(frozen=True)
class Surd:
    a: Fraction
    b: Fraction  # not 0
    n: int  # not a square

    @property
    def norm(self) -> Fraction:
        return self.a**2 - self.b**2 * self.n

    def __add__(self, other: Any) -> Any:
        a, b = _parts(other)
        return surd(self.a + a, self.b + b, self.n)

    def __mul__(self, other: Any) -> Any:
        a, b = _parts(other)
        return surd(self.a * a + self.b * b * self.n, self.a * b + self.b * a, self.n)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Surd":
        return Surd(-self.a, -self.b, self.n)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return Surd(self.a / self.norm, -self.b / self.norm, self.n) * other

    def __lt__(self, other: Any) -> bool:
        gap = self - other
        if not isinstance(gap, Surd):
            return bool(gap < 0)
        return (gap.a if gap.norm > 0 else gap.b) < 0


def _parts(value: Any) -> tuple[Any, Any]:
    return (value.a, value.b) if isinstance(value, Surd) else (value, 0)
