"""Theorem 1: the kernel grows exponentially off the support, and is bounded inside it."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from hypothesis import strategies as st
from sympy import Rational

from mcd_exact import Box, BoxMollifier, Cap, PolynomialMollifier, Problem, Sphere, Union
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.observations import Case
from proofs_check.tools import (
    X,
    box_integral,
    box_mean,
    fractions,
    interior_cases,
    local_mollifiers,
    positive_polynomials,
)

Rounding = Callable[[Any], int]
QUARTER = Rational(1, 4)


def lower_bound(
    near_squared: Any, far_squared: Any, mass: Any, degree: int, rounding: Rounding
) -> Any:
    """With delta^2, rho^2 and mu(X). The mollifier is within delta / 2, so its integral is 1."""
    base = 1 + 3 * near_squared / (4 * (far_squared - near_squared))
    return base ** (2 * rounding(Rational(degree, 2))) / mass


def _gap(far: Any, degree: int) -> Case:
    """The uniform probability on [-far, -1] and [1, far], seen from 0."""
    measure = Union([Box([[-far, -1]]), Box([[1, far]])], normalize=True)
    return Case(Problem(measure, BoxMollifier(QUARTER)), degree, (0,))


@claim(
    "theorem-1.growth-as-printed",
    "Off the support the kernel is at least the bound with the exponent 2 ceil(d/2).",
    source="Theorem 1(1)",
    latex=r"\mathrm{SMCD} \geq "
    r"\frac{1}{\mu(X)}\left(1+\frac{3\delta^2}{4(\rho^2-\delta^2)}\right)^{2\lceil d/2\rceil}",
    expected="refuted",
    erratum="statement",
    corrected_by="theorem-1.growth",
    false_variants=[{"rounding": math.floor}],
)
def growth_as_printed(check: Check, rounding: Rounding = math.ceil) -> None:
    for far, degree in [(Rational(2), 1), *((Rational(11, 10), d) for d in (3, 5, 7))]:
        case, bound = _gap(far, degree), lower_bound(Rational(1), far**2, 1, degree, rounding)
        check.at_most(
            f"The bound, and the kernel at 0 of the uniform probability on 1 <= |x| <= {far}, at "
            f"degree {degree}",
            bound,
            case.value("exact"),
            case,
        )


@claim(
    "theorem-1.growth",
    "Off the support the kernel is at least the bound with the exponent 2 floor(d/2).",
    source="Theorem 1(1)",
    latex=r"\mathrm{SMCD} \geq "
    r"\frac{1}{\mu(X)}\left(1+\frac{3\delta^2}{4(\rho^2-\delta^2)}\right)^{2\lfloor d/2\rfloor}",
    expected="proved",
    false_variants=[{"rounding": sympy.ceiling}],
)
def growth(check: Check, rounding: Any = sympy.floor) -> None:
    """The witness is p(y) = (1 - |y - z|^2 / rho^2)^m."""
    d, (delta, rho, epsilon) = sympy.Symbol("d", integer=True), sympy.symbols("delta rho epsilon")
    K, mass, l_p, p, near, far = check.quantities(
        K="the kernel SMCD(z, z)",
        mass="mu(X)",
        l_p="l(p), for the witness p(y) = (1 - |y - z|^2 / rho^2)^m",
        p="the squared norm of the witness in L2(mu)",
        near="the distance from z of a point of X where the witness is greatest",
        far="the distance from z of a point of phi's support where it is least",
    )
    check.assume(d >= 0, delta > 0, rho > delta, epsilon <= delta / 2, mass > 0)
    m = check.let("m", rounding(d / 2))
    check.show("The exponent is not negative", m >= 0)
    degree = check.show("The witness is in V_d", 2 * m <= d)
    a, b = check.let("a", 1 - delta**2 / rho**2), check.let("b", 1 - delta**2 / (4 * rho**2))
    check.show("On X the witness has a base of at most a", a > 0)
    check.show("Near z it has a base of at least b", b > 0)

    on_x = check.fact("The definitions of delta and rho", (delta <= near) & (near <= rho))
    local = check.fact("Local support", (far >= 0) & (far <= epsilon))
    high, low = check.let("high", 1 - near**2 / rho**2), check.let("low", 1 - far**2 / rho**2)
    below = check.show("The base on X", (high >= 0) & (high <= a), on_x)
    above = check.show("The base near z", low >= b, local)
    check.show("So", high >= 0, below), check.show("and", low > 0, above)
    norm = check.fact(
        "An integral is at most the maximum times the mass", p <= (high**m) ** 2 * mass
    )
    mean = check.fact("A mean is at least the minimum", l_p >= low**m)
    check.fact("The witness is not 0 on X", p > 0)
    lemma = check.fact("Lemma 1(3)", sympy.Implies(2 * m <= d, l_p**2 <= K * p))

    A, B = check.let("A", a**m), check.let("B", b**m)
    check.show("Powers of positive numbers are positive", A > 0), check.show("and", B > 0)
    top = check.show("Powers increase", (high**m >= 0) & (high**m <= a**m), below)
    bottom = check.show("Likewise", low**m >= b**m, above)
    norm = check.show("The witness is small on X", p <= A**2 * mass, norm, top)
    mean = check.show("and large near z", l_p >= B, mean, bottom)
    ratio = check.show("By Lemma 1", K >= B**2 / (A**2 * mass), lemma, degree, norm, mean)
    base = 1 + 3 * delta**2 / (4 * (rho**2 - delta**2))
    same = check.show("The bound's base", sympy.Eq(b / a, base))
    power = check.show("Its power", sympy.Eq(B**2 / A**2, (b / a) ** (2 * m)))
    lower = check.show("So", K >= (b / a) ** (2 * m) / mass, ratio, power)
    check.conclude("Theorem 1(1)", K >= base ** (2 * m) / mass, lower, same)

    for radius, size in (
        (Rational(2), 1),
        (Rational(2), 8),
        (Rational(11, 10), 3),
        (Rational(11, 10), 30),
    ):
        witness = (1 - X[0] ** 2 / radius**2) ** rounding(Rational(size, 2))
        check.instance(
            f"the uniform probability on 1 <= |x| <= {radius}, the box of 1/4 at 0, d = {size}",
            **{"d": size, "delta": 1, "rho": radius, "epsilon": QUARTER, "near": 1, "far": QUARTER},
            K=_gap(radius, size).value("exact"),
            mass=1,
            l_p=box_mean(witness, [0], QUARTER),
            p=box_integral(witness**2, [(1, radius)]) / (radius - 1),
        )


@claim(
    "theorem-1.witness",
    "For 0 < delta < rho, the quotient in the proof's last display is the bound's base, above 1.",
    source="Theorem 1(1)",
    expected="proved",
    false_variants=[{"constant": Rational(1)}],
)
def witness(check: Check, constant: Any = Rational(3, 4)) -> None:
    delta, rho = sympy.symbols("delta rho")
    check.assume(delta > 0, rho > delta)
    ratio = (1 - delta**2 / (4 * rho**2)) / (1 - delta**2 / rho**2)
    check.conclude("The base", sympy.Eq(ratio, 1 + constant * delta**2 / (rho**2 - delta**2)))
    check.conclude("So the growth is exponential", ratio > 1)


@st.composite
def _outside(draw: Any) -> Case:
    """A density on two intervals or two strips, and a point between or beyond them."""
    f, gap = draw(positive_polynomials(X[0])), draw(fractions(2, 7, 8))
    z = draw(st.one_of(fractions(-3, 3, 4).map(lambda share: share * gap), fractions(9, 24, 8)))
    across = [(-QUARTER, QUARTER)] * draw(st.integers(0, 1))
    parts = [[(-1, -gap), *across], [(gap, 1), *across]]
    near = z - 1 if z > 1 else gap - abs(z)
    mollifier = draw(local_mollifiers(near * draw(fractions(1, 7, 16))))
    sizes = (
        near**2,
        (1 + abs(z)) ** 2 + len(across) * QUARTER**2,
        sum(box_integral(f, part) for part in parts),
    )
    problem = Problem(Union(list(map(Box, parts)), density=f), mollifier)
    return Case(
        problem,
        draw(st.integers(1, 6)),
        (z, *[0] * len(across)),
        dict(zip(("delta^2", "rho^2", "mass"), sizes)),
    )


@claim(
    "theorem-1.growth-search",
    "No random measure, point and degree breaks the corrected lower bound.",
    source="Theorem 1(1)",
    expected="supported",
    false_variants=[{"rounding": lambda half: 3 * math.ceil(half)}],
)
def growth_search(check: Check, rounding: Rounding = math.floor) -> None:
    def sides(case: Case, engine: str) -> tuple[Any, Any]:
        near, far, mass = case.extra.values()
        return lower_bound(near, far, mass, case.degree, rounding), case.value(engine)

    check.search("The bound is at most the kernel", _outside(), sides)


def _on_the_unit_interval(degree: int) -> Case:
    return Case(Problem(Box([[0, 1]]), BoxMollifier("1/10")), degree, (Rational(1, 2),))


@claim(
    "theorem-1.interior-constant-as-printed",
    "Inside the support the kernel is at most C / min f, for any C above the mollifier's norm.",
    source="Theorem 1(2)",
    latex=r"\mathrm{SMCD} \leq M\, C_\epsilon",
    expected="refuted",
    erratum="slip",
    corrected_by="theorem-1.interior",
    false_variants=[{"power": 2}],
)
def interior_as_printed(check: Check, power: int = 1) -> None:
    case, constant = _on_the_unit_interval(4), Rational(9, 4)
    check.at_most("C = 9/4 is above the norm sqrt(5)", case.kernel().norm_squared(), constant**2)
    check.at_most(
        "Let f = 1 on [0, 1], with the box of epsilon = 1/10, whose norm sqrt(5) is below C = 9/4. "
        "The kernel at 1/2 and degree 4, and the bound",
        case.value(),
        constant**power,
        case,
    )


@claim(
    "theorem-1.interior",
    "Inside the support the kernel is at most |phi|^2 / min f, at every degree.",
    source="Theorem 1(2)",
    latex=r"\mathrm{SMCD} \leq M\, C_\epsilon^2",
    expected="certified",
    false_variants=[{"factor": Rational(9, 10)}],
)
def interior(check: Check, factor: Any = 1) -> None:
    for degree in (4, 40, 200):
        case = _on_the_unit_interval(degree)
        check.at_most(f"On [0, 1] at 1/2, d = {degree}", case.value(), 5 * factor, case)
    square = Problem(Box([[-1, 1]] * 2, density="2 + x*y"), PolynomialMollifier("1/2", 2))
    bound = square.kernel(0).norm_squared(engine="exact").exact
    for case in (Case(square, degree, (Rational(1, 2), Rational(-1, 2))) for degree in (5, 25)):
        check.at_most(
            f"On a square, f = 2 + x1 x2 >= 1, d = {case.degree}",
            case.value(),
            bound * factor,
            case,
        )


@claim(
    "theorem-1.interior-search",
    "No random measure, point and degree breaks the corrected upper bound.",
    source="Theorem 1(2)",
    expected="supported",
    false_variants=[{"factor": Rational(1, 10)}],
)
def interior_search(check: Check, factor: Any = 1) -> None:
    def sides(case: Case, engine: str) -> tuple[Any, Any]:
        # The least value of f at 17 points is above min f, which makes the test the stricter.
        least = min(case.extra.subs(X[0], Rational(i, 8)) for i in range(-8, 9))
        return case.value(engine), factor * case.kernel().norm_squared().upper / least

    check.search("The kernel is at most the bound", interior_cases(), sides)


@claim(
    "theorem-1.hemisphere",
    "The dichotomy holds within a variety: for a hemisphere, with the cap mollifier.",
    source="Theorem 1, on the sphere",
    expected="certified",
    false_variants=[{"factor": Rational(1, 2)}, {"rounding": lambda half: 20 * math.ceil(half)}],
)
def hemisphere(check: Check, factor: Any = 1, rounding: Rounding = math.floor) -> None:
    problem = Problem(Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": 0}), Cap(QUARTER))
    for degree in (3, 10, 30):
        # At (0, 3/5, -4/5) the nearest point is (0, 1, 0), and the farthest is the antipode.
        outside = Case(problem, degree, (0, Rational(3, 5), Rational(-4, 5)))
        bound = lower_bound(Rational(4, 5), 4, Rational(1, 2), degree, rounding)
        check.at_most(f"Growth at (0, 3/5, -4/5), d = {degree}", bound, outside.value(), outside)
        inside = Case(problem, degree, (0, 0, 1))
        check.at_most(
            f"The bound |phi|^2 = 64 at the pole, d = {degree}", inside.value(), 64 * factor, inside
        )
