"""A claim, and the outcome of checking it. The verdict follows from the evidence alone."""

import shlex
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from mcd_exact import InputError
from proofs_check.framework.check import Check
from proofs_check.framework.evidence import VERDICTS, Evidence, verdict_of
from proofs_check.framework.logic.decision import SECONDS
from proofs_check.framework.wording import written

EXAMPLES = 25  # tried by each random search, unless more are asked for
OURS = "Beyond the paper: ours, not the paper's"  # the source of such claims
ERRATA = {  # the kinds, with their headings
    "statement": "Statements that are false as printed",
    "slip": "Slips within the proofs of true statements",
    "remark": "Remarks, where the text is not wrong",
}


@dataclass(frozen=True)
class Claim:
    """Made by the `claim` decorator."""

    id: str
    statement: str
    check: Callable[..., None] = field(repr=False)
    source: str
    latex: str | None
    expected: str | None
    corrected_by: str | None
    false_variants: tuple[Mapping[str, Any], ...] = field(repr=False)
    erratum: str | None = None
    time_limit: float = field(default=SECONDS, repr=False)
    file: str | None = field(default=None, repr=False)  # that `mcd-exact verify` found it in

    @property
    def is_built_in(self) -> bool:
        return str(getattr(self.check, "__module__", "")).startswith("proofs_check.")

    def run(self, *, examples: int = EXAMPLES, seed: int = 0, **variant: Any) -> "Outcome":
        """Check the claim, or the `variant` of it. A check that crashes is inconclusive."""
        arguments = "".join(f", {key}={value}" for key, value in variant.items())
        call = f"{self.check.__name__}.run(examples={examples}, seed={seed}{arguments})"
        command = shlex.join(["mcd-exact", "verify", *filter(None, [self.file]), self.id])
        command = command if (self.is_built_in or self.file) and not variant else call
        check, start = Check(command, examples, seed, self.time_limit), time.perf_counter()
        try:
            self.check(check, **variant)
            evidence = tuple(check.evidence)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            evidence = (Evidence("numerical", "undecided", "The check stopped", cause),)
        argument = check._argument
        conclusions = (own for own in argument.lines if own.role == "conclusion")
        return Outcome(
            self,
            verdict_of(evidence),
            evidence,
            tuple(check.facts),
            seed,
            time.perf_counter() - start,
            tuple(argument.hypothesis_texts()),
            tuple(written(own.formula) for own in conclusions if not isinstance(own, Evidence)),
            dict(argument.scope.quantities),
        )


@dataclass(frozen=True)
class Outcome:
    """`hypotheses` and `conclusions` are what was checked; the claim's statement is their gloss."""

    claim: Claim
    verdict: str
    evidence: tuple[Evidence, ...]
    facts: tuple[str, ...]
    seed: int
    seconds: float
    hypotheses: tuple[str, ...] = ()
    conclusions: tuple[str, ...] = ()
    quantities: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def passed(self) -> bool:
        """Whether it has its recorded verdict, or without one, whether it holds."""
        if self.claim.expected is None:
            return self.verdict not in ("refuted", "inconclusive")
        return self.verdict == self.claim.expected != "inconclusive"

    @property
    def counterexamples(self) -> list[Evidence]:
        return [item for item in self.evidence if item.refutes and self.verdict == "refuted"]

    def as_json(self) -> dict[str, Any]:
        claim, first = self.claim, next(iter(self.counterexamples), None)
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
            "counterexample": first and f"{first.text}: {first.detail}",
            "reproduce": first and first.reproduce,
            "corrected_by": claim.corrected_by,
        }

    def __str__(self) -> str:
        claim = self.claim
        lines = [f"{claim.id} ({claim.source}): {self.verdict}", f"  {claim.statement}"]
        lines += [f"    {name}: {meaning}" for name, meaning in self.quantities.items()]
        for item in self.evidence:
            role = f"{item.role.capitalize()}. " * (
                item.role in ("fact", "conclusion") and bool(item.latex)
            )
            said = ": ".join(filter(None, (item.text, item.detail)))
            lines.append(
                f"  [{item.status}, {item.method}] {role}{said}" + f" ({item.how})" * bool(item.how)
            )
        names = dict.fromkeys(fact.split(": ")[0] for fact in self.facts)
        lines += [f"  Leans on: {'; '.join(names)}"] * bool(names)
        for item in [own for own in self.evidence if own.reproduce][:1]:
            lines += ["  To reproduce:", *(f"    {line}" for line in item.reproduce.splitlines())]
        lines += [f"  What holds: {claim.corrected_by}"] * bool(claim.corrected_by)
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def claim(
    id: str,
    statement: str,
    *,
    source: str = "Own claim",
    latex: str | None = None,
    expected: str | None = None,
    corrected_by: str | None = None,
    false_variants: Sequence[Mapping[str, Any]] = (),
    erratum: str | None = None,
    time_limit: float = SECONDS,
) -> Callable[[Callable[..., None]], Claim]:
    """Turn a function of a `Check` into a `Claim`.

    `expected` is the verdict on record. Each of `false_variants` holds keyword arguments for the
    function that must change that verdict: they show that the check can fail. `erratum` says
    what kind of fault in a text the claim is about, and `time_limit` is in seconds for each step.

    >>> import sympy
    >>> @claim("mine.mean", "The geometric mean is at most the arithmetic one.")
    ... def mean(check):
    ...     a, b = sympy.symbols("a b")
    ...     check.assume(a >= 0, b >= 0)
    ...     check.conclude("AM-GM", sympy.sqrt(a * b) <= (a + b) / 2)
    >>> mean.run().verdict
    'proved'

    Instances give `certified` at best:

    >>> from mcd_exact import Box, Kernel
    >>> @claim("legendre.endpoint", "At 1, the kernel of [-1, 1] is at most (d + 1)^2.")
    ... def endpoint(check):
    ...     for d in range(5):
    ...         check.at_most(f"d = {d}", Kernel(Box([[-1, 1]]), d)(1), (d + 1) ** 2)
    >>> endpoint.run().verdict
    'certified'
    """
    if expected not in (None, *VERDICTS):
        raise InputError(f"the expected verdict is {expected!r}: choose from {', '.join(VERDICTS)}")
    if erratum not in (None, *ERRATA):
        raise InputError(f"erratum is {erratum!r}: choose from {', '.join(ERRATA)}")
    if not (isinstance(time_limit, int | float) and 0 < time_limit < 10**6):
        raise InputError(f"time_limit is {time_limit!r}: give a positive number of seconds")

    def decorate(function: Callable[..., None]) -> Claim:
        if "<" not in function.__qualname__ and not function.__qualname__.endswith(".check"):
            function.__qualname__ += (
                ".check"  # where pickle will find it, once the name is the claim's
            )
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
