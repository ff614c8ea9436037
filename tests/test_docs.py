"""The README's and the manual's examples, and the notebooks, run as they stand."""

import doctest
import json
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import mcd_exact
import proofs_check
from mcd_exact.basics import limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, run, write):
    text, names, checker = page.read_text(encoding="utf-8"), {}, doctest.OutputChecker()
    for language, title, body in BLOCK.findall(text):
        if title:
            write(title, body)
        elif language == "console":
            for example in body.split("$ mcd-exact ")[1:]:
                command, _, expected = example.partition("\n")
                assert checker.check_output(expected, out := run(command).out, doctest.ELLIPSIS), (
                    out
                )
        elif language == "pycon":
            prompts = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert (
                not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
                .run(prompts, clear_globs=False)
                .failed
            )
            names = prompts.globs
        elif language == "sh":
            makefile = (ROOT / "Makefile").read_text()
            assert all(
                f"\n{target}:" in makefile
                for target in re.findall(r"^make (\w+)", body, re.MULTILINE)
            )
        else:
            assert language == "text"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / target).read_text("latin-1"), re.MULTILINE
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings
        ]


def test_every_public_name_and_limit_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [
        name
        for name in (*mcd_exact.__all__, *proofs_check.__all__)
        if not re.search(rf"\b{name}\b", text)
    ] == []
    for limit in vars(limits).values():
        assert (
            not isinstance(limit, limits.Limit)
            or f"`{limit.variable}` | {limit.default:,} |" in text
        )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_runs_where_it_was_copied(path, run, tmp_path, monkeypatch):
    run("lessons --out course")
    notebook = nbformat.read(tmp_path / "course" / path.name, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code) and len(json.dumps(notebook)) < 400_000
    assert not any(re.search(r"(mcd_exact|proofs_check)\.", cell.source) for cell in code)
    for cell in code:
        pictures = [out for out in cell.outputs if "image/png" in out.get("data", ())]
        assert pictures or "explore(" not in cell.source
    monkeypatch.setenv("IPYTHONDIR", os.fspath(tmp_path))
    resources = {"metadata": {"path": tmp_path / "course"}}
    # On a busy machine one print may arrive in two pieces.
    NotebookClient(notebook, timeout=120, resources=resources, coalesce_streams=True).execute()
    assert not [out for cell in code for out in cell.outputs if out.get("name") == "stderr"]
    said = {cell.outputs[-1].text.splitlines()[-1] for cell in code if 'check("' in cell.source}
    assert said == {"Right." if path.stem == "solutions" else "Not answered yet."}
