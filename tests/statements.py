"""Random statements in the checker's language, judged by it and by `plain`.

`python tests/statements.py COUNT SEED` prints the counts, and exits with 1 if a verdict is wrong.
The prover works alone: it tries no point, so no counterexample can hide a mistake of its own.
Half of the statements are laws, with random terms put in. Most of the rest are near misses of laws:
with a hypothesis dropped, a strict sign, a small shift, or a changed term.
docs/claims.md lists the few constructs that are not drawn.
"""

import itertools
import random
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import plain
import sympy
from sympy import (
    Abs,
    Derivative,
    FallingFactorial,
    Integral,
    Max,
    Min,
    Mod,
    Piecewise,
    Product,
    Rational,
    RisingFactorial,
    Sum,
    acos,
    asin,
    asinh,
    atan,
    binomial,
    ceiling,
    cos,
    cosh,
    cot,
    csc,
    erf,
    erfc,
    exp,
    factorial,
    floor,
    frac,
    gamma,
    log,
    pi,
    sec,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)

from proofs_check import for_all
from proofs_check.framework.search.counterexamples import PointSearch
from proofs_check.framework.search.proposals import to_sympy
from proofs_check.framework.search.prover import Prover
from proofs_check.framework.search.task import Task
from proofs_check.framework.trusted import rules
from proofs_check.framework.trusted.budget import Budget
from proofs_check.framework.trusted.terms import NotCovered, conjuncts
from proofs_check.framework.trusted.translation import Translator

x, y, t, g = sympy.symbols("x y t g")  # g is a name, as from `let`
n, k = sympy.symbols("n k", integer=True)
f = sympy.Function("f")
HALF = Rational(1, 2)
CONSTANTS = [*map(sympy.Integer, (0, 1, 1, -1, 2, 2, -2, 3)), HALF, -HALF, Rational(3, 2)]
REALS = [
    *map(
        Fraction,
        [
            "0",
            "1",
            "-1",
            "2",
            "-2",
            "3",
            "-3",
            "1/2",
            "-1/2",
            "3/2",
            "-3/2",
            "1/3",
            "-2/3",
            "1/50",
            "-1/50",
            "29/10",
            "7",
        ],
    )
]
REALS += [plain.mp.pi, plain.mp.pi / 2, -plain.mp.pi / 2]
INTEGERS = [*map(Fraction, range(-4, 8))]
UNARY = [
    Abs,
    Abs,
    sqrt,
    sqrt,
    exp,
    exp,
    log,
    log,
    sin,
    cos,
    tan,
    atan,
    asin,
    acos,
    sinh,
    cosh,
    tanh,
    asinh,
    erf,
    floor,
    ceiling,
    sign,
    gamma,
    factorial,
    frac,
    cot,
    sec,
    csc,
    erfc,
    f,
]
SMOOTH = [exp, sin, cos, atan, log, sqrt, Abs, lambda u: u**2, lambda u: 1 / u, lambda u: u**3]
# The meanings of the functions that `plain` leaves to its caller.
FUNCTIONS = {
    "f": lambda u: plain.real(u) ** 2 - 2 * plain.real(u) + 2,
    "frac": lambda u: plain.mod(u, Fraction(1)),
    "cot": lambda u: plain.quotient(plain.mp.cos(plain.real(u)), plain.mp.sin(plain.real(u))),
    "sec": lambda u: plain.quotient(Fraction(1), plain.mp.cos(plain.real(u))),
    "csc": lambda u: plain.quotient(Fraction(1), plain.mp.sin(plain.real(u))),
    "erfc": plain.bounded(plain.mp.erfc),
    "FallingFactorial": lambda u, count: (
        plain.factorial(u) * plain.mp.rgamma(plain.snapped(plain.real(u) - plain.real(count) + 1))
    ),
    "RisingFactorial": lambda u, count: (
        plain.factorial(plain.real(u) + plain.real(count) - 1) * plain.mp.rgamma(plain.snapped(u))
    ),
}
SECONDS = 0.6  # worth of work for each statement
MOST_POINTS = 60


def rel(left, operator, right):
    return sympy.Rel(left, right, operator, evaluate=False)


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def term(self, depth, atoms=(x, x, x, y, n, g)):
        if depth <= 0:
            return self.pick(atoms) if self.random.random() < 0.8 else self.pick([*CONSTANTS, pi])
        a, b = self.term(depth - 1, atoms), self.term(self.random.randrange(depth), atoms)
        c = self.pick(CONSTANTS)
        makers = [
            lambda: a + b,
            lambda: a - b,
            lambda: a * b,
            lambda: a + c,
            lambda: c * a + 1,
            lambda: a / b,
            lambda: a ** self.pick([2, 2, 3, -1, -2, HALF, Rational(1, 3), -HALF]),
            lambda: a**b,
            lambda: self.pick([Max, Min, Mod])(a, b),
            lambda: self.pick([binomial, FallingFactorial, RisingFactorial])(a, n),
            lambda: Piecewise((a, rel(b, self.pick(["<", ">="]), c))),
            lambda: Sum(Sum(self.term(1, (k, k, x)), (k, 0, k)), (k, 1, n)),
            lambda: Integral(self.pick(SMOOTH)(t + self.pick([c, y])), (t, c, x)),
            lambda: Piecewise((a, rel(b, self.pick(["<", "<=", "=="]), c)), (b, True)),
            lambda: self.pick([Sum, Product])(self.term(1, (k, k, x)), (k, self.pick([0, 1]), n)),
            lambda: Derivative(self.pick(SMOOTH)(self.pick([x, g, x * y])), x),
            *[lambda: self.pick(UNARY)(a)] * 5,
        ]
        return self.pick(makers)()

    def law(self):
        """Hypotheses, and a relation that follows from them wherever its terms are defined."""
        u, v = (self.term(self.pick([0, 0, 0, 1, 1, 2])) for _ in range(2))
        c, low = self.pick(CONSTANTS), self.pick([0, 1, 1, 2])
        m = self.pick([n, n, n + 1, 2 * n, n - 1])
        rising = self.pick([exp, atan, sinh, erf, tanh, floor, ceiling, log, sqrt, asin])
        smooth = self.pick(SMOOTH)(self.pick([x, x, 2 * x, x + c, x * y, x**2]))
        summand = self.pick([k, k**2, 1 / k, x**k, 2**k, factorial(k), f(k), 1 / (k + x), k * g])
        after = summand.subs(k, k + 1)
        primitive = self.pick([t**2, t**3, 1 / t, sin(t), exp(t), log(t), sqrt(t), t * exp(t)])
        real = sympy.Symbol("r", real=True)
        laws = [
            lambda: ([], u**2, ">=", 0),
            lambda: ([], u**2 + v**2, ">=", 2 * u * v),
            lambda: ([], Abs(u + v), "<=", Abs(u) + Abs(v)),
            lambda: ([], Max(u, v), ">=", Min(u, c)),
            lambda: ([], sign(u) * u, "==", Abs(u)),
            lambda: ([rel(u, ">", 0)], u + 1 / u, ">=", 2),
            lambda: ([rel(u, "!=", 1)], (u**2 - 1) / (u - 1), "==", u + 1),
            lambda: ([rel(u, ">=", 0)], sqrt(u**2), "==", u),
            lambda: ([rel(u, ">=", 0), rel(v, ">=", 0)], sqrt(u * v), "==", sqrt(u) * sqrt(v)),
            lambda: ([rel(u, ">", 0), rel(v, ">", 0)], log(u * v), "==", log(u) + log(v)),
            lambda: ([rel(u, ">", 0)], log(u**2), "==", 2 * log(u)),
            lambda: ([rel(u, ">", 0)], (u**2) ** v, "==", u ** (2 * v)),
            lambda: ([rel(u, ">", 0)], u ** (v + 1), "==", u * u**v),
            lambda: ([rel(u, ">=", 1), rel(v, ">=", 0)], u**v, ">=", 1),
            lambda: ([rel(u, ">=", 0), rel(u, "<=", 1), m >= 0], u ** (m + 1), "<=", u**m),
            lambda: ([m >= 0], u ** (2 * m), ">=", 0),
            lambda: ([x >= -2, x <= 1, n >= 1, n <= 5], x**n, ">=", -32),
            lambda: ([rel(u, "<=", v)], rising(u), "<=", rising(v)),
            lambda: ([rel(u, "==", v)], f(u), "==", f(v)),
            lambda: ([], exp(x - c), ">=", 1 + x - c),
            lambda: ([x > -c], log(x + c), "<=", x + c - 1),
            lambda: ([x >= 0], self.pick([sin, atan, tanh, asinh])(x), "<=", x),
            lambda: ([x >= 0, x <= 3], sin(x), ">=", 0),
            lambda: ([x >= -1, x <= 1], acos(x) + exp(x), ">=", Rational(27, 10)),
            lambda: ([x >= 0, x <= 2], sqrt(x) * exp(-x), "<=", Rational(43, 100)),
            lambda: ([], sin(u + v), "==", sin(u) * cos(v) + cos(u) * sin(v)),
            lambda: ([], cos(2 * u), "==", 1 - 2 * sin(u) ** 2),
            lambda: ([], cosh(u) ** 2, "==", 1 + sinh(u) ** 2),
            lambda: ([], self.pick([sin, cos, erf, tanh])(u), "<=", 1),
            lambda: ([rel(u, ">", 0)], gamma(u + 1), "==", u * gamma(u)),
            lambda: ([m >= 0], factorial(m), ">=", self.pick([1, m])),
            lambda: ([n >= 1], binomial(n + 1, n), "==", n + 1),
            lambda: ([], floor(u), "<=", u),
            lambda: ([], floor(u + v), ">=", floor(u) + floor(v)),
            lambda: ([rel(v, ">", 0)], Mod(u, v), "<", v),
            lambda: ([], Mod(m**2, self.pick([2, 3, 4])), "<=", 1),
            lambda: ([sympy.Contains(x, sympy.S.Integers), x > 0], x, ">=", 1),
            lambda: ([], Piecewise((u, rel(u, ">", v)), (v, True)), "==", Max(u, v)),
            lambda: ([m >= 0], 2**m, ">=", m + 1),
            lambda: ([n >= 0, x >= -1], (1 + x) ** n, ">=", 1 + n * x),
            lambda: (
                [n >= low - 1],
                Sum(after - summand, (k, low, n)),
                "==",
                after.subs(k, n) - summand.subs(k, low),
            ),
            lambda: (
                [n >= low - 1],
                Product(summand, (k, low, n + 1)),
                "==",
                Product(summand, (k, low, n)) * after.subs(k, n),
            ),
            lambda: ([], Sum(summand**2, (k, low, m)), ">=", 0),
            lambda: ([n >= 0], Sum(2 + sin(k * x), (k, 1, n)), ">=", n),
            lambda: (
                [],
                Derivative(smooth, x),
                "==",
                smooth.subs(x, real).diff(real).subs(real, x),
            ),
            lambda: ([], Derivative(x * f(x), x), "==", f(x) + x * Derivative(f(x), x)),
            lambda: (
                [x > 0],
                Integral(primitive.diff(t), (t, low, x)),
                "==",
                primitive.subs(t, x) - primitive.subs(t, low),
            ),
            lambda: ([], Integral(Abs(t - c), (t, c - low, c + 1)), "==", HALF * (low**2 + 1)),
            lambda: ([rel(u, ">", 0), y > 0], log(u) - log(y), "<=", u / y - 1),
            lambda: ([x > 0], x**x, ">=", exp(-exp(-1))),
            lambda: ([m >= 0], Mod((low + 3) ** m, low + 2), "==", 1),
            lambda: ([x >= 0], Integral(exp(t * y) + t**2, (t, 0, x)), ">=", 0),
            lambda: (
                [for_all(k, rel(f(k), ">=", 1), k >= 0, k <= 9), n >= 0, n <= 9],
                f(n),
                ">",
                0,
            ),
        ]
        hypotheses, *relation = self.pick(laws)()
        return [h for h in hypotheses if h is not sympy.true], *relation

    def near_miss(self):
        hypotheses, left, operator, right = self.law()
        match self.pick(["drop", "drop", "loosen", "sign", "shift", "term", "pole"]):
            case "drop" if hypotheses:
                hypotheses.remove(self.pick(hypotheses))
            case "loosen" if hypotheses and hypotheses[0].is_Relational:
                first = hypotheses[0]
                step = self.pick([0, HALF, 1]) * (1 if ">" in first.rel_op else -1)
                hypotheses[0] = rel(first.lhs, first.rel_op[0] + "=", first.rhs - step)
            case "shift":
                right += Rational(1 if ">" in operator else -1, 10 ** self.pick([0, 2, 9]))
            case "term":
                right = sympy.sympify(right).subs(self.pick([x, n]), self.pick([y, n + 1, -x]))
            case "pole":
                pole = self.pick([1 / x, log(x), sqrt(y), x**n, gamma(n), tan(x), asin(x), 0**x])
                left, right = left + pole, right + pole
            case _:
                operator = {">=": ">", "<=": "<", "==": self.pick(["!=", "<"])}.get(operator, "==")
        return hypotheses, left, operator, right

    def statement(self):
        kind = self.random.random()
        if kind < 0.1:
            hypotheses = [x >= self.pick([-2, 0, HALF]), x <= self.pick([1, 3]), n >= 0, n <= 4]
            relation = self.term(2), self.pick(["<", "<=", ">=", "!="]), self.pick([-9, 0, 1, 9])
        else:
            hypotheses, *relation = self.law() if kind < 0.6 else self.near_miss()
        conclusion = rel(*relation)
        other = rel(self.term(1), self.pick(["<", ">=", "=="]), self.pick(CONSTANTS))
        match self.random.randrange(16):
            case 0 if hypotheses and hypotheses[-1].is_Relational:
                conclusion = sympy.Implies(hypotheses.pop(), conclusion)
            case 1:
                conclusion = self.pick([sympy.Or, sympy.And, sympy.Equivalent])(conclusion, other)
            case 2:
                conclusion = sympy.Not(sympy.And(conclusion.negated, other), evaluate=False)
            case 3:
                hypotheses.append(other)
            case 4:
                conclusion = for_all(n, conclusion, n >= self.pick([-1, 0, 1]), n <= 4)
        return Statement(hypotheses, conclusion, self.term(1, (x, x, y)))


@dataclass
class Statement:
    hypotheses: list
    conclusion: sympy.Basic
    definition: sympy.Expr  # of g

    def verdict(self):
        """With the values of a counterexample, if there is one."""
        translator = Translator({"n"}, {"g": self.definition})
        try:
            hypotheses = conjuncts(*map(translator.formula, self.hypotheses))
            goal = translator.formula(self.conclusion)
        except NotCovered:
            return "not covered", None
        prover = Prover(Budget(SECONDS), screening=False)
        if rules.establishes(prover.prove(goal, Task(hypotheses)), hypotheses, goal):
            return "proved", None
        if found := PointSearch(hypotheses).quickly(goal):
            values = {key.name: to_sympy(value) for key, value in found.point.values.items()}
            return "refuted", values
        return "inconclusive", None

    def truth(self, values):
        """The conclusion's truth; or "skipped" if a hypothesis fails, or `plain` cannot tell."""
        at = {"x": Fraction(2), "y": Fraction(2), "n": Fraction(2), **values, "g": self.definition}
        at |= FUNCTIONS
        with suppress(plain.Unsure):
            if all(plain.truth(hypothesis, at) for hypothesis in self.hypotheses):
                return plain.truth(self.conclusion, at)
        return "skipped"

    def points(self, seed):
        everything = sympy.Tuple(self.conclusion, *self.hypotheses)
        names = {symbol.name for symbol in everything.free_symbols}
        names |= {"x", "y"} if "g" in names else set()
        axes = {name: INTEGERS if name == "n" else REALS for name in sorted(names & {*"xyn"})}
        rows = list(itertools.product(*axes.values()))
        most = MOST_POINTS // 6 if everything.has(Integral) else MOST_POINTS
        rows = random.Random(seed).sample(rows, min(len(rows), most))
        return [dict(zip(axes, row)) for row in rows]


SYMPY_REFUSALS = (
    TypeError,
    ValueError,
    ZeroDivisionError,
    AttributeError,
    RecursionError,
    NotImplementedError,
)


def generated(seed):
    """SymPy refuses some random terms, and decides some relations; then another is drawn."""
    generator = Generator(seed)
    while True:
        with suppress(*SYMPY_REFUSALS):
            statement = generator.statement()
            parts = sympy.Tuple(statement.conclusion, statement.definition, *statement.hypotheses)
            is_real = not parts.has(sympy.I, sympy.oo, sympy.nan, sympy.zoo)
            if is_real and not statement.definition.has(g):
                return statement


def judged(seed):
    """What the checker says of one statement, and how that compares with the plain evaluator."""
    statement = generated(seed)
    verdict, counterexample = statement.verdict()
    if verdict == "refuted":
        truth = statement.truth(counterexample)
        return {False: "refuted", "skipped": "refuted, unconfirmed"}.get(truth, "WRONG")
    if verdict == "not covered":
        return verdict
    truths = {statement.truth(point) for point in statement.points(seed)} - {"skipped"}
    if verdict == "proved":
        return "WRONG" if truths - {True} else "proved" if truths else "proved, unconfirmed"
    return "inconclusive, and not true" if truths - {True} else "inconclusive"


def main(count, seed):
    counts = Counter()
    for index in range(seed * count, (seed + 1) * count):
        outcome = judged(index)
        counts[outcome] += 1
        if outcome == "WRONG":
            print(f"statement {index}: {generated(index)}", flush=True)
    print(", ".join(f"{number} {outcome}" for outcome, number in counts.most_common()))
    return "WRONG" in counts


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
