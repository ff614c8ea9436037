"""Lemma 2 and Remark 3: in R^n the approximation error is of order epsilon^2.

Its constant is v / 2 times the Hessian of g = 1/f, where v is the mean of |y|^2 under phi^2.
"""

from typing import Any

import sympy
from sympy import Rational

from mcd_exact import Box, Bump, Kernel, derive, errors_at
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.tools import X, box_integral, box_mean, interior_cases, k, largest, n

HALF = Rational(1, 2)


@claim(
    "lemma-2.bound",
    "The approximation error is at most Lambda v epsilon^2 / 2, with Lambda the Hessian's norm and "
    "v the mean of |y|^2 under the squared profile.",
    source="Lemma 2",
    latex=r"\left|\frac{\|h\|_\mu^2}{\|\phi\|^2} - g(x)\right| "
    r"\leq \frac{\Lambda v}{2}\,\epsilon^2",
    expected="certified",
    false_variants=[{"constant": Rational(1, 3)}, {"power": 3}],
)
def bound(check: Check, constant: Any = HALF, power: int = 2) -> None:
    variance, point = derive("box_variance").expression, (HALF, 0)
    for g in (1 + X[0] ** 2 + X[1] ** 2, 3 + X[0] ** 4 - X[0] * X[1]):
        for epsilon in (Rational(1, 4), Rational(1, 100)):
            error = abs(box_mean(g, point, epsilon / sympy.sqrt(2)) - g.subs(zip(X, point)))
            size = g.diff(X[0], 2).subs(
                zip(X, point)
            )  # at most Lambda, so the test is the stricter
            limit = constant * size * variance * epsilon**power
            check.at_most(f"The box, g = {g}, epsilon = {epsilon}", sympy.expand(error), limit)


@claim(
    "lemma-2.constant",
    "The error over epsilon^2 tends to v times the Laplacian of g, over 2n.",
    source="Lemma 2",
    latex=r"\frac{\|h\|_\mu^2}{\|\phi\|^2} - g(x) \sim \frac{v\,\Delta g(x)}{2n}\,\epsilon^2",
    expected="supported",
    false_variants=[{"moment": "bump_second_moment"}],
)
def constant(check: Check, moment: str = "bump_variance") -> None:
    f, point, sizes = 2 + X[0] - X[1] ** 2 / 2, (Rational(1, 4), Rational(1, 3)), (2, 4, 8, 16)
    laplacian = sympy.Add(*((1 / f).diff(x, 2) for x in X[:2])).subs(zip(X, point))
    kernels = [Kernel(Box([[-1, 1]] * 2, density=f), 1, Bump(Rational(1, m))) for m in sizes]
    scaled = [
        float(errors_at(own, point, digits=6).approximation) * m**2
        for own, m in zip(kernels, sizes)
    ]
    target = derive(moment, n=2).expression.evalf() * laplacian / 4
    check.limit(f"The bump, f = {f}", sizes, scaled, target, within=1e-3, variable="1/epsilon")


@claim(
    "lemma-2.search",
    "No random density, mollifier and point breaks that bound.",
    source="Lemma 2",
    expected="supported",
    false_variants=[{"constant": 0.01}],
)
def search(check: Check, constant: float = 0.5) -> None:
    def sides(case: Case, engine: str) -> tuple[Any, Any]:
        mollifier: Any = case.problem.mollifier
        size, z = len(case.point), case.point[0]
        variance = float(derive(f"{mollifier.kind}_variance", n=size, k=2).expression.evalf(8))
        hessian = largest(
            (1 / case.extra).diff(X[0], 2), z - mollifier.epsilon, z + mollifier.epsilon
        )
        error = errors_at(case.kernel(engine), case.point, digits=5).approximation
        return error, constant * hessian * variance * float(mollifier.epsilon) ** 2

    check.search("The error is at most the bound", interior_cases(highest_degree=3), sides)


@claim(
    "remark-3.variance",
    "For g = 1 + |y - x|^2 the error is the variance of phi^2, and so epsilon^2 / 3 for the box "
    "and n epsilon^2 / (4k + n + 2) for (1 - r^2)^k: the rate is attained.",
    source="Remark 3",
    expected="proved",
    false_variants=[{"polynomial": n / (2 * k + n + 2)}],
)
def variance(check: Check, polynomial: Any = n / (4 * k + n + 2)) -> None:
    epsilon, width, y = sympy.Symbol("epsilon"), Rational(1, 5), X[0]
    errors = check.quantities(E_box="the error with the box", E_k="that with (1 - r^2)^k")
    check.assume(epsilon > 0)
    for error, kind, value in zip(errors, ("box", "polynomial"), (Rational(1, 3), polynomial)):
        v = check.let(f"v_{kind[0]}", derive(f"{kind}_variance"))
        scaling = check.fact("Substitution", sympy.Eq(error, v * epsilon**2))
        check.conclude(f"The {kind} profile", sympy.Eq(error, value * epsilon**2), scaling)
    squares = (sympy.Integer(1), (width**2 - y**2) ** 4)
    means = [box_mean(own * (1 + y**2), [0], width) / box_mean(own, [0], width) for own in squares]
    check.instance("a line", n=1, k=2, epsilon=width, E_box=means[0] - 1, E_k=means[1] - 1)


@claim(
    "remark-3.signed-kernels",
    "The classical fourth-order kernel has second moment 0, but its square, which is what counts "
    "here, has not. So this signed kernel leaves the error of order epsilon^2.",
    source="Remark 3",
    expected="certified",
    erratum="remark",
    false_variants=[{"power": 1}],
)
def signed_kernels(check: Check, power: int = 2) -> None:
    phi, line = Rational(15, 32) * (1 - X[0] ** 2) * (3 - 7 * X[0] ** 2), [(-1, 1)]
    check.equal(f"The mass of phi = {phi}", box_integral(phi, line), 1)
    check.equal("Its second moment", box_integral(phi * X[0] ** 2, line), 0)
    check.at_most(
        "That of its square is positive",
        Rational(1, 20),
        box_integral(phi**power * X[0] ** 2, line),
    )
