"""Recurrences and Gauss rules on a line, and the kernel as a polynomial."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from scipy import special, stats

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    InputError,
    Kernel,
    McdWarning,
    Moments,
    Samples,
    SingularError,
    Union,
    example,
    gauss,
)
from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.polynomials.orthogonal.gauss import gauss_rule

X, Y = sympy.symbols("x y")


@pytest.mark.parametrize("count", [1, 2, 41])
@pytest.mark.parametrize(
    ("measure", "roots"),
    [
        (Box([-1, 1]), special.roots_legendre),
        (Box([-1, 1], density="1/sqrt(1 - x^2)"), special.roots_chebyt),
        (
            Box([-1, 1], density="(1-x)^(3/2)/(1+x)^0.9"),
            lambda n: special.roots_jacobi(n, 1.5, -0.9),
        ),
        (Box([-1, 1], density="(1 - x^2)^2"), lambda n: special.roots_gegenbauer(n, 2.5)),
        (Box(["-inf", "inf"], density="exp(-x^2)"), special.roots_hermite),
        (Box([0, "inf"], density="sqrt(x)*exp(-x)"), lambda n: special.roots_genlaguerre(n, 0.5)),
    ],
)
def test_against_scipy(measure, roots, count):
    rule, (nodes, weights) = gauss(measure, count), roots(count)
    assert rule.certified
    np.testing.assert_allclose(np.array(rule.nodes, float), nodes, rtol=1e-12, atol=1e-15)
    np.testing.assert_allclose(np.array(rule.weights, float), weights, rtol=1e-10)


@pytest.mark.parametrize(
    "measure",
    [
        Box([-3, 3], density="exp(-x^4)"),
        Box(["-inf", 1], density="exp(x)"),
        Box([0, 1], density="abs(x - 1/3)"),
        Union([Box([0, "1e-20"]), Box([1, "1 + 1e-20"])]),
        stats.beta(2, 5),
    ],
)
def test_the_weights_are_the_christoffel_function(measure):
    rule = gauss(measure, 5, digits=60)
    assert rule.certified and list(rule.nodes) == sorted(rule.nodes)
    for node, weight in zip(rule.nodes, rule.weights):
        assert abs(Kernel(measure, 4).christoffel(node.midpoint) / weight - 1) < 1e-25


def test_the_rule_of_samples_is_the_samples():
    rule = gauss(Samples([0, 1, 5], weights=[1, 2, 5]), 3)
    assert rule.certified and all(map(type(rule.nodes[0]).contains, rule.nodes, [0, 1, 5]))
    assert rule.weights[2].contains(Fraction(5, 8))
    with pytest.raises(SingularError, match="too few"):
        gauss(Samples([0, 1, 5]), 4)


def test_twice_as_many_moments_as_nodes_suffice_and_uncertainty_is_kept():
    moments = [Fraction(1, j + 1) for j in range(6)]
    true = gauss(Box([0, 1]), 3)
    assert gauss(Moments(moments), 3).nodes[0].overlaps(true.nodes[0])
    with pytest.warns(McdWarning, match="uncertain"):
        rule = gauss(Moments(list(map(float, moments)), uncertainty="1e-15"), 3)
    assert rule.nodes[0].overlaps(true.nodes[0]) and 6 < rule.nodes[0].correct_digits < 15


def test_a_coefficient_of_undecided_sign_gives_no_rule():
    with balls(128) as ctx, pytest.raises(PrecisionTooLow):
        gauss_rule(ctx.full(3, 0), ctx.pack([arb(1e-12), arb(1), arb(1e-10, 1e-9)]), ctx)


def test_tiny_weights_have_all_their_digits():
    rule = gauss(Box(["-inf", "inf"], density="exp(-x^2)"), 150, digits=20)
    with mpmath.workdps(60):
        node = mpmath.findroot(
            lambda x: mpmath.hermite(150, x) / mpmath.hermite(149, x), float(rule.nodes[-1])
        )
        scale = 2**149 * mpmath.factorial(149) * mpmath.sqrt(mpmath.pi) / 150
        weight = scale / mpmath.hermite(149, node) ** 2
    assert rule.certified and weight < 1e-100
    assert rule.nodes[-1].contains(node) and rule.weights[-1].contains(weight)


def test_a_long_rule_for_an_analytic_density_integrates_its_highest_power():
    rule = gauss(example("interval-exponential"), 100, digits=16)
    found = sum(w.midpoint * x.midpoint**199 for x, w in zip(rule.nodes, rule.weights))
    series = sum(2 / (sympy.factorial(k) * (200 + k)) for k in range(1, 30, 2))
    assert rule.certified and abs(float(found) / float(series / (2 * sympy.sinh(1))) - 1) < 1e-13


def test_the_commands(run, write):
    found = run("gauss interval-equilibrium --nodes 3 --json").json
    assert found["certified"] and [own["exact"] for own in found["beta"]] == ["1", "1/2", "1/4"]
    assert "on a line" in run("gauss f3 --nodes 3", status=2).err
    rows = np.column_stack(special.roots_legendre(20))
    path = write("rule.csv", "node,weight\n" + "".join(f"{x!r},{w!r}\n" for x, w in rows.tolist()))
    run("audit interval-classical --degree 19 --quantity christoffel --rtol 1e-11", path)
    run("audit interval-classical --degree 18 --quantity christoffel", path, status=1)


@pytest.mark.parametrize(
    ("measure", "known"),
    [
        (Box([-1, 1]), sympy.legendre(30, X) * sympy.sqrt(sympy.Rational(61, 2))),
        (
            Box(["-inf", "inf"], density="exp(-x^2)"),
            sympy.hermite(30, X) / sympy.sqrt(2**30 * sympy.factorial(30) * sympy.sqrt(sympy.pi)),
        ),
    ],
)
def test_orthonormal_polynomials_from_the_recurrence(measure, known):
    last = Kernel(measure, 30).orthonormal_polynomials()[-1]
    at = sympy.Rational(5, 7)
    assert abs(last.subs("x1", at) / known.subs(X, at) - 1).evalf(40) < 1e-29


@pytest.mark.parametrize(
    ("kernel", "x", "y"),
    [
        (Kernel(Box([0, 1], density="1 + x"), 4, BoxMollifier("1/10")), ["1/3"], ["2"]),
        (Kernel(Box([0, 1], density="exp(x)"), 6, Bump("1/10")), ["1/3"], ["2"]),
        (Kernel(example("triangle-box").measure, 3, BoxMollifier("1/7")), [0, 1], ["1/5", "1/4"]),
        (example("sphere-zonal").kernel(3), ["2/3", "1/3", "2/3"], [0, "3/5", "4/5"]),
        (example("cylinder").kernel(2), [0, 1, "1/2"], ["3/5", "4/5", 1]),
    ],
)
def test_the_kernel_as_a_polynomial(kernel, x, y):
    u, v = (sympy.symbols(f"{name}:{len(x)}") for name in "uv")
    at = dict(zip(u + v, map(sympy.Rational, x + y)))
    for polynomial, value in [
        (kernel(u), kernel(x)),
        (kernel(u, v), kernel(x, y)),
        (kernel(u, y), kernel(x, y)),
    ]:
        assert abs(polynomial.subs(at) / sympy.N(np.ravel(value)[0], 30) - 1).evalf(40) < 1e-28


def test_it_is_exact_where_the_moments_are_and_needs_the_ambient_region():
    chebyshev = Box([-1, 1], density="1/sqrt(1 - x^2)")
    assert sympy.expand(Kernel(chebyshev, 1)(X, Y) - (1 + 2 * X * Y) / sympy.pi) == 0
    with pytest.raises(InputError, match="ambient"):
        Kernel(chebyshev, 1, region="support")(X)
