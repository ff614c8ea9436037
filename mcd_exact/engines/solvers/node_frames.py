"""Coordinates for a cloud of nodes in which Arnoldi's method loses few digits.

The thresholds are heuristics. Any frame gives the same kernel, so no bound rests on them.
"""

from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.engines.solvers.arnoldi import NOISE, Breakdown
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear

# Numbers between these are safely within float64's range.
SMALLEST = 1e-290
LARGEST = 1e290

_BULK_SHARE = 0.9  # of the nodes, which set the scale, so that a heavy tail does not
_OUTLIER = 16  # a node that is so many scales away has no say in the cloud's shape
_NEARLY_ROUND = 1.5  # a ratio of the longest axis to the shortest that is not worth a shear
_SCALE_BITS = 6  # kept of each scale in a frame without a shear, to save limbs in fixed point


def quantiles(rows: FloatArray, share: float) -> FloatArray:
    """For each row, the number in it that about this share of the others lie below."""
    rank = int(share * (rows.shape[1] - 1))
    return np.partition(rows, rank, axis=1)[:, rank]


def bulk_extents(offsets: FloatArray) -> FloatArray:
    """For each coordinate, the distance from 0 within which nine nodes in ten lie."""
    return quantiles(np.abs(offsets), _BULK_SHARE)


def frame_for(origin: Vector, offsets: FloatArray) -> Frame:
    """Coordinates in which the bulk of the nodes is round, and about fills the unit cube.

    The columns of `offsets` are the nodes less the origin.
    """
    extents = bulk_extents(offsets)
    extents = np.where(extents > 0, extents, np.abs(offsets).max(axis=1))
    if not ((extents > SMALLEST) & (extents < LARGEST)).all():
        raise Breakdown
    scaled = offsets / extents[:, None]
    bulk = scaled[:, np.abs(scaled).max(axis=0) <= _OUTLIER]
    bulk = bulk - bulk.mean(axis=1, keepdims=True)
    spreads = np.linalg.norm(bulk, axis=1)
    if not spreads.all():
        raise Breakdown
    axes, lengths, _ = np.linalg.svd(bulk / spreads[:, None], full_matrices=False)
    if not lengths[-1] > NOISE * lengths[0]:
        raise Breakdown
    sheared = lengths[0] > _NEARLY_ROUND * lengths[-1]
    whitening = (axes / lengths).T if sheared else np.eye(len(extents))
    inward = whitening / (spreads * extents)
    inward /= bulk_extents(inward @ offsets).max() or 1
    if not sheared:
        mantissas, exponents = np.frexp(inward)
        inward = np.ldexp(np.rint(2**_SCALE_BITS * mantissas), exponents - _SCALE_BITS)
    rows = tuple(tuple(map(Fraction, row)) for row in inward.tolist())
    return Frame(origin, (Linear(rows).inverse(),))
