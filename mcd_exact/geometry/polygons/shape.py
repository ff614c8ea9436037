"""A polygon as a shape. Its outlines decide what it contains, and its triangles what it meets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.polygons.edges import BoxIndex, Edge, Ring, edges_of, encloses, turn
from mcd_exact.geometry.polygons.triangulation import triangulated
from mcd_exact.geometry.shapes import Cuboid, Shape, Shell, Side, SimplexShape, meet


@dataclass(frozen=True)
class PolygonShape(Shape):
    """The closed region that some `checked_rings` bound."""

    rings: tuple[Ring, ...]

    @cached_property
    def triangles(self) -> tuple[SimplexShape, ...]:
        triangles = triangulated(self.rings)
        return tuple(SimplexShape(corners, turn(*corners) / 2) for corners in triangles)

    @cached_property
    def bounds(self) -> tuple[Side, ...]:
        return tuple((min(axis), max(axis)) for axis in zip(*self.rings[0]))

    @cached_property
    def _edges(self) -> list[Edge]:
        return edges_of(*self.rings)

    @cached_property
    def _edge_index(self) -> BoxIndex:
        return BoxIndex([edge.bounds for edge in self._edges])

    @cached_property
    def _triangle_index(self) -> BoxIndex:
        return BoxIndex([triangle.bounds for triangle in self.triangles])

    def edges_near(self, box: Sequence[Side]) -> list[Edge]:
        """The edges whose bounding boxes touch this box."""
        return [self._edges[i] for i in self._edge_index.touching(box)]

    def tiles_near(self, probe: Shape) -> list[SimplexShape]:
        return [self.triangles[i] for i in self._triangle_index.touching(probe.bounds)]

    def contains_point(self, point: Vector) -> bool:
        x, y = point
        _, (_, top) = self.bounds
        above = self.edges_near([(x, x), (y, top)])
        return encloses(above, point) or any(edge.holds(point) for edge in above)

    def contains(self, probe: Cuboid | Shell) -> bool:
        """A connected probe that no edge enters is wholly inside the polygon, or wholly outside."""
        if any(edge.enters(probe) for edge in self.edges_near(probe.bounds)):
            return False
        if isinstance(probe, Shell):
            return self.contains_point(probe.center)
        return meet(self, probe)
