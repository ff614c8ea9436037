"""float64 matrices that carry their own error, as Arb's balls do.

Each operation adds its rounding by the standard model: a sum of k products errs by at most
gamma(k) times the sum of their sizes, in whatever order BLAS takes them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np
from flint import arb

from mcd_exact.arithmetic.base import BallArray, FloatArray, IndexArray
from mcd_exact.arithmetic.floats import FLOATS
from mcd_exact.arithmetic.roundoff import TINY, UNIT_ROUNDOFF, float_bound, gamma


def _lengths(columns: FloatArray) -> tuple[FloatArray, int]:
    """The Euclidean norm of each column, and its roundings. A root halves those of the sum."""
    return np.sqrt(np.einsum("ij,ij->j", columns, columns)), math.ceil(len(columns) / 2) + 1


def _lengths_above(columns: FloatArray) -> FloatArray:
    lengths, roundings = _lengths(columns)
    return float_bound(length=lengths, rounding=gamma(roundings) * lengths)


def _frobenius_above(matrix: FloatArray) -> float:
    return float(_lengths_above(matrix.reshape(-1, 1))[0])


def _schur_bound(matrix: FloatArray) -> float:
    """At least the spectral norm of |A|: the root of its largest row sum times column sum."""
    sizes = np.abs(matrix)
    bound = np.sqrt(sizes.sum(axis=0).max()) * np.sqrt(sizes.sum(axis=1).max())
    return float(float_bound(sums=bound, rounding=gamma(max(matrix.shape)) * bound))


@dataclass(frozen=True, eq=False)
class FloatMatrix:
    """A matrix whose every column is within a bound of the true one, in the Euclidean norm.

    So a matrix of one row is a list of balls. An overflow makes its column's bound infinite or
    NaN, and leaves the other columns alone.

    >>> third = FloatMatrix.of_rationals([Fraction(1, 3)])
    >>> (midpoint,), (radius,) = (third * third).enclosures()
    >>> bool(abs(Fraction(midpoint) - Fraction(1, 9)) <= radius < 1e-16)
    True
    """

    _midpoints: FloatArray
    _errors: FloatArray

    @staticmethod
    def exact(floats: FloatArray) -> "FloatMatrix":
        """These very numbers. That suits a proposal, which no true value stands behind."""
        return FloatMatrix(floats, np.zeros(floats.shape[1]))

    @staticmethod
    def rounded(floats: FloatArray, roundings: int) -> "FloatMatrix":
        """The true numbers, where each float came from one by at most so many roundings."""
        return FloatMatrix(floats, float_bound(rounding=gamma(roundings) * _lengths_above(floats)))

    @staticmethod
    def of_rationals(row: Sequence[Fraction]) -> "FloatMatrix":
        return FloatMatrix.rounded(FLOATS.pack(map(FLOATS.number, row))[None], 1)

    @staticmethod
    def of_balls(balls: BallArray) -> "FloatMatrix":
        radii = np.array([float(arb(ball).rad()) for ball in balls.flat]).reshape(balls.shape)
        # Two roundings cover a conversion in either direction.
        return FloatMatrix.rounded(balls.astype(float), 2).widened(_lengths_above(radii))

    @staticmethod
    def stacked(parts: Sequence["FloatMatrix"]) -> "FloatMatrix":
        """The parts, one above the other."""
        errors = _lengths_above(np.array([part._errors for part in parts]))
        return FloatMatrix(
            np.vstack([part._midpoints for part in parts]), float_bound(parts=errors)
        )

    @staticmethod
    def side_by_side(parts: Sequence["FloatMatrix"]) -> "FloatMatrix":
        """The columns of all the parts, in their order."""
        errors = np.concatenate([part._errors for part in parts])
        return FloatMatrix(np.hstack([part._midpoints for part in parts]), errors)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._midpoints.shape

    @property
    def guess(self) -> FloatArray:
        """Plain floats, for a solver to make its proposal from. They certify nothing.

        They cannot be written to, so that no solver can move the matrix itself.
        """
        view = self._midpoints.view()
        view.flags.writeable = False
        return view

    def enclosures(self) -> tuple[FloatArray, FloatArray]:
        """The midpoints and radii of a single row. After an overflow they are 0 and infinity."""
        (midpoints,) = self._midpoints
        finite = np.isfinite(midpoints) & np.isfinite(self._errors)
        return np.where(finite, midpoints, 0), np.where(finite, self._errors, math.inf)

    def ranges(self) -> tuple[FloatArray, FloatArray]:
        """For each column, a number that no true entry is below, and one that none is above."""
        least = self._midpoints.min(axis=0)
        greatest = self._midpoints.max(axis=0)
        margins = float_bound(error=self._errors)
        # A step to the next float covers the rounding of the sum.
        lows = np.nextafter(least - margins, -math.inf)
        highs = np.nextafter(greatest + margins, math.inf)
        finite = np.isfinite(lows) & np.isfinite(highs)
        return np.where(finite, lows, -math.inf), np.where(finite, highs, math.inf)

    @property
    def noise(self) -> FloatArray:
        """A copy of each column's bound, by which to plan the work."""
        return self._errors.copy()

    def columns(self, indices: IndexArray) -> "FloatMatrix":
        """These columns, each with its bound."""
        return FloatMatrix(self._midpoints.take(indices, axis=1), self._errors[indices])

    def widened(self, distances: FloatArray | float) -> "FloatMatrix":
        """Any matrix whose columns are within these distances of this one's."""
        return FloatMatrix(self._midpoints, float_bound(inherited=self._errors, added=distances))

    def rows(self, indices: IndexArray) -> "FloatMatrix":
        """These rows, each as often as it is listed."""
        repeats = math.sqrt(np.bincount(indices).max())
        return FloatMatrix(self._midpoints[indices], float_bound(repeated=repeats * self._errors))

    def transposed(self) -> "FloatMatrix":
        errors = float_bound(all_columns=np.full(self.shape[0], _frobenius_above(self._errors)))
        return FloatMatrix(self._midpoints.T, errors)

    def __neg__(self) -> "FloatMatrix":
        return FloatMatrix(-self._midpoints, self._errors)

    def __add__(self, other: "FloatMatrix") -> "FloatMatrix":
        if self.shape != other.shape:
            raise ValueError("a sum needs matrices of one shape")
        total = FloatMatrix.rounded(self._midpoints + other._midpoints, 1)
        return total.widened(float_bound(left=self._errors, right=other._errors))

    def __sub__(self, other: "FloatMatrix") -> "FloatMatrix":
        return self + -other

    def __mul__(self, other: "FloatMatrix") -> "FloatMatrix":
        """Entry by entry. A single column on either side serves for all columns."""
        if self.shape[0] != other.shape[0]:
            raise ValueError("a product by entries needs the same number of rows")
        product = FloatMatrix.rounded(self._midpoints * other._midpoints, 1)
        return product.widened(self._product_errors(other, self._peaks, other._peaks))

    def dot(self, other: "FloatMatrix") -> "FloatMatrix":
        """A row with the inner product of each column and its counterpart."""
        if self.shape != other.shape:
            raise ValueError("an inner product needs matrices of one shape")
        products = np.einsum("ij,ij->j", self._midpoints, other._midpoints)
        errors = float_bound(
            inherited=self._product_errors(other, self._midpoint_lengths, other._midpoint_lengths),
            rounding=gamma(self.shape[0]) * self._midpoint_lengths * other._midpoint_lengths,
        )
        return FloatMatrix(products[None], errors)

    def complex_product(self, other: "FloatMatrix") -> "FloatMatrix":
        """For two rows, which hold the real and the imaginary parts."""
        (a, b), (c, d) = self._midpoints, other._midpoints
        errors = float_bound(
            inherited=self._product_errors(other, self._midpoint_lengths, other._midpoint_lengths),
            # Each part errs by at most gamma(2) |z| |w|, and sqrt(2) gamma(2) < gamma(3).
            rounding=gamma(3) * self._midpoint_lengths * other._midpoint_lengths,
        )
        return FloatMatrix(np.array([a * c - b * d, a * d + b * c]), errors)

    def _product_errors(
        self, other: "FloatMatrix", gains: FloatArray, other_gains: FloatArray
    ) -> FloatArray:
        """What a product inherits, if a factor magnifies the other's error by at most its gain."""
        return float_bound(
            left=self._errors * other_gains,
            right=gains * other._errors,
            both=self._errors * other._errors,
        )

    def lengths(self) -> "FloatMatrix":
        """A row with the Euclidean norm of each column."""
        lengths, roundings = _lengths(self._midpoints)
        return FloatMatrix.rounded(lengths[None], roundings).widened(self._errors)

    def directions(self) -> "FloatMatrix":
        """Each column over its length. One that may be 0 gets a bound of 2 or more."""
        lengths, roundings = _lengths(self._midpoints)
        shortest = lengths * (1 - gamma(roundings + 2))
        errors = float_bound(
            # Dunkl and Williams: the directions of x and y differ by at most
            # 2 |x - y| / (|x| + |y|).
            inherited=2 * self._errors / np.maximum(2 * shortest - self._errors, shortest),
            rounding=gamma(roundings + 1),
            out_of_range=np.where((lengths > TINY) & (lengths < math.inf), 0, math.inf),
        )
        return FloatMatrix(self._midpoints / lengths, errors)

    def norm(self) -> float:
        """At least the Frobenius norm of the true matrix."""
        return _frobenius_above(self._true_lengths)

    def longest_column(self) -> float:
        """At least the length of every column of the true matrix."""
        return float(self._true_lengths.max())

    def operator_norm(self) -> float:
        """At least the spectral norm of the true matrix."""
        wide = self._midpoints if self.shape[0] <= self.shape[1] else self._midpoints.T
        square = float_bound(
            gram=_schur_bound(wide @ wide.T),
            rounding=gamma(wide.shape[1]) * np.square(_frobenius_above(wide)),
        )
        return float(float_bound(midpoints=np.sqrt(square), error=_frobenius_above(self._errors)))

    @cached_property
    def _midpoint_lengths(self) -> FloatArray:
        return _lengths_above(self._midpoints)

    @property
    def _true_lengths(self) -> FloatArray:
        return float_bound(midpoints=self._midpoint_lengths, error=self._errors)

    @property
    def _peaks(self) -> FloatArray:
        """The largest entry of each column, in size."""
        peaks: FloatArray = np.maximum(self._midpoints.max(axis=0), -self._midpoints.min(axis=0))
        return peaks


@dataclass(frozen=True)
class FloatMap:
    """A linear map A, and a way to apply it in float64 that knows its error.

    A's spectral norm is at most `_norm`. For every vector x and every s that is at least |x| and
    `TINY`, `_apply(x)` is within `_error` * s of A x.
    """

    _apply: Callable[[FloatArray], FloatArray]
    _norm: float
    _error: float

    @staticmethod
    def of(matrix: FloatMatrix) -> "FloatMap":
        entries = matrix._midpoints
        sizes = np.minimum(_schur_bound(entries), _frobenius_above(entries))  # the norm of |A|
        error = float_bound(
            entries=_frobenius_above(matrix._errors), rounding=gamma(matrix.shape[1]) * sizes
        )
        return FloatMap(entries.__matmul__, matrix.operator_norm(), float(error))

    @staticmethod
    def diagonal(row: FloatMatrix) -> "FloatMap":
        """The diagonal matrix with the entries of a single row."""
        (entries,) = row._midpoints
        norm = row.longest_column()
        error = float_bound(entries=row._errors.max(), rounding=UNIT_ROUNDOFF * norm)
        return FloatMap(entries[:, None].__mul__, norm, float(error))

    @staticmethod
    def in_stages(
        apply: Callable[[FloatArray], FloatArray], stages: Sequence[Sequence["FloatMap"]]
    ) -> "FloatMap":
        """A map whose every stage sends disjoint groups of entries through one block each.

        `apply` must do just that, by products with the midpoints that the blocks were made of.
        """
        worst_blocks = [
            FloatMap(
                apply,
                float(np.max([block._norm for block in blocks])),
                float(np.max([block._error for block in blocks])),
            )
            for blocks in stages
        ]
        return replace(reduce(FloatMap.then, worst_blocks), _apply=apply)

    def then(self, second: "FloatMap") -> "FloatMap":
        """This map, followed by the second."""
        gain = np.maximum(self._norm + self._error, 1)  # at least 1, so that s stays above `TINY`
        error = float_bound(first=second._norm * self._error, second=second._error * gain)
        norm = float_bound(product=self._norm * second._norm)
        return FloatMap(lambda x: second._apply(self._apply(x)), float(norm), float(error))

    def widened(self, distance: arb) -> "FloatMap":
        """Any map within this distance of this one, in the spectral norm."""
        above = float(arb(distance).abs_upper())
        norm = float_bound(inherited=self._norm, added=above)
        error = float_bound(inherited=self._error, added=above)
        return FloatMap(self._apply, float(norm), float(error))

    def in_batches(self, width: int) -> "FloatMap":
        """The same map, applied to so many columns at a time."""

        def apply(x: FloatArray) -> FloatArray:
            starts = range(0, x.shape[1], width)
            return np.hstack([self._apply(x[:, start : start + width]) for start in starts])

        return FloatMap(apply, self._norm, self._error)

    def __matmul__(self, columns: FloatMatrix) -> FloatMatrix:
        errors = float_bound(
            inherited=self._norm * columns._errors, applying=self._error * columns._midpoint_lengths
        )
        return FloatMatrix(self._apply(columns._midpoints), errors)
