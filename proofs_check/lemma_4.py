"""Lemma 4: the approximation error on the sphere, for a Lipschitz g = 1/f."""

import sympy
from sympy import Expr, Rational, pi, sqrt
from sympy.logic.boolalg import Boolean

from mcd_exact import derive, errors_at
from proofs_check.averaging import UNDER_PHI_SQUARED, introduce_the_mean, lipschitz_bound
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.observations import Case
from proofs_check.instances import ANGLE, add_spheres, mean_angle
from proofs_check.notation import APPROXIMATION_ERROR, G1
from proofs_check.tools import R_K, X, box_integral, k, largest, n, sphere_cases, spread_of

CONSTANT = pi / sqrt(2)
R_k = sympy.Symbol("R_k")


def define_the_spread(check: Check) -> None:
    """Define R_k, the mean of 1 - <x, y> under phi^2."""
    introduce_the_mean(check)
    check.let("R_k", derive("R_k"), "The mean of 1 - cos(theta) under phi^2 is")
    check.show("That mean is positive", R_k > 0)


def approximation_bound(check: Check) -> Boolean:
    """The step that is Lemma 4."""
    define_the_spread(check)
    return lipschitz_bound(check, UNDER_PHI_SQUARED, R_k)


@claim(
    "lemma-4.ratio",
    "R_k = (n - 1) / (2k + n - 1).",
    source="Lemma 4",
    latex=r"R_k = \frac{\int (1-\langle x,y\rangle)\,\phi^2\, d\lambda}{\int \phi^2\, d\lambda} "
    r"= \frac{n-1}{2k+n-1}",
    expected="proved",
    false_variants=[{"closed_form": (n - 1) / (2 * k + n + 1)}],
)
def ratio(check: Check, closed_form: Expr = R_K) -> None:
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
    r = X[0]
    unit = [(0, 1)]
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
    "The error is at most G1 pi sqrt(R_k / 2), where G1 is the Lipschitz constant of g.",
    source="Lemma 4",
    latex=r"\left|\frac{\int \phi^2 g}{\int \phi^2} - g(x)\right| "
    r"\leq \frac{G_1\pi}{\sqrt{2}}\sqrt{\frac{n-1}{2k+n-1}}",
    expected="proved",
    false_variants=[{"constant": 1}],
)
def bound(check: Check, constant: Expr = CONSTANT) -> None:
    lemma = approximation_bound(check)
    check.conclude("The bound", APPROXIMATION_ERROR <= constant * G1 * sqrt(R_k), lemma)
    add_spheres(check)
    for dimension, degree in ((2, 0), (3, 10), (6, 100)):
        distance = mean_angle(dimension, 2 * degree)
        check.instance(
            f"the worst g, 1 + the distance from x, n = {dimension}, k = {degree}",
            n=dimension,
            k=degree,
            G1=1,
            g=1,
            phi=1,
            H=1 + distance,
            theta=ANGLE,
            g_y=1 + ANGLE,
            angle_1=distance,
            angle_2=mean_angle(dimension, 2 * degree, order=2),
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
def sharpness(check: Check, factor: Expr = 2 * sqrt(2) / pi) -> None:
    """The worst g is 1 + the distance from x, and its error is the mean angle."""
    degrees = (4, 16, 64, 256)
    for dimension in (3, 6):
        shares = []
        for degree in degrees:
            limit = CONSTANT * sqrt(R_K.subs({n: dimension, k: degree}))
            shares.append(float(mean_angle(dimension, 2 * degree)) / float(limit))
        gammas = sympy.gamma(Rational(dimension, 2)) / sympy.gamma(Rational(dimension - 1, 2))
        target = factor * gammas / sqrt(dimension - 1)
        text = f"The error over the bound, n = {dimension}"
        check.limit(text, degrees, shares, target, within=2e-3, variable="k")


@claim(
    "lemma-4.search",
    "No random density, k and point breaks the bound.",
    source="Lemma 4",
    expected="supported",
    false_variants=[{"constant": 0.1}],
)
def search(check: Check, constant: Expr = CONSTANT) -> None:
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
        lipschitz = largest((1 / case.extra).diff(X[0]) * sqrt(1 - X[0] ** 2))
        limit = constant * lipschitz * sqrt(spread_of(case))
        return errors_at(case.kernel(engine), case.point, digits=3).approximation, float(limit)

    check.search("The error is at most the bound", sphere_cases(), sides)
