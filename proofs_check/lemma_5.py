"""Lemma 5: the approximation error on the sphere, for a twice differentiable g = 1/f."""

from typing import Any

from sympy import Rational, pi

from mcd_exact import Kernel, Sphere, Zonal, derive, errors_at
from proofs_check.framework.check import Case, Check
from proofs_check.framework.claim import claim
from proofs_check.tools import R_K, X, k, l, largest, n, sphere_cases, sphere_mean

CONSTANT = pi**2 / 4


@claim(
    "lemma-5.bound",
    "The error is at most pi^2 Lambda R_k / 4, where Lambda bounds the Hessian of g.",
    source="Lemma 5",
    latex=r"\left|\frac{\int \phi^2 g}{\int \phi^2} - g(x)\right| "
    r"\leq \frac{\pi^2\Lambda}{4}\,\frac{n-1}{2k+n-1}",
    expected="certified",
    false_variants=[{"constant": Rational(9, 10)}],
)
def bound(check: Check, constant: Any = CONSTANT) -> None:
    for g in (2 + X[0], 2 - X[0] ** 3):
        # At x = e_1 the Hessian is -g'(1) times the metric. Lambda is at least that size.
        size_at_x = abs(g.diff(X[0]).subs(X[0], 1))
        for size, power in ((2, 1), (3, 10), (6, 40)):
            weight = (1 + X[0]) ** (2 * power)
            error = abs(sphere_mean(weight * g, size) / sphere_mean(weight, size) - g.subs(X[0], 1))
            limit = constant * size_at_x * R_K.subs({n: size, k: power})
            check.at_most(f"g = {g}, n = {size}, k = {power}", error, limit)


@claim(
    "lemma-5.sharp-constant",
    "For a polynomial g, 2k times the error tends to the Laplacian of g. So for large k the best "
    "constant is 1 in place of pi^2 / 4, and g = 2 + <x, y> attains it at every k.",
    source="Lemma 5, extended",
    latex=r"\frac{\int \phi^2 g}{\int \phi^2} - g(x) \sim \frac{\Delta g(x)}{2k}",
    expected="proved",
    false_variants=[{"scale": k}],
)
def sharp_constant(check: Check, scale: Any = 2 * k) -> None:
    check.uses(
        "a polynomial is a finite sum of harmonics, whose Laplacians are -l (l + n - 2) times them"
    )
    multiplier = derive("funk_hecke")
    first_terms = check.derived(multiplier.expansion(2)).subs(
        k, 2 * k
    )  # phi^2 is the mollifier of 2k
    check.identity("On a harmonic of degree l", scale * (first_terms - 1), -l * (l + n - 2))
    error = 1 - derive("funk_hecke", l=1).expression.subs(k, 2 * k)
    check.identity("For g = 2 + <x, y>, with Lambda = 1, the error is R_k", error, R_K)


@claim(
    "lemma-5.sharp-limit",
    "The same limit holds for a g that is not a polynomial.",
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
