"""Plots. Each function draws on given or new Matplotlib axes, and returns them."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mcd_exact.analysis.conditioning import BASES, Conditioning
from mcd_exact.analysis.error_norms import ErrorNorms
from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    RowsLike,
)
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.numbers import items, vector, whole
from mcd_exact.geometry.varieties import IdealVariety
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Samples
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.plots.charts import (
    Axis,
    cell_centres,
    chart,
    charted_points,
    density_estimate,
    log_kernel,
    true_density,
)
from mcd_exact.tables.text import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
FORMATS = ("png", "pdf", "svg")


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def image_format(path: Path) -> str:
    check_writable(path)
    return choice("image format", path.suffix[1:], FORMATS)


def save(figure: Any, path: Path) -> None:
    figure.savefig(image := io.BytesIO(), format=image_format(path), dpi=150)
    write_atomically(path, image.getvalue())


def draw_map(
    ax: "Axes", axes: Sequence[Axis], values: Array, label: str | None = None, **style: Any
) -> Any:
    """An image of values at the centres of a grid's cells, with a colour bar if it has a label."""
    extent = (*axes[0][1:], *axes[1][1:])
    ratio = (extent[1] - extent[0]) / (extent[3] - extent[2])
    image = ax.imshow(
        values,
        extent=extent,
        origin="lower",
        aspect="equal" if 0.4 < ratio < 2.5 else "auto",
        **{"cmap": "viridis", **style},
    )
    ax.set(xlabel=axes[0][0], ylabel=axes[1][0])
    for axis, (name, low, high) in zip((ax.xaxis, ax.yaxis), axes):
        if "degrees" in name and low == -high and high in (90, 180):
            axis.set_ticks(np.linspace(low, high, 5))
    if label:
        ax.figure.colorbar(
            image,
            ax=ax,
            label=label,
            shrink=0.8,
            extend="max" if np.nanmax(values, initial=0) > image.norm.vmax else "neither",
        )
    return image


def plot(
    kernel: Kernel,
    ax: "Axes | None" = None,
    *,
    quantity: Literal["kernel", "density"] = "kernel",
    bounds: RowsLike | None = None,
    resolution: int | None = None,
    **style: Any,
) -> "Axes":
    """Draw the "kernel", as its logarithm, or the "density" estimate.

    `bounds` has a range for each axis, in degrees on a sphere, and `resolution` is the number of
    points along one. `style` goes to Matplotlib's `plot`, or in two dimensions to `imshow`.
    """
    quantity, measure = choice("quantity", quantity, ("kernel", "density")), kernel.measure
    axes = chart(measure, kernel.degree)
    if bounds is not None:
        ranges = [vector(own, "bounds", 2) for own in items(bounds, "bounds")]
        if len(ranges) != len(axes) or any(low >= high for low, high in ranges):
            raise InputError(f"bounds must be {len(axes)} pairs with low < high: correct them")
        axes = [(name, float(low), float(high)) for (name, *_), (low, high) in zip(axes, ranges)]
    default = 400 if len(axes) == 1 else 48 if kernel.region == "support" else 100
    count = default if resolution is None else whole(resolution, "resolution", 2)
    limits.POINTS.check(count ** len(axes), "the number of points")
    coordinates = cell_centres(axes, count)
    if on_a_curve := isinstance(measure.variety, IdealVariety):
        assert isinstance(measure, Samples)
        coordinates = list(next(measure.source.chunks()).floats())
    points = charted_points(measure, coordinates)
    values = (
        log_kernel(kernel, points) if quantity == "kernel" else density_estimate(kernel, points)
    )
    label, ax = "log10 of the kernel" if quantity == "kernel" else "density estimate", _axes(ax)
    # With region = "support", the estimate grows without bound where the mollifier leaves it.
    top = (
        2 * np.nanpercentile(values, 75)
        if quantity == "density" and kernel.region == "support" and np.isfinite(values).any()
        else None
    )
    if on_a_curve:
        ax.figure.colorbar(
            ax.scatter(coordinates[0], coordinates[1], c=values, **{"s": 12, **style}),
            ax=ax,
            label=label,
        )
        ax.set(xlabel="x1", ylabel="x2")
    elif len(axes) == 2:
        draw_map(ax, axes, values, label, **{"vmax": top, **style})
    else:
        if quantity == "density" and isinstance(measure, DensityMeasure) and not ax.lines:
            ax.plot(
                coordinates[0],
                true_density(measure, points),
                "k--",
                linewidth=1,
                label="true density",
            )
        colour = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)[
            sum(line.get_color() != "k" for line in ax.lines) % 6
        ]
        ax.plot(
            coordinates[0], values, **{"color": colour, "label": f"degree {kernel.degree}", **style}
        )
        ax.set(xlabel=axes[0][0], ylabel=label, **({"ylim": (0, top)} if top else {}))
        ax.legend()
    if len(axes) == 2:
        ax.set_title(f"degree {kernel.degree}")
    return ax


def plot_errors(
    errors: ErrorNorms, ax: "Axes | None" = None, *, norm: Literal["l2", "sup"] = "l2"
) -> "Axes":
    """The three errors of (4.2) against the degree, in the "l2" or "sup" norm."""
    from matplotlib.ticker import NullLocator

    ax, norm = _axes(ax), choice("norm", norm, ("l2", "sup"))
    rows, slopes = [row for row in errors.rows if row.degree], errors.slopes(norm)
    degrees = np.array([row.degree for row in rows], dtype=float)
    styles = {
        "total": (BLUE, "o", 9),
        "approximation": (ORANGE, "s", 4),
        "projection": (GREEN, "^", 6),
    }
    for name, (colour, marker, size) in styles.items():
        sizes = np.array([float(getattr(getattr(row, norm), name)) or math.nan for row in rows])
        fit = "" if slopes[name] is None else f" (fitted slope {slopes[name]:.2f})"
        ax.plot(degrees, sizes, color=colour, marker=marker, markersize=size, label=name + fit)
        if name == "total" and rows:
            slope = errors.predicted[name]
            ax.plot(
                degrees,
                2 * sizes[-1] * (degrees / degrees[-1]) ** slope,
                "k--",
                linewidth=1,
                label=f"predicted slope {slope:.2f}",
            )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="degree d",
        ylabel=f"{'L2' if norm == 'l2' else 'sup'} error in 1/f",
    )
    ticks = degrees[:: max(1, len(degrees) // 8)]
    ax.set_xticks(ticks, [f"{d:g}" for d in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.legend()
    return ax


def plot_conditioning(conditioning: Conditioning, ax: "Axes | None" = None) -> "Axes":
    """The digits that float64 keeps in each basis, beside what the condition number promises."""
    ax, degrees = _axes(ax), [row.degree for row in conditioning.rows]
    for name, colour, marker in zip(BASES, (VERMILION, BLUE), "os"):
        losses = [getattr(row, name) for row in conditioning.rows]
        ax.plot(
            degrees,
            [loss.digits for loss in losses],
            color=colour,
            marker=marker,
            markersize=4,
            label=f"{name} basis",
        )
        promised = [max(16 - loss.log10_condition, 0) for loss in losses]
        ax.plot(
            degrees,
            promised,
            "--",
            color=colour,
            linewidth=1,
            label="16 - log10 of its condition number",
        )
    ax.set(xlabel="degree d", ylabel="correct digits in float64", ylim=(-0.5, 16.8))
    ax.locator_params(axis="x", integer=True)
    ax.legend(fontsize="small")
    return ax
