"""The part of a polygon that keeps a margin from its outlines."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import decimal_exponent
from mcd_exact.basics.errors import InputError
from mcd_exact.geometry.polygons.rings import checked_rings
from mcd_exact.geometry.polygons.shape import PolygonShape
from mcd_exact.geometry.shapes import Shell, meet

_PLACES = 9  # the new vertices are rounded to this many places after the margin's first digit

# The shares by which the margin is widened, until the result keeps it: not at all, which serves
# edges along the axes; for that rounding; and for the slight dents that Shapely smooths away.
_SLACKS = (0, 1e-7, 0.02)


def eroded(polygon: PolygonShape, margin: Fraction) -> list[PolygonShape]:
    """Polygons within this one whose edges are `margin` from its edges, or slightly more.

    Around an inward corner the set of all such points has an arc, which gives way to a mitre.
    """
    if margin <= 0:
        return [polygon]
    if any(high - low <= 2 * margin for low, high in polygon.bounds):
        return []
    for slack in _SLACKS:
        with suppress(InputError):  # rounding has made some outlines meet
            parts = list(_moved_inward(polygon, margin, slack))
            if all(_keeps_margin(part, polygon, margin) for part in parts):
                return parts
    raise InputError(
        "float64 cannot move the polygon's outline inward by so small a margin: "
        "give a larger margin, or a shape within the polygon"
    )


def _moved_inward(polygon: PolygonShape, margin: Fraction, slack: float) -> Iterator[PolygonShape]:
    """Shapely's proposal, made in units near the margin and from the polygon's own corner."""
    import shapely

    unit = Fraction(10) ** decimal_exponent(margin)
    lows = [low for low, _ in polygon.bounds]

    def pictured(vertex: Vector) -> list[float]:
        return [float((x - low) / unit) for x, low in zip(vertex, lows)]

    def restored(xy: tuple[float, float]) -> Vector:
        return tuple(low + unit * round(Fraction(x), _PLACES) for x, low in zip(xy, lows))

    outer, *holes = (list(map(pictured, ring)) for ring in polygon.rings)
    distance = float(margin / unit) * (1 + slack)
    inner = shapely.Polygon(outer, holes).buffer(-distance, join_style="mitre")
    for part in shapely.get_parts(inner):
        if not part.is_empty:
            outlines = [list(map(restored, ring.coords)) for ring in shapely.get_rings(part)]
            yield PolygonShape(checked_rings(outlines))


def _keeps_margin(part: PolygonShape, polygon: PolygonShape, margin: Fraction) -> bool:
    """Two outlines that do not cross are nearest at a vertex of one of them."""

    def discs(shape: PolygonShape) -> Iterator[Shell]:
        return (Shell(vertex, margin) for ring in shape.rings for vertex in ring)

    if not all(map(polygon.contains, discs(part))):
        return False
    return not any(meet(part, disc) for disc in discs(polygon))
