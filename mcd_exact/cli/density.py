"""`mcd-exact density`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.requests import At, Digits, Engine, Grid, Out, Output, PointsFile
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Json, Plot, PointAngles, option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcd_exact.kernel import Kernel

_TYPICAL_POINTS = 5  # that are shown if none is asked for
_INCHES = (6.4, 4.4)
_QUICK_RESOLUTION = 120  # of a map from samples, whose values cost far less than others


def density(
    at: At = None,
    points: PointsFile = None,
    grid: Grid = None,
    degree: Annotated[
        str, option("--degree", "D", "The degree of the polynomials, or auto.")
    ] = "auto",
    digits: Digits = "30",
    engine: Engine = "arb",
    out: Out = None,
    plot: Plot = None,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    source: Source,
    json: Json = False,
) -> None:
    """The density, with the estimator, the degree and the mollifier chosen for you.

    What a flag or the problem sets is kept. With no point, a few typical ones are shown.

    \b
    Examples:
      mcd-exact density data.csv --columns a,b --plot data.png
      mcd-exact density f3 --at 1,0,0
    """
    with terminal.working():
        from mcd_exact.analysis import sweep
        from mcd_exact.analysis.density import density as chosen_density
        from mcd_exact.basics.errors import InputError
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.cli.points import Point, PointReader
        from mcd_exact.cli.results import Report
        from mcd_exact.engines import Settings
        from mcd_exact.kernel import evaluator_of
        from mcd_exact.recovery.selection.typical import typical_points

        # The estimator is passed on by itself, so that it does not imply a mollifier.
        problem = sources.load(source, with_points=True)
        had_mollifier = problem.mollifier.has_norm
        problem = replace(overrides, estimator=None).applied_to(problem)
        if overrides.mollifier and not problem.mollifier.has_norm:
            raise InputError("the point mollifier gives no density: leave out --mollifier")
        settings = Settings.checked(engine, whole_number(digits, "digits", 1))
        output = Output(problem.measure, 1, out, plot, json)
        reader = PointReader(problem.measure, point_angles or source.table.angles, settings.digits)
        request = reader.requested(at or [], points, grid, 1)

        estimate = chosen_density(
            problem,
            degree=degree,
            estimator=overrides.estimator or (None if had_mollifier else "auto"),
            engine=settings.engine,
            digits=settings.digits,
        )
        kernel = estimate.kernel
        is_unasked = not (request or plot)
        if is_unasked:
            request = list(map(Point.of, typical_points(evaluator_of(kernel), _TYPICAL_POINTS)))
        vectors = [point.vector for point in request]
        results = []
        if vectors:
            results = sweep.evaluate_in_tasks(kernel, [kernel.degree], vectors, *settings, None)
        report = Report.of({kernel.degree: kernel}, request, results, truth=output.shows_truth)
        output.write(report, reader, chosen=str(estimate))
        if plot:
            _draw(output.figure, kernel, plot)

    if not json:
        print(f"Using {estimate}.")
    output.print(report, reader)
    if is_unasked:
        terminal.note("note", "no point was asked for: give --at, --points, --grid or --plot")


def _draw(figure: "Figure", kernel: "Kernel", path: Path) -> None:
    """The estimate alone. With a mollifier for each point, the kernel makes no useful picture."""
    from mcd_exact.plots.anything import plot
    from mcd_exact.plots.charts import chart
    from mcd_exact.plots.drawing import save
    from mcd_exact.recovery.noise import is_sampled

    is_map = len(chart(kernel.measure, 0)) > 1
    is_quick = is_sampled(kernel.measure) and kernel.mollifier.automatic
    resolution = _QUICK_RESOLUTION if is_map and is_quick else None
    figure.set_size_inches(_INCHES)
    plot(kernel, figure.subplots(), quantity="density", resolution=resolution)
    save(figure, path)
