"""The search for a proof: which rule to try next, and with what."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import islice, permutations, product
from typing import Literal

from proofs_check.framework.search import proposals
from proofs_check.framework.search.sampling import Values, candidates, truth_at
from proofs_check.framework.search.task import Attempt, Task
from proofs_check.framework.trusted import rules, terms
from proofs_check.framework.trusted.algebra import Algebra
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.derivatives import derivative
from proofs_check.framework.trusted.evaluation import Evaluator, ends
from proofs_check.framework.trusted.rules import Failure, Theorem
from proofs_check.framework.trusted.subdivision import bounds, box, extreme
from proofs_check.framework.trusted.terms import (
    FALSE,
    ONE,
    PI,
    ZERO,
    Apply,
    Both,
    Cases,
    Compare,
    Either,
    ForAll,
    Formula,
    Iterated,
    NotCovered,
    Number,
    Term,
    Unknown,
    Variable,
    at_most,
    both,
    equal,
    fresh,
    less,
    negation,
    number,
    substitute,
    subterms,
)

QUICK_SHARE, THOROUGH_SHARE = 80, 4  # one call of Z3 may take the step's work over this
CELLS, CELLS_FOR_A_GUESS = 20_000, 600  # of a subdivision, for the step itself and further down
DEEPEST = 7  # guesses within guesses; Taylor's bound of order n takes n derivatives
DEEPEST_DETOUR = 1  # the last resorts are for a step itself, or the step of its induction
MOST_TANGENTS = 9  # that are put to Z3 together
SCREENING_POINTS = 16  # at which a guess is tried before any work goes into it
FIRST_SCREENING_POINTS = 150  # the same, for the step itself
MOST_ANCHORS = 3  # from which a derivative's sign is followed, in each variable
LATER_STARTS = 2  # an induction's step may begin to work only so far above the least value
REACHES = (Fraction(1, 2), Fraction(1, 16))  # of a derivative's sign, where it changes further on
LANDMARKS = (ZERO, ONE, -ONE, terms.apply("exp", ONE), PI / 2, PI, number(2), number(4))

_TANGENT_PLACES = (fresh(), fresh())  # where the function is taken, and where the tangent touches

Proof = Callable[[Task], Theorem | None]
Anchors = Callable[[Term, Variable, Task], list[Term]]


class Prover:
    """Each method returns a theorem for its goal whose premises the task has, or None.

    `suspects` gathers the points where a method saw the goal fail. Without `screening`, no guess
    is ever tried on a point, so that tests see what the rules alone would allow.
    """

    def __init__(self, budget: Budget, screening: bool = True) -> None:
        self.budget = budget
        self.suspects: list[Values] = []
        self._screening = screening
        self._answers: dict[tuple[Formula, Attempt, int], Theorem | Failure] = {}

    def from_premises(self, goal: Formula, premises: Sequence[Formula]) -> Theorem | None:
        found = rules.by_evaluation(premises, goal)
        return found if isinstance(found, Theorem) else self.prove(goal, Task(tuple(premises)))

    def prove(self, goal: Formula, task: Task) -> Theorem | None:
        if task.has(goal):
            return rules.assumption(goal)
        if isinstance(goal, Both):
            return self._completed(rules.assumption(goal), task)
        if isinstance(goal, ForAll):
            place = fresh(goal.variable.integer)
            condition, body = goal.at(place)
            theorem = self.prove(body, task.given(condition))
            return theorem and rules.generalisation(theorem, place, condition)
        if not goal.variables:
            found = rules.by_evaluation((), goal)
            if isinstance(found, Theorem):
                return found
        if self.budget.is_spent:
            return None
        for strategy in self._strategies(goal, task):
            with suppress(NotCovered):
                if theorem := strategy(goal, task):
                    return theorem
        return None

    def _strategies(
        self, goal: Formula, task: Task
    ) -> Iterator[Callable[[Formula, Task], Theorem | None]]:
        """The cheap ones first. The order is decided as they fail."""
        is_equation = isinstance(goal, Compare) and goal.relation == "=="
        yield from (self._by_algebra, self._by_z3)[:: 1 if is_equation else -1]
        thorough = partial(self._by_z3, share=THOROUGH_SHARE)
        if task.depth == 0 and task.cited:
            yield thorough
        if task.depth < DEEPEST and not _is_algebraic(goal) and not self._seems_false(goal, task):
            yield self._by_antiderivative
            yield self._by_subdivision
            if self._fails_at(goal, task, self.suspects[-1:]):
                return
            yield self._by_terms
            yield self._by_induction
            yield self._by_closed_form
            yield self._by_alternatives
            yield self._by_branches
            yield self._by_equation
            yield self._by_derivative
            if task.depth <= DEEPEST_DETOUR:
                yield from (self._by_pieces, self._by_tangents, self._by_exponentials)
                yield self._by_quotients
                yield partial(self._by_derivative, anchors=_critical_points)
        elif task.depth == 0:
            yield self._by_subdivision
        if task.depth == 0:
            yield thorough

    # Putting theorems together.

    def _completed(self, found: Theorem | Failure, task: Task) -> Theorem | None:
        """Prove each premise of a theorem that the task does not have."""
        if not isinstance(found, Theorem):
            return None
        for premise in found.premises:
            if not task.has(premise):
                lemma = self.prove(premise, task)
                if lemma is None:
                    return None
                found = rules.cut(found, lemma)
        return found

    def _with_lemmas(self, goal: Formula, task: Task, *lemmas: Theorem | None) -> Theorem | None:
        proved = [lemma for lemma in lemmas if lemma]
        if len(proved) < len(lemmas):
            return None
        theorem = self._by_z3(goal, task.given(*(lemma.conclusion for lemma in proved)))
        for lemma in proved:
            theorem = theorem and rules.cut(theorem, lemma)
        return theorem

    def _in_cases(self, goal: Formula, task: Task, cases: dict[Formula, Proof]) -> Theorem | None:
        branches = {}
        for case, proof in cases.items():
            theorem = self._by_z3(goal, task.given(case)) or proof(task.given(case))
            if theorem is None:
                return None
            branches[case] = theorem
        joined = rules.by_cases(branches)
        exhaustive = self._by_z3(terms.either(*cases), task)
        return exhaustive and rules.cut(joined, exhaustive)

    def _replacing(self, goal: Formula, old: Term, new: Term, task: Task) -> Theorem | None:
        return self._completed(rules.replacement(goal, old, new), task)

    def _rewritten(self, goal: Formula, task: Task, equation: Theorem | None) -> Theorem | None:
        if equation is None or not isinstance(sides := equation.conclusion, Compare):
            return None
        spare = replace(task, spare=(*task.spare, sides))
        theorem = self._replacing(goal, sides.left, sides.right, spare)
        return theorem and rules.cut(theorem, equation)

    def _seems_false(self, goal: Formula, task: Task) -> bool:
        premises = task.connected(goal)
        count = SCREENING_POINTS if task.depth else FIRST_SCREENING_POINTS
        points = candidates(both(goal, *premises).variables, premises, count)
        return self._fails_at(goal, task, points)

    def _fails_at(self, goal: Formula, task: Task, points: Iterable[Values]) -> bool:
        premises = both(*task.connected(goal))
        failing = (at for at in points if truth_at(goal, at) is False)
        return self._screening and any(truth_at(premises, at) for at in failing)

    # Strategies that decide.

    def _by_z3(self, goal: Formula, task: Task, share: int = QUICK_SHARE) -> Theorem | None:
        for attempt in task.attempts(goal):
            quick = self._answers.get((goal, attempt, QUICK_SHARE))
            if isinstance(quick, Failure) and quick.suspect is not None:
                continue
            if (goal, attempt, share) not in self._answers:
                self._answers[goal, attempt, share] = rules.by_z3(
                    attempt.premises,
                    goal,
                    self.budget.work // share,
                    self.budget,
                    integers=attempt.integers,
                    hide_names=attempt.hide_names,
                )
            found = self._noted(self._answers[goal, attempt, share], task)
            # That the hidden names are defined cannot be shown by hiding them again.
            if theorem := self._completed(found, task.deeper("hiding")):
                return theorem
        return None

    def _noted(self, found: Theorem | Failure, task: Task) -> Theorem | Failure:
        if isinstance(found, Failure) and found.suspect and task.depth == 0:
            self.suspects.append(found.suspect)
        return found

    def _by_algebra(self, goal: Formula, task: Task) -> Theorem | None:
        if not isinstance(goal, Compare):
            return None
        found = rules.by_algebra(goal, lambda sign: False)
        if isinstance(found, Failure) and goal.relation == "==":
            found = rules.by_algebra(goal, lambda sign: bool(self._by_z3(sign, task.deeper())))
        return self._completed(found, task)

    def _by_subdivision(self, goal: Formula, task: Task) -> Theorem | None:
        premises = task.premises
        if not goal.variables or box(goal.variables, premises) is None or goal.unknowns:
            return None
        if isinstance(goal, Compare):
            gap, reals = goal.right - goal.left, [x for x in goal.variables if not x.integer]
            if (reals and goal.relation == "==") or any(_ties(gap, x, task) for x in reals):
                return None  # no ball decides a cell where the two sides touch
        is_defined = bool(self._by_z3(terms.sides_defined(goal), task))
        most_cells = CELLS_FOR_A_GUESS if task.depth > 1 else CELLS
        found = rules.by_subdivision(premises, goal, is_defined, most_cells, self.budget)
        return self._completed(self._noted(found, task), task)

    # Strategies for sums and integrals.

    def _by_antiderivative(self, goal: Formula, task: Task) -> Theorem | None:
        for integral in _iterated(goal, "integral"):
            primitive = proposals.antiderivative(_unsigned(integral), integral.variable)
            if primitive is not None:
                value = rules.fundamental_theorem(integral, primitive, integral.variable)
                if equation := self._completed(value, task.deeper()):
                    return self._rewritten(goal, task, equation)
        return None

    def _by_pieces(self, goal: Formula, task: Task) -> Theorem | None:
        """Cut an integral where the argument of an absolute value is 0."""
        for integral in _iterated(goal, "integral"):
            for kink in _kinks(integral):
                if equation := self._completed(rules.additivity(integral, kink), task.deeper()):
                    return self._rewritten(goal, task, equation)
        return None

    def _by_closed_form(self, goal: Formula, task: Task) -> Theorem | None:
        for term in _iterated(goal, "sum", "product") if "closed form" not in task.used else ():
            if value := proposals.closed_form(term):
                equation = self.prove(equal(term, value), task.deeper("closed form"))
                if equation:
                    return self._rewritten(goal, task, equation)
        return None

    def _by_terms(self, goal: Formula, task: Task) -> Theorem | None:
        """Compare the bodies of sums, or of integrals, that have the same limits."""
        found = _iterated(goal, "sum") or _iterated(goal, "integral")
        if not (found and isinstance(goal, Compare) and goal.relation in ("<=", "==")):
            return None
        first = found[0]
        alike = {
            term: fresh() for term in found if (term.low, term.high) == (first.low, first.high)
        }
        gap = terms.rewrite(goal.right - goal.left, dict[Term, Term](alike.items()).get)
        zeros = dict.fromkeys(alike.values(), ZERO)
        weights = {term: substitute(derivative(gap, x).value, zeros) for term, x in alike.items()}
        rest = substitute(gap, zeros)
        length = first.high - first.low + (1 if first.operator == "sum" else 0)
        relation: Literal["<=", "=="] = "==" if goal.relation == "==" else "<="

        def from_least(least: Term, within: Task) -> Theorem | None:
            lemma = self._completed(rules.termwise(weights, least, relation), within.deeper())
            return self._with_lemmas(goal, within, lemma)

        if (theorem := from_least(ZERO, task)) or Algebra().vanishes(rest):
            return theorem
        cases: dict[Formula, Proof] = {
            at_most(length, 0): lambda within: None,
            less(0, length): partial(from_least, -rest / length),
        }
        return self._in_cases(goal, task, cases)

    def _by_induction(self, goal: Formula, task: Task) -> Theorem | None:
        for variable in _counters(goal) if "induction" not in task.used else ():
            inner, least = task.deeper("induction"), extreme(variable, task.premises, above=False)
            starts: list[Term] = [number((least or 0) + later) for later in range(LATER_STARTS + 1)]
            starts[1:1] = [
                bound
                for bound in bounds(variable, task.premises, above=False)
                if bound.variables and variable not in bound.variables and terms.is_integer(bound)
            ]
            for start in starts:
                cases: dict[Formula, Proof] = {
                    at_most(start, variable): partial(self.by_induction, goal, variable, start),
                    less(variable, start): partial(self.prove, goal),
                }
                if theorem := self._in_cases(goal, inner, cases):
                    return theorem
        return None

    def by_induction(
        self, goal: Formula, variable: Variable, start: Term, task: Task
    ) -> Theorem | None:
        return self._completed(rules.induction(goal, variable, start), task)

    # Strategies that split or rewrite.

    def _by_alternatives(self, goal: Formula, task: Task) -> Theorem | None:
        """Prove one of several alternatives, given that the others fail."""
        if not isinstance(goal, Either):
            return None
        for part in reversed(goal.parts):
            others = terms.either(*(other for other in goal.parts if other != part))

            def proof(within: Task, part: Formula = part) -> Theorem | None:
                return self._with_lemmas(goal, within, self.prove(part, within.deeper()))

            cases: dict[Formula, Proof] = {negation(others): proof, others: lambda within: None}
            if theorem := proof(task) or self._in_cases(goal, task, cases):
                return theorem
        return None

    def _by_branches(self, goal: Formula, task: Task) -> Theorem | None:
        """Take an absolute value or a Piecewise apart."""
        for term in subterms(goal):
            match term:
                case Apply("abs", (argument,)):
                    branches = {at_most(0, argument): argument, less(argument, 0): -argument}
                case Cases(condition, then, otherwise):
                    branches = {condition: then, negation(condition): otherwise}
                case _:
                    continue
            cases: dict[Formula, Proof] = {
                case: partial(self._by_branch, goal, term, value)
                for case, value in branches.items()
            }
            return self._in_cases(goal, task.deeper(), cases)
        return None

    def _by_branch(self, goal: Formula, term: Term, value: Term, task: Task) -> Theorem | None:
        return self._rewritten(goal, task, self._by_z3(equal(term, value), task))

    def _by_equation(self, goal: Formula, task: Task) -> Theorem | None:
        """Put in the value that a premise gives to a variable."""
        for premise in task.premises if "equation" not in task.used else ():
            match premise:
                case Compare("==", Variable() as variable, value) if variable in goal.variables:
                    return self._replacing(goal, variable, value, task.deeper("equation"))
        return None

    def _by_quotients(self, goal: Formula, task: Task) -> Theorem | None:
        """Guess how a floor follows from an earlier one, as in showing that 7 divides 8^n - 1."""
        bases = [base for base in _arguments("power", goal) if isinstance(base, Number)]
        floors = (_arguments("floor", goal), _arguments("floor", *task.cited))
        for later, earlier, base in product(*floors, bases):
            gap = terms.apply("floor", later) - base * terms.apply("floor", earlier)
            offset = substitute(gap, dict.fromkeys(gap.variables, ONE))
            if isinstance(offset, Number) and (lemma := self._by_z3(equal(gap, offset), task)):
                return self._with_lemmas(goal, task, lemma)
        return None

    def _by_exponentials(self, goal: Formula, task: Task) -> Theorem | None:
        """Write a power as an exponential, if its base and its exponent both vary."""
        for term in subterms(goal):
            match term:
                case Apply("power", (base, exponent)) if base.variables and exponent.variables:
                    value = terms.apply("exp", exponent * terms.apply("log", base))
                    return self._rewritten(goal, task, self._by_algebra(equal(term, value), task))
        return None

    # Signs from derivatives.

    def _by_tangents(self, goal: Formula, task: Task) -> Theorem | None:
        """Tell Z3 that exp lies above its tangents and log below, at the arguments in sight."""
        lemmas = []
        for function, usual in (("log", ONE), ("exp", ZERO)):
            places = dict.fromkeys([*_arguments(function, goal, *task.cited), usual])
            for pair in islice(permutations(places, 2), MOST_TANGENTS):
                instance = rules.instantiation(_tangent(function), dict(zip(_TANGENT_PLACES, pair)))
                lemmas.append(self._completed(instance, replace(task, depth=DEEPEST)))
        return self._with_lemmas(goal, task, *filter(None, lemmas)) if any(lemmas) else None

    def _by_derivative(
        self, goal: Formula, task: Task, anchors: Anchors | None = None
    ) -> Theorem | None:
        """Follow the gap from an anchor, where its sign is known, out to each side."""
        if not (isinstance(goal, Compare) and goal.relation in ("<", "<=", "==")):
            return None
        for variable in goal.variables:
            for anchor in (anchors or _anchors)(goal.right - goal.left, variable, task):
                outwards = partial(self._outwards, goal, variable, anchor)
                cases: dict[Formula, Proof] = {
                    equal(variable, anchor): partial(self._replacing, goal, variable, anchor),
                    less(anchor, variable): partial(outwards, 1),
                    less(variable, anchor): partial(outwards, -1),
                }
                if theorem := self._in_cases(goal, task.deeper(), cases):
                    return theorem
        return None

    def _outwards(
        self, goal: Compare, variable: Variable, anchor: Term, direction: int, task: Task
    ) -> Theorem | None:
        near = partial(self._monotone, goal, variable, anchor, direction)
        if (theorem := near(task)) or "derivative" in task.used or anchor.variables:
            return theorem
        for reach in REACHES:
            pair = (variable, anchor + number(direction * reach))[::direction]
            cases: dict[Formula, Proof] = {
                at_most(*pair): near,
                less(*reversed(pair)): partial(self.prove, goal),
            }
            if theorem := self._in_cases(goal, task, cases):
                return theorem
        return None

    def _monotone(
        self, goal: Compare, variable: Variable, anchor: Term, direction: int, task: Task
    ) -> Theorem | None:
        gap = goal.right - goal.left
        start = substitute(gap, {variable: anchor})
        inner = replace(task, used=task.used | {"derivative"})
        relation: Literal["<", "<=", "=="] = "==" if goal.relation == "==" else "<="
        at_anchor = self.prove(terms.compare(goal.relation, 0, start), inner)
        if at_anchor is None and goal.relation == "<":
            at_anchor = self.prove(at_most(0, start), inner)
            relation = "<"
        if at_anchor is None:
            return None
        low, high = (anchor, variable)[::direction]
        growth = rules.mean_value(gap * direction, variable, low, high, relation)
        return self._with_lemmas(goal, task, at_anchor, self._completed(growth, inner))

    def contradicts(self, premises: Sequence[Formula]) -> bool:
        work = self.budget.work // QUICK_SHARE
        return isinstance(rules.by_z3(premises, FALSE, work, self.budget), Theorem)


def _is_algebraic(goal: Formula) -> bool:
    """Whether Z3 sees all of it, so that no other strategy could add anything."""
    for term in subterms(goal):
        match term:
            case Apply("power", (_, Number())) | Apply("add" | "multiply" | "abs" | "pi"):
                continue
            case Apply() | Iterated() | Unknown():
                return False
    return not (isinstance(goal, Either) and any(isinstance(part, ForAll) for part in goal.parts))


def _iterated(goal: Formula, *operators: str) -> list[Iterated]:
    found = (term for term in subterms(goal) if isinstance(term, Iterated))
    return [term for term in found if term.operator in operators]


def _arguments(function: str, *nodes: terms.Node) -> list[Term]:
    """The first argument of each call of the function."""
    calls = (term for term in subterms(*nodes) if isinstance(term, Apply))
    return [call.arguments[0] for call in calls if call.function == function]


@cache
def _tangent(function: str) -> Theorem:
    """That exp lies above each of its tangents, or log below. Its proof is charged to no step."""
    place, contact = _TANGENT_PLACES
    curve, height = (terms.apply(function, at) for at in _TANGENT_PLACES)
    line = height + derivative(height, contact).value * (place - contact)
    goal = at_most(line, curve) if function == "exp" else at_most(curve, line)
    theorem = Prover(Budget()).prove(goal, Task((terms.sides_defined(goal),)))
    if theorem is None:
        raise NotCovered(f"the tangents of {function}")
    return theorem


def _kinks(integral: Iterated) -> Iterator[Term]:
    """Places strictly between its limits where an absolute value in it may turn."""
    place = fresh()
    for argument in _arguments("abs", integral.at(place)):
        for kink in proposals.zeros(argument, place):
            if truth_at(less((kink - integral.low) * (kink - integral.high), 0), {}):
                yield kink


def _unsigned(integral: Iterated) -> Term:
    """Its body, with each absolute value resolved as it is midway between the limits."""
    midway = {integral.variable: (integral.low + integral.high) / 2}

    def resolved(term: Term) -> Term | None:
        match term:
            case Apply("abs", (argument,)):
                for signed in (argument, -argument):
                    if truth_at(less(0, substitute(signed, midway)), {}):
                        return terms.rewrite(signed, resolved)
        return None

    return terms.rewrite(integral.body, resolved)


def _counters(goal: Formula) -> list[Variable]:
    """The integer variables in exponents, factorials, limits of sums and unknown functions."""
    places: list[Term] = []
    for term in subterms(goal):
        match term:
            case Apply("power" | "rgamma", (*_, last)) | Iterated("sum" | "product", high=last):
                places.append(last)
            case Unknown(_, _, arguments):
                places += arguments
    return list(dict.fromkeys(x for place in places for x in place.variables if x.integer))


def _places(variable: Variable, task: Task, others: Iterable[Term]) -> list[Term]:
    """The variable's bounds, and other places that are not plainly outside them."""
    limits = (term for above in (False, True) for term in bounds(variable, task.premises, above))
    low, high = (extreme(variable, task.premises, above) for above in (False, True))

    def is_inside(place: Term) -> bool:
        value = ends(Evaluator({}).value(place))
        if value is None:
            return variable not in place.variables
        return (low is None or low <= value[1]) and (high is None or value[0] <= high)

    return list(filter(is_inside, dict.fromkeys([*limits, *others])))


def _zeros(term: Term, variable: Variable, places: Iterable[Term]) -> list[Term]:
    return [place for place in places if Algebra().vanishes(substitute(term, {variable: place}))]


def _ties(gap: Term, variable: Variable, task: Task) -> list[Term]:
    return _zeros(gap, variable, _places(variable, task, [*LANDMARKS, *gap.variables]))


def _critical_points(gap: Term, variable: Variable, task: Task) -> list[Term]:
    """Where SymPy finds the gap flat, beyond the places that `_anchors` has."""
    if variable.integer or gap.variables != (variable,):
        return []
    found = list(proposals.zeros(derivative(gap, variable).value, variable))
    tried = _anchors(gap, variable, task)
    inside = _places(variable, task, found)
    return [place for place in found if place in inside and place not in tried]


def _anchors(gap: Term, variable: Variable, task: Task) -> list[Term]:
    """Where the gap is 0, or else where it is flat, or else at the variable's bounds."""
    try:
        slope = derivative(gap, variable).value
    except NotCovered:
        return []
    if ties := _ties(gap, variable, task):
        return ties[:MOST_ANCHORS]
    flat = _zeros(slope, variable, _places(variable, task, LANDMARKS))
    limits = [place for place in _places(variable, task, ()) if not place.variables]
    return list(dict.fromkeys([*flat, *limits]))[:MOST_ANCHORS]
