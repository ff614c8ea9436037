"""Theorem 4 in any dimension: the two errors together, and the coupling that balances them."""

from sympy import Eq, Expr, Implies
from sympy.logic.boolalg import Boolean

from proofs_check.facts.integration import DILATION
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.general import instances
from proofs_check.general.kernel import D, H, K, W
from proofs_check.general.lemma_2 import Lambda, approximation_error, epsilon, epsilon_0, g_x
from proofs_check.general.lemma_3 import C, d, k, n, projection_error, seminorm


def _couple(check: Check, error: Expr, A: Expr, B: Expr, bound: Boolean, gain: int) -> None:
    """From the `bound` for every width, the rate at the width d^(-k/(k+1))."""
    width = check.let("width", d ** (-k / (k + 1)), "The coupled width is")
    check.show("It is positive", width > 0)
    q = check.let("q", epsilon / width, "Any width is a multiple of it")
    check.show("The multiple is positive", q > 0)
    rate = d ** (-2 * k / (k + 1))
    first = check.show(
        "The first term is a multiple of the rate",
        Eq((epsilon * d) ** (-2 * k), q ** (-2 * k) * rate),
    )
    second = check.show("So is the second", Eq(epsilon**2, q**2 * rate))
    check.conclude(
        "That gives the rate, and at q = 1 its constant is A + B",
        error <= (A * q ** (-2 * k) + B * q**2) * rate / d**gain,
        bound,
        first,
        second,
    )
    slope = check.let("e", (1 - k) / (1 + k))
    check.show("This exponent is not positive, since k >= 1", slope <= 0)
    shrinks = check.show(
        "So the coupled width is at most 1 / sqrt(d)",
        d * width**2 <= 1,
        check.show("A power of d with that exponent is at most 1", d**slope <= 1, slope <= 0),
        check.show("That power is d times the squared width", Eq(d * width**2, d**slope)),
    )
    check.conclude(
        "Hence it is allowed at every large degree",
        Implies(d * epsilon_0**2 >= 1, width <= epsilon_0),
        shrinks,
    )


@claim(
    "theorem-4.general",
    "Under the hypotheses of lemma-2.general and lemma-3.general, in any dimension, the error is "
    "at most A (epsilon d)^(-2k) + B epsilon^2 for every x in the compact set, "
    "epsilon <= epsilon_0 and d >= 1. Here A is Lemma 3's constant over the profile's squared "
    "norm, and B is Lambda / 2. The width epsilon = d^(-k/(k+1)) is allowed from some degree on, "
    "and makes the bound (A + B) d^(-2k/(k+1)).",
    source="Theorem 4",
    latex=r"|\hat g(x) - g(x)| \leq A\,(\epsilon d)^{-2k} + B\,\epsilon^2",
    expected="proved",
    false_variants=[{"gain": 6}],
)
def general(check: Check, gain: int = 0) -> None:
    shortfall, distance = projection_error(check)
    averaging = approximation_error(check)
    check.assume(seminorm(0) > 0)
    (psi,) = check.quantities(psi="the profile at (x - y) / epsilon, for an arbitrary point y")
    dilation = check.apply(
        DILATION,
        u=(psi / epsilon**n) ** 2,
        v=psi**2,
        a=epsilon ** (-2 * n),
        width=epsilon,
        n=n,
        I_u=W,
        I_v=seminorm(0),
    )
    energy = check.show(
        "A change of variables gives Remark 5", Eq(W, epsilon**-n * seminorm(0)), dilation
    )
    A = check.let("A", C / seminorm(0))
    B = check.let("B", Lambda / 2)
    first, second = (epsilon * d) ** (-2 * k), epsilon**2
    normalised = check.show(
        "So epsilon^-n cancels in the projection error", D / W <= A * first, distance, energy, A
    )
    error = abs(K / W - g_x)
    split = check.show(
        "The error is at most the projection error plus the approximation error",
        error <= D / W + abs(H / W - g_x),
        shortfall,
    )
    bound = check.conclude(
        "Each has its bound", error <= A * first + B * second, split, normalised, averaging, B
    )

    _couple(check, error, A, B, bound, gain)
    for setting in instances.INSIDE:
        values = instances.taylor_expansion(setting) | instances.sobolev_norms(setting)
        # The point y is taken on the mollifier's rim.
        check.instance(str(setting), **values, psi=0)
