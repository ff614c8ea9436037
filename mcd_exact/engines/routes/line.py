"""The three-term recurrence of a measure on a line, in the user's coordinate."""

from contextlib import suppress
from functools import cached_property

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Balls, accurate_number
from mcd_exact.basics.errors import InputError, NotExactError
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import FromData, orthonormal_basis, ridge_of
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule


class Line:
    """alpha_j and beta_j for j < count, from a closed form where there is one."""

    def __init__(self, measure: Measure, count: int, exact_up_to: int = 40) -> None:
        if measure.n > 1 or measure.variety.rules or ridge_of(measure):
            raise InputError(
                "a three-term recurrence needs a measure on a line: give one in R^1, with no ridge"
            )
        if measure.survey.obstacle:
            raise InputError(
                f"{measure.survey.obstacle}, so its recurrence cannot be certified: "
                "give a density that the arb engine accepts"
            )
        if isinstance(measure, FromData):
            measure.check_degree(count - 1)
        if not (measure.nonnegative and (measure.definite or measure.domain == "samples")):
            require_definite(measure, count - 1)
        basis = orthonormal_basis(measure, count - 1)
        basis = basis if basis and len(basis.stages) == 1 else line_basis(measure, count - 1, False)
        assert basis is not None
        self.measure, self.count, self.frame = measure, count, basis.frame
        self.weight = basis.stages[0].weight(0)
        self._affordable = count <= exact_up_to or not isinstance(self.weight, FromMoments)

    def _moved(self, a: Array, b: Array, ctx: Arithmetic) -> tuple[Array, Array]:
        scale = self.frame.matrix(ctx)[0][0]
        return self.frame.outward([a], ctx)[0], b * (scale * scale)

    def recurrence(self, ctx: Balls) -> tuple[Array, Array]:
        if self.measure.uncertain:  # more precision would not narrow it
            assert isinstance(self.weight, FromMoments)
            a, b = self.weight.chebyshev_algorithm(self.count, ctx)
            b[0] = self.measure.mass(ctx)
            return a, b
        a, b = self._moved(*self.weight.recurrence(self.count, ctx), ctx)
        b[0] = accurate_number(self.measure.mass, ctx.bits)
        return a, b

    @cached_property
    def exact(self) -> tuple[Array, Array] | None:
        """The recurrence in rationals, if it is had cheaply. An irrational mass is None."""
        if self.measure.uncertain or not self._affordable:
            return None
        try:
            a, b = self._moved(*self.weight.recurrence(self.count, RATIONALS), RATIONALS)
        except NotExactError:
            return None
        b[0] = None
        with suppress(NotExactError):
            b[0] = self.measure.mass(RATIONALS)
        return a, b

    def gauss(self, ctx: Balls) -> Rule:
        nodes, weights = self.weight.gauss(self.count, ctx)
        step = 1 if self.frame.matrix(ctx)[0][0] > 0 else -1
        mass = accurate_number(self.measure.mass, ctx.bits)
        return self.frame.outward([nodes[::step]], ctx)[0].copy(), weights[::step] * mass
