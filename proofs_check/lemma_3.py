"""Lemma 3 and Remark 5: the projection error in R^n."""

import itertools
from collections.abc import Callable
from fractions import Fraction

import sympy
from sympy import Eq, Expr, Rational
from sympy.logic.boolalg import Boolean

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    Kernel,
    Mollifier,
    PolynomialMollifier,
    derive,
    errors_at,
)
from proofs_check.facts.calculus import CHAIN_RULE, LEIBNIZ
from proofs_check.facts.expansions import LEGENDRE_TAIL
from proofs_check.facts.integration import DILATION, HOLDER, MONOTONICITY
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_intervals
from proofs_check.notation import M, Q, d, epsilon, phi, quantity
from proofs_check.projection import P, projection_error
from proofs_check.tools import Exact, X, box_integral, box_mean

k = sympy.Symbol("k", integer=True)
A, S_0, psi, h_k = sympy.symbols("A S_0 psi h_k")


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
    f = 1 + X[0] / 2
    z = Rational(1, 4)
    half = Rational(1, 2)
    # The integral of phi^2 / f.
    h_squared = 2 * sympy.log((2 + z + half) / (2 + z - half)) / (2 * half) ** 2
    for degree in (2, 9):
        kernel = Kernel(Box([[-1, 1]], density=f), degree, BoxMollifier(half), engine="exact")
        projection = kernel.representer(z)
        value = kernel(z).exact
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
    def norm(width: Expr, order: int) -> Expr:
        mollifier = (1 - (X[0] / width) ** 2) ** 3 / width
        return box_integral(mollifier.diff(X[0], order) ** 2, [(-width, width)])

    for width, order in itertools.product((Rational(1, 3), Rational(1, 50)), range(4)):
        scaled = norm(Rational(1), order) / width ** (1 + factor * order)
        check.equal(f"epsilon = {width}, k = {order}", norm(width, order), scaled)


def scaled_norm(check: Check) -> Boolean:
    """Remark 5 on a line: the step that relates the norms of the mollifier and of its profile."""
    check.quantities(
        psi="the profile at (y - x) / epsilon, for an arbitrary point y",
        S_0="the norm of the profile",
    )
    check.assume(S_0 > 0)
    return check.apply(
        DILATION,
        u=(psi / epsilon) ** 2,
        v=psi**2,
        a=epsilon**-2,
        width=epsilon,
        n=1,
        I_u=phi**2,
        I_v=S_0**2,
    )


def _derivative_bound(check: Check) -> Boolean:
    """The step h_k <= A phi / epsilon^k, from an arbitrary term of Leibniz's sum."""
    i = sympy.Symbol("i", integer=True)
    b, phi_i, psi_i, N_i, S_i, total, _ = check.quantities(
        b="binomial(k, i) max |g^(k-i)|, for an arbitrary order i <= k",
        phi_i="the derivative of order i of the mollifier, at y",
        psi_i="that of the profile, at (y - x) / epsilon",
        N_i="the norm of the former",
        S_i="the norm of the latter",
        total="the sum over i of b N_i",
        A="the sum over i of b S_i / S_0",
    )
    check.assume(i >= 0, i <= k, b >= 0, S_i >= 0)
    norm = scaled_norm(check)
    gain = check.let("gain", (1 / epsilon) ** i, "The derivatives of order i gain the factor")
    check.show("That factor is positive", gain > 0)
    chain = check.apply(CHAIN_RULE, outer=phi_i, c=1 / epsilon, a=1 / epsilon, i=i, inner=psi_i)
    dilation = check.apply(
        DILATION,
        chain,
        u=phi_i**2,
        v=psi_i**2,
        a=gain**2 / epsilon**2,
        width=epsilon,
        n=1,
        I_u=N_i**2,
        I_v=S_i**2,
    )
    relative = check.show(
        "Relative to the mollifier's norm, nothing else depends on epsilon",
        N_i <= gain * phi * S_i / S_0,
        dilation,
        norm,
    )
    most = check.let("most", (1 / epsilon) ** k, "The highest order gains")
    highest = check.show("As epsilon is at most 1, no order gains more", gain <= most)
    term = check.show(
        "So each norm is bounded alike", N_i <= most * phi * S_i / S_0, relative, highest
    )
    return check.show(
        "Summing the terms bounds the derivative of h",
        h_k <= most * phi * A,
        check.apply(LEIBNIZ, norm=h_k, total=total),
        check.apply(MONOTONICITY, term, u=b * N_i, a=most * phi, v=b * S_i / S_0, I_u=total, I_v=A),
    )


def _distance_bound(check: Check) -> Boolean:
    """The step Q d^(2k) <= h_k^2."""
    energy = quantity(check, "energy", "the integral of (1 - t^2)^k times the square of h^(k)")
    check.assume(Q >= 0)
    room = check.show("The order is not above d + 1", k <= d + 1)
    quotient = sympy.factorial(d + 1 + k) / sympy.factorial(d + 1 - k)
    large = check.induction(
        "Each order multiplies the quotient by (d + 1 + k)(d + 2 - k), which is at least d^2",
        quotient >= (d**2) ** k,
        k,
        0,
        room,
    )
    W = check.let("W", (d**2) ** k)
    check.show("That power is positive", W > 0)
    return check.show(
        "The weight (1 - t^2)^k is at most 1, so the derivative bounds the distance",
        Q * W <= h_k**2,
        check.apply(LEGENDRE_TAIL, room, distance=Q, energy=energy, d=d, k=k),
        check.apply(HOLDER, whole=energy, bound=1, I_v=h_k**2),
        large,
    )


def interval_bound(check: Check) -> Boolean:
    """On [-1, 1], the step P <= M A^2 (epsilon d)^(-2k)."""
    x = sympy.Symbol("x")
    check.assume(d >= 1, k >= 1, k * (k - 1) <= 3 * d + 2, epsilon > 0, abs(x) + epsilon <= 1)
    check.show("The mollifier is inside the interval, so its width is at most 1", epsilon <= 1)
    in_lambda = projection_error(check)
    check.quantities(h_k="the norm of the derivative of order k of h, which is in H^k")
    check.assume(h_k >= 0)
    derivative = _derivative_bound(check)
    distance = _distance_bound(check)
    most, W = sympy.symbols("most W")
    near = check.show(
        "Together, these bound the relative distance",
        Q / phi**2 <= A**2 * most**2 / W,
        distance,
        derivative,
    )
    bound = check.show(
        "That bounds the projection error", P <= M * A**2 * most**2 / W, in_lambda, near
    )
    powers = check.show("The two powers combine", Eq(most**2 / W, (epsilon * d) ** (-2 * k)))
    return check.show("This is Lemma 3", P <= M * A**2 * (epsilon * d) ** (-2 * k), bound, powers)


@claim(
    "lemma-3.explicit",
    "On [-1, 1], with the mollifier inside it and k (k - 1) <= 3d + 2, the normalised projection "
    "error is at most M A^2 (epsilon d)^(-2k), where A comes from k derivatives of g and the "
    "profile, which is in H^k of the line.",
    source="Lemma 3, with its constant",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq \frac{M A^2}{(\epsilon d)^{2k}},\quad "
    r"A = \sum_j \binom{k}{j} \max|g^{(j)}|\, \frac{\|\phi^{(k-j)}\|}{\|\phi\|}",
    expected="proved",
    false_variants=[{"share": Rational(1, 10**4)}],
)
def explicit(check: Check, share: Exact = 1) -> None:
    bound = interval_bound(check)
    check.conclude("The bound", P <= share * M * A**2 * (epsilon * d) ** (-2 * k), bound)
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
def rate(check: Check, family: Callable[[Fraction], Mollifier] = Bump) -> None:
    measure = Box([[-1, 1]], density="2 + x1")
    products = (16, 32, 64, 128)
    for m in (2, 4):
        kernels = [Kernel(measure, m * product, family(Fraction(1, m))) for product in products]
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
def norm(check: Check, share: Exact = 1) -> None:
    for n, width in ((1, Rational(1, 3)), (2, Rational(1, 10)), (3, Rational(1, 4))):
        kernel = Kernel(Box([[0, 1]] * n), 0, PolynomialMollifier(width, 2), engine="exact")
        profile = derive("polynomial_norm_squared", n=n, k=2).expression
        check.equal(
            f"(1 - r^2)^2 in R^{n}, epsilon = {width}",
            kernel.norm_squared(),
            profile / width ** (n * share),
        )
