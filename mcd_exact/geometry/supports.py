"""The support of a measure: shapes in R^n, a cap on a sphere, or a product of those."""

from dataclasses import dataclass
from typing import Any

from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.shapes import CapShape, Shape


@dataclass(frozen=True)
class Shapes:
    """Their interiors do not meet."""

    parts: tuple[Shape, ...]

    @property
    def bounds(self) -> list[tuple[Any, Any]]:
        sides = zip(*(shape.bounds for shape in self.parts))
        return [(min(a for a, _ in side), max(b for _, b in side)) for side in sides]

    def contains_point(self, point: Vector) -> bool:
        return any(shape.contains_point(point) for shape in self.parts)


@dataclass(frozen=True)
class ProductSupport:
    factors: tuple[Shapes | CapShape, ...]
    blocks: tuple[tuple[int, int], ...]  # where each factor's coordinates start and stop

    def contains_point(self, point: Vector) -> bool:
        return all(own.contains_point(point[a:b]) for own, (a, b) in zip(self.factors, self.blocks))


Support = Shapes | CapShape | ProductSupport
