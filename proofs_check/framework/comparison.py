"""Numbers of every kind as intervals, with whether those are rigorous."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any

import mpmath
import sympy
from flint import arb, fmpq

from mcd_exact import InputError, Value

_FUNCTIONS = {
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.gamma: "gamma",
    sympy.sin: "sin",
    sympy.cos: "cos",
    sympy.acos: "acos",
}


def ball(number: Any) -> Any:
    """An Arb ball around a rational or a SymPy constant. It is rigorous at any precision."""
    if isinstance(number, Rational):
        return arb(fmpq(int(number.numerator), int(number.denominator)))
    if number in (sympy.pi, sympy.E):
        return arb.pi() if number == sympy.pi else arb.const_e()
    parts = [ball(part) for part in number.args]
    if number.is_Add or number.is_Mul:
        return sum(parts) if number.is_Add else math.prod(parts)
    if number.is_Pow:
        return parts[0] ** parts[1]
    if number.func in _FUNCTIONS:
        return getattr(parts[0], _FUNCTIONS[number.func])()
    raise InputError(f"{number} cannot be enclosed: give a number, a Value or an Arb ball")


def _fraction(exact: Any) -> Fraction:
    mantissa, exponent = exact.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


@dataclass(frozen=True)
class Interval:
    lower: Fraction
    upper: Fraction
    rigorous: bool

    @staticmethod
    def of(number: Any) -> "Interval":
        """Floats count as estimates, since nothing is known of how they came about."""
        if isinstance(number, Value):
            return Interval(number.lower, number.upper, number.status != "estimate")
        if isinstance(number, Rational | str):
            exact = (
                Fraction(str(number))
                if isinstance(number, str)
                else Fraction(int(number.numerator), int(number.denominator))
            )
            return Interval(exact, exact, True)
        if isinstance(number, sympy.Expr) and not number.has(sympy.Float):
            number = ball(number)
        if isinstance(number, arb):
            middle, radius = _fraction(number.mid()), _fraction(number.rad())
            return Interval(middle - radius, middle + radius, True)
        estimate = Fraction(float(number))
        return Interval(estimate - abs(estimate) / 2**50, estimate + abs(estimate) / 2**50, False)

    @property
    def middle(self) -> Fraction:
        return (self.lower + self.upper) / 2

    def __str__(self) -> str:
        exact = self.lower == self.upper and max(map(abs, self.lower.as_integer_ratio())) < 10**6
        return str(self.lower) if exact else shown(self.middle)


def shown(number: Fraction, digits: int = 9) -> str:
    return str(mpmath.nstr(mpmath.mpf(number.numerator) / number.denominator, digits))
