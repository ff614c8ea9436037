"""`mcd-exact moments`, `derive` and `verify`."""

import itertools
import re
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Degree, Jobs, Json, Latex, ProblemFile, Scheduler, option

if TYPE_CHECKING:
    from proofs_check import Outcome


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


def verify(
    claims: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CLAIM]...", help="Ids, or groups such as lemma-4. By default, all."
        ),
    ] = None,
    report: Annotated[
        Path | None, option("--report", "FILE.html", "Also write a self-contained page.")
    ] = None,
    examples: Annotated[int, option("--examples", "N", "Cases for each random search.")] = 25,
    seed: Annotated[int, option("--seed", "N", "The seed of the searches.")] = 0,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the claims, and check none.")
    ] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Check the paper's claims. Exits with 1 unless each gets its recorded verdict."""
    start = time.perf_counter()
    with terminal.working():
        from mcd_exact.files.text import check_writable, write_atomically
        from mcd_exact.progress import track
        from proofs_check.framework import report as pages
        from proofs_check.framework.runner import outcomes, selected

        chosen, found = selected(claims or None), []
        if report:
            check_writable(report)
        if not only_list:
            with terminal.workers(jobs, scheduler) as executor:
                running = outcomes(chosen, examples, seed, executor)
                found = [own for _, own in zip(track(chosen, "claims"), running, strict=True)]
        seconds = time.perf_counter() - start
        if report and found:
            write_atomically(report, pages.page(found))
    if only_list:
        listed = [
            {"id": own.id, "source": own.source, "statement": own.statement} for own in chosen
        ]
        print(
            terminal.json_text({"claims": listed})
            if json
            else terminal.table([own.id, own.statement] for own in chosen)
        )
    elif json:
        summary = {
            "passed": all(own.passed for own in found),
            "seed": seed,
            "seconds": f"{seconds:.1f}",
            "versions": pages.versions(),
        }
        print(
            terminal.json_text(
                {"version": 1, **summary, "claims": [own.as_json() for own in found]}
            )
        )
    else:
        print("\n\n".join(map(str, found)) if claims else _overview(found))
        counts = ", ".join(
            f"{count} {verdict}"
            for verdict, count in Counter(own.verdict for own in found).most_common()
        )
        surprises = [own.claim.id for own in found if not own.passed]
        print(
            f"\n{counts}, in {seconds:.0f} s.",
            f"Not as recorded: {', '.join(surprises)}."
            if surprises
            else "Each verdict is the recorded one.",
        )
    if not all(own.passed for own in found):
        raise typer.Exit(1)


def _overview(found: list["Outcome"]) -> str:
    """A table in the paper's groups, then each refutation, and anything unexpected in full."""
    rows = []
    for _, group in itertools.groupby(found, lambda own: own.claim.id.split(".")[0]):
        for i, own in enumerate(group):
            rows.append(
                [
                    "" if i else re.split(r"[,(]", own.claim.source)[0],
                    own.claim.id,
                    own.verdict + ("" if own.passed else f" (recorded: {own.claim.expected})"),
                ]
            )
    parts = [terminal.table(rows)]
    for own in found:
        if not own.passed:
            parts.append(str(own))
        elif own.counterexamples:
            first = own.counterexamples[0]
            again = ("\n" * ("\n" in first.reproduce) + first.reproduce).replace("\n", "\n    ")
            lines = [
                f"{own.claim.id}: {own.claim.statement}",
                f"Counterexample. {first.text}: {first.detail}",
                f"To reproduce: {again}",
                f"What holds: {own.claim.corrected_by}",
            ]
            parts.append("\n  ".join(lines))
    if any(own.counterexamples for own in found):
        parts.append(
            "Each of these slips has a short repair, and none overturns the paper's main results."
        )
    return "\n\n".join(parts)
