"""Lemma 5: the approximation error on the sphere, for a twice differentiable g = 1/f."""

from typing import Any

import sympy
from sympy import Eq, Rational, pi

from mcd_exact import Kernel, Sphere, Zonal, derive, errors_at
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.instances import add_spheres
from proofs_check.lemma_3 import KERNEL
from proofs_check.lemma_4 import mean_squared_angle
from proofs_check.tools import R_K, X, k, l, largest, n, sphere_cases

CONSTANT = pi**2 / 4


def hessian_bound(check: Check) -> tuple[Any, Any]:
    """The step that is Lemma 5, and R_k."""
    _, H, phi, _ = check.quantities(**KERNEL)
    Lambda, g = check.quantities(Lambda="the maximum of the norm of g's Hessian", g="1/f(x)")
    check.assume(Lambda >= 0, phi > 0)
    (R, squared), error = mean_squared_angle(check), abs(H / phi**2 - g)
    taylor = check.fact(
        "Taylor's theorem along geodesics, where the linear term has mean 0",
        error <= Lambda * sympy.Symbol("angle_2") / 2,
    )
    return check.show("Lemma 5", error <= CONSTANT * Lambda * R, taylor, squared), R


@claim(
    "lemma-5.bound",
    "The error is at most pi^2 Lambda R_k / 4, where Lambda bounds the Hessian of g.",
    source="Lemma 5",
    latex=r"\left|\frac{\int \phi^2 g}{\int \phi^2} - g(x)\right| "
    r"\leq \frac{\pi^2\Lambda}{4}\,\frac{n-1}{2k+n-1}",
    expected="proved",
    false_variants=[{"constant": Rational(9, 10)}],
)
def bound(check: Check, constant: Any = CONSTANT) -> None:
    (step, R), (H, phi, g, Lambda) = hessian_bound(check), sympy.symbols("H phi g Lambda")
    check.conclude("The bound", abs(H / phi**2 - g) <= constant * Lambda * R, step)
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
def sharp_constant(check: Check, scale: Any = 2 * k) -> None:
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
    f, point, powers = 2 + X[0], (Rational(3, 5), 0, Rational(4, 5)), (4, 16, 64, 256)
    laplacian = ((1 - X[0] ** 2) * (1 / f).diff(X[0])).diff(X[0]).subs(X[0], point[0])
    kernels = [Kernel(Sphere(3, density=f), 0, Zonal(power)) for power in powers]
    scaled = [
        scale * power * float(errors_at(own, point, digits=5).approximation)
        for own, power in zip(kernels, powers)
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
def search(check: Check, constant: Any = CONSTANT) -> None:
    def sides(case: Case, engine: str) -> tuple[Any, Any]:
        zonal: Any = case.problem.mollifier
        g, size = 1 / case.extra, len(case.point)
        across = -X[0] * g.diff(X[0])
        hessian = max(
            largest((1 - X[0] ** 2) * g.diff(X[0], 2) + across), largest(across) * (size > 2)
        )
        limit = constant * hessian * R_K.subs({n: size, k: zonal.k})
        return errors_at(case.kernel(engine), case.point, digits=3).approximation, float(limit)

    check.search("The error is at most the bound", sphere_cases(), sides)
