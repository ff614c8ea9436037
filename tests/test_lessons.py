"""The exercises' checks, on other answers than those of the solutions."""

import importlib
import json
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

from mcd_exact import Box, InputError, Kernel, Zonal
from proofs_check import claim

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
d, k, x = sympy.symbols("d k x", positive=True)


@pytest.fixture
def course(monkeypatch):
    monkeypatch.syspath_prepend(NOTEBOOKS)
    return importlib.import_module("course")


def parity(engine):
    @claim("parity", "An odd degree adds nothing.")
    def check(evidence, problem):
        evidence.equal("m = 1", *problem.kernel(3).by_degree(0, engine=engine)[2:])

    return check


@claim("idle", "It ignores the problem.")
def idle(evidence, problem):
    evidence.equal("one", 1, 1)


HALVES = ["1/2", " 50% ", "2^-1", Fraction(1, 2), 0.5, np.float32(0.5), sympy.S.Half]
HALVES += [Decimal("0.5"), mpmath.mpf(0.5), np.array([0.5]), Kernel(Box([0, 2]), 0)(1)]
RIGHT = {
    "1.1": ["d^2 + 2*d + 1", "K = d² + 2d + 1", "(d+1)(d+1)", (d + 1) ** 2, lambda n: (n + 1) ** 2],
    "1.2": [3, "3", 3.0],
    "1.3": [2, 1.99],
    "2.1": [5, "1/(2*0.1)", "50e-1"],
    "2.2": HALVES,
    "2.3": ["1/4", 0.3],
    "3.1": ["k/2", 0.5 * k],
    "3.2": [90, "200", 150.0, np.int64(90), Zonal(90)],
    "4.1": [0.14, "14.4%"],
    "4.2": [4, "4"],
    "5.1": [parity("exact")],
    "5.2": ["x^8", lambda x: x**8, (1 - x) ** 6, Box([0, 1], density="x^6")],
    "6.1": [8, sympy.Integer(8)],
    "6.2": ["1 - (2*k + 1)/(k + 1)^2"],
    "7.1": [34, "500"],
    "7.2": ["6"],
    "7.3": ["1/sqrt(5)", sympy.sqrt(5) / 5, 0.447],
}
WRONG = [
    ("1.1", "d + 1", "At d = 1 your formula gives 2, but K(0, 0) is 4"),
    ("1.1", (d + 1) ** 2 + sympy.ff(d, 6), "At d = 6"),
    ("1.1", "1/d", "At d = 0"),
    ("1.1", "d + k", "in d alone"),
    ("1.2", "1/3", "would then be 3, but a parabola does better"),
    ("1.2", 0, "sum of squares"),
    ("7.1", 0, "the set is empty"),
    ("1.3", 1, "1 is too small"),
    ("2.1", 5.2, "5.2 is too large"),
    ("2.2", 0.48, "0.48 is too small"),
    ("2.2", "half", "you gave half"),
    ("2.2", "1/0", "finite real number"),
    ("2.2", float("nan"), "not a number"),
    ("2.2", True, "not a number"),
    ("2.2", [1, [2]], "not a number"),
    ("2.2", "print(1)", "not a number"),
    ("2.2", "9^9^9", "not a number"),
    ("2.2", "10^400", "cannot be tried"),
    ("2.3", 0.1, "projection error is 0.039"),
    ("2.3", 5, "does not fit"),
    ("3.1", k, "gives 1, but the ratio is 1/2"),
    ("3.2", 1000, "18.9 times the default's"),
    ("3.2", 300, "1.26 times"),
    ("3.2", 54, "1 times"),
    ("3.2", 90.5, "you gave 181/2"),
    ("4.1", 0.023, "more than your 2.3%"),
    ("4.1", 14, "as large as your 1400.0%"),
    ("4.2", 3, "at degree 4"),
    ("4.2", 5, "known only to"),
    ("4.2", 10**6, "no digit"),
    ("5.1", parity("arb"), "supported"),
    ("5.1", idle, "lopsided"),
    ("5.1", "certified", "Give the claim"),
    ("5.2", 1, "The narrow box gives 2.152, and the wide one gives 1.000"),
    ("5.2", "x - 1/2", "cannot be tried"),
    ("6.1", 7, "still off by"),
    ("6.1", 9, "Already at degree 8"),
    ("6.2", "k/(k + 1)", "gives 1/2, but the share is 1/4"),
    ("7.1", 8, "[1.094, 1.900], which does not hold"),
    ("7.1", 0.1, "empty"),
    ("7.1", 600, "not in two pieces"),
    ("7.2", 0, "still in the set"),
    ("7.2", 5, "still in the set"),
    ("7.2", 1000, "already left"),
    ("7.3", "1/3", "greatest value is 4."),
    ("7.3", 1, "not four different points"),
]


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_answer_passes_in_any_form(name, course, capsys):
    for answer in RIGHT[name]:
        course.check(name, answer)
        assert capsys.readouterr().out.endswith("\nRight.\n"), answer


@pytest.mark.parametrize(("name", "answer", "finding"), WRONG)
def test_a_wrong_answer_is_told_what_it_gave(name, answer, finding, course, capsys):
    course.check(name, answer)
    said, _, hint = capsys.readouterr().out.partition("\nHint: ")
    assert said.startswith("Not yet. ") and finding in said and hint


def test_each_exercise_has_a_check_and_a_solution(course):
    def checked(pattern):
        notebooks = (json.loads(path.read_bytes()) for path in sorted(NOTEBOOKS.glob(pattern)))
        code = "".join("".join(cell["source"]) for book in notebooks for cell in book["cells"])
        return re.findall(r'check\("(\d\.\d)"', code)

    judged = list(importlib.import_module("exercises").EXERCISES)
    assert checked("[0-9]*.ipynb") == checked("solutions.ipynb") == judged == list(RIGHT)
    with pytest.raises(InputError, match="no exercise '8.1'"):
        course.hint("8.1")
