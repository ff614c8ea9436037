"""A computed number that knows its error, and how to print itself without losing track of it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from mcd_exact.arithmetic import FLOATS, Balls, PiMultiple, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics.decimals import (
    decimal_exponent,
    decimal_text,
    pi_multiple_text,
)
from mcd_exact.basics.numbers import rational

Status = Literal["exact", "certified", "enclosure", "estimate"]
Real = Fraction | float  # a float stands for its binary value


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + 4


@dataclass(frozen=True, repr=False)
class Value:
    """A number within `radius` of `midpoint`. `status` says how far to trust that:

    - "exact" and "certified": proved, with the `digits` that were asked for;
    - "enclosure": proved, but wider than was asked, as uncertain moments make it;
    - "estimate": the radius is an estimate.

    `route` names the method. `float`, `mpmath.mpf`, `format` and Jupyter take a value as it is.
    `a < b` holds only if it holds throughout both intervals.

    >>> from mcd_exact import Box, Kernel
    >>> value = Kernel(Box([[-1, 1]]), degree=10)(1, digits=6)
    >>> value, value.certified, value.contains("121/2"), value > 60
    ([60.500000 +/- ...], True, True, True)
    """

    _midpoint: Real
    _radius: Real
    digits: int
    status: Status
    route: str
    _closed_form: tuple[Fraction, int] | None = None  # a rational, and a power of pi

    @property
    def midpoint(self) -> Fraction:
        return Fraction(self._midpoint)

    @property
    def radius(self) -> Fraction:
        return Fraction(self._radius)

    @property
    def lower(self) -> Fraction:
        return self.midpoint - self.radius

    @property
    def upper(self) -> Fraction:
        return self.midpoint + self.radius

    @property
    def certified(self) -> bool:
        return self.status in ("exact", "certified")

    @property
    def correct_digits(self) -> int:
        """How many of the digits asked for the radius allows."""
        if self._radius == 0:
            return self.digits
        if self.radius >= abs(self.midpoint):
            return 0
        return min(self.digits, decimal_exponent(self.midpoint / self.radius))

    @property
    def exact(self) -> Any:
        """The value as a SymPy number, if it is known exactly."""
        if self._closed_form is None:
            return None
        import sympy

        return (
            sympy.Rational(*self._closed_form[0].as_integer_ratio())
            * sympy.pi ** self._closed_form[1]
        )

    def contains(self, number: Any) -> bool:
        return self.lower <= rational(number, "the number") <= self.upper

    def overlaps(self, other: "Value") -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def _texts(self, digits: int) -> tuple[str, str]:
        """The midpoint, and a radius that also covers the rounding of both."""
        text, printed = decimal_text(self.midpoint, digits + 2)
        return text, decimal_text(self.radius + abs(printed - self.midpoint), 2, up=True)[0]

    def as_json(self) -> dict[str, str | None]:
        value, radius = self._texts(self.digits)
        exact = self._closed_form and pi_multiple_text(*self._closed_form)
        return {"value": value, "radius": radius, "exact": exact}

    def __repr__(self) -> str:
        sign = "+/- about" if self.status == "estimate" else "+/-"
        value, radius = self._texts(self.digits if self.certified else self.correct_digits)
        return f"[{value} {sign} {radius}]"

    def _repr_latex_(self) -> str:
        def typeset(text: str) -> str:
            mantissa, _, exponent = text.partition("e")
            return rf"{mantissa}\cdot 10^{{{exponent}}}" if exponent else text

        value, radius = map(typeset, self._texts(self.correct_digits))
        return rf"${value} \pm {radius}\quad\text{{({self.status})}}$"

    def __format__(self, spec: str) -> str:
        from decimal import Decimal

        return format(Decimal(self._texts(self.digits)[0]), spec) if spec else repr(self)

    def __float__(self) -> float:
        middle = self._midpoint
        return middle if isinstance(middle, float) else FLOATS.number(middle)

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        import mpmath

        top, bottom = self.midpoint.as_integer_ratio()
        return mpmath.mp.make_mpf(mpmath.libmp.from_rational(top, bottom, precision, rounding))

    def __lt__(self, other: Any) -> bool:
        return self.upper < _ends(other)[0]

    def __le__(self, other: Any) -> bool:
        return self.upper <= _ends(other)[0]

    def __gt__(self, other: Any) -> bool:
        return self.lower > _ends(other)[1]

    def __ge__(self, other: Any) -> bool:
        return self.lower >= _ends(other)[1]


def _ends(other: Any) -> tuple[Fraction, Fraction]:
    if isinstance(other, Value):
        return other.lower, other.upper
    return (rational(other, "the number"),) * 2


def proved(midpoint: Fraction, radius: Fraction, digits: int, route: str) -> Value:
    """A rigorous value. Half the allowed radius is kept for printing."""
    enough = 2 * radius * 10**digits <= abs(midpoint)
    return Value(midpoint, radius, digits, "certified" if enough else "enclosure", route)


def from_ball(ball: Any, digits: int, route: str) -> Value:
    return proved(to_fraction(ball.mid()), to_fraction(ball.rad()), digits, route)


def to_ball(value: Value, ctx: Balls) -> Any:
    return ctx.widened(ctx.number(value.midpoint), ctx.number(value.radius))


def from_exact(number: Any, digits: int, route: str) -> Value:
    """From a number of the exact arithmetic."""
    multiple = PiMultiple.of(number)
    return _closed(multiple.fraction, multiple.power, digits, route)


def _closed(coefficient: Fraction, power: int, digits: int, route: str) -> Value:
    midpoint, radius = coefficient, Fraction(0)
    if power:
        with balls(bits_for(digits) + 32) as ctx:
            ball = ctx.number(coefficient) * ctx.pi**power
            midpoint, radius = to_fraction(ball.mid()), to_fraction(ball.rad())
    return Value(midpoint, radius, digits, "exact", route, (coefficient, power))


def quotient(top: Value, bottom: Value) -> Value | None:
    """top / bottom, with the status and route of `bottom`. None if `bottom` may be 0."""
    digits, route = bottom.digits, bottom.route
    if bottom._midpoint == 0:
        return None
    if top._closed_form and bottom._closed_form:
        (a, p), (b, q) = top._closed_form, bottom._closed_form
        return _closed(a / b, p - q, digits, route)
    if bottom.status == "estimate":
        middle: Any = bottom._midpoint
        spread = bottom._radius
        if not (
            isinstance(middle, float)
            and 1e-150 < abs(middle) < 1e150
            and 1e-150 < float(top) < 1e150
        ):
            middle, spread = bottom.midpoint, bottom.radius
        ratio = top._midpoint / middle
        inherited = 0 if isinstance(middle, float) else top.radius / abs(middle)
        return Value(ratio, abs(ratio * spread / middle) + inherited, digits, "estimate", route)
    with balls(bits_for(digits) + 32) as ctx:
        ball = to_ball(top, ctx) / to_ball(bottom, ctx)
        return from_ball(ball, digits, route) if ball.is_finite() else None
