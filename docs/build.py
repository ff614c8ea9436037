"""Build the manual as a site that works offline: `python docs/build.py FOLDER`.

The pages stay plain Markdown in the repository. The reference and the verdicts are generated.
"""

import inspect
import re
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from sphinx.cmd.build import build_main

import mcd_exact
import proofs_check
from proofs_check.framework.paper_map import NOTATION, parts
from proofs_check.framework.wording import counted

ROOT = Path(__file__).resolve().parent.parent
CONTENTS = {
    "Learn": ["docs/tutorial", "notebooks/[0-9]*", "notebooks/solutions"],
    "Use": [
        f"docs/{name}"
        for name in (
            "problems",
            "distributions",
            "data",
            "moments",
            "mollifiers",
            "densities",
            "caveats",
            "support",
            "outliers",
            "commands",
            "analyses",
            "api",
            "reference",
        )
    ],
    "The paper": [f"docs/{name}" for name in ("verdicts", "errata", "claims", "beyond")],
    "Inside": [f"docs/{name}" for name in ("rigour", "performance", "development")],
}


def docstring(item):
    """As Markdown, with its examples fenced."""
    paragraphs = (inspect.cleandoc(item.__doc__ or "")).split("\n\n")
    return "\n\n".join(
        f"```pycon\n{text}\n```"
        if text.startswith(">>>")
        else re.sub(r"(?<=\s)<(?=\w)", r"\\<", text)
        for text in paragraphs
    )


def signature(name, item):
    try:
        given = inspect.signature(item).parameters.values()
    except ValueError:
        return name
    kept = [
        parameter.replace(annotation=parameter.empty)
        for parameter in given
        if parameter.name != "self"
    ]
    return (
        name
        if any(parameter.name.startswith("_") for parameter in kept)
        else f"{name}{inspect.Signature(kept)}".replace("<factory>", "...")
    )


def entry(name, item):
    if not inspect.isclass(item):
        return f"````{{py:function}} {signature(name, item)}\n\n{docstring(item)}\n````"
    internal = issubclass(item, mcd_exact.Measure | mcd_exact.Mollifier)  # so are their methods
    members = [
        f"````{{py:property}} {key}\n\n{docstring(member)}\n````"
        if isinstance(member, property)
        else f"````{{py:method}} {signature(key, member)}\n\n{docstring(member)}\n````"
        for key, member in vars(item).items()
        if (isinstance(member, property) or inspect.isfunction(member))
        and member.__doc__
        and not internal
        and (key == "__call__" or not key.startswith("_"))
    ]
    return "\n\n".join(
        [f"`````{{py:class}} {signature(name, item)}", docstring(item), *members, "`````"]
    )


def reference():
    lines = [
        "# Reference",
        "This page is generated from the docstrings. [Python](api.md) is the guide to it.",
    ]
    for package in (mcd_exact, proofs_check):
        lines += [f"## `{package.__name__}`"]
        lines += [entry(name, getattr(package, name)) for name in package.__all__ if name[0] != "_"]
    return "\n\n".join(lines)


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


def verdicts(outcomes):
    """The page with the whole map of the paper."""
    rows = []
    for part in parts(outcomes):
        counts = ", ".join(f"{count} {verdict}" for verdict, count in part.counts)
        reach = f"{part.reach}. {part.repairs} Its claims: {counts}."
        rows.append([f"{part.title}. {part.words}", reach, foundations(part)])
    return "\n\n".join(
        [
            "# A map of the paper",
            NOTATION,
            'The checks ran when this site was built. <a href="../report.html">The full report</a> '
            "has every step, and [Claims](claims.md#verdicts) says what each verdict means.",
            table(["statement", "how far it is established", "what that rests on"], rows),
        ]
    )


def front_page(outcomes):
    """The README, with a short map of the lemmas and theorems before its first section."""
    rows = []
    for part in parts(outcomes):
        if part.is_result:
            facts = counted(sum(map(len, part.facts.values())), "fact")
            grounds = [*part.statements, facts, part.closed_forms, part.by_hand.lower()]
            rests_on = "; ".join(filter(None, grounds))
            rows.append([part.title, f"{part.reach}. {part.repairs}", rests_on])
    opening, mark, sections = (ROOT / "README.md").read_text("utf-8").partition("\n## ")
    return "\n\n".join(
        [
            opening,
            "## The paper at a glance",
            "[The whole map](docs/verdicts.md) says what each statement is, and names the facts.",
            table(["statement", "how far it is established", "what that rests on"], rows),
            mark + sections,
        ]
    )


def complaints(outcomes):
    """For each claim that fails the build, its verdict and its evidence."""
    for outcome in outcomes:
        if not outcome.passed:
            yield f"{outcome.claim.id} is {outcome.verdict}, and not {outcome.claim.expected}:"
            yield str(outcome)


def main(site):
    with ProcessPoolExecutor(2) as processes:
        outcomes = proofs_check.verify(executor=processes)
    if reasons := "\n".join(complaints(outcomes)):
        return f"{reasons}\nThe site was not built: mend the claims above, or their records."
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        for name in ("docs", "notebooks"):
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("*.py", ".*"))
        shutil.copy(ROOT / "docs" / "conf.py", source)
        trees = (
            "\n".join(["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"])
            for caption, pages in CONTENTS.items()
        )
        pages = {
            "index.md": "\n\n".join([front_page(outcomes), *trees]),
            "docs/reference.md": reference(),
            "docs/verdicts.md": verdicts(outcomes),
        }
        for name, text in pages.items():
            (source / name).write_text(text, "utf-8")
        (source / "extra").mkdir()
        proofs_check.write_report(outcomes, source / "extra" / "report.html")
        return build_main(
            ["-W", "--keep-going", "-q", "-E", "-d", str(source / "_trees"), folder, site]
        )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
