"""The stages of a tower.

A stage sweeps a variable t over an interval. It gives its own coordinate the value t, and shrinks
the `inner` coordinates built before it by a factor B(t). A polynomial of degree `level` in those
shrinks by B^level, so the stage's polynomials are orthogonal for its weight times B^(2 level).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.expressions import Functions, Terms, power
from mcd_exact.polynomials.closed_moments import cap_integrals
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Gegenbauer, Jacobi, Signs, Weight


@dataclass(frozen=True)
class Stage(ABC):
    start: int  # the first coordinate of its block
    inner: int  # how many stages of the block come before it

    step: ClassVar[int] = 1  # the degree of t as a polynomial in the coordinates
    symmetric: ClassVar[bool] = False  # t -> -t preserves the weight
    branch_points: ClassVar[tuple[int, ...]] = ()  # B^2 is +- the product of t minus these

    @property
    def coordinate(self) -> int | None:
        return self.start + self.inner

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return Fraction(-1), Fraction(1)

    def highest(self, degree: int) -> int:
        """The highest index whose polynomial has at most this degree."""
        return degree // self.step

    @abstractmethod
    def weight(self, level: int) -> Weight: ...

    def forms(self, n: int) -> tuple[Terms, Terms, Terms]:
        """Polynomials T, S and S^2 in the `n` coordinates, with t = T / S.

        S is used only where the weight is not symmetric.
        """
        one = {(0,) * n: 1}
        return {unit(n, self.start + self.inner): 1}, one, one

    def shrink(self, t: Any, ctx: Functions) -> Any:
        """B(t)."""
        return ctx.number(1)

    def profile(self, t: Array, ctx: Arithmetic) -> Any:
        """The density of the weight at level 0, up to a constant."""
        return ctx.number(1)

    def chart(self, p: Any, ctx: Functions) -> tuple[Any, Any]:
        """(t, B), as smooth functions of p in [0, 1]."""
        low, high = self.interval
        t = p * ctx.number(high - low) + ctx.number(low)
        return t, self.shrink(t, ctx)


@dataclass(frozen=True)
class IntervalStage(Stage):
    symmetric = True

    def weight(self, level: int) -> Weight:
        return Gegenbauer(0)


@dataclass(frozen=True)
class LineStage(Stage):
    """The orthogonal polynomials of any measure on a line. It has no chart."""

    own: Weight

    def weight(self, level: int) -> Weight:
        return self.own


@dataclass(frozen=True)
class SignStage(Stage):
    symmetric = True

    def highest(self, degree: int) -> int:
        return min(degree, 1)

    def weight(self, level: int) -> Weight:
        return Signs()


@dataclass(frozen=True)
class SimplexStage(Stage):
    outer: int  # how many stages of the block come after it
    exponents: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))  # of t and 1 - t, in a weight

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return Fraction(0), Fraction(1)

    def weight(self, level: int) -> Weight:
        return Jacobi(self.exponents[0], self.exponents[1] + self.inner, level)

    def forms(self, n: int) -> tuple[Terms, Terms, Terms]:
        own = self.start + self.inner
        s = {(0,) * n: 1} | {unit(n, own + 1 + i): -1 for i in range(self.outer)}
        square: Terms = {}
        for left, a in s.items():
            for right, b in s.items():
                by = tuple(map(sum, zip(left, right)))
                square[by] = square.get(by, 0) + a * b
        return {unit(n, own): 1}, s, square

    def shrink(self, t: Any, ctx: Functions) -> Any:
        return 1 - t

    def profile(self, t: Array, ctx: Arithmetic) -> Any:
        return power(1 - t, self.inner)


@dataclass(frozen=True)
class SphereStage(Stage):
    last: bool  # the block ends here, on the unit sphere

    symmetric = True
    branch_points = (-1, 1)

    def weight(self, level: int) -> Weight:
        return Gegenbauer(self.inner - 2, level)

    def forms(self, n: int) -> tuple[Terms, Terms, Terms]:
        t, one, _ = super().forms(n)
        squares = {unit(n, self.start + i, 2): 1 for i in range(self.inner + 1)}
        return t, one, one if self.last else squares

    def shrink(self, t: Any, ctx: Functions) -> Any:
        return ctx.function("sqrt", (1 - t) * (1 + t))

    def profile(self, t: Array, ctx: Arithmetic) -> Any:
        return power(self.shrink(t, ctx), self.inner - 2)

    def chart(self, p: Any, ctx: Functions) -> tuple[Any, Any]:
        angle = p * ctx.function("acos", ctx.number(self.interval[0]))
        return ctx.function("cos", angle), ctx.function("sin", angle)


def _cap_moments(cosine: Fraction, base: int, level: int, degree: int, ctx: Arithmetic) -> Array:
    mass = cap_integrals(cosine, Fraction(base, 2), 0, ctx)[0]
    moments: Array = cap_integrals(cosine, Fraction(base, 2) + level, degree, ctx) / mass
    return moments


@dataclass(frozen=True)
class CapStage(SphereStage):
    min_cosine: Fraction

    symmetric = False

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return self.min_cosine, Fraction(1)

    def weight(self, level: int) -> Weight:
        return FromMoments(_cap_moments, (self.min_cosine, self.inner - 2, level))


def shell_moments(n: int, hole: Fraction, level: int, degree: int, ctx: Arithmetic) -> Array:
    """The means of |y|^(2 level + 2k) on the shell hole <= |y| <= 1 in R^n."""
    a, sizes = ctx.number(hole), range(n + 2 * level, n + 2 * (level + degree) + 1, 2)
    holes = ctx.powers(a * a, degree) * power(a, sizes[0])
    moments: Array = (1 - holes) / ctx.array(sizes) * ctx.number(n / (1 - hole**n))
    return moments


@dataclass(frozen=True)
class RadialStage(Stage):
    """t = |y|^2 on a ball or a shell. It scales a sphere, and has no coordinate of its own."""

    hole: Fraction

    step = 2
    branch_points = (0,)

    @property
    def coordinate(self) -> None:
        return None

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return self.hole**2, Fraction(1)

    def weight(self, level: int) -> Weight:
        return FromMoments(shell_moments, (self.inner, self.hole, level))

    def forms(self, n: int) -> tuple[Terms, Terms, Terms]:
        one = {(0,) * n: 1}
        return {unit(n, self.start + i, 2): 1 for i in range(self.inner)}, one, one

    def shrink(self, t: Any, ctx: Functions) -> Any:
        return ctx.function("sqrt", t)

    def profile(self, t: Array, ctx: Arithmetic) -> Any:
        return power(ctx.sqrt(t), self.inner - 2)

    def chart(self, p: Any, ctx: Functions) -> tuple[Any, Any]:
        radius = p * ctx.number(1 - self.hole) + ctx.number(self.hole)
        return radius * radius, radius


def sphere_stages(n: int, last: bool = True) -> tuple[Stage, ...]:
    return (SignStage(0, 0), *(SphereStage(0, j, last and j == n - 1) for j in range(1, n)))


def assemble(stages: Sequence[Stage], sweeps: Sequence[tuple[Any, Any]]) -> list[Any]:
    """The coordinates of the point where the stages have the values (t, B) of `sweeps`."""
    y: list[Any] = []
    for stage, (t, shrink) in zip(stages, sweeps):
        y[stage.start :] = [inner * shrink for inner in y[stage.start :]]
        if stage.coordinate is not None:
            y.append(t)
    return y
