"""Definition 1 and Examples 1 and 2: the four axioms of a family of mollifiers.

Without local support, Axioms 3 and 4 follow once the second moments of phi and phi^2 tend to 0.
"""

from typing import Any

import sympy
from sympy import Rational, oo

from mcd_exact import Cap, Kernel, Sphere, derive
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import k, n

epsilon = sympy.Symbol("epsilon", positive=True)


def _scaled_family(check: Check, power: Any, radius: Any = 1) -> None:
    """For epsilon^power phi((y - z) / epsilon), with phi bounded, of mass 1 and this radius."""
    check.uses(
        "the substitution y = z + epsilon u multiplies Lebesgue measure by epsilon^n",
        "Axioms 3 and 4 hold for densities whose supports shrink to z",
    )
    check.identity("Axiom 1: the scaling multiplies the mass by", epsilon**power * epsilon**n, 1)
    factor = (epsilon**power) ** 2 * epsilon**n
    check.step("Axiom 2: for every z, it multiplies the squared norm by", factor, epsilon**-n)
    check.identity("Axioms 3 and 4: the support's radius is", epsilon * radius, epsilon)


@claim(
    "definition-1.box",
    "Lasserre's cubes satisfy the four axioms.",
    source="Definition 1, Example 1(1)",
    latex=r"\phi = \left(\frac{\sqrt{n}}{2}\right)^n \ \mathrm{on}\ \|y\|_\infty < "
    r"\frac{1}{\sqrt{n}}",
    expected="proved",
    false_variants=[{"height": sympy.sqrt(n) ** n}, {"power": 1 - n}],
)
def box(check: Check, height: Any = (sympy.sqrt(n) / 2) ** n, power: Any = -n) -> None:
    m = sympy.Symbol("n", positive=True)
    norm = check.derived(derive("box_norm_squared"))
    # A constant density has mass 1 just when its height is its squared norm.
    check.identity("Axiom 1: the paper's height gives mass 1", height.subs(n, m), norm.subs(n, m))
    _scaled_family(check, power, radius=sympy.sqrt(m * (1 / sympy.sqrt(m)) ** 2))


@claim(
    "definition-1.bump",
    "The smooth bumps satisfy the four axioms.",
    source="Definition 1, Example 1(2)",
    latex=r"\phi = c^{-1} \exp\left(\frac{-1}{1-\|y\|^2}\right)",
    expected="proved",
    false_variants=[{"power": n}],
)
def bump(check: Check, power: Any = -n) -> None:
    check.uses("a bounded, nonnegative, nonzero profile of compact support can be normalised")
    _scaled_family(check, power)


@claim(
    "definition-1.polynomial",
    "The profiles (1 - r^2)^k satisfy the four axioms, for each k.",
    source="Definition 1, Example 1",
    expected="proved",
    false_variants=[{"power": -n / 2}],
)
def polynomial(check: Check, power: Any = -n) -> None:
    check.derived(derive("polynomial_norm_squared"))
    _scaled_family(check, power)


@claim(
    "definition-1.zonal",
    "The zonal profiles ((1 + t)/2)^k, divided by their masses, satisfy the four axioms.",
    source="Definition 1, Example 2",
    expected="proved",
    false_variants=[{"profile": "1 + t/2"}],
)
def zonal(check: Check, profile: str | None = None) -> None:
    check.uses("Markov's inequality, and the continuity of the test function")
    ranges = {n: sympy.Symbol("m", nonnegative=True) + 2, k: sympy.Symbol("k", nonnegative=True)}
    for axiom, name in ((1, "zonal_mass"), (2, "zonal_norm_squared")):
        size = derive(name, profile=profile).expression.subs(ranges)
        check.nonnegative(f"Axiom {axiom}: with n = m + 2, {name} is positive and finite", 1 / size)
    for axiom, name in ((3, "epsilon_k"), (4, "R_k")):
        moment = derive(name, profile=profile).expression
        check.identity(f"Axiom {axiom}: {name} = {moment} tends to", sympy.limit(moment, k, oo), 0)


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
    check.identity("That is the closed form", check.derived(derive("epsilon_k")), closed_form)


@claim(
    "example-2.mass-as-printed",
    "The function g_k(<x, y>), which Section 4.2 calls a mollifier, has mass 1.",
    source="Example 2, Section 4.2",
    expected="refuted",
    corrected_by="definition-1.zonal",
    false_variants=[{"profile": "5*((1 + t)/2)^4"}],
)
def mass_as_printed(check: Check, profile: str | None = None) -> None:
    mass = derive("zonal_mass", n=3, k=4, profile=profile).expression
    check.equal("The mass at n = 3, k = 4", mass, 1, "mcd-exact derive zonal_mass --n 3 --k 4")
