"""`mcd-exact eval`."""

import csv
import io
import itertools
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Jobs, Json, Plot, ProblemFile, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact.basics.decimals import Vector
    from mcd_exact.kernel import Kernel, Result
    from mcd_exact.measures import Measure
    from mcd_exact.problem import Problem

VERSION = 1  # of the JSON results


def evaluate(
    problem_file: ProblemFile,
    degree: Annotated[
        str, option("--degree", "D", "A degree, or several, such as 5,10,20 or 2:40.")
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
    """The kernel and the density estimate at points."""
    with terminal.working():
        from mcd_exact.analysis import sweep
        from mcd_exact.basics.numbers import degree_list, whole
        from mcd_exact.kernel import settings
        from mcd_exact.tables.text import write_atomically

        problem, degrees = _with_ridge(terminal.load(problem_file), ridge), degree_list(degree)
        if out:
            as_csv = (
                terminal.output_format(out, points, checkpoint, *problem.measure.files) == "csv"
            )
        figure = terminal.new_figure(plot)
        if figure:
            from mcd_exact.plots.charts import chart

            chart(problem.measure, 0)
        readings: list[Any] = []
        exact, labels = _points(problem.measure, at or [], points, grid, len(degrees), readings)
        if not (exact or plot):
            raise InputError("there is no point: give --at, --points or --grid")
        name, figures = settings(engine, whole(digits, "digits", 1))
        kernels = {d: problem.kernel(d, engine=name, digits=figures) for d in reversed(degrees)}
        top = kernels[degrees[-1]]
        with terminal.workers(jobs, scheduler) as executor:
            results = (
                sweep.evaluate(top, degrees, exact, top.engine, top.digits, executor, checkpoint)
                if exact
                else []
            )
        rows = list(zip((label for label in labels for _ in degrees), results))
        readings[:0] = problem.measure.readings
        if json or (out and not as_csv):
            document = terminal.json_text(
                terminal.with_readings(_document(kernels, rows), readings)
            )
        if out:
            write_atomically(out, _csv(top, rows) if as_csv else document + "\n")
        if plot:
            _draw(figure, [kernels[d] for d in degrees], plot)
    if problem.mollifier.automatic:
        for d in degrees:
            terminal.note(f"chosen for degree {d}, by a heuristic", kernels[d].mollifier)
    if json:
        print(document)
    elif rows and not out:
        print(_text(kernels, rows))
        terminal.print_readings(readings)
    else:
        for own in readings:
            terminal.note("read", own)
    for path in filter(None, (out, plot)):
        terminal.note("written", path)


def _with_ridge(problem: "Problem", ridge: str | None) -> "Problem":
    from dataclasses import replace

    from mcd_exact.basics.numbers import rational

    if ridge is None:
        return problem
    if problem.measure.definite or rational(ridge, "--ridge") < 0:
        raise InputError(
            "--ridge is for samples and moments, and is 0 or more: correct it or leave it out"
        )
    return replace(problem, measure=problem.measure.replaced(ridge=rational(ridge, "--ridge")))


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
    from mcd_exact.basics.numbers import vector
    from mcd_exact.tables.sources import read_points

    labels = [[part.strip() for part in text.split(",")] for text in at]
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


Rows = list[tuple[list[str], "Result"]]


def _certified(result: "Result") -> bool:
    return result.kernel.certified and (result.density is None or result.density.certified)


def _document(kernels: dict[int, "Kernel"], rows: Rows) -> dict[str, Any]:
    from mcd_exact.basics.frozen import plain
    from mcd_exact.measures.capabilities import ridge_of

    top = kernels[max(kernels)]
    mollifiers = {degree: plain(kernel.mollifier) for degree, kernel in kernels.items()}
    return {
        "version": VERSION,
        "degree": top.degree,
        "engine": top.engine,
        "digits": top.digits,
        "certified": top.engine in ("arb", "exact")
        and all(_certified(result) for _, result in rows),
        "mollifier": mollifiers[top.degree],
        "region": top.region,
        "ridge": str(ridge_of(top.measure)),
        "results": [
            {
                "point": label,
                "degree": result.degree,
                **({"mollifier": mollifiers[result.degree]} if len(kernels) > 1 else {}),
                "kernel": result.kernel.as_json(),
                "density": result.density and result.density.as_json(),
                "status": result.kernel.status,
                "correct_digits": result.kernel.correct_digits,
                "route": result.kernel.route,
            }
            for label, result in rows
        ],
    }


def _csv(kernel: "Kernel", rows: Rows) -> str:
    names = ["kernel", *["density"] * kernel.mollifier.has_norm]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(
        [
            *(f"x{i + 1}" for i in range(kernel.measure.n)),
            "degree",
            *(n + end for n in names for end in ("", "_radius")),
            "status",
            *(f"{name}_exact" for name in names if kernel.engine == "exact"),
        ]
    )
    for label, result in rows:
        values = [
            own.as_json() if own else {} for own in (result.kernel, result.density)[: len(names)]
        ]
        writer.writerow(
            [
                *label,
                result.degree,
                *(own.get(key) for own in values for key in ("value", "radius")),
                result.kernel.status,
                *(own.get("exact") for own in values if kernel.engine == "exact"),
            ]
        )
    return text.getvalue()


def _text(kernels: dict[int, "Kernel"], rows: Rows) -> str:
    from mcd_exact.measures.capabilities import ridge_of

    lines = []
    for label, result in rows:
        value, kernel = result.kernel, kernels[result.degree]
        digits = (
            ""
            if value.status == "exact"
            else f", {'about ' * (value.status == 'estimate')}{value.correct_digits} digits"
        )
        ridge = f", ridge {float(size):g}" if (size := ridge_of(kernel.measure)) else ""
        lines.append(f"at ({', '.join(label)}), degree {result.degree}, {kernel.mollifier}{ridge}")
        for name, own in (("kernel ", value), ("density", result.density)):
            if own:
                exact = own.as_json()["exact"]
                lines.append(f"  {name}  {own}" + (f" = {exact}" if exact else ""))
        lines.append(f"  {value.status}{digits} ({kernel.engine}, {value.route})")
    return "\n".join(lines)


def _draw(figure: Any, kernels: list["Kernel"], path: Path) -> None:
    """A column for each quantity. On a line all the degrees share it; maps show the highest."""
    from mcd_exact.plots.charts import chart
    from mcd_exact.plots.drawing import plot, save

    quantities: list[Any] = ["kernel", *["density"] * kernels[0].mollifier.has_norm]
    figure.set_size_inches(6 * len(quantities), 4.2)
    for ax, quantity in zip(figure.subplots(1, len(quantities), squeeze=False)[0], quantities):
        for kernel in kernels if len(chart(kernels[0].measure, 0)) == 1 else kernels[-1:]:
            plot(kernel, ax, quantity=quantity)
    save(figure, path)
