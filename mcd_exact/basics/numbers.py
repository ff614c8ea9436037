"""Reading numbers exactly: text means what was typed, a float means its binary value."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import TYPE_CHECKING, Protocol, TypeGuard

import numpy as np
from flint import arb

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.complex_numbers import refuse_complex
from mcd_exact.basics.decimals import ALWAYS_SMALL, decimal_parts, from_binary, from_decimal, height
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, parse
from mcd_exact.basics.matrices import matrix_as_list

if TYPE_CHECKING:
    import sympy

_LONGEST_EXAMPLE = 40  # the characters of a user's constant that a remedy repeats
_DEPTH_CHANGES = {"(": 1, "[": 1, ")": -1, "]": -1}


class MpmathConstant(Protocol):
    """A number such as `mpmath.pi`. Calling it rounds it, to the "f"loor or the "c"eiling."""

    def __call__(self, *, prec: int = ..., rounding: str = ...) -> object: ...


def rational(value: object, name: str) -> Fraction:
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
    elif (isinstance(value, arb) and not value.is_exact()) or hasattr(value, "_mpi_"):
        midpoint = "its `.mid()`" if isinstance(value, arb) else "`mpmath.mpf(x.mid)`"
        raise InputError(f"{name} is {quoted(value)}, whose radius would be lost: give {midpoint}")
    elif hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if mantissa or not exponent:  # mpmath marks infinity and NaN by an exponent without digits
            return from_binary(int(-mantissa if sign else mantissa), exponent)
    elif is_sympy_real(value):
        raise _irrational(
            name, value, f"sympy.Rational(sympy.N({str(value)[:_LONGEST_EXAMPLE]}, 30))"
        )
    elif hasattr(value, "midpoint") and hasattr(value, "certified") and hasattr(value, "radius"):
        # It is a `Value`, whose class is in a higher layer.
        if value.certified and not value.radius:
            return rational(value.midpoint, name)
        raise InputError(
            f"{name} is {quoted(value)}, whose radius would be lost: give its `.midpoint`"
        )
    refuse_complex(value, name)
    raise InputError(f"{name} is {quoted(value)}: give a finite number, such as 0.25 or '1/4'")


def is_sympy_real(value: object) -> TypeGuard["sympy.Expr"]:
    """Whether this is a real constant in SymPy. A matrix is not."""
    if not is_sympy(value):
        return False
    return bool(getattr(value, "is_number", False) and getattr(value, "is_real", False))


def is_mpmath_constant(value: object) -> TypeGuard[MpmathConstant]:
    """Whether this is a number such as `mpmath.pi`, which is rounded anew each time it is read."""
    if not (hasattr(value, "_mpf_") and type(value).__name__ == "constant" and callable(value)):
        return False
    return bool(value(rounding="f") != value(rounding="c"))  # `mpmath.eps` is exact


def _irrational(name: str, value: object, example: str) -> InputError:
    return InputError(
        f"{name} is {quoted(value)}, and a rational is needed, so that the problem is exact: "
        f"round it to the digits that matter, as in {example}"
    )


def _from_text(text: str, name: str) -> Fraction:
    """A decimal, or an expression such as "1/3 + 2^-10" that has a rational value."""
    if parts := decimal_parts(text):
        return from_decimal(*parts)
    refuse_complex(text, name)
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


def positive(value: object, name: str) -> Fraction:
    """`value` as a rational above 0."""
    number = rational(value, name)
    if number <= 0:
        raise InputError(f"{name} is {quoted(value)}: give a positive number")
    return number


def whole_number(
    value: object, name: str, least: int = 0, limit: limits.Limit | None = None
) -> int:
    """`value` as an integer that is at least `least`, and within `limit`."""
    refusal = InputError(f"{name} is {quoted(value)}: give a whole number, {least} or more")
    try:
        number = Fraction(int(value)) if is_integer(value) else rational(value, name)
    except InputError:
        raise refusal from None
    if number.denominator != 1 or number < least:
        raise refusal
    if limit:
        limit.check(int(number), name)
    return int(number)


def is_integer(value: object) -> TypeGuard[int]:
    """Whether this is an integer of Python's, NumPy's or SymPy's. True and False are not."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def flag(value: object, name: str) -> bool:
    """`value` as True or False, which may also be spelled as text."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.strip().lower() in ("true", "false"):
        return value.strip().lower() == "true"
    raise InputError(f"{name} is {quoted(value)}: give true or false")


def is_on(value: object, name: str) -> bool:
    """As `flag`, for a switch that also takes 0, 1 and None by their truth."""
    return flag(value, name) if isinstance(value, str) or is_sequence(value) else bool(value)


def is_sequence(value: object) -> TypeGuard[Collection[object]]:
    """Whether this holds entries in an order, as a list, an array or a data frame does."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping | set)


def nonempty_list(value: object, name: str) -> list[object]:
    """`value` as a list with something in it. A data frame or a matrix gives its rows."""
    value = matrix_as_list(value, name)
    if not is_sequence(value) or len(value) == 0:
        raise InputError(f"{name} is {quoted(value)}: give a list with at least one entry")
    return list(value if column_labels(value) is None else unrounded(value))


def vector(value: object, name: str, length: int | None = None) -> Vector:
    """`value` as a point, of `length` coordinates if that is given. A number is one coordinate."""
    is_lone_coordinate = length in (None, 1) and isinstance(value, Real | Decimal)
    coordinates = [value] if is_lone_coordinate else nonempty_list(value, name)
    if length is not None and len(coordinates) != length:
        noun = "coordinate" if len(coordinates) == 1 else "coordinates"
        raise InputError(f"{name} {quoted(value)} has {len(coordinates)} {noun}: give {length}")
    if length is None:
        limits.DIMENSION.check(len(coordinates), f"the dimension of {name}")
    return tuple(rational(x, f"a coordinate of {name}") for x in coordinates)


def without_brackets(point: str) -> str:
    """Without brackets around the whole, so that a point can be typed as it is printed.

    >>> without_brackets("(1/2, 3)"), without_brackets("(1+1)/3, (2)")
    ('1/2, 3', '(1+1)/3, (2)')
    """
    text = point.strip()
    depths = list(itertools.accumulate(_DEPTH_CHANGES.get(character, 0) for character in text))
    is_bracketed = len(text) > 2 and all(depths[:-1]) and depths[-1] == 0
    return text[1:-1] if is_bracketed else text


def degree_list(degrees: object) -> list[int]:
    """Distinct degrees, ascending, from a list or from text such as "5,10,20", "2:40" or "5:40:5".

    >>> degree_list("2:4,10:30:10")
    [2, 3, 4, 10, 20, 30]
    """
    distinct: set[int] = set()
    for span in _degree_spans(degrees):
        first, *rest = (whole_number(part, "the degree", 0, limits.DEGREE) for part in span)
        last = rest[0] if rest else first
        step = rest[1] if len(rest) > 1 else 1
        if len(rest) > 2 or last < first or step == 0:
            raise InputError(
                f"degrees is {quoted(degrees)}: write them as 5,10,20 or 2:40 or 5:40:5"
            )
        distinct.update(range(first, last + 1, step))
    return sorted(distinct)


def _degree_spans(degrees: object) -> Sequence[Sequence[object]]:
    """Each run of degrees as [first], [first, last] or [first, last, step], still unchecked."""
    if isinstance(degrees, str):
        return [span.split(":") for span in degrees.split(",")]
    if isinstance(degrees, range) and degrees:  # not listed, since it may be huge
        ends = (degrees[0], degrees[-1])
        return [[min(ends), max(ends), abs(degrees.step)]]
    degrees = matrix_as_list(degrees, "degrees")
    if is_sequence(degrees):
        return [[degree] for degree in nonempty_list(degrees, "degrees")]
    return [[degrees]]
