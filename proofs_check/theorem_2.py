"""Theorem 2: the limits of DMCD / |phi|^2, first in the degree and then in epsilon."""

from typing import Literal

import sympy
from sympy import Eq, Expr, Rational, pi

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, Problem
from proofs_check import lemma_4, theorem_4
from proofs_check.facts.hilbert import BEST_APPROXIMATION, PYTHAGORAS
from proofs_check.facts.integration import ADDITIVITY, HOLDER, LINEARITY
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.instances import OnInterval, OnSphere, add_intervals, add_spheres
from proofs_check.lemma_3 import A
from proofs_check.lemma_4 import R_k
from proofs_check.notation import ERROR, G1, D, H, K, Lambda, M, d, epsilon, introduce
from proofs_check.theorem_4 import v
from proofs_check.tools import Exact, X, box_integral, k, n, t

INTERVAL = Box([[0, 1]], density="1/2 + x1")
SIZES = (4, 8, 16, 32)  # of 1 / epsilon; the degree keeps pace, so that the inner limit is reached


def _estimates(point: int | str) -> list[float]:
    kernels = (
        Kernel(INTERVAL, 12 * m, PolynomialMollifier(Rational(1, m), 3), "support") for m in SIZES
    )
    return [1 / float(kernel.density(point, digits=8)) for kernel in kernels]


@claim(
    "theorem-2.inside",
    "Inside the support the limit is 1 / f. Here d = 12 / epsilon stands in for the inner limit.",
    source="Theorem 2",
    latex=r"\lim_{\epsilon\to 0}\lim_{d\to\infty} \frac{\mathrm{DMCD}(x,x)}{\|\phi\|^2} "
    r"= \frac{1}{f(x)}",
    expected="supported",
    false_variants=[{"power": 1}],
)
def inside(check: Check, power: int = -1) -> None:
    x = Rational(1, 4)
    target = (Rational(1, 2) + x) ** power
    check.limit(
        "f = 1/2 + x on [0, 1], at 1/4",
        SIZES,
        _estimates(str(x)),
        target,
        within=1e-3,
        variable="1/epsilon",
    )


@claim(
    "theorem-2.polynomial",
    "On the sphere, let g = 1/f be a polynomial of degree m. The inner limit is reached at "
    "d = k + m, and it is within any eta of g(x) once k >= (n - 1) (pi G1 / (2 eta))^2.",
    source="Theorem 2, for a polynomial 1/f",
    expected="proved",
    false_variants=[{"shift": 1}, {"power": 0}],
)
def polynomial(check: Check, shift: int = 0, power: int = 2) -> None:
    m, eta = sympy.symbols("m eta")
    introduce(check, K, H, D)
    check.assume(D >= 0, eta > 0, d >= k + m - shift, k >= (n - 1) * (pi * G1 / (2 * eta)) ** power)
    check.show(
        "h = phi g has the degree k + m, so it is in V_d, at no distance from itself", k + m <= d
    )
    reached = check.conclude(
        "The limit in d is reached",
        Eq(K, H),
        check.apply(BEST_APPROXIMATION, distance=D, rival=0),
        check.apply(PYTHAGORAS, whole=H, near=K, distance=D),
    )
    lemma = lemma_4.approximation_bound(check)
    small = check.show("The degree k is large enough", pi**2 * G1**2 * R_k / 2 <= eta**2)
    root = check.show(
        "So the lemma's bound is within eta", pi * G1 * sympy.sqrt(R_k / 2) <= eta, small
    )
    check.conclude("The limit in k", ERROR <= eta, reached, lemma, root)
    cases = [OnSphere(3, 1 + t**2, k=20, d=22 - shift), OnSphere(2, 1 + t**2, k=30, d=35)]
    # A ball around D = 0 would not show its sign. Pythagoras then compares K with H.
    add_spheres(check, cases, D=0, m=2, eta="1/2")


@claim(
    "theorem-2.interval",
    "On [-1, 1], let g = 1/f be in C^2. Let the mollifier be even and in H^1, and lie inside the "
    "interval, so that its width is at most 1. The estimate is within any eta of g(x) once "
    "Lambda v epsilon^2 <= eta and (epsilon d)^2 >= 2 M A^2 / eta.",
    source="Theorem 2, on an interval",
    expected="proved",
    false_variants=[{"share": Rational(1, 100)}],
)
def interval(check: Check, share: Exact = 1) -> None:
    eta = sympy.Symbol("eta")
    bound = theorem_4.error_bound(check)
    check.assume(Eq(k, 1), eta > 0)
    check.assume(Lambda * v * epsilon**2 <= eta, (epsilon * d) ** 2 >= 2 * M * A**2 / eta)
    power = check.show(
        "One derivative is enough", Eq((epsilon * d) ** (-2 * k), (epsilon * d) ** -2)
    )
    check.conclude("Each part of the error is within eta / 2", ERROR <= share * eta, bound, power)
    case = OnInterval(1 + t**2, Rational(0), Rational(1, 2), power=1, k=1, d=40)
    add_intervals(check, [case], eta="1/7")


@claim(
    "theorem-2.energy-as-printed",
    "In the proof, the mean of 1/f over X, less 1/f(x), is the mean of 1/f - 1/f(x) over X.",
    source="Theorem 2",
    latex=r"\left|\frac{\int_X \phi^2/f}{\int_Z \phi^2} - \frac{1}{f(x)}\right| = "
    r"\left|\frac{\int_X h_x \phi^2}{\int_Z \phi^2}\right|",
    expected="refuted",
    erratum="slip",
    corrected_by="theorem-2.energy",
    false_variants=[{"lowest": -1}],
)
def energy_as_printed(check: Check, lowest: int = 0) -> None:
    """On the 2-sphere t is uniform."""
    inside, whole = (box_integral((1 + X[0]) ** 2, [(low, 1)]) for low in (lowest, -1))
    check.equal(
        "Let the support X be a hemisphere, with the density f = 1 and the pole x, and take means "
        "under the squared mollifier of degree 1 at x. The sizes of the two sides",
        abs(inside / whole - 1),
        0,
    )


@claim(
    "theorem-2.energy",
    "The equality drops 1/f(x) times the share of phi^2 outside X. That share is far from x too, "
    "so the proof's final bound stands.",
    source="Theorem 2",
    expected="proved",
    false_variants=[{"constant": Rational(1, 4)}],
)
def energy(check: Check, constant: Exact = 2) -> None:
    mean, g, deviation, near, far = check.quantities(
        mean="the integral of phi^2 / f over X, divided by |phi|^2",
        g="1/f(x)",
        deviation="the same integral of phi^2 h_x, where h_x = 1/f - 1/f(x)",
        near="its part within delta_1 of x",
        far="its part in the rest of X",
    )
    close, inside, outside, eta, G0 = check.quantities(
        close="the share of phi^2 within delta_1 of x",
        inside="that in the rest of X",
        outside="that outside X",
        eta="a bound on |h_x| within delta_1 of x",
        G0="the maximum of 1/f, which bounds |h_x| since 1/f is positive",
    )
    check.assume(g > 0, g <= G0, eta >= 0, inside >= 0, outside >= 0)
    shares = check.apply(ADDITIVITY, whole=1, part=close + inside, rest=outside)
    repaired = check.show(
        "The repaired equality has a term for the share outside X",
        Eq(mean - g, near + far - g * outside),
        check.apply(LINEARITY, whole=deviation, I_u=mean, a=-g, I_v=close + inside),
        check.apply(ADDITIVITY, whole=deviation, part=near, rest=far),
        shares,
    )
    small = check.show(
        "Near x, continuity keeps the integral small",
        abs(near) <= eta,
        check.apply(HOLDER, whole=near, bound=eta, I_v=close),
        shares,
    )
    bounded = check.apply(HOLDER, whole=far, bound=G0, I_v=inside)
    bound = eta + constant * G0 * (inside + outside)
    check.conclude("The final bound", abs(mean - g) <= bound, repaired, small, bounded)
    zeros = dict.fromkeys(("deviation", "near", "far", "inside", "eta"), 0)
    check.instance(
        "the hemisphere of the counterexample",
        g=1,
        G0=1,
        mean="7/8",
        close="7/8",
        outside="1/8",
        **zeros,
    )


@claim(
    "theorem-2.outside",
    "At 11/10, outside [0, 1], the kernel is 0 for a box and a bump that miss the support, at the "
    "degrees 5 and 50.",
    source="Theorem 2",
    expected="certified",
    false_variants=[{"region": "ambient"}],
)
def outside(check: Check, region: Literal["support", "ambient"] = "support") -> None:
    for mollifier in (BoxMollifier("1/10"), Bump("1/20")):
        for degree in (5, 50):
            case = Case(Problem(INTERVAL, mollifier, region), degree, (Rational(11, 10),))
            check.equal(f"At 11/10, with {mollifier}, d = {degree}", case.value(), 0, case)


@claim(
    "theorem-2.boundary",
    "On the boundary, which the paper leaves open, the limit is 1 / f times the share of phi^2 in "
    "the tangent cone: 1/2 on a face, 1/4 at a square's corner.",
    source="Theorem 2, extended",
    latex=r"\lim_{\epsilon\to 0}\lim_{d\to\infty} \frac{\mathrm{DMCD}(x,x)}{\|\phi\|^2} "
    r"= \frac{1}{f(x)}\,\frac{\int_{T_xX}\phi^2}{\int\phi^2}",
    expected="supported",
    false_variants=[{"share": Rational(1)}],
)
def boundary(check: Check, share: Expr = Rational(1, 2)) -> None:
    check.limit(
        "f = 1/2 + x on [0, 1], at 1",
        SIZES,
        _estimates(1),
        share / Rational(3, 2),
        variable="1/epsilon",
    )
    square = Box([[0, 1]] * 2, density="2 + x1*x2")
    sizes = (2, 4, 8)
    kernels = (
        Kernel(square, 10 * m, BoxMollifier(half_width=Rational(1, m)), "support") for m in sizes
    )
    estimates = [1 / float(kernel.density((0, 0), engine="float")) for kernel in kernels]
    check.limit(
        "f = 2 + x1 x2 on a square, at a corner",
        sizes,
        estimates,
        share**2 / 2,
        within=0.04,
        variable="1/half-width",
    )
