"""Plots. Each function draws on given or new Matplotlib axes, and returns them."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import RowsLike
from mcd_exact.basics.errors import choice
from mcd_exact.basics.files import check_writable, write_atomically
from mcd_exact.kernel import Kernel
from mcd_exact.plots.curves import draw_curve
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity, scale_top
from mcd_exact.plots.maps import draw_hatching, draw_levels, draw_map
from mcd_exact.plots.outlines import draw_measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
# An estimate shares its colour scale with the truth, unless it is more than this many times higher.
_MOST_ABOVE_TRUTH = 2


def plot(
    kernel: Kernel,
    ax: "Axes | None" = None,
    *,
    quantity: Literal["kernel", "density", "truth", "error"] = "kernel",
    bounds: RowsLike | None = None,
    resolution: int | None = None,
    **style: Any,
) -> "Axes":
    """Draw the "kernel", as its logarithm, or the "density" estimate, its "truth" or its "error".

    `bounds` has a range for each axis, in degrees on a sphere, and `resolution` is the number of
    points along one. `style` goes to Matplotlib's `plot`, or in two dimensions to `imshow`.
    On a map, its `label` names the colour bar.
    """
    quantity = choice("quantity", quantity, LABELS)
    field = Field(kernel, bounds, resolution)
    return draw_field(axes_or_new(ax), field, quantity, **style)


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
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
    meaningless = field.meaningless if quantity in ESTIMATED else np.zeros(values.shape, dtype=bool)
    ax.set_title("the truth" if quantity == "truth" else f"degree {field.kernel.degree}")
    if field.on_a_curve:
        style = {"s": 12, **style}
        dots = ax.scatter(field.grid[0], field.grid[1], c=values, **style)
        ax.figure.colorbar(dots, ax=ax, label=LABELS[quantity])
        ax.set(xlabel=field.axes[0].label, ylabel=field.axes[1].label)
        return ax

    shown = np.where(meaningless, np.nan, values)
    if "norm" not in style:  # Matplotlib refuses limits beside a norm
        style = _colour_scale(field, quantity, shown) | style
    draw_map(ax, field.axes, shown, **{"label": LABELS[quantity], **style})
    if quantity == "kernel":
        draw_levels(ax, field.axes, field.grid, values)
    draw_hatching(ax, field.axes, field.grid, meaningless)
    if quantity == "kernel" or field.kernel.measure.support:  # samples would hide an estimate
        draw_measure(ax, field.axes, field.kernel.measure)
    return ax


def _colour_scale(field: Field, quantity: Quantity, shown: FloatArray) -> dict[str, str | float]:
    """Options for `imshow`. A density's scale starts at 0, and an error's is centred on it."""
    if quantity == "kernel":
        return {}
    if quantity == "error":
        top = scale_top(np.abs(shown))
        return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    top = _shared_top(field, quantity) if field.has_truth else scale_top(shown)
    return {"vmin": 0, "vmax": top}


def _shared_top(field: Field, quantity: Quantity) -> float:
    """The top of the scale for the estimate or the truth: the same for both, if they are alike."""
    truth_top = scale_top(field.truth)
    if not field.kernel.has_density:
        return truth_top
    estimate_top = scale_top(np.where(field.meaningless, 0, field.estimate))
    most_shared = _MOST_ABOVE_TRUTH * truth_top
    if quantity == "density" and estimate_top > most_shared:
        return estimate_top
    return max(truth_top, min(estimate_top, most_shared))
