"""Enclosures of the nodes and weights of a Gauss rule, from a three-term recurrence.

The N nodes are the eigenvalues of the Jacobi matrix J, which has the a_k on its diagonal and the
square roots of b_1, b_2, ... beside it. Two facts on symmetric matrices turn proposed eigenpairs
into a proof. If v is a unit vector and r = |J v - t v|, then

- J has an eigenvalue within r of t;
- if its other eigenvalues are at least g from t, that one has a unit eigenvector within
  sqrt(2) r / g of v.

The work is of order N^2, at a precision that hardly grows with N.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from flint import acb_poly, arb, arb_poly

from mcd_exact.arithmetic import Array, BallArray, Balls, FloatArray, PrecisionTooLow, blur
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.progress import track

# No constant here bears on a proof. A poor choice only makes `accurately` raise the precision.
_NOISY_BITS = 16  # the last bits of a node, which are taken to be lost to rounding
_LEAST_FLOAT_GAP = 1e-10  # between guesses, relative to the largest, for float64 to part them
_LONGEST_DENSE = 500  # up to this order, a dense solver takes less time than importing SciPy's
_ROOT_TOLERANCE = 1e-40  # of Arb's guesses, which is far below what floats could part


@dataclass(frozen=True)
class _Eigenvectors:
    """Of the unit vector v that is proposed for each node t: its two ends, and |J v - t v|."""

    first: BallArray
    last: BallArray
    residuals: BallArray


def gauss_rule(a: Array, b: Array, ctx: Balls) -> Array:
    """The Gauss rule of a recurrence in balls: a row of nodes, and a row of weights.

    The N nodes are disjoint intervals that each hold an eigenvalue, and so exactly one.
    Raises `PrecisionTooLow` if the balls are too wide for that proof.
    """
    if len(a) == 1:
        return np.array([a, b])
    # Work with the measure moved to mean 0 and variance 1.
    center = a[0].mid()
    width = b[1].sqrt().mid()
    a = (a - center) / width
    b = np.concatenate([b[:1], b[1:] / (width * width)])
    finite = all(coefficient.is_finite() for coefficient in (*a, *b))
    if not (finite and all(b_k > 0 for b_k in b)):
        raise PrecisionTooLow

    proposals = _refined_zeros(midpoints(a), midpoints(b), ctx)
    vectors = _eigenvectors(a, b, proposals, ctx)
    nodes = ctx.widened(proposals, vectors.residuals)
    if not all(left < right for left, right in pairwise(nodes)):
        raise PrecisionTooLow
    weights = _weights(b, nodes, vectors, _gaps(proposals, nodes))
    return np.array([nodes * width + center, ctx.pack(weights)])


def _eigenvectors(a: Array, b: Array, proposals: BallArray, ctx: Balls) -> _Eigenvectors:
    """The recurrence proposes the entries of each v. They are exact, so no radius accumulates."""
    off_diagonal = [arb(0), *ctx.sqrt(b[1:])]
    previous = ctx.full(len(a), 0)
    current = ctx.full(len(a), 1)
    squared_lengths = current.copy()
    squared_residuals = previous.copy()
    for k in track(range(len(a)), "weights"):
        residuals = (proposals - a[k]) * current - previous * off_diagonal[k]
        if k + 1 < len(a):
            previous, current = current, midpoints(residuals * (1 / off_diagonal[k + 1]))
            residuals -= current * off_diagonal[k + 1]
            squared_lengths += current * current
        squared_residuals += residuals * residuals
    scales = ctx.pack([square.rsqrt() for square in squared_lengths])
    residual_bounds = ctx.pack([square.abs_upper().sqrt() for square in squared_residuals])
    return _Eigenvectors(scales, current * scales, residual_bounds * scales)


def _gaps(points: BallArray, nodes: BallArray) -> list[arb]:
    """For each j, a lower bound on the distance from point j to the nodes other than node j."""
    below = [None, *(points[1:] - nodes[:-1])]
    above = [*(nodes[1:] - points[:-1]), None]
    return [
        min(distance.abs_lower() for distance in distances if distance is not None)
        for distances in zip(below, above)
    ]


def _weights(b: Array, nodes: BallArray, vectors: _Eigenvectors, gaps: list[arb]) -> list[arb]:
    """With the unit eigenvector x at the node t, the weight is b_0 x_0^2.

    That leaves a tiny weight no correct digit. But x_0 x_(N-1) p_N'(t) is the product of J's
    off-diagonal entries, which gives x_0 from the other end. The narrower enclosure is kept.
    """
    off_diagonal_product = math.prod(b[1:], start=arb(1)).sqrt()
    weights = []
    for j, gap in enumerate(gaps):
        error = blur(arb(2).sqrt() * vectors.residuals[j] / gap)
        first = vectors.first[j] + error
        from_last = off_diagonal_product / ((vectors.last[j] + error) * _slope(nodes, j))
        if from_last.rad() < first.rad():
            first = from_last
        weights.append(b[0] * first * first)
    return weights


def _slope(zeros: BallArray, j: int) -> arb:
    """The derivative, at zero j, of the monic polynomial with these zeros."""
    differences = zeros[j] - zeros
    differences[j] = arb(1)
    slope: arb = differences.prod()
    return slope


def _refined_zeros(a: Array, b: Array, ctx: Balls) -> BallArray:
    """Exact numbers near the zeros of p_N, by Weierstrass's iteration. They only propose."""
    zeros = ctx.pack(_guess_zeros(a, b))
    gaps = ctx.pack(_gaps(zeros, zeros))
    noise = arb((1, _NOISY_BITS - ctx.bits))
    moving = np.arange(len(zeros))
    for _ in range(ctx.bits.bit_length()):  # each step doubles the correct bits
        slopes = ctx.pack([_slope(zeros, int(j)) for j in moving])
        steps = midpoints(_last_polynomial(a, b, zeros[moving])) / slopes
        zeros[moving] = midpoints(zeros[moving] - steps)
        next_steps = steps * steps / gaps[moving]
        moving = moving[[step > noise for step in next_steps]]
        if not len(moving):
            break
    return zeros


def _last_polynomial(a: Array, b: Array, points: BallArray) -> BallArray:
    """p_N at the points. The radii grow exponentially, though the midpoints stay accurate."""
    previous = points * 0
    current: BallArray = previous + 1
    for a_k, b_k in track(list(zip(a, b)), "nodes"):
        previous, current = current, (points - a_k) * current - previous * b_k
    return current


def _guess_zeros(a: Array, b: Array) -> list[arb]:
    """The Jacobi matrix's eigenvalues in float64; or Arb's roots, if floats cannot part them."""
    with np.errstate(all="ignore"):
        diagonal = a.astype(float)
        off_diagonal = np.sqrt(b[1:].astype(float))
    if np.isfinite([*diagonal, *off_diagonal]).all():
        eigenvalues = _float_eigenvalues(diagonal, off_diagonal)
        if np.diff(eigenvalues).min() > _LEAST_FLOAT_GAP * np.abs(eigenvalues).max():
            return list(map(arb, eigenvalues))
    previous = arb_poly([])
    current = arb_poly([1])
    for a_k, b_k in zip(a, b):
        previous, current = current, arb_poly([-a_k, 1]) * current - previous * b_k
    try:
        return sorted(root.real.mid() for root in acb_poly(current).roots(tol=_ROOT_TOLERANCE))
    except ValueError:
        raise PrecisionTooLow from None


def _float_eigenvalues(diagonal: FloatArray, off_diagonal: FloatArray) -> FloatArray:
    if len(diagonal) <= _LONGEST_DENSE:
        lower_triangle = np.diag(diagonal) + np.diag(off_diagonal, -1)
        return np.asarray(np.linalg.eigvalsh(lower_triangle, UPLO="L"), float)
    from scipy.linalg import eigvalsh_tridiagonal

    return np.asarray(eigvalsh_tridiagonal(diagonal, off_diagonal))
