"""Definition 1 and Examples 1 and 2: the four axioms of a family of mollifiers.

Axioms 3 and 4 say that phi and phi^2 gather at z. By Markov's inequality they do, once their second
moments tend to 0.
"""

from typing import Any

import sympy
from flint import acb, arb
from sympy import Eq, Rational

from mcd_exact import Box, Bump, Cap, Kernel, Sphere, derive
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import k, n

epsilon, delta = sympy.symbols("epsilon delta")
HALF = Rational(1, 2)


def _gathers(check: Check, second: Any, variance: Any, bound: Any) -> None:
    """`second` and `variance` are the means of |y - z|^2 under phi and under phi^2."""
    tail, energy = check.quantities(
        tail="the mass of phi further than delta from z",
        energy="the share of phi^2 further than delta from z",
    )
    check.assume(delta > 0)
    for axiom, share, moment in ((3, tail, second), (4, energy, variance)):
        markov = check.fact("Markov's inequality", share * delta**2 <= moment)
        check.conclude(f"Axiom {axiom}", share <= bound / delta**2, markov)


def _scaled(check: Check, kind: str, power: Any) -> Any:
    """At the width epsilon, squared norms gain epsilon^-n, and second moments epsilon^2."""
    check.assume(epsilon > 0)
    norm = check.derived(derive(f"{kind}_norm_squared"))
    check.conclude(
        "Axiom 2: for every z, the squared norm is finite and positive", norm / epsilon**n > 0
    )
    moments = (check.derived(derive(f"{kind}_{name}")) for name in ("second_moment", "variance"))
    _gathers(check, *(epsilon**2 * own for own in moments), bound=epsilon**power)  # type: ignore[misc]
    return norm


@claim(
    "definition-1.box",
    "Lasserre's cube has mass 1 and a finite norm, and the shares of phi and phi^2 beyond delta "
    "are at most (epsilon / delta)^2: the four axioms.",
    source="Definition 1, Example 1(1)",
    latex=r"\phi = \left(\frac{\sqrt{n}}{2}\right)^n \ \mathrm{on}\ \|y\|_\infty < "
    r"\frac{1}{\sqrt{n}}",
    expected="proved",
    false_variants=[{"height": sympy.sqrt(n) ** n}, {"power": 4}],
)
def box(check: Check, height: Any = (sympy.sqrt(n) / 2) ** n, power: int = 2) -> None:
    _scaled(check, "box", power)
    check.conclude("Axiom 1: the height times the volume", Eq(height * (2 / sympy.sqrt(n)) ** n, 1))
    check.instance("a line", n=1, epsilon="1/10", delta="1/20", tail=HALF, energy=HALF)


@claim(
    "definition-1.bump",
    "In 1 to 4 dimensions the bump has mass 1 and the norm that its profile gives, and the second "
    "moments of phi and phi^2 are below epsilon^2, as the four axioms need.",
    source="Definition 1, Example 1(2)",
    latex=r"\phi = c^{-1} \exp\left(\frac{-1}{1-\|y\|^2}\right)",
    expected="certified",
    false_variants=[{"steepness": 2}],
)
def bump(check: Check, steepness: int = 1) -> None:
    def radial(power: int, order: int) -> Any:
        """The integral of r^order profile^power. Beyond r = 0.99 the profile is below exp(-50)."""

        def integrand(r: Any, analytic: bool) -> Any:
            return (r**order if order else 1) * (-steepness * power / (1 - r * r)).exp()

        return acb.integral(integrand, 0, arb(99) / 100).real + arb(0, arb(-50).exp().upper())

    width, margin = Rational(1, 4), Rational(1, 10**9)
    for size in range(1, 5):
        area = 2 * arb.pi() ** (arb(size) / 2) / (arb(size) / 2).gamma()
        kernel = Kernel(Box([[0, 1]] * size), 0, Bump(width))
        found = kernel([HALF] * size).upper, kernel.norm_squared().upper
        norm = radial(2, size - 1) / (area * radial(1, size - 1) ** 2) * 4**size
        names = "Axiom 1: the squared mass, less 1", "Axiom 2: the norm over the profile's, less 1"
        for name, value, true in zip(names, found, (arb(1), norm)):
            gap = abs(value.numerator / (true * value.denominator) - 1)
            check.at_most(f"{name}, n = {size}, epsilon = {width}", gap, margin)
        for axiom, power in ((3, 1), (4, 2)):
            moment = radial(power, size + 1) / radial(power, size - 1)
            check.at_most(f"Axiom {axiom}: the second moment over epsilon^2, n = {size}", moment, 1)


@claim(
    "definition-1.polynomial",
    "The normalised profiles (1 - r^2)^k have a finite norm, and the shares of phi and phi^2 "
    "beyond delta are at most (epsilon / delta)^2: the four axioms.",
    source="Definition 1, Example 1",
    expected="proved",
    false_variants=[{"power": 4}],
)
def polynomial(check: Check, power: int = 2) -> None:
    _scaled(check, "polynomial", power)
    check.instance(
        "1 - r^2 on a line", n=1, k=1, epsilon="1/10", delta="1/20", tail="5/16", energy="53/256"
    )


@claim(
    "definition-1.zonal",
    "The profiles ((1 + t)/2)^k have a positive mass and, divided by it, a finite norm; the shares "
    "of phi and phi^2 beyond delta are at most 2 (n - 1) / ((k + 1) delta^2): the four axioms.",
    source="Definition 1, Example 2",
    expected="proved",
    false_variants=[{"power": 2}],
)
def zonal(check: Check, power: int = 1) -> None:
    for axiom, name in ((1, "zonal_mass"), (2, "zonal_norm_squared")):
        check.conclude(f"Axiom {axiom}", check.derived(derive(name)) > 0)
    second, spread = (check.derived(derive(name)) for name in ("epsilon_k", "R_k"))
    _gathers(check, second, 2 * spread, 2 * (n - 1) / (k + 1) ** power)
    # On the 2-sphere, r = 1 - |y - z|^2 / 4 is uniform.
    r = Rational(99, 100)
    check.instance("the 2-sphere", n=3, k=99, delta="1/5", tail=r**100, energy=r**199)


@claim(
    "definition-1.cap",
    "Caps on the 2-sphere have mass 1 and squared norm 4 / epsilon^2. Local support gives the "
    "rest.",
    source="Definition 1",
    expected="certified",
    false_variants=[{"constant": 2}],
)
def cap(check: Check, constant: int = 4) -> None:
    for size in (Rational(1), Rational(1, 4), Rational(1, 100)):
        kernel = Kernel(Sphere(3), 0, Cap(size), engine="exact")
        check.equal(f"The squared mass at epsilon = {size}", kernel("2/3,1/3,2/3"), 1)
        check.equal("The squared norm", kernel.norm_squared(), constant / size**2)


@claim(
    "example-2.resolution",
    "The zonal mollifier's resolution is epsilon_k = 2(n - 1) / (k + n - 1).",
    source="Example 2",
    latex=r"\epsilon_k = \frac{2(n-1)}{k+n-1}",
    expected="proved",
    false_variants=[{"closed_form": (n - 1) / (k + n - 1)}],
)
def resolution(check: Check, closed_form: Any = 2 * (n - 1) / (k + n - 1)) -> None:
    check.conclude("The closed form", Eq(check.let("epsilon_k", derive("epsilon_k")), closed_form))


@claim(
    "example-2.mass-as-printed",
    "Section 4.2 works with g_k(<x, y>), whose mass on the 2-sphere is 1 / (k + 1). No harm is "
    "done: Example 2 divides by the mass, and a factor cancels from the estimator.",
    source="Example 2, Section 4.2",
    expected="proved",
    erratum="remark",
    false_variants=[{"mass": 1}],
)
def mass_as_printed(check: Check, mass: Any = 1 / (k + 1)) -> None:
    check.conclude("The mass", Eq(check.let("mass", derive("zonal_mass", n=3)), mass))
    kernel, norm, c = sympy.symbols("K N c")
    check.assume(c > 0, norm > 0)
    scaled = check.let("K_c", c**2 * kernel) / check.let("N_c", c**2 * norm)
    check.conclude(
        "With c phi for phi, the kernel over the squared norm", Eq(scaled, kernel / norm)
    )
