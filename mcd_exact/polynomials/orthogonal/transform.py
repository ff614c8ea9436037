# mypy: ignore-errors
"""Between coefficients and values on a product grid, one stage at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.progress import track
from mcd_exact.polynomials.orthogonal.basis import Basis


class Table:
    """A matrix with a row for each node and a column for each index, ready to multiply."""

    def __init__(self, values: Array, ctx: Arithmetic) -> None:
        self.ctx, self.matrix = ctx, ctx.matrix(values)
        self.scalar = values[0, 0] if values.shape == (1, 1) else None

    def forward(self, coefficients: Array) -> Array:
        return self._times(self.matrix, coefficients)

    def backward(self, values: Array) -> Array:
        return self._times(self.matrix.transpose(), values)

    def _times(self, matrix: Any, columns: Array) -> Array:
        return self.ctx.product(matrix, columns) if self.scalar is None else columns * self.scalar


class FoldedTable(Table):
    """Half the rows of a table whose columns are even and odd in turn: half the work and memory."""

    def __init__(self, values: Array, ctx: Arithmetic) -> None:
        self.even, self.odd = Table(values[:, 0::2], ctx), Table(values[:, 1::2], ctx)

    def forward(self, coefficients: Array) -> Array:
        even, odd = self.even.forward(coefficients[0::2]), self.odd.forward(coefficients[1::2])
        return np.concatenate([(even - odd)[::-1], even + odd])

    def backward(self, values: Array) -> Array:
        lower, upper = values[: len(values) // 2][::-1], values[len(values) // 2 :]
        even, odd = self.even.backward(upper + lower), self.odd.backward(upper - lower)
        both = np.empty((len(even) + len(odd), values.shape[1]), dtype=values.dtype)
        both[0::2], both[1::2] = even, odd
        return both


class Transform:
    """The matrix of products of stage tables, never formed: one matrix product for each level.

    `indices` has a row for each column of that matrix; `table(j, level, count)` makes the tables.
    """

    def __init__(
        self,
        basis: Basis,
        counts: tuple[int, ...],
        indices: Array,
        table: Callable[[int, int, int], Table],
        ctx: Arithmetic,
    ) -> None:
        self.ctx, self.counts = ctx, counts
        # For each stage: how many partial sums go in and come out, and a product for each level.
        # A product's `members` name the sums that it combines; the spare last one is 0.
        self.steps: list[tuple[int, int, list[tuple[Table, Array, Array]]]] = []
        for j in reversed(range(len(counts))):
            parents, parent_of = np.unique(indices[:, :j], axis=0, return_inverse=True)
            members = np.full((int(indices[:, j].max()) + 1, len(parents)), len(indices))
            members[indices[:, j], parent_of.ravel()] = np.arange(len(indices))
            levels, products = basis.levels(parents, j), []
            for level in track(np.unique(levels).tolist(), "tabulating the basis"):
                group = np.flatnonzero(levels == level)
                count = int((members[:, group] < len(indices)).any(axis=1).sum())
                products.append((table(j, level, count), members[:count, group], group))
            self.steps.append((len(indices), len(parents), products))
            indices = parents

    def synthesise(self, coefficients: Array) -> Array:
        """Columns of coefficients, to columns of values at the nodes."""
        sums = coefficients
        for nodes, (_, outputs, products) in zip(self.counts[::-1], self.steps):
            width = sums.shape[1]
            padded = np.concatenate([sums, self.ctx.full((1, width), 0)])
            sums = np.empty((outputs, nodes, width), dtype=self.ctx.dtype)
            for table, members, group in products:
                values = table.forward(padded[members].reshape(len(members), -1))
                sums[group] = values.reshape(nodes, len(group), width).swapaxes(0, 1)
            sums = sums.reshape(outputs, -1)
        return sums.reshape(-1, coefficients.shape[1])

    def analyse(self, values: Array) -> Array:
        """The transpose of `synthesise`."""
        sums = values
        for nodes, (inputs, outputs, products) in zip(self.counts, self.steps[::-1]):
            source = sums.reshape(outputs, nodes, -1)
            sums = np.empty((inputs + 1, source.shape[2]), dtype=self.ctx.dtype)
            for table, members, group in products:
                block = table.backward(source[group].swapaxes(0, 1).reshape(nodes, -1))
                sums[members] = block.reshape(*members.shape, -1)
            sums = sums[:-1]
        return sums

    def gram(self, values: Array) -> Array:
        """S^T diag(values) S in float64, also one stage at a time."""
        sums = values.reshape(1, 1, -1)  # over the stages done so far, for each two partial indices
        for nodes, (size, outputs, products) in zip(self.counts, self.steps[::-1]):
            columns, parent_of = np.empty((size + 1, nodes)), np.empty(size + 1, dtype=int)
            for table, members, group in products:
                columns[members], parent_of[members] = table.matrix.T[:, None], group
            source = sums.reshape(outputs, outputs, nodes, -1).transpose(0, 2, 1, 3)
            sums = np.empty((size, size, source.shape[3]))
            for parent in range(outputs):
                own = np.flatnonzero(parent_of[:-1] == parent)
                weighted = source[parent][:, parent_of[:-1]] * columns[:-1].T[:, :, None]
                sums[own] = (columns[own] @ weighted.reshape(nodes, -1)).reshape(len(own), size, -1)
        return sums[:, :, 0]


class StackedTransform:
    """A float64 transform with each stage's levels padded into one stack of matrices.

    That doubles the arithmetic and removes the loop over levels, which pays for few columns.
    """

    def __init__(self, transform: Transform) -> None:
        self.steps = []
        for nodes, (inputs, outputs, products) in zip(transform.counts[::-1], transform.steps):
            count, width = np.max([members.shape for _, members, _ in products], axis=0)
            tables = np.zeros((len(products), nodes, count))
            sources = np.full((len(products), count, width), inputs)
            targets = np.full((len(products), width), outputs)
            for i, (table, members, group) in enumerate(products):
                tables[i, :, : len(members)], targets[i, : len(group)] = table.matrix, group
                sources[i, : len(members), : len(group)] = members
            self.steps.append((inputs, outputs, tables, sources, targets))

    def synthesise(self, coefficients: Array) -> Array:
        sums = coefficients
        for _, outputs, tables, sources, targets in self.steps:
            (levels, nodes, count), width = tables.shape, sums.shape[1]
            values = tables @ _with_zero(sums)[sources].reshape(levels, count, -1)
            sums = np.empty((outputs + 1, nodes, width))
            sums[targets] = values.reshape(levels, nodes, -1, width).swapaxes(1, 2)
            sums = sums[:-1].reshape(outputs, -1)
        return sums.reshape(-1, coefficients.shape[1])

    def analyse(self, values: Array) -> Array:
        sums = values
        for inputs, outputs, tables, sources, targets in self.steps[::-1]:
            levels, nodes, _ = tables.shape
            block = _with_zero(sums.reshape(outputs, nodes, -1))[targets].swapaxes(1, 2)
            sums = np.empty((inputs + 1, block.shape[3]))
            products = tables.swapaxes(1, 2) @ block.reshape(levels, nodes, -1)
            sums[sources] = products.reshape(*sources.shape, -1)
            sums = sums[:-1]
        return sums


def _with_zero(rows: Array) -> Array:
    return np.concatenate([rows, np.zeros((1, *rows.shape[1:]))])
