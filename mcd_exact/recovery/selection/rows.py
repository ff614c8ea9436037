"""Samples as floats, in an order of their own, with the part of each that counts as one draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import Nodal

_FAR = 1e3  # a median that is so many spreads from the origin is made the new origin
_MOST_MOVES = 20  # of the origin. Each gains 13 digits, and float64 has exponents to 308.
_NEGLIGIBLE = 1e-30  # a row with a smaller share of the weight has no say in the choice
_REGULAR_GAPS = 2.5  # in a rounded column, the median gap is less than so many times the least
_FINER_SHARE = 0.25  # of the weight, that may lie off the grid of a rounded column
_LEAST_LEVELS = 8  # fewer values than these may be evenly spaced by chance
_WHOLE = 1e-6  # a ratio of weights that is this near to a whole number is taken for one


@dataclass(frozen=True, eq=False)
class Rows:
    """The distinct samples, sorted, so that nothing depends on the order of the table.

    `offsets` has a column for each, measured from `origin`, and the `weights` add up to 1. `draws`
    is the part of each weight that stands for one independent draw, and is held out as a whole.
    """

    origin: Vector
    offsets: FloatArray
    weights: FloatArray
    draws: FloatArray

    @staticmethod
    def of(measure: Measure) -> "Rows":
        origin, offsets, weights = _centered(measure)
        offsets = offsets[:, weights > _NEGLIGIBLE]
        weights = weights[weights > _NEGLIGIBLE]
        distinct, places = np.unique(offsets, axis=1, return_inverse=True)
        totals = np.bincount(places.ravel(), weights).astype(float)
        squares = np.bincount(places.ravel(), weights**2).astype(float)
        has_repeats = len(totals) < len(weights)
        return Rows(origin, distinct, totals, _draws(distinct, totals, squares, has_repeats))

    @property
    def count(self) -> int:
        return len(self.weights)

    @property
    def effective_count(self) -> float:
        """The number of equal and independent draws that would be as noisy."""
        return 1 / float(self.weights @ self.draws)

    def offsets_of(self, points: Sequence[Vector]) -> FloatArray:
        """Other points as columns, with the origin taken off before they are rounded."""
        if any(self.origin):
            points = [tuple(map(Fraction.__sub__, point, self.origin)) for point in points]
        return float_points(points)


def quantiles(values: FloatArray, weights: FloatArray, shares: Sequence[float]) -> FloatArray:
    """For each share, the least value that has so much of the weight at or below it."""
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    # Equal weights often reach a share exactly, and their rounding must not decide that.
    targets = np.multiply(shares, cumulative[-1] * (1 - 1e-9))
    found: FloatArray = values[order][np.searchsorted(cumulative, targets)]
    return found


def distinct_values(
    column: FloatArray, weights: FloatArray
) -> tuple[FloatArray, NDArray[np.intp], FloatArray]:
    """Those values in ascending order, each row's place among them, and the weight of each."""
    values, places = np.unique(column, return_inverse=True)
    return values, places, np.bincount(places, weights).astype(float)


def medians(columns: FloatArray, weights: FloatArray) -> FloatArray:
    """That of each coordinate, as a column."""
    return np.array([quantiles(values, weights, [0.5]) for values in columns])


def spreads(deviations: FloatArray, weights: FloatArray) -> FloatArray:
    """For each coordinate, the median size of the deviations that are not 0, or else 0."""
    sizes = np.abs(deviations)
    return np.array(
        [quantiles(size, weights * (size > 0), [0.5]) if size.any() else [0.0] for size in sizes]
    )


def _centered(measure: Measure) -> tuple[Vector, FloatArray, FloatArray]:
    """An origin from which float64 tells the samples apart, their offsets, and their weights."""
    assert isinstance(measure, Nodal)
    origin = (Fraction(0),) * measure.n
    for _ in range(_MOST_MOVES):
        try:
            nodes = measure.nodes(0, FLOATS, origin, FLOAT_BITS)
            in_range = bool(np.isfinite(nodes.offsets).all() and np.isfinite(nodes.weights).all())
        except OverflowError:
            in_range = False
        if not in_range:
            raise LimitError("the samples leave the range of float64: give them in other units")
        center = medians(nodes.offsets, nodes.weights)
        is_far = np.abs(center) > _FAR * spreads(nodes.offsets - center, nodes.weights)
        if measure.variety.rules or not is_far.any():
            break
        origin = tuple(map(Fraction.__add__, origin, map(Fraction, center[:, 0].tolist())))
    return origin, nodes.offsets, nodes.weights


def _draws(
    offsets: FloatArray, weights: FloatArray, squares: FloatArray, has_repeats: bool
) -> FloatArray:
    """The part of each distinct sample's weight that is one draw.

    Continuous data has no ties, so its equal rows are copies of one draw. If only one copy were
    held out, the others would reward a spike there. In rounded data equal rows are separate draws,
    and the weights may be their counts. `squares` sums the squares of the equal rows' weights.
    """
    cell_count = math.prod(_grid_size(column, weights) for column in offsets)
    if cell_count == math.inf:
        return weights
    counts = weights / weights.min()
    are_counts = np.abs(counts - counts.round()).max() < _WHOLE
    is_histogram = not has_repeats and 2 * len(weights) >= cell_count
    if are_counts or is_histogram:
        return np.full(len(weights), weights.min())
    return squares / weights


def _grid_size(column: FloatArray, weights: FloatArray) -> float:
    """The number of steps that a rounded column spans. Infinite if it does not look rounded.

    Some rows may have been recorded more finely than the rest. So the values are judged again
    without the lightest.
    """
    values, _, totals = distinct_values(column, weights)
    size = _steps_spanned(values)
    common = values[totals >= quantiles(totals, totals, [_FINER_SHARE])]
    if size == math.inf and len(common) >= _LEAST_LEVELS:
        return _steps_spanned(common)
    return size


def _steps_spanned(values: FloatArray) -> float:
    gaps = np.diff(values)
    if not gaps.size:
        return 1
    if np.median(gaps) > _REGULAR_GAPS * gaps.min():
        return math.inf
    return float(round(gaps.sum() / gaps.min()) + 1)
