"""A claim's argument as its author stated it: hypotheses, facts, steps and conclusions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy
from sympy.logic.boolalg import Boolean

from proofs_check.framework.evidence import Evidence, Role
from proofs_check.framework.facts import Fact
from proofs_check.framework.instance import Instance
from proofs_check.framework.scope import Scope
from proofs_check.framework.wording import written


@dataclass(frozen=True)
class Line:
    """A relation in the argument. `cited` are the earlier ones that it is to follow from."""

    role: Role
    text: str
    relation: Boolean
    cited: tuple[Boolean, ...] = ()
    ranges: Mapping[str, Sequence[sympy.Expr]] = field(default_factory=dict)  # to try first
    refutable: bool = True
    defines: bool = False  # it names a value, and only that this exists is to be shown
    induction: tuple[sympy.Symbol, sympy.Expr] | None = None  # the variable, and its start
    source: Fact | None = None  # of which it is a case; `cited` then has the conditions
    proof: str = ""  # in words, for a step by hand

    @property
    def is_inexact(self) -> bool:
        return bool(self.relation.has(sympy.Float))


@dataclass
class Argument:
    command: str  # that checks it again
    seconds: float  # worth of work, for each step
    scope: Scope = field(default_factory=Scope)
    assumed: list[Boolean] = field(default_factory=list)
    lines: list[Line | Evidence] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)

    @property
    def hypotheses(self) -> list[Boolean]:
        stated = (*self.scope.signs(), *self.assumed)
        # Two of one text are one hypothesis, unless they speak of different Dummies.
        distinct = {(written(x), frozenset(x.atoms(sympy.Dummy))): x for x in stated}
        return [part for given in distinct.values() for part in sympy.And.make_args(given)]

    def stated(self, *roles: Role) -> list[Line]:
        return [line for line in self.lines if isinstance(line, Line) and line.role in roles]

    @property
    def is_inexact(self) -> bool:
        """Whether a float occurs in what the conclusions rest on."""
        supports = self.stated("fact", "by hand", "step")
        in_hypotheses = any(given.has(sympy.Float) for given in self.assumed)
        return in_hypotheses or any(line.is_inexact for line in supports)

    def hypothesis_texts(self) -> list[str]:
        provisos = (f"{written(matrix)} is invertible" for matrix in self.scope.invertible)
        return [*self.scope.kinds(), *map(written, self.hypotheses), *dict.fromkeys(provisos)]
