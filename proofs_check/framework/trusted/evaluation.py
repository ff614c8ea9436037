"""Terms and formulas on numbers: exactly where that is possible, and otherwise in Arb's balls."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from flint import arb, fmpq

from proofs_check.framework.trusted.terms import (
    Apply,
    Both,
    Cases,
    Compare,
    Either,
    Formula,
    Iterated,
    Named,
    NotCovered,
    Number,
    Relation,
    Term,
    Variable,
    continuous,
    fresh,
    sides_defined,
)

Real = fmpq | arb

PRECISIONS = (128, 512, 2048, 8192)  # in bits; they are tried in turn
NO_ENCLOSURE = arb("nan")
LONGEST_EXACT_BITS = 10**5  # a longer power becomes a ball
MOST_TERMS = 5000  # that sums, products and integrals may take in one evaluation
LARGEST_EXACT_ROOT = 64  # roots of a higher order are not tried for being rational
STRIPS = 32  # into which an integral is cut; exact values come from antiderivatives


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def hull(low: Fraction, high: Fraction) -> Real:
    return rational(low) if low == high else arb(rational(low)).union(arb(rational(high)))


def ends(value: Real) -> tuple[Fraction, Fraction] | None:
    """Rational numbers below and above it, unless it is not finite or is absurdly long."""
    if isinstance(value, fmpq):
        exact = Fraction(int(value.p), int(value.q))
        return exact, exact
    if not value.is_finite():
        return None
    parts = [tuple(map(int, part.man_exp())) for part in (value.mid(), value.rad())]
    if any(abs(exponent) > 100 * LONGEST_EXACT_BITS for _, exponent in parts):
        return None
    middle, radius = (mantissa * Fraction(2) ** exponent for mantissa, exponent in parts)
    return middle - radius, middle + radius


def is_finite(value: Real) -> bool:
    return isinstance(value, fmpq) or bool(value.is_finite())


def holds(relation: Relation, gap: Real) -> bool | None:
    """Whether `left relation right` is true throughout right - left = gap, or false, or neither."""
    if not is_finite(gap):
        return None
    if relation in ("whole", "fractional"):
        is_whole = _as_integer(gap) is not None
        if not is_whole and isinstance(gap, arb) and gap.contains_integer():
            return None
        return is_whole == (relation == "whole")
    apart = gap < 0 or gap > 0
    true, false = {
        "<": (gap > 0, gap <= 0),
        "<=": (gap >= 0, gap < 0),
        "==": (gap == 0, apart),
        "!=": (apart, gap == 0),
    }[relation]
    return True if true else False if false else None


class Evaluator:
    """Encloses the values of terms, as the variables range over their balls.

    A finite result also shows that the term is defined throughout. With `where_defined` it does
    not: the result then encloses only the values at those points where there is one.
    """

    def __init__(self, values: Mapping[Variable, Real], where_defined: bool = False) -> None:
        self._values = values
        self._where_defined = where_defined
        self._known: dict[Term, Real] = {}
        self._terms_allowed = MOST_TERMS

    def value(self, term: Term) -> Real:
        if term not in self._known:
            self._known[term] = self._computed(term)
        return self._known[term]

    def truth(self, formula: Formula) -> bool | None:
        """True if it is true throughout, False if its negation is, and otherwise None."""
        match formula:
            case Compare(relation, left, right):
                return holds(relation, self.value(right) - self.value(left))
            case Both(parts) | Either(parts):
                decisive = isinstance(formula, Either)
                answers = []
                for part in parts:
                    answers.append(self.truth(part))
                    if answers[-1] is decisive:
                        return decisive
                return None if None in answers else not decisive
        return None

    def _computed(self, term: Term) -> Real:
        match term:
            case Number(value):
                return rational(value)
            case Variable():
                return self._values.get(term, NO_ENCLOSURE)
            case Named(_, inner):
                return self.value(inner)
            case Apply(function, arguments):
                values = [self.value(argument) for argument in arguments]
                finite = all(map(is_finite, values))
                return self._applied(function, values) if finite else NO_ENCLOSURE
            case Cases():
                return self._chosen(term)
            case Iterated("integral"):
                return self._integral(term)
            case Iterated():
                return self._sum_or_product(term)
        return NO_ENCLOSURE

    def _applied(self, function: str, values: list[Real]) -> Real:
        match function, values:
            case "add", _:
                return sum(values[1:], start=values[0])
            case "multiply", _:
                return math.prod(values[1:], start=values[0])
            case "power", [base, exponent]:
                return self._power(base, exponent)
            case "asin", [arb() as ball] if self._where_defined:
                low, high = max(ball.lower(), arb(-1)), min(ball.upper(), arb(1))
                return _union(low.asin(), high.asin())
        return _FUNCTIONS[function](*values)

    def _power(self, base: Real, exponent: Real) -> Real:
        count = _as_integer(exponent)
        if count is not None:
            return _integer_power(base, count)
        if isinstance(base, fmpq) and isinstance(exponent, fmpq) and base >= 0:
            order = int(exponent.q)
            if order <= LARGEST_EXACT_ROOT:
                root = fmpq(base.p.root(order), base.q.root(order))
                if root**order == base:
                    return _integer_power(root, int(exponent.p))
        ball = arb(base)
        if ball > 0:
            return ball ** arb(exponent)
        # A negative base has a power if the exponent is an integer, so that must be ruled out.
        negatives_excluded = self._where_defined and holds("fractional", exponent)
        if exponent > 0 and (ball >= 0 or negatives_excluded) and ball.upper() >= 0:
            top = ball.upper()
            return _union(top ** arb(exponent), arb(0)) if top > 0 else fmpq(0)
        return NO_ENCLOSURE

    def _chosen(self, term: Cases) -> Real:
        choice = self.truth(term.condition)
        if choice is not None:
            return self.value(term.then if choice else term.otherwise)
        if self._where_defined or self.truth(sides_defined(term.condition)):
            return _union(self.value(term.then), self.value(term.otherwise))
        return NO_ENCLOSURE

    def _inner(self, variable: Variable, place: Real, count: int) -> "Evaluator":
        """The evaluator for one of `count` terms, with its share of the terms that are allowed."""
        inner = Evaluator({**self._values, variable: place})
        inner._terms_allowed = self._terms_allowed // count
        return inner

    def _sum_or_product(self, term: Iterated) -> Real:
        low, high = _as_integer(self.value(term.low)), _as_integer(self.value(term.high))
        if low is None or high is None or high - low >= self._terms_allowed:
            return NO_ENCLOSURE
        places = range(low, high + 1)
        values = (self._inner(term.variable, fmpq(i), len(places)).value(term.body) for i in places)
        if term.operator == "sum":
            return sum(values, start=fmpq(0))
        return math.prod(values, start=fmpq(1))

    def _integral(self, term: Iterated) -> Real:
        """Each strip gives its width times an enclosure of the integrand on it."""
        place = fresh()
        body = term.at(place)
        try:
            regular = continuous(body, place)
        except NotCovered:
            return NO_ENCLOSURE
        low, high = arb(self.value(term.low)), arb(self.value(term.high))
        width, total = (high - low) / STRIPS, arb(0)
        if self._terms_allowed < STRIPS or not width.is_finite():
            return NO_ENCLOSURE
        for i in range(STRIPS):
            on_strip = self._inner(place, _union(low + i * width, low + (i + 1) * width), STRIPS)
            if not on_strip.truth(regular):
                return NO_ENCLOSURE
            total += width * on_strip.value(body)
        return total


def _union(first: Real, second: Real) -> arb:
    finite = is_finite(first) and is_finite(second)
    return arb(first).union(arb(second)) if finite else NO_ENCLOSURE


def _as_integer(value: Real) -> int | None:
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 else None
    is_short_integer = value.is_integer() and abs(value) < 2 ** PRECISIONS[0]
    integer = value.unique_fmpz() if is_short_integer else None
    return None if integer is None else int(integer)


def _integer_power(base: Real, exponent: int) -> Real:
    if exponent < 0:
        return 1 / _integer_power(base, -exponent) if holds("!=", base) else NO_ENCLOSURE
    if exponent == 0:
        return fmpq(1)
    if isinstance(base, fmpq) and base.height_bits() * exponent <= LONGEST_EXACT_BITS:
        return base**exponent
    ball = arb(base)
    if holds("!=", ball):
        return ball**exponent
    top = ball.abs_upper() ** exponent  # Arb's power is NaN on a ball that contains 0
    return _union(top, -top if exponent % 2 else arb(0))


def _floor(value: Real) -> Real:
    if isinstance(value, fmpq):
        return fmpq(value.floor())
    ball = value.floor()
    exact = _as_integer(ball)
    return ball if exact is None else fmpq(exact)


def _reciprocal_gamma(value: Real) -> Real:
    integer = _as_integer(value)
    if integer is None or integer > MOST_TERMS:
        return arb(value).rgamma()
    return fmpq(1, math.factorial(integer - 1)) if integer > 0 else fmpq(0)


_FUNCTIONS: dict[str, Callable[..., Real]] = {
    "pi": arb.pi,
    "euler": arb.const_euler,
    "abs": abs,
    "floor": _floor,
    "rgamma": _reciprocal_gamma,
    "exp": lambda x: fmpq(1) if x == 0 else arb(x).exp(),
    "log": lambda x: arb(x).log() if x > 0 else NO_ENCLOSURE,
    "sin": lambda x: arb(x).sin(),
    "cos": lambda x: arb(x).cos(),
    "asin": lambda x: arb(x).asin() if abs(x) <= 1 else NO_ENCLOSURE,
    "atan": lambda x: arb(x).atan(),
    "erf": lambda x: arb(x).erf(),
}
