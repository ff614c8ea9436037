"""Mollifiers with a width for each axis, or a matrix."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Bump,
    InputError,
    Kernel,
    PolynomialMollifier,
    Problem,
    Samples,
    Simplex,
)
from mcd_exact.cli.overrides import Overrides
from mcd_exact.problem import parse_problem

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

F = Fraction
MAP = np.array([[F(3), F(-1)], [F(1, 2), F(2)]])
SHIFT = np.array([F(1000), F(-7)])
DETERMINANT = F(13, 2)
ROWS = np.random.default_rng(0).integers(-50, 50, (60, 2)) * F(1, 50)
TRIANGLE = np.array([[F(0), F(0)], [F(1), F(0)], [F(0), F(1)]])
KINDS = [lambda width: PolynomialMollifier(width, 2), BoxMollifier, Bump]


def moved(points):
    return (points @ MAP.T + SHIFT).tolist()


@pytest.mark.parametrize("engine", ["arb", "mpmath", "float"])
@pytest.mark.parametrize("estimator", ["diagonal", "mixed"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_affine_map_changes_only_the_jacobian(kind, estimator, engine):
    x = np.array([[F(1, 5), F(-1, 3)]])
    round_one = Kernel(Samples(ROWS.tolist()), 3, kind("1/2"), estimator=estimator)
    oblique = Kernel(Samples(moved(ROWS)), 3, kind(MAP / 2), estimator=estimator, engine=engine)
    (expected,) = round_one.density(x.tolist(), digits=40)
    (density,) = oblique.density(moved(x))
    assert (density * DETERMINANT).overlaps(expected)
    assert density.correct_digits >= (8 if engine == "float" else 30)


def test_the_exact_engine_by_hand():
    """On [-1, 1]^2 at degree 2, l is 1 and the Legendre polynomials' means under the ellipse."""
    covariance = MAP @ MAP.T / 4  # of the uniform probability on the ellipse
    squares = [5 * ((3 * covariance[i, i] - 1) / 2) ** 2 for i in range(2)]
    expected = (1 + sum(squares) + 9 * covariance[0, 1] ** 2) / 4
    kernel = Kernel(Box([[-1, 1]] * 2, normalize=False), 2, PolynomialMollifier(MAP, 0))
    assert kernel((0, 0), engine="exact").exact == expected


@pytest.mark.parametrize("digits", [8, 25])
def test_many_points_agree_with_one(digits):
    points = np.random.default_rng(1).uniform(-1, 1, (150, 2))
    kernel = Kernel(Samples(ROWS.astype(float)), 5, Bump(MAP / 9), digits=digits)
    alone = Kernel(kernel.measure, 5, kernel.mollifier, engine="mpmath")
    assert kernel(points)[77].overlaps(alone(tuple(points[77])))


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("point", [(F(1, 3), F(1, 3)), (F(1, 20), F(1, 10)), (F(-1, 8), F(-1, 8))])
def test_straddling_a_triangle_follows_the_map(kind, point):
    def kernel(vertices, width):
        return Kernel(Simplex(vertices, normalize=True), 2, kind(width), "support", digits=10)

    expected = kernel(TRIANGLE.tolist(), "1/5")(point)
    value = kernel(moved(TRIANGLE), MAP / 5)(tuple(moved(np.array(point))))
    assert value.certified == expected.certified
    assert float(value) == pytest.approx(float(expected), rel=1e-9)


def test_an_oblique_box_straddles_exactly():
    """The strip 0 <= x <= 1/2 holds a quarter of the parallelogram, and no more is cut off."""
    square = Box([[0, "1/2"], [-9, 9]], normalize=True)
    kernel = Kernel(square, 0, BoxMollifier(half_width=[[1, 0], [2, 1]]), "support")
    assert kernel((0, 0), engine="exact").exact == F(1, 16)


def share_kept(measure, mollifier, point):
    return Kernel(measure, 0, mollifier, "support", digits=10)(point)


TINY = F(1, 10**40)
TURNED = np.array([[F(3, 5), F(-4, 5)], [F(4, 5), F(3, 5)]]) @ np.diag([F(1, 2), F(1, 4)])


@pytest.mark.parametrize(
    ("measure", "touching", "outwards", "share"),
    [
        (Ball([0, 0], 1, normalize=True), (F(3, 10), F(2, 5)), 1, 1),
        (Ball([0, 0], 1, normalize=True), (F(9, 10), F(6, 5)), -1, 0),
        (Ball([0, 0], 1, normalize=True), (F(-1), F(3, 4)), -1, 0),
        (Ball([0, 0], 9, inner_radius=1, normalize=True), (F(-1), F(3, 4)), -1, 1),
        (Ball([0, 0], 9, inner_radius=1, normalize=True), (F(3, 10), F(2, 5)), 1, 0),
        (Box([[-9, 0], [-9, 0]], normalize=True), (F(3, 10), F(2, 5)), -1, 0),
    ],
)
def test_touching_is_decided_exactly(measure, touching, outwards, share):
    mollifier = PolynomialMollifier(TURNED, 1)
    assert Kernel(measure, 0, mollifier, "support")(touching, engine="exact").exact == share
    nudged = tuple(x * (1 + outwards * TINY) for x in touching)
    assert mollifier.clipped(measure.variety, nudged, measure.support).estimated


def test_an_ellipse_across_a_circle():
    """Concentric, the common area is a sector of each: 2 r^2 t + 2 a b (pi / 2 - s)."""
    a, b, r = 1 / 2, 1 / 4, 2 / 5
    x = a * math.sqrt((r * r - b * b) / (a * a - b * b))
    area = 2 * r * r * math.acos(x / r) + 2 * a * b * math.asin(x / a)
    disk = Ball([0, 0], "2/5", normalize=True)
    value = share_kept(disk, PolynomialMollifier(TURNED, 0), (0, 0))
    assert not value.certified
    assert math.sqrt(value) == pytest.approx(area / (math.pi * a * b), rel=1e-9)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_straddling_a_shell_agrees_with_a_fine_grid(kind):
    shell = Ball([0, 0], 1, inner_radius="3/4", normalize=True)
    u = np.stack(np.meshgrid(*[np.linspace(-1, 1, 701)] * 2)).reshape(2, -1)
    if kind is BoxMollifier:
        u, heights = u / math.sqrt(2), np.ones(u.shape[1])
    else:
        heights = np.maximum(1 - (u**2).sum(axis=0), 0) ** 2
    radii = np.hypot(*(TURNED.astype(float) @ u + [[0.75], [0.25]]))
    expected = np.average((radii > 0.75) & (radii < 1), weights=heights)
    value = share_kept(shell, kind(TURNED), (0.75, 0.25))
    assert math.sqrt(value) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("text", "epsilon"),
    [
        ("300,1/2", [300, "1/2"]),
        ("3,0;-1,0.5", [[3, 0], [-1, "1/2"]]),
        ("[[3, 0], [-1, '1/2']]", np.array([[3, 0], [-1, 0.5]])),
        ("(1+1)/4", "1/2"),
    ],
)
def test_a_width_survives_flags_files_and_pickles(text, epsilon):
    square = Box([[0, 1]] * 2)
    problem = Overrides(mollifier="bump", epsilon=text).applied_to(Problem(square))
    assert problem == Problem(square, Bump(epsilon))
    assert parse_problem(problem.to_toml()) == problem == pickle.loads(pickle.dumps(problem))


@pytest.mark.parametrize(
    ("epsilon", "message"),
    [
        ([1, 0], "positive"),
        ([], "at least one"),
        ([1, "auto"], "alone"),
        ([[1, 2], [2, 4]], "singular"),
        ([[1, 2], 3], "square"),
        ([[1, 2]], "square"),
        ([1, 2, 3], r"for R\^3"),
    ],
)
def test_a_bad_width_is_refused(epsilon, message):
    with pytest.raises(InputError, match=message):
        Kernel(Box([[0, 1]] * 2), 1, Bump(epsilon))


def test_an_ellipsoid_across_a_sphere():
    """A spheroid with semi-axes 1/2, 1/4, 1/4 and a concentric ball, integrated along the axis."""
    x = math.sqrt((0.16 - 1 / 16) / (3 / 4))  # where the two cross
    volume = 2 * math.pi * (x / 16 - x**3 / 12 + 0.16 * (0.4 - x) - (0.064 - x**3) / 3)
    mollifier = PolynomialMollifier(["1/4", "1/2", "1/4"], 0)
    kernel = Kernel(Ball([0, 0, 0], "2/5", normalize=True), 0, mollifier, "support")
    share = math.sqrt(kernel((0, 0, 0), engine="float", digits=4))
    assert share == pytest.approx(volume / (math.pi / 24), rel=1e-5)


def test_the_symbolic_kernel_follows_the_map():
    def at(rows, width, point):
        symbols = sympy.symbols("x y")
        return Kernel(Samples(rows), 2, BoxMollifier(width))(symbols).subs(zip(symbols, point))

    assert at(moved(ROWS), MAP, moved(ROWS)[0]) == at(ROWS.tolist(), 1, ROWS[0])
