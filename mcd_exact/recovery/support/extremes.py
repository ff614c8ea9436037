"""The kernel's least or greatest value on a box, by branch and bound.

The values at the cells' corners bound the least value from above. A cell whose Bernstein
coefficients are all above that bound cannot hold it, and the others are halved. The greatest value
is the least one of the kernel with its sign changed.
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mcd_exact.arithmetic import FloatArray, IndexArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.recovery.support.bernstein import Cells, Subdivision, exponent_of, float_above
from mcd_exact.recovery.support.squares import Side, Sides, SumOfSquares

_BITS = 64  # of the coefficients in fixed point: more than float64 can take over
_MOST_HALVINGS = 52  # of an axis, so that a float holds each index
# Where an extreme is taken along a curve, the cells multiply. The search then ends early, with a
# wider enclosure. Both limits are heuristics, for the time and the memory.
_MOST_CELLS = 8192
_MOST_ENTRIES = 8_000_000
# Once the value is known, the search goes on until the places are so fine, or have so many cells.
_PLACE_HALVINGS = 14
_MOST_PLACE_CELLS = 512
_SHARE = 8  # the noise, and what the search leaves open, are so many times below what is allowed


class Extreme(NamedTuple):
    """The extreme value lies in `bounds`, and so does the kernel at `point`.

    It is taken nowhere but in the `places`.
    """

    bounds: Side
    point: Vector
    places: list[Sides]


class Search:
    """The extremes of one kernel on one box."""

    def __init__(self, squares: SumOfSquares, box: Sides, tolerance: Fraction) -> None:
        self._squares = squares
        self._box = box
        self._tolerance = max(tolerance, squares.defect) / _SHARE
        self._max_depth = _MOST_HALVINGS * sum(low < high for low, high in box)
        self._subdivision = Subdivision(squares, box, Fraction(0), _BITS, self._max_depth)
        self._most_cells = min(_MOST_CELLS, _MOST_ENTRIES // self._subdivision.powers.size)

    def extreme(self, sign: int) -> Extreme:
        """The least value if `sign` is 1, and the greatest if it is -1."""
        cells = self._subdivision.whole()
        best, point = self._best_corner(cells, sign, int(cells.exponents[0]))
        while True:
            best, point = min((best, point), self._best_corner(cells, sign, exponent_of(best)))
            unit = exponent_of(best)
            lows, highs = _ranges(cells, sign, unit)
            kept = np.flatnonzero(lows <= float_above(self._rival_limit(best, sign), unit))
            cells, lows, highs = cells.taken(kept), lows[kept], highs[kept]

            allowed_gap = self._tolerance * abs(best)
            is_close = lows.min() >= float_above(best - allowed_gap, unit)
            is_located = min(cells.halvings) >= _PLACE_HALVINGS or len(cells) > _MOST_PLACE_CELLS
            is_exhausted = len(cells) > self._most_cells or cells.depth == self._max_depth
            if (is_close and is_located) or is_exhausted:
                bounds = self._bounds(cells, best, sign)
                return Extreme(bounds, point, self._places(cells))
            wanted = float_above(allowed_gap / 2, unit)
            peaks = np.maximum(-lows, highs)
            likely_depth = _PLACE_HALVINGS * self._subdivision.n
            noisy = self._subdivision.is_noisy(cells, peaks, unit, wanted, likely_depth)
            if noisy.any():
                cells = self._subdivision.refreshed(cells, noisy)
            cells = self._subdivision.halved(cells)

    def _best_corner(self, cells: Cells, sign: int, unit: int) -> tuple[Fraction, Vector]:
        """The least upper bound on `sign` times S at any corner, and that corner."""
        candidates = []
        for corner, values in self._subdivision.corners(cells):
            j = int(_ranges(values, sign, unit)[1].argmin())
            _, high = _exact_range(values, j, sign)
            candidates.append((high, self._point(cells, cells.indices[j] + corner)))
        return min(candidates)

    def _rival_limit(self, best: Fraction, sign: int) -> Fraction:
        """Where `sign` times S is above this, the best corner's kernel is more extreme."""
        value = max(sign * best, Fraction(0))
        low, high = self._squares.sum_range(*self._squares.kernel_range(value, value))
        return high if sign > 0 else -low

    def _bounds(self, cells: Cells, best: Fraction, sign: int) -> Side:
        least = min(_exact_range(cells, j, sign)[0] for j in range(len(cells)))
        low, high = (least, best) if sign > 0 else (-best, -least)
        return self._squares.kernel_range(low, high)

    def _point(self, cells: Cells, indices: IndexArray) -> Vector:
        """The point of the box at the low corner of a cell with these indices."""
        shares = (Fraction(index, 2**k) for index, k in zip(indices.tolist(), cells.halvings))
        return tuple(
            low + (high - low) * next(shares) if low < high else low for low, high in self._box
        )

    def _places(self, cells: Cells) -> list[Sides]:
        """A box around each group of cells that touch."""
        pairs = KDTree(cells.indices).query_pairs(1, p=np.inf, output_type="ndarray")
        touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(cells),) * 2)
        count, labels = connected_components(touching, directed=False)
        places = []
        for label in range(count):
            group = cells.indices[labels == label]
            corners = (
                self._point(cells, group.min(axis=0)),
                self._point(cells, group.max(axis=0) + 1),
            )
            places.append(tuple(zip(*corners)))
        return sorted(places)


def _ranges(cells: Cells, sign: int, unit: int) -> tuple[FloatArray, FloatArray]:
    """Bounds on `sign` times the coefficients, over 2^unit."""
    return (cells if sign > 0 else replace(cells, coefficients=-cells.coefficients)).ranges(unit)


def _exact_range(cells: Cells, j: int, sign: int) -> Side:
    """Such bounds for cell j, as rationals, which have no need of a unit."""
    exponent = int(cells.exponents[j])
    (low,), (high,) = _ranges(cells.taken(np.array([j])), sign, exponent)
    return Fraction(low) * Fraction(2) ** exponent, Fraction(high) * Fraction(2) ** exponent
