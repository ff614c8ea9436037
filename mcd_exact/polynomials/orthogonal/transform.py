"""Between coefficients in a tower's basis and values on a product grid, one stage at a time.

Let S have a row for each node and a column for each polynomial. Each of its entries is a product
with one factor for each stage, so S can be applied without being formed. Synthesis, the product
with S, starts at the last stage. It sums over that stage's index, for each of that stage's nodes,
and leaves a partial sum for each choice of the earlier indices. Then it does the same for the stage
before. Analysis, the product with the transpose, takes the same steps backwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, IndexArray
from mcd_exact.basics.progress import track
from mcd_exact.polynomials.orthogonal.basis import Basis


class Table:
    """One stage's factors at one level: a row for each node and a column for each index."""

    def __init__(self, values: Array, ctx: Arithmetic) -> None:
        self.ctx = ctx
        self.matrix = ctx.matrix(values)
        self.scalar = values[0, 0] if values.shape == (1, 1) else None

    def forward(self, coefficients: Array) -> Array:
        """The table times columns of coefficients."""
        if self.scalar is not None:
            scaled: Array = coefficients * self.scalar
            return scaled
        return self.ctx.product(self.matrix, coefficients)

    def backward(self, values: Array) -> Array:
        """The table's transpose times columns of values."""
        if self.scalar is not None:
            return self.forward(values)
        return self.ctx.product(self.matrix.transpose(), values)


class FoldedTable(Table):
    """The table of a symmetric stage, from the rows of its positive nodes alone.

    Its columns are even and odd functions in turn, so that takes half the work and memory.
    """

    def __init__(self, values: Array, ctx: Arithmetic) -> None:
        self.even = Table(values[:, 0::2], ctx)
        self.odd = Table(values[:, 1::2], ctx)

    def forward(self, coefficients: Array) -> Array:
        even = self.even.forward(coefficients[0::2])
        odd = self.odd.forward(coefficients[1::2])
        return np.concatenate([(even - odd)[::-1], even + odd])

    def backward(self, values: Array) -> Array:
        half = len(values) // 2
        mirrored = values[:half][::-1]
        positive = values[half:]
        even = self.even.backward(positive + mirrored)
        odd = self.odd.backward(positive - mirrored)
        coefficients = np.empty((len(even) + len(odd), values.shape[1]), dtype=values.dtype)
        coefficients[0::2] = even
        coefficients[1::2] = odd
        return coefficients


TableMaker = Callable[[int, int, int], Table]  # from a stage, a level and a number of columns


class _LevelProduct(NamedTuple):
    """The matrix product that serves all the parents at one level.

    `children[k, i]` is the child of `parents[i]` that has the index k. If there is none, it is the
    number of children, which names a spare row: zeros when it is read, and dropped when written.
    """

    table: Table
    children: IndexArray
    parents: IndexArray


class _Step(NamedTuple):
    """One stage's part of a transform.

    A child is a choice of the indices up to this stage, and its parent is that choice without the
    last index. Synthesis turns the children's partial sums into the parents'.
    """

    node_count: int
    child_count: int
    parent_count: int
    products: list[_LevelProduct]


class Transform:
    """The matrix S, as one matrix product for each level of each stage.

    `counts` has the number of nodes in each stage, and `indices` has a row for each column of S.
    """

    def __init__(
        self,
        basis: Basis,
        counts: tuple[int, ...],
        indices: IndexArray,
        table: TableMaker,
        ctx: Arithmetic,
    ) -> None:
        self.ctx = ctx
        self.counts = counts
        self.steps: list[_Step] = []  # the last stage comes first
        for j in reversed(range(len(counts))):
            child_count = len(indices)
            parent_indices, parent_of = np.unique(indices[:, :j], axis=0, return_inverse=True)
            children = np.full((int(indices[:, j].max()) + 1, len(parent_indices)), child_count)
            children[indices[:, j], parent_of.ravel()] = np.arange(child_count)
            levels = basis.levels(parent_indices, j)
            products = []
            for level in track(np.unique(levels).tolist(), "tabulating the basis"):
                parents = np.flatnonzero(levels == level)
                index_count = int((children[:, parents] < child_count).any(axis=1).sum())
                level_table = table(j, level, index_count)
                products.append(
                    _LevelProduct(level_table, children[:index_count, parents], parents)
                )
            self.steps.append(_Step(counts[j], child_count, len(parent_indices), products))
            indices = parent_indices

    def synthesise(self, coefficients: Array) -> Array:
        """S times columns of coefficients, which gives columns of values at the nodes."""
        sums = coefficients
        for step in self.steps:
            width = sums.shape[1]
            padded = np.concatenate([sums, self.ctx.full((1, width), 0)])
            sums = np.empty((step.parent_count, step.node_count, width), dtype=self.ctx.dtype)
            for table, children, parents in step.products:
                values = table.forward(padded[children].reshape(len(children), -1))
                sums[parents] = values.reshape(step.node_count, len(parents), width).swapaxes(0, 1)
            sums = sums.reshape(step.parent_count, -1)
        return sums.reshape(-1, coefficients.shape[1])

    def analyse(self, values: Array) -> Array:
        """The transpose of S times columns of values."""
        sums = values
        for step in reversed(self.steps):
            by_parent = sums.reshape(step.parent_count, step.node_count, -1)
            sums = np.empty((step.child_count + 1, by_parent.shape[2]), dtype=self.ctx.dtype)
            for table, children, parents in step.products:
                by_node = by_parent[parents].swapaxes(0, 1).reshape(step.node_count, -1)
                sums[children] = table.backward(by_node).reshape(*children.shape, -1)
            sums = sums[:-1]
        return sums

    def gram(self, values: FloatArray) -> FloatArray:
        """S^T diag(values) S in float64, also one stage at a time."""
        # The axes are two choices of the indices so far, and the nodes of the stages still to come.
        sums: FloatArray = values.reshape(1, 1, -1)
        for step in reversed(self.steps):
            factors, parent_of = _factors_of_children(step)
            shape = (step.parent_count, step.parent_count, step.node_count, -1)
            by_parent = sums.reshape(shape).transpose(0, 2, 1, 3)
            sums = np.empty((step.child_count, step.child_count, by_parent.shape[3]))
            for parent in range(step.parent_count):
                children = np.flatnonzero(parent_of == parent)
                weighted = by_parent[parent][:, parent_of] * factors.T[:, :, None]
                rows = factors[children] @ weighted.reshape(step.node_count, -1)
                sums[children] = rows.reshape(len(children), step.child_count, -1)
        return sums[:, :, 0]


def _factors_of_children(step: _Step) -> tuple[FloatArray, IndexArray]:
    """For each child: a row with its factor at the stage's nodes, and its parent."""
    factors = np.empty((step.child_count + 1, step.node_count))
    parent_of = np.empty(step.child_count + 1, dtype=np.int64)
    for table, children, parents in step.products:
        factors[children] = np.asarray(table.matrix).T[:, None]
        parent_of[children] = parents
    return factors[:-1], parent_of[:-1]


class _StackedStep(NamedTuple):
    """A step whose products are padded to one shape. Each array has a first axis for the level.

    The padding is zeros in `tables`, and names the spare row in `children` and `parents`.
    """

    child_count: int
    parent_count: int
    tables: FloatArray
    children: IndexArray
    parents: IndexArray

    @staticmethod
    def of(step: _Step) -> "_StackedStep":
        level_count = len(step.products)
        shapes = [product.children.shape for product in step.products]
        most_indices, most_parents = np.max(shapes, axis=0)
        tables = np.zeros((level_count, step.node_count, most_indices))
        children = np.full((level_count, most_indices, most_parents), step.child_count)
        parents = np.full((level_count, most_parents), step.parent_count)
        for i, product in enumerate(step.products):
            index_count, parent_count = product.children.shape
            tables[i, :, :index_count] = product.table.matrix
            children[i, :index_count, :parent_count] = product.children
            parents[i, :parent_count] = product.parents
        return _StackedStep(step.child_count, step.parent_count, tables, children, parents)


class StackedTransform:
    """A float64 transform with each stage's levels padded into one stack of matrices.

    That doubles the arithmetic and removes the loop over levels, which pays for few columns.
    """

    def __init__(self, transform: Transform) -> None:
        self.steps = [_StackedStep.of(step) for step in transform.steps]

    def synthesise(self, coefficients: FloatArray) -> FloatArray:
        """As `Transform.synthesise`."""
        sums = coefficients
        for step in self.steps:
            level_count, node_count, index_count = step.tables.shape
            width = sums.shape[1]
            by_index = _with_spare_row(sums)[step.children].reshape(level_count, index_count, -1)
            values = step.tables @ by_index
            sums = np.empty((step.parent_count + 1, node_count, width))
            sums[step.parents] = values.reshape(level_count, node_count, -1, width).swapaxes(1, 2)
            sums = sums[:-1].reshape(step.parent_count, -1)
        return sums.reshape(-1, coefficients.shape[1])

    def analyse(self, values: FloatArray) -> FloatArray:
        """As `Transform.analyse`."""
        sums = values
        for step in reversed(self.steps):
            level_count, node_count, _ = step.tables.shape
            by_parent = sums.reshape(step.parent_count, node_count, -1)
            by_node = _with_spare_row(by_parent)[step.parents].swapaxes(1, 2)
            products = step.tables.swapaxes(1, 2) @ by_node.reshape(level_count, node_count, -1)
            sums = np.empty((step.child_count + 1, by_node.shape[3]))
            sums[step.children] = products.reshape(*step.children.shape, -1)
            sums = sums[:-1]
        return sums


def _with_spare_row(rows: FloatArray) -> FloatArray:
    return np.concatenate([rows, np.zeros((1, *rows.shape[1:]))])
