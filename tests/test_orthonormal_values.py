"""The orthonormal basis at points, and the symbolic one that it agrees with."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.special import eval_legendre

from mcd_exact import (
    Ball,
    Box,
    Kernel,
    McdWarning,
    Moments,
    Polygon,
    Product,
    Samples,
    Simplex,
    Sphere,
)

CLOUD = np.random.default_rng(0).normal(size=(200, 3))
PLANE = CLOUD[:, :2] @ [[1, 30], [0, 20]]
DIRECTIONS = CLOUD / np.linalg.norm(CLOUD, axis=1)[:, None]
CIRCLE = CLOUD[:, :2] / np.linalg.norm(CLOUD[:, :2], axis=1)[:, None]
PARABOLA = [[Fraction(t, 4), Fraction(t * t, 16)] for t in range(-9, 12)]
SQUARE = {(i, j): Fraction(1, (i + 1) * (j + 1)) for i in range(7) for j in range(7 - i)}


@pytest.mark.parametrize(
    ("measure", "x"),
    [
        (Samples(PLANE), PLANE),
        (Samples(-CLOUD[:, 0]), CLOUD[:, :1]),
        (Samples(DIRECTIONS, sphere=True), DIRECTIONS),
        (Samples(PARABOLA, ideal="y - x^2"), np.array(PARABOLA, float)),
        (Samples(CLOUD[:5, :2], ridge="1/100"), CLOUD[:, :2]),
        (Moments(SQUARE), CLOUD[:, :2]),
        (Box([2, 5], density="x"), CLOUD[:, :1]),
        (Ball([1, 0], 2, density="3 + x*y/2"), CLOUD[:, :2]),
        (Simplex([[0, 0], [2, 1], [-1, 3]]), CLOUD[:, :2]),
        (Polygon([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]), CLOUD[:, :2]),
        (Sphere(3, density="2 + x1"), DIRECTIONS),
        (Product([Sphere(2), Box([0, 1])]), np.hstack([CIRCLE, CLOUD[:, 2:]])),
    ],
    ids=lambda case: getattr(case, "domain", ""),
)
def test_they_are_the_values_of_the_symbolic_polynomials(measure, x, monkeypatch):
    monkeypatch.setattr("mcd_exact.engines.orthonormal_values._MOST_BALL_PRODUCTS", 0)
    kernel = Kernel(measure, 3)
    symbols = sympy.symbols(f"x1:{measure.n + 1}")
    polynomials = sympy.lambdify(symbols, [q.evalf() for q in kernel.orthonormal_polynomials()])
    expected = [polynomials(*point) for point in x[:5]]
    assert kernel.orthonormal_values(x[:5]) == pytest.approx(np.array(expected), 1e-9, 1e-9)


def test_they_are_orthonormal_on_weighted_samples_in_any_units():
    weights = np.arange(1, 201)
    rows = PLANE * [1e-9, 1e5] + [0, 1e12]
    values = Kernel(Samples(rows, weights=weights), 8).orthonormal_values(rows)
    assert values.T * weights / weights.sum() @ values == pytest.approx(np.eye(45), abs=1e-9)


def test_they_are_legendres_polynomials_in_the_shape_of_the_points():
    x = np.linspace(-1, 1, 6).reshape(2, 3)
    degrees = np.arange(201)
    kernel = Kernel(Box([-1, 1]), 200)
    expected = eval_legendre(degrees, x[..., None]) * np.sqrt(degrees + 0.5)
    assert kernel.orthonormal_values(x) == pytest.approx(expected, abs=1e-9)
    assert kernel.orthonormal_values("-1/5") == pytest.approx(expected[0, 2], abs=1e-9)
    assert kernel.orthonormal_values([]).shape == (0, 201)


def test_units_beyond_float64s_powers_change_nothing():
    huge = Kernel(Ball([0, 0], 10**100), 4).orthonormal_values([3 * 10**99, 10**99])
    assert huge * 1e100 == pytest.approx(Kernel(Ball([0, 0], 1), 4).orthonormal_values("0.3,0.1"))


def test_where_float64_fails_arb_serves_or_else_there_is_a_warning(monkeypatch):
    rows = np.append(CLOUD[:40, 0], 1000)[:, None]
    kernel = Kernel(Samples(rows), 12)
    values = kernel.orthonormal_values(rows)
    assert values.T @ values / len(rows) == pytest.approx(np.eye(13), abs=1e-13)
    monkeypatch.setattr("mcd_exact.engines.orthonormal_values._MOST_BALL_PRODUCTS", 0)
    with pytest.warns(McdWarning, match="lost digits of the basis at 1 of 41 points"):
        kernel.orthonormal_values(rows)


def test_odd_degrees_keep_their_sign_on_a_half_line_that_ends_above():
    laguerre = Kernel(Box(["-inf", 0], density="exp(x)"), 2)
    assert laguerre.orthonormal_values(1) == pytest.approx([1, 2, 3.5])


def test_long_exact_coefficients_substitute_print_and_pickle():
    kernel = Kernel(Samples(CLOUD[:, :2]), 4)
    polynomials = kernel.orthonormal_polynomials()
    x = sympy.symbols("x1 x2")
    at_a_point = [q.subs(dict(zip(x, (1, 2)))) for q in polynomials]
    assert sum(value**2 for value in at_a_point) == kernel([1, 2], engine="exact").exact
    values = kernel.orthonormal_values([1, 2])
    assert list(map(float, at_a_point)) == pytest.approx(values, rel=1e-11)
    assert sympy.lambdify(x, polynomials)(1.0, 2.0) == pytest.approx(values, rel=1e-11)
    assert sympy.simplify(polynomials[1] - sympy.sympify(str(polynomials[1]))) == 0
    assert pickle.loads(pickle.dumps(polynomials)) == polynomials


def test_coefficients_are_floats_only_where_exact_ones_could_not_be_printed():
    kernel = Kernel(Samples(CLOUD[:, :2]), 8)
    last = kernel.orthonormal_polynomials()[-1]
    assert last.has(sympy.Float)
    at_a_point = last.subs({"x1": 1, "x2": 2})
    assert float(at_a_point) == pytest.approx(kernel.orthonormal_values([1, 2])[-1], rel=1e-9)
    assert not Kernel(Samples(CLOUD[:, 0]), 12).orthonormal_polynomials()[-1].has(sympy.Float)
    in_huge_units = Samples([k * 10**1000 for k in (0, 1, 3, 7)])
    assert not Kernel(in_huge_units, 3).orthonormal_polynomials()[-1].has(sympy.Float)
    assert Kernel(Samples(CLOUD[:, 0]), 18).orthonormal_polynomials()[-1].has(sympy.Float)
