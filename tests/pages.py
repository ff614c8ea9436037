"""Run the examples on pages of the manual, and write their real output into those pages.

A page runs from top to bottom in an empty folder. A block with `title="NAME"` is saved as that
file, a `console` block holds `$ mcd-exact` commands, a `pycon` block holds `>>>` prompts, and a
`python` block is a script that prints nothing. A command that is meant to fail ends in the comment
`# exits with status N`. The tests leave out a block that follows the line `<!-- slow -->`.

Output that still agrees with the run is left as it is.
"""

import argparse
import contextlib
import io
import os
import re
import shlex
import tempfile
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from PIL import Image
from transcripts import agrees, cut_alike
from typer.testing import CliRunner

from mcd_exact import McdWarning
from mcd_exact.cli import app

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r'^(?P<slow><!-- slow -->\n+)?```(?P<language>\w+)(?: title="(?P<title>.*?)")?\n'
    r"(?P<body>(?s:.*?))^```",
    re.MULTILINE,
)
COMMAND = re.compile(r"^\$ (?P<source>(?:.*\\\n)*.*\n)(?P<shown>(?:(?!\$ ).*\n)*)", re.MULTILINE)
PROMPT = re.compile(
    r"^(?P<source>>>> .*\n(?:(?:\.\.\. .*\n)+(?:\.\.\.\n)?)?)(?P<shown>(?:(?!>>> ).*\n)*)",
    re.MULTILINE,
)
PICTURE = re.compile(r"!\[.*?\]\((.*?\.png)\)")
PROGRESS = re.compile(r"^note: this takes a while.*\n", re.MULTILINE)  # only on a slow machine
TRACEBACK = "Traceback (most recent call last):"


@dataclass
class Example:
    """A command or statement, with the lines that the page shows and those that it printed."""

    source: str
    shown: list[str]
    printed: list[str]
    remarks: list[str]  # what a command sent to standard error, which a page may leave out
    span: tuple[int, int]  # where the shown lines are in the page's text

    @property
    def is_true(self):
        return agrees(self.shown, self.printed + self.remarks) or agrees(self.shown, self.printed)


def lines_of(output):
    """The lines, with files named as from the working folder."""
    relative = output.replace(f"{Path.cwd()}{os.sep}", "")
    return [line.rstrip() for line in relative.rstrip().splitlines()]


def run_command(source):
    program, *words = shlex.split(source.replace("\\\n", " "), comments=True)
    assert program == "mcd-exact", f"a console block runs only mcd-exact, not: {source}"
    status = re.search(r"# exits with status (\d+)$", source)
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == (int(status[1]) if status else 0), source + result.output
    return result.stdout, PROGRESS.sub("", result.stderr)


def run_python(code, names, mode, *, may_raise=False):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            exec(compile(code, "<page>", mode), names)
        except Exception as error:
            if not may_raise:
                error.add_note(f"The page ran:\n{code}")
                raise
            print(TRACEBACK, "".join(traceback.format_exception_only(error)), sep="\n")
    return output.getvalue()


def run_block(block, text, names):
    language, body = block["language"], block["body"]
    if block["title"]:
        Path(block["title"]).write_text(body, encoding="utf-8")
    elif language == "python":
        assert not run_python(body, names, "exec"), f"use a pycon block to print:\n{body}"
    elif language in ("console", "pycon"):
        pattern = COMMAND if language == "console" else PROMPT
        for match in pattern.finditer(text, *block.span("body")):
            source, shown = match["source"], match["shown"].rstrip()
            if language == "console":
                printed, remarks = run_command(source)
            else:
                code = "".join(f"{line[4:]}\n" for line in source.splitlines())
                printed = run_python(code, names, "single", may_raise=TRACEBACK in shown)
                remarks = ""
            span = (match.start("shown"), match.start("shown") + len(shown) + bool(shown))
            yield Example(source, shown.splitlines(), lines_of(printed), lines_of(remarks), span)
    else:
        assert language in ("sh", "text"), f"a {language} block needs a title"


def run_page(text, *, slow):
    """The examples of a page, run in the working folder."""
    names = {"__name__": "__main__"}
    blocks = [block for block in BLOCK.finditer(text) if slow or not block["slow"]]
    try:
        return [example for block in blocks for example in run_block(block, text, names)]
    finally:
        pyplot.close("all")


def with_real_output(text, examples):
    for example in reversed(examples):
        if not example.is_true:
            start, end = example.span
            lines = cut_alike(example.shown, example.printed + example.remarks)
            text = text[:start] + "".join(f"{line}\n" for line in lines) + text[end:]
    return text


def store_pictures(page, text):
    """Keep each picture that the page both makes and shows, in 256 colours to keep it small."""
    for link in PICTURE.findall(text):
        target = page.parent / link
        if Path(target.name).exists():
            target.parent.mkdir(exist_ok=True)
            with Image.open(target.name) as picture:
                reduced = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
            reduced.save(target, optimize=True)
            print(f"  {link}: {target.stat().st_size // 1000} kB")


def refresh(page, *, pictures):
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        examples = run_page(text, slow=True)
        stale = sum(not example.is_true for example in examples)
        print(f"{page.name}: rewrote the output of {stale} of {len(examples)} examples")
        page.write_text(with_real_output(text, examples), "utf-8")
        if pictures:
            store_pictures(page, text)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES, help="by default, all")
    parser.add_argument("--pictures", action="store_true", help="store their pictures too")
    arguments = parser.parse_args()
    matplotlib.use("Agg")
    for category in (McdWarning, RuntimeWarning):  # as in the tests
        warnings.simplefilter("error", category)
    for page in arguments.pages:
        refresh(page.resolve(), pictures=arguments.pictures)


if __name__ == "__main__":
    main()
