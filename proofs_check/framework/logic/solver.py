"""Relations in Z3's polynomial arithmetic.

Quotients are cleared. Roots, absolute values and floors are exact. Any other function's value is a
new variable, tied to its argument by a few inequalities. So "no solution" is a proof, while a
solution is only a candidate for a counterexample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, Literal, NamedTuple

import sympy
import z3
from flint import arb
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from proofs_check.framework.logic.enclosure import Evaluator, Undefined
from proofs_check.framework.logic.scope import Formula, Scope, worked_out

_INCREASING = (sympy.exp, sympy.log, sympy.atan, sympy.sinh, sympy.tanh, sympy.asinh, sympy.erf)
_TOTAL = (*_INCREASING, sympy.sin, sympy.cos, sympy.cosh, sympy.erfc, AppliedUndef)
_HIGHEST = 200  # exponent, beyond which a power is a new variable


class Term(NamedTuple):
    top: Any
    bottom: Any = None  # None stands for 1


@dataclass(frozen=True)
class Answer:
    status: Literal["unsat", "sat", "unknown"]
    point: dict[str, Any] | None = None


def _times(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else a * b


def _sum(a: Term, b: Term) -> Term:
    if a.bottom is not None and b.bottom is not None and a.bottom.eq(b.bottom):
        return Term(a.top + b.top, a.bottom)
    return Term(_times(a.top, b.bottom) + _times(b.top, a.bottom), _times(a.bottom, b.bottom))


def _product(a: Term, b: Term) -> Term:
    return Term(a.top * b.top, _times(a.bottom, b.bottom))


def _compare(a: Term, sign: str, b: Term | int) -> Any:
    """False where a denominator is 0."""
    gap, bottom = _sum(a, Term(-b) if isinstance(b, int) else Term(-b.top, b.bottom))

    def against_zero(x: Any) -> Any:
        return {"==": x == 0, "!=": x != 0, "<": x < 0, "<=": x <= 0, ">": x > 0, ">=": x >= 0}[
            sign
        ]

    if bottom is None:
        return against_zero(gap)
    return z3.Or(z3.And(bottom > 0, against_zero(gap)), z3.And(bottom < 0, against_zero(-gap)))


class _Translation:
    def __init__(self, scope: Scope, unfolded: bool, integers: bool) -> None:
        self.scope, self.unfolded, self.integers = scope, unfolded, integers
        self.ctx = z3.Context()
        self.variables: dict[str, Any] = {}
        self.atoms: dict[Any, tuple[Term, list[Term]]] = {}  # each with its arguments
        self.axioms: list[Any] = []
        self.necessary: list[Any] = []  # for the terms of the current relation to be defined
        self.sufficient: list[Any] = []  # with those

    def number(self, value: Any) -> Term:
        return Term(z3.RealVal(str(value), self.ctx))

    def fresh(self, whole: bool = False) -> Term:
        if whole and self.integers:
            return Term(z3.ToReal(z3.FreshInt(ctx=self.ctx)))
        return Term(z3.FreshReal(ctx=self.ctx))

    def statement(self, formula: Formula, goal: bool, only_defined: bool = False) -> Any:
        """A goal asks for enough to be defined; a premise gives only what that must mean."""
        if isinstance(formula, Relational):
            self.necessary, self.sufficient = [], []
            core = _compare(self.term(formula.lhs), formula.rel_op, self.term(formula.rhs))
            parts = [*self.necessary, *self.sufficient * goal, *[core] * (not only_defined)]
            return z3.And(*parts, self.ctx)
        parts = [self.statement(part, goal, only_defined) for part in formula.args]
        if not parts:
            return z3.BoolVal(bool(formula), self.ctx)
        return z3.Or(parts) if isinstance(formula, sympy.Or) and not only_defined else z3.And(parts)

    def symbol(self, name: str) -> Term:
        if self.unfolded and name in self.scope.definitions:
            return self.term(self.scope.definitions[name])
        if name not in self.variables:
            own = self.fresh(self.scope.declares(name, "integer")).top
            for flag, rest in (("even", 0), ("odd", 1)):
                if self.scope.declares(name, flag):
                    self.axioms.append(own == 2 * self.fresh(whole=True).top + rest)
            self.variables[name] = own
        return Term(self.variables[name])

    def term(self, node: Any) -> Term:
        node = worked_out(node)
        if node.is_Rational:
            return self.number(node)
        if isinstance(node, sympy.Symbol):
            return self.symbol(node.name)
        if node.is_Add or node.is_Mul:
            return reduce(_sum if node.is_Add else _product, map(self.term, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _HIGHEST:
            return self.power(self.term(node.base), int(node.exp))
        if isinstance(node, sympy.Abs):
            own = self.term(node.args[0])
            return Term(z3.If(_compare(own, "<", 0), -own.top, own.top), own.bottom)
        if isinstance(node, sympy.Max | sympy.Min):
            sign = ">=" if isinstance(node, sympy.Max) else "<="
            return reduce(
                lambda a, b: self.either(_compare(a, sign, b), a, b), map(self.term, node.args)
            )
        if isinstance(node, sympy.sign):
            own, (one, zero, minus) = self.term(node.args[0]), map(self.number, (1, 0, -1))
            return self.either(
                _compare(own, ">", 0), one, self.either(_compare(own, "<", 0), minus, zero)
            )
        return self.atom(node)

    def either(self, condition: Any, a: Term, b: Term) -> Term:
        if a.bottom is None and b.bottom is None:
            return Term(z3.If(condition, a.top, b.top))
        one = self.number(1).top
        bottoms = (one if own.bottom is None else own.bottom for own in (a, b))
        return Term(z3.If(condition, a.top, b.top), z3.If(condition, *bottoms))

    def power(self, base: Term, exponent: int) -> Term:
        if exponent < 0:
            self.necessary.append(base.top != 0)
            base = Term(self.number(1).top if base.bottom is None else base.bottom, base.top)
        return reduce(_product, [base] * abs(exponent), self.number(1))

    def atom(self, node: Any) -> Term:
        if node.is_Pow and node.exp.is_Rational and max(abs(node.exp.p), node.exp.q) <= 12:
            return self.power(self.root(node.base, node.exp.q), node.exp.p)
        key = self.scope.rewritten(node, {}, self.unfolded) if node.free_symbols else node
        key = (type(node), key)
        known = node.is_Pow or node.is_Function
        arguments = [
            self.term(part) for part in node.args if known and isinstance(part, sympy.Expr)
        ]
        if key not in self.atoms:
            value = self.fresh(whole=isinstance(node, sympy.floor | sympy.ceiling))
            self.axioms += self.properties(node, value, arguments)
            self.axioms += self.multiples(key[1], value, arguments) if node.is_Pow else []
            self.atoms[key] = value, arguments
        if not self.is_constant(node, self.atoms[key][0]):
            self.domain(node, arguments)
        return self.atoms[key][0]

    def root(self, radicand: Any, order: int) -> Term:
        key, base = (order, self.scope.rewritten(radicand, {}, self.unfolded)), self.term(radicand)
        self.necessary.append(_compare(base, ">=", 0))
        root = self.atoms.setdefault(key, (self.fresh(), []))[0]
        exact = _compare(self.power(root, order), "==", base)
        self.axioms += [root.top >= 0, z3.Implies(_compare(base, ">=", 0), exact)]
        return root

    def is_constant(self, node: Any, value: Term) -> bool:
        """If it is, and has an enclosure, that becomes an axiom."""
        try:
            ball = arb("nan" if node.free_symbols else Evaluator(self.scope, {}).value(node))
        except Undefined:
            return False
        if not (ball.is_finite() and abs(ball) < 1e60):
            return False
        unit = 10**12
        low, high = (ball * unit).lower().floor(), (ball * unit).upper().ceil()
        for end, sign in ((low, ">="), (high, "<=")):
            mantissa, exponent = map(int, end.mid().man_exp())
            if end.is_exact():
                bound = Fraction(mantissa) * Fraction(2) ** exponent / unit
                self.axioms.append(_compare(value, sign, self.number(bound)))
        return True

    def domain(self, node: Any, arguments: list[Term]) -> None:
        x = arguments[0] if arguments else self.number(0)
        if isinstance(node, sympy.log):
            self.necessary.append(_compare(x, ">", 0))
        elif isinstance(node, sympy.acos | sympy.asin):
            self.necessary += [_compare(x, ">=", -1), _compare(x, "<=", 1)]
        elif isinstance(node, sympy.tan):
            self.necessary.append(_compare(self.term(sympy.cos(node.args[0])), "!=", 0))
        elif isinstance(node, sympy.gamma):
            self.sufficient.append(_compare(x, ">", 0))
        elif isinstance(node, sympy.factorial | sympy.binomial | sympy.FallingFactorial):
            self.sufficient.append(_compare(x, ">", -1))
        elif node.is_Pow:
            upwards = _compare(arguments[1], ">=", 0)
            if self.is_integer(node.exp):
                self.sufficient.append(z3.Or(_compare(x, "!=", 0), upwards))
            else:
                self.sufficient.append(
                    z3.Or(_compare(x, ">", 0), z3.And(_compare(x, "==", 0), upwards))
                )
        elif not (isinstance(node, (*_TOTAL, sympy.floor, sympy.ceiling)) or _is_free(node)):
            self.sufficient.append(z3.BoolVal(False, self.ctx))

    def is_integer(self, expression: Any) -> bool:
        names = (
            name for name in self.scope.names(expression) if self.scope.declares(name, "integer")
        )
        whole = {name: sympy.Symbol(name, integer=True) for name in names}
        return bool(self.scope.rewritten(expression, whole).is_integer)

    def multiples(self, power: Any, value: Term, arguments: list[Term]) -> list[Any]:
        """b^(r e) = (b^e)^r for a small whole r, where both powers occur."""
        found, (base, exponent) = [], power.as_base_exp()
        for (kind, other), (known, _) in self.atoms.items():
            if kind is sympy.Pow and other.as_base_exp()[0] == base and exponent != 0:
                ratio = sympy.cancel(other.as_base_exp()[1] / exponent)
                for r, a, b in ((ratio, known, value), (1 / ratio, value, known)):
                    if r.is_Integer and 0 < abs(r) <= 4:
                        raised = reduce(_product, [b] * abs(int(r))).top
                        equal = a.top == raised if r > 0 else a.top * raised == 1
                        zero = z3.And(
                            _compare(arguments[0], "==", 0),
                            _compare(arguments[1], ">=", 0),
                            bool(r > 0),
                        )
                        found.append(z3.Implies(z3.Or(_compare(arguments[0], ">", 0), zero), equal))
        return found

    def properties(self, node: Any, value: Term, arguments: list[Term]) -> list[Any]:
        """What is used of a function: its range, and how it compares with its other values."""
        if not arguments:
            return []
        x, y = arguments[0], value.top
        found = []
        if isinstance(node, sympy.floor | sympy.ceiling):
            below, above = ("<=", ">") if isinstance(node, sympy.floor) else (">=", "<")
            next_one = Term(y + (1 if below == "<=" else -1))
            both = z3.And(_compare(value, below, x), _compare(next_one, above, x))
            found.append(both if x.bottom is None else z3.Implies(x.bottom != 0, both))
        elif isinstance(node, sympy.sin | sympy.cos):
            found += [y >= -1, y <= 1]
        elif isinstance(node, sympy.exp | sympy.cosh):
            found.append(y > 0)
        elif isinstance(node, sympy.gamma | sympy.factorial):
            found.append(z3.Implies(_compare(x, ">", -isinstance(node, sympy.factorial)), y > 0))
        elif node.is_Pow:
            upwards = z3.And(_compare(x, ">=", 0), _compare(arguments[1], ">=", 0))
            found += [z3.Implies(_compare(x, ">", 0), y > 0), z3.Implies(upwards, y >= 0)]
            found += [
                z3.Implies(z3.And(upwards, _compare(x, s, 1)), _compare(value, s, 1))
                for s in ("<=", ">=")
            ]
        for (kind, _), (other, others) in self.atoms.items():
            if kind is type(node) and (node.is_Pow or isinstance(node, _INCREASING)):
                found += _monotone(node, value, arguments, other, others)
                found += _monotone(node, other, others, value, arguments)
        return found


def _is_free(node: Any) -> bool:
    """A function that the claim leaves open is smooth."""
    inner = node.expr if isinstance(node, sympy.Subs) else node
    return isinstance(inner, sympy.Derivative) and isinstance(inner.expr, AppliedUndef)


def _monotone(
    node: Any, low: Term, at_low: list[Term], high: Term, at_high: list[Term]
) -> list[Any]:
    if not node.is_Pow:
        defined = [_compare(at_low[0], ">", 0)] * isinstance(node, sympy.log)
        return [
            z3.Implies(z3.And(*defined, _compare(at_low[0], s, at_high[0])), _compare(low, s, high))
            for s in ("<=", "<")
        ]
    (a, p), (b, q) = at_low, at_high
    ordered = z3.And(_compare(a, ">=", 0), _compare(a, "<=", b), _compare(p, ">=", 0))
    exponents = z3.Or(_compare(p, "==", q), z3.And(_compare(p, "<=", q), _compare(b, ">=", 1)))
    return [z3.Implies(z3.And(ordered, exponents), low.top <= high.top)]


def _number(value: Any) -> Any:
    if not z3.is_algebraic_value(value):
        return sympy.Rational(value.as_string())
    near = sympy.Rational(value.approx(30).as_string())
    coefficients = [sympy.Rational(own.as_string()) for own in value.poly()]
    if len(coefficients) != 3:
        return near
    roots = sympy.Poly(coefficients[::-1], sympy.Dummy()).real_roots()
    return min(roots, key=lambda root: abs(root.evalf(40) - near))


def solve(
    scope: Scope,
    premises: Sequence[Formula],
    goal: Formula | None,
    seconds: float,
    *,
    unfolded: bool = True,
    integers: bool = False,
    only_defined: bool = False,
) -> Answer:
    """Look for a point where the premises hold, and the goal, if there is one, does not.

    Without `integers`, whole numbers are taken for real ones, which Z3 decides far better.
    """
    own = _Translation(scope, unfolded, integers)
    known = [own.statement(premise, goal=False) for premise in premises]
    known += [] if goal is None else [z3.Not(own.statement(goal, True, only_defined))]
    solver = z3.Solver(ctx=own.ctx) if integers else z3.Tactic("qfnra-nlsat", own.ctx).solver()
    solver.set(timeout=max(1, math.ceil(1000 * seconds)))
    solver.add(*known, *own.axioms)
    status = solver.check()
    if status != z3.sat:
        return Answer("unsat" if status == z3.unsat else "unknown")
    model = solver.model()
    values = {name: model.eval(x, model_completion=True) for name, x in own.variables.items()}
    return Answer("sat", {name: _number(value) for name, value in values.items()})
