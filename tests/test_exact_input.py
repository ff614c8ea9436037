"""No number is rounded on the way in, whatever holds it."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sympy

from mcd_exact import Ball, Box, InputError, Kernel, Moments, Samples, Simplex

STAMPS = [1_700_000_000_000_000_001 + step for step in (0, 130, 257, 1000, 1777)]
LEVELS = [0.5, 1.25, -3.0, 2.0, 0.75]
ROWS = [list(row) for row in zip(STAMPS, LEVELS)]


def frame(stamps="int64", levels="float64"):
    return pd.DataFrame(
        {"t": pd.Series(STAMPS).astype(stamps), "y": pd.Series(LEVELS, dtype=levels)}
    )


TABLES = {
    "list": lambda: ROWS,
    "scalars": lambda: [(np.int64(t), np.float32(y)) for t, y in ROWS],
    "frame": frame,
    "unsigned": lambda: frame("uint64", "float32"),
    "nullable": lambda: frame("Int64", "Float64"),
    "arrow columns": lambda: frame("int64[pyarrow]", "float64[pyarrow]"),
    "categories": lambda: frame("category"),
    "objects": lambda: frame(object),
    "records": lambda: frame().to_records(index=False),
    "arrow": lambda: pa.table({"t": STAMPS, "y": LEVELS}),
}


def degree_one(point):
    """1 + the squared Mahalanobis distance from ROWS."""
    rows = sympy.Matrix([[1, t, sympy.Rational(y)] for t, y in ROWS])
    vector = sympy.Matrix([1, *map(sympy.Rational, point)])
    return (vector.T * (rows.T * rows / len(ROWS)).inv() * vector)[0]


@pytest.mark.parametrize("kind", TABLES)
def test_time_stamps_beside_floats(kind):
    table, expected = TABLES[kind](), list(map(degree_one, ROWS))
    as_samples = Kernel(Samples(table), 1, engine="exact")(ROWS)
    as_points = Kernel(Samples(ROWS), 1, engine="exact")(table)
    assert [value.exact for value in as_samples] == expected
    assert [value.exact for value in as_points] == expected


def test_time_stamps_in_files_and_dicts(tmp_path):
    frame().to_parquet(tmp_path / "rows.parquet")
    np.save(tmp_path / "rows.npy", frame().to_records(index=False))
    for name in ("rows.parquet", "rows.npy"):
        kernel = Kernel(Samples(tmp_path / name), 1, engine="exact")
        values = kernel({"y": np.array(LEVELS), "t": np.array(STAMPS)})
        assert [value.exact for value in values] == list(map(degree_one, ROWS))


def test_chosen_columns_and_weights():
    assert Samples(frame(), columns=["t"]).arguments()["points"] == [[t] for t in STAMPS]
    for weights in ("t", frame()["t"], np.array(STAMPS, np.uint64)):
        assert Samples(frame(), columns=["y"], weights=weights).arguments()["weights"] == STAMPS
    signs = pd.DataFrame({"a": np.array([2**64 - 1], np.uint64), "b": [-(2**63) + 1]})
    assert Samples(signs).arguments()["points"] == [[2**64 - 1, -(2**63) + 1]]


def test_a_frame_that_floats_hold_is_the_same_measure_as_its_array():
    small = pd.DataFrame({"count": [1, 2, 5], "y": [0.5, 0.1, 3.0]})
    assert Samples(small).first_identity() == Samples(small.to_numpy()).first_identity()


def test_frames_of_moments_bounds_and_vertices():
    big = 2**60 + 1
    matrix = pd.DataFrame({"a": [1.0, 0.0], "b": [0, big]})
    kernel = Kernel(Moments(matrix, layout="matrix"), 1, engine="exact")
    assert kernel(1) == 1 + Fraction(1, big)
    assert Box(pd.DataFrame([[0.5, big]])) == Box([["1/2", big]])
    vertices = [[0, 0.5], [big, 0.5], [0, 2.0]]
    assert Simplex(pd.DataFrame(vertices)) == Simplex(vertices)


THIRD = np.longdouble(1) / 3
NUMBERS = [
    (np.uint64(2**64 - 1), 2**64 - 1),
    (np.int64(2**53 + 1), 2**53 + 1),
    (np.float32(0.1), Fraction(13421773, 2**27)),
    (THIRD, Fraction(*THIRD.as_integer_ratio())),
    (np.finfo(np.longdouble).max, Fraction(*np.finfo(np.longdouble).max.as_integer_ratio())),
    (Decimal("0." + "3" * 40), Fraction(10**40 // 3, 10**40)),
    (mpmath.mpf(2**200 + 1, prec=300), 2**200 + 1),
    (sympy.Float(2**200 + 1, 70), 2**200 + 1),
    (Kernel(Box([-1, 1]), 2, engine="exact")("1/3"), Fraction(17, 18)),
]


@pytest.mark.parametrize(("given", "true"), NUMBERS, ids=[type(x).__name__ for x, _ in NUMBERS])
def test_each_type_of_number_in_each_place(given, true):
    line = Kernel(Box([-1, 1]), 1, engine="exact")
    for holder in (list, np.array, lambda numbers: pd.Series(np.array(numbers))):
        held = holder([given])
        assert line(held) == (1 + 3 * Fraction(true) ** 2) / 2
        assert Samples(held).arguments()["points"] == [[true]]
        assert Kernel(Moments(held), 0, engine="exact")(0) == 1 / Fraction(true)
    assert Samples([0.5, 1], weights=[given, 0.5]).arguments()["weights"] == [true, 0.5]
    assert Kernel(Box([0.0, given]), 0, engine="exact")(0) == 1 / Fraction(true)


def test_what_would_be_rounded_is_refused():
    inexact = Kernel(Ball([0, 0], 1), 0)((0, 0))
    for place in (lambda x: Box([0, x]), lambda x: Samples([x]), Kernel(Box([0, 1]), 1)):
        with pytest.raises(InputError, match=r"radius would be lost.*midpoint"):
            place(inexact)
        with pytest.raises(InputError, match=r"rational is needed.*\+mpmath.pi"):
            place(mpmath.pi)
    assert Box([mpmath.eps, +mpmath.pi]) == Box([2.0**-52, np.pi])
