"""Boxes, simplices, shells and caps, with exact answers on how they meet.

Coordinates are rationals or surds. To meet is to share a set of positive volume.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.surd import convert
from mcd_exact.polynomials.closed_moments import interval_moments, simplex_moments
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.frames import Linear

Corner = tuple[Any, ...]
HalfSpace = tuple[Vector, Any]  # (a, b) stands for <a, x> <= b


def dot(x: Sequence[Any], y: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(x, y))


def minus(x: Sequence[Any], y: Sequence[Any]) -> Corner:
    return tuple(a - b for a, b in zip(x, y))


def squared_distance(x: Sequence[Any], y: Sequence[Any]) -> Any:
    return dot(minus(x, y), minus(x, y))


class Shape(ABC):
    @property
    @abstractmethod
    def bounds(self) -> tuple[tuple[Any, Any], ...]:
        """The bounding box."""

    @abstractmethod
    def contains_point(self, point: Vector) -> bool: ...

    @abstractmethod
    def contains(self, probe: "Cuboid | Shell") -> bool:
        """Whether a box, or a ball without a hole, lies within this shape."""

    def intervals(self) -> list[tuple[Any, Any]]:
        """The shape, if it is on a line."""
        return list(self.bounds)

    def within(self, probe: "Shape") -> "Shape":
        """A bounded shape that is the same as this one around the probe."""
        return self


class Polytope(Shape):
    @property
    @abstractmethod
    def half_spaces(self) -> list[HalfSpace]: ...

    @abstractmethod
    def squared_reach(self, point: Vector) -> tuple[Any, Any]:
        """The least and the greatest squared distance from `point`."""

    def contains_point(self, point: Vector) -> bool:
        return all(dot(a, point) <= b for a, b in self.half_spaces)

    def contains(self, probe: "Cuboid | Shell") -> bool:
        if isinstance(probe, Cuboid):
            return all(
                sum(c * ends[c > 0] for c, ends in zip(a, probe.sides)) <= b
                for a, b in self.half_spaces
            )
        slacks = [(b - dot(a, probe.center), dot(a, a)) for a, b in self.half_spaces]
        return all(slack >= 0 and slack**2 >= size * probe.radius**2 for slack, size in slacks)


@dataclass(frozen=True)
class Cuboid(Polytope):
    sides: tuple[tuple[Any, Any], ...]

    @property
    def bounds(self) -> tuple[tuple[Any, Any], ...]:
        return self.sides

    @property
    def bounded(self) -> bool:
        """An unbounded side ends in an infinite float. Only `within` makes that fit to compute."""
        return not any(isinstance(end, float) for side in self.sides for end in side)

    def within(self, probe: Shape) -> Shape:
        if self.bounded:
            return self
        ends = [end for side in (*self.sides, *probe.bounds) for end in side]
        far = Fraction(1)
        while any(not -far < end < far for end in ends if not isinstance(end, float)):
            far *= 2 * far
        return Cuboid(tuple((max(low, -far), min(high, far)) for low, high in self.sides))

    def contains_point(self, point: Vector) -> bool:
        return all(low <= x <= high for x, (low, high) in zip(point, self.sides))

    @property
    def volume(self) -> Any:
        return math.prod(high - low for low, high in self.sides)

    @property
    def half_spaces(self) -> list[HalfSpace]:
        n = len(self.sides)
        return [
            (tuple(Fraction(sign * (i == j)) for j in range(n)), end * sign)
            for i, ends in enumerate(self.sides)
            for sign, end in zip((-1, 1), ends)
        ]

    def squared_reach(self, point: Vector) -> tuple[Any, Any]:
        near = [max(low - x, x - high, 0) for x, (low, high) in zip(point, self.sides)]
        far = [max(x - low, high - x) for x, (low, high) in zip(point, self.sides)]
        return dot(near, near), dot(far, far)

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        halves = [((low + high) / 2, (high - low) / 2) for low, high in self.sides]
        return tensor_product(
            [interval_moments(convert(c, ctx), convert(h * h, ctx), degree, ctx) for c, h in halves]
        )

    def intersection(self, other: "Cuboid") -> "Cuboid | None":
        sides = tuple((max(a, c), min(b, d)) for (a, b), (c, d) in zip(self.sides, other.sides))
        return Cuboid(sides) if all(low < high for low, high in sides) else None


@dataclass(frozen=True)
class SimplexShape(Polytope):
    vertices: tuple[Corner, ...]
    volume: Any

    @property
    def bounds(self) -> tuple[tuple[Any, Any], ...]:
        return tuple((min(column), max(column)) for column in zip(*self.vertices))

    @cached_property
    def edges(self) -> Linear:
        """The matrix whose columns run from the first vertex to the others."""
        return Linear(tuple(zip(*(minus(v, self.vertices[0]) for v in self.vertices[1:]))))

    @cached_property
    def _half_spaces(self) -> list[HalfSpace]:
        rows = self.edges.inverse().rows
        total: Corner = tuple(map(sum, zip(*rows)))
        facets = [(tuple(-c for c in row), -dot(row, self.vertices[0])) for row in rows]
        return [*facets, (total, 1 + dot(total, self.vertices[0]))]

    @property
    def half_spaces(self) -> list[HalfSpace]:
        return self._half_spaces

    def squared_reach(self, point: Vector) -> tuple[Any, Any]:
        far = max(squared_distance(point, vertex) for vertex in self.vertices)
        return _squared_distance_to_hull(point, self.vertices), far

    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        rows = [ctx.pack(convert(x, ctx) for x in vertex) for vertex in self.vertices]
        return simplex_moments(np.array(rows), degree, ctx)

    def clipped(self, half_spaces: Sequence[HalfSpace]) -> Iterator["SimplexShape"]:
        """Simplices that tile the part within the half-spaces, by cutting one edge at a time."""
        heights = [[dot(a, vertex) - b for vertex in self.vertices] for a, b in half_spaces]
        if any(min(row) >= 0 for row in heights):
            return
        cutting = [k for k, row in enumerate(heights) if max(row) > 0]
        if not cutting:
            yield self
            return
        row = heights[cutting[0]]
        i, j = row.index(min(row)), row.index(max(row))
        share = row[i] / (row[i] - row[j])
        crossing = tuple(a + (b - a) * share for a, b in zip(self.vertices[i], self.vertices[j]))
        for replaced, part in ((j, share), (i, 1 - share)):
            vertices = (*self.vertices[:replaced], crossing, *self.vertices[replaced + 1 :])
            half = SimplexShape(vertices, self.volume * part)
            yield from half.clipped([half_spaces[k] for k in cutting])


def _squared_distance_to_hull(point: Vector, vertices: Sequence[Corner]) -> Any:
    """Project onto the affine hull. If that is outside, the nearest point is on a face in view."""
    first, *others = vertices
    edges = [minus(vertex, first) for vertex in others]
    if not edges:
        return squared_distance(point, first)
    inverse = Linear(tuple(tuple(dot(e, f) for f in edges) for e in edges)).inverse()
    along = [dot(edge, minus(point, first)) for edge in edges]
    shares = [dot(row, along) for row in inverse.rows]
    faces = [i for i, share in enumerate([1 - sum(shares), *shares]) if share < 0]
    if not faces:
        return squared_distance(point, first) - dot(shares, along)
    return min(_squared_distance_to_hull(point, [*vertices[:i], *vertices[i + 1 :]]) for i in faces)


@dataclass(frozen=True)
class Shell(Shape):
    center: Vector
    radius: Fraction
    hole: Fraction = Fraction(0)

    @property
    def bounds(self) -> tuple[tuple[Any, Any], ...]:
        return tuple((c - self.radius, c + self.radius) for c in self.center)

    def intervals(self) -> list[tuple[Any, Any]]:
        (low, high), (c,) = self.bounds[0], self.center
        return [(low, c - self.hole), (c + self.hole, high)]

    def contains_point(self, point: Vector) -> bool:
        return bool(self.hole**2 <= squared_distance(point, self.center) <= self.radius**2)

    def contains(self, probe: "Cuboid | Shell") -> bool:
        if isinstance(probe, Cuboid):
            near, far = probe.squared_reach(self.center)
            return bool(near >= self.hole**2 and far <= self.radius**2)
        gap, room = squared_distance(probe.center, self.center), self.radius - probe.radius
        clear = not self.hole or gap >= (self.hole + probe.radius) ** 2
        return bool(room >= 0 and gap <= room**2 and clear)


def intersection(shape: Polytope, other: Polytope) -> Iterator[Cuboid | SimplexShape]:
    """Boxes or simplices that tile the common part of two polytopes."""
    if isinstance(shape, SimplexShape):
        yield from shape.clipped(other.half_spaces)
    elif isinstance(other, SimplexShape):
        yield from other.clipped(shape.half_spaces)
    elif common := Cuboid(shape.bounds).intersection(Cuboid(other.bounds)):
        yield common


def meet(shape: Shape, other: Shape) -> bool:
    if not Cuboid(shape.bounds).intersection(Cuboid(other.bounds)):
        return False
    if len(shape.bounds) == 1:
        pairs = itertools.product(shape.intervals(), other.intervals())
        return any(max(a, c) < min(b, d) for (a, b), (c, d) in pairs)
    if isinstance(shape, Polytope) and isinstance(other, Polytope):
        return any(True for _ in intersection(shape, other))
    shell, rest = (shape, other) if isinstance(shape, Shell) else (other, shape)
    assert isinstance(shell, Shell)
    if isinstance(rest, Polytope):
        near, far = rest.squared_reach(shell.center)
        return bool(near < shell.radius**2 and far > shell.hole**2)
    assert isinstance(rest, Shell)
    gap = squared_distance(shell.center, rest.center)
    rooms = (shell.hole - rest.radius, rest.hole - shell.radius)
    nested = any(room >= 0 and gap <= room**2 for room in rooms)
    return bool(gap < (shell.radius + rest.radius) ** 2 and not nested)


@dataclass(frozen=True)
class CapShape:
    """The part of the unit sphere whose cosine with `axis` is at least `cosine`."""

    axis: Vector
    cosine: Fraction

    @staticmethod
    def whole(n: int) -> "CapShape":
        return CapShape((Fraction(0),) * (n - 1) + (Fraction(1),), Fraction(-1))

    def contains_point(self, point: Vector) -> bool:
        return self.contains(CapShape(point, Fraction(1)))

    def contains(self, other: "CapShape") -> bool:
        """Whether the angle between the axes, plus the other's opening, is within this opening."""
        if self.cosine == -1 or other.cosine < self.cosine:
            return self.cosine == -1
        # With g the axes' cosine: g >= a b + sqrt((1 - a^2) (1 - b^2)), decided on squares.
        a, b = self.cosine, other.cosine
        inner = dot(self.axis, other.axis)
        g_squared = Fraction(inner**2) / (dot(self.axis, self.axis) * dot(other.axis, other.axis))
        signed = g_squared if inner >= 0 else -g_squared  # g |g|, which increases with g
        rest = g_squared + a * a + b * b - 1  # (g - a b)^2 - (1 - a^2) (1 - b^2) = rest - 2 a b g
        return bool(
            signed >= a * b * abs(a * b) and rest * abs(rest) >= 4 * a * b * abs(a * b) * signed
        )

    def meets(self, other: "CapShape") -> bool:
        return not CapShape(tuple(-x for x in self.axis), -self.cosine).contains(other)
