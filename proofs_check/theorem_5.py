"""Theorem 5: the coupling k = d^(4/3) on the sphere, and its two rates."""

from typing import Any

import sympy
from sympy import Eq, Rational, pi, sqrt

from mcd_exact import Kernel, Sphere, Zonal
from proofs_check import lemma_4, lemma_5, lemma_6
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_spheres
from proofs_check.tools import k, n

DEGREES = (27, 64, 125, 216)


@claim(
    "theorem-5.explicit",
    "On the sphere in any R^n, with k = floor(d^(4/3)) and a = sqrt((n - 1) / 3), the error is at "
    "most (M (a G0 + G1)^2 + pi a G1) d^(-2/3), and at most "
    "(M (n G0 / sqrt(8) + 2 a G1 + G2)^2 + pi^2 a^2 Lambda / 2) d^(-4/3).",
    source="Theorem 5, with its constants",
    latex=r"|\hat g_d - g| \leq \left(M\left(\frac{n G_0}{\sqrt{8}} + 2aG_1 + G_2\right)^2 + "
    r"\frac{\pi^2 a^2 \Lambda}{2}\right) d^{-4/3},\quad a = \sqrt{\frac{n-1}{3}}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def explicit(check: Check, gain: int = 0) -> None:
    _, projections = lemma_6.sphere_bounds(check, (1, 2))
    approximations = lemma_4.lipschitz_bound(check)[0], lemma_5.hessian_bound(check)[0]
    d, K, H, phi, g, P, M, E = sympy.symbols("d K H phi g P M E")
    G0, G1, G2, Lambda, R_k, R_1, L = sympy.symbols("G0 G1 G2 Lambda R_k R_1 L")
    w, a = check.let("w", d ** Rational(2, 3)), check.let("a", sqrt((n - 1) / 3))
    b = check.let("b", n / sqrt(8))
    check.assume(k >= 1, k <= w**2, w**2 < k + 1)
    check.show("The scale", w >= 1), check.show("and", a > 0), check.show("and", b > 0)
    eigenvalue = check.show("The eigenvalue", E >= w**3, check.show("Since", Eq(w**3, d**2)))
    gradient = check.show("The gradient", sqrt(R_1) <= a * w, check.show("Since", R_1 <= a**2 * k))
    laplacian = check.show(
        "The Laplacian", sqrt(L) <= b * w**2, check.show("Since", L <= b**2 * k**2)
    )
    spread = check.show(
        "The spread", R_k <= 2 * a**2 / w**2, check.show("Since", R_k <= 2 * a**2 / (k + 1))
    )
    root = check.show("Its root", sqrt(R_k / 2) <= a / w, spread)
    factors, constants = (
        (a * G0 + G1, b * G0 + 2 * a * G1 + G2),
        (pi * a * G1, pi**2 * a**2 * Lambda / 2),
    )
    error, second = abs(K / phi**2 - g), abs(H / phi**2 - g)
    split = check.show("The decomposition (4.2)", error <= P + second)
    for s in (1, 2):
        C, F = sympy.Symbol(f"C_{s}"), check.let(f"F_{s}", factors[s - 1])
        check.show("A sum of norms", C >= 0)
        size = check.show("The derivative of h", C <= F * w**s, C, F, *(gradient, laplacian)[:s])
        first = check.show(
            "The projection error", P <= M * F**2 / w**s, projections[s - 1], size, eigenvalue
        )
        rest = check.show(
            "The approximation error",
            second <= constants[s - 1] / w**s,
            approximations[s - 1],
            (root, spread)[s - 1],
        )
        bound = (M * F**2 + constants[s - 1]) / w ** (s + 2 * gain)
        check.conclude(f"For g in C^{s}, with w = d^(2/3)", error <= bound, split, first, rest)
    add_spheres(check)


@claim(
    "theorem-5.exponent",
    "Among the couplings k = d^gamma, gamma = 4/3 alone makes the paper's bound fall fastest, like "
    "d^(-2s/3) for s = 1 and 2. That is best for the bound, not for the error.",
    source="Theorem 5",
    latex=r"k^{-s/2} = k^s d^{-2s} \ \Leftrightarrow\ k = d^{4/3}",
    expected="proved",
    false_variants=[{"best": Rational(3, 2)}],
)
def exponent(check: Check, best: Any = Rational(4, 3)) -> None:
    gamma, s = sympy.symbols("gamma s")
    check.assume(s > 0)
    theta = check.let(
        "theta", sympy.Min(gamma * s / 2, s * (2 - gamma)), "By Lemmas 4 to 6, the bound's exponent"
    )
    check.conclude("No coupling does better", theta <= 2 * s / 3)
    check.conclude("One does as well", sympy.Equivalent(Eq(theta, 2 * s / 3), Eq(gamma, best)))


@claim(
    "theorem-5.optimal",
    "The coupling that Section 4.2 calls optimal is so for its bound. For g = 1 + t^2 on the "
    "2-sphere at d = 20, the error at the pole is over 1.7 times smaller with k = 99 than with the "
    "paper's 54.",
    source="Section 4.2",
    expected="certified",
    erratum="remark",
    false_variants=[{"other": 40}],
)
def optimal(check: Check, other: int = 99) -> None:
    kernels = [Kernel(Sphere(3, density="1/(1 + x3^2)"), 20, Zonal(own)) for own in (other, None)]
    better, printed = (own.density((0, 0, 1)) for own in kernels)
    ours, theirs = abs(1 / better - 2), abs(1 / printed - 2)
    check.at_most(f"1.7 times the error with k = {other}, and the paper's", ours * 17 / 10, theirs)


def _errors(smoothness: str) -> list[float]:
    """On the circle, at the point where g = 1 + |x1|^smoothness is roughest and equals 1."""
    measure = Sphere(2, density=f"1/(1 + abs(x1)^{smoothness})")
    return [
        abs(1 / float(Kernel(measure, d, Zonal()).density((0, 1), digits=6, engine="float")) - 1)
        for d in DEGREES
    ]


@claim(
    "theorem-5.rate-c1",
    "For a g on the circle that is barely C^1, the error falls hardly faster than d^(-2/3).",
    source="Theorem 5",
    latex=r"g \in C^1 \ \Rightarrow\ |\hat g_d - g| = O(d^{-2/3})",
    expected="supported",
    false_variants=[{"slope": -4 / 3}],
)
def rate_c1(check: Check, slope: float = -2 / 3) -> None:
    check.rate("g = 1 + |x1|^1.02", DEGREES, _errors("1.02"), slope, within=0.05)


@claim(
    "theorem-5.rate-c2",
    "For a g on the circle that is barely C^2, the error falls hardly faster than d^(-4/3).",
    source="Theorem 5",
    latex=r"g \in C^2 \ \Rightarrow\ |\hat g_d - g| = O(d^{-4/3})",
    expected="supported",
    false_variants=[{"slope": -2}],
)
def rate_c2(check: Check, slope: float = -4 / 3) -> None:
    check.rate("g = 1 + |x1|^2.02", DEGREES, _errors("2.02"), slope, within=0.05)
