"""The rules of proof. A `Theorem` or a `Refutation` is made in this file and nowhere else.

A rule asks nothing of its caller. What it needs for its conclusion becomes a premise of the theorem
that it returns, and only `cut`, with a theorem for that premise, takes it away. So a search may
propose any antiderivative, split or induction: a bad choice leaves a premise that has no proof.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from typing import Literal

from flint import ctx

from proofs_check.framework.trusted import smt, subdivision
from proofs_check.framework.trusted.algebra import Algebra
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.derivatives import derivative
from proofs_check.framework.trusted.evaluation import PRECISIONS
from proofs_check.framework.trusted.terms import (
    TRUE,
    AnyNode,
    Compare,
    Formula,
    Iterated,
    Named,
    Term,
    Unknown,
    Variable,
    add,
    at_most,
    both,
    cases,
    compare,
    conjuncts,
    continuous,
    domain,
    either,
    equal,
    for_all,
    fresh,
    is_integer,
    iterated,
    less,
    negation,
    number,
    rewrite,
    sides_defined,
    substitute,
    subterms,
    whole,
)

_SEAL = object()  # only this file has it


@dataclass(frozen=True)
class Theorem:
    """Wherever all the premises are true, the conclusion is true."""

    premises: tuple[Formula, ...]
    conclusion: Formula
    methods: tuple[str, ...]  # in words, for the reader
    seal: InitVar[object]

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise TypeError("only a rule of proof makes a theorem")


@dataclass(frozen=True)
class Failure:
    """A method found no proof. It may suspect a point of being a counterexample."""

    suspect: Mapping[Variable, Term] | None = None


def establishes(theorem: Theorem | None, known: Sequence[Formula], goal: Formula) -> bool:
    """Whether the theorem is one for this goal, with no premise beyond what is known."""
    if theorem is None:
        return False
    return theorem.conclusion == goal and set(theorem.premises) <= set(conjuncts(*known))


def _theorem(premises: Iterable[Formula], conclusion: Formula, *methods: str) -> Theorem:
    return Theorem(conjuncts(*premises), conclusion, tuple(dict.fromkeys(methods)), _SEAL)


def _without(theorem: Theorem, formula: Formula) -> list[Formula]:
    return [premise for premise in theorem.premises if premise not in conjuncts(formula)]


# Logic.


def assumption(formula: Formula) -> Theorem:
    """A formula follows from its conjuncts."""
    return _theorem([formula], formula)


def cut(theorem: Theorem, lemma: Theorem) -> Theorem:
    """A premise may be replaced by what proves it."""
    premises = [*_without(theorem, lemma.conclusion), *lemma.premises]
    return _theorem(premises, theorem.conclusion, *theorem.methods, *lemma.methods)


def by_cases(branches: Mapping[Formula, Theorem]) -> Theorem:
    """What follows in each case follows if one of the cases is true."""
    (conclusion,) = {theorem.conclusion for theorem in branches.values()}
    premises = [part for case, theorem in branches.items() for part in _without(theorem, case)]
    methods = (method for theorem in branches.values() for method in theorem.methods)
    return _theorem([*premises, either(*branches)], conclusion, *methods)


def generalisation(theorem: Theorem, variable: Variable, condition: Formula) -> Theorem:
    """What follows for a variable of which only the condition is known holds for all such."""
    premises = _without(theorem, condition)
    if any(variable in premise.variables for premise in premises):
        raise ValueError("a premise speaks of the variable")
    return _theorem(premises, for_all(variable, condition, theorem.conclusion), *theorem.methods)


def instantiation(theorem: Theorem, values: Mapping[Variable, Term]) -> Theorem:
    """What follows for any values of its variables follows for these."""
    premises = [substitute(premise, values) for premise in theorem.premises]
    conclusion = substitute(theorem.conclusion, values)
    return _theorem([*premises, *_admitted(values)], conclusion, *theorem.methods)


def _admitted(values: Mapping[Variable, Term]) -> list[Formula]:
    """That each value is one which its variable can take."""
    return [whole(value) if key.integer else domain(value) for key, value in values.items()]


def replacement(goal: Formula, old: Term, new: Term) -> Theorem:
    """Equals may be put for equals."""
    return _theorem([equal(old, new), rewrite(goal, {old: new}.get)], goal)


def induction(goal: Formula, variable: Variable, start: Term) -> Theorem:
    """From the base, and a step from each integer between the start and the variable."""
    index = fresh(integer=True)
    base, before, after = (substitute(goal, {variable: at}) for at in (start, index, index + 1))
    step = for_all(index, both(at_most(start, index), at_most(index + 1, variable), before), after)
    in_range = both(whole(start), whole(variable), at_most(start, variable))
    return _theorem([in_range, base, step], goal, f"induction on {variable.name}")


# Calculus.


def mean_value(
    term: Term, variable: Variable, low: Term, high: Term, relation: Literal["<", "<=", "=="]
) -> Theorem:
    """The sign of the derivative between two places orders the values at them."""
    place = fresh()
    function = substitute(term, {variable: place})
    slope = derivative(function, place)
    closed = both(at_most(low, place), at_most(place, high))
    inside = both(less(low, place), less(place, high))
    premises = [
        less(low, high),
        for_all(place, closed, continuous(function, place)),
        for_all(place, inside, both(slope.exists, compare(relation, 0, slope.value))),
    ]
    at_low, at_high = (substitute(function, {place: end}) for end in (low, high))
    return _theorem(premises, compare(relation, at_low, at_high), "the sign of a derivative")


def fundamental_theorem(integral: Iterated, primitive: Term, variable: Variable) -> Theorem:
    """An integral is the difference of an antiderivative's values at its limits."""
    if integral.operator != "integral":
        raise ValueError("this is no integral")
    place = fresh()
    function = substitute(primitive, {variable: place})
    slope = derivative(function, place)
    closed = integral.ranges_over(place)
    inside = both(closed, compare("!=", place, integral.low), compare("!=", place, integral.high))
    premises = [
        domain(integral),
        for_all(place, closed, continuous(function, place)),
        for_all(place, inside, both(slope.exists, equal(slope.value, integral.at(place)))),
    ]
    at_low, at_high = (substitute(function, {place: end}) for end in (integral.low, integral.high))
    return _theorem(premises, equal(integral, at_high - at_low), "an antiderivative")


def additivity(integral: Iterated, middle: Term) -> Theorem:
    """An integral is the sum of those up to a place and from there on."""
    if integral.operator != "integral":
        raise ValueError("this is no integral")
    place = fresh()
    ranges = ((integral.low, middle), (middle, integral.high))
    total = add(*(iterated("integral", place, integral.at(place), *ends) for ends in ranges))
    return _theorem([domain(integral), domain(total)], equal(integral, total))


def termwise(
    weights: Mapping[Iterated, Term], least: Term, relation: Literal["<=", "=="]
) -> Theorem:
    """Sums, or integrals, with the same limits are linear and monotone in their bodies."""
    ((operator, low, high),) = {(term.operator, term.low, term.high) for term in weights}
    if operator == "product":
        raise ValueError("a product is not linear")
    place = fresh(integer=operator == "sum")
    length = high - low + (1 if operator == "sum" else 0)
    body = add(*(weight * term.at(place) for term, weight in weights.items()))
    total = add(*(weight * term for term, weight in weights.items()))
    in_range = both(at_most(low, place), at_most(place, high))
    premises = [
        domain(total),
        domain(least),
        for_all(place, in_range, compare(relation, least, body)),
    ]
    if operator == "integral" or least != number(0):
        premises.append(at_most(0, length))
    return _theorem(premises, compare(relation, least * length, total), "comparing term by term")


# Computation.


def by_evaluation(premises: Sequence[Formula], goal: Formula) -> Theorem | Failure:
    """The goal is true on one cell, which holds all that the premises allow."""
    cell = subdivision.box(goal.variables, premises)
    for bits in PRECISIONS if cell is not None else ():
        with ctx.workprec(bits):
            truth = subdivision.on_cell(cell or {}).truth(goal)
        if truth is not None:
            return _theorem(premises, goal, "evaluation in Arb") if truth else Failure({})
    return Failure()


def by_subdivision(
    premises: Sequence[Formula], goal: Formula, where_defined: bool, most_cells: int, budget: Budget
) -> Theorem | Failure:
    covering = subdivision.cover(premises, goal, where_defined, most_cells, budget)
    if covering.cells is None:
        return Failure(covering.suspect)
    defined = [sides_defined(goal)] if where_defined else []
    return _theorem([*premises, *defined], goal, "subdivision in Arb")


def by_algebra(goal: Compare, is_known: Callable[[Formula], bool]) -> Theorem | Failure:
    """The two sides are the same, given that they are defined and that some signs are known."""
    algebra = Algebra(is_known)
    if goal.relation in ("==", "<=", "whole") and algebra.vanishes(goal.right - goal.left):
        return _theorem([sides_defined(goal), *algebra.assumed], goal, "algebra")
    return Failure()


def by_z3(
    premises: Sequence[Formula],
    goal: Formula,
    work: int,
    budget: Budget,
    *,
    integers: bool = False,
    hide_names: bool = False,
) -> Theorem | Failure:
    """With `hide_names`, Z3 sees a variable for each named term, which must then be defined."""
    outermost = subterms(goal, *premises, into_names=False) if hide_names else ()
    hidden: dict[Term, Term] = {
        term: fresh(is_integer(term)) for term in outermost if isinstance(term, Named)
    }
    seen = [rewrite(formula, hidden.get) if hidden else formula for formula in (*premises, goal)]
    answer = smt.solve(seen[:-1], seen[-1], integers, work, budget)
    if answer.status == "unsat":
        return _theorem([*premises, *map(domain, hidden)], goal, "Z3")
    return Failure(answer.solution if answer.status == "sat" and not hidden else None)


# Counterexamples.


@dataclass(frozen=True)
class Function:
    """A value for an unknown function."""

    parameters: tuple[Variable, ...]
    body: Term

    @property
    def smoothness(self) -> Formula:
        formula = both(*(derivative(self.body, variable).exists for variable in self.parameters))
        for variable in self.parameters:
            formula = for_all(variable, TRUE, formula)
        return formula


@dataclass(frozen=True)
class Point:
    """A constant for each variable, or an interval that holds its value, and the functions."""

    values: Mapping[Variable, Term]
    intervals: Mapping[Variable, tuple[Fraction, Fraction]] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=dict)

    @property
    def premises(self) -> tuple[Formula, ...]:
        return tuple(
            bound
            for variable, (low, high) in self.intervals.items()
            for bound in (at_most(number(low), variable), at_most(variable, number(high)))
        )

    def put_into(self, node: AnyNode) -> AnyNode:
        return substitute(rewrite(node, self._applied) if self.functions else node, self.values)

    def _applied(self, term: Term) -> Term | None:
        if not (isinstance(term, Unknown) and term.name in self.functions):
            return None
        function = self.functions[term.name]
        value, conditions = function.body, []
        for parameter, order in zip(function.parameters, term.orders, strict=True):
            for _ in range(order):
                value, exists = derivative(value, parameter)
                conditions.append(exists)
        arguments = [rewrite(argument, self._applied) for argument in term.arguments]
        result = substitute(
            cases(both(*conditions), value), dict(zip(function.parameters, arguments))
        )
        return cases(both(*map(domain, arguments)), result)


@dataclass(frozen=True)
class Refutation:
    """At the point, the hypotheses and the negation of the conclusion are true."""

    point: Point
    seal: InitVar[object]

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise TypeError("only `refutation` makes a refutation")


def refutation(
    hypotheses: Sequence[Formula],
    conclusion: Formula,
    point: Point,
    prove: Callable[[Formula, Sequence[Formula]], Theorem | None],
) -> Refutation | None:
    """`prove` is asked for a theorem that the point is a counterexample, and that is checked."""
    admitted = _admitted(point.values)
    smooth = (function.smoothness for function in point.functions.values())
    required = both(point.put_into(both(negation(conclusion), *hypotheses)), *admitted, *smooth)
    if any(low > high or variable.integer for variable, (low, high) in point.intervals.items()):
        return None
    theorem = prove(required, point.premises)
    return Refutation(point, _SEAL) if establishes(theorem, point.premises, required) else None
