"""A value as a number of mpmath or of SymPy. Each is imported only when it is asked for."""

from typing import TYPE_CHECKING

from mcd_exact.value.interval import Interval, bits_for
from mcd_exact.value.printing import EXTRA_DIGITS

if TYPE_CHECKING:
    import mpmath
    import sympy

LEAST_BITS_PER_DIGIT = 3  # log2(10) rounded down, so that dividing by it gives digits to spare


def to_mpf(value: Interval, precision: int, rounding: str) -> "mpmath.mpf":
    """The midpoint, with mpmath's `precision` in bits, or with more if the value has them."""
    import mpmath

    midpoint = value._refined(precision // LEAST_BITS_PER_DIGIT).midpoint
    bits = max(precision, bits_for(value.digits + EXTRA_DIGITS))
    rounded = mpmath.libmp.from_rational(midpoint.numerator, midpoint.denominator, bits, rounding)
    return mpmath.mp.make_mpf(rounded)


def closed_form_in_sympy(value: Interval) -> "sympy.Expr | None":
    """The rational times a power of pi, if the value has such a closed form."""
    if value._closed_form is None:
        return None
    import sympy

    coefficient, pi_power = value._closed_form
    product: sympy.Expr = sympy.Rational(*coefficient.as_integer_ratio()) * sympy.pi**pi_power
    return product


def to_sympy(value: Interval) -> "sympy.Expr":
    """An exact number if the value is one, and else a `Float` with the digits that it has."""
    import sympy

    closed_form = closed_form_in_sympy(value)
    if closed_form is not None:
        return closed_form
    midpoint: sympy.Expr = sympy.Rational(*value.midpoint.as_integer_ratio())
    if not value._radius:
        return midpoint
    digits = value.correct_digits
    if value.radius * 10 ** (value.digits + EXTRA_DIGITS) < abs(value.midpoint):
        digits += EXTRA_DIGITS  # those that are printed are correct too
    return sympy.Float(midpoint, max(digits, 1))
