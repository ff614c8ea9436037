"""What a claim's function is given: the ways to state an argument, and to gather evidence."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, SupportsFloat, TypeGuard, cast

import sympy
from sympy.core.function import UndefinedFunction
from sympy.logic.boolalg import Boolean

from mcd_exact import Derivation, InputError
from proofs_check.framework import derivations, observations
from proofs_check.framework.argument import Argument, Line
from proofs_check.framework.comparison import Comparison, Interval, Numeric, exactly
from proofs_check.framework.evidence import Evidence, Method, Role, Series, Status, verdict_of
from proofs_check.framework.facts import Fact
from proofs_check.framework.instance import Instance
from proofs_check.framework.judge import Judge
from proofs_check.framework.observations import Case
from proofs_check.framework.relations import checked
from proofs_check.framework.relations import relation as unevaluated
from proofs_check.framework.trusted.budget import DEFAULT_SECONDS
from proofs_check.framework.wording import assignments, written

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Expression = Numeric | Derivation | sympy.MatrixBase

BALL_DIGITS = 30  # that are kept of a ball's middle, when it enters a relation as an estimate
LONGEST_SHOWN_EXACTLY = 24  # characters of a constant; a longer one is shown as a decimal


class Check:
    """`text` says what each relation or piece of evidence is about.

    Relations are judged when the function has returned, so each is read under all the hypotheses.
    """

    def __init__(
        self, command: str, examples: int, seed: int, seconds: float = DEFAULT_SECONDS
    ) -> None:
        self.argument = Argument(command, seconds)
        self.facts: list[str] = []
        self._examples = examples
        self._seed = seed
        self._in_words: list[str] = []

    @property
    def evidence(self) -> list[Evidence]:
        """The evidence for what has been stated so far."""
        found = list(Judge(self.argument).evidence())
        if self._in_words and verdict_of(found) == "proved":
            remedy = "these are words, which no proof can check: state them with `fact`"
            words = "; ".join(self._in_words)
            found.append(Evidence("symbolic", "undecided", "Facts", words, role="fact", how=remedy))
        if found and all(item.role != "conclusion" and item.status == "holds" for item in found):
            remedy = "steps alone prove nothing: state what follows with `conclude`"
            found.append(Evidence("symbolic", "undecided", "Conclusion", "none", how=remedy))
        return found

    # Symbols and hypotheses.

    def assume(self, *relations: Boolean) -> None:
        """State hypotheses. What a symbol declares, such as `integer=True`, is one too."""
        stated = (relation for relation in relations if relation is not sympy.true)
        self.argument.assumed += map(self._read, stated)

    def quantities(self, **meanings: str) -> tuple[sympy.Symbol, ...]:
        """A symbol for each quantity, such as a norm, that is known only through facts."""
        self.argument.scope.meanings |= meanings
        return tuple(map(sympy.Symbol, meanings))

    def functions(self, **meanings: str) -> tuple[UndefinedFunction, ...]:
        """An unknown smooth function for each name. An instance gives it as a `sympy.Lambda`."""
        self.argument.scope.meanings |= meanings
        return tuple(map(sympy.Function, meanings))

    def let(self, name: str, expression: Expression, text: str = "Let") -> sympy.Symbol:
        """A new symbol for an expression, or for the result of a `Derivation`."""
        scope, symbol = self.argument.scope, sympy.Symbol(name)
        value = self._expression(expression)
        scope.note(value)
        if scope.definitions.get(name) != value:
            if name in scope.symbols or name in scope.meanings:
                raise InputError(f"the name {name} is in use: choose another")
            scope.definitions[name] = value
            line = self._line("step", text, unevaluated(symbol, "==", value))
            self._add(replace(line, defines=True))
        return symbol

    def instance(self, label: str, /, **values: Numeric) -> None:
        """The true values of the symbols in one case, as exact numbers, balls or `Value`s."""
        self.argument.instances.append(Instance.of(label, values))

    # What is taken on trust.

    def fact(self, name: str, relation: Boolean) -> Boolean:
        """A named relation from a textbook. It is assumed, listed, and tried on the instances."""
        line = self._line("fact", name, relation)
        self._list(f"{name}: {written(line.relation)}")
        return self._add(line)

    def apply(
        self, fact: Fact, /, *by: Boolean, **values: Expression | UndefinedFunction
    ) -> Boolean:
        """Use a `Fact`, with a value for each of its symbols. Its conditions must follow `by`."""
        if set(values) != fact.names:
            wanted = ", ".join(sorted(fact.names))
            raise InputError(
                f"{fact.name} has the symbols {wanted}: give a value for each, and no other"
            )
        chosen = {
            name: cast(sympy.Expr, value)
            if isinstance(value, UndefinedFunction)
            else self._expression(value)
            for name, value in values.items()
        }
        conditions = [
            self.show(f"A condition of {fact.name}", condition, *by)
            for condition in fact.conditions(chosen)
        ]
        self._list(str(fact))
        text = f"{fact.name}, with {assignments(chosen)}"
        line = self._line("fact", text, fact.conclusion(chosen), conditions)
        return self._add(replace(line, source=fact))

    def by_hand(self, text: str, relation: Boolean, proof: str, *by: Boolean) -> Boolean:
        """A step whose `proof` is in words. It is tried like a fact, and the verdict counts it."""
        if not (isinstance(proof, str) and proof.strip()):
            raise InputError(
                f"the step {text!r} is by hand, and has no proof: write one in words, as its "
                "`proof`"
            )
        line = self._line("by hand", text, relation, by)
        return self._add(replace(line, proof=" ".join(proof.split())))

    def uses(self, *facts: str) -> None:
        """List facts in words. They cannot be checked, so they rule out `proved`."""
        self._in_words += facts
        self._list(*facts)

    def derived(self, derivation: Derivation) -> sympy.Expr:
        """Check a derivation, assume its conditions, and return its result with any remainder."""
        result: sympy.Expr = derivation.expression
        evidence = derivations.evidence(derivation)
        for item in evidence:
            self._append(item)
        if any(item.status != "holds" for item in evidence):
            return result
        self._list(*derivation.facts)
        self.assume(*derivation.conditions)
        if derivation.remainder is None:
            return result
        self.assume(sympy.Symbol("k") >= 1)
        meaning = "the remainder's factor, which is bounded in k"
        (factor,) = self.quantities(**{f"C_{derivation.name}": meaning})
        return cast(sympy.Expr, result + factor * derivation.remainder)

    # Steps and conclusions.

    def show(self, text: str, relation: Boolean, *by: Boolean) -> Boolean:
        """A step that is to follow from the relations `by`, or without any, from all before it.

        A symbol from `let` cites its definition, with the symbols in that left unexpanded.
        """
        return self._add(self._line("step", text, relation, by))

    def induction(
        self, text: str, relation: Boolean, variable: sympy.Symbol, start: Numeric, *by: Boolean
    ) -> Boolean:
        """`show`, by induction on an integer from `start`. The base and the step are checked."""
        if not isinstance(variable, sympy.Symbol):
            raise InputError(
                f"induction on {str(variable)[:60]!r} is not possible: give an integer symbol"
            )
        first = self._expression(start)
        self.argument.scope.note(sympy.Tuple(variable, first))
        return self._add(
            replace(self._line("step", text, relation, by), induction=(variable, first))
        )

    def conclude(self, text: str, relation: Boolean, *by: Boolean) -> Boolean:
        """As `show`, for what the claim asserts. A counterexample refutes it."""
        return self._add(self._line("conclusion", text, relation, by))

    def step(self, text: str, left: Expression, right: Expression) -> None:
        """`show`, for an equation."""
        self.show(text, self._equation(left, right))

    def identity(
        self, text: str, left: Expression, right: Expression, **ranges: Iterable[Numeric]
    ) -> None:
        """`conclude`, for an equation. A counterexample is sought first in `ranges`."""
        first = {name: list(map(self._expression, values)) for name, values in ranges.items()}
        line = self._line("conclusion", text, self._equation(left, right))
        self._add(replace(line, ranges=first))

    def nonnegative(self, text: str, expression: Expression) -> None:
        """`conclude`, for a sign, except that a failure is inconclusive."""
        line = self._line("conclusion", text, unevaluated(self._expression(expression), ">=", 0))
        self._add(replace(line, refutable=False))

    # Numbers.

    def equal(
        self, text: str, left: Expression, right: Expression, reproduce: object = None
    ) -> None:
        """Two numbers on an instance. Balls can be proved unequal, but only exact ones equal."""
        if not (_is_number(left) and _is_number(right)):
            return self.identity(text, left, right)
        pair = Comparison.of(left, right)
        sides = pair.texts()
        status: Status = "fails"
        if not pair.apart:
            status = "holds" if pair.equal or pair.close else "undecided"
            sides = _short_form(left) or sides[0], _short_form(right) or sides[1]
        method: Method = "rigorous" if pair.rigorous and (pair.equal or pair.apart) else "numerical"
        detail = (" != " if pair.apart else " = ").join(sides)
        return self._observed(Evidence(method, status, text, detail), reproduce)

    def at_most(
        self, text: str, smaller: Expression, larger: Expression, reproduce: object = None
    ) -> None:
        """An inequality on an instance, with its slack. It is rigorous if both sides are."""
        if not (_is_number(smaller) and _is_number(larger)):
            relation = unevaluated(self._expression(smaller), "<=", self._expression(larger))
            self.conclude(text, relation)
            return
        pair = Comparison.of(smaller, larger)
        status: Status = "holds" if pair.ordered else "fails" if pair.apart else "undecided"
        left, right = pair.texts()
        detail = f"{left} > {right}" if status == "fails" else f"{left} <= {right}, {pair.slack}"
        method: Method = "rigorous" if pair.rigorous else "numerical"
        self._observed(Evidence(method, status, text, detail), reproduce)

    def record(
        self,
        method: Method,
        status: Status,
        text: str,
        detail: str,
        reproduce: object = None,
        *,
        latex: str = "",
        data: Series | None = None,
        role: Role = "conclusion",
        how: str = "",
    ) -> None:
        """Evidence that was not checked here, and so is numerical whatever its `method`."""
        evidence = Evidence("numerical", status, text, detail, latex, data=data, role=role, how=how)
        self._observed(evidence, reproduce)

    def rate(
        self,
        text: str,
        x: Sequence[SupportsFloat],
        y: Sequence[SupportsFloat],
        slope: SupportsFloat,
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
        x: Sequence[SupportsFloat],
        y: Sequence[SupportsFloat],
        target: SupportsFloat,
        *,
        within: float = 0.02,
        variable: str = "d",
    ) -> None:
        """That y halves its gap to `target`, and ends `within` this share of it (of 1, for 0)."""
        self._observed(observations.limit(text, x, y, float(target), within, variable))

    def search(
        self,
        text: str,
        cases: "SearchStrategy[Case]",
        sides: Callable[[Case, str], tuple[Numeric, Numeric]],
    ) -> None:
        """Let Hypothesis seek a `Case` where `sides(case, "mpmath")` is not (smaller, larger).

        A counterexample is shrunk, and judged again by `sides(case, "arb")`.
        """
        found = observations.search(text, cases, sides, self._examples, self._seed)
        if isinstance(found, Evidence):
            return self._observed(found)
        self.record("numerical", "undecided", text, "mpmath found a counterexample", role="step")
        return self.at_most(f"{text}: a shrunk counterexample", *sides(found, "arb"), found)

    # Reading what the author gave.

    def _expression(self, given: Expression) -> sympy.Expr:
        if isinstance(given, Derivation):
            return self.derived(given)
        if isinstance(given, sympy.MatrixBase | sympy.Basic):
            return cast(sympy.Expr, given)
        number = exactly(given)
        if isinstance(number, sympy.Expr):
            return number
        if isinstance(number, float):
            return sympy.Float(number)
        return sympy.Float(Interval.of(number).middle, BALL_DIGITS)

    def _equation(self, first: Expression, second: Expression) -> Boolean:
        left, right = self._expression(first), self._expression(second)
        if isinstance(left, sympy.MatrixBase) and isinstance(right, sympy.MatrixBase):
            if left.shape != right.shape:
                raise InputError(
                    f"the matrices have shapes {left.shape} and {right.shape}: make them agree"
                )
            entries = (unevaluated(a, "==", b) for a, b in zip(left, right))
            return sympy.And(*entries, evaluate=False)
        inverses = sympy.Tuple(left, right).atoms(sympy.Inverse)
        self.argument.scope.invertible += sorted((inverse.arg for inverse in inverses), key=str)
        return unevaluated(left, "==", right)

    def _read(self, given: Boolean) -> Boolean:
        self.argument.scope.note(checked(given))
        return given

    def _cited(self, given: Boolean) -> Boolean:
        definitions = self.argument.scope.definitions
        if isinstance(given, sympy.Symbol) and given.name in definitions:
            return unevaluated(given, "==", definitions[given.name])
        return self._read(given)

    def _line(self, role: Role, text: str, relation: Boolean, by: Sequence[Boolean] = ()) -> Line:
        return Line(role, str(text), self._read(relation), tuple(map(self._cited, by)))

    def _add(self, line: Line) -> Boolean:
        self._append(line)
        return line.relation

    def _append(self, line: Line | Evidence) -> None:
        """Parts of a proof may share a step, which then stands once."""
        if line not in self.argument.lines:
            self.argument.lines.append(line)

    def _list(self, *facts: str) -> None:
        self.facts += [fact for fact in facts if fact not in self.facts]

    def _observed(self, evidence: Evidence, reproduce: object = None) -> None:
        again = str(reproduce or self.argument.command) if evidence.status == "fails" else ""
        self.argument.lines.append(replace(evidence, reproduce=again))


def _is_number(given: Expression) -> TypeGuard[Numeric]:
    return not (isinstance(given, Derivation) or getattr(given, "free_symbols", None))


def _short_form(number: Numeric) -> str | None:
    exact = exactly(number)
    if isinstance(exact, sympy.Expr) and len(str(exact)) < LONGEST_SHOWN_EXACTLY:
        return written(exact)
    return None
