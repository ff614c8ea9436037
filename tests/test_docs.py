"""The README's and the manual's examples, and the notebooks, run as they stand."""

import json
import os
import re

import nbformat
import pytest
from nbclient import NotebookClient
from pages import BLOCK, PAGES, PICTURE, ROOT, run_page, with_real_output
from transcripts import agrees

import mcd_exact
import proofs_check
from mcd_exact.basics import limits


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_show_their_real_output(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in run_page(page.read_text(encoding="utf-8"), slow=False):
        printed = "\n".join(example.printed + example.remarks)
        assert example.is_true, (
            f"{example.source}printed\n{printed}\n"
            f"If that is right, run: make outputs PAGES={page.relative_to(ROOT)}"
        )


@pytest.mark.parametrize(
    ("shown", "printed", "verdict"),
    [
        ("k  [1.50 +/- 2e-2]", "k [1.51 +/- 1e-3]", True),
        ("[1.50 +/- 2e-3]", "[1.51 +/- 1e-3]", False),
        ("[1.5 +/- 9]", "[1.51 +/- 1e-3]", False),
        ("[1.5 +/- 1e-3]", "[1.5 +/- about 1e-3]", False),
        ("[...]", "[1.51 +/- 1e-3]", False),
        ("[4.9...]", "[4.91 +/- 1e-3]", False),
        ("2 proved, in 0.4 s.", "2 proved, in 12 s.", True),
        ("2 proved, in 0.4 s.", "3 proved, in 0.4 s.", False),
        ("0.3", "0.30000000000000004", True),
        ("0.3000001", "0.30000000000000004", False),
        ("0.750001", "0.750000", False),
        ("0.81093021621632876397", "0.81093021621632876396", False),
        ("a\n...\nd", "a\nd\nc\nd", True),
        ("a\n...\nc", "a\nb\nc\nd", False),
        ("", "a", False),
    ],
)
def test_only_what_varies_is_tolerated(shown, printed, verdict):
    assert agrees(shown.splitlines(), printed.splitlines()) == verdict


def test_a_page_is_rewritten_with_its_cuts():
    page = "```pycon\n>>> 6 * 7\n\n>>> for n in range(5):\n...     print('abcde'[n], n)\n{}```\n"
    stale = page.format("a 0\n...\nd ...\n...\n")
    fresh = page.format("a 0\n...\nd 3\n...\n").replace("7\n", "7\n42\n")
    assert with_real_output(stale, run_page(stale, slow=True)) == fresh


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text, makefile = page.read_text(encoding="utf-8"), (ROOT / "Makefile").read_text()
    for block in BLOCK.finditer(text):
        for target in re.findall(r"^make ([\w-]+)", block["body"], re.MULTILINE):
            assert f"\n{target}:" in makefile
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / target).read_text("latin-1"), re.MULTILINE
        )
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ]


@pytest.mark.parametrize("name", ["gallery", "tutorial"])
def test_each_stored_picture_is_shown_and_made_by_its_page(name):
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    code = "".join(block["body"] for block in BLOCK.finditer(text))
    stored = {path.name for path in (ROOT / "docs" / name).iterdir()}
    assert {f"{name}/{picture}" for picture in stored} == set(PICTURE.findall(text))
    assert stored == set(re.findall(r"[\w-]+\.png", code))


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
