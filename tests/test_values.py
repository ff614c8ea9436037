"""A result is a number: its arithmetic against rationals, its printing, and its conversions."""

import math
import operator
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mcd_exact import (
    Ball,
    Box,
    BoxMollifier,
    InputError,
    Kernel,
    McdError,
    McdWarning,
    Samples,
    Value,
    as_table,
    example,
)

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

ORDER = ["exact", "certified", "enclosure", "estimate"]
legendre, disc = Kernel(Box([-1, 1]), 2), Kernel(Ball([0, 0], 1), 1, engine="exact")
rationals = st.builds(
    lambda q, e: q * Fraction(10) ** e,
    st.fractions(-9, 9, max_denominator=99),
    st.integers(-25, 25),
)


@st.composite
def values(draw):
    """A true number, and a value that holds it."""
    true, status, digits = draw(rationals), draw(st.sampled_from(ORDER)), draw(st.integers(1, 40))
    if status == "exact":
        return true, Value(true, Fraction(0), digits, status, "test", (true, 0))
    radius = abs(true) / 10 ** (
        digits + 1 if status == "certified" else draw(st.integers(0, digits))
    )
    return true, Value(true + radius * draw(st.fractions(-1, 1)), radius, digits, status, "test")


@given(
    values(),
    values(),
    st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]),
)
@settings(max_examples=10 * settings().max_examples)
def test_arithmetic_encloses_the_rational_result(first, second, operation):
    (a, x), (b, y) = first, second
    assume(operation is not operator.truediv or (b and y.radius < abs(y.midpoint) * 0.999))
    for result, weakest in [
        (operation(x, y), max(x.status, y.status, key=ORDER.index)),
        (operation(x, b), x.status),
        (operation(a, y), y.status),
    ]:
        assert result.contains(operation(a, b))
        assert result.status == weakest or (weakest, result.status) == ("certified", "enclosure")
        assert not result.certified or result.radius * 10**result.digits <= abs(result.midpoint)
        assert weakest != "exact" or result == operation(a, b)


@given(values(), st.integers(-4, 6), st.integers(-30, 30))
@settings(max_examples=5 * settings().max_examples)
def test_powers_roots_and_rounding(pair, power, places):
    true, value = pair
    assert abs(value).contains(abs(true)) and (-value).contains(-true)
    assert round(value, places).contains(round(true, places))
    if value.correct_digits > 1 and true:
        assert (value**power).contains(true**power)
        assert np.sqrt(value * value).contains(abs(true))
        assert np.exp(np.log(abs(value))).contains(abs(true))


@given(values(), st.integers(0, 45), st.sampled_from("feg%"))
@settings(max_examples=10 * settings().max_examples)
def test_every_printed_digit_is_right(pair, precision, kind):
    true, value = pair
    text = format(value, f".{precision}{kind}")
    if "+/-" not in text:
        printed, scale = Decimal(text.rstrip("%")), 100 if text.endswith("%") else 1
        assert abs(Fraction(printed) - true * scale) <= Fraction(10) ** printed.as_tuple().exponent


def test_formats():
    rough = Value(Fraction(17, 18), Fraction(1, 10**6), 5, "certified", "test")
    assert (f"{rough:.15f}", f"{rough:>8.2f}", f"{rough * 10**9:.1f}") == (
        "0.94444",
        "    0.94",
        "9.4444e+8",
    )
    assert f"{disc((0, 0), digits=5):.40f}" == str(sympy.N(1 / sympy.pi, 40))
    assert f"{legendre(1, engine='exact'):.3f}" == "4.500"


def test_exact_stays_exact_where_it_can():
    value = disc((0, 0))
    assert (value**2 * sympy.pi).exact == 1 / sympy.pi and (value * value).sqrt() == value
    assert (
        value - value == 0 and hash(value / value) == hash(1) and round(value, 2) == Fraction(8, 25)
    )
    near = value - Fraction(str(sympy.N(1 / sympy.pi, 60)))
    assert near.status == "certified" and near.exact is None and abs(near) < 1e-59


def test_numpy_takes_arrays_of_values():
    found = legendre([0, "1/3", 1])
    assert found.mean().contains(Fraction(473, 216))
    assert np.log(found).astype(float) == pytest.approx(np.log([9 / 8, 17 / 18, 9 / 2]))
    assert (np.float64(2) * found[2]).contains(9) and np.round(found, 2)[1].contains("0.94")


def test_operations_that_cannot_be_done():
    zero = legendre("1/3") - legendre("1/3", digits=40)
    assert zero.status == "enclosure" and zero.correct_digits == 0
    for operation in (lambda: 1 / zero, lambda: zero**-2, lambda: legendre(1) / 0):
        with pytest.raises(ZeroDivisionError, match="may be 0"):
            operation()
    for operation in (zero.log, zero.sqrt, lambda: zero**0.5, lambda: zero + math.inf):
        with pytest.raises(McdError):
            operation()
    with pytest.raises(TypeError):
        zero + "1"
    with pytest.warns(McdWarning, match="could round"):
        round(legendre("1/3") * 9)


def test_other_libraries_get_all_the_digits():
    value, true = legendre("1/3", digits=40), sympy.Rational(17, 18)
    assert sympy.N(value, 40) == sympy.N(true, 40) and sympy.sympify(disc((0, 0))) == 1 / sympy.pi
    converted, ball = mpmath.mpmathify(value), value.to_arb()
    with mpmath.workdps(60), flint.ctx.workprec(200):
        assert abs(converted * 18 - 17) < 1e-39
        assert (ball * 18).contains(17) and ball.rad() < 1e-40
    for infinity in (math.inf, np.inf, sympy.oo, mpmath.inf, Decimal("inf")):
        assert -infinity < value < infinity and not value.contains(infinity)
    assert value < sympy.pi / 3 and not value < math.nan and not value > math.nan


def test_a_long_exact_result_can_be_printed():
    value = legendre(Fraction(1, 3**3000), engine="exact")
    assert len(value.exact_text) > 8600 and repr(value).startswith("[1.125")


def test_plain_floats():
    kernel, x = (
        Kernel(Box([0, 1], density="1/2 + x"), 12, BoxMollifier("0.1")),
        np.linspace(0, 1, 6).reshape(2, 3),
    )
    certified = kernel(x)
    assert kernel.floats(x).dtype == float and kernel.floats(0.5).shape == ()
    for quantity, expected in [
        ("kernel", certified),
        ("log10", np.log10(certified)),
        ("christoffel", 1 / certified),
        ("density", kernel.density(x)),
    ]:
        for digits in (8, 20):
            assert kernel.floats(x, quantity, digits=digits) == pytest.approx(
                expected.astype(float), 1e-8
            )
    assert np.isnan(example("interval-box-support").kernel(3).floats([5.0], "density")).all()
    steep = Kernel(Box([0, 1]), 200)
    assert steep.floats([9.0], "log10") == pytest.approx(float(steep(9).log10()))
    with pytest.warns(McdWarning, match="beyond the range"):
        steep.floats([9.0])


def test_results_become_a_data_frame():
    results = example("triangle-box").kernel(3).evaluate(["1/3,1/4", "0,1"], degrees=[2, 3])
    frame = pd.DataFrame(as_table(results))
    assert list(frame.degree) == [2, 3, 2, 3] and frame.kernel.dtype == float
    for row, result in zip(frame.itertuples(), results):
        assert abs(result.density - row.density) <= row.density_radius < 1e-15 * row.density
    assert as_table(results, floats=False)["kernel"][0] is results[0].kernel


def test_points_are_matched_by_name(write, run):
    frame = pd.DataFrame({"a": [0.0, 1, 2, 4, 3], "b": [1.0, 0, 5, 2, 2]})
    kernel = Kernel(Samples(str(write("data.csv", frame.to_csv(index=False)))), 1, engine="exact")
    expected = list(kernel(frame.to_numpy()))
    for points in (
        frame[["b", "a"]],
        frame.assign(c="text"),
        frame[["b", "a"]].to_records(index=False),
        frame.set_axis(["p", "q"], axis=1),
    ):
        assert list(kernel(points)) == expected
    assert kernel(frame.iloc[2][["b", "a"]]) == kernel({"b": 5, "a": 2}) == expected[2]
    with pytest.raises(InputError, match="same names"):
        kernel(frame.set_axis(["b", "c"], axis=1))
    (
        write("p.toml", '[measure]\ndomain = "samples"\nfile = "data.csv"'),
        write("at.csv", "b,a\n5,2\n"),
    )
    assert run("eval p.toml --degree 1 --points at.csv --json").json["results"][0]["point"] == [
        "2",
        "5",
    ]


def test_sympy_inputs():
    t, u, y = sympy.Symbol("t", positive=True), *sympy.symbols("u y")
    assert Kernel(Box([0, 1], density=1 + t), 2).representer(0).free_symbols == {t}
    assert Kernel(Box([[0, 1]] * 2, density=1 + y), 1).basis() == [1, sympy.Symbol("x"), y]
    ordered = Box([[0, 1], [0, 2]], density=sympy.Lambda((u, t), sympy.E + t))
    assert Kernel(ordered, 1).basis() == [1, u, t] and ordered == Box(
        [[0, 1], [0, 2]], density="x2 + exp(1)"
    )
    binary = Kernel(Box([0, 1], density=sympy.Float(0.1) + t), 0, engine="exact")(0)
    assert binary == 1 / (Fraction(0.1) + Fraction(1, 2))
    with pytest.raises(InputError, match="Lambda"):
        Box([[0, 1]] * 2, density=u + t)
    for irrational in (sympy.pi, sympy.sqrt(2), "pi/2"):
        with pytest.raises(InputError, match="a rational is needed.*as in"):
            Box([0, irrational])


def test_pickles_of_the_first_release():
    stored = pickle.loads((Path(__file__).parent / "stored" / "results-1.pickle").read_bytes())
    true = example("annulus-polynomial").kernel(2).evaluate(["3/4,0"], engine="exact")[0]
    assert [own.kernel.status for own in stored["results"]] == [
        "certified",
        "exact",
        "estimate",
        "estimate",
    ]
    assert stored["results"][1] == true and (stored["values"][0] - true.kernel).contains(0)
    assert all(own.density.overlaps(true.density) for own in stored["results"])


SCRIPT = """
import numpy as np
from mcd_exact import Box, Bump, Kernel, sweep
kernel = Kernel(Box([[0, 1], ["0", 0.5]], density="1 + x"), 3, Bump("0.1"))
v = kernel((0.5, "1/3"))
print(round(1 / v + 1, 3).midpoint, float(kernel.density("0,0")), kernel(np.eye(2)).mean())
print(kernel.floats(np.eye(2), "density").sum(), kernel.evaluate([[0, 0]])[0].kernel.radius)
v.nonsense  # wrong
kernel((0, 0), engine="flaot")  # wrong
kernel.density((0, 0)).nonsense  # wrong
v + "1"  # wrong
Kernel(Box([0, 1]), 3, region="suport")  # wrong
Box([0, 1], density=[1])  # wrong
"""


def test_mypy_sees_a_users_mistakes(write, tmp_path):
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--follow-imports=silent",
        write("mine.py", SCRIPT),
    ]
    out = subprocess.run(
        command, cwd=Path(__file__).parent.parent, capture_output=True, text=True
    ).stdout
    flagged = {int(line.split(":")[1]) for line in out.splitlines() if ": error:" in line}
    assert flagged == {i for i, line in enumerate(SCRIPT.split("\n"), 1) if "wrong" in line}, out
