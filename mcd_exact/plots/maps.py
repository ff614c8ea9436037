"""Pictures in two dimensions: images, their level lines, and what the measure sits on."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array
from mcd_exact.geometry.shapes import CapShape, Cuboid, Shell, SimplexShape
from mcd_exact.geometry.supports import Shapes
from mcd_exact.measures import Measure, Mixture, Samples
from mcd_exact.plots.charts import WORLD, Axis, mollweide
from mcd_exact.polynomials.orthogonal.frames import direction, reflect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SAMPLES = 3000
_OUTLINE: dict[str, Any] = {"color": "#D55E00", "linewidth": 1.4, "scalex": False, "scaley": False}


def draw_map(
    ax: "Axes", axes: Sequence[Axis], values: Array, label: str | None = None, **style: Any
) -> Any:
    """An image of values at the centres of a grid's cells, with a colour bar if it has a label."""
    extent = (*axes[0][1:], *axes[1][1:])
    ratio = (extent[1] - extent[0]) / (extent[3] - extent[2])
    aspect = "equal" if 0.4 < ratio < 2.5 else "auto"
    image: Any = ax.imshow(
        values,
        **{"extent": extent, "origin": "lower", "aspect": aspect, "cmap": "viridis", **style},
    )
    ax.set(xlabel=axes[0][0], ylabel=axes[1][0])
    for axis, (name, low, high) in zip((ax.xaxis, ax.yaxis), axes):
        if "degrees" in name and low == -high and high in (90, 180):
            axis.set_ticks(np.linspace(low, high, 5))
    if list(axes) == WORLD:
        _draw_world(ax, image)
    if label:
        above, below = (
            bool(np.nanmax(sign * values, initial=-math.inf) > sign * end)
            for sign, end in ((1, image.norm.vmax), (-1, image.norm.vmin))
        )
        extend = "both" if above and below else "max" if above else "min" if below else "neither"
        ax.figure.colorbar(image, ax=ax, label=label, shrink=0.7, extend=extend)
    return image


def _draw_world(ax: "Axes", image: Any) -> None:
    from matplotlib.patches import Ellipse

    ax.add_patch(edge := Ellipse((0, 0), 4, 2, fill=False, linewidth=0.8))
    image.set_clip_path(edge)
    sweep, style = np.linspace(-1, 1, 91), {"color": "0.5", "linewidth": 0.4, "alpha": 0.7}
    for angle in (-60, -30, 0, 30, 60):
        ax.plot(*mollweide(180 * sweep, angle + 0 * sweep), **style)  # type: ignore[arg-type]
        ax.plot(*mollweide(2 * angle + 0 * sweep, 90 * sweep), **style)  # type: ignore[arg-type]
    ax.set(xlim=(-2.02, 2.02), ylim=(-1.02, 1.02), xticks=[], yticks=[], frame_on=False)


def draw_levels(ax: "Axes", axes: Sequence[Axis], grid: Sequence[Array], logs: Array) -> None:
    """Denser where the kernel is least, since that is where the support is."""
    if list(axes) == WORLD:
        logs = np.where(grid[0] ** 2 / 4 + grid[1] ** 2 < 1, logs, np.nan)
    finite = logs[np.isfinite(logs)]
    if finite.size and np.ptp(finite) > 1e-6:
        shares = np.quantile(finite, [0.15, 0.3, 0.5, 0.7, 0.9])
        places = max(1, 1 - math.floor(math.log10(np.ptp(finite))))
        lines = ax.contour(
            *grid, logs, np.unique(shares.round(places)), colors="white", linewidths=0.7
        )
        ax.clabel(lines, fmt="%g", fontsize="x-small")


def draw_hatching(ax: "Axes", grid: Sequence[Array], hidden: Array, axes: Sequence[Axis]) -> None:
    from matplotlib.patches import Patch

    if list(axes) == WORLD:
        hidden = hidden & (grid[0] ** 2 / 4 + grid[1] ** 2 < 1)
    if hidden.any():
        found = ax.contourf(*grid, hidden, [0.5, 1.5], colors="none", hatches=["////"])
        found.set(edgecolor="0.75", linewidth=0)
        key = Patch(
            facecolor="white", edgecolor="0.75", hatch="////", label="mollifier leaves the support"
        )
        ax.legend(
            handles=[key],
            fontsize="x-small",
            loc="lower right" if list(axes) == WORLD else "upper right",
            framealpha=0.9,
        )


def draw_measure(ax: "Axes", axes: Sequence[Axis], measure: Measure) -> None:
    """The outline of the support, or some of the samples."""

    def flat(x: Array) -> Any:
        if measure.n == 2:
            return x
        angles = np.degrees([np.arctan2(x[1], x[0]), np.arcsin(np.clip(x[2], -1, 1))])
        return np.array(mollweide(*angles)) if list(axes) == WORLD else angles

    if len(measure.variety.blocks) > 1 and measure.variety.rules:
        return
    limits, turn = (ax.get_xlim(), ax.get_ylim()), np.linspace(0, 2 * math.pi, 361)
    if isinstance(measure, Mixture):
        for part in measure.parts:
            draw_measure(ax, axes, part)
    elif isinstance(measure, Samples):
        x = measure.some(_MOST_SAMPLES)
        size = 12 if x.shape[1] < 50 else 1.5
        u, v = flat(x)
        ax.scatter(u, v, s=size, color=_OUTLINE["color"], linewidths=0, alpha=0.7)
    elif isinstance(support := measure.support, CapShape) and support.cosine > -1:
        axis, height = direction(support.axis, FLOATS), float(support.cosine)
        ring = math.sqrt(1 - height**2) * np.array([np.cos(turn), np.sin(turn)])
        u, v = flat(np.array(reflect(axis, math.copysign(1, axis[2]), [*ring, height + 0 * turn])))
        jumps = np.abs(np.diff(u, prepend=u[0])) > np.ptp(limits[0]) / 8
        ax.plot(np.where(jumps, np.nan, u), v, **_OUTLINE)
    elif isinstance(support, Shapes):
        for curve in (own for shape in support.parts for own in _curves(shape, turn, limits)):
            ax.plot(*curve, **_OUTLINE)
    ax.set(xlim=limits[0], ylim=limits[1])


def _curves(shape: Any, turn: Array, limits: Any) -> list[Array]:
    if isinstance(shape, Shell):
        center, circle = (
            np.array(shape.center, float)[:, None],
            np.array([np.cos(turn), np.sin(turn)]),
        )
        return [center + float(radius) * circle for radius in (shape.radius, shape.hole) if radius]
    if isinstance(shape, SimplexShape):
        return [np.array([*shape.vertices, shape.vertices[0]], float).T]
    assert isinstance(shape, Cuboid)
    (a, b), (c, d) = (
        np.clip(np.array(side, float), 2 * low - high, 2 * high - low)
        for side, (low, high) in zip(shape.sides, limits)
    )
    return [np.array([[a, b, b, a, a], [c, c, d, d, c]])]
