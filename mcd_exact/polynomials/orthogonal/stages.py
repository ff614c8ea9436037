"""The kinds of stage that towers are built from.

The package's docstring defines a stage, its variable t, its factor B(t), its block and its levels.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.expressions import Functions, Terms, power
from mcd_exact.basics.protocols import OperandT
from mcd_exact.polynomials.closed_moments import cap_integrals
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.weights import (
    LEGENDRE,
    FromMoments,
    Gegenbauer,
    Jacobi,
    Signs,
    Weight,
)


class Forms(NamedTuple):
    """Polynomials T, S and S^2 in the standard coordinates, such that a stage's t is T / S.

    S is the factor by which later stages shrink this one. Only a weight that is not symmetric needs
    S itself, so where S is a square root and no polynomial, `s` holds 1 and is not used.
    """

    t: Terms
    s: Terms
    s_squared: Terms


@dataclass(frozen=True)
class Stage(ABC):
    """One stage. Unless a subclass says otherwise, it sweeps [-1, 1] and shrinks nothing."""

    start: int  # the first coordinate of its block
    inner: int  # how many stages of the block come before it

    step: ClassVar[int] = 1  # the degree of T as a polynomial in the coordinates
    symmetric: ClassVar[bool] = False  # t -> -t preserves the weight
    discrete: ClassVar[bool] = False  # t is only -1 or 1, so the stage adds no dimension
    harmonic: ClassVar[bool] = False  # a block of such stages is a whole sphere
    branch_points: ClassVar[tuple[int, ...]] = ()  # where B, if it is a square root, vanishes

    @property
    def coordinate(self) -> int | None:
        """Which coordinate the stage sets to t, if it sets one."""
        return self.start + self.inner

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        """The range of t."""
        return Fraction(-1), Fraction(1)

    def highest(self, degree: int) -> int:
        """The highest index whose polynomial has at most this degree."""
        return degree // self.step

    @abstractmethod
    def weight(self, level: int) -> Weight:
        """The distribution of t, times B(t)^(2 level)."""

    def forms(self, n: int) -> Forms:
        """How t is recovered from the `n` standard coordinates."""
        return Forms({unit(n, self.start + self.inner): 1}, _one(n), _one(n))

    def shrink(self, t: OperandT, ctx: Functions) -> OperandT:
        """B(t). A constant is a single number, which broadcasts against an array."""
        one: OperandT = ctx.number(1)
        return one

    def profile(self, t: Array, ctx: Arithmetic) -> Array | Number:
        """The density of t under the shape's uniform probability, up to a constant."""
        return ctx.number(1)

    def chart(self, p: OperandT, ctx: Functions) -> tuple[OperandT, OperandT]:
        """(t, B) as smooth functions of a parameter p in [0, 1], even where B(t) is not smooth."""
        low, high = self.interval
        t = p * ctx.number(high - low) + ctx.number(low)
        return t, self.shrink(t, ctx)


@dataclass(frozen=True)
class IntervalStage(Stage):
    """One side of a box, with Legendre's polynomials."""

    symmetric = True

    def weight(self, level: int) -> Weight:
        return LEGENDRE


@dataclass(frozen=True)
class LineStage(Stage):
    """The orthogonal polynomials of any measure on a line. Its interval and chart mean nothing."""

    distribution: Weight

    def weight(self, level: int) -> Weight:
        return self.distribution


@dataclass(frozen=True)
class SignStage(Stage):
    """The first stage of a sphere. Its t is -1 or 1, so its only polynomials are 1 and t."""

    symmetric = True
    discrete = True
    harmonic = True

    def highest(self, degree: int) -> int:
        return min(degree, 1)

    def weight(self, level: int) -> Weight:
        return Signs()


@dataclass(frozen=True)
class SimplexStage(Stage):
    """A cone over the simplex built so far: t runs over [0, 1], and B(t) = 1 - t."""

    outer: int  # how many stages of the block come after it
    # The powers of t and 1 - t in a density, if the simplex has a classical weight.
    exponents: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return Fraction(0), Fraction(1)

    def weight(self, level: int) -> Weight:
        at_zero, at_one = self.exponents
        return Jacobi(at_zero, at_one + self.inner, level)

    def forms(self, n: int) -> Forms:
        """S is 1 minus the sum of the block's later coordinates."""
        coordinate = self.start + self.inner
        later_coordinates = {unit(n, coordinate + 1 + i): -1 for i in range(self.outer)}
        s = {**_one(n), **later_coordinates}
        return Forms({unit(n, coordinate): 1}, s, _squared(s))

    def shrink(self, t: OperandT, ctx: Functions) -> OperandT:
        return 1 - t

    def profile(self, t: Array, ctx: Arithmetic) -> Array:
        density: Array = power(1 - t, self.inner)
        return density


@dataclass(frozen=True)
class SphereStage(Stage):
    """A sphere whose parallels are the sphere built so far.

    t is the cosine of the angle from the pole, and B(t) is its sine.
    """

    last: bool  # the block ends here, on the unit sphere

    symmetric = True
    harmonic = True
    branch_points = (-1, 1)

    def weight(self, level: int) -> Weight:
        return Gegenbauer(self.inner - 2, level)

    def forms(self, n: int) -> Forms:
        """S is the length of the block's coordinates up to this one, which is 1 at the last."""
        s_squared = _one(n) if self.last else _sum_of_squares(n, self.start, self.inner + 1)
        return Forms({unit(n, self.start + self.inner): 1}, _one(n), s_squared)

    def shrink(self, t: OperandT, ctx: Functions) -> OperandT:
        sine: OperandT = ctx.function("sqrt", (1 - t) * (t + 1))
        return sine

    def profile(self, t: Array, ctx: Arithmetic) -> Array:
        density: Array = power(self.shrink(t, ctx), self.inner - 2)
        return density

    def chart(self, p: OperandT, ctx: Functions) -> tuple[OperandT, OperandT]:
        least_cosine, _ = self.interval
        angle = p * ctx.function("acos", ctx.number(least_cosine))
        return ctx.function("cos", angle), ctx.function("sin", angle)


@dataclass(frozen=True)
class CapStage(SphereStage):
    """The last stage of a cap, which keeps the part of a sphere where t >= min_cosine."""

    min_cosine: Fraction

    symmetric = False
    harmonic = False

    @property
    def interval(self) -> tuple[Fraction, Fraction]:
        return self.min_cosine, Fraction(1)

    def weight(self, level: int) -> Weight:
        return FromMoments(_cap_moments, (self.min_cosine, self.inner - 2, level))


def _cap_moments(cosine: Fraction, base: int, level: int, degree: int, ctx: Arithmetic) -> Array:
    """The moments of (1 - t^2)^(base/2 + level) on [cosine, 1], over the mass at level 0."""
    mass = cap_integrals(cosine, Fraction(base, 2), 0, ctx)[0]
    moments: Array = cap_integrals(cosine, Fraction(base, 2) + level, degree, ctx) / mass
    return moments


@dataclass(frozen=True)
class RadialStage(Stage):
    """The last stage of a ball or a shell: t = |y|^2, and B(t) = |y|.

    It scales the sphere built so far, and adds no coordinate.
    """

    hole: Fraction  # the inner radius, where the outer is 1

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

    def forms(self, n: int) -> Forms:
        return Forms(_sum_of_squares(n, self.start, self.inner), _one(n), _one(n))

    def shrink(self, t: OperandT, ctx: Functions) -> OperandT:
        radius: OperandT = ctx.function("sqrt", t)
        return radius

    def profile(self, t: Array, ctx: Arithmetic) -> Array:
        density: Array = power(ctx.sqrt(t), self.inner - 2)
        return density

    def chart(self, p: OperandT, ctx: Functions) -> tuple[OperandT, OperandT]:
        radius = p * ctx.number(1 - self.hole) + ctx.number(self.hole)
        return radius * radius, radius


def shell_moments(n: int, hole: Fraction, level: int, degree: int, ctx: Arithmetic) -> Array:
    """The means of |y|^(2 level + 2k) on the shell hole <= |y| <= 1 in R^n, for k up to `degree`.

    With m = n + 2 level + 2k, the mean is n (1 - hole^m) / (m (1 - hole^n)).
    """
    radius = ctx.number(hole)
    exponents = range(n + 2 * level, n + 2 * (level + degree) + 1, 2)
    hole_powers = ctx.powers(radius * radius, degree) * power(radius, exponents[0])
    moments: Array = (1 - hole_powers) / ctx.array(exponents) * ctx.number(n / (1 - hole**n))
    return moments


def sphere_stages(n: int, last: bool = True) -> tuple[Stage, ...]:
    """The tower of the unit sphere in R^n. `last` is False if a later stage will shrink it."""
    polar_stages = (SphereStage(start=0, inner=j, last=last and j == n - 1) for j in range(1, n))
    return (SignStage(start=0, inner=0), *polar_stages)


def assemble(
    stages: Sequence[Stage], sweeps: Sequence[tuple[OperandT, OperandT]]
) -> list[OperandT]:
    """The standard coordinates of the point where the stages have the values (t, B) of `sweeps`."""
    y: list[OperandT] = []
    for stage, (t, shrink) in zip(stages, sweeps):
        y[stage.start :] = [inner * shrink for inner in y[stage.start :]]
        if stage.coordinate is not None:
            y.append(t)
    return y


def _one(n: int) -> Terms:
    """The polynomial 1 in n variables."""
    return {(0,) * n: 1}


def _sum_of_squares(n: int, start: int, count: int) -> Terms:
    """The sum of the squares of `count` of the n variables, from `start` on."""
    return {unit(n, start + i, 2): 1 for i in range(count)}


def _squared(terms: Terms) -> Terms:
    square: dict[tuple[int, ...], Fraction | int] = {}
    for left, left_coefficient in terms.items():
        for right, right_coefficient in terms.items():
            monomial = tuple(map(sum, zip(left, right)))
            square[monomial] = square.get(monomial, 0) + left_coefficient * right_coefficient
    return square
