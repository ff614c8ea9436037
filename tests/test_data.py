"""Samples, tables of moments, and varieties given by an ideal."""

import itertools
import json
import math
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from vega_datasets import local_data

from mcd_exact import (
    Box,
    BoxMollifier,
    InputError,
    Kernel,
    McdWarning,
    Moments,
    Samples,
    SingularError,
    Sphere,
    Zonal,
    example,
    load_problem,
)
from mcd_exact.arithmetic import RATIONALS
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.power_sums import power_sums

CLOUD = np.random.default_rng(1).normal(size=(60, 2))
CIRCLE = [(Fraction(1 - t * t, 1 + t * t), Fraction(2 * t, 1 + t * t)) for t in range(-10, 11)]
ENGINES = pytest.mark.parametrize("engine", ["arb", "mpmath", "exact", "float"])


def test_the_seattle_temperatures():
    (case,) = json.loads((Path(__file__).parent / "cases" / "expected-seattle.json").read_text())
    weather = Samples(file=local_data.seattle_weather.filepath, columns=["temp_max", "Temp_Min"])
    values = Kernel(weather, case["degree"], digits=50)([row["point"] for row in case["results"]])
    for value, row in zip(values, case["results"], strict=True):
        assert value.certified and abs(
            value.midpoint - Fraction(row["kernel"])
        ) <= value.radius + Fraction(1, 10**57)


@given(st.integers(1, 3), st.integers(0, 6), st.data())
def test_power_sums_against_python_integers(n, degree, draws):
    rows = draws.draw(
        st.lists(
            st.lists(st.integers(-(10**40), 10**40), min_size=n + 1, max_size=n + 1),
            min_size=1,
            max_size=5,
        )
    )
    *columns, weights = zip(*rows)
    expected = [
        sum(row[-1] * math.prod(map(pow, row, by)) for row in rows)
        for by in monomials.exponents(n, degree).tolist()
    ]
    assert power_sums(columns, weights, degree) == expected


def test_a_full_batch_of_power_sums_stays_exact():
    column = [2**21 - 7] * 1024  # near half of the largest primes
    assert power_sums([column, column], column, 2)[-1] == 1024 * column[0] ** 3


def test_the_mean_of_the_kernel_over_the_samples_is_the_dimension():
    rows = np.round(CLOUD * 100).astype(int)
    assert sum(value.exact for value in Kernel(Samples(rows), 3)(rows, engine="exact")) == 60 * 10


@pytest.mark.parametrize("engine", ["arb", "float"])
def test_unscaled_data_far_from_the_origin(engine):
    rows = np.round(CLOUD * 100).astype(int)
    far = Kernel(Samples(rows * [1000, 1] + [10**12, -(10**9)]), 5)(
        (10**12, -(10**9)), engine=engine
    )
    assert far.overlaps(Kernel(Samples(rows), 5)((0, 0))) and far.correct_digits >= 8


@pytest.mark.parametrize("sphere", [False, True])
def test_columns_may_be_an_array(sphere):
    rows = [[7, 1, 0], [8, 0, 1], [9, -1, 0]]
    chosen = Samples(rows, columns=np.array([2, 3]), sphere=sphere)
    # With as many points as polynomials, the kernel at a point is 1 over its weight.
    assert Kernel(chosen, 1)((1, 0), engine="exact").exact == 3


def test_weights_and_columns(write):
    repeated = Kernel(Samples([0, 1, 1, 1, 3, 3]), 2)("1/2", engine="exact").exact
    path = write("rows.csv", "label,w,t\na,1,0\nb,3,1\nc,2,3\nd,0,9\n")
    for measure in (
        Samples([0, 1, 3], weights=["0.5", "1.5", 1]),
        Samples(file=path, columns=["t"], weights="w"),
        Samples(file=path, columns=3, weights=2),
    ):
        assert Kernel(measure, 2)("1/2", engine="exact").exact == repeated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -1, 1]}, "row 2: the weight is negative"),
        ({"weights": [1, 1]}, "one for each"),
        ({"weights": [1, 1, 1, 1]}, "one for each"),
        ({"weights": [0, 0, 0]}, "every weight is 0"),
        ({"columns": [0]}, "count from 1"),
        ({"columns": ["t"]}, "no header"),
        ({"ridge": -1}, "ridge"),
        ({"file": "rows.csv"}, "either"),
        ({"ideal": ["x", "x - 1"]}, "no common solution"),
        ({"ideal": "exp(x)"}, "polynomial"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        Kernel(Samples([0, 1, 3], **options), 1)(0)


def test_a_file_that_changes_is_noticed(write):
    measure = Samples(file=write("rows.csv", "1\n2\n3\n"))
    write("rows.csv", "1\n2\n4\n")
    with pytest.raises(InputError, match="changed"):
        Kernel(measure, 1)(0)


def test_memory_does_not_grow_with_the_rows(tmp_path):
    def peak(count):
        np.savetxt(
            path := tmp_path / f"{count}.txt",
            np.random.default_rng(0).random((count, 2)),
            fmt="%.4f",
        )
        tracemalloc.start()
        Samples(file=path).moments(2, RATIONALS)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(30_000) < 1.5 * peak(4000)


def test_longitudes_and_latitudes(write):
    angles = np.random.default_rng(2).uniform(-89, 89, (40, 2)).round(2) * [2, 1]
    lon, lat = np.radians(angles.T)
    vectors = np.transpose([np.cos(lon) * np.cos(lat), np.sin(lon) * np.cos(lat), np.sin(lat)])
    swapped = write("places.csv", "Latitude (deg),Lon\n" + "".join(f"{b},{a}\n" for a, b in angles))
    measures = (
        Samples(vectors, sphere=True),
        Samples(angles, sphere=True),
        Samples(file=swapped, sphere=True),
    )
    first, *rest = (Kernel(measure, 3, Zonal())((0, 0, 1)) for measure in measures)
    assert all(
        value.certified and float(value) == pytest.approx(float(first), rel=1e-12) for value in rest
    )
    with pytest.raises(InputError, match="row 1: the latitude"):
        Samples([[10, 100], [20, 30]], sphere=True)


def test_a_spherical_design_has_the_uniform_kernel():
    octahedron = Samples([*np.eye(3), *-np.eye(3)], sphere=True)
    assert (
        Kernel(octahedron, 1, Zonal(2))("2/3,1/3,2/3", engine="exact").exact
        == Kernel(Sphere(3), 1, Zonal(2))((0, 0, 1), engine="exact").exact
    )


@ENGINES
@pytest.mark.parametrize(
    ("measure", "degree", "message"),
    [
        (
            Samples([[0, 0], [1, 1], [2, 0]] * 9),
            2,
            "too few distinct points.*needs 6.* are 3.*degree 1 or less",
        ),
        (Samples(CIRCLE), 3, r"x2\^2 \+ x1\^2 - 1 vanishes on the data.*ideal.*degree 1 or less"),
        (
            Samples([[t, f"{t}/3 + 10^9"] for t in range(9)]),
            1,
            r"x2 - 1/3\*x1 - 1000000000 vanishes",
        ),
        (Moments({0: 1, 1: 2, 2: 1}), 1, "not the moments of a measure"),
        (Moments({0: 1, 1: 0, 2: 0, 3: 1, 4: 1}), 2, "not the moments of a measure"),
        (Moments({0: -1}), 0, "not the moments of a measure"),
        (Moments({j: 2**j for j in range(5)}), 2, "x1 - 2 vanishes"),
    ],
)
def test_a_matrix_without_an_inverse_is_diagnosed(measure, degree, message, engine):
    with pytest.raises(SingularError, match=message):
        Kernel(measure, degree)([0] * measure.n, engine=engine)


def test_data_on_a_circle_of_the_sphere_is_diagnosed():
    with pytest.raises(SingularError, match=r"x3 - 0.5 \(rounded\) vanishes"):
        Kernel(Samples([[10 * i, 30] for i in range(30)], sphere=True), 2)((0, 0, 1))


@ENGINES
def test_a_ridge_only_on_request(engine):
    rows = np.array(CIRCLE, dtype=float)
    vandermonde = np.prod(rows[:, None] ** monomials.exponents(2, 2), axis=2)
    expected = np.linalg.inv(vandermonde.T @ vandermonde / len(rows) + 1e-3 * np.eye(6))[0, 0]
    assert float(Kernel(Samples(CIRCLE, ridge="1e-3"), 2)((0, 0), engine=engine)) == pytest.approx(
        expected, rel=1e-10
    )


def test_data_has_no_support():
    with pytest.raises(InputError, match="whose support is known"):
        Kernel(Samples([0, 1, 2]), 1, BoxMollifier(1), "support")


@ENGINES
def test_an_ideal_makes_the_matrix_regular(engine):
    named, on_sphere = (
        Kernel(Samples(CIRCLE, ideal=["x1^2 + x2^2 - 1"]), 4),
        Kernel(Samples(CIRCLE, sphere=True), 4),
    )
    assert named.dimension == 9 and named("3/5,-4/5", engine=engine).overlaps(on_sphere("3/5,-4/5"))


def test_the_twisted_cubic_is_a_line_at_three_times_the_degree():
    curve = Kernel(
        Samples([[t, t**2, t**3] for t in range(-9, 9)], ideal=["y - x^2", "z - x^3"]),
        3,
        engine="exact",
    )
    assert curve.dimension == len(curve.basis()) == 10
    assert (
        curve("1/2,1/4,1/8").exact == Kernel(Samples(range(-9, 9)), 9)("1/2", engine="exact").exact
    )


def test_data_off_the_variety_is_reported_with_the_tolerance():
    rounded = Samples(np.array(CIRCLE, dtype=float).round(9), ideal="x^2 + y^2 - 1")
    assert float(Kernel(rounded, 3)((1, 0))) == pytest.approx(
        float(Kernel(Samples(CIRCLE, sphere=True), 3)((1, 0))), rel=1e-6
    )
    with pytest.raises(InputError, match="row 22: the sample is off .* tolerance 1e-06"):
        Samples([*CIRCLE, (1, "0.01")], ideal="x^2 + y^2 - 1")
    with pytest.raises(InputError, match="is off"):
        Kernel(Samples([[t, t * t] for t in range(9)], ideal="y - x^2"), 3)((0, 1))
    with pytest.raises(InputError, match="contradicts"):
        Moments({(0, 0): 1, (2, 0): "1/2", (0, 2): "1/3"}, sphere=True)
    assert (
        Samples([[t * t, t**3] for t in range(-3, 4)], ideal="y^2 - x^3").n == 2
    )  # through a cusp


@pytest.mark.parametrize("ending", ["csv", "json"])
@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("triangle-box", "1/4,1/3"),
        ("annulus-polynomial", "0,0"),
        ("f3", "1,0,0"),
        ("torus-zonal", "1,0,0,1"),
        ("interval-exponential", "0"),
        ("cylinder", "0,1,1/2"),
    ],
)
def test_written_moments_read_back_to_the_same_kernel(run, write, name, point, ending):
    run(f"moments {name} --degree 4 --out table.{ending}")
    original = example(name)
    mollifier = original.to_toml().split("[mollifier]")[1]
    back = load_problem(
        write(
            "back.toml",
            f'[measure]\ndomain = "moments"\nfile = "table.{ending}"\n[mollifier]{mollifier}',
        )
    )
    value = back.kernel(4, digits=50)(point)
    assert value.certified and value.overlaps(original.kernel(4, digits=50)(point))


def test_the_printed_json_reads_back_too(run, write):
    path = write("printed.json", run("moments annulus-polynomial --degree 2 --json").out)
    assert (
        Kernel(Moments(file=path), 2).moment_matrix()
        == example("annulus-polynomial").kernel(2).moment_matrix()
    )
    assert Kernel(Moments(file=path), 0)((0, 0), engine="exact").exact == 4 / (3 * sympy.pi)


@pytest.mark.parametrize(
    "content",
    [
        "0,2\n1,0\n2,0.5\n",
        "value;a\n2;0\n0;1\n0,5;2\n",
        "0.0e0 2.0e0\n1.0e0 0\n2.0e0 5.0D-1\n",
        '[[0, 2], [[1], 0], [2, "1/2"]]',
        '{"0": 2, "(1,)": 0, "2": 0.5}',
    ],
)
def test_moment_files_from_elsewhere(write, content):
    assert Kernel(Moments(file=write("moments.txt", content)), 1)(
        1, engine="exact"
    ).exact == sympy.Rational(5, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "0,0,1\n1,0,0\n0,1,0\n2,0,1\n0,2,1\n",
            r"moments of x1\*x2, which are missing.*allows is 0",
        ),
        ("0,1\n1,0\n2,1\n1,5\n", "line 4 gives x1 a second value"),
        ("0,1\n0.5,0\n", "whole number"),
        ("0,1\n-1,0\n", "whole number"),
        ("# mcd-exact moments version 2\n0,1\n", "upgrade"),
        ('{"version": 2, "moments": [[0, 1]]}', "upgrade"),
        ('{"moments": [{"exponent": [0], "value": 1}]}', "did you mean 'exponents'"),
        ('{"moments": [[0, NaN]]}', "finite"),
        ('{"moments": [', "not valid JSON"),
    ],
)
def test_faults_in_moment_files(write, content, message):
    with pytest.raises(InputError, match=message):
        Kernel(Moments(file=write("moments.txt", content)), 1)


def test_the_enclosure_covers_every_corner_of_the_uncertainty():
    table, size = {j: Fraction(1, j + 1) for j in range(5)}, Fraction(1, 10**6)
    with pytest.warns(McdWarning, match="supports 3 digits at degree 2"):
        value = Kernel(Moments(table, uncertainty=size), 2)("1/3")
    corners = [
        Kernel(Moments({j: table[j] + sign * size for j, sign in enumerate(signs)}), 2)(
            "1/3", engine="exact"
        ).midpoint
        for signs in itertools.product((-1, 1), repeat=5)
    ]
    assert value.status == "enclosure" and not value.certified and all(map(value.contains, corners))
    assert value.radius < max(corners) - min(corners)  # and is less than twice as wide as need be
    assert Kernel(Moments(table, uncertainty=size), 2)("1/3", digits=2).certified


def test_uncertainty_that_leaves_no_digits():
    table = {j: Fraction(1, j + 1) for j in range(21)}
    with pytest.raises(SingularError, match="supports no digits.*degree 4 or less"):
        Kernel(Moments(table, uncertainty="1e-6"), 10)("1/3")
    with pytest.warns(McdWarning, match="supports"):
        assert Kernel(Moments(table, uncertainty="1e-6"), 4)("1/3").overlaps(
            Kernel(Box([[0, 1]]), 4)("1/3")
        )


@pytest.mark.parametrize(
    ("rows", "ideal", "point"),
    [
        ([[t, t * t] for t in range(-4, 5)], "y - x^2", ("1/2", "0.2500001")),
        (CIRCLE, "x^2 + y^2 - 1", ("0.6", "0.8000001")),
    ],
)
def test_samples_and_their_moments_agree_just_off_the_variety(rows, ideal, point):
    table = {
        (i, j): sum(Fraction(x) ** i * Fraction(y) ** j for x, y in rows) / len(rows)
        for i in range(5)
        for j in range(5 - i)
    }
    first, second = Samples(rows, ideal=ideal), Moments(table, ideal=ideal)
    assert Kernel(first, 2)(point).overlaps(Kernel(second, 2)(point))
