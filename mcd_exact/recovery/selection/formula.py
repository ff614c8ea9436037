"""What a choice ends in."""

from dataclasses import dataclass

from mcd_exact.basics.aliases import EstimatorName
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.selection.ladder import Rule


@dataclass(frozen=True)
class Wishes:
    """What the user has fixed. None leaves it to be chosen, and so does "auto" in the mollifier."""

    estimator: EstimatorName | None = None
    degree: int | None = None
    mollifier: Mollifier | None = None


@dataclass(frozen=True)
class Formula:
    """An estimator, a degree and a mollifier, with the `reason` for them in words.

    With a `rule`, the mollifier's width is still open, and the rule sets it at each point. The
    degree `is_validated` if higher ones were scored on held-out samples, and were no better.
    `integral` is about that of the estimate, if the choice has found it. It `has_scored_width`
    if the user left the width open, and other widths were scored and were no better.
    """

    estimator: EstimatorName
    degree: int
    mollifier: Mollifier
    reason: str
    rule: Rule | None = None
    is_validated: bool = False
    integral: float | None = None
    has_scored_width: bool = False
