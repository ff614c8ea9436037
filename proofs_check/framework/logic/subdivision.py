"""A relation on a compact box, by splitting it until Arb's balls decide each piece.

No ball decides a piece where the two sides touch. In one variable, SymPy shows which derivatives of
the gap vanish there, and Taylor's theorem gives the gap the sign of the next one.
"""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, ctx, fmpq
from sympy.core.relational import Relational

from proofs_check.framework.logic.enclosure import Evaluator, Undefined, holds, truth
from proofs_check.framework.logic.identities import vanishes
from proofs_check.framework.logic.scope import Formula, Scope

Cell = dict[str, tuple[Fraction, Fraction]]

_BITS, _DEPTH, _ORDER = 192, 100, 12
_ROUGH = (sympy.Abs, sympy.Max, sympy.Min, sympy.floor, sympy.ceiling, sympy.sign)


@dataclass(frozen=True)
class Covering:
    pieces: int | None = None  # how many it took, if the relation holds on all of them
    suspect: dict[str, Any] | None = None  # a point where it seems not to


def _ends(ball: Any) -> tuple[Fraction, Fraction]:
    low, high = (end.man_exp() for end in (ball.lower(), ball.upper()))
    return int(low[0]) * Fraction(2) ** int(low[1]), int(high[0]) * Fraction(2) ** int(high[1])


def _ball(low: Fraction, high: Fraction) -> Any:
    a, b = (fmpq(*end.as_integer_ratio()) for end in (low, high))
    return a if a == b else arb(a).union(arb(b))


def _limits(name: str, hypotheses: Sequence[Formula], scope: Scope) -> tuple[list[Any], list[Any]]:
    """The constants that the hypotheses put below a symbol, and those above it."""
    below, above = [], []
    for atom in (own for whole in hypotheses for own in sympy.And.make_args(whole)):
        if isinstance(atom, Relational) and atom.rel_op != "!=":
            for own in (atom, atom.reversed):
                if own.lhs.is_Symbol and own.lhs.name == name and not scope.parameters(own.rhs):
                    below += [scope.rewritten(own.rhs, {})] * (own.rel_op[0] != "<")
                    above += [scope.rewritten(own.rhs, {})] * (own.rel_op[0] != ">")
    return below, above


class _Subdivision:
    def __init__(
        self, goal: Formula, hypotheses: Sequence[Formula], scope: Scope, defined: bool
    ) -> None:
        self.goal, self.hypotheses, self.scope, self.defined = goal, hypotheses, scope, defined
        self.names = scope.parameters(goal)
        self.limits = {name: _limits(name, hypotheses, scope) for name in self.names}
        self.gap, self.strict = None, False  # the goal, as a smooth gap that is not negative
        if isinstance(goal, Relational) and goal.rel_op[0] in "<>":
            gap = scope.rewritten(goal.gts, {}) - scope.rewritten(goal.lts, {})
            self.gap, self.strict = None if gap.has(*_ROUGH) else gap, len(goal.rel_op) == 1
        self.slopes = (
            {} if self.gap is None else {x: self.gap.diff(sympy.Symbol(x)) for x in self.names}
        )
        self.touches: dict[Any, list[Any]] = {}  # the derivatives, up to the first that is not 0

    def constant(self, expression: Any) -> Any:
        return arb(Evaluator(self.scope, {}).value(expression))

    def box(self) -> Cell | None:
        cell = {}
        for name, sides in self.limits.items():
            below, above = ([b for b in map(self.constant, own) if b.is_finite()] for own in sides)
            if not (below and above):
                return None
            low, high = max(_ends(b)[0] for b in below), min(_ends(b)[1] for b in above)
            if self.scope.declares(name, "integer"):
                low, high = Fraction(math.ceil(low)), Fraction(math.floor(high))
            cell[name] = (low, max(low, high))
        return cell

    def settled(self, cell: Cell) -> bool:
        balls = {name: _ball(*ends) for name, ends in cell.items()}
        plain = Evaluator(self.scope, balls)
        if any(plain.truth(own) is False for own in self.hypotheses):
            return True
        lenient = Evaluator(self.scope, balls, inside=True) if self.defined else plain
        if lenient.truth(self.goal):
            return True
        if all(low == high for low, high in cell.values()):
            return bool(truth(self.goal, self.scope, _middle(cell)))
        try:
            smooth = self.gap is not None and arb(plain.gap(self.goal)).is_finite()
            return smooth and (self.by_mean_value(cell, plain) or self.by_taylor(cell))
        except Undefined:
            return False

    def by_mean_value(self, cell: Cell, on_cell: Evaluator) -> bool:
        total = arb(Evaluator(self.scope, _middle(cell)).value(self.gap))
        for name, (low, high) in cell.items():
            total += on_cell.value(self.slopes[name]) * _ball((low - high) / 2, (high - low) / 2)
        return bool(total > 0)

    def by_taylor(self, cell: Cell) -> bool:
        if len(cell) > 1:
            return False
        ((name, ends),) = cell.items()
        (below, above), ball = self.limits[name], arb(_ball(*ends))
        near = sum(ends) / Fraction(2)
        guesses = [sympy.Rational(near.limit_denominator(64))]
        guesses += [sympy.Rational((near / Fraction(math.pi)).limit_denominator(12)) * sympy.pi]
        for x in (*below, *above, *guesses):
            if x not in self.touches and ball.overlaps(self.constant(x)):
                self.touches[x] = self.derivatives(name, x)
        for x, derivatives in self.touches.items():
            if derivatives:
                between = Evaluator(self.scope, {name: ball.union(self.constant(x))})
                *lower, last = (arb(between.value(own)) for own in derivatives)
                signs = (
                    {1}
                    if len(lower) % 2 == 0
                    else {1}
                    if x in below
                    else {-1}
                    if x in above
                    else set()
                )
                if all(own.is_finite() for own in lower) and any(last * s > 0 for s in signs):
                    return True
        return False

    def derivatives(self, name: str, x: Any) -> list[Any]:
        """Empty unless the gap is 0 at x, and may be."""
        symbol, at, found = sympy.Symbol(name), Evaluator(self.scope, {name: x}), [self.gap]
        excluded = any(truth(own, self.scope, {name: x}) is False for own in self.hypotheses)
        while len(found) <= _ORDER and (excluded or not self.strict):
            last: Any = found[-1]
            try:
                value = arb(at.value(last))
            except Undefined:
                break
            if holds(value, "!="):
                return found if len(found) > 1 else []
            if not (value.is_finite() and vanishes(last.subs(symbol, x))):
                break
            found.append(last.diff(symbol))
        return []

    def halves(self, cell: Cell, whole: Cell) -> list[Cell]:
        widths = {x: (b - a) / (whole[x][1] - whole[x][0]) for x, (a, b) in cell.items() if a < b}
        if not widths or max(widths.values()) < Fraction(1, 2**_DEPTH):
            return []
        name = max(widths, key=widths.__getitem__)
        (low, high), step = cell[name], self.scope.declares(name, "integer")
        middle = Fraction((low + high) // 2) if step else (low + high) / 2
        return [cell | {name: (low, middle)}, cell | {name: (middle + step, high)}]

    def run(self, deadline: float) -> Covering:
        whole = self.box()
        pending, pieces = deque([whole] if whole else []), 0
        while whole and pending and time.monotonic() < deadline:
            cell = pending.popleft()
            if self.settled(cell):
                pieces += 1
                continue
            point = _middle(cell)
            at = Evaluator(self.scope, point)
            refuted = at.truth(self.goal) is False and all(map(at.truth, self.hypotheses))
            halves = self.halves(cell, whole)
            if not halves or (refuted and self.scope.admits(point)):
                return Covering(suspect=point)
            pending += halves
        return Covering(pieces if whole and not pending else None)


def _middle(cell: Cell) -> dict[str, Any]:
    return {name: sympy.Rational((low + high) / 2) for name, (low, high) in cell.items()}


def cover(
    goal: Formula, hypotheses: Sequence[Formula], scope: Scope, defined: bool, seconds: float
) -> Covering:
    """`defined` says that the goal is known to be so under the hypotheses."""
    with ctx.workprec(_BITS):
        return _Subdivision(goal, hypotheses, scope, defined).run(time.monotonic() + seconds)
