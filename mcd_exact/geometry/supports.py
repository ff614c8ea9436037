"""The support of a measure: shapes in R^n, a cap on a sphere, or a product of those."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.shapes import CapShape, Cuboid, Shape, Shell, meet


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


def joined(supports: Sequence[Support | None]) -> Support | None:
    """Their union, where it can be written with parts that do not overlap."""
    if all(isinstance(own, Shapes) for own in supports):
        shapes = [shape for own in supports if isinstance(own, Shapes) for shape in own.parts]
        if len(shapes[0].bounds) == 1:
            shapes = [Cuboid((side,)) for shape in shapes for side in shape.intervals()]
        kept: list[Shape] = []
        for shape in dict.fromkeys(shapes):
            new = [shape]
            for old in list(kept) if _solid(shape) else ():
                if not _solid(old) or not meet(old.within(shape), shape.within(old)):
                    continue
                if isinstance(old, Cuboid) and isinstance(shape, Cuboid):
                    new = [rest for own in new for rest in _outside(own, old)]
                elif _holds(old, shape):
                    new = []
                elif _holds(shape, old):
                    kept.remove(old)
                else:
                    return None
            kept += new
        return Shapes(tuple(kept))
    caps = [own for own in supports if isinstance(own, CapShape)]
    if len(caps) == len(supports) or any(cap.cosine == -1 for cap in caps):
        return next((cap for cap in caps if all(map(cap.contains, caps))), None)
    return supports[0] if len(set(supports)) == 1 else None


def _solid(shape: Shape) -> bool:
    return all(low < high for low, high in shape.bounds)


def _holds(outer: Shape, inner: Shape) -> bool:
    probe = replace(inner, hole=Fraction(0)) if isinstance(inner, Shell) else Cuboid(inner.bounds)
    return Cuboid(inner.bounds).bounded and outer.within(inner).contains(probe)


def _outside(box: Shape, other: Cuboid) -> Iterator[Shape]:
    """Boxes that tile what `other` leaves of a box."""
    sides, common = list(box.bounds), other.intersection(Cuboid(box.bounds))
    if common is None:
        yield box
        return
    for i, (low, high) in enumerate(common.sides):
        for side in ((sides[i][0], low), (high, sides[i][1])):
            if side[0] < side[1]:
                yield Cuboid((*sides[:i], side, *sides[i + 1 :]))
        sides[i] = (low, high)
