"""A measure's nodes and Arnoldi's steps in float64: the float engine's answer, and Arb's plan."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array
from mcd_exact.engines.solvers.arnoldi import Breakdown, Step, arnoldi, frame_for, quantiles
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Nodal
from mcd_exact.polynomials.orthogonal.frames import Frame

MAX_ENTRIES = 20_000_000  # nodes times polynomials


def node_count(measure: Measure, degree: int, bits: int) -> int | None:
    """If the measure has nodes, and their vectors are few enough to hold."""
    size = measure.variety.dimension(degree)
    if not (degree and size * size <= MAX_ENTRIES and isinstance(measure, Nodal)):
        return None
    count = measure.node_count(degree, bits)
    return count if count is not None and count * size <= MAX_ENTRIES else None


@dataclass(frozen=True)
class Sketch:
    frame: Frame
    y: Array  # the nodes, in the frame
    first: Array  # the square roots of their shares of the mass
    mass: float
    dimensions: list[int]
    steps: list[Step]
    vectors: Array

    @staticmethod
    def of(measure: Measure, degree: int, bits: int = 53) -> "Sketch":
        """A quadrature is chosen for `bits`."""
        assert isinstance(measure, Nodal)
        origin = (Fraction(0),) * measure.n
        for _ in range(8):  # far from the origin, the nodes are centred before they are rounded
            nodes = measure.nodes(degree, FLOATS, origin, bits)
            if not (np.isfinite(nodes.offsets).all() and (nodes.weights >= 0).all()):
                raise Breakdown
            middle = quantiles(nodes.offsets, 0.5)
            origin = tuple(a + Fraction(b) for a, b in zip(origin, middle.tolist()))
            offsets = nodes.offsets - middle[:, None]
            if (np.abs(middle) <= 4 * quantiles(np.abs(offsets), 0.9)).all():
                break
        frame, mass = frame_for(origin, offsets), float(nodes.weights.sum())
        if not 1e-290 < mass < 1e290:
            raise Breakdown
        y, first = np.array(frame.inward(list(offsets), FLOATS)), np.sqrt(nodes.weights / mass)
        dimensions = [measure.variety.dimension(k) for k in range(degree + 1)]
        return Sketch(frame, y, first, mass, dimensions, *arnoldi(y, first, dimensions))

    @property
    def cancellation(self) -> int:
        """About the bits that a point loses on its way into the frame."""
        inverse, forward = self.frame.sizes(True), self.frame.sizes()
        reach = forward.sum(axis=1) * np.abs(self.y).max() + np.abs(FLOATS.array(self.frame.origin))
        return math.ceil(math.log2(min((inverse @ reach).max(), 1e300) + 2))
