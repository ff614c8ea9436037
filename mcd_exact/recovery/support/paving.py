"""A box cut into cells that are inside {kernel <= level}, outside it, or undecided.

A cell is inside if no Bernstein coefficient of S is above (1 - eta) times the level, and outside
if all are above (1 + eta) times it. The others are halved, down to a given depth.

To count components, it is also noted where the kernel surely has no local minimum over the box.
That is so on a cell where a partial derivative keeps its sign, unless the way down ends at a side
of the box. Such a cell is called *sloped*.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from mcd_exact.arithmetic import BoolArray, FloatArray, IndexArray
from mcd_exact.arithmetic.float_matrices import FloatMatrix
from mcd_exact.recovery.support.bernstein import (
    Cells,
    Subdivision,
    exponent_of,
    float_above,
)
from mcd_exact.recovery.support.squares import Side, Sides, SumOfSquares

OUTSIDE, UNDECIDED, INSIDE = range(3)
States = NDArray[np.int8]

# Of the level, in the smallest cells. It was tuned on the airports and on an L: more noise leaves
# more cells undecided, and less costs more refreshing.
_WANTED_NOISE = 2.0**-10
# On a line, a cell is left undecided once S varies on it by no more than this share of the band in
# which nothing can be decided. Rounding alone may span 1/7 of that band, and all the cells within
# rounding of the band's edge would otherwise be halved 60 times.
_FLAT_SHARE = 1 / 4


class Leaves(NamedTuple):
    """Cells of one depth that are not outside, and are halved no further.

    A slope is 1 or -1 where the kernel rises or falls along some axis, and 0 if it is not sloped.
    """

    halvings: list[int]
    indices: IndexArray
    states: States
    slopes: States


class Paver:
    """Decides cells for every level in the range `level`, where `bits` of it can tell."""

    def __init__(
        self, squares: SumOfSquares, box: Sides, level: Side, bits: int, max_depth: int
    ) -> None:
        self.inner_limit, self.outer_limit = squares.sum_range(*level)
        offset = (self.inner_limit + self.outer_limit) / 2
        self.subdivision = Subdivision(squares, box, offset, bits, max_depth)
        self._max_depth = max_depth
        self._unit = exponent_of(offset)
        self._offset = float_above(offset, self._unit)
        self._band = float_above(self.outer_limit - offset, self._unit)
        self._hopeless = self._band + 2.0**-bits
        self._markov_factor = FloatMatrix.of_rationals([_markov_factor(squares)])

    def leaves(self, stop_on_slopes: bool = False) -> Iterator[Leaves]:
        """The cells that are inside or undecided. On a line, a sloped or flat one is not halved."""
        subdivision = self.subdivision
        pending = [(subdivision.whole(), np.zeros(1, np.int8))]
        while pending:
            cells, slopes = pending.pop()
            cells, lows, highs = self._with_ranges(cells)
            states = self._states(lows, highs)
            unknown = np.flatnonzero((slopes == 0) & (states != OUTSIDE))
            if len(unknown):
                slopes[unknown] = self._slopes(cells.taken(unknown), highs[unknown])

            is_halved = (states == UNDECIDED) & (np.maximum(-lows, highs) > self._hopeless)
            is_halved &= cells.depth < self._max_depth
            if stop_on_slopes:
                is_flat = highs <= lows + _FLAT_SHARE * self._band
                is_halved &= (slopes == 0) & ~is_flat
            is_leaf = (states != OUTSIDE) & ~is_halved
            if is_leaf.any():
                yield Leaves(
                    cells.halvings, cells.indices[is_leaf], states[is_leaf], slopes[is_leaf]
                )
            parents = np.flatnonzero(is_halved)
            for start in range(0, len(parents), subdivision.batch_size):
                batch = parents[start : start + subdivision.batch_size]
                pending.append((subdivision.halved(cells.taken(batch)), np.tile(slopes[batch], 2)))

    def _states(self, lows: FloatArray, highs: FloatArray) -> States:
        states = np.full(len(lows), UNDECIDED, np.int8)
        states[highs <= -self._band] = INSIDE
        states[lows > self._band] = OUTSIDE
        return states

    def _with_ranges(self, cells: Cells) -> tuple[Cells, FloatArray, FloatArray]:
        """The cells, refreshed where rounding may leave them undecided, and their ranges."""
        lows, highs = cells.ranges(self._unit)
        peaks = np.maximum(-lows, highs)
        noisy = self.subdivision.is_noisy(cells, peaks, self._unit, _WANTED_NOISE, self._max_depth)
        noisy &= self._states(lows, highs) == UNDECIDED
        if noisy.any():
            cells = self.subdivision.refreshed(cells, noisy)
            lows, highs = cells.ranges(self._unit)
        return cells, lows, highs

    def _slopes(self, cells: Cells, highs: FloatArray) -> States:
        """The kernel's slope is that of S, if S's is steeper than any that their difference has."""
        with np.errstate(all="ignore"):
            peaks = FloatMatrix.exact(highs[None]).widened(self._offset)  # S is at most their sum
            _, margins = (peaks * self._markov_factor).ranges()
        slopes = np.zeros(len(cells), np.int8)
        for axis, halvings in enumerate(cells.halvings):
            least, greatest = self.subdivision.differences(cells, axis).ranges(self._unit)
            indices = cells.indices[:, axis]
            slopes[(least > margins) & (indices > 0)] = 1
            slopes[(greatest < -margins) & (indices < 2**halvings - 1)] = -1
        return slopes


def _markov_factor(squares: SumOfSquares) -> Fraction:
    """A step of S's coefficients above this times max S outweighs the slope of kernel - S.

    That difference is a polynomial of degree N along the axis, and at most eta / (1 - eta) max S in
    size. By Markov's inequality, its derivative on [0, 1] is at most 2 N^2 times that. The
    derivative of S is at least N times the least step.
    """
    _, greatest = squares.kernel_range(Fraction(1), Fraction(1))
    return 2 * (squares.order - 1) * (greatest - 1)


class Grid(NamedTuple):
    """The state of each of the smallest cells, and whether it may hold a local minimum."""

    states: States
    unsloped: BoolArray

    @staticmethod
    def of(squares: SumOfSquares, box: Sides, level: Side, bits: int, halvings: int) -> "Grid":
        """With 2^halvings cells along each proper side of the box."""
        n = sum(low < high for low, high in box)
        states = np.full((2**halvings,) * n, OUTSIDE, np.int8)
        unsloped = np.zeros(states.shape, bool)
        for leaves in Paver(squares, box, level, bits, n * halvings).leaves():
            where = tuple(leaves.indices.T)
            _by_cell(states, leaves.halvings)[where] = leaves.states.reshape(-1, *[1] * n)
            _by_cell(unsloped, leaves.halvings)[where] = leaves.slopes.reshape(-1, *[1] * n) == 0
        return Grid(states, unsloped)

    def component_range(self) -> tuple[int, int | None]:
        """The least and the greatest number of components that the set can have within the box.

        Each part of the outer set that has an inner cell holds at least one component. Each
        component holds a local minimum. If no undecided cell can hold one, there are no more
        components than parts of the inner set that can. Otherwise there is no greatest number.
        """
        is_inside = self.states == INSIDE
        least = _parts_meeting(self.states != OUTSIDE, is_inside)
        if (self.unsloped & (self.states == UNDECIDED)).any():
            return least, None
        return least, _parts_meeting(is_inside, self.unsloped & is_inside)


def _by_cell(grid: NDArray[np.generic], halvings: list[int]) -> NDArray[np.generic]:
    """A view whose first n axes choose a cell of these halvings, and whose others run within it."""
    shape = [size for k in halvings for size in (2**k, len(grid) >> k)]
    return grid.reshape(shape).transpose(*range(0, len(shape), 2), *range(1, len(shape), 2))


def _parts_meeting(cells: BoolArray, marked: BoolArray) -> int:
    """How many connected parts of the cells have a marked one. Corners join closed cells."""
    labels, _ = ndimage.label(cells, np.ones((3,) * cells.ndim))
    return len(np.unique(labels[marked]))
