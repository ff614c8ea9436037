"""The radial mollifier (1 - r^2)^power."""

from fractions import Fraction
from typing import Literal

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import NumberLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import rational
from mcd_exact.mollifiers.base import Mollifier
from mcd_exact.mollifiers.radial import RadialMollifier
from mcd_exact.mollifiers.resolution import chosen, is_auto
from mcd_exact.mollifiers.widths import WidthLike, as_written, read_open_width
from mcd_exact.polynomials.closed_moments import cap_integrals


class PolynomialMollifier(RadialMollifier):
    r"""The mollifier that falls as a polynomial, from the point to the rim of a ball around it.

    It is proportional to $(1 - r^2)^p$, where $r$ is the distance from the point over $\epsilon$.
    It fits $\mathbb R^n$. What is `"auto"` is chosen to suit the measure and the degree.

    Parameters
    ----------
    epsilon : number, sequence, matrix or "auto", default "auto"
        The radius of the ball. A radius for each axis makes it an ellipsoid. So does an invertible
        matrix $A$, which gives the points $x + Au$ with $|u| \le 1$.
    power : number or "auto", default "auto"
        The power $p$, a rational of at least 0. A higher one is smoother at the rim, and narrower.

    Raises
    ------
    InputError
        If a width is not positive, if a matrix is singular, or if the power is negative.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Box([-1, 1]), 2, PolynomialMollifier("1/2", power=2))(0, engine="exact").exact
    6261/6272
    >>> PolynomialMollifier([300, "2.5"], power=2)
    PolynomialMollifier(epsilon=[300, '5/2'], power=2)
    """

    kind = "polynomial"

    def __init__(self, epsilon: WidthLike = "auto", power: NumberLike = "auto") -> None:
        self.epsilon = read_open_width(epsilon)
        self.power = _read_power(power)

    def arguments(self) -> dict[str, object]:
        return {"epsilon": as_written(self.epsilon), "power": self.power}

    @property
    def automatic(self) -> bool:
        return "auto" in (self.epsilon, self.power)

    def at_scale(self, scale: float) -> Mollifier:
        only_power_is_open = self.power == "auto" and self.epsilon != "auto"
        return self if only_power_is_open else super().at_scale(scale)

    def with_power(self, power: int) -> Mollifier:
        if self.power != "auto":
            return self
        return self.replaced(power=Fraction(max(power, 1)))

    def squared(self) -> RadialMollifier:
        return self.replaced(power=2 * chosen(self.power))

    def profile(self, r_squared: FloatArray) -> FloatArray:
        return (1 - r_squared) ** float(chosen(self.power))

    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        return cap_integrals(start, chosen(self.power), degree, ctx)


def _read_power(power: object) -> Fraction | Literal["auto"]:
    if is_auto(power):
        return "auto"
    exponent = rational(power, "power")
    if exponent < 0:
        raise InputError(f"power is {quoted(power)}: give 0 or more")
    limits.POWER.check(int(exponent), "power")
    return exponent
