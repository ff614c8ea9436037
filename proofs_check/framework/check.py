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
    """What a claim's function is given, on which it states an argument or gathers evidence.

    Relations are judged when the function has returned, so each is read under all the hypotheses.
    :doc:`/docs/claims` says what they may contain, and how they are decided.

    Parameters
    ----------
    command, examples, seed, seconds
        `Claim.run` supplies these: the command that checks the claim again, the size and the seed
        of random searches, and the time limit of a step.

    Notes
    -----
    Many methods share these arguments:

    - `text` is a label, which says in the output what the line is about;
    - `relation` is a SymPy relation, such as `x <= 1` or `Eq(a, b)`. A method that takes one
      returns it, so that later steps can cite it;
    - `by` are the relations that a step follows from. Without any, it follows from all before it;
    - `reproduce` is printed if the evidence fails, such as a `Case` that shows the failure.

    A method that is misused raises `InputError`, which makes the verdict `"inconclusive"`.

    Examples
    --------
    >>> from proofs_check import claim
    >>> @claim("mine.inner", "Twice an inner product is at most the sum of the squared norms.")
    ... def inner(check):
    ...     c, p, q = check.quantities(c="<u, v>", p="|u|^2", q="|v|^2")
    ...     check.assume(p >= 0, q >= 0)
    ...     fact = check.fact("Cauchy-Schwarz", c**2 <= p * q)
    ...     check.conclude("The bound", 2 * c <= p + q, fact)
    ...     check.instance("u = (1, 2), v = (3, 4)", c=11, p=5, q=25)
    >>> inner.run().verdict
    'proved'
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
        """State the `relations` as hypotheses.

        What a symbol declares, such as `integer=True`, is one too.
        """
        stated = (relation for relation in relations if relation is not sympy.true)
        self.argument.assumed += map(self._read, stated)

    def quantities(self, **meanings: str) -> tuple[sympy.Symbol, ...]:
        """Return a symbol for each quantity, such as a norm, that is known only through facts.

        The keywords of `meanings` are the names, and their values say what each stands for.
        """
        self.argument.scope.meanings |= meanings
        return tuple(map(sympy.Symbol, meanings))

    def functions(self, **meanings: str) -> tuple[UndefinedFunction, ...]:
        """Return an unknown smooth function for each name in `meanings`, as `quantities` does.

        An instance gives each as a `sympy.Lambda`.
        """
        self.argument.scope.meanings |= meanings
        return tuple(map(sympy.Function, meanings))

    def let(self, name: str, expression: Expression, text: str = "Let") -> sympy.Symbol:
        """Return a symbol with a new `name` for an `expression`, which may be a `Derivation`."""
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
        """Give the true `values` of the symbols in one case, which the output calls `label`.

        They are exact numbers, balls or `Value`s. Every hypothesis, fact and step is tried on them.
        """
        self.argument.instances.append(Instance.of(label, values))

    # What is taken on trust.

    def fact(self, name: str, relation: Boolean) -> Boolean:
        """Assume a result from a textbook. It is listed by `name`, and tried on the instances."""
        line = self._line("fact", name, relation)
        self._list(f"{name}: {written(line.relation)}")
        return self._add(line)

    def apply(
        self, fact: Fact, /, *by: Boolean, **values: Expression | UndefinedFunction
    ) -> Boolean:
        """Use a `fact`, which is a `Fact`, with `values` for its symbols, and return what it gives.

        Its conditions become steps, which must follow from `by`.
        """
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
        """Assume a step whose `proof` is in words. It is tried like a fact, and is counted."""
        if not (isinstance(proof, str) and proof.strip()):
            raise InputError(
                f"the step {text!r} is by hand, and has no proof: write one in words, as its "
                "`proof`"
            )
        line = self._line("by hand", text, relation, by)
        return self._add(replace(line, proof=" ".join(proof.split())))

    def uses(self, *facts: str) -> None:
        """List `facts` in words. They cannot be checked, so they rule out `"proved"`."""
        self._in_words += facts
        self._list(*facts)

    def derived(self, derivation: Derivation) -> sympy.Expr:
        """Check a `derivation`, assume its conditions, and return its result and any remainder."""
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
        """State a step, which is to follow from the relations `by`.

        A symbol from `let` among those cites its definition, with the symbols in that left
        unexpanded.
        """
        return self._add(self._line("step", text, relation, by))

    def induction(
        self, text: str, relation: Boolean, variable: sympy.Symbol, start: Numeric, *by: Boolean
    ) -> Boolean:
        """State a step that follows by induction on the integer `variable`, from `start`.

        The base and the inductive step are both checked.
        """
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
        """State what the claim asserts, as `show` states a step. A counterexample refutes it."""
        return self._add(self._line("conclusion", text, relation, by))

    def step(self, text: str, left: Expression, right: Expression) -> None:
        """State the step that `left` equals `right`. They may be matrices."""
        self.show(text, self._equation(left, right))

    def identity(
        self, text: str, left: Expression, right: Expression, **ranges: Iterable[Numeric]
    ) -> None:
        """Conclude that `left` equals `right`. They may be matrices.

        A counterexample is sought first in `ranges`, which lists values for symbols by name.
        """
        first = {name: list(map(self._expression, values)) for name, values in ranges.items()}
        line = self._line("conclusion", text, self._equation(left, right))
        self._add(replace(line, ranges=first))

    def nonnegative(self, text: str, expression: Expression) -> None:
        """Conclude that an `expression` is at least 0, except that a failure is inconclusive."""
        line = self._line("conclusion", text, unevaluated(self._expression(expression), ">=", 0))
        self._add(replace(line, refutable=False))

    # Numbers.

    def equal(
        self, text: str, left: Expression, right: Expression, reproduce: object = None
    ) -> None:
        """Check on an instance that the numbers `left` and `right` are equal.

        Balls can be proved unequal, but only exact numbers equal. With symbols, this is `identity`.
        """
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
        """Check on an instance that `smaller` is at most `larger`, and note the slack.

        It is rigorous if both numbers are. With symbols, this is `conclude`.
        """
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
        """Add evidence that was not checked here, and so is numerical whatever its `method`.

        `status`, `detail`, `latex`, `data`, `role` and `how` are the attributes of that `Evidence`.
        """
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
        """Observe that numbers follow a power law, by a least-squares fit of their logarithms.

        Parameters
        ----------
        x, y : sequence of numbers
            Three or more positive numbers each, where `y` should be like `x**slope`.
        slope : number
            The exponent that is claimed.
        within : float, default 0.15
            How far the fitted slope may be from it.
        or_faster : bool, default False
            Whether any lower slope passes too.
        variable : str, default "d"
            The name of `x` in the output.
        """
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
        """Observe that numbers close in on a limit, and at least halve their gap to it.

        Parameters
        ----------
        x, y : sequence of numbers
            Three or more of each, where `y` should tend to `target` along `x`.
        target : number
            The limit that is claimed.
        within : float, default 0.02
            The last gap may be this share of the target, or of 1 if that is 0.
        variable : str, default "d"
            The name of `x` in the output.
        """
        self._observed(observations.limit(text, x, y, float(target), within, variable))

    def search(
        self,
        text: str,
        cases: "SearchStrategy[Case]",
        sides: Callable[[Case, str], tuple[Numeric, Numeric]],
    ) -> None:
        """Let Hypothesis seek a case that breaks an inequality.

        Parameters
        ----------
        cases : Hypothesis strategy
            It draws a `Case`.
        sides : callable
            `sides(case, engine)` gives the two sides, with the one that should be smaller first.
            The search uses `"mpmath"`. A counterexample is shrunk, and judged again with `"arb"`.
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
