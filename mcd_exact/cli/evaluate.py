"""`mcd-exact eval`."""

from pathlib import Path
from typing import Annotated

from mcd_exact.basics.errors import InputError
from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.requests import At, Digits, Engine, Grid, Out, Output, PointsFile
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Jobs, Json, Plot, PointAngles, Scheduler, option


def evaluate(
    degree: Annotated[
        str, option("--degree --degrees", "D", "A degree, or several, such as 5,10,20 or 2:40.")
    ],
    at: At = None,
    points: PointsFile = None,
    grid: Grid = None,
    digits: Digits = "30",
    engine: Engine = "arb",
    out: Out = None,
    plot: Plot = None,
    checkpoint: Annotated[
        Path | None,
        option("--checkpoint", "FILE", "Keep each finished result here, and resume from it."),
    ] = None,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    source: Source,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """The kernel and the density estimate at points.

    \b
    Examples:
      mcd-exact eval f3 --degree 30 --at 1,0,0
      mcd-exact eval data.csv --columns a,b --degree 8 --estimator mixed --plot data.png
    """
    with terminal.working():
        from mcd_exact.analysis import sweep
        from mcd_exact.basics.numbers import degree_list, whole_number
        from mcd_exact.cli.points import PointReader
        from mcd_exact.cli.results import Report
        from mcd_exact.engines import Settings

        problem = overrides.applied_to(sources.load(source, with_points=True))
        degrees = degree_list(degree)
        engine_name, digit_count = Settings.checked(engine, whole_number(digits, "digits", 1))
        measure = problem.measure
        output = Output(measure, len(degrees), out, plot, json)
        reader = PointReader(measure, point_angles or source.table.angles, digit_count)
        request = reader.requested(at or [], points, grid, len(degrees))
        if not (request or plot):
            raise InputError("no point is given to evaluate at: give --at, --points or --grid")
        # The highest degree is made first, as the likeliest to be refused.
        kernels = {
            d: problem.kernel(d, engine=engine_name, digits=digit_count) for d in reversed(degrees)
        }
        highest = kernels[degrees[-1]]
        results = []
        with terminal.workers(jobs, scheduler) as executor:
            if request:
                results = sweep.evaluate_in_tasks(
                    highest,
                    degrees,
                    [point.vector for point in request],
                    highest.engine,
                    highest.digits,
                    executor,
                    checkpoint,
                )

        report = Report.of(kernels, request, results, truth=output.shows_truth)
        output.write(report, reader)
        if plot:
            from mcd_exact.plots import panels

            panels.draw(output.figure, [kernels[d] for d in degrees], plot)

    if problem.mollifier.automatic and not highest.mollifier.automatic:
        for d in degrees:
            terminal.note(f"chosen for degree {d}, by a heuristic", kernels[d].mollifier)
    output.print(report, reader)
