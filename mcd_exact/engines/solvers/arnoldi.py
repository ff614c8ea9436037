"""Vandermonde with Arnoldi, by blocks, in float64: orthonormal polynomials for weighted nodes.

Vectors are rows: a polynomial's values at the nodes, times the square roots of the weights. The
block of the next degree is the strongest part of the last block times each coordinate, once all
earlier blocks are taken out. After Brubeck, Nakatsukasa and Trefethen, SIAM Review 63 (2021).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.progress import track
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear


class Breakdown(ArithmeticError):
    """float64 cannot tell the nodes from the zeros of a polynomial of this degree."""


@dataclass(frozen=True)
class Step:
    """The next block is `mix` times the last block's multiples, less `back` times all blocks."""

    mix: Array
    back: Array


def multiples(block: Array, y: Array) -> Array:
    products: Array = (y[:, None] * block).reshape(-1, block.shape[1])
    return products


def _strongest(rows: Array, size: int, noise: float) -> Array:
    """Combinations of the rows that are orthonormal, and have the smallest coefficients."""
    squares, vectors = np.linalg.eigh(rows @ rows.T)
    sizes, vectors = np.sqrt(np.abs(squares[-size:])), vectors.T[-size:]
    if not sizes[0] > 1e-5 * sizes[-1]:  # too small for their squares
        _, sizes, vectors = np.linalg.svd(np.linalg.qr(rows.T, mode="r"))
        sizes, vectors = sizes[:size], vectors[:size]
    if len(sizes) < size or not sizes.min() > noise:
        raise Breakdown
    mix: Array = vectors / sizes[:, None]
    return mix


def next_block(
    vectors: Array, ends: Sequence[int], y: Array, size: int
) -> tuple[Step, Array, Array]:
    """The step; the new block; and how much of the old vectors each multiple holds.

    `ends` has the number of vectors up to each degree, after a 0.
    """
    rest = multiples(vectors[ends[-2] :], y)
    held, noise = np.zeros((len(rest), len(vectors))), 1e-12 * float(np.linalg.norm(rest))
    for start in (ends[max(len(ends) - 3, 0)], 0, 0, 0):  # in theory, two blocks are enough
        overlap = rest @ vectors[start:].T
        rest -= overlap @ vectors[start:]
        held[:, start:] += overlap
        block = (mix := _strongest(rest, size, noise)) @ rest
        if np.linalg.norm(overlap := block @ vectors.T) < 0.1:
            break
    else:
        raise Breakdown
    block -= overlap @ vectors
    finish = np.linalg.inv(np.linalg.cholesky(block @ block.T))
    return Step(finish @ mix, finish @ (mix @ held + overlap)), finish @ block, held


def arnoldi(y: Array, first: Array, dimensions: Sequence[int]) -> tuple[list[Step], Array]:
    """The steps, and the vectors. `first` is a unit vector, and `dimensions` has each dim V_k."""
    vectors, steps, ends = np.empty((dimensions[-1], len(first))), [], [0, *dimensions]
    vectors[0] = first
    for k in track(range(1, len(dimensions)), "Arnoldi's steps"):
        known, size = vectors[: ends[k]], ends[k + 1] - ends[k]
        step, vectors[ends[k] : ends[k + 1]], _ = next_block(known, ends[: k + 1], y, size)
        steps.append(step)
    return steps, vectors


def replay(steps: Sequence[Step], y: Array, first: Array | float) -> Array:
    """The polynomials at other points."""
    vectors, start = np.empty((1 + sum(len(step.mix) for step in steps), y.shape[1])), 0
    vectors[0] = first
    for step in steps:
        size, end = step.back.shape
        block = np.matmul(step.mix, multiples(vectors[start:end], y), out=vectors[end : end + size])
        block -= step.back @ vectors[:end]
        start = end
    return vectors


def quantiles(rows: Array, share: float) -> Array:
    place = int(share * (rows.shape[1] - 1))
    return np.partition(rows, place, axis=1)[:, place]


def frame_for(origin: Vector, offsets: Array) -> Frame:
    """Coordinates in which the bulk of the nodes is round, and nine in ten are in the unit cube.

    Arnoldi's method loses fewest digits there. An unsheared map has few bits, to save limbs.
    """
    sizes = quantiles(np.abs(offsets), 0.9)
    sizes = np.where(sizes > 0, sizes, np.abs(offsets).max(axis=1))
    if not ((sizes > 1e-290) & (sizes < 1e290)).all():
        raise Breakdown
    scaled = offsets / sizes[:, None]
    bulk = scaled[:, np.abs(scaled).max(axis=0) <= 16]
    bulk = bulk - bulk.mean(axis=1, keepdims=True)
    spreads = np.linalg.norm(bulk, axis=1)
    if not spreads.all():
        raise Breakdown
    axes, lengths, _ = np.linalg.svd(bulk / spreads[:, None], full_matrices=False)
    if not lengths[-1] > 1e-12 * lengths[0]:
        raise Breakdown
    sheared = lengths[0] > 1.5 * lengths[-1]
    inward = ((axes / lengths).T if sheared else np.eye(len(sizes))) / (spreads * sizes)
    inward /= quantiles(np.abs(inward @ offsets), 0.9).max() or 1
    if not sheared:
        fractions, exponents = np.frexp(inward)
        inward = np.ldexp(np.rint(64 * fractions), exponents - 6)
    return Frame(
        origin, (Linear(tuple(tuple(map(Fraction, row)) for row in inward.tolist())).inverse(),)
    )
