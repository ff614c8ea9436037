"""Theorem 4: the coupling of epsilon and d in R^n, and the rate that it gives."""

from typing import Any

import sympy

from mcd_exact import Box, Bump, Problem, error_norms
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim

k, gamma = sympy.symbols("k gamma", positive=True)


@claim(
    "theorem-4.exponent",
    "The coupling epsilon = d^(-k/(k+1)) is the best, and gives the rate d^(-2k/(k+1)).",
    source="Theorem 4",
    latex=r"\max_\gamma\ \min\{2k(1-\gamma),\ 2\gamma\} = \frac{2k}{k+1}",
    expected="proved",
    false_variants=[{"best": k / (k + 2)}],
)
def exponent(check: Check, best: Any = k / (k + 1)) -> None:
    projection, approximation = 2 * k * (1 - gamma), 2 * gamma
    check.uses("the lesser of a falling and a rising function is greatest where they meet")
    check.nonnegative("The projection's exponent falls with gamma", -projection.diff(gamma))
    check.nonnegative("The approximation's rises", approximation.diff(gamma))
    (meeting,) = sympy.solve(projection - approximation, gamma)
    check.identity("They meet at", meeting, best)
    check.identity("where both are", approximation.subs(gamma, meeting), 2 * best)


@claim(
    "theorem-4.rate",
    "With that coupling, the error falls like d^(-2k/(k+1)), uniformly inside the support.",
    source="Theorem 4",
    latex=r"|\hat g_d(x) - g(x)| = O\left(d^{-2k/(k+1)}\right)",
    expected="supported",
    false_variants=[{"gain": 1}],
)
def rate(check: Check, gain: int = 0) -> None:
    degrees = (64, 128, 256, 512)
    for order, first in ((1, 2), (2, 6)):
        problem = Problem(Box([[-1, 1]], density="exp(2*x1)"), Bump(first))
        rows = error_norms(problem, degrees, over=Box([["-1/2", "1/2"]]), coupling=order).rows
        errors, slope = [row.sup.total for row in rows], -2 * order / (order + 1) - gain
        check.rate(
            f"The sup on [-1/2, 1/2] for f = exp(2x), k = {order}",
            degrees,
            errors,
            slope,
            or_faster=True,
        )
