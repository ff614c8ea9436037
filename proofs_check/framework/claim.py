"""A claim, and the outcome of checking it. The verdict follows from the evidence alone."""

import shlex
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Protocol

from mcd_exact import DensityWarning, InputError
from proofs_check.framework.check import Check
from proofs_check.framework.evidence import VERDICTS, Evidence, verdict_of
from proofs_check.framework.trusted.budget import DEFAULT_SECONDS
from proofs_check.framework.wording import counted, visible, written

EXAMPLES = 25  # tried by each random search, unless more are asked for
LONGEST_TIME_LIMIT = 10**6  # seconds
OURS = "Beyond the paper: ours, not the paper's"  # the source of such claims
ERRATA = {  # the kinds, with their headings
    "statement": "Statements that are false as printed",
    "slip": "Slips within the proofs of true statements",
    "remark": "Remarks, where the text is not wrong",
}


class _Printer(Protocol):
    """What Jupyter hands to an object that is to show itself."""

    def text(self, text: str) -> None: ...


@dataclass(frozen=True)
class Claim:
    """A statement, with the function that checks it. The decorator `claim` makes one.

    Attributes
    ----------
    id, statement, source, latex, expected, corrected_by, false_variants, erratum, time_limit
        The arguments of `claim`.
    check : callable
        The function that it decorated.
    file : str or None
        The file in which `mcd-exact verify` found it, if any.
    is_built_in : bool
        Whether it comes with the package.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from proofs_check import claim
    >>> @claim("mine.half", "A half is at most 1.")
    ... def half(check, bound=1):
    ...     check.at_most("The bound", Fraction(1, 2), bound)
    >>> half.run().verdict, half.run(bound=0).verdict
    ('certified', 'refuted')
    """

    id: str
    statement: str
    check: Callable[..., None] = field(repr=False)
    source: str
    latex: str | None
    expected: str | None
    corrected_by: str | None
    false_variants: tuple[Mapping[str, object], ...] = field(repr=False)
    erratum: str | None = None
    time_limit: float = field(default=DEFAULT_SECONDS, repr=False)
    file: str | None = field(default=None, repr=False)  # that `mcd-exact verify` found it in

    @property
    def is_built_in(self) -> bool:
        return str(getattr(self.check, "__module__", "")).startswith("proofs_check.")

    def run(self, *, examples: int = EXAMPLES, seed: int = 0, **variant: object) -> "Outcome":
        """Check the claim.

        Parameters
        ----------
        examples : int, default 25
            The number of cases that each random search tries.
        seed : int, default 0
            The seed of those searches.
        **variant
            Keyword arguments for the claim's function.

        Returns
        -------
        Outcome
            If the function crashes, the verdict is `"inconclusive"`, and nothing is raised.
        """
        check = Check(self._command(examples, seed, variant), examples, seed, self.time_limit)
        start = time.perf_counter()
        try:
            # Claims study estimates that have not settled.
            with warnings.catch_warnings(action="ignore", category=DensityWarning):
                self.check(check, **variant)
            evidence = tuple(check.evidence)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            evidence = (Evidence("numerical", "undecided", "The check stopped", cause),)
        argument = check.argument
        return Outcome(
            self,
            verdict_of(evidence),
            evidence,
            tuple(check.facts),
            seed,
            time.perf_counter() - start,
            tuple(argument.hypothesis_texts()),
            tuple(written(line.relation) for line in argument.stated("conclusion")),
            dict(argument.scope.meanings),
            tuple(
                f"{line.text}: {written(line.relation)}. Proof: {line.proof}"
                for line in argument.stated("by hand")
            ),
        )

    def _command(self, examples: int, seed: int, variant: Mapping[str, object]) -> str:
        """What checks it again: a command if there is one, and otherwise a call."""
        if (self.is_built_in or self.file) and not variant:
            return shlex.join(["mcd-exact", "verify", *filter(None, [self.file]), self.id])
        arguments = "".join(f", {key}={value}" for key, value in variant.items())
        return f"{self.check.__name__}.run(examples={examples}, seed={seed}{arguments})"


@dataclass(frozen=True)
class Outcome:
    """What checking a claim finds: a verdict, and all that it rests on. It prints as the argument.

    The verdict is about `hypotheses` and `conclusions`. The claim's statement is only their gloss.

    Attributes
    ----------
    claim : Claim
        What was checked.
    verdict : str
        One of these:

        - `"proved"`: the conclusions follow from the hypotheses, the facts and any steps by hand,
          for all parameters;
        - `"certified"`: it holds on the listed instances, in exact or ball arithmetic;
        - `"supported"`: it was only observed numerically;
        - `"refuted"`: it has an exact or certified counterexample;
        - `"inconclusive"`: the check could not decide.
    evidence : tuple of Evidence
        Each thing that was checked.
    counterexamples : list of Evidence
        The evidence that refutes it, if it is refuted.
    hypotheses, conclusions : tuple of str
        The relations that were assumed, and those that were asserted.
    facts : tuple of str
        The textbook results that were taken on trust.
    by_hand : tuple of str
        Each step that no program checked, with its written proof.
    quantities : dict
        What each symbol for a quantity or an unknown function stands for.
    seed : int
        The seed of the random searches.
    seconds : float
        The time that the check took.

    Examples
    --------
    >>> from proofs_check import verify
    >>> (outcome,) = verify("lemma-4.ratio")
    >>> outcome.verdict, outcome.passed, outcome.counterexamples
    ('proved', True, [])
    """

    claim: Claim
    verdict: str
    evidence: tuple[Evidence, ...]
    facts: tuple[str, ...]
    seed: int
    seconds: float
    hypotheses: tuple[str, ...] = ()
    conclusions: tuple[str, ...] = ()
    quantities: Mapping[str, str] = field(default_factory=dict, hash=False)
    by_hand: tuple[str, ...] = ()  # each step that no program checked, with its written proof

    @property
    def passed(self) -> bool:
        """Whether it has its recorded verdict, or without one, whether it holds."""
        if self.claim.expected is None:
            return self.verdict not in ("refuted", "inconclusive")
        return self.verdict == self.claim.expected != "inconclusive"

    @property
    def full_verdict(self) -> str:
        """The verdict, with the number of steps by hand if there are any."""
        if not self.by_hand:
            return self.verdict
        return f"{self.verdict}, with {counted(len(self.by_hand), 'step')} by hand"

    @property
    def counterexamples(self) -> list[Evidence]:
        return [item for item in self.evidence if item.refutes and self.verdict == "refuted"]

    def as_json(self) -> dict[str, object]:
        """The claim, its verdict and the evidence, as a dict that `json.dumps` takes."""
        claim = self.claim
        first = next(iter(self.counterexamples), None)
        return {
            "id": claim.id,
            "source": claim.source,
            "statement": claim.statement,
            "verdict": self.verdict,
            "expected": claim.expected,
            "erratum": claim.erratum,
            "quantities": dict(self.quantities),
            "hypotheses": list(self.hypotheses),
            "conclusions": list(self.conclusions),
            "evidence": [
                {key: value for key, value in asdict(item).items() if value}
                for item in self.evidence
            ],
            "facts": list(self.facts),
            "by_hand": list(self.by_hand),
            "counterexample": first and f"{first.text}: {first.detail}",
            "reproduce": first and first.reproduce,
            "corrected_by": claim.corrected_by,
        }

    def __str__(self) -> str:
        claim = self.claim
        lines = [f"{claim.id} ({claim.source}): {self.full_verdict}", f"  {claim.statement}"]
        lines += [f"    {name}: {meaning}" for name, meaning in self.quantities.items()]
        lines += [f"  {_sentence(item)}" for item in self.evidence]
        if names := dict.fromkeys(fact.split(": ")[0] for fact in self.facts):
            lines.append(f"  Leans on: {'; '.join(names)}")
        if recipe := next((item.reproduce for item in self.evidence if item.reproduce), None):
            lines += ["  To reproduce:", *(f"    {line}" for line in recipe.split("\n"))]
        if claim.corrected_by:
            lines.append(f"  What holds: {claim.corrected_by}")
        return "\n".join(map(visible, lines))

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        printer.text(str(self))


def _sentence(item: Evidence) -> str:
    is_labelled = item.role in ("fact", "by hand", "conclusion") and item.latex
    role = f"{item.role.capitalize()}. " if is_labelled else ""
    said = ": ".join(filter(None, (item.text, item.detail)))
    return f"[{item.status}, {item.method}] {role}{said}" + (item.how and f" ({item.how})")


def claim(
    id: str,
    statement: str,
    *,
    source: str = "Own claim",
    latex: str | None = None,
    expected: str | None = None,
    corrected_by: str | None = None,
    false_variants: Sequence[Mapping[str, object]] = (),
    erratum: str | None = None,
    time_limit: float = DEFAULT_SECONDS,
) -> Callable[[Callable[..., None]], Claim]:
    """Make a decorator that turns a function into a `Claim`.

    The function is given a `Check`, on which it states its argument.

    Parameters
    ----------
    id : str
        The claim's name. What comes before a dot names a group.
    statement : str
        What it says, in words. No program reads this.
    source : str, default "Own claim"
        Where it comes from, such as a theorem's number.
    latex : str, optional
        The statement as a formula, for the report.
    expected : str, optional
        The verdict on record. The claim then passes only if it gets that one.
    corrected_by : str, optional
        For a false statement, the id of the claim that says what does hold.
    false_variants : sequence of dict, optional
        Each has keyword arguments for the function, with which the claim must not pass. They show
        that the check can fail, and pytest runs them.
    erratum : {"statement", "slip", "remark"}, optional
        For a fault in a text: whether it is a false statement, a slip in the proof of a true one,
        or only a remark. With `corrected_by`, the default is the first.
    time_limit : float, default 20
        Each step may take as much work as an idle machine does in about so many seconds.

    Returns
    -------
    callable
        The decorator.

    Raises
    ------
    InputError
        If `expected`, `erratum` or `time_limit` is not valid.

    Examples
    --------
    >>> import sympy
    >>> @claim("mine.mean", "The geometric mean is at most the arithmetic one.")
    ... def mean(check):
    ...     a, b = sympy.symbols("a b")
    ...     check.assume(a >= 0, b >= 0)
    ...     check.conclude("AM-GM", sympy.sqrt(a * b) <= (a + b) / 2)
    >>> mean.run().verdict
    'proved'

    Instances give `"certified"` at best:

    >>> from mcd_exact import Box, Kernel
    >>> @claim("legendre.endpoint", "At 1, the kernel of [-1, 1] is at most (d + 1)^2.")
    ... def endpoint(check):
    ...     for d in range(5):
    ...         check.at_most(f"d = {d}", Kernel(Box([-1, 1]), d)(1), (d + 1) ** 2)
    >>> endpoint.run().verdict
    'certified'
    """
    if expected not in (None, *VERDICTS):
        raise InputError(f"the expected verdict is {expected!r}: choose from {', '.join(VERDICTS)}")
    if erratum not in (None, *ERRATA):
        raise InputError(f"erratum is {erratum!r}: choose from {', '.join(ERRATA)}")
    if not (isinstance(time_limit, int | float) and 0 < time_limit < LONGEST_TIME_LIMIT):
        raise InputError(f"time_limit is {time_limit!r}: give a positive number of seconds")

    def decorate(function: Callable[..., None]) -> Claim:
        if "<" not in function.__qualname__ and not function.__qualname__.endswith(".check"):
            # This is where pickle will find it, once its name is the claim's.
            function.__qualname__ += ".check"
        return Claim(
            str(id),
            str(statement),
            function,
            source,
            latex,
            expected,
            corrected_by,
            tuple(false_variants),
            erratum or ("statement" if corrected_by else None),
            time_limit,
        )

    return decorate
