"""Plots of the analyses, against the degree."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from mcd_exact.analysis.conditioning import BASES, FLOAT64_DIGITS, Conditioning
from mcd_exact.analysis.error_norms import ErrorNorms
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.plots.colours import BLUE, GREEN, ORANGE
from mcd_exact.plots.drawing import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colour, marker and marker size of each part. The total often coincides with another part, so
# it is drawn first and largest.
_ERROR_STYLES = {
    "total": (BLUE, "o", 9),
    "approximation": (ORANGE, "s", 4),
    "projection": (GREEN, "^", 6),
}
_PREDICTION_LIFT = 2  # the predicted slope is drawn this factor above the total, to stay visible
_TICKS = 8  # about so many degrees are labelled


def plot_errors(
    errors: ErrorNorms, ax: "Axes | None" = None, *, norm: Literal["l2", "sup"] = "l2"
) -> "Axes":
    """Draw the errors in the estimate of $1/f$ against the degree, on logarithmic axes.

    These are the `total`, `projection` and `approximation` of a `Decomposition`, each with its
    fitted slope, beside the slope that the paper predicts.

    Parameters
    ----------
    errors : ErrorNorms
        What `error_norms` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    norm : {"l2", "sup"}, default "l2"
        The norm of the errors.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the picture.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from mcd_exact import error_norms
    >>> plot_errors(error_norms("interval-box", [4, 8]), Figure().subplots()).get_ylabel()
    'L2 error in 1/f'
    """
    from matplotlib.ticker import NullLocator

    if not isinstance(errors, ErrorNorms):
        raise InputError(
            "plot_errors draws the result of error_norms: give one, as in "
            "plot_errors(error_norms(problem, [5, 10, 20]))"
        )
    ax = axes_or_new(ax)
    norm = choice("norm", norm, ("l2", "sup"))
    rows = [row for row in errors.rows if row.degree > 0]  # logarithmic axes have no 0
    degrees = np.array([row.degree for row in rows], dtype=float)
    norms = [row.l2 if norm == "l2" else row.sup for row in rows]
    slopes = errors.slopes(norm)
    for name, (colour, marker, marker_size) in _ERROR_STYLES.items():
        sizes = np.array([float(getattr(parts, name)) for parts in norms])
        sizes[sizes == 0] = math.nan
        label = name if slopes[name] is None else f"{name} (fitted slope {slopes[name]:.2f})"
        ax.plot(degrees, sizes, color=colour, marker=marker, markersize=marker_size, label=label)
        if name == "total" and rows and errors.predicted:
            slope = errors.predicted[name]
            prediction = _PREDICTION_LIFT * sizes[-1] * (degrees / degrees[-1]) ** slope
            ax.plot(degrees, prediction, "k--", linewidth=1, label=f"predicted slope {slope:.2f}")
    norm_name = "L2" if norm == "l2" else "sup"
    ax.set(xscale="log", yscale="log", xlabel="degree d", ylabel=f"{norm_name} error in 1/f")
    ticks = degrees[:: max(1, len(degrees) // _TICKS)]
    ax.set_xticks(ticks, [f"{degree:g}" for degree in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.legend()
    return ax


def plot_conditioning(conditioning: Conditioning, ax: "Axes | None" = None) -> "Axes":
    """Draw the digits that float64 keeps in each basis, against the degree.

    Dashed lines show the digits that the condition number promises.

    Parameters
    ----------
    conditioning : Conditioning
        What `conditioning` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the picture.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from mcd_exact import Box, conditioning
    >>> study = conditioning(Box([0, 1]), [2, 4, 8], "1/3")
    >>> plot_conditioning(study, Figure().subplots()).get_ylabel()
    'correct digits in float64'
    """
    if not isinstance(conditioning, Conditioning):
        raise InputError(
            "plot_conditioning draws the result of conditioning: give one, as in "
            "plot_conditioning(conditioning(problem, range(2, 30), point))"
        )
    ax = axes_or_new(ax)
    degrees = [row.degree for row in conditioning.rows]
    for basis, colour, marker in zip(BASES, (ORANGE, BLUE), ("o", "s")):
        losses = [getattr(row, basis) for row in conditioning.rows]
        kept = [loss.digits for loss in losses]
        ax.plot(degrees, kept, color=colour, marker=marker, markersize=4, label=f"{basis} basis")
        promised = [max(FLOAT64_DIGITS - loss.log10_condition, 0) for loss in losses]
        label = "16 - log10 of its condition number"
        ax.plot(degrees, promised, "--", color=colour, linewidth=1, label=label)
    ax.set(xlabel="degree d", ylabel="correct digits in float64", ylim=(-0.5, 16.8))
    ax.locator_params(axis="x", integer=True)
    ax.legend(fontsize="small")
    return ax
