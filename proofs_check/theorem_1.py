"""Theorem 1: the kernel grows exponentially off the support, and is bounded inside it."""

import math
from collections.abc import Callable

import sympy
from hypothesis import strategies as st
from sympy import Eq, Expr, Rational
from sympy.logic.boolalg import Boolean

from mcd_exact import Box, BoxMollifier, Cap, PolynomialMollifier, Problem, Sphere, Union
from proofs_check.facts.hilbert import CAUCHY_SCHWARZ
from proofs_check.facts.integration import MONOTONICITY
from proofs_check.framework.check import Check
from proofs_check.framework.claim import claim
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.observations import Case
from proofs_check.notation import d, epsilon, quantity
from proofs_check.tools import (
    Exact,
    X,
    box_integral,
    box_mean,
    fractions,
    interior_cases,
    local_mollifiers,
    positive_polynomials,
)

Rounding = Callable[[Expr], Exact]
QUARTER = Rational(1, 4)

delta, rho, m, mass = sympy.symbols("delta rho m mass")


def lower_bound(
    near_squared: Expr, far_squared: Exact, total_mass: Exact, degree: int, rounding: Rounding
) -> Expr:
    """Theorem 1(1)'s bound, from delta^2, rho^2 and mu(X), for a mollifier within delta / 2."""
    base = 1 + 3 * near_squared / (4 * (far_squared - near_squared))
    bound: Expr = base ** (2 * rounding(Rational(degree, 2))) / total_mass
    return bound


def _gap(far: Expr, degree: int) -> Case:
    """The uniform probability on [-far, -1] and [1, far], seen from 0."""
    measure = Union([Box([[str(-far), -1]]), Box([[1, str(far)]])], normalize=True)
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
    for far, degree in [(Rational(2), 1), *((Rational(11, 10), odd) for odd in (3, 5, 7))]:
        case = _gap(far, degree)
        bound = lower_bound(Rational(1), far**2, 1, degree, rounding)
        check.at_most(
            f"The bound, and the kernel at 0 of the uniform probability on 1 <= |x| <= {far}, at "
            f"degree {degree}",
            bound,
            case.value("exact"),
            case,
        )


def _small_on_the_support(check: Check, p: Expr) -> tuple[Expr, Boolean]:
    """A = a^m, and the step that bounds the witness's squared norm p by A^2 mu(X)."""
    near = quantity(check, "near", "the distance from z of an arbitrary point of X")
    check.assume(delta <= near, near <= rho)
    a = check.let("a", 1 - delta**2 / rho**2)
    base = check.let("on_X", 1 - near**2 / rho**2, "At that point the witness has the base")
    check.show("As delta is below rho, a is positive", a > 0)
    check.show("No point of X is beyond rho, so the base is not negative", base >= 0)
    below = check.show("None is within delta, so the base is at most a", base <= a)
    A = check.let("A", a**m)
    check.show("A power of a is positive", A > 0)
    powers = check.show("Taking powers keeps that order", (base**m >= 0) & (base**m <= a**m), below)
    return A, check.apply(MONOTONICITY, powers, u=(base**m) ** 2, a=A**2, v=1, I_u=p, I_v=mass)


def _large_near_the_point(check: Check, l_p: Expr) -> tuple[Expr, Boolean]:
    """B = b^m, and the step that the witness's mean l_p under phi is at least B."""
    far = quantity(check, "far", "the distance from z of an arbitrary point of phi's support")
    check.assume(far >= 0, far <= epsilon)
    b = check.let("b", 1 - delta**2 / (4 * rho**2))
    base = check.let("near_z", 1 - far**2 / rho**2, "At that point the witness has the base")
    check.show("As delta is below rho, b is positive", b > 0)
    above = check.show("The mollifier is within delta / 2, so the base is at least b", base >= b)
    check.show("In particular it is positive", base > 0, above)
    B = check.let("B", b**m)
    check.show("A power of b is positive", B > 0)
    powers = check.show("Taking powers keeps that order", base**m >= b**m, above)
    return B, check.apply(MONOTONICITY, powers, u=B, a=1, v=base**m, I_u=B, I_v=l_p)


@claim(
    "theorem-1.growth",
    "Off the support the kernel is at least the bound with the exponent 2 floor(d/2).",
    source="Theorem 1(1)",
    latex=r"\mathrm{SMCD} \geq "
    r"\frac{1}{\mu(X)}\left(1+\frac{3\delta^2}{4(\rho^2-\delta^2)}\right)^{2\lfloor d/2\rfloor}",
    expected="proved",
    false_variants=[{"rounding": sympy.ceiling}],
)
def growth(check: Check, rounding: Rounding = sympy.floor) -> None:
    """The witness is p(y) = (1 - |y - z|^2 / rho^2)^m."""
    K, _, l_p, p = check.quantities(
        K="the kernel SMCD(z, z), the squared norm of the representer of l in V_d",
        mass="mu(X)",
        l_p="l(p), for the witness p(y) = (1 - |y - z|^2 / rho^2)^m",
        p="the squared norm of the witness in L2(mu)",
    )
    check.assume(d >= 0, delta > 0, rho > delta, epsilon <= delta / 2, mass > 0, K >= 0)
    check.let("m", rounding(d / 2))
    check.show("The exponent is not negative", m >= 0)
    check.show(
        "The witness is in V_d, so l(p) is its inner product with the representer", 2 * m <= d
    )
    cauchy_schwarz = check.apply(CAUCHY_SCHWARZ, inner=l_p, u=K, v=p)
    A, small = _small_on_the_support(check, p)
    B, large = _large_near_the_point(check, l_p)
    ratio = check.show(
        "The witness is small on X and large near z, so the kernel is large",
        K >= B**2 / (A**2 * mass),
        cauchy_schwarz,
        small,
        large,
    )
    a, b = sympy.symbols("a b")
    base = 1 + 3 * delta**2 / (4 * (rho**2 - delta**2))
    power = check.show("The quotient is a power of b / a", Eq(B**2 / A**2, (b / a) ** (2 * m)))
    lower = check.show(
        "So the kernel grows with that power", K >= (b / a) ** (2 * m) / mass, ratio, power
    )
    same = check.show("Its base is that of the theorem", Eq(b / a, base))
    check.conclude("Theorem 1(1)", K >= base ** (2 * m) / mass, lower, same)

    narrow = Rational(11, 10)
    for radius, degree in ((Rational(2), 1), (Rational(2), 8), (narrow, 3), (narrow, 30)):
        witness = (1 - X[0] ** 2 / radius**2) ** rounding(Rational(degree, 2))
        check.instance(
            f"the uniform probability on 1 <= |x| <= {radius}, the box of 1/4 at 0, d = {degree}",
            d=degree,
            delta=1,
            rho=radius,
            epsilon=QUARTER,
            near=1,
            far=QUARTER,
            K=_gap(radius, degree).value("exact"),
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
def witness(check: Check, constant: Expr = Rational(3, 4)) -> None:
    check.assume(delta > 0, rho > delta)
    ratio = (1 - delta**2 / (4 * rho**2)) / (1 - delta**2 / rho**2)
    check.conclude("The base", sympy.Eq(ratio, 1 + constant * delta**2 / (rho**2 - delta**2)))
    check.conclude("So the growth is exponential", ratio > 1)


@st.composite
def _outside(draw: st.DrawFn) -> Case:
    """A density on two intervals or two strips, and a point between or beyond them."""
    f = draw(positive_polynomials(X[0]))
    gap = draw(fractions(2, 7, 8))
    z = draw(st.one_of(fractions(-3, 3, 4).map(lambda share: share * gap), fractions(9, 24, 8)))
    across = [(-QUARTER, QUARTER)] * draw(st.integers(0, 1))
    parts = [[(-1, -gap), *across], [(gap, 1), *across]]
    near = z - 1 if z > 1 else gap - abs(z)
    mollifier = draw(local_mollifiers(near * draw(fractions(1, 7, 16))))
    sizes = {
        "delta^2": near**2,
        "rho^2": (1 + abs(z)) ** 2 + len(across) * QUARTER**2,
        "mass": sum(box_integral(f, part) for part in parts),
    }
    boxes = [Box([(str(low), str(high)) for low, high in part]) for part in parts]
    problem = Problem(Union(boxes, density=str(f)), mollifier)
    return Case(problem, draw(st.integers(1, 6)), (z, *[0] * len(across)), sizes)


@claim(
    "theorem-1.growth-search",
    "No random measure, point and degree breaks the corrected lower bound.",
    source="Theorem 1(1)",
    expected="supported",
    false_variants=[{"rounding": lambda half: 3 * math.ceil(half)}],
)
def growth_search(check: Check, rounding: Rounding = math.floor) -> None:
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
        near, far, total_mass = case.extra.values()
        return lower_bound(near, far, total_mass, case.degree, rounding), case.value(engine)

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
    case = _on_the_unit_interval(4)
    constant = Rational(9, 4)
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
def interior(check: Check, factor: Exact = 1) -> None:
    for degree in (4, 40, 200):
        case = _on_the_unit_interval(degree)
        check.at_most(f"On [0, 1] at 1/2, d = {degree}", case.value(), 5 * factor, case)
    square = Problem(Box([[-1, 1]] * 2, density="2 + x*y"), PolynomialMollifier("1/2", 2))
    bound = square.kernel(0).norm_squared(engine="exact").exact
    assert bound is not None  # the exact engine gives a closed form
    for degree in (5, 25):
        case = Case(square, degree, (Rational(1, 2), Rational(-1, 2)))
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
def interior_search(check: Check, factor: Exact = 1) -> None:
    def sides(case: Case, engine: str) -> tuple[Numeric, Numeric]:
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
def hemisphere(check: Check, factor: Exact = 1, rounding: Rounding = math.floor) -> None:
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
