"""The library's facts are pinned by their instances, and our proofs assume no others."""

import ast
import pkgutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
import sympy
from sympy import Rational, factorial, integrate, legendre

import proofs_check
from proofs_check import Fact, facts, lemma_3, lemma_6
from proofs_check.facts.expansions import HARMONIC_TAIL, LEGENDRE_TAIL, d, distance, energy, k, n, s

FACTS = {
    f"{module.name}.{name}": fact
    for module in pkgutil.iter_modules(facts.__path__)
    for name, fact in vars(import_module(f"{facts.__name__}.{module.name}")).items()
    if isinstance(fact, Fact)
}
each_fact = pytest.mark.parametrize("fact", FACTS.values(), ids=FACTS)


def with_a_wrong_constant(statement):
    """Each side of each comparison 3% off, and each term of a sum doubled or halved."""
    for comparison in sympy.And.make_args(statement):
        for position, side in enumerate(comparison.args):
            wrong_sides = [side * Rational(103, 100), side * Rational(97, 100)]
            if side.is_Add:
                wrong_sides += [side + term for term in side.args]
                wrong_sides += [side - term / 2 for term in side.args]
            for wrong in wrong_sides:
                sides = list(comparison.args)
                sides[position] = wrong
                yield comparison.func(*sides, evaluate=False)


@each_fact
def test_a_fact_is_sharp_and_a_wrong_constant_fails(fact):
    assert fact.fault is None
    for statement in with_a_wrong_constant(fact.statement):
        assert replace(fact, statement=statement).fault, statement


def test_no_fact_is_stated_twice():
    assert len({fact.name for fact in FACTS.values()}) == len(set(FACTS.values()))


def test_the_tails_are_pinned_by_true_eigenfunctions():
    t = sympy.Symbol("t")
    p = legendre(4, t)
    assert Rational(LEGENDRE_TAIL.sharp["distance"]) == integrate(p**2, (t, -1, 1))
    weighted = (1 - t**2) ** 2 * p.diff(t, 2) ** 2
    assert LEGENDRE_TAIL.sharp["energy"] == integrate(weighted, (t, -1, 1))
    laplacian = ((1 - t**2) * p.diff(t)).diff(t)
    assert Rational(HARMONIC_TAIL.sharp["distance"]) == integrate(p**2, (t, -1, 1)) / 2
    assert Rational(HARMONIC_TAIL.sharp["energy"]) == integrate(laplacian**2, (t, -1, 1)) / 2


NEXT_EIGENVALUE = distance * ((d + 2) * (d + n)) ** s <= energy
TEN_TIMES = 10 * distance * factorial(d + 1 + k) / factorial(d + 1 - k) <= energy


@pytest.mark.parametrize(
    ("module", "name", "statement"),
    [(lemma_6, "HARMONIC_TAIL", NEXT_EIGENVALUE), (lemma_3, "LEGENDRE_TAIL", TEN_TIMES)],
)
def test_a_false_fact_that_suits_a_proof_spoils_it(monkeypatch, module, name, statement):
    monkeypatch.setattr(module, name, replace(getattr(module, name), statement=statement))
    outcome = module.explicit.run()
    assert outcome.verdict == "inconclusive"
    assert "its instance is not seen to satisfy" in str(outcome)


def test_our_proofs_state_no_facts_of_their_own():
    for path in Path(proofs_check.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                callee = ast.unparse(node.func)
                assert callee != "check.fact", path
                assert callee != "Fact" or path.parent.name == "facts", path
