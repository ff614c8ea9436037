"""`mcd-exact verify`."""

import itertools
import re
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Jobs, Json, Scheduler, option

if TYPE_CHECKING:
    from proofs_check import Outcome


def verify(
    claims: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE.py] [CLAIM]...",
            help="Ids, or groups such as lemma-4; by default, all.",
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
    brief: Annotated[bool, typer.Option("--brief", help="Print only a summary.")] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Check the paper's claims, or your own. Exits with 1 unless each gets its recorded verdict.

    With FILE.py, the claims are those that it defines. That executes the file, so give only one
    that you trust.

    \b
    Example:
      mcd-exact verify lemma-4 --report page.html
    """
    start = time.perf_counter()
    with terminal.working():
        from mcd_exact.basics.progress import track
        from mcd_exact.tables.text import check_writable, write_atomically
        from proofs_check.framework import report as pages
        from proofs_check.framework.runner import claims_in, outcomes, selected

        files = [own for own in claims or () if own.lower().endswith(".py")]
        ids = [own for own in claims or () if own not in files]
        among = [own for file in files for own in claims_in(file)] if files else None
        chosen, found = selected(ids or None, among), []
        if report:
            check_writable(report)
            pages.check_target(report)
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
        print(
            _brief(found) if brief else "\n\n".join(map(str, found)) if claims else _overview(found)
        )
        counts = ", ".join(
            f"{count} {verdict}"
            for verdict, count in Counter(own.verdict for own in found).most_common()
        )
        surprises = [own.claim.id for own in found if not own.passed]
        print(
            f"\n{counts}, in {seconds:.0f} s.",
            f"Not as recorded, or not holding: {', '.join(surprises)}."
            if surprises
            else "Each holds, or has its recorded verdict."
            if files
            else "Each verdict is the recorded one.",
        )
    if not all(own.passed for own in found):
        raise typer.Exit(1)


def _brief(found: list["Outcome"]) -> str:
    from proofs_check.framework.statements import parts

    def titles(kind: str) -> str:
        faulty = (
            part.title
            for part in parts(found)
            if any(own.counterexamples and own.claim.erratum == kind for own in part.outcomes)
        )
        return ", ".join(faulty) or "none"

    return (
        f"\nFalse as printed, each with a short repair: {titles('statement')}.\n"
        f"With a step of the argument to repair: {titles('slip')}.\n"
        "`mcd-exact verify --report page.html` has every argument."
    )


def _overview(found: list["Outcome"]) -> str:
    """A table in the paper's groups, the errata by kind, and anything unexpected in full."""
    from proofs_check.framework.claim import ERRATA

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
    for kind, heading in ERRATA.items():
        errata = [_erratum(own) for own in found if own.passed and own.claim.erratum == kind]
        parts += [f"{heading}:", *errata] if errata else []
    if any(own.counterexamples and own.passed for own in found):
        parts.append("Each fault has a short repair, and none overturns the paper's main results.")
    return "\n\n".join([*parts, *(str(own) for own in found if not own.passed)])


def _erratum(outcome: "Outcome") -> str:
    lines = [f"{outcome.claim.id}: {outcome.claim.statement}"]
    for first in outcome.counterexamples[:1]:
        again = ("\n" * ("\n" in first.reproduce) + first.reproduce).replace("\n", "\n    ")
        lines += [
            f"Counterexample. {first.text}: {first.detail}",
            f"To reproduce: {again}",
            f"What holds: {outcome.claim.corrected_by}",
        ]
    return "\n  ".join(lines)
