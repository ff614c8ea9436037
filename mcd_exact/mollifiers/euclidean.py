"""What the local mollifiers on R^n share: fitting, and the meeting with a support."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.shapes import Cuboid, Polytope, Shape, Shell, intersection, meet
from mcd_exact.geometry.slicing import FLOAT_RANGE, Region, require_resolved
from mcd_exact.geometry.supports import ProductSupport, Shapes, Support
from mcd_exact.geometry.varieties import ProductVariety, UnitSphere, Variety
from mcd_exact.mollifiers.base import (
    ByQuadrature,
    Mollification,
    Mollifier,
    Vanishing,
    Whole,
    rounded,
)
from mcd_exact.polynomials.orthogonal.weights import Rule


class EuclideanMollifier(Mollifier):
    epsilon: Any

    @property
    def automatic(self) -> bool:
        return bool(self.epsilon == "auto")

    def scale(self, n: int) -> float:
        return float(self.epsilon)

    def at_scale(self, scale: float) -> Mollifier:
        return self.replaced(epsilon=rounded(scale), half_width=None)

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(variety, UnitSphere):
            raise self.misfit(variety, "use zonal, cap or point")
        if isinstance(variety, ProductVariety) and variety.rules:
            raise self.misfit(variety, 'use kind = "product", with `factors`')
        if variety.rules:
            raise self.misfit(variety, "use point, or in Python a CustomMollifier")
        return self

    @abstractmethod
    def reach(self, point: Vector) -> Cuboid | Shell:
        """The support of phi_z."""

    @abstractmethod
    def heights(self, offsets: Array) -> Array:
        """phi_z, in float64, at z plus each column of `offsets`, all within its support."""

    @abstractmethod
    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        """l over the shapes that phi_z straddles, where that needs no quadrature."""

    def fits(self, variety: Variety, point: Vector, support: Support) -> bool:
        if not (isinstance(support, Shapes) and len(support.parts) == 1):
            return support.contains_point(point) and super().fits(variety, point, support)
        return support.parts[0].within(reach := self.reach(point)).contains(reach)

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        if isinstance(support, ProductSupport):  # of boxes alone
            boxes = (own.bounds for own in support.factors if isinstance(own, Shapes))
            support = Shapes((Cuboid(tuple(side for sides in boxes for side in sides)),))
        assert isinstance(support, Shapes)
        reach = self.reach(point)
        parts = [shape.within(reach) for shape in support.parts]
        if any(shape.contains(reach) for shape in parts):
            return Whole(self, variety, point)
        shapes = tuple(shape for shape in parts if meet(shape, reach))
        if not shapes:
            return Vanishing(variety.n)
        if len(shapes) > 1 and _tiled(Cuboid(reach.bounds), shapes):
            return Whole(self, variety, point)
        rule = partial(_sliced_rule, self, point, shapes)
        return self.closed_form(point, shapes) or ByQuadrature(point, rule)


def _tiled(cube: Cuboid, shapes: Sequence[Shape]) -> bool:
    polytopes = [shape for shape in shapes if isinstance(shape, Polytope)]
    pieces = (piece for shape in polytopes for piece in intersection(shape, cube))
    return bool(sum((piece.volume for piece in pieces), Fraction(0)) == cube.volume)


@lru_cache(maxsize=8)
def _sliced_rule(
    mollifier: EuclideanMollifier,
    point: Vector,
    shapes: tuple[Shape, ...],
    degree: int,
    effort: int,
) -> Rule:
    n = len(point)
    order = degree // 2 + 2 + {2: 12, 3: 8}.get(n, 3) * 2**effort
    limits.NODES.check(2**n * order**n, "the number of nodes for a straddling mollifier")
    reach = mollifier.reach(point)
    require_resolved(1 / FLOAT_RANGE < Cuboid(reach.bounds).volume < FLOAT_RANGE)
    rules = [Region.common([reach, shape], point).rule(order) for shape in shapes]
    margin = (reach.bounds[0][1] - point[0]) / (2 * n)
    core = Cuboid(tuple((x - margin, x + margin) for x in point))
    for shape, (_, volumes) in zip(shapes, rules):  # only a sliver at the rim may be lost
        require_resolved(bool(volumes.any()) or not meet(shape, core))
    nodes, volumes = map(np.hstack, zip(*rules))
    return nodes, volumes * mollifier.heights(nodes)
