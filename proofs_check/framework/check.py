"""What a claim's function is given: the ways to state an argument, and to gather evidence."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from mcd_exact import Derivation, InputError
from proofs_check.framework import derivations, observations
from proofs_check.framework.argument import Argument, Instance, Line
from proofs_check.framework.comparison import Comparison, Interval, exactly
from proofs_check.framework.evidence import Evidence, Method, Role, Status, verdict_of
from proofs_check.framework.logic.decision import SECONDS
from proofs_check.framework.logic.scope import Formula, relation
from proofs_check.framework.observations import Case
from proofs_check.framework.wording import point_text, typeset, written


class Check:
    """`text` says what each relation or piece of evidence is about.

    Relations are judged when the function has returned, so each is read under all the hypotheses.
    """

    def __init__(self, command: str, examples: int, seed: int, seconds: float = SECONDS) -> None:
        self._command, self._examples, self._seed = command, examples, seed
        self._argument = Argument(command, seconds)
        self._in_words: list[str] = []
        self.facts: list[str] = []

    @property
    def evidence(self) -> list[Evidence]:
        """The evidence for what has been stated so far."""
        found = list(replace(self._argument, established=[]).judged())
        if self._in_words and verdict_of(found) == "proved":
            remedy = "these are words, which no proof can check: state them with `fact`"
            found.append(
                Evidence(
                    "symbolic",
                    "undecided",
                    "Facts",
                    "; ".join(self._in_words),
                    role="fact",
                    how=remedy,
                )
            )
        if found and all(own.role != "conclusion" and own.status == "holds" for own in found):
            remedy = "steps alone prove nothing: state what follows with `conclude`"
            found.append(Evidence("symbolic", "undecided", "Conclusion", "none", how=remedy))
        return found

    def _expression(self, given: Any) -> Any:
        if isinstance(given, Derivation):
            return self.derived(given)
        number = exactly(given)
        if isinstance(number, sympy.MatrixBase | sympy.Basic):
            return number
        if isinstance(number, float):
            return sympy.Float(number)
        return sympy.Float(Interval.of(number).middle, 30)  # a ball, of which this is an estimate

    def _read(self, given: Any) -> tuple[Formula, bool]:
        """A relation with its negations resolved and without floats, and whether it had any."""
        if isinstance(given, bool | BooleanAtom):
            raise InputError(
                f"a relation was found {given} before it could be checked: write equations with "
                "sympy.Eq, and use plain symbols with `assume`, or pass evaluate=False"
            )
        if not isinstance(given, Relational | BooleanFunction):
            raise InputError(
                f"{str(given)[:60]!r} is not a SymPy relation: give one, such as x > 0"
            )
        formula = sympy.to_nnf(given, simplify=False)
        self._argument.scope.note(formula)
        decimals = {own: sympy.Rational(str(own)) for own in formula.atoms(sympy.Float)}
        rules = {
            atom: relation(atom.lhs.xreplace(decimals), atom.rel_op, atom.rhs.xreplace(decimals))
            for atom in formula.atoms(Relational)
            if decimals
        }
        return formula.xreplace(rules), bool(decimals)

    def _add(
        self, role: Role, text: str, given: Any, by: Sequence[Any] = (), **more: Any
    ) -> Formula:
        formula, inexact = self._read(given)
        defined = self._argument.scope.definitions
        cited = tuple(
            relation(own, "==", defined[str(own)]) if str(own) in defined else self._read(own)[0]
            for own in by
        )
        self._argument.inexact |= inexact and role != "conclusion"
        self._append(Line(role, str(text), formula, cited, inexact=inexact, **more))
        return formula

    def _append(self, line: Line | Evidence) -> None:
        """Parts of a proof may share a step, which then stands once."""
        if line not in self._argument.lines:
            self._argument.lines.append(line)

    def assume(self, *relations: Any) -> None:
        """State hypotheses. What a symbol declares, such as `integer=True`, is one too."""
        for own in relations:
            if own is not sympy.true:
                formula, inexact = self._read(own)
                self._argument.assumed.append(formula)
                self._argument.inexact |= inexact

    def quantities(self, **meanings: str) -> tuple[Any, ...]:
        """A symbol for each quantity, such as a norm, that is known only through facts."""
        self._argument.scope.quantities |= meanings
        return tuple(map(sympy.Symbol, meanings))

    def let(self, name: str, expression: Any, text: str = "Let") -> Any:
        """A new symbol for an expression, or for the result of a `Derivation`."""
        scope, symbol = self._argument.scope, sympy.Symbol(name)
        formula, _ = self._read(relation(0, "==", value := self._expression(expression)))
        if scope.definitions.get(name) != formula.rhs:
            if name in scope.symbols or name in scope.quantities:
                raise InputError(f"the name {name} is in use: choose another")
            scope.definitions[name] = formula.rhs
            self._add("step", text, relation(symbol, "==", value), defines=name)
        return symbol

    def fact(self, name: str, relation: Any) -> Any:
        """A named relation from a textbook. It is assumed, listed, and tried on the instances."""
        formula = self._add("fact", name, relation)
        self._list(f"{name}: {written(formula)}")
        return formula

    def instance(self, label: str, /, **values: Any) -> None:
        """The true values of the symbols in one case, as exact numbers, balls or `Value`s."""
        numbers, inexact = {name: exactly(own) for name, own in values.items()}, False
        for name, own in numbers.items():
            if not isinstance(own, sympy.Expr) or own.has(sympy.Float):
                interval = Interval.of(own)
                numbers[name], inexact = interval.ball(), inexact or not interval.rigorous
        self._argument.instances.append(Instance(str(label), numbers, inexact))

    def show(self, text: str, relation: Any, *by: Any) -> Any:
        """A step that is to follow from the relations `by`, or without any, from all before it.

        A symbol from `let` cites its definition, with the symbols in that left unexpanded.
        """
        return self._add("step", text, relation, by)

    def conclude(self, text: str, relation: Any, *by: Any) -> Any:
        """As `show`, for what the claim asserts. A counterexample refutes it."""
        return self._add("conclusion", text, relation, by)

    def _list(self, *facts: str) -> None:
        self.facts += [fact for fact in facts if fact not in self.facts]

    def uses(self, *facts: str) -> None:
        """List facts in words. They cannot be checked, so they rule out `proved`."""
        self._in_words += facts
        self._list(*facts)

    def derived(self, derivation: Derivation) -> Any:
        """Check a derivation, assume its conditions, and return its result with any remainder."""
        if fault := derivations.fault(derivation):
            self._argument.lines.append(
                Evidence(
                    "symbolic",
                    "undecided",
                    derivation.name,
                    str(derivation.expression),
                    role="derivation",
                    how=fault,
                )
            )
            return derivation.expression
        self._list(*derivation.facts)
        self.assume(*derivation.conditions)
        points = " and at ".join(point_text(at) for at in derivations.instances(derivation))
        for step in derivation.steps:
            formula = (
                step.expression
                if step.defines is None
                else relation(step.defines, "==", step.expression)
            )
            tried = f"derived again, and each step compared with it{' at ' * bool(points)}{points}"
            evidence = Evidence(
                "symbolic",
                "holds",
                f"{derivation.name}: {step.action}",
                written(formula),
                typeset(formula),
                role="derivation",
                how=tried * (step is derivation.steps[-1]),
            )
            self._append(evidence)
        if derivation.remainder is None:
            return derivation.expression
        k, name = sympy.Symbol("k"), f"C_{derivation.name}"
        self.assume(k >= 1)
        (factor,) = self.quantities(**{name: "the remainder's factor, which is bounded in k"})
        return derivation.expression + factor * derivation.remainder

    def _equation(self, left: Any, right: Any) -> Formula:
        left, right = self._expression(left), self._expression(right)
        if isinstance(left, sympy.MatrixBase) and isinstance(right, sympy.MatrixBase):
            if left.shape != right.shape:
                raise InputError(
                    f"the matrices have shapes {left.shape} and {right.shape}: make them agree"
                )
            return sympy.And(*(relation(a, "==", b) for a, b in zip(left, right)), evaluate=False)
        inverted = sympy.Tuple(left, right).atoms(sympy.Inverse)
        self._argument.provisos += sorted(f"{written(own.arg)} is invertible" for own in inverted)
        return relation(left, "==", right)

    def step(self, text: str, left: Any, right: Any) -> None:
        """`show`, for an equation."""
        self._add("step", text, self._equation(left, right))

    def identity(self, text: str, left: Any, right: Any, **ranges: Sequence[Any]) -> None:
        """`conclude`, for an equation. A counterexample is sought first in `ranges`."""
        values = {name: list(map(self._expression, own)) for name, own in ranges.items()}
        self._add("conclusion", text, self._equation(left, right), ranges=values)

    def nonnegative(self, text: str, expression: Any) -> None:
        """`conclude`, for a sign, except that a failure is inconclusive."""
        self._add(
            "conclusion", text, relation(self._expression(expression), ">=", 0), refutable=False
        )

    def _observed(self, evidence: Evidence, reproduce: Any = None) -> None:
        again = str(reproduce or self._command) * (evidence.status == "fails")
        self._argument.lines.append(replace(evidence, reproduce=again))

    def record(
        self,
        method: Method,
        status: Status,
        text: str,
        detail: str,
        reproduce: Any = None,
        **more: Any,
    ) -> None:
        """Evidence that was not checked here, and so is numerical whatever its `method`."""
        self._observed(Evidence("numerical", status, text, detail, **more), reproduce)

    def equal(self, text: str, left: Any, right: Any, reproduce: Any = None) -> None:
        """Two numbers on an instance. Balls can be proved unequal, but only exact ones equal."""
        if _has_symbols(left, right):
            return self.identity(text, left, right)
        pair = Comparison.of(left, right)
        status: Status = (
            "fails" if pair.apart else "holds" if pair.equal or pair.close else "undecided"
        )
        sides = (
            written(own)
            if isinstance(own, sympy.Expr) and len(str(own)) < 24 and not pair.apart
            else decimal
            for own, decimal in zip(map(exactly, (left, right)), pair.texts())
        )
        method: Method = "rigorous" if pair.rigorous and (pair.equal or pair.apart) else "numerical"
        detail = f" {'!=' if pair.apart else '='} ".join(sides)
        return self._observed(Evidence(method, status, text, detail), reproduce)

    def at_most(self, text: str, smaller: Any, larger: Any, reproduce: Any = None) -> None:
        """An inequality on an instance, with its slack. It is rigorous if both sides are."""
        if _has_symbols(smaller, larger):
            self.conclude(text, relation(self._expression(smaller), "<=", self._expression(larger)))
            return
        pair = Comparison.of(smaller, larger)
        below = pair.equal or pair.left.upper <= pair.right.lower
        status: Status = "holds" if below else "fails" if pair.apart else "undecided"
        a, b = pair.texts()
        detail = f"{a} > {b}" if status == "fails" else f"{a} <= {b}, {pair.slack}"
        self._observed(
            Evidence("rigorous" if pair.rigorous else "numerical", status, text, detail), reproduce
        )

    def rate(
        self,
        text: str,
        x: Sequence[Any],
        y: Sequence[Any],
        slope: Any,
        *,
        within: float = 0.15,
        or_faster: bool = False,
        variable: str = "d",
    ) -> None:
        """That y falls like x^slope, by a least-squares fit of the logarithms."""
        self._observed(observations.rate(text, x, y, float(slope), within, or_faster, variable))

    def limit(
        self,
        text: str,
        x: Sequence[Any],
        y: Sequence[Any],
        target: Any,
        *,
        within: float = 0.02,
        variable: str = "d",
    ) -> None:
        """That y halves its gap to `target`, and ends `within` this share of it (of 1, for 0)."""
        self._observed(observations.limit(text, x, y, float(target), within, variable))

    def search(self, text: str, cases: Any, sides: Callable[[Case, str], tuple[Any, Any]]) -> None:
        """Let Hypothesis seek a `Case` where `sides(case, "mpmath")` is not (smaller, larger).

        A counterexample is shrunk, and judged again by `sides(case, "arb")`.
        """
        found = observations.search(text, cases, sides, self._examples, self._seed)
        if isinstance(found, Evidence):
            return self._observed(found)
        self.record("numerical", "undecided", text, "mpmath found a counterexample", role="step")
        return self.at_most(f"{text}: a shrunk counterexample", *sides(found, "arb"), found)


def _has_symbols(*sides: Any) -> bool:
    return any(isinstance(own, Derivation) or getattr(own, "free_symbols", None) for own in sides)
