"""Formulas at a point: exactly where that is possible, and otherwise in Arb's balls."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from flint import arb, ctx, fmpq, fmpz
from sympy.core.relational import Relational

from proofs_check.framework.logic.identities import vanishes
from proofs_check.framework.logic.scope import Formula, Point, Scope, worked_out

PRECISIONS = (128, 512, 2048, 8192)  # bits, tried in turn
_LONGEST = 10**5  # bits in an exact power; terms in an exact product
_ENTIRE = ("exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh", "erf", "erfc")
_NAN = arb("nan")


class Undefined(Exception):
    """The expression certainly has no real value at this point."""


def _require(margin: Any, strict: bool) -> None:
    if margin < 0 or (strict and margin == 0):
        raise Undefined


def _whole(x: Any) -> int | None:
    return int(x.p) if isinstance(x, fmpq) and x.q == 1 else None


def _integer_power(base: Any, exponent: int) -> Any:
    if exponent < 0:
        _require(abs(base), strict=True)
        return 1 / _integer_power(base, -exponent)
    if exponent == 0:
        return fmpq(1) if arb(base).is_finite() else _NAN
    if isinstance(base, fmpq) and base.height_bits() * exponent <= _LONGEST:
        return base**exponent
    base = arb(base)
    if not base.contains(0):
        return base**exponent
    top = base.abs_upper() ** exponent  # Arb's own power is NaN on a ball that contains 0
    return top.union(-top if exponent % 2 else 0)


class Evaluator:
    """`inside` says that the formula is known to be defined, so balls may be cut to its domain."""

    def __init__(self, scope: Scope, point: Point, inside: bool = False) -> None:
        self.scope, self.point, self.inside = scope, point, inside
        self.known: dict[Any, Any] = {}

    def value(self, node: Any) -> Any:
        """A rational, or a ball. The ball is not finite where nothing can be said."""
        if not isinstance(node, sympy.Basic):
            return node
        if node not in self.known:
            self.known[node] = self._computed(node)
        return self.known[node]

    def _computed(self, node: Any) -> Any:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if isinstance(node, sympy.Symbol):
            return self.value(
                self.scope.definitions.get(node.name, self.point.get(node.name, _NAN))
            )
        constants = {sympy.pi: arb.pi, sympy.E: arb.const_e, sympy.EulerGamma: arb.const_euler}
        if node in constants:
            return constants[node]()
        if node in (sympy.zoo, sympy.nan, sympy.I):
            raise Undefined
        if (simpler := worked_out(node)) != node:
            return self.value(simpler)
        operation = self._operation(node)
        if operation is None:
            return _NAN
        parts = list(map(self.value, node.args))
        return operation(*parts) if all(arb(part).is_finite() for part in parts) else _NAN

    def _operation(self, node: Any) -> Callable[..., Any] | None:
        name = type(node).__name__
        if type(node) is not getattr(sympy, name, None):
            return None
        if name in _ENTIRE:
            return lambda x: getattr(arb(x), name)()
        operations: dict[str, Callable[..., Any]] = {
            "Add": lambda *terms: reduce(operator.add, terms),
            "Mul": lambda *factors: reduce(operator.mul, factors),
            "Pow": self._power,
            "Abs": abs,
            "Max": lambda *parts: reduce(_larger, parts),
            "Min": lambda *parts: -reduce(_larger, (-part for part in parts)),
            "sign": lambda x: _integer(arb(x).sgn()),
            "floor": lambda x: fmpq(x.floor()) if isinstance(x, fmpq) else _integer(x.floor()),
            "ceiling": lambda x: fmpq(x.ceil()) if isinstance(x, fmpq) else _integer(x.ceil()),
            "log": _log,
            "tan": lambda x: arb(x).tan(),
            "acos": lambda x: self._on_unit_interval(arb.acos, x),
            "asin": lambda x: self._on_unit_interval(arb.asin, x),
            "gamma": _gamma,
            "factorial": lambda x: _gamma(x + 1),
            "binomial": lambda x, count: (
                _falling(x, count) / _gamma(count + 1) if count >= 0 else _NAN
            ),
            "FallingFactorial": _falling,
        }
        return operations.get(name)

    def _power(self, base: Any, exponent: Any) -> Any:
        if (whole := _whole(exponent)) is not None:
            return _integer_power(base, whole)
        if isinstance(exponent, fmpq):
            _require(base, strict=exponent < 0)
            if isinstance(base, fmpq) and exponent.q < 64:
                root = fmpq(*(own.root(int(exponent.q)) for own in (base.p, base.q)))
                if root ** int(exponent.q) == base:
                    return _integer_power(root, int(exponent.p))
        base = arb(base)
        if exponent > 0 and base.contains(0) and (self.inside or base >= 0):
            return (base.upper() ** arb(exponent)).union(0) if base.upper() > 0 else arb(0)
        return base ** arb(exponent) if base > 0 else _NAN

    def _on_unit_interval(self, monotone: Callable[[Any], Any], x: Any) -> Any:
        _require(1 - abs(x), strict=False)
        if not self.inside:
            return monotone(arb(x))
        low, high = max(arb(x).lower(), arb(-1)), min(arb(x).upper(), arb(1))
        return monotone(low).union(monotone(high))

    def truth(
        self, statement: Formula, atom: Callable[[Formula], bool | None] | None = None
    ) -> bool | None:
        """None where it cannot be told, and where it is undefined."""
        if isinstance(statement, Relational):
            try:
                return (atom or self.compared)(statement)
            except Undefined:
                return None
        if not statement.args:
            return bool(statement)
        parts = [self.truth(part, atom) for part in statement.args]
        decisive = isinstance(statement, sympy.Or)
        return decisive if decisive in parts else None if None in parts else not decisive

    def gap(self, atom: Formula) -> Any:
        return self.value(atom.lhs) - self.value(atom.rhs)

    def compared(self, atom: Formula) -> bool | None:
        return holds(self.gap(atom), atom.rel_op)


def holds(gap: Any, sign: str) -> bool | None:
    """Whether `gap sign 0` is true throughout a ball, or false throughout, or neither."""
    opposite = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
    tests = {
        "==": gap == 0,
        "!=": gap < 0 or gap > 0,
        "<": gap < 0,
        "<=": gap <= 0,
        ">": gap > 0,
        ">=": gap >= 0,
    }
    return True if tests[sign] else False if tests[opposite[sign]] else None


def _integer(ball: Any) -> Any:
    return fmpq(ball.unique_fmpz()) if ball.is_exact() and abs(ball) < 2**999 else ball


def _larger(a: Any, b: Any) -> Any:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def _log(x: Any) -> Any:
    _require(x, strict=True)
    return arb(x).log()


def _gamma(x: Any) -> Any:
    whole = _whole(x)
    if whole is None or whole > 5000:
        return arb(x).gamma()
    _require(whole, strict=True)
    return fmpq(fmpz.fac_ui(whole - 1))


def _falling(x: Any, count: Any) -> Any:
    whole = _whole(count)
    if whole is None or not 0 <= whole <= 5000:
        return arb(x + 1).gamma() * arb(x - count + 1).rgamma()
    return math.prod((x - i for i in range(whole)), start=fmpq(1))


def truth(statement: Formula, scope: Scope, point: Point, thorough: bool = True) -> bool | None:
    """The statement at a point. If `thorough`, precision rises, and SymPy may prove a tie."""

    def atom(own: Formula) -> bool | None:
        exact = all(isinstance(point.get(name), sympy.Expr) for name in scope.parameters(own))
        for bits in PRECISIONS if thorough and exact else PRECISIONS[:1]:
            with ctx.workprec(bits):
                gap = Evaluator(scope, point).gap(own)
            if (found := holds(gap, own.rel_op)) is not None:
                return found
            if bits == PRECISIONS[1] and gap.is_finite() and _tied(own, scope, point):
                return holds(0, own.rel_op)
        return None

    return Evaluator(scope, point).truth(statement, atom)


def _tied(atom: Formula, scope: Scope, point: Point) -> bool:
    exact = {name: own for name, own in point.items() if isinstance(own, sympy.Expr)}
    return vanishes(scope.rewritten(atom.lhs, exact) - scope.rewritten(atom.rhs, exact))


def is_undefined(statement: Formula, scope: Scope, point: Point) -> bool:
    try:
        for atom in statement.atoms(Relational):
            Evaluator(scope, point).gap(atom)
    except Undefined:
        return truth(statement, scope, point) is None
    return False
