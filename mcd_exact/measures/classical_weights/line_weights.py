"""The classical probabilities on a line and on a half-line.

Their parameters are constant expressions, since a rate of decay may be irrational. A `recurrence`
gives the a_k and b_k of the monic orthogonal polynomials, p_(k+1) = (y - a_k) p_k - b_k p_(k-1),
with the mass, 1, for b_0.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import Tree, evaluate
from mcd_exact.measures.classical_weights.constants import HALF, Constant, gamma
from mcd_exact.measures.classical_weights.dirichlet import rising
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.stages import LineStage, Stage
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Weight


@dataclass(frozen=True)
class Hermite(Weight):
    """The normal distribution, whose orthogonal polynomials are Hermite's."""

    mean: Tree
    variance: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, self),)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        b = ctx.array(range(count)) * evaluate(self.variance, (), ctx)
        b[0] = ctx.number(1)
        return ctx.full(count, 1) * evaluate(self.mean, (), ctx), b

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """By m_(k+1) = mean m_k + k variance m_(k-1)."""
        mean = evaluate(self.mean, (), ctx)
        variance = evaluate(self.variance, (), ctx)
        moments = [ctx.number(1)]
        for k in range(degree):
            moments.append(mean * moments[k] + variance * k * moments[k - 1])
        return Functional(1, degree, ctx.pack(moments))


@dataclass(frozen=True)
class Laguerre(Weight):
    """The Gamma distribution, y^(shape - 1) exp(-y / scale). Its polynomials are Laguerre's."""

    shape: Fraction
    scale: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, self),)

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        scale = evaluate(self.scale, (), ctx)
        b = ctx.array([k * (k + self.shape - 1) for k in range(count)]) * (scale * scale)
        b[0] = ctx.number(1)
        return ctx.array([2 * k + self.shape for k in range(count)]) * scale, b

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        scales = ctx.powers(evaluate(self.scale, (), ctx), degree)
        return Functional(1, degree, rising(self.shape, degree, ctx) * scales)


@dataclass(frozen=True)
class HalfGaussian:
    """y^(shape - 1) exp(-a y^2 - b y), for y >= 0."""

    shape: Fraction
    a: Tree
    b: Tree

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (LineStage(0, 0, FromMoments(HalfGaussian.means, (self,))),)

    def __call__(self, ctx: Arithmetic) -> Number:
        """The mass, a parabolic cylinder function. With s = shape / 2 and z = b^2 / (4 a), it is

            a^-s / 2 * (Gamma(s) M(s, 1/2, z) - b / sqrt(a) Gamma(s + 1/2) M(s + 1/2, 3/2, z))

        in Kummer's function M. For b > 0 the bracket is 2^(1 - 2 s) Gamma(2 s) U(s, 1/2, z), in
        Tricomi's function U.
        """
        if ctx.exact:
            raise not_exact("a Gaussian is cut at the end of a side")
        a = evaluate(self.a, (), ctx)
        b = evaluate(self.b, (), ctx)
        z = b * b / (4 * a)
        s = self.shape / 2
        scale = Constant.of(self.a, -s)(ctx) / 2
        if z > 1 and b > 0:  # there Kummer's terms cancel; they hold wherever this is undecided
            tricomi: Number = ctx.function("hyperu", ctx.number(s), ctx.number(HALF), z)
            return (gamma(2 * s) * Constant(Fraction(2)) ** (1 - 2 * s))(ctx) * tricomi * scale
        even, odd = (
            gamma(s + k)(ctx) * ctx.function("hyp1f1", *ctx.array([s + k, HALF + 2 * k]), z)
            for k in (Fraction(0), HALF)
        )
        mass: Number = (even - b / ctx.sqrt(a) * odd) * scale
        return mass

    def means(self, degree: int, ctx: Arithmetic) -> Array:
        """The means m_k of y^k. Integrating by parts, 2 a m_(k+2) = (k + shape) m_k - b m_(k+1)."""
        a = evaluate(self.a, (), ctx)
        b = evaluate(self.b, (), ctx)
        means = [ctx.number(1), replace(self, shape=self.shape + 1)(ctx) / self(ctx)]
        for k in range(degree - 1):
            means.append((means[k] * ctx.number(k + self.shape) - b * means[k + 1]) / (2 * a))
        return ctx.pack(means[: degree + 1])

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(1, degree, self.means(degree, ctx))
