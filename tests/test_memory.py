"""A large request is served within the limit on memory, or refused before the work."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb

from mcd_exact import (
    Box,
    BoxMollifier,
    Kernel,
    LimitError,
    Problem,
    error_norms,
    errors_at,
    example,
    sweep,
)
from mcd_exact.analysis.decomposition import KnownDensity
from mcd_exact.arithmetic import FLOATS, RATIONALS, balls
from mcd_exact.polynomials import monomials, sizes
from mcd_exact.polynomials.functional import weighted_sum
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.power_sums import power_sums

INTERVAL = Basis.on_box([(Fraction(-1), Fraction(1))])
MEMORY = "MCD_EXACT_MAX_MEMORY_MB"


def traced(work):
    """The result, and the most bytes that Python and NumPy held for it."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_moments_on_a_line_need_no_table_of_powers():
    grid = Grid.with_count(INTERVAL, 200)
    with balls(128) as ctx:
        found, peak = traced(lambda: grid.moments(ctx.full(200, 1), 399, ctx))
        assert found.values[398].overlaps(arb(1) / 399) and found.values[398].rad() < 1e-30
    assert peak < 8 * 200 * 400  # less than the pointers of that table alone


def test_a_change_of_basis_keeps_no_table_that_it_is_done_with():
    forms = np.eye(151)
    found, peak = traced(lambda: INTERVAL.coefficients(forms, 150, FLOATS))
    assert found[2, :3] == pytest.approx([-(5**0.5) / 2, 0, 3 * 5**0.5 / 2])
    assert peak < 10 * forms.nbytes


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        ("moments square-box --degree 5000 --out m.csv", MEMORY),
        ("moments square-box --degree 1400 --out m.json", MEMORY),
        ("moments interval-exponential --degree 2499 --digits 10000", MEMORY),
        ("moments interval-exponential --degree 3000 --out m.csv", "MCD_EXACT_MAX_NUMBER_DIGITS"),
        ("eval annulus-polynomial --degree 800 --at 0.7,0.2 --digits 10000", MEMORY),
        ("eval interval-box --degree 1:1000 --grid 0:1:1000 --digits 10000", MEMORY),
        ("eval f3 --degree 800 --at 1,0,0 --engine float", MEMORY),
    ],
)
def test_commands_refuse(run, tmp_path, command, limit):
    message = run(command, status=2).err
    assert limit in message and "ask for less" in message
    assert not list(tmp_path.iterdir())


def test_a_table_of_moments_is_refused_before_its_exponents_are_listed(run):
    run("moments square-box --degree 5000 --out m.csv", status=2)  # for its imports
    assert traced(lambda: run("moments square-box --degree 4999 --out m.csv", status=2))[1] < 10**7


def _cube(n, density=1):
    return Box([[0, 1]] * n, density=density)


@pytest.mark.parametrize(
    "work",
    [
        lambda: example("square-box").kernel(40).orthonormal_polynomials(),
        lambda: example("interval-exponential").kernel(2499).orthonormal_polynomials(),
        lambda: example("sphere-zonal").kernel(20)(sympy.symbols("x y z")),
        lambda: example("triangle-box").measure.moments(2000, RATIONALS),
        lambda: sweep(example("interval-box"), "1:1000", range(1000), digits=10_000),
        lambda: error_norms(Problem(_cube(40), BoxMollifier("0.1")), [1]),
        lambda: errors_at(Kernel(_cube(12, "1 + x1"), 1, BoxMollifier("0.1")), [0.5] * 12),
    ],
)
def test_functions_refuse(work):
    with pytest.raises(LimitError, match="MCD_EXACT_MAX"):
        work()


def _in_balls(work):
    with balls(8000) as ctx:
        work(ctx)


@pytest.mark.parametrize(
    "work",
    [
        lambda: example("interval-classical").kernel(300).orthonormal_polynomials(),
        lambda: power_sums([[2**60 + 1], [3]], [1], 100),
        lambda: _in_balls(lambda c: weighted_sum(c.full((2, 100), 1), c.full(100, 1), 50, c)),
        lambda: _in_balls(lambda c: monomials.values(monomials.exponents(2, 150), [c.pi] * 2, c)),
        lambda: _in_balls(
            lambda c: Grid.with_count(INTERVAL * INTERVAL, 20).moments(c.full(400, 1), 200, c)
        ),
    ],
)
def test_a_lower_limit_is_kept(monkeypatch, work):
    monkeypatch.setenv(MEMORY, "10")
    with pytest.raises(LimitError, match=MEMORY):
        work()


def test_short_numbers_are_not_charged_for_the_working_precision(monkeypatch):
    monkeypatch.setenv(MEMORY, "10")
    with balls(8000) as ctx:
        found = monomials.values(monomials.exponents(2, 150), [ctx.number(2)] * 2, ctx)
    assert found[-1] == 2**150 and sizes.mean_bits(found) == 1


def test_the_limit_of_an_estimate_has_two_rules_in_nine_dimensions():
    assert KnownDensity(_cube(9, "1 + x1"), BoxMollifier("0.1")).orders == [2, 4]


def test_too_many_long_results_are_refused_in_python_too():
    kernel = example("interval-classical").kernel(5000, digits=10_000)
    with pytest.raises(LimitError, match="MCD_EXACT_MAX_MEMORY_MB"):
        kernel.by_degree(range(150))


def test_an_exact_solve_is_refused_if_its_integers_would_not_fit(monkeypatch):
    """The fractions themselves are short, but a row's common denominator is not."""
    monkeypatch.setenv("MCD_EXACT_MAX_MEMORY_MB", "330")
    with pytest.raises(LimitError, match="MCD_EXACT_MAX_MEMORY_MB"):
        Kernel(Box([0, 1]), 800)(0, engine="exact")
