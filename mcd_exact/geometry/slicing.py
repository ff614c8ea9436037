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

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.geometry.shapes import Polytope, Shape, Shell, dot, minus
from mcd_exact.geometry.surd import Exact, in_arithmetic
from mcd_exact.polynomials.orthogonal.grid import smoothed_legendre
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
        return Region(np.array([[in_arithmetic(c, FLOATS) for c in row] for row in rows]))

    @property
    def n(self) -> int:
        """The number of coordinates."""
        return int(self.rows.shape[1]) - 2

    def rule(self, order: int) -> Rule:
        """Nodes, a column for each, and weights for Lebesgue measure, in dimension 2 or more."""
        sweep, sweep_weights = composite_rule(_distinct(self._breaks()), order)
        if self.n == 2:
            return self._rule_on_chords(sweep, sweep_weights, order)
        slices = (self._slice_at(t).rule(order) for t in sweep)
        return rule_on_slices(self.n, (sweep, sweep_weights), slices)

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
        """The rule in the plane, for all the slices at once."""
        q, first_slope, a, constant = self.rows.T
        b = constant + sweep[:, None] * (first_slope + q * sweep[:, None])
        return rule_on_chords(q, a, b, (sweep, sweep_weights), order)


def rule_on_slices(n: int, sweep: Rule, slices: Iterable[Rule]) -> Rule:
    """A rule in R^n, from one for the first coordinate and one on each of its slices."""
    nodes = [np.empty((n, 0))]
    weights = [np.empty(0)]
    for t, sweep_weight, (slice_nodes, slice_weights) in zip(*sweep, slices):
        nodes.append(np.vstack([np.full(len(slice_weights), t), slice_nodes]))
        weights.append(slice_weights * sweep_weight)
    return np.hstack(nodes), np.concatenate(weights)


def rule_on_chords(q: FloatArray, a: FloatArray, b: FloatArray, slices: Rule, order: int) -> Rule:
    """A rule in the plane, from a rule in the first coordinate, on whose nodes are the slices.

    Slice i is where q y^2 + a y + b[i] <= 0 in every entry. The roots of those quadratics cut it
    into chords, and a chord is in the region if its middle is.
    """
    sweep, sweep_weights = slices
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


def composite_rule(ends: Iterable[float], order: int) -> Rule:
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
