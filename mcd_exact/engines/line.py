"""The three-term recurrence of a measure on a line, in the user's coordinate."""

from functools import cached_property

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, BallArray, Balls, accurate_number
from mcd_exact.basics.errors import InputError, NotExactError
from mcd_exact.engines.given_recurrence import given_recurrence
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import FromData, in_given_basis, orthonormal_basis, ridge_of
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule


class Line:
    """The coefficients alpha_j and beta_j, for j < count, of the monic orthogonal polynomials.

    These satisfy p_(j+1) = (x - alpha_j) p_j - beta_j p_(j-1), and beta_0 is the measure's mass.
    The coefficients come from a closed form where there is one, and otherwise from the moments.
    The rationals that moments give grow quickly, so `exact` finds at most `exact_up_to` of those.
    """

    def __init__(self, measure: Measure, count: int, exact_up_to: int = 40) -> None:
        if measure.n > 1 or measure.variety.rules or ridge_of(measure):
            raise InputError(
                "a Gauss rule or a three-term recurrence needs a measure on a line: give one with "
                "a single coordinate, and no ridge"
            )
        if measure.survey.obstacle:
            raise InputError(
                f"{measure.survey.obstacle}, so its recurrence cannot be certified: "
                "for estimates, use `gauss` or `Kernel.orthonormal_values`"
            )
        if isinstance(measure, FromData):
            measure.check_degree(count - 1)
        if not (measure.nonnegative and (measure.definite or measure.domain == "samples")):
            require_definite(measure, count - 1)
        basis = orthonormal_basis(measure, count - 1)
        if not (basis and len(basis.stages) == 1):
            basis = line_basis(measure, count - 1, centered=False)
        assert basis is not None
        self.measure = measure
        self.count = count
        self.frame = basis.frame
        self.weight = basis.stages[0].weight(0)
        self._exact_is_cheap = count <= exact_up_to or not basis.is_from_moments

    def _in_users_coordinate(self, ctx: Arithmetic) -> tuple[Array, Array]:
        """The weight's recurrence, moved out of the basis' frame. Its beta_0 is not the mass."""
        alpha, beta = self.weight.recurrence(self.count, ctx)
        scale = self.frame.scale(ctx)
        return self.frame.to_user([alpha], ctx)[0], beta * (scale * scale)

    def recurrence(self, ctx: Balls) -> tuple[BallArray, BallArray]:
        """Enclosures of alpha and beta."""
        if self.measure.uncertain and (given := in_given_basis(self.measure)):
            return given_recurrence(given, self.count, ctx)
        if self.measure.uncertain:  # more precision would not narrow it
            assert isinstance(self.weight, FromMoments)
            alpha, beta = self.weight.chebyshev_algorithm(self.count, ctx)
            beta[0] = self.measure.mass(ctx)
        else:
            alpha, beta = self._in_users_coordinate(ctx)
            beta[0] = accurate_number(self.measure.mass, ctx.bits)
        return alpha, beta

    @cached_property
    def exact(self) -> tuple[Array, Array] | None:
        """Alpha and beta in rationals, if they are had cheaply. An irrational mass is None."""
        if self.measure.uncertain or not self._exact_is_cheap:
            return None
        try:
            alpha, beta = self._in_users_coordinate(RATIONALS)
        except NotExactError:
            return None
        try:
            beta[0] = self.measure.mass(RATIONALS)
        except NotExactError:
            beta[0] = None
        return alpha, beta

    def gauss(self, ctx: Balls) -> Rule:
        """The measure's Gauss rule of `count` nodes, in ascending order."""
        nodes, weights = self.weight.gauss(self.count, ctx)
        direction = 1 if self.frame.scale(ctx) > 0 else -1
        mass = accurate_number(self.measure.mass, ctx.bits)
        return self.frame.to_user([nodes[::direction]], ctx)[0].copy(), weights[::direction] * mass
