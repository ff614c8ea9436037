"""The checker against statements whose truth is known: it may fail to decide, and never err."""

import dataclasses
import subprocess
import sys

import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, Ne, Rational, binomial, cos, exp, log, pi, sin, sqrt

from mcd_exact import Box, Kernel, derive
from proofs_check import claim, for_all

n, k, a, b, x, y = sympy.symbols("n k a b x y")
real, u = sympy.Symbol("x", real=True), sympy.Symbol("u", negative=True)
j = sympy.Symbol("k", integer=True, nonnegative=True)
i = sympy.Symbol("i", integer=True)


def outcome(gather, seconds=20):
    found = claim("mine", "A claim.", time_limit=seconds)(gather).run()
    assert all(item.text != "The check stopped" for item in found.evidence), str(found)
    return found


def under(hypotheses, conclusion):
    def gather(check):
        check.assume(*hypotheses)
        check.conclude("", conclusion)

    return gather


def in_a_loop(check):
    for m in range(1, 6):
        check.identity("", binomial(m, 4) + binomial(m, 2) + 1, 2 ** (m - 1))


def tampered(**changes):
    return dataclasses.replace(derive("R_k"), **changes)


CASES = {
    "proved": [
        lambda c: c.identity("", (n + 1) ** 2, n**2 + 2 * n + 1),
        lambda c: c.identity("", c.derived(derive("R_k")), (n - 1) / (2 * j + n - 1)),
        lambda c: c.identity("", sqrt(u**2 - 2 * u + 1), 1 - u),
        lambda c: (c.assume(Ne(j, 1)), c.identity("", (j**2 - 1) / (j - 1), j + 1)),
        lambda c: (c.identity("", sqrt(x**2), x), c.assume(x > 0)),  # a late hypothesis counts
        lambda c: c.nonnegative("", real**2 - real + 1),
        lambda c: c.at_most("", c.derived(derive("R_k")), 1),
        lambda c: c.identity("", sin(x) ** 2 + cos(x) ** 2, 1),
        lambda c: c.identity("", sympy.Sum(i, (i, 1, j)), j * (j + 1) / 2),
        lambda c: c.identity("", sympy.Matrix([x + x, 1]), sympy.Matrix([2 * x, 1])),
        under([], i**2 >= i),
        under([i > 0], i >= 1),
        under([a > 0, b > a], 1 / b < 1 / a),
        under([x > 0], log(x) < log(x + 1)),
        under([x >= 0, x <= pi], sin(x) <= x),
        under([x > 0, x <= 3], sin(x) < x),
        under([x >= -2, x <= 2], exp(x) >= 1 + x),
        under([x >= Rational(1, 2), x <= 3], log(x) <= x - 1),
        under([x >= 0, x <= 1], sqrt(x) * exp(-x) < Rational(43, 100)),
        under([x >= 0, x <= 1, y >= 0, y <= 1], exp(x * y) + cos(x + y) > 1),
        under([i >= 4, i <= 40], 2**i >= i**2),
        under([], sympy.Implies(x > 1, x**3 > x)),
    ],
    "certified": [
        in_a_loop,
        lambda c: c.at_most("", 3, pi),
        lambda c: c.at_most("", pi, pi),
        lambda c: c.at_most("", sqrt(2), sqrt(2)),
        lambda c: c.at_most("", sympy.atan(2), 2),
        lambda c: c.at_most("", 1, 1 + exp(-1000)),
        lambda c: c.nonnegative("", pi - 3),
        lambda c: c.equal("", sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
        lambda c: c.equal("", Kernel(Box([[0, 3]]), 1)(0, engine="exact"), "4/3"),
        lambda c: (c.identity("", x + x, 2 * x), c.at_most("", 3, pi)),
    ],
    "supported": [
        lambda c: c.identity("", 0.5 * n, n / 2),
        lambda c: c.identity("", 0.5, 0.5),
        lambda c: c.nonnegative("", x**2 + 0.1),
        under([x > 0.5], x > 0),
        lambda c: c.at_most("", 3, 3.5),
        lambda c: c.at_most("", Kernel(Box([[0, 1]]), 1)(0, engine="float"), 5),
        lambda c: c.equal("", Kernel(Box([[0, 3]]), 1)(0), "4/3"),
        lambda c: c.rate("", [1, 2, 4], [1, 1 / 4, 1 / 16], -2),
        lambda c: c.limit("", [1, 2, 4], [1, 1.5, 1.99], 2),
        lambda c: c.limit("", [1, 2, 4], [2, 2, 2], 2),
        lambda c: c.record("symbolic", "holds", "", "on my word"),
    ],
    "refuted": [
        lambda c: c.identity("", (n + 1) ** 2, n**2 + 1),
        lambda c: c.identity("", sin(pi * n), 0),
        lambda c: c.identity("", sqrt(x**2), x),
        lambda c: c.identity("", binomial(j, 4) + binomial(j, 2) + 1, 2**j / 2, k=range(1, 9)),
        lambda c: c.at_most("", pi, 3),
        lambda c: c.equal("", exp(pi * sqrt(163)), 262537412640768744),
        lambda c: c.equal("", 1 + exp(-1000), 1),
        under([], x**2 >= x),
        under([x >= 0], x**2 > 0),
        under([x > 1], (x**2 - 2) ** 2 > 0),  # at an irrational point alone
        under([x >= 0, x <= 3], sin(x) < x),
        under([x >= 0, x <= 1], exp(-(10**8) * (x - Rational(3, 11)) ** 2) < Rational(1, 2)),
        under([i >= 2, i <= 40], 2**i >= i**2),
    ],
    "inconclusive": [
        lambda c: None,
        lambda c: c.step("", x + x, 2 * x),
        lambda c: c.step("", n, 2 * n),
        lambda c: c.nonnegative("", n),
        lambda c: (c.uses("Riemann's hypothesis"), c.identity("", x + x, 2 * x)),
        lambda c: c.identity("", Rational(1, 3), 0.3333333333333333),
        lambda c: c.identity("", (j**2 - 1) / (j - 1), j + 1),
        lambda c: c.identity("", k / j, 1),  # one symbol, so a pole at 0
        lambda c: c.identity("", sympy.gamma(x + 1), x * sympy.gamma(x)),
        lambda c: c.nonnegative("", sqrt(x)),
        lambda c: c.nonnegative("", 1 / x**2),
        lambda c: c.derived(derive("R_k")),
        lambda c: c.identity("", c.derived(tampered(expression=sympy.Integer(7))), 7),
        lambda c: c.identity("", c.derived(tampered(expression=sympy.Integer(7))), 8),
        lambda c: c.identity("", c.derived(tampered(conditions=())) * 0, x - x),
        lambda c: c.identity("", c.derived(derive("R_k", n=3).expansion(1)), 1 / k),
        lambda c: c.identity("", sympy.Integral(x ** Rational(1, 3) * sqrt(1 - x), (x, 0, 1)), y),
        under([x > 1, x < 0], Eq(x, 7)),
        under([i > 0, i < 1], Eq(i, 7)),
        under([exp(x) < x], Eq(x, 7)),
        lambda c: c.identity("", u, sympy.Symbol("u", positive=True) + 1),
        lambda c: (c.fact("", x**2 >= x), c.conclude("", x**2 + 1 > x)),
        lambda c: c.at_most("", 3.5, 3),
        lambda c: c.equal("", arb(0, 100), 3),
        lambda c: c.rate("", [1, 2, 4], [1, 1 / 4, 1 / 16], -1),
        lambda c: c.rate("", [1, 2, 4, 8], [1, 1e-9, 1e-6, 1e-5], -1, or_faster=True),
        lambda c: c.limit("", [1, 2, 4], [2, 1.5, 1.99], 2),
        lambda c: c.limit("", [1, 2, 4], [1e-9, 1e-6, 1e-3], 0),
        lambda c: c.limit("", [1, 2, 4], [1e-3, 1e-3, 1e-3], 0),
    ],
}


@pytest.mark.parametrize(
    ("verdict", "index"),
    [(verdict, m) for verdict, cases in CASES.items() for m in range(len(cases))],
)
def test_no_verdict_is_stronger_than_its_evidence(verdict, index):
    found = outcome(CASES[verdict][index])
    assert found.verdict == verdict, str(found)


f = sympy.Function("f")
prime, not_zero = sympy.Symbol("p", prime=True), sympy.Symbol("p", zero=False)
positive, counter = sympy.Symbol("r", positive=True), sympy.Symbol("m", integer=True, positive=True)
A, B = sympy.MatrixSymbol("A", 5, 5), sympy.MatrixSymbol("B", 5, 5)


def equation(left, right):
    return Eq(left, right, evaluate=False)


@pytest.mark.parametrize(
    ("hypotheses", "conclusion", "words"),
    [
        ([for_all(prime, Eq(f(prime), 0))], Eq(f(4), 0), "declares more than a sign"),
        ([for_all(not_zero, Eq(f(not_zero), 0))], Eq(f(0), 0), "declares more than a sign"),
        ([for_all(sympy.Symbol("i"), Eq(f(i), 0))], Eq(f(pi), 0), "another symbol of that name"),
        ([], Ne(sympy.Function("F", complex=True)(x) ** 2 + 1, 0), "the function F declares"),
        ([for_all(x, x**2 < 0, Eq(A, x * B))], Eq(B, 0 * B), "in a condition"),
        ([], equation(sympy.Integral(cos(2 * pi * i), (i, 0, 1)), 1), "leaves the range"),
        ([], equation(sympy.Integral(abs(positive), (positive, 1, -1)), 0), "leaves the range"),
        ([], equation(sympy.Sum(sympy.sign(counter), (counter, 0, 2)), 3), "leaves the range"),
    ],
)
def test_a_limit_that_the_language_cannot_say_is_not_dropped(hypotheses, conclusion, words):
    found = outcome(under(hypotheses, conclusion))
    assert found.verdict == "inconclusive" and words in str(found), str(found)


even = sympy.Symbol("e", even=True, positive=True)
C, D = sympy.MatrixSymbol("C", 2, 2), sympy.MatrixSymbol("D", 2, 2)
slope = sympy.Subs(sympy.Derivative(x**2 * y, x), x, y)


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (for_all(even, even**2 >= 4 * x * (1 - x) + 3), for_all(even, even**2 > 4 + x**2)),
        (equation(slope, 2 * y**2), equation(slope, 3 * y**2)),
        (sympy.Xor(x**3 > 0, x <= 0), sympy.Xor(x**3 >= 0, x <= 0)),
        (sympy.ITE(x > 0, x**3 > 0, x**3 <= 0), sympy.ITE(x > 0, x**3 > 0, x**3 < 0)),
        tuple(
            sympy.Contains(x**2 / (1 + x**2), interval(0, 1), evaluate=False)
            for interval in (sympy.Interval.Ropen, sympy.Interval.Lopen)
        ),
        tuple(
            sympy.Contains(i**2, naturals, evaluate=False)
            for naturals in (sympy.S.Naturals0, sympy.S.Naturals)
        ),
        (equation(C * (C + D), C * C + C * D), equation(C * D, D * C)),
        (equation(A * (A + B), A * A + A * B), equation(A * B, B * A)),
    ],
)
def test_what_the_random_statements_leave_out(true, false):
    assert outcome(under([], true)).verdict == "proved"
    assert outcome(under([], false)).verdict in ("refuted", "inconclusive")


def test_a_step_cannot_cite_what_was_never_established():
    def gather(check):
        (q,) = check.quantities(q="a norm")
        check.conclude("", q > 1, q > 2)

    assert "q > 2, which was not established" in str(outcome(gather))


@pytest.mark.parametrize("relation", [True, sympy.true, x, "x > 0", x == x])
def test_what_is_not_a_relation_is_inconclusive(relation):
    found = claim("mine", "A claim.")(lambda check: check.conclude("", relation)).run()
    assert found.verdict == "inconclusive" and "InputError" in found.evidence[0].detail


def test_a_hard_step_ends_at_its_limit():
    v = sympy.symbols("v:12")
    cyclic = sum(v[m] / (v[m - 1] + v[m - 2]) for m in range(12)) >= 6  # Shapiro's, which is true
    found = outcome(under([part > 0 for part in v], cyclic), seconds=1)
    assert found.verdict == "inconclusive" and "within the limit on its work" in str(found)


def cauchy_schwarz(check, constant=1, power=2, product=11):
    inner, p, q = check.quantities(inner="<u, v>", p="|u|^2", q="|v|^2")
    check.assume(p >= 0, q >= 0)
    check.fact("Cauchy-Schwarz", inner**power <= constant * p * q)
    check.conclude("", 2 * inner <= p + q)
    if product:
        check.instance("u = (1, 2), v = (3, 4)", inner=product, p=5, q=25)


def test_facts_are_listed_and_tried():
    found = outcome(cauchy_schwarz)
    assert found.verdict == "proved" and found.facts == ("Cauchy-Schwarz: inner^2 <= p*q",)
    document = found.as_json()
    assert document["hypotheses"] == ["p >= 0", "q >= 0"]
    assert document["conclusions"] == ["2*inner <= p + q"] and "22 <= 30" in str(found)
    for options, reason in [
        ({"constant": Rational(1, 2)}, "it is false for u = (1, 2)"),
        ({"product": None}, "no instance gives"),
        ({"power": 1}, "no method proves it"),  # a gap in the argument refutes nothing
    ]:
        other = outcome(lambda check, options=options: cauchy_schwarz(check, **options))
        assert other.verdict == "inconclusive" and reason in str(other)


def test_facts_cannot_smuggle_in_the_conclusion():
    def circular(check):
        (q,) = check.quantities(q="a norm")
        check.conclude("", check.fact("As is well known", q > 1))
        check.instance("one case", q=2)

    def through_a_quantity(check):
        (q,) = check.quantities(q="x squared")
        check.fact("", Eq(q, x**2)), check.fact("", q >= 1), check.conclude("", x**2 >= 1)
        check.instance("one case", q=4, x=2)

    assert outcome(circular).verdict == "inconclusive"
    assert outcome(through_a_quantity).verdict == "refuted"


rationals = st.builds(Rational, st.integers(-6, 6), st.integers(1, 4))
tiny = st.integers(0, 40).map(lambda m: Rational(1, 10**m))
variables = st.sampled_from([x, real])


@st.composite
def polynomials(draw):
    terms = st.tuples(rationals, variables, st.integers(0, 2), st.integers(0, 1))
    return sum(c * v**p * y**q for c, v, p, q in draw(st.lists(terms, min_size=1, max_size=3)))


@st.composite
def statements(draw):
    """Hypotheses, a conclusion, and whether it follows. A gap is positive, except at x = c."""
    c, shift, true = draw(rationals), draw(tiny), draw(st.booleans())
    z, p = draw(variables) - c, draw(polynomials())
    hypotheses = [x >= c - draw(st.integers(0, 2)), x <= c + draw(st.integers(1, 2))]
    algebraic = [z**2 * (1 + p**2), abs(z), z**2 / (1 + p**2), sqrt(1 + z**2) - 1]
    analytic = [exp(z) - 1 - z, 1 - cos(z), log(1 + z**2), sympy.cosh(z) - 1, z * sin(z)]
    gap = draw(st.sampled_from(algebraic + analytic))
    relation = sympy.core.relational.Relational
    match draw(st.sampled_from(["bound", "strict", "identity", "pole", "integer"])):
        case "bound":
            conclusion = relation(
                sympy.expand(gap),
                draw(st.sampled_from([0, -shift])) if true else shift,
                ">=",
                evaluate=False,
            )
        case "strict":
            hypotheses += [x > c] * true
            conclusion = relation(gap, 0, ">", evaluate=False)
        case "identity":
            conclusion = Eq(
                sympy.expand(p * gap) + (0 if true else shift * z), p * gap, evaluate=False
            )
        case "pole":
            hypotheses += [Ne(x, c)] * true
            conclusion = Eq(sympy.expand(z * (x + 9) + z**3) / z, x + 9 + z**2, evaluate=False)
        case _:
            m, whole = draw(st.integers(-5, 5)), sympy.Symbol("m", integer=true or None)
            hypotheses, conclusion = (
                [],
                relation((whole - m) * (whole - m - 1), 0, ">=", evaluate=False),
            )
    return hypotheses, conclusion, true


@given(statements())
@settings(max_examples=4 * settings().max_examples)
def test_nothing_false_is_proved_and_nothing_true_refuted(statement):
    hypotheses, conclusion, true = statement
    found = outcome(under(hypotheses, conclusion), seconds=2)
    assert found.verdict in (
        ("proved", "certified", "inconclusive") if true else ("refuted", "inconclusive")
    ), found


@given(
    st.sampled_from([pi, sqrt(2), exp(3), sympy.gamma(Rational(1, 3)), log(7)]),
    st.integers(1, 900),
    st.booleans(),
)
def test_near_ties_are_decided(constant, digits, above):
    near = Rational(int(constant.evalf(digits + 20) * 10**digits) + above, 10**digits)
    assert outcome(lambda check: check.equal("", constant, near)).verdict == "refuted"
    verdict = outcome(lambda check: check.at_most("", constant, near)).verdict
    assert verdict == ("certified" if above else "refuted")


OWN_CLAIMS = """
import sympy
from proofs_check import claim
from proofs_check.lemma_7 import arccos_bound
x = sympy.Symbol("x")

@claim("mine.square", "A quadratic is positive.", false_variants=[{"c": 0}])
def square(check, c=1):
    check.conclude("", x**2 - x + c > 0)

@claim("mine.wrong", "A square is above its root.")
def wrong(check):
    check.conclude("", x**2 >= x)
"""


def test_a_file_of_claims_runs_from_the_command(run, write):
    write("mine.py", OWN_CLAIMS)
    for jobs in (1, 2):
        claims = run(f"verify mine.py --json --jobs {jobs}", status=1).json["claims"]
        assert [(item["id"], item["verdict"]) for item in claims] == [
            ("mine.square", "proved"),
            ("mine.wrong", "refuted"),
        ]
    assert claims[1]["reproduce"] == "mcd-exact verify mine.py mine.wrong"
    assert "x^2 - x + 1 > 0" in run("verify mine.py mine.square --report page.html").out
    assert "did you mean 'mine.square'" in run("verify mine.py mine.sqare", status=2).err
    assert "executes" in run("verify --help").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = (", "line 1: SyntaxError"),
        ("\nimport nowhere", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        ("print('hello')", "defines no claim"),
        (OWN_CLAIMS.replace("mine.wrong", "mine.square"), "two claims"),
        (None, "cannot read"),
    ],
)
def test_a_broken_file_of_claims_gets_a_short_error(run, write, text, message):
    if text is not None:
        write("mine.py", text)
    ran = run("verify mine.py --json", status=2)
    assert message in ran.err and "Traceback" not in ran.err and not ran.out


def test_claims_run_under_pytest(write):
    path = write("mine.py", OWN_CLAIMS)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", path.name]
    ran = subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
    assert "1 failed, 1 passed" in ran.stdout and "mine.wrong (Own claim): refuted" in ran.stdout
