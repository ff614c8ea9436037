"""Theorem 5: the coupling k = d^(4/3) on the sphere, and its two rates."""

from typing import Any

import sympy
from sympy import Rational

from mcd_exact import Kernel, Sphere, Zonal
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim

DEGREES = (27, 64, 125, 216)


@claim(
    "theorem-5.exponent",
    "With k = d^gamma, gamma = 4/3 is best in both cases, and gives d^(-2/3) and d^(-4/3).",
    source="Theorem 5",
    latex=r"k^{-s/2} = k^s d^{-2s} \ \Leftrightarrow\ k = d^{4/3}",
    expected="proved",
    false_variants=[{"best": Rational(3, 2)}],
)
def exponent(check: Check, best: Any = Rational(4, 3)) -> None:
    gamma, s = sympy.symbols("gamma s", positive=True)
    approximation, projection = gamma * s / 2, s * (2 - gamma)  # by Lemmas 4 to 6, for s = 1 and 2
    check.uses("the lesser of a falling and a rising function is greatest where they meet")
    check.nonnegative("The projection's exponent falls with gamma", -projection.diff(gamma))
    check.nonnegative("The approximation's rises", approximation.diff(gamma))
    (meeting,) = sympy.solve(projection - approximation, gamma)
    check.identity("They meet at", meeting, best)
    check.identity("where both are", approximation.subs(gamma, meeting), 2 * s / 3)


def _errors(smoothness: str) -> list[float]:
    """On the circle, at the point where g = 1 + |x1|^smoothness is roughest and equals 1."""
    measure = Sphere(2, density=f"1/(1 + abs(x1)^{smoothness})")
    return [
        abs(1 / float(Kernel(measure, d, Zonal()).density((0, 1), digits=6, engine="float")) - 1)
        for d in DEGREES
    ]


@claim(
    "theorem-5.rate-c1",
    "For g in C^1 the error is O(d^(-2/3)), and for a g that is barely C^1 it is hardly less.",
    source="Theorem 5",
    latex=r"g \in C^1 \ \Rightarrow\ |\hat g_d - g| = O(d^{-2/3})",
    expected="supported",
    false_variants=[{"slope": -4 / 3}],
)
def rate_c1(check: Check, slope: float = -2 / 3) -> None:
    check.rate("g = 1 + |x1|^1.02", DEGREES, _errors("1.02"), slope, within=0.05)


@claim(
    "theorem-5.rate-c2",
    "For g in C^2 the error is O(d^(-4/3)), and for a g that is barely C^2 it is hardly less.",
    source="Theorem 5",
    latex=r"g \in C^2 \ \Rightarrow\ |\hat g_d - g| = O(d^{-4/3})",
    expected="supported",
    false_variants=[{"slope": -2}],
)
def rate_c2(check: Check, slope: float = -4 / 3) -> None:
    check.rate("g = 1 + |x1|^2.02", DEGREES, _errors("2.02"), slope, within=0.05)
