"""The dense route for moments that were given in a well-conditioned basis, within that basis."""

import math

from mcd_exact.arithmetic import BallArray, Balls, IndexArray
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.diagnosis import diagnose_in_given_basis
from mcd_exact.engines.routes.vectors import Wanted
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import in_given_basis

# M is well conditioned if the measure fills its box or sphere. If not, the engine adds more.
_GUARD_BITS = 64


class GivenBasis(Dense):
    """Each entry of M is a short sum of moments, so its ball is about as wide as theirs."""

    name = "given basis"
    needs_setup = False

    @staticmethod
    def guard(measure: Measure, degree: int) -> int | None:  # type: ignore[override]
        return _GUARD_BITS if in_given_basis(measure) else None

    @staticmethod
    def bits_to_prove_definite(measure: Measure, degree: int) -> int | None:  # type: ignore[override]
        return GivenBasis.guard(measure, degree)

    @staticmethod
    def cost(work: Work) -> float:
        """Where it applies it must go first, since any other route magnifies the uncertainty."""
        return 0.0 if in_given_basis(work.measure) else math.inf

    def moment_matrix(self, ctx: Balls) -> BallArray:
        measure = in_given_basis(self.measure)
        assert measure is not None
        return measure.given_matrix(self.degree, ctx)

    def vectors(self, wanted: Wanted, ctx: Balls) -> tuple[BallArray, IndexArray]:
        measure = in_given_basis(self.measure)
        assert measure is not None and measure.given_basis is not None
        return self.in_basis(wanted, measure.given_basis, ctx)

    def blame(self, suspect: BallArray) -> None:
        build = self.moment_matrix
        diagnose_in_given_basis(
            self.measure, self.degree, self.matrix, build, suspect, self._safe_degree, self.ctx
        )
