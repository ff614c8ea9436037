"""The projection error P, and the decomposition (4.2), which every error bound starts from."""

import sympy
from sympy.logic.boolalg import Boolean

from proofs_check.facts.hilbert import BEST_APPROXIMATION, PYTHAGORAS
from proofs_check.facts.integration import HOLDER
from proofs_check.framework.check import Check
from proofs_check.notation import (
    APPROXIMATION_ERROR,
    ERROR,
    D,
    H,
    K,
    M,
    Q,
    introduce,
    phi,
    quantity,
)

P = sympy.Symbol("P")


def projection_error(check: Check) -> Boolean:
    """Define P, and return the step P <= M Q / phi^2, which bounds it in L2(lambda)."""
    introduce(check, K, H, phi, D, Q, M)
    Q_mu = quantity(check, "Q_mu", "the squared distance of h from that polynomial in L2(mu)")
    check.assume(phi > 0, M > 0, D >= 0)
    check.let("P", (H - K) / phi**2, "The normalised projection error is")
    pythagoras = check.apply(PYTHAGORAS, whole=H, near=K, distance=D)
    check.show("A projection shortens h, so P is not negative", P >= 0, pythagoras)
    return check.show(
        "We compare with the best polynomial in L2(lambda), and then change the norm",
        P <= M * Q / phi**2,
        pythagoras,
        check.apply(BEST_APPROXIMATION, distance=D, rival=Q_mu),
        check.apply(HOLDER, whole=Q_mu, bound=M, I_v=Q),
    )


def decomposition(check: Check) -> Boolean:
    """The step (4.2), once P is defined."""
    return check.show(
        "As in (4.2), the error is at most the projection error and the approximation error",
        ERROR <= P + APPROXIMATION_ERROR,
        P >= 0,
    )
