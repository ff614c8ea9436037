"""The samples' orthonormal polynomials, with the terms of the series that mollifies them.

Once those terms are known at a point, every round mollifier and every lower degree costs only a
short sum there. A quadrature would cost hundreds of points for each candidate.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.engines.solvers.arnoldi import Breakdown, Step, next_block, replay
from mcd_exact.recovery.selection.rows import Rows
from mcd_exact.recovery.selection.spaces import Space

_BATCH_ENTRIES = 1_000_000  # floats in the terms of one batch of points
_MOST_IN_A_BATCH = 1024  # points, so that the arrays of their candidates stay in the cache
_TEMPERED_BEYOND = 6  # standard units


class Divisor(NamedTuple):
    """What the mixed estimate's divisor is made of, for orthonormal polynomials p at some points.

    The second of its `terms` is the sum of p times its Laplacian. By Cauchy and Schwarz that is at
    most `bending` times the first in size, and unlike it, `bending` never passes through 0.
    """

    terms: FloatArray  # of its series, as [term, degree, point]; the first is K(x, x)
    bending: FloatArray  # the length of the vector of Laplacians over that of p, as [degree, point]


class _Terms(Protocol):
    def at(self, y: FloatArray) -> FloatArray: ...


class Expansion:
    """Up to `degree`, which is lower than was asked for if float64 finds the samples singular.

    `order` is the last term of the series, and `dimensions` has dim V_d for each degree.
    """

    def __init__(self, space: Space, rows: Rows, degree: int, most_order: int) -> None:
        self.space = space
        y = space.standard(rows.offsets)
        roots = np.sqrt(rows.weights)
        dimensions = [space.variety.dimension(d) for d in range(degree + 1)]
        steps, vectors = _orthonormal(y, roots, dimensions)
        if len(y) > 1:
            tempering = (1 + (space.distances(y) / _TEMPERED_BEYOND) ** 2) ** (-len(steps) / 2)
            tempering /= np.linalg.norm(tempering * roots)
            steps, tempered = _orthonormal(y, tempering * roots, dimensions[: len(steps) + 1])
        self.degree = len(steps)
        self.dimensions = dimensions[: self.degree + 1]
        # In flat space the Laplacian lowers the degree by 2, so the series ends halfway.
        self.order = min(most_order, self.degree if space.curvature else self.degree // 2)
        self._terms: _Terms
        if len(y) == 1:
            self._terms = _OnALine(steps, space, self.order)
        else:
            change = (vectors[: len(tempered)] * tempering) @ tempered.T
            laplacian = _laplacian(steps, tempered, y, space)
            self._terms = _ByMatrices(steps, change, laplacian, self)

    def batches(self, count: int) -> Iterator[slice]:
        """The parts in which to pass so many points to `terms`."""
        size = _BATCH_ENTRIES // (self.dimensions[-1] * (self.order + 1))
        size = min(max(size, 1), _MOST_IN_A_BATCH)
        return (slice(start, start + size) for start in range(0, count, size))

    def terms(self, y: FloatArray) -> FloatArray:
        """As [term, polynomial, point]. The first term is the polynomials themselves."""
        return self._terms.at(y)

    def divisor(self, terms: FloatArray, degrees: Sequence[int]) -> Divisor:
        """From the `terms` at some points."""
        divisor_terms = self.summed(terms * terms[0], degrees)
        laplacians = terms[1] if self.order else np.zeros_like(terms[0])
        bending = np.sqrt(self.summed(laplacians**2, degrees) / divisor_terms[0])
        return Divisor(divisor_terms, bending)

    def summed(self, products: FloatArray, degrees: Sequence[int]) -> FloatArray:
        """[..., polynomial, point] becomes [..., degree, point], summed up to each degree."""
        ends = [self.dimensions[d] for d in degrees]
        parts = [products[..., start:end, :].sum(axis=-2) for start, end in zip([0, *ends], ends)]
        return np.cumsum(np.stack(parts, axis=-2), axis=-2)


def _orthonormal(
    y: FloatArray, first: FloatArray, dimensions: Sequence[int]
) -> tuple[list[Step], FloatArray]:
    """Arnoldi's steps and vectors, up to the degree before any at which it breaks down."""
    vectors = np.empty((dimensions[-1], len(first)))
    vectors[0] = first
    ends = [0, *dimensions]
    steps: list[Step] = []
    for k in range(1, len(dimensions)):
        try:
            step, block, _ = next_block(vectors[: ends[k]], ends[: k + 1], y, ends[k + 1] - ends[k])
        except (Breakdown, np.linalg.LinAlgError):
            break
        vectors[ends[k] : ends[k + 1]] = block
        steps.append(step)
    return steps, vectors[: dimensions[len(steps)]]


class _OnALine:
    """The three-term recurrence carries Taylor's coefficients along, at each point separately."""

    def __init__(self, steps: Sequence[Step], space: Space, order: int) -> None:
        self._steps = steps
        self._slope = space.derivatives(np.zeros((1, 1)))[0].item()
        self._factorials = np.array([float(math.factorial(2 * j)) for j in range(order + 1)])

    def at(self, y: FloatArray) -> FloatArray:
        taylor = np.zeros((2 * len(self._factorials) - 1, y.shape[1]))
        previous = taylor.copy()
        taylor[0] = 1
        even_parts = [taylor[::2]]
        for step in self._steps:
            on_previous, on_last = np.append(0, step.back)[-2:].tolist()
            mix = step.mix.item()
            following = (mix * y - on_last) * taylor - on_previous * previous
            following[1:] += mix * self._slope * taylor[:-1]
            previous, taylor = taylor, following
            even_parts.append(taylor[::2])
        return np.asarray(np.stack(even_parts, axis=1) * self._factorials[:, None, None])


class _ByMatrices:
    """Each term is a matrix times a second basis, in which the Laplacian is well conditioned.

    In the samples' own basis it is not, since those polynomials are enormously steep at a far
    sample. The second basis is orthonormal for weights that fall off as fast as it grows.
    """

    def __init__(
        self, steps: Sequence[Step], change: FloatArray, laplacian: FloatArray, of: Expansion
    ) -> None:
        space = of.space
        degrees = np.repeat(np.arange(of.degree + 1), np.diff(of.dimensions, prepend=0))
        lowering = 0 if space.curvature else 2
        # What should be 0 is made so, or the rounding of high degrees would spoil the low ones.
        laplacian = laplacian * (degrees[:, None] - lowering >= degrees)
        self._steps = steps
        self._matrices = [change * (degrees[:, None] >= degrees)]
        for j in range(of.order):
            last = self._matrices[-1]
            width = of.dimensions[of.degree - lowering * (j + 1)]
            shift = j * (j + space.dimension - 1) * space.curvature
            self._matrices.append(
                last @ laplacian[: last.shape[1], :width] + shift * last[:, :width]
            )

    def at(self, y: FloatArray) -> FloatArray:
        values = replay(self._steps, y, 1.0)
        return np.array([matrix @ values[: matrix.shape[1]] for matrix in self._matrices])


def _laplacian(
    steps: Sequence[Step], vectors: FloatArray, y: FloatArray, space: Space
) -> FloatArray:
    """Its matrix in Arnoldi's basis, by the product rule along the steps, at the nodes y."""
    matrix = np.zeros((len(vectors), len(vectors)))
    batch_size = max(_BATCH_ENTRIES // (len(vectors) * len(y)), 1)
    for first in range(0, y.shape[1], batch_size):
        nodes = y[:, first : first + batch_size]
        values = vectors[:, first : first + batch_size]
        y_gradients, y_laplacians = space.derivatives(nodes)
        gradients = np.zeros((y_gradients.shape[1], *values.shape))
        laplacians = np.zeros(values.shape)
        start = 0
        for step in steps:
            size, end = step.back.shape
            last, new = slice(start, end), slice(end, end + size)
            of_multiples = nodes[:, None] * laplacians[last] + y_laplacians[:, None] * values[last]
            for gradient, slopes in zip(gradients, y_gradients.swapaxes(0, 1)):
                of_multiples += 2 * slopes[:, None] * gradient[last]
                rule = nodes[:, None] * gradient[last] + slopes[:, None] * values[last]
                gradient[new] = step.mix @ np.concatenate(rule) - step.back @ gradient[:end]
            laplacians[new] = step.mix @ np.concatenate(of_multiples) - step.back @ laplacians[:end]
            start = end
        matrix += laplacians @ values.T
    return matrix
