"""`mcd-exact conditioning`."""

import math
from typing import Annotated, Any

from mcd_exact.cli import problems, terminal
from mcd_exact.cli.terminal import Degrees, Jobs, Json, Plot, ProblemFile, Scheduler, option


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
    """The digits that float64 keeps at each degree, in monomials and in the orthogonal basis.

    \b
    Example:
      mcd-exact conditioning interval-box --degrees 2:20 --at 1/2
    """
    with terminal.working():
        from mcd_exact.analysis.conditioning import BASES, Loss, conditioning
        from mcd_exact.basics.decimals import number_text
        from mcd_exact.basics.numbers import whole
        from mcd_exact.plots import analyses, drawing

        problem = problems.load(problem_file)
        figure, least = terminal.new_figure(plot), whole(safe_digits, "--safe-digits")
        with terminal.workers(jobs, scheduler) as executor:
            found = conditioning(problem, degrees, at, executor=executor)
        readings = problem.measure.readings
        safe = {basis: found.last_safe_degree(basis, least) for basis in BASES}
        if plot:
            analyses.plot_conditioning(found, figure.subplots())
            drawing.save(figure, plot)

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
        print(terminal.json_text({**terminal.with_readings(summary, readings), "results": records}))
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
    terminal.print_readings(readings)
    against = "certified" if all(row.kernel.certified for row in found.rows) else "estimated"
    print(f"\nDigits are measured against the {against} kernel. Condition numbers are estimates.")
    print(
        f"The last safe degree, with {least} digits: "
        + "; ".join(f"{basis} {'none' if d is None else d}" for basis, d in safe.items())
        + "."
    )
