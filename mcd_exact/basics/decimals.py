"""Rationals to text and back, exactly and at any length."""

import math
import re
from fractions import Fraction

from flint import fmpz

from mcd_exact.basics import limits
from mcd_exact.basics.errors import quoted

Vector = tuple[Fraction, ...]

UNSIGNED_DECIMAL = r"(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?"
_DECIMAL = re.compile(r"([+-]?)" + UNSIGNED_DECIMAL)
ALWAYS_SMALL = 400  # digits that need no look at the limit


def decimal_parts(text: str) -> tuple[int, int] | None:
    """(m, e) such that `text` spells m * 10^e, or None if it is not a decimal."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, fraction, power = match.groups("")
    exponent = 0 if not power else int(power) if len(power) < 19 else 10**18
    size = len(whole) + len(fraction) + abs(exponent)
    if size < ALWAYS_SMALL:
        return int(sign + whole + fraction), exponent - len(fraction)
    limits.NUMBER_DIGITS.check(size, f"the number of digits in {quoted(text, 30)}")
    return int(fmpz(sign.strip("+") + whole + fraction)), exponent - len(fraction)


def from_decimal(mantissa: int, exponent: int) -> Fraction:
    return Fraction(mantissa * 10 ** max(exponent, 0), 10 ** max(-exponent, 0))


def from_binary(mantissa: int, exponent: int) -> Fraction:
    if abs(exponent) > 10_000:
        limits.MAGNITUDE.check(abs(exponent) * 3 // 10, "the decimal exponent of a value")
    return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def height(number: Fraction) -> int:
    """Roughly the number of decimal digits that it takes to write `number`."""
    return max(number.numerator.bit_length(), number.denominator.bit_length()) * 3 // 10


def log10(number: Fraction) -> float:
    """log10 |number|, beyond the range of floats too."""
    return math.log10(abs(number.numerator)) - math.log10(number.denominator)


def rational_text(number: Fraction) -> str:
    """`p/q`, of any length."""
    numerator = str(fmpz(number.numerator))
    return numerator if number.denominator == 1 else f"{numerator}/{fmpz(number.denominator)}"


def number_text(number: Fraction | int) -> str:
    """Exactly: as a decimal if it has one of a fair length, and otherwise as a fraction.

    >>> [number_text(Fraction(text)) for text in ("12.80", "2/3", "-1e-30", "1/1024")]
    ['12.8', '2/3', '-1e-30', '1/1024']
    """
    number = Fraction(number)
    fraction, places = rational_text(number), number.denominator.bit_length()
    if number.denominator == 1 or pow(10, places, number.denominator):
        return fraction
    digits = rational_text(abs(number) * 10**places)
    figures = digits.rstrip("0")
    places -= len(digits) - len(figures)
    padded = figures.zfill(places + 1)
    text = (
        f"{figures}e-{places}"
        if places > len(figures) + 5
        else f"{padded[:-places]}.{padded[-places:]}"
    )
    return "-" * (number < 0) + text if len(text) <= len(fraction) + 3 else fraction


def point_text(point: Vector) -> str:
    """For messages. A coordinate that came from a float is shown as Python shows that."""
    binary = [
        2**20 < x.denominator < 2**999 and x.denominator.bit_count() == 1 and abs(x) < 2**99
        for x in point
    ]
    return (
        f"({', '.join(repr(float(x)) if own else number_text(x) for x, own in zip(point, binary))})"
    )


def decimal_exponent(number: Fraction) -> int:
    """floor(log10 |number|), exactly."""
    guess = math.floor(log10(number))
    size = abs(number)
    return guess - (size < from_decimal(1, guess)) + (size >= from_decimal(1, guess + 1))


def decimal_text(number: Fraction, figures: int, up: bool = False) -> tuple[str, Fraction]:
    """`number` rounded to so many significant figures, as text and as the value of that text."""
    if number == 0:
        return "0", number
    place = decimal_exponent(number) - figures + 1
    scaled = abs(number) / from_decimal(1, place)
    mantissa = math.ceil(scaled) if up else round(scaled)
    digits = str(fmpz(mantissa))
    exponent, digits = place + len(digits) - 1, digits[:figures]
    if up or not -5 <= exponent < figures:
        text = f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent}"
    elif exponent < 0:
        text = "0." + "0" * (-exponent - 1) + digits
    else:
        text = f"{digits[: exponent + 1]}.{digits[exponent + 1 :]}".rstrip(".")
    return "-" * (number < 0) + text, from_decimal(mantissa if number > 0 else -mantissa, place)


def pi_multiple_text(coefficient: Fraction, power: int) -> str:
    """
    >>> pi_multiple_text(Fraction(3, 2), -1), pi_multiple_text(Fraction(1, 4), 2)
    ('3/(2*pi)', 'pi**2/4')
    """
    if power == 0 or coefficient == 0:
        return rational_text(coefficient)
    pi = "pi" if abs(power) == 1 else f"pi**{abs(power)}"
    top, bottom = (str(fmpz(part)) for part in coefficient.as_integer_ratio())
    if power < 0:
        return f"{top}/{pi}" if bottom == "1" else f"{top}/({bottom}*{pi})"
    return (pi if top == "1" else f"{top}*{pi}") + ("" if bottom == "1" else f"/{bottom}")
