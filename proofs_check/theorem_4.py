"""Theorem 4: the coupling of epsilon and d in R^n, and the rate that it gives."""

import sympy
from sympy import Eq, Expr
from sympy.logic.boolalg import Boolean

from mcd_exact import Box, Bump, Problem, error_norms
from proofs_check.averaging import taylor_bound
from proofs_check.facts.integration import DILATION
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_intervals
from proofs_check.lemma_3 import S_0, A, interval_bound, psi, scaled_norm
from proofs_check.notation import APPROXIMATION_ERROR, ERROR, Lambda, M, d, epsilon, phi
from proofs_check.projection import decomposition

k, gamma, v = sympy.symbols("k gamma v")


def error_bound(check: Check) -> Boolean:
    """On [-1, 1], the step that bounds the error by Lemmas 3 and 2."""
    projection = interval_bound(check)
    rho, variance, _ = check.quantities(
        rho="|y - x|",
        variance="the mean of (y - x)^2 under phi^2",
        v="the mean of t^2 under the squared profile, which is even",
    )
    taylor = taylor_bound(check, rho, variance)
    dilation = check.apply(
        DILATION,
        u=(psi / epsilon) ** 2 * rho**2,
        v=psi**2 * (rho / epsilon) ** 2,
        a=1,
        width=epsilon,
        n=1,
        I_u=variance * phi**2,
        I_v=v * S_0**2,
    )
    scaled = check.show(
        "The variance scales with the square of the width",
        Eq(variance, v * epsilon**2),
        dilation,
        scaled_norm(check),
    )
    B = check.let("B", Lambda * v * epsilon**2 / 2)
    approximation = check.show("This is Lemma 2", APPROXIMATION_ERROR <= B, taylor, scaled)
    return check.show(
        "Adding the two bounds bounds the error",
        ERROR <= M * A**2 * (epsilon * d) ** (-2 * k) + B,
        decomposition(check),
        projection,
        approximation,
    )


@claim(
    "theorem-4.explicit",
    "On [-1, 1], under the hypotheses of lemma-3.explicit, for g in C^2 and an even profile, the "
    "error is at most M A^2 (epsilon d)^(-2k) + Lambda v epsilon^2 / 2. With "
    "epsilon = c d^(-k/(k+1)), where the paper has c = 1, that is a constant times d^(-2k/(k+1)).",
    source="Theorem 4, with its constants",
    latex=r"|\hat g(x) - g(x)| \leq \left(\frac{M A^2}{c^{2k}} + \frac{\Lambda v c^2}{2}\right) "
    r"d^{-2k/(k+1)}",
    expected="proved",
    false_variants=[{"gain": 1}],
)
def explicit(check: Check, gain: int = 0) -> None:
    bound = error_bound(check)
    c = check.let("c", epsilon * d ** (k / (k + 1)), "The coupling has the prefactor")
    rate = d ** (-2 * k / (k + 1))
    check.show("The prefactor is positive", c > 0)
    first = check.show(
        "The first term falls at the stated rate",
        Eq((epsilon * d) ** (-2 * k), c ** (-2 * k) * rate),
    )
    second = check.show("The second falls at the same rate", Eq(epsilon**2, c**2 * rate))
    constant = M * A**2 * c ** (-2 * k) + Lambda * v * c**2 / 2
    check.conclude("The rate", ERROR <= constant * rate / d**gain, bound, first, second)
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
def exponent(check: Check, best: Expr = k / (k + 1)) -> None:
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
    for order, prefactor in zip((1, 2), prefactors):
        problem = Problem(Box([[-1, 1]], density="exp(2*x1)"), Bump(prefactor))
        rows = error_norms(problem, degrees, over=Box([["-1/2", "1/2"]]), coupling=order).rows
        errors = [row.sup.total for row in rows]
        slope = -2 * order / (order + 1) - gain
        check.rate(
            f"The sup on [-1/2, 1/2] for f = exp(2x), k = {order}, c = {prefactor}",
            degrees,
            errors,
            slope,
            or_faster=True,
        )
