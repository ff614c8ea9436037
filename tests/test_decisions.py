"""Signs, zeros and orders that a fixed precision cannot tell: each is proved, or refused."""

from fractions import Fraction

import mpmath
import pytest

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Cap,
    InputError,
    Kernel,
    LimitError,
    McdWarning,
    PolynomialMollifier,
    Simplex,
    SingularError,
    Sphere,
    gauss,
)
from mcd_exact.arithmetic.decisions import decided_sign
from mcd_exact.basics.errors import Undecided

mp = mpmath.MPContext()
mp.dps = 60
LINE, HALF_LINE, UNIT = ["-inf", "inf"], [0, "inf"], [0, 1]
TINY, ZERO = "(exp(1e-80) - 1)", "(sin(1)^2 + cos(1)^2 - 1)"


def agrees(value, reference, digits=25):
    return value.certified and abs(mp.mpf(value) / reference - 1) < mp.mpf(10) ** -digits


def test_a_sign_is_proved_or_refused():
    assert decided_sign(lambda ctx: (ctx.pi / 10**900).cos() - 1, "a gap") == -1
    assert decided_sign(lambda ctx: ctx.number(1).log(), "a gap") == 0
    with pytest.raises(Undecided, match="the sign of a gap cannot be decided"):
        decided_sign(lambda ctx: ctx.pi.sin(), "a gap")


# Each mass is the leading term of a series in the small number, whose next term is 1e-30 of it.
@pytest.mark.parametrize(
    ("side", "density", "mass"),
    [
        (HALF_LINE, "(1+1e-80)^(-x)", "1e80"),
        (LINE, f"exp(-{TINY}*x^2)", mp.sqrt(mp.pi) * 10**40),
        (LINE, "exp(-(exp(1e-400) - 1)*x^2)", mp.sqrt(mp.pi) * 10**200),
        (HALF_LINE, f"exp(-{TINY}*x^2)", mp.sqrt(mp.pi) * 10**40 / 2),
        (HALF_LINE, "exp(-x*1e-5000)", "1e5000"),
        (HALF_LINE, "exp(-x*(2 + 1e160*abs(log(cos(1e-80)))))", "0.4"),
        (HALF_LINE, "exp(-x*(2 + 1e160*sqrt(log(cos(1e-80))^2)))", "0.4"),
        (HALF_LINE, "exp(-x*(log(1 + sin(1e-30)) - 1e-30/2))", "2e30"),
        (HALF_LINE, f"exp(-x^2 - {ZERO}*x)", mp.sqrt(mp.pi) / 2),
        (HALF_LINE, "exp(-x - (sqrt(4 + log(1)) - 2)*x^2)", 1),
        (UNIT, TINY, "1e-80"),
        (UNIT, f"{TINY}/sqrt(x)", "2e-80"),
        (UNIT, f"1 + 1e40*sqrt({TINY})*x", "1.5"),
        (UNIT, f"1/sqrt(x) + {ZERO}", 2),
        (UNIT, "exp(1e-80*x) - 1", "5e-81"),
        ([0, 2], "abs(x^2 - 2)*abs(x^2 - 2 - 1e-400)", mp.mpf(56) / 15),
        (
            HALF_LINE,
            "abs(x^2 - 2e800)*exp(-x/1e400)",
            4 * (1 + mp.sqrt(2)) * mp.exp(-mp.sqrt(2)) * 10**1200,
        ),
    ],
)
def test_the_kernel_of_degree_zero_is_one_over_the_mass(side, density, mass):
    assert agrees(Kernel(Box([side], density=density), 0)(0), 1 / mp.mpf(mass))


def test_a_tiny_rate_at_a_higher_degree():
    # Laguerre's orthonormal polynomials are all 1 at 0.
    assert agrees(Kernel(Box([HALF_LINE], density="(1+1e-80)^(-x)"), 6)(0), mp.mpf("7e-80"))


def test_an_absolute_value_in_a_bounded_coordinate():
    density = "exp(-x^2 + 1e160*abs(log(cos(1e-80))*(1 + y)))"
    mass = mp.sqrt(mp.pi) * 2 * (mp.e - mp.sqrt(mp.e))
    assert agrees(Kernel(Box([LINE, UNIT], density=density), 0)((0, 0)), 1 / mass)


@pytest.mark.parametrize("engine", ["float", "mpmath"])
@pytest.mark.parametrize("density", [f"1 + 1e80*{TINY}*x", "1 + 1e80*(exp(1e-80*x) - 1)"])
def test_an_estimate_keeps_what_cancels(engine, density):
    value = Kernel(Box([UNIT], density=density), 1)(0, engine=engine)
    assert float(value) == pytest.approx(42 / 13, rel=1e-12)  # that of 1 + x


@pytest.mark.parametrize(
    ("side", "density", "message"),
    [
        (LINE, f"exp(-{ZERO}*x^2)", "rate of decay cannot be decided"),
        (HALF_LINE, "exp(-x - (log(6) - log(2) - log(3))*x^2)", "cannot be decided"),
        (HALF_LINE, "exp(-x*(1e-30/2 - log(1 + sin(1e-30))))", "does not decay"),
        (HALF_LINE, f"exp(-x*{ZERO}/{ZERO})", "constant in the density is undefined"),
        (HALF_LINE, "exp(x*sqrt(-1)^2)", "must be real"),
        (HALF_LINE, "(-2)^x*exp(-x)", "undefined.*real on the support"),
        (UNIT, f"1 + sqrt(-{TINY})", "must be real"),
        (HALF_LINE, f"{ZERO}*exp(-x)", "is 0 or undefined"),
        (HALF_LINE, f"-{TINY}*exp(-x)", "is negative"),
        (LINE, "exp(-x^2) - exp(-x^2 + 1e-100)", "is negative"),
        (UNIT, "x + 1 - exp(1e-80)", "is negative"),
    ],
)
def test_refusals(side, density, message):
    with pytest.raises(InputError, match=message):
        Box([side], density=density)


def test_a_negative_mass_that_escapes_the_search():
    density = "exp(-x^2) - exp(-x^2 + 1e-100) + 1e-200*exp(-(x - 100)^2)"
    with pytest.raises(SingularError, match="mass is not positive"):
        Kernel(Box([LINE], density=density), 0)(0)


@pytest.mark.parametrize(
    ("side", "density", "center"),
    [(["-inf", 1], "exp(-pi*x^2)", 0), (LINE, "exp(-pi*(x-1)^2)", 1)],
)
def test_a_gauss_rule_with_pi_in_its_exponent(side, density, center):
    """Three nodes and weights are fixed by the six moments that they reproduce."""
    rule = gauss(Box([side], density=density), 3)
    assert rule.certified
    for k in range(6):
        moment = mp.quad(
            lambda x, k=k: x**k * mp.exp(-mp.pi * (x - center) ** 2),
            [-mp.inf, -2, center, mp.mpf(side[1])],
        )
        total = sum(mp.mpf(w) * mp.mpf(x) ** k for x, w in zip(rule.nodes, rule.weights))
        assert abs(total - moment) < 1e-27


def polar_cap(min_cosine):
    return Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": min_cosine})


@pytest.mark.parametrize("epsilon", ["1e-8", "1e-12", "1e-20", "1e-100"])
def test_a_tiny_cap_on_the_rim_is_cut_in_half(epsilon):
    # The rim's curvature 3/4 takes epsilon / (4 pi) off the half, and the support's mass is 1/5.
    share = 0.5 - float(epsilon) / (4 * mp.pi)
    with pytest.warns(McdWarning, match="needs a quadrature"):
        value = Kernel(polar_cap("3/5"), 0, Cap(epsilon), "support")(("4/5", 0, "3/5"))
    assert float(value) == pytest.approx(5 * share**2, rel=1e-12)


def test_a_tiny_support_within_a_cap():
    with pytest.warns(McdWarning, match="needs a quadrature"):
        value = Kernel(polar_cap("1 - 1e-8"), 0, Cap(1), "support")(("3/5", 0, "4/5"))
    assert abs(float(value) / 8e-8 - 1) < 1e-11  # the mass 5e-9, times the squared height 4


@pytest.mark.parametrize(
    ("measure", "mollifier", "point"),
    [
        (Box([UNIT, UNIT]), PolynomialMollifier("1e-200", 0), (0, "1/2")),
        (Box([UNIT, UNIT]), PolynomialMollifier("1e200", 0), (0, "1/2")),
        (Ball([0, 0], 1), BoxMollifier("1e-100"), ("3/5", "4/5")),
        (polar_cap("3/5"), Cap("1e-200"), ("4/5", 0, "3/5")),
        (polar_cap("1 - 1e-80"), Cap(1), ("7/25", 0, "24/25")),
    ],
)
def test_an_overlap_that_floats_lose_is_not_taken_for_zero(measure, mollifier, point):
    with pytest.raises(LimitError, match="cannot resolve"):
        Kernel(measure, 0, mollifier, "support")(point)


def test_a_direction_that_floats_lose_is_refused_by_the_float_engine():
    kernel = Kernel(Sphere(3, density="2 + x"), 4)
    with pytest.warns(McdWarning, match="length 1"), pytest.raises(LimitError, match="float64"):
        kernel(("3.3e-323", "4.4e-323", "1.1e-323"), engine="float")


@pytest.mark.parametrize("size", [Fraction(1, 10**400), Fraction(10**400)])
def test_the_interior_of_a_simplex_keeps_its_margin_at_any_scale(size):
    (inner,) = Simplex([[0, 0], [size, 0], [0, size]]).interior(size / 10)
    assert all(1 <= x / (size / 10) < 1.001 for x in inner.shape.vertices[0])
