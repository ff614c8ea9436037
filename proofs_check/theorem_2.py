"""Theorem 2: the limits of DMCD / |phi|^2, first in the degree and then in epsilon."""

from typing import Any

import sympy
from sympy import Eq, Rational, pi

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, Problem
from proofs_check import lemma_3, lemma_4, theorem_4
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.instances import add_intervals, add_spheres
from proofs_check.tools import X, box_integral, k, n, t

INTERVAL = Box([[0, 1]], density="1/2 + x1")
SIZES = (4, 8, 16, 32)  # of 1 / epsilon; the degree keeps pace, so that the inner limit is reached


def _estimates(point: Any) -> list[float]:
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
        _estimates(x),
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
    m, d, eta = sympy.symbols("m d eta")
    (K, H, phi, D), (G1, g) = check.quantities(**lemma_3.KERNEL), check.quantities(**lemma_4.SLOPE)
    check.assume(eta > 0, d >= k + m - shift, k >= (n - 1) * (pi * G1 / (2 * eta)) ** power)
    inside = check.fact(
        "A polynomial of V_d is its own projection", sympy.Implies(k + m <= d, Eq(D, 0))
    )
    pythagoras = check.fact("Pythagoras", Eq(H, K + D))
    reached = check.conclude("The limit in d is reached", Eq(K, H), inside, pythagoras)
    bound, spread = lemma_4.lipschitz_bound(check)
    small = check.show("k is large enough", pi**2 * G1**2 * spread / 2 <= eta**2)
    root = check.show("That is", pi * G1 * sympy.sqrt(spread / 2) <= eta, small)
    check.conclude("The limit in k", abs(K / phi**2 - g) <= eta, reached, bound, root)
    add_spheres(check, [(3, 1 + t**2, 20, 22 - shift), (2, 1 + t**2, 30, 35)], m=2, eta="1/2")


@claim(
    "theorem-2.interval",
    "On [-1, 1], for a polynomial g = 1/f or any other in C^2, the estimate is within any eta of "
    "g(x) once Lambda v epsilon^2 <= eta and (epsilon d)^2 >= 2 M A^2 / eta.",
    source="Theorem 2, for a polynomial 1/f",
    expected="proved",
    false_variants=[{"share": Rational(1, 100)}],
)
def interval(check: Check, share: Any = 1) -> None:
    eta, epsilon, d = sympy.symbols("eta epsilon d")
    error, bound, (M, A, Lambda, v) = theorem_4.error_bound(check, sympy.Integer(1))
    check.assume(eta > 0, Lambda * v * epsilon**2 <= eta, (epsilon * d) ** 2 >= 2 * M * A**2 / eta)
    check.conclude("Both limits", error <= share * eta, bound)
    add_intervals(check, [(1 + t**2, Rational(0), Rational(1, 2), 1, 1, 40)], eta="1/7")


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
def energy(check: Check, constant: Any = 2) -> None:
    mean, g, near, far, inside, outside, eta, M = check.quantities(
        mean="the integral of phi^2 / f over X, divided by |phi|^2",
        g="1/f(x)",
        near="the same integral of phi^2 h_x, within delta_1 of x",
        far="that over the rest of X",
        inside="the share of phi^2 in the rest of X",
        outside="the share of phi^2 outside X",
        eta="a bound on |h_x| within delta_1 of x",
        M="the maximum of 1/f",
    )
    check.assume(g > 0, g <= M, inside >= 0, outside >= 0)
    check.fact("Integrals add", Eq(mean - g, near + far - g * outside))
    check.fact("A mean is at most the maximum, near x", abs(near) <= eta)
    check.fact("A mean is at most the maximum, far from x", abs(far) <= M * inside)
    check.conclude("The final bound", abs(mean - g) <= eta + constant * M * (inside + outside))
    values = {"mean": "7/8", "near": "0", "far": "0", "inside": "0", "outside": "1/8", "eta": "0"}
    check.instance("the hemisphere of the counterexample", g=1, M=1, **values)


@claim(
    "theorem-2.outside",
    "At 11/10, outside [0, 1], the kernel is 0 for a box and a bump that miss the support, at the "
    "degrees 5 and 50.",
    source="Theorem 2",
    expected="certified",
    false_variants=[{"region": "ambient"}],
)
def outside(check: Check, region: Any = "support") -> None:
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
def boundary(check: Check, share: Any = Rational(1, 2)) -> None:
    check.limit(
        "f = 1/2 + x on [0, 1], at 1",
        SIZES,
        _estimates(1),
        share / Rational(3, 2),
        variable="1/epsilon",
    )
    square, sizes = Box([[0, 1]] * 2, density="2 + x1*x2"), (2, 4, 8)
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
