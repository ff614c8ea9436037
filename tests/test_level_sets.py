"""Level sets and extremes, against closed forms and against the kernel's values at points."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
import shapely
import sympy

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Bump,
    Cap,
    CustomMollifier,
    InputError,
    Kernel,
    LimitError,
    McdWarning,
    Moments,
    PolynomialMollifier,
    Product,
    ProductMollifier,
    Samples,
    SingularError,
    Sphere,
    example,
    extrema,
    support,
)
from mcd_exact.engines.routes.arnoldi import Arnoldi
from mcd_exact.engines.routes.nearly_orthonormal import from_arnoldi
from mcd_exact.recovery.support.outlines import grown, shrunk
from mcd_exact.recovery.support.paving import INSIDE, OUTSIDE, Grid
from mcd_exact.recovery.support.squares import SumOfSquares

SQUARE = Box([[-1, 1], [-1, 1]])
DRAW = np.random.default_rng(0)
CLUSTERS = np.vstack([DRAW.normal(0, 0.3, (60, 2)), DRAW.normal(4, 0.3, (60, 2))])


def lebesgue_moments(degree, uncertainty, first_shift=0):
    """Those of [-1, 1], with the second moved by `first_shift`."""
    values = [Fraction(2, k + 1) if k % 2 == 0 else 0 for k in range(2 * degree + 1)]
    values[2] += first_shift
    return Moments({(k,): value for k, value in enumerate(values)}, uncertainty=uncertainty)


def assert_agrees_with_the_kernel(found, count=60):
    """Points of the inner set are below the level, and those beyond the outer set are above it."""
    low, high = np.array(found.within, dtype=float).T
    points = np.random.default_rng(1).uniform(
        1.1 * low - 0.1 * high, 1.1 * high - 0.1 * low, (count, 2)
    )
    corners = [shapely.get_coordinates(shape)[::7][:count] for shape in (found.inner, found.outer)]
    points = np.vstack([points, *corners])
    is_below = found.contains(points)
    assert found.inner.is_valid and found.outer.is_valid and found.outer.covers(found.inner)
    assert is_below[shapely.intersects_xy(found.inner, points)].all() and is_below.any()
    assert not is_below[~shapely.contains_xy(found.outer, points)].any()
    assert found.volume.radius < found.volume.midpoint / 3


# On a line


def test_the_ends_are_the_roots_of_the_exact_polynomial():
    kernel = example("two-intervals").kernel(8)
    found = support(kernel, min_density="1/2")
    x = sympy.Symbol("x")
    roots = sympy.Poly(kernel(x) - 4, x).real_roots()
    ends = [end for interval in found.intervals for end in interval]
    assert found.level.exact == 4 and found.components == len(roots) // 2 == 2
    assert all(end.certified and end.contains(str(r.evalf(60))) for end, r in zip(ends, roots))
    assert found.volume.overlaps(ends[1] - ends[0] + ends[3] - ends[2])


def test_a_stated_box_cuts_the_intervals():
    found = support(Kernel(Box([-1, 1]), 1), 2, within="1/3:5")  # 1/2 + 3 x^2 / 2 <= 2
    ((low, high),) = found.intervals
    assert low == Fraction(1, 3) and high.contains(1) and found.components == 1
    assert found.contains(0)


def test_a_tangent_level_is_not_counted_and_levels_beside_it_are():
    kernel = Kernel(Box([-1, 1]), 1)
    tiny = Fraction(1, 10**25)
    counts = [
        support(kernel, Fraction(1, 2) + k * tiny, within=[-1, 2]).components for k in (-1, 0, 1)
    ]
    assert counts == [0, None, 1]


def test_a_constant_kernel_at_its_own_level_ends():
    assert support(Kernel(Box([0, 3]), 0), "1/3", within=[0, 1]).volume.contains(1)


def test_uncertain_moments_give_ends_for_every_measure_that_they_allow():
    found = support(Kernel(lebesgue_moments(2, "1e-4"), 2), 3)
    ((_, end),) = found.intervals
    assert found.components == 1 and end.radius < 0.01
    for shift in ("-1e-4", "1e-4"):
        other = support(Kernel(lebesgue_moments(2, 0, Fraction(shift)), 2), 3)
        assert end.contains(other.intervals[0][1])
    with pytest.warns(McdWarning, match="cannot be told from the level"):
        assert found.contains(end.midpoint)
    assert not found.contains(end.midpoint, undecided=False)


def test_chebyshev_moments_keep_their_small_uncertainty():
    arcsine = Moments([1] + [0] * 40, basis="chebyshev", uncertainty="1e-9")
    found = support(Kernel(arcsine, 20), 41)  # 1 + 2 (T_1^2 + ... + T_20^2) is 41 at the ends
    ((low, high),) = found.intervals
    assert low.contains(-1) and high.contains(1) and high.radius < 1e-7


@pytest.mark.parametrize("half_width", [100, Fraction(1, 100)])
def test_the_default_box_takes_a_ridge_in_the_basis_of_the_moments(half_width):
    """An atom at 0 plus the ridge's arcsine law has the kernel 1/2 + 2 (x / half_width)^2."""
    atom = Moments([1, 0, -1], basis="chebyshev", bounds=[-half_width, half_width], ridge=1)
    found = support(Kernel(atom, 1), "5/2")
    assert found.volume.contains(2 * half_width) and found.within[0][1] < 2 * half_width


def test_the_default_box_follows_each_side_of_the_moments_bounds():
    moments = {(i, j): int(i == j == 0) for i in range(5) for j in range(5 - i)}
    measure = Moments(moments, basis="legendre", bounds=[[0, 1], [100, 300]], ridge=1)
    assert_agrees_with_the_kernel(support(Kernel(measure, 2), 5, resolution=64), count=20)


def test_the_default_box_keeps_chebyshev_moments_out_of_the_monomials():
    arcsine = Moments([1] + [0] * 80, basis="chebyshev", bounds=[1000, 1002], uncertainty=1e-14)
    ((low, high),) = support(Kernel(arcsine, 40), 81).within  # 81 is the kernel at both bounds
    assert 999.9 < low < 1000 and 1002 < high < 1002.1


def test_a_wide_undecided_band_is_not_halved_to_the_last_bit():
    found = support(Kernel(lebesgue_moments(10, "1e-9"), 10), 10)
    ((low, high),) = found.intervals
    *_, (_, exact_high) = support(Kernel(Box([-1, 1]), 10, digits=5), 10).intervals
    assert high.contains(exact_high.midpoint) and low.radius < 0.05 and found.components is None


def test_a_far_sample_has_an_interval_of_its_own_or_leaves_the_box_snug():
    """At a sample of leverage near 1 the kernel is near N = 21, in a very narrow well."""
    kernel = Kernel(Samples([*range(20), -(10**12)]), 4, digits=6)
    found = support(kernel, 22)
    assert found.components == 2 and found.inner[0][0] < -(10**12) < found.inner[0][1]
    assert support(kernel, 10).within[0][0] > -5


def test_the_default_box_holds_a_far_island():
    found = support(Kernel(Samples([0, 1, 2, 3, 10**9]), 3), 6)
    assert found.components == 2 and abs(found.intervals[1][0] - 10**9) < 1e-6


# In the plane


def test_a_disc():
    found = support(Kernel(SQUARE, 1), 1, resolution=100)  # (1 + 3 x^2 + 3 y^2) / 4 <= 1
    assert found.resolution == 128 and found.components == 1
    assert found.volume.contains(math.pi) and found.volume.radius < 0.07
    assert np.hypot(*shapely.get_coordinates(found.inner).T).max() < 1
    assert shapely.distance(shapely.Point(0, 0), found.outer.boundary) > 1
    assert found.contains([(0, 1), ("3/5", "4/5"), (1, "1e-40")]).tolist() == [True, True, False]


def test_the_l_holds_every_centre_of_a_ball_within_it():
    found = support(
        Kernel(example("l-shape").measure, 10, PolynomialMollifier("1/5", 2)), min_density=1
    )
    centres = shapely.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]).buffer(-0.2)
    assert 2.283 < found.volume.lower < found.volume.upper < 2.326
    assert found.inner.covers(centres) and found.components == 1


@pytest.mark.parametrize(
    ("kernel", "level"),
    [
        (Kernel(Samples(CLUSTERS), 9), 400),  # it spans more than float64 can take at once
        (Kernel(Samples(CLUSTERS * [1e-7, 1e5] + [1, 1e12]), 3), 20),
        (Kernel(Samples(CLUSTERS, ridge="1/100"), 3, Bump("1/2")), 20),
        (Kernel(Ball([0, 0], 1), 3, BoxMollifier(["1/2", "1/10"])), 4),
        (Kernel(Product([Box([0, 1])] * 2), 3, ProductMollifier([Bump(1), Bump("1/9")])), 2000),
    ],
)
def test_inner_and_outer_agree_with_the_values_at_points(kernel, level):
    assert_agrees_with_the_kernel(support(kernel, level, resolution=128), count=30)


def test_arnoldis_basis_gives_the_cells_that_exact_values_confirm():
    samples = Samples(CLUSTERS)
    kernel = Kernel(samples, 4, BoxMollifier("1/2"))
    moments = lambda ctx: kernel.mollifier.moments(samples.variety, (Fraction(0),) * 2, 4, ctx)  # noqa: E731
    squares = SumOfSquares(from_arnoldi(Arnoldi.prepared(samples, 4, 52)), 4, moments)
    box = ((Fraction(-2), Fraction(6)),) * 2
    states = Grid.of(squares, box, (Fraction(30),) * 2, 36, 4).states
    centres = np.stack(np.meshgrid(*[np.arange(16) / 2 - 1.75] * 2, indexing="ij"), axis=-1)
    is_below = kernel(centres, digits=6) <= 30
    assert squares.defect < 1e-11 and (states == INSIDE).any()
    assert is_below[states == INSIDE].all() and not is_below[states == OUTSIDE].any()


def test_components_are_counted_only_where_no_island_can_hide():
    kernel = Kernel(Samples(CLUSTERS), 4)
    assert support(kernel, 40, resolution=128).components == 2
    assert support(kernel, 40, resolution=2).components is None
    # The set is a disc of radius 0.001 within one cell, and no cell is inside.
    speck = support(Kernel(SQUARE, 1), "0.25000075", within="-1:2,-1:2", resolution=64)
    assert speck.component_range == (0, None) and speck.inner.is_empty
    assert support(Kernel(SQUARE, 1), "0.2").components == 0


def test_a_component_that_only_grazes_the_box_is_not_ruled_out():
    found = support(Kernel(SQUARE, 1), 1, within="0.7071:2,0.7071:2", resolution=16)
    assert found.component_range == (0, None)


def test_written_outlines_keep_their_side_where_cells_touch_at_corners():
    cells = np.random.default_rng(2).random((8, 8)) < 0.6
    box = ((Fraction(1, 10), Fraction(7, 10)), (Fraction(10**9), 10**9 + Fraction(1, 3)))
    for shape, expected in ((shrunk(cells, box), np.all), (grown(cells, box), np.any)):
        assert shape.is_valid and shape.area == pytest.approx(cells.mean() / 5, rel=1e-3)
        for x, y in shapely.get_coordinates(shape).tolist():
            for read in (Fraction, lambda number: Fraction(repr(number))):
                i, j = ((read(t) - low) / (high - low) * 8 for t, (low, high) in zip((x, y), box))
                is_in = 0 <= i < 8 and 0 <= j < 8 and cells[math.floor(i), math.floor(j)]
                assert is_in == (expected is np.all)


def test_geojson_is_read_by_shapely():
    found = support(Kernel(example("annulus-polynomial").measure, 6), 14, resolution=64)
    inner, outer = shapely.from_geojson(found.to_geojson()).geoms
    assert inner.equals(found.inner) and outer.equals(found.outer)
    assert len(inner.geoms[0].interiors) == 1 and inner.geoms[0].exterior.is_ccw
    names = [
        feature["properties"]["name"] for feature in json.loads(found.to_geojson())["features"]
    ]
    assert names == ["inner", "outer"]


# Elsewhere


def test_a_ball_in_space():
    found = support(Kernel(Box([[-1, 1]] * 3), 1), "1/2", resolution=32)
    assert found.volume.contains(4 * math.pi / 3) and found.volume.radius < 1
    assert found.components == 1


def test_in_many_dimensions_and_on_spheres_points_are_tested():
    found = support(Kernel(Box([[-1, 1]] * 9), 1), Fraction(4, 2**9))
    assert found.contains([[1] + [0] * 8, [0.4] * 9]).tolist() == [True, False]
    assert found.volume is None and found.components is None and found.within[8][1] >= 1
    cap = support(Kernel(example("hemisphere-cap").measure, 6, Cap("1/4")), min_density=1)
    assert cap.contains([(0, 0, 1), (0, 0, -1)]).tolist() == [True, False] and cap.within is None


# Extremes


def test_the_extremes_on_a_square():
    least, greatest = extrema(Kernel(SQUARE, 1), "-1/3:1,-1:1", digits=9)
    assert (
        least.value.certified and least.value.contains("1/4") and max(map(abs, least.point)) < 1e-4
    )
    assert greatest.value.contains("7/4") and len(greatest.places) == 2
    for place, corner in zip(greatest.places, [(1, -1), (1, 1)]):
        assert all(low <= x <= high < low + 1e-3 for x, (low, high) in zip(corner, place))


def test_the_extremes_hold_the_kernel_at_their_points_and_bound_it_elsewhere():
    kernel = Kernel(Samples(CLUSTERS), 6)
    least, greatest = extrema(kernel, [[-3, 7], [-3, 7]])
    values = kernel.floats(np.random.default_rng(3).uniform(-3, 7, (300, 2)))
    assert least.value.upper < values.min() and values.max() < greatest.value.lower
    for extremum in (least, greatest):
        assert extremum.value.certified and extremum.value.contains(kernel(extremum.point))


def test_extremes_beyond_the_floats_and_along_a_fixed_coordinate():
    least, greatest = extrema(Kernel(SQUARE, 1), [[2, 2], ["1e200", "3e200"]])
    assert greatest.value.certified and greatest.value.contains(Fraction(13 + 27 * 10**400, 4))
    assert least.value.contains(Fraction(13 + 3 * 10**400, 4)) and least.point[0] == 2


def test_uncertain_extremes_hold_for_every_measure():
    with pytest.warns(McdWarning, match="uncertain"):
        found = extrema(Kernel(lebesgue_moments(1, "1e-3"), 1), [0, 9])
    for shift in ("-1e-3", "1e-3"):
        others = extrema(Kernel(lebesgue_moments(1, 0, Fraction(shift)), 1), [0, 9])
        assert all(wide.value.contains(other.value) for wide, other in zip(found, others))


# Refusals


@pytest.mark.parametrize(
    ("kernel", "arguments", "message"),
    [
        (Kernel(SQUARE, 2), {}, "just one of"),
        (Kernel(SQUARE, 2), {"level": 1, "min_density": 1}, "just one of"),
        (Kernel(SQUARE, 2), {"level": -1}, "level"),
        (Kernel(SQUARE, 2), {"min_density": 1}, "mollifier that has a norm"),
        (Kernel(SQUARE, 2), {"level": 1, "within": "0:1"}, "each of the 2 coordinates"),
        (Kernel(SQUARE, 2), {"level": 1, "within": "0:1,1:1"}, "below its high end"),
        (Kernel(SQUARE, 0), {"level": 1}, "give `within`"),
        (Kernel(SQUARE, 2, Bump(1), "support"), {"level": 1}, "ambient"),
        (Kernel(Sphere(3), 2), {"level": 1, "resolution": 8}, "only points can be tested"),
        (Kernel(SQUARE, 1, CustomMollifier(print, 1)), {"min_density": 1}, "same at every point"),
        (6, {"level": 1}, "not a measure"),
    ],
)
def test_bad_requests_are_refused(kernel, arguments, message):
    with pytest.raises(InputError, match=message):
        assert support(kernel, **arguments).volume


def test_limits_and_singular_data_are_refused():
    with pytest.raises(LimitError, match="memory"):
        support(Kernel(SQUARE, 2), 1, resolution=10**6)
    with pytest.raises(SingularError, match="vanishes"):
        assert support(Kernel(Samples([[k, 2 * k] for k in range(9)]), 1), 5).volume
