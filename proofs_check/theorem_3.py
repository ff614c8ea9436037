"""Theorem 3 (Li and Xu), and Assumption 1(1): how smoothness sets the rate of approximation.

For Lebesgue measure, the projection error is the squared error of best approximation of phi.
"""

from collections.abc import Callable
from fractions import Fraction

import sympy
from sympy import Expr, Rational

from mcd_exact import Ball, BoxMollifier, Kernel, Mollifier, PolynomialMollifier
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim

DEGREES = (20, 40, 80, 160)


def _squared_errors(mollifier: Mollifier, n: int) -> list[Fraction]:
    """At the centre of the unit ball in R^n, for each of DEGREES over n^2."""
    kernel = Kernel(Ball([0] * n, 1), DEGREES[-1] // n**2, mollifier)
    results = kernel.evaluate([0] * n, degrees=[d // n**2 for d in DEGREES])
    return [kernel.norm_squared().midpoint - result.kernel.midpoint for result in results]


@claim(
    "theorem-3.rate",
    "A function in H^k on a ball has best approximations within C d^-k.",
    source="Theorem 3",
    latex=r"\|h - p_d\| \leq c_k\, d^{-k}\, \|h\|_{H^k}",
    expected="supported",
    false_variants=[{"extra": 1}],
)
def rate(check: Check, extra: int = 0) -> None:
    """(1 - r^2)^k, cut off at r = 1, is in H^k and not in H^(k+1)."""
    for n, k in ((1, 1), (1, 3), (2, 1)):
        errors = [
            float(square) ** 0.5 for square in _squared_errors(PolynomialMollifier("1/2", k), n)
        ]
        check.rate(
            f"(1 - r^2)^{k} in R^{n}",
            [d // n**2 for d in DEGREES],
            errors,
            -k - extra,
            within=0,
            or_faster=True,
        )


@claim(
    "assumption-1.box-as-printed",
    "Both mollifiers of Example 1 satisfy Assumption 1(1), which asks for a smooth profile.",
    source="Assumption 1(1)",
    expected="refuted",
    erratum="statement",
    corrected_by="assumption-1.box",
    false_variants=[{"profile": lambda y: sympy.exp(-1 / (1 - y**2))}],
)
def box_as_printed(
    check: Check, profile: Callable[[Expr], Expr] = lambda y: Rational(1, 2)
) -> None:
    y = sympy.Symbol("y")
    inner = sympy.limit(profile(y), y, 1, "-")
    check.equal(
        "The box on a line is not continuous: its limits on the two sides of y = 1", inner, 0
    )


@claim(
    "assumption-1.box",
    "The box's projection error falls only like 1/d, so Theorem 4 covers the bump and not the box.",
    source="Assumption 1(1)",
    expected="supported",
    false_variants=[{"slope": -2}],
)
def box(check: Check, slope: int = -1) -> None:
    check.rate(
        "The box of epsilon = 1/2 on [-1, 1]",
        DEGREES,
        _squared_errors(BoxMollifier("1/2"), 1),
        slope,
    )
