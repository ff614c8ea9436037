"""A polygon's outlines, in a standard form and proved to be those of a polygon."""

import itertools
from collections.abc import Sequence

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.geometry.polygons.edges import BoxIndex, Edge, Ring, edges_of, encloses, turn


def checked_rings(outlines: Sequence[Sequence[Vector]]) -> tuple[Ring, ...]:
    """The outer outline and then the holes, each as a ring that has the polygon on its left.

    A ring has only true corners and starts at the least, so equal polygons get equal rings.
    Raises `InputError` unless the outlines are simple and apart, with each hole in the polygon.
    """
    rings = [_without_repeats(outline, number) for number, outline in enumerate(outlines)]
    _require_apart(rings)
    _require_holes_inside(rings)
    outer, *holes = map(_anticlockwise_corners, rings)
    clockwise_holes = [(first, *reversed(rest)) for first, *rest in holes]
    return (outer, *sorted(clockwise_holes))


def _name(number: int) -> str:
    return f"hole {number}" if number else "the polygon"


def _without_repeats(outline: Sequence[Vector], number: int) -> Ring:
    """Without the vertices that repeat the one before, as the last of a closed outline does."""
    vertices = [vertex for vertex, _ in itertools.groupby(outline)]
    if vertices[-1] == vertices[0]:
        vertices.pop()
    if not any(turn(vertices[0], vertices[1], vertex) for vertex in vertices[2:]):
        raise InputError(
            f"{_name(number)} is flat: give at least 3 vertices that are not all on one line"
        )
    return tuple(vertices)


def _require_apart(rings: Sequence[Ring]) -> None:
    """Refuse two edges that share more than the vertex at which one follows the other."""
    places = [(number, i) for number, ring in enumerate(rings) for i in range(len(ring))]
    edges = edges_of(*rings)
    index = BoxIndex([edge.bounds for edge in edges])
    for position, ((number, i), edge) in enumerate(zip(places, edges)):
        for other_position in index.touching(edge.bounds):
            if other_position <= position:
                continue
            other_number, j = places[other_position]
            other = edges[other_position]
            if other_number == number and j == i + 1:
                clash = _doubles_back(edge, other)
            elif other_number == number and j - i == len(rings[number]) - 1:
                clash = _doubles_back(other, edge)
            else:
                clash = edge.touches(other)
            if clash:
                raise _clash_error(number, edge, other_number, other)


def _doubles_back(edge: Edge, following: Edge) -> bool:
    return edge.holds(following.end) or following.holds(edge.start)


def _clash_error(number: int, edge: Edge, other_number: int, other: Edge) -> InputError:
    where = f"where the edge {other} meets the edge {edge}"
    if number == other_number:
        return InputError(
            f"{_name(number)} crosses or touches itself, {where}: "
            "list its vertices in order along an outline that does not"
        )
    if number == 0:
        return InputError(
            f"hole {other_number} leaves the polygon or touches its outline, {where}: "
            "move it inside, or make it a notch in the outline"
        )
    return InputError(f"hole {other_number} meets hole {number}, {where}: part them, or join them")


def _require_holes_inside(rings: Sequence[Ring]) -> None:
    """The rings are apart, so one vertex of a hole tells on which side of another ring it lies."""
    index = BoxIndex([[(min(axis), max(axis)) for axis in zip(*ring)] for ring in rings])
    for number, hole in enumerate(rings[1:], 1):
        vertex = hole[0]
        around = [
            other
            for other in index.touching([(x, x) for x in vertex])
            if other != number and encloses(edges_of(rings[other]), vertex)
        ]
        subject = f"hole {number}, with the edge {Edge(vertex, hole[1])},"
        if 0 not in around:
            raise InputError(f"{subject} is not inside the polygon: move it in, or leave it out")
        if len(around) > 1:
            raise InputError(f"{subject} lies within hole {around[1]}: leave it out")


def _anticlockwise_corners(ring: Ring) -> Ring:
    """A simple ring is convex at its least vertex, so the turn there is that of the whole."""
    triples = zip((ring[-1], *ring[:-1]), ring, (*ring[1:], ring[0]))
    corners = [vertex for before, vertex, after in triples if turn(before, vertex, after)]
    start = corners.index(min(corners))
    least, *rest = corners[start:] + corners[:start]
    is_anticlockwise = turn(rest[-1], least, rest[0]) > 0
    return (least, *(rest if is_anticlockwise else reversed(rest)))
