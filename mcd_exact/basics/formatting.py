"""Python's format specifications, for a number that has only so many digits.

A digit's place is its power of 10: the units have the place 0, and the tenths the place -1.
"""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_exponent, decimal_text, from_decimal, rational_text

_SPEC = re.compile(r"(?P<layout>.*?)(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?)", re.DOTALL)


class _Spec(NamedTuple):
    """The parts of a specification: ">12.3f" has the layout ">12", precision 3 and kind "f"."""

    layout: str
    precision: int | None
    kind: str

    @staticmethod
    def parse(text: str) -> "_Spec":
        match = _SPEC.fullmatch(text)
        assert match is not None  # the layout takes whatever is left
        precision = None if match["precision"] is None else int(match["precision"])
        limits.DIGITS.check(precision or 0, "the precision of a format")
        return _Spec(match["layout"], precision, match["kind"])

    @property
    def is_fixed_point(self) -> bool:
        return self.kind in ("f", "F", "%")

    @property
    def units_place(self) -> int:
        """The place of the digit that is printed just before a fixed point."""
        return -2 if self.kind == "%" else 0

    def last_place(self, first_place: int, digits: int) -> int:
        """The place of the last digit that is asked for. Without a precision, `digits` are."""
        if self.precision is None:
            place = first_place - digits + 1
            return min(place, self.units_place) if self.is_fixed_point else place
        if self.is_fixed_point:
            return self.units_place - self.precision
        if self.kind in ("e", "E"):  # their precision leaves out the first digit
            return first_place - self.precision
        return first_place - max(self.precision - 1, 0)


def precision_of(spec: str) -> int | None:
    """The number after the point in a format specification, if it has one."""
    return _Spec.parse(spec).precision


def formatted(number: Fraction, radius: Fraction, digits: int, spec: str) -> str | None:
    """The number as `spec` asks, but ending at the last place that is right to within one unit.

    Without a precision that is after `digits` digits. None if `radius` leaves no such place.
    """
    parts = _Spec.parse(spec)
    first_place = decimal_exponent(number) if number else 0
    last_place = parts.last_place(first_place, digits)
    if radius:
        last_place = max(last_place, _last_known_place(radius))
    if parts.is_fixed_point and last_place <= parts.units_place:
        mantissa = rational_text(Fraction(round(number / from_decimal(1, last_place))))
        decimals = parts.units_place - last_place
        return format(Decimal(f"{mantissa}e{last_place}"), f"{parts.layout}.{decimals}{parts.kind}")
    if radius and (last_place > first_place or not number):
        return None
    figures = first_place - last_place + 1
    # A fixed point would fill the places that are not known with zeros.
    kind = "e" if parts.is_fixed_point else parts.kind
    precision = figures - 1 if kind in ("e", "E") else figures
    text, _ = decimal_text(number, figures)
    return format(Decimal(text), f"{parts.layout}.{precision}{kind or 'g'}")


def _last_known_place(radius: Fraction) -> int:
    """The least p with 2 * radius <= 10^p. Rounding there adds at most the other half unit."""
    place = decimal_exponent(2 * radius)
    return place + 1 if from_decimal(1, place) < 2 * radius else place
