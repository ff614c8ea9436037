"""Drawing a field on given or new Matplotlib axes, and saving a figure."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.files import check_writable, write_atomically
from mcd_exact.plots.colours import Scale, colour_map
from mcd_exact.plots.curves import draw_curve
from mcd_exact.plots.doubts import draw_legend
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity, scale_top
from mcd_exact.plots.maps import draw_doubts, draw_levels, draw_map
from mcd_exact.plots.outlines import draw_measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
_MOST_ABOVE_TRUTH = 2  # an estimate stretches the scale that it shares with the truth only so far
_MOST_HIDDEN = 20  # a scale is not fitted to values that are so many times below the rest
_SCALES: dict[Quantity, Scale] = {
    "kernel": "kernel",
    "density": "density",
    "truth": "density",
    "error": "error",
}


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        if not hasattr(ax, "imshow"):
            raise InputError(
                f"`ax`, the second argument, is {quoted(ax)}: give Matplotlib's axes, or nothing. "
                "A degree goes to the kernel, as in plot(Kernel(measure, 10))"
            )
        return ax
    from matplotlib import pyplot

    _, new_ax = pyplot.subplots(figsize=(6.4, 3.6), layout="constrained")
    return new_ax


def image_format(path: Path) -> str:
    """The format that the file's ending names. A file that could not be written is refused."""
    check_writable(path)
    return choice("image format", path.suffix[1:], FORMATS)


def save(figure: "Figure", path: Path) -> None:
    """Write the whole picture, or nothing."""
    image = io.BytesIO()
    figure.savefig(image, format=image_format(path), dpi=150)
    write_atomically(path, image.getvalue())


def draw_field(ax: "Axes", field: Field, quantity: Quantity, **style: Any) -> "Axes":
    """Draw one quantity: as a curve, as coloured samples, or as a map, to suit the field."""
    if len(field.axes) == 1:
        draw_curve(ax, field, quantity, **style)
        return ax
    values = field.values(quantity)
    scale = _SCALES[quantity]
    ax.set_title("the truth" if quantity == "truth" else f"degree {field.kernel.degree}")
    if "norm" not in style:  # Matplotlib refuses limits beside a norm
        style = colour_limits([field], quantity) | style
    if field.on_a_curve:
        style = {
            "s": 12,
            "cmap": colour_map(scale),
            "edgecolors": "0.6",
            "linewidths": 0.2,
            **style,
        }
        dots = ax.scatter(field.grid[0], field.grid[1], c=values, **style)
        ax.figure.colorbar(dots, ax=ax, label=LABELS[quantity])
        ax.set(xlabel=field.axes[0].label, ylabel=field.axes[1].label)
        if quantity in ESTIMATED:
            draw_legend(ax, [], field.doubts.headline, fontsize="x-small")
        return ax

    draw_map(ax, field.axes, values, scale, **{"label": LABELS[quantity], **style})
    if quantity == "kernel":
        draw_levels(ax, field.axes, field.grid, values)
    if quantity in ESTIMATED:
        draw_doubts(ax, field.axes, field.grid, field.doubts)
    if quantity == "kernel" or field.kernel.measure.support:  # samples would hide an estimate
        draw_measure(ax, field.axes, field.kernel.measure)
    return ax


def colour_limits(fields: Sequence[Field], quantity: Quantity) -> dict[str, float]:
    """Options for `imshow` that give maps of ascending degrees one scale.

    A density's starts at 0, and suits the last of them. An error's is centred on 0.
    """
    if quantity == "kernel":
        logs = np.concatenate([field.values("kernel").ravel() for field in fields])
        finite = logs[np.isfinite(logs)]
        return {"vmin": finite.min(), "vmax": finite.max()} if finite.size else {}
    if quantity == "error":
        top = max(scale_top(np.abs(_meaningful(field, "error"))) for field in fields)
        return {"vmin": -top, "vmax": top}
    return {"vmin": 0, "vmax": _density_top(fields[-1])}


def _meaningful(field: Field, quantity: Quantity) -> FloatArray:
    """The values that a scale is fitted to: not the meaningless ones, unless little else shows."""
    values = field.values(quantity)
    others = values[~field.doubts.meaningless]
    return (
        others if scale_top(np.abs(others)) > scale_top(np.abs(values)) / _MOST_HIDDEN else values
    )


def _density_top(field: Field) -> float:
    """The top of the scale, which is the same for the estimate and the truth."""
    if not field.kernel.has_density:
        return scale_top(field.truth)
    estimate_top = scale_top(_meaningful(field, "density"))
    if not field.has_truth:
        return estimate_top
    truth_top = scale_top(field.truth)
    return max(truth_top, min(estimate_top, _MOST_ABOVE_TRUTH * truth_top))
