"""The support of a measure: shapes in R^n, a cap on a sphere, or a product of those."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.shapes import CapShape, Cuboid, Shape, Shell, Side, meet


@dataclass(frozen=True)
class Shapes:
    """A union of shapes in R^n whose interiors do not meet."""

    parts: tuple[Shape, ...]

    @property
    def bounds(self) -> list[Side]:
        """The sides of the bounding box."""
        bounds = []
        for sides in zip(*(shape.bounds for shape in self.parts)):
            lows, highs = zip(*sides)
            bounds.append((min(lows), max(highs)))
        return bounds

    def contains_point(self, point: Vector) -> bool:
        return any(shape.contains_point(point) for shape in self.parts)


@dataclass(frozen=True)
class ProductSupport:
    """The support of a product measure."""

    factors: tuple[Shapes | CapShape, ...]
    blocks: tuple[tuple[int, int], ...]  # where each factor's coordinates start and stop

    def contains_point(self, point: Vector) -> bool:
        return all(
            factor.contains_point(point[start:stop])
            for factor, (start, stop) in zip(self.factors, self.blocks)
        )


Support = Shapes | CapShape | ProductSupport


def union_of(supports: Sequence[Support | None]) -> Support | None:
    """The union of supports, if it can be written with parts that do not overlap.

    None stands for a support that is not known, in the arguments and in the result.
    """
    unions = [support for support in supports if isinstance(support, Shapes)]
    if len(unions) == len(supports):
        return _without_overlaps([shape for union in unions for shape in union.parts])
    caps = [support for support in supports if isinstance(support, CapShape)]
    # The whole sphere holds even a support that is not known.
    if len(caps) == len(supports) or any(cap.cosine == -1 for cap in caps):
        return _cap_around_all(caps)
    return supports[0] if len(set(supports)) == 1 else None


def _cap_around_all(caps: Sequence[CapShape]) -> CapShape | None:
    """The first of the caps that contains all the others, if one does."""
    for cap in caps:
        if all(map(cap.contains, caps)):
            return cap
    return None


def _without_overlaps(shapes: list[Shape]) -> Shapes | None:
    """The union of shapes. Boxes are cut to fit, and a shape within another is dropped.

    None if two shapes overlap in any other way.
    """
    if len(shapes[0].bounds) == 1:
        shapes = [Cuboid((side,)) for shape in shapes for side in shape.intervals()]
    kept: list[Shape] = []
    for shape in dict.fromkeys(shapes):
        pieces = [shape]
        overlapped = [earlier for earlier in kept if _overlapping(earlier, shape)]
        for earlier in overlapped:
            if isinstance(earlier, Cuboid) and isinstance(shape, Cuboid):
                pieces = [rest for piece in pieces for rest in _difference(piece, earlier)]
            elif _surely_contains(earlier, shape):
                pieces = []
            elif _surely_contains(shape, earlier):
                kept.remove(earlier)
            else:
                return None
        kept += pieces
    return Shapes(tuple(kept))


def _overlapping(shape: Shape, other: Shape) -> bool:
    """`meet`, for shapes that may be flat or unbounded."""
    if not (_has_volume(other) and _has_volume(shape)):
        return False
    return meet(shape.within(other), other.within(shape))


def _has_volume(shape: Shape) -> bool:
    return all(low < high for low, high in shape.bounds)


def _surely_contains(outer: Shape, inner: Shape) -> bool:
    """Whether `outer` contains a ball or a box around `inner`."""
    bounding_box = Cuboid(inner.bounds)
    probe = replace(inner, hole=Fraction(0)) if isinstance(inner, Shell) else bounding_box
    return bounding_box.bounded and outer.within(inner).contains(probe)


def _difference(box: Shape, other: Cuboid) -> Iterator[Shape]:
    """Boxes that tile what `other` leaves of a box. A slab is cut from each end of each side."""
    common = other.intersection(Cuboid(box.bounds))
    if common is None:
        yield box
        return
    remaining = list(box.bounds)
    for i, (common_low, common_high) in enumerate(common.sides):
        low, high = remaining[i]
        for start, end in ((low, common_low), (common_high, high)):
            if start < end:
                yield Cuboid((*remaining[:i], (start, end), *remaining[i + 1 :]))
        remaining[i] = (common_low, common_high)
