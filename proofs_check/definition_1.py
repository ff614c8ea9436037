"""Definition 1 and Examples 1 and 2: the four axioms of a family of mollifiers.

Axioms 3 and 4 say that phi and phi^2 gather at z. By Markov's inequality they do, once their second
moments tend to 0.
"""

import sympy
from flint import acb, arb
from sympy import Eq, Expr, Rational

from mcd_exact import Box, Bump, Cap, Kernel, Sphere, Value, derive
from proofs_check.facts.integration import MARKOV
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import k, n

epsilon, delta = sympy.symbols("epsilon delta")
HALF = Rational(1, 2)

# Beyond this radius, 1 / (1 - r^2) is above 50. So the bump's profile is below exp(-50) there, and
# the integrals can stop short of the singularity at 1.
BUMP_CUT = Rational(99, 100)
BUMP_TAIL_EXPONENT = -50
BUMP_MARGIN = Rational(1, 10**9)  # allowed between the kernel's enclosure and the integrals


def _gathers(check: Check, second: Expr, variance: Expr, bound: Expr) -> None:
    """Axioms 3 and 4, where `second` and `variance` are the means of |y - z|^2 under phi and phi^2.

    Both shares beyond delta are concluded to be at most bound / delta^2.
    """
    tail, energy = check.quantities(
        tail="the mass of phi further than delta from z",
        energy="the share of phi^2 further than delta from z",
    )
    check.assume(delta > 0)
    for axiom, share, moment in ((3, tail, second), (4, energy, variance)):
        markov = check.apply(MARKOV, level=delta**2, tail=share, I_u=moment)
        check.conclude(f"Axiom {axiom}", share <= bound / delta**2, markov)


def _scaled(check: Check, kind: str, power: int) -> None:
    """Axioms 2 to 4. At the width epsilon, squared norms gain epsilon^-n, and moments epsilon^2."""
    check.assume(epsilon > 0)
    norm = check.derived(derive(f"{kind}_norm_squared"))
    check.conclude(
        "Axiom 2: for every z, the squared norm is finite and positive", norm / epsilon**n > 0
    )
    second = check.derived(derive(f"{kind}_second_moment"))
    variance = check.derived(derive(f"{kind}_variance"))
    _gathers(check, epsilon**2 * second, epsilon**2 * variance, bound=epsilon**power)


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
def box(check: Check, height: Expr = (sympy.sqrt(n) / 2) ** n, power: int = 2) -> None:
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
    def radial(power: int, order: int) -> arb:
        """The integral of r^order profile^power over [0, 1]."""

        def integrand(r: acb, analytic: bool) -> acb:
            value = (-steepness * power / (1 - r * r)).exp()
            return r**order * value if order else value

        beyond = arb(0, arb(BUMP_TAIL_EXPONENT).exp().upper())
        return acb.integral(integrand, 0, arb(BUMP_CUT.p) / BUMP_CUT.q).real + beyond

    def relative_gap(value: Value, true: arb) -> arb:
        return abs(value.upper.numerator / (true * value.upper.denominator) - 1)

    width = Rational(1, 4)
    for dimension in range(1, 5):
        area = 2 * arb.pi() ** (arb(dimension) / 2) / (arb(dimension) / 2).gamma()
        norm = radial(2, dimension - 1) / (area * radial(1, dimension - 1) ** 2) * 4**dimension
        kernel = Kernel(Box([[0, 1]] * dimension), 0, Bump(width))
        gaps = {
            "Axiom 1: the squared mass": relative_gap(kernel([HALF] * dimension), arb(1)),
            "Axiom 2: the norm over the profile's": relative_gap(kernel.norm_squared(), norm),
        }
        for text, gap in gaps.items():
            check.at_most(f"{text}, less 1, n = {dimension}, epsilon = {width}", gap, BUMP_MARGIN)
        for axiom, power in ((3, 1), (4, 2)):
            moment = radial(power, dimension + 1) / radial(power, dimension - 1)
            check.at_most(
                f"Axiom {axiom}: the second moment over epsilon^2, n = {dimension}", moment, 1
            )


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
    second = check.derived(derive("epsilon_k"))
    spread = check.derived(derive("R_k"))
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
    for width in (Rational(1), Rational(1, 4), Rational(1, 100)):
        kernel = Kernel(Sphere(3), 0, Cap(width), engine="exact")
        check.equal(f"The squared mass at epsilon = {width}", kernel("2/3,1/3,2/3"), 1)
        check.equal("The squared norm", kernel.norm_squared(), constant / width**2)


@claim(
    "example-2.resolution",
    "The zonal mollifier's resolution is epsilon_k = 2(n - 1) / (k + n - 1).",
    source="Example 2",
    latex=r"\epsilon_k = \frac{2(n-1)}{k+n-1}",
    expected="proved",
    false_variants=[{"closed_form": (n - 1) / (k + n - 1)}],
)
def resolution(check: Check, closed_form: Expr = 2 * (n - 1) / (k + n - 1)) -> None:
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
def mass_as_printed(check: Check, mass: Expr = 1 / (k + 1)) -> None:
    check.conclude("The mass", Eq(check.let("mass", derive("zonal_mass", n=3)), mass))
    kernel, norm, c = sympy.symbols("K N c")
    check.assume(c > 0, norm > 0)
    scaled = check.let("K_c", c**2 * kernel) / check.let("N_c", c**2 * norm)
    check.conclude(
        "With c phi for phi, the kernel over the squared norm", Eq(scaled, kernel / norm)
    )
