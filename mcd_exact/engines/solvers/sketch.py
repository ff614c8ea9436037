"""A measure's nodes and Arnoldi's steps in float64: the float engine's answer, and Arb's plan."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines.solvers.arnoldi import Breakdown, Step, arnoldi
from mcd_exact.engines.solvers.node_frames import (
    LARGEST,
    SMALLEST,
    bulk_extents,
    frame_for,
    quantiles,
)
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.polynomials.orthogonal.frames import Frame

MAX_ENTRIES = 20_000_000  # nodes times polynomials: 160 MB of floats
_CENTRING_ROUNDS = 8  # at most; each finds about 16 more digits of the centre
_NEAR_ENOUGH = 4  # extents of the cloud from the origin, at which rounding costs only 2 bits


def node_count(measure: Measure, degree: int, bits: int) -> int | None:
    """The number of the measure's nodes, if it has any and their vectors are few enough to hold."""
    size = measure.variety.dimension(degree)
    if not (degree and size * size <= MAX_ENTRIES and isinstance(measure, Nodal)):
        return None
    count = measure.node_count(degree, bits)
    return count if count is not None and count * size <= MAX_ENTRIES else None


def _centred_nodes(
    measure: Measure, degree: int, bits: int
) -> tuple[Vector, FloatArray, FloatArray]:
    """An origin at about the nodes' median, their offsets from it, and their weights.

    Nodes far from the origin lose digits as floats, so they are asked for again about the new one.
    """
    assert isinstance(measure, Nodal)
    origin = (Fraction(0),) * measure.n
    for _ in range(_CENTRING_ROUNDS):
        nodes = measure.nodes(degree, FLOATS, origin, bits)
        if not (np.isfinite(nodes.offsets).all() and (nodes.weights >= 0).all()):
            raise Breakdown
        median = quantiles(nodes.offsets, 0.5)
        origin = tuple(old + Fraction(shift) for old, shift in zip(origin, median.tolist()))
        offsets = nodes.offsets - median[:, None]
        if (np.abs(median) <= _NEAR_ENOUGH * bulk_extents(offsets)).all():
            break
    return origin, offsets, nodes.weights


@dataclass(frozen=True)
class Sketch:
    """One run of Arnoldi's method on a measure's samples, or on the nodes of its quadrature."""

    frame: Frame
    y: FloatArray  # the nodes, in the frame
    first: FloatArray  # the square roots of their shares of the mass
    mass: float
    dimensions: list[int]  # the number of polynomials up to each degree
    steps: list[Step]
    vectors: FloatArray

    @staticmethod
    def of(measure: Measure, degree: int, bits: int = FLOAT_BITS) -> "Sketch":
        """The run up to this degree. A quadrature, if one is needed, is accurate to `bits`."""
        origin, offsets, weights = _centred_nodes(measure, degree, bits)
        frame = frame_for(origin, offsets)
        mass = float(weights.sum())
        if not SMALLEST < mass < LARGEST:
            raise Breakdown
        y = np.array(frame.to_standard(list(offsets), FLOATS))
        first = np.sqrt(weights / mass)
        dimensions = [measure.variety.dimension(k) for k in range(degree + 1)]
        steps, vectors = arnoldi(y, first, dimensions)
        return Sketch(frame, y, first, mass, dimensions, steps, vectors)

    @property
    def cancellation(self) -> int:
        """About the bits that a point loses on its way into the frame."""
        inward = self.frame.sizes(True)
        outward = self.frame.sizes()
        reach = outward.sum(axis=1) * np.abs(self.y).max() + np.abs(FLOATS.array(self.frame.origin))
        return math.ceil(math.log2(min((inward @ reach).max(), 1e300) + 2))
