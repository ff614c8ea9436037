"""The site's contents, reference and verdicts, and what its build says when it fails."""

import importlib.util
from dataclasses import replace
from pathlib import Path

import pytest

from proofs_check import verify

DOCS = Path(__file__).parent.parent / "docs"
README = (DOCS.parent / "README.md").read_text("utf-8")


@pytest.fixture
def build(monkeypatch, tmp_path):
    """docs/build.py, working in a temporary folder."""
    monkeypatch.syspath_prepend(DOCS)
    specification = importlib.util.spec_from_file_location("site_builder", DOCS / "build.py")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    module.WORK, module.STORED_VERDICTS = tmp_path, tmp_path / "verdicts.json"
    return module


def test_the_contents_are_the_readmes_tables(build):
    readme = "[A](docs/a.md)\n### One\n| [B](docs/b.md) | [C](docs/c.md) |\n### Two\n"
    assert build.contents(readme + "| [Python](docs/api.md) | the API |\n") == {
        "One": ["docs/b"],
        "Two": ["docs/api", "docs/reference"],
    }
    assert not list(build.unlisted_pages(README))
    (complaint,) = build.unlisted_pages(README.replace("docs/rigour.md", "elsewhere"))
    assert complaint.startswith("docs/rigour.md is not in the site's contents")


def test_every_public_name_has_one_topic(build):
    topics = build.reference.TOPICS
    assert not list(build.reference.complaints())
    changed = topics | {"sklearn": topics["sklearn"]._replace(names="ChristoffelDensity Gone")}
    missing, stale = build.reference.complaints(changed)
    assert "ChristoffelOutlierDetector must be in exactly one" in missing
    assert "Gone is not public" in stale


def test_a_docstring_becomes_restructured_text(build):
    example = ">>> print('`a` | $b$')\n`a` | $b$"
    text = f"Two `Value`s of `x_` have |x| < $|y|$.\n\n{example}\n\n    $$a = b$$"
    prose, kept, *rest = build.reference.restructured(text, {"Value": "m.Value"}).split("\n\n")
    assert prose == r"Two :py:class:`~m.Value`\ s of ``x_`` have \|x\| < :math:`|y|`."
    assert kept == example and "    .. math:: a = b" in rest


def test_a_titled_block_keeps_its_title(build):
    block = build.with_captions('```python title="my_claims.py"\nx = 1\n```')
    assert block == '```{code-block} python\n:caption: "`my_claims.py`"\nx = 1\n```'


def test_verdicts_are_checked_stored_or_skipped_and_the_site_says_which(build, monkeypatch, capsys):
    outcomes = verify("lemma-4.ratio")
    monkeypatch.setattr(build, "paper_claims", lambda: [outcomes[0].claim])
    monkeypatch.setattr(build.runner, "outcomes", lambda *_: iter(outcomes))
    with pytest.raises(build.BuildError, match="No verdicts are stored"):
        build.verdict_texts("stored")
    for claims, note in ("check", b"The checks ran when"), ("stored", b"reuses the verdicts of"):
        files = build.sources(README, build.verdict_texts(claims))
        assert note in files["index.md"] and b"| Lemma 4 | Proved" in files["index.md"]
        assert note in files["docs/verdicts.md"] and b"1 proved" in files["docs/verdicts.md"]
    assert capsys.readouterr().out.count("1 of 1: lemma-4") == 1
    assert b"not checked" in build.sources(README, build.verdict_texts("skip"))["index.md"]

    outcomes[0] = replace(outcomes[0], verdict="inconclusive")
    with pytest.raises(build.BuildError, match="lemma-4.ratio is inconclusive, and not proved"):
        build.build(build.WORK / "site", "check")
    assert not (build.WORK / "site").exists()


def test_a_warning_of_sphinx_fails_the_build_with_its_page_and_line(build):
    pytest.importorskip("sphinx")
    source = build.WORK / "source"
    build.mirror({"conf.py": b"", "stale.rst": b""}, source)
    build.mirror({"conf.py": b"", "index.rst": b"A\n=\n\n:doc:`gone`\n"}, source)
    with pytest.raises(build.BuildError, match=r"^index.rst:4: .*'gone'[^\n]*$"):
        build.run_sphinx(source, build.WORK / "site", afresh=True)
