"""The display before (4.1): the norm of h = phi / f."""

import sympy
from sympy import Rational

from mcd_exact import Box, BoxMollifier, Problem
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.tools import box_integral


@claim(
    "equation-4-1.norm-as-printed",
    "The squared norm of h in L2(mu) is the integral of phi^2 / f against mu.",
    source="Section 4, before (4.1)",
    latex=r"\|h\|_\mu^2 = \int_X \frac{\phi^2}{f}\, d\mu",
    expected="refuted",
    erratum="slip",
    corrected_by="equation-4-1.norm",
    false_variants=[{"against_mu": False}],
)
def norm_as_printed(check: Check, against_mu: bool = True) -> None:
    """With phi = f = 2 on [0, 1/2], h is 1, so the kernel is its squared norm at every degree."""
    f = sympy.Integer(2)
    support = [(0, Rational(1, 2))]
    case = Case(Problem(Box(support, density=f), BoxMollifier("1/4")), 3, (Rational(1, 4),))
    integral = box_integral(f**2 / f * (f if against_mu else 1), support)
    check.equal(
        "Let the mollifier phi and the density f be 2 on [0, 1/2]. The squared norm of h = phi / "
        "f, and the printed integral",
        case.value("exact"),
        integral,
        case,
    )


@claim(
    "equation-4-1.norm",
    "Since d mu = f d lambda, the integrand of |h|^2 against lambda is h^2 f = phi^2 / f.",
    source="Section 4, before (4.1)",
    latex=r"\|h\|_\mu^2 = \int_X \frac{\phi^2}{f}\, d\lambda",
    expected="proved",
    false_variants=[{"power": 0}],
)
def norm(check: Check, power: int = -1) -> None:
    phi, f = sympy.symbols("phi f")
    check.assume(f > 0)
    h = check.let("h", phi / f)
    check.conclude("The integrand against lambda", sympy.Eq(h**2 * f, phi**2 * f**power))
