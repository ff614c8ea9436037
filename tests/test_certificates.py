"""The enclosures hold whatever the approximate solvers propose, and whatever the precision."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from mcd_exact import (
    Ball,
    Box,
    Bump,
    Cap,
    Kernel,
    NotExactError,
    Point,
    Product,
    Simplex,
    Sphere,
    Union,
    Zonal,
    example,
)
from mcd_exact.arithmetic import FLOATS, RATIONALS, balls
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.float_certificate import FloatCertificate
from mcd_exact.engines.routes.matrix_free import MatrixFree
from mcd_exact.engines.solvers.systems import OnGrid
from mcd_exact.measures.densities.ellipses import bounded_grid
from mcd_exact.mollifiers.base import Whole
from mcd_exact.polynomials.orthogonal.float_harmonics import FloatHarmonics
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.transform import StackedTransform
from mcd_exact.polynomials.orthogonal.weights import Gegenbauer, Jacobi
from mcd_exact.value import from_ball

X, Y = (
    (Fraction(2, 3), Fraction(-1, 3), Fraction(2, 3)),
    (Fraction(0), Fraction(3, 5), Fraction(4, 5)),
)
KERNEL = example("sphere-zonal").kernel(5)
FUNCTIONALS = [Whole(KERNEL.mollifier, KERNEL.measure.variety, z) for z in (X, Y)]
SPOILERS = {
    "scaled": lambda u: u * 3,
    "negated": lambda u: -u,
    "zero": lambda u: u * 0,
    "shuffled": lambda u: u[::-1],
}


def enclosures(route):
    with balls(128) as ctx:
        a, b = route(KERNEL.measure, 5, ctx).solve([(own, 5) for own in FUNCTIONALS], ctx)
        return [from_ball(ball, 20, "") for ball in (a.pair(a), a.pair(b))]


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
@pytest.mark.parametrize(
    ("route", "owner", "method"), [(MatrixFree, OnGrid, "solve"), (Dense, Dense, "propose")]
)
def test_a_wrong_solution_widens_the_enclosure_and_never_moves_it(
    monkeypatch, route, owner, method, spoil
):
    truths, good = [KERNEL(X, z, engine="exact").midpoint for z in (X, Y)], enclosures(route)
    honest = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: spoil(honest(*arguments)))
    for truth, before, after in zip(truths, good, enclosures(route)):
        assert before.certified and before.contains(truth)
        assert not after.certified and after.contains(truth)


@pytest.mark.parametrize("spoil", [*SPOILERS.values(), lambda u: u * (1 + 1e-3)])
def test_so_does_one_in_the_float_certificate(monkeypatch, spoil):
    honest = OnGrid.solve
    monkeypatch.setattr(OnGrid, "solve", lambda *arguments: spoil(honest(*arguments)))
    ((_, (middle,), (radius,)),) = FloatCertificate(
        Work(KERNEL.measure, 5, 40, 1, KERNEL.mollifier)
    ).enclose(FUNCTIONALS[:1])
    assert radius > 1e-7
    assert abs(middle - float(KERNEL(X, engine="exact"))) <= radius


def test_the_engine_falls_back_when_float64_is_no_help(monkeypatch):
    monkeypatch.setattr(OnGrid, "solve", lambda self, columns, lengths: columns * np.nan)
    monkeypatch.setattr(MatrixFree, "cost", staticmethod(lambda work: 0))
    engine = ArbEngine(KERNEL.measure, 5, [MatrixFree, Dense])
    (value,) = engine.values([Request(FUNCTIONALS[0], FUNCTIONALS[0], 5)], 30)
    assert value.certified and value.route == "dense"
    assert value.contains(KERNEL(X, engine="exact").midpoint)


def unit_rows(seed, *sizes):
    blocks = [np.random.default_rng([seed, i]).normal(size=(64, n)) for i, n in enumerate(sizes)]
    return np.hstack([block / np.linalg.norm(block, axis=1, keepdims=True) for block in blocks])


@pytest.mark.parametrize(
    ("kernel", "sizes"),
    [
        (example("f3").kernel(12), [3]),
        (Kernel(Sphere(3, density="exp(x1)"), 10), [3]),
        (Kernel(Sphere(4, density="2 + x1*x4"), 4, Cap("1/2")), [4]),
        (Kernel(Product([Sphere(2), Sphere(2)], density="2 + x1*x3"), 5, Zonal(7)), [2, 2]),
        (Kernel(Box([[-1, 1]] * 2, density="3 + x1"), 6, Bump("1/4")), [2]),
    ],
)
def test_the_float_certificate_agrees_with_arb(monkeypatch, kernel, sizes):
    monkeypatch.setattr(FloatCertificate, "cost", staticmethod(lambda work: 0))
    points = unit_rows(0, *sizes)
    points[0] = np.concatenate([np.eye(n)[-1] for n in sizes])  # a pole, where angles are undefined
    quick, precise = kernel(points, digits=10), kernel(points, digits=25)
    assert {value.route for value in quick} == {"matrix-free in float64"}
    assert all(a.certified and a.contains(b.midpoint) for a, b in zip(quick, precise))


@given(st.integers(2, 4), st.integers(0, 12), st.integers(0, 99))
def test_float_harmonics_are_within_their_bound(n, degree, seed):
    measure, points = Sphere(n), unit_rows(seed, n)[:2] * [[1], [1e-3]]
    exact_points = [tuple(map(Fraction, point)) for point in points]
    harmonics = FloatHarmonics.of(measure.basis, degree).values(exact_points)
    with balls(200) as ctx:
        for point, column, error in zip(exact_points, harmonics.guess.T, harmonics._errors):
            true = Whole(Point(), measure.variety, point).in_basis(measure.basis, degree, ctx)
            assert np.linalg.norm((true - column).astype(float)) <= error < 1e-9


SHAPES = [
    Box([[0, 1], [-1, 2]]),
    Simplex([[0, 0, 0], [1, 0, 1], [0, 2, 0], [1, 1, 3]]),
    Ball([1, 0], 2, inner_radius=1),
    Ball([0, 0, 0], 1),
    Sphere(4),
    Sphere(3, cap={"axis": (1, 2, 2), "min_cosine": "1/3"}),
    Product([Sphere(2), Box([[0, 1]])]),
]


@pytest.mark.parametrize("measure", SHAPES, ids=repr)
def test_each_basis_is_orthogonal_and_each_grid_is_an_isometry(measure):
    matrix = Kernel(measure, 3).moment_matrix("orthogonal")
    assert matrix.is_diagonal() and all(matrix.diagonal())
    grid = Grid.exact_for(measure.basis, 6)
    gram = grid.transform(3, FLOATS).gram(np.ones(grid.size))
    assert np.allclose(gram, np.eye(matrix.rows), atol=1e-13)
    stacked = StackedTransform(grid.transform(3, FLOATS))
    assert np.allclose(stacked.analyse(stacked.synthesise(gram)), gram, atol=1e-13)


@pytest.mark.parametrize(
    ("weight", "moment"),
    [
        (Gegenbauer(1), Fraction(21, 512)),
        (Jacobi(Fraction(0), Fraction(2), 0), Fraction(1, 286)),
    ],
)
@pytest.mark.parametrize("count", [6, 11, 38])
def test_gauss_rules_enclose_exact_moments(weight, moment, count):
    with balls(300) as ctx:
        nodes, weights = weight.gauss(count, ctx)
        value = from_ball(ctx.powers(nodes, 10)[10].dot(weights), 80, "")
    assert value.certified and value.contains(moment)


@pytest.mark.parametrize("tolerance", [Fraction(1, 10**k) for k in (2, 6, 20)])
@pytest.mark.parametrize(
    ("measure", "mean"),
    [
        (Box([[-1, 1]], density="1/(1 + 25*x^2)"), lambda: arb(5).atan() / 5),
        (Sphere(3, density="exp(4*x1)"), lambda: arb(4).sinh() / 4),
        (Sphere(2, density="1/(5 + 4*x1)"), lambda: arb(1) / 3),
        (
            Ball([0, 0], 1, inner_radius="1/2", density="1/(x^2 + y^2)"),
            lambda: 8 * arb(2).log() / 3,
        ),
        (
            Simplex([[0, 0], [1, 0], [0, 1]], density="sqrt(1 + x + y)"),
            lambda: 8 * (1 + arb(2).sqrt()) / 15,
        ),
    ],
)
def test_the_bound_on_a_quadrature_holds_when_it_is_coarse(measure, mean, tolerance):
    grid = bounded_grid(measure.density, measure.basis, 0, tolerance)
    with balls(200) as ctx:
        assert abs(grid.sample(measure.density, ctx).dot(grid.weights(ctx)) - mean()) < ctx.number(
            tolerance
        )


def test_a_sharp_mixture_takes_the_general_route():
    sharp = Sphere(3, von_mises_fisher=[{"mean": mean, "kappa": 50} for mean in np.eye(3)])
    kernel = Kernel(sharp, 6, Zonal(), digits=40)
    value = kernel(X)
    assert value.certified and value.route == "dense"
    assert value.overlaps(kernel(X, engine="mpmath"))


def test_a_density_that_touches_zero_keeps_the_fast_route():
    for density in ("2 + x1 - x2^2", "(x - y)^2", "x^2"):
        kernel = Kernel(Box([[-1, 1]] * 2, density=density), 10)
        value = kernel("1/3,1/2")
        assert value.route == "matrix-free" and value.contains(
            kernel("1/3,1/2", engine="exact").midpoint
        )


def test_high_degrees_on_a_line_against_legendre():
    with mpmath.workdps(60):
        x = mpmath.mpf(1) / 3
        expected = sum((j + mpmath.mpf(0.5)) * mpmath.legendre(j, x) ** 2 for j in range(401))
        halves = Union([Box([[-1, 0]]), Box([[0, 1]])])
        assert mpmath.almosteq(mpmath.mpf(Kernel(halves, 400)("1/3", digits=50)), expected, 1e-50)


def test_exact_arithmetic_refuses_roots_that_are_irrational():
    assert RATIONALS.sqrt(RATIONALS.number(Fraction(9, 4))) == RATIONALS.number(Fraction(3, 2))
    with pytest.raises(NotExactError, match="irrational"):
        RATIONALS.sqrt(RATIONALS.number(2))
