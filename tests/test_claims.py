"""Each claim gets its recorded verdict, and each check can fail."""

import ast
from operator import attrgetter
from pathlib import Path

import pytest

import mcd_exact
import proofs_check
from mcd_exact import parse_problem
from proofs_check import Check, claim, lemma_4, paper_claims, theorem_1, verify
from proofs_check.framework import runner
from proofs_check.framework.claim import ERRATA

CLAIMS = {stated.id: stated for stated in paper_claims()}


@pytest.mark.parametrize("stated", CLAIMS.values(), ids=CLAIMS)
def test_the_verdict_and_the_false_variants(stated):
    outcome = stated.run()
    assert outcome.verdict == stated.expected != "inconclusive", outcome
    assert stated.false_variants
    for variant in stated.false_variants:
        other = stated.run(**variant)
        assert not other.passed and all(item.text != "The check stopped" for item in other.evidence)
        # For a refutation, the variant is the mended statement.
        assert (other.verdict in ("refuted", "inconclusive")) == (stated.expected != "refuted")
    if stated.expected == "refuted":
        assert (
            outcome.counterexamples[0].reproduce
            and CLAIMS[stated.corrected_by].expected != "refuted"
        )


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


def test_the_main_theorems_are_proved_with_constants_and_tried_on_instances():
    names = ["lemma-3.explicit", "theorem-4.explicit", "lemma-6.explicit", "theorem-5.explicit"]
    for outcome in verify(names[:2]):
        trials = [piece for piece in outcome.evidence if piece.role == "instance"]
        assert len(trials) == 3 and all("slack" in trial.detail for trial in trials)
        assert {trial.method for trial in trials} == {"rigorous"} and outcome.facts
    assert {CLAIMS[name].expected for name in [*names, "theorem-1.growth"]} == {"proved"}


@pytest.mark.parametrize("group", ["lemma-6.explicit", "theorem-5.explicit", "beyond.rates"])
def test_a_bound_for_one_derivative_speaks_of_no_second(group):
    check = Check("", examples=1, seed=0)
    CLAIMS[f"{group}-c1"].check(check)
    assert "G1" in check.argument.scope.meanings
    assert not {"G2", "Lambda", "lap_h"} & set(check.argument.scope.symbols)


def test_errata_are_sorted_fairly(run):
    for stated in CLAIMS.values():
        assert (stated.expected == "refuted") == (stated.erratum in ("statement", "slip"))
    for name in ("example-2.mass-as-printed", "section-5.dimension-as-printed"):
        assert run(f"verify {name} --json").json["claims"][0]["erratum"] == "remark"
    sections = (Path(__file__).parent.parent / "docs" / "errata.md").read_text().split("\n## ")
    for stated in filter(attrgetter("erratum"), CLAIMS.values()):
        (section,) = (text for text in sections if text.startswith(ERRATA[stated.erratum]))
        assert f"`{stated.id}`" in section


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
    assert (only["source"], only["verdict"]) == ("Theorem 1(1)", "proved")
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
    parallel = run("verify lemma-2 --jobs 2 --json").json["claims"]
    assert parallel == [outcome.as_json() for outcome in verify("lemma-2")]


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
