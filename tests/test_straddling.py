"""DMCD where the mollifier crosses the edge of the support, against independent integrals."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from strategies import directions, fractions, shapes, vectors

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    Bump,
    Cap,
    Kernel,
    McdWarning,
    NotExactError,
    PolynomialMollifier,
    Product,
    ProductMollifier,
    Simplex,
    Sphere,
    Union,
    Zonal,
)
from mcd_exact.geometry.shapes import CapShape, meet
from mcd_exact.geometry.slicing import Region
from mcd_exact.geometry.surd import surd

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

SQUARE = Box([[0, 1], [0, 1]], density="1 + x*y")
TRIANGLES = [Simplex([[0, 0], [1, 0], [0, 1]]), Simplex([[1, 1], [1, 0], [0, 1]])]


def share(measure, mollifier, point, **options):
    """The mollifier's mass in the support. At degree 0 the kernel is its square over mu's mass."""
    mass = 1 / float(Kernel(measure, 0)(point))
    return math.sqrt(float(Kernel(measure, 0, mollifier, "support")(point, **options)) * mass)


@pytest.mark.parametrize("mollifier", [BoxMollifier("2/5"), BoxMollifier(half_width="2/5")])
@pytest.mark.parametrize("point", ["0.9,0.2", "1.1,-0.1", "0.5,0.5"])
def test_a_square_and_its_two_triangles_agree(mollifier, point):
    whole, halves = (
        Kernel(m, 4, mollifier, "support")(point)
        for m in (SQUARE, Union(TRIANGLES, density="1 + x*y"))
    )
    assert whole.certified and halves.certified and whole.overlaps(halves)


def test_a_cube_cut_by_a_tetrahedron_is_exact():
    tetrahedron = Simplex([[0, 0, 0], *np.eye(3).tolist()])
    # The cube [0, 1/2]^3 loses a corner of volume 1/48 to the plane x + y + z = 1.
    value = Kernel(tetrahedron, 0, BoxMollifier(half_width="1/4"), "support")(
        "1/4,1/4,1/4", engine="exact"
    )
    assert value.exact == 6 * sympy.Rational(5, 6) ** 2


@pytest.mark.parametrize("z", ["0.95", "1", "1.05", "1.19", "0.1", "-0.15"])
@pytest.mark.parametrize(
    ("mollifier", "profile"),
    [
        (Bump("1/5"), lambda r: mpmath.exp(-1 / (1 - r * r))),
        (PolynomialMollifier("1/5", "5/3"), lambda r: (1 - r * r) ** (mpmath.mpf(5) / 3)),
    ],
)
def test_radial_mollifiers_on_a_line_are_certified(mollifier, profile, z):
    value = Kernel(Box([[0, 1]]), 5, mollifier, "support")(z, digits=25)
    with mpmath.workdps(40):
        center = mpmath.mpf(z)
        ends = mpmath.linspace(max(-5 * center, -1), min(5 - 5 * center, 1), 5)
        l = [
            mpmath.quad(
                lambda r, j=j: profile(r) * mpmath.legendre(j, 2 * (center + r / 5) - 1), ends
            )
            for j in range(6)
        ]
        expected = (
            sum((2 * j + 1) * own**2 for j, own in enumerate(l))
            / mpmath.quad(profile, [-1, 0, 1]) ** 2
        )
        assert value.certified and abs(mpmath.mpf(value) / expected - 1) < 1e-22


@pytest.mark.parametrize("engine", ["arb", "mpmath", "float"])
@pytest.mark.filterwarnings("ignore:not certified")
def test_quadrature_against_the_area_of_a_lens(engine):
    r, d = 0.5, 0.9
    area = (
        r * r * math.acos((d * d + r * r - 1) / (2 * d * r))
        + math.acos((d * d + 1 - r * r) / (2 * d))
        - math.sqrt((r + 1 - d) * (d + r - 1) * (d - r + 1) * (d + r + 1)) / 2
    )
    found = share(Ball([0, 0], 1), PolynomialMollifier("1/2", 0), "0.54,0.72", engine=engine)
    assert found == pytest.approx(area / (math.pi * r * r), rel=1e-11)


def test_quadrature_says_that_it_is_not_certified():
    kernel = Kernel(SQUARE, 4, Bump("1/4"), "support")
    with pytest.warns(McdWarning, match="not certified at 1 of 2 values"):
        edge, inside = kernel(["1,0.4", "0.5,0.5"])
    assert (edge.status, inside.status) == ("estimate", "certified")
    assert 6 <= edge.correct_digits < 16
    with pytest.raises(NotExactError):
        kernel("1,0.4", engine="exact")


@pytest.mark.parametrize(
    ("measure", "mollifier", "point", "expected"),
    [
        (SQUARE, Bump("1/4"), (0, 0), 1 / 4),
        (TRIANGLES[0], Bump("1/4"), (1, 0), 1 / 8),
        (TRIANGLES[1], Bump("1/4"), (0, 1), 1 / 8),
        (Simplex([[0, 0], [3, 1], [-1, 3]]), Bump("1/4"), (0, 0), 1 / 4),
        (Box([[0, 1]] * 3), PolynomialMollifier("1/4", 2), (0, 1, 0.5), 1 / 4),
        (Ball([0, 0], 1, inner_radius="1/2"), BoxMollifier(half_width=1), (0, 0), 3 * math.pi / 16),
        (Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": 0}), Cap("1/2"), (1, 0, 0), 1 / 2),
        (Sphere(4, cap={"axis": (1, 1, 0, 0), "min_cosine": 0}), Zonal(5), (0, 0, 1, 0), 1 / 2),
        (Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": 0}), Zonal(3), (0, 0, 1), 15 / 16),
        (Sphere(2, cap={"axis": (1, 0), "min_cosine": 0}), Cap(1), (0, 1), 1 / 2),
        (
            Product([Sphere(2), Box([[0, 1]])]),
            ProductMollifier([Zonal(2), Bump("1/4")]),
            (1, 0, 0),
            1 / 2,
        ),
    ],
)
def test_shares_that_symmetry_gives(measure, mollifier, point, expected):
    assert share(measure, mollifier, point, digits=5) == pytest.approx(expected, rel=1e-6)


@given(
    st.integers(2, 4),
    st.data(),
    fractions(-4, 4, 5),
    st.sampled_from([Cap("3/4"), Cap("7/4"), Zonal(6)]),
)
@pytest.mark.filterwarnings("ignore:not certified")
def test_a_cap_and_its_complement_share_a_mollifier(n, draws, cosine, mollifier):
    from mcd_exact.arithmetic import balls

    axis, point, variety = draws.draw(directions(n)), draws.draw(directions(n)), Sphere(n).variety
    caps = CapShape(axis, cosine), CapShape(tuple(-x for x in axis), -cosine)
    with balls(64, effort=1) as ctx:
        first, second, whole = (
            mollifier.functional(variety, point, own).moments(2, ctx).values.astype(float)
            for own in (*caps, None)
        )
    assert np.allclose(first + second, whole, atol=1e-9)


def test_touching_is_not_straddling():
    for measure, mollifier, outside, inside in [
        (SQUARE, Bump("1/4"), "1.15,1.2", "0.75,0.25"),
        (TRIANGLES[0], BoxMollifier(half_width="1/4"), "3/4,3/4", "1/4,1/4"),
        (Ball([0, 0], 2, inner_radius=1), Bump("1/2"), "0.3,0.4", "0.9,1.2"),
    ]:
        off, on = Kernel(measure, 2, mollifier, "support").evaluate([outside, inside])
        assert off.kernel.exact == 0 and off.density is None
        assert on.kernel.certified and on.kernel.overlaps(Kernel(measure, 2, mollifier)(inside))


def test_a_mollifier_over_two_abutting_parts_is_inside():
    assert Kernel(Union(TRIANGLES), 2, Bump("1/4"), "support")("0.5,0.5").certified


@given(shapes(2), shapes(2))
def test_meeting_agrees_with_the_common_area(first, second):
    pair = [kind(**arguments).shape for kind, arguments in (first, second)]
    area = Region.common(pair, (0, 0)).rule(12)[1].sum()
    assert meet(*pair) == (area > 1e-10)


@given(vectors(3).filter(any), vectors(3).filter(any), fractions(-5, 5, 5), fractions(-5, 5, 5))
def test_containment_of_caps_agrees_with_angles(axis, other, a, b):
    cosine = float(np.dot(axis, other)) / math.hypot(*axis) / math.hypot(*other)
    room = math.acos(a) - math.acos(b) - math.acos(max(-1, min(1, cosine)))
    assert abs(room) < 1e-6 or CapShape(axis, a).contains(CapShape(other, b)) == (
        room > 0 or a == -1
    )


@given(vectors(4))
def test_surds_are_ordered_as_their_values(parts):
    x, y = surd(*parts[:2], 2), surd(*parts[2:], 2)
    first, second = (a + b * sympy.sqrt(2) for a, b in (parts[:2], parts[2:]))
    assert (x < y, x == y, x >= y) == (bool(first < second), first == second, bool(first >= second))
    assert y == 0 or x / y * y == x + Fraction(0)


@pytest.mark.parametrize(
    ("measure", "point", "engine"),
    [(Box([[0, 1]]), "1.2499", "float"), (Ball([0, 0], 1), "1.2499,0", "arb")],
)
def test_a_sliver_that_underflows_is_not_called_zero(measure, point, engine):
    with pytest.warns(McdWarning, match="0 digits"):
        assert Kernel(measure, 3, Bump("1/4"), "support")(point, engine=engine).radius > 0


@pytest.mark.parametrize("region", ["ambient", "support"])
@pytest.mark.parametrize("n", [1, 2])
def test_float64_serves_a_power_whose_integrals_need_the_beta_function(region, n):
    kernel = Kernel(Box([[-1, 1]] * n), 3, PolynomialMollifier("1/5", "1/3"), region=region)
    points = [[0.95] + [0] * (n - 1), [0.5] * n]
    in_floats = [float(value) for value in kernel.density(points, engine="float")]
    enclosed = [float(value) for value in kernel.density(points, digits=4)]
    assert in_floats == pytest.approx(enclosed, rel=1e-3)
