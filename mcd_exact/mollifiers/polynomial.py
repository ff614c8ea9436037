"""The radial mollifier (1 - r^2)^power."""

from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    NumberLike,
)
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import rational
from mcd_exact.mollifiers.base import Mollifier, is_auto, resolution
from mcd_exact.mollifiers.radial import RadialMollifier
from mcd_exact.polynomials.closed_moments import cap_integrals


class PolynomialMollifier(RadialMollifier):
    """(1 - r^2)^power on the ball of radius `epsilon`, scaled to integrate to 1.

    >>> PolynomialMollifier("1/5", power=2)
    PolynomialMollifier(epsilon='1/5', power=2)
    """

    kind = "polynomial"

    def __init__(self, epsilon: NumberLike, power: NumberLike = "auto") -> None:
        self.epsilon = resolution(epsilon)
        own: Any = "auto" if is_auto(power) else rational(power, "power")
        self.power = own
        if self.power != "auto":
            if self.power < 0:
                raise InputError(f"power is {quoted(power)}: give 0 or more")
            limits.POWER.check(int(self.power), "power")

    @property
    def automatic(self) -> bool:
        return "auto" in (self.epsilon, self.power)

    def at_scale(self, scale: float) -> Mollifier:
        fixed = self.power == "auto" and self.epsilon != "auto"
        return self if fixed else super().at_scale(scale)

    def with_power(self, power: int) -> Mollifier:
        return self.replaced(power=Fraction(max(power, 1))) if self.power == "auto" else self

    def arguments(self) -> dict[str, Any]:
        return {"epsilon": self.epsilon, "power": self.power}

    def squared(self) -> RadialMollifier:
        return self.replaced(power=2 * self.power)

    def profile(self, r_squared: Array) -> Array:
        heights: Array = (1 - r_squared) ** float(self.power)
        return heights

    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        return cap_integrals(start, self.power, degree, ctx)
