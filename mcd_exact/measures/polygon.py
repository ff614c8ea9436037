"""A density on a polygon."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import DensityLike, RowsLike, Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import is_sequence, nonempty_list, vector
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.polygons.erosion import eroded
from mcd_exact.geometry.polygons.rings import checked_rings
from mcd_exact.geometry.polygons.shape import PolygonShape
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import dot
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.simplex import Simplex
from mcd_exact.measures.tiled import TiledMeasure


class Polygon(TiledMeasure):
    """A density on a polygon in the plane, which may have holes.

    The polygon is cut into triangles, exactly, and the density is integrated on each as on a
    `Simplex`.

    Parameters
    ----------
    vertices : sequence of points
        The corners in order, either way round. The list may end with the first again.
    holes : sequence of such lists, optional
        The outline of each hole.
    density, normalize : optional
        The density, and whether to scale the mass to 1, as for `Box`.

    Raises
    ------
    InputError
        If an outline crosses or touches itself or another, if a hole is outside the polygon or
        inside another hole, or if the density is refused.
    LimitError
        If there are more vertices than `MCD_EXACT_MAX_VERTICES`.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass, which here is the area, 16 - 1/2:

    >>> from mcd_exact import Kernel
    >>> frame = Polygon([[0, 0], [4, 0], [4, 4], [0, 4]], holes=[[[1, 1], [2, 1], [1, 2]]])
    >>> Kernel(frame, 0)((0, 0), engine="exact").exact
    2/31
    """

    domain = "polygon"

    @called_as('Polygon([[0, 0], [2, 0], [2, 1], [0, 3]], density="1 + x")')
    def __init__(
        self,
        vertices: RowsLike,
        holes: Sequence[RowsLike] | None = None,
        *,
        density: DensityLike = 1,
        normalize: bool = False,
    ) -> None:
        outlines = [_read_outline(vertices, "vertices"), *_read_holes(holes)]
        limits.VERTICES.check(sum(map(len, outlines)), "the number of vertices")
        self.shape = PolygonShape(checked_rings(outlines))
        self.support = Shapes((self.shape,))
        self.variety = Variety(2)
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        outer, *holes = self.shape.rings
        return {"vertices": outer, "holes": tuple(holes) or None, **self._density_arguments()}

    @cached_property
    def tiles(self) -> tuple[Simplex, ...]:
        return tuple(Simplex(triangle.vertices) for triangle in self.shape.triangles)

    def interior(self, margin: Fraction) -> list["Polygon"]:
        return [Polygon(part.rings[0], part.rings[1:]) for part in eroded(self.shape, margin)]

    def interior_for(self, ellipsoid: Axes) -> list["Polygon"]:
        """By way of the coordinates in which the ellipsoid is the unit disc."""
        standard = self._mapped(ellipsoid.inverse_rows)
        return [part._mapped(ellipsoid.rows) for part in standard.interior(Fraction(1))]

    def _mapped(self, rows: Sequence[Vector]) -> "Polygon":
        """The shape's image under an invertible matrix."""
        outer, *holes = (
            [[dot(row, vertex) for row in rows] for vertex in ring] for ring in self.shape.rings
        )
        return Polygon(outer, holes)


def _read_outline(vertices: object, name: str) -> list[Vector]:
    if isinstance(vertices, Mapping) or hasattr(vertices, "__geo_interface__"):
        raise InputError(
            f"{name} is {quoted(vertices)}: give a list of points, such as Shapely's "
            "`polygon.exterior.coords`, or the first ring of GeoJSON's `coordinates`"
        )
    return [vector(row, "a vertex", 2) for row in nonempty_list(vertices, name)]


def _read_holes(holes: object) -> list[list[Vector]]:
    if holes is None or (is_sequence(holes) and len(holes) == 0):
        return []
    outlines = []
    for number, hole in enumerate(nonempty_list(holes, "holes"), 1):
        rows = nonempty_list(hole, f"hole {number}")
        if not is_sequence(rows[0]):
            raise InputError(
                f"hole {number} is {quoted(hole)}: give `holes` as a list of outlines, "
                "as in [[[1, 1], [2, 1], [1, 2]]]"
            )
        outlines.append(_read_outline(rows, f"hole {number}"))
    return outlines
