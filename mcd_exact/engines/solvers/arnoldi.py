"""Vandermonde with Arnoldi, by blocks, in float64: orthonormal polynomials for weighted nodes.

Vectors are rows: a polynomial's values at the nodes, times the square roots of the weights. A block
holds the vectors of one degree, and its multiples are its products with each coordinate of the
nodes y. The next block is the strongest part of the last block's multiples, once all earlier blocks
are taken out. After Brubeck, Nakatsukasa and Trefethen, SIAM Review 63 (2021).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.progress import track

NOISE = 1e-12  # a direction that is weaker than the whole by this factor is taken for rounding
_WEAK = 1e-5  # singular values this far below the largest are inaccurate if found from squares
_MAX_OVERLAP = 0.1  # of a new block with the old, for one last subtraction to be enough
_FULL_PASSES = 3  # of orthogonalisation, before a block is given up


class Breakdown(ArithmeticError):
    """float64 cannot tell the nodes from the zeros of a polynomial of this degree."""


@dataclass(frozen=True)
class Step:
    """The next block is `mix` times the last block's multiples, less `back` times all blocks."""

    mix: FloatArray
    back: FloatArray


def multiples(block: FloatArray, y: FloatArray) -> FloatArray:
    """The block times the first coordinate, above the block times the second, and so on."""
    return (y[:, None] * block).reshape(-1, block.shape[1])


def _strongest(rows: FloatArray, size: int, noise: float) -> FloatArray:
    """The smallest coefficients that combine the rows into `size` orthonormal ones."""
    eigenvalues, eigenvectors = np.linalg.eigh(rows @ rows.T)
    singular_values = np.sqrt(np.abs(eigenvalues[-size:]))
    directions = eigenvectors.T[-size:]
    if not singular_values[0] > _WEAK * singular_values[-1]:
        decomposition = np.linalg.svd(np.linalg.qr(rows.T, mode="r"))
        singular_values = decomposition.S[:size]
        directions = decomposition.Vh[:size]
    if len(singular_values) < size or not singular_values.min() > noise:
        raise Breakdown
    mix: FloatArray = directions / singular_values[:, None]
    return mix


def next_block(
    vectors: FloatArray, ends: Sequence[int], y: FloatArray, size: int
) -> tuple[Step, FloatArray, FloatArray]:
    """The step; the new block, of `size` vectors; and how much of the old each multiple holds.

    `ends` has the number of vectors up to each degree, after a 0.
    """
    remainder = multiples(vectors[ends[-2] :], y)
    held = np.zeros((len(remainder), len(vectors)))
    noise = NOISE * float(np.linalg.norm(remainder))
    # In exact arithmetic, the multiples are orthogonal to all but the last two blocks.
    last_two_blocks = ends[max(len(ends) - 3, 0)]
    for start in [last_two_blocks] + [0] * _FULL_PASSES:
        components = remainder @ vectors[start:].T
        remainder -= components @ vectors[start:]
        held[:, start:] += components
        mix = _strongest(remainder, size, noise)
        block = mix @ remainder
        overlap = block @ vectors.T
        if np.linalg.norm(overlap) < _MAX_OVERLAP:
            break
    else:
        raise Breakdown
    block -= overlap @ vectors
    normaliser = np.linalg.inv(np.linalg.cholesky(block @ block.T))
    step = Step(normaliser @ mix, normaliser @ (mix @ held + overlap))
    return step, normaliser @ block, held


def arnoldi(
    y: FloatArray, first: FloatArray, dimensions: Sequence[int]
) -> tuple[list[Step], FloatArray]:
    """The steps, and the vectors.

    `first` is the constant polynomial's unit vector, and `dimensions[k]` is the number of
    polynomials up to degree k.
    """
    vectors = np.empty((dimensions[-1], len(first)))
    vectors[0] = first
    ends = [0, *dimensions]
    steps = []
    for k in track(range(1, len(dimensions)), "Arnoldi's steps"):
        size = ends[k + 1] - ends[k]
        step, block, _ = next_block(vectors[: ends[k]], ends[: k + 1], y, size)
        vectors[ends[k] : ends[k + 1]] = block
        steps.append(step)
    return steps, vectors


def replay(steps: Sequence[Step], y: FloatArray, first: FloatArray | float) -> FloatArray:
    """The values of the steps' polynomials at any points y, if the constant one has `first`."""
    vectors = np.empty((1 + sum(len(step.mix) for step in steps), y.shape[1]))
    vectors[0] = first
    start = 0  # of the last block
    for step in steps:
        size, end = step.back.shape
        block = np.matmul(step.mix, multiples(vectors[start:end], y), out=vectors[end : end + size])
        block -= step.back @ vectors[:end]
        start = end
    return vectors
