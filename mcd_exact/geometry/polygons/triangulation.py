"""Triangles that tile a polygon exactly.

Shapely proposes them, from a picture of the polygon in floats, and its proposal is checked in
rationals. Where floats cannot show the polygon, as with a slit of width 1e-30, it is cut into
trapezoids instead, which takes more triangles.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.polygons.edges import Edge, Ring, edges_of, turn


def triangulated(rings: Sequence[Ring]) -> list[Ring]:
    """Anticlockwise triangles that tile the polygon of some `checked_rings`."""
    proposal = _delaunay_triangles(rings)
    triangles = proposal if is_tiling(proposal, rings) else _from_trapezoids(rings)
    return sorted(_from_least_vertex(triangle) for triangle in triangles)


def is_tiling(triangles: Sequence[Ring], rings: Sequence[Ring]) -> bool:
    """Whether the triangles are anticlockwise, and their edges cancel to leave just the rings'.

    That proves a tiling. Around a point on no edge, the triangles' winding numbers then add up to
    the rings', which is 1 in the polygon and 0 outside. Each of them is 1 in its triangle and 0
    outside, so the point is in exactly one triangle if it is in the polygon, and else in none.
    """
    if not all(turn(*triangle) > 0 for triangle in triangles):
        return False
    edges = Counter(edges_of(*triangles))
    edges.update(edge.reversed() for edge in edges_of(*rings))
    return all(count == edges[edge.reversed()] for edge, count in edges.items())


def _from_least_vertex(triangle: Ring) -> Ring:
    start = triangle.index(min(triangle))
    return triangle[start:] + triangle[:start]


def _delaunay_triangles(rings: Sequence[Ring]) -> list[Ring]:
    """Shapely's constrained Delaunay triangles, at the exact vertices. No triangles if it fails."""
    import shapely

    lows = [min(axis) for axis in zip(*rings[0])]
    units = [power_of_two_near(max(axis) - min(axis)) for axis in zip(*rings[0])]

    def pictured(vertex: Vector) -> tuple[float, ...]:
        return tuple(float((x - low) / unit) for x, low, unit in zip(vertex, lows, units))

    vertex_at = {pictured(vertex): vertex for ring in rings for vertex in ring}
    outer, *holes = ([pictured(vertex) for vertex in ring] for ring in rings)
    picture = shapely.Polygon(outer, holes)
    if not picture.is_valid:
        return []
    try:
        parts = shapely.constrained_delaunay_triangles(picture).geoms
    except shapely.errors.GEOSException:
        return []
    triangles = [tuple(vertex_at[xy] for xy in part.exterior.coords[:3]) for part in parts]
    return [triangle if turn(*triangle) > 0 else triangle[::-1] for triangle in triangles]


def power_of_two_near(length: Fraction) -> Fraction:
    """A unit within a factor of 2 of the length. Dividing a float by it leaves a float."""
    return Fraction(2) ** (length.numerator.bit_length() - length.denominator.bit_length())


def _from_trapezoids(rings: Sequence[Ring]) -> Iterator[Ring]:
    """Two triangles for each trapezoid, or one where a side of it is a point."""
    for (floor, ceiling), (left, right) in _trapezoids(rings):
        lower_left, lower_right = ((x, floor.height_at(x)) for x in (left, right))
        upper_left, upper_right = ((x, ceiling.height_at(x)) for x in (left, right))
        if lower_right != upper_right:
            yield (lower_left, lower_right, upper_right)
        if lower_left != upper_left:
            yield (lower_left, upper_right, upper_left)


def _trapezoids(
    rings: Sequence[Ring],
) -> Iterator[tuple[tuple[Edge, Edge], tuple[Fraction, Fraction]]]:
    """The polygon's vertical decomposition: a floor and a ceiling, and the range that they span.

    Vertical lines through the vertices cut the plane into strips. No edges cross within a strip,
    so from the bottom up they are floors and ceilings in turn. A trapezoid goes on through the
    strips for as long as its floor and ceiling face each other.
    """
    edges = edges_of(*rings)
    cuts = sorted({edge.start[0] for edge in edges})
    starting_at: dict[Fraction, list[Edge]] = {x: [] for x in cuts}
    for edge in edges:
        starting_at[min(edge)[0]].append(edge)
    spanning: list[Edge] = []
    begun_at: dict[tuple[Edge, Edge], Fraction] = {}
    for left, right in itertools.pairwise(cuts):
        middle = (left + right) / 2
        spanning = [edge for edge in spanning + starting_at[left] if max(edge)[0] > left]
        spanning.sort(key=lambda edge: edge.height_at(middle))
        facing = {pair: begun_at.pop(pair, left) for pair in zip(spanning[::2], spanning[1::2])}
        yield from ((ended, (start, left)) for ended, start in begun_at.items())
        begun_at = facing
    yield from ((ended, (start, cuts[-1])) for ended, start in begun_at.items())
