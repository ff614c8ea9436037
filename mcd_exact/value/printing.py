"""A value as text. The radius that is printed also covers the rounding in printing."""

from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.formatting import formatted, precision_of
from mcd_exact.value.interval import Interval

# A midpoint is printed with so many digits more than it claims. Rounding it then takes at most a
# twentieth of the radius that those digits allow, and `Interval._proved` keeps half of that free.
EXTRA_DIGITS = 2
_RADIUS_DIGITS = 2
_FORMAT_GUARD_PLACES = 4  # a heuristic; it covers the two places by which "%" moves the point


def midpoint_and_radius(value: Interval, digits: int) -> tuple[str, str]:
    """Texts of a midpoint for so many digits, and of a radius around it that holds the value."""
    midpoint_text, printed = decimal_text(value.midpoint, digits + EXTRA_DIGITS)
    radius = value.radius + abs(printed - value.midpoint)
    radius_text, _ = decimal_text(radius, _RADIUS_DIGITS, up=True)
    return midpoint_text, radius_text


def bracketed(value: Interval) -> str:
    """The text "[midpoint +/- radius]", with only the digits that the radius allows."""
    plus_minus = "+/- about" if value.status == "estimate" else "+/-"
    digits = value.digits if value.certified else value.correct_digits
    midpoint, radius = midpoint_and_radius(value, digits)
    return f"[{midpoint} {plus_minus} {radius}]"


def latex(value: Interval) -> str:
    """The midpoint, the radius and the status, as a formula for a notebook."""
    midpoint, radius = map(_typeset, midpoint_and_radius(value, value.correct_digits))
    return rf"${midpoint} \pm {radius}\quad\text{{({value.status})}}$"


def _typeset(decimal: str) -> str:
    mantissa, _, exponent = decimal.partition("e")
    return rf"{mantissa}\cdot 10^{{{exponent}}}" if exponent else decimal


def to_specification(value: Interval, spec: str) -> str | None:
    """The value as a format such as ".3f" asks. None if it has no correct digit to show."""
    shown = value
    if value._radius:
        shown = value._refined_to_places(precision_of(spec) or 0, _FORMAT_GUARD_PLACES)
    return formatted(shown.midpoint, shown.radius, value.digits + EXTRA_DIGITS, spec)
