"""Lemma 3 and Remark 5: the projection error in R^n."""

from typing import Any

import sympy
from sympy import Rational

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, derive, errors_at
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import X, box_integral, box_mean, k, n


@claim(
    "lemma-3.pythagoras",
    "|h|^2 minus the kernel is the squared distance from h to the representer, "
    "and so not negative.",
    source="Lemma 3",
    latex=r"\|h\|_\mu^2 - \|\Pi_d h\|_\mu^2 = \|h - \Pi_d h\|_\mu^2",
    expected="certified",
    false_variants=[{"sign": 1}],
)
def pythagoras(check: Check, sign: int = -1) -> None:
    f, z, half = 1 + X[0] / 2, Rational(1, 4), Rational(1, 2)
    h_squared = (
        2 * sympy.log((2 + z + half) / (2 + z - half)) / (2 * half) ** 2
    )  # the integral of phi^2 / f
    for degree in (2, 9):
        kernel = Kernel(Box([[-1, 1]], density=f), degree, BoxMollifier(half), engine="exact")
        projection, value = kernel.representer(z), kernel(z).exact
        distance = (
            h_squared
            - 2 * box_mean(projection, [z], half)
            + box_integral(projection**2 * f, [(-1, 1)])
        )
        check.equal(f"f = {f}, d = {degree}", h_squared + sign * value, distance)
        check.at_most("The kernel is below |h|^2", value, h_squared)


@claim(
    "lemma-3.scaling",
    "A derivative of order k of the mollifier has a squared norm like epsilon^(-n - 2k).",
    source="Lemma 3",
    latex=r"\|\partial^\alpha \phi_\epsilon\|^2 = C_\alpha\, \epsilon^{-n-2|\alpha|}",
    expected="proved",
    false_variants=[{"exponent": -n - k}],
)
def scaling(check: Check, exponent: Any = -n - 2 * k) -> None:
    check.uses(
        "induction on k", "the substitution y = epsilon u multiplies Lebesgue measure by epsilon^n"
    )
    (epsilon, y, u), psi = sympy.symbols("epsilon y u", positive=True), sympy.Function("psi")
    derivative = (epsilon ** (-n - k) * psi(y / epsilon)).diff(y).subs(y, epsilon * u).doit()
    check.step(
        "One more derivative brings one more 1/epsilon",
        derivative,
        epsilon ** (-n - k - 1) * psi(u).diff(u),
    )
    check.identity(
        "Square, and substitute", (epsilon ** (-n - k)) ** 2 * epsilon**n, epsilon**exponent
    )


@claim(
    "lemma-3.rate",
    "For the bump, the normalised projection error is at most C (epsilon d)^(-2k), for each k.",
    source="Lemma 3, Remark 5",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq C\,(\epsilon d)^{-2k}",
    expected="supported",
    false_variants=[{"family": BoxMollifier}],
)
def rate(check: Check, family: Any = Bump) -> None:
    measure, products = Box([[-1, 1]], density="2 + x1"), (16, 32, 64, 128)
    for m in (2, 4):
        kernels = [Kernel(measure, m * product, family(Rational(1, m))) for product in products]
        errors = [errors_at(kernel, 0, digits=3).projection for kernel in kernels]
        check.rate(
            f"k = 3, epsilon = 1/{m}",
            products,
            errors,
            -6,
            within=0,
            or_faster=True,
            variable="epsilon d",
        )


@claim(
    "remark-5.norm",
    "The mollifier's squared norm is epsilon^-n times that of its profile.",
    source="Remark 5",
    latex=r"\|\phi_{x,\epsilon}\|^2 = \epsilon^{-n}\,\|\phi\|^2",
    expected="certified",
    false_variants=[{"share": Rational(1, 2)}],
)
def norm(check: Check, share: Any = 1) -> None:
    for size, epsilon in ((1, Rational(1, 3)), (2, Rational(1, 10)), (3, Rational(1, 4))):
        kernel = Kernel(Box([[0, 1]] * size), 0, PolynomialMollifier(epsilon, 2), engine="exact")
        profile = derive("polynomial_norm_squared", n=size, k=2).expression
        check.equal(
            f"(1 - r^2)^2 in R^{size}, epsilon = {epsilon}",
            kernel.norm_squared(),
            profile / epsilon ** (size * share),
        )
