"""What claims mean, and the ways to argue: induction, functions, facts and steps by hand."""

import pytest
import sympy
from sympy import (
    Derivative,
    Eq,
    Identity,
    Implies,
    Integral,
    Lambda,
    MatrixSymbol,
    Ne,
    Q,
    Rational,
    S,
    Sum,
    exp,
    sin,
)

from proofs_check import Fact, claim, for_all, write_report

x, y, p, q, t, a, b, c = sympy.symbols("x y p q t a b c")
n, k = sympy.symbols("n k", integer=True)
A, B, C = (MatrixSymbol(name, 2, 2) for name in "ABC")
U, V = (MatrixSymbol(name, n, n) for name in "UV")
f = sympy.Function("f")


def outcome(gather, statement="A claim."):
    found = claim("mine", statement)(gather).run()
    assert all(item.text != "The check stopped" for item in found.evidence), str(found)
    return found


def under(hypotheses, conclusion, g=None):
    def gather(check):
        if g is not None:
            check.let("g", g)
        check.assume(*hypotheses)
        check.conclude("", conclusion)

    return gather


def mistyped(check):
    c, p, q = check.quantities(c="<u, v>", p="|u|^2", q="|v|^2")
    check.assume(p >= 0, q >= 0)
    check.conclude("The bound", 2 * c <= p + q, check.fact("Cauchy-Schwarz", c**2 <= p * q))
    check.instance("u = (1, 2), v = (3, 4)", c=111, p=5, q=25)


def circular(conclusion):
    def gather(check):
        check.quantities(p="anything")
        check.conclude("", conclusion, check.fact("Textbook", p <= q))
        check.instance("one", p=1, q=2)

    return gather


g, z = sympy.Symbol("g"), sympy.Symbol("z", complex=True)
telescope = Sum(1 / (x + k) - 1 / (x + k + 1), (k, 0, 3))
MEANINGS = [
    (under([x >= -2, x <= 1, n >= 1, n <= 9], x**n > -200), "refuted", "-512"),
    (under([x >= -2, x <= 1, n >= 1, n <= 9], x**n > -513), "proved", ""),
    (under([x >= 0, x <= 6, n >= 1, n <= 7], sin(x) ** n >= -Rational(99, 100)), "refuted", ""),
    (under([], Eq(Integral(g, (x, 0, 1)), Rational(1, 3)), g=x**2), "proved", "antiderivative"),
    (under([], Eq(Derivative(g, x), 0), g=x**2), "refuted", ""),
    (under([], Eq(Integral(g * x, (x, -1, 1)), 0), g=x), "refuted", "2/3 != 0"),
    (under([n >= 1], Eq(Sum(g, (k, 1, n)), n * g), g=k), "refuted", ""),
    (under([], Eq(Integral(x * y, (x, 0, y), (y, 0, 1)), Rational(1, 8))), "proved", ""),
    (under([], Implies(n >= 0, Q.prime(n**2 + n + 41))), "inconclusive", "not cover Q.prime"),
    (under([], sympy.Implies(g > 0, exp(g) > 1 + g), g=sympy.log(x)), "inconclusive", "undefined"),
    (under([], Implies(p, q)), "inconclusive", "not cover the symbol p"),
    (under([sympy.And(sympy.Contains(x, S.Integers), x > 0)], x >= 1), "proved", ""),
    (under([], Ne(A * (B + C), A * B + A * C)), "refuted", ""),
    (under([], Eq(A * (B + C), A * B + A * C)), "proved", ""),
    (under([], Eq(A * B, B * A)), "refuted", ""),
    (under([], Eq(U * V, V * U)), "inconclusive", ""),
    (under([], Eq(A * (A**-1 + B), Identity(2) + A * B)), "inconclusive", "the inverse of A"),
    (lambda c: c.identity("", A * (A**-1 + B), Identity(2) + A * B), "proved", "A is invertible"),
    (under([], Ne(z**2 + 1, 0)), "inconclusive", "may not be real"),
    (under([], Sum(k**2, (k, 1, n)) >= 0), "proved", ""),
    (under([], Eq(Sum(k, (k, 1, n)), n * (n + 1) / 2)), "refuted", "n = -2"),
    (under([x > -4, x < 0], Eq(telescope, 1 / x - 1 / (x + 4))), "inconclusive", "undefined at"),
    (under([], Eq(Integral(1 / t**2, (t, -1, 1)), -2, evaluate=False)), "inconclusive", ""),
    (under([], Derivative(abs(x), x) <= 1), "inconclusive", "undefined at x = 0"),
    (under([], Integral(exp(-t), (t, 0, sympy.oo)) > x), "inconclusive", "not cover oo"),
    (under([x > 1], sympy.zeta(x) > 1), "inconclusive", "not cover zeta"),
    (mistyped, "inconclusive", "it is false for u = (1, 2)"),
    (circular(q >= p), "inconclusive", "one of the facts"),
    (circular(2 * p - 2 * q <= 0), "inconclusive", "one of the facts"),
    (under([for_all(t, f(t) >= 1, t >= 0), x > 2], f(x - 1) > 0), "proved", "f is a smooth"),
    (under([for_all(t, f(t) >= 1, t >= 0)], f(x) > 0), "inconclusive", ""),
    (under([for_all(t, f(t).diff(t) >= 0), x <= y], f(x) <= f(y)), "proved", "derivative"),
    (under([for_all(t, f(t) <= 1), x >= 0], Integral(f(t), (t, 0, x)) <= x), "proved", ""),
    (under([for_all(t, f(t) <= 1)], Integral(f(t), (t, 0, x)) <= x), "inconclusive", ""),
]


@pytest.mark.parametrize(("gather", "verdict", "words"), MEANINGS)
def test_a_claim_has_one_meaning(gather, verdict, words):
    found = outcome(gather)
    assert found.verdict == verdict and words in str(found), str(found)


@pytest.mark.parametrize(
    ("first", "factor", "least", "words"),
    [
        (1, 2, 0, "by induction on n"),
        (2, 2, 0, "the base could not be shown"),
        (1, 3, 0, "the step could not be shown"),
        (1, 2, -1, "not below the start"),
    ],
)
def test_an_induction_needs_its_base_and_its_step(first, factor, least, words):
    def gather(check):
        (u,) = check.functions(u="a sequence")
        check.assume(n >= least, Eq(u(0), first), for_all(k, u(k + 1) <= factor * u(k), k >= 0))
        check.conclude("", u(n) <= 2**n, check.induction("It doubles", u(n) <= 2**n, n, 0))
        check.instance("a constant", n=3, u=Lambda(t, first))

    found = outcome(gather)
    assert words in str(found) and found.passed == ("by induction" in words), str(found)


def cauchy_schwarz(constant=1, **sharp):
    return Fact(
        "Cauchy-Schwarz",
        "a textbook",
        c**2 <= constant * p * q,
        sharp={"c": 10, "p": 5, "q": 20} | sharp,
        given=[p >= 0],
        meanings={"c": "<u, v>", "p": "|u|^2", "q": "|v|^2"},
    )


@pytest.mark.parametrize(
    ("fact", "least", "words"),
    [
        (cauchy_schwarz(), 0, "mine (Own claim): proved"),
        (cauchy_schwarz(), -1, "it rests on q >= 0"),
        (cauchy_schwarz(Rational(21, 20)), 0, "far from an equality"),
        (cauchy_schwarz(Rational(19, 20)), 0, "not seen to satisfy"),
        (cauchy_schwarz(c=0, p=0), 0, "any constant would do"),
    ],
)
def test_a_fact_is_pinned_and_its_conditions_are_checked(fact, least, words):
    def gather(check):
        inner, p, q = check.quantities(inner="<u, v>", p="|v|^2", q="|u|^2")
        check.assume(p >= 0, q >= least)
        check.conclude("", inner <= p + abs(q), check.apply(fact, c=inner, p=q, q=p))

    found = outcome(gather)
    assert words in str(found) and found.passed == ("proved" in words), str(found)
    assert found.facts[0].startswith("Cauchy-Schwarz (a textbook): if p >= 0, then c^2 <=")


def test_a_fact_may_speak_of_functions():
    bound, h = sympy.Symbol("M"), sympy.Function("h")
    taylor = Fact(
        "Taylor's theorem",
        "a textbook",
        abs(f(b) - f(a) - f(a).diff(a) * (b - a)) <= bound * (b - a) ** 2 / 2,
        sharp={"f": Lambda(t, t**2), "a": 1, "b": 3, "M": 2},
        given=[for_all(t, abs(f(t).diff(t, 2)) <= bound)],
    )

    def gather(check, curvature=2):
        check.assume(for_all(y, abs(h(y).diff(y, 2)) <= curvature))
        sides = [check.apply(taylor, f=h, a=0, b=end, M=2) for end in (x, -x)]
        check.conclude("", h(x) + h(-x) - 2 * h(0) <= 2 * x**2, *sides)

    assert outcome(gather).verdict == "proved", str(outcome(gather))
    assert outcome(lambda check: gather(check, 3)).verdict == "inconclusive"


def misapplied_facts():
    """Each with its values, and what would follow. No root of the quintic is ever tried."""
    quintic, h = x**5 + x - 1, sympy.Function("h")
    has_no_root = sympy.Ne(x**5 + x, 1)
    triangle = Fact("Triangle", "a textbook", abs(a + b) <= abs(a) + abs(b), {"a": 1, "b": 2})
    yield triangle, {"a": 1 / quintic, "b": 1}, has_no_root
    square = Fact("Square", "a textbook", f(a) ** 2 + 1 >= 2 * f(a), {"f": Lambda(t, 1), "a": 0})
    yield square, {"f": Lambda(t, 1 / (t**5 + t - 1)), "a": x}, has_no_root
    ratio = Fact("Ratio", "a textbook", abs(sympy.sign(b)) >= 1, {"a": 1, "b": 1}, [a / b > 0])
    yield ratio, {"a": quintic, "b": quintic}, has_no_root
    slope = sympy.Subs(f(t).diff(t), t, 0)
    is_least = for_all(y, f(y) >= f(0))
    fermat = Fact("Fermat", "a textbook", Eq(slope + 1, 1), {"f": Lambda(y, y**2)}, [is_least])
    yield fermat, {"f": Lambda(y, h(t) + y**2)}, Eq(sympy.Subs(h(t).diff(t), t, 0), 0)


@pytest.mark.parametrize(("fact", "values", "false"), list(misapplied_facts()))
def test_a_fact_says_nothing_of_values_that_it_does_not_admit(fact, values, false):
    found = outcome(lambda check: check.conclude("", false, check.apply(fact, **values)))
    assert found.verdict == "inconclusive" and "The check stopped" not in str(found), str(found)


def test_hypotheses_that_are_written_alike_are_both_kept():
    first, second = sympy.Dummy("x"), sympy.Dummy("x")
    assert outcome(under([first > 0, second > 0], first + second > 0)).verdict == "proved"


def test_a_step_by_hand_is_tried_counted_and_shown(tmp_path):
    def gather(check, mean=1):
        size, top = check.quantities(size="a mean", top="the maximum")
        step = check.by_hand("A mean", size <= top, "Integrate f <= max f against the weight.")
        check.conclude("", size < top + 1, step)
        check.instance("a tent", size=mean, top=2)

    found = outcome(gather)
    assert found.verdict == "proved" and len(found.as_json()["by_hand"]) == 1
    write_report([found], tmp_path / "page.html")
    for text in (str(found), (tmp_path / "page.html").read_text()):
        assert "proved, with 1 step by hand" in text and "against the weight" in text
    assert outcome(lambda check: gather(check, Rational(5, 2))).verdict == "inconclusive"


def test_control_characters_are_shown_as_text(tmp_path, run, write):
    text = "a\x1b[2K\rb\u202e"
    write(
        "mine.py",
        f"import sympy\nfrom proofs_check import claim\nmine = claim({text!r}, {text!r}, "
        f"latex={text!r})(lambda c: c.conclude({text!r}, sympy.Symbol({text!r}) > 0))",
    )
    shown = [
        run("verify mine.py --report page.html", status=1).out,
        run("verify mine.py --list").out,
    ]
    for page in (*shown, (tmp_path / "page.html").read_bytes().decode()):
        assert r"a\x1b[2K\rb\u202e" in page and not set(page) & set("\x1b\r\u202e")
