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
    """(1 - r^2)^power on the ball of radius `epsilon`, scaled to integrate to 1.

    With a width for each axis, or a matrix A, the ball becomes the ellipsoid z + A (unit ball).
    What is left out is "auto", and is chosen to suit the measure and the degree.

    >>> PolynomialMollifier("1/5", power=2)
    PolynomialMollifier(epsilon='1/5', power=2)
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
