"""Formulas as a problem for Z3, in polynomial arithmetic.

Quotients are cleared. The value of any other function is a new variable, of which Z3 is told the
`laws`. So "no solution" is a proof, while a solution is only a hint at a counterexample.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Literal, NamedTuple

import z3

from proofs_check.framework.trusted.algebra import HIGHEST_POWER, Algebra
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.laws import HIGHEST_ROOT, Law, laws_between, laws_of
from proofs_check.framework.trusted.terms import (
    HALF,
    ONE,
    Apply,
    Both,
    Cases,
    Compare,
    Either,
    ForAll,
    Formula,
    Named,
    Number,
    Relation,
    Term,
    Unknown,
    Variable,
    apply,
    both,
    domain,
    fresh,
    is_integer,
    number,
    subterms,
    whole,
)

MOST_FUNCTION_VALUES = 40  # that get laws; the laws between them grow with the square of this
MOST_PLACES = 12  # at which each `for_all` is applied
MODEL_DIGITS = 30  # of an irrational number in a solution, unless it is a quadratic one
_SIGNS = {"<": "(> {} 0.0)", "<=": "(>= {} 0.0)", "==": "(= {} 0.0)", "!=": "(not (= {} 0.0))"}


@dataclass(frozen=True)
class Answer:
    status: Literal["unsat", "sat", "unknown"]
    solution: dict[Variable, Term] = field(default_factory=dict)


class _Ratio(NamedTuple):
    """Two polynomials in SMT-LIB. Where the term is defined, `bottom` is not 0."""

    top: str
    bottom: str = "1.0"


class _Problem:
    """Without `integers`, integers are taken for reals, which Z3 decides far better."""

    def __init__(self, integers: bool) -> None:
        self.lines: list[str] = []
        self.variables: dict[Variable, str] = {}
        self._integers = integers
        self._algebra = Algebra()
        self._ratios: dict[Term, _Ratio] = {}
        self._truths: dict[Formula, str] = {}
        self._constants: dict[Hashable, str] = {}
        self._function_values: list[Term] = []
        self._universals: list[ForAll] = []
        self._witnesses: list[Variable] = []

    def require(self, truth: str) -> None:
        self.lines.append(f"(assert {truth})")

    def _declared(self, key: Hashable, sort: str) -> str:
        if key not in self._constants:
            self._constants[key] = f"c{len(self.lines)}"
            self.lines.append(f"(declare-const {self._constants[key]} {sort})")
        return self._constants[key]

    def _defined(self, text: str, sort: str = "Real") -> str:
        name = f"d{len(self.lines)}"
        self.lines.append(f"(define-fun {name} () {sort} {text})")
        return name

    def _times(self, first: str, second: str) -> str:
        if "1.0" in (first, second):
            return second if first == "1.0" else first
        return self._defined(f"(* {first} {second})")

    def _product(self, first: _Ratio, second: _Ratio) -> _Ratio:
        return _Ratio(*map(self._times, first, second))

    def _sum(self, first: _Ratio, second: _Ratio) -> _Ratio:
        if first.bottom == second.bottom:
            return _Ratio(self._defined(f"(+ {first.top} {second.top})"), first.bottom)
        tops = self._times(first.top, second.bottom), self._times(second.top, first.bottom)
        bottom = self._times(first.bottom, second.bottom)
        return _Ratio(self._defined(f"(+ {tops[0]} {tops[1]})"), bottom)

    def _choice(self, truth: str, then: _Ratio, otherwise: _Ratio) -> _Ratio:
        pairs = zip(then, otherwise)
        return _Ratio(*(a if a == b else self._defined(f"(ite {truth} {a} {b})") for a, b in pairs))

    def _ratio(self, term: Term) -> _Ratio:
        if term not in self._ratios:
            self._ratios[term] = self._converted(term)
        return self._ratios[term]

    def _converted(self, term: Term) -> _Ratio:
        match term:
            case Number(value):
                size = f"{abs(value.numerator)}.0"
                size = size if value.denominator == 1 else f"(/ {size} {value.denominator}.0)"
                return _Ratio(size if value >= 0 else f"(- {size})")
            case Named(_, inner):
                return self._ratio(inner)
            case Apply("add", terms):
                return reduce(self._sum, map(self._ratio, terms))
            case Apply("multiply", factors):
                return reduce(self._product, map(self._ratio, factors))
            case Apply("power", (base, Number(value))) if (
                abs(value.numerator) <= (HIGHEST_POWER if value.denominator == 1 else HIGHEST_ROOT)
                and value.denominator <= HIGHEST_ROOT
                and value.numerator != 1
            ):
                root = self._ratio(base ** number(Fraction(1, value.denominator)))
                factor = root if value >= 0 else _Ratio(root.bottom, root.top)
                return reduce(self._product, [factor] * abs(value.numerator), self._ratio(ONE))
            case Apply("abs", (argument,)):
                positive = self._sign("<=", argument)
                return self._choice(positive, self._ratio(argument), self._ratio(-argument))
            case Cases(condition, then, otherwise):
                choice = self.truth(condition)
                return self._choice(choice, self._ratio(then), self._ratio(otherwise))
        sort = "Int" if self._integers and is_integer(term) else "Real"
        if isinstance(term, Variable):
            name = self.variables[term] = self._declared(term, sort)
        else:
            name = self._declared((sort, self._algebra.key(term)), sort)
            self._function_values.append(term)
        return _Ratio(f"(to_real {name})" if sort == "Int" else name)

    def _sign(self, relation: Relation, gap: Term) -> str:
        """That 0 is in this relation to the gap, given that the gap is defined."""
        if relation in ("whole", "fractional"):
            is_whole = self._is_whole(gap)
            return is_whole if relation == "whole" else f"(not {is_whole})"
        top, bottom = self._ratio(gap)
        if bottom == "1.0" and is_integer(gap) and not self._integers:
            apart_or_equal = f"(or (<= {top} (- 1.0)) (= {top} 0.0) (>= {top} 1.0))"
            self.require(f"(=> {self.truth(domain(gap))} {apart_or_equal})")
        as_it_is, negated = (_SIGNS[relation].format(side) for side in (top, f"(- {top})"))
        if bottom == "1.0" or relation in ("==", "!="):
            return as_it_is
        return f"(or (and (> {bottom} 0.0) {as_it_is}) (and (< {bottom} 0.0) {negated}))"

    def _is_whole(self, term: Term) -> str:
        if is_integer(term):
            return "true"
        if self._integers:
            return self._sign("==", term - apply("floor", term))
        return self._declared(("whole", self._algebra.key(term)), "Bool")

    def truth(self, formula: Formula) -> str:
        if formula not in self._truths:
            self._truths[formula] = self._defined(self._stated(formula), "Bool")
        return self._truths[formula]

    def _stated(self, formula: Formula) -> str:
        match formula:
            case Compare(relation, left, right):
                defined = self.truth(both(domain(left), domain(right)))
                return f"(and {defined} {self._sign(relation, right - left)})"
            case Both(parts):
                return f"(and true {' '.join(map(self.truth, parts))})"
            case Either(parts):
                return f"(or false {' '.join(map(self.truth, parts))})"
        assert isinstance(formula, ForAll)
        # If it is not true, there is a place where it fails, and the witness stands for that.
        is_true, witness = self._declared(formula, "Bool"), fresh(formula.variable.integer)
        condition, body = map(self.truth, formula.at(witness))
        self.require(f"(or {is_true} (and {condition} (not {body})))")
        self._universals.append(formula)
        self._witnesses.append(witness)
        return is_true

    def apply_universals(self, goal: Formula) -> None:
        """Apply each `for_all` at the arguments of unknown functions, and at variables."""
        unknowns = (term for term in subterms(*self._function_values) if isinstance(term, Unknown))
        arguments = [argument for unknown in unknowns for argument in unknown.arguments]
        places = list(dict.fromkeys([*goal.variables, *arguments, *self._witnesses]))
        for universal in list(self._universals):
            for place in places[:MOST_PLACES]:
                condition, body = universal.at(place)
                admitted = whole(place) if universal.variable.integer else domain(place)
                applies = self.truth(both(universal, admitted, condition))
                self.require(f"(=> {applies} {self.truth(body)})")

    def state_laws(self) -> None:
        """Laws may bring in further function values, which get theirs in turn."""
        for position, term in enumerate(self._function_values):
            if position == MOST_FUNCTION_VALUES:
                return
            for law in laws_of(term, self._algebra):
                self._state(law, term)
            for other in self._function_values[:position]:
                for pair in ((term, other), (other, term)):
                    for law in laws_between(*pair, self._algebra):
                        self._state(law, *pair)

    def _state(self, law: Law, *subjects: Term) -> None:
        applies = self.truth(both(*map(domain, subjects), law.condition))
        self.require(f"(=> {applies} {self.truth(law.consequence)})")


def solve(
    premises: Sequence[Formula], goal: Formula, integers: bool, work: int, budget: Budget
) -> Answer:
    """Look for a point where the premises are true and the goal is not, with at most this work."""
    if budget.is_spent:
        return Answer("unknown")
    problem = _Problem(integers)
    for premise in premises:
        problem.require(problem.truth(premise))
    problem.require(f"(not {problem.truth(goal)})")
    problem.apply_universals(goal)
    problem.state_laws()

    solver = z3.Tactic("smt" if integers else "qfnra-nlsat", budget.z3_context).solver()
    solver.from_string("\n".join(problem.lines))
    status = budget.run_z3(solver, work, len(problem.lines))
    if status != z3.sat:
        return Answer("unsat" if status == z3.unsat else "unknown")
    model = solver.model()
    values = {constant.name(): model[constant] for constant in model.decls()}
    named = problem.variables.items()
    return Answer("sat", {key: _as_term(values[name]) for key, name in named if name in values})


def _as_term(value: z3.ExprRef) -> Term:
    if not z3.is_algebraic_value(value):
        return number(Fraction(value.as_string()))
    near = Fraction(value.approx(MODEL_DIGITS).as_string())
    coefficients = [Fraction(coefficient.as_string()) for coefficient in value.poly()]
    if len(coefficients) != 3:
        return number(near)
    constant, linear, quadratic = coefficients
    vertex = -linear / (2 * quadratic)
    distance = number(vertex**2 - constant / quadratic) ** HALF
    return number(vertex) + (distance if near > vertex else -distance)
