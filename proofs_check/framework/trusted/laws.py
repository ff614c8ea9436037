"""All that Z3 is told about the functions that it does not know.

A law is about one term or two. Wherever they are defined and its condition is true, so is its
consequence.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from proofs_check.framework.trusted.algebra import Algebra, TooLarge, monomials
from proofs_check.framework.trusted.evaluation import Evaluator, ends
from proofs_check.framework.trusted.terms import (
    ONE,
    PI,
    TRUE,
    ZERO,
    Apply,
    Formula,
    Iterated,
    Number,
    Relation,
    Term,
    Unknown,
    apply,
    at_most,
    both,
    compare,
    either,
    equal,
    is_integer,
    less,
    multiply,
    number,
    whole,
)

HIGHEST_ROOT = 12  # up to this order a root is described exactly
LARGEST_STEP = 4  # two exponents or Gamma's arguments are related if they differ by no more
MOST_RESIDUES = 1000  # that are run through, to find the remainders of a polynomial
CONSTANT_GRID = 10**12  # a constant is enclosed between multiples of 1 / this, to keep them short
LARGEST_CONSTANT = 10**60

# The strictly increasing functions, each with a point of its graph.
_INCREASING = {"exp": (0, 1), "log": (1, 0), "atan": (0, 0), "asin": (0, 0), "erf": (0, 0)}
_ORDERS: tuple[Relation, ...] = ("<", "<=")


class Law(NamedTuple):
    consequence: Formula
    condition: Formula = TRUE


def is_root(term: Term) -> bool:
    match term:
        case Apply("power", (_, Number(value))):
            return value.numerator == 1 and value.denominator <= HIGHEST_ROOT
    return False


def laws_of(term: Term, algebra: Algebra) -> Iterator[Law]:
    if not term.variables and not is_root(term):
        yield from _enclosure(term)
    match term:
        case Apply("power", (base, Number(value))) if is_root(term):
            yield Law(both(at_most(0, term), equal(term**value.denominator, base)))
        case Apply("power", (base, exponent)):
            yield from _power(term, base, exponent, algebra)
        case Apply("floor", (argument,)):
            yield Law(both(at_most(term, argument), less(argument, term + 1)))
            if remainders := _remainders(argument, algebra):
                yield Law(either(*(equal(term + number(part), argument) for part in remainders)))
        case Apply("rgamma", (argument,)):
            yield Law(less(0, term), less(0, argument))
        case Apply("sin", (angle,)):
            yield Law(_between(-ONE, term, ONE, "<="))
            yield Law(less(0, term), _between(ZERO, angle, PI))
            yield Law(less(term, 0), _between(-PI, angle, ZERO))
            yield Law(equal(term, 0), either(*(equal(angle, zero) for zero in (-PI, ZERO, PI))))
        case Apply("cos", (angle,)):
            yield Law(_between(-ONE, term, ONE, "<="))
            yield Law(less(0, term), _between(-PI, angle * 2, PI))
            yield Law(less(term, 1), _between(ZERO, apply("abs", angle), PI * 2))
        case Apply(function, (argument,)) if function in _INCREASING:
            place, height = map(number, _INCREASING[function])
            yield from _ordered_alike((argument, place), (term, height))
            if function == "exp":
                yield Law(less(0, term))
            elif function != "log":
                size = ONE if function == "erf" else PI / 2
                yield Law(_between(-size, term, size, "<=" if function == "asin" else "<"))
        case Iterated("integral", _, _, low, high):
            yield Law(equal(term, 0), equal(low, high))
        case Iterated(operator, _, _, low, high):
            yield Law(equal(term, 0 if operator == "sum" else 1), less(high, low))
            if algebra.constant(high - low) == 0:
                yield Law(equal(term, term.at(low)))


def laws_between(first: Term, second: Term, algebra: Algebra) -> Iterator[Law]:
    """These are asked for in both orders."""
    match first, second:
        case Apply("power", (a, p)), Apply("power", (b, q)):
            if not (is_root(first) or is_root(second)):
                exponents = either(equal(p, q), both(at_most(p, q), at_most(1, b)))
                ordered = both(at_most(0, a), at_most(a, b), at_most(0, p), exponents)
                yield Law(at_most(first, second), ordered)
                if algebra.constant(a - b) == 0:
                    yield from _same_base(first, second, a, p, q, algebra)
        case Apply("rgamma", (a,)), Apply("rgamma", (b,)):
            if step := _small_integer(b - a, algebra):
                yield Law(equal(first, multiply(second, *(a + i for i in range(step)))))
        case Apply("sin", (a,)), Apply("cos", (b,)) if algebra.constant(a - b) == 0:
            yield Law(equal(first**2 + second**2, 1))
        case Apply("exp", (a,)), Apply("log", (b,)):
            yield from _ordered_alike((a, second), (first, b))
        case Apply(function, (a,)), Apply(other, (b,)) if function == other:
            if function in _INCREASING:
                yield Law(less(first, second), less(a, b))
            yield Law(equal(first, second), equal(a, b))
            if function == "exp" and algebra.constant(a + b) == 0:
                yield Law(equal(first * second, 1))
            if function == "exp" and (multiple := _small_multiple(b, a, algebra)):
                yield Law(equal(second, first**multiple))
        case Unknown(name, orders, left), Unknown(other, other_orders, right):
            if (name, orders) == (other, other_orders):
                yield Law(equal(first, second), both(*map(equal, left, right)))
        case Iterated("sum" | "product" as operator), Iterated() if second.operator == operator:
            alike = first.variable == second.variable and first.body == second.body
            step = _small_integer(second.high - first.high, algebra)
            if alike and step and algebra.constant(first.low - second.low) == 0:
                further = (second.at(first.high + i + 1) for i in range(step))
                longer = apply("add" if operator == "sum" else "multiply", first, *further)
                yield Law(equal(second, longer), at_most(first.low, first.high + 1))


def _between(low: Term, middle: Term, high: Term, order: Relation = "<") -> Formula:
    return both(compare(order, low, middle), compare(order, middle, high))


def _ordered_alike(causes: tuple[Term, Term], effects: tuple[Term, Term]) -> Iterator[Law]:
    for order, direction in itertools.product(_ORDERS, (1, -1)):
        yield Law(compare(order, *effects[::direction]), compare(order, *causes[::direction]))


def _enclosure(constant: Term) -> Iterator[Law]:
    found = ends(Evaluator({}).value(constant))
    if found and max(map(abs, found)) < LARGEST_CONSTANT:
        low = Fraction(math.floor(found[0] * CONSTANT_GRID), CONSTANT_GRID)
        high = Fraction(math.ceil(found[1] * CONSTANT_GRID), CONSTANT_GRID)
        yield Law(_between(number(low), constant, number(high), "<="))


def _power(term: Term, base: Term, exponent: Term, algebra: Algebra) -> Iterator[Law]:
    upwards = both(at_most(0, base), at_most(0, exponent))
    yield Law(less(0, term), less(0, base))
    yield Law(at_most(0, term), at_most(0, base))
    yield Law(at_most(term, 1), both(upwards, at_most(base, 1)))
    yield Law(at_most(1, term), both(upwards, at_most(1, base)))
    yield Law(less(1, term), both(less(0, exponent), less(1, base)))
    yield Law(equal(term, 1), equal(exponent, 0))
    yield Law(equal(term, 0), both(equal(base, 0), less(0, exponent)))
    if _remainders(exponent / 2, algebra) == [0]:
        yield Law(at_most(0, term))
    if base == -ONE:
        yield Law(equal(term**2, 1))
    if is_integer(base) and is_integer(exponent):
        yield Law(whole(term), at_most(0, exponent))


def _same_base(
    first: Term, second: Term, base: Term, p: Term, q: Term, algebra: Algebra
) -> Iterator[Law]:
    """For first = base^p and second = base^q."""
    if step := _small_integer(q - p, algebra):
        yield Law(equal(second, first * base**step))
    if multiple := _small_multiple(q, p, algebra):
        yield Law(equal(second, first**multiple))
    if multiple := _small_multiple(-q, p, algebra):
        yield Law(equal(second * first**multiple, 1))


def _small_integer(term: Term, algebra: Algebra) -> int | None:
    value = algebra.constant(term)
    is_small = value is not None and value.denominator == 1 and 0 < value <= LARGEST_STEP
    return int(value) if value and is_small else None


def _small_multiple(multiple: Term, unit: Term, algebra: Algebra) -> int | None:
    counts = range(1, LARGEST_STEP + 1)
    return next((i for i in counts if algebra.constant(multiple - unit * i) == 0), None)


def _remainders(term: Term, algebra: Algebra) -> list[Fraction]:
    """The fractional parts of a polynomial in integers, or none if the term is not one.

    They repeat in each integer, with the coefficients' common denominator as a period.
    """
    try:
        quotient = algebra.quotient(term)
    except TooLarge:
        return []
    terms = monomials(quotient.top)
    used = sorted({i for _, counts in terms for i in counts})
    period = math.lcm(*(coefficient.denominator for coefficient, _ in terms))
    values = (algebra.generators[i].term for i in used)
    in_integers = quotient.bottom.is_one() and all(value and is_integer(value) for value in values)
    if not in_integers or period ** len(used) > MOST_RESIDUES:
        return []
    found = set()
    for residues in itertools.product(range(period), repeat=len(used)):
        at = dict(zip(used, residues))
        total = sum(
            coefficient * math.prod(at[i] ** count for i, count in counts.items())
            for coefficient, counts in terms
        )
        found.add(Fraction(total) % 1)
    return sorted(found)
