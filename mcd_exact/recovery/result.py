"""What is found at one point and one degree."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.pickling import Stored
from mcd_exact.value import Value

Caveat = Literal["outside", "unsettled", "negative", "undefined"]

# What each caveat means, and what to do about it.
ADVICE: dict[Caveat, str] = {
    "outside": (
        "the mollifier reaches past the support or the data, or to a far smaller density, so the "
        "estimate is meaningless: stay further inside, or use a narrower mollifier or `auto`"
    ),
    "unsettled": (
        "the estimate has not settled in the degree: use a wider mollifier, a higher degree, or "
        "`auto`"
    ),
    "negative": "the mixed estimate is negative: use a higher degree, or `auto`",
    "undefined": "there is no estimate, because its divisor is 0 or cannot be told from 0",
}


@dataclass(frozen=True)
class Result(Stored):
    """The kernel's diagonal at a point, and the density estimate where there is one.

    `caveats` are reasons to doubt the estimate, found by a heuristic, or None if this result was
    not examined. Where `auto` chose a mollifier for this point, `chosen` describes it with the keys
    of a problem file.
    """

    point: Vector
    degree: int
    kernel: Value
    density: Value | None
    caveats: tuple[Caveat, ...] | None = field(default=None, compare=False)
    chosen: dict[str, Any] | None = field(default=None, compare=False)

    @property
    def advice(self) -> str | None:
        """The caveats in words, with their remedies."""
        return "; ".join(ADVICE[caveat] for caveat in self.caveats or ()) or None
