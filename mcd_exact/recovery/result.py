"""What is found at one point and one degree."""

from dataclasses import dataclass, field
from typing import Any

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.display import Card, Displayed, in_one_line
from mcd_exact.basics.pickling import Stored
from mcd_exact.recovery.advice import Caveat as Caveat
from mcd_exact.recovery.advice import Remedy, advice_on
from mcd_exact.value import Value


@dataclass(frozen=True)
class Result(Displayed, Stored):
    r"""What `Kernel.evaluate` or `sweep` finds at one point and one degree.

    Attributes
    ----------
    point : tuple of Fraction
        The point.
    degree : int
        The degree.
    kernel : Value
        The kernel there, $\mathrm{MCD}(x, x)$.
    density : Value or None
        The density estimate, if there is one.
    caveats : tuple of str, or None
        The reasons to doubt that estimate, which :doc:`/docs/caveats` lists. A heuristic finds
        them. It is None if this result was not examined.
    chosen : dict or None
        The mollifier, with the keys of a problem file, if `"auto"` chose one for this point.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> (result,) = Kernel(Box([-1, 1]), 2).evaluate([1], engine="exact")
    >>> result.degree, result.kernel.exact, result.density
    (2, 9/2, None)
    """

    point: Vector
    degree: int
    kernel: Value
    density: Value | None
    caveats: tuple[Caveat, ...] | None = field(default=None, compare=False)
    chosen: dict[str, Any] | None = field(default=None, compare=False)
    # The remedies that were open to its problem. Results of earlier releases do not know them.
    _remedies: tuple[Remedy, ...] = field(default=(), compare=False, repr=False)

    @property
    def advice(self) -> str | None:
        """The caveats in words, with the remedies that have not been tried."""
        return "; ".join(advice_on(caveat, self._remedies) for caveat in self.caveats or ()) or None

    def _card(self) -> Card:
        facts = {
            "degree": self.degree,
            "kernel": self.kernel,
            "density": self.density,
            "status": self.kernel.status,
            "chosen": self.chosen,
            "caveats": ", ".join(self.caveats or ()) or None,
        }
        advice = f"In doubt: {self.advice}." if self.caveats else ""
        return Card(f"Result at {point_text(self.point)}", advice, facts)

    _repr_pretty_ = in_one_line
