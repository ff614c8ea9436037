"""`mcd-exact errors`."""

from functools import partial
from typing import Annotated, Any

from mcd_exact.basics.errors import InputError
from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Degrees, Jobs, Json, Plot, ProblemFile, Scheduler, option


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
        from mcd_exact.basics.frozen import plain
        from mcd_exact.basics.numbers import whole
        from mcd_exact.plots import drawing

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
            drawing.plot_errors(found, figure.subplots())
            drawing.save(figure, plot)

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
