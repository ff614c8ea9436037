"""`mcd-exact eval`."""

import sys
from pathlib import Path
from typing import Annotated

from mcd_exact.basics.errors import InputError
from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Jobs, Json, Plot, PointAngles, Scheduler, option


def evaluate(
    degree: Annotated[
        str, option("--degree --degrees", "D", "A degree, or several, such as 5,10,20 or 2:40.")
    ],
    at: Annotated[
        list[str] | None, option("--at", "POINT", "A point, such as 2/3,-1/3,0.5. May be repeated.")
    ] = None,
    points: Annotated[str | None, option("--points", "FILE", "A table of points.")] = None,
    grid: Annotated[
        str | None,
        option(
            "--grid",
            "RANGES",
            "LOW:HIGH:COUNT for each axis, with commas between; angles in degrees on spheres.",
        ),
    ] = None,
    digits: Annotated[str, option("--digits", "N", "Significant digits.")] = "30",
    engine: Annotated[str, option("--engine", "NAME", "arb, mpmath, exact or float.")] = "arb",
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the results to a .csv or .json file.")
    ] = None,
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
        from mcd_exact.basics.files import write_atomically
        from mcd_exact.basics.numbers import degree_list, whole_number
        from mcd_exact.cli.points import PointReader
        from mcd_exact.cli.results import Report
        from mcd_exact.engines import Settings

        problem = overrides.applied_to(sources.load(source, with_points=True))
        degrees = degree_list(degree)
        engine_name, digit_count = Settings.checked(engine, whole_number(digits, "digits", 1))
        measure = problem.measure

        # The outputs are checked before the work starts.
        out_format = terminal.output_format(out) if out else None
        if plot:
            from mcd_exact.plots import panels

            figure = terminal.new_figure(plot)
            panels.check(measure, len(degrees))

        reader = PointReader(measure, point_angles or source.table.angles, digit_count)
        request = reader.requested(at or [], points, grid, len(degrees))
        if not (request or plot):
            raise InputError("there is no point: give --at, --points or --grid")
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

        # CSV has no column for the true density.
        report = Report.of(kernels, request, results, truth=json or out_format != "csv")
        readings = [*measure.readings, *reader.readings]
        if json or out_format == "json":
            document = terminal.json_text(
                terminal.with_readings(reader.with_remarks(report.document()), readings)
            )
        if out:
            write_atomically(out, report.csv() if out_format == "csv" else document + "\n")
        if plot:
            panels.draw(figure, [kernels[d] for d in degrees], plot)

    if problem.mollifier.automatic and not highest.mollifier.automatic:
        for d in degrees:
            terminal.note(f"chosen for degree {d}, by a heuristic", kernels[d].mollifier)
    if json:
        print(document)
    elif results and not out:
        print(report.text())
        terminal.print_readings(readings)
    else:
        terminal.note_readings(readings)
    reader.note_remarks()
    if advice := report.advice():
        sys.stdout.flush()  # so that the warning follows the results
        terminal.note("warning", advice)
    for path in filter(None, (out, plot)):
        terminal.note("written", path)
