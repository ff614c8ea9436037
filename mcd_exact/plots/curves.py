"""Pictures in one dimension: a curve for each degree, on shared axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.plots.colours import CYCLE
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity, scale_top

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTTED = ":"  # the line style of an estimate where it is meaningless
_HEADROOM = 1.15  # the top of the axes, over that of the curves
_HEADROOM_WITH_SHADING = 1.45  # the legend is then larger


def draw_curve(ax: "Axes", field: Field, quantity: Quantity, **style: Any) -> None:
    """Add the quantity's curve, in the next colour. The first estimate brings the truth along."""
    x = field.grid[0]
    values = field.values(quantity)
    meaningless = field.meaningless if quantity in ESTIMATED else np.zeros(len(x), dtype=bool)
    if quantity == "density" and field.has_truth and not ax.lines:
        ax.plot(x, field.truth, "k--", linewidth=1, label=LABELS["truth"])

    degrees_drawn = sum(str(line.get_label()).startswith("degree") for line in ax.lines)
    label = LABELS["truth"] if quantity == "truth" else f"degree {field.kernel.degree}"
    style = {"color": CYCLE[degrees_drawn % len(CYCLE)], "label": label, **style}
    ax.plot(x, np.where(meaningless, np.nan, values), **style)
    if meaningless.any():
        _shade(ax, x, meaningless)
        remainder = np.where(meaningless, values, np.nan)
        ax.plot(x, remainder, _DOTTED, color=style["color"], linewidth=0.8, scaley=False)

    if quantity in ESTIMATED:
        _fit_height(ax, _HEADROOM_WITH_SHADING if meaningless.any() else _HEADROOM)
    (axis,) = field.axes
    ax.set(xlabel=axis.label, ylabel=LABELS[quantity], xlim=(axis.low, axis.high))
    ax.legend(fontsize="small")


def _shade(ax: "Axes", x: FloatArray, meaningless: BoolArray) -> None:
    """Grey bands of the full height. Only the first call's get an entry in the legend."""
    label = None if ax.collections else "meaningless: the mollifier leaves the support"
    ax.fill_between(
        x,
        0,
        1,
        where=meaningless.tolist(),
        color="0.92",
        linewidth=0,
        zorder=0,
        label=label,
        transform=ax.get_xaxis_transform(),
    )


def _fit_height(ax: "Axes", headroom: float) -> None:
    """Make the vertical range hold 0 and all the curves so far, but for their meaningless parts."""
    curves = [
        np.asarray(line.get_ydata(), float) for line in ax.lines if line.get_linestyle() != _DOTTED
    ]
    height = max(scale_top(curve) for curve in curves)
    depth = max(scale_top(-curve) for curve in curves)
    ax.set_ylim(-1.1 * depth - height / 50, headroom * height + depth / 2)
