"""The quadrature rule of a rough measure, as a measure in its own right."""

from dataclasses import replace

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.geometry.shapes import Side
from mcd_exact.measures.base import Measure
from mcd_exact.measures.densities.base import Survey
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis


class AtEffort(Measure):
    """The moments that a rough measure has at one `effort`, whichever arithmetic asks for them.

    They can be enclosed, since the rule's error is no part of them. Whoever uses them for those of
    the measure must estimate that error.
    """

    domain = "quadrature"

    def __init__(self, measure: Measure, effort: int) -> None:
        self.measure = measure
        self.effort = effort
        self.variety = measure.variety
        self.nonnegative = measure.nonnegative
        self.definite = measure.definite
        self.uncertain = measure.uncertain
        self.survey = Survey(highest_moment=measure.survey.highest_moment)

    def arguments(self) -> dict[str, object]:
        return {"measure": self.measure, "effort": self.effort}

    def identity(self) -> str:
        return f"AtEffort({self.measure.identity()}, {self.effort})"

    @property
    def symmetric(self) -> bool:
        return self.measure.symmetric

    def ends(self) -> Side | None:
        return self.measure.ends()

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.measure.moments(degree, replace(ctx, effort=self.effort))

    def reference_basis(self, degree: int) -> Basis:
        """That of degree 0, since at a higher one the measure may itself use these moments."""
        return self.measure.reference_basis(0)
