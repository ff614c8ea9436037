"""Judging an argument, line by line, once all of it is known.

A step holds only with a `Theorem` whose premises are hypotheses, facts or earlier steps. A
conclusion fails only with a `Refutation`.
"""

from collections.abc import Iterator, Sequence

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_check.framework.argument import Argument, Line
from proofs_check.framework.evidence import Evidence, Method, Status
from proofs_check.framework.instance import Instance, compared_on, plainly_false_on, truth_on
from proofs_check.framework.search.counterexamples import QUICK_POINTS, PointSearch, refuted_at
from proofs_check.framework.search.prover import Prover
from proofs_check.framework.search.sampling import truth_at
from proofs_check.framework.search.task import Task
from proofs_check.framework.trusted import rules
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.rules import Point, Refutation, Theorem
from proofs_check.framework.trusted.terms import (
    Compare,
    Formula,
    Named,
    NotCovered,
    Term,
    Variable,
    at_most,
    both,
    conjuncts,
    equal,
    sides_defined,
    substitute,
    subterms,
    whole,
)
from proofs_check.framework.trusted.translation import name_of, sign_of
from proofs_check.framework.wording import counted, point_text, typeset, written

FACT_SHARE = 10  # a fact that is tried for a proof gets a step's work over this


class Judge:
    def __init__(self, argument: Argument) -> None:
        self._argument = argument
        self._scope = argument.scope
        self._translator = argument.scope.translator()
        self._hypotheses: tuple[Formula, ...] = ()
        self._instances: list[tuple[Instance, Point]] = []
        self._assumptions: list[Formula] = []  # the facts and the steps by hand
        self._established: list[Formula] = []
        self._defined: list[Formula] = []  # that each name so far has a value

    def evidence(self) -> Iterator[Evidence]:
        argument = self._argument
        if argument.hypothesis_texts() or argument.instances:
            hypotheses = self._judged_hypotheses()
            yield hypotheses
            if hypotheses.status != "holds":
                return
        for line in argument.lines:
            if isinstance(line, Evidence):
                yield line
                continue
            try:
                yield from self._judged(line, self._translator.formula(line.relation))
            except NotCovered as construct:
                yield self._evidence(line, "undecided", _not_covered(construct))
        premises = [*self._hypotheses, *self._assumptions]
        if self._assumptions and Prover(Budget()).contradicts(premises):
            detail = "contradict each other or the hypotheses"
            yield Evidence("symbolic", "undecided", "The facts", detail, role="step")

    def _judged(self, line: Line, formula: Formula) -> list[Evidence]:
        if line.role in ("fact", "by hand"):
            return [self._judged_assumption(line, formula)]
        if line.defines:
            return [self._judged_definition(line, formula)]
        evidence = self._judged_step(line, formula)
        if not line.relation.free_symbols and not formula.unknowns:
            return [evidence]
        may_refute = evidence.status != "holds" and line.role == "conclusion" and line.refutable
        trials = (self._trial(line, formula, *case, may_refute) for case in self._cases(formula))
        shown = (trial for trial in trials if line.role == "conclusion" or trial.status != "holds")
        return [evidence, *shown]

    def _method(self, line: Line | None, general: bool = True) -> Method:
        if self._argument.is_inexact or (line is not None and line.is_inexact):
            return "numerical"
        return "symbolic" if general else "rigorous"

    def _evidence(self, line: Line, status: Status, how: str, general: bool = True) -> Evidence:
        detail, latex = written(line.relation), typeset(line.relation)
        method = self._method(line, general)
        return Evidence(method, status, line.text, detail, latex, role=line.role, how=how)

    # The hypotheses.

    def _judged_hypotheses(self) -> Evidence:
        """They must be seen to hold together, or anything would follow from them."""
        argument = self._argument
        try:
            stated = [*argument.hypotheses, *self._scope.parities()]
            self._hypotheses = conjuncts(*map(self._translator.formula, stated))
            self._instances = [(case, case.point(self._translator)) for case in argument.instances]
            holds, how = self._on_instances(stated) if self._instances else self._witnessed()
        except NotCovered as construct:
            holds, how = False, _not_covered(construct)
        is_inexact = any(instance.is_inexact for instance in argument.instances)
        return Evidence(
            "numerical" if is_inexact else self._method(None),
            "holds" if holds else "undecided",
            "Hypotheses",
            ", ".join(argument.hypothesis_texts()) or "none",
            role="hypothesis",
            how=how,
        )

    def _on_instances(self, stated: Sequence[Boolean]) -> tuple[bool, str]:
        formulas = [(written(given), self._translator.formula(given)) for given in stated]
        for instance, point in self._instances:
            unmet = [
                text
                for text, formula in formulas
                if not (instance.covers(formula) and truth_on(formula, point, tolerant=False))
            ]
            if any(x.integer for x in point.intervals) or not self._scope.admits(point.values):
                unmet.append("what its symbols declare")
            if unmet:
                missed = ", ".join(unmet)
                return False, f"the instance {instance.label!r} is not known to satisfy {missed}"
        return True, f"they hold together, as for {self._instances[0][0].label}"

    def _witnessed(self) -> tuple[bool, str]:
        scope = self._scope
        names = [name for name in scope.symbols if name not in scope.meanings | scope.definitions]
        variables = map(self._translator.variable, names)
        point = self._search(self._hypotheses).witness(both(*(equal(x, x) for x in variables)))
        if point is None:
            return False, "no point was found where they all hold: give an instance"
        places = [point_text(point.values)] if point.values else []
        places += ["simple functions"] if point.functions else []
        return True, f"they hold together at {' and '.join(places)}" if places else ""

    def _search(self, hypotheses: Sequence[Formula], line: Line | None = None) -> PointSearch:
        ranges = line.ranges.items() if line else ()
        preferred = {name: list(map(self._translator.term, values)) for name, values in ranges}
        return PointSearch(hypotheses, self._scope.admits, preferred)

    def _cases(self, formula: Formula) -> list[tuple[Instance, Point]]:
        return [case for case in self._instances if case[0].covers(formula)]

    def _concrete(self, formulas: Sequence[Formula]) -> tuple[Formula, ...]:
        return tuple(filter(self._scope.is_concrete, formulas))

    # Facts, and steps by hand.

    def _judged_assumption(self, line: Line, formula: Formula) -> Evidence:
        """It is taken on trust, but only once it has been seen to hold."""
        self._assumptions.append(formula)
        holds, how = self._tried(line, formula)
        if holds:
            self._established.append(formula)
        if line.proof:
            how = f"{how}. Proof: {line.proof}"
        return self._evidence(line, "holds" if holds else "undecided", how)

    def _tried(self, line: Line, formula: Formula) -> tuple[bool, str]:
        if fault := (line.source and line.source.fault) or self._unmet_citation(line):
            return False, fault
        cases = self._cases(formula)
        for instance, point in cases:
            truth = truth_on(formula, point)
            if not truth:
                verb = "cannot be confirmed" if truth is None else "is false"
                return False, f"it {verb} for {instance.label}"
        count = len(cases)
        if self._scope.is_concrete(formula):
            hypotheses = self._concrete(self._hypotheses)
            prover = Prover(Budget(self._argument.seconds / FACT_SHARE))
            theorem = prover.prove(formula, Task(hypotheses))
            if theorem and rules.establishes(theorem, hypotheses, formula):
                return True, f"proved, {_methods(theorem)}"
            search = self._search(hypotheses)
            if refutation := search.thoroughly(formula, prover.suspects):
                remedy = "if its symbols stand for quantities, make them with `quantities`"
                return False, f"it is false at {point_text(refutation.point.values)}; {remedy}"
            count += sum(bool(truth_at(formula, at)) for at in search.points(formula, QUICK_POINTS))
        if line.source:
            tried = f", and tried on {counted(count, 'instance')}" if count else ""
            return True, f"from {line.source.source}; sharp on its own instance{tried}"
        if not count:
            return False, "no instance gives its symbols values: add one"
        return True, f"assumed, and tried on {counted(count, 'instance')}"

    # Steps and conclusions.

    def _unmet_citation(self, line: Line) -> str | None:
        available = conjuncts(*self._hypotheses, *self._established)
        for cited in line.cited:
            parts = conjuncts(self._translator.formula(cited))
            if not (self._is_definition(cited) or set(parts) <= set(available)):
                return f"it rests on {written(cited)}, which was not established"
        return None

    def _is_definition(self, cited: Boolean) -> bool:
        definitions = self._scope.definitions
        return isinstance(cited, sympy.Eq) and definitions.get(str(cited.lhs)) == cited.rhs

    def _task(self, line: Line, formula: Formula) -> Task:
        """Beside what a line cites, it may use the hypotheses and each bound on a single symbol.

        Facts about quantities cannot vouch for a relation that has none.
        """
        cited = tuple(map(self._translator.formula, line.cited))
        earlier = tuple(step for step in self._established if not cited or _has_one_symbol(step))
        if self._scope.is_concrete(formula):
            cited, earlier = self._concrete(cited), self._concrete(earlier)
        return Task(conjuncts(*self._hypotheses, *earlier), conjuncts(*cited), tuple(self._defined))

    def _is_proof(self, theorem: Theorem | None, formula: Formula) -> bool:
        known = [*self._hypotheses, *self._established, *self._defined]
        return rules.establishes(theorem, known, formula)

    def _judged_definition(self, line: Line, formula: Formula) -> Evidence:
        prover, exists = Prover(Budget(self._argument.seconds)), sides_defined(formula)
        if not self._is_proof(prover.prove(exists, self._task(line, formula)), exists):
            return self._evidence(line, "undecided", self._why_not(line, formula, prover))
        self._defined += [exists, formula]  # a name equals its value, wherever that exists
        return self._evidence(line, "holds", "")

    def _judged_step(self, line: Line, formula: Formula) -> Evidence:
        search = self._search(self._hypotheses, line)
        is_free = self._scope.is_concrete(both(formula, *self._hypotheses))
        can_search = is_free and not self._scope.invertible
        if refutation := can_search and search.quickly(formula):
            return self._refuted(line, formula, refutation)
        prover = Prover(Budget(self._argument.seconds))
        obstacle = self._unmet_citation(line) or self._circularity(line)
        obstacle = obstacle or self._false_instance(formula)
        theorem = None if obstacle else self._proof(line, formula, prover)
        if theorem and self._is_proof(theorem, formula):
            self._established.append(formula)
            return self._evidence(line, "holds", _methods(theorem), self._is_general(line, formula))
        obstacle = obstacle or self._why_not(line, formula, prover)
        if refutation := can_search and search.thoroughly(formula, prover.suspects):
            return self._refuted(line, formula, refutation)
        return self._evidence(line, "undecided", obstacle)

    def _proof(self, line: Line, formula: Formula, prover: Prover) -> Theorem | None:
        task = self._task(line, formula)
        if line.induction is None:
            return prover.prove(formula, task)
        return prover.by_induction(formula, *self._induction(line), task)

    def _induction(self, line: Line) -> tuple[Variable, Term]:
        assert line.induction is not None
        symbol, start = line.induction
        return self._translator.variable(name_of(symbol)), self._translator.term(start)

    def _false_instance(self, formula: Formula) -> str | None:
        """No work goes into a proof of what an instance shows to be false."""
        failing = (case for case, point in self._cases(formula) if plainly_false_on(formula, point))
        return next((f"it is false for {instance.label}" for instance in failing), None)

    def _circularity(self, line: Line) -> str | None:
        if line.role != "conclusion":
            return None
        facts = {part for fact in self._argument.stated("fact") for part in _gaps(fact.relation)}
        if _gaps(line.relation) <= facts:
            return "it is one of the facts, so nothing was shown"
        return None

    def _is_general(self, line: Line, formula: Formula) -> bool:
        """Whether it is more than an instance. A named constant may stand for every parameter."""
        names_a_constant = bool(line.relation.free_symbols and self._argument.assumed)
        is_calculus = line.relation.has(sympy.Derivative) or formula.binder_depth > 0
        return bool(formula.variables or formula.unknowns or is_calculus or names_a_constant)

    def _why_not(self, line: Line, formula: Formula, prover: Prover) -> str:
        budget = prover.budget
        if (pole := self._search(self._hypotheses).pole(formula, prover.suspects)) is not None:
            place = f" at {point_text(pole)}: exclude that with `assume`" if pole else ""
            return f"it is undefined{place}"
        if line.induction:
            return self._failed_part(line, formula)
        if budget.gave_up or budget.is_spent:
            clock = " (the clock stopped Z3 before its count did)" if budget.clock_fired else ""
            remedy = "take smaller steps, citing less"
            return f"no decision within the limit on its work{clock}: {remedy}"
        return (
            "no method proves it from what it cites, and none refutes it: cite more, or add a step"
        )

    def _failed_part(self, line: Line, formula: Formula) -> str:
        """Which part of an induction has no proof."""
        counter, start = self._induction(line)
        parts = {
            f"that {counter.name} is an integer, and not below the start,": both(
                whole(counter), whole(start), at_most(start, counter)
            ),
            "the base": substitute(formula, {counter: start}),
        }
        prover, task = Prover(Budget(self._argument.seconds)), self._task(line, formula)
        failed = (name for name, part in parts.items() if not prover.prove(part, task))
        return f"{next(failed, 'the step')} could not be shown"

    def _refuted(self, line: Line, formula: Formula, refutation: Refutation) -> Evidence:
        place = point_text(refutation.point.values)
        if not (line.role == "conclusion" and line.refutable):
            return self._evidence(line, "undecided", "it is false" + (place and f" at {place}"))
        return Evidence(
            self._method(line, general=False),
            "fails",
            ", at ".join(filter(None, (line.text or written(line.relation), place))),
            _sides(line, formula, refutation.point),
            reproduce=self._argument.command,
            how=f"against {written(line.relation)}",
        )

    def _trial(
        self, line: Line, formula: Formula, instance: Instance, point: Point, may_refute: bool
    ) -> Evidence:
        """An instance that breaks a fact is mistyped, or the fact is: it refutes nothing."""
        truth = truth_on(formula, point)
        refutes = (
            may_refute
            and truth is False
            and not self._scope.invertible
            and all(truth_on(fact, point) for fact in self._all_facts() if instance.covers(fact))
            and refuted_at(self._hypotheses, formula, point) is not None
        )
        return Evidence(
            "numerical" if instance.is_inexact else self._method(line, general=False),
            "holds" if truth else "fails" if refutes else "undecided",
            f"{line.text}, for {instance.label}",
            _sides(line, formula, point),
            reproduce=self._argument.command if refutes else "",
            role="conclusion" if refutes else "instance",
        )

    def _all_facts(self) -> list[Formula]:
        return [self._translator.formula(line.relation) for line in self._argument.stated("fact")]


def _not_covered(construct: NotCovered) -> str:
    return f"the checker does not cover {construct}"


def _methods(theorem: Theorem) -> str:
    *others, last = theorem.methods or ["what is known"]
    return f"by {', '.join(others)} and {last}" if others else f"by {last}"


def _has_one_symbol(formula: Formula) -> bool:
    outermost = subterms(formula, into_names=False)
    return sum(isinstance(term, Named) or term in formula.variables for term in outermost) == 1


def _gaps(statement: Boolean) -> set[object]:
    """Its conjuncts, each in a form that is the same however its terms are moved or scaled."""
    forms: set[object] = set()
    for part in sympy.And.make_args(sympy.to_nnf(statement, simplify=False)):
        if not isinstance(part, Relational) or part.has(sympy.MatrixExpr):
            forms.add(part)
            continue
        plain = {symbol: sympy.Symbol(name_of(symbol)) for symbol in part.free_symbols}
        gap = sympy.expand((part.lhs - part.rhs).xreplace(plain)).as_content_primitive()[1]
        signs = {"<": [-gap], ">": [gap]}.get(sign_of(part)[0], [gap, -gap])
        forms.add((sign_of(part).replace("<", ">"), frozenset(signs)))
    return forms


def _sides(line: Line, formula: Formula, point: Point) -> str:
    """The relation that does hold between the two sides at a point."""
    pair = compared_on(formula, point) if isinstance(formula, Compare) else None
    if pair is None or not isinstance(line.relation, Relational):
        return written(line.relation)
    left, right = pair.texts()
    if not pair.apart:
        return f"{left} = {right}" + ("" if pair.equal else ", to the working precision")
    if sign_of(line.relation) in ("==", "!="):
        return f"{left} != {right}"
    return f"{left} <= {right}, {pair.slack}" if pair.ordered else f"{left} > {right}"
