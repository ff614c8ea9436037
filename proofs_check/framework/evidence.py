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
    """One thing that was checked, among those of an `Outcome`.

    Attributes
    ----------
    method : {"symbolic", "rigorous", "numerical"}
        It was checked for all parameters, or on an instance in exact or ball arithmetic, or only
        observed.
    status : {"holds", "fails", "undecided"}
        What was found.
    text : str
        What it is about.
    detail, latex : str
        The relation or the numbers, as text and perhaps as a formula.
    role : str
        Its part in the argument: `"hypothesis"`, `"derivation"`, `"fact"`, `"by hand"`, `"step"`,
        `"conclusion"` or `"instance"`.
    how : str
        What decided it.
    reproduce : str
        For a failure, a command or a problem file that shows it again.
    data : dict or None
        For a rate or a limit, the observed `"x"` and `"y"`, the name of the `"variable"`, and the
        `"slope"` or the `"limit"` that they were compared with.
    refutes : bool
        Whether it is a conclusion that fails, by a method that is not numerical.

    Examples
    --------
    >>> from proofs_check import claim
    >>> wrong = claim("mine.wrong", "3 is at most 2.")(lambda check: check.at_most("Bound", 3, 2))
    >>> (found,) = wrong.run().evidence
    >>> found.method, found.status, found.detail, found.refutes
    ('rigorous', 'fails', '3 > 2', True)
    """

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
