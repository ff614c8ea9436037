"""Each claim gets its recorded verdict, and each check can fail."""

import ast
from pathlib import Path

import pytest
import sympy

import mcd_exact
import proofs_check
from mcd_exact import Box, Kernel, parse_problem
from proofs_check import claim, lemma_4, paper_claims, theorem_1, verify
from proofs_check.framework import runner

CLAIMS = {own.id: own for own in paper_claims()}
n = sympy.Symbol("n")


@pytest.mark.parametrize("own", CLAIMS.values(), ids=CLAIMS)
def test_the_verdict_and_the_false_variants(own):
    outcome = own.run()
    assert outcome.verdict == own.expected != "inconclusive", outcome
    assert own.false_variants
    for variant in own.false_variants:
        other = own.run(**variant)
        assert not other.passed and all(item.text != "The check stopped" for item in other.evidence)
        # For a refutation, the variant is the mended statement.
        assert (other.verdict in ("refuted", "inconclusive")) == (own.expected != "refuted")
    if own.expected == "refuted":
        assert (
            outcome.counterexamples[0].reproduce and CLAIMS[own.corrected_by].expected != "refuted"
        )
        assert own.id in (Path(__file__).parent.parent / "docs" / "errata.md").read_text()


def test_the_ids_that_others_rely_on():
    errata = [
        "theorem-1.growth",
        "theorem-1.interior-constant",
        "theorem-6.alpha",
        "lemma-6.hessian",
        "lemma-6.best-approximation",
        "assumption-1.box",
    ]
    assert {CLAIMS[f"{name}-as-printed"].expected for name in errata} == {"refuted"}
    assert {
        CLAIMS[name].expected for name in ("lemma-4.ratio", "lemma-6.gradient-ratio", "lemma-7")
    } == {"proved"}
    assert len(CLAIMS) == len(paper_claims())


@pytest.mark.parametrize(
    ("gather", "verdict"),
    [
        (lambda check: None, "inconclusive"),
        (lambda check: 1 / 0, "inconclusive"),
        (lambda check: check.identity("", (n + 1) ** 2, n**2 + 2 * n + 1), "proved"),
        (lambda check: check.identity("", (n + 1) ** 2, n**2 + 1), "refuted"),
        (lambda check: check.identity("", sympy.sin(sympy.pi * n), 0), "inconclusive"),
        (lambda check: check.identity("", 0.5 * n, n / 2), "supported"),
        (lambda check: check.step("", n, 2 * n), "inconclusive"),
        (lambda check: check.nonnegative("", n), "inconclusive"),
        (lambda check: check.at_most("", 3, sympy.pi), "certified"),
        (lambda check: check.at_most("", sympy.pi, 3), "refuted"),
        (lambda check: check.at_most("", sympy.pi, sympy.pi), "inconclusive"),
        (lambda check: check.at_most("", 3, 3.5), "supported"),
        (lambda check: check.at_most("", 3.5, 3), "inconclusive"),
        (
            lambda check: check.at_most("", Kernel(Box([[0, 1]]), 1)(0, engine="float"), 5),
            "supported",
        ),
        (lambda check: check.equal("", Kernel(Box([[0, 3]]), 1)(0), "4/3"), "supported"),
        (
            lambda check: check.equal("", Kernel(Box([[0, 3]]), 1)(0, engine="exact"), "4/3"),
            "certified",
        ),
        (lambda check: check.rate("", [1, 2, 4], [1, 1 / 4, 1 / 16], -2), "supported"),
        (lambda check: check.rate("", [1, 2, 4], [1, 1 / 4, 1 / 16], -1), "inconclusive"),
        (lambda check: check.limit("", [1, 2, 4], [1, 1.5, 1.99], 2), "supported"),
        (lambda check: check.limit("", [1, 2, 4], [2, 1.5, 1.99], 2), "inconclusive"),
    ],
)
def test_no_verdict_is_stronger_than_its_evidence(gather, verdict):
    assert claim("mine", "A claim.")(gather).run().verdict == verdict


def test_a_shrunk_counterexample_is_a_problem_file():
    (found,) = theorem_1.growth_search.run(
        **theorem_1.growth_search.false_variants[0]
    ).counterexamples
    assert "--degree 1 " in found.reproduce and parse_problem(found.reproduce).measure.n == 1


def test_a_search_is_seeded_and_can_be_made_longer(run, tmp_path):
    first, again, longer = (
        run(f"verify lemma-1.search --json {more}").json["claims"][0]["evidence"]
        for more in ("", "", "--examples 60 --seed 7")
    )
    assert first == again and "60 cases, seed 7" in longer[0]["detail"]
    assert not list(tmp_path.iterdir())


def test_the_command_shows_one_lemma(run):
    out = run("verify lemma-4").out
    assert (
        "Beta" in out
        and "slack" in out
        and "What holds: lemma-4.ratio" in out
        and "lemma-5" not in out
    )
    (only,) = run("verify theorem-1.growth --json").json["claims"]
    assert (only["source"], only["verdict"]) == ("Theorem 1(1)", "certified")
    assert "lemma-7" in run("verify --list").out


def test_a_crash_is_inconclusive_and_the_rest_still_run(run, monkeypatch):
    broken = claim("broken", "It crashes.", expected="proved")(lambda check: 1 / 0)
    monkeypatch.setattr(
        runner, "paper_claims", lambda: (broken, lemma_4.ratio, theorem_1.growth_as_printed)
    )
    out = run("verify", status=1).out
    assert (
        "ZeroDivisionError" in out
        and "1 inconclusive, 1 proved, 1 refuted" in out
        and "25/16 > 1" in out
    )


def test_parallel_verdicts_are_the_serial_ones(run):
    parallel = run("verify theorem-1 --jobs 2 --json").json["claims"]
    assert parallel == [outcome.as_json() for outcome in verify("theorem-1")]


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path, node.module, alias.name) for alias in node.names)


def test_the_claims_use_the_public_interface_and_only_the_command_uses_them():
    for _, module, name in imports(Path(proofs_check.__file__).parent):
        assert not module.startswith("mcd_exact") or (
            module == "mcd_exact" and name in mcd_exact.__all__
        )
    assert {
        path.parent.name
        for path, module, _ in imports(Path(mcd_exact.__file__).parent)
        if module.startswith("proofs_check")
    } == {"cli"}
