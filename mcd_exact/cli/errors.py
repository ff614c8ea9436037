"""`mcd-exact errors`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Degrees, Jobs, Json, Plot, PointAngles, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact import Decomposition, Mollifier, Problem, Value
    from mcd_exact.cli.points import Point


class _Row(NamedTuple):
    """The errors at one degree."""

    degree: int
    mollifier: "Mollifier"
    errors: "Decomposition"


def errors(
    degrees: Degrees,
    at: Annotated[
        str | None, option("--at", "POINT", "The errors at this point, in place of their norms.")
    ] = None,
    digits: Annotated[str, option("--digits", "N", "Digits of the errors at a point.")] = "15",
    margin: Annotated[
        str | None,
        option(
            "--margin",
            "M",
            "Take norms this far inside the support. By default, as far as the mollifier reaches.",
        ),
    ] = None,
    coupling: Annotated[
        str | None, option("--coupling", "K", "Multiply epsilon by d^(-K/(K+1)), as in Theorem 4.")
    ] = None,
    plot: Plot = None,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    source: Source,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Split the estimator's error into projection and approximation, as in the paper's (4.2).

    \b
    Example:
      mcd-exact errors f3 --degrees 5,10,20
    """
    with terminal.working(), terminal.workers(jobs, scheduler) as executor:
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.cli.points import PointReader

        problem = overrides.applied_to(sources.load(source, with_points=True))
        digit_count = whole_number(digits, "digits", 1, limits.DIGITS)
        reader = PointReader(problem.measure, point_angles or source.table.angles, digit_count)
        if at is None:
            document, text = _in_norm(problem, degrees, margin, coupling, plot, executor)
        elif plot or margin:
            raise InputError("--plot and --margin are for norms: leave them out, or leave out --at")
        else:
            point = reader.typed(at)
            document, text = _at_a_point(problem, degrees, point, digit_count, coupling, executor)
    document = reader.with_remarks(document)
    reader.note_remarks()
    if json:
        print(
            terminal.json_text({"version": terminal.JSON_VERSION, "certified": False, **document})
        )
    else:
        print(f"{text}\n\nThe first three are errors in 1/f, and the last in f. All are estimates.")


def _at_a_point(
    problem: "Problem",
    degrees: str,
    point: "Point",
    digits: int,
    coupling: str | None,
    executor: Executor | None,
) -> tuple[terminal.Document, str]:
    """The errors at one point, both as JSON and as text."""
    from mcd_exact.analysis.decomposition import errors_at
    from mcd_exact.analysis.error_norms import coupled_kernels
    from mcd_exact.analysis.parallel import in_order

    kernels = coupled_kernels(problem, degrees, coupling)
    task = partial(errors_at, digits=digits)
    arguments = [(kernel, point.vector) for kernel in kernels]
    decompositions = in_order(task, arguments, "degrees", 1, executor)
    rows = [
        _Row(kernel.degree, kernel.mollifier, decomposition)
        for kernel, decomposition in zip(kernels, decompositions)
    ]
    document: terminal.Document = {
        "point": point.coordinates,
        "results": [_record(row) for row in rows],
    }
    label = str(point) if point.angles else ",".join(point.coordinates)
    return document, f"At ({label}):\n{terminal.table(_lines(rows))}"


def _in_norm(
    problem: "Problem",
    degrees: str,
    margin: str | None,
    coupling: str | None,
    plot: Path | None,
    executor: Executor | None,
) -> tuple[terminal.Document, str]:
    """The norms of the errors, and how they fall with the degree, both as JSON and as text."""
    from mcd_exact.analysis.error_norms import error_norms
    from mcd_exact.basics.frozen import as_problem_data
    from mcd_exact.plots import analyses, drawing

    figure = terminal.new_figure(plot) if plot else None
    norms = error_norms(problem, degrees, margin=margin, coupling=coupling, executor=executor)
    if plot and figure:
        analyses.plot_errors(norms, figure.subplots())
        drawing.save(figure, plot)

    slopes = {
        "l2": _slope_texts(norms.slopes("l2")),
        "sup": _slope_texts(norms.slopes("sup")),
        "predicted": _slope_texts(norms.predicted),
    }
    l2_rows = [_Row(row.degree, row.mollifier, row.l2) for row in norms.rows]
    sup_rows = [_Row(row.degree, row.mollifier, row.sup) for row in norms.rows]
    results = [_record(l2) | {"sup": _texts(sup.errors)} for l2, sup in zip(l2_rows, sup_rows)]
    document: terminal.Document = {
        "over": as_problem_data(norms.over),
        "slopes": slopes,
        "results": results,
    }

    region = ", ".join(map(str, norms.over))
    l2_table = _table_with_slopes(l2_rows, slopes["l2"], slopes["predicted"])
    sup_table = _table_with_slopes(sup_rows, slopes["sup"], slopes["predicted"])
    return document, f"In L2 over {region}:\n{l2_table}\n\nIn sup over {region}:\n{sup_table}"


def _slope_texts(slopes: Mapping[str, float | None]) -> dict[str, str | None]:
    """Adding 0 turns -0.0 into 0.0."""
    return {name: None if slope is None else f"{slope + 0:.2f}" for name, slope in slopes.items()}


def _table_with_slopes(
    rows: list[_Row], fitted: Mapping[str, str | None], predicted: Mapping[str, str | None]
) -> str:
    lines = _lines(rows)
    for label, slopes in (("fitted", fitted), ("predicted, at most", predicted)):
        if slopes and len(rows) > 1:
            lines.append(["slope", label, *(slope or "-" for slope in slopes.values())])
    return terminal.table(lines)


def _texts(decomposition: "Decomposition") -> terminal.Document:
    """Each error by its name, and their radii under "radius"."""
    printed = {name: error.as_json() for name, error in vars(decomposition).items()}
    values = {name: texts["value"] for name, texts in printed.items()}
    radii = {name: texts["radius"] for name, texts in printed.items()}
    return {**values, "radius": radii}


def _record(row: _Row) -> terminal.Document:
    from mcd_exact.basics.frozen import as_problem_data

    return {"degree": row.degree, "mollifier": as_problem_data(row.mollifier), **_texts(row.errors)}


def _lines(rows: list[_Row]) -> list[list[object]]:
    """The cells of a table, with its header."""
    lines: list[list[object]] = [["degree", "mollifier", *vars(rows[0].errors)]]
    for row in rows:
        lines.append([row.degree, row.mollifier, *map(_size, vars(row.errors).values())])
    return lines


def _size(error: "Value") -> str:
    """With its correct digits, but at least two."""
    decimals = max(error.correct_digits, 2) - 1
    return f"{error:.{decimals}e}" if error.midpoint else "0"
