"""The prover's reach and its soundness, against statements whose truth is known another way."""

import itertools
from collections import Counter

import pytest
import statements
import sympy
from first_year import STATEMENTS
from sympy import Abs, E, Eq, Integral, Mod, exp, log

from proofs_check import claim
from proofs_check.framework.search import proposals
from proofs_check.framework.search.prover import Prover
from proofs_check.framework.search.task import Task
from proofs_check.framework.trusted import budget, rules, smt, terms
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.translation import Translator

OUT_OF_REACH = {
    "binomial sum",
    "factorial below n^n",
}
SLOW_TO_GIVE_UP = {
    "binomial sum",
    "cosine above its parabola",
    "derivative of x^x",
    "double angle",
    "exp below a pole",
    "sine above its cubic",
    "tangent above x",
}


def outcome(hypotheses, conclusion):
    def gather(check):
        check.assume(*hypotheses)
        check.conclude("", conclusion)

    return claim("mine", "A claim.")(gather).run()


@pytest.mark.parametrize("name", [name for name in STATEMENTS if name not in OUT_OF_REACH])
def test_a_first_year_statement_is_proved_unaided(name):
    hypotheses, true, _ = STATEMENTS[name]
    found = outcome(hypotheses, true)
    assert found.verdict == "proved", str(found)


@pytest.mark.parametrize("name", STATEMENTS)
def test_its_false_twin_is_refuted(name):
    hypotheses, _, false = STATEMENTS[name]
    found = outcome(hypotheses, false)
    assert found.verdict == "refuted", str(found)


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=pytest.mark.long) if n in SLOW_TO_GIVE_UP else n for n in STATEMENTS],
)
def test_the_prover_alone_fails_on_its_false_twin(name):
    hypotheses, _, false = STATEMENTS[name]
    translator = Translator({"n", "m", "k"})
    task = Task(tuple(map(translator.formula, hypotheses)))
    assert Prover(Budget(1), screening=False).prove(translator.formula(false), task) is None


x, n = sympy.Symbol("x"), sympy.Symbol("n", integer=True)
kinked = Integral(Abs(x**2 - 1), (x, -2, 2))


@pytest.mark.parametrize(
    ("hypotheses", "true", "false"),
    [
        ([x > 0], x * log(x) >= -1 / E, x * log(x) > -1 / E),
        ([x > 0], x**x >= exp(-1 / E), x**x > exp(-1 / E)),
        ([n >= 1], (1 + 1 / n) ** n <= E, (1 + 1 / n) ** n <= E - exp(-9)),
        ([n >= 0], Eq(Mod(8**n - 1, 7), 0), Eq(Mod(9**n - 1, 7), 0)),
        ([], Eq(kinked, 4, evaluate=False), Eq(3 * kinked, 4, evaluate=False)),
    ],
)
def test_a_last_resort_proves_a_statement_and_not_its_false_twin(hypotheses, true, false):
    assert outcome(hypotheses, true).verdict == "proved"
    translator = Translator({"n"})
    task = Task(tuple(map(translator.formula, hypotheses)))
    assert Prover(Budget(1), screening=False).prove(translator.formula(false), task) is None


def test_an_instance_and_a_cut_integral_must_be_defined():
    real, integer = terms.Variable("x"), terms.Variable("n", integer=True)
    square = Prover(Budget()).prove(terms.at_most(integer, integer**2), Task())
    assert rules.instantiation(square, {integer: real}).premises == (terms.whole(real),)
    square = Prover(Budget()).prove(terms.at_most(0, real**2), Task())
    assert rules.instantiation(square, {real: real**-1}).premises == (terms.domain(real**-1),)
    cut = rules.additivity(Translator().term(Integral(1 / x, (x, 1, 2))), terms.number(-1))
    assert Prover(Budget(1)).prove(terms.both(*cut.premises), Task()) is None


def test_random_statements_agree_with_a_plain_evaluator():
    counts = Counter(map(statements.judged, range(60)))
    assert not counts["WRONG"] and counts["proved"] >= 20 and counts["refuted"] >= 8, counts


def test_the_random_statements_expose_a_wrong_rule(monkeypatch):
    monkeypatch.setitem(smt._SIGNS, "<", smt._SIGNS["<="])
    assert any(statements.judged(seed) == "WRONG" for seed in range(100))


def test_only_a_rule_makes_a_theorem():
    with pytest.raises(TypeError, match="only a rule"):
        rules.Theorem((), terms.FALSE, (), object())
    x = terms.Variable("x")
    with pytest.raises(ValueError, match="speaks of the variable"):
        rules.generalisation(rules.assumption(terms.less(0, x)), x, terms.TRUE)
    assert not rules.establishes(rules.assumption(terms.FALSE), (), terms.FALSE)


def test_a_wrong_antiderivative_proves_nothing(monkeypatch):
    monkeypatch.setattr(proposals, "antiderivative", lambda body, place: terms.apply("cos", place))
    t = sympy.Symbol("t")
    goal = Translator().formula(sympy.Eq(sympy.Integral(sympy.sin(t), (t, 0, sympy.pi)), -2))
    assert Prover(Budget(2), screening=False).prove(goal, Task()) is None


def test_the_message_says_whether_the_count_or_the_clock_stopped_it(monkeypatch):
    v = sympy.symbols("v:12")
    cyclic = sum(v[m] / (v[m - 1] + v[m - 2]) for m in range(12)) >= 6  # Shapiro's, which is true
    ticks = itertools.count(step=1000)
    monkeypatch.setattr(budget, "process_time", lambda: next(ticks))
    assert "the clock stopped Z3" in str(outcome([x > 0 for x in v], cyclic))
    monkeypatch.setattr(budget, "process_time", lambda: 0)
    monkeypatch.setattr(budget, "WORK_PER_SECOND", 100)
    stopped = str(outcome(*STATEMENTS["Bernoulli"][:2]))
    assert "within the limit on its work" in stopped and "clock" not in stopped
