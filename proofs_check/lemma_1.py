"""Lemma 1: two formulas for the kernel, and its two variational forms."""

from typing import Any

import sympy
from hypothesis import strategies as st
from sympy import Matrix, MatrixSymbol, Rational

from mcd_exact import Box, BoxMollifier, Kernel, Problem
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.tools import X, box_integral, box_mean, fractions, positive_polynomials

N = sympy.Symbol("N", integer=True, positive=True)
U, a, b = MatrixSymbol("U", N, N), MatrixSymbol("a", N, 1), MatrixSymbol("b", N, 1)

BOUNDS, F, HALF = [(0, 1), (-1, 1)], 2 + X[0] * X[1], Rational(1, 10)
x, y = (Rational(1, 3), Rational(1, 2)), (Rational(3, 4), Rational(-2))


def _kernel() -> Kernel:
    return Kernel(Box(BOUNDS, density=F), 2, BoxMollifier(half_width=HALF), engine="exact")


@claim(
    "lemma-1.any-basis",
    "For a basis U q, with q orthonormal, the moment matrix U U^T turns formula (2b) into (2a).",
    source="Lemma 1(2)",
    latex=r"\ell_x(b)^\top M^{-1} \ell_y(b) = \sum_j \ell_x(q_j)\, \ell_y(q_j)",
    expected="proved",
    false_variants=[{"moment_matrix": U.T * U}],
)
def any_basis(check: Check, moment_matrix: Any = U * U.T) -> None:
    left = sympy.MatMul((U * a).T, sympy.Inverse(moment_matrix), U * b)
    check.identity("With a and b the values of the two functionals on q", left, a.T * b)


@claim(
    "lemma-1.formulas",
    "Both formulas give the kernel, off the diagonal too, in three bases.",
    source="Lemma 1(2)",
    expected="certified",
    false_variants=[{"power": 1}],
)
def formulas(check: Check, power: int = -1) -> None:
    kernel = _kernel()
    terms = [box_mean(q, x, HALF) * box_mean(q, y, HALF) for q in kernel.orthonormal_polynomials()]
    check.equal(f"(2a) for f = {F} at degree 2", sympy.expand(sum(terms)), kernel(x, y))
    mixed = [
        monomial + 3 * other
        for monomial, other in zip(kernel.basis(), [sympy.S.Zero, *kernel.basis("orthogonal")])
    ]
    bases = {"monomial": kernel.basis(), "orthogonal": kernel.basis("orthogonal"), "mixed": mixed}
    for name, basis in bases.items():
        M = Matrix([[box_integral(u * v * F, BOUNDS) for u in basis] for v in basis])
        left, right = (Matrix([box_mean(u, z, HALF) for u in basis]) for z in (x, y))
        check.equal(f"(2b) in the {name} basis", left.dot(M**power * right), kernel(x, y))


@claim(
    "lemma-1.variational",
    "The kernel is the maximum of l(p)^2 / |p|^2, "
    "and its reciprocal the minimum of |p|^2 / l(p)^2.",
    source="Lemma 1(3)",
    latex=r"\mathrm{MCD}(x,x) = \max_{p \in V_d} \frac{\ell_x(p)^2}{\|p\|_\mu^2}",
    expected="proved",
    false_variants=[{"share": Rational(1, 2)}],
)
def variational(check: Check, share: Any = 1) -> None:
    K, l_p, p, inner, r, l_r = check.quantities(
        K="the kernel MCD(x, x)",
        l_p="l(p), for any p in V_d",
        p="the squared norm of p in L2(mu)",
        inner="the inner product of p with the Riesz representer r of l",
        r="the squared norm of r",
        l_r="l(r)",
    )
    check.assume(p > 0, sympy.Ne(l_p, 0))
    check.fact("Definition 2", sympy.Eq(K, r))
    check.fact("Riesz's representation, at p", sympy.Eq(l_p, inner))
    check.fact("Riesz's representation, at r", sympy.Eq(l_r, r))
    check.fact("Cauchy-Schwarz", inner**2 <= r * p)
    check.conclude("(3a): no polynomial is above the kernel", l_p**2 / p <= share * K)
    check.conclude("(3b): none is below its reciprocal", p / l_p**2 >= 1 / K)
    check.conclude("The representer attains both", sympy.Eq(l_r**2 / r, K))
    kernel = _kernel()
    representer = kernel.representer(x)
    for trial in (1 + X[0] * X[1], representer + X[1]):
        products = {"p": trial**2, "inner": trial * representer, "r": representer**2}
        check.instance(
            f"f = {F} on a box, degree 2, p = {trial if len(str(trial)) < 20 else 'r + x2'}",
            K=kernel(x),
            l_p=box_mean(trial, x, HALF),
            l_r=box_mean(representer, x, HALF),
            **{name: box_integral(own * F, BOUNDS) for name, own in products.items()},
        )


@claim(
    "lemma-1.optimisers",
    "The Riesz representer, suitably scaled, attains both the maximum and the minimum.",
    source="Lemma 1(3)",
    expected="certified",
    false_variants=[{"offset": X[0]}],
)
def optimisers(check: Check, offset: Any = 0) -> None:
    kernel = _kernel()
    optimiser = kernel.representer(x) + offset
    value, norm_squared = box_mean(optimiser, x, HALF), box_integral(optimiser**2 * F, BOUNDS)
    check.equal("(3a), at the representer over its norm", value**2 / norm_squared, kernel(x))
    check.equal(
        "(3b), at the representer over l of it", norm_squared / value**2, kernel.christoffel(x)
    )
    for rival in kernel.basis()[1:3]:
        ratio = box_mean(optimiser + rival, x, HALF) ** 2 / box_integral(
            (optimiser + rival) ** 2 * F, BOUNDS
        )
        check.at_most(f"Adding {rival} lowers the ratio", ratio, kernel(x))


@st.composite
def _cases(draw: Any) -> Case:
    f, degree = draw(positive_polynomials(X[0])), draw(st.integers(1, 5))
    half, z = draw(fractions(1, 8, 8)), draw(fractions(-16, 16, 8))
    trial = X[0] ** degree + sum(draw(fractions(-8, 8, 4)) * X[0] ** j for j in range(degree))
    ratio = box_mean(trial, [z], half) ** 2 / box_integral(trial**2 * f, [(-1, 1)])
    problem = Problem(Box([[-1, 1]], density=f), BoxMollifier(half))
    return Case(problem, degree, (z,), {"p": trial, "l(p)^2/|p|^2": ratio})


@claim(
    "lemma-1.search",
    "No random polynomial, measure and point beats the kernel in (3a).",
    source="Lemma 1(3)",
    expected="supported",
    false_variants=[{"factor": 3}],
)
def search(check: Check, factor: int = 1) -> None:
    check.search(
        "l(p)^2 <= MCD |p|^2",
        _cases(),
        lambda case, engine: (factor * case.extra["l(p)^2/|p|^2"], case.value(engine)),
    )
