"""`mcd-exact eval`."""

import itertools
import math
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.cli import problems, terminal
from mcd_exact.cli.problems import Epsilon, Estimator, Kind, Power, ZonalDegree
from mcd_exact.cli.terminal import Jobs, Json, Plot, ProblemFile, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact.basics.decimals import Vector
    from mcd_exact.measures import Measure


def evaluate(
    problem_file: ProblemFile,
    degree: Annotated[
        str, option("--degree --degrees", "D", "A degree, or several, such as 5,10,20 or 2:40.")
    ],
    at: Annotated[
        list[str] | None, option("--at", "POINT", "A point, such as 2/3,-1/3,0.5. May be repeated.")
    ] = None,
    points: Annotated[Path | None, option("--points", "FILE", "A table of points.")] = None,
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
        from mcd_exact.basics.numbers import degree_list, whole
        from mcd_exact.cli.results import Report
        from mcd_exact.engines import Settings
        from mcd_exact.tables.text import write_atomically

        problem = problems.with_ridge(problems.load(problem_file, columns, sphere), ridge)
        problem, degrees = (
            problems.overridden(problem, mollifier, estimator, epsilon=epsilon, k=k, power=power),
            degree_list(degree),
        )
        problem = replace(problem, region=region) if region else problem  # type: ignore[arg-type]
        if out:
            as_csv = (
                terminal.output_format(out, points, checkpoint, *problem.measure.files) == "csv"
            )
        figure = terminal.new_figure(plot)
        if figure:
            from mcd_exact.plots import panels

            panels.check(problem.measure, len(degrees))
        readings: list[Any] = []
        exact, labels = _points(problem.measure, at or [], points, grid, len(degrees), readings)
        if not (exact or plot):
            raise InputError("there is no point: give --at, --points or --grid")
        name, figures = Settings.checked(engine, whole(digits, "digits", 1))
        kernels = {d: problem.kernel(d, engine=name, digits=figures) for d in reversed(degrees)}
        top = kernels[degrees[-1]]
        with terminal.workers(jobs, scheduler) as executor:
            results = (
                sweep.evaluate(top, degrees, exact, top.engine, top.digits, executor, checkpoint)
                if exact
                else []
            )
        report = Report.of(kernels, labels, results, truth=json or not (out and as_csv))
        readings[:0] = problem.measure.readings
        if json or (out and not as_csv):
            document = terminal.json_text(terminal.with_readings(report.document(), readings))
        if out:
            write_atomically(out, report.csv() if as_csv else document + "\n")
        if plot:
            panels.draw(figure, [kernels[d] for d in degrees], plot)
    if problem.mollifier.automatic and not top.mollifier.automatic:
        for d in degrees:
            terminal.note(f"chosen for degree {d}, by a heuristic", kernels[d].mollifier)
    if json:
        print(document)
    elif results and not out:
        print(report.text())
        terminal.print_readings(readings)
    else:
        for own in readings:
            terminal.note("read", own)
    if advice := report.advice():
        sys.stdout.flush()
        terminal.note("warning", advice)
    for path in filter(None, (out, plot)):
        terminal.note("written", path)


def _points(
    measure: "Measure",
    at: list[str],
    file: Path | None,
    grid: str | None,
    repeats: int,
    log: list[Any],
) -> tuple[list["Vector"], list[list[str]]]:
    """The points, and their coordinates as text: as typed, where they were."""
    from mcd_exact.basics.decimals import number_text
    from mcd_exact.basics.numbers import bare, vector
    from mcd_exact.tables.points import read_points

    labels = [[part.strip() for part in bare(text).split(",")] for text in at]
    exact = [vector(own, "the point", measure.n) for own in labels]
    exact += read_points(file, measure.n, measure.names, log) if file else []
    exact += _grid(measure, grid, repeats) if grid is not None else []
    typed = itertools.chain(labels, itertools.repeat([""] * measure.n))
    return exact, [
        [
            text if re.fullmatch(r"-?[0-9]+([./][0-9]+)?", text) else number_text(x)
            for text, x in zip(own, point)
        ]
        for point, own in zip(exact, typed)
    ]


def _grid(measure: "Measure", text: str, repeats: int) -> list["Vector"]:
    from fractions import Fraction

    import numpy as np

    from mcd_exact.basics import limits
    from mcd_exact.basics.numbers import rational, whole
    from mcd_exact.plots.charts import chart, charted_points

    ranges = [part.split(":") for part in text.split(",")]
    axes = len(chart(measure, 0)) if measure.variety.rules else measure.n
    if len(ranges) != axes or any(len(own) != 3 for own in ranges):
        raise InputError(
            f"--grid is {quoted(text)}: give LOW:HIGH:COUNT for each of {axes} axes, "
            "with commas between"
        )
    ends = [
        (rational(a, "a grid's end"), rational(b, "a grid's end"), whole(c, "a grid's count", 1))
        for a, b, c in ranges
    ]
    size = math.prod(count for *_, count in ends)
    limits.POINTS.check(size * repeats, f"the number of {'results' if repeats > 1 else 'points'}")
    nodes = list(
        itertools.product(
            *([a + (b - a) * i / max(count - 1, 1) for i in range(count)] for a, b, count in ends)
        )
    )
    if not measure.variety.rules:
        return nodes
    directions = charted_points(measure, list(np.array(nodes, dtype=float).T))
    return [tuple(Fraction(f"{x:.15f}") for x in point) for point in directions]
