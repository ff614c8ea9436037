"""`mcd-exact audit`."""

from typing import TYPE_CHECKING, Annotated, TypedDict

import typer

from mcd_exact.basics.errors import choice
from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Degree, Jobs, Json, PointAngles, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact.analysis.audit import Audit, AuditRow
    from mcd_exact.tables.table import Reading

_SCALE_DIGITS = 17  # as many as tell any two float64s apart


def audit(
    source: Source,
    values: Annotated[
        str, typer.Argument(metavar="VALUES", help="A table with the columns x1, ..., xn, value.")
    ],
    degree: Degree,
    quantity: Annotated[
        str, option("--quantity", "NAME", "kernel, density or christoffel.")
    ] = "kernel",
    rtol: Annotated[str, option("--rtol", "R", "The largest relative error that passes.")] = "1e-8",
    up_to_scale: Annotated[
        bool, typer.Option("--up-to-scale", help="Allow one common factor.")
    ] = False,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Compare another program's values with certified ones. Exits with 1 beyond --rtol.

    \b
    Example:
      mcd-exact audit interval-classical mine.csv --degree 10
    """
    with terminal.working():
        from mcd_exact.analysis.audit import QUANTITIES, audit
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.cli.points import PointReader

        problem = overrides.applied_to(sources.load(source, with_points=True))
        kernel = problem.kernel(whole_number(degree, "the degree"))
        measure = kernel.measure
        quantity_name = choice("quantity", quantity, QUANTITIES)
        reader = PointReader(measure, point_angles or source.table.angles)
        points, claimed = reader.with_values(values, quantity_name)
        with terminal.workers(jobs, scheduler) as executor:
            outcome = audit(
                kernel,
                [point.vector for point in points],
                claimed,
                quantity=quantity_name,
                rtol=rtol,
                up_to_scale=up_to_scale,
                executor=executor,
            )
        readings = [*measure.readings, *reader.readings]

    if json:
        print(terminal.json_text(reader.with_remarks(_document(outcome, kernel.degree, readings))))
    else:
        header = ["point", "value", "reference", "relative error", "correct digits"]
        print(terminal.table([header, *map(_cells, outcome.rows)]))
        terminal.print_readings(readings)
        print(f"\n{outcome}.")
    reader.note_remarks()
    if not outcome.passed:
        raise typer.Exit(terminal.EXIT_CHECK_FAILED)


def _document(outcome: "Audit", degree: int, readings: list["Reading"]) -> terminal.Document:
    from mcd_exact.basics.decimals import decimal_text, number_text

    request = {
        "version": terminal.JSON_VERSION,
        "degree": degree,
        "quantity": outcome.quantity,
        "rtol": number_text(outcome.rtol),
        "scale": decimal_text(outcome.scale, _SCALE_DIGITS)[0],
    }
    return {
        **terminal.with_readings(request, readings),
        "passed": outcome.passed,
        "verdict": "pass" if outcome.passed else "fail",
        "certified": all(row.reference.certified for row in outcome.rows),
        "worst": _record(outcome.worst),
        "results": [_record(row) for row in outcome.rows],
    }


class _Record(TypedDict):
    """One point of an audit, as it is printed."""

    point: list[str]
    value: str
    reference: dict[str, str | None]
    relative_error: str
    correct_digits: str
    passed: bool


def _record(row: "AuditRow") -> _Record:
    from mcd_exact.basics.decimals import number_text

    return {
        "point": [number_text(x) for x in row.point],
        "value": number_text(row.given or 0),
        "reference": row.reference.as_json(),
        "relative_error": f"{row.relative_error:.3e}",
        "correct_digits": f"{row.correct_digits:.1f}",
        "passed": row.passed,
    }


def _cells(row: "AuditRow") -> list[object]:
    record = _record(row)
    return [
        ", ".join(record["point"]),
        record["value"],
        record["reference"]["value"],
        record["relative_error"],
        record["correct_digits"],
    ]
