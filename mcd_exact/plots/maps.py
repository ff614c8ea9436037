"""Pictures in two dimensions: images, their level lines, and grey where they are in doubt."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.plots.charts import Axis, is_world, mollweide, within_world
from mcd_exact.plots.colours import Scale, colour_map
from mcd_exact.plots.doubts import Doubts, draw_legend, veils

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_MOST_OBLONG = 2.5  # a picture with a greater ratio of sides is stretched to fill its axes
_LEAST_SPREAD = 1e-6  # of the logarithms; level lines of a flatter kernel would show only rounding
# The share of the picture below each level line. They are denser where the kernel is least, since
# that is where the support is.
_LEVEL_QUANTILES = [0.15, 0.3, 0.5, 0.7, 0.9]
_OPACITY = 0.6  # of the grey over a doubtful estimate, which still shows through
# From a map down to its legend, past the axis' label, in units of the legend's font size.
_GAP = 5.2
_GAP_WITHOUT_TICKS = 3
_NOTICEABLE = 0.02  # of a colour scale: values that go less far beyond its end get no arrow


def draw_map(
    ax: "Axes",
    axes: Sequence[Axis],
    values: FloatArray,
    scale: Scale,
    label: str | None = None,
    **style: Any,
) -> "AxesImage":
    """A smooth image of values at the centres of a grid's cells. A label brings a colour bar."""
    across, up = axes
    ratio = (across.high - across.low) / (up.high - up.low)
    style = {
        "extent": (across.low, across.high, up.low, up.high),
        "origin": "lower",
        "aspect": "equal" if 1 / _MOST_OBLONG < ratio < _MOST_OBLONG else "auto",
        "cmap": colour_map(scale),
        "interpolation": "bicubic",  # a B-spline, which never overshoots
        "interpolation_stage": "data",
        **style,
    }
    image = ax.imshow(values, **style)
    ax.set(xlabel=across.label, ylabel=up.label)
    for drawn_axis, axis in ((ax.xaxis, across), (ax.yaxis, up)):
        is_whole_angle = (
            "degrees" in axis.label and axis.low == -axis.high and axis.high in (90, 180)
        )
        if is_whole_angle:
            drawn_axis.set_ticks(np.linspace(axis.low, axis.high, 5))
    if is_world(axes):
        _draw_world(ax, image)
    if label:
        extend = _overflowing_ends(values, image)
        ax.figure.colorbar(image, ax=ax, label=label, shrink=0.7, extend=extend)
    return image


def _overflowing_ends(values: FloatArray, image: "AxesImage") -> str:
    """Matplotlib's word for the ends of the colour scale that some values go beyond."""
    low, high = image.get_clim()
    slack = _NOTICEABLE * (high - low)
    above = np.nanmax(values, initial=-math.inf) > high + slack
    below = np.nanmin(values, initial=math.inf) < low - slack
    if above:
        return "both" if below else "max"
    return "min" if below else "neither"


def _draw_world(ax: "Axes", image: "AxesImage") -> None:
    """Cut the image to Mollweide's ellipse, and draw parallels and meridians on it."""
    from matplotlib.patches import Ellipse

    edge = Ellipse((0, 0), 4, 2, fill=False, linewidth=0.8)
    ax.add_patch(edge)
    image.set_clip_path(edge)
    sweep = np.linspace(-1, 1, 91)
    for latitude, longitude in zip(range(-60, 61, 30), range(-120, 121, 60)):
        parallel = mollweide(180 * sweep, np.full_like(sweep, latitude))
        meridian = mollweide(np.full_like(sweep, longitude), 90 * sweep)
        for line in (parallel, meridian):
            ax.plot(*line, color="0.5", linewidth=0.4, alpha=0.7)
    ax.set(xlim=(-2.02, 2.02), ylim=(-1.02, 1.02), xticks=[], yticks=[], frame_on=False)


def draw_levels(
    ax: "Axes", axes: Sequence[Axis], grid: Sequence[FloatArray], logs: FloatArray
) -> None:
    """Labelled level lines of the kernel's logarithm, at round values."""
    if is_world(axes):
        logs = np.where(within_world(grid), logs, np.nan)
    finite = logs[np.isfinite(logs)]
    if finite.size and np.ptp(finite) > _LEAST_SPREAD:
        decimals = max(1, 1 - math.floor(math.log10(np.ptp(finite))))
        levels = np.unique(np.quantile(finite, _LEVEL_QUANTILES).round(decimals))
        lines = ax.contour(*grid, logs, levels, colors="0.15", linewidths=0.6, linestyles="solid")
        ax.clabel(lines, fmt="%g", fontsize="x-small")


def draw_doubts(
    ax: "Axes", axes: Sequence[Axis], grid: Sequence[FloatArray], doubts: Doubts
) -> None:
    """Lay grey over the regions where an estimate is in doubt, and say why in a legend."""
    from matplotlib.patches import Patch

    # The regions reach from the outermost points of the grid to the edge of the picture.
    across, up = (
        np.concatenate([[axis.low], centres, [axis.high]])
        for axis, centres in zip(axes, (grid[0][0], grid[1][:, 0]))
    )
    keys = []
    for veil in veils(doubts):
        shares = np.pad(veil.shares, 1, mode="edge")
        region = ax.contourf(across, up, shares, [0.5, 2], colors=veil.colour, alpha=_OPACITY)
        if is_world(axes):
            region.set_clip_path(ax.patches[-1])  # the edge of the world
        keys.append(veil.key())
    if doubts.poles.any():
        keys.append(Patch(visible=False, label="poles of the estimate are cut off"))
    if ax.figure.figure.get_layout_engine():  # it makes room for a legend beneath the map
        gap = _GAP_WITHOUT_TICKS if is_world(axes) else _GAP
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": gap}
    else:
        place = {"loc": "lower right"}
    draw_legend(ax, keys, doubts.headline, fontsize="x-small", **place)
