"""What a measure sits on, drawn over a map: the outline of its support, or its samples."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.geometry.polygons.shape import PolygonShape
from mcd_exact.geometry.shapes import CapShape, Cuboid, Shape, Shell, SimplexShape
from mcd_exact.geometry.supports import Shapes
from mcd_exact.measures import Measure, Mixture, Samples
from mcd_exact.plots.charts import Axis, is_world, mollweide
from mcd_exact.plots.colours import VERMILION
from mcd_exact.polynomials.orthogonal.frames import direction, reflect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SAMPLES = 3000  # more would cover the map
_FEW_SAMPLES = 50  # fewer are drawn as larger dots
_SEAM_SHARE = 8  # a step longer than the map's width over this has crossed the map's seam

_View = tuple[tuple[float, float], tuple[float, float]]  # the ranges that the axes show


def draw_measure(ax: "Axes", axes: Sequence[Axis], measure: Measure) -> None:
    """The outline of the support, or some of the samples. The view stays as it is."""
    is_cylinder_or_torus = len(measure.variety.blocks) > 1 and measure.variety.rules
    if is_cylinder_or_torus:
        return
    view = (ax.get_xlim(), ax.get_ylim())
    support = measure.support
    if isinstance(measure, Mixture):
        for part in measure.parts:
            draw_measure(ax, axes, part)
    elif isinstance(measure, Samples):
        samples = measure.thinned(_MOST_SAMPLES)
        size = 12 if samples.shape[1] < _FEW_SAMPLES else 1.5
        across, up = _on_the_map(samples, axes)
        ax.scatter(across, up, s=size, color=VERMILION, linewidths=0, alpha=0.7)
    elif isinstance(support, CapShape) and support.cosine > -1:
        across, up = _on_the_map(_rim(support), axes)
        crosses_seam = np.abs(np.diff(across, prepend=across[0])) > np.ptp(view[0]) / _SEAM_SHARE
        _draw_outline(ax, np.where(crosses_seam, np.nan, across), up)
    elif isinstance(support, Shapes):
        for shape in support.parts:
            for across, up in _boundary(shape, view):
                _draw_outline(ax, across, up)
    ax.set(xlim=view[0], ylim=view[1])


def _draw_outline(ax: "Axes", across: FloatArray, up: FloatArray) -> None:
    ax.plot(across, up, color=VERMILION, linewidth=1.4, scalex=False, scaley=False)


def _on_the_map(x: FloatArray, axes: Sequence[Axis]) -> FloatArray:
    """The map's two coordinates, as rows, for columns x in the plane or on the 2-sphere."""
    if len(x) == 2:
        return x
    angles = np.degrees([np.arctan2(x[1], x[0]), np.arcsin(np.clip(x[2], -1, 1))])
    return np.array(mollweide(*angles)) if is_world(axes) else angles


def _unit_circle() -> FloatArray:
    """A closed curve, with a column for every degree of arc."""
    angles = np.linspace(0, 2 * math.pi, 361)
    return np.array([np.cos(angles), np.sin(angles)])


def _rim(cap: CapShape) -> FloatArray:
    """The edge of a cap: a circle around the pole, reflected so that it is around the axis."""
    axis = direction(cap.axis, FLOATS)
    height = float(cap.cosine)
    x1, x2 = math.sqrt(1 - height**2) * _unit_circle()
    around_the_pole = [x1, x2, np.full_like(x1, height)]
    return np.array(reflect(axis, math.copysign(1, axis[2]), around_the_pole))


def _boundary(shape: Shape, view: _View) -> list[FloatArray]:
    """The closed curves around a shape in the plane, each with a column for each point."""
    if isinstance(shape, Shell):
        center = np.array(shape.center, float)[:, None]
        radii = [radius for radius in (shape.radius, shape.hole) if radius]
        return [center + float(radius) * _unit_circle() for radius in radii]
    if isinstance(shape, SimplexShape):
        return [np.array([*shape.vertices, shape.vertices[0]], float).T]
    if isinstance(shape, PolygonShape):
        return [np.array([*ring, ring[0]], float).T for ring in shape.rings]
    assert isinstance(shape, Cuboid)
    # A side may be infinite, so it is cut off well outside the view.
    (left, right), (bottom, top) = (
        np.clip(np.array(side, float), 2 * low - high, 2 * high - low)
        for side, (low, high) in zip(shape.sides, view)
    )
    return [np.array([[left, right, right, left, left], [bottom, bottom, top, top, bottom]])]
