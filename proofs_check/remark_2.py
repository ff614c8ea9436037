"""Remark 2: when a support is Zariski dense, which Lemma 1 needs."""

import sympy
from sympy import Expr, Rational

from mcd_exact import Kernel, Sphere
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import X

x, y, z = X[:3]


@claim(
    "remark-2.zariski-as-printed",
    "In an irreducible real variety, every set with nonempty relative interior is Zariski dense.",
    source="Remark 2",
    expected="refuted",
    erratum="statement",
    corrected_by="remark-2.zariski",
    false_variants=[{"witness": x**2 - y**2 * z}],
)
def zariski_as_printed(check: Check, witness: Expr = x) -> None:
    """Whitney's umbrella has a handle, on which it is only a line."""
    umbrella = x**2 - y**2 * z
    depth = sympy.Symbol("w", positive=True)
    check.uses("an irreducible polynomial that changes sign defines an irreducible real variety")
    check.step(
        f"Z is {umbrella} = 0, which has this many factors", len(sympy.factor_list(umbrella)[1]), 1
    )
    check.step(
        "Where x3 = -w < 0, Z has only x1 = x2 = 0", umbrella.subs(z, -depth), x**2 + depth * y**2
    )
    check.step(
        f"So X = (0, 0, [-2, -1]) has interior in Z. On it, {witness} is",
        witness.subs({x: 0, y: 0}),
        0,
    )
    point = {x: 1, y: 1, z: 1}
    check.step("The point (1, 1, 1) is on Z", umbrella.subs(point), 0)
    check.equal(
        "Z is Whitney's umbrella x1^2 = x2^2 x3, and X is its handle x1 = x2 = 0, -2 <= x3 <= -1. "
        f"Were X dense, {witness}, which is 0 on X, would be 0 at the point (1, 1, 1) of Z",
        witness.subs(point),
        0,
    )


@claim(
    "remark-2.zariski",
    "The paper's own supports are not affected. On two caps of the 2-sphere, no nonzero polynomial "
    "of V_3 vanishes: the moment matrix has full rank.",
    source="Remark 2",
    expected="certified",
    false_variants=[{"missing": 1}],
)
def zariski(check: Check, missing: int = 0) -> None:
    for cosine in (Rational(0), Rational(99, 100)):
        kernel = Kernel(Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": cosine}), 3)
        rank = kernel.moment_matrix().to_DM().rank()
        check.equal(f"The rank at degree 3, for x3 >= {cosine}", rank, kernel.dimension - missing)
