"""The coefficients a_lm of a density on the 2-sphere, in spherical harmonics.

With t the last coordinate and theta the azimuth, the harmonics are

    Y_lm = (-1)^m L_lm(t) exp(im theta) / sqrt(4 pi),

where L_lm is (1 - t^2)^(m/2) times a polynomial with a positive leading coefficient, and has the
mean square 1 on [-1, 1]. The density f = sum of a_lm Y_lm is with respect to the uniform
probability. On each parallel it has Fourier coefficients, and the circle's formulas apply to them.
A Gauss rule in t, which is exact for the polynomials at hand, then sums over the parallels.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.errors import InputError
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.moment_bases.base import Index, MomentBasis
from mcd_exact.polynomials.moment_bases.circle import circle_gram, circle_monomials, turned
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import sphere_stages
from mcd_exact.polynomials.orthogonal.weights import LEGENDRE

_TOWER = Basis(sphere_stages(3), Frame.identity(3))
_POLAR_STAGE = 2

# A step of the recurrence widens a ball by at most about 1 + sqrt(2). No bound rests on these.
_BITS_LOST_PER_DEGREE = 2
_GUARD_BITS = 16


class _Parallels(NamedTuple):
    """Circles at the nodes of a Gauss rule in t. The last axis of each array runs over them."""

    heights: Array
    radii: Array
    legendre: list[Array]  # entry m has a row of L_lm for each l from m on
    fourier: Array  # c[m, part, parallel] of the density, times the rule's weight


@dataclass(frozen=True)
class Harmonics(MomentBasis):
    """a_lm for 0 <= m <= l. The order "healpy" has m running slowest, and "by-degree" has l.

    So has "two-sided", in which m runs from -l to l.
    """

    name = "harmonic"
    title = "harmonic coefficients"
    orders = ("healpy", "by-degree", "two-sided")
    is_complex = True
    on_sphere = True

    @property
    def n(self) -> int:
        return 3

    @property
    def index_names(self) -> tuple[str, ...]:
        return ("l", "m")

    @property
    def tower(self) -> Basis:
        return _TOWER

    def check_index(self, index: Index, place: str) -> None:
        l, m = index
        if abs(m) > l:
            raise InputError(f"{place} has l = {l} and m = {m}: give l first, and |m| <= l")

    def degree_of(self, index: Index) -> int:
        return index[0]

    def is_real(self, index: Index) -> bool:
        return index[1] == 0

    def mirror(self, index: Index) -> tuple[Index, int]:
        l, m = index
        return (l, -m), -1 if m % 2 else 1

    def label(self, index: Index) -> str:
        return f"a_({index[0]},{index[1]})"

    def count(self, degree: int) -> int:
        return monomials.count(2, degree)

    def indices(self, degree: int) -> list[Index]:
        return [(l, m) for l in range(degree + 1) for m in range(l + 1)]

    def ordered(self, degree: int, order: str | None) -> list[Index]:
        indices = self.indices(degree)
        return sorted(indices, key=lambda index: index[1]) if order == "healpy" else indices

    def listed(self, count: int, order: str | None) -> list[Index]:
        if order != "two-sided":
            return super().listed(count, order)
        degrees = range(math.isqrt(count))
        indices: list[Index] = [(l, m) for l in degrees for m in range(-l, l + 1)]
        return indices if len(indices) == count else []

    def gram(self, values: Array, degree: int, ctx: Arithmetic) -> Array:
        """The polynomial (j, k, r) is the circle's (j, k) times L_(m+r, m), for m = j + k."""
        parallels = self._parallels(values, 2 * degree, ctx)
        rows = _TOWER.indices(degree)
        waves, wave_of_row = np.unique(rows[:, :2], axis=0, return_inverse=True)
        wave_of_row = wave_of_row.ravel()
        on_parallels = circle_gram(parallels.fourier, waves, ctx)
        polar_factors = np.array([parallels.legendre[j + k][r] for j, k, r in rows.tolist()])
        matrix = ctx.full((len(rows), len(rows)), 0)
        for wave in range(len(waves)):
            block = np.flatnonzero(wave_of_row == wave)
            rest = np.flatnonzero(wave_of_row >= wave)
            weighted = polar_factors[rest] * on_parallels[wave, wave_of_row[rest]]
            entries = ctx.product(polar_factors[block], weighted.T)
            matrix[np.ix_(block, rest)] = entries
            matrix[np.ix_(rest, block)] = entries.T
        return matrix

    def to_monomials(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        parallels = self._parallels(values, degree, ctx)
        planar_degrees = monomials.exponents(2, degree).sum(axis=1)
        on_unit_circles = circle_monomials(parallels.fourier, ctx)
        planar = on_unit_circles * ctx.powers(parallels.radii, degree)[planar_degrees]
        sums = ctx.product(planar, ctx.powers(parallels.heights, degree).T)
        rows = monomials.exponents(3, degree)
        return Functional(3, degree, sums[monomials.position(rows[:, :2]), rows[:, 2]])

    def from_monomials(self, functional: Functional, ctx: Arithmetic) -> Array:
        """a_lm is sqrt(4 pi) i^m times the integral of L_lm exp(im phi), for phi = pi/2 - theta."""
        degree = functional.degree
        scale = _root_of_area(ctx)
        values = ctx.full((self.count(degree), 2), 0)
        _TOWER.check_apply(degree, ctx)
        integrals = _TOWER.apply(functional, ctx)
        for (j, k, r), integral in zip(_TOWER.indices(degree).tolist(), integrals):
            m = j + k
            norm = ctx.sqrt(ctx.number(2 if m else 1))
            values[self.count(m + r - 1) + m, j] = integral * scale / norm
        return turned(values, np.array(self.indices(degree))[:, 1])

    def of_reference(self, degree: int, ctx: Arithmetic) -> Functional:
        values = ctx.full((self.count(degree), 2), 0)
        values[0, 0] = _root_of_area(ctx)
        return self.to_monomials(values, degree, ctx)

    def _parallels(self, values: Array, degree: int, ctx: Arithmetic) -> _Parallels:
        """Enough of them to integrate the density, cut off at `degree`, times as high a degree."""
        scale = _root_of_area(ctx)
        with balls(ctx.bits + _BITS_LOST_PER_DEGREE * degree + _GUARD_BITS) as wide:
            heights, weights = LEGENDRE.gauss(degree + 1, wide)
            radii = wide.sqrt((1 - heights) * (1 + heights))
            legendre = [
                _TOWER.stage_recurrence(_POLAR_STAGE, m, degree, wide).values(heights, radii_to_m)
                for m, radii_to_m in enumerate(wide.powers(radii, degree))
            ]
        legendre = [ctx.from_balls(functions) for functions in legendre]
        orders = np.array(self.indices(degree))[:, 1]
        sums = [
            ctx.product(values[orders == m].T, functions) * (-1) ** m
            for m, functions in enumerate(legendre)
        ]
        fourier = np.array(sums) * (ctx.from_balls(weights) / scale)
        return _Parallels(ctx.from_balls(heights), ctx.from_balls(radii), legendre, fourier)


def _root_of_area(ctx: Arithmetic) -> Number:
    """sqrt(4 pi), which is a_00 of the uniform probability."""
    if ctx.exact:
        raise not_exact("spherical harmonics are normalised by square roots")
    return ctx.sqrt(4 * ctx.pi)
