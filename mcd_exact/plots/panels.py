"""The whole picture of `eval --plot`: every quantity that the problem has, at every degree."""

from pathlib import Path
from typing import Any

from mcd_exact.basics.errors import LimitError
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure
from mcd_exact.plots.charts import WORLD, chart
from mcd_exact.plots.drawing import Field, save

_MOST_ROWS = 40


def check(measure: Measure, degrees: int) -> None:
    if len(chart(measure, 0)) > 1 and degrees > _MOST_ROWS:
        raise LimitError(f"a picture has a row for each degree: ask for {_MOST_ROWS} or fewer")


def draw(figure: Any, kernels: list[Kernel], path: Path) -> None:
    """A column for each quantity. On a line the degrees share it; maps have a row for each."""
    top = Field(kernels[-1])
    bounds = None if top.axes == WORLD else [own[1:] for own in top.axes]
    fields = [*(Field(kernel, bounds) for kernel in kernels[:-1]), top]
    on_a_line, estimated = len(top.axes) == 1, top.kernel.has_density
    known = estimated and top.has_truth
    names = [
        "kernel",
        *["density"] * estimated,
        *["truth"] * (known and not on_a_line),
        *["error"] * known,
    ]
    rows, height = 1 if on_a_line else len(fields), 2.7 if top.axes == WORLD else 3.9
    figure.set_size_inches(5.2 * len(names), height * rows)
    figure.set_layout_engine("constrained" if on_a_line else "compressed", wspace=0.06)
    panels = figure.subplots(rows, len(names), squeeze=False)
    for i, field in enumerate(fields):
        for ax, name in zip(panels[i % rows], names):
            field.draw(ax, name)
    save(figure, path)
