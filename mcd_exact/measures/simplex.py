"""A density on a simplex."""

import math
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Number, balls, norm_above
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics.aliases import DensityLike, RowsLike
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import nonempty_list, vector
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import SimplexShape, dot
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import SimplexStage

_MARGIN_BITS = 64  # the slopes are rounded upward, so any precision keeps the margin


class Simplex(ShapedMeasure):
    r"""A density on a simplex, such as a triangle or a tetrahedron.

    Parameters
    ----------
    vertices : sequence of points
        The $n + 1$ corners of a simplex in $\mathbb R^n$.
    density, normalize : optional
        The density, and whether to scale the mass to 1, as for `Box`.

    Raises
    ------
    InputError
        If the number of vertices is wrong, if they lie in one hyperplane, or if the density is
        refused.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass:

    >>> from mcd_exact import Kernel
    >>> triangle = Simplex([[0, 0], [1, 0], [0, 1]], density="1 + x1")
    >>> Kernel(triangle, 0)((0, 0), engine="exact").exact
    3/2
    """

    domain = "simplex"

    @called_as('Simplex([[0, 0], [1, 0], [0, 1]], density="1 + x")')
    def __init__(
        self, vertices: RowsLike, *, density: DensityLike = 1, normalize: bool = False
    ) -> None:
        rows = nonempty_list(vertices, "vertices")
        n = len(vector(rows[0], "a vertex"))
        corners = tuple(vector(row, "a vertex", n) for row in rows)
        if len(corners) != n + 1:
            raise InputError(
                f"a simplex in R^{n} needs {n + 1} vertices, and the list has {len(corners)}: give "
                f"{n + 1}, or for an outline in the plane, use a polygon"
            )
        edges = SimplexShape(corners, Fraction(0)).edges  # they do not depend on the volume
        volume = abs(edges.determinant()) / math.factorial(n)
        if volume == 0:
            raise InputError(
                "the simplex is flat, with no volume: give vertices that do not all lie on one "
                "line, plane or hyperplane"
            )
        self.shape = SimplexShape(corners, volume)
        self.support = Shapes((self.shape,))
        self.variety = Variety(n)
        stages = tuple(SimplexStage(0, j, n - 1 - j) for j in range(n))
        self.basis = Basis(stages, Frame(corners[0], (edges,)))
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        return {"vertices": self.shape.vertices, **self._density_arguments()}

    def volume(self, ctx: Arithmetic) -> Number:
        return ctx.number(self.shape.volume)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.shape.uniform_moments(degree, ctx)

    def interior(self, margin: Fraction) -> list["Simplex"]:
        """A smaller copy of the simplex.

        A vertex's barycentric coordinate is the distance from the opposite facet times a slope,
        the length of that facet's normal. So each must be at least the margin times its slope.
        """
        with balls(_MARGIN_BITS) as ctx:
            slopes = [norm_above(ctx.array(normal)) for normal, _ in self.shape.half_spaces]
        return self._inset([margin * to_fraction(slope) for slope in slopes])

    def interior_for(self, ellipsoid: Axes) -> list["Simplex"]:
        return self._inset([ellipsoid.reach_along(normal) for normal, _ in self.shape.half_spaces])

    def _inset(self, slacks: list[Fraction]) -> list["Simplex"]:
        """The points that have so much slack in each half-space."""
        least_coordinates = [slacks[-1], *slacks[:-1]]  # the last facet faces the first vertex
        shrinkage = 1 - sum(least_coordinates)
        if shrinkage <= 0:
            return []
        vertices = self.shape.vertices
        shift = [dot(least_coordinates, column) for column in zip(*vertices)]
        inner_vertices = [
            [offset + shrinkage * x for offset, x in zip(shift, vertex)] for vertex in vertices
        ]
        return [Simplex(inner_vertices)]
