"""The true values of a claim's symbols in one case, and formulas tried on them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import sympy
from flint import arb, ctx

from mcd_exact import InputError
from proofs_check.framework.comparison import Comparison, Interval, Numeric, exactly
from proofs_check.framework.search.counterexamples import SECONDS_AT_A_POINT
from proofs_check.framework.search.prover import Prover
from proofs_check.framework.trusted import rules
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.evaluation import PRECISIONS, Evaluator, hull
from proofs_check.framework.trusted.rules import Function, Point
from proofs_check.framework.trusted.terms import (
    Both,
    Compare,
    Either,
    Formula,
    NotCovered,
    Term,
    Variable,
    fresh,
    negation,
)
from proofs_check.framework.trusted.translation import Translator, name_of

# No ball shows an equality. On an instance, sides this close are taken to be equal.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-12, 1e-42


@dataclass(frozen=True)
class Instance:
    label: str
    values: Mapping[str, sympy.Expr | Interval]  # a function's value is a Lambda

    @staticmethod
    def of(label: str, values: Mapping[str, Numeric]) -> "Instance":
        read: dict[str, sympy.Expr | Interval] = {}
        for name, given in values.items():
            value = exactly(given)
            if not isinstance(value, sympy.Expr) or value.has(sympy.Float):
                read[name] = Interval.of(value)
            elif value.free_symbols:
                raise InputError(f"{name} = {value} has symbols in it: give a number or a Lambda")
            else:
                read[name] = value
        return Instance(str(label), read)

    @property
    def is_inexact(self) -> bool:
        return any(isinstance(x, Interval) and not x.rigorous for x in self.values.values())

    def covers(self, formula: Formula) -> bool:
        needed = {variable.name for variable in formula.variables} | set(formula.unknowns)
        return needed <= set(self.values)

    def point(self, translator: Translator) -> Point:
        values, intervals, functions = {}, {}, {}
        for name, value in self.values.items():
            if isinstance(value, Interval):
                intervals[translator.variable(name)] = (value.lower, value.upper)
            elif isinstance(value, sympy.Lambda):
                parameters: dict[str, Variable] = {name_of(x): fresh() for x in value.variables}
                body = Translator(bound=parameters).term(value.expr)
                functions[name] = Function(tuple(parameters.values()), body)
            else:
                values[translator.variable(name)] = translator.term(value)
        return Point(values, intervals, functions)


def _evaluator(point: Point) -> Evaluator:
    return Evaluator({variable: hull(*ends) for variable, ends in point.intervals.items()})


def plainly_false_on(formula: Formula, point: Point) -> bool:
    """Whether evaluation alone shows it to be false at the point."""
    with ctx.workprec(PRECISIONS[0]):
        return _evaluator(point).truth(point.put_into(formula)) is False


def truth_on(formula: Formula, point: Point, tolerant: bool = True) -> bool | None:
    """Whether it is true at the point, or its negation is, or neither could be seen."""
    return _truth(point.put_into(formula), point, tolerant)


def _truth(formula: Formula, point: Point, tolerant: bool) -> bool | None:
    with ctx.workprec(PRECISIONS[0]):
        evaluator = _evaluator(point)
        if (truth := evaluator.truth(formula)) is not None:
            return truth
        if tolerant and isinstance(formula, Compare) and formula.relation in ("<=", "=="):
            left, right = (arb(evaluator.value(side)) for side in (formula.left, formula.right))
            if abs(right - left) < abs(left) * RELATIVE_TOLERANCE + ABSOLUTE_TOLERANCE:
                return True
    if isinstance(formula, Both | Either):
        decisive = isinstance(formula, Either)
        parts = [_truth(part, point, tolerant) for part in formula.parts]
        return decisive if decisive in parts else None if None in parts else not decisive
    with suppress(NotCovered):
        for truth in (True, False):
            goal = formula if truth else negation(formula)
            theorem = Prover(Budget(SECONDS_AT_A_POINT)).from_premises(goal, point.premises)
            if rules.establishes(theorem, point.premises, goal):
                return truth
    return None


def compared_on(formula: Compare, point: Point) -> Comparison | None:
    """Its two sides at the point, if they have values."""
    sides: list[Term | Numeric] = []
    with ctx.workprec(PRECISIONS[0]):
        for side in map(point.put_into, (formula.left, formula.right)):
            sides.append(_evaluator(point).value(side) if side.variables else side)
    with suppress(InputError):
        return Comparison.of(*sides)
    return None
