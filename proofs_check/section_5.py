"""Section 5: the experiment with the mixture f_3."""

from functools import cache
from typing import Any

import sympy
from sympy import oo

from mcd_exact import Kernel, Sphere, derive, error_norms, example
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import l

DEGREES = (15, 20, 25, 30, 35)


@cache
def _norms() -> list[Any]:
    return [row.l2 for row in error_norms(example("f3"), DEGREES).rows]


@claim(
    "section-5.decay",
    "For f_3, the L2 error decays like d^(-4/3).",
    source="Section 5",
    expected="supported",
    false_variants=[{"slope": -2 / 3}],
)
def decay(check: Check, slope: float = -4 / 3) -> None:
    check.rate("The total error", DEGREES, [norms.total for norms in _norms()], slope, within=0.1)


@claim(
    "section-5.dominant-part",
    "For f_3, the approximation error dominates the projection error.",
    source="Section 5",
    expected="supported",
    false_variants=[{"parts": ("approximation", "projection")}],
)
def dominant_part(check: Check, parts: tuple[str, str] = ("projection", "approximation")) -> None:
    for degree, norms in zip(DEGREES, _norms()):
        check.at_most(f"In L2, at d = {degree}", *(getattr(norms, part) for part in parts))


@claim(
    "section-5.dimension-as-printed",
    "On the sphere in R^n, the moment matrix has a size of the order of binomial(n + d, n).",
    source="Section 5",
    expected="refuted",
    corrected_by="section-5.dimension",
    false_variants=[{"variables": 2}],
)
def dimension_as_printed(check: Check, variables: int = 3) -> None:
    size, count = (
        derive("space_dimension", n=3).expression,
        sympy.expand_func(sympy.binomial(l + variables, variables)),
    )
    check.step(
        "For n = 3 and d = 30, the size is", size.subs(l, 30), Kernel(Sphere(3), 30).dimension
    )
    text = (
        f"The ratio of {size} to {sympy.factor(count)} would have a positive limit; "
        "that limit's sign"
    )
    check.equal(
        text,
        sympy.sign(sympy.limit(size / count, l, oo)),
        1,
        "mcd-exact derive space_dimension --n 3",
    )


@claim(
    "section-5.dimension",
    "It is binomial(n + d, n) - binomial(n + d - 2, n), of the order of d^(n-1): (d + 1)^2 for n "
    "= 3.",
    source="Section 5",
    expected="proved",
    false_variants=[{"shift": 1}],
)
def dimension(check: Check, shift: int = 2) -> None:
    size = check.derived(derive("space_dimension"))
    n = sympy.Symbol("n")
    difference = sympy.binomial(n + l, n) - sympy.binomial(n + l - shift, n)
    check.identity(
        "With l for d, the quotient is",
        sympy.gammasimp((difference / size).rewrite(sympy.gamma)),
        1,
    )
