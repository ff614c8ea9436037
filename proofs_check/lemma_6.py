"""Lemma 6: the projection error on the sphere, through Sobolev norms of the zonal mollifier."""

import math
from typing import Any

import mpmath
import sympy
from sympy import Rational, oo

from mcd_exact import Kernel, Moments, Sphere, Zonal, derive
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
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
    check.identity("That is the paper's value", check.derived(derive("R_1")), closed_form)


@claim(
    "lemma-6.terms",
    "Over |phi|^2, A_k = k^2 (k-1)^2 (n^2-1) / ((4k+n-3)(4k+n-5)) and B_k = (n - 1) R_1(k).",
    source="Lemma 6",
    latex=r"A_k = \frac{k^2(k-1)^2(n^2-1)}{(4k+n-3)(4k+n-5)},\quad B_k = (n-1)\,R_1(k)",
    expected="proved",
    false_variants=[{"a_term": A_K / 16}],
)
def terms(check: Check, a_term: Any = A_K) -> None:
    check.identity("That is A_k", check.derived(derive("A_k")), a_term)
    check.identity("and B_k is", derive("B_k").expression, (n - 1) * R_1)


@claim(
    "lemma-6.hessian-as-printed",
    "The squared Hessian of g(t) is (1-t^2)^2 g''^2 + (n-1)(1-t^2) g'^2.",
    source="Lemma 6",
    latex=r"|D^2\phi|^2 = (1-t^2)^2 g^{\prime\prime\,2} + (n-1)(1-t^2)\,g^{\prime\,2}",
    expected="refuted",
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
    check.equal("R_2 at n = 3, k = 4, by that formula and by Bochner's", printed, true, commands)


@claim(
    "lemma-6.hessian",
    "The squared Hessian is ((1-t^2) g'' - t g')^2 + (n-2) t^2 g'^2, "
    "which gives R_2 in closed form.",
    source="Lemma 6",
    latex=r"|D^2\phi|^2 = \left((1-t^2)g^{\prime\prime} - t g^\prime\right)^2 + (n-2)\,t^2 "
    r"g^{\prime\,2}",
    expected="proved",
    false_variants=[{"closed_form": A_K + (n - 1) * R_1}, {"sign": 1}],
)
def hessian(check: Check, closed_form: Any = R_2, sign: int = -1) -> None:
    check.uses("the Hessian in a direction is the second derivative along that great circle")
    (angle, along), g = sympy.symbols("s v"), sympy.Function("g")
    second = g(t * sympy.cos(angle) + along * sympy.sin(angle)).diff(angle, 2).subs(angle, 0).doit()
    # v is sqrt(1 - t^2) along the meridian, and 0 in the n - 2 directions across it.
    check.step(
        "In a direction whose product with x is v",
        second,
        along**2 * g(t).diff(t, 2) + sign * t * g(t).diff(t),
    )
    value = check.derived(derive("R_2"))
    check.identity("That is R_2", value, closed_form)
    check.identity(
        "Bochner's formula agrees", derive("laplace_s", s=2).expression - (n - 2) * R_1, value
    )


@claim(
    "lemma-6.growth",
    "R_1 and B_k grow like k, and A_k and the true R_2 like k^2: the lemma's orders stand.",
    source="Lemma 6",
    latex=r"R_1 \sim \frac{n-1}{4}\,k,\quad R_2 \sim A_k \sim \frac{n^2-1}{16}\,k^2",
    expected="proved",
    false_variants=[{"order": 3}],
)
def growth(check: Check, order: int = 2) -> None:
    limits = {"R_1": (1, (n - 1) / 4), "B_k": (1, (n - 1) ** 2 / 4)} | dict.fromkeys(
        ("A_k", "R_2"), (order, (n**2 - 1) / 16)
    )
    for name, (power, limit) in limits.items():
        check.identity(
            f"{name} / k^{power} tends to",
            sympy.limit(derive(name).expression / k**power, k, oo),
            limit,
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
    corrected_by="lemma-6.best-approximation",
    false_variants=[{"reverse": True}],
)
def best_approximation_as_printed(check: Check, reverse: bool = False) -> None:
    in_lambda, _, least = _distances()
    smaller, larger = (least, in_lambda) if reverse else (in_lambda, least)
    check.at_most(
        "Both sides squared, on the circle with f = 3/(5 + 4 x1), k = d = 1, x = (1, 0)",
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
