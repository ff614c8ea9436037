"""Quadrature rules, in float64, on the part of a mollifier's support that a shape keeps.

One coordinate is swept at a time, in panels that end wherever the slice changes its form, so the
integrand is smooth within each. The order of a rule is its number of nodes in a panel. The error is
not bounded: callers compare two orders.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Arithmetic, Balls, FloatArray, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.geometry.shapes import CapShape, Polytope, Shape, Shell, dot, minus
from mcd_exact.geometry.surd import Exact, convert
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, direction, reflect
from mcd_exact.polynomials.orthogonal.grid import Grid, smoothed_legendre
from mcd_exact.polynomials.orthogonal.stages import sphere_stages
from mcd_exact.polynomials.orthogonal.weights import Rule

FLOAT_RANGE = Fraction(10**280)  # a volume within this and its inverse leaves room for the weights

# Heuristic tolerances for telling a true 0 from rounding. They only move the ends of panels.
_NEGLIGIBLE = 1e-12  # relative to the terms of an inequality, or to a unit vector
_NARROWEST_PANEL = 1e-14  # relative to the whole sweep


@dataclass(frozen=True)
class Region:
    """A common part of half-spaces, balls and the outsides of balls.

    It is where q |x|^2 + <a, x> + b <= 0 for every row (q, a_1, ..., a_n, b) of `rows`.
    """

    rows: FloatArray

    @staticmethod
    def common(shapes: Iterable[Shape], origin: Vector) -> "Region":
        """The intersection of shapes, in coordinates that are relative to `origin`."""
        rows = [row for shape in shapes for row in _inequalities(shape, origin)]
        return Region(np.array([[convert(c, FLOATS) for c in row] for row in rows]))

    @property
    def n(self) -> int:
        """The number of coordinates."""
        return int(self.rows.shape[1]) - 2

    def rule(self, order: int) -> Rule:
        """Nodes, a column for each, and weights for Lebesgue measure, in dimension 2 or more."""
        sweep, sweep_weights = _composite_rule(_distinct(self._breaks()), order)
        if self.n == 2:
            return self._rule_on_chords(sweep, sweep_weights, order)
        nodes = [np.empty((self.n, 0))]
        weights = [np.empty(0)]
        for t, sweep_weight in zip(sweep, sweep_weights):
            slice_nodes, slice_weights = self._slice_at(t).rule(order)
            nodes.append(np.vstack([np.full(len(slice_weights), t), slice_nodes]))
            weights.append(slice_weights * sweep_weight)
        return np.hstack(nodes), np.concatenate(weights)

    def _slice_at(self, t: float) -> "Region":
        """The region in the other coordinates, where the first is t."""
        q = self.rows[:, 0]
        first_slope = self.rows[:, 1]
        constant = self.rows[:, -1] + t * (first_slope + q * t)
        return Region(np.column_stack([q, self.rows[:, 2:-1], constant]))

    def _breaks(self) -> list[float]:
        """The first coordinates at which some intersection of the boundaries turns or ends."""
        extremes = []
        for count in range(1, self.n + 1):
            for boundaries in itertools.combinations(self.rows, count):
                extremes += _extremes(np.array(boundaries))
        size = float(np.abs(extremes).max(initial=0))
        return sorted({float(x[0]) for x in extremes if self._nearly_contains(x, size)})

    def _nearly_contains(self, x: FloatArray, size: float) -> bool:
        """Whether x is in the region, allowing for rounding in coordinates of up to `size`."""
        term_sizes = [size * size, *[size] * len(x), 1]
        slack = _NEGLIGIBLE * np.abs(self.rows) @ term_sizes
        return bool((self.rows @ [x @ x, *x, 1] <= slack).all())

    def _rule_on_chords(self, sweep: FloatArray, sweep_weights: FloatArray, order: int) -> Rule:
        """The rule in the plane, for all the slices at once.

        On a slice, each row is a quadratic q y^2 + a y + b in the second coordinate. Their roots
        cut the slice into chords, and a chord is in the region if its middle is.
        """
        q, first_slope, a, constant = self.rows.T
        b = constant + sweep[:, None] * (first_slope + q * sweep[:, None])
        with np.errstate(all="ignore"):
            # This form of the roots does not cancel, and it finds the one root where q is 0.
            q_times_root = -(a + np.copysign(np.sqrt(a * a - 4 * q * b), a)) / 2
            roots = np.hstack([q_times_root / q, b / q_times_root])
            roots = np.sort(np.where(np.isfinite(roots), roots, np.nan), axis=1)
            middles = (roots[:, 1:] + roots[:, :-1]) / 2
            half_lengths = np.diff(roots, axis=1) / 2
            y = middles[..., None]
            inside = ((q * y + a) * y + b[:, None] <= 0).all(axis=2)
        slice_of_chord, _ = np.nonzero(inside)
        standard_nodes, standard_weights = smoothed_legendre(order, FLOATS)
        first = np.repeat(sweep[slice_of_chord], order)
        second = middles[inside][:, None] + half_lengths[inside][:, None] * standard_nodes
        weights = np.outer(half_lengths[inside] * sweep_weights[slice_of_chord], standard_weights)
        return np.array([first, second.ravel()]), weights.ravel()


def _inequalities(shape: Shape, origin: Vector) -> list[tuple[Exact | int, ...]]:
    """A shape's rows in a `Region`, exactly."""
    if isinstance(shape, Polytope):
        return [(0, *normal, dot(normal, origin) - bound) for normal, bound in shape.half_spaces]
    assert isinstance(shape, Shell)
    center = minus(shape.center, origin)

    def in_ball(radius: Fraction) -> tuple[Fraction | int, ...]:
        return (1, *(-2 * c for c in center), dot(center, center) - radius**2)

    rows: list[tuple[Exact | int, ...]] = [in_ball(shape.radius)]
    if shape.hole:
        rows.append(tuple(-c for c in in_ball(shape.hole)))
    return rows


def _distinct(ends: list[float]) -> list[float]:
    """Sorted ends, without those that only rounding parts from the one before."""
    if not ends:
        return []
    least_gap = _NARROWEST_PANEL * (ends[-1] - ends[0])
    later = [end for previous, end in itertools.pairwise(ends) if end - previous > least_gap]
    return [ends[0], *later]


def _extremes(rows: FloatArray) -> list[FloatArray]:
    """The points of least and greatest first coordinate at which all the rows are equalities.

    That set is a single point, or a sphere within a flat. Otherwise it has no extremes.
    """
    n = rows.shape[1] - 2
    spheres = np.flatnonzero(rows[:, 0])
    if not len(spheres):
        vertex = _project(np.zeros(n), rows) if len(rows) == n else None
        return [] if vertex is None else [vertex[0]]

    # Subtracting one sphere from the other rows leaves planes.
    sphere = rows[spheres[0]] / rows[spheres[0], 0]
    planes = np.delete(rows - np.outer(rows[:, 0], sphere), spheres[0], axis=0)
    center = -sphere[1:-1] / 2
    projection = _project(center, planes)
    if projection is None:
        return []
    foot, directions = projection
    squared_radius = center @ center - sphere[-1] - (foot - center) @ (foot - center)
    if not squared_radius >= 0:
        return []
    first_axis = directions.T @ directions[:, 0]  # as projected into the flat
    length = np.linalg.norm(first_axis)
    # If the first coordinate is constant on the flat, any direction in it will do.
    heading = first_axis / length if length > _NEGLIGIBLE else directions[0]
    return [foot + sign * math.sqrt(squared_radius) * heading for sign in (-1, 1)]


def _project(point: FloatArray, planes: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """The nearest point of the flat where some planes meet, and orthonormal rows along that flat.

    The planes are rows of a `Region` with q = 0. None unless their normals are independent.
    """
    if not len(planes):
        return point, np.eye(len(point))
    lengths = np.linalg.norm(planes[:, 1:-1], axis=1)
    if not lengths.all():
        return None
    normals = planes[:, 1:-1] / lengths[:, None]
    offsets = planes[:, -1] / lengths
    left, singular_values, right = np.linalg.svd(normals)
    if singular_values[-1] < _NEGLIGIBLE:
        return None
    across = right[: len(planes)]
    along = right[len(planes) :]
    heights = normals @ point + offsets
    return point - across.T @ (left.T @ heights / singular_values), along


def _composite_rule(ends: Iterable[float], order: int) -> Rule:
    """A rule with a panel between each two neighbouring ends. It tolerates square roots at them."""
    nodes, weights = smoothed_legendre(order, FLOATS)
    cuts = np.array(sorted(set(ends)))
    half_widths = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half_widths * (1 + nodes)).ravel(), (half_widths * weights).ravel()


def require_resolved(resolved: bool) -> None:
    """Refuse a rule that float64 would leave empty or infinite."""
    if not resolved:
        raise LimitError(
            "the mollifier straddles the support's edge at a scale that its quadrature, in "
            'float64, cannot resolve: rescale the problem, or use region = "ambient"'
        )


def sphere_rule(n: int, degree: int, ctx: Arithmetic = FLOATS) -> Rule:
    """A rule for the uniform probability on the sphere in R^n, exact for this degree."""
    grid = Grid.exact_for(Basis(sphere_stages(n), Frame.identity(n)), degree)
    return grid.nodes(ctx), grid.weights(ctx)


def lens_rule(
    reach: CapShape, cap: CapShape, order: int, degree: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A rule for the sphere's uniform probability, on the common part of two caps.

    `reach` is the mollifier's cap, and its axis is the pole. The polar angle is swept, and each
    parallel gets a rule on the arc that `cap` keeps of it. In the directions that neither cap tells
    apart, the rule is exact for `degree`. Returns the nodes, the weights and the polar angles.
    """
    n = len(cap.axis)
    # The area of `reach` is about (1 - cosine)^((n - 1) / 2). It and 1 - cosine must fit a float.
    require_resolved((1 - reach.cosine) ** max(n - 1, 2) > FLOAT_RANGE**-2)
    pole = np.array(direction(reach.axis, FLOATS))
    near, far = _angles_to_rim(reach.axis, cap)
    opening = 2 * math.asin(math.sqrt((1 - reach.cosine) / 2))
    touching_rim = (abs(near), far, 2 * math.pi - far)  # the parallels where the arcs change form
    breaks = [angle for angle in touching_rim if angle < opening]
    angles, angle_weights = _composite_rule([0, opening, *breaks], order)
    angle_weights = angle_weights * np.sin(angles) ** (n - 2) / _sine_integral(n - 2)

    directions, shares = _arc_rules(n, angles, near, far, order, degree)
    directions = _turned_to(_bearing(pole, cap), directions)
    polar_angles = angles[:, None] + 0 * shares
    about_last_axis = [*(np.sin(polar_angles) * row for row in directions), np.cos(polar_angles)]
    nodes = np.array(_turned_to(pole, about_last_axis))
    kept = shares > 0
    return nodes[:, kept], (shares * angle_weights[:, None])[kept], polar_angles[kept]


def _angles_to_rim(point: Vector, cap: CapShape) -> tuple[float, float]:
    """The angle from a direction to the cap's axis, minus and plus the cap's opening.

    They are taken in Arb, since the difference cancels for a point near the rim.
    """
    inner_product = dot(point, cap.axis)
    cross_squared = dot(point, point) * dot(cap.axis, cap.axis) - inner_product**2

    def angle(ctx: Balls, sign: int) -> arb:
        to_axis = arb.atan2(ctx.number(cross_squared).sqrt(), ctx.number(inner_product))
        opening = arb.atan2(ctx.number(1 - cap.cosine**2).sqrt(), ctx.number(cap.cosine))
        return to_axis + sign * opening

    near, far = (float(accurate_number(partial(angle, sign=sign), FLOATS.bits)) for sign in (-1, 1))
    return near, far


def _arc_rules(
    n: int, angles: FloatArray, near: float, far: float, order: int, degree: int
) -> tuple[list[FloatArray], FloatArray]:
    """For the parallel at each polar angle, a rule on the part of it that the cap keeps.

    A parallel is taken as the unit sphere in R^(n-1), with its uniform probability and its last
    axis toward the cap. `near` and `far` are from `_angles_to_rim`. Returns the n - 1 coordinates
    of the nodes, and their weights. Each has a row for each parallel.
    """
    # The cap keeps the directions within some span of that axis. These two are in the ratio of the
    # squared sine and cosine of half the span, and neither cancels.
    sine_part = np.sin((angles - near) / 2) * np.sin((far - angles) / 2)
    cosine_part = np.sin((angles + near) / 2) * np.sin((far + angles) / 2)
    if n == 2:  # a parallel is two points, one toward the cap and one away from it
        both_points = np.broadcast_to([1.0, -1.0], (len(angles), 2))
        return [both_points], np.column_stack([sine_part > 0, cosine_part < 0]) / 2

    unit_nodes, unit_weights = _composite_rule([0, 1], order)
    other_nodes, other_weights = sphere_rule(n - 2, degree)
    limits.NODES.check(len(angles) * order * len(other_weights), "the number of nodes needed")
    sine, cosine = np.sqrt(np.maximum([sine_part, cosine_part], 0))
    # From here the axes are the parallel, the azimuth within its span, and the other directions.
    spans = 2 * np.arctan2(sine, cosine)[:, None, None]
    azimuths = spans * unit_nodes[:, None]
    azimuth_weights = spans * unit_weights[:, None] * np.sin(azimuths) ** (n - 3)
    weights = azimuth_weights * other_weights / _sine_integral(n - 3)
    sideways = [np.sin(azimuths) * row for row in other_nodes]
    toward_cap = np.cos(azimuths) + 0 * other_weights
    weights = weights.reshape(len(angles), -1)
    return [row.reshape(weights.shape) for row in (*sideways, toward_cap)], weights


def _sine_integral(k: int) -> float:
    """The integral of sin(a)^k over [0, pi]."""
    return math.sqrt(math.pi) * math.exp(math.lgamma((k + 1) / 2) - math.lgamma((k + 2) / 2))


def _bearing(pole: FloatArray, cap: CapShape) -> FloatArray:
    """The unit vector in R^(n-1) that points from the pole toward the cap's axis.

    It is in the coordinates that `_turned_to(pole, ...)` starts from. If the axis is in line with
    the pole, any direction will do.
    """
    axis = np.array(direction(cap.axis, FLOATS))
    *sideways, _ = _turned_to(pole, list(axis))  # the reflection is its inverse too
    if not any(sideways):
        last_unit_vector: FloatArray = np.eye(len(sideways))[-1]
        return last_unit_vector
    return np.array(sideways) / math.hypot(*sideways)


def _turned_to(axis: FloatArray, y: list[FloatArray]) -> list[FloatArray]:
    """The coordinates y, under the reflection that takes the last unit vector to `axis`."""
    return reflect(axis, 1 if axis[-1] >= 0 else -1, y)
