"""Pictures in two dimensions: images, their level lines, and hatching where they say nothing."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.plots.charts import Axis, is_world, mollweide, within_world

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

_MOST_OBLONG = 2.5  # a picture with a greater ratio of sides is stretched to fill its axes
_LEAST_SPREAD = 1e-6  # of the logarithms; level lines of a flatter kernel would show only rounding
# The share of the picture below each level line. They are denser where the kernel is least, since
# that is where the support is.
_LEVEL_QUANTILES = [0.15, 0.3, 0.5, 0.7, 0.9]
_HATCH = "////"
_HATCH_COLOUR = "0.75"


def draw_map(
    ax: "Axes", axes: Sequence[Axis], values: FloatArray, label: str | None = None, **style: Any
) -> "AxesImage":
    """An image of values at the centres of a grid's cells, with a colour bar if it has a label."""
    across, up = axes
    ratio = (across.high - across.low) / (up.high - up.low)
    style = {
        "extent": (across.low, across.high, up.low, up.high),
        "origin": "lower",
        "aspect": "equal" if 1 / _MOST_OBLONG < ratio < _MOST_OBLONG else "auto",
        "cmap": "viridis",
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
    above = np.nanmax(values, initial=-math.inf) > high
    below = np.nanmin(values, initial=math.inf) < low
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
        lines = ax.contour(*grid, logs, levels, colors="white", linewidths=0.7)
        ax.clabel(lines, fmt="%g", fontsize="x-small")


def draw_hatching(
    ax: "Axes", axes: Sequence[Axis], grid: Sequence[FloatArray], meaningless: BoolArray
) -> None:
    """Hatch the cells where an estimate is meaningless, and say so in a legend."""
    from matplotlib.patches import Patch

    if is_world(axes):
        meaningless = meaningless & within_world(grid)
    if not meaningless.any():
        return
    regions = ax.contourf(*grid, meaningless, [0.5, 1.5], colors="none", hatches=[_HATCH])
    regions.set(edgecolor=_HATCH_COLOUR, linewidth=0)
    key = Patch(
        facecolor="white",
        edgecolor=_HATCH_COLOUR,
        hatch=_HATCH,
        label="mollifier leaves the support",
    )
    ax.legend(
        handles=[key],
        fontsize="x-small",
        loc="lower right" if is_world(axes) else "upper right",
        framealpha=0.9,
    )
