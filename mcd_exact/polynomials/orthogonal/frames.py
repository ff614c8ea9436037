"""Affine maps x = origin + L y, from a standard shape to the user's."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat

from mcd_exact.arithmetic import FLOATS, RATIONALS, Arithmetic, Array, PiMultiple
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.expressions import Functions
from mcd_exact.polynomials.functional import Functional

Sparse = list[list[Any]]  # None marks an entry that is known to be 0


def direction(point: Vector, ctx: Functions) -> list[Any]:
    """point / |point|."""
    square = sum(x * x for x in point)
    if square == 1:
        return [ctx.number(x) for x in point]
    largest = max(map(abs, point))
    length = ctx.function("sqrt", ctx.number(square / largest**2))
    return [ctx.number(x / largest) / length for x in point]


def reflect(axis: Sequence[Any] | Array, sign: Any, y: Sequence[Any] | Array) -> list[Any]:
    """y under a symmetric orthogonal map that takes the last unit vector to `axis`.

    With `sign` the sign of the axis' last coordinate, nothing cancels.
    """
    normal = [*axis[:-1], axis[-1] + sign]
    along = sum(v * t for v, t in zip(normal, y)) / (axis[-1] * sign + 1)
    return [(v * along - t) * sign for v, t in zip(normal, y)]


@dataclass(frozen=True)
class Linear:
    rows: tuple[Vector, ...]

    @staticmethod
    def diagonal(entries: Sequence[Fraction]) -> "Linear":
        size = range(len(entries))
        return Linear(tuple(tuple(entries[i] * (i == j) for j in size) for i in size))

    @property
    def n(self) -> int:
        return len(self.rows)

    def _flint(self) -> Any:
        return fmpq_mat(RATIONALS.array(self.rows).tolist())

    def determinant(self) -> Fraction:
        return PiMultiple.of(self._flint().det()).fraction

    def inverse(self) -> "Linear":
        rows = self._flint().inv().tolist()
        return Linear(tuple(tuple(PiMultiple.of(c).fraction for c in row) for row in rows))

    def matrix(self, ctx: Functions) -> Sparse:
        return [[1 if c == 1 else ctx.number(c) if c else None for c in row] for row in self.rows]


@dataclass(frozen=True)
class Reflection:
    axis: Vector

    @property
    def n(self) -> int:
        return len(self.axis)

    def inverse(self) -> "Reflection":
        return self

    def matrix(self, ctx: Functions) -> Sparse:
        axis, sign = direction(self.axis, ctx), 1 if self.axis[-1] >= 0 else -1
        rows = [reflect(axis, sign, [int(i == j) for j in range(self.n)]) for i in range(self.n)]
        mixed = [*map(bool, self.axis[:-1]), True]
        return [
            [c if i == j or (mixed[i] and mixed[j]) else None for j, c in enumerate(row)]
            for i, row in enumerate(rows)
        ]


@dataclass(frozen=True)
class Frame:
    origin: Vector
    blocks: tuple[Linear | Reflection, ...]

    @staticmethod
    def identity(n: int) -> "Frame":
        return Frame((Fraction(0),) * n, (Linear.diagonal([Fraction(1)] * n),))

    def matrix(self, ctx: Functions, inverse: bool = False) -> Sparse:
        rows: Sparse = []
        for block in self.blocks:
            before, after = len(rows), len(self.origin) - len(rows) - block.n
            own = (block.inverse() if inverse else block).matrix(ctx)
            rows += [[None] * before + row + [None] * after for row in own]
        return rows

    def sizes(self, inverse: bool = False) -> Array:
        """The absolute values of the matrix's entries, in float64."""
        return np.array([[abs(c or 0) for c in row] for row in self.matrix(FLOATS, inverse)], float)

    @property
    def condition(self) -> float:
        """How the way into the frame magnifies the rounding of coordinates, at least 1."""
        return max(float((self.sizes(True) @ self.sizes()).sum(axis=1).max()) / len(self.origin), 1)

    def outward(self, y: Sequence[Any], ctx: Functions) -> list[Any]:
        """The user's coordinates of the standard point y."""
        moved = _multiply(self.matrix(ctx), y)
        return [x + ctx.number(c) if c else x for x, c in zip(moved, self.origin)]

    def inward(self, offset: Sequence[Any], ctx: Functions) -> list[Any]:
        """The standard coordinates of the point origin + offset."""
        return _multiply(self.matrix(ctx, inverse=True), offset)

    def push(self, local: Functional, ctx: Arithmetic) -> Functional:
        """A functional in standard coordinates, in the user's."""
        if self == Frame.identity(local.n):
            return local
        return local.mapped(self.matrix(ctx), [ctx.number(c) if c else None for c in self.origin])

    def pull(self, functional: Functional, ctx: Arithmetic) -> Functional:
        """A functional in the user's coordinates, in standard ones."""
        if self == Frame.identity(functional.n):
            return functional
        offset: list[Any] = [None] * functional.n
        if any(self.origin):
            offset = self.inward([ctx.number(-c) for c in self.origin], ctx)
        return functional.mapped(self.matrix(ctx, inverse=True), offset)


def _multiply(matrix: Sparse, y: Sequence[Any]) -> list[Any]:
    products = [
        [t if isinstance(c, int) else t * c for c, t in zip(row, y) if c is not None]
        for row in matrix
    ]
    return [sum(terms[1:], terms[0]) for terms in products]


def stacked(coordinates: Sequence[Any]) -> Array:
    """Coordinates that broadcast together, as rows of one flat array."""
    return np.array([column.ravel() for column in np.broadcast_arrays(*coordinates)])
