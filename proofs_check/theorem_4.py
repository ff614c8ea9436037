"""Theorem 4: the coupling of epsilon and d in R^n, and the rate that it gives."""

from typing import Any

import sympy

from mcd_exact import Box, Bump, Problem, error_norms
from proofs_check import lemma_3
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_intervals

k, gamma, epsilon, d = sympy.symbols("k gamma epsilon d")


def error_bound(check: Check, order: Any) -> tuple[Any, Any, tuple[Any, ...]]:
    """On [-1, 1]: the error, the step that bounds it, and the constants M, A, Lambda and v."""
    P, projection = lemma_3.interval_bound(check, order)
    K, H, phi, M, A = sympy.symbols("K H phi M A")
    g, Lambda, v, variance = check.quantities(
        g="1/f(x)",
        Lambda="the maximum of |g''|",
        v="the mean of t^2 under the squared profile, which is even",
        variance="the mean of (y - x)^2 under phi^2",
    )
    facts = (
        check.fact("Taylor's theorem", abs(H / phi**2 - g) <= Lambda * variance / 2),
        check.fact("Substitution", sympy.Eq(variance, v * epsilon**2)),
    )
    B = check.let("B", Lambda * v * epsilon**2 / 2)
    approximation = check.show("Lemma 2", abs(H / phi**2 - g) <= B, *facts)
    error = abs(K / phi**2 - g)
    split = check.show("The decomposition (4.2)", error <= P + B, approximation)
    bound = M * A**2 * (epsilon * d) ** (-2 * order) + B
    return error, check.show("Both parts", error <= bound, split, projection), (M, A, Lambda, v)


@claim(
    "theorem-4.explicit",
    "On [-1, 1], under the hypotheses of lemma-3.explicit and for an even profile, the error is at "
    "most M A^2 (epsilon d)^(-2k) + Lambda v epsilon^2 / 2. With epsilon = c d^(-k/(k+1)), where "
    "the paper has c = 1, that is a constant times d^(-2k/(k+1)).",
    source="Theorem 4, with its constants",
    latex=r"|\hat g(x) - g(x)| \leq \left(\frac{M A^2}{c^{2k}} + \frac{\Lambda v c^2}{2}\right) "
    r"d^{-2k/(k+1)}",
    expected="proved",
    false_variants=[{"gain": 1}],
)
def explicit(check: Check, gain: int = 0) -> None:
    order = sympy.Symbol("k", integer=True)
    error, bound, (M, A, Lambda, v) = error_bound(check, order)
    c, rate = check.let("c", epsilon * d ** (k / (k + 1))), d ** (-2 * k / (k + 1))
    check.show("The prefactor is positive", c > 0)
    first = check.show("The first term", sympy.Eq((epsilon * d) ** (-2 * k), c ** (-2 * k) * rate))
    second = check.show("The second", sympy.Eq(epsilon**2, c**2 * rate))
    constant = M * A**2 * c ** (-2 * k) + Lambda * v * c**2 / 2
    check.conclude("The rate", error <= constant * rate / d**gain, bound, first, second)
    add_intervals(check)


@claim(
    "theorem-4.exponent",
    "Among the couplings epsilon = d^-gamma, gamma = k/(k+1) alone makes the paper's bound fall "
    "fastest, like d^(-2k/(k+1)). That is best for the bound; the error itself may fall faster.",
    source="Theorem 4",
    latex=r"\max_\gamma\ \min\{2k(1-\gamma),\ 2\gamma\} = \frac{2k}{k+1}",
    expected="proved",
    false_variants=[{"best": k / (k + 2)}],
)
def exponent(check: Check, best: Any = k / (k + 1)) -> None:
    check.assume(k > 0)
    theta = check.let("theta", sympy.Min(2 * k * (1 - gamma), 2 * gamma), "The bound's exponent")
    check.conclude("No coupling does better", theta <= 2 * best)
    check.conclude(
        "One does as well", sympy.Equivalent(sympy.Eq(theta, 2 * best), sympy.Eq(gamma, best))
    )


@claim(
    "theorem-4.rate",
    "For the bump and epsilon = c d^(-k/(k+1)), the error falls like d^(-2k/(k+1)). The prefactors "
    "are tuned: c = 2 for k = 1, and c = 6 for k = 2. With the paper's c = 1 the fit fails at "
    "these degrees, where the mollifier is still too narrow to be resolved.",
    source="Theorem 4",
    latex=r"|\hat g_d(x) - g(x)| = O\left(d^{-2k/(k+1)}\right)",
    expected="supported",
    false_variants=[{"gain": 1}, {"prefactors": (1, 1)}],
)
def rate(check: Check, gain: int = 0, prefactors: tuple[int, int] = (2, 6)) -> None:
    degrees = (64, 128, 256, 512)
    for order, first in zip((1, 2), prefactors):
        problem = Problem(Box([[-1, 1]], density="exp(2*x1)"), Bump(first))
        rows = error_norms(problem, degrees, over=Box([["-1/2", "1/2"]]), coupling=order).rows
        errors, slope = [row.sup.total for row in rows], -2 * order / (order + 1) - gain
        check.rate(
            f"The sup on [-1/2, 1/2] for f = exp(2x), k = {order}, c = {first}",
            degrees,
            errors,
            slope,
            or_faster=True,
        )
