"""`mcd-exact errors`."""

from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from mcd_exact.basics.errors import InputError
from mcd_exact.cli import problems, terminal
from mcd_exact.cli.problems import Epsilon, Estimator, Kind, Power, ZonalDegree
from mcd_exact.cli.terminal import Degrees, Jobs, Json, Plot, ProblemFile, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact import Decomposition, Mollifier, Problem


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
    mollifier: Kind = None,
    epsilon: Epsilon = None,
    k: ZonalDegree = None,
    power: Power = None,
    estimator: Estimator = None,
    plot: Plot = None,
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
        problem = problems.load(problem_file)
        problem = problems.overridden(
            problem, mollifier, estimator, epsilon=epsilon, k=k, power=power
        )
        if at is None:
            document, text = _in_norm(problem, degrees, margin, coupling, plot, executor)
        elif plot or margin:
            raise InputError("--plot and --margin are for norms: leave them out, or leave out --at")
        else:
            document, text = _at_a_point(problem, degrees, at, digits, coupling, executor)
    if json:
        print(terminal.json_text({"version": 1, "certified": False, **document}))
    else:
        print(f"{text}\n\nThe first three are errors in 1/f, and the last in f. All are estimates.")


def _at_a_point(
    problem: "Problem",
    degrees: str,
    at: str,
    digits: str,
    coupling: str | None,
    executor: Executor | None,
) -> tuple[dict[str, Any], str]:
    from mcd_exact.analysis.decomposition import errors_at
    from mcd_exact.analysis.error_norms import coupled_kernels
    from mcd_exact.analysis.parallel import in_order
    from mcd_exact.basics.numbers import bare, whole

    kernels, at = coupled_kernels(problem, degrees, coupling), bare(at)
    task = partial(errors_at, digits=whole(digits, "digits", 1))
    parts = in_order(task, [(own, at) for own in kernels], "degrees", 1, executor)
    rows = [(own.degree, own.mollifier, part) for own, part in zip(kernels, parts)]
    document = {
        "point": [own.strip() for own in at.split(",")],
        "results": [_record(*row) for row in rows],
    }
    return document, f"At ({at}):\n{terminal.table(_lines(rows))}"


def _in_norm(
    problem: "Problem",
    degrees: str,
    margin: str | None,
    coupling: str | None,
    plot: Path | None,
    executor: Executor | None,
) -> tuple[dict[str, Any], str]:
    from mcd_exact.analysis.error_norms import error_norms
    from mcd_exact.basics.frozen import plain
    from mcd_exact.plots import analyses, drawing

    figure = terminal.new_figure(plot)
    found = error_norms(problem, degrees, margin=margin, coupling=coupling, executor=executor)
    if plot:
        analyses.plot_errors(found, figure.subplots())
        drawing.save(figure, plot)
    fits: dict[str, Any] = {
        "l2": found.slopes("l2"),
        "sup": found.slopes("sup"),
        "predicted": found.predicted,
    }
    slopes = {
        key: {name: None if slope is None else f"{slope + 0:.2f}" for name, slope in own.items()}
        for key, own in fits.items()
    }
    results = [
        _record(row.degree, row.mollifier, row.l2) | {"sup": _texts(row.sup)} for row in found.rows
    ]
    tables = []
    for norm, title in (("l2", "L2"), ("sup", "sup")):
        lines = _lines([(row.degree, row.mollifier, getattr(row, norm)) for row in found.rows])
        for label, key in (("fitted", norm), ("predicted, at most", "predicted")):
            lines += [["slope", label, *(own or "-" for own in slopes[key].values())]] * (
                len(results) > 1 and bool(slopes[key])
            )
        tables.append(
            f"In {title} over {', '.join(map(str, found.over))}:\n{terminal.table(lines)}"
        )
    return {"over": plain(found.over), "slopes": slopes, "results": results}, "\n\n".join(tables)


def _texts(parts: "Decomposition") -> dict[str, Any]:
    printed = {name: own.as_json() for name, own in vars(parts).items()}
    radii = {name: own["radius"] for name, own in printed.items()}
    return {name: own["value"] for name, own in printed.items()} | {"radius": radii}


def _record(degree: int, mollifier: "Mollifier", parts: "Decomposition") -> dict[str, Any]:
    from mcd_exact.basics.frozen import plain

    return {"degree": degree, "mollifier": plain(mollifier), **_texts(parts)}


def _lines(rows: list[tuple[int, "Mollifier", "Decomposition"]]) -> list[list[Any]]:
    def size(own: Any) -> str:
        return f"{own:.{max(own.correct_digits, 2) - 1}e}" if own.midpoint else "0"

    body = ([d, mollifier, *map(size, vars(parts).values())] for d, mollifier, parts in rows)
    return [["degree", "mollifier", *vars(rows[0][2])], *body]
