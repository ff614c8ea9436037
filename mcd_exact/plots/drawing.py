"""Plots. Each function draws on given or new Matplotlib axes, and returns them."""

import io
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    RowsLike,
)
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.numbers import items, vector, whole
from mcd_exact.geometry.varieties import IdealVariety, UnitSphere
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Samples
from mcd_exact.plots.charts import (
    WORLD,
    cell_centres,
    chart,
    density_estimate,
    leaves_support,
    log_kernel,
    points_on,
)
from mcd_exact.plots.maps import draw_hatching, draw_levels, draw_map, draw_measure
from mcd_exact.recovery.truth import density_parts, true_floats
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
LABELS = {
    "kernel": "log10 of the kernel",
    "density": "density estimate",
    "truth": "true density",
    "error": "estimate - true density",
}
FORMATS = ("png", "pdf", "svg")


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(6.4, 3.6), layout="constrained")[1]


def image_format(path: Path) -> str:
    check_writable(path)
    return choice("image format", path.suffix[1:], FORMATS)


def save(figure: Any, path: Path) -> None:
    figure.savefig(image := io.BytesIO(), format=image_format(path), dpi=150)
    write_atomically(path, image.getvalue())


class Field:
    """A kernel's quantities on the grid of a picture, each computed once."""

    def __init__(self, kernel: Kernel, bounds: Any = None, resolution: Any = None) -> None:
        measure, axes = kernel.measure, chart(kernel.measure, kernel.degree)
        if bounds is not None:
            ranges = [vector(own, "bounds", 2) for own in items(bounds, "bounds")]
            if len(ranges) != len(axes) or any(low >= high for low, high in ranges):
                raise InputError(f"bounds must be {len(axes)} pairs with low < high: correct them")
            axes = [
                (name, float(low), float(high)) for (name, *_), (low, high) in zip(axes, ranges)
            ]
        elif measure.variety == UnitSphere(3):
            axes = WORLD
        slow = kernel.region == "support" or kernel.mollifier.automatic
        default = 400 if len(axes) == 1 else 48 if slow else 100
        count = default if resolution is None else whole(resolution, "resolution", 2)
        limits.POINTS.check(count ** len(axes), "the number of points")
        self.kernel, self.axes, self.grid = kernel, axes, cell_centres(axes, count)
        self.on_a_curve = isinstance(measure.variety, IdealVariety)
        if isinstance(measure, Samples) and self.on_a_curve:
            self.grid = list(measure.some(1024))
        self.points = points_on(measure, axes, self.grid)
        self.has_truth = density_parts(measure) is not None

    @cached_property
    def estimate(self) -> Array:
        return density_estimate(self.kernel, self.points)

    @cached_property
    def truth(self) -> Array:
        if not self.has_truth:
            raise InputError("the density of this measure is not known: draw its estimate")
        return true_floats(self.kernel.measure, self.points)

    @cached_property
    def hidden(self) -> Array:
        self.estimate  # noqa: B018 - refuses a kernel that has none
        return (
            np.zeros(len(self.points), bool)
            if self.on_a_curve
            else leaves_support(self.kernel, self.points)
        )

    def values(self, quantity: str) -> Array:
        if quantity == "kernel":
            return log_kernel(self.kernel, self.points)
        return (
            self.truth
            if quantity == "truth"
            else self.estimate - (self.truth if quantity == "error" else 0)
        )

    def draw(self, ax: "Axes", quantity: str, **style: Any) -> "Axes":
        values, label = self.values(quantity), LABELS[quantity]
        estimated = quantity in ("density", "error")
        hidden = self.hidden if estimated else np.zeros(values.shape, dtype=bool)
        if len(self.axes) == 1:
            self._curve(ax, quantity, values, hidden, style)
            return ax
        ax.set_title("the truth" if quantity == "truth" else f"degree {self.kernel.degree}")
        if self.on_a_curve:
            ax.figure.colorbar(
                ax.scatter(self.grid[0], self.grid[1], c=values, **{"s": 12, **style}),
                ax=ax,
                label=label,
            )
            ax.set(xlabel="x1", ylabel="x2")
            return ax
        shown = np.where(hidden, np.nan, values)
        draw_map(ax, self.axes, shown, label, **self._colours(quantity, shown, style))
        if quantity == "kernel":
            draw_levels(ax, self.axes, self.grid, values)
        draw_hatching(ax, self.grid, hidden, self.axes)
        if quantity == "kernel" or self.kernel.measure.support:  # samples would hide an estimate
            draw_measure(ax, self.axes, self.kernel.measure)
        return ax

    def _colours(self, quantity: str, shown: Array, style: dict[str, Any]) -> dict[str, Any]:
        """An estimate shares its scale with the truth, and an error's is centred on 0."""
        if "norm" in style or quantity == "kernel":
            return style
        if quantity == "error":
            top = _top(np.abs(shown))
            return {"cmap": "RdBu_r", "vmin": -top, "vmax": top, **style}
        top = _top(shown)
        if self.has_truth:
            known = _top(self.truth)
            estimate = (
                _top(np.where(self.hidden, 0, self.estimate)) if self.kernel.has_density else 0
            )
            top = (
                estimate
                if estimate > 2 * known and quantity == "density"
                else max(known, min(estimate, 2 * known))
            )
        return {"vmin": 0, "vmax": top, **style}

    def _curve(
        self, ax: "Axes", quantity: str, values: Array, hidden: Array, style: dict[str, Any]
    ) -> None:
        x, first = self.grid[0], not ax.lines
        if quantity == "density" and self.has_truth and first:
            ax.plot(x, self.truth, "k--", linewidth=1, label=LABELS["truth"])
        drawn = sum(str(line.get_label()).startswith("degree") for line in ax.lines)
        colour = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)[drawn % 6]
        name = LABELS["truth"] if quantity == "truth" else f"degree {self.kernel.degree}"
        own = {"color": colour, "label": name, **style}
        shown = np.where(hidden, np.nan, values)
        ax.plot(x, shown, **own)
        if hidden.any():
            key = "meaningless: the mollifier leaves the support" if not ax.collections else None
            ax.fill_between(
                x,
                0,
                1,
                where=hidden.tolist(),
                color="0.92",
                linewidth=0,
                zorder=0,
                label=key,
                transform=ax.get_xaxis_transform(),
            )
            ax.plot(
                x,
                np.where(hidden, values, np.nan),
                ":",
                color=own["color"],
                linewidth=0.8,
                scaley=False,
            )
        if quantity in ("density", "error"):
            solid = [
                np.asarray(line.get_ydata(), float)
                for line in ax.lines
                if line.get_linestyle() != ":"
            ]
            top, bottom = (
                max(_top(np.maximum(sign * own, 0)) for own in solid) for sign in (1, -1)
            )
            ax.set_ylim(
                -1.1 * bottom - top / 50, (1.45 if hidden.any() else 1.15) * top + bottom / 2
            )
        ax.set(xlabel=self.axes[0][0], ylabel=LABELS[quantity], xlim=self.axes[0][1:])
        ax.legend(fontsize="small")


def _top(values: Array) -> float:
    """The largest value, unless that dwarfs most, as at a singular edge."""
    finite = values[np.isfinite(values) & (values > 0)]
    return float(min(finite.max(), 4 * np.quantile(finite, 0.9))) if finite.size else 1e-300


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
    """
    name = choice("quantity", quantity, LABELS)
    return Field(kernel, bounds, resolution).draw(axes_or_new(ax), name, **style)
