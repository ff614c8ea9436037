"""Two numbers of any kind, compared with as much precision as it takes."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any

import mpmath
import sympy
from flint import arb, ctx, fmpq

from mcd_exact import InputError, Value
from proofs_check.framework.logic.enclosure import PRECISIONS, Evaluator, Undefined
from proofs_check.framework.logic.identities import vanishes
from proofs_check.framework.logic.scope import Scope


def exactly(number: Any) -> Any:
    """A SymPy constant if the number is known exactly; otherwise the number as it is."""
    if isinstance(number, Value):
        rational = number.radius == 0 and number.status != "estimate"
        return (
            sympy.Rational(number.midpoint)
            if rational
            else number
            if number.exact is None
            else number.exact
        )
    if isinstance(number, fmpq):
        return sympy.Rational(int(number.p), int(number.q))
    if isinstance(number, bool):
        raise InputError(f"{number} is no number: Python has compared the two sides already")
    if isinstance(number, Rational | str):
        return sympy.Rational(Fraction(number))
    return number


def _fraction(exact: Any) -> Fraction:
    mantissa, exponent = exact.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


@dataclass(frozen=True)
class Interval:
    lower: Fraction
    upper: Fraction
    rigorous: bool

    @staticmethod
    def of(number: Any, bits: int = PRECISIONS[0]) -> "Interval":
        """Floats count as estimates, since nothing is known of how they came about."""
        given = number = exactly(number)
        if isinstance(number, Value):
            return Interval(number.lower, number.upper, number.status != "estimate")
        if isinstance(number, sympy.Expr) and not number.has(sympy.Float):
            try:
                with ctx.workprec(bits):
                    number = Evaluator(Scope(), {}).value(number)
            except Undefined:
                raise InputError(f"{number} is not a real number: correct it") from None
        if isinstance(number, fmpq):
            return Interval(exact := Fraction(int(number.p), int(number.q)), exact, True)
        if isinstance(number, arb):
            if not number.is_finite():
                raise InputError(f"{given} has no finite enclosure: give a Value or an Arb ball")
            middle, radius = _fraction(number.mid()), _fraction(number.rad())
            return Interval(middle - radius, middle + radius, True)
        estimate = Fraction(float(number))
        return Interval(estimate - abs(estimate) / 2**50, estimate + abs(estimate) / 2**50, False)

    @property
    def middle(self) -> Fraction:
        return (self.lower + self.upper) / 2

    def ball(self) -> Any:
        low, high = (arb(fmpq(*end.as_integer_ratio())) for end in (self.lower, self.upper))
        return low.union(high)

    def text(self, digits: int = 9) -> str:
        exact = self.lower == self.upper and max(map(abs, self.lower.as_integer_ratio())) < 10**6
        return str(self.lower) if exact else shown(self.middle, digits)


@dataclass(frozen=True)
class Comparison:
    left: Interval
    right: Interval
    equal: bool  # proved to be

    @staticmethod
    def of(left: Any, right: Any) -> "Comparison":
        left, right = exactly(left), exactly(right)
        exact = [isinstance(own, sympy.Expr) and not own.has(sympy.Float) for own in (left, right)]
        for bits in PRECISIONS if any(exact) else PRECISIONS[:1]:
            a, b = Interval.of(left, bits), Interval.of(right, bits)
            same = a.lower == a.upper == b.lower == b.upper
            found = Comparison(a, b, same)
            if same or found.apart:
                break
            if all(exact) and bits == PRECISIONS[1] and vanishes(left - right):
                return Comparison(a, b, True)
        return found

    @property
    def apart(self) -> bool:
        return self.left.upper < self.right.lower or self.right.upper < self.left.lower

    @property
    def rigorous(self) -> bool:
        return self.left.rigorous and self.right.rigorous

    @property
    def close(self) -> bool:
        """Whether both are known to 3 digits or within 1e-12, so that to overlap is to agree."""
        ends = [self.left.lower, self.left.upper, self.right.lower, self.right.upper]
        return max(ends) - min(ends) <= max(max(map(abs, ends)) / 1000, Fraction(1, 10**12))

    def texts(self) -> tuple[str, str]:
        """With enough digits to tell the two apart."""
        digits = 9
        while self.apart and self.left.text(digits) == self.right.text(digits) and digits < 999:
            digits += 6
        return self.left.text(digits), self.right.text(digits)

    @property
    def slack(self) -> str:
        a, b = self.left.middle, self.right.middle
        if self.equal or not self.apart:
            return "with equality" if self.equal else "and the two agree to the working precision"
        return (
            f"with slack a factor {shown(b / a, 4)}"
            if min(a, b) > 0
            else f"with slack {shown(b - a, 4)}"
        )


def shown(number: Fraction, digits: int = 9) -> str:
    context = mpmath.MPContext()
    context.dps = digits + 5
    return str(context.nstr(context.mpf(number.numerator) / number.denominator, digits))
