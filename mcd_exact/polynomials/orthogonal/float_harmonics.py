"""Spherical harmonics in float64, with their error.

A running bound for a three-term recurrence grows exponentially. So each stage's function
sin(a)^level q_k(cos a) is first expanded, in Arb, in cos(m a) and sin(m a); those come from powers
of exp(i a), whose error grows only linearly in m.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import Array, Balls, balls
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.expressions import power
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.stages import SignStage, SphereStage


@dataclass(frozen=True)
class _Series:
    """The Fourier series of one stage's functions."""

    stage: SphereStage
    coefficients: FloatMap  # from cos(0), sin(0), cos(a), sin(a), ... to the stage's functions
    functions: Array  # for each harmonic, which of those is its factor


@dataclass(frozen=True)
class FloatHarmonics:
    degree: int
    series: list[_Series]

    @staticmethod
    def of(basis: Basis, degree: int) -> "FloatHarmonics | None":
        """None unless the basis is of harmonics, on a sphere or a product of spheres."""
        if any(type(stage) not in (SignStage, SphereStage) for stage in basis.stages):
            return None
        series = []
        with balls(96 + 2 * degree) as ctx:  # the recurrences lose up to 2 bits a degree
            sines, cosines, analysis = _fourier_analysis(degree, ctx)
            for j, stage in enumerate(basis.stages):
                if not isinstance(stage, SphereStage):
                    continue  # the next stage's sine takes the sign
                levels, functions = basis.stage_rows(j, degree)
                samples = [
                    basis.stage_recurrence(j, level, degree, ctx).values(
                        cosines, power(sines, level)
                    )
                    for level in levels
                ]
                table = FloatMatrix.of_balls(ctx.product(np.concatenate(samples), analysis))
                series.append(_Series(stage, FloatMap.of(table), functions))
        return FloatHarmonics(degree, series)

    @np.errstate(all="ignore")
    def values(self, points: Sequence[Vector]) -> FloatMatrix:
        """A row for each harmonic, and a column for the direction of each point."""
        coordinates = [FloatMatrix.of_rationals(row) for row in zip(*points)]
        factors = []
        for series in self.series:
            waves = self._waves(_turns(series.stage, points, coordinates))
            factors.append((series.coefficients @ waves).rows(series.functions))
        return reduce(operator.mul, factors)

    def _waves(self, turns: FloatMatrix) -> FloatMatrix:
        """cos(m a) and sin(m a) for m = 0, 1, ..., from cos(a) and sin(a)."""
        one = np.repeat([[1.0], [0.0]], turns.shape[1], axis=1)
        powers = [FloatMatrix.exact(one)]
        for _ in range(self.degree):
            powers.append(powers[-1].complex_product(turns))
        return FloatMatrix.stacked(powers)


def _fourier_analysis(degree: int, ctx: Balls) -> tuple[Array, Array, Array]:
    """Sines and cosines of equally spaced angles, and the matrix from values there to a series."""
    count = 2 * degree + 1
    sines, cosines = np.array([arb.sin_cos_pi_fmpq(fmpq(2 * i, count)) for i in range(count)]).T
    orders = np.arange(degree + 1)
    angles = np.outer(np.arange(count), orders) % count
    waves = np.stack([cosines[angles], sines[angles]], axis=2)
    weights = ctx.array([Fraction(2 if order else 1, count) for order in orders])
    return sines, cosines, (waves * weights[:, None]).reshape(count, -1)


def _turns(
    stage: SphereStage, points: Sequence[Vector], coordinates: Sequence[FloatMatrix]
) -> FloatMatrix:
    """The cosine and the sine of each point's angle from the stage's axis."""
    axis = stage.start + stage.inner
    inner = FloatMatrix.stacked(coordinates[stage.start : axis])
    widths = inner if stage.inner == 1 else inner.lengths()
    # Where all the stage's coordinates are 0, a later stage is at its pole and any angle is right.
    at_pole = np.array([[not any(x[stage.start : axis + 1]) for x in points]], dtype=float)
    heights = coordinates[axis] + FloatMatrix.exact(at_pole) if at_pole.any() else coordinates[axis]
    return FloatMatrix.stacked([heights, widths]).directions()
