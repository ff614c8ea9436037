"""Evidence, and the verdict that follows from it alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NotRequired, TypedDict

Method = Literal["symbolic", "rigorous", "numerical"]
Status = Literal["holds", "fails", "undecided"]
Role = Literal["hypothesis", "derivation", "fact", "by hand", "step", "conclusion", "instance"]

VERDICTS = {
    "proved": "the program checked that the conclusion follows from the hypotheses and the "
    "listed facts, for all parameters",
    "certified": "holds on the listed instances, in exact or ball arithmetic",
    "supported": "observed numerically; a fit or a search is never more than this",
    "refuted": "false as stated, by an exact or certified counterexample",
    "inconclusive": "the check could not decide",
}


class Series(TypedDict):
    """Observed values, with the slope or the limit that they are compared with."""

    x: list[float]
    y: list[float]
    variable: str
    slope: NotRequired[float]
    limit: NotRequired[float]


@dataclass(frozen=True)
class Evidence:
    """One thing that was checked. `role` is its part in the argument."""

    method: Method
    status: Status
    text: str
    detail: str
    latex: str = ""
    reproduce: str = ""
    data: Series | None = None
    role: Role = "conclusion"
    how: str = ""  # what decided it

    @property
    def refutes(self) -> bool:
        return self.status == "fails" and self.method != "numerical" and self.role == "conclusion"


def verdict_of(evidence: Sequence[Evidence]) -> str:
    """On sound premises, one rigorous counterexample refutes. Otherwise the weakest piece decides.

    The instances that a proof is tried on can overturn it, and do not lower it.
    """
    if any(
        item.status != "holds" and item.role in ("hypothesis", "derivation") for item in evidence
    ):
        return "inconclusive"
    if any(item.refutes for item in evidence):
        return "refuted"
    methods = {item.method for item in evidence if item.role == "conclusion"}
    if not methods or any(item.status != "holds" for item in evidence):
        return "inconclusive"
    if any(item.method == "numerical" for item in evidence):
        return "supported"
    return "certified" if "rigorous" in methods else "proved"
