"""Quadrature rules, in float64, on the part of a mollifier's support that a shape keeps.

One coordinate is swept at a time, in panels that end wherever the slice changes its form, so the
integrand is smooth within each. The error is not bounded: callers compare two orders.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, Balls, Number, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.geometry.shapes import CapShape, Polytope, Shape, Shell, dot, minus
from mcd_exact.geometry.surd import convert
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, direction, reflect
from mcd_exact.polynomials.orthogonal.grid import Grid, smoothed_legendre
from mcd_exact.polynomials.orthogonal.stages import sphere_stages
from mcd_exact.polynomials.orthogonal.weights import Rule

FLOAT_RANGE = Fraction(10**280)  # a volume within this and its inverse leaves room for the weights


@dataclass(frozen=True)
class Region:
    """Where every row (q, a, b) of `rows` has q |x|^2 + <a, x> + b <= 0: half-spaces and balls."""

    rows: Array

    @staticmethod
    def common(shapes: Iterable[Shape], origin: Vector) -> "Region":
        """The intersection of shapes, in coordinates that are relative to `origin`."""
        rows = []
        for shape in shapes:
            if isinstance(shape, Polytope):
                rows += [(0, *a, dot(a, origin) - b) for a, b in shape.half_spaces]
            elif isinstance(shape, Shell):
                c = minus(shape.center, origin)
                for sign, radius in ((1, shape.radius), (-1, shape.hole)):
                    row = (1, *(-2 * x for x in c), dot(c, c) - radius**2)
                    rows += [tuple(sign * entry for entry in row)] if radius else []
        return Region(np.array([[convert(entry, FLOATS) for entry in row] for row in rows]))

    def nearly_holds(self, x: Array, size: float) -> bool:
        """Allowing for the rounding in a point whose coordinates are up to `size`."""
        slack = 1e-12 * np.abs(self.rows) @ [size * size, *[size] * len(x), 1]
        return bool((self.rows @ [x @ x, *x, 1] <= slack).all())

    def sliced(self, t: float) -> "Region":
        q, a, b = self.rows[:, 0], self.rows[:, 1], self.rows[:, -1]
        return Region(np.column_stack([q, self.rows[:, 2:-1], b + t * (a + q * t)]))

    def breaks(self) -> list[float]:
        """The first coordinates at which some intersection of the boundaries turns or ends."""
        n = self.rows.shape[1] - 2
        subsets = (s for k in range(1, n + 1) for s in itertools.combinations(self.rows, k))
        extremes = [x for subset in subsets for x in _extremes(np.array(subset))]
        size = float(np.abs(extremes).max(initial=0))
        return sorted({float(x[0]) for x in extremes if self.nearly_holds(x, size)})

    def rule(self, order: int) -> Rule:
        """Nodes, a column for each, and weights for Lebesgue measure, in dimension 2 or more."""
        n, ends = self.rows.shape[1] - 2, self.breaks()
        distinct = [b for a, b in itertools.pairwise(ends) if b - a > 1e-14 * (ends[-1] - ends[0])]
        sweep, shares = panels(ends[:1] + distinct, order)
        if n == 2:
            return self._chords(sweep, shares, order)
        nodes, weights = [np.empty((n, 0))], [np.empty(0)]
        for t, share in zip(sweep, shares):
            inner, inner_weights = self.sliced(t).rule(order)
            nodes.append(np.vstack([np.full(len(inner_weights), t), inner]))
            weights.append(inner_weights * share)
        return np.hstack(nodes), np.concatenate(weights)

    def _chords(self, sweep: Array, shares: Array, order: int) -> Rule:
        """In the plane, all slices at once: each row is a quadratic in the second coordinate."""
        q, first, a, constant = self.rows.T
        b = constant + sweep[:, None] * (first + q * sweep[:, None])
        with np.errstate(all="ignore"):
            half = -(a + np.copysign(np.sqrt(a * a - 4 * q * b), a)) / 2
            roots = np.hstack([half / q, b / half])
            roots = np.sort(np.where(np.isfinite(roots), roots, np.nan), axis=1)
            middles, reaches = (roots[:, 1:] + roots[:, :-1]) / 2, np.diff(roots, axis=1) / 2
            inside = ((q * middles[..., None] + a) * middles[..., None] + b[:, None] <= 0).all(
                axis=2
            )
        line, nodes, weights = np.nonzero(inside)[0], *smoothed_legendre(order, FLOATS)
        second = middles[inside][:, None] + reaches[inside][:, None] * nodes
        weights = np.outer(reaches[inside] * shares[line], weights).ravel()
        return np.array([np.repeat(sweep[line], order), second.ravel()]), weights


def _extremes(rows: Array) -> list[Array]:
    """The points of least and greatest first coordinate on the rows' common boundary."""
    n, round_rows = rows.shape[1] - 2, np.flatnonzero(rows[:, 0])
    sphere = None
    if len(round_rows):  # subtracting one sphere from the other rows leaves planes
        sphere = rows[round_rows[0]] / rows[round_rows[0], 0]
        rows = np.delete(rows - np.outer(rows[:, 0], sphere), round_rows[0], axis=0)
    elif len(rows) < n:
        return []
    center = np.zeros(n) if sphere is None else -sphere[1:-1] / 2
    foot, along = center, np.eye(n)
    if len(rows):
        sizes = np.linalg.norm(rows[:, 1:-1], axis=1)
        if not sizes.all():
            return []
        normals, offsets = rows[:, 1:-1] / sizes[:, None], rows[:, -1] / sizes
        left, singular, right = np.linalg.svd(normals)
        if singular[-1] < 1e-12:
            return []
        foot = center - right[: len(rows)].T @ (left.T @ (normals @ center + offsets) / singular)
        along = right[len(rows) :]
    if sphere is None:
        return [foot]
    room = center @ center - sphere[-1] - (foot - center) @ (foot - center)
    first = along.T @ along[:, 0]
    first = first / np.linalg.norm(first) if np.linalg.norm(first) > 1e-12 else along[0]
    return [foot + sign * math.sqrt(room) * first for sign in (-1, 1)] if room >= 0 else []


def panels(ends: Iterable[float], order: int) -> Rule:
    """A composite rule between sorted ends, which tolerates square roots at each."""
    nodes, weights = smoothed_legendre(order, FLOATS)
    cuts = np.array(sorted(set(ends)))
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def sphere_rule(n: int, degree: int, ctx: Arithmetic = FLOATS) -> Rule:
    """A rule for the uniform probability on the sphere in R^n, exact for this degree."""
    grid = Grid.exact_for(Basis(sphere_stages(n), Frame.identity(n)), degree)
    return grid.nodes(ctx), grid.weights(ctx)


def _angles_to_rim(point: Vector, cap: CapShape) -> tuple[float, float]:
    """The angle from a direction to the cap's axis, minus and plus the cap's opening."""
    inner = dot(point, cap.axis)
    cross_squared = dot(point, point) * dot(cap.axis, cap.axis) - inner**2

    def angle(ctx: Balls, sign: int) -> Number:
        between = arb.atan2(ctx.number(cross_squared).sqrt(), ctx.number(inner))
        opening = arb.atan2(ctx.number(1 - cap.cosine**2).sqrt(), ctx.number(cap.cosine))
        return between + sign * opening

    near, far = (float(accurate_number(partial(angle, sign=sign), 53)) for sign in (-1, 1))
    return near, far


def require_resolved(resolved: bool) -> None:
    """Refuse a rule that float64 would leave empty or infinite."""
    if not resolved:
        raise LimitError(
            "the mollifier straddles the support's edge at a scale that its quadrature, in "
            'float64, cannot resolve: rescale the problem, or use region = "ambient"'
        )


def lens_rule(
    reach: CapShape, cap: CapShape, order: int, degree: int
) -> tuple[Array, Array, Array]:
    """A rule for the sphere's probability on two caps' common part, polar about the first's axis.

    Returns the nodes, the weights, and each node's angle from that axis.
    """
    n = len(cap.axis)
    require_resolved((1 - reach.cosine) ** max(n - 1, 2) > FLOAT_RANGE**-2)
    center, axis = (np.array(direction(shape.axis, FLOATS)) for shape in (reach, cap))
    sign = 1 if center[-1] >= 0 else -1
    *sideways, _ = reflect(center, sign, axis)
    near, far = _angles_to_rim(reach.axis, cap)
    limit = 2 * math.asin(math.sqrt((1 - reach.cosine) / 2))
    turns = (abs(near), far, 2 * math.pi - far)
    angles, weights = panels([0, limit, *(turn for turn in turns if turn < limit)], order)
    area = math.sqrt(math.pi) * math.exp(math.lgamma((n - 1) / 2) - math.lgamma(n / 2))
    weights = weights * np.sin(angles) ** (n - 2) / area
    # At each angle, the cap keeps the directions within a span of `toward`. These are in the ratio
    # of the squared sine and cosine of half the span, and neither cancels.
    sine_part = np.sin((angles - near) / 2) * np.sin((far - angles) / 2)
    cosine_part = np.sin((angles + near) / 2) * np.sin((far + angles) / 2)
    toward = np.array(sideways) / math.hypot(*sideways) if any(sideways) else np.eye(n - 1)[-1]
    if n == 2:
        rings = [np.broadcast_to([1.0, -1.0], (len(angles), 2))]
        shares = np.column_stack([sine_part > 0, cosine_part < 0]) / 2
    else:
        unit, unit_weights = panels([0, 1], order)
        rest, rest_weights = sphere_rule(n - 2, degree)
        limits.NODES.check(len(angles) * order * len(rest_weights), "the number of nodes needed")
        sine, cosine = np.sqrt(np.maximum([sine_part, cosine_part], 0))
        spans = 2 * np.arctan2(sine, cosine)[:, None, None]
        turn = spans * unit[:, None]
        ring = math.sqrt(math.pi) * math.exp(math.lgamma((n - 2) / 2) - math.lgamma((n - 1) / 2))
        shares = spans * unit_weights[:, None] * np.sin(turn) ** (n - 3) * rest_weights / ring
        rings = [*(np.sin(turn) * row for row in rest), np.cos(turn) + 0 * rest_weights]
    shares = shares.reshape(len(angles), -1)
    rings = reflect(toward, 1 if toward[-1] >= 0 else -1, [r.reshape(shares.shape) for r in rings])
    polar = angles[:, None] + 0 * shares
    nodes = np.array(reflect(center, sign, [*(np.sin(polar) * r for r in rings), np.cos(polar)]))
    kept = shares > 0
    return nodes[:, kept], (shares * weights[:, None])[kept], polar[kept]
