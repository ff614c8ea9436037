"""No mollifier: evaluation at the point, which gives the classical kernel."""

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.mollifiers.base import Mollification, Mollifier, Vanishing, Whole
from mcd_exact.polynomials.functional import Functional, evaluation
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import Rule


class Point(Mollifier):
    """No averaging: polynomials are evaluated at the point, which gives the classical kernel.

    It is the default, and fits every space. It has no $L^2$ norm, so there is a kernel but no
    density estimate.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> Kernel(Box([-1, 1]), 10, Point())(1, engine="exact").exact
    121/2
    """

    kind = "point"
    is_point_evaluation = True

    def arguments(self) -> dict[str, object]:
        return {}

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        return self

    @property
    def has_norm(self) -> bool:
        return False

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        return evaluation(variety.locate(point, ctx), degree, ctx)

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array:
        return ctx.full(len(basis.indices(degree)), 1)

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        """One node of weight 1: the origin, or on a sphere the last unit vector."""
        last_coordinate = 1 if isinstance(variety, UnitSphere) else 0
        node = [[0]] * (variety.n - 1) + [[last_coordinate]]
        return ctx.array(node), ctx.full(1, 1)

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        if support.contains_point(point):
            return Whole(self, variety, point)
        return Vanishing(variety.n)


_POINT = Point()  # engines handle the points of one mollifier object together


def evaluation_at(variety: Variety, point: Vector) -> Whole:
    """The functional p -> p(point), which gives the classical kernel."""
    return Whole(_POINT, variety, point)
