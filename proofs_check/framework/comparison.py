"""Two numbers of any kind, compared with as much precision as it takes."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import cast

import mpmath
import sympy
from flint import arb, ctx, fmpq

from mcd_exact import InputError, Value
from proofs_check.framework.search import proposals
from proofs_check.framework.search.counterexamples import SECONDS_AT_A_POINT
from proofs_check.framework.search.prover import Prover
from proofs_check.framework.search.task import Task
from proofs_check.framework.trusted import rules
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.evaluation import PRECISIONS, Evaluator, ends
from proofs_check.framework.trusted.terms import NotCovered, Term, equal
from proofs_check.framework.trusted.translation import Translator

Numeric = int | float | str | Fraction | fmpq | arb | Value | sympy.Expr

DIGITS = 9  # that are shown of a number, unless more are needed
MOST_DIGITS = 999
LARGEST_SHOWN_EXACTLY = 10**6  # numerator or denominator
FLOAT_ERROR = Fraction(1, 2**50)  # the share of a float that is taken to be rounding
# Overlapping enclosures count as agreement only if together they are narrower than one of these.
CLOSE_SHARE, CLOSE_WIDTH = Fraction(1, 1000), Fraction(1, 10**12)


def _rational(value: Fraction) -> sympy.Expr:
    return cast(sympy.Expr, sympy.Rational(value))


def exactly(number: Numeric) -> Numeric:
    """A SymPy constant if the number is known exactly; otherwise the number as it is."""
    if isinstance(number, Value):
        if number.radius == 0 and number.status != "estimate":
            return _rational(number.midpoint)
        return number if number.exact is None else number.exact
    if isinstance(number, fmpq):
        return _rational(Fraction(int(number.p), int(number.q)))
    if isinstance(number, bool):
        raise InputError(
            f"{number} is no number, since Python has compared the two sides already: give each "
            "side as an argument of its own"
        )
    if isinstance(number, Rational | str):
        return _rational(Fraction(number))
    return number


def _as_term(number: Numeric | Term) -> Numeric | Term:
    """A term if the number is known exactly."""
    if isinstance(number, Term):
        return number
    number = exactly(number)
    if not isinstance(number, sympy.Expr) or number.has(sympy.Float):
        return number
    try:
        return Translator().term(number)
    except NotCovered as construct:
        raise InputError(
            f"{number} cannot be enclosed, because the checker does not cover {construct}: compute "
            "it as a python-flint arb, and give that"
        ) from None


@dataclass(frozen=True)
class Interval:
    lower: Fraction
    upper: Fraction
    rigorous: bool

    @staticmethod
    def of(given: Numeric | Term, bits: int = PRECISIONS[0]) -> "Interval":
        """Floats count as estimates, since nothing is known of how they came about."""
        number = _as_term(given)
        if isinstance(number, Value):
            return Interval(number.lower, number.upper, number.status != "estimate")
        if isinstance(number, Term):
            with ctx.workprec(bits):
                number = Evaluator({}).value(number)
        if isinstance(number, fmpq | arb):
            if (enclosure := ends(number)) is None:
                raise InputError(
                    f"{given} has no finite enclosure: give a finite real number, a Value or a "
                    "python-flint arb"
                )
            return Interval(*enclosure, rigorous=True)
        estimate = Fraction(float(number))
        error = abs(estimate) * FLOAT_ERROR
        return Interval(estimate - error, estimate + error, rigorous=False)

    @property
    def middle(self) -> Fraction:
        return (self.lower + self.upper) / 2

    def text(self, digits: int = DIGITS) -> str:
        is_short = max(map(abs, self.lower.as_integer_ratio())) < LARGEST_SHOWN_EXACTLY
        if self.lower == self.upper and is_short:
            return str(self.lower)
        return shown(self.middle, digits)


@dataclass(frozen=True)
class Comparison:
    left: Interval
    right: Interval
    equal: bool  # proved to be

    @staticmethod
    def of(first: Numeric | Term, second: Numeric | Term) -> "Comparison":
        left, right = (_without_integrals(_as_term(side)) for side in (first, second))
        can_refine = isinstance(left, Term) or isinstance(right, Term)
        for bits in PRECISIONS if can_refine else PRECISIONS[:1]:
            a, b = Interval.of(left, bits), Interval.of(right, bits)
            found = Comparison(a, b, a.lower == a.upper == b.lower == b.upper)
            if found.equal or found.apart:
                break
            if bits == PRECISIONS[1] and _are_equal(left, right):
                return Comparison(a, b, True)
        return found

    @property
    def apart(self) -> bool:
        return self.left.upper < self.right.lower or self.right.upper < self.left.lower

    @property
    def ordered(self) -> bool:
        """Whether the left is at most the right."""
        return self.equal or self.left.upper <= self.right.lower

    @property
    def rigorous(self) -> bool:
        return self.left.rigorous and self.right.rigorous

    @property
    def close(self) -> bool:
        """Whether both are known so well that to overlap is to agree."""
        limits = [self.left.lower, self.left.upper, self.right.lower, self.right.upper]
        return max(limits) - min(limits) <= max(max(map(abs, limits)) * CLOSE_SHARE, CLOSE_WIDTH)

    def texts(self) -> tuple[str, str]:
        """With enough digits to tell the two apart."""
        for digits in range(DIGITS, MOST_DIGITS + 1, 6):
            left, right = self.left.text(digits), self.right.text(digits)
            if left != right or not self.apart:
                break
        return left, right

    @property
    def slack(self) -> str:
        if self.equal:
            return "with equality"
        if not self.apart:
            return "and the two agree to the working precision"
        smaller, larger = self.left.middle, self.right.middle
        if min(smaller, larger) > 0:
            return f"with slack a factor {shown(larger / smaller, 4)}"
        return f"with slack {shown(larger - smaller, 4)}"


def _are_equal(left: Numeric | Term, right: Numeric | Term) -> bool:
    if not (isinstance(left, Term) and isinstance(right, Term)):
        return False
    goal = equal(left, right)
    return rules.establishes(Prover(Budget(SECONDS_AT_A_POINT)).prove(goal, Task()), (), goal)


def _without_integrals(number: Numeric | Term) -> Numeric | Term:
    """An integral's enclosure is wide, so a closed form that is proved equal takes its place."""
    if isinstance(number, Term) and number.binder_depth:
        value = proposals.closed_form(number)
        if value and _are_equal(number, value):
            return value
    return number


def shown(number: Fraction, digits: int = DIGITS) -> str:
    context = mpmath.MPContext()
    context.dps = digits + 5
    return str(context.nstr(context.mpf(number.numerator) / number.denominator, digits))
