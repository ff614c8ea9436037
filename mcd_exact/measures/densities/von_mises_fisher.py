"""Mixtures of von Mises-Fisher densities, exp(kappa <mean, x>) scaled to have mass 1."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Arithmetic, Array, BallArray, Balls, accurately, balls
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import checked_table
from mcd_exact.basics.numbers import nonempty_list, positive, rational, vector
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.densities.constants import RoundingFunctions
from mcd_exact.polynomials.closed_moments import zonal_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import direction
from mcd_exact.polynomials.orthogonal.stages import SphereStage, Stage

_BOUND_BITS = 64  # of a bound on an ellipse, which holds at any precision


@lru_cache(maxsize=256)
def _peak(n: int, kappa: Fraction, bits: int) -> arb:
    """The density at its mean on the sphere in R^n: exp(kappa) / 0F1(n/2; kappa^2 / 4)."""

    def compute(ctx: Balls) -> BallArray:
        k = ctx.number(kappa)
        return ctx.pack([k.exp() / ctx.function("hyp0f1", ctx.number(Fraction(n, 2)), k * k / 4)])

    peak: arb = accurately(compute, bits)[0]
    return peak


@dataclass(frozen=True)
class Part:
    """One density of a mixture, with its share `weight` of the mass.

    It is largest in the direction of `mean`, and the more concentrated the larger `kappa` is.
    """

    mean: Vector
    kappa: Fraction
    weight: Fraction

    def at(self, pairs: Iterable[tuple[Any, Any]], ctx: RoundingFunctions) -> Any:
        """The weighted density where <mean, x> is the sum of the products of these pairs."""
        peak = ctx.from_ball(_peak(len(self.mean), self.kappa, ctx.bits)) * ctx.number(self.weight)
        kappa = ctx.number(self.kappa)
        log_scale = ctx.function("log", peak) - kappa
        terms = (coordinate * (component * kappa) for coordinate, component in pairs)
        return ctx.function("exp", sum(terms, log_scale))

    def multipliers(self, degree: int, ctx: Arithmetic) -> Array:
        """The Funk-Hecke multipliers of the degrees l up to `degree`, times the weight.

        They are I_(l+a)(kappa) / I_a(kappa) with a = n/2 - 1. The Bessel functions I are written
        through 0F1, so that kappa may be 0.
        """
        orders = ctx.array([Fraction(len(self.mean), 2) + l for l in range(degree + 1)])
        half_kappa = ctx.number(self.kappa / 2)
        series = ctx.function("hyp0f1", orders, half_kappa * half_kappa)
        factor = ctx.number(self.weight) / series[0]
        multipliers = []
        for l, order in enumerate(orders):
            multipliers.append(series[l] * factor)
            factor = factor * half_kappa / order
        return np.array(multipliers, dtype=series.dtype)


def _read_part(description: object, n: int) -> Part:
    """One part from its table, with the weight as the user gave it."""
    table = checked_table(description, "a von_mises_fisher part", ["mean", "kappa"], ["weight"])
    mean = vector(table["mean"], "mean", n)
    kappa = rational(table["kappa"], "kappa")
    if not any(mean):
        raise InputError(
            "a mean of von_mises_fisher is 0, which has no direction: give a unit vector"
        )
    if kappa < 0:
        raise InputError(f"kappa is {quoted(table['kappa'])}: give 0 or more")
    limits.POWER.check(int(kappa), "kappa")
    return Part(mean, kappa, positive(table.get("weight", 1), "weight"))


@dataclass(frozen=True)
class VonMisesFisher(Density):
    """A mixture on the unit sphere, whose parts have weights that add up to 1."""

    parts: tuple[Part, ...]

    @staticmethod
    def read(entries: object, n: int) -> "VonMisesFisher":
        """From one table or several, with the keys mean, kappa and optionally weight."""
        tables = nonempty_list(
            [entries] if isinstance(entries, Mapping) else entries, "von_mises_fisher"
        )
        parts = [_read_part(table, n) for table in tables]
        total = sum(part.weight for part in parts)
        return VonMisesFisher(tuple(replace(part, weight=part.weight / total) for part in parts))

    def __call__(self, x: Sequence[Any], ctx: RoundingFunctions) -> Any:
        # `compress` leaves out the coordinates in which the mean is 0.
        first, *rest = (
            part.at(compress(zip(x, direction(part.mean, ctx)), part.mean), ctx)
            for part in self.parts
        )
        return sum(rest, first)

    def survey(self, basis: Basis) -> Survey:
        return Survey(positive=True)

    def size_on_ellipse(self, stage: Stage, eta: arb) -> arb | None:
        if type(stage) is not SphereStage:
            return None
        # On a complex circle, x's real part is at most cosh(eta) long.
        with balls(_BOUND_BITS) as ctx:
            size: arb = sum((part.at([(eta.cosh(), 1)], ctx) for part in self.parts), arb(0))
            return size.abs_upper()

    def sphere_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        first, *rest = (
            zonal_moments(direction(part.mean, ctx), part.multipliers(degree, ctx), ctx)
            for part in self.parts
        )
        return sum(rest, first)
