"""Singular edges, unbounded sides, kinks, narrow peaks and mixtures, against other methods."""

from fractions import Fraction

import mpmath
import pytest
from scipy import stats

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    InputError,
    Kernel,
    Mixture,
    Moments,
    Problem,
    Samples,
    Simplex,
    Sphere,
    parse_problem,
)

mp = mpmath.MPContext()
mp.dps = 40
INF, LINE, ROOT, THIRD = mp.inf, ["-inf", "inf"], mp.sqrt(2), mp.mpf(1) / 3


def from_moments(moment, degree=3):
    """The kernel at 1/3."""
    moments, rows = list(map(moment, range(2 * degree + 1))), range(degree + 1)
    vector = mp.matrix([THIRD**j for j in rows])
    return (vector.T * mp.lu_solve([[moments[i + j] for j in rows] for i in rows], vector))[0]


def close(value, reference, digits=17):
    return value.certified and abs(mp.mpf(value) / reference - 1) < 10**-digits


@pytest.mark.parametrize(
    ("side", "density", "function", "cuts"),
    [
        ([-1, 1], "exp(x)*sqrt(1-x)", lambda x: mp.exp(x) * mp.sqrt(1 - x), []),
        ([0, 1], "sqrt(1/x - 1)", lambda x: mp.sqrt(1 / x - 1), []),
        ([1, 4], "sqrt((4-x)*(x-1))/(pi*x)", lambda x: mp.sqrt((4 - x) * (x - 1)) / mp.pi / x, []),
        ([0, 2], "1 + sqrt(x)", lambda x: 1 + mp.sqrt(x), []),
        ([0, 2], "abs(x^2 - 2)*exp(x)", lambda x: abs(x * x - 2) * mp.exp(x), [ROOT]),
        ([-2, 2], "sqrt(abs(x^2 - 2))", lambda x: mp.sqrt(abs(x * x - 2)), [-ROOT, ROOT]),
        ([-1, 1], "abs(abs(x) - 1/2)", lambda x: abs(abs(x) - 0.5), [-0.5, 0, 0.5]),
        ([-99, 99], "exp(-10^4*(x - 1)^2)", lambda x: mp.exp(-1e4 * (x - 1) ** 2), [0.8, 1, 1.2]),
        (LINE, "exp(-abs(x))", lambda x: mp.exp(-abs(x)), [0]),
        (LINE, "(x-pi)^2*exp(-pi*x^2)", lambda x: (x - mp.pi) ** 2 * mp.exp(-mp.pi * x * x), [0]),
        (LINE, "abs(x^2-2)*exp(-x^2)", lambda x: abs(x * x - 2) * mp.exp(-x * x), [-ROOT, ROOT]),
        ([0, "inf"], "sqrt(x)*exp(-(x+3)^2)", lambda x: mp.sqrt(x) * mp.exp(-((x + 3) ** 2)), [1]),
        ([1, "inf"], "exp(-(x-5)^2)", lambda x: mp.exp(-((x - 5) ** 2)), [5]),
        (["-inf", 3], "(3-x)^(1/3)*2^x", lambda x: mp.cbrt(3 - x) * 2**x, [0]),
    ],
)
def test_on_a_line_against_quadrature(side, density, function, cuts):
    ends = [mp.mpf(side[0]), *cuts, mp.mpf(side[1])]
    reference = from_moments(lambda j: mp.quad(lambda x: function(x) * x**j, ends))
    assert close(Kernel(Box([side], density=density), 3)("1/3"), reference)


def test_a_steep_edge_times_an_analytic_factor():
    reference = from_moments(
        lambda j: mp.nsum(lambda k: 100 / mp.factorial(k) / (100 * (j + k) + 1), [0, INF])
    )
    assert close(Kernel(Box([0, 1], density="x^(-99/100)*exp(x)"), 3)("1/3"), reference, 30)


@pytest.mark.parametrize(
    ("measure", "mass"),
    [
        (Ball([1, 2, 3], 2, density="1/sqrt(4 - (x-1)^2 - (y-2)^2 - (z-3)^2)"), 4 * mp.pi**2),
        (Ball([0, 0], 1, inner_radius="3/5", density="1/sqrt(1 - x^2 - y^2)"), 8 * mp.pi / 5),
        (Ball([0, 0], 1, density="1/sqrt(x^2 + y^2)"), 2 * mp.pi),
        (Simplex([[0, 0], [1, 0], [0, 1]], density="1/sqrt(x*y*(1 - x - y))"), 2 * mp.pi),
        (Box([[-1, 1]] * 2, density="1/sqrt((1 - x^2)*(1 - y^2))"), mp.pi**2),
        (Box([LINE] * 2, density="exp(-x^2 - x*y - y^2)"), 2 * mp.pi / mp.sqrt(3)),
        (Box([[0, 1], [0, "inf"]], density="y^2*exp(x - y)"), 2 * (mp.e - 1)),
        (Box([LINE], density="exp(-10^40*(x - 10^30)^2)"), mp.sqrt(mp.pi) / 10**20),
    ],
)
def test_masses_in_closed_form(measure, mass):
    assert close(Kernel(measure, 0)([0] * measure.n), 1 / mass, 30)


def test_the_fast_routes_serve():
    routes = [
        Kernel(Ball([0, 0], 1, density=f"{factor}/sqrt(1 - x^2 - y^2)"), 20)("0,1").route
        for factor in ("1", "exp(x)")
    ]
    assert routes == ["orthogonal", "matrix-free"]
    assert close(Kernel(Box([-1, 1], density="1/sqrt(1 - x^2)"), 2000)(1), 4001 / mp.pi, 30)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Box([0, 1], density="1/x"), "infinite mass"),
        (lambda: Box([0, 2], density="exp(x)/(x^2 - 2)^2"), r"infinite mass.*1\.414"),
        (lambda: Ball([0, 0], 1, density="1/(x^2 + y^2)"), "infinite mass"),
        (lambda: Box([-1, 1], density="(x - 1/2)/sqrt(1 - x^2)"), "negative"),
        (lambda: Box([0, "inf"], density="(50 - x)*exp(-x)"), "negative"),
        (lambda: Box([0, "inf"]), "does not decay"),
        (lambda: Box([LINE] * 2, density="exp(-(x - y)^2)"), "does not decay"),
        (lambda: Box([LINE] * 2, density="exp(-y^2)/(1 + x^2)"), "neither a polynomial"),
        (lambda: Box([LINE] * 2, density="exp(-x^4 - y^2)"), "not a quadratic.*Product"),
        (lambda: Box([LINE] * 2, density=max), "callable"),
        (lambda: Mixture([Box([0, 1]), Sphere(2)]), "the same coordinates"),
        (lambda: Mixture([Box([0, 1])], [-1]), "0 or more"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    "frozen",
    [
        stats.uniform(-1, 3),
        stats.beta(0.5, 2.25, scale=2),
        stats.beta(a=300, b=500),
        stats.norm(loc=1.5, scale=0.1),
        stats.gamma(2.3, -1, 0.5),
        stats.expon(scale=4),
    ],
)
def test_a_distribution_of_scipy(frozen):
    """At degree 1 the kernel is 1 plus the squared standard score."""
    expected = 1 + (0.25 - frozen.mean()) ** 2 / frozen.var()
    assert float(Kernel(frozen, 1)(0.25, engine="exact")) == pytest.approx(expected, rel=1e-13)


def test_overlapping_parts_are_a_piecewise_density():
    mixture = Mixture([Box([[0, 2], [0, 1]]), Box([[1, 3], [0, 1]], density="x")], [1, "1/2"])
    tiles = [Box([[i, i + 1], [0, 1]], density=f) for i, f in enumerate(["1", "1 + x/2", "x/2"])]
    first, second = (
        Kernel(own, 3, BoxMollifier(half_width="1/2"), "support")("3/2,1/4", engine="exact")
        for own in (mixture, Mixture(tiles))
    )
    assert first.exact == second.exact
    problem = Problem(mixture)
    assert parse_problem(problem.to_toml()) == problem


def test_atoms_beside_a_density():
    mixture = Mixture([stats.norm(), Samples([2, 5])], [1, 3])
    normal = [1, 0, 1, 0, 3]
    table = Moments([m + Fraction(3 * (2**j + 5**j), 2) for j, m in enumerate(normal)])
    assert Kernel(mixture, 2)(1).overlaps(Kernel(table, 2)(1))
    kernel = Kernel(Mixture([Box([0, 1]), Samples([2])]), 2, region="support")
    assert kernel(2) > 0 and kernel("3/2") == 0
