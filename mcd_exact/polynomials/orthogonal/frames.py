"""Frames: the affine maps x = origin + L y, from a standard shape to the user's.

A frame is held exactly, and gives its matrix L in whichever arithmetic is asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import FLOATS, RATIONALS, Arithmetic, Array, FloatArray, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.expressions import Functions
from mcd_exact.basics.protocols import Operand, OperandT
from mcd_exact.polynomials.functional import Functional

# The rows of a matrix. An entry that is known to be 0 is None, and one that is known to be 1 may
# be the integer 1. Neither costs an operation or a rounding.
Sparse = list[list[Number | None]]


def direction(point: Vector, ctx: Functions) -> list[Number]:
    """point / |point|."""
    squared_length = sum(x * x for x in point)
    if squared_length == 1:
        return [ctx.number(x) for x in point]
    largest = max(map(abs, point))  # divided out first, so that no float overflows or underflows
    length = ctx.function("sqrt", ctx.number(squared_length / largest**2))
    return [ctx.number(x / largest) / length for x in point]


def reflect(
    axis: Sequence[OperandT] | Array, sign: float | Array, y: Sequence[Operand | int] | Array
) -> list[OperandT]:
    """y under a symmetric orthogonal map that takes the last unit vector to the unit vector `axis`.

    The map is Householder's reflection along axis + sign e_n, times -sign. With `sign` the sign of
    the axis' last coordinate, nothing cancels.
    """
    normal = [*axis[:-1], axis[-1] + sign]
    products = [component * coordinate for component, coordinate in zip(normal, y)]
    inner_product = sum(products[1:], products[0] + 0)  # adding 0 turns a float's -0.0 into 0.0
    along_normal = inner_product / (axis[-1] * sign + 1)
    return [
        (component * along_normal - coordinate) * sign for component, coordinate in zip(normal, y)
    ]


@dataclass(frozen=True)
class Linear:
    """A square matrix of rationals."""

    rows: tuple[Vector, ...]

    @staticmethod
    def diagonal(entries: Sequence[Fraction]) -> "Linear":
        zeros = (Fraction(0),) * len(entries)
        return Linear(tuple((*zeros[:i], c, *zeros[i + 1 :]) for i, c in enumerate(entries)))

    @property
    def n(self) -> int:
        return len(self.rows)

    def _in_flint(self) -> fmpq_mat:
        return fmpq_mat(RATIONALS.array(self.rows).tolist())

    def determinant(self) -> Fraction:
        return _fraction(self._in_flint().det())

    def inverse(self) -> "Linear":
        rows = self._in_flint().inv().tolist()
        return Linear(tuple(tuple(map(_fraction, row)) for row in rows))

    def matrix(self, ctx: Functions) -> Sparse:
        return [[_sparse_entry(c, ctx) for c in row] for row in self.rows]


def _fraction(rational: fmpq) -> Fraction:
    return Fraction(int(rational.p), int(rational.q))


def _sparse_entry(rational: Fraction, ctx: Functions) -> Number | None:
    if rational == 1:
        return 1
    return ctx.number(rational) if rational else None


@dataclass(frozen=True)
class Reflection:
    """The map of `reflect`, which takes the last unit vector to the direction of `axis`."""

    axis: Vector

    @property
    def n(self) -> int:
        return len(self.axis)

    def inverse(self) -> "Reflection":
        return self

    def matrix(self, ctx: Functions) -> Sparse:
        unit_axis = direction(self.axis, ctx)
        sign = 1 if self.axis[-1] >= 0 else -1
        # Only the coordinates in which the normal is not 0 are mixed with each other.
        mixed = [*map(bool, self.axis[:-1]), True]
        rows: Sparse = []
        for i in range(self.n):
            unit_vector = [int(i == j) for j in range(self.n)]
            row = reflect(unit_axis, sign, unit_vector)
            kept = [i == j or (mixed[i] and mixed[j]) for j in range(self.n)]
            rows.append([c if is_kept else None for c, is_kept in zip(row, kept)])
        return rows


@dataclass(frozen=True)
class Frame:
    """The map x = origin + L y, where L is the block diagonal matrix of the `blocks`."""

    origin: Vector
    blocks: tuple[Linear | Reflection, ...]

    @staticmethod
    def identity(n: int) -> "Frame":
        return Frame((Fraction(0),) * n, (Linear.diagonal([Fraction(1)] * n),))

    def matrix(self, ctx: Functions, inverse: bool = False) -> Sparse:
        """L, or its inverse."""
        rows: Sparse = []
        for block in self.blocks:
            zeros_before = [None] * len(rows)
            zeros_after = [None] * (len(self.origin) - len(rows) - block.n)
            block_map = block.inverse() if inverse else block
            rows += [[*zeros_before, *row, *zeros_after] for row in block_map.matrix(ctx)]
        return rows

    def scale(self, ctx: Functions) -> Number:
        """The one entry of L, for a frame on a line."""
        ((scale,),) = self.matrix(ctx)
        assert scale is not None
        return scale

    def sizes(self, inverse: bool = False) -> FloatArray:
        """The absolute values of the entries of L, or of its inverse, in float64."""
        rows = self.matrix(FLOATS, inverse)
        return np.array([[0 if c is None else abs(c) for c in row] for row in rows], float)

    @property
    def condition(self) -> float:
        """How much the way to standard coordinates magnifies rounding, at least 1.

        That is Skeel's condition number, the largest row sum of |L^-1| |L|, over the dimension.
        """
        row_sums = (self.sizes(inverse=True) @ self.sizes()).sum(axis=1)
        return max(float(row_sums.max()) / len(self.origin), 1)

    def to_user(self, y: Sequence[OperandT], ctx: Functions) -> list[OperandT]:
        """The user's coordinates of the standard point y."""
        offsets = _multiply(self.matrix(ctx), y)
        return [offset + ctx.number(c) if c else offset for offset, c in zip(offsets, self.origin)]

    def to_standard(self, offset: Sequence[OperandT], ctx: Functions) -> list[OperandT]:
        """The standard coordinates of the point origin + offset.

        The caller subtracts the origin, since it may be able to do that before rounding.
        """
        return _multiply(self.matrix(ctx, inverse=True), offset)

    def push(self, local: Functional, ctx: Arithmetic) -> Functional:
        """Carry a functional from standard coordinates to the user's."""
        if self == Frame.identity(local.n):
            return local
        origin = [ctx.number(c) if c else None for c in self.origin]
        return local.mapped(self.matrix(ctx), origin)

    def pull(self, functional: Functional, ctx: Arithmetic) -> Functional:
        """Carry a functional from the user's coordinates to standard ones."""
        if self == Frame.identity(functional.n):
            return functional
        offset: Sequence[Number | None] = [None] * functional.n
        if any(self.origin):
            minus_origin = [ctx.number(-c) for c in self.origin]
            offset = self.to_standard(minus_origin, ctx)
        return functional.mapped(self.matrix(ctx, inverse=True), offset)


def _multiply(matrix: Sparse, y: Sequence[OperandT]) -> list[OperandT]:
    """The product of an invertible matrix and a vector."""
    product = []
    for row in matrix:
        terms = []
        for c, coordinate in zip(row, y):
            if c is not None:
                terms.append(coordinate if isinstance(c, int) else coordinate * c)
        product.append(sum(terms[1:], terms[0]))
    return product


def stacked(coordinates: Sequence[Array]) -> Array:
    """Coordinates that broadcast together, as one array with a flat row for each."""
    return np.array([coordinate.ravel() for coordinate in np.broadcast_arrays(*coordinates)])
