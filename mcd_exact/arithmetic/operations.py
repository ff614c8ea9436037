"""The operations on results: exactly on rational multiples of powers of pi, and on balls.

An operation is named as in Python's `operator` and `math`: "add", "sub", "mul", "truediv", "pow",
"sqrt", "exp", "log" or "log10".
"""

import operator
from fractions import Fraction

from flint import arb, fmpz

from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import height
from mcd_exact.basics.expressions import power

ClosedForm = tuple[Fraction, int]  # the closed form a * pi^p, as the rational a and the power p

_ZERO: ClosedForm = (Fraction(0), 0)
_ONE: ClosedForm = (Fraction(1), 0)
_HALF: ClosedForm = (Fraction(1, 2), 0)

# Heuristic bounds on the work for an exact power. Beyond them it is left to the balls.
_HIGHEST_EXACT_ROOT = 1000
_EXACT_DIGITS_PER_MAGNITUDE = 10  # its digits, as a multiple of the limit on magnitude
_LARGEST_SQUARED_EXPONENT = 2**64  # a whole power of a ball takes a step for each bit of this


def exactly(name: str, first: ClosedForm, second: ClosedForm = _HALF) -> ClosedForm | None:
    """An operation on a * pi^p and b * pi^q. None unless the result is of this form too.

    The default of `second` is the exponent of "sqrt". Other functions of one number ignore it.
    """
    a, p = first
    b, q = second
    if name in ("add", "sub") and (p == q or not a or not b):
        return _reduced(a + b if name == "add" else a - b, p or q)
    if name == "mul":
        return _reduced(a * b, p + q)
    if name == "truediv" and b:
        return _reduced(a / b, p - q)
    if name in ("pow", "sqrt") and not q and (a or b >= 0):
        return _exact_power(a, p, b)
    if name == "exp" and not a:
        return _ONE
    if name in ("log", "log10") and first == _ONE:
        return _ZERO
    return None


def _reduced(coefficient: Fraction, pi_power: int) -> ClosedForm:
    """The closed form, in which 0 has no power of pi."""
    return (coefficient, pi_power) if coefficient else _ZERO


def _exact_power(base: Fraction, pi_power: int, exponent: Fraction) -> ClosedForm | None:
    """(base * pi^pi_power)^exponent, if it has a closed form of a fair length."""
    whole_power, root_order = exponent.as_integer_ratio()
    if root_order > 1:
        if base < 0 or root_order > _HIGHEST_EXACT_ROOT or pi_power % root_order:
            return None
        root = Fraction(*(int(fmpz(part).root(root_order)) for part in base.as_integer_ratio()))
        if root**root_order != base:
            return None
        base = root
    digits = (height(base) + 1) * abs(whole_power)
    if abs(base) not in (0, 1) and digits > _EXACT_DIGITS_PER_MAGNITUDE * limits.MAGNITUDE.value:
        return None
    return base**whole_power, pi_power // root_order * whole_power


def in_balls(name: str, x: arb, y: arb | None = None) -> arb:
    """An operation on x, or on x and y. It is not finite if it is undefined somewhere in them."""
    if name == "log10":
        return x.log_base(10)
    if name == "pow" and y is not None:
        return _ball_power(x, y)
    ball: arb = getattr(x, name)() if y is None else getattr(operator, name)(x, y)
    return ball


def _ball_power(base: arb, exponent: arb) -> arb:
    if exponent.is_exact() and exponent.is_integer() and abs(exponent) < _LARGEST_SQUARED_EXPONENT:
        return power(base, int(to_fraction(exponent)))
    return base**exponent if base > 0 else arb("nan")
