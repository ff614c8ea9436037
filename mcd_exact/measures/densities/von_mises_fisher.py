# mypy: ignore-errors
"""Mixtures of von Mises-Fisher densities, exp(kappa <mean, x>) scaled to have mass 1."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Array, accurately, balls
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import keyed
from mcd_exact.basics.numbers import items, positive, rational, vector
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.polynomials.closed_moments import zonal_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import direction
from mcd_exact.polynomials.orthogonal.stages import SphereStage, Stage


@lru_cache(maxsize=256)
def _peak(n: int, kappa: Fraction, bits: int) -> Any:
    """The density at its mean, as a ball."""

    def compute(ctx: Arithmetic) -> Array:
        k = ctx.number(kappa)
        return ctx.pack([k.exp() / ctx.function("hyp0f1", ctx.number(Fraction(n, 2)), k * k / 4)])

    return accurately(compute, bits)[0]


@dataclass(frozen=True)
class Part:
    mean: Vector
    kappa: Fraction
    weight: Fraction

    def at(self, terms: Iterable[tuple[Any, Any]], ctx: Any) -> Any:
        """The weighted density where <mean, x> is the sum of the products of these pairs."""
        peak = ctx.from_ball(_peak(len(self.mean), self.kappa, ctx.bits)) * ctx.number(self.weight)
        kappa = ctx.number(self.kappa)
        exponent = ctx.function("log", peak) - kappa
        return ctx.function("exp", sum((t * (m * kappa) for t, m in terms), exponent))

    def multipliers(self, degree: int, ctx: Arithmetic) -> Array:
        """I_(l+a)(kappa) / I_a(kappa) with a = n/2 - 1, through 0F1 so that kappa may be 0."""
        orders = ctx.array([Fraction(len(self.mean), 2) + l for l in range(degree + 1)])
        half = ctx.number(self.kappa / 2)
        series: Array = ctx.function("hyp0f1", orders, half * half)
        factor = ctx.number(self.weight) / series[0]
        for l, order in enumerate(orders):
            series[l], factor = series[l] * factor, factor * half / order
        return series


@dataclass(frozen=True)
class VonMisesFisher(Density):
    parts: tuple[Part, ...]

    @staticmethod
    def read(entries: Any, n: int) -> "VonMisesFisher":
        """From tables with the keys mean, kappa and weight."""
        parts = []
        for entry in items(
            [entries] if isinstance(entries, Mapping) else entries, "von_mises_fisher"
        ):
            table = keyed(entry, "a von_mises_fisher part", ["mean", "kappa"], ["weight"])
            mean, kappa = vector(table["mean"], "mean", n), rational(table["kappa"], "kappa")
            if not any(mean):
                raise InputError("a mean is 0, which has no direction: give a unit vector")
            if kappa < 0:
                raise InputError(f"kappa is {quoted(table['kappa'])}: give 0 or more")
            limits.POWER.check(int(kappa), "kappa")
            parts.append((mean, kappa, positive(table.get("weight", 1), "weight")))
        total = sum(weight for *_, weight in parts)
        return VonMisesFisher(
            tuple(Part(mean, kappa, weight / total) for mean, kappa, weight in parts)
        )

    def __call__(self, x: Sequence[Any], ctx: Any) -> Any:
        first, *rest = (
            part.at(compress(zip(x, direction(part.mean, ctx)), part.mean), ctx)
            for part in self.parts
        )
        return sum(rest, first)

    def survey(self, basis: Basis) -> Survey:
        return Survey(positive=True)

    def size_on_ellipse(self, stage: Stage, eta: Any) -> Any:
        if type(stage) is not SphereStage:
            return None
        with balls(64) as ctx:  # on a complex circle, x's real part is at most cosh(eta) long
            size: Any = sum(part.at([(eta.cosh(), 1)], ctx) for part in self.parts)
            return size.abs_upper()

    def sphere_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        first, *rest = (
            zonal_moments(direction(part.mean, ctx), part.multipliers(degree, ctx), ctx)
            for part in self.parts
        )
        return sum(rest, first)
