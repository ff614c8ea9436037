"""The smooth radial mollifier exp(-1 / (1 - r^2))."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, Number
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import power
from mcd_exact.mollifiers.radial import RadialMollifier
from mcd_exact.mollifiers.widths import WidthLike, as_written, read_open_width

_Function = Callable[[Number], Number]


class Bump(RadialMollifier):
    r"""The smooth mollifier on a ball around the point.

    It is proportional to $\exp(-1 / (1 - r^2))$, where $r$ is the distance from the point over
    $\epsilon$, as in the paper's Example 1. It fits $\mathbb R^n$.

    Parameters
    ----------
    epsilon : number, sequence, matrix or "auto", default "auto"
        The radius of the ball, or an ellipsoid as for `PolynomialMollifier`.

    Raises
    ------
    InputError
        If a width is not positive, or if a matrix is singular.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> f"{Kernel(Box([-1, 1]), 0, Bump('1/4')).norm_squared(digits=8):.5f}"
    '2.70047'
    """

    kind = "bump"
    _steepness = 1  # the c of exp(-c / (1 - r^2))

    def __init__(self, epsilon: WidthLike = "auto") -> None:
        self.epsilon = read_open_width(epsilon)

    def arguments(self) -> dict[str, object]:
        return {"epsilon": as_written(self.epsilon)}

    def squared(self) -> RadialMollifier:
        return _SquaredBump(self.epsilon)

    def profile(self, r_squared: FloatArray) -> FloatArray:
        return np.exp(-self._steepness / (1 - r_squared))

    def at_center(self, ctx: Arithmetic) -> Number:
        return _exp(ctx.number(-self._steepness), ctx)

    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        """The first three integrals I_k are computed directly, and the others by a recurrence.

        With g the profile, integrating the derivative of r^k (1 - r^2)^2 g(r) gives

            (k + 4) I_(k+3) = (2k + 4 + 2c) I_(k+1) - k I_(k-1) - start^k (1 - start^2)^2 g(start).
        """
        if ctx.exact:
            raise not_exact("the bump's moments are transcendental")
        c = self._steepness
        integrals = [_first_integral(c, start, k, ctx) for k in range(min(degree + 1, 3))]
        gap = 1 - start**2
        boundary_term = _exp(ctx.number(-c / gap), ctx) * ctx.number(gap**2)
        for k in range(degree - 2):
            upper_term = integrals[k + 1] * (2 * k + 4 + 2 * c)
            lower_term = integrals[k - 1] * k if k else 0
            integrals.append((upper_term - lower_term - boundary_term) / (k + 4))
            boundary_term = boundary_term * ctx.number(start)
        return ctx.pack(integrals)


class _SquaredBump(Bump):
    _steepness = 2


def _exp(exponent: Number, ctx: Arithmetic) -> Number:
    exponential: Number = ctx.function("exp", exponent)
    return exponential


@lru_cache(maxsize=256)
def _first_integral(c: int, start: Fraction, k: int, ctx: Arithmetic) -> Number:
    """The integral of r^k exp(-c / (1 - r^2)) over [start, 1], for k <= 2.

    The integrand has an essential singularity at r = 1, which each method keeps clear of.
    """
    if start == 0:
        return _whole_integral(c, k, ctx)
    if start >= Fraction(1, 2):
        return _rim_integral(c, start, k, ctx)

    def integrand(r: Number, sqrt: _Function, exp: _Function) -> Number:
        height: Number = power(r, k) * exp(-c / (1 - r * r))
        return height

    up_to_start = ctx.integral(integrand, ctx.number(0), ctx.number(start))
    return _first_integral(c, Fraction(0), k, ctx) - up_to_start


def _whole_integral(c: int, k: int, ctx: Arithmetic) -> Number:
    """Over [0, 1] it is Gamma(a) exp(-c) U(a, 0, c) / 2, with a = (k + 1) / 2 and Tricomi's U."""
    a = ctx.number(Fraction(k + 1, 2))
    # Gamma(1/2) = sqrt(pi), Gamma(1) = 1 and Gamma(3/2) = sqrt(pi) / 2.
    gamma: Number = ctx.number(1) if k == 1 else ctx.sqrt(ctx.pi) / (1 + k // 2)
    tricomi: Number = ctx.function("hyperu", a, ctx.number(0), ctx.number(c))
    return gamma * tricomi * _exp(ctx.number(-c), ctx) / 2


def _rim_integral(c: int, start: Fraction, k: int, ctx: Arithmetic) -> Number:
    """The integral for start >= 1/2, with the singularity moved to infinity.

    Put s = 1 / (1 - start^2) and 1 / (1 - r^2) = s + v. The integral becomes exp(-c s) / (2 s^2)
    times that of r^(k-1) exp(-c v) (1 + v / s)^-2 over v >= 0.
    """
    s = ctx.number(1 / (1 - start**2))

    def integrand(v: Number, sqrt: _Function, exp: _Function) -> Number:
        r = sqrt(1 - 1 / (s + v))
        height: Number = power(r, k - 1) * exp(-c * v) * power(1 + v / s, -2)
        return height

    # As 3/4 > log 2, exp(-c cutoff) is below 2^-bits.
    cutoff = ctx.number(3 * ctx.bits // (4 * c) + 4)
    # As 1/2 <= r <= 1, the integrand is at most 2 exp(-c v). With c >= 1, this bounds its integral
    # beyond the cutoff.
    truncation_error = 2 * _exp(-c * cutoff, ctx)
    integral: Number = ctx.widened(ctx.integral(integrand, ctx.number(0), cutoff), truncation_error)
    return integral * _exp(-c * s, ctx) / (2 * s * s)
