"""The language of claims: its terms, its formulas, and what each of them means.

Given a real number for each variable and a smooth function for each unknown, a term either has a
real value or is undefined. `domain` says exactly where it has one. A formula is true or it is not,
and a comparison is true only where both of its sides are defined.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal, TypeVar, cast

# "whole" says that the two sides differ by an integer, and "fractional" that they do not.
Relation = Literal["<", "<=", "==", "!=", "whole", "fractional"]
Operator = Literal["sum", "product", "integral"]

LONGEST_UNROLLED = 32  # a sum or product with known limits and so few terms is written out
LONGEST_FOLDED_BITS = 4096  # a power of two numbers is worked out if it is no longer than this


class NotCovered(Exception):
    """The language has nothing for a construct, which the message names."""


@dataclass(frozen=True, eq=False)
class Node:
    """A term or a formula. Two are equal if they are built alike."""

    @cached_property
    def _parts(self) -> tuple[object, ...]:
        return (type(self), *(getattr(self, field.name) for field in fields(self)))

    @cached_property
    def _hash(self) -> int:
        return hash(self._parts)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self._hash == other._hash and self._parts == other._parts

    @cached_property
    def children(self) -> tuple[Node, ...]:
        groups = (part if isinstance(part, tuple) else (part,) for part in self._parts)
        return tuple(part for group in groups for part in group if isinstance(part, Node))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The free variables, in the order in which they occur."""
        if isinstance(self, Variable):
            return (self,)
        found = dict.fromkeys(variable for child in self.children for variable in child.variables)
        if isinstance(self, Iterated | ForAll):
            del found[self.variable]
        return tuple(found)

    @cached_property
    def unknowns(self) -> dict[str, int]:
        """The unknown functions within it, each with its number of arguments."""
        found = {self.name: len(self.arguments)} if isinstance(self, Unknown) else {}
        for child in self.children:
            found |= child.unknowns
        return found

    @cached_property
    def binder_depth(self) -> int:
        below = max((child.binder_depth for child in self.children), default=0)
        return below + isinstance(self, Iterated | ForAll)


class Term(Node):
    def __add__(self, other: Term | int) -> Term:
        return add(self, as_term(other))

    def __sub__(self, other: Term | int) -> Term:
        return add(self, -as_term(other))

    def __neg__(self) -> Term:
        return multiply(number(-1), self)

    def __mul__(self, other: Term | int) -> Term:
        return multiply(self, as_term(other))

    def __truediv__(self, other: Term | int) -> Term:
        return multiply(self, as_term(other) ** -1)

    def __pow__(self, other: Term | int) -> Term:
        return power(self, as_term(other))


class Formula(Node):
    pass


AnyNode = TypeVar("AnyNode", Term, Formula)


@dataclass(frozen=True, eq=False)
class Number(Term):
    value: Fraction


@dataclass(frozen=True, eq=False)
class Variable(Term):
    """It ranges over the reals, or over the integers."""

    name: str
    integer: bool = False

    @property
    def is_bound(self) -> bool:
        return self.name.startswith("#")


@dataclass(frozen=True, eq=False)
class Apply(Term):
    """A function of the language, at its arguments.

    The functions are add, multiply and power; abs, floor, exp, log, sin, cos, asin, atan and erf;
    rgamma, which is 1 / Gamma and so is 0 at Gamma's poles; and the constants pi and euler.
    0^0 is 1, and a negative number has only integer powers.
    """

    function: str
    arguments: tuple[Term, ...] = ()


@dataclass(frozen=True, eq=False)
class Unknown(Term):
    """A smooth function of real numbers, differentiated `orders` times in each argument."""

    name: str
    orders: tuple[int, ...]
    arguments: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Named(Term):
    """It means just what `term` means. The name is a hint that its inside may not matter."""

    name: str
    term: Term


@dataclass(frozen=True, eq=False)
class Cases(Term):
    """`then` where the condition is true, and `otherwise` where its negation is."""

    condition: Formula
    then: Term
    otherwise: Term


@dataclass(frozen=True, eq=False)
class Iterated(Term):
    """A sum, product or integral of `body`, as `variable` goes from `low` to `high`.

    A sum or product has integer limits, and is empty if high < low. An integral is oriented, and
    its body must be continuous between the limits, both included.
    """

    operator: Operator
    variable: Variable
    body: Term
    low: Term
    high: Term

    def at(self, place: Term) -> Term:
        return substitute(self.body, {self.variable: place})

    def ranges_over(self, place: Term) -> Formula:
        upwards = both(at_most(self.low, place), at_most(place, self.high))
        downwards = both(at_most(self.high, place), at_most(place, self.low))
        return either(upwards, downwards) if self.operator == "integral" else upwards


@dataclass(frozen=True, eq=False)
class Compare(Formula):
    relation: Relation
    left: Term
    right: Term


@dataclass(frozen=True, eq=False)
class Both(Formula):
    parts: tuple[Formula, ...]


@dataclass(frozen=True, eq=False)
class Either(Formula):
    parts: tuple[Formula, ...]


@dataclass(frozen=True, eq=False)
class ForAll(Formula):
    """`body` is true for each value of `variable` for which `condition` is true."""

    variable: Variable
    condition: Formula
    body: Formula

    def at(self, place: Term) -> tuple[Formula, Formula]:
        values = {self.variable: place}
        return substitute(self.condition, values), substitute(self.body, values)


TRUE, FALSE = Both(()), Either(())
ZERO, ONE, HALF = Number(Fraction(0)), Number(Fraction(1)), Number(Fraction(1, 2))
PI = Apply("pi")
UNDEFINED = Apply("power", (ZERO, Number(Fraction(-1))))


# Building terms. Each of these may simplify, but keeps both the value and the domain.


def number(value: int | Fraction) -> Number:
    return Number(Fraction(value))


def as_term(given: Term | int) -> Term:
    return given if isinstance(given, Term) else number(given)


def literal_integer(term: Term) -> int | None:
    return int(term.value) if isinstance(term, Number) and term.value.denominator == 1 else None


def _gathered(
    function: str, terms: Iterable[Term], combine: Callable[[Iterable[Fraction]], Fraction | int]
) -> Term:
    flat: list[Term] = []
    for term in terms:
        flat += term.arguments if isinstance(term, Apply) and term.function == function else [term]
    constant = combine(term.value for term in flat if isinstance(term, Number))
    rest = [term for term in flat if not isinstance(term, Number)]
    if constant != combine(()) or not rest:
        rest.insert(0, number(constant))
    return rest[0] if len(rest) == 1 else Apply(function, tuple(rest))


def add(*terms: Term) -> Term:
    return _gathered("add", terms, sum)


def multiply(*factors: Term) -> Term:
    return _gathered("multiply", factors, math.prod)


def power(base: Term, exponent: Term) -> Term:
    count = literal_integer(exponent)
    if count == 1:
        return base
    if isinstance(base, Number) and count is not None and (base != ZERO or count >= 0):
        bits = max(part.bit_length() for part in base.value.as_integer_ratio())
        if bits * abs(count) <= LONGEST_FOLDED_BITS:
            return Number(base.value**count)
    return Apply("power", (base, exponent))


_SPECIAL_VALUES: dict[tuple[str, Term], Term] = {
    ("exp", ZERO): ONE,
    ("cos", ZERO): ONE,
    ("log", ONE): ZERO,
    **{(odd, ZERO): ZERO for odd in ("sin", "asin", "atan", "erf")},
    **{("atan", ONE * sign): PI * sign / 4 for sign in (1, -1)},
    **{("asin", ONE * sign): PI * sign / 2 for sign in (1, -1)},
    **{("asin", HALF * sign): PI * sign / 6 for sign in (1, -1)},
}


def apply(function: str, *arguments: Term) -> Term:
    match function, arguments:
        case "add", _:
            return add(*arguments)
        case "multiply", _:
            return multiply(*arguments)
        case "power", (base, exponent):
            return power(base, exponent)
        case "abs", (Number(value),):
            return number(abs(value))
        case "floor", (Number(value),):
            return number(math.floor(value))
        case "rgamma", (Number(value),) if value.denominator == 1 and value <= LONGEST_UNROLLED:
            return ONE / math.factorial(int(value) - 1) if value > 0 else ZERO
        case _, (argument,) if (function, argument) in _SPECIAL_VALUES:
            return _SPECIAL_VALUES[function, argument]
    return Apply(function, arguments)


def cases(condition: Formula, then: Term, otherwise: Term = UNDEFINED) -> Term:
    return then if condition == TRUE else Cases(condition, then, otherwise)


def compare(relation: Relation, left: Term | int, right: Term | int) -> Formula:
    return Compare(relation, as_term(left), as_term(right))


def less(left: Term | int, right: Term | int) -> Formula:
    return compare("<", left, right)


def at_most(left: Term | int, right: Term | int) -> Formula:
    return compare("<=", left, right)


def equal(left: Term | int, right: Term | int) -> Formula:
    return compare("==", left, right)


def whole(term: Term) -> Formula:
    return domain(term) if is_integer(term) else compare("whole", term, 0)


def conjuncts(*formulas: Formula) -> tuple[Formula, ...]:
    groups = (formula.parts if isinstance(formula, Both) else (formula,) for formula in formulas)
    return tuple(dict.fromkeys(part for group in groups for part in group))


def both(*formulas: Formula) -> Formula:
    parts = conjuncts(*formulas)
    return parts[0] if len(parts) == 1 else Both(parts)


def either(*formulas: Formula) -> Formula:
    if TRUE in formulas:
        return TRUE
    return formulas[0] if len(formulas) == 1 else Either(formulas)


_OPPOSITE: dict[Relation, Relation] = {
    "<": "<=",
    "<=": "<",
    "==": "!=",
    "!=": "==",
    "whole": "fractional",
    "fractional": "whole",
}


def negation(formula: Formula) -> Formula:
    """It is never true together with the formula. Where a side is undefined, neither may be."""
    match formula:
        case Compare(relation, left, right):
            return Compare(_OPPOSITE[relation], right, left)
        case Both(parts):
            return either(*map(negation, parts))
        case Either(parts):
            return both(*map(negation, parts))
    raise NotCovered("the negation of `for_all`")


# Variables, and binding them.

_serial_numbers = itertools.count()


def fresh(integer: bool = False) -> Variable:
    """A variable that occurs nowhere yet. `translation` gives no symbol such a name."""
    return Variable(f"?{next(_serial_numbers)}", integer)


def _bound_name(variable: Variable, *scope: Node) -> Variable:
    """The same name for binders that differ only in theirs, and one that captures nothing."""
    taken = {free.name for node in scope for free in node.variables}
    depth = max(node.binder_depth for node in scope)
    names = (f"#{level}" for level in itertools.count(depth))
    return Variable(next(name for name in names if name not in taken), variable.integer)


def iterated(operator: Operator, variable: Variable, body: Term, low: Term, high: Term) -> Term:
    first, last = literal_integer(low), literal_integer(high)
    is_short = first is not None and last is not None and last - first < LONGEST_UNROLLED
    if operator != "integral" and is_short:
        places = range(cast(int, first), cast(int, last) + 1)
        terms = (substitute(body, {variable: number(place)}) for place in places)
        return add(*terms) if operator == "sum" else multiply(*terms)
    bound = _bound_name(variable, body, low, high)
    return Iterated(operator, bound, substitute(body, {variable: bound}), low, high)


def for_all(variable: Variable, condition: Formula, body: Formula) -> Formula:
    if body == TRUE:
        return TRUE
    renaming = {variable: _bound_name(variable, condition, body)}
    return ForAll(renaming[variable], substitute(condition, renaming), substitute(body, renaming))


def rewrite(node: AnyNode, replacement: Callable[[Term], Term | None]) -> AnyNode:
    """Replace the outermost terms for which there is a replacement. No variable is captured."""
    done: dict[Term, Term] = {}

    def in_term(term: Term) -> Term:
        if term not in done:
            done[term] = replacement(term) or rebuilt(term)
        return done[term]

    def rebuilt(term: Term) -> Term:
        match term:
            case Apply(function, arguments):
                return apply(function, *map(in_term, arguments))
            case Unknown(name, orders, arguments):
                return Unknown(name, orders, tuple(map(in_term, arguments)))
            case Named(name, inner):
                return Named(name, in_term(inner))
            case Cases(condition, then, otherwise):
                return cases(in_formula(condition), in_term(then), in_term(otherwise))
            case Iterated(operator, variable, _, low, high):
                index = fresh(variable.integer)
                body = in_term(term.at(index))
                return iterated(operator, index, body, in_term(low), in_term(high))
        return term

    def in_formula(formula: Formula) -> Formula:
        match formula:
            case Compare(relation, left, right):
                return Compare(relation, in_term(left), in_term(right))
            case Both(parts):
                return both(*map(in_formula, parts))
            case Either(parts):
                return either(*map(in_formula, parts))
        assert isinstance(formula, ForAll)
        index = fresh(formula.variable.integer)
        return for_all(index, *map(in_formula, formula.at(index)))

    if isinstance(node, Term):
        return cast(AnyNode, in_term(node))  # type: ignore[redundant-cast]
    return in_formula(node)


def substitute(node: AnyNode, values: Mapping[Variable, Term]) -> AnyNode:
    def replacement(term: Term) -> Term | None:
        if not any(variable in values for variable in term.variables):
            return term
        return values[term] if isinstance(term, Variable) else None

    return rewrite(node, replacement)


def subterms(*nodes: Node, into_names: bool = True) -> Iterator[Term]:
    """Each term within the nodes that has no bound variable free, once, from the outside in."""
    seen: set[Node] = set()
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if isinstance(node, Term) and not any(variable.is_bound for variable in node.variables):
            yield node
            if isinstance(node, Named) and not into_names:
                continue
        pending += reversed(node.children)


# What terms mean.


def is_integer(term: Term) -> bool:
    """Whether its form alone shows that it is an integer wherever it is defined."""
    match term:
        case Number(value):
            return value.denominator == 1
        case Variable(_, integer):
            return integer
        case Named(_, inner):
            return is_integer(inner)
        case Apply("add" | "multiply" | "abs", arguments):
            return all(map(is_integer, arguments))
        case Apply("power", (base, Number(value))):
            return is_integer(base) and value.denominator == 1 and value >= 0
    return isinstance(term, Apply) and term.function == "floor"


def _power_domain(base: Term, exponent: Term) -> Formula:
    if isinstance(base, Number) and base.value > 0:
        return TRUE
    if isinstance(exponent, Number) and is_integer(exponent):
        return TRUE if exponent.value >= 0 else compare("!=", base, 0)
    if isinstance(exponent, Number):
        return at_most(0, base) if exponent.value > 0 else less(0, base)
    at_zero = both(equal(base, 0), at_most(0, exponent))
    return either(less(0, base), at_zero, both(less(base, 0), whole(exponent)))


@lru_cache(maxsize=2**14)
def domain(term: Term) -> Formula:
    """The formula that is true exactly where the term is defined."""
    match term:
        case Apply("power", (base, exponent)):
            return both(domain(base), domain(exponent), _power_domain(base, exponent))
        case Apply("log", (argument,)):
            return less(0, argument)
        case Apply("asin", (argument,)):
            return both(at_most(-1, argument), at_most(argument, 1))
        case Apply(_, arguments) | Unknown(_, _, arguments):
            return both(*map(domain, arguments))
        case Named(_, inner):
            return domain(inner)
        case Cases(condition, then, otherwise):
            first = both(condition, domain(then))
            if otherwise == UNDEFINED:
                return first
            return either(first, both(negation(condition), domain(otherwise)))
        case Iterated("integral", _, _, low, high):
            place = fresh()
            throughout = for_all(place, term.ranges_over(place), continuous(term.at(place), place))
            return both(domain(low), domain(high), throughout)
        case Iterated(_, _, _, low, high):
            index = fresh(integer=True)
            throughout = for_all(index, term.ranges_over(index), domain(term.at(index)))
            return both(whole(low), whole(high), throughout)
    return TRUE


def sides_defined(formula: Formula) -> Formula:
    """That both sides of each of its comparisons are defined."""
    match formula:
        case Compare(_, left, right):
            return both(domain(left), domain(right))
        case Both(parts) | Either(parts):
            return both(*map(sides_defined, parts))
    return TRUE


def continuous(term: Term, variable: Variable) -> Formula:
    """On an interval of the variable where this is true, the term is defined and continuous."""
    if variable not in term.variables:
        return domain(term)
    match term:
        case Variable():
            return TRUE
        case Named(_, inner):
            return continuous(inner, variable)
        case Apply("power", (base, exponent)) if variable in exponent.variables:
            return both(continuous(base, variable), continuous(exponent, variable), less(0, base))
        case Apply("floor"):
            raise NotCovered("floor or Mod under an integral or a derivative")
        case Apply(_, arguments) | Unknown(_, _, arguments):
            return both(*(continuous(argument, variable) for argument in arguments), domain(term))
        case Cases(condition, then, otherwise) if otherwise == UNDEFINED:
            return both(condition, continuous(then, variable))
        case Iterated("sum", _, _, low, high) if variable not in (low + high).variables:
            index = fresh(integer=True)
            termwise = continuous(term.at(index), variable)
            return both(domain(term), for_all(index, term.ranges_over(index), termwise))
        case Iterated("integral", _, body, low, high) if variable not in body.variables:
            return both(domain(term), continuous(low, variable), continuous(high, variable))
        case Iterated("integral", inner, body, low, high) if (
            continuous(body, variable) == continuous(body, inner) == TRUE
        ):
            return both(continuous(low, variable), continuous(high, variable))
        case Iterated(operator):
            raise NotCovered(f"this {operator} under an integral or a derivative")
    raise NotCovered("Piecewise or sign under an integral or a derivative")
