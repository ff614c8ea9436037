"""Whether a relation follows from premises, and the search for a point where it fails."""

import itertools
import random
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Rational
from sympy.core.relational import Relational

from proofs_check.framework.logic.enclosure import is_undefined, truth
from proofs_check.framework.logic.identities import vanishes
from proofs_check.framework.logic.scope import Formula, Point, Scope, relation
from proofs_check.framework.logic.solver import Answer, solve
from proofs_check.framework.logic.subdivision import cover

SECONDS = 20.0  # the time limit of one step, unless the claim sets another

_VALUES = (
    *map(Rational, ("2", "3", "4", "1", "0", "-1", "1/2", "-2", "7/3", "-1/2", "1/7", "5", "-7/3")),
    *map(Rational, ("6", "10", "101", "-100", "1/1000")),
    sympy.sqrt(2),
    sympy.pi,
)
_POINTS, _QUICK_POINTS = 300, 24


@dataclass
class Decider:
    """For one relation, within `seconds`. Z3's and the subdivision's `suspects` gather here."""

    scope: Scope
    seconds: float = SECONDS
    ranges: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    suspects: list[Point] = field(default_factory=list)
    gave_up: bool = False
    start: float = field(default_factory=time.monotonic)

    @property
    def time_left(self) -> float:
        return self.start + self.seconds - time.monotonic()

    def ask(self, premises: Sequence[Formula], goal: Formula | None, **options: bool) -> Answer:
        share = min(self.time_left, self.seconds / 4)
        answer = (
            solve(self.scope, premises, goal, share, **options) if share > 0 else Answer("unknown")
        )
        self.gave_up |= answer.status == "unknown"
        if answer.point is not None and options.get("unfolded", True):
            self.suspects.append(answer.point)
        return answer

    def _attempts(
        self, goal: Formula, cited: Sequence[Formula], known: Sequence[Formula]
    ) -> Iterator[tuple[list[Formula], dict[str, bool]]]:
        """From the fewest premises to all that bear on the goal, and last with integers."""
        scope, before = self.scope, None
        for unfolded, spread in ((False, False), (True, False), (True, True)):
            names = set().union(*(scope.names(own, unfolded) for own in (goal, *cited)))
            while spread:
                more = names.union(*(n for n in map(scope.names, known) if n & names))
                names, spread = more, more != names
            premises = [*cited, *(own for own in known if scope.names(own, unfolded) <= names)]
            options = {"unfolded": unfolded or not names & set(scope.definitions)}
            if before != (before := (premises, options)):
                yield premises, options
        whole = (sympy.floor, sympy.ceiling)
        formulas = [
            goal,
            *premises,
            *(own for name, own in scope.definitions.items() if name in names),
        ]
        if any(scope.declares(name, "integer") for name in names) or any(
            f.has(*whole) for f in formulas
        ):
            yield premises, {"integers": True}

    def by_z3(
        self,
        goal: Formula,
        cited: Sequence[Formula],
        known: Sequence[Formula],
        only_defined: bool = False,
    ) -> bool:
        return any(
            self.ask(premises, goal, only_defined=only_defined, **options).status == "unsat"
            for premises, options in self._attempts(goal, cited, known)
        )

    def by_sympy(self, goal: Formula, known: Sequence[Formula]) -> bool:
        """For an equation. SymPy is told the signs that follow from what is known."""
        scope, symbols = self.scope, {}

        def tied(values: Point) -> bool:
            difference = scope.rewritten(goal.lhs, values) - scope.rewritten(goal.rhs, values)
            return vanishes(difference, min(self.time_left, self.seconds / 4))

        if tied({}):
            return True
        for name in sorted(scope.names(goal)):
            signs = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
            inner = Decider(scope, self.time_left / 4)
            flag = next(
                (
                    f
                    for f, sign in signs.items()
                    if inner.by_z3(relation(sympy.Symbol(name), sign, 0), (), known)
                ),
                "real",
            )
            kinds = {
                kind: True for kind in ("integer", "even", "odd") if scope.declares(name, kind)
            }
            symbols[name] = sympy.Symbol(name, **{flag: True}, **kinds)
        parameters = {name: own for name, own in symbols.items() if name not in scope.definitions}
        return tied(symbols) or (symbols != parameters and tied(parameters))

    def prove(
        self, goal: Formula, cited: Sequence[Formula], known: Sequence[Formula]
    ) -> str | None:
        """How the goal follows from what is `cited` and `known`, if that could be shown."""
        everything = [*cited, *known]
        if isinstance(goal, sympy.And):
            ways = [self.prove(part, cited, known) for part in goal.args]
            return ", and ".join(dict.fromkeys(map(str, ways))) if all(ways) else None
        if not self.scope.parameters(goal) and self.scope.is_concrete(goal):
            return "exactly, or in Arb" if truth(goal, self.scope, {}) else None
        defined = self.by_z3(goal, cited, known, only_defined=True)
        equation = isinstance(goal, Relational) and goal.rel_op in ("==", "<=", ">=")
        if defined and equation and goal.rel_op == "==" and self.by_sympy(goal, everything):
            return "by SymPy"
        if self.by_z3(goal, cited, known):
            return "by Z3"
        if self.scope.is_concrete(goal) and self.counterexample(goal, everything, False) is None:
            if defined and equation and self.by_sympy(goal, everything):
                return "by SymPy"
            covering = cover(goal, everything, self.scope, defined, self.time_left)
            self.suspects += [covering.suspect] if covering.suspect else []
            self.gave_up |= self.time_left <= 0
            if covering.pieces:
                return f"by subdivision in Arb (pieces: {covering.pieces})"
        return None

    def points(
        self, formulas: Sequence[Formula], hypotheses: Sequence[Formula], count: int
    ) -> Iterator[Point]:
        """Exact points at which every hypothesis and every declared assumption is confirmed."""
        scope, names = self.scope, self.scope.parameters(*formulas, *hypotheses)
        axes = []
        for name in names:
            own = [h for h in hypotheses if scope.parameters(h) == [name]]
            bounds = {
                scope.rewritten(side, {})
                for h in own
                for atom in h.atoms(Relational)
                for side in atom.args
                if not scope.parameters(side)
            }
            ordered = sorted(bounds, key=sympy.default_sort_key)
            between = [(a + b) / 2 for a, b in itertools.combinations(ordered, 2)]
            near = [b + step for b in ordered for step in (0, 1, -1)]
            tried = dict.fromkeys([*self.ranges.get(name, ()), *_VALUES, *near, *between])
            axes.append(
                [
                    x
                    for x in tried
                    if scope.admits({name: x}) and all(truth(h, scope, {name: x}) for h in own)
                ]
            )
        generator = random.Random(0)
        given = itertools.product(
            *(axis[: len(self.ranges.get(name, "one"))] for name, axis in zip(names, axes))
        )
        drawn = (tuple(map(generator.choice, axes)) for _ in range(count if all(axes) else 0))
        rows = [
            *itertools.islice(given, count),
            *itertools.islice(itertools.product(*axes), count),
            *drawn,
        ]
        filler = {name: axis[0] for name, axis in zip(names, axes) if axis}
        simple = [dict(zip(names, row)) for row in dict.fromkeys(rows)]
        suspects = [{x: own.get(x, filler.get(x)) for x in names} for own in self.suspects]
        for point in (*simple[:count], *suspects, *simple[count:]):
            admitted = None not in point.values() and scope.admits(point)
            if admitted and all(truth(own, scope, point) for own in hypotheses):
                yield point

    def counterexample(
        self, goal: Formula, hypotheses: Sequence[Formula], thorough: bool
    ) -> Point | None:
        if not all(map(self.scope.is_concrete, [goal, *hypotheses])):
            return None
        deadline = time.monotonic() + self.seconds / 4
        points = list(self.points([goal], hypotheses, _POINTS if thorough else _QUICK_POINTS))
        for careful in (False, True)[: 1 + thorough]:
            for point in points[: 8 if careful else None] + [
                p for p in self.suspects if careful and p in points
            ]:
                if truth(goal, self.scope, point, careful) is False:
                    return point
                if time.monotonic() > deadline:
                    return None
        return None

    def pole(self, goal: Formula, hypotheses: Sequence[Formula]) -> Point | None:
        """A point where the hypotheses hold and the goal has no meaning."""
        points = self.points([goal], hypotheses, _QUICK_POINTS)
        return next((point for point in points if is_undefined(goal, self.scope, point)), None)

    def witness(self, hypotheses: Sequence[Formula]) -> Point | None:
        """A point where the hypotheses hold."""
        everything = [
            sympy.Symbol(name) for name in self.scope.symbols if name not in self.scope.quantities
        ]
        for options in (None, {}, {"integers": True}):
            if options is not None and self.ask(hypotheses, None, **options).status == "unsat":
                break
            if (
                point := next(self.points(everything, hypotheses, _QUICK_POINTS), None)
            ) is not None:
                return point
        return None
