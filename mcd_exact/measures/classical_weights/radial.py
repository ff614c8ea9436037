# mypy: ignore-errors
"""Powers of 1 - |y|^2 on a ball or a shell, and on a ball powers of |y|^2 too."""

from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.expressions import number
from mcd_exact.geometry.shapes import Shell, dot
from mcd_exact.measures.classical_weights.constants import PI, Constant, gamma
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet
from mcd_exact.measures.classical_weights.pieces import Domain, Edge, Placed, powers_of
from mcd_exact.polynomials.closed_moments import radial_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import RadialStage, Stage, sphere_stages
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Weight


@dataclass(frozen=True)
class Radial:
    """t = |y|^2 has the weight t^(s - 1) (1 - t)^rim, on [hole^2, 1]."""

    n: int
    hole: Fraction
    s: Fraction
    rim: Fraction

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (*sphere_stages(self.n, last=False), _Stage(0, self.n, self.hole, self))

    def __call__(self, ctx: Arithmetic) -> Number:
        """The mass in t, on a shell."""
        return ctx.function("betainc", *ctx.array([self.rim + 1, self.s, 0, 1 - self.hole**2]))

    def means(self, level: int, degree: int, ctx: Arithmetic) -> Array:
        """Of t^level, ..., t^(level + degree), by integrating by parts."""
        means, square, edge = [ctx.number(1)], self.hole**2, ctx.number(0)
        if square:
            edge = powers_of([square, 1 - square], [self.s, self.rim + 1])(ctx) / self(ctx)
        for k in range(level + degree):
            p = self.s + k
            means.append((means[k] * ctx.number(p) + edge) / ctx.number(p + self.rim + 1))
            edge = edge * ctx.number(square)
        return ctx.pack(means[level:])

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return radial_moments(self.n, self.means(0, degree // 2, ctx), degree, ctx)


@dataclass(frozen=True)
class _Stage(RadialStage):
    radial: Radial

    def weight(self, level: int) -> Weight:
        return FromMoments(Radial.means, (self.radial, level))


@dataclass(frozen=True)
class Rim(Domain):
    shape: Shell

    @property
    def edges(self) -> list[Edge]:
        center, radius, n = self.shape.center, self.shape.radius, len(self.shape.center)
        square = {(0,) * n: dot(center, center)}
        for i, c in enumerate(center):
            square |= {unit(n, i): -2 * c, unit(n, i, 2): 1}
        rim = {by: radius**2 * (not any(by)) - c for by, c in square.items()}
        outer = Edge(rim, tuple(map(number, (center[0] + radius, *center[1:]))))
        inner = Edge(square, tuple(map(number, center)), Fraction(-n, 2))
        return [outer] if self.shape.hole else [outer, inner]

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        center, radius, n = self.shape.center, self.shape.radius, len(self.shape.center)
        half, rim = Fraction(n, 2), exponents[0]
        own = Radial(n, self.shape.hole / radius, half + sum(exponents[1:]), rim)
        in_t = Constant.of(("constant", own)) if own.hole else Dirichlet((own.s - 1, rim)).mass
        mass = in_t * PI**half * gamma(half) ** -1 * Constant(radius) ** (2 * (own.s + rim))
        return Placed((own,), Frame(center, (Linear.diagonal([radius] * n),))), mass
