"""Rationals to text and back, exactly and at any length."""

import math
import re
from fractions import Fraction

from flint import fmpz

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import quoted

# Its groups are the digits before the point, those after it, and the exponent, which Fortran
# marks with a D.
UNSIGNED_DECIMAL = r"(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?"
_DECIMAL = re.compile(r"([+-]?)" + UNSIGNED_DECIMAL)

# A limit is read from the environment, which is slow. Numbers up to these sizes, which include
# the range of float64, are cheap and need no look at one.
ALWAYS_SMALL = 400  # decimal digits
_SMALL_BINARY_EXPONENT = 10_000

_LONGEST_EXPONENT = 18  # characters; a longer one is not converted, since it is beyond any limit
_LOWEST_PLAIN_EXPONENT = -5  # 0.00001 is the least power of 10 that is printed without an exponent
_MOST_LEADING_ZEROS = 5  # after the point, in an exact decimal
_DECIMAL_ALLOWANCE = 3  # characters by which a decimal, less its sign, may exceed its fraction

# A heuristic for a rational that came from a float: its denominator is a power of 2 that is too
# large to have been typed, and it lies well within the range of float64.
_LARGEST_TYPED_DENOMINATOR = 2**20
_FLOAT_DENOMINATOR_BOUND = 2**999
_FLOAT_SIZE_BOUND = 2**99


def decimal_parts(text: str) -> tuple[int, int] | None:
    """(m, e) such that `text` spells m * 10^e, or None if it is not a decimal."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, fraction, exponent_text = match.groups("")
    if not exponent_text:
        exponent = 0
    elif len(exponent_text) <= _LONGEST_EXPONENT:
        exponent = int(exponent_text)
    else:
        exponent = 10**_LONGEST_EXPONENT
    digit_count = len(whole) + len(fraction) + abs(exponent)
    if digit_count < ALWAYS_SMALL:
        return int(sign + whole + fraction), exponent - len(fraction)
    limits.NUMBER_DIGITS.check(digit_count, f"the number of digits in {quoted(text, 30)}")
    # Python's `int` refuses text of over 4,300 digits, and FLINT's does not.
    return int(fmpz(sign.strip("+") + whole + fraction)), exponent - len(fraction)


def from_decimal(mantissa: int, exponent: int) -> Fraction:
    """mantissa * 10^exponent."""
    return Fraction(mantissa * 10 ** max(exponent, 0), 10 ** max(-exponent, 0))


def from_binary(mantissa: int, exponent: int, *, limited: bool = True) -> Fraction:
    """mantissa * 2^exponent. The limit on magnitude applies, unless `limited` is false."""
    if limited and abs(exponent) > _SMALL_BINARY_EXPONENT:
        limits.MAGNITUDE.check(digits_in(abs(exponent)), "the decimal exponent of a value")
    return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def digits_in(bits: int) -> int:
    """Roughly the number of decimal digits in so many bits: log10(2) is about 3/10."""
    return bits * 3 // 10


def height(number: Fraction) -> int:
    """Roughly the number of decimal digits in the longer of the numerator and the denominator."""
    return digits_in(max(number.numerator.bit_length(), number.denominator.bit_length()))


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
    >>> number_text(Fraction(-88161, 2048))
    '-43.04736328125'
    """
    number = Fraction(number)
    as_fraction = rational_text(number)
    as_decimal = _terminating_decimal(abs(number))
    if as_decimal is None or len(as_decimal) > len(as_fraction) + _DECIMAL_ALLOWANCE:
        return as_fraction
    return f"-{as_decimal}" if number < 0 else as_decimal


def _terminating_decimal(number: Fraction) -> str | None:
    """A positive number as an exact decimal. None for an integer, or if that would not end."""
    places = number.denominator.bit_length()  # a denominator 2^a 5^b needs max(a, b), which is less
    if number.denominator == 1 or pow(10, places, number.denominator):
        return None
    digits = rational_text(number * 10**places)
    figures = digits.rstrip("0")
    places -= len(digits) - len(figures)
    if places > len(figures) + _MOST_LEADING_ZEROS:
        return f"{figures}e-{places}"
    padded = figures.zfill(places + 1)
    return f"{padded[:-places]}.{padded[-places:]}"


def point_text(point: Vector) -> str:
    """A point for messages."""
    return f"({', '.join(map(coordinate_text, point))})"


def coordinate_text(number: Fraction) -> str:
    """`number_text`, but that a number which came from a float is shown as Python shows that."""
    return repr(float(number)) if _seems_a_float(number) else number_text(number)


def _seems_a_float(number: Fraction) -> bool:
    return (
        _LARGEST_TYPED_DENOMINATOR < number.denominator < _FLOAT_DENOMINATOR_BOUND
        and number.denominator.bit_count() == 1
        and abs(number) < _FLOAT_SIZE_BOUND
    )


def decimal_exponent(number: Fraction) -> int:
    """floor(log10 |number|), exactly."""
    guess = math.floor(log10(number))  # rounding may put it off by one, near a power of 10
    size = abs(number)
    if size < from_decimal(1, guess):
        return guess - 1
    if size >= from_decimal(1, guess + 1):
        return guess + 1
    return guess


def decimal_text(number: Fraction, figures: int, up: bool = False) -> tuple[str, Fraction]:
    """`number` rounded to so many significant figures, as text and as the value of that text.

    With `up` it is rounded away from 0, as a radius must be, and always has an exponent.
    """
    if number == 0:
        return "0", number
    last_place = decimal_exponent(number) - figures + 1
    scaled = abs(number) / from_decimal(1, last_place)
    mantissa = math.ceil(scaled) if up else round(scaled)
    digits = str(fmpz(mantissa))
    exponent = last_place + len(digits) - 1
    digits = digits[:figures]  # rounding 99.9 to 100 has added a digit
    if up or not _LOWEST_PLAIN_EXPONENT <= exponent < figures:
        text = f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent}"
    elif exponent < 0:
        text = "0." + "0" * (-exponent - 1) + digits
    else:
        text = f"{digits[: exponent + 1]}.{digits[exponent + 1 :]}".rstrip(".")
    if number < 0:
        return f"-{text}", from_decimal(-mantissa, last_place)
    return text, from_decimal(mantissa, last_place)


def pi_multiple_text(coefficient: Fraction, power: int) -> str:
    """coefficient * pi^power, in Python's notation.

    >>> pi_multiple_text(Fraction(3, 2), -1), pi_multiple_text(Fraction(1, 4), 2)
    ('3/(2*pi)', 'pi**2/4')
    """
    if power == 0 or coefficient == 0:
        return rational_text(coefficient)
    pi = "pi" if abs(power) == 1 else f"pi**{abs(power)}"
    numerator, denominator = (str(fmpz(part)) for part in coefficient.as_integer_ratio())
    if power < 0:
        return f"{numerator}/{pi}" if denominator == "1" else f"{numerator}/({denominator}*{pi})"
    multiple = pi if numerator == "1" else f"{numerator}*{pi}"
    return multiple if denominator == "1" else f"{multiple}/{denominator}"
