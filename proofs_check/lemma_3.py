"""Lemma 3 and Remark 5: the projection error in R^n."""

import itertools
from typing import Any

import sympy
from sympy import Rational

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, derive, errors_at
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_intervals
from proofs_check.tools import X, box_integral, box_mean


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
    "For (1 - r^2)^3 on a line, the derivative of order k <= 3 has a squared norm like "
    "epsilon^(-n - 2k).",
    source="Lemma 3",
    latex=r"\|\partial^\alpha \phi_\epsilon\|^2 = C_\alpha\, \epsilon^{-n-2|\alpha|}",
    expected="certified",
    false_variants=[{"factor": 1}],
)
def scaling(check: Check, factor: int = 2) -> None:
    def norm(epsilon: Any, order: int) -> Any:
        phi = (1 - (X[0] / epsilon) ** 2) ** 3 / epsilon
        return box_integral(phi.diff(X[0], order) ** 2, [(-epsilon, epsilon)])

    for epsilon, order in itertools.product((Rational(1, 3), Rational(1, 50)), range(4)):
        scaled = norm(Rational(1), order) / epsilon ** (1 + factor * order)
        check.equal(f"epsilon = {epsilon}, k = {order}", norm(epsilon, order), scaled)


KERNEL = {
    "K": "the kernel, the squared norm in L2(mu) of the projection of h = phi / f",
    "H": "the squared norm of h in L2(mu)",
    "phi": "the norm of the mollifier",
    "D": "the squared distance of h from its projection, in L2(mu)",
}


def projection_error(check: Check) -> tuple[Any, Any]:
    """The normalised projection error P, and the step that bounds it in L2(lambda)."""
    K, H, phi, D = check.quantities(**KERNEL)
    Q, Q_mu, M = check.quantities(
        Q="the squared distance of h from its best approximation p in L2(lambda)",
        Q_mu="the squared distance of h from p in L2(mu)",
        M="the maximum of f",
    )
    check.assume(phi > 0, M > 0)
    facts = (
        check.fact("Pythagoras", sympy.Eq(H, K + D)),
        check.fact("A projection is a best approximation", (D >= 0) & (D <= Q_mu)),
        check.fact("The change of norm", Q_mu <= M * Q),
    )
    P = check.let("P", (H - K) / phi**2, "The normalised projection error")
    check.show("It is not negative", P >= 0, *facts)
    return P, check.show("It is at most a distance in L2(lambda)", P <= M * Q / phi**2, *facts)


def interval_bound(check: Check, k: Any) -> tuple[Any, Any]:
    """On [-1, 1]: P, and the step P <= M A^2 (epsilon d)^(-2k)."""
    P, distance = projection_error(check)
    d, (epsilon, Q, M, phi) = sympy.Symbol("d", integer=True), sympy.symbols("epsilon Q M phi")
    h_k, A = check.quantities(
        h_k="the norm of the derivative of h of order k",
        A="the sum over j of binomial(k, j) max |g^(j)| |profile^(k-j)| / |profile|",
    )
    check.assume(d >= 1, k >= 1, k * (k - 1) <= 3 * d + 2, epsilon > 0, epsilon <= 1, h_k >= 0)
    room = check.show("The order is not above d + 1", k <= d + 1)
    F = check.let("F", sympy.factorial(d + 1 + k) / sympy.factorial(d + 1 - k))
    legendre = check.fact("Parseval's identity for Legendre's polynomials", Q * F <= h_k**2)
    leibniz = check.fact("Leibniz's rule and Minkowski's inequality", h_k * epsilon**k <= A * phi)
    least = check.let(
        "u", (d + 2 - k) * (d + 1 + k), "F has k pairs of factors; the least product is"
    )
    product = check.fact("A product is at least the power of its least factor", F >= least**k)
    above = check.show("That is at least d^2", least >= d**2)
    W, S = check.let("W", check.let("V", d**2) ** k), check.let("S", epsilon**k)
    check.show("Powers are positive", W > 0), check.show("and", S > 0)
    large = check.show("So", F >= W, product, above, room)
    check.show("In particular", F > 0, large)
    square = check.show("The derivative", h_k**2 * S**2 <= A**2 * phi**2, leibniz)
    weighted = check.show("By Parseval", Q * W <= h_k**2, legendre, large)
    near = check.show("The distance", Q / phi**2 <= A**2 / (S**2 * W), weighted, square)
    powers = check.show("The powers", sympy.Eq(1 / (S**2 * W), (epsilon * d) ** (-2 * k)))
    bound = check.show("So", P <= M * A**2 / (S**2 * W), distance, near)
    return P, check.show("Lemma 3", P <= M * A**2 * (epsilon * d) ** (-2 * k), bound, powers)


@claim(
    "lemma-3.explicit",
    "On [-1, 1], with the mollifier inside it and k (k - 1) <= 3d + 2, the normalised projection "
    "error is at most M A^2 (epsilon d)^(-2k), where A comes from k derivatives of g and the "
    "profile.",
    source="Lemma 3, with its constant",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq \frac{M A^2}{(\epsilon d)^{2k}},\quad "
    r"A = \sum_j \binom{k}{j} \max|g^{(j)}|\, \frac{\|\phi^{(k-j)}\|}{\|\phi\|}",
    expected="proved",
    false_variants=[{"share": Rational(1, 10**4)}],
)
def explicit(check: Check, share: Any = 1) -> None:
    order, (epsilon, d, M, A) = sympy.Symbol("k", integer=True), sympy.symbols("epsilon d M A")
    P, bound = interval_bound(check, order)
    check.conclude("The bound", P <= share * M * A**2 * (epsilon * d) ** (-2 * order), bound)
    add_intervals(check)


@claim(
    "lemma-3.rate",
    "For the bump, the normalised projection error falls at least like (epsilon d)^(-2k) for k = "
    "3.",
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
