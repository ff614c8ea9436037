"""Segments in the plane, with exact tests of where they lie."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.geometry.shapes import Cuboid, HalfSpace, Shell, Side, dot, minus, squared_distance

Ring = tuple[Vector, ...]  # a closed outline, whose last vertex is joined to its first


def turn(a: Vector, b: Vector, c: Vector) -> Fraction:
    """Twice the area of the triangle a b c: positive if it runs anticlockwise, 0 if it is flat."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


class Edge(NamedTuple):
    """The closed segment from `start` to `end`, which differ."""

    start: Vector
    end: Vector

    def __str__(self) -> str:
        return f"from {point_text(self.start)} to {point_text(self.end)}"

    @property
    def bounds(self) -> tuple[Side, ...]:
        return tuple((min(ends), max(ends)) for ends in zip(self.start, self.end))

    @property
    def half_planes(self) -> tuple[HalfSpace, HalfSpace]:
        """The two sides of its line."""
        run, rise = minus(self.end, self.start)
        normal = (rise, -run)
        bound = dot(normal, self.start)
        return HalfSpace(normal, bound), HalfSpace((-rise, run), -bound)

    def reversed(self) -> "Edge":
        return Edge(self.end, self.start)

    def height_at(self, x: Fraction) -> Fraction:
        """The second coordinate of its line where the first is x. It must not be vertical."""
        run, rise = minus(self.end, self.start)
        return self.start[1] + (x - self.start[0]) * rise / run

    def holds(self, point: Vector) -> bool:
        return min(self) <= point <= max(self) and turn(*self, point) == 0

    def touches(self, other: "Edge") -> bool:
        """Whether they share a point, given that their bounding boxes do."""
        return self._reaches_line_of(other) and other._reaches_line_of(self)

    def _reaches_line_of(self, other: "Edge") -> bool:
        return turn(*other, self.start) * turn(*other, self.end) <= 0

    def passes_above(self, point: Vector) -> bool:
        """Whether it crosses the ray upward from the point. Its right end does not count."""
        left, right = sorted(self)
        return left[0] <= point[0] < right[0] and turn(left, right, point) < 0

    def enters(self, probe: Cuboid | Shell) -> bool:
        """Whether it has a point in the interior of a box, or of a ball without a hole.

        A segment that misses a box's interior is parted from it by its own line, or by a side's.
        """
        if isinstance(probe, Shell):
            return self.squared_distance(probe.center) < probe.radius**2
        for (low, high), (probe_low, probe_high) in zip(self.bounds, probe.bounds):
            if high <= probe_low or probe_high <= low:
                return False
        return not any(map(probe.lies_in, self.half_planes))

    def squared_distance(self, point: Vector) -> Fraction:
        direction = minus(self.end, self.start)
        share = dot(minus(point, self.start), direction) / dot(direction, direction)
        share = min(max(share, Fraction(0)), Fraction(1))
        nearest = tuple(x + share * step for x, step in zip(self.start, direction))
        return squared_distance(point, nearest)


def edges_of(*rings: Ring) -> list[Edge]:
    return [Edge(start, end) for ring in rings for start, end in zip(ring, (*ring[1:], ring[0]))]


def encloses(edges: Iterable[Edge], point: Vector) -> bool:
    """Whether a point that is on none of some closed outlines is inside an odd number of them."""
    return sum(edge.passes_above(point) for edge in edges) % 2 == 1


class BoxIndex:
    """Finds which of many closed boxes touch another, exactly.

    Each end is replaced by its rank on its axis. That keeps every order, and NumPy compares ranks.
    """

    def __init__(self, boxes: Sequence[Sequence[Side]]) -> None:
        self._sorted_ends = []
        self._ranks = []
        for sides in zip(*boxes):
            ends = sorted({end for side in sides for end in side})
            rank = {end: position for position, end in enumerate(ends)}
            self._sorted_ends.append(ends)
            self._ranks.append(np.array([[rank[low], rank[high]] for low, high in sides]).T)

    def touching(self, box: Sequence[Side]) -> list[int]:
        """The positions of the boxes that share a point with this one, in ascending order."""
        on_each_axis = [
            (highs >= bisect_left(ends, low)) & (lows < bisect_right(ends, high))
            for (low, high), ends, (lows, highs) in zip(box, self._sorted_ends, self._ranks)
        ]
        return [int(position) for position in np.flatnonzero(np.all(on_each_axis, axis=0))]
