"""Example 1: what a profile needs for its scalings to be mollifiers."""

import sympy
from sympy import Eq, Expr, Rational

from proofs_check.facts.integration import DILATION, HOLDER
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import Exact


@claim(
    "example-1.profile-as-printed",
    "Every nonnegative profile of mass 1 in the unit ball gives mollifiers with a finite L2 norm.",
    source="Example 1",
    expected="refuted",
    erratum="statement",
    corrected_by="example-1.profile",
    false_variants=[{"power": Rational(-1, 4)}],
)
def profile_as_printed(check: Check, power: Expr = Rational(-1, 2)) -> None:
    """With a finite norm, the energy between a and 2a would tend to 0 with a."""
    y, a = sympy.symbols("y a", positive=True)
    phi = (power + 1) / 2 * y**power
    mass = 2 * phi * y / (power + 1)
    energy = phi**2 * y * (sympy.log(y) if 2 * power == -1 else 1 / (2 * power + 1))
    check.step("The mass within y has the derivative", mass.diff(y), 2 * phi)
    check.step("The whole mass is 1", mass.subs(y, 1), 1)
    check.step("The energy within y is a primitive of phi^2", energy.diff(y), phi**2)
    check.equal(
        f"Let the profile be phi = {phi}, where y <= 1 is the distance from 0 on a line. With a "
        f"finite norm, the integral of phi^2 over [a, 2a] would vanish with a. Its limit, and 0",
        sympy.limit(sympy.expand_log(energy.subs(y, 2 * a) - energy.subs(y, a)), a, 0),
        0,
    )


@claim(
    "example-1.profile",
    "Ask that the profile be in L2. A bounded one is: its squared norm is at most its maximum, and "
    "epsilon^-n times that after scaling. Both of the example's profiles are bounded.",
    source="Example 1",
    expected="proved",
    false_variants=[{"share": Rational(1, 2)}],
)
def profile(check: Check, share: Exact = 1) -> None:
    n, epsilon = sympy.symbols("n epsilon")
    top, psi, norm, scaled = check.quantities(
        top="the maximum of the profile, whose integral is 1",
        psi="the profile at (y - z) / epsilon, for an arbitrary point y",
        norm="its squared norm",
        scaled="the squared norm at the width epsilon",
    )
    check.assume(n >= 1, epsilon > 0)
    bounded = check.apply(HOLDER, whole=norm, bound=top, I_v=1)
    dilation = check.apply(
        DILATION,
        u=(psi / epsilon**n) ** 2,
        v=psi**2,
        a=epsilon ** (-2 * n),
        width=epsilon,
        n=n,
        I_u=scaled,
        I_v=norm,
    )
    scaling = check.show(
        "Scaling divides the squared norm by epsilon^n", Eq(scaled, norm / epsilon**n), dilation
    )
    check.conclude("The norm is finite", scaled <= share * top / epsilon**n, bounded, scaling)
    line = {"n": 1, "epsilon": Rational(1, 10)}
    check.instance("the box on a line", **line, top="1/2", psi="1/2", norm="1/2", scaled=5)
    check.instance("3 (1 - t^2) / 4 on a line", **line, top="3/4", psi="3/4", norm="3/5", scaled=6)
