"""Steps that several proofs share: the kernel as the squared norm of a projection.

Throughout, phi is the mollifier at x, l(p) is the integral of phi p against lambda, r is the
representer of l in V_d, and h = phi / f on X. Inner products are those of L2(mu).
"""

from sympy import Eq, Expr, symbols
from sympy.logic.boolalg import Boolean

from proofs_check.facts import hilbert
from proofs_check.framework.check import Check

K, H, D, W = symbols("K H D W")


def name_energies(check: Check) -> None:
    """Introduce H and W, whose ratio is the mean of 1/f under phi^2."""
    check.quantities(
        H="|h|^2 in L2(mu) for h = phi / f, which is the integral of phi^2 / f over X",
        W="the integral of phi^2, the mollifier's squared norm in L2(lambda)",
    )
    check.assume(W > 0)


def deficit(check: Check) -> Boolean:
    """The step H - K = D, for the kernel whose functional integrates over X."""
    name_energies(check)
    _, _, P, l_r, l_P, h_r, h_P, r_P = check.quantities(
        K="the kernel DMCD(x, x), which is |r|^2 for the representer r of l in V_d",
        D="|h - Pi h|^2, for the projection Pi onto V_d in L2(mu)",
        P="|Pi h|^2",
        l_r="l(r), where l(p) is the integral of phi p over X",
        l_P="l(Pi h)",
        h_r="<h, r>",
        h_P="<h, Pi h>",
        r_P="<r, Pi h>",
    )

    def agree_on(value: Expr, with_r: Expr, with_h: Expr, with_projection: Expr) -> list[Boolean]:
        return [
            check.apply(hilbert.RIESZ, value=value, inner=with_r),
            check.apply(hilbert.WEIGHTED_PRODUCT, inner=with_h, value=value),
            check.apply(hilbert.PROJECTION, whole=with_h, near=with_projection),
        ]

    is_projection = check.show(
        "Both r and Pi h represent l on V_d. Testing that on each gives Equation (4.1)",
        Eq(K, P),
        *agree_on(l_r, K, h_r, r_P),
        *agree_on(l_P, r_P, h_P, P),
    )
    pythagoras = check.apply(hilbert.PYTHAGORAS, whole=H, near=P, distance=D)
    check.assume(D >= 0)
    return check.show(
        "So the kernel falls short of |h|^2 by the squared distance of h from V_d",
        Eq(H - K, D),
        is_projection,
        pythagoras,
    )


def dominated(check: Check, kernel: Expr, value: Expr, inner: Expr, norm: Expr) -> Boolean:
    """The step l(p)^2 <= kernel |p|^2, from l(p), <r, p> and |p|^2 for a polynomial p of V_d."""
    return check.show(
        "As Lemma 1(3) says, l(p)^2 is at most the kernel times |p|^2",
        value**2 <= kernel * norm,
        check.apply(hilbert.RIESZ, value=value, inner=inner),
        check.apply(hilbert.CAUCHY_SCHWARZ, inner=inner, u=kernel, v=norm),
    )
