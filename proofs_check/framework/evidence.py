"""Evidence, and the verdict that follows from it alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Method = Literal["symbolic", "rigorous", "numerical"]
Status = Literal["holds", "fails", "undecided"]
Role = Literal["hypothesis", "derivation", "fact", "step", "conclusion", "instance"]

VERDICTS = {
    "proved": "the program checked that the conclusion follows from the hypotheses and the "
    "listed facts, for all parameters",
    "certified": "holds on the listed instances, in exact or ball arithmetic",
    "supported": "observed numerically; a fit or a search is never more than this",
    "refuted": "false as stated, by an exact or certified counterexample",
    "inconclusive": "the check could not decide",
}


@dataclass(frozen=True)
class Evidence:
    """One thing that was checked. `role` is its part in the argument."""

    method: Method
    status: Status
    text: str
    detail: str
    latex: str = ""
    reproduce: str = ""
    data: dict[str, Any] | None = None  # x, y, and the line that they are compared with
    role: Role = "conclusion"
    how: str = ""  # what decided it

    @property
    def refutes(self) -> bool:
        return self.status == "fails" and self.method != "numerical" and self.role == "conclusion"


def verdict_of(evidence: Sequence[Evidence]) -> str:
    """On sound premises, one rigorous counterexample refutes. Otherwise the weakest piece decides.

    The instances that a proof is tried on can overturn it, and do not lower it.
    """
    if any(own.status != "holds" and own.role in ("hypothesis", "derivation") for own in evidence):
        return "inconclusive"
    if any(own.refutes for own in evidence):
        return "refuted"
    methods = {own.method for own in evidence if own.role == "conclusion"}
    if not methods or any(own.status != "holds" for own in evidence):
        return "inconclusive"
    if any(own.method == "numerical" for own in evidence):
        return "supported"
    return "certified" if "rigorous" in methods else "proved"
