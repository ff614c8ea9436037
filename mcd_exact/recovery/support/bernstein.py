"""A polynomial on the cells of a box, in Bernstein's form.

On a cell, a polynomial lies between the least and the greatest of its Bernstein coefficients, and
those at the corners are its values. De Casteljau's matrices give the coefficients on a cell's
halves. The cells of depth k come from k halvings, along the axes in turn.

Cells are halved in batches in float64, which keeps about 40 bits of a cell's largest coefficient.
The kernel spans far more, so a cell whose rounding begins to matter is *refreshed*: computed again
from the whole box, in fixed point. Both kinds of array carry their own error, so the rules for
refreshing decide only how long the work takes and how much it tells.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls, BoolArray, FloatArray, IndexArray, balls
from mcd_exact.arithmetic.bounds import log2_above
from mcd_exact.arithmetic.fixed_matrices import BITS, FixedMatrix, place_for, sum_of_products
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix
from mcd_exact.basics import limits
from mcd_exact.recovery.support.squares import Sides, SumOfSquares

# Heuristics, all of them.
_GUARD_BITS = 24  # for the sums over a cell's coefficients
_BATCH_ENTRIES = 200_000  # about what stays in the cache
_KEPT_CELLS = 256  # in fixed point, for their descendants
_STALE = 2.0**-4  # a cell whose noise is this share of its largest coefficient tells little
_FRESH = 2.0**-44  # the share that the noise has after a refreshing and one halving
_NOISE_GROWTH = 1.5  # in each further halving, about
_MOST_HALVINGS_AHEAD = 18  # for which that growth is allowed for
_BYTES_PER_LIMB = 8


@dataclass(frozen=True)
class Cells:
    """Cells of one depth. Cell j has the coefficients in column j, times 2^`exponents[j]`.

    Row j of `indices` says how many cells of this depth lie before it along each axis.
    """

    depth: int
    indices: IndexArray
    coefficients: FloatMatrix
    exponents: IndexArray

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def halvings(self) -> list[int]:
        """How often each axis has been halved."""
        n = self.indices.shape[1]
        return [(self.depth + n - 1 - axis) // n for axis in range(n)]

    def taken(self, positions: IndexArray) -> "Cells":
        coefficients = self.coefficients.columns(positions)
        return Cells(self.depth, self.indices[positions], coefficients, self.exponents[positions])

    def ranges(self, unit: int) -> tuple[FloatArray, FloatArray]:
        """For each cell, a lower and an upper bound on its coefficients over 2^unit."""
        lows, highs = self.coefficients.ranges()
        return -_scaled_above(-lows, self.exponents - unit), _scaled_above(
            highs, self.exponents - unit
        )

    @staticmethod
    def joined(parts: list["Cells"]) -> "Cells":
        return Cells(
            parts[0].depth,
            np.concatenate([part.indices for part in parts]),
            FloatMatrix.side_by_side([part.coefficients for part in parts]),
            np.concatenate([part.exponents for part in parts]),
        )


def _scaled_above(numbers: FloatArray, exponents: IndexArray | int) -> FloatArray:
    """At least the numbers times 2^exponents. The next float covers an underflow or an overflow."""
    with np.errstate(over="ignore", under="ignore"):
        scaled: FloatArray = np.nextafter(np.ldexp(numbers, exponents), math.inf)
    return scaled


def float_above(number: Fraction, unit: int) -> float:
    """At least the number over 2^unit, which must be within the range of floats."""
    return math.nextafter(float(number / Fraction(2) ** unit), math.inf)


def exponent_of(number: Fraction) -> int:
    """About the binary logarithm of its size."""
    return number.numerator.bit_length() - number.denominator.bit_length()


class Subdivision:
    """S less an `offset` on a box, within about 2^-bits of S's least value down to `max_depth`."""

    def __init__(
        self, squares: SumOfSquares, box: Sides, offset: Fraction, bits: int, max_depth: int
    ) -> None:
        bits += _GUARD_BITS + max_depth  # a halving magnifies an error by less than 2
        self.powers, self._scale = squares.on_box(box, bits)
        self.n = self.powers.ndim
        self.order = squares.order
        self.batch_size = max(_BATCH_ENTRIES // self.powers.size, 1)
        self._last = place_for(bits)
        largest = max(exponent_of(offset), *map(log2_above, self.powers.flat))
        self.working_bits = bits + max(largest - self._scale, 0) + 2 * _GUARD_BITS
        limb_count = self.working_bits // BITS + 1
        entry_count = 4 * self.order**2 + min(_KEPT_CELLS, 4 * max_depth) * self.powers.size
        limits.check_bytes(entry_count * limb_count * _BYTES_PER_LIMB)
        with balls(self.working_bits) as ctx:
            coefficients = _in_bernstein_form(self.powers, ctx) - ctx.number(offset)
            column = coefficients.reshape(-1, 1) * arb((1, -self._scale))
            self._whole = FixedMatrix.of_balls(column, self._last)
            lower = _lower_half(self.order)
            halves = (lower, lower[::-1, ::-1])
            last = place_for(self.working_bits)
            self._long_halves = [FixedMatrix.of_balls(half, last) for half in halves]
            self._halves = [self._along_each_axis(FloatMatrix.of_balls(half)) for half in halves]
        differences = np.diff(np.eye(self.order), axis=0)
        self._differences = self._along_each_axis(FloatMatrix.exact(differences))
        self._long_cell = lru_cache(_KEPT_CELLS)(self._computed_cell)

    def whole(self) -> Cells:
        """The box itself."""
        return self._fresh(0, (0,) * self.n)

    def halved(self, cells: Cells) -> Cells:
        """The lower halves of all the cells, and then the upper ones."""
        axis = cells.depth % self.n
        parts = []
        for side, maps in enumerate(self._halves):
            indices = cells.indices.copy()
            indices[:, axis] = 2 * indices[:, axis] + side
            coefficients = maps[axis] @ cells.coefficients
            parts.append(Cells(cells.depth + 1, indices, coefficients, cells.exponents))
        return Cells.joined(parts)

    def differences(self, cells: Cells, axis: int) -> Cells:
        """The steps between neighbouring coefficients, which are those of a partial derivative.

        That derivative is with respect to the cell's parameter in [0, 1], over the order less 1.
        """
        return replace(cells, coefficients=self._differences[axis] @ cells.coefficients)

    def corners(self, cells: Cells) -> Iterator[tuple[IndexArray, Cells]]:
        """Each corner, as a 0 or a 1 for each axis, and the cells' values there."""
        for corner in np.ndindex((2,) * self.n):
            row = np.ravel_multi_index(
                tuple(np.array(corner) * (self.order - 1)), self.powers.shape
            )
            values = cells.coefficients.rows(np.array([row]))
            yield np.array(corner), replace(cells, coefficients=values)

    def is_noisy(
        self, cells: Cells, peaks: FloatArray, unit: int, wanted: float, depth: int
    ) -> BoolArray:
        """Which cells to refresh: those that tell little, and those that could then do as wanted.

        `peaks` are the sizes of their largest coefficients, and `wanted` is the noise that their
        descendants of this `depth` should have, both over 2^unit. Refreshing a cell as soon as that
        suffices saves refreshing those many descendants.
        """
        wanted /= _NOISE_GROWTH ** min(max(depth - cells.depth, 0), _MOST_HALVINGS_AHEAD)
        noise = _scaled_above(cells.coefficients.noise, cells.exponents - unit)
        noisy: BoolArray = noise > _STALE * peaks
        noisy |= (noise > wanted) & (_FRESH * peaks < wanted)
        for j in np.flatnonzero(peaks == math.inf):  # beyond the floats, in this unit
            (low,), (high,) = cells.taken(np.array([j])).coefficients.ranges()
            noisy[j] = cells.coefficients.noise[j] > _STALE * max(-low, high)
        return noisy

    def refreshed(self, cells: Cells, chosen: BoolArray) -> Cells:
        """The same cells in the same order, with the chosen ones computed anew."""
        fresh = [self._fresh(cells.depth, tuple(row)) for row in cells.indices[chosen].tolist()]
        positions = np.arange(len(cells))
        positions[chosen] = len(cells) + np.arange(len(fresh))
        return Cells.joined([cells, *fresh]).taken(positions)

    def _fresh(self, depth: int, indices: tuple[int, ...]) -> Cells:
        with balls(self.working_bits):
            column = self._long_cell(depth, indices)
            place = log2_above(column.norm) // BITS
            coefficients = column.shifted(-place).floats()
        exponent = self._scale + BITS * place
        return Cells(depth, np.array([indices]), coefficients, np.array([exponent]))

    def _computed_cell(self, depth: int, indices: tuple[int, ...]) -> FixedMatrix:
        """A column with the cell's coefficients in fixed point, over 2^`_scale`."""
        if depth == 0:
            return self._whole
        axis = (depth - 1) % self.n
        index, side = divmod(indices[axis], 2)
        parent = self._long_cell(depth - 1, (*indices[:axis], index, *indices[axis + 1 :]))
        along, across, positions = _fibres(self.order, self.n, axis)
        fibres = parent.scattered((self.order, positions.shape[1]), along, across)
        halved = sum_of_products([(self._long_halves[side], fibres)], self._last)
        return halved.scattered((positions.size, 1), positions, np.zeros_like(positions))

    def _along_each_axis(self, matrix: FloatMatrix) -> list[FloatMap]:
        """For each axis, the map that sends a cell's coefficients along it through the matrix."""
        block = FloatMap.of(matrix)
        return [
            FloatMap.in_stages(partial(_applied_along, matrix.guess, axis), [[block]])
            for axis in range(self.n)
        ]


def _applied_along(matrix: FloatArray, axis: int, columns: FloatArray) -> FloatArray:
    order = matrix.shape[1]
    products: FloatArray = matrix @ columns.reshape(order**axis, order, -1)
    return products.reshape(-1, columns.shape[1])


@lru_cache(maxsize=8)
def _fibres(order: int, n: int, axis: int) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Where a cell's coefficients go, in a matrix whose columns run along the axis, and back.

    These are each coefficient's row and column in that matrix, and the matrix of their positions.
    """
    positions = np.moveaxis(np.arange(order**n).reshape((order,) * n), axis, 0).reshape(order, -1)
    along, across = np.divmod(np.argsort(positions, axis=None), positions.shape[1])
    return along, across, positions


def _binomials(order: int) -> BallArray:
    """Pascal's triangle, as a square matrix of exact balls."""
    triangle = np.zeros((order, order), dtype=object)
    triangle[:, 0] = 1
    for i in range(1, order):
        triangle[i, 1:] = triangle[i - 1, 1:] + triangle[i - 1, :-1]
    entries: BallArray = np.fromiter(map(arb, triangle.flat), object)
    return entries.reshape(order, order)


def _lower_half(order: int) -> BallArray:
    """De Casteljau's matrix for [0, 1/2]: binomial(i, k) / 2^i."""
    matrix: BallArray = _binomials(order) * np.array([[arb((1, -i))] for i in range(order)])
    return matrix


def _in_bernstein_form(powers: BallArray, ctx: Balls) -> BallArray:
    """t^k has the Bernstein coefficients binomial(i, k) / binomial(N, k), for i = 0, ..., N."""
    order = len(powers)
    binomials = _binomials(order)
    change = ctx.matrix(binomials / binomials[-1])
    coefficients = powers
    for _ in range(powers.ndim):  # each round converts the first axis, and moves it to the end
        converted = ctx.product(change, coefficients.reshape(order, -1))
        coefficients = converted.T.reshape(powers.shape)
    return coefficients
