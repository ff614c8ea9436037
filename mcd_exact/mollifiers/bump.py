# mypy: ignore-errors
"""The smooth radial mollifier exp(-1 / (1 - r^2))."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.aliases import (
    NumberLike,
)
from mcd_exact.basics.expressions import power
from mcd_exact.mollifiers.base import resolution
from mcd_exact.mollifiers.radial import RadialMollifier


class Bump(RadialMollifier):
    """The paper's smooth mollifier (Example 1), on the ball of radius `epsilon`.

    >>> from mcd_exact import Box, Kernel
    >>> print(Kernel(Box([[-1, 1]]), 0, Bump("1/4")).density(0, digits=5))
    [5.400935 +/- ...]
    """

    kind = "bump"
    _steepness = 1  # the c of exp(-c / (1 - r^2))

    def __init__(self, epsilon: NumberLike) -> None:
        self.epsilon = resolution(epsilon)

    def arguments(self) -> dict[str, Any]:
        return {"epsilon": self.epsilon}

    def squared(self) -> RadialMollifier:
        return _SquaredBump(self.epsilon)

    def profile(self, r_squared: Array) -> Array:
        heights: Array = np.exp(-self._steepness / (1 - r_squared))
        return heights

    def at_center(self, ctx: Arithmetic) -> Number:
        return ctx.function("exp", ctx.number(-self._steepness))

    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        """Three integrals, then the recurrence from the derivative of r^k (1 - r^2)^2 profile."""
        if ctx.exact:
            raise not_exact("the bump's moments are transcendental")
        c, gap = self._steepness, 1 - start**2
        integrals = [_first_integral(c, start, k, ctx) for k in range(min(degree + 1, 3))]
        edge = ctx.function("exp", ctx.number(-c / gap)) * ctx.number(gap**2)
        for k in range(degree - 2):
            lower = integrals[k - 1] * k if k else 0
            integrals.append((integrals[k + 1] * (2 * k + 4 + 2 * c) - lower - edge) / (k + 4))
            edge = edge * ctx.number(start)
        return ctx.pack(integrals)


class _SquaredBump(Bump):
    _steepness = 2


@lru_cache(maxsize=256)
def _first_integral(c: int, start: Fraction, k: int, ctx: Arithmetic) -> Number:
    """The integral of r^k exp(-c / (1 - r^2)) over [start, 1], for k <= 2."""
    zero = ctx.number(0)
    if start == 0:  # Gamma(a) exp(-c) U(a, 0, c) / 2, with a = (k + 1) / 2
        gamma = ctx.number(1) if k == 1 else ctx.sqrt(ctx.pi) / (1 + k // 2)
        tricomi = ctx.function("hyperu", ctx.number(Fraction(k + 1, 2)), zero, ctx.number(c))
        return gamma * tricomi * ctx.function("exp", ctx.number(-c)) / 2
    if start < Fraction(1, 2):
        head = ctx.integral(
            lambda r, sqrt, exp: power(r, k) * exp(-c / (1 - r * r)), zero, ctx.number(start)
        )
        return _first_integral(c, Fraction(0), k, ctx) - head

    # With 1 / (1 - r^2) = s + v, the essential singularity moves to v = infinity.
    s, end = ctx.number(1 / (1 - start**2)), ctx.number(3 * ctx.bits // (4 * c) + 4)

    def integrand(v: Any, sqrt: Any, exp: Any) -> Any:
        return power(sqrt(1 - 1 / (s + v)), k - 1) * exp(-c * v) * power(1 + v / s, -2)

    beyond = 2 * ctx.function("exp", -c * end)  # r >= 1/2
    scaled = ctx.widened(ctx.integral(integrand, zero, end), beyond)
    return scaled * ctx.function("exp", -c * s) / (2 * s * s)
