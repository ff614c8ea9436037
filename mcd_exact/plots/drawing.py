"""Plots. Each function draws on given or new Matplotlib axes, and returns them."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mcd_exact.analysis.density import Density, density
from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import RowsLike
from mcd_exact.basics.errors import InputError, choice, quoted
from mcd_exact.basics.files import check_writable, write_atomically
from mcd_exact.kernel import Kernel, warn_of
from mcd_exact.measures import Measure
from mcd_exact.measures.distributions import Distribution, as_measure
from mcd_exact.plots.charts import chart
from mcd_exact.plots.colours import Scale, colour_map
from mcd_exact.plots.curves import draw_curve
from mcd_exact.plots.doubts import draw_legend
from mcd_exact.plots.field import ESTIMATED, LABELS, Field, Quantity, scale_top
from mcd_exact.plots.maps import draw_doubts, draw_levels, draw_map
from mcd_exact.plots.outlines import draw_measure
from mcd_exact.recovery.truth import density_parts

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


def plot(
    kernel: Kernel | Density | Measure | Distribution,
    ax: "Axes | None" = None,
    *,
    quantity: Literal["kernel", "density", "truth", "error"] | None = None,
    bounds: RowsLike | None = None,
    resolution: int | None = None,
    **style: Any,
) -> "Axes":
    """Draw the "kernel", as its logarithm, or the "density" estimate, its "truth" or its "error".

    By default a `Kernel` is drawn as itself, and a `Density` as its estimate. A measure is drawn as
    its density: the true one if that is known, and otherwise the estimate that `density` chooses.
    An estimate that is in doubt says so on the picture, and in a `DensityWarning`.

    `bounds` has a range for each axis, in degrees on a sphere, and `resolution` is the number of
    points along one. `style` goes to Matplotlib's `plot`, or in two dimensions to `imshow`.
    On a map, its `label` names the colour bar.
    """
    if quantity is not None:
        quantity = choice("quantity", quantity, LABELS)
    if not isinstance(kernel, Kernel):
        kernel, quantity = _kernel_for(kernel, quantity)
    field = Field(kernel, bounds, resolution)
    ax = draw_field(axes_or_new(ax), field, quantity or "kernel", **style)
    if quantity in ESTIMATED:
        warn_of(field.doubts.advice)
    return ax


def _kernel_for(given: object, quantity: Quantity | None) -> tuple[Kernel, Quantity]:
    """The kernel with which a `Density` or a bare measure is drawn, and the quantity to draw."""
    if isinstance(given, Density):
        return given.kernel, quantity or "density"
    if not (isinstance(given, Measure) or hasattr(given, "pdf")):
        raise InputError(
            f"{quoted(given)} cannot be drawn: give a measure, or a Kernel, as from "
            "problem.kernel(10)"
        )
    measure = as_measure(given)
    chart(measure, 0)  # refuses what cannot be drawn, before any choice is made
    quantity = quantity or ("density" if density_parts(measure) is None else "truth")
    if quantity == "truth":
        return Kernel(measure, 0), quantity
    return density(measure).kernel, quantity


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
