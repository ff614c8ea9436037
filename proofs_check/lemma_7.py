"""Lemma 7: the trigonometric inequality, on the whole closed interval."""

import sympy
from sympy import Expr, cos, pi, sqrt

from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim


@claim(
    "lemma-7",
    "arccos(t) <= pi sqrt((1 - t) / 2) on [-1, 1], with equality at t = 1 and t = -1. Here theta "
    "is arccos(t).",
    source="Lemma 7",
    latex=r"\arccos t \leq \frac{\pi}{\sqrt{2}}\sqrt{1-t}",
    expected="proved",
    false_variants=[{"constant": sqrt(2)}, {"constant": pi}],
)
def arccos_bound(check: Check, constant: Expr = pi / sqrt(2)) -> None:
    theta = sympy.Symbol("theta")
    check.assume(theta >= 0, theta <= pi)
    quadratic = check.conclude("(A.1)", 1 - cos(theta) >= theta**2 / constant**2)
    t = check.let("t", cos(theta))
    check.conclude("(A.2)", theta <= constant * sqrt(1 - t), quadratic)
    for end in (1, -1):
        check.step(f"Equality at t = {end}", sympy.acos(end), constant * sqrt(1 - end))
