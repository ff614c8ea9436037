"""A claim, and the outcome of checking it. The verdict follows from the evidence alone."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from mcd_exact import InputError
from proofs_check.framework.check import Check, Evidence

VERDICTS = {
    "proved": "holds for all parameters, by symbolic steps and the listed textbook facts",
    "certified": "holds on the listed instances, in exact or ball arithmetic",
    "supported": "observed numerically; a fit or a search is never more than this",
    "refuted": "false as stated, by an exact or certified counterexample",
    "inconclusive": "the check could not decide",
}
EXAMPLES = 25  # tried by each random search, unless more are asked for

_BY_METHOD = {"numerical": "supported", "rigorous": "certified", "symbolic": "proved"}


def verdict_of(evidence: Sequence[Evidence]) -> str:
    """One rigorous counterexample refutes. Otherwise the weakest piece of evidence decides."""
    if any(item.status == "fails" and item.method != "numerical" for item in evidence):
        return "refuted"
    if not evidence or any(item.status != "holds" for item in evidence):
        return "inconclusive"
    return next(
        v for method, v in _BY_METHOD.items() if any(item.method == method for item in evidence)
    )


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

    def run(self, *, examples: int = EXAMPLES, seed: int = 0, **variant: Any) -> "Outcome":
        """Check the claim, or the `variant` of it. A check that crashes is inconclusive."""
        built_in = str(self.check.__module__).startswith("proofs_check.") and not variant
        arguments = "".join(f", {key}={value}" for key, value in variant.items())
        call = f"{self.check.__name__}.run(examples={examples}, seed={seed}{arguments})"
        command = f"mcd-exact verify {self.id}" if built_in else call
        check, start = Check(command, examples, seed), time.perf_counter()
        try:
            self.check(check, **variant)
        except Exception as error:
            check.record(
                "numerical", "undecided", "The check stopped", f"{type(error).__name__}: {error}"
            )
        evidence = tuple(check.evidence)
        return Outcome(
            self,
            verdict_of(evidence),
            evidence,
            tuple(check.facts),
            seed,
            time.perf_counter() - start,
        )


@dataclass(frozen=True)
class Outcome:
    claim: Claim
    verdict: str
    evidence: tuple[Evidence, ...]
    facts: tuple[str, ...]
    seed: int
    seconds: float

    @property
    def passed(self) -> bool:
        """Whether it has its recorded verdict, or without one, whether it holds."""
        if self.claim.expected is None:
            return self.verdict not in ("refuted", "inconclusive")
        return self.verdict == self.claim.expected != "inconclusive"

    @property
    def counterexamples(self) -> list[Evidence]:
        return [
            item for item in self.evidence if item.status == "fails" and item.method != "numerical"
        ]

    def as_json(self) -> dict[str, Any]:
        claim, first = self.claim, next(iter(self.counterexamples), None)
        return {
            "id": claim.id,
            "source": claim.source,
            "statement": claim.statement,
            "verdict": self.verdict,
            "expected": claim.expected,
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
        for item in self.evidence:
            lines.append(f"  [{item.status}, {item.method}] {item.text}: {item.detail}")
        lines += [f"  Leans on: {'; '.join(self.facts)}"] * bool(self.facts)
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
) -> Callable[[Callable[..., None]], Claim]:
    """Turn a function of a `Check` into a `Claim`.

    `expected` is the verdict on record. Each of `false_variants` holds keyword arguments for the
    function that must change that verdict: they show that the check can fail.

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
        )

    return decorate
