"""`mcd-exact audit`, `conditioning` and `errors`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Degree, Degrees, Jobs, Json, Plot, ProblemFile, Scheduler, option
from mcd_exact.errors import InputError, choice


def audit(
    problem_file: ProblemFile,
    values: Annotated[
        Path, typer.Argument(metavar="VALUES", help="A table with the columns x1, ..., xn, value.")
    ],
    degree: Degree,
    quantity: Annotated[str, option("--quantity", "NAME", "kernel or density.")] = "kernel",
    rtol: Annotated[str, option("--rtol", "R", "The largest relative error that passes.")] = "1e-8",
    up_to_scale: Annotated[
        bool, typer.Option("--up-to-scale", help="Allow one common factor.")
    ] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Compare another program's values with certified ones. Exits with 1 beyond --rtol."""
    with terminal.working():
        from mcd_exact.analysis.audit import AuditRow, audit
        from mcd_exact.files.sources import read_values
        from mcd_exact.numbers import number_text, whole
        from mcd_exact.value import decimal_text

        kernel = terminal.load(problem_file).kernel(whole(degree, "the degree"))
        points, given = read_values(
            values, kernel.measure.n, choice("quantity", quantity, ("kernel", "density"))
        )
        with terminal.workers(jobs, scheduler) as executor:
            found = audit(
                kernel,
                points,
                given,
                quantity=quantity,
                rtol=rtol,
                up_to_scale=up_to_scale,
                executor=executor,
            )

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
                    **summary,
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
        print(f"\n{found}.")
    if not found:
        raise typer.Exit(1)


def conditioning(
    problem_file: ProblemFile,
    degrees: Degrees,
    at: Annotated[str, option("--at", "POINT", "A point, such as 2/3,-1/3,0.5.")],
    safe_digits: Annotated[
        int, option("--safe-digits", "N", "The digits that a safe degree keeps.")
    ] = 8,
    plot: Plot = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """The digits that float64 keeps at each degree, in monomials and in the orthogonal basis."""
    with terminal.working():
        from mcd_exact.analysis.conditioning import BASES, Loss, conditioning
        from mcd_exact.numbers import number_text, whole
        from mcd_exact.report import plots

        figure, least = terminal.new_figure(plot), whole(safe_digits, "--safe-digits")
        with terminal.workers(jobs, scheduler) as executor:
            found = conditioning(terminal.load(problem_file), degrees, at, executor=executor)
        safe = {basis: found.last_safe_degree(basis, least) for basis in BASES}
        if plot:
            plots.plot_conditioning(found, figure.subplots())
            plots.save(figure, plot)

    def record(loss: Loss) -> dict[str, str]:
        exponent = math.floor(loss.log10_condition + 1e-3)
        condition = f"{10 ** (loss.log10_condition - exponent):.2f}e{exponent}"
        return {
            "condition_number": condition,
            "digits": f"{loss.digits:.1f}",
            "value": repr(loss.value),
        }

    records: list[dict[str, Any]] = [
        {
            "degree": row.degree,
            "kernel": row.kernel.as_json(),
            **{basis: record(getattr(row, basis)) for basis in BASES},
        }
        for row in found.rows
    ]
    if json:
        summary = {
            "version": 1,
            "point": list(map(number_text, found.point)),
            "safe_digits": least,
            "last_safe_degree": safe,
        }
        print(terminal.json_text({**summary, "results": records}))
        return
    header = ["degree", "kernel", "monomial: cond", "digits", "orthogonal: cond", "digits"]
    rows = [
        [
            row.degree,
            f"{row.kernel:.12g}",
            *(own[basis][key] for basis in BASES for key in ("condition_number", "digits")),
        ]
        for row, own in zip(found.rows, records)
    ]
    print(terminal.table([header, *rows]))
    against = "certified" if all(row.kernel.certified for row in found.rows) else "estimated"
    print(f"\nDigits are measured against the {against} kernel. Condition numbers are estimates.")
    print(
        f"The last safe degree, with {least} digits: "
        + "; ".join(f"{basis} {'none' if d is None else d}" for basis, d in safe.items())
        + "."
    )


def errors(
    problem_file: ProblemFile,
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
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Split the estimator's error into projection and approximation, as in the paper's (4.2)."""
    with terminal.working():
        from mcd_exact.analysis.decomposition import PARTS, errors_at
        from mcd_exact.analysis.error_norms import coupled_kernels, error_norms
        from mcd_exact.analysis.parallel import in_order
        from mcd_exact.frozen import plain
        from mcd_exact.numbers import whole
        from mcd_exact.report import plots

        problem, figure = terminal.load(problem_file), terminal.new_figure(plot)
        if at is not None and (plot or margin):
            raise InputError("--plot and --margin are for norms: leave them out, or leave out --at")
        with terminal.workers(jobs, scheduler) as executor:
            if at is None:
                found = error_norms(
                    problem, degrees, margin=margin, coupling=coupling, executor=executor
                )
                rows = [
                    (row.degree, row.mollifier, {"L2": row.l2, "sup": row.sup})
                    for row in found.rows
                ]
            else:
                kernels = coupled_kernels(problem, degrees, coupling)
                parts = in_order(
                    partial(errors_at, digits=whole(digits, "digits", 1)),
                    [(own, at) for own in kernels],
                    "degrees",
                    1,
                    executor,
                )
                rows = [
                    (own.degree, own.mollifier, {"point": part})
                    for own, part in zip(kernels, parts)
                ]
        if plot:
            plots.plot_errors(found, figure.subplots())
            plots.save(figure, plot)

    def texts(part: Any, key: str = "value") -> dict[str, str]:
        return {name: getattr(part, name).as_json()[key] for name in PARTS}

    slopes: dict[str, Any] = (
        {}
        if at is not None
        else {
            "L2": found.slopes("l2"),
            "sup": found.slopes("sup"),
            "predicted": dict(found.predicted),
        }
    )
    shown = {
        norm: {name: None if slope is None else f"{slope + 0:.2f}" for name, slope in own.items()}
        for norm, own in slopes.items()
    }
    if json:
        results = []
        for degree, mollifier, norms in rows:
            first, *rest = norms.values()
            sup = {"sup": texts(rest[0]) | {"radius": texts(rest[0], "radius")}} if rest else {}
            results.append(
                {
                    "degree": degree,
                    "mollifier": plain(mollifier),
                    **texts(first),
                    "radius": texts(first, "radius"),
                    **sup,
                }
            )
        where = (
            {"over": plain(found.over), "slopes": {key.lower(): own for key, own in shown.items()}}
            if at is None
            else {"point": at.split(",")}
        )
        print(terminal.json_text({"version": 1, "certified": False, **where, "results": results}))
        return
    for norm in rows[0][2]:
        lines: list[list[Any]] = [["degree", "mollifier", *PARTS]]
        for degree, mollifier, norms in rows:
            values = [getattr(norms[norm], name) for name in PARTS]
            lines.append(
                [
                    degree,
                    mollifier,
                    *(
                        f"{own:.{max(own.correct_digits, 2) - 1}e}" if own.midpoint else "0"
                        for own in values
                    ),
                ]
            )
        if slopes and len(rows) > 1:
            lines += [
                ["slope", label, *(own or "-" for own in shown[key].values())]
                for label, key in (("fitted", norm), ("predicted, at most", "predicted"))
            ]
        title = (
            f"At ({at})" if at is not None else f"In {norm} over {', '.join(map(str, found.over))}"
        )
        print(f"{title}:\n{terminal.table(lines)}\n")
    print("The first three are errors in 1/f, and the last in f. All are estimates.")
