"""Solving with M in float64: for the float engine, and for the Arb routes' first guesses.

Vectors are the columns of an array. Each has a length, which is the order of M at its degree, and
is solved with M's leading block of that order.
"""

import copy
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import FloatArray, IndexArray
from mcd_exact.arithmetic.base import truncated
from mcd_exact.basics import limits
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.polynomials.orthogonal.transform import StackedTransform, Transform

# These are heuristics for speed.
MAX_FACTORISED = 11_000  # above this order, conjugate gradients are tried first
_ALWAYS_AFFORDABLE = 5000  # below this order, an ill-conditioned M is factorised for any request
_ILL_CONDITIONED = 1e5  # a condition number at which conjugate gradients are slow
_MILD = 1e3  # a condition number that is not worth knowing better
_MAX_ITERATIONS = 2000  # of conjugate gradients, after which M is factorised after all
_STRIP = 192  # rows of a triangular matrix that are multiplied at once
_SMALL_HALF = 32  # a triangular matrix whose halves are of a lower order is inverted whole
_BATCH = 400_000  # floats in one batch: about what stays in the cache

_TINY = 1e-300  # keeps a divisor from being 0


def _dots(left: FloatArray, right: FloatArray) -> FloatArray:
    """The inner product of each column on the left with the same column on the right."""
    products: FloatArray = np.einsum("ij,ij->j", left, right)
    return products


def squares(columns: FloatArray) -> FloatArray:
    """The squared norm of each column."""
    return _dots(columns, columns)


def _paired_dots(left: FloatArray, right: FloatArray, pairs: IndexArray) -> FloatArray:
    """The inner product of column a on the left with column b on the right, for each (a, b)."""
    each_with_itself = (pairs == np.arange(len(pairs))[:, None]).all()
    if each_with_itself:  # saves two copies
        return _dots(left, right)
    return _dots(left[:, pairs[:, 0]], right[:, pairs[:, 1]])


class System(ABC):
    """The moment matrix M in some basis, held in whatever form is quickest to solve with."""

    norm: float  # about the largest eigenvalue

    @abstractmethod
    def solve(self, columns: FloatArray, lengths: IndexArray) -> FloatArray:
        """Each column times the inverse of M's leading block of that length."""

    def leading(self, size: int) -> "System":
        """The system of a lower degree."""
        return self

    def expect(self, count: int) -> None:  # noqa: B027
        """Take note that this many columns are to come."""

    def forms(
        self, columns: FloatArray, lengths: IndexArray, pairs: IndexArray
    ) -> tuple[FloatArray, FloatArray]:
        """l_a^T M^-1 l_b for each pair (a, b), and about |M^-1 l| for each column."""
        solutions = self.solve(columns, lengths)
        return _paired_dots(columns, solutions, pairs), np.sqrt(squares(solutions))


class Scalar(System):
    """M is the mass times I, as it is in a basis that is orthonormal for the measure."""

    def __init__(self, mass: float) -> None:
        self.norm = mass

    def solve(self, columns: FloatArray, lengths: IndexArray) -> FloatArray:
        return columns / self.norm


def _invert_lower(factor: FloatArray) -> FloatArray:
    """Invert a lower triangular matrix in place, by halves."""
    half = len(factor) // 2
    if half < _SMALL_HALF:
        factor[:] = np.tril(np.linalg.inv(factor))
    else:
        first = _invert_lower(factor[:half, :half])
        second = _invert_lower(factor[half:, half:])
        factor[half:, :half] = -second @ (factor[half:, :half] @ first)
    return factor


class Factorised(System):
    """M = L L^T. One Cholesky factor serves all columns and all leading blocks."""

    inverse: FloatArray  # of L
    definite: int  # the order of the leading block that did factorise
    condition: float  # about M's condition number

    def __init__(self, matrix: FloatArray, spectrum: tuple[float, float] = (0.0, 0.0)) -> None:
        """`spectrum` is an interval that holds the eigenvalues, if one is known."""
        least, largest = spectrum
        self.matrix = matrix
        self.norm = largest or float(np.abs(matrix).sum(axis=0).max())
        if least * _MILD > self.norm:
            # It can fail all the same, as when rounding has spoilt a thin shape's basis.
            with suppress(np.linalg.LinAlgError):
                self._factorise_mild(least)
                return
        self._factorise_with_lapack()

    def _factorise_mild(self, least_eigenvalue: float) -> None:
        """With NumPy alone: SciPy's BLAS has threads of its own, which compete with NumPy's."""
        self.inverse = _invert_lower(np.asarray(np.linalg.cholesky(self.matrix), dtype=float))
        self.definite = len(self.matrix)
        self.condition = self.norm / least_eigenvalue

    def _factorise_with_lapack(self) -> None:
        """LAPACK estimates the condition number, and tells how far an indefinite M factorises."""
        from scipy.linalg import lapack

        factor, failed_order = lapack.dpotrf(self.matrix.T, lower=True, clean=True)
        self.definite = failed_order - 1 if failed_order else len(self.matrix)
        factor = factor[: self.definite, : self.definite]
        reciprocal = 0.0 if failed_order else lapack.dpocon(factor, self.norm, "L")[0]
        self.condition = 1 / max(reciprocal, _TINY)
        self.inverse = lapack.dtrtri(factor, lower=True)[0] if self.definite else factor

    def leading(self, size: int) -> System:
        block = copy.copy(self)
        block.matrix = self.matrix[:size, :size]
        block.inverse = self.inverse[:size, :size]
        block.definite = min(size, self.definite)
        return block

    def _half_solve(self, columns: FloatArray, transposed: bool = False) -> FloatArray:
        """L^-1 or its transpose times the columns, in strips that skip most of the zeros."""
        product = np.empty(columns.shape)
        for start in range(0, len(columns), _STRIP):
            stop = start + _STRIP
            strip = slice(start, stop)
            if transposed:
                np.matmul(self.inverse[start:, strip].T, columns[start:], out=product[strip])
            else:
                np.matmul(self.inverse[strip, :stop], columns[:stop], out=product[strip])
        return product

    def solve(self, columns: FloatArray, lengths: IndexArray) -> FloatArray:
        solutions = np.zeros_like(columns)
        if self.definite:
            halves = truncated(self._half_solve(columns[: self.definite]), lengths)
            solutions[: self.definite] = self._half_solve(halves, transposed=True)
        # Rounding has made the larger blocks indefinite, so they are left to elimination.
        for length in np.unique(lengths[lengths > self.definite]):
            of_this_length = lengths == length
            try:
                solutions[:length, of_this_length] = np.linalg.solve(
                    self.matrix[:length, :length], columns[:length, of_this_length]
                )
            except np.linalg.LinAlgError:
                solutions[:length, of_this_length] = np.nan
        return solutions

    def forms(
        self, columns: FloatArray, lengths: IndexArray, pairs: IndexArray
    ) -> tuple[FloatArray, FloatArray]:
        if self.condition > _MILD:
            return super().forms(columns, lengths, pairs)
        # Half the work is enough, since |M^-1 l|^2 is at most |L^-1 l|^2 over the least eigenvalue.
        halves = truncated(self._half_solve(columns), lengths)
        forms = _paired_dots(halves, halves, pairs)
        return forms, np.sqrt(squares(halves) * self.condition / self.norm)


class OnGrid(System):
    """M = S^T diag(f) S, where S evaluates polynomials on a Gauss grid, and f is the density.

    It is factorised if that pays, and otherwise never formed.
    """

    def __init__(self, transform: Transform, values: FloatArray, size: int) -> None:
        self.transform = transform
        self.values = values[:, None]
        self.size = size
        self.norm = float(values.max())
        self.batch = max(_BATCH // len(values), 1)  # columns that are transformed at once
        self.columns_seen = 0

    @cached_property
    def _stacked(self) -> StackedTransform:
        return StackedTransform(self.transform)

    def times(self, columns: FloatArray, weights: FloatArray) -> FloatArray:
        """S^T diag(weights) S times the columns."""
        return self._stacked.analyse(self._stacked.synthesise(columns) * weights)

    @cached_property
    def factorised(self) -> Factorised:
        limits.check_memory(4 * self.size**2, FLOAT_BITS)
        spectrum = (float(self.values.min()), self.norm)
        return Factorised(self.transform.gram(self.values), spectrum)

    def leading(self, size: int) -> System:
        return self.factorised.leading(size)

    def expect(self, count: int) -> None:
        self.columns_seen += count

    @property
    def _factorising_pays(self) -> bool:
        """It does from about one column for each 100 rows of M, or if iterating would be slow."""
        if self.size > MAX_FACTORISED:
            return False
        if 100 * self.columns_seen + 300 >= self.size:
            return True
        well_conditioned = self.values.min() * _ILL_CONDITIONED > self.norm
        return not well_conditioned and self.size < _ALWAYS_AFFORDABLE

    def forms(
        self, columns: FloatArray, lengths: IndexArray, pairs: IndexArray
    ) -> tuple[FloatArray, FloatArray]:
        if self._factorising_pays:
            return self.factorised.forms(columns, lengths, pairs)
        return super().forms(columns, lengths, pairs)

    def solve(self, columns: FloatArray, lengths: IndexArray) -> FloatArray:
        if self._factorising_pays:
            return self.factorised.solve(columns, lengths)
        batches = (slice(start, start + self.batch) for start in range(0, len(lengths), self.batch))
        return np.hstack(
            [self._conjugate_gradients(columns[:, batch], lengths[batch]) for batch in batches]
        )

    def _conjugate_gradients(self, columns: FloatArray, lengths: IndexArray) -> FloatArray:
        """Preconditioned by the moment matrix of 1/f, which is nearly M's inverse.

        The energy of a residual r is r^T P r, for the preconditioner P. A column is done once that
        has fallen by 1e-32, which is about the square of float64's precision, or underflows.
        """
        reciprocal = 1 / np.maximum(self.values, self.norm * 1e-12)  # f may vanish at a node
        solution = np.zeros_like(columns)
        residual = columns.copy()
        preconditioned = truncated(self.times(residual, reciprocal), lengths)
        energy = _dots(residual, preconditioned) + _TINY
        target = np.maximum(1e-32 * energy, 1e-299)
        direction = preconditioned
        for _ in range(_MAX_ITERATIONS):
            if not (energy > target).any():
                return solution
            image = truncated(self.times(direction, self.values), lengths)
            step_length = energy / (_dots(direction, image) + _TINY)
            solution = solution + step_length * direction
            residual = residual - step_length * image
            preconditioned = truncated(self.times(residual, reciprocal), lengths)
            last_energy = energy
            energy = _dots(residual, preconditioned) + _TINY
            direction = preconditioned + direction * (energy / last_energy)
        return self.factorised.solve(columns, lengths)
