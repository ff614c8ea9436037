"""Lemma 6: the projection error on the sphere, through Sobolev norms of the zonal mollifier."""

import math
from typing import Any

import mpmath
import sympy
from sympy import Eq, Rational, sqrt

from mcd_exact import Kernel, Moments, Sphere, Zonal, derive
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import SPHERES, add_spheres
from proofs_check.lemma_3 import projection_error
from proofs_check.lemma_4 import SLOPE
from proofs_check.tools import X, k, n, sphere_mean, t

R_1 = k**2 * (n - 1) / (4 * k + n - 3)
BELOW = (4 * k + n - 3) * (4 * k + n - 5)
A_K = k**2 * (k - 1) ** 2 * (n**2 - 1) / BELOW
R_2 = k**2 * (n - 1) * ((n + 1) * k**2 - 2 * (n - 1) * k + 2 * (n - 2)) / BELOW


@claim(
    "lemma-6.gradient-ratio",
    "R_1(k) = k^2 (n - 1) / (4k + n - 3).",
    source="Lemma 6",
    latex=r"R_1(k) = \frac{\|\nabla\phi\|^2}{\|\phi\|^2} = \frac{k^2(n-1)}{4k+n-3}",
    expected="proved",
    false_variants=[{"closed_form": k**2 * (n - 1) / (4 * k + n - 1)}],
)
def gradient_ratio(check: Check, closed_form: Any = R_1) -> None:
    check.conclude("The paper's value", Eq(check.let("R_1", derive("R_1")), closed_form))


@claim(
    "lemma-6.terms",
    "Over |phi|^2, A_k = k^2 (k-1)^2 (n^2-1) / ((4k+n-3)(4k+n-5)) and B_k = (n - 1) R_1(k).",
    source="Lemma 6",
    latex=r"A_k = \frac{k^2(k-1)^2(n^2-1)}{(4k+n-3)(4k+n-5)},\quad B_k = (n-1)\,R_1(k)",
    expected="proved",
    false_variants=[{"a_term": A_K / 16}],
)
def terms(check: Check, a_term: Any = A_K) -> None:
    check.conclude("The first term", Eq(check.let("A_k", derive("A_k")), a_term))
    check.conclude("The second", Eq(check.let("B_k", derive("B_k")), (n - 1) * R_1))


@claim(
    "lemma-6.hessian-as-printed",
    "The squared Hessian of g(t) is (1-t^2)^2 g''^2 + (n-1)(1-t^2) g'^2.",
    source="Lemma 6",
    latex=r"|D^2\phi|^2 = (1-t^2)^2 g^{\prime\prime\,2} + (n-1)(1-t^2)\,g^{\prime\,2}",
    expected="refuted",
    erratum="slip",
    corrected_by="lemma-6.hessian",
    false_variants=[{"name": "R_2"}],
)
def hessian_as_printed(check: Check, name: str = "R_2_printed") -> None:
    check.uses(
        "Bochner's formula: |Hess|^2 = |Laplacian|^2 - (n - 2) |grad|^2, in L2 of the sphere"
    )
    printed, gradient = (derive(own, n=3, k=4).expression for own in (name, "R_1"))
    true = derive("laplace_s", n=3, k=4, s=2).expression - gradient
    commands = "mcd-exact derive R_2_printed --n 3 --k 4\nmcd-exact derive R_2 --n 3 --k 4"
    check.equal(
        "R_2 is |Hess phi|^2 / |phi|^2 for the mollifier phi = g(t) of degree k = 4 on the "
        "2-sphere, where t = <x, y>. Its value by that formula, and by Bochner's",
        printed,
        true,
        commands,
    )


@claim(
    "lemma-6.hessian",
    "Along great circles, g(t) has the second derivative (1-t^2) g'' - t g' on the meridian, and "
    "-t g' in the n - 2 directions across it. The sum of their squares gives R_2 in closed form.",
    source="Lemma 6",
    latex=r"|D^2\phi|^2 = \left((1-t^2)g^{\prime\prime} - t g^\prime\right)^2 + (n-2)\,t^2 "
    r"g^{\prime\,2}",
    expected="proved",
    false_variants=[{"closed_form": A_K + (n - 1) * R_1}, {"sign": 1}],
)
def hessian(check: Check, closed_form: Any = R_2, sign: int = -1) -> None:
    (angle, along), g = sympy.symbols("s v"), sympy.Function("g")
    second = g(t * sympy.cos(angle) + along * sympy.sin(angle)).diff(angle, 2).subs(angle, 0).doit()
    # v is sqrt(1 - t^2) along the meridian, and 0 in the n - 2 directions across it.
    check.identity(
        "In a direction whose product with x is v",
        second,
        along**2 * g(t).diff(t, 2) + sign * t * g(t).diff(t),
    )
    value, laplacian = check.let("R_2", derive("R_2")), check.let("L", derive("laplace_s", s=2))
    check.conclude("The closed form", Eq(value, closed_form))
    check.conclude("Bochner's formula agrees", Eq(laplacian - (n - 2) * R_1, value))


@claim(
    "lemma-6.growth",
    "R_1 and B_k grow like k, and A_k and the true R_2 like k^2: the lemma's orders stand. For "
    "k >= n, each is within n / k of its leading term, relatively.",
    source="Lemma 6",
    latex=r"R_1 \sim \frac{n-1}{4}\,k,\quad R_2 \sim A_k \sim \frac{n^2-1}{16}\,k^2",
    expected="proved",
    false_variants=[{"order": 3}],
)
def growth(check: Check, order: int = 2) -> None:
    check.assume(k >= n)
    leading = {"R_1": (n - 1) * k / 4, "B_k": (n - 1) ** 2 * k / 4}
    for name, term in (leading | dict.fromkeys(("A_k", "R_2"), (n**2 - 1) * k**order / 16)).items():
        check.conclude(name, abs(check.let(name, derive(name)) / term - 1) <= n / k)


def sphere_bounds(check: Check, orders: tuple[int, ...]) -> tuple[Any, list[Any]]:
    """The normalised projection error P, and for each Sobolev order the step that bounds it."""
    P, distance = projection_error(check)
    (d, Q, M, phi), bounds = sympy.symbols("d Q M phi"), []
    G0, G1, grad_phi = check.quantities(
        G0="the maximum of g", G1=SLOPE["G1"], grad_phi="the norm of the gradient of phi"
    )
    check.assume(d >= 1, G0 >= 0, G1 >= 0)
    E = check.let("E", (d + 1) * (d + n - 1), "The first eigenvalue beyond V_d")
    gradient = check.let("R_1", derive("R_1"))
    check.show("It is positive", E > 0), check.show("A squared norm", gradient >= 0)
    ratios = [check.fact("The definition of R_1", Eq(grad_phi, sqrt(gradient) * phi))]
    for order in orders:
        if order == 1:
            (h,) = check.quantities(grad_h="the norm of the gradient of h")
            leibniz, factor = G0 * grad_phi + G1 * phi, G0 * sqrt(gradient) + G1
        else:
            h, lap_phi, G2 = check.quantities(
                lap_h="the norm of the Laplacian of h",
                lap_phi="the norm of the Laplacian of phi",
                G2="the maximum of the size of the Laplacian of g",
            )
            L = check.let("L", derive("laplace_s", s=2))
            check.assume(G2 >= 0)
            check.show("A squared norm", L >= 0)
            ratios.append(check.fact("The definition of L", Eq(lap_phi, sqrt(L) * phi)))
            leibniz = G0 * lap_phi + 2 * G1 * grad_phi + G2 * phi
            factor = G0 * sqrt(L) + 2 * G1 * sqrt(gradient) + G2
        check.assume(h >= 0)
        jackson = check.fact("Jackson's inequality, by Parseval's identity", Q * E**order <= h**2)
        rule = check.fact("Leibniz's rule and Minkowski's inequality", h <= leibniz)
        C = check.let(f"C_{order}", factor)
        size = check.show("The derivative of h", h <= C * phi, rule, *ratios)
        near = check.show("The distance", Q / phi**2 <= C**2 / E**order, jackson, size)
        bounds.append(check.show(f"Lemma 6({order})", P <= M * C**2 / E**order, distance, near))
    return P, bounds


@claim(
    "lemma-6.explicit",
    "On the sphere in any R^n, the normalised projection error is at most M (G0 sqrt(R_1) + G1)^2 "
    "/ E and M (G0 sqrt(L) + 2 G1 sqrt(R_1) + G2)^2 / E^2, where E = (d + 1)(d + n - 1).",
    source="Lemma 6, with its constants",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq "
    r"M \min\left\{\frac{(G_0\sqrt{R_1} + G_1)^2}{E},"
    r"\ \frac{(G_0\sqrt{L} + 2G_1\sqrt{R_1} + G_2)^2}{E^2}\right\}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def explicit(check: Check, gain: int = 0) -> None:
    (P, bounds), (M, E) = sphere_bounds(check, (1, 2)), sympy.symbols("M E")
    for s, bound in enumerate(bounds, 1):
        check.conclude(f"s = {s}", P <= M * sympy.Symbol(f"C_{s}") ** 2 / E ** (s + gain), bound)
    add_spheres(check, [*SPHERES, (3, 1 + t**2, 60, 6)])


@claim(
    "lemma-6.sobolev-norm-as-printed",
    "On the sphere, the Sobolev norm is equivalent to the one with Euclidean derivatives.",
    source="Lemma 6",
    expected="refuted",
    erratum="slip",
    corrected_by="lemma-6.explicit",
    false_variants=[{"tangential": True}],
)
def sobolev_norm_as_printed(check: Check, tangential: bool = False) -> None:
    """Euclidean derivatives see how a function leaves the sphere."""
    h, y = X[0] ** 2 + X[1] ** 2 + X[2] ** 2 - 1, sympy.Matrix(X[:3])
    gradient = sympy.Matrix([h.diff(x) for x in X[:3]])
    gradient -= y * y.dot(gradient) * int(tangential)
    check.step("h is 0 on the sphere", sphere_mean(h**2, 3), 0)
    check.equal(
        "Let h = |y|^2 - 1, which is 0 on the 2-sphere. The squared norm of its Euclidean "
        "gradient, and that of its gradient along the sphere",
        sphere_mean(gradient.dot(gradient), 3),
        0,
    )


def _distances() -> tuple[Any, Any, Any]:
    """On the circle at (1, 0), with k = d = 1 and f = 3 / (5 + 4 x1), so that h is a polynomial.

    The squared distances from h to its projection in L2(mu), measured in lambda and then in mu; and
    the least squared distance from h to V_1 in L2(lambda).
    """
    # f is a Poisson kernel: the mean of cos(m angle) is (-1/2)^m.
    cosines = [
        sum(math.comb(a, j) * Rational(-1, 2) ** abs(a - 2 * j) for j in range(a + 1)) / 2**a
        for a in range(5)
    ]
    measure = Moments({(a, b): cosines[a] * (1 - b) for a in range(5) for b in (0, 1)}, sphere=True)
    h = (1 + X[0]) * (5 + 4 * X[0]) / 3
    error = h - Kernel(measure, 1, Zonal(1)).representer((1, 0))
    in_mu = sum(c * cosines[a] for (a,), c in sympy.Poly(error**2, X[0]).terms())
    best = h - sphere_mean(h, 2) - 2 * sphere_mean(h * X[0], 2) * X[0]
    return sphere_mean(error**2, 2), in_mu, sphere_mean(best**2, 2)


@claim(
    "lemma-6.best-approximation-as-printed",
    "The projection in L2(mu) is also a best approximation in L2(lambda).",
    source="Lemma 6",
    latex=r"\|h - \Pi_d h\|_\lambda \leq \inf_{p \in V_d} \|h - p\|_\lambda",
    expected="refuted",
    erratum="slip",
    corrected_by="lemma-6.best-approximation",
    false_variants=[{"reverse": True}],
)
def best_approximation_as_printed(check: Check, reverse: bool = False) -> None:
    in_lambda, _, least = _distances()
    smaller, larger = (least, in_lambda) if reverse else (in_lambda, least)
    check.at_most(
        "On the circle, let f = 3/(5 + 4 x1), and let h = phi / f for the mollifier of degree 1 at "
        "(1, 0). The squared distances in L2(lambda) from h to its projection at degree 1, and to "
        "the nearest polynomial",
        smaller,
        larger,
    )


@claim(
    "lemma-6.best-approximation",
    "Take the best approximation in L2(mu) first, and change the norm afterwards.",
    source="Lemma 6",
    latex=r"\|h - \Pi_d h\|_\mu \leq \inf_p \|h - p\|_\mu "
    r"\leq \sqrt{\max f}\ \inf_p \|h - p\|_\lambda",
    expected="certified",
    false_variants=[{"constant": Rational(1, 3)}],
)
def best_approximation(check: Check, constant: Any = 3) -> None:
    _, in_mu, least = _distances()
    check.at_most(
        "Both sides squared, on the same instance, where max f = 3", in_mu, constant * least
    )


@claim(
    "lemma-6.rates",
    "The normalised projection error is O(k / d^2) for s = 1, and O(k^2 / d^4) for s = 2.",
    source="Lemma 6",
    expected="supported",
    false_variants=[{"gain": 4}],
)
def rates(check: Check, gain: int = 0) -> None:
    """On the circle, with g = 1 + |x1|^s at its kink, and k = d^(3/2)."""
    degrees = (9, 16, 25, 36)
    for s, text in ((1, "abs(x1)"), (2, "x1*abs(x1)/2")):
        measure, errors = Sphere(2, density=f"1/(1 + {text})"), []
        for degree in degrees:
            power = round(degree**1.5)

            def mean(order: int, power: int = power) -> Any:
                return mpmath.quad(
                    lambda a: mpmath.sin(a) ** order * mpmath.cos(a / 2) ** (4 * power),
                    [0, 0.5, 1, mpmath.pi],
                )

            limit = 1 + (mean(1) / mean(0) if s == 1 else 0)  # for s = 2, g - 1 is odd
            errors.append(
                limit
                - 1 / float(Kernel(measure, degree, Zonal(power)).density((0, 1), engine="float"))
            )
        check.rate(
            f"s = {s}, g = 1 + {text}", degrees, errors, -s / 2 - gain, within=0, or_faster=True
        )
