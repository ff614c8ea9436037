"""Plots of the analyses, against the degree."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from mcd_exact.analysis.conditioning import BASES, Conditioning
from mcd_exact.analysis.error_norms import ErrorNorms
from mcd_exact.basics.errors import choice
from mcd_exact.plots.drawing import BLUE, GREEN, ORANGE, VERMILION, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_errors(
    errors: ErrorNorms, ax: "Axes | None" = None, *, norm: Literal["l2", "sup"] = "l2"
) -> "Axes":
    """The three errors of (4.2) against the degree, in the "l2" or "sup" norm."""
    from matplotlib.ticker import NullLocator

    ax, norm = axes_or_new(ax), choice("norm", norm, ("l2", "sup"))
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
        if name == "total" and rows and errors.predicted:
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
    ax, degrees = axes_or_new(ax), [row.degree for row in conditioning.rows]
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
