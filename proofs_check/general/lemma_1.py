"""Lemma 1 on any variety: the kernel exists, has two formulas, and solves two optimisations."""

import sympy
from sympy import Eq, Expr, Implies, Matrix, Rational, Sum, symbols

from mcd_exact import Box, BoxMollifier, Kernel
from proofs_check.facts import hilbert, integration
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.relations import for_all
from proofs_check.general.instances import sequence
from proofs_check.general.kernel import dominated
from proofs_check.tools import X, box_integral, box_mean

i, j, N = symbols("i j N", integer=True)
p, K_xy = symbols("p K_xy")


def _is_well_defined(check: Check) -> None:
    _, level, mass, total = check.quantities(
        p="|p|^2 in L2(mu), for any p in V_d that is not 0 on Z",
        level="half the maximum of p^2 on X",
        mass="the measure under mu of the set where p^2 exceeds that level",
        total="mu(X)",
    )
    check.assume(total > 0)
    is_seen = check.by_hand(
        "The measure sees where p is large",
        (level > 0) & (mass > 0),
        """X is compact, so p^2 has a maximum on it. X is Zariski dense and p is not 0 on Z, so that
        maximum is positive. The set where p^2 exceeds half of it is open, since p is continuous,
        and has a point of X. By the definition of the support, such a set has positive measure.""",
    )
    markov = check.apply(integration.MARKOV, is_seen, level=level, tail=mass / total, I_u=p / total)
    check.conclude(
        "(1) The form is positive definite, so V_d is a Hilbert space and Riesz's theorem gives "
        "each l_z one representer r_z",
        p > 0,
        is_seen,
        markov,
    )


def _in_an_orthonormal_basis(check: Check) -> None:
    check.quantities(K_xy="the kernel MCD(x, y), which is <r_x, r_y>")
    lq_x, lq_y, rq_x, rq_y = check.functions(
        lq_x="j -> l_x(q_j), for any orthonormal basis q_1, ..., q_N of V_d",
        lq_y="j -> l_y(q_j)",
        rq_x="j -> <r_x, q_j>, which is l_x(q_j) by Definition 2",
        rq_y="j -> <r_y, q_j>, which is l_y(q_j) likewise",
    )
    check.assume(N >= 1, for_all(j, Eq(rq_x(j), lq_x(j))), for_all(j, Eq(rq_y(j), lq_y(j))))
    parseval = check.apply(hilbert.PARSEVAL, inner=K_xy, a=rq_x, b=rq_y, N=N)
    formula = Sum(lq_x(j) * lq_y(j), (j, 1, N))
    termwise = check.show(
        "The coefficients of a representer are the values of its functional",
        Eq(Sum(rq_x(j) * rq_y(j), (j, 1, N)), formula),
    )
    check.conclude("(2a) This is the first formula", Eq(K_xy, formula), parseval, termwise)


def _in_any_basis(check: Check, sign: int) -> None:
    M, lb_x, lb_y, e, r, w = check.functions(
        M="(i, j) -> <b_i, b_j>, the moment matrix of any basis b_1, ..., b_N of V_d",
        lb_x="i -> l_x(b_i)",
        lb_y="i -> l_y(b_i)",
        e="the coordinates of p in that basis",
        r="those of r_x",
        w="the vector M^-1 l_y(b), which holds the coordinates of a polynomial s",
    )
    ly_r, lx_s, r_s = check.quantities(ly_r="l_y(r_x)", lx_s="l_x(s)", r_s="<r_x, s>")
    check.conclude(
        "The moment matrix is positive definite by (1), and so has an inverse",
        Sum(e(i) * Sum(M(i, j) * e(j), (j, 1, N)), (i, 1, N)) > 0,
        check.apply(hilbert.GRAM, inner=p, a=e, b=e, G=M, N=N),
        p > 0,
    )
    row = Sum(M(i, j) * w(j), (j, 1, N))
    check.assume(for_all(i, Eq(row, lb_y(i)), i >= 1, i <= N))
    termwise = check.show(
        "The vector M w is l_y(b)",
        Eq(Sum(r(i) * row, (i, 1, N)), Sum(r(i) * lb_y(i), (i, 1, N))),
    )
    through_s = check.show(
        "So s has the same inner product with r_x as r_y has",
        Eq(K_xy, r_s),
        termwise,
        check.apply(hilbert.RIESZ, value=ly_r, inner=K_xy),
        check.apply(hilbert.LINEAR_FUNCTIONAL, value=ly_r, a=r, b=lb_y, N=N),
        check.apply(hilbert.GRAM, inner=r_s, a=r, b=w, G=M, N=N),
    )
    check.conclude(
        "(2b) That inner product is l_x(s), which is the second formula",
        Eq(K_xy, sign * Sum(w(i) * lb_x(i), (i, 1, N))),
        through_s,
        check.apply(hilbert.RIESZ, value=lx_s, inner=r_s),
        check.apply(hilbert.LINEAR_FUNCTIONAL, value=lx_s, a=w, b=lb_x, N=N),
    )


def _optimisations(check: Check, share: Expr) -> None:
    K, l_p, r_p, l_r = check.quantities(
        K="the kernel MCD(x, x), which is |r_x|^2", l_p="l_x(p)", r_p="<r_x, p>", l_r="l_x(r_x)"
    )
    bound = dominated(check, K, l_p, r_p, p)
    at_representer = check.apply(hilbert.RIESZ, value=l_r, inner=K)
    check.conclude(
        "(3a) Scaled to norm 1, no polynomial has l_x(p)^2 above the kernel",
        l_p**2 / p <= share * K,
        bound,
        p > 0,
    )
    check.conclude(
        "(3b) Scaled to l_x(p) = 1, none has |p|^2 below its reciprocal",
        Implies(sympy.Ne(l_p, 0), (K > 0) & (p / l_p**2 >= 1 / K)),
        bound,
        p > 0,
    )
    check.conclude(
        "Scaled in those ways, the representer attains both",
        Implies(K > 0, Eq(l_r**2 / K, K) & Eq(K / l_r**2, 1 / K)),
        at_representer,
    )


def _add_instance(check: Check) -> None:
    """At degree 1 on a square, with p = 1 + x1, whose square exceeds 2 for x1 > sqrt(2) - 1."""
    square, f, half_width = [(0, 1), (0, 1)], 2 + X[0] * X[1], Rational(1, 10)
    x, y = (Rational(1, 3), Rational(1, 2)), (Rational(3, 4), Rational(-2))
    kernel = Kernel(Box(square, density=f), 1, BoxMollifier(half_width=half_width), engine="exact")
    basis, trial = [sympy.Integer(1), X[0], X[0] + X[1]], 1 + X[0]
    orthonormal, r_x, r_y = kernel.orthonormal_polynomials(), *map(kernel.representer, (x, y))

    def inner(u: Expr, v: Expr) -> Expr:
        product: Expr = box_integral(u * v * f, square)
        return product

    def means(polynomials: list[Expr], point: tuple[Expr, Expr]) -> list[Expr]:
        return [box_mean(u, point, half_width) for u in polynomials]

    moments = Matrix([[inner(u, v) for v in basis] for u in basis])
    w = list(moments.solve(Matrix(means(basis, y))))
    s = Matrix(w).dot(basis)
    rows = [sequence(row)(j) for row in moments.tolist()]
    check.instance(
        f"f = {f} on the unit square, a box of half-width {half_width}, d = 1, p = {trial}",
        N=len(basis),
        p=inner(trial, trial),
        level=2,
        total=box_integral(f, square),
        mass=box_integral(f, [(sympy.sqrt(2) - 1, 1), (0, 1)]),
        K=kernel(x),
        K_xy=kernel(x, y),
        lq_x=sequence(means(orthonormal, x)),
        lq_y=sequence(means(orthonormal, y)),
        rq_x=sequence([inner(r_x, q) for q in orthonormal]),
        rq_y=sequence([inner(r_y, q) for q in orthonormal]),
        M=sympy.Lambda((i, j), sequence(rows)(i)),
        lb_x=sequence(means(basis, x)),
        lb_y=sequence(means(basis, y)),
        e=sequence(list(map(sympy.Integer, (1, 1, 0)))),
        r=sequence(list(moments.solve(Matrix([inner(r_x, u) for u in basis])))),
        w=sequence(w),
        ly_r=box_mean(r_x, y, half_width),
        lx_s=box_mean(s, x, half_width),
        r_s=inner(r_x, s),
        l_p=box_mean(trial, x, half_width),
        r_p=inner(r_x, trial),
        l_r=box_mean(r_x, x, half_width),
    )


@claim(
    "lemma-1.general",
    "Let a finite measure have a compact, Zariski dense support in any variety Z, and let the "
    "polynomials of degree d be integrable against the mollifiers over the Borel set A. Then (1) "
    "the kernel is well defined, (2) both formulas give it, in any orthonormal basis and in any "
    "basis, and (3) on the diagonal it is the maximum of l(p)^2 over |p| = 1. Where it is not 0, "
    "its reciprocal is the minimum of |p|^2 over l(p) = 1.",
    source="Lemma 1",
    latex=r"\mathrm{MCD}(x,y) = \sum_j \ell_x(q_j)\,\ell_y(q_j) = \ell_x(b)^\top M^{-1} \ell_y(b)",
    expected="proved",
    false_variants=[{"sign": -1}, {"share": Rational(1, 2)}],
)
def general(check: Check, sign: int = 1, share: Expr = sympy.S.One) -> None:
    _is_well_defined(check)
    _in_an_orthonormal_basis(check)
    _in_any_basis(check, sign)
    _optimisations(check, share)
    _add_instance(check)
