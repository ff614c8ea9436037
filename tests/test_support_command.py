"""`mcd-exact support`, and the pictures of level sets."""

import math
from fractions import Fraction

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from mcd_exact import Box, InputError, Kernel, Product, Samples, example, plot_support, support

SQUARE = '[measure]\ndomain = "box"\nbounds = [[-1, 1], [-1, 1]]\n'


def encloses(number, truth):
    return abs(float(number["value"]) - truth) <= float(number["radius"]) + 1e-15


def test_a_disc_as_json_and_geojson(run, write, tmp_path):
    write("square.toml", SQUARE)
    found = run(
        "support square.toml --degree 1 --level 1 --within -2:2,0:2 --resolution 64 --extrema "
        "--at 0,-1 --at 1,1 --out half.geojson --json"
    ).json
    assert found["level"]["exact"] == "1" and "at most 1" in found["guarantee"]
    assert encloses(found["volume"], math.pi / 2) and found["components"] == 1
    assert [point["inside"] for point in found["points"]] == [True, False]
    assert encloses(found["least"]["kernel"], 1 / 4) and len(found["greatest"]["places"]) == 2
    inner, outer = shapely.from_geojson((tmp_path / "half.geojson").read_text()).geoms
    assert inner.area < math.pi / 2 < outer.area < inner.area + 0.3


def test_the_set_shrinks_as_the_degree_grows(run, tmp_path):
    found = run("support two-intervals --degree 4,12 --min-density 1/2 --plot p.svg --json").json
    low, high = (float(entry["volume"]["value"]) for entry in found["by_degree"])
    assert low > high > 1 and len(found["intervals"]) == 2  # the balls' centres have length 1
    assert "true support" in (tmp_path / "p.svg").read_text()


def test_a_table_needs_only_a_coverage(run, write):
    rows = np.random.default_rng(0).poisson(9, (120, 2))
    write("rows.csv", "name,a,b\n" + "".join(f"row,{a},{b}\n" for a, b in rows) + "row,,1\n")
    ran = run("support rows.csv --columns a,b --missing drop --coverage 0.9 --resolution 2")
    assert "degree 2" in ran.err and "over half of the outer set is undecided" in ran.err
    assert "the resolution cannot tell" in ran.out and "at least 0.9, over all 121" in ran.out


def test_on_a_line_the_text_shows_what_is_in_doubt(run, write):
    """The kernel touches the level 3 from below at 0, and 15/8 from above at +/- sqrt(1/2)."""
    write("three.csv", "-1\n0\n1\n")
    request = "support three.csv --degree 2 --digits 5 --level"
    assert "perhaps with gaps" in run(f"{request} 3").out
    assert "undecided   near -0.707107" in run(f"{request} 15/8").out


@pytest.mark.parametrize("command", ["support --level 9", "eval --at 1"])
def test_a_given_width_is_kept_where_only_the_power_is_open(run, write, command):
    write("rows.csv", "a\n" + "".join(f"{k**2}\n" for k in range(30)))
    request = f"{command} rows.csv --degree 2 --epsilon 1/5 --json"
    left_open, given = (run(f"{request} {flag}").json for flag in ("", "--power 2"))
    assert left_open["mollifier"] == given["mollifier"]
    assert Fraction(left_open["mollifier"]["epsilon"]) == Fraction(1, 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("l-shape", "just one of --level"),
        ("l-shape --level 9 --within 0:1", "`--within` is '0:1'"),
        ("l-shape --coverage 0.9", "found from samples"),
        ("l-shape --level 9 --degree 2,3 --out a.geojson", "one degree"),
        ("l-shape --level 9 --out a.csv", "output format"),
        ("two-intervals --level 9 --out a.geojson", "in the plane"),
        ("interval-box-support --level 9", "--region ambient"),
        ("f3 --level 9 --degree 1 --extrema", "no box"),
    ],
)
def test_refusals_write_nothing(run, tmp_path, options, message):
    assert message in run(f"support {options}", status=2).err
    assert not list(tmp_path.iterdir())


def shown(found, **options):
    """The picture's axes, and the share of its image that is drawn as inside."""
    ax = plot_support(found, Figure().subplots(), **options)
    (image,) = ax.images
    return ax, image.get_array() == image.get_clim()[1]


def test_a_picture_has_the_first_coordinate_across():
    found = support(Kernel(Box([[0, 4], [0, 1]]), 1), 1, within="0:4,0:4", resolution=16)
    _, is_inside = shown(found)
    assert is_inside[1, 8] and not is_inside[8, 1]  # an image's rows run across


def test_a_picture_shows_the_near_samples_that_the_set_leaves_out():
    found = support(Kernel(Samples([*range(20), 26, 1000]), 2), 4)
    low, high = plot_support(found, Figure().subplots()).get_xlim()
    assert low < 0 and found.within[0][1] < 26 < high < 100


def test_the_support_of_a_product_is_outlined():
    product = Product([Box([0, "inf"], density="exp(-x)"), Box([0, 1])])
    ax = plot_support(support(Kernel(product, 1), 5, resolution=8), Figure().subplots())
    (outline,) = ax.collections[-1].get_paths()
    assert outline.get_extents().extents[[0, 1, 3]] == pytest.approx([0, 0, 1], abs=0.05)


def test_a_slice_of_a_ball_is_a_smaller_disc():
    corners = Samples(list(np.ndindex(2, 2, 2)))  # the kernel is 1 + |2 x - 1|^2
    ax, is_inside = shown(support(Kernel(corners, 1), 5, within=[[-1, 2]] * 3), at="1.1")
    assert "x3 = 1.1" in ax.get_title()
    assert 9 * is_inside.mean() == pytest.approx(math.pi * 0.8**2, rel=0.05)
    with pytest.raises(InputError, match="has none"):
        plot_support(support(Kernel(Box([0, 1]), 1), 2), Figure().subplots(), at=0)


def test_on_the_circle_the_points_tested_are_shaded():
    kernel = example("circle-zonal").kernel(2)
    found = support(kernel, kernel((0, 1)) + 1)
    ax = plot_support(found, Figure().subplots())
    assert ax.collections[0].get_paths() and "points tested" in ax.get_legend().texts[0].get_text()
