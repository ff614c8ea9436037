"""Example 1: what a profile needs for its scalings to be mollifiers."""

from typing import Any

import sympy
from sympy import Rational

from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim


@claim(
    "example-1.profile-as-printed",
    "Every nonnegative profile of mass 1 in the unit ball gives mollifiers with a finite L2 norm.",
    source="Example 1",
    expected="refuted",
    erratum="statement",
    corrected_by="example-1.profile",
    false_variants=[{"power": Rational(-1, 4)}],
)
def profile_as_printed(check: Check, power: Any = Rational(-1, 2)) -> None:
    """With a finite norm, the energy between a and 2a would tend to 0 with a."""
    y, a = sympy.symbols("y a", positive=True)
    phi = (power + 1) / 2 * y**power
    mass = 2 * phi * y / (power + 1)
    energy = phi**2 * y * (sympy.log(y) if 2 * power == -1 else 1 / (2 * power + 1))
    check.step("The mass within y has the derivative", mass.diff(y), 2 * phi)
    check.step("and is 1 in all", mass.subs(y, 1), 1)
    check.step("A primitive of phi^2", energy.diff(y), phi**2)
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
def profile(check: Check, share: Any = 1) -> None:
    n, epsilon = sympy.symbols("n epsilon")
    top, mass, norm, scaled = check.quantities(
        top="the profile's maximum",
        mass="its integral",
        norm="its squared norm",
        scaled="the squared norm at the width epsilon",
    )
    check.assume(n >= 1, epsilon > 0, sympy.Eq(mass, 1))
    check.fact("Hölder's inequality", norm <= top * mass)
    check.fact("Substitution", sympy.Eq(scaled * epsilon**n, norm))
    check.conclude("The norm is finite", scaled <= share * top / epsilon**n)
    cases = {"the box": ("1/2", "1/2", 5), "3 (1 - t^2) / 4": ("3/4", "3/5", 6)}
    for name, (a, b, c) in cases.items():
        check.instance(f"{name} on a line", n=1, epsilon="1/10", mass=1, top=a, norm=b, scaled=c)
