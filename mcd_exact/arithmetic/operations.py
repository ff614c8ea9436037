"""The operations on results: exactly on rational multiples of powers of pi, and on balls."""

import operator
from fractions import Fraction
from typing import Any

from flint import arb, fmpz

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import height
from mcd_exact.basics.errors import DivisionError, InputError
from mcd_exact.basics.expressions import power

Closed = tuple[Fraction, int]  # a rational, and a power of pi


def exactly(name: str, first: Closed, second: Closed = (Fraction(1, 2), 0)) -> Closed | None:
    """The result, if it is of this form too."""
    (a, p), (b, q) = first, second
    if name in ("add", "sub") and (p == q or not a or not b):
        total = a + b if name == "add" else a - b
        return total, (p or q) if total else 0
    if name == "mul" or (name == "truediv" and b):
        result = (a * b, p + q) if name == "mul" else (a / b, p - q)
        return result if result[0] else (result[0], 0)
    if name in ("pow", "sqrt") and not q and (a or b >= 0):
        return _power(a, p, b)
    if name == "exp" and not a:
        return Fraction(1), 0
    return (Fraction(0), 0) if name in ("log", "log10") and a == 1 and not p else None


def _power(base: Fraction, pi_power: int, exponent: Fraction) -> Closed | None:
    top, bottom = exponent.as_integer_ratio()
    if bottom > 1:
        if base < 0 or bottom > 1000 or pi_power % bottom:
            return None
        root = Fraction(*(int(fmpz(own).root(bottom)) for own in base.as_integer_ratio()))
        if root**bottom != base:
            return None
        base = root
    if abs(base) not in (0, 1) and (height(base) + 1) * abs(top) > 10 * limits.MAGNITUDE.value:
        return None
    return base**top, pi_power // bottom * top


def in_balls(name: str, x: Any, y: Any = None) -> Any:
    """Not finite where the operation is undefined somewhere in the balls."""
    if name == "pow" and y.is_exact() and y.is_integer() and abs(y) < 2**64:
        return power(x, int(y.unique_fmpz()))
    if name == "pow":
        return x**y if x > 0 else arb("nan")
    if name == "log10":
        return x.log_base(10)
    return getattr(x, name)() if y is None else getattr(operator, name)(x, y)


def undefined(name: str, *operands: Any) -> InputError:
    if name == "truediv" or (name == "pow" and operands[0].contains(0) and operands[1] < 0):
        divisor = operands[name == "truediv"]
        return DivisionError(
            f"the divisor {divisor!r} may be 0: compute it to more digits, if it is not"
        )
    if name == "exp":
        return InputError(f"the exponential of {operands[0]!r} is too large: use logarithms")
    what = {"pow": "a power that is not whole", "sqrt": "a square root"}.get(name, "a logarithm")
    return InputError(
        f"{what} needs a positive number, and {operands[0]!r} may not be one: check its sign, or "
        f"compute it to more digits"
    )
