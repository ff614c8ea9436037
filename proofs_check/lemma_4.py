"""Lemma 4: the approximation error on the sphere, for a Lipschitz g = 1/f."""

from typing import Any

import sympy
from sympy import Rational, pi, sqrt

from mcd_exact import derive, errors_at
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.instances import add_spheres, mean_in_angle
from proofs_check.lemma_3 import KERNEL
from proofs_check.tools import R_K, X, box_integral, k, largest, n, sphere_cases

CONSTANT = pi / sqrt(2)
SLOPE = {"G1": "the Lipschitz constant of g, the maximum of |grad g|", "g": "1/f(x)"}


def mean_squared_angle(check: Check) -> tuple[Any, Any]:
    """R_k, and the step that bounds the mean of the squared geodesic distance by it."""
    angle_2, spread = check.quantities(
        angle_2="the mean of the squared distance from x along the sphere, under phi^2",
        spread="the mean of 1 - <x, y> under phi^2",
    )
    R = check.let("R_k", derive("R_k"))
    check.show("It is positive", R > 0)
    facts = (
        check.fact("Lemma 7, under the mean", angle_2 <= pi**2 * spread / 2),
        check.fact("The definition of R_k", sympy.Eq(spread, R)),
    )
    return R, check.show("The squared distance", angle_2 <= pi**2 * R / 2, *facts)


def lipschitz_bound(check: Check) -> tuple[Any, Any]:
    """The step that is Lemma 4, and R_k."""
    (G1, g), (_, H, phi, _) = check.quantities(**SLOPE), check.quantities(**KERNEL)
    (angle_1,) = check.quantities(angle_1="the mean distance from x along the sphere, under phi^2")
    check.assume(G1 >= 0, phi > 0)
    (R, squared), error = mean_squared_angle(check), abs(H / phi**2 - g)
    lipschitz = check.fact("The Lipschitz bound, under the mean", error <= G1 * angle_1)
    jensen = check.fact("Jensen's inequality", angle_1**2 <= sympy.Symbol("angle_2"))
    mean = check.show("The distance", angle_1 <= pi * sqrt(R / 2), jensen, squared)
    return check.show("Lemma 4", error <= pi * G1 * sqrt(R / 2), lipschitz, mean), R


def mean_distance(size: int, power: int) -> Any:
    """The error at x for g = 1 + the distance from x: the worst case with Lipschitz constant 1."""
    return mean_in_angle(size, power, lambda angle: angle)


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
    check.conclude("The paper's value", sympy.Eq(check.let("R_k", derive("R_k")), closed_form))


@claim(
    "lemma-4.substitution-as-printed",
    "The first display after the substitution t = 2r - 1 equals R_k.",
    source="Lemma 4",
    expected="refuted",
    erratum="slip",
    corrected_by="lemma-4.ratio",
    false_variants=[{"jacobian": 2}],
)
def substitution_as_printed(check: Check, jacobian: int = 1) -> None:
    """Its numerator has dr where it needs 2 dr. The next display has the factor again."""
    r, unit = X[0], [(0, 1)]
    display = box_integral(2 * (1 - r) * r**2 * jacobian, unit) / box_integral(2 * r**2, unit)
    value = derive("R_k", n=3, k=1).expression
    check.equal(
        "R_k is the mean of 1 - <x, y> under the squared mollifier of degree k, on the sphere in "
        "R^n. The display, and R_k, at n = 3 and k = 1",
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
    expected="proved",
    false_variants=[{"constant": 1}],
)
def bound(check: Check, constant: Any = CONSTANT) -> None:
    (step, R), (H, phi, g, G1) = lipschitz_bound(check), sympy.symbols("H phi g G1")
    check.conclude("The bound", abs(H / phi**2 - g) <= constant * G1 * sqrt(R), step)
    add_spheres(check)
    for size, power in ((2, 0), (3, 10), (6, 100)):
        means = {f"angle_{j}": mean_in_angle(size, power, lambda a, j=j: a**j) for j in (1, 2)}  # type: ignore[misc]
        label = f"the worst g, 1 + the distance from x, n = {size}, k = {power}"
        check.instance(label, n=size, k=power, G1=1, g=1, phi=1, H=1 + means["angle_1"], **means)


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
