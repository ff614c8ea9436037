"""Reading the other operand of an operation on a value, from whichever library it comes."""

import math
import numbers
from contextlib import suppress
from decimal import Decimal
from typing import SupportsFloat, cast

import numpy as np
from flint import arb, fmpq, fmpz

from mcd_exact.arithmetic import RATIONALS, accurate_number
from mcd_exact.basics.errors import InputError, LimitError, NotExactError, OperationError, quoted
from mcd_exact.basics.expressions import is_sympy, parse, text_of
from mcd_exact.basics.numbers import is_mpmath_constant, is_sympy_real, rational
from mcd_exact.value.interval import Interval, Kind

_MOST_BITS_PER_DIGIT = 4  # log2(10), rounded up
# An mpmath constant is computed with so many bits more than are claimed for it, which leaves room
# for an error of many units in its last place.
_MPMATH_GUARD_BITS = 8
# A constant that is compared with a value gets so many digits more, so that its radius seldom
# leaves the answer open. This is a heuristic.
_COMPARISON_DIGITS = 40


def as_operand(kind: type[Kind], other: object, partner: Interval, extra_digits: int = 0) -> Kind:
    """`other` as a value, with the route of its `partner` and `extra_digits` more digits.

    Raises `TypeError` if it is no real number.
    """
    if isinstance(other, kind):
        return other
    digits = partner.digits + extra_digits
    route = partner.route
    if isinstance(other, fmpq | fmpz):
        return kind._from_exact(other, digits, route)
    if isinstance(other, arb):
        return kind._from_ball(other, digits, route)
    if is_sympy_real(other) and not other.is_Number:  # such as pi or sqrt(2)
        constant = parse(text_of(other), 0)
        with suppress(NotExactError):
            return kind._from_exact(constant((), RATIONALS), digits, route)
        bits = _bits_for_constant(partner, extra_digits)
        return kind._from_ball(accurate_number(lambda ctx: constant((), ctx), bits), digits, route)
    if is_mpmath_constant(other):
        bits = _bits_for_constant(partner, extra_digits)
        midpoint = rational(other(prec=bits + _MPMATH_GUARD_BITS), "the operand")
        return kind._proved(midpoint, abs(midpoint) / 2**bits, digits, route)
    if isinstance(other, numbers.Real | Decimal) or hasattr(other, "_mpf_"):
        number = rational(int(other) if isinstance(other, bool) else other, "the operand")
        return kind._closed(number, 0, digits, route)
    raise OperationError(f"a Value cannot be combined with {quoted(other)}: give a real number")


def _bits_for_constant(partner: Interval, extra_digits: int) -> int:
    return partner._working_bits + _MOST_BITS_PER_DIGIT * extra_digits


def as_comparand(kind: type[Kind], other: object, partner: Interval) -> Kind:
    """`as_operand` for a comparison, which also takes a number as text."""
    number = rational(other, "the number") if isinstance(other, str) else other
    return as_operand(kind, number, partner, _COMPARISON_DIGITS)


def non_finite(number: object) -> float | None:
    """The number as a float if it is infinite or NaN, and otherwise None."""
    if isinstance(number, arb):
        number = number.mid()
    is_floating = isinstance(number, float | np.floating | Decimal) or hasattr(number, "_mpf_")
    if not (is_floating or (is_sympy(number) and getattr(number, "is_Number", False))):
        return None
    try:
        rational(number, "")  # it may be finite, and yet beyond the range of floats
    except (InputError, LimitError):
        as_float = float(cast(SupportsFloat, number))
        return None if math.isfinite(as_float) else as_float
    return None
