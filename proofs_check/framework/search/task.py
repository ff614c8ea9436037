"""What may be used for a goal, and which of it bears on that goal."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from proofs_check.framework.trusted.terms import (
    Apply,
    Compare,
    Formula,
    Named,
    Node,
    Variable,
    conjuncts,
    subterms,
)


class Attempt(NamedTuple):
    """One way of putting a goal to Z3."""

    premises: tuple[Formula, ...]
    hide_names: bool = False
    integers: bool = False


@dataclass(frozen=True)
class Task:
    known: tuple[Formula, ...] = ()  # used where they share the goal's symbols
    cited: tuple[Formula, ...] = ()  # always used
    spare: tuple[Formula, ...] = ()  # used only where a rule asks for just that formula
    depth: int = 0  # how many guesses led here
    used: frozenset[str] = frozenset()  # the strategies that are not to be nested

    @property
    def premises(self) -> tuple[Formula, ...]:
        return conjuncts(*self.cited, *self.known)

    def has(self, formula: Formula) -> bool:
        return formula in conjuncts(*self.cited, *self.known, *self.spare)

    def given(self, *formulas: Formula) -> "Task":
        return replace(self, cited=conjuncts(*self.cited, *formulas))

    def deeper(self, *strategies: str) -> "Task":
        return replace(self, depth=self.depth + 1, used=self.used | set(strategies))

    def connected(self, goal: Formula) -> tuple[Formula, ...]:
        """The premises that are linked to the goal by a chain of shared symbols."""
        reached = _symbols_of(goal, *self.cited, into_names=True)
        groups = [_symbols(premise, True) for premise in self.known]
        while further := [group for group in groups if group & reached and group - reached]:
            reached = reached.union(*further)
        return self._within(reached, into_names=True)

    def _within(self, symbols: frozenset[Hashable], into_names: bool) -> tuple[Formula, ...]:
        known = (part for part in conjuncts(*self.known) if _symbols(part, into_names) <= symbols)
        return conjuncts(*self.cited, *known)

    def attempts(self, goal: Formula) -> Iterator[Attempt]:
        """From the fewest premises to all that bear on the goal, and last with integers."""
        outermost = _symbols_of(goal, *self.cited, into_names=False)
        if "hiding" not in self.used and any(isinstance(symbol, Named) for symbol in outermost):
            yield Attempt(self._within(outermost, into_names=False), hide_names=True)
        near = self._within(_symbols_of(goal, *self.cited, into_names=True), into_names=True)
        yield Attempt(near)
        connected = self.connected(goal)
        if connected != near:
            yield Attempt(connected)
        if any(map(_involves_integers, (goal, *connected))):
            yield Attempt(connected, integers=True)


@lru_cache(maxsize=2**12)
def _involves_integers(node: Node) -> bool:
    match node:
        case Variable(_, True) | Apply("floor") | Compare("whole" | "fractional"):
            return True
    return any(map(_involves_integers, node.children))


@lru_cache(maxsize=2**12)
def _symbols(formula: Formula, into_names: bool) -> frozenset[Hashable]:
    terms = subterms(formula, into_names=into_names)
    symbols = [term for term in terms if isinstance(term, Variable | Named)]
    return frozenset([*formula.unknowns, *symbols])


def _symbols_of(*formulas: Formula, into_names: bool) -> frozenset[Hashable]:
    return frozenset().union(*(_symbols(formula, into_names) for formula in formulas))
