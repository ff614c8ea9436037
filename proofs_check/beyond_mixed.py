"""Ours, not the paper's: the mixed estimator, which has no approximation error."""

from typing import Literal

import sympy
from sympy import Rational, sqrt

from mcd_exact import Box, Kernel, PolynomialMollifier, Sphere, Union, Zonal
from proofs_check.facts.hilbert import CAUCHY_SCHWARZ, PROJECTION, RIESZ
from proofs_check.facts.integration import HOLDER
from proofs_check.framework.check import Check
from proofs_check.framework.claim import OURS, claim
from proofs_check.tools import Exact, t
from proofs_check.zonal_instances import mixed_at_the_pole


@claim(
    "beyond.mixed",
    "For a mollifier within the support, the mixed estimate of g = 1/f errs by at most "
    "e (1 + sqrt(mass K)) / phi_x(x), where e is the distance of phi_x / f from V_d and K is the "
    "classical kernel. No term depends on the width alone.",
    source=OURS,
    latex=r"\left|\frac{\ell_x^T M^{-1} b(x)}{\phi_x(x)} - g(x)\right| \leq "
    r"\frac{e\,(1 + \sqrt{\mu(X)\,K_d(x,x)})}{\phi_x(x)}",
    expected="proved",
    false_variants=[{"share": Rational(1, 100)}],
)
def mixed(check: Check, share: Exact = 1) -> None:
    C, peak, g, p, e, K, mass, N, whole, projected = check.quantities(
        C="l_x^T M^-1 b(x), which is the projection of h = phi_x / f in L2(mu), at x",
        peak="phi_x(x)",
        g="1/f(x)",
        p="the value at x of a polynomial in V_d",
        e="a bound on the distance of h from that polynomial, throughout the support",
        K="the classical kernel at x",
        mass="the mass of mu",
        N="the squared distance of h from that polynomial in L2(mu)",
        whole="the inner product in L2(mu) of h less that polynomial with the kernel at x",
        projected="the same for the projection of that difference, whose value at x is C - p",
    )
    check.assume(peak > 0, abs(peak * g - p) <= e, K >= 0, mass > 0)
    root = check.let("root", sqrt(mass * K))
    near = check.show(
        "The projection keeps the polynomial, so C - p is the inner product of the rest with the "
        "classical kernel at x, whose squared norm is K",
        abs(C - p) <= root * e,
        check.apply(RIESZ, value=C - p, inner=projected),
        check.apply(PROJECTION, whole=whole, near=projected),
        check.apply(CAUCHY_SCHWARZ, inner=whole, u=K, v=N),
        check.apply(HOLDER, whole=N, bound=e**2, I_v=mass),
        check.show("A bound on a distance is not negative", e >= 0),
        root,
    )
    total = check.show(
        "The polynomial is within e of h at x too", abs(C - peak * g) <= e * (1 + root), near
    )
    check.conclude("The bound", abs(C / peak - g) <= share * e * (1 + root) / peak, total)
    for reciprocal, power, degree in ((1 + t**2, 8, 6), (3 + t - t**3, 20, 12)):
        label = f"g = {reciprocal} at t = 1 on the 2-sphere, k = {power}, d = {degree}"
        check.instance(label.replace("**", "^"), **mixed_at_the_pole(reciprocal, power, degree))


@claim(
    "beyond.mixed-converges",
    "For f = 1 + sin(3x)/2 on [-1, -1/2] and [-1/5, 1], at x = 2/5 with epsilon = 1/2, the mixed "
    "estimate is within 1e-6 at d = 40 with the profile (1 - r^2)^8, and within 1e-10 at d = 80 "
    "with (1 - r^2)^16. With the same mollifiers the paper's is off by over 1e-3.",
    source=OURS,
    expected="certified",
    false_variants=[{"estimator": "diagonal"}],
)
def mixed_converges(check: Check, estimator: Literal["mixed", "diagonal"] = "mixed") -> None:
    measure = Union([Box([-1, "-1/2"]), Box(["-1/5", 1])], density="1 + sin(3*x)/2")
    true = 1 + sympy.sin(Rational(6, 5)) / 2
    for degree, power, digits in ((40, 8, 6), (80, 16, 10)):
        mollifier = PolynomialMollifier("1/2", power)
        ours, theirs = (
            abs(Kernel(measure, degree, mollifier, estimator=name).density("2/5") - true)
            for name in (estimator, "diagonal")
        )
        check.at_most(f"The error at d = {degree}, power {power}", ours, Rational(1, 10**digits))
        check.at_most("1e-3, and the paper's error", Rational(1, 1000), theirs)


@claim(
    "beyond.mixed-negative",
    "The mixed estimate can be negative: for f = exp(3 x3) on the 2-sphere, at degree 1 with k = "
    "0, at the north pole.",
    source=OURS,
    expected="certified",
    false_variants=[{"degree": 12}],
)
def mixed_negative(check: Check, degree: int = 1) -> None:
    kernel = Kernel(Sphere(3, density="exp(3*x3)"), degree, Zonal(0), estimator="mixed")
    check.at_most("The estimate", kernel.density((0, 0, 1)), Rational(-1, 10))
