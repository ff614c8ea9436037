"""`mcd-exact audit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mcd_exact.basics.errors import choice
from mcd_exact.cli import problems, terminal
from mcd_exact.cli.problems import Epsilon, Estimator, Kind, Power, ZonalDegree
from mcd_exact.cli.terminal import Degree, Jobs, Json, ProblemFile, Scheduler, option


def audit(
    problem_file: ProblemFile,
    values: Annotated[
        Path, typer.Argument(metavar="VALUES", help="A table with the columns x1, ..., xn, value.")
    ],
    degree: Degree,
    quantity: Annotated[
        str, option("--quantity", "NAME", "kernel, density or christoffel.")
    ] = "kernel",
    rtol: Annotated[str, option("--rtol", "R", "The largest relative error that passes.")] = "1e-8",
    up_to_scale: Annotated[
        bool, typer.Option("--up-to-scale", help="Allow one common factor.")
    ] = False,
    mollifier: Kind = None,
    epsilon: Epsilon = None,
    k: ZonalDegree = None,
    power: Power = None,
    estimator: Estimator = None,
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
        from mcd_exact.analysis.audit import QUANTITIES, AuditRow, audit
        from mcd_exact.basics.decimals import decimal_text, number_text
        from mcd_exact.basics.numbers import whole
        from mcd_exact.tables.points import read_values

        problem = problems.load(problem_file)
        problem = problems.overridden(
            problem, mollifier, estimator, epsilon=epsilon, k=k, power=power
        )
        kernel = problem.kernel(whole(degree, "the degree"))
        name: Any = choice("quantity", quantity, QUANTITIES)
        readings: list[Any] = []
        points, given = read_values(
            values,
            kernel.measure.n,
            name,
            kernel.measure.names,
            readings,
        )
        with terminal.workers(jobs, scheduler) as executor:
            found = audit(
                kernel,
                points,
                given,
                quantity=name,
                rtol=rtol,
                up_to_scale=up_to_scale,
                executor=executor,
            )
        readings[:0] = kernel.measure.readings

    def record(row: AuditRow) -> dict[str, Any]:
        return {
            "point": list(map(number_text, row.point)),
            "value": number_text(row.given or 0),
            "reference": row.reference.as_json(),
            "relative_error": f"{row.relative_error:.3e}",
            "correct_digits": f"{row.correct_digits:.1f}",
            "passed": row.passed,
        }

    if json:
        summary = {
            "version": 1,
            "degree": kernel.degree,
            "quantity": found.quantity,
            "rtol": number_text(found.rtol),
            "scale": decimal_text(found.scale, 17)[0],
        }
        verdict = {
            "passed": found.passed,
            "verdict": "pass" if found else "fail",
            "certified": all(row.reference.certified for row in found.rows),
        }
        print(
            terminal.json_text(
                {
                    **terminal.with_readings(summary, readings),
                    **verdict,
                    "worst": record(found.worst),
                    "results": list(map(record, found.rows)),
                }
            )
        )
    else:
        rows = [
            [
                ", ".join(own["point"]),
                own["value"],
                own["reference"]["value"],
                own["relative_error"],
                own["correct_digits"],
            ]
            for own in map(record, found.rows)
        ]
        print(
            terminal.table(
                [["point", "value", "reference", "relative error", "correct digits"], *rows]
            )
        )
        terminal.print_readings(readings)
        print(f"\n{found}.")
    if not found:
        raise typer.Exit(1)
