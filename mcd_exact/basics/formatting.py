"""Python's format specifications, for a number that has only so many digits."""

import re
from decimal import Decimal
from fractions import Fraction

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_exponent, decimal_text, from_decimal, rational_text

_SPEC = re.compile(r"(?P<layout>.*?)(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?)", re.DOTALL)


def precision_of(spec: str) -> int | None:
    match = _SPEC.fullmatch(spec)
    assert match is not None
    limits.DIGITS.check(int(match["precision"] or 0), "the precision of a format")
    return None if match["precision"] is None else int(match["precision"])


def formatted(number: Fraction, radius: Fraction, digits: int, spec: str) -> str | None:
    """As `spec` asks, but ending at the last place that is right to within one unit.

    Without a precision that is after `digits` digits. None if there is no such place.
    """
    match, precision = _SPEC.fullmatch(spec), precision_of(spec)
    assert match is not None
    layout, kind, shift = match["layout"], match["kind"], 2 * (match["kind"] == "%")
    first, fixed = decimal_exponent(number) if number else 0, kind in ("f", "F", "%")
    if precision is None:
        wanted = min(first - digits + 1, -shift) if fixed else first - digits + 1
    else:
        wanted = (
            -precision - shift if fixed else first - max(precision - (kind not in ("e", "E")), 0)
        )
    known = wanted
    if radius:
        known = decimal_exponent(2 * radius)
        known += from_decimal(1, known) < 2 * radius
    place = max(wanted, known)
    if fixed and place <= -shift:
        rounded = rational_text(Fraction(round(number / from_decimal(1, place))))
        return format(Decimal(f"{rounded}e{place}"), f"{layout}.{-place - shift}{kind}")
    if radius and (place > first or not number):
        return None
    figures = first - place + 1
    kind = "e" if fixed else kind
    text = Decimal(decimal_text(number, figures)[0])
    return format(text, f"{layout}.{figures - (kind in ('e', 'E'))}{kind or 'g'}")
