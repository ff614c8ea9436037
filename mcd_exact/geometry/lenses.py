"""Quadrature rules on a sphere, and on a lens: the part that two caps have in common."""

import math
from functools import partial

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Arithmetic, Balls, FloatArray, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.shapes import CapShape, dot
from mcd_exact.geometry.slicing import FLOAT_RANGE, composite_rule, require_resolved
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, direction, reflect
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import sphere_stages
from mcd_exact.polynomials.orthogonal.weights import Rule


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
    angles, angle_weights = composite_rule([0, opening, *breaks], order)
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

    unit_nodes, unit_weights = composite_rule([0, 1], order)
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
