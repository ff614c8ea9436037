"""Pictures of a level set: what is proved to be inside, what is undecided, and the measure."""

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mcd_exact.analysis.support import LevelSet, states_of
from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import NumberLike, VectorLike
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, LimitError, quoted
from mcd_exact.basics.numbers import is_sequence, vector
from mcd_exact.geometry.ideals import IdealVariety
from mcd_exact.geometry.supports import ProductSupport, Shapes
from mcd_exact.geometry.varieties import UnitSphere
from mcd_exact.measures import Measure, Samples
from mcd_exact.plots.charts import WORLD, Axis, axis_label, cell_centres, chart, points_on
from mcd_exact.plots.colours import BLUE, LEVEL_SET, SUPPORT, TRUTH, UNDECIDED_BAND
from mcd_exact.plots.drawing import axes_or_new, save
from mcd_exact.plots.maps import draw_map
from mcd_exact.plots.outlines import draw_measure
from mcd_exact.recovery.support.paving import INSIDE, OUTSIDE, UNDECIDED, States
from mcd_exact.recovery.support.squares import Sides
from mcd_exact.recovery.truth import true_floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {OUTSIDE: "white", UNDECIDED: UNDECIDED_BAND, INSIDE: LEVEL_SET}
_CURVE_POINTS = 600
_TESTED_PIXELS = 128  # along a side, where each pixel's centre is tested by itself
_TRUTH_PIXELS = 96  # along a side, where the true support's outline is traced
_MOST_SAMPLES = 3000  # more would cover the picture
_FEW_SAMPLES = 500  # fewer are drawn as larger dots
_SLAB_SHARE = 12  # a slice shows the samples within the box's depth over this
_SAMPLE_REACH = 1  # the view takes in samples up to so many sides of the box from its centre
_MARGIN_SHARE = 25  # the measure's extent over this is shown beyond it
_SLICES = 5
_MOST_DEGREES = 12  # it bounds the size of the image
_PANELS_PER_ROW = 3
_PANEL_INCHES = 4.2


def plot_support(
    level_set: LevelSet, ax: "Axes | None" = None, *, at: NumberLike | VectorLike | None = None
) -> "Axes":
    """Draw a level set: what is proved to be in it, and the band that is undecided.

    The samples, or the true support, are drawn with it. On a sphere, only the centre of each pixel
    is tested.

    Parameters
    ----------
    level_set : LevelSet
        What `support` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    at : number or sequence of numbers, optional
        Beyond the plane, the picture is the slice on which the third and later coordinates have
        these values. By default it passes through the middle of the box.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the picture.

    Raises
    ------
    InputError
        If the first argument is no `LevelSet`, or if its space cannot be drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from mcd_exact import Box, Kernel, support
    >>> plot_support(support(Kernel(Box([-1, 1]), 2), 3), Figure().subplots()).get_title()
    'degree 2, level 3.000'
    """
    if not isinstance(level_set, LevelSet):
        raise InputError(f"{quoted(level_set)} is not a LevelSet: give the result of `support`")
    ax = axes_or_new(ax)
    ax.legend(handles=_draw(ax, level_set, at), fontsize="x-small", framealpha=0.9)
    return ax


def check(measure: Measure, degree_count: int) -> None:
    """Refuse, before any work, what `draw` cannot show."""
    if degree_count > _MOST_DEGREES:
        raise LimitError(f"a picture has a panel for each degree: ask for {_MOST_DEGREES} or fewer")
    if measure.variety.rules:
        _chart_of(measure, 0)
    elif measure.n > 3:
        raise InputError(
            f"a picture shows up to 3 coordinates, and there are {measure.n}: choose fewer, with "
            "`columns`"
        )


def draw(figure: "Figure", level_sets: Sequence[LevelSet], path: Path) -> None:
    """Save a panel for each set, all with one view. In space, each set has a row of slices."""
    box = level_sets[0].within
    heights: list[Fraction | None] = [None]
    columns = min(len(level_sets), _PANELS_PER_ROW)
    if box is not None and len(box) == 3:
        low, high = box[2]
        heights = [low + (high - low) * (2 * k + 1) / (2 * _SLICES) for k in range(_SLICES)]
        columns = _SLICES
    panels = [(level_set, height) for level_set in level_sets for height in heights]
    rows = math.ceil(len(panels) / columns)
    width = _PANEL_INCHES * (1.7 if len(panels) == 1 else 1 if columns < _SLICES else 0.75)
    figure.set_size_inches(width * columns, min(0.9 * width, 5.2) * rows + 0.4)
    keys: list[Artist] = []
    for number, (level_set, height) in enumerate(panels, 1):
        keys = _draw(figure.add_subplot(rows, columns, number), level_set, height)
    if box is not None:
        _share_the_view(figure.axes, with_height=len(box) > 1)
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    save(figure, path)


def _share_the_view(panels: Sequence["Axes"], with_height: bool) -> None:
    for name in ("xlim", "ylim")[: 1 + with_height]:
        views = np.array([getattr(ax, f"get_{name}")() for ax in panels])
        for ax in panels:
            ax.set(**{name: (views.min(), views.max())})


def _draw(ax: "Axes", level_set: LevelSet, at: object) -> list["Artist"]:
    """Draw one panel, and return the keys of its legend."""
    box = level_set.within
    measure = level_set.kernel.measure
    title = f"degree {level_set.kernel.degree}, level {level_set.level:.4g}"
    if at is not None and (box is None or len(box) < 3):
        raise InputError("`at` chooses a slice, and this set has none: leave it out")
    keys = [_patch(INSIDE, "proved inside"), _patch(UNDECIDED, "undecided")]
    if box is None:
        keys = _draw_tested(ax, level_set)
    elif len(box) == 1:
        keys += _draw_line(ax, level_set, _axes(measure, _view(level_set, box))[0])
    elif len(box) == 2:
        axes = _axes(measure, box)
        _draw_states(ax, axes, states_of(level_set))
        view = _axes(measure, _view(level_set, box))
        ax.set(xlim=view[0][1:], ylim=view[1][1:])
        if isinstance(measure, Samples):
            _draw_samples(ax, measure.thinned(_MOST_SAMPLES))
        elif isinstance(measure.support, ProductSupport):
            _trace_support(ax, view, measure)
        else:
            draw_measure(ax, axes, measure)
    else:
        title += "\n" + _draw_slice(ax, level_set, box, at)
    ax.set_title(title, fontsize="medium")
    return keys + _measure_keys(measure, is_sliced=box is not None and len(box) > 2)


def _view(level_set: LevelSet, box: Sides) -> Sides:
    """The box. If that holds the whole set, it is widened to show what the set leaves out."""
    if level_set.stated_box:
        return box
    view = []
    for (low, high), (first, last) in zip(box, _extent(level_set.kernel.measure, box)):
        if last - first < math.inf:
            margin = Fraction(last - first) / _MARGIN_SHARE
            low, high = min(low, Fraction(first) - margin), max(high, Fraction(last) + margin)
        view.append((low, high))
    return tuple(view)


def _extent(measure: Measure, box: Sides) -> Sequence[tuple[Fraction | float, Fraction | float]]:
    """The range along each axis of the true support, or of the samples that are near the box."""
    if isinstance(measure, Samples):
        ends = np.array(box, float)
        samples = measure.thinned(_MOST_SAMPLES)
        offsets = np.abs(samples.T - ends.mean(axis=1))
        is_near = (offsets <= _SAMPLE_REACH * np.ptp(ends, axis=1)).all(axis=1)
        return [(row.min(), row.max()) for row in samples[:, is_near]] if is_near.any() else box
    support = measure.support
    factors = support.factors if isinstance(support, ProductSupport) else [support]
    sides = [side for factor in factors if isinstance(factor, Shapes) for side in factor.bounds]
    return sides or box


def _axes(measure: Measure, box: Sides) -> list[Axis]:
    axes = [Axis(axis_label(measure, i), *map(float, side)) for i, side in enumerate(box)]
    if any(not axis.low < axis.high for axis in axes):
        raise InputError("float64 cannot tell the box's ends apart, to draw it: shift the data")
    return axes


def _draw_states(ax: "Axes", axes: Sequence[Axis], states: States) -> None:
    """The first axis of `states` runs across. The band is outlined, so that it always shows."""
    from matplotlib.colors import ListedColormap

    colours = ListedColormap([_COLOURS[state] for state in sorted(_COLOURS)])
    draw_map(
        ax,
        axes,
        states.T.astype(float),
        "kernel",
        cmap=colours,
        vmin=OUTSIDE,
        vmax=INSIDE,
        interpolation="nearest",
    )
    is_undecided = states.T == UNDECIDED
    if is_undecided.any() and not is_undecided.all():
        centres = cell_centres(axes, len(states))
        ax.contour(*centres, is_undecided, [0.5], colors=_COLOURS[UNDECIDED], linewidths=0.4)


def _draw_samples(ax: "Axes", samples: FloatArray) -> None:
    """A dot for each column, smaller if there are many. The view stays as it is."""
    size = 5 if samples.shape[1] < _FEW_SAMPLES else 3
    ax.plot(*samples, ".", color=SUPPORT, markersize=size, mew=0, scalex=False, scaley=False)


def _draw_line(ax: "Axes", level_set: LevelSet, axis: Axis) -> list["Artist"]:
    """The intervals as bands, behind the kernel and the level."""
    for state, sides in ((UNDECIDED, level_set.outer), (INSIDE, level_set.inner)):
        for low, high in sides:
            ax.axvspan(float(low), float(high), color=_COLOURS[state], linewidth=0)
    ends = np.array(level_set.outer, float).ravel()  # are marked, so that a narrow interval shows
    ax.vlines(ends, 0, 1, _COLOURS[UNDECIDED], linewidth=0.6, transform=ax.get_xaxis_transform())
    x = np.linspace(axis.low, axis.high, _CURVE_POINTS)[:, None]
    _draw_measure_on_a_line(ax, level_set.kernel.measure, x)
    return _draw_curve(ax, level_set, axis, x[:, 0], x)


def _draw_curve(
    ax: "Axes", level_set: LevelSet, axis: Axis, across: FloatArray, points: FloatArray
) -> list["Artist"]:
    logs = level_set.kernel.floats(points, "log10", digits=3)
    height = float(level_set.level.log10())
    (curve,) = ax.plot(across, logs, color=BLUE, label="kernel")
    line = ax.axhline(height, color=TRUTH, linestyle="--", linewidth=1, label="level")
    depth = max(height - float(logs.min()), 0.2)
    top = max(height + 2 * depth, float(logs.min()) + depth)
    ax.set(xlabel=axis.label, ylabel="log10 of the kernel", xlim=(axis.low, axis.high))
    ax.set_ylim(height - 1.3 * depth, top)
    return [curve, line]


def _draw_measure_on_a_line(ax: "Axes", measure: Measure, x: FloatArray) -> None:
    """Along the bottom: a tick for each sample, or a bar on the true support."""
    style = {"color": SUPPORT, "transform": ax.get_xaxis_transform()}
    if isinstance(measure, Samples):
        (samples,) = measure.thinned(_MOST_SAMPLES)
        ax.plot(samples, np.full(len(samples), 0.03), "|", **style)  # type: ignore[arg-type]
    elif measure.support is not None:
        heights = np.where(true_floats(measure, x) > 0, 0.03, np.nan)
        ax.plot(x, heights, linewidth=3, solid_capstyle="butt", **style)  # type: ignore[arg-type]


def _draw_slice(ax: "Axes", level_set: LevelSet, box: Sides, at: object) -> str:
    """Draw the slice through the first two coordinates, and return the text that names it."""
    measure = level_set.kernel.measure
    if at is None:
        fixed = tuple((low + high) / 2 for low, high in box[2:])
    else:
        fixed = vector(at if is_sequence(at) else [at], "`at`", len(box) - 2)
    plane = _view(level_set, box)[:2]
    axes = _axes(measure, (*plane, *box[2:]))
    _draw_states(ax, axes[:2], states_of(level_set, (*plane, *((x, x) for x in fixed))))
    centre = np.array(fixed, float)
    if isinstance(measure, Samples):
        samples = measure.thinned(_MOST_SAMPLES)
        reach = np.array([axis.high - axis.low for axis in axes[2:]]) / _SLAB_SHARE
        is_near = (np.abs(samples[2:].T - centre) <= reach).all(axis=1)
        _draw_samples(ax, samples[:2, is_near])
    elif measure.support is not None:
        _trace_support(ax, axes[:2], measure, *centre)
    return ", ".join(f"{axis.label} = {number_text(x)}" for axis, x in zip(axes[2:], fixed))


def _trace_support(ax: "Axes", axes: Sequence[Axis], measure: Measure, *later: float) -> None:
    """Outline where the density is positive, on a grid with these `later` coordinates."""
    grid = cell_centres(axes, _TRUTH_PIXELS)
    is_in = true_floats(measure, np.stack(np.broadcast_arrays(*grid, *later), axis=-1)) > 0
    if is_in.any() and not is_in.all():
        ax.contour(*grid, is_in, [0.5], colors=SUPPORT, linewidths=1.4)


def _chart_of(measure: Measure, degree: int) -> list[Axis]:
    variety = measure.variety
    if isinstance(variety, IdealVariety):
        raise InputError(f"a set on {variety} cannot be drawn: test points instead")
    return WORLD if variety == UnitSphere(3) else chart(measure, degree)


def _draw_tested(ax: "Axes", level_set: LevelSet) -> list["Artist"]:
    """Where the kernel is no polynomial on a box, only points of the chart can be tested."""
    measure = level_set.kernel.measure
    axes = _chart_of(measure, level_set.kernel.degree)
    grid = cell_centres(axes, _CURVE_POINTS if len(axes) == 1 else _TESTED_PIXELS)
    points = points_on(measure, axes, grid)
    is_inside = level_set.contains(points, undecided=False)
    keys = [_patch(INSIDE, "inside, at the points tested")]
    if len(axes) == 1:
        transform = ax.get_xaxis_transform()
        ax.fill_between(
            grid[0], 0, 1, where=is_inside, color=LEVEL_SET, linewidth=0, transform=transform
        )
        return keys + _draw_curve(ax, level_set, axes[0], grid[0], points)
    _draw_states(ax, axes, np.where(is_inside, INSIDE, OUTSIDE).astype(np.int8).T)
    draw_measure(ax, axes, measure)
    return keys


def _patch(state: int, label: str) -> "Artist":
    from matplotlib.patches import Patch

    return Patch(color=_COLOURS[state], label=label)


def _measure_keys(measure: Measure, is_sliced: bool) -> list["Artist"]:
    """The key for what was drawn of the measure. Nothing is, on a circle or a product of one."""
    from matplotlib.lines import Line2D

    if measure.variety.rules and measure.variety != UnitSphere(3):
        return []
    if isinstance(measure, Samples):
        label = "samples near the slice" if is_sliced else "samples"
        return [Line2D([], [], color=SUPPORT, marker=".", linestyle="", label=label)]
    if measure.support is None:
        return []
    return [Line2D([], [], color=SUPPORT, label="true support")]
