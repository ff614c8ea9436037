"""Lemma 6: the projection error on the sphere, through Sobolev norms of the zonal mollifier."""

import math
from typing import NamedTuple

import mpmath
import sympy
from sympy import Eq, Expr, Rational, sqrt
from sympy.logic.boolalg import Boolean

from mcd_exact import Kernel, Moments, Sphere, Zonal, derive
from proofs_check.facts.expansions import HARMONIC_TAIL
from proofs_check.facts.manifolds import GRADIENT_OF_A_PRODUCT, LAPLACIAN_OF_A_PRODUCT
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.instances import SPHERES, OnSphere, add_spheres
from proofs_check.notation import G0, G1, G2, M, Q, d, introduce, phi, quantity
from proofs_check.projection import P, projection_error
from proofs_check.tools import Exact, X, k, n, sphere_mean, t

R_1 = k**2 * (n - 1) / (4 * k + n - 3)
DENOMINATOR = (4 * k + n - 3) * (4 * k + n - 5)
A_K = k**2 * (k - 1) ** 2 * (n**2 - 1) / DENOMINATOR
R_2 = k**2 * (n - 1) * ((n + 1) * k**2 - 2 * (n - 1) * k + 2 * (n - 2)) / DENOMINATOR

E, C = sympy.symbols("E C")
INSTANCES = (*SPHERES, OnSphere(3, 1 + t**2, k=60, d=6))  # the last is far from resolved


@claim(
    "lemma-6.gradient-ratio",
    "R_1(k) = k^2 (n - 1) / (4k + n - 3).",
    source="Lemma 6",
    latex=r"R_1(k) = \frac{\|\nabla\phi\|^2}{\|\phi\|^2} = \frac{k^2(n-1)}{4k+n-3}",
    expected="proved",
    false_variants=[{"closed_form": k**2 * (n - 1) / (4 * k + n - 1)}],
)
def gradient_ratio(check: Check, closed_form: Expr = R_1) -> None:
    check.conclude("The paper's value", Eq(check.let("R_1", derive("R_1")), closed_form))


@claim(
    "lemma-6.terms",
    "Over |phi|^2, A_k = k^2 (k-1)^2 (n^2-1) / ((4k+n-3)(4k+n-5)) and B_k = (n - 1) R_1(k).",
    source="Lemma 6",
    latex=r"A_k = \frac{k^2(k-1)^2(n^2-1)}{(4k+n-3)(4k+n-5)},\quad B_k = (n-1)\,R_1(k)",
    expected="proved",
    false_variants=[{"a_term": A_K / 16}],
)
def terms(check: Check, a_term: Expr = A_K) -> None:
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
    printed = derive(name, n=3, k=4).expression
    gradient = derive("R_1", n=3, k=4).expression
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
def hessian(check: Check, closed_form: Expr = R_2, sign: int = -1) -> None:
    angle, along = sympy.symbols("s v")
    g = sympy.Function("g")
    second = g(t * sympy.cos(angle) + along * sympy.sin(angle)).diff(angle, 2).subs(angle, 0).doit()
    # v is sqrt(1 - t^2) along the meridian, and 0 in the n - 2 directions across it.
    check.identity(
        "In a direction whose product with x is v",
        second,
        along**2 * g(t).diff(t, 2) + sign * t * g(t).diff(t),
    )
    value = check.let("R_2", derive("R_2"))
    laplacian = check.let("L", derive("laplace_s", s=2))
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
    quadratic = (n**2 - 1) * k**order / 16
    leading = {
        "R_1": (n - 1) * k / 4,
        "B_k": (n - 1) ** 2 * k / 4,
        "A_k": quadratic,
        "R_2": quadratic,
    }
    for name, term in leading.items():
        ratio = check.let(name, derive(name)) / term
        check.conclude(f"{name} is near its leading term", abs(ratio - 1) <= n / k)


def _gradient_ratio(check: Check) -> Expr:
    """The norm of the gradient of phi over that of phi."""
    introduce(check, G0, G1)
    check.assume(G0 >= 0, G1 >= 0)
    squared = check.let("R_1", derive("R_1"), "Over |phi|^2, the gradient has the squared norm")
    check.show("A squared norm is not negative", squared >= 0)
    ratio: Expr = sqrt(squared)
    return ratio


def _projection_bound(
    check: Check, order: int, derivative: Expr, product_rule: Boolean, in_lambda: Boolean
) -> Boolean:
    """The step P <= M C^2 / E^order, where the product rule bounds the derivative by C phi."""
    check.assume(d >= 1, derivative >= 0)
    check.let("E", (d + 1) * (d + n - 1), "The first eigenvalue beyond V_d is")
    check.show("That eigenvalue is positive", E > 0)
    size = check.show(
        "The product rule bounds the derivative of h", derivative <= C * phi, product_rule, C
    )
    tail = check.show(
        "The harmonics beyond V_d have at least that eigenvalue",
        Q * E**order <= derivative**2,
        check.apply(HARMONIC_TAIL, distance=Q, energy=derivative**2, d=d, n=n, s=order),
    )
    near = check.show(
        "Together, these bound the relative distance", Q / phi**2 <= C**2 / E**order, tail, size
    )
    return check.show(f"This is Lemma 6({order})", P <= M * C**2 / E**order, in_lambda, near)


def first_order_bound(check: Check) -> Boolean:
    """For g with a bounded weak gradient, the step P <= M C^2 / E."""
    in_lambda = projection_error(check)
    gradient = _gradient_ratio(check)
    grad_h = quantity(check, "grad_h", "the norm of the gradient of h")
    rule = check.apply(
        GRADIENT_OF_A_PRODUCT, product=grad_h, U0=G0, U1=G1, v0=phi, v1=gradient * phi
    )
    check.let("C", G0 * gradient + G1)
    return _projection_bound(check, 1, grad_h, rule, in_lambda)


def second_order_bound(check: Check) -> Boolean:
    """For g with bounded weak derivatives up to the second, the step P <= M C^2 / E^2."""
    in_lambda = projection_error(check)
    gradient = _gradient_ratio(check)
    introduce(check, G2)
    check.assume(G2 >= 0)
    L = check.let("L", derive("laplace_s", s=2), "Over |phi|^2, the Laplacian has the squared norm")
    check.show("A squared norm is not negative", L >= 0)
    lap_h = quantity(check, "lap_h", "the norm of the Laplacian of h")
    rule = check.apply(
        LAPLACIAN_OF_A_PRODUCT,
        product=lap_h,
        U0=G0,
        U1=G1,
        U2=G2,
        v0=phi,
        v1=gradient * phi,
        v2=sqrt(L) * phi,
    )
    check.let("C", G0 * sqrt(L) + 2 * G1 * gradient + G2)
    return _projection_bound(check, 2, lap_h, rule, in_lambda)


@claim(
    "lemma-6.explicit-c1",
    "On the sphere in any R^n, for g with a bounded weak gradient, the normalised projection "
    "error is at most M (G0 sqrt(R_1) + G1)^2 / E, where E = (d + 1)(d + n - 1).",
    source="Lemma 6(1), with its constants",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq \frac{M (G_0\sqrt{R_1} + G_1)^2}{E}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def explicit_c1(check: Check, gain: int = 0) -> None:
    lemma = first_order_bound(check)
    check.conclude("The bound", P <= M * C**2 / E ** (1 + gain), lemma)
    add_spheres(check, INSTANCES)


@claim(
    "lemma-6.explicit",
    "On the sphere in any R^n, for g with bounded weak derivatives up to the second, the "
    "normalised projection error is at most "
    "M (G0 sqrt(L) + 2 G1 sqrt(R_1) + G2)^2 / E^2, where E = (d + 1)(d + n - 1).",
    source="Lemma 6(2), with its constants",
    latex=r"\frac{\|h - \Pi_d h\|_\mu^2}{\|\phi\|^2} \leq "
    r"\frac{M (G_0\sqrt{L} + 2G_1\sqrt{R_1} + G_2)^2}{E^2}",
    expected="proved",
    false_variants=[{"gain": 2}],
)
def explicit(check: Check, gain: int = 0) -> None:
    lemma = second_order_bound(check)
    check.conclude("The bound", P <= M * C**2 / E ** (2 + gain), lemma)
    add_spheres(check, INSTANCES)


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
    y = sympy.Matrix(X[:3])
    h = y.dot(y) - 1
    gradient = sympy.Matrix([h.diff(x) for x in X[:3]])
    if tangential:
        gradient -= y * y.dot(gradient)
    check.step("h is 0 on the sphere", sphere_mean(h**2, 3), 0)
    check.equal(
        "Let h = |y|^2 - 1, which is 0 on the 2-sphere. The squared norm of its Euclidean "
        "gradient, and that of its gradient along the sphere",
        sphere_mean(gradient.dot(gradient), 3),
        0,
    )


class _Distances(NamedTuple):
    """Squared distances from h."""

    in_lambda: Expr  # to its projection in L2(mu), measured in L2(lambda)
    in_mu: Expr  # to the same, measured in L2(mu)
    least: Expr  # to V_1, in L2(lambda)


def _distances() -> _Distances:
    """On the circle at (1, 0), with k = d = 1 and f = 3 / (5 + 4 x1), so that h is a polynomial."""
    # f is a Poisson kernel: the mean of cos(m angle) is (-1/2)^m.
    cosines = [
        sum(math.comb(a, j) * Rational(-1, 2) ** abs(a - 2 * j) for j in range(a + 1)) / 2**a
        for a in range(5)
    ]
    measure = Moments({(a, b): cosines[a] * (1 - b) for a in range(5) for b in (0, 1)}, sphere=True)
    h = (1 + X[0]) * (5 + 4 * X[0]) / 3
    error = h - Kernel(measure, 1, Zonal(1)).representer((1, 0))
    in_mu = sympy.Add(*(c * cosines[a] for (a,), c in sympy.Poly(error**2, X[0]).terms()))
    best = h - sphere_mean(h, 2) - 2 * sphere_mean(h * X[0], 2) * X[0]
    return _Distances(sphere_mean(error**2, 2), in_mu, sphere_mean(best**2, 2))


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
def best_approximation(check: Check, constant: Exact = 3) -> None:
    _, in_mu, least = _distances()
    check.at_most(
        "Both sides squared, on the same instance, where max f = 3", in_mu, constant * least
    )


def _mean_sine(k: int) -> float:
    """The mean of |sin(angle)| on the circle, under the squared mollifier of degree k."""
    cuts = [0, 0.5, 1, mpmath.pi]  # the weight is concentrated near 0

    def weight(angle: float) -> float:
        return math.cos(angle / 2) ** (4 * k)

    weighted = mpmath.quad(lambda angle: math.sin(angle) * weight(angle), cuts)
    return float(weighted / mpmath.quad(weight, cuts))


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
        measure = Sphere(2, density=f"1/(1 + {text})")
        errors = []
        for degree in degrees:
            power = round(degree**1.5)
            limit = 1 + _mean_sine(power) if s == 1 else 1  # for s = 2, g - 1 is odd
            density = Kernel(measure, degree, Zonal(power)).density((0, 1), engine="float")
            errors.append(limit - 1 / float(density))
        check.rate(
            f"s = {s}, g = 1 + {text}", degrees, errors, -s / 2 - gain, within=0, or_faster=True
        )
