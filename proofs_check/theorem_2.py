"""Theorem 2: the limits of DMCD / |phi|^2, first in the degree and then in epsilon."""

from typing import Any

from sympy import Rational

from mcd_exact import Box, BoxMollifier, Bump, Kernel, PolynomialMollifier, Problem
from proofs_check.framework.check import Case, Check
from proofs_check.framework.claim import claim

INTERVAL = Box([[0, 1]], density="1/2 + x1")
SIZES = (4, 8, 16, 32)  # of 1 / epsilon; the degree keeps pace, so that the inner limit is reached


def _estimates(point: Any) -> list[float]:
    kernels = (
        Kernel(INTERVAL, 12 * m, PolynomialMollifier(Rational(1, m), 3), "support") for m in SIZES
    )
    return [1 / float(kernel.density(point, digits=8)) for kernel in kernels]


@claim(
    "theorem-2.inside",
    "Inside the support the limit is 1 / f.",
    source="Theorem 2",
    latex=r"\lim_{\epsilon\to 0}\lim_{d\to\infty} \frac{\mathrm{DMCD}(x,x)}{\|\phi\|^2} "
    r"= \frac{1}{f(x)}",
    expected="supported",
    false_variants=[{"power": 1}],
)
def inside(check: Check, power: int = -1) -> None:
    x = Rational(1, 4)
    target = (Rational(1, 2) + x) ** power
    check.limit(
        "f = 1/2 + x on [0, 1], at 1/4",
        SIZES,
        _estimates(x),
        target,
        within=1e-3,
        variable="1/epsilon",
    )


@claim(
    "theorem-2.outside",
    "Outside the support the limit is 0: "
    "the kernel vanishes once the mollifier misses the support.",
    source="Theorem 2",
    expected="certified",
    false_variants=[{"region": "ambient"}],
)
def outside(check: Check, region: str = "support") -> None:
    for mollifier in (BoxMollifier("1/10"), Bump("1/20")):
        for degree in (5, 50):
            case = Case(Problem(INTERVAL, mollifier, region), degree, (Rational(11, 10),))
            check.equal(f"At 11/10, with {mollifier}, d = {degree}", case.value(), 0, case)


@claim(
    "theorem-2.boundary",
    "On the boundary, which the paper leaves open, the limit is 1 / f times the share of phi^2 in "
    "the tangent cone: 1/2 on a face, 1/4 at a square's corner.",
    source="Theorem 2, extended",
    latex=r"\lim_{\epsilon\to 0}\lim_{d\to\infty} \frac{\mathrm{DMCD}(x,x)}{\|\phi\|^2} "
    r"= \frac{1}{f(x)}\,\frac{\int_{T_xX}\phi^2}{\int\phi^2}",
    expected="supported",
    false_variants=[{"share": Rational(1)}],
)
def boundary(check: Check, share: Any = Rational(1, 2)) -> None:
    check.limit(
        "f = 1/2 + x on [0, 1], at 1",
        SIZES,
        _estimates(1),
        share / Rational(3, 2),
        variable="1/epsilon",
    )
    square, sizes = Box([[0, 1]] * 2, density="2 + x1*x2"), (2, 4, 8)
    kernels = (
        Kernel(square, 10 * m, BoxMollifier(half_width=Rational(1, m)), "support") for m in sizes
    )
    estimates = [1 / float(kernel.density((0, 0), engine="float")) for kernel in kernels]
    check.limit(
        "f = 2 + x1 x2 on a square, at a corner",
        sizes,
        estimates,
        share**2 / 2,
        within=0.04,
        variable="1/half-width",
    )
