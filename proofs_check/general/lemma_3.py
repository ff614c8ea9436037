"""Lemma 3 in any dimension: stopping at the degree d costs an error of order (epsilon d)^(-2k).

The paper extends g to a ball and multiplies there. Here the product is taken on X, and since it
vanishes near the boundary it is extended by zero, so no extension theorem is needed.
"""

import sympy
from sympy import Eq, Expr, Sum, symbols
from sympy.logic.boolalg import Boolean

from proofs_check.facts import approximation, hilbert, integration, sobolev
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.relations import for_all
from proofs_check.general import instances
from proofs_check.general.kernel import D, H, K, deficit
from proofs_check.general.lemma_2 import epsilon, keep_inside

d, j, k, n = symbols("d j k n", integer=True)
S_phi, S_B, S_g, C_k, c, M, C, growth = symbols("S_phi S_B S_g C_k c M C growth")
seminorm = sympy.Function("seminorm")


def _norm_of_the_mollifier(check: Check) -> tuple[Expr, Boolean]:
    """The profile's squared norm T in H^k, and the step S_phi <= T epsilon^(-n - 2k)."""
    _, S_all = check.quantities(
        S_phi="the squared norm of the mollifier in H^k(X)", S_all="that in H^k(R^n)"
    )
    check.functions(
        seminorm="j -> the sum of the squared norms in L2 of the profile's derivatives of order j"
    )
    check.assume(for_all(j, seminorm(j) >= 0, j >= 0, j <= k))
    plain = Sum(seminorm(j), (j, 0, k))
    weighted = Sum(epsilon ** (2 * (k - j)) * seminorm(j), (j, 0, k))
    T = check.let("T", plain, "The profile's squared norm in H^k is")
    check.let("growth", epsilon ** (-n - 2 * k))
    check.show("That power is positive", growth > 0)
    dilated = check.by_hand(
        "The mollifier is a dilated profile, so each derivative costs a factor 1 / epsilon",
        Eq(S_all, growth * weighted),
        """The mollifier at y is epsilon^-n times the profile at z = (x - y) / epsilon. By the chain
        rule, a derivative of the order j is, up to its sign, epsilon^(-n - j) times that derivative
        of the profile at z. Square it and integrate, with dy = epsilon^n dz. The derivatives of the
        order j then contribute epsilon^(-n - 2j) seminorm(j). Add these up, from j = 0 to k.""",
    )
    scaled = check.show(
        "It lies inside X, so its norm there is the same",
        Eq(S_phi, growth * weighted),
        dilated,
        check.apply(sobolev.EXTENSION_BY_ZERO, small=S_phi, large=S_all),
    )
    termwise = check.show("As epsilon <= 1, no weight in that sum exceeds 1", weighted <= plain)
    return T, check.show("This bounds its norm", S_phi <= growth * T, scaled, termwise)


def _norm_of_h(check: Check) -> Boolean:
    """The step that bounds the norm of h on the ball by those of its factors."""
    S_h, *_ = check.quantities(
        S_h="the squared norm of h = phi g in H^k(X)",
        S_B="that of its extension by 0 in H^k(B), for a ball B around X",
        S_g="the squared norm of g = 1/f in H^k(X)",
        C_k="the constant of the product rule in H^k(X)",
    )
    check.assume(S_g >= 0)
    return check.show(
        "The product h vanishes near the boundary, so on the ball it is no larger than on X",
        S_B <= C_k**2 * S_g * S_phi,
        check.apply(sobolev.PRODUCT_RULE, product=S_h, u=S_phi, v=S_g, C=C_k, k=k, n=n),
        check.apply(sobolev.EXTENSION_BY_ZERO, small=S_h, large=S_B),
    )


def _distance_from_polynomials(check: Check) -> Boolean:
    """The step that bounds D by the norm of h on the ball."""
    Q_B, Q, Q_rest, Q_mu, *_ = check.quantities(
        Q_B="the integral of (h - p)^2 over B, for the p of degree d that makes it least",
        Q="that over X",
        Q_rest="that over the rest of B",
        Q_mu="that of (h - p)^2 f over X, which is |h - p|^2 in L2(mu)",
        M="an upper bound on f",
        c="the constant of Theorem 3, for B and k",
    )
    check.assume(M > 0, Q_rest >= 0)
    on_ball = check.show(
        "The projection is at least as near to h as p is, and mu is at most M lambda on B",
        D <= M * Q_B,
        check.apply(hilbert.BEST_APPROXIMATION, distance=D, rival=Q_mu),
        check.apply(integration.HOLDER, whole=Q_mu, bound=M, I_v=Q),
        check.apply(integration.ADDITIVITY, whole=Q_B, part=Q, rest=Q_rest),
    )
    decay = check.let("decay", d ** (-2 * k))
    check.show("That power is positive too", decay > 0)
    quoted = check.apply(approximation.LI_XU, distance=Q_B, norm=S_B, c=c, d=d, k=k)
    rate = check.show("So the distance on the ball decays", Q_B <= c**2 * S_B * decay, quoted)
    return check.show("So does that in L2(mu)", D <= M * c**2 * S_B * decay, on_ball, rate)


def projection_error(check: Check) -> tuple[Boolean, Boolean]:
    """The steps H - K = D and D <= C epsilon^-n (epsilon d)^(-2k). They give C its value."""
    shortfall = deficit(check)
    keep_inside(check)
    check.assume(n >= 1, k >= 1, 2 * k > n, d >= 1)
    T, mollifier = _norm_of_the_mollifier(check)
    sobolev_norm = check.show(
        "So the norm of h grows no faster than the mollifier's",
        S_B <= C_k**2 * S_g * T * growth,
        _norm_of_h(check),
        mollifier,
    )
    distance = _distance_from_polynomials(check)
    decay = sympy.Symbol("decay")
    check.let("C", M * c**2 * C_k**2 * S_g * T, "The constant depends on none of x, epsilon and d")
    bound = check.show("The two bounds combine", D <= C * growth * decay, distance, sobolev_norm, C)
    rate = epsilon**-n * (epsilon * d) ** (-2 * k)
    powers = check.show("The powers regroup", Eq(growth * decay, rate))
    return shortfall, check.show("This is Lemma 3", D <= C * rate, bound, powers)


@claim(
    "lemma-3.general",
    "In R^n, let X be a compact Lipschitz domain with 0 < m <= f <= M. For an integer k > n/2, let "
    "1/f be in H^k(X), and let the mollifier's profile vanish off the unit ball and be in "
    "H^k(R^n), as every smooth one is. "
    "Take a compact set in the interior of X, and epsilon_0 <= 1 below its "
    "distance from the boundary. For every x in it, epsilon <= epsilon_0 and d >= 1, the kernel "
    "falls short of |h|^2 by |h - Pi h|^2, which is at most C epsilon^-n (epsilon d)^(-2k). Here C "
    "is M times the squares of the two norms in H^k and of the constants of Theorem 3 and of the "
    "product rule.",
    source="Lemma 3",
    latex=r"0 \leq \|h\|_\mu^2 - \|\Pi_d h\|_\mu^2 = \|h - \Pi_d h\|_\mu^2 "
    r"\leq C\,\epsilon^{-n} (\epsilon d)^{-2k}",
    expected="proved",
    false_variants=[{"gain": 6}],
)
def general(check: Check, gain: int = 0) -> None:
    shortfall, bound = projection_error(check)
    rate = epsilon**-n * (epsilon * d) ** (-2 * k) / d**gain
    check.conclude("The squared distance is within the bound", D <= C * rate, bound)
    check.conclude(
        "It is the difference of the squared norms", Eq(H - K, D) & (H - K >= 0), shortfall
    )
    for setting in instances.INSIDE:
        check.instance(str(setting), **instances.sobolev_norms(setting))
