"""Theorem 2 on any variety, for any family of mollifiers that meets Definition 1.

Let G be 1/f on X and 0 off it. It is continuous at every x that is not on the boundary of X, so one
argument serves inside and outside. It also counts the share of phi^2 off X, which the paper drops.
"""

import sympy
from flint import ctx
from sympy import Expr, Rational, symbols
from sympy.logic.boolalg import Boolean

from proofs_check.facts import approximation, hilbert, integration
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.general import instances
from proofs_check.general.instances import Setting, Values
from proofs_check.general.kernel import D, H, K, W, deficit

d = sympy.Symbol("d", integer=True)
tau, eta, G, M = symbols("tau eta G M")

# Both mollifiers reach across the edge of X = [-1, 1]: one from within, and one from without.
SETTINGS = tuple(Setting(1, x, Rational(3, 2), 40, 24) for x in (Rational(0), Rational(3, 2)))
RADIUS = Rational(1, 4)  # delta in the instances, within which G varies by at most 1/16


def _limit_in_the_degree(check: Check) -> Boolean:
    shortfall = deficit(check)
    Q_mu, d_0 = check.quantities(
        Q_mu="|h - p|^2 in L2(mu), for a polynomial p that is chosen for h and the tolerance tau",
        d_0="the degree of p, which does not depend on d",
    )
    check.assume(tau > 0, d >= d_0)
    dense = check.apply(approximation.POLYNOMIALS_ARE_DENSE, distance=Q_mu, tolerance=tau)
    best = check.apply(hilbert.BEST_APPROXIMATION, distance=D, rival=Q_mu)
    return check.conclude(
        "From the degree d_0 on, p lies in V_d. So as d grows, the kernel tends to |h|^2",
        abs(K - H) <= tau,
        shortfall,
        dense,
        best,
    )


def _between(
    check: Check, low: Expr, value: Expr, high: Expr, integral: Expr, mass: Expr
) -> list[Boolean]:
    """Integrate low <= value <= high against a measure of that mass."""
    return [
        check.apply(integration.MONOTONICITY, u=-value, v=1, a=-low, I_u=-integral, I_v=mass),
        check.apply(integration.MONOTONICITY, u=value, v=1, a=high, I_u=integral, I_v=mass),
    ]


def _limit_in_the_width(check: Check, share: Expr) -> Boolean:
    _, _, G_near, G_far, H_near, H_far, W_near, W_far = check.quantities(
        G="the value at x of the function G that is 1/f on X and 0 off X",
        M="the maximum of 1/f on X",
        G_near="G at an arbitrary point within delta of x; continuity at x gives delta for eta",
        G_far="G at an arbitrary point of the rest of the variety",
        H_near="the integral of phi^2 G within delta of x",
        H_far="that over the rest of the variety",
        W_near="the integral of phi^2 within delta of x",
        W_far="that over the rest: at most eta W for every small epsilon, by Definition 1(4)",
    )
    check.assume(eta > 0, G >= 0, G <= M, G_far >= 0, G_far <= M)
    check.assume(W_near >= 0, W_far >= 0, W_far <= eta * W)
    continuity = check.by_hand(
        "The function G is continuous at x",
        abs(G_near - G) <= eta,
        """If x is interior to X, then G is 1/f near x, which is continuous since f is continuous
        and positive. If x is off X, then G is 0 near x, since X is closed. Either way some
        delta > 0 serves for eta, and it does not depend on epsilon.""",
    )
    energy = check.apply(integration.ADDITIVITY, whole=W, part=W_near, rest=W_far)
    near = check.show(
        "Near x, the function G is within eta of G(x)",
        abs(H_near - G * W_near) <= eta * W_near,
        continuity,
        *_between(check, G - eta, G_near, G + eta, H_near, W_near),
    )
    far = check.show(
        "Far from x, both are between 0 and M",
        abs(H_far - G * W_far) <= M * W_far,
        *_between(check, sympy.S.Zero, G_far, M, H_far, W_far),
    )
    parts = check.show(
        "The two parts add up",
        abs(H - G * W) <= eta * W_near + M * W_far,
        near,
        far,
        energy,
        check.apply(integration.ADDITIVITY, whole=H, part=H_near, rest=H_far),
    )
    small = check.show(
        "Little of the energy is far from x",
        eta * W_near + M * W_far <= (1 + M) * eta * W,
        energy,
    )
    total = check.show("So the sum is small", abs(H - G * W) <= (1 + M) * eta * W, parts, small)
    return check.conclude(
        "As epsilon shrinks, |h|^2 / |phi|^2 tends to G(x), which is 1/f(x) inside and 0 outside",
        abs(H / W - G) <= share * (1 + M) * eta,
        total,
    )


def _near_and_far(setting: Setting) -> Values:
    g, one = setting.g, setting.g**0
    is_inside = abs(setting.x) < 1
    with ctx.workprec(instances.BITS):
        near = setting.weighted_on_support(g, 2, within=RADIUS)
        near_energy = setting.weighted(one, 2, within=RADIUS)
        return {
            "H_near": near,
            "H_far": setting.weighted_on_support(g, 2) - near,
            "W_near": near_energy,
            "W_far": setting.weighted(one, 2) - near_energy,
            "G": 1 if is_inside else 0,
            "G_near": 1 + RADIUS**2 if is_inside else 0,
            "G_far": 2,  # at the point 1
        }


@claim(
    "theorem-2.general",
    "On any variety with mollifiers, local or not, let mu have a continuous, positive density f on "
    "a compact, Zariski dense support X. Let G(x) be 1/f(x) at an interior point and 0 at a point "
    "off X. For each epsilon and tau > 0, the kernel is within tau of |phi / f|^2 from some degree "
    "on. For each eta > 0 and every small epsilon, that limit over |phi|^2 is within (1 + M) eta "
    "of G(x), where M is the maximum of 1/f. So the iterated limit is G(x).",
    source="Theorem 2",
    latex=r"\lim_{\epsilon\to 0}\lim_{d\to\infty} \frac{\mathrm{DMCD}(x,x)}{\|\phi\|^2} = G(x)",
    expected="proved",
    false_variants=[{"share": Rational(1, 100)}],
)
def general(check: Check, share: Expr = sympy.S.One) -> None:
    inner = _limit_in_the_degree(check)
    outer = _limit_in_the_width(check, share)
    scaled = check.show(
        "The first limit may be divided by |phi|^2", abs(K / W - H / W) <= tau / W, inner
    )
    check.conclude(
        "Together they bound the estimator's error",
        abs(K / W - G) <= tau / W + (1 + M) * eta,
        scaled,
        outer,
    )
    for setting in SETTINGS:
        values = instances.projections(setting) | _near_and_far(setting)
        check.instance(str(setting), **values, M=2, d_0=setting.degree, tau="1/1000", eta="1/16")
