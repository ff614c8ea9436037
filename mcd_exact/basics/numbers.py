"""Reading numbers exactly: text means what was typed, a float means its binary value."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.decimals import (
    ALWAYS_SMALL,
    Vector,
    decimal_parts,
    from_binary,
    from_decimal,
    height,
)
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, parse


def rational(value: Any, name: str) -> Fraction:
    """`value` as an exact rational. `name` says what it is, for the error.

    >>> rational("0.1", "x") == rational("1/10", "x") != rational(0.1, "x")
    True
    """
    if isinstance(value, float | np.floating):
        with suppress(OverflowError, ValueError):  # infinite, or NaN
            return Fraction(*value.as_integer_ratio())
    elif isinstance(value, str | Decimal):
        return _from_text(str(value).strip().replace("\N{MINUS SIGN}", "-"), name)
    elif isinstance(value, Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
        if height(number) > ALWAYS_SMALL:
            limits.NUMBER_DIGITS.check(height(number), f"the number of digits in {name}")
        return number
    elif is_mpmath_constant(value):
        raise _irrational(name, value, "+mpmath.pi, which has mpmath's current precision")
    elif hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:
            return from_binary(int(-mantissa if sign else mantissa), exponent)
    elif is_sympy_real(value):
        raise _irrational(name, value, f"sympy.Rational(sympy.N({str(value)[:40]}, 30))")
    elif hasattr(value, "midpoint") and hasattr(value, "certified"):  # a result
        if value.certified and not value.radius:
            return rational(value.midpoint, name)
        raise InputError(
            f"{name} is {quoted(value)}, whose radius would be lost: give its `.midpoint`"
        )
    raise InputError(f"{name} is {quoted(value)}: give a finite number, such as 0.25 or '1/4'")


def is_sympy_real(value: Any) -> bool:
    """Whether this is a real constant in SymPy. A matrix is not."""
    return bool(is_sympy(value) and getattr(value, "is_number", False) and value.is_real)


def is_mpmath_constant(value: Any) -> bool:
    """Whether this is a number such as `mpmath.pi`, which is rounded anew each time it is read."""
    if not (hasattr(value, "_mpf_") and type(value).__name__ == "constant"):
        return False
    return bool(value(rounding="f") != value(rounding="c"))


def _irrational(name: str, value: Any, example: str) -> InputError:
    return InputError(
        f"{name} is {quoted(value)}, and a rational is needed, so that the problem is exact: "
        f"round it to the digits that matter, as in {example}"
    )


def _from_text(text: str, name: str) -> Fraction:
    if parts := decimal_parts(text):
        return from_decimal(*parts)
    try:
        number = parse(text, 0).rational()
    except InputError as error:
        if "divides by zero" in str(error):
            raise InputError(f"{name}: {error}") from None
        raise InputError(
            f"{name} is {quoted(text)}: give a finite rational number, such as 0.25 or 1/4"
        ) from None
    if number is None:
        raise _irrational(name, text, "3.14159265358979 for pi")
    return number


def positive(value: Any, name: str) -> Fraction:
    number = rational(value, name)
    if number <= 0:
        raise InputError(f"{name} is {quoted(value)}: give a positive number")
    return number


def whole(value: Any, name: str, least: int = 0, limit: limits.Limit | None = None) -> int:
    """`value` as an integer that is at least `least`, and within `limit`."""
    problem = InputError(f"{name} is {quoted(value)}: give a whole number, {least} or more")
    try:
        number = Fraction(int(value)) if is_integer(value) else rational(value, name)
    except InputError:
        raise problem from None
    if number.denominator != 1 or number < least:
        raise problem
    if limit:
        limit.check(int(number), name)
    return int(number)


def is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def flag(value: Any, name: str) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.strip().lower() in ("true", "false"):
        return value.strip().lower() == "true"
    raise InputError(f"{name} is {quoted(value)}: give true or false")


def is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping | set)


def items(value: Any, name: str) -> list[Any]:
    """`value` as a list with something in it. A data frame gives its rows."""
    if not is_sequence(value) or len(value) == 0:
        raise InputError(f"{name} is {quoted(value)}: give a list with at least one entry")
    return list(value if column_labels(value) is None else unrounded(value))


def vector(value: Any, name: str, length: int | None = None) -> Vector:
    scalar = length in (None, 1) and isinstance(value, Real | Decimal)
    entries = [value] if scalar else items(value, name)
    if length is not None and len(entries) != length:
        raise InputError(
            f"{name} {quoted(value)} has {len(entries)} "
            f"coordinate{'s' * (len(entries) != 1)}: give {length}"
        )
    if length is None:
        limits.DIMENSION.check(len(entries), f"the dimension of {name}")
    return tuple(rational(entry, f"a coordinate of {name}") for entry in entries)


def bare(point: str) -> str:
    """Without brackets around the whole, so that a point can be typed as it is printed.

    >>> bare("(1/2, 3)"), bare("(1+1)/3, (2)")
    ('1/2, 3', '(1+1)/3, (2)')
    """
    text = point.strip()
    depths = list(itertools.accumulate((c in "([") - (c in ")]") for c in text))
    return text[1:-1] if len(text) > 2 and all(depths[:-1]) and not depths[-1] else text


def degree_list(degrees: Any) -> list[int]:
    """Distinct degrees, ascending, from a list or from text such as "5,10,20", "2:40" or "5:40:5".

    >>> degree_list("2:4,10:30:10")
    [2, 3, 4, 10, 20, 30]
    """
    if isinstance(degrees, str):
        ranges: list[list[Any]] = [part.split(":") for part in degrees.split(",")]
    elif isinstance(degrees, range) and degrees:
        ranges = [[min(degrees[0], degrees[-1]), max(degrees[0], degrees[-1]), abs(degrees.step)]]
    else:
        ranges = [[d] for d in (items(degrees, "degrees") if is_sequence(degrees) else [degrees])]
    found: set[int] = set()
    for parts in ranges:
        first, *rest = (whole(part, "the degree", 0, limits.DEGREE) for part in parts)
        last, step = (*rest, 1)[:2] if rest else (first, 1)
        if len(rest) > 2 or last < first or step == 0:
            raise InputError(
                f"degrees is {quoted(degrees)}: write them as 5,10,20 or 2:40 or 5:40:5"
            )
        found.update(range(first, last + 1, step))
    return sorted(found)
