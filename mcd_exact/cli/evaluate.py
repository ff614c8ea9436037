"""`mcd-exact eval`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcd_exact.basics.errors import InputError
from mcd_exact.cli import problems, terminal
from mcd_exact.cli.problems import Epsilon, Estimator, Kind, Power, ZonalDegree
from mcd_exact.cli.terminal import Jobs, Json, Plot, ProblemFile, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact.kernel import Kernel
    from mcd_exact.problem import Problem


def evaluate(
    problem_file: ProblemFile,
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
    mollifier: Kind = None,
    epsilon: Epsilon = None,
    k: ZonalDegree = None,
    power: Power = None,
    estimator: Estimator = None,
    region: Annotated[
        str | None, option("--region", "NAME", "ambient, or support to cut the mollifier to it.")
    ] = None,
    columns: Annotated[
        str | None, option("--columns", "A,B", "The columns of a table of samples.")
    ] = None,
    sphere: Annotated[
        bool,
        typer.Option("--sphere", help="The samples are directions, or longitude and latitude."),
    ] = False,
    ridge: Annotated[
        str | None, option("--ridge", "R", "Add R to the diagonal of the moment matrix of data.")
    ] = None,
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the results to a .csv or .json file.")
    ] = None,
    plot: Plot = None,
    checkpoint: Annotated[
        Path | None,
        option("--checkpoint", "FILE", "Keep each finished result here, and resume from it."),
    ] = None,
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
        from mcd_exact.basics.numbers import degree_list
        from mcd_exact.cli.points import requested_points
        from mcd_exact.cli.results import Report

        problem = problems.load(problem_file, columns, sphere)
        problem = problems.with_ridge(problem, ridge)
        problem = problems.overridden(
            problem, mollifier, estimator, epsilon=epsilon, k=k, power=power
        )
        degrees = degree_list(degree)
        problem = problems.with_region(problem, region)
        measure = problem.measure

        # The outputs are checked before the work starts.
        out_format = terminal.output_format(out) if out else None
        if plot:
            from mcd_exact.plots import panels

            figure = terminal.new_figure(plot)
            panels.check(measure, len(degrees))

        request = requested_points(measure, at or [], points, grid, len(degrees))
        if not (request.points or plot):
            raise InputError("there is no point: give --at, --points or --grid")
        kernels = _kernels(problem, degrees, engine, digits)
        highest = kernels[degrees[-1]]
        results = []
        with terminal.workers(jobs, scheduler) as executor:
            if request.points:
                results = sweep.evaluate_in_tasks(
                    highest,
                    degrees,
                    request.points,
                    highest.engine,
                    highest.digits,
                    executor,
                    checkpoint,
                )

        # CSV has no column for the true density.
        report = Report.of(kernels, request.labels, results, truth=json or out_format != "csv")
        readings = [*measure.readings, *request.readings]
        if json or out_format == "json":
            document = terminal.json_text(terminal.with_readings(report.document(), readings))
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
    if advice := report.advice():
        sys.stdout.flush()  # so that the warning follows the results
        terminal.note("warning", advice)
    for path in filter(None, (out, plot)):
        terminal.note("written", path)


def _kernels(
    problem: "Problem", degrees: list[int], engine: str, digits: str
) -> dict[int, "Kernel"]:
    """A kernel for each degree. The highest is made first, as the likeliest to be refused."""
    from mcd_exact.basics.numbers import whole_number
    from mcd_exact.engines import Settings

    engine_name, digit_count = Settings.checked(engine, whole_number(digits, "digits", 1))
    return {d: problem.kernel(d, engine=engine_name, digits=digit_count) for d in reversed(degrees)}
