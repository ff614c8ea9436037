"""Solving with M in float64: for the float engine, and for the Arb routes' first guesses."""

import copy
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.polynomials.orthogonal.transform import StackedTransform, Transform

MAX_FACTORISED = 11_000  # above this order, conjugate gradients are tried first
_MILD = 1e3  # a condition number that is not worth knowing better
_STRIP = 192
_BATCH = 400_000  # floats in one batch: about what stays in the cache


def truncated(columns: Array, lengths: Array) -> Array:
    """The columns, set to 0 beyond their lengths."""
    if (lengths < len(columns)).any():
        columns = np.where(np.arange(len(columns))[:, None] < lengths, columns, 0)
    return columns


def squares(columns: Array) -> Array:
    result: Array = np.einsum("ij,ij->j", columns, columns)
    return result


class System(ABC):
    norm: float  # about the largest eigenvalue

    @abstractmethod
    def solve(self, columns: Array, lengths: Array) -> Array:
        """Each column times the inverse of M's leading block of that length."""

    def leading(self, size: int) -> "System":
        """The system of a lower degree."""
        return self

    def expect(self, count: int) -> None:  # noqa: B027
        """Take note that this many columns are to come."""

    def forms(self, columns: Array, lengths: Array, pairs: Array) -> tuple[Array, Array]:
        """l_a^T M^-1 l_b for each pair (a, b), and about |M^-1 l| for each column."""
        solutions = self.solve(columns, lengths)
        return _paired(columns, solutions, pairs), np.sqrt(squares(solutions))


def _paired(left: Array, right: Array, pairs: Array) -> Array:
    if not (pairs == np.arange(len(pairs))[:, None]).all():
        left, right = left[:, pairs[:, 0]], right[:, pairs[:, 1]]
    result: Array = np.einsum("ij,ij->j", left, right)
    return result


class Scalar(System):
    def __init__(self, mass: float) -> None:
        self.norm = mass

    def solve(self, columns: Array, lengths: Array) -> Array:
        return columns / self.norm


def _invert_lower(factor: Array) -> Array:
    """In place, by halves."""
    half = len(factor) // 2
    if half < 32:
        factor[:] = np.tril(np.linalg.inv(factor))
    else:
        first, second = _invert_lower(factor[:half, :half]), _invert_lower(factor[half:, half:])
        factor[half:, :half] = -second @ (factor[half:, :half] @ first)
    return factor


class Factorised(System):
    """One Cholesky factor serves all columns and all leading blocks."""

    def __init__(self, matrix: Array, spectrum: tuple[float, float] = (0.0, 0.0)) -> None:
        """`spectrum` is an interval that is known to hold the eigenvalues."""
        self.matrix, self.norm = matrix, spectrum[1] or float(np.abs(matrix).sum(axis=0).max())
        if spectrum[0] * _MILD > self.norm:
            # NumPy alone: SciPy's BLAS has threads of its own, which compete with NumPy's.
            with suppress(
                np.linalg.LinAlgError
            ):  # as when rounding has spoilt a thin shape's basis
                self.inverse = _invert_lower(np.linalg.cholesky(matrix))
                self.definite, self.condition = len(matrix), self.norm / spectrum[0]
                return
        from scipy.linalg import lapack

        factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=True)
        self.definite = len(matrix) if not failed else failed - 1  # the order that did factorise
        factor = factor[: self.definite, : self.definite]
        reciprocal = 0.0 if failed else lapack.dpocon(factor, self.norm, "L")[0]
        self.condition = 1 / max(reciprocal, 1e-300)
        self.inverse = lapack.dtrtri(factor, lower=True)[0] if self.definite else factor

    def leading(self, size: int) -> System:
        block = copy.copy(self)
        block.matrix, block.definite = self.matrix[:size, :size], min(size, self.definite)
        block.inverse = self.inverse[:size, :size]
        return block

    def _half(self, columns: Array, transposed: bool = False) -> Array:
        """L^-1 or its transpose times the columns, in strips that skip most of the zeros."""
        product = np.empty(columns.shape)
        for start in range(0, len(columns), _STRIP):
            own = slice(start, start + _STRIP)
            if transposed:
                np.matmul(self.inverse[start:, own].T, columns[start:], out=product[own])
            else:
                np.matmul(self.inverse[own, : own.stop], columns[: own.stop], out=product[own])
        return product

    def solve(self, columns: Array, lengths: Array) -> Array:
        solutions, good = np.zeros_like(columns), self.definite
        if good:
            solutions[:good] = self._half(truncated(self._half(columns[:good]), lengths), True)
        for length in np.unique(lengths[lengths > good]):  # rounding has made these indefinite
            own = lengths == length
            try:
                solutions[:length, own] = np.linalg.solve(
                    self.matrix[:length, :length], columns[:length, own]
                )
            except np.linalg.LinAlgError:
                solutions[:length, own] = np.nan
        return solutions

    def forms(self, columns: Array, lengths: Array, pairs: Array) -> tuple[Array, Array]:
        if self.condition > _MILD:
            return super().forms(columns, lengths, pairs)
        halves = truncated(
            self._half(columns), lengths
        )  # half the work; |M^-1 l| is bounded instead
        return _paired(halves, halves, pairs), np.sqrt(squares(halves) * self.condition / self.norm)


class OnGrid(System):
    """M = S^T diag(values) S. It is factorised if that pays, and otherwise never formed."""

    def __init__(self, transform: Transform, values: Array, size: int) -> None:
        self.transform, self.values, self.size = transform, values[:, None], size
        self.norm = float(values.max())
        self.batch = max(_BATCH // len(values), 1)
        self.columns_seen = 0

    @cached_property
    def _stacked(self) -> StackedTransform:
        return StackedTransform(self.transform)

    def times(self, columns: Array, weights: Array) -> Array:
        return self._stacked.analyse(self._stacked.synthesise(columns) * weights)

    @cached_property
    def factorised(self) -> Factorised:
        limits.check_memory(4 * self.size**2, 53)
        return Factorised(self.transform.gram(self.values), (float(self.values.min()), self.norm))

    def leading(self, size: int) -> System:
        return self.factorised.leading(size)

    def expect(self, count: int) -> None:
        self.columns_seen += count

    @property
    def _direct(self) -> bool:
        mild = self.values.min() * 1e5 > self.norm
        many = 100 * self.columns_seen + 300 >= self.size
        return self.size <= MAX_FACTORISED and (many or (not mild and self.size < 5000))

    def forms(self, columns: Array, lengths: Array, pairs: Array) -> tuple[Array, Array]:
        if self._direct:
            return self.factorised.forms(columns, lengths, pairs)
        return super().forms(columns, lengths, pairs)

    def solve(self, columns: Array, lengths: Array) -> Array:
        if self._direct:
            return self.factorised.solve(columns, lengths)
        batches = (slice(start, start + self.batch) for start in range(0, len(lengths), self.batch))
        return np.hstack([self._conjugate_gradients(columns[:, b], lengths[b]) for b in batches])

    def _conjugate_gradients(self, columns: Array, lengths: Array) -> Array:
        """Preconditioned by the moment matrix of 1/f, which is nearly M's inverse."""
        reciprocal = 1 / np.maximum(self.values, self.norm * 1e-12)
        solution, residual, step = np.zeros_like(columns), columns.copy(), np.zeros_like(columns)
        first = before = None
        for _ in range(2000):
            guess = truncated(self.times(residual, reciprocal), lengths)
            size = np.einsum("ij,ij->j", residual, guess) + 1e-300
            first = size if first is None else first
            if not (size > np.maximum(1e-32 * first, 1e-299)).any():
                return solution
            step = guess if before is None else guess + step * (size / before)
            image = truncated(self.times(step, self.values), lengths)
            length = size / (np.einsum("ij,ij->j", step, image) + 1e-300)
            solution, residual, before = solution + length * step, residual - length * image, size
        return self.factorised.solve(columns, lengths)
