"""Expressions, analytic and rough densities, callables, and the check of their sign."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from mcd_exact import (
    Ball,
    Box,
    InputError,
    Kernel,
    LimitError,
    McdWarning,
    Simplex,
    Sphere,
    Union,
    Zonal,
)
from mcd_exact.basics.expressions import parse

SQUARE, TRIANGLE = [[-1, 1], [-1, 1]], [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", "1/2"),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("1.5E1 + .5", "31/2"),
        ("-(-3)", 3),
    ],
)
def test_precedence(text, value):
    assert parse(text, 0).rational() == Fraction(value)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('true')",
        "x.real",
        "x[0]",
        "lambda: 1",
        "x if x else 1",
        "2 x",
        "x +",
        "(x",
        "",
        "exp",
        "x; 1",
        "1/0",
        "(" * 99 + "x" + ")" * 99,
        "y",
        "nan",
    ],
)
def test_only_arithmetic_is_admitted(text):
    with pytest.raises(InputError):
        Box([[0, 1]], density=text)


@pytest.mark.parametrize(
    "text",
    ["9^9^9^9", "1e999999999", "x^1000000", "((1 + x)^100)^100", "1e-99999999999999999999999"],
)
def test_huge_expressions_are_refused_by_a_named_limit(text):
    with pytest.raises(LimitError, match="MCD_EXACT_MAX_"):
        Box([[0, 1]], density=text)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Box([[0, 1]], density="x - 1e-30"),
        lambda: Box([[0, 1]], density="(x - 1/3)^2 - 1e-40"),
        lambda: Box(SQUARE, density="(x - 0.3)^2 + (y + 0.71)^2 - 1e-20"),
        lambda: Box(SQUARE, density="(x - 0.3*y - 0.01)^2 - 1e-14"),
        lambda: Box(SQUARE, density="1 - 2*exp(-10000*((x - 0.37)^2 + (y - 0.21)^2))"),
        lambda: Box([[0, 1]] * 5, density="4.999 - x1 - x2 - x3 - x4 - x5"),
        lambda: Simplex(TRIANGLE, density="0.999999 - x - y"),
        lambda: Ball([0, 0], 1, density="1.414 + x + y"),
        lambda: Sphere(3, density="1.732 + x + y + z"),
        lambda: Union([Box([[0, 1]]), Box([[2, 3]])], density="2.5 - x"),
        lambda: Box([[-1, 1]], density="sqrt(x)"),
        lambda: Box([[-1, 1]], density=lambda x: x),
    ],
)
def test_a_negative_density_is_refused(make):
    with pytest.raises(InputError, match="negative on the support"):
        make()


@pytest.mark.parametrize(
    "make",
    [
        lambda: Box([[0, 1]], density="x*(1 - x)"),
        lambda: Box(SQUARE, density="(x^2 + y^2 - 1/2)^2"),
        lambda: Simplex(TRIANGLE, density="x*y*(1 - x - y)"),
        lambda: Ball([0, 0], 1, density="1 - x^2 - y^2"),
        lambda: Ball([0, 0], 1, inner_radius="1/2", density="x^2 + y^2 - 1/4"),
        lambda: Sphere(3, density="1 + x1"),
        lambda: Sphere(3, density="z", cap={"axis": (0, 0, 1), "min_cosine": 0}),
        lambda: Union([Box([[-2, -1]]), Box([[1, 2]])], density="x^2 - 1"),
        lambda: Box([[0, 3]], density="sin(x)"),
    ],
)
def test_a_density_that_touches_zero_is_fine(make):
    measure = make()
    kernel, point = Kernel(measure, 3), np.eye(measure.n)[0]
    assert kernel(point).certified and kernel(point).overlaps(kernel(point, engine="mpmath"))


@pytest.mark.parametrize(
    "make", [lambda: Box([[0, 1]], density="x - x"), lambda: Sphere(2, density="x^2 + y^2 - 1")]
)
def test_a_density_without_mass_is_refused(make):
    with pytest.raises(InputError, match="is 0"):
        make()


def by_quadrature(density, exponents, point, *ranges):
    """The kernel from mpmath's own quadrature."""
    moments = {}
    for a in exponents:
        for b in exponents:
            by = tuple(np.add(a, b).tolist())
            moments[by] = moments.get(by) or mpmath.quad(
                lambda *x, by=by: density(*x) * math.prod(map(pow, x, by)), *ranges
            )
    matrix = mpmath.matrix(
        [[moments[tuple(np.add(a, b).tolist())] for a in exponents] for b in exponents]
    )
    l = mpmath.matrix([math.prod(map(pow, point, a)) for a in exponents])
    return mpmath.fdot(l, mpmath.lu_solve(matrix, l))


@pytest.mark.parametrize(
    "text",
    [
        "1/(1 + 25*x^2)",
        "log(3 + x)*sqrt(2 - x)",
        "2 + sin(5*pi*x)",
        "(2 + x)^(1/3)",
        "2^x",
        "abs(x - 2)",
    ],
)
def test_analytic_densities_on_a_line(text):
    value = Kernel(Box([[-1, 1]], density=text), 4)(0.25, digits=30)
    density = sympy.lambdify(sympy.Symbol("x"), sympy.sympify(text), "mpmath")
    with mpmath.workdps(45):
        expected = by_quadrature(
            density, [(j,) for j in range(5)], [0.25], mpmath.linspace(-1, 1, 9)
        )
        assert value.certified and abs(mpmath.mpf(value) / expected - 1) < 1e-30


def test_an_analytic_density_in_the_plane():
    value = Kernel(Box(SQUARE, density="exp(-x1*x2)"), 1)((0.5, 0.25))
    expected = by_quadrature(
        lambda x, y: mpmath.exp(-x * y), [(0, 0), (1, 0), (0, 1)], [0.5, 0.25], [-1, 1], [-1, 1]
    )
    assert value.certified and float(value) == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_an_exponential_on_the_sphere_is_von_mises_fisher(n):
    written = Sphere(n, density="exp(2*x1)", normalize=True)
    closed_form = Sphere(n, von_mises_fisher={"mean": np.eye(n)[0], "kappa": 2})
    point = np.eye(n)[1]
    assert Kernel(written, 3, Zonal())(point).overlaps(
        Kernel(closed_form, 3, Zonal())(point, engine="mpmath")
    )


@pytest.mark.parametrize(
    ("measure", "name"),
    [
        (Box([[0, 1]], density="sqrt(sin(x))"), "sqrt"),
        (Box([[0, 1]], density="-log(x)*exp(x)"), "log"),
        (Box([[0, 1]], density="sin(x)/x"), "division"),
        (Ball([0, 0], 1, density="sqrt(1 - x^4 - y^2)"), "sqrt"),
        (Box([[0, 1]], density=np.exp), "callable"),
    ],
)
def test_arb_refuses_a_singularity_by_name(measure, name):
    with pytest.raises(InputError, match=f"{name}.*mpmath or float"):
        Kernel(measure, 2)([0] * measure.n)


@pytest.mark.parametrize("engine", ["mpmath", "float"])
@pytest.mark.parametrize(
    ("density", "moment"),
    [
        ("sqrt(x)", lambda j: Fraction(2, 2 * j + 3)),
        ("1/sqrt(x)", lambda j: Fraction(2, 2 * j + 1)),
        ("-log(x)*(sin(x)^2 + cos(x)^2)", lambda j: Fraction(1, (j + 1) ** 2)),
        (
            "abs(x - 1/3)",
            lambda j: (
                Fraction(2, 3 ** (j + 2) * (j + 1) * (j + 2))
                + Fraction(1, j + 2)
                - Fraction(1, 3 * j + 3)
            ),
        ),
        (lambda x: 1 + x, lambda j: Fraction(1, j + 1) + Fraction(1, j + 2)),
        (math.sqrt, lambda j: Fraction(2, 2 * j + 3)),
    ],
)
@pytest.mark.filterwarnings("ignore:not certified", "ignore:a Python callable")
def test_rough_densities_get_an_honest_estimate(density, moment, engine):
    from mcd_exact import Moments

    value = Kernel(Box([[0, 1]], density=density), 3)("1/2", engine=engine, digits=15)
    truth = Kernel(Moments({j: moment(j) for j in range(7)}), 3)("1/2", engine="exact")
    assert (
        value.status == "estimate" and value.contains(truth.midpoint) and value.correct_digits >= 3
    )


def test_a_slow_quadrature_warns():
    with pytest.warns(McdWarning, match="quadrature"):
        Kernel(Box([[0, 1]], density="-log(x)*exp(x)"), 3)("1/2", engine="mpmath")


@pytest.mark.parametrize(
    "density",
    [
        lambda x, y: np.exp(x * y),
        lambda x, y: math.exp(x * y),
        lambda p: np.exp(p[0] * p[1]),
        lambda x, y: mpmath.exp(x * y),
    ],
)
@pytest.mark.parametrize("engine", ["mpmath", "float"])
@pytest.mark.filterwarnings("ignore:a Python callable")
def test_callables_of_every_habit(density, engine):
    expected = Kernel(Box(SQUARE, density="exp(x*y)"), 2)("1/3,0")
    assert float(
        Kernel(Box(SQUARE, density=density), 2)("1/3,0", engine=engine, digits=10)
    ) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("engine", ["mpmath", "float"])
@pytest.mark.parametrize("density", ["1/sin(x)", lambda x: 1 / x])
def test_a_mass_that_does_not_settle_gets_no_estimate(density, engine):
    with pytest.raises(InputError, match="finite mass"):
        Kernel(Box([[0, 1]], density=density, normalize=True), 2)("1/2", engine=engine)
