"""The units in which `auto` measures a mollifier: those of the measure's own spread.

On data, and on an unbounded support, an automatic mollifier is a multiple of L (unit ball), where
L L^T is three times the covariance and L is lower triangular. For the uniform probability on a box,
L has the half-widths. A change of units moves L with the data, so that it changes nothing but the
Jacobian. On a bounded shape the mollifier stays round.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import log10
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT
from mcd_exact.geometry.reaches import Axes
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData, without_uncertainty
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.resolution import rounded
from mcd_exact.mollifiers.widths import Width, axes_of
from mcd_exact.polynomials import monomials

# The significant digits of a width. With fewer, rounding would make results depend on the units.
_DIGITS = 12
_CORRECT_BITS = 64  # of a variance, which is enough for those digits
# Centring cancels the digits of the mean. The last serves a mean of 1e1200 deviations.
_PRECISIONS = (128, 512, 2048, 8192)


@dataclass(frozen=True)
class Spread:
    """A measure's mean, and its matrix L. On a variety they are 0 and the identity."""

    mean: Vector
    axes: Axes
    shapes_mollifiers: bool  # otherwise they are round

    @property
    def half_width(self) -> float:
        """That of a uniform distribution with the measure's least variance."""
        return 1 / float(np.linalg.norm(np.array(self.axes.inverse_rows, dtype=float), 2))

    def mollifier(self, automatic: Mollifier, scale: float) -> Mollifier:
        """The mollifier of this kind whose width is `scale` in these units, if that is open."""
        if not (self.shapes_mollifiers and automatic.is_translated):
            return automatic.at_scale(scale * self.half_width)
        factor = rounded(scale)
        rows = [[entry * factor for entry in row] for row in self.axes.rows]
        return automatic.with_width(_as_width(rows))

    def scale_of(self, mollifier: Mollifier) -> float:
        """Its width in these units. For an ellipsoid, the geometric mean over its axes."""
        n = self.axes.n
        if not (self.shapes_mollifiers and mollifier.is_translated):
            return mollifier.scale(n) / self.half_width
        return math.pow(10, log10(mollifier.axes(n).jacobian / self.axes.jacobian) / n)


@lru_cache(maxsize=16)
def spread_of(measure: Measure, degree: int) -> Spread:
    """At degree 0 it is that of a variety, since there may be no second moments."""
    n = measure.n
    if measure.variety.rules or not degree:
        return Spread((Fraction(0),) * n, axes_of(Fraction(1), n), shapes_mollifiers=False)
    for bits in _PRECISIONS:
        with balls(bits, ANALYSIS_EFFORT) as ctx:
            mean, factor, is_regular = _mean_and_factor(without_uncertainty(measure), ctx)
        if is_regular:
            break
    rows = [[to_fraction(entry.mid()) for entry in row] for row in factor]
    center = tuple(_to_place(to_fraction(mean[i].mid()), rows[i][i]) for i in range(n))
    follows_covariance = isinstance(measure, FromData) or measure.unbounded
    return Spread(center, axes_of(_as_width(rows), n), follows_covariance)


def _mean_and_factor(measure: Measure, ctx: Balls) -> tuple[BallArray, BallArray, bool]:
    """The mean, L by Cholesky's method, and whether each pivot was accurate and positive.

    A coordinate that the earlier ones determine, as a ridge allows, gets its own variance as its
    pivot. A constant one gets 1.
    """
    gram = measure.moments(2, ctx).gram(monomials.exponents(measure.n, 1))
    gram = gram / gram[0, 0]
    mean = gram[0, 1:]
    schur = 3 * (gram[1:, 1:] - np.outer(mean, mean))
    variances = schur.diagonal().copy()
    factor = ctx.full(schur.shape, 0)
    is_regular = True
    for j in range(measure.n):
        if _is_surely_positive(schur[j, j]):
            factor[j:, j] = schur[j:, j] / schur[j, j].sqrt()
            schur = schur - np.outer(factor[:, j], factor[:, j])
        else:
            factor[j, j] = variances[j].sqrt() if _is_surely_positive(variances[j]) else arb(1)
            is_regular = False
    return mean, factor, is_regular


def _is_surely_positive(variance: arb) -> bool:
    return bool(variance > 0 and variance.rel_accuracy_bits() >= _CORRECT_BITS)


def _to_place(number: Fraction, size: Fraction) -> Fraction:
    """Rounded at the last significant digit of a width that is `size`."""
    unit = Fraction(10) ** (math.floor(log10(size)) + 1 - _DIGITS)
    return round(number / unit) * unit


def _as_width(rows: list[list[Fraction]]) -> Width:
    """A triangular matrix, rounded to short decimals. If it is diagonal, its diagonal."""
    matrix = tuple(tuple(_to_place(c, row[i]) for c in row) for i, row in enumerate(rows))
    if any(any(row[:i]) for i, row in enumerate(matrix)):
        return matrix
    diagonal = tuple(row[i] for i, row in enumerate(matrix))
    return diagonal[0] if len(set(diagonal)) == 1 else diagonal
