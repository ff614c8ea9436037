"""The parts of the site that say how far the paper is established, from the claims' outcomes."""

import re

from proofs_check.framework.paper_map import NOTATION, parts
from proofs_check.framework.wording import counted

HEADS = ["statement", "how far it is established", "what that rests on"]


def table(heads, rows):
    """In Markdown. The cells are plain text."""
    escaped = ([re.sub(r"([|<*_\[])", r"\\\1", cell) for cell in row] for row in rows)
    lines = [heads, ["---"] * len(heads), *escaped]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def foundations(part):
    """What a part of the paper rests on, in sentences."""
    facts = [f"{'; '.join(names)} ({source})" for source, names in part.facts.items()]
    sentences = [", ".join(part.statements), *facts, part.closed_forms, part.by_hand]
    return " ".join(f"{sentence}." for sentence in sentences if sentence)


def whole_map(outcomes):
    """The text of the page that maps the whole paper."""
    rows = []
    for part in parts(outcomes):
        counts = ", ".join(f"{count} {verdict}" for verdict, count in part.counts)
        reach = f"{part.reach}. {part.repairs} Its claims: {counts}."
        rows.append([f"{part.title}. {part.words}", reach, foundations(part)])
    pointers = (
        '<a href="../report.html">The full report</a> has every step of the checks, and '
        "[Claims](claims.md#verdicts) says what each verdict means."
    )
    return "\n\n".join([NOTATION, pointers, table(HEADS, rows)])


def short_map(outcomes):
    """The front page's table of the lemmas and theorems."""
    rows = []
    for part in parts(outcomes):
        if part.is_result:
            facts = counted(sum(map(len, part.facts.values())), "fact")
            grounds = [*part.statements, facts, part.closed_forms, part.by_hand.lower()]
            rests_on = "; ".join(filter(None, grounds))
            rows.append([part.title, f"{part.reach}. {part.repairs}", rests_on])
    pointer = "[The whole map](docs/verdicts.md) says what each statement is, and names the facts."
    return f"{pointer}\n\n{table(HEADS, rows)}"


def complaints(outcomes):
    """For each claim that fails the build, its verdict and its evidence."""
    for outcome in outcomes:
        if not outcome.passed:
            yield f"{outcome.claim.id} is {outcome.verdict}, and not {outcome.claim.expected}:"
            yield str(outcome)
