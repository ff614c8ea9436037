"""Polygons, against Green's theorem, unions of boxes, and Shapely."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import shapely
from flint import fmpq, fmpq_poly
from matplotlib.figure import Figure

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    InputError,
    Kernel,
    LimitError,
    Mixture,
    Polygon,
    PolynomialMollifier,
    Problem,
    Samples,
    Simplex,
    Union,
    error_norms,
    example,
)
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.geometry.polygons.triangulation import is_tiling
from mcd_exact.geometry.shapes import Cuboid, Shell
from mcd_exact.plots.outlines import draw_measure
from mcd_exact.polynomials import monomials

L = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]
L_BOXES = [Box([[0, 2], [0, 1]]), Box([[0, 1], [1, 2]])]
SQUARE = [[0, 0], [6, 0], [6, 6], [0, 6]]
HOLES = [[[1, 1], [2, 1], [1, 2]], [[3, 3], [3, 5], [5, 5], [4, 4], [5, 3]]]
TINY = Fraction(1, 10**30)


def by_green(outline, a, b):
    """The integral of x^a y^b, as that of x^(a + 1) y^b / (a + 1) dy around the outline."""
    points = [[fmpq(*Fraction(x).as_integer_ratio()) for x in vertex] for vertex in outline]
    total = area = 0
    for (x0, y0), (x1, y1) in zip(points, points[1:] + points[:1]):
        integrand = fmpq_poly([x0, x1 - x0]) ** (a + 1) * fmpq_poly([y0, y1 - y0]) ** b
        total += integrand.integral()(1) * (y1 - y0) / (a + 1)
        area += x0 * y1 - x1 * y0
    return total if area > 0 else -total


def star(count):
    radii = random.Random(count)
    angles = [2 * math.pi * k / count for k in range(count)]
    return [np.array([math.cos(t), math.sin(t)]) * radii.uniform(0.8, 1) for t in angles]


@pytest.mark.parametrize(
    "outline, holes",
    [
        (L, []),
        (SQUARE, HOLES),
        (star(120), []),
        ([[10**400 + Fraction(x, 3), y * TINY] for x, y in L], []),
        ([[0, 0], [2, 0], [2, 2], [1 + TINY, 2], [1 + TINY, 1], [1, 1], [1, 2], [0, 2]], []),
        (SQUARE, [[[TINY, 1], [1, 1], [1, 2]], [[1 + TINY, 1], [2, 1], [1 + TINY, 2]], HOLES[1]]),
    ],
    ids=["L", "holes", "star", "far and flat", "slit", "close holes"],
)
def test_the_moments_are_those_of_greens_theorem(outline, holes):
    moments = Polygon(outline, holes).moments(3, RATIONALS).values
    for (a, b), moment in zip(monomials.exponents(2, 3).tolist(), moments):
        assert moment == by_green(outline, a, b) - sum(by_green(hole, a, b) for hole in holes)


def test_the_way_of_writing_the_outline_changes_nothing():
    padded = [[1, 0], [2, 0], [2, 0], [2, "1/3"], *L[2:], [0, 0], [1, 0]]
    ways = [L[::-1], L[2:] + L[:3], padded, np.array(L, float)]
    assert {Polygon(way, []) for way in ways} == {Polygon(L), example("l-shape").measure}
    polygon = Polygon(SQUARE, HOLES, density="1 + x", normalize=True)
    reversed_holes = [hole[::-1] for hole in reversed(HOLES)]
    assert polygon == Polygon(SQUARE, reversed_holes, density="1 + x", normalize=True)
    assert pickle.loads(pickle.dumps(polygon)) == polygon


def test_the_check_refuses_triangles_that_do_not_tile():
    a, b, c, d = square = Polygon(SQUARE).shape.rings[0]
    assert is_tiling([(a, b, c), (a, c, d)], [square])
    assert not is_tiling([(a, b, c), (a, b, d)], [square])  # though their area is right
    assert not is_tiling([(a, b, c)], [square])
    assert not is_tiling([(a, b, c), (a, c, d), (a, b, d), (a, d, b)], [square])


@pytest.mark.parametrize(
    "outline, holes, message",
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], [], r"\(1, 0\) to \(0, 1\) .* \(0, 0\) to \(1, 1\)"),
        ([[0, 0], [2, 0], [2, 2], [1, 0], [0, 2]], [], "crosses or touches itself"),
        ([[0, 0], [3, 0], [2, 0], [2, 2]], [], "crosses or touches itself"),
        (L + L, [], "crosses or touches itself"),
        ([[0, 0], [2, 0], [2, 2], [1, -TINY], [0, 2]], [], "crosses or touches itself"),
        ([[0, 0], [1, 1], [2, 2]], [], "the polygon is flat"),
        ([[0, 0]], [], "the polygon is flat"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [], "give 2"),
        (SQUARE, [[[5, 1], [7, 1], [5, 2]]], r"hole 1 leaves .* \(6, 0\) to \(6, 6\)"),
        (SQUARE, [[[7, 1], [8, 1], [7, 2]]], "hole 1, .* is not inside"),
        (SQUARE, [HOLES[0], [[1, 1.5], [3, 1.5], [3, 2]]], "hole 2 meets hole 1"),
        (SQUARE, [[[2, 2], [3, 2], [2, 3]], [[1, 1], [5, 1], [1, 5]]], "within hole 2"),
        (SQUARE, HOLES[0], "a list of outlines"),
        (shapely.Polygon(SQUARE), [], "exterior.coords"),
    ],
)
def test_what_is_no_polygon_is_refused(outline, holes, message):
    with pytest.raises(InputError, match=message):
        Polygon(outline, holes)


def test_the_vertices_of_the_holes_count_towards_the_limit(monkeypatch):
    monkeypatch.setenv("MCD_EXACT_MAX_VERTICES", "11")
    with pytest.raises(LimitError, match="vertices is 12"):
        Polygon(SQUARE, HOLES)


def test_it_contains_what_shapely_says():
    """On a grid of halves, where floats are exact, and where probes often just touch an edge."""
    shape = Polygon(SQUARE, HOLES).shape
    picture = shapely.Polygon(SQUARE, HOLES)
    half = Fraction(1, 2)
    for x, y in ((i * half, j * half) for i in range(-1, 14) for j in range(-1, 14)):
        point = shapely.Point(x, y)
        inside = picture.covers(point)
        assert shape.contains_point((x, y)) == inside
        clear = picture.boundary.distance(point) >= half
        assert shape.contains(Shell((x, y), half)) == (inside and clear)
        box = shapely.box(*map(float, (x, y, x + half, y + 1)))
        assert shape.contains(Cuboid(((x, x + half), (y, y + 1)))) == picture.covers(box)


def test_a_disc_across_inner_edges_is_inside():
    mollifier = PolynomialMollifier("1/2", power=2)
    clipped = Kernel(Polygon(L), 2, mollifier, "support")("1/2,1/2", engine="exact")
    assert clipped.exact == Kernel(Union(L_BOXES), 2, mollifier)("1/2,1/2", engine="exact").exact


@pytest.mark.parametrize("kind", [BoxMollifier, PolynomialMollifier])
def test_an_oblique_mollifier_fits_as_in_a_box(kind):
    mollifier = kind([[2, 1], [0, 1]])
    measures = [Polygon(SQUARE), Box([[0, 6]] * 2)]
    points = [(Fraction(x, 4), Fraction(y, 2)) for x in range(7, 11) for y in (-9, 1, 2, 6)]
    ours, theirs = ([mollifier.fits(mu.variety, x, mu.support) for x in points] for mu in measures)
    assert ours == theirs and any(ours) and not all(ours)


def test_a_straddling_mollifier_is_clipped_as_by_boxes():
    def kernels(mollifier, **options):
        measures = [Polygon(L, density="1 + x*y"), Union(L_BOXES, density="1 + x*y")]
        return [Kernel(mu, 2, mollifier, "support")("1.1,0.9", **options) for mu in measures]

    ours, theirs = kernels(BoxMollifier(half_width="1/4"), engine="exact")
    assert ours.exact == theirs.exact
    ours, theirs = kernels(BoxMollifier("1/4"), digits=20)
    assert ours.certified and abs(ours.midpoint - theirs.midpoint) < 1e-19
    ours, theirs = kernels(PolynomialMollifier("1/4", power=1), digits=8)
    assert float(ours) == pytest.approx(float(theirs), rel=1e-8)


def test_an_analytic_density_is_certified():
    mass = (math.e**2 - 1) + (math.e - 1)
    value = Kernel(Polygon(L, density="exp(x)"), 0)((0, 0), digits=15)
    assert value.certified and float(value) == pytest.approx(1 / mass, rel=1e-14)


def test_in_unions_and_mixtures():
    filled = Union([Polygon(L), Box([[1, 2], [1, 2]])])
    values = [Kernel(mu, 2)("1,1/3", engine="exact").exact for mu in (filled, Box([[0, 2]] * 2))]
    assert values[0] == values[1]
    Union([Polygon(SQUARE, HOLES), Polygon(HOLES[1]), Simplex(HOLES[0])])
    for other in (Ball([1.5, 1.5], 0.6), Polygon([[x + 0.5, y + 0.5] for x, y in L])):
        with pytest.raises(InputError, match="overlap"):
            Union([Polygon(L), other])
    mixture = Mixture([Polygon(L), Ball([0.5, 0.5], 0.5), Samples([[3, 3]])])
    assert Kernel(mixture, 1, region="support")([(1.5, 1.5), (3, 3)])[0] == 0


def test_the_interior_keeps_its_margin():
    fifth = Fraction(1, 5)
    inner = [["0.2", "0.2"], ["1.8", "0.2"], ["1.8", "0.8"], ["0.8", "0.8"], ["0.8", "1.8"]]
    assert Polygon(L).interior(fifth) == [Polygon([*inner, ["0.2", "1.8"]])]
    assert Polygon(L).interior(Fraction(3, 4)) == []
    boundary = shapely.Polygon(SQUARE, HOLES).boundary
    (part,) = Polygon(SQUARE, HOLES).interior(fifth)
    distances = [boundary.distance(shapely.LinearRing(ring)) for ring in part.shape.rings]
    assert distances == pytest.approx([0.2] * 3, rel=1e-6)


def test_the_errors_on_a_square_are_those_on_a_box():
    measures = [Polygon(SQUARE, density="1 + x"), Box([[0, 6]] * 2, density="1 + x")]
    ours, theirs = (error_norms(Problem(mu, BoxMollifier(1)), [2]).rows[0] for mu in measures)
    assert float(ours.l2.total) == pytest.approx(float(theirs.l2.total), rel=1e-3)
    (region,) = error_norms(example("l-shape"), [1]).over
    assert [region] == Polygon(L).interior(Fraction(1, 5))


def test_only_the_true_outlines_are_drawn():
    ax = Figure().subplots()
    draw_measure(ax, [], Polygon(SQUARE, HOLES))
    drawn = shapely.MultiLineString([line.get_xydata() for line in ax.lines])
    assert drawn.equals(shapely.Polygon(SQUARE, HOLES).boundary)
