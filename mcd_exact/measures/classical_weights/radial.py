"""Powers of 1 - |y|^2 on a ball or a shell, and on a ball powers of |y|^2 too."""

from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.expressions import number
from mcd_exact.geometry.shapes import Shell, dot
from mcd_exact.measures.classical_weights.constants import PI, Constant, gamma
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet
from mcd_exact.measures.classical_weights.pieces import BoundedDomain, Edge, Placed
from mcd_exact.polynomials.closed_moments import radial_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import RadialStage, Stage, sphere_stages
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Weight


@dataclass(frozen=True)
class Radial:
    """A probability on hole <= |y| <= 1 in R^n that rotations leave alone.

    Under it t = |y|^2 has the weight t^(s - 1) (1 - t)^rim. The uniform one has s = n/2, rim = 0.
    """

    n: int
    hole: Fraction
    s: Fraction
    rim: Fraction

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (*sphere_stages(self.n, last=False), _Stage(0, self.n, self.hole, self))

    def __call__(self, ctx: Arithmetic) -> Number:
        """The integral of the weight of t, on a shell. It is an incomplete Beta function."""
        arguments = ctx.array([self.rim + 1, self.s, 0, 1 - self.hole**2])
        mass: Number = ctx.function("betainc", *arguments)
        return mass

    def means(self, level: int, degree: int, ctx: Arithmetic) -> Array:
        """The means m_k of t^k, for k from `level` to `level + degree`.

        Integrating by parts, (s + k + rim + 1) m_(k+1) = (s + k) m_k + a boundary term, which is
        t^(s + k) (1 - t)^(rim + 1) / mass at t = hole^2.
        """
        least_t = self.hole**2
        boundary_term = ctx.number(0)
        if least_t:
            at_hole = Constant(least_t) ** self.s * Constant(1 - least_t) ** (self.rim + 1)
            boundary_term = at_hole(ctx) / self(ctx)
        means = [ctx.number(1)]
        for k in range(level + degree):
            power = self.s + k
            numerator = means[k] * ctx.number(power) + boundary_term
            means.append(numerator / ctx.number(power + self.rim + 1))
            boundary_term = boundary_term * ctx.number(least_t)
        return ctx.pack(means[level:])

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return radial_moments(self.n, self.means(0, degree // 2, ctx), degree, ctx)


@dataclass(frozen=True)
class _Stage(RadialStage):
    """The stage of t = |y|^2, with the weight of `radial` in place of the uniform one."""

    radial: Radial

    def weight(self, level: int) -> Weight:
        return FromMoments(Radial.means, (self.radial, level))


@dataclass(frozen=True)
class Rim(BoundedDomain):
    """A ball or a shell. Its edges are the outer sphere and, if it has no hole, the centre."""

    shape: Shell

    @property
    def edges(self) -> list[Edge]:
        center = self.shape.center
        radius = self.shape.radius
        n = len(center)
        constant = (0,) * n
        distance_squared: dict[tuple[int, ...], Fraction | int] = {constant: dot(center, center)}
        for i, coordinate in enumerate(center):
            distance_squared |= {unit(n, i): -2 * coordinate, unit(n, i, 2): 1}
        rim = {exponents: -Fraction(c) for exponents, c in distance_squared.items()}
        rim[constant] += radius**2
        outer = Edge(rim, tuple(map(number, (center[0] + radius, *center[1:]))))
        if self.shape.hole:
            return [outer]
        # |y|^(2 p) is integrable at 0 in R^n just if p > -n/2.
        return [outer, Edge(distance_squared, tuple(map(number, center)), Fraction(-n, 2))]

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        center = self.shape.center
        radius = self.shape.radius
        n = len(center)
        half_n = Fraction(n, 2)
        rim, *at_center = exponents
        s = half_n + sum(at_center)
        weight = Radial(n, self.shape.hole / radius, s, rim)
        mass_in_t = (
            Constant.of(("constant", weight)) if weight.hole else Dirichlet((s - 1, rim)).mass
        )
        # pi^(n/2) / Gamma(n/2) is half the area of the unit sphere, since dt = 2 r dr.
        mass = mass_in_t * PI**half_n * gamma(half_n) ** -1 * Constant(radius) ** (2 * (s + rim))
        return Placed((weight,), Frame(center, (Linear.diagonal([radius] * n),))), mass
