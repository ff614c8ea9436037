"""Section 5: the experiment with the mixture f_3."""

from functools import cache

import sympy
from sympy import Expr

from mcd_exact import Kernel, Sphere, Zonal, derive, error_norms, example
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.tools import X, l, n, sphere_mean

DEGREES = (15, 20, 25, 30, 35)


@cache
def _l2_errors() -> dict[str, list[float]]:
    """The norms of the error and of its two parts, at each of DEGREES."""
    rows = error_norms(example("f3"), DEGREES).rows
    parts = ("total", "projection", "approximation")
    return {part: [getattr(row.l2, part) for row in rows] for part in parts}


@claim(
    "section-5.decay",
    "For f_3, the L2 error decays like d^(-4/3).",
    source="Section 5",
    expected="supported",
    false_variants=[{"slope": -2 / 3}],
)
def decay(check: Check, slope: float = -4 / 3) -> None:
    check.rate("The total error", DEGREES, _l2_errors()["total"], slope, within=0.1)


@claim(
    "section-5.dominant-part",
    "For f_3, the approximation error dominates the projection error.",
    source="Section 5",
    expected="supported",
    false_variants=[{"parts": ("approximation", "projection")}],
)
def dominant_part(check: Check, parts: tuple[str, str] = ("projection", "approximation")) -> None:
    smaller, larger = (_l2_errors()[part] for part in parts)
    for degree, minor, major in zip(DEGREES, smaller, larger):
        check.at_most(f"In L2, at d = {degree}", minor, major)


def _dimension(check: Check) -> tuple[Expr, Expr]:
    """dim V_l, and binomial(n + l, n) in Gamma functions."""
    check.assume(l >= 1)
    count = sympy.gamma(n + l + 1) / (sympy.gamma(n + 1) * sympy.gamma(l + 1))
    size = check.let("N", derive("space_dimension"), "The dimension on the sphere is")
    return size, check.let("B", count, "The binomial coefficient is")


@claim(
    "section-5.dimension-as-printed",
    "The size that Section 5 gives, binomial(n + d, n), is the count in R^n. On the sphere it is "
    "an upper bound, by the factor (n + d)(n + d - 1) / (n (n + 2d - 1)). Here l is the degree.",
    source="Section 5",
    expected="proved",
    erratum="remark",
    false_variants=[{"factor": 1}],
)
def dimension_as_printed(
    check: Check, factor: Expr = (n + l) * (n + l - 1) / (n * (n + 2 * l - 1))
) -> None:
    size, count = _dimension(check)
    check.show("The dimension is positive", size > 0)
    ratio = check.conclude("The factor", sympy.Eq(count, factor * size))
    check.conclude("An upper bound", size <= count, ratio)


@claim(
    "section-5.dimension",
    "On the sphere, dim V_d is binomial(n + d, n) - binomial(n + d - 2, n). Here l is the degree.",
    source="Section 5",
    expected="proved",
    false_variants=[{"shift": 1}],
)
def dimension(check: Check, shift: int = 2) -> None:
    size, _ = _dimension(check)
    difference = sympy.binomial(n + l, n) - sympy.binomial(n + l - shift, n)
    check.conclude("The difference", sympy.Eq(size, difference))


@claim(
    "section-5.projection",
    "In Section 5's formula, Pi_d is the projection in L2(lambda), not that in L2(mu) as before; "
    "and its mollifiers are the powers of Section 4.2. So read, it gives the kernel on the circle.",
    source="Section 5",
    expected="certified",
    erratum="remark",
    false_variants=[{"in_mu": True}],
)
def projection(check: Check, in_mu: bool = False) -> None:
    f = 1 + X[0] / 2
    phi = 2 * (1 + X[0]) ** 2 / 3
    basis = sympy.Matrix([1, sympy.sqrt(2) * X[0], sympy.sqrt(2) * X[1]])

    def means(entries: sympy.Matrix) -> sympy.Matrix:
        return sympy.Matrix(*entries.shape, [sphere_mean(entry, 2) for entry in entries.flat()])

    M = means(basis * basis.T * f)
    coefficients = M.solve(means(basis * phi * f)) if in_mu else means(basis * phi)
    check.equal(
        f"The formula and the kernel, for f = {f}, k = 2, d = 1, at (1, 0)",
        coefficients.dot(M.solve(coefficients)),
        Kernel(Sphere(2, density=f), 1, Zonal(2))((1, 0), engine="exact"),
    )
