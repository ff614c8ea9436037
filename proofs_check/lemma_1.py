"""Lemma 1: two formulas for the kernel, and its two variational forms."""

import sympy
from hypothesis import strategies as st
from sympy import Eq, Expr, Matrix, MatrixSymbol, Rational

from mcd_exact import Box, BoxMollifier, Kernel, Problem
from proofs_check.facts.hilbert import CAUCHY_SCHWARZ, RIESZ
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.observations import Case
from proofs_check.tools import Exact, X, box_integral, box_mean, fractions, positive_polynomials

N = sympy.Symbol("N", integer=True, positive=True)
U = MatrixSymbol("U", N, N)
a = MatrixSymbol("a", N, 1)
b = MatrixSymbol("b", N, 1)

# The instance: the density F on a box, the box mollifier, and a point inside and one outside.
BOUNDS = [(0, 1), (-1, 1)]
F = 2 + X[0] * X[1]
HALF_WIDTH = Rational(1, 10)
x = (Rational(1, 3), Rational(1, 2))
y = (Rational(3, 4), Rational(-2))


def _kernel() -> Kernel:
    return Kernel(Box(BOUNDS, density=F), 2, BoxMollifier(half_width=HALF_WIDTH), engine="exact")


@claim(
    "lemma-1.any-basis",
    "For a basis U q, with q orthonormal, the moment matrix U U^T turns formula (2b) into (2a).",
    source="Lemma 1(2)",
    latex=r"\ell_x(b)^\top M^{-1} \ell_y(b) = \sum_j \ell_x(q_j)\, \ell_y(q_j)",
    expected="proved",
    false_variants=[{"moment_matrix": U.T * U}],
)
def any_basis(check: Check, moment_matrix: Expr = U * U.T) -> None:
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
    terms = [
        box_mean(q, x, HALF_WIDTH) * box_mean(q, y, HALF_WIDTH)
        for q in kernel.orthonormal_polynomials()
    ]
    check.equal(f"(2a) for f = {F} at degree 2", sympy.expand(sum(terms)), kernel(x, y))
    mixed = [
        monomial + 3 * other
        for monomial, other in zip(kernel.basis(), [sympy.S.Zero, *kernel.basis("orthogonal")])
    ]
    bases = {"monomial": kernel.basis(), "orthogonal": kernel.basis("orthogonal"), "mixed": mixed}
    for name, basis in bases.items():
        M = Matrix([[box_integral(u * v * F, BOUNDS) for u in basis] for v in basis])
        left, right = (Matrix([box_mean(u, z, HALF_WIDTH) for u in basis]) for z in (x, y))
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
def variational(check: Check, share: Exact = 1) -> None:
    K, l_p, p, inner, l_r = check.quantities(
        K="the kernel MCD(x, x), by Definition 2 the squared norm of the representer r of l",
        l_p="l(p), for any p in V_d",
        p="the squared norm of p in L2(mu)",
        inner="the inner product of p with r",
        l_r="l(r)",
    )
    check.assume(p > 0, sympy.Ne(l_p, 0))
    bound = check.show(
        "The functional is an inner product with r, so the norms bound it",
        l_p**2 <= K * p,
        check.apply(RIESZ, value=l_p, inner=inner),
        check.apply(CAUCHY_SCHWARZ, inner=inner, u=K, v=p),
    )
    check.conclude("(3a): no polynomial is above the kernel", l_p**2 / p <= share * K, bound)
    check.conclude("(3b): none is below its reciprocal", p / l_p**2 >= 1 / K, bound)
    at_r = check.apply(RIESZ, value=l_r, inner=K)
    check.conclude("The representer attains both", Eq(l_r**2 / K, K), at_r, bound)
    kernel = _kernel()
    representer = kernel.representer(x)
    for name, trial in {"1 + x1 x2": 1 + X[0] * X[1], "r + x2": representer + X[1]}.items():
        check.instance(
            f"f = {F} on a box, degree 2, p = {name}",
            K=kernel(x),
            l_p=box_mean(trial, x, HALF_WIDTH),
            l_r=box_mean(representer, x, HALF_WIDTH),
            p=box_integral(trial**2 * F, BOUNDS),
            inner=box_integral(trial * representer * F, BOUNDS),
        )


@claim(
    "lemma-1.optimisers",
    "The Riesz representer, suitably scaled, attains both the maximum and the minimum.",
    source="Lemma 1(3)",
    expected="certified",
    false_variants=[{"offset": X[0]}],
)
def optimisers(check: Check, offset: Exact = 0) -> None:
    kernel = _kernel()
    optimiser = kernel.representer(x) + offset
    value = box_mean(optimiser, x, HALF_WIDTH)
    norm_squared = box_integral(optimiser**2 * F, BOUNDS)
    check.equal("(3a), at the representer over its norm", value**2 / norm_squared, kernel(x))
    check.equal(
        "(3b), at the representer over l of it", norm_squared / value**2, kernel.christoffel(x)
    )
    for rival in kernel.basis()[1:3]:
        trial = optimiser + rival
        ratio = box_mean(trial, x, HALF_WIDTH) ** 2 / box_integral(trial**2 * F, BOUNDS)
        check.at_most(f"Adding {rival} lowers the ratio", ratio, kernel(x))


@st.composite
def _cases(draw: st.DrawFn) -> Case:
    """A density on [-1, 1], a point in or around it, and a polynomial to try."""
    f = draw(positive_polynomials(X[0]))
    degree = draw(st.integers(1, 5))
    half = draw(fractions(1, 8, 8))
    z = draw(fractions(-16, 16, 8))
    trial = X[0] ** degree + sum(draw(fractions(-8, 8, 4)) * X[0] ** j for j in range(degree))
    ratio = box_mean(trial, [z], half) ** 2 / box_integral(trial**2 * f, [(-1, 1)])
    problem = Problem(Box([[-1, 1]], density=str(f)), BoxMollifier(str(half)))
    return Case(problem, degree, (z,), {"p": trial, "l(p)^2/|p|^2": ratio})


@claim(
    "lemma-1.search",
    "No random polynomial, measure and point beats the kernel in (3a).",
    source="Lemma 1(3)",
    expected="supported",
    false_variants=[{"factor": 3}],
)
def search(check: Check, factor: int = 1) -> None:
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
        return factor * case.extra["l(p)^2/|p|^2"], case.value(engine)

    check.search("l(p)^2 <= MCD |p|^2", _cases(), sides)
