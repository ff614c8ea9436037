"""What the local mollifiers on R^n share: fitting, and the meeting with a support."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.shapes import Cuboid, Polytope, Shape, Shell, intersection, meet
from mcd_exact.geometry.slicing import FLOAT_RANGE, Region, require_resolved
from mcd_exact.geometry.supports import ProductSupport, Shapes, Support
from mcd_exact.geometry.varieties import ProductVariety, UnitSphere, Variety
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.mollifiers.resolution import Resolution, chosen, rounded
from mcd_exact.polynomials.orthogonal.weights import Rule

# The nodes on each axis, beyond those that the polynomials need, for the profile and the curved
# edges. These are heuristics, which fall with the dimension n because the cost is their nth power.
_EXTRA_NODES_BY_DIMENSION = {2: 12, 3: 8}
_EXTRA_NODES_OTHERWISE = 3


class EuclideanMollifier(Mollifier):
    """A mollifier on R^n that is one density, moved to z, and is 0 beyond a distance epsilon.

    A subclass describes that density by `reach`, `heights` and `closed_form`. From those, this
    class works out how it meets a measure's support.
    """

    is_translated = True
    has_epsilon = True
    epsilon: Resolution | None  # None for a cube that is given by its half-width

    @abstractmethod
    def reach(self, point: Vector) -> Cuboid | Shell:
        """The support of phi_z."""

    @abstractmethod
    def heights(self, offsets: FloatArray) -> FloatArray:
        """phi_z, in float64, at z plus each column of `offsets`, all within its support."""

    @abstractmethod
    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        """l over the shapes whose edges phi_z straddles. None if that needs a quadrature."""

    @property
    def automatic(self) -> bool:
        return self.epsilon == "auto"

    def scale(self, n: int) -> float:
        return float(chosen(self.epsilon))

    def at_scale(self, scale: float) -> Mollifier:
        return self.replaced(epsilon=rounded(scale))

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(variety, UnitSphere):
            raise self.misfit(variety, "use zonal, cap or point")
        if isinstance(variety, ProductVariety) and variety.rules:
            raise self.misfit(variety, 'use kind = "product", with `factors`')
        if variety.rules:
            raise self.misfit(variety, "use point, or in Python a CustomMollifier")
        return self

    def fits(self, variety: Variety, point: Vector, support: Support) -> bool:
        if not (isinstance(support, Shapes) and len(support.parts) == 1):
            return support.contains_point(point) and super().fits(variety, point, support)
        reach = self.reach(point)
        return support.parts[0].within(reach).contains(reach)

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        reach = self.reach(point)
        shapes = [shape.within(reach) for shape in _shapes_of(support)]
        if any(shape.contains(reach) for shape in shapes):
            return Whole(self, variety, point)
        straddled = tuple(shape for shape in shapes if meet(shape, reach))
        if not straddled:
            return Vanishing(variety.n)
        if len(straddled) > 1 and _is_tiled(Cuboid(reach.bounds), straddled):
            return Whole(self, variety, point)
        closed_form = self.closed_form(point, straddled)
        if closed_form is not None:
            return closed_form
        return ByQuadrature(point, partial(_sliced_rule, self, point, straddled))


def _shapes_of(support: Support) -> tuple[Shape, ...]:
    """The shapes of a support in R^n. A product there has only boxes as factors, and is one box."""
    if isinstance(support, ProductSupport):
        boxes = [factor.bounds for factor in support.factors if isinstance(factor, Shapes)]
        return (Cuboid(tuple(side for sides in boxes for side in sides)),)
    assert isinstance(support, Shapes)
    return support.parts


def _is_tiled(cube: Cuboid, shapes: Sequence[Shape]) -> bool:
    """Whether the polytopes among `shapes` cover the cube. They do not overlap, so volumes tell."""
    polytopes = [shape for shape in shapes if isinstance(shape, Polytope)]
    pieces = (piece for polytope in polytopes for piece in intersection(polytope, cube))
    covered_volume = sum((piece.volume for piece in pieces), Fraction(0))
    return bool(covered_volume == cube.volume)


@lru_cache(maxsize=8)
def _sliced_rule(
    mollifier: EuclideanMollifier,
    point: Vector,
    shapes: tuple[Shape, ...],
    degree: int,
    effort: int,
) -> Rule:
    """A float64 rule for phi_z over the parts of its support in `shapes`, measured from z."""
    n = len(point)
    extra_nodes = _EXTRA_NODES_BY_DIMENSION.get(n, _EXTRA_NODES_OTHERWISE) * 2**effort
    order = degree // 2 + 2 + extra_nodes
    limits.NODES.check(2**n * order**n, "the number of nodes for a straddling mollifier")
    reach = mollifier.reach(point)
    require_resolved(1 / FLOAT_RANGE < Cuboid(reach.bounds).volume < FLOAT_RANGE)
    rules = [Region.common([reach, shape], point).rule(order) for shape in shapes]

    # Rounding may lose a sliver at the rim, but not a shape that comes near z. The core is a cube
    # whose corners are at most half of the way to the rim.
    half_width = reach.bounds[0][1] - point[0]
    core_half_width = half_width / (2 * n)
    core = Cuboid(tuple((x - core_half_width, x + core_half_width) for x in point))
    for shape, (_, volumes) in zip(shapes, rules):
        require_resolved(bool(volumes.any()) or not meet(shape, core))

    offsets, volumes = map(np.hstack, zip(*rules))
    return offsets, volumes * mollifier.heights(offsets)
