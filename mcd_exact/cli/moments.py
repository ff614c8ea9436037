"""`mcd-exact moments`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

from mcd_exact.cli import problems, terminal
from mcd_exact.cli.terminal import Degree, Json, Latex, ProblemFile, option


def moments(
    problem_file: ProblemFile,
    degree: Degree,
    basis: Annotated[str, option("--basis", "NAME", "monomial or orthogonal.")] = "monomial",
    digits: Annotated[
        str | None,
        option(
            "--digits",
            "N",
            "Digits of irrational entries: 20 in the matrix, 80 + 4 D in the table.",
        ),
    ] = None,
    out: Annotated[
        Path | None, option("--out", "FILE", "Write the table of moments to a .csv or .json file.")
    ] = None,
    latex: Latex = False,
    json: Json = False,
) -> None:
    """The moment matrix, exactly or in certified decimals; or a file of moments.

    \b
    Example:
      mcd-exact moments triangle-box --degree 2
    """
    with terminal.working():
        import sympy

        from mcd_exact.analysis.moment_export import matrix_room, moment_table, printed
        from mcd_exact.basics import limits
        from mcd_exact.basics.numbers import whole
        from mcd_exact.engines.symbolic import polynomials as symbolic
        from mcd_exact.tables.text import write_atomically

        measure, d = (
            problems.load(problem_file).measure,
            whole(degree, "the degree", 0, limits.DEGREE),
        )
        figures = None if digits is None else whole(digits, "digits", 1, limits.DIGITS)
        if out:
            as_csv = terminal.output_format(out, *measure.files) == "csv"
        if json or not out:
            change = symbolic.change_of_basis(measure, d, basis)
            room = matrix_room(measure, d, as_document=json or latex)
            polynomials = symbolic.basis_polynomials(measure, d, change)
            entries = printed(
                measure, lambda ctx: symbolic.in_basis(measure, d, change, ctx), figures or 20, room
            )
            rows = [
                entries[i : i + len(polynomials)] for i in range(0, len(entries), len(polynomials))
            ]
            exact = all(radius == "0" for _, radius in entries)
        if json or out:
            table = moment_table(measure, d, figures or 80 + 4 * d)
        if out:
            write_atomically(
                out, table.text() if as_csv else terminal.json_text(table.document()) + "\n"
            )
        readings = measure.readings
    for own in () if json else readings:
        terminal.note("read", own)
    if json:
        matrix = {"matrix": [[value for value, _ in row] for row in rows]}
        radii = {} if exact else {"radius": [[radius for _, radius in row] for row in rows]}
        print(
            terminal.json_text(
                {
                    "degree": d,
                    "exact": exact,
                    "basis": list(map(str, polynomials)),
                    **matrix,
                    **radii,
                    **terminal.with_readings(table.document(), readings),
                }
            )
        )
    elif out:
        terminal.note("written", out)
    elif latex:
        print(
            sympy.latex(
                sympy.Matrix([[symbolic.from_text(value) for value, _ in row] for row in rows])
            )
        )
    else:
        body = ([name, *(value for value, _ in row)] for name, row in zip(polynomials, rows))
        for line in terminal.table_lines([["", *polynomials], *body]):
            print(line)
    if not (json or out or exact):
        terminal.note(
            "note",
            "these are decimals, each within "
            f"{max((radius for _, radius in entries), key=Fraction)} of the true moment",
        )
