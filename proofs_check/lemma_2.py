"""Lemma 2 and Remark 3: in R^n the approximation error is of order epsilon^2.

Its constant is v / 2 times the Hessian of g = 1/f, where v is the mean of |y|^2 under phi^2.
"""

import sympy
from sympy import Eq, Expr, Rational
from sympy.logic.boolalg import Boolean

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, derive, errors_at
from proofs_check.facts.integration import DILATION, LINEARITY
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.observations import Case
from proofs_check.notation import quantity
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
def bound(check: Check, constant: Expr = HALF, power: int = 2) -> None:
    variance = derive("box_variance").expression
    point = (HALF, 0)
    for g in (1 + X[0] ** 2 + X[1] ** 2, 3 + X[0] ** 4 - X[0] * X[1]):
        for epsilon in (Rational(1, 4), Rational(1, 100)):
            error = abs(box_mean(g, point, epsilon / sympy.sqrt(2)) - g.subs(zip(X, point)))
            # This entry of the Hessian is at most Lambda, which makes the test the stricter.
            size = g.diff(X[0], 2).subs(zip(X, point))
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
    f = 2 + X[0] - X[1] ** 2 / 2
    point = (Rational(1, 4), Rational(1, 3))
    sizes = (2, 4, 8, 16)  # of 1 / epsilon
    laplacian = sympy.Add(*((1 / f).diff(x, 2) for x in X[:2])).subs(zip(X, point))
    kernels = [Kernel(Box([[-1, 1]] * 2, density=f), 1, Bump(Rational(1, m))) for m in sizes]
    scaled = [
        float(errors_at(kernel, point, digits=6).approximation) * m**2
        for kernel, m in zip(kernels, sizes)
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
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
        mollifier = case.problem.mollifier
        assert isinstance(mollifier, BoxMollifier | PolynomialMollifier | Bump)
        width = Rational(mollifier.epsilon)
        size = len(case.point)
        z = case.point[0]
        variance = float(derive(f"{mollifier.kind}_variance", n=size, k=2).expression.evalf(8))
        hessian = largest((1 / case.extra).diff(X[0], 2), z - width, z + width)
        error = errors_at(case.kernel(engine), case.point, digits=5).approximation
        return error, constant * hessian * variance * float(width) ** 2

    check.search("The error is at most the bound", interior_cases(highest_degree=3), sides)


def _error_is_the_variance(check: Check, kind: str, epsilon: Expr) -> tuple[Expr, Boolean]:
    """For g = 1 + |y - x|^2 and this kind of profile: the error, and the step that finds it."""
    rho = quantity(check, "rho", "|y - x|, for an arbitrary point y")
    psi = quantity(check, f"psi_{kind}", f"the {kind} profile at (y - x) / epsilon")
    S = quantity(check, f"S_{kind}", "its squared norm")
    N = quantity(check, f"N_{kind}", "the squared norm of its mollifier phi")
    V = quantity(check, f"V_{kind}", "the integral of phi^2 |y - x|^2")
    H = quantity(check, f"H_{kind}", "the integral of phi^2 g")
    check.assume(N > 0)
    v = check.let(f"v_{kind}", derive(f"{kind}_variance"), "The squared profile has the variance")
    volume = epsilon**n
    square = (psi / volume) ** 2
    norm = check.apply(DILATION, u=square, v=psi**2, a=volume**-2, width=epsilon, n=n, I_u=N, I_v=S)
    moment = check.apply(
        DILATION,
        u=square * rho**2,
        v=psi**2 * (rho / epsilon) ** 2,
        a=epsilon**2 / volume**2,
        width=epsilon,
        n=n,
        I_u=V,
        I_v=v * S,
    )
    error = H / N - 1
    return error, check.show(
        "The error is the variance of phi^2, which scales with the square of the width",
        Eq(error, v * epsilon**2),
        check.apply(LINEARITY, whole=H, I_u=N, a=1, I_v=V),
        norm,
        moment,
    )


def _on_a_line(kind: str, profile: Expr, width: Expr) -> dict[str, Expr]:
    """The true values of those integrals, for a profile in x1 on [-1, 1]."""
    square = (profile.subs(X[0], X[0] / width) / width) ** 2
    support = [(-width, width)]
    return {
        f"S_{kind}": box_integral(profile**2, [(-1, 1)]),
        f"N_{kind}": box_integral(square, support),
        f"V_{kind}": box_integral(square * X[0] ** 2, support),
        f"H_{kind}": box_integral(square * (1 + X[0] ** 2), support),
    }


@claim(
    "remark-3.variance",
    "For g = 1 + |y - x|^2 the error is the variance of phi^2, and so epsilon^2 / 3 for the box "
    "and n epsilon^2 / (4k + n + 2) for (1 - r^2)^k: the rate is attained.",
    source="Remark 3",
    expected="proved",
    false_variants=[{"polynomial": n / (2 * k + n + 2)}],
)
def variance(check: Check, polynomial: Expr = n / (4 * k + n + 2)) -> None:
    epsilon = sympy.Symbol("epsilon")
    check.assume(epsilon > 0)
    for kind, value in (("box", Rational(1, 3)), ("polynomial", polynomial)):
        error, scaling = _error_is_the_variance(check, kind, epsilon)
        check.conclude(f"The {kind} profile", Eq(error, value * epsilon**2), scaling)
    width = Rational(1, 5)
    box = _on_a_line("box", sympy.S.Half, width)
    quartic = _on_a_line("polynomial", 15 * (1 - X[0] ** 2) ** 2 / 16, width)
    check.instance("a line", n=1, k=2, epsilon=width, **box, **quartic)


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
    phi = Rational(15, 32) * (1 - X[0] ** 2) * (3 - 7 * X[0] ** 2)
    line = [(-1, 1)]
    check.equal(f"The mass of phi = {phi}", box_integral(phi, line), 1)
    check.equal("Its second moment", box_integral(phi * X[0] ** 2, line), 0)
    check.at_most(
        "That of its square is positive",
        Rational(1, 20),
        box_integral(phi**power * X[0] ** 2, line),
    )
