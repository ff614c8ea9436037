"""The support of a mollifier on R^n, with exact answers on how it meets a measure's shapes.

It is the image of a ball or a cube under u -> center + A u. The u are its standard coordinates.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import decimal_exponent
from mcd_exact.geometry.oblique_lenses import oblique_lens_rule
from mcd_exact.geometry.polygons.edges import Edge
from mcd_exact.geometry.polygons.shape import PolygonShape
from mcd_exact.geometry.quadrics import nonpositive_on_unit_ball
from mcd_exact.geometry.shapes import (
    Corner,
    Cuboid,
    HalfSpace,
    Polytope,
    Shape,
    Shell,
    Side,
    SimplexPiece,
    dot,
    intersection,
    meet,
    minus,
)
from mcd_exact.geometry.slicing import Region
from mcd_exact.geometry.surd import Exact
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.weights import Rule

_ZERO = Fraction(0)
_ONE = Fraction(1)
_REACH_PLACES = 11  # after the first digit of a reach


@dataclass(frozen=True)
class Axes(Linear):
    """An invertible matrix A, whose columns are the images of the unit vectors."""

    @cached_property
    def columns(self) -> tuple[Vector, ...]:
        return tuple(zip(*self.rows))

    @cached_property
    def inverse_rows(self) -> tuple[Vector, ...]:
        return self.inverse().rows

    @cached_property
    def jacobian(self) -> Fraction:
        """The factor by which A changes volumes."""
        return abs(self.determinant())

    @cached_property
    def extents(self) -> Vector:
        """How far the image of the cube [-1, 1]^n goes in each coordinate."""
        return tuple(sum(map(abs, row), _ZERO) for row in self.rows)

    @cached_property
    def upright(self) -> bool:
        """Whether the image of a cube has its sides parallel to the coordinate axes."""
        return all(sum(map(bool, row)) == 1 for row in self.rows)

    @cached_property
    def radius(self) -> Fraction | None:
        """The radius of the unit ball's image, if that is a ball and the radius is rational."""
        products = [[dot(row, other) for other in self.rows] for row in self.rows]
        square = products[0][0]
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        is_round = tuple(map(tuple, products)) == Linear.diagonal([root**2] * self.n).rows
        return root if is_round else None

    @cached_property
    def semi_axes(self) -> Vector:
        """Those of the unit ball's image, descending, to float64's precision of the longest."""
        largest = max(abs(entry) for row in self.rows for entry in row)
        lengths = np.linalg.svd((np.array(self.rows) / largest).astype(float), compute_uv=False)
        return tuple(largest * Fraction(length) for length in lengths.tolist())

    def scaled(self, factor: Fraction) -> "Axes":
        return Axes(tuple(tuple(entry * factor for entry in row) for row in self.rows))

    def reach_along(self, normal: Vector) -> Fraction:
        """The greatest <normal, A u> over the unit ball, rounded up to a short decimal."""
        slopes = [dot(normal, column) for column in self.columns]
        square = dot(slopes, slopes)
        unit = Fraction(10) ** (decimal_exponent(square) // 2 - _REACH_PLACES)
        return (math.isqrt(math.ceil(square / unit**2) - 1) + 1) * unit

    @cached_property
    def half_widths(self) -> Vector:
        """How far the image of the unit ball goes in each coordinate, as `reach_along` has it."""
        return tuple(map(self.reach_along, Linear.diagonal([_ONE] * self.n).rows))

    def applied(self, u: Array, ctx: Arithmetic) -> Array:
        """A u, for each column of u."""
        return np.array(Frame((_ZERO,) * self.n, (self,)).to_user(list(u), ctx))

    def solved(self, offsets: FloatArray) -> FloatArray:
        """A^-1 times each column."""
        return np.array(Frame((_ZERO,) * self.n, (self,)).to_standard(list(offsets), FLOATS))


@dataclass(frozen=True)
class Reach(ABC):
    """Where a mollifier is not 0. The shapes that it is compared with must be bounded."""

    center: Vector
    axes: Axes

    @property
    @abstractmethod
    def hull(self) -> "Parallelepiped":
        """The image of the least cube around it in standard coordinates."""

    @abstractmethod
    def lies_within(self, shape: Shape) -> bool: ...

    @abstractmethod
    def meets(self, shape: Shape) -> bool:
        """Whether the two share a set of positive volume."""

    @abstractmethod
    def rule(self, shape: Shape, order: int) -> Rule:
        """A float64 rule on the common part, with nodes and weights in standard coordinates."""

    def _sliced(self, itself: Shape, shape: Shape, order: int) -> Rule:
        """`rule`, where the slices can be taken in the user's coordinates."""
        offsets, volumes = Region.common([itself, shape], self.center).rule(order)
        return self.axes.solved(offsets), volumes / float(self.axes.jacobian)

    def _within_polygon(self, polygon: PolygonShape, standard: Cuboid | Shell) -> bool:
        """Whether the centre is inside and no edge enters it. In u it is the shape `standard`."""

        def in_standard(point: Vector) -> Vector:
            return tuple(dot(row, minus(point, self.center)) for row in self.axes.inverse_rows)

        edges = (Edge(*map(in_standard, edge)) for edge in polygon.edges_near(self.hull.bounds))
        is_entered = any(edge.enters(standard) for edge in edges)
        return not is_entered and polygon.contains_point(self.center)

    def _in_standard(self, half_space: HalfSpace) -> HalfSpace:
        normal, bound = half_space
        slopes = tuple(dot(normal, column) for column in self.axes.columns)
        return HalfSpace(slopes, bound - dot(normal, self.center))


@dataclass(frozen=True)
class Parallelepiped(Reach, Polytope):
    """The image of the cube whose half-width is `half_side`."""

    half_side: Exact = _ONE

    @property
    def hull(self) -> "Parallelepiped":
        return self

    @cached_property
    def bounds(self) -> tuple[Side, ...]:
        half_widths = (self.half_side * extent for extent in self.axes.extents)
        return tuple((x - h, x + h) for x, h in zip(self.center, half_widths))

    @property
    def volume(self) -> Exact:
        sides: list[Exact] = [self.half_side * 2] * self.axes.n
        return math.prod(sides, start=self.axes.jacobian)

    @cached_property
    def half_spaces(self) -> list[HalfSpace]:
        rows = self.axes.inverse_rows
        normals = [tuple(sign * c for c in row) for row in rows for sign in (-1, 1)]
        return [HalfSpace(normal, self.half_side + dot(normal, self.center)) for normal in normals]

    def squared_reach(self, point: Vector) -> tuple[Exact, Exact]:
        if self.axes.upright:
            return Cuboid(self.bounds).squared_reach(point)
        corners = map(self._corner, itertools.product((-1, 1), repeat=self.axes.n))
        to_corners = ([x - y for x, y in zip(corner, point)] for corner in corners)
        moved = [HalfSpace(normal, b - dot(normal, point)) for normal, b in self.half_spaces]
        least = _squared_distance_from_origin(moved)
        return least, max(dot(offset, offset) for offset in to_corners)

    def lies_within(self, shape: Shape) -> bool:
        if self.axes.upright:
            return shape.contains(Cuboid(self.bounds))
        if isinstance(shape, PolygonShape):
            return self._within_polygon(shape, Cuboid(((-self.half_side, self.half_side),) * 2))
        if isinstance(shape, Polytope):
            return not self._cutting(shape)
        assert isinstance(shape, Shell)
        least, greatest = self.squared_reach(shape.center)
        return least >= shape.hole**2 and greatest <= shape.radius**2

    def meets(self, shape: Shape) -> bool:
        if self.axes.upright:
            return meet(shape, Cuboid(self.bounds))
        if isinstance(shape, Polytope):
            return next(self.pieces(shape), None) is not None
        return meet(shape, self)

    def rule(self, shape: Shape, order: int) -> Rule:
        return self._sliced(self, shape, order)

    def pieces(self, polytope: Polytope) -> Iterator[Cuboid | SimplexPiece]:
        """Boxes or simplices that tile its common part with a polytope."""
        if self.axes.upright:
            yield from intersection(polytope, Cuboid(self.bounds))
        elif Cuboid(self.bounds).intersection(Cuboid(polytope.bounds)):
            cutting = self._cutting(polytope)
            for simplex in self._simplices():
                yield from simplex.clipped(cutting)

    def _cutting(self, polytope: Polytope) -> list[HalfSpace]:
        """Those of a polytope's half-spaces that do not hold all of this."""
        standard = map(self._in_standard, polytope.half_spaces)
        return [
            half_space
            for half_space, (slopes, slack) in zip(polytope.half_spaces, standard)
            if self.half_side * sum(map(abs, slopes), _ZERO) > slack
        ]

    def _corner(self, signs: Sequence[int]) -> Corner:
        direction = list(map(Fraction, signs))
        steps = (self.half_side * dot(row, direction) for row in self.axes.rows)
        return tuple(step + x for step, x in zip(steps, self.center))

    def _simplices(self) -> Iterator[SimplexPiece]:
        """Kuhn's tiling: a simplex for each path along edges from one corner to its opposite."""
        n = self.axes.n
        count = math.factorial(n)
        limits.NODES.check(2**n * count, "the number of pieces of an oblique box that straddles")
        for turns in itertools.permutations(range(n)):
            path = ([1 if turn < step else -1 for turn in turns] for step in range(n + 1))
            yield SimplexPiece(tuple(map(self._corner, path)), self.volume / count)


@dataclass(frozen=True)
class Ellipsoid(Reach):
    """The image of the unit ball."""

    @cached_property
    def hull(self) -> Parallelepiped:
        return Parallelepiped(self.center, self.axes)

    @property
    def _as_ball(self) -> Shell | None:
        return None if self.axes.radius is None else Shell(self.center, self.axes.radius)

    def lies_within(self, shape: Shape) -> bool:
        if self._as_ball:
            return shape.contains(self._as_ball)
        if isinstance(shape, PolygonShape):
            return self._within_polygon(shape, Shell((_ZERO, _ZERO), _ONE))
        if isinstance(shape, Polytope):
            return not self._cutting(shape)
        assert isinstance(shape, Shell)
        return self._inside(shape.center, shape.radius) and self._outside(shape.center, shape.hole)

    def meets(self, shape: Shape) -> bool:
        if self._as_ball:
            return meet(shape, self._as_ball)
        if isinstance(shape, Polytope):
            return _squared_distance_from_origin(self._cutting(shape)) < 1
        assert isinstance(shape, Shell)
        in_the_hole = self._inside(shape.center, shape.hole)
        return not (in_the_hole or self._outside(shape.center, shape.radius))

    def rule(self, shape: Shape, order: int) -> Rule:
        if self._as_ball:
            return self._sliced(self._as_ball, shape, order)
        if isinstance(shape, Shell):
            return oblique_lens_rule(self.center, self.axes, shape, order)
        assert isinstance(shape, Polytope)
        rows = [[1.0, *[0.0] * self.axes.n, -1.0]]
        for slopes, slack in self._cutting(shape):
            assert isinstance(slack, Fraction)
            unit = max(map(abs, slopes))
            rows.append([0.0, *(float(slope / unit) for slope in slopes), float(-slack / unit)])
        return Region(np.array(rows)).rule(order)

    def _cutting(self, polytope: Polytope) -> list[HalfSpace]:
        """Those of a polytope's half-spaces that do not hold all of this, as half-spaces of u."""
        unit_ball = Shell((_ZERO,) * self.axes.n, _ONE)
        standard = map(self._in_standard, polytope.half_spaces)
        return [half_space for half_space in standard if not unit_ball.lies_in(half_space)]

    def _inside(self, center: Vector, radius: Fraction) -> bool:
        """Whether it lies in a ball. Its own centre and its bounding box often tell."""
        if not Shell(center, radius).contains_point(self.center):
            return False
        if Cuboid(self.hull.bounds).squared_reach(center)[1] <= radius**2:
            return True
        return nonpositive_on_unit_ball(self._excess(center, radius))

    def _outside(self, center: Vector, radius: Fraction) -> bool:
        """Whether it misses the interior of a ball."""
        if Cuboid(self.hull.bounds).squared_reach(center)[0] >= radius**2:
            return True
        if Shell(center, radius).contains_point(self.center):
            return False
        return nonpositive_on_unit_ball([[-c for c in row] for row in self._excess(center, radius)])

    def _excess(self, center: Vector, radius: Fraction) -> list[list[Fraction]]:
        """The matrix, in (u, 1), of the squared distance from `center` less radius^2."""
        columns = [*self.axes.columns, minus(self.center, center)]
        form = [[dot(column, other) for other in columns] for column in columns]
        form[-1][-1] -= radius**2
        return form


def _squared_distance_from_origin(half_spaces: Sequence[HalfSpace]) -> Exact:
    """To the common part of some half-spaces, which must not be empty.

    The origin is projected onto the flat where some of the boundaries meet, at first none. If it
    lands outside, the nearest point is also on the boundary of a half-space that it is outside of.
    """

    @cache
    def on_boundaries(active: frozenset[HalfSpace]) -> Exact | None:
        normals = [normal for normal, _ in active]
        bounds = [bound for _, bound in active]
        multipliers: list[Exact] = []
        if active:
            gram = Linear(tuple(tuple(dot(a, b) for b in normals) for a in normals))
            if not gram.determinant():
                return None
            multipliers = [dot(row, bounds) for row in gram.inverse().rows]
        foot = [dot(column, multipliers) for column in zip(*normals)]
        violated = [side for side in half_spaces if dot(side.normal, foot) > side.bound]
        if not violated:
            return dot(foot, foot)
        distances = (on_boundaries(active | {side}) for side in violated)
        return min((distance for distance in distances if distance is not None), default=None)

    least = on_boundaries(frozenset())
    assert least is not None
    return least
