"""The data of a `Value`: a midpoint, a radius, and a record of how far to trust them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Self, TypeVar

from flint import arb, fmpz

from mcd_exact.arithmetic import FLOATS, Balls, Number, PiMultiple, accurate_number, to_fraction
from mcd_exact.arithmetic.operations import ClosedForm
from mcd_exact.basics.decimals import decimal_exponent, log10, pi_multiple_text
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.pickling import Stored

Status = Literal["exact", "certified", "enclosure", "estimate"]  # from the strongest
Real = Fraction | float  # a float stands for its binary value

# A function that makes a result is told its class, `Value`, which is defined above this module.
Kind = TypeVar("Kind", bound="Interval")

# Margins of precision, all heuristics. They keep radii small, and no bound rests on them.
GUARD_BITS = 32  # so that rounding in an operation adds next to nothing to a radius
_SPARE_BITS = 4  # more than one decimal digit
_CLOSED_FORM_GUARD_BITS = 16  # for the midpoint that stands for a multiple of pi
_GUARD_PLACES = 30  # beyond the place at which a number is to be rounded
# A radius may be far smaller than was asked. Operations preserve that accuracy up to twice the
# digits that were asked for and so many more, which bounds their cost.
_MOST_SURPLUS_DIGITS = 50


def bits_for(digits: int) -> int:
    """The precision that holds so many decimal digits, with one to spare."""
    return math.ceil(digits * math.log2(10)) + _SPARE_BITS


@dataclass(frozen=True, repr=False, eq=False)
class Interval(Stored):
    """The base of `Value`, which documents the fields. Their names are a stored format.

    Names with an underscore are hidden from users, and shared among the modules of this package.
    """

    _midpoint: Real
    _radius: Real
    digits: int
    status: Status
    route: str
    _closed_form: ClosedForm | None = None

    def __post_init__(self) -> None:
        if self._radius < 0 or _overflowed(self._midpoint) or _overflowed(self._radius):
            raise LimitError("a number has left the range of float64: use the arb engine")

    @classmethod
    def _proved(cls, midpoint: Real, radius: Real, digits: int, route: str) -> Self:
        """A rigorous value, which is certified if its radius allows `digits` digits.

        Half of the allowed radius is kept for the rounding in printing. That is far more than
        printing needs, so it also covers the one rounding of this test if the numbers are floats.
        """
        has_digits = 2 * radius * 10**digits <= abs(midpoint)
        return cls(midpoint, radius, digits, "certified" if has_digits else "enclosure", route)

    @classmethod
    def _from_ball(cls, ball: arb, digits: int, route: str) -> Self:
        """A rigorous value with the midpoint and the radius of one of Arb's balls."""
        if not ball.is_finite():
            raise LimitError("a number has no finite enclosure: rescale the problem")
        return cls._proved(to_fraction(ball.mid()), to_fraction(ball.rad()), digits, route)

    @classmethod
    def _from_exact(cls, number: Number | PiMultiple | fmpz, digits: int, route: str) -> Self:
        """An exact value, from an integer or a number of the exact arithmetic."""
        multiple = PiMultiple.of(number)
        return cls._closed(multiple.fraction, multiple.power, digits, route)

    @classmethod
    def _closed(cls, coefficient: Fraction, pi_power: int, digits: int, route: str) -> Self:
        """The exact value coefficient * pi^pi_power, in an interval that has `digits` digits."""
        closed_form = (coefficient, pi_power)
        if not pi_power:
            return cls(coefficient, Fraction(0), digits, "exact", route, closed_form)
        bits = bits_for(digits) + _CLOSED_FORM_GUARD_BITS
        ball = accurate_number(lambda ctx: ctx.number(coefficient) * ctx.pi**pi_power, bits)
        midpoint = to_fraction(ball.mid())
        return cls(midpoint, to_fraction(ball.rad()), digits, "exact", route, closed_form)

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
        """Whether it is proved to have the digits that were asked for."""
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
    def exact_text(self) -> str | None:
        """`exact` as text, of any length. Python itself prints no integer beyond 4,300 digits."""
        return None if self._closed_form is None else pi_multiple_text(*self._closed_form)

    def __float__(self) -> float:
        midpoint = self._midpoint
        return midpoint if isinstance(midpoint, float) else FLOATS.number(midpoint)

    def overlaps(self, other: "Interval") -> bool:
        """Whether some number lies within the radius of both."""
        return self.lower <= other.upper and other.lower <= self.upper

    def _known_exactly(self) -> ClosedForm | None:
        """The number, as a rational and a power of pi, if it is known to be just that."""
        if not self._radius and self.status != "estimate":
            return self.midpoint, 0
        return self._closed_form

    def _refined(self, digits: int) -> "Interval":
        """With at least so many digits, if it has a closed form from which to get them."""
        if self._closed_form is None or digits <= self.digits:
            return self
        return Interval._closed(*self._closed_form, digits, self.route)

    def _refined_to_places(self, places: int, guard: int = _GUARD_PLACES) -> "Interval":
        """Known to about `guard` more than so many decimal places, if it has a closed form."""
        leading_place = decimal_exponent(self.midpoint) if self._midpoint else 0
        return self._refined(max(leading_place, 0) + places + guard)

    @property
    def _working_bits(self) -> int:
        """A precision at which rounding adds next to nothing to the radius."""
        digits = self.digits
        if self._midpoint and self._radius:
            accurate_digits = math.ceil(log10(self.midpoint / self.radius))
            digits = max(digits, min(accurate_digits, 2 * digits + _MOST_SURPLUS_DIGITS))
        return bits_for(digits) + GUARD_BITS


def to_ball(value: Interval, ctx: Balls) -> arb:
    """A ball that holds the whole interval, at the precision of `ctx`."""
    return ctx.widened(ctx.number(value.midpoint), ctx.number(value.radius))


def _overflowed(number: Real) -> bool:
    return isinstance(number, float) and not math.isfinite(number)
