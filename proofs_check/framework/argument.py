"""A claim's argument: hypotheses, facts, steps and conclusions, judged once all of it is known."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy
from flint import arb, ctx
from sympy.core.relational import Relational

from mcd_exact import InputError
from proofs_check.framework.comparison import Comparison
from proofs_check.framework.evidence import Evidence, Method, Role, Status
from proofs_check.framework.logic.decision import SECONDS, Decider
from proofs_check.framework.logic.enclosure import PRECISIONS, Evaluator, Undefined, truth
from proofs_check.framework.logic.identities import vanishes
from proofs_check.framework.logic.scope import Formula, Point, Scope, relation
from proofs_check.framework.wording import point_text, typeset, written


@dataclass(frozen=True)
class Line:
    """A relation in the argument. `cited` are the earlier ones that it is to follow from."""

    role: Role
    text: str
    formula: Formula
    cited: tuple[Formula, ...] = ()
    ranges: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    inexact: bool = False  # a float occurs in it
    refutable: bool = True
    defines: str = ""  # a new symbol: only that its value exists is to be shown


@dataclass(frozen=True)
class Instance:
    """The true value of each symbol, in one case."""

    label: str
    values: Point
    inexact: bool


@dataclass
class Argument:
    command: str
    seconds: float = SECONDS
    scope: Scope = field(default_factory=Scope)
    assumed: list[Formula] = field(default_factory=list)
    provisos: list[str] = field(default_factory=list)  # hypotheses that are not relations
    lines: list[Line | Evidence] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    inexact: bool = False  # a float occurs in what conclusions rest on
    established: list[Formula] = field(default_factory=list)

    @property
    def hypotheses(self) -> list[Formula]:
        distinct = {written(own): own for own in (*self.scope.signs(), *self.assumed)}
        return [part for own in distinct.values() for part in sympy.And.make_args(own)]

    @property
    def facts(self) -> list[Formula]:
        return [own.formula for own in self.lines if own.role == "fact" and isinstance(own, Line)]

    def hypothesis_texts(self) -> list[str]:
        return [*self.scope.kinds(), *map(written, self.hypotheses), *dict.fromkeys(self.provisos)]

    def judged(self) -> Iterator[Evidence]:
        for name in self.scope.definitions:
            if any(len(symbol.assumptions0) > 1 for symbol in self.scope.symbols[name]):
                raise InputError(f"{name} is defined, and declared too: use the symbol from `let`")
        if self.hypothesis_texts() or self.instances:
            yield (premises := self._satisfiable())
            if premises.status != "holds":
                return
        for line in self.lines:
            if isinstance(line, Evidence):
                yield line
            elif line.role == "fact":
                yield self._tried(line)
            else:
                yield from self._decided(line)
        facts = self.facts
        if facts and Decider(self.scope, 1).ask([*self.hypotheses, *facts], None).status == "unsat":
            yield Evidence(
                "symbolic",
                "undecided",
                "The facts",
                "contradict each other or the hypotheses",
                role="step",
            )

    def _method(self, line: Line | None, general: bool = True) -> Method:
        inexact = self.inexact or (line is not None and line.inexact)
        return "numerical" if inexact else "symbolic" if general else "rigorous"

    def _satisfiable(self) -> Evidence:
        scope, hypotheses, status, how = self.scope, self.hypotheses, True, ""
        for own in self.instances:
            unmet = [written(h) for h in hypotheses if not truth(h, scope, own.values)]
            whole = [x for x in own.values if scope.declares(x, "integer")]
            exact = all(isinstance(own.values[x], sympy.Expr) for x in whole)
            if unmet or not (exact and scope.admits(own.values)):
                missed = ", ".join(unmet) or "what its symbols declare"
                status, how = False, f"the instance {own.label!r} is not known to satisfy {missed}"
                break
            how = how or f"they hold together, as for {own.label}"
        if not self.instances:
            point = Decider(scope, self.seconds).witness(hypotheses)
            status = point is not None
            how = (
                "no point was found where they all hold"
                if point is None
                else f"they hold together at {point_text(point)}"
            )
        detail = ", ".join(self.hypothesis_texts()) or "none"
        method = "numerical" if any(own.inexact for own in self.instances) else self._method(None)
        return Evidence(
            method,
            "holds" if status else "undecided",
            "Hypotheses",
            detail,
            role="hypothesis",
            how=how,
        )

    def _evidence(self, line: Line, status: Status, how: str, general: bool = True) -> Evidence:
        if status == "holds" and not line.defines:
            self.established.append(line.formula)
        method, formula = self._method(line, general), line.formula
        return Evidence(
            method, status, line.text, written(formula), typeset(formula), role=line.role, how=how
        )

    def _applicable(self, formula: Formula) -> list[Instance]:
        needed = set(self.scope.parameters(formula))
        return [own for own in self.instances if needed <= set(own.values)]

    def _on_instance(self, formula: Formula, instance: Instance) -> bool | None:
        """Sides whose balls overlap count as equal, if they agree to 12 digits."""
        at = Evaluator(self.scope, instance.values)

        def atom(own: Formula) -> bool | None:
            found, size = truth(own, self.scope, instance.values), abs(at.value(own.lhs))
            if found is None and "=" in own.rel_op and own.rel_op != "!=":
                return True if abs(at.gap(own)) * 10**12 < arb(size) + 1e-30 else None
            return found

        with ctx.workprec(PRECISIONS[0]):
            return at.truth(formula, atom)

    def _tried(self, line: Line) -> Evidence:
        """A fact is taken on trust, but only once it has been seen to hold."""
        formula, count = line.formula, 0
        for instance in self._applicable(formula):
            found, count = self._on_instance(formula, instance), count + 1
            if not found:
                verb = "cannot be confirmed" if found is None else "is false"
                return self._evidence(line, "undecided", f"it {verb} for {instance.label}")
        if self.scope.is_concrete(formula):
            decider, hypotheses = (
                Decider(self.scope, self.seconds / 10),
                self._concrete(self.hypotheses),
            )
            if how := decider.prove(formula, (), hypotheses):
                return self._evidence(line, "holds", f"proved, {how}")
            if (point := decider.counterexample(formula, hypotheses, thorough=True)) is not None:
                remedy = "if its symbols stand for quantities, make them with `quantities`"
                return self._evidence(
                    line, "undecided", f"it is false at {point_text(point)}; {remedy}"
                )
            count += sum(
                bool(truth(formula, self.scope, own, False))
                for own in decider.points([formula], hypotheses, 24)
            )
        if not count:
            return self._evidence(
                line, "undecided", "no instance gives its symbols values: add one"
            )
        return self._evidence(
            line, "holds", f"assumed, and tried on {count} instance{'s' * (count > 1)}"
        )

    def _concrete(self, formulas: Sequence[Formula]) -> list[Formula]:
        return [own for own in formulas if self.scope.is_concrete(own)]

    def _known(self, line: Line) -> list[Formula]:
        """Beside what a line cites: the hypotheses, and each bound on a single symbol.

        Facts about quantities cannot vouch for a relation that has none.
        """
        earlier = [own for own in self.established if not line.cited or len(own.free_symbols) == 1]
        return [
            *self.hypotheses,
            *(self._concrete(earlier) if self.scope.is_concrete(line.formula) else earlier),
        ]

    def _decided(self, line: Line) -> Iterator[Evidence]:
        formula, scope = line.formula, self.scope
        if isinstance(getattr(formula, "lhs", None), sympy.MatrixExpr):
            shown = vanishes(formula.lhs - formula.rhs)
            yield self._evidence(line, "holds" if shown else "undecided", "by SymPy" * shown)
            return
        decider = Decider(scope, self.seconds, line.ranges)
        if line.defines:
            exists = decider.by_z3(
                relation(formula.rhs, "==", 0),
                (),
                self._known(line),
                only_defined=True,
            )
            yield self._evidence(
                line,
                "holds" if exists else "undecided",
                "" if exists else self._why_not(line, decider),
            )
            return
        definitions = (relation(sympy.Symbol(x), "==", own) for x, own in scope.definitions.items())
        given = [*self.established, *self.assumed, *definitions]
        missing = [own for own in line.cited if own not in given]
        circular = line.role == "conclusion" and formula in self.facts
        cited = self._concrete(line.cited) if scope.is_concrete(formula) else line.cited
        how = None if missing or circular else decider.prove(formula, cited, self._known(line))
        point = decider.counterexample(formula, self.hypotheses, thorough=how is None)
        trials = [self._trial(line, own) for own in self._applicable(formula)]
        if point is not None and line.role == "conclusion" and line.refutable:
            yield self._refutation(line, point)
        elif point is not None:
            yield self._evidence(line, "undecided", f"it is false at {point_text(point)}")
        elif how:
            yield self._evidence(line, "holds", how, self._is_general(formula))
        elif missing or circular:
            cause = (
                f"it rests on {written(missing[0])}, which was not established"
                if missing
                else "it is one of the facts, so nothing was shown"
            )
            yield self._evidence(line, "undecided", cause)
        else:
            yield self._evidence(line, "undecided", self._why_not(line, decider))
        if formula.free_symbols:
            yield from (own for own in trials if line.role == "conclusion" or own.status != "holds")

    def _is_general(self, formula: Formula) -> bool:
        """Whether it is more than an instance. A named constant may stand for every parameter."""
        return bool(self.scope.parameters(formula) or (formula.free_symbols and self.assumed))

    def _why_not(self, line: Line, decider: Decider) -> str:
        if (pole := decider.pole(line.formula, self.hypotheses)) is not None:
            return f"it is undefined at {point_text(pole)}: exclude that with `assume`"
        if decider.gave_up:
            return f"no decision within {self.seconds:g} s: take smaller steps, citing less"
        return "it could not be shown to be defined and to follow from what is known"

    def _sides(self, formula: Formula, point: Point) -> str:
        """The relation that does hold between the two sides at a point."""
        if not isinstance(formula, Relational):
            return written(formula)
        exact = all(isinstance(point[x], sympy.Expr) for x in self.scope.parameters(formula))
        sides = (formula.lts, formula.gts) if formula.rel_op[0] in "<>" else formula.args
        try:
            with ctx.workprec(PRECISIONS[0]):
                at = Evaluator(self.scope, point)
                values = {x: point[x] for x in self.scope.parameters(formula)}
                pair = Comparison.of(
                    *(
                        self.scope.rewritten(own, values) if exact else at.value(own)
                        for own in sides
                    )
                )
        except (Undefined, InputError):
            return written(formula)
        left, right = pair.texts()
        if not pair.apart:
            return f"{left} = {right}" + ("" if pair.equal else ", to the working precision")
        below = pair.left.upper < pair.right.lower
        if formula.rel_op[0] in "<>":
            return f"{left} <= {right}, {pair.slack}" if below else f"{left} > {right}"
        return f"{left} != {right}"

    def _refutation(self, line: Line, point: Point) -> Evidence:
        text = ", at ".join(filter(None, (line.text or written(line.formula), point_text(point))))
        detail, how = self._sides(line.formula, point), f"against {written(line.formula)}"
        return Evidence(
            self._method(line, general=False),
            "fails",
            text,
            detail,
            reproduce=self.command,
            how=how,
        )

    def _trial(self, line: Line, instance: Instance) -> Evidence:
        found = self._on_instance(line.formula, instance)
        refutes = found is False and line.role == "conclusion" and line.refutable
        return Evidence(
            "numerical" if instance.inexact else self._method(line, general=False),
            "holds" if found else "fails" if refutes else "undecided",
            f"{line.text}, for {instance.label}",
            self._sides(line.formula, instance.values),
            reproduce=self.command * refutes,
            role="conclusion" if refutes else "instance",
        )
