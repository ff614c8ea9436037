"""Lemma 4: the approximation error on the sphere, for a Lipschitz g = 1/f."""

from typing import Any

import sympy
from flint import acb, arb
from sympy import Rational, pi, sqrt

from mcd_exact import derive, errors_at
from proofs_check.framework.check import Case, Check
from proofs_check.framework.claim import claim
from proofs_check.tools import R_K, X, box_integral, k, largest, n, sphere_cases

CONSTANT = pi / sqrt(2)


def mean_distance(size: int, power: int) -> Any:
    """The mean geodesic distance from x under phi^2, as a ball.

    It is the error at x for g = 1 + that distance, the worst case with Lipschitz constant 1.
    """

    def integral(order: int) -> Any:
        def integrand(angle: Any, analytic: bool) -> Any:
            return angle**order * (angle / 2).cos() ** (4 * power) * angle.sin() ** (size - 2)

        return acb.integral(integrand, 0, arb.pi()).real

    return integral(1) / integral(0)


@claim(
    "lemma-4.ratio",
    "R_k = (n - 1) / (2k + n - 1).",
    source="Lemma 4",
    latex=r"R_k = \frac{\int (1-\langle x,y\rangle)\,\phi^2\, d\lambda}{\int \phi^2\, d\lambda} "
    r"= \frac{n-1}{2k+n-1}",
    expected="proved",
    false_variants=[{"closed_form": (n - 1) / (2 * k + n + 1)}],
)
def ratio(check: Check, closed_form: Any = R_K) -> None:
    check.identity("That is the paper's value", check.derived(derive("R_k")), closed_form)


@claim(
    "lemma-4.substitution-as-printed",
    "The first display after the substitution t = 2r - 1 equals R_k.",
    source="Lemma 4",
    expected="refuted",
    corrected_by="lemma-4.ratio",
    false_variants=[{"jacobian": 2}],
)
def substitution_as_printed(check: Check, jacobian: int = 1) -> None:
    """Its numerator has dr where it needs 2 dr. The next display has the factor again."""
    r, unit = X[0], [(0, 1)]
    display = box_integral(2 * (1 - r) * r**2 * jacobian, unit) / box_integral(2 * r**2, unit)
    value = derive("R_k", n=3, k=1).expression
    check.equal(
        "The display and R_k, at n = 3, k = 1",
        display,
        value,
        "mcd-exact derive R_k --n 3 --k 1 --steps",
    )


@claim(
    "lemma-4.bound",
    "The error is at most K pi sqrt(R_k / 2), where K is the Lipschitz constant of g.",
    source="Lemma 4",
    latex=r"\left|\frac{\int \phi^2 g}{\int \phi^2} - g(x)\right| "
    r"\leq \frac{K\pi}{\sqrt{2}}\sqrt{\frac{n-1}{2k+n-1}}",
    expected="certified",
    false_variants=[{"constant": 1}],
)
def bound(check: Check, constant: Any = CONSTANT) -> None:
    for size in (2, 3, 6):
        for power in (0, 1, 10, 100):
            limit = constant * sqrt(R_K.subs({n: size, k: power}))
            check.at_most(
                f"The worst g, n = {size}, k = {power}", mean_distance(size, power), limit
            )


@claim(
    "lemma-4.sharpness",
    "The order k^(-1/2) is attained. The worst error is about 0.56 of the bound on the 2-sphere.",
    source="Lemma 4",
    latex=r"\frac{\mathrm{error}}{\mathrm{bound}} "
    r"\to \frac{2\sqrt{2}\,\Gamma(n/2)}{\pi\sqrt{n-1}\,\Gamma((n-1)/2)}",
    expected="supported",
    false_variants=[{"factor": 1}],
)
def sharpness(check: Check, factor: Any = 2 * sqrt(2) / pi) -> None:
    powers = (4, 16, 64, 256)
    for size in (3, 6):
        shares = [
            float(mean_distance(size, own)) / float(CONSTANT * sqrt(R_K.subs({n: size, k: own})))
            for own in powers
        ]
        target = (
            factor
            * sympy.gamma(Rational(size, 2))
            / (sqrt(size - 1) * sympy.gamma(Rational(size - 1, 2)))
        )
        check.limit(
            f"The error over the bound, n = {size}",
            powers,
            shares,
            target,
            within=2e-3,
            variable="k",
        )


@claim(
    "lemma-4.search",
    "No random density, k and point breaks the bound.",
    source="Lemma 4",
    expected="supported",
    false_variants=[{"constant": 0.1}],
)
def search(check: Check, constant: Any = CONSTANT) -> None:
    def sides(case: Case, engine: str) -> tuple[Any, Any]:
        zonal: Any = case.problem.mollifier
        lipschitz = largest((1 / case.extra).diff(X[0]) * sqrt(1 - X[0] ** 2))
        limit = constant * lipschitz * sqrt(R_K.subs({n: len(case.point), k: zonal.k}))
        return errors_at(case.kernel(engine), case.point, digits=3).approximation, float(limit)

    check.search("The error is at most the bound", sphere_cases(), sides)
