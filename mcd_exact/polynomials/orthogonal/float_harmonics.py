"""Spherical harmonics in float64, with a bound on their error.

A harmonic is a product with one factor sin(a)^level q_k(cos a) for each stage of the sphere, where
a is the stage's angle. A running error bound for the recurrence of the q_k grows exponentially. So
each factor is first expanded, in Arb, in the waves cos(m a) and sin(m a). Those come from powers of
exp(i a), whose error grows only linearly in m.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import arb, fmpq

from mcd_exact.arithmetic import BallArray, Balls, IndexArray, balls
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.expressions import power
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.stages import SphereStage

_SERIES_BITS = 96  # well beyond a float's 53, so that the coefficients' radii hardly count
_BITS_LOST_PER_DEGREE = 2  # the most that the recurrences lose


@dataclass(frozen=True)
class _Series:
    """The Fourier series of one stage's factors."""

    stage: SphereStage
    coefficients: FloatMap  # from cos(0), sin(0), cos(a), sin(a), ... to the stage's factors
    factor_rows: IndexArray  # for each harmonic, which of those factors it has


@dataclass(frozen=True)
class FloatHarmonics:
    """The harmonics up to a degree, ready to be evaluated at many points."""

    degree: int
    series: list[_Series]

    @staticmethod
    def of(basis: Basis, degree: int) -> "FloatHarmonics | None":
        """None unless the basis is of harmonics, on a sphere or a product of spheres."""
        if not all(stage.harmonic for stage in basis.stages):
            return None
        series = []
        with balls(_SERIES_BITS + _BITS_LOST_PER_DEGREE * degree) as ctx:
            sines, cosines, analysis = _fourier_analysis(degree, ctx)
            for j, stage in enumerate(basis.stages):
                if not isinstance(stage, SphereStage):
                    continue  # a sign, which the next stage's sine carries
                levels, factor_rows = basis.stage_rows(j, degree)
                samples = []
                for level in levels:
                    polynomials = basis.stage_recurrence(j, level, degree, ctx)
                    samples.append(polynomials.values(cosines, power(sines, level)))
                coefficients = FloatMatrix.of_balls(ctx.product(np.concatenate(samples), analysis))
                series.append(_Series(stage, FloatMap.of(coefficients), factor_rows))
        return FloatHarmonics(degree, series)

    @np.errstate(all="ignore")
    def values(self, points: Sequence[Vector]) -> FloatMatrix:
        """A row for each harmonic, and a column for the direction of each point."""
        coordinates = [FloatMatrix.of_rationals(row) for row in zip(*points)]
        factors = []
        for series in self.series:
            waves = self._waves(_phases(series.stage, points, coordinates))
            factors.append((series.coefficients @ waves).rows(series.factor_rows))
        return reduce(operator.mul, factors)

    def _waves(self, phases: FloatMatrix) -> FloatMatrix:
        """Rows cos(m a) and sin(m a) for m = 0, 1, ..., from the rows cos(a) and sin(a)."""
        complex_one = np.repeat([[1.0], [0.0]], phases.shape[1], axis=1)
        powers = [FloatMatrix.exact(complex_one)]
        for _ in range(self.degree):
            powers.append(powers[-1].complex_product(phases))
        return FloatMatrix.stacked(powers)


def _fourier_analysis(degree: int, ctx: Balls) -> tuple[BallArray, BallArray, BallArray]:
    """Sines and cosines of equally spaced angles, and the matrix from values there to a series.

    There are 2 degree + 1 angles, so the series of a trigonometric polynomial of this degree is
    exact.
    """
    count = 2 * degree + 1
    sines, cosines = np.array([arb.sin_cos_pi_fmpq(fmpq(2 * i, count)) for i in range(count)]).T
    frequencies = np.arange(degree + 1)
    multiple_angles = np.outer(np.arange(count), frequencies) % count
    waves = np.stack([cosines[multiple_angles], sines[multiple_angles]], axis=2)
    weights = ctx.array([Fraction(2 if frequency else 1, count) for frequency in frequencies])
    return sines, cosines, (waves * weights[:, None]).reshape(count, -1)


def _phases(
    stage: SphereStage, points: Sequence[Vector], coordinates: Sequence[FloatMatrix]
) -> FloatMatrix:
    """Two rows: the cosine and the sine of each point's angle from the stage's axis."""
    axis = stage.start + stage.inner
    inner = FloatMatrix.stacked(coordinates[stage.start : axis])
    widths = inner if stage.inner == 1 else inner.lengths()  # on a circle, the sine has a sign
    heights = coordinates[axis]
    # Where all the stage's coordinates are 0, a later stage is at its pole and any angle is right.
    # A height of 1 there picks the angle 0.
    at_pole = np.array([[not any(x[stage.start : axis + 1]) for x in points]], dtype=float)
    if at_pole.any():
        heights = heights + FloatMatrix.exact(at_pole)
    return FloatMatrix.stacked([heights, widths]).directions()
