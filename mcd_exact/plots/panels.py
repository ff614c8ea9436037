"""The whole picture of `eval --plot`: every quantity that the problem has, at every degree."""

from pathlib import Path
from typing import TYPE_CHECKING

from mcd_exact.basics.errors import LimitError
from mcd_exact.kernel import Kernel, warn_of
from mcd_exact.measures import Measure
from mcd_exact.plots.charts import chart, is_world
from mcd_exact.plots.drawing import colour_limits, draw_field, save
from mcd_exact.plots.field import Field, Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 40  # it bounds the height of the image, and so its memory

# Of one panel, in inches.
_WIDTH = 5.2
_HEIGHT = 3.9
_WORLD_HEIGHT = 2.7
_LEGEND_HEIGHT = 0.9  # more, for a warning beneath a map


def check(measure: Measure, degrees: int) -> None:
    """Refuse, before any work, a measure that cannot be drawn or too many `degrees` for maps."""
    if len(chart(measure, 0)) > 1 and degrees > _MOST_ROWS:
        raise LimitError(f"a picture has a row for each degree: ask for {_MOST_ROWS} or fewer")


def draw(figure: "Figure", kernels: list[Kernel], path: Path) -> None:
    """Draw kernels of ascending degrees, all within the bounds of the last, and save the picture.

    Each quantity has a column. On a line the degrees share it, and maps have a row for each, with
    one scale. The warning that is due on the last estimate is issued.
    """
    last = Field(kernels[-1], for_a_density=kernels[-1].has_density)
    bounds = None if is_world(last.axes) else [(axis.low, axis.high) for axis in last.axes]
    fields = [*(Field(kernel, bounds) for kernel in kernels[:-1]), last]
    on_a_line = len(last.axes) == 1
    quantities = _quantities(last)
    row_count = 1 if on_a_line else len(fields)
    height = _WORLD_HEIGHT if is_world(last.axes) else _HEIGHT
    if not on_a_line and "density" in quantities and any(field.doubts.advice for field in fields):
        height += _LEGEND_HEIGHT
    figure.set_size_inches(_WIDTH * len(quantities), height * row_count)
    figure.set_layout_engine("constrained" if on_a_line else "compressed", wspace=0.06)
    panels = figure.subplots(row_count, len(quantities), squeeze=False)
    for column, quantity in zip(panels.T, quantities):
        limits = {} if on_a_line else colour_limits(fields, quantity)
        for i, field in enumerate(fields):
            draw_field(column[0 if on_a_line else i], field, quantity, **limits)
    save(figure, path)
    if last.kernel.has_density:
        warn_of(last.doubts.advice)


def _quantities(field: Field) -> list[Quantity]:
    if not field.kernel.has_density:
        return ["kernel"]
    if not field.has_truth:
        return ["kernel", "density"]
    if len(field.axes) == 1:  # the truth is drawn beside the estimate
        return ["kernel", "density", "error"]
    return ["kernel", "density", "truth", "error"]
