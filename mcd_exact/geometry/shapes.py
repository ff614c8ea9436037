"""Boxes, simplices, shells and caps, with exact answers on how they meet.

Coordinates are rationals. Those of Lasserre's cube, and of the pieces that it cuts from other
shapes, may be surds. Shapes are closed, and to meet is to share a set of positive volume.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.surd import Exact, in_arithmetic
from mcd_exact.polynomials.closed_moments import interval_moments, simplex_moments
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.frames import Linear

_ZERO = Fraction(0)

Corner = tuple[Exact, ...]
# The ends of an interval: rationals, surds, or infinite floats. Which of those can occur depends on
# where the shape came from, and its type does not say.
Side = tuple[Any, Any]


class HalfSpace(NamedTuple):
    """The points x with <normal, x> <= bound."""

    normal: Vector
    bound: Exact


@overload
def dot(x: Sequence[Fraction], y: Sequence[Fraction]) -> Fraction: ...
@overload
def dot(x: Sequence[Exact], y: Sequence[Exact]) -> Exact: ...
def dot(x: Sequence[Exact], y: Sequence[Exact]) -> Exact:
    return sum((a * b for a, b in zip(x, y)), _ZERO)


def minus(x: Vector, y: Vector) -> Vector:
    return tuple(a - b for a, b in zip(x, y))


def squared_distance(x: Vector, y: Vector) -> Fraction:
    difference = minus(x, y)
    return dot(difference, difference)


class Shape(ABC):
    """A region of R^n."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[Side, ...]:
        """The sides of the bounding box."""

    @abstractmethod
    def contains_point(self, point: Vector) -> bool: ...

    @abstractmethod
    def contains(self, probe: "Cuboid | Shell") -> bool:
        """Whether a box, or a ball without a hole, lies within this shape."""

    def intervals(self) -> list[Side]:
        """The intervals that make up the shape, if it is on a line."""
        return list(self.bounds)

    def within(self, probe: "Shape") -> "Shape":
        """A bounded shape that is the same as this one around the probe."""
        return self

    def tiles_near(self, probe: "Shape") -> Sequence["Shape"]:
        """Polytopes or shells that tile the shape, less any that are plainly clear of the probe."""
        return (self,)


class Polytope(Shape):
    """A shape that is the common part of some half-spaces."""

    @property
    @abstractmethod
    def half_spaces(self) -> list[HalfSpace]: ...

    @abstractmethod
    def squared_reach(self, point: Vector) -> tuple[Exact, Exact]:
        """The least and the greatest squared distance from `point` to a point of the shape."""

    def contains_point(self, point: Vector) -> bool:
        return all(dot(normal, point) <= bound for normal, bound in self.half_spaces)

    def contains(self, probe: "Cuboid | Shell") -> bool:
        return all(probe.lies_in(half_space) for half_space in self.half_spaces)


@dataclass(frozen=True)
class Cuboid(Polytope):
    """A box whose sides are parallel to the axes."""

    sides: tuple[Side, ...]

    @property
    def bounds(self) -> tuple[Side, ...]:
        return self.sides

    @property
    def bounded(self) -> bool:
        """False if a side ends in an infinite float. Pass such a box through `within` first."""
        return not any(isinstance(end, float) for side in self.sides for end in side)

    def within(self, probe: Shape) -> Shape:
        if self.bounded:
            return self
        ends = [end for side in (*self.sides, *probe.bounds) for end in side]
        finite_ends = [end for end in ends if not isinstance(end, float)]
        far = Fraction(1)
        while not all(-far < end < far for end in finite_ends):
            far *= 2 * far  # squaring passes even a huge end in a few steps
        return Cuboid(tuple((max(low, -far), min(high, far)) for low, high in self.sides))

    def contains_point(self, point: Vector) -> bool:
        return all(low <= x <= high for x, (low, high) in zip(point, self.sides))

    def lies_in(self, half_space: HalfSpace) -> bool:
        normal, bound = half_space
        outermost = [high if slope > 0 else low for slope, (low, high) in zip(normal, self.sides)]
        return bool(dot(normal, outermost) <= bound)

    @property
    def volume(self) -> Exact:
        lengths: list[Exact] = [high - low for low, high in self.sides]
        return math.prod(lengths, start=Fraction(1))

    @property
    def half_spaces(self) -> list[HalfSpace]:
        n = len(self.sides)
        half_spaces = []
        for i, ends in enumerate(self.sides):
            for sign, end in zip((-1, 1), ends):
                normal = tuple(Fraction(sign if j == i else 0) for j in range(n))
                half_spaces.append(HalfSpace(normal, end * sign))
        return half_spaces

    def squared_reach(self, point: Vector) -> tuple[Exact, Exact]:
        to_nearest = [max(low - x, x - high, _ZERO) for x, (low, high) in zip(point, self.sides)]
        to_farthest = [max(x - low, high - x) for x, (low, high) in zip(point, self.sides)]
        return dot(to_nearest, to_nearest), dot(to_farthest, to_farthest)

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the box."""
        factors = []
        for low, high in self.sides:
            center = in_arithmetic((low + high) / 2, ctx)
            half_width = (high - low) / 2
            half_width_squared = in_arithmetic(half_width * half_width, ctx)
            factors.append(interval_moments(center, half_width_squared, degree, ctx))
        return tensor_product(factors)

    def intersection(self, other: "Cuboid") -> "Cuboid | None":
        """The common part, or None if the boxes do not meet."""
        sides = tuple(map(_overlap, self.sides, other.sides))
        return Cuboid(sides) if all(low < high for low, high in sides) else None


def _overlap(side: Side, other: Side) -> Side:
    """The common part of two intervals. Its ends are in the wrong order if there is none."""
    return max(side[0], other[0]), min(side[1], other[1])


@dataclass(frozen=True)
class SimplexShape(Polytope):
    """A simplex with rational vertices."""

    vertices: tuple[Vector, ...]
    volume: Fraction

    @property
    def bounds(self) -> tuple[Side, ...]:
        return tuple((min(column), max(column)) for column in zip(*self.vertices))

    @cached_property
    def edges(self) -> Linear:
        """The matrix whose columns run from the first vertex to the others."""
        first, *others = self.vertices
        columns = [minus(vertex, first) for vertex in others]
        return Linear(tuple(zip(*columns)))

    @cached_property
    def half_spaces(self) -> list[HalfSpace]:
        """The standard coordinates edges^-1 (x - first vertex) are >= 0, and their sum is <= 1."""
        first = self.vertices[0]
        rows = self.edges.inverse().rows
        half_spaces = [HalfSpace(tuple(-c for c in row), -dot(row, first)) for row in rows]
        sum_of_rows = tuple(sum(column, _ZERO) for column in zip(*rows))
        return [*half_spaces, HalfSpace(sum_of_rows, 1 + dot(sum_of_rows, first))]

    def squared_reach(self, point: Vector) -> tuple[Fraction, Fraction]:
        greatest = max(squared_distance(point, vertex) for vertex in self.vertices)
        return _squared_distance_to_simplex(point, self.vertices), greatest

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the simplex."""
        return self.as_piece().uniform_moments(degree, ctx)

    def as_piece(self) -> "SimplexPiece":
        return SimplexPiece(self.vertices, self.volume)


@dataclass(frozen=True)
class SimplexPiece:
    """A simplex that clipping has made, whose vertices may be surds.

    Its volume is held with it, since clipping gives that without a determinant.
    """

    vertices: tuple[Corner, ...]
    volume: Exact

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the simplex."""
        rows = [ctx.pack(in_arithmetic(x, ctx) for x in vertex) for vertex in self.vertices]
        return simplex_moments(np.array(rows), degree, ctx)

    def clipped(self, half_spaces: Sequence[HalfSpace]) -> Iterator["SimplexPiece"]:
        """Simplices that tile the part within the half-spaces, by cutting one edge at a time."""
        cutting = []  # each half-space whose boundary cuts this simplex, and the heights above it
        for half_space in half_spaces:
            normal, bound = half_space
            heights = [dot(normal, vertex) - bound for vertex in self.vertices]
            if min(heights) >= 0:
                return
            if max(heights) > 0:
                cutting.append((half_space, heights))
        if not cutting:
            yield self
            return
        _, heights = cutting[0]
        for piece in self._split(heights):
            yield from piece.clipped([half_space for half_space, _ in cutting])

    def _split(self, heights: list[Exact]) -> tuple["SimplexPiece", "SimplexPiece"]:
        """Two pieces, parted where a plane crosses the edge from the lowest to the highest vertex.

        `heights` has the height of each vertex above that plane.
        """
        lowest = heights.index(min(heights))
        highest = heights.index(max(heights))
        share = heights[lowest] / (heights[lowest] - heights[highest])
        ends = zip(self.vertices[lowest], self.vertices[highest])
        crossing = tuple(start + (end - start) * share for start, end in ends)

        def piece(replaced: int, volume_share: Exact) -> SimplexPiece:
            vertices = (*self.vertices[:replaced], crossing, *self.vertices[replaced + 1 :])
            return SimplexPiece(vertices, self.volume * volume_share)

        return piece(highest, share), piece(lowest, 1 - share)


def _squared_distance_to_simplex(point: Vector, vertices: Sequence[Vector]) -> Fraction:
    """The simplex may be of any dimension.

    The point is projected onto the simplex's affine hull. If it lands outside the simplex, the
    nearest point is on a face opposite a vertex whose barycentric coordinate is negative.
    """
    first, *others = vertices
    if not others:
        return squared_distance(point, first)
    edges = [minus(vertex, first) for vertex in others]
    gram = Linear(tuple(tuple(dot(edge, other) for other in edges) for edge in edges))
    along_edges = [dot(edge, minus(point, first)) for edge in edges]
    projection = [dot(row, along_edges) for row in gram.inverse().rows]
    barycentric = [1 - sum(projection), *projection]
    faces = [[*vertices[:i], *vertices[i + 1 :]] for i, c in enumerate(barycentric) if c < 0]
    if not faces:
        return squared_distance(point, first) - dot(projection, along_edges)
    return min(_squared_distance_to_simplex(point, face) for face in faces)


@dataclass(frozen=True)
class Shell(Shape):
    """The points x with hole <= |x - center| <= radius. With no hole, that is a ball."""

    center: Vector
    radius: Fraction
    hole: Fraction = Fraction(0)

    @property
    def bounds(self) -> tuple[Side, ...]:
        return tuple((c - self.radius, c + self.radius) for c in self.center)

    def intervals(self) -> list[Side]:
        (center,) = self.center
        left = (center - self.radius, center - self.hole)
        right = (center + self.hole, center + self.radius)
        return [left, right]

    def contains_point(self, point: Vector) -> bool:
        return self.hole**2 <= squared_distance(point, self.center) <= self.radius**2

    def lies_in(self, half_space: HalfSpace) -> bool:
        normal, bound = half_space
        slack = bound - dot(normal, self.center)  # the distance to the boundary, times |normal|
        return slack >= 0 and slack * slack >= dot(normal, normal) * self.radius**2

    def contains(self, probe: "Cuboid | Shell") -> bool:
        if isinstance(probe, Cuboid):
            least, greatest = probe.squared_reach(self.center)
            return least >= self.hole**2 and greatest <= self.radius**2
        squared_gap = squared_distance(probe.center, self.center)
        clear_of_hole = not self.hole or squared_gap >= (self.hole + probe.radius) ** 2
        return clear_of_hole and _ball_holds(self.radius, probe.radius, squared_gap)


def _ball_holds(radius: Fraction, inner_radius: Fraction, squared_gap: Fraction) -> bool:
    """Whether one ball contains another, from the squared distance between their centres."""
    room = radius - inner_radius
    return room >= 0 and squared_gap <= room**2


def intersection(shape: Polytope, other: Polytope) -> Iterator[Cuboid | SimplexPiece]:
    """Boxes or simplices that tile the common part of two polytopes."""
    if isinstance(shape, SimplexShape):
        yield from shape.as_piece().clipped(other.half_spaces)
    elif isinstance(other, SimplexShape):
        yield from other.as_piece().clipped(shape.half_spaces)
    else:
        common = Cuboid(shape.bounds).intersection(Cuboid(other.bounds))
        if common is not None:
            yield common


def meet(shape: Shape, other: Shape) -> bool:
    """Whether two bounded shapes share a set of positive volume."""
    return any(
        _tiles_meet(tile, other_tile)
        for tile in shape.tiles_near(other)
        for other_tile in other.tiles_near(tile)
    )


def _tiles_meet(shape: Shape, other: Shape) -> bool:
    if Cuboid(shape.bounds).intersection(Cuboid(other.bounds)) is None:
        return False
    if len(shape.bounds) == 1:
        pairs = itertools.product(shape.intervals(), other.intervals())
        return any(low < high for low, high in itertools.starmap(_overlap, pairs))
    if isinstance(shape, Shell):
        return _shell_meets(shape, other)
    if isinstance(other, Shell):
        return _shell_meets(other, shape)
    assert isinstance(shape, Polytope) and isinstance(other, Polytope)
    return next(intersection(shape, other), None) is not None


def _shell_meets(shell: Shell, other: Shape) -> bool:
    """In two dimensions or more, where every shape is connected."""
    if isinstance(other, Polytope):
        least, greatest = other.squared_reach(shell.center)
        return least < shell.radius**2 and greatest > shell.hole**2
    assert isinstance(other, Shell)
    squared_gap = squared_distance(shell.center, other.center)
    if _ball_holds(shell.hole, other.radius, squared_gap):
        return False
    if _ball_holds(other.hole, shell.radius, squared_gap):
        return False
    return squared_gap < (shell.radius + other.radius) ** 2


@dataclass(frozen=True)
class CapShape:
    """The part of the unit sphere whose cosine with `axis` is at least `cosine`.

    The axis may have any length. The cap's opening is the angle from its axis to its rim.
    """

    axis: Vector
    cosine: Fraction

    @staticmethod
    def whole(n: int) -> "CapShape":
        """The whole sphere in R^n."""
        north_pole = (Fraction(0),) * (n - 1) + (Fraction(1),)
        return CapShape(north_pole, Fraction(-1))

    def contains_point(self, point: Vector) -> bool:
        """Whether the point's direction is in the cap."""
        return self.contains(CapShape(point, Fraction(1)))

    def contains(self, other: "CapShape") -> bool:
        """Whether the angle between the axes, plus the other's opening, is within this opening.

        With a and b the caps' cosines and g that of the axes, the condition is
        g - a b >= sqrt((1 - a^2) (1 - b^2)). That is g >= a b, and g^2 + a^2 + b^2 - 1 >= 2 a b g.
        Only g^2 is rational, so each side x is replaced by x |x|, which keeps their order.
        """
        if self.cosine == -1:
            return True
        if other.cosine < self.cosine:
            return False
        a = self.cosine
        b = other.cosine
        squared_lengths = dot(self.axis, self.axis) * dot(other.axis, other.axis)
        signed_square_of_g = _signed_square(dot(self.axis, other.axis)) / squared_lengths
        signed_square_of_ab = _signed_square(a * b)
        if signed_square_of_g < signed_square_of_ab:
            return False
        left_side = abs(signed_square_of_g) + a * a + b * b - 1
        return _signed_square(left_side) >= 4 * signed_square_of_ab * signed_square_of_g

    def meets(self, other: "CapShape") -> bool:
        """Whether the caps share a set of positive area."""
        complement = CapShape(tuple(-x for x in self.axis), -self.cosine)
        return not complement.contains(other)


def _signed_square(x: Fraction) -> Fraction:
    return x * abs(x)
