"""The search for a point where the hypotheses hold and a conclusion does not."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from proofs_check.framework.search.prover import QUICK_SHARE, Prover
from proofs_check.framework.search.sampling import Values, candidates, truth_at
from proofs_check.framework.trusted import rules
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.rules import Failure, Function, Point, Refutation
from proofs_check.framework.trusted.terms import (
    FALSE,
    ONE,
    ZERO,
    Formula,
    NotCovered,
    Term,
    Variable,
    add,
    apply,
    both,
    negation,
    sides_defined,
)

QUICK_POINTS, THOROUGH_POINTS = 24, 300
CLOSE_CALLS = 8  # points that a quick look cannot decide, and that get a proof's attention
SECONDS_AT_A_POINT = 2.0  # worth of work, for showing that one point is a counterexample

# Tried for an unknown function, to see that the hypotheses can hold. Each takes a sum of arguments.
_SIMPLE_FUNCTIONS: tuple[Callable[[Term], Term], ...] = (
    lambda x: ONE,
    lambda x: ZERO,
    lambda x: x,
    lambda x: x**2,
    lambda x: apply("exp", x),
)


def refuted_at(hypotheses: Sequence[Formula], goal: Formula, point: Point) -> Refutation | None:
    with suppress(NotCovered):
        prover = Prover(Budget(SECONDS_AT_A_POINT))
        return rules.refutation(hypotheses, goal, point, prover.from_premises)
    return None


@dataclass(frozen=True)
class PointSearch:
    """`admits` confirms what the symbols declare. Values in `preferred` are tried first."""

    hypotheses: Sequence[Formula]
    admits: Callable[[Values], bool] = lambda values: True
    preferred: Mapping[str, Sequence[Term]] = field(default_factory=dict)

    def points(self, goal: Formula, count: int) -> Iterator[Values]:
        variables = self._variables(goal)
        return filter(self.admits, candidates(variables, self.hypotheses, count, self.preferred))

    def _variables(self, goal: Formula) -> list[Variable]:
        return sorted(both(goal, *self.hypotheses).variables, key=lambda variable: variable.name)

    def _completed(self, goal: Formula, suspects: Sequence[Values]) -> list[Values]:
        """Suspects, with a value for each variable that they leave out."""
        filler = next(self.points(goal, QUICK_POINTS), {})
        variables = self._variables(goal)
        filled = ({x: found.get(x) or filler.get(x, ZERO) for x in variables} for found in suspects)
        return list(filter(self.admits, filled))

    def quickly(self, goal: Formula) -> Refutation | None:
        failing = (at for at in self.points(goal, QUICK_POINTS) if truth_at(goal, at) is False)
        return self._first(goal, itertools.islice(failing, CLOSE_CALLS))

    def thoroughly(self, goal: Formula, suspects: Sequence[Values]) -> Refutation | None:
        hinted = [at for at in self._completed(goal, suspects) if not truth_at(goal, at)]
        looks = [(at, truth_at(goal, at)) for at in self.points(goal, THOROUGH_POINTS)]
        failing = [at for at, truth in looks if truth is False]
        defined = sides_defined(goal)
        close = [at for at, truth in looks if truth is None and truth_at(defined, at) is not False]
        return self._first(goal, iter([*failing[:CLOSE_CALLS], *hinted, *close[:CLOSE_CALLS]]))

    def _first(self, goal: Formula, points: Iterator[Values]) -> Refutation | None:
        found = (refuted_at(self.hypotheses, goal, Point(values)) for values in points)
        return next(filter(None, found), None)

    def pole(self, goal: Formula, suspects: Sequence[Values]) -> Values | None:
        """A point where the hypotheses hold and the goal seems to have no meaning."""
        defined, hypotheses = sides_defined(goal), both(*self.hypotheses)
        for at in (*self.points(goal, QUICK_POINTS), *self._completed(goal, suspects)):
            if truth_at(hypotheses, at) and truth_at(goal, at) is None:
                with suppress(NotCovered):
                    if truth_at(negation(Point(at).put_into(defined)), {}):
                        return at
        return None

    def witness(self, mentioned: Formula) -> Point | None:
        """A point where the hypotheses hold. It has a value for each variable of `mentioned`."""
        arities = both(*self.hypotheses).unknowns
        for values in self._likely_witnesses(mentioned):
            for shape in _SIMPLE_FUNCTIONS if arities else _SIMPLE_FUNCTIONS[:1]:
                functions = {name: _function(shape, arity) for name, arity in arities.items()}
                point = Point(values, functions=functions)
                if refuted_at(self.hypotheses, FALSE, point):
                    return point
        return None

    def _likely_witnesses(self, mentioned: Formula) -> Iterator[Values]:
        yield from itertools.islice(self.points(mentioned, QUICK_POINTS), CLOSE_CALLS)
        budget = Budget()
        for integers in (False, True):
            work = budget.work // QUICK_SHARE
            found = rules.by_z3(self.hypotheses, FALSE, work, budget, integers=integers)
            if isinstance(found, Failure) and found.suspect:
                yield from self._completed(mentioned, [found.suspect])


def _function(shape: Callable[[Term], Term], arity: int) -> Function:
    parameters = tuple(Variable(f"t{i + 1}") for i in range(arity))
    return Function(parameters, shape(add(*parameters)))
