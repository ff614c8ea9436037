"""Lemma 5: the approximation error on the sphere, for a twice differentiable g = 1/f."""

import sympy
from sympy import Eq, Expr, Rational, pi
from sympy.logic.boolalg import Boolean

from mcd_exact import Kernel, Sphere, Zonal, derive, errors_at
from proofs_check.averaging import (
    UNDER_PHI_SQUARED,
    arbitrary_angle,
    mean_squared_angle,
    taylor_bound,
)
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.observations import Case
from proofs_check.instances import add_spheres
from proofs_check.lemma_4 import R_k, define_the_spread
from proofs_check.notation import APPROXIMATION_ERROR, Lambda
from proofs_check.tools import X, k, l, largest, n, sphere_cases, spread_of

CONSTANT = pi**2 / 4


def approximation_bound(check: Check) -> Boolean:
    """The step that is Lemma 5. Along a geodesic, the Hessian gives the second derivative."""
    define_the_spread(check)
    check.assume(Lambda >= 0)
    mean_square, by_spread = mean_squared_angle(check, UNDER_PHI_SQUARED, R_k)
    taylor = taylor_bound(check, arbitrary_angle(check), mean_square)
    return check.show(
        "This is Lemma 5", APPROXIMATION_ERROR <= CONSTANT * Lambda * R_k, taylor, by_spread
    )


@claim(
    "lemma-5.bound",
    "The error is at most pi^2 Lambda R_k / 4, where Lambda bounds the Hessian of g.",
    source="Lemma 5",
    latex=r"\left|\frac{\int \phi^2 g}{\int \phi^2} - g(x)\right| "
    r"\leq \frac{\pi^2\Lambda}{4}\,\frac{n-1}{2k+n-1}",
    expected="proved",
    false_variants=[{"constant": Rational(9, 10)}],
)
def bound(check: Check, constant: Expr = CONSTANT) -> None:
    lemma = approximation_bound(check)
    check.conclude("The bound", APPROXIMATION_ERROR <= constant * Lambda * R_k, lemma)
    add_spheres(check)


@claim(
    "lemma-5.sharp-constant",
    "For g = 2 + <x, y>, where Lambda = 1, the error is R_k, so pi^2 / 4 cannot be replaced by "
    "less than 1. For large k, the mollifier scales a harmonic by 1 + its Laplacian / k + "
    "O(1/k^2).",
    source="Lemma 5, extended",
    latex=r"\lambda_\ell = 1 - \frac{\ell(\ell+n-2)}{k} + O(k^{-2})",
    expected="proved",
    false_variants=[{"scale": k}],
)
def sharp_constant(check: Check, scale: Expr = 2 * k) -> None:
    first = check.derived(derive("funk_hecke", l=1)).subs(k, scale)  # phi^2 is the mollifier of 2k
    check.conclude("For g = 2 + <x, y>", Eq(1 - first, check.let("R_k", derive("R_k"))))
    multiplier = check.let("lambda_l", derive("funk_hecke").expansion(2))
    rest = sympy.Symbol("C_funk_hecke") / k
    check.conclude("On a harmonic of degree l", Eq(k * (multiplier - 1), rest - l * (l + n - 2)))


@claim(
    "lemma-5.sharp-limit",
    "For a smooth g, 2k times the error tends to the Laplacian of g.",
    source="Lemma 5, extended",
    expected="supported",
    false_variants=[{"scale": 1}],
)
def sharp_limit(check: Check, scale: int = 2) -> None:
    f = 2 + X[0]
    point = (Rational(3, 5), 0, Rational(4, 5))
    powers = (4, 16, 64, 256)
    laplacian = ((1 - X[0] ** 2) * (1 / f).diff(X[0])).diff(X[0]).subs(X[0], point[0])
    kernels = [Kernel(Sphere(3, density=f), 0, Zonal(power)) for power in powers]
    scaled = [
        scale * power * float(errors_at(kernel, point, digits=5).approximation)
        for kernel, power in zip(kernels, powers)
    ]
    check.limit(
        f"2k times the error, for f = {f}", powers, scaled, laplacian, within=0.01, variable="k"
    )


@claim(
    "lemma-5.search",
    "No random density, k and point breaks the bound.",
    source="Lemma 5",
    expected="supported",
    false_variants=[{"constant": 0.05}],
)
def search(check: Check, constant: Expr = CONSTANT) -> None:
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
        g = 1 / case.extra
        across = -X[0] * g.diff(X[0])
        along = (1 - X[0] ** 2) * g.diff(X[0], 2) + across
        eigenvalues = [along, across] if len(case.point) > 2 else [along]
        limit = constant * max(map(largest, eigenvalues)) * spread_of(case)
        return errors_at(case.kernel(engine), case.point, digits=3).approximation, float(limit)

    check.search("The error is at most the bound", sphere_cases(), sides)
