"""`mcd-exact conditioning`."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from mcd_exact.cli import sources, terminal
from mcd_exact.cli.overrides import Overrides
from mcd_exact.cli.sources import Source
from mcd_exact.cli.terminal import Degrees, Jobs, Json, Plot, PointAngles, Scheduler, option

if TYPE_CHECKING:
    from mcd_exact.analysis.conditioning import Conditioning, Loss
    from mcd_exact.tables.table import Reading

_ROUNDS_UP = 1e-3  # added to a logarithm, so that 9.999e3 is printed as 1.00e4 and not as 10.00e3


def conditioning(
    degrees: Degrees,
    at: Annotated[str, option("--at", "POINT", "A point, such as 2/3,-1/3,0.5.")],
    safe_digits: Annotated[
        int, option("--safe-digits", "N", "The digits that a safe degree keeps.")
    ] = 8,
    plot: Plot = None,
    point_angles: PointAngles = None,
    *,
    overrides: Overrides,
    source: Source,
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
        from mcd_exact.analysis.conditioning import BASES, conditioning
        from mcd_exact.basics.numbers import whole_number
        from mcd_exact.cli.points import PointReader
        from mcd_exact.plots import analyses, drawing

        problem = overrides.applied_to(sources.load(source, with_points=True))
        figure = terminal.new_figure(plot) if plot else None
        safe_digits = whole_number(safe_digits, "--safe-digits")
        reader = PointReader(problem.measure, point_angles or source.table.angles)
        point = reader.typed(at)
        with terminal.workers(jobs, scheduler) as executor:
            study = conditioning(problem, degrees, point.vector, executor=executor)
        readings = problem.measure.readings
        safe_degrees: dict[str, int | None] = {
            basis: study.last_safe_degree(basis, safe_digits) for basis in BASES
        }
        if plot and figure:
            analyses.plot_conditioning(study, figure.subplots())
            drawing.save(figure, plot)

    reader.note_remarks()
    if json:
        document = _document(study, safe_digits, safe_degrees, readings)
        print(terminal.json_text(reader.with_remarks(document)))
        return
    print(_table(study))
    terminal.print_readings(readings)
    status = "certified" if all(row.kernel.certified for row in study.rows) else "estimated"
    print(f"\nDigits are measured against the {status} kernel. Condition numbers are estimates.")
    by_basis = [
        f"{basis} {'none' if degree is None else degree}" for basis, degree in safe_degrees.items()
    ]
    print(f"The last safe degree, with {safe_digits} digits: {'; '.join(by_basis)}.")


def _record(loss: "Loss") -> dict[str, str]:
    """The condition number is printed from its logarithm, since it may be too large for a float."""
    exponent = math.floor(loss.log10_condition + _ROUNDS_UP)
    mantissa = 10 ** (loss.log10_condition - exponent)
    return {
        "condition_number": f"{mantissa:.2f}e{exponent}",
        "digits": f"{loss.digits:.1f}",
        "value": repr(loss.value),
    }


def _document(
    study: "Conditioning",
    safe_digits: int,
    safe_degrees: Mapping[str, int | None],
    readings: Sequence["Reading"],
) -> terminal.Document:
    from mcd_exact.basics.decimals import number_text

    summary = {
        "version": terminal.JSON_VERSION,
        "point": [number_text(x) for x in study.point],
        "safe_digits": safe_digits,
        "last_safe_degree": safe_degrees,
    }
    results = [
        {
            "degree": row.degree,
            "kernel": row.kernel.as_json(),
            "monomial": _record(row.monomial),
            "orthogonal": _record(row.orthogonal),
        }
        for row in study.rows
    ]
    return {**terminal.with_readings(summary, readings), "results": results}


def _table(study: "Conditioning") -> str:
    lines = [["degree", "kernel", "monomial: cond", "digits", "orthogonal: cond", "digits"]]
    for row in study.rows:
        cells = [str(row.degree), f"{row.kernel:.12g}"]
        for record in (_record(row.monomial), _record(row.orthogonal)):
            cells += [record["condition_number"], record["digits"]]
        lines.append(cells)
    return terminal.table(lines)
