"""The paper in its own generality, and the map that says how far each statement is established."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest
from sympy import Rational

from mcd_exact import Ball, Kernel, PolynomialMollifier
from proofs_check import verify
from proofs_check.facts import approximation, hilbert, sobolev
from proofs_check.framework.comparison import Comparison
from proofs_check.framework.facts import Fact
from proofs_check.framework.paper_map import parts
from proofs_check.framework.report import page
from proofs_check.general.instances import Setting, projections

FACTS = [
    fact
    for module in (approximation, hilbert, sobolev)
    for fact in vars(module).values()
    if isinstance(fact, Fact)
]
CHECKED = ("theorem-1.general", "theorem-1.growth-as-printed", "theorem-4.general", "theorem-6")


@pytest.fixture(scope="module")
def outcomes():
    return verify(CHECKED)


@pytest.mark.parametrize("fact", FACTS, ids=lambda fact: fact.name)
def test_a_wrong_constant_in_a_fact_is_seen(fact):
    assert fact.fault is None
    statement = fact.statement
    for factor in (Rational(97, 100), Rational(103, 100)):
        assert replace(fact, statement=statement.func(statement.lhs, factor * statement.rhs)).fault


@pytest.mark.parametrize(
    ("n", "x", "density"),
    [(1, "1/3", "1/(1 + x1**2)"), (1, "9/8", "1/(1 + x1**2)"), (2, "1/2", "1/(1 + x1**2 + x2**2)")],
)
def test_the_instances_agree_with_the_engines(n, x, density):
    values = projections(Setting(n, Rational(x), Rational(1, 4), power=2, degree=3))
    kernel = Kernel(Ball([0] * n, 1, density=density), 3, PolynomialMollifier("1/4", 2), "support")
    pair = Comparison.of(values["K"], kernel([x] + [0] * (n - 1), digits=12))
    assert pair.close and not pair.apart


def test_the_map_says_how_far_each_statement_is_established(outcomes):
    first, fourth, sixth = parts(outcomes)
    assert first.reach == fourth.reach == "Proved in the paper's generality"
    assert "false in a detail" in first.repairs and not fourth.repairs
    assert (first.by_hand, fourth.by_hand) == ("1 step by hand", "1 step by hand")
    assert not fourth.closed_forms
    assert {"Lemma 2", "Lemma 3", "Theorem 3"} <= set(fourth.statements)
    assert fourth.facts[approximation.LI_XU.source] == ["Theorem 3"]
    assert sixth.reach.startswith("Quoted") and approximation.FUNK_HECKE.source in sixth.facts


def test_the_map_names_the_closed_forms_that_are_trusted():
    (lemma,) = parts(verify("lemma-4.bound"))
    assert "closed form from computer algebra (R_k)" in lemma.closed_forms


def test_a_special_case_or_a_failure_is_not_mapped_as_a_proof(outcomes):
    (special,) = parts(verify("lemma-3.explicit"))
    assert special.reach == "Proved in the cases that its claims state"
    (failed,) = parts([replace(outcomes[0], verdict="inconclusive")])
    assert not failed.proof and "did not get" in failed.reach


def test_the_report_opens_with_the_map(outcomes):
    opening = page(outcomes).split("<h2>")[1]
    assert opening.startswith("A map of the paper")
    assert 'href="#theorem-4.general"' in opening
    assert "1 step by hand" in opening and "Li and Xu" in opening


def test_the_site_has_the_map(outcomes):
    verdicts = runpy.run_path(Path(__file__).parent.parent / "docs" / "verdicts.py")
    assert "Li and Xu" in verdicts["whole_map"](outcomes)
    assert "1 step by hand" in verdicts["short_map"](outcomes)
