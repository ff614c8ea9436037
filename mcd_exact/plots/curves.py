"""Pictures in one dimension: a curve for each degree, on shared axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.plots.colours import CYCLE, TRUTH
from mcd_exact.plots.doubts import draw_legend, veils
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity, scale_top

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_DOTTED = ":"  # the line style of an estimate where it is meaningless
_DOUBT = "doubt"  # marks the artists that show doubts, which the next curve's replace
_HEADROOM = 1.1  # the top of the axes, over that of the curves
_HEADROOM_PER_LINE = 0.12  # more, for each line of the legend


def draw_curve(ax: "Axes", field: Field, quantity: Quantity, **style: Any) -> None:
    """Add the quantity's curve, in the next colour. The first estimate brings the truth along.

    The grey bands and the warning are those of the latest curve.
    """
    x = field.grid[0]
    values = field.values(quantity)
    truth_style = {"color": TRUTH, "linestyle": "--", "label": LABELS["truth"]}
    if quantity == "density" and field.has_truth and not ax.lines:
        ax.plot(x, field.truth, linewidth=1, zorder=3, **truth_style)  # type: ignore[arg-type]

    degrees_drawn = sum(str(line.get_label()).startswith("degree") for line in ax.lines)
    label = f"degree {field.kernel.degree}"
    defaults = {"color": CYCLE[degrees_drawn % len(CYCLE)], "label": label}
    style = _merged(truth_style if quantity == "truth" else defaults, style)
    (axis,) = field.axes
    ax.set(xlabel=axis.label, ylabel=LABELS[quantity], xlim=(axis.low, axis.high))
    if quantity not in ESTIMATED:
        ax.plot(x, values, **style)
        ax.legend(fontsize="small")
        return

    doubts = field.doubts
    ax.plot(x, np.where(doubts.meaningless, np.nan, values), **style)
    if doubts.meaningless.any():
        touching = np.convolve(doubts.meaningless, np.ones(3), "same")[: len(x)] > 0  # so no gap
        remainder = np.where(touching, values, np.nan)
        ax.plot(x, remainder, _DOTTED, color=style["color"], linewidth=1, scaley=False)
    keys = _draw_doubts(ax, field)
    handles = [*ax.get_legend_handles_labels()[0], *keys]
    headline = doubts.headline
    if headline and degrees_drawn:
        headline = f"{headline}\n(at {label})"
    draw_legend(ax, handles, headline, fontsize="small" if not keys else "x-small")
    line_count = len(handles) + (headline.count("\n") + 1 if headline else 0)
    _fit_height(ax, _HEADROOM + _HEADROOM_PER_LINE * (line_count - 1), quantity == "density")


def _merged(defaults: dict[str, str], style: dict[str, Any]) -> dict[str, Any]:
    """The user's style over the defaults. Matplotlib refuses `ls` beside `linestyle`."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return defaults | normalize_kwargs(style, Line2D)


def _draw_doubts(ax: "Axes", field: Field) -> list["Artist"]:
    """Grey bands of the full height, and a cross on the axis for each pole. Returns their keys."""
    from matplotlib.lines import Line2D

    for earlier in [artist for artist in ax.collections if artist.get_gid() == _DOUBT]:
        earlier.remove()
    x = field.grid[0]
    keys = []
    for veil in veils(field.doubts):
        where = (veil.shares > 0.5).tolist()
        place = ax.get_xaxis_transform()
        ax.fill_between(
            x,
            0,
            1,
            where,
            color=veil.colour,
            alpha=0.7,
            lw=0,
            zorder=0,
            gid=_DOUBT,
            transform=place,
        )
        keys.append(veil.key())
    poles = field.doubts.poles
    if poles.any():
        starts = x[poles & ~np.roll(poles, 1)]
        ax.scatter(starts, np.zeros(len(starts)), 16, "0.3", marker="x", lw=0.8, gid=_DOUBT)
        keys.append(Line2D([], [], color="0.3", marker="x", ls="", ms=4, label="a pole, cut off"))
    return keys


def _fit_height(ax: "Axes", headroom: float, has_tails: bool) -> None:
    """Make the vertical range hold 0 and all the curves so far, but for their meaningless parts."""
    solid = [line for line in ax.lines if line.get_linestyle() != _DOTTED]
    if not any(np.isfinite(np.asarray(line.get_ydata(), float)).any() for line in solid):
        solid = list(ax.lines)
    curves = [np.asarray(line.get_ydata(), float) for line in solid]
    height = max(scale_top(curve, has_tails) for curve in curves)
    depth = max(scale_top(-curve, has_tails=False) for curve in curves)
    ax.set_ylim(-1.1 * depth - height / 30, height + (headroom - 1) * (height + depth))
