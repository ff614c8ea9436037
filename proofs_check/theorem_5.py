"""Theorem 5: the coupling k = d^(4/3) on the sphere, and its two rates."""

import sympy
from sympy import Eq, Expr, Rational, pi, sqrt
from sympy.logic.boolalg import Boolean

from mcd_exact import Kernel, Sphere, Zonal
from proofs_check import lemma_4, lemma_5, lemma_6
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import add_spheres
from proofs_check.lemma_4 import R_k
from proofs_check.lemma_6 import C, E
from proofs_check.notation import APPROXIMATION_ERROR, ERROR, G0, G1, G2, Lambda, M, d
from proofs_check.projection import P, decomposition
from proofs_check.tools import k, n

DEGREES = (27, 64, 125, 216)  # cubes, so that d^(4/3) is whole

w, a, F, R_1, L = sympy.symbols("w a F R_1 L")


def _couple(check: Check) -> None:
    """Assume that k = floor(d^(4/3)), and name the scale w and the constant a."""
    check.let("w", d ** Rational(2, 3), "The scale is")
    check.assume(k >= 1, k <= w**2, w**2 < k + 1)
    check.show("The scale is at least 1", w >= 1)
    check.let("a", sqrt((n - 1) / 3))
    check.show("That constant is positive", a > 0)


def _gradient_bound(check: Check) -> Boolean:
    linear = check.show("R_1 grows at most like k", R_1 <= a**2 * k)
    return check.show("So the gradient of phi is of the order w", sqrt(R_1) <= a * w, linear)


def _spread_bound(check: Check) -> Boolean:
    in_k = check.show("R_k falls like 1/k", R_k <= 2 * a**2 / (k + 1))
    return check.show("So it is of the order 1/w^2", R_k <= 2 * a**2 / w**2, in_k)


def _projection_bound(check: Check, order: int, lemma: Boolean, *derivatives: Boolean) -> Boolean:
    """The step P <= M F^2 / w^order, from Lemma 6 and the bounds on the derivatives of phi."""
    cube = check.show("The cube of the scale is d^2", Eq(w**3, d**2))
    eigenvalue = check.show("The eigenvalue is at least that", E >= w**3, cube)
    check.show("A sum of norms is not negative", C >= 0)
    size = check.show(
        "Each derivative of h costs a factor w", C <= F * w**order, C, F, *derivatives
    )
    return check.show(
        "So the projection error falls at the stated rate",
        P <= M * F**2 / w**order,
        lemma,
        size,
        eigenvalue,
    )


@claim(
    "theorem-5.explicit-c1",
    "On the sphere in any R^n, for g in C^1, with k = floor(d^(4/3)) and a = sqrt((n - 1) / 3), "
    "the error is at most (M (a G0 + G1)^2 + pi a G1) d^(-2/3).",
    source="Theorem 5, with its constants",
    latex=r"|\hat g_d - g| \leq \left(M(aG_0 + G_1)^2 + \pi a G_1\right) d^{-2/3}",
    expected="proved",
    false_variants=[{"gain": 4}],
)
def explicit_c1(check: Check, gain: int = 0) -> None:
    projection_lemma = lemma_6.first_order_bound(check)
    approximation_lemma = lemma_4.approximation_bound(check)
    _couple(check)
    check.let("F", a * G0 + G1)
    projection = _projection_bound(check, 1, projection_lemma, _gradient_bound(check))
    root = check.show("Its root is of the order 1/w", sqrt(R_k / 2) <= a / w, _spread_bound(check))
    approximation = check.show(
        "So the approximation error falls at that rate too",
        APPROXIMATION_ERROR <= pi * a * G1 / w,
        approximation_lemma,
        root,
    )
    bound = (M * F**2 + pi * a * G1) / w ** (1 + gain)
    check.conclude("The bound", ERROR <= bound, decomposition(check), projection, approximation)
    add_spheres(check)


@claim(
    "theorem-5.explicit",
    "On the sphere in any R^n, for g in C^2, with k = floor(d^(4/3)) and a = sqrt((n - 1) / 3), "
    "the error is at most (M (n G0 / sqrt(8) + 2 a G1 + G2)^2 + pi^2 a^2 Lambda / 2) d^(-4/3).",
    source="Theorem 5, with its constants",
    latex=r"|\hat g_d - g| \leq \left(M\left(\frac{n G_0}{\sqrt{8}} + 2aG_1 + G_2\right)^2 + "
    r"\frac{\pi^2 a^2 \Lambda}{2}\right) d^{-4/3},\quad a = \sqrt{\frac{n-1}{3}}",
    expected="proved",
    false_variants=[{"gain": 4}],
)
def explicit(check: Check, gain: int = 0) -> None:
    projection_lemma = lemma_6.second_order_bound(check)
    approximation_lemma = lemma_5.approximation_bound(check)
    _couple(check)
    b = check.let("b", n / sqrt(8))
    check.show("That constant is positive too", b > 0)
    quadratic = check.show("L grows at most like k^2", L <= b**2 * k**2)
    laplacian = check.show(
        "So the Laplacian of phi is of the order w^2", sqrt(L) <= b * w**2, quadratic
    )
    check.let("F", b * G0 + 2 * a * G1 + G2)
    projection = _projection_bound(check, 2, projection_lemma, _gradient_bound(check), laplacian)
    constant = pi**2 * a**2 * Lambda / 2
    approximation = check.show(
        "So the approximation error falls at that rate too",
        APPROXIMATION_ERROR <= constant / w**2,
        approximation_lemma,
        _spread_bound(check),
    )
    bound = (M * F**2 + constant) / w ** (2 + gain)
    check.conclude("The bound", ERROR <= bound, decomposition(check), projection, approximation)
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
def exponent(check: Check, best: Expr = Rational(4, 3)) -> None:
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
    measure = Sphere(3, density="1/(1 + x3^2)")
    ours = abs(1 / Kernel(measure, 20, Zonal(other)).density((0, 0, 1)) - 2)
    theirs = abs(1 / Kernel(measure, 20, Zonal()).density((0, 0, 1)) - 2)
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
