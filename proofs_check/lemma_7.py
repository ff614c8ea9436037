"""Lemma 7: the trigonometric inequality, on the whole closed interval."""

from typing import Any

import sympy
from sympy import cos, pi, sin, sqrt

from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim


@claim(
    "lemma-7",
    "arccos(t) <= pi sqrt((1 - t) / 2) on [-1, 1], with equality at t = 1 and t = -1.",
    source="Lemma 7",
    latex=r"\arccos t \leq \frac{\pi}{\sqrt{2}}\sqrt{1-t}",
    expected="proved",
    false_variants=[{"constant": sqrt(2)}, {"constant": pi}],
)
def arccos_bound(check: Check, constant: Any = pi / sqrt(2)) -> None:
    """With t = cos(theta), the gap between the two sides is concave, and 0 at both ends."""
    check.uses("a concave function that vanishes at both ends of an interval is nonnegative on it")
    theta = sympy.Symbol("theta", real=True)
    interval, gap = sympy.Interval(0, pi), constant * sqrt(2) * sin(theta / 2) - theta
    check.step("With t = cos(theta), 1 - t is", 1 - cos(theta), 2 * sin(theta / 2) ** 2)
    check.nonnegative(
        "On [0, pi], the least value of sin(theta/2)",
        sympy.minimum(sin(theta / 2), theta, interval),
    )
    check.step(
        "So the gap between the two sides, squared back, is",
        (gap + theta) ** 2,
        constant**2 * (1 - cos(theta)),
    )
    check.nonnegative(
        f"The gap {gap} is concave: minus its second derivative is at least",
        sympy.minimum(-gap.diff(theta, 2), theta, interval),
    )
    check.identity("At t = 1 the gap is", gap.subs(theta, 0), 0)
    check.identity("At t = -1 the gap is", gap.subs(theta, pi), 0)
