"""Theorem 6: the Funk-Hecke formula, against direct integration of harmonic polynomials."""

import sympy
from sympy import Expr, I, Rational, gamma, pi, sqrt

from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import Exact, X, sphere_mean, t


def multiplier(profile: Expr, degree: int, n: int, alpha: Expr) -> Expr:
    """The theorem's lambda_l(F). At alpha = 0, Chebyshev's polynomial is Gegenbauer's limit."""
    gegenbauer = sympy.gegenbauer(degree, alpha, t) if alpha else sympy.chebyshevt(degree, t)
    terms = sympy.Poly(profile * gegenbauer / gegenbauer.subs(t, 1), t).terms()
    half = Rational(1, 2)  # t^j against (1 - t^2)^(alpha - 1/2) is a Beta integral
    integral = sum(
        c * gamma(j * half + half) * gamma(alpha + half) / gamma(j * half + alpha + 1)
        for (j,), c in terms
        if j % 2 == 0
    )
    area_ratio: Expr = gamma(n * half) / (sqrt(pi) * gamma((n - 1) * half))
    return sympy.Mul(area_ratio, integral)


@claim(
    "theorem-6.alpha-as-printed",
    "The Funk-Hecke formula holds with alpha = (n - 1)/2.",
    source="Theorem 6",
    latex=r"\alpha = \frac{n-1}{2}",
    expected="refuted",
    erratum="statement",
    corrected_by="theorem-6.funk-hecke",
    false_variants=[{"shift": 2}],
)
def alpha_as_printed(check: Check, shift: int = 1) -> None:
    value = multiplier(sympy.Integer(1), 0, 3, Rational(3 - shift, 2))
    check.equal(
        "The formula integrates a function F of <x, y> against the weight (1 - t^2)^(alpha - 1/2). "
        "For F = 1 on the 2-sphere of mass 1: what it gives, and the true integral",
        value,
        sphere_mean(sympy.Integer(1), 3),
    )


def _rational_point(n: int) -> list[Exact]:
    """A point of the sphere in R^n whose first and last coordinates are not 0."""
    if n == 2:
        return [Rational(3, 5), Rational(4, 5)]
    return [Rational(2, 3), Rational(1, 3), *[0] * (n - 3), Rational(2, 3)]


@claim(
    "theorem-6.funk-hecke",
    "The Funk-Hecke formula holds with alpha = (n - 2)/2, as Lemma 4 uses it.",
    source="Theorem 6",
    latex=r"\int_S F(\langle x,y\rangle)\,Y_\ell(y)\,d\lambda(y) "
    r"= \lambda_\ell(F)\,Y_\ell(x),\quad \alpha = \frac{n-2}{2}",
    expected="certified",
    false_variants=[{"shift": 1}],
)
def funk_hecke(check: Check, shift: int = 2) -> None:
    profile = (1 + t) ** 4 - 3 * t**3
    for n in range(2, 7):
        x = _rational_point(n)
        zonal = profile.subs(t, sum(a * y for a, y in zip(x, X)))
        for degree in (0, 1, 3, 4, 5):
            # A power of an isotropic linear form is harmonic, and so are its two real parts.
            harmonic = sympy.expand((X[0] + I * X[n - 1]) ** degree).subs(I, 1)
            at_x = harmonic.subs(zip(X, x))
            right = multiplier(profile, degree, n, Rational(n - shift, 2)) * at_x
            check.equal(
                f"n = {n}, l = {degree}, F = {profile}", sphere_mean(zonal * harmonic, n), right
            )
