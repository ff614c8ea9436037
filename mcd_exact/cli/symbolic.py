"""`mcd-exact moments` and `derive`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from mcd_exact.cli import terminal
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
    """The moment matrix, exactly or in certified decimals; or a file of moments."""
    with terminal.working():
        import sympy

        from mcd_exact import limits, symbolic
        from mcd_exact.analysis.moment_export import moment_table, printed
        from mcd_exact.files.text import write_atomically
        from mcd_exact.numbers import whole

        measure, d = (
            terminal.load(problem_file).measure,
            whole(degree, "the degree", 0, limits.DEGREE),
        )
        figures = None if digits is None else whole(digits, "digits", 1, limits.DIGITS)
        if out:
            as_csv = terminal.output_format(out, measure.arguments().get("file")) == "csv"
        if json or not out:
            change = symbolic.change_of_basis(measure, d, basis)
            polynomials = symbolic.basis_polynomials(measure, d, change)
            entries = printed(
                measure, lambda ctx: symbolic.in_basis(measure, d, change, ctx), figures or 20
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
                    **table.document(),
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
        print(
            terminal.table(
                [
                    ["", *polynomials],
                    *([own, *(value for value, _ in row)] for own, row in zip(polynomials, rows)),
                ]
            )
        )
    if not (json or out or exact):
        terminal.note(
            "note",
            "these are decimals, each within "
            f"{max((radius for _, radius in entries), key=Fraction)} of the true moment",
        )


def derive(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Without one, the names are listed.")
    ] = None,
    n: Annotated[str | None, option("--n", "N", "The ambient dimension.")] = None,
    k: Annotated[
        str | None,
        option("--k", "K", "The zonal mollifier's degree, or the polynomial one's power."),
    ] = None,
    l: Annotated[str | None, option("--l", "L", "The degree of the harmonics.")] = None,
    s: Annotated[str | None, option("--s", "S", "The Sobolev order.")] = None,
    profile: Annotated[
        str | None, option("--profile", "G", "A polynomial in t, in place of ((1 + t)/2)^k.")
    ] = None,
    expand: Annotated[int | None, option("--expand", "TERMS", "Expand for large k.")] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show each step.")] = False,
    latex: Latex = False,
    json: Json = False,
) -> None:
    """Derive a closed form from its defining integral. What is left out stays symbolic."""
    with terminal.working():
        from mcd_exact import closed_forms

        if name is None:
            text = (
                terminal.json_text({"names": closed_forms.CATALOGUE})
                if json
                else terminal.table(closed_forms.CATALOGUE.items())
            )
        else:
            found = closed_forms.derive(name, n=n, k=k, l=l, s=s, profile=profile)
            found = found if expand is None else found.expansion(expand)
            document: dict[str, Any] = {
                "name": found.name,
                "expression": str(found.expression),
                "meaning": found.meaning,
                "conditions": list(map(str, found.conditions)),
                "remainder": found.remainder and str(found.remainder),
                "decimal": found.decimal,
                "notes": list(found.notes),
            }
            if json and steps:
                document["steps"] = [
                    {"action": own.action, "expression": str(own.expression)}
                    | ({} if own.defines is None else {"defines": str(own.defines)})
                    for own in found.steps
                ]
            if json and latex:
                document["latex"] = found.latex(steps)
            text = (
                terminal.json_text(document)
                if json
                else found.latex(steps)
                if latex
                else found.text(steps)
            )
    print(text)
