"""Build the manual as a site that works offline: `python docs/build.py FOLDER`.

The pages stay plain Markdown in the repository, and the README's tables of them give the site its
contents. The reference and the map of the paper are generated. For a quick preview, `--claims
stored` reuses the verdicts of the last full build, and `--claims skip` leaves them out. A preview
reads only the pages that have changed.
"""

import argparse
import json
import os
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path

import reference
import verdicts

from proofs_check import paper_claims
from proofs_check.framework import report, runner
from proofs_check.framework.claim import EXAMPLES

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "docs"
STORED_VERDICTS = WORK / "verdicts.json"
# The README cannot link to these as pages, so each follows one that it does list.
FOLLOWERS = {
    "docs/api": ["docs/reference"],
    "docs/claims": ["docs/verdicts"],
}
LESSONS = ["notebooks/[0-9]*", "notebooks/solutions"]  # under a heading of their own


class BuildError(Exception):
    """Says why there is no site, and what to do about it."""


def stop_for(reasons, remedy=""):
    if text := "\n".join(reasons):
        raise BuildError(f"{text}\n{remedy}".strip())


def contents(readme):
    """The pages that begin a row of a table in the README, under the heading above that table."""
    groups, heading = {}, ""
    for title, page in re.findall(r"^#+ (.*)|^\| *\[.*?\]\((docs/[\w/-]+)\.md\)", readme, re.M):
        if title:
            heading = title
        elif not any(page in pages for pages in groups.values()):
            groups.setdefault(heading, []).extend([page, *FOLLOWERS.get(page, [])])
            if page == "docs/tutorial":
                groups["Lessons"] = LESSONS
    return groups


def unlisted_pages(readme):
    listed = {f"{page}.md" for pages in contents(readme).values() for page in pages}
    for path in sorted(ROOT.glob("docs/**/*.md")):
        if (name := path.relative_to(ROOT).as_posix()) not in listed:
            yield f"{name} is not in the site's contents: give it a row in a table of README.md."


def with_captions(markdown):
    """A block that opens with ```toml title="a.toml" gets that title as its caption."""
    fence = re.compile(r'^```(\w+) title="(.*?)"$', re.MULTILINE)
    return fence.sub(r'```{code-block} \1\n:caption: "`\2`"', markdown)


def checked_claims():
    """The outcomes of all the claims, with a line of progress for each part of the paper."""
    claims, outcomes = list(paper_claims()), []
    print(f"Checking {len(claims)} claims. CLAIMS=stored or CLAIMS=skip gives a quick preview.")
    with ProcessPoolExecutor(2) as processes:
        arriving = runner.outcomes(claims, EXAMPLES, 0, processes)
        for part, members in groupby(claims, lambda claim: claim.id.partition(".")[0]):
            outcomes += [next(arriving) for _ in members]
            print(f"  {len(outcomes):3} of {len(claims)}: {part}")
    stop_for(verdicts.complaints(outcomes), "Mend the claims above, or their records.")
    return outcomes


def verdict_texts(claims):
    """The two maps of the paper and the report, with a sentence on when their checks ran."""
    if claims == "skip":
        note = "The claims were not checked for this preview."
        return {"note": note, "short_map": "", "whole_map": "", "report": note}
    if claims == "stored":
        try:
            texts = json.loads(STORED_VERDICTS.read_text("utf-8"))
        except (OSError, ValueError):
            raise BuildError("No verdicts are stored: build once in full, or skip them.") from None
        return texts | {"note": f"This preview reuses the verdicts of {texts['time']}."}
    outcomes = checked_claims()
    texts = {
        "time": time.strftime("%Y-%m-%d, %H:%M"),
        "short_map": verdicts.short_map(outcomes),
        "whole_map": verdicts.whole_map(outcomes),
        "report": report.page(outcomes),
    }
    STORED_VERDICTS.write_text(json.dumps(texts), "utf-8")
    return texts | {"note": "The checks ran when this site was built."}


def front_page(readme, glance):
    """The README, with the paper at a glance after its first examples, and the site's contents."""
    opening, mark, sections = readme.partition("\n## What to expect")
    trees = (
        "\n".join(["```{toctree}", ":hidden:", ":glob:", f":caption: {heading}", *pages, "```"])
        for heading, pages in contents(readme).items()
    )
    return "\n\n".join([opening, "## The paper at a glance", glance, mark + sections, *trees])


def sources(readme, texts):
    """The bytes of each file that Sphinx reads, by its path."""
    pages = {
        "index.md": front_page(readme, f"{texts['note']} {texts['short_map']}"),
        "docs/verdicts.md": f"# A map of the paper\n\n{texts['note']}\n\n{texts['whole_map']}",
        "extra/report.html": texts["report"],
        **reference.pages(),
    }
    files = {name: text.encode() for name, text in pages.items()}
    for path in (*ROOT.glob("docs/**/*"), *ROOT.glob("notebooks/*.ipynb")):
        if path.is_file() and path.suffix not in (".py", ".pyc"):
            files[path.relative_to(ROOT).as_posix()] = path.read_bytes()
    files["conf.py"] = (ROOT / "docs" / "conf.py").read_bytes()
    for name, content in files.items():
        if name.endswith(".md"):
            files[name] = with_captions(content.decode()).encode()
    return files


def mirror(files, folder):
    """Make the folder hold just these files. One that is unchanged keeps its time stamp."""
    for path in folder.rglob("*"):
        if path.is_file() and path.relative_to(folder).as_posix() not in files:
            path.unlink()
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def run_sphinx(source, site, *, afresh):
    """Sphinx shows its own progress. Its warnings are repeated after that, with our paths."""
    from sphinx.cmd.build import build_main  # the tests of the other steps run without Sphinx

    log = WORK / "warnings.txt"
    log.write_text("")
    options = ["-W", "--keep-going", "-w", log, "-d", WORK / "trees", *(["-E"] if afresh else [])]
    if build_main([os.fspath(argument) for argument in (*options, source, site)]):
        (WORK / "trees" / "environment.pickle").unlink(missing_ok=True)  # or they would not recur
        warnings = log.read_text("utf-8").replace(f"{source}{os.sep}", "")
        warnings = warnings.replace("index.md", "README.md").replace(f"{ROOT}{os.sep}", "")
        raise BuildError(warnings.strip() or "Sphinx stopped with the error above.")


def build(site, claims):
    readme = (ROOT / "README.md").read_text("utf-8")
    stop_for([*unlisted_pages(readme), *reference.complaints()])
    WORK.mkdir(parents=True, exist_ok=True)
    mirror(sources(readme, verdict_texts(claims)), WORK / "source")
    run_sphinx(WORK / "source", site, afresh=claims == "check")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder to write to")
    parser.add_argument("--claims", choices=["check", "stored", "skip"], default="check")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    try:
        build(arguments.site, arguments.claims)
    except BuildError as error:
        sys.exit(f"\nThe build failed.\n{error}")
    print(f"Open {arguments.site / 'index.html'}")


if __name__ == "__main__":
    main()
