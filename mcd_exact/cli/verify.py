"""`mcd-exact verify`."""

import itertools
import re
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mcd_exact.basics.errors import DensityWarning, ignoring
from mcd_exact.basics.ledger import record_input
from mcd_exact.cli import terminal
from mcd_exact.cli.terminal import Jobs, Json, Scheduler, option

if TYPE_CHECKING:
    from proofs_check import Claim, Outcome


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
    with terminal.working(), ignoring(DensityWarning):  # claims study unsettled estimates
        from mcd_exact.basics.files import check_writable, write_atomically
        from mcd_exact.basics.progress import track
        from proofs_check.framework import report as pages
        from proofs_check.framework.runner import claims_in, outcomes, selected

        files = [word for word in claims or () if word.lower().endswith(".py")]
        ids = [word for word in claims or () if word not in files]
        for file in files:
            record_input(Path(file))
        among = [claim for file in files for claim in claims_in(file)] if files else None
        chosen = selected(ids or None, among)
        found: list[Outcome] = []
        if report:
            check_writable(report)
            pages.check_target(report)
        if not only_list:
            with terminal.workers(jobs, scheduler) as executor:
                running = outcomes(chosen, examples, seed, executor)
                tracked = zip(track(chosen, "claims"), running, strict=True)
                found = [outcome for _, outcome in tracked]
        seconds = time.perf_counter() - start
        if report and found:
            write_atomically(report, pages.page(found))
    passed = all(outcome.passed for outcome in found)
    if only_list:
        print(_listing(chosen, json))
    elif json:
        document = {
            "version": 1,
            "passed": passed,
            "seed": seed,
            "seconds": f"{seconds:.1f}",
            "versions": pages.versions(),
            "claims": [outcome.as_json() for outcome in found],
        }
        print(terminal.json_text(document))
    else:
        if brief:
            print(_brief(found))
        else:
            print("\n\n".join(map(str, found)) if claims else _overview(found))
        print(f"\n{_summary(found, seconds, from_files=bool(files))}")
    if not passed:
        raise typer.Exit(1)


def _listing(claims: list["Claim"], json: bool) -> str:
    if not json:
        rows = ([claim.id, claim.statement] for claim in claims)
        return terminal.table(list(map(terminal.printable, row)) for row in rows)
    listed = [
        {"id": claim.id, "source": claim.source, "statement": claim.statement} for claim in claims
    ]
    return terminal.json_text({"claims": listed})


def _summary(found: list["Outcome"], seconds: float, from_files: bool) -> str:
    """The verdicts' counts, and whether any is a surprise."""
    verdicts = Counter(outcome.verdict for outcome in found).most_common()
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts)
    sentences = [f"{counts}, in {seconds:.0f} s."]
    if by_hand := sum(len(outcome.by_hand) for outcome in found):
        sentences.append(f"Steps by hand: {by_hand}.")
    if surprises := [outcome.claim.id for outcome in found if not outcome.passed]:
        sentences.append(f"Not as recorded, or not holding: {', '.join(surprises)}.")
    elif from_files:
        sentences.append("Each holds, or has its recorded verdict.")
    else:
        sentences.append("Each verdict is the recorded one.")
    return terminal.printable(" ".join(sentences))


def _brief(found: list["Outcome"]) -> str:
    from proofs_check.framework.paper_map import parts

    def titles(kind: str) -> str:
        faulty = (
            part.title
            for part in parts(found)
            if any(
                outcome.counterexamples and outcome.claim.erratum == kind
                for outcome in part.outcomes
            )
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
    for _, group in itertools.groupby(found, lambda outcome: outcome.claim.id.split(".")[0]):
        for i, outcome in enumerate(group):
            rows.append(
                [
                    "" if i else re.split(r"[,(]", outcome.claim.source)[0],
                    outcome.claim.id,
                    outcome.full_verdict
                    + ("" if outcome.passed else f" (recorded: {outcome.claim.expected})"),
                ]
            )
    parts = [terminal.table(rows)]
    for kind, heading in ERRATA.items():
        errata = [
            _erratum(outcome)
            for outcome in found
            if outcome.passed and outcome.claim.erratum == kind
        ]
        parts += [f"{heading}:", *errata] if errata else []
    if any(outcome.counterexamples and outcome.passed for outcome in found):
        parts.append("Each fault has a short repair, and none overturns the paper's main results.")
    return "\n\n".join([*parts, *(str(outcome) for outcome in found if not outcome.passed)])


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
