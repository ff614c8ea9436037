"""The units in which `auto` measures a mollifier: those of the measure's own spread.

An automatic mollifier is a multiple of L (unit ball), where L L^T is three times the covariance and
L is lower triangular. For the uniform probability on a box, L has the half-widths. A change of
units moves L with the data, so that it changes nothing but the Jacobian. Only on a bounded shape
that is about as wide as it is long does the mollifier stay round.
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
from mcd_exact.basics.errors import McdError
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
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

# The most by which the axes of L may differ on a shape whose mollifier is round. The standard
# triangle has 1.73; tuned.
_MOST_ELONGATION = Fraction(9, 5)


@dataclass(frozen=True)
class Spread:
    """A measure's mean, and its matrix L. On a sphere's coordinates they are 0 and the identity."""

    variety: Variety
    mean: Vector
    axes: Axes
    shapes_mollifiers: bool  # otherwise they are round

    @property
    def half_width(self) -> float:
        """That of a uniform distribution with the measure's least variance."""
        return 1 / float(np.linalg.norm(np.array(self.axes.inverse_rows, dtype=float), 2))

    def mollifier(self, automatic: Mollifier, scale: float) -> Mollifier:
        """The mollifier of this kind whose width is `scale` in these units, if that is open."""
        if not self.shapes_mollifiers:
            return automatic.at_scale(scale * self.half_width)
        factors = automatic.factors_on(self.variety)
        return automatic.with_factors([self._sized(*factor, scale) for factor in factors])

    def scale_of(self, mollifier: Mollifier) -> float:
        """Its width in these units. For an ellipsoid, the geometric mean over its axes."""
        if not self.shapes_mollifiers:
            return mollifier.scale(self.axes.n) / self.half_width
        return max(self._size(*factor) for factor in mollifier.factors_on(self.variety))

    def _sized(self, factor: Mollifier, block: slice, scale: float) -> Mollifier:
        if not factor.is_translated:
            return factor.at_scale(scale) if factor.automatic else factor
        multiple = rounded(scale)
        rows = [[entry * multiple for entry in row] for row in self._axes_in(block).rows]
        return factor.with_width(_as_width(rows))

    def _size(self, factor: Mollifier, block: slice) -> float:
        unit = self._axes_in(block)
        if not factor.is_translated:
            return factor.scale(self.axes.n)
        return math.pow(10, log10(factor.axes(unit.n).jacobian / unit.jacobian) / unit.n)

    def _axes_in(self, block: slice) -> Axes:
        return Axes(tuple(row[block] for row in self.axes.rows[block]))


@lru_cache(maxsize=16)
def spread_of(measure: Measure, degree: int) -> Spread:
    """That of a sphere, if there are no second moments, as is possible at degree 0."""
    variety, n = measure.variety, measure.n
    of_a_sphere = Spread(variety, (Fraction(0),) * n, axes_of(Fraction(1), n), False)
    if all(space.rules for space, _ in variety.blocks):
        return of_a_sphere
    try:
        mean, axes = _mean_and_axes(without_uncertainty(measure))
    except McdError:
        if degree:
            raise
        return of_a_sphere
    if isinstance(measure, FromData) or measure.unbounded or _is_long(measure, axes):
        return Spread(variety, mean, axes, shapes_mollifiers=True)
    return of_a_sphere if variety.rules else Spread(variety, mean, axes, shapes_mollifiers=False)


def _is_long(measure: Measure, axes: Axes) -> bool:
    """Round parts that lie in a row do not make a union long."""
    extents = [axes.semi_axes]
    if isinstance(measure.support, Shapes) and len(measure.support.parts) > 1:
        parts = measure.support.parts
        extents += [tuple(high - low for low, high in part.bounds) for part in parts]
    return all(max(lengths) > _MOST_ELONGATION * min(lengths) for lengths in extents)


def _mean_and_axes(measure: Measure) -> tuple[Vector, Axes]:
    for bits in _PRECISIONS:
        with balls(bits, ANALYSIS_EFFORT) as ctx:
            mean, covariance = _mean_and_covariance(measure, ctx)
            factor, is_regular = _cholesky(3 * covariance, ctx)
        if is_regular:
            break
    rows = [[to_fraction(entry.mid()) for entry in row] for row in factor]
    center = tuple(_to_place(to_fraction(x.mid()), rows[i][i]) for i, x in enumerate(mean))
    return center, axes_of(_as_width(rows), measure.n)


def _mean_and_covariance(measure: Measure, ctx: Balls) -> tuple[BallArray, BallArray]:
    """A sphere's coordinates get those of the uniform probability on [-1, 1]."""
    gram = measure.moments(2, ctx).gram(monomials.exponents(measure.n, 1))
    gram = gram / gram[0, 0]
    mean = gram[0, 1:]
    covariance = gram[1:, 1:] - np.outer(mean, mean)
    for space, block in measure.variety.blocks:
        if space.rules:
            mean[block] = covariance[block, :] = covariance[:, block] = arb(0)
            np.fill_diagonal(covariance[block, block], arb(1) / 3)
    return mean, covariance


def _cholesky(matrix: BallArray, ctx: Balls) -> tuple[BallArray, bool]:
    """L, and whether each pivot was accurate and positive.

    A coordinate that the earlier ones determine, as a ridge allows, gets its own variance as its
    pivot. A constant one gets 1.
    """
    schur = matrix
    factor = ctx.full(matrix.shape, 0)
    is_regular = True
    for j, variance in enumerate(matrix.diagonal()):
        if _is_surely_positive(schur[j, j]):
            factor[j:, j] = schur[j:, j] / schur[j, j].sqrt()
            schur = schur - np.outer(factor[:, j], factor[:, j])
        else:
            factor[j, j] = variance.sqrt() if _is_surely_positive(variance) else arb(1)
            is_regular = False
    return factor, is_regular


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
