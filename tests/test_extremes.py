"""At the ends of the range, a number is right, or says that it may not be."""

import math
import threading
from fractions import Fraction

import extremes
import flint
import pytest

from mcd_exact import (
    Ball,
    Box,
    Kernel,
    LimitError,
    McdWarning,
    Moments,
    Samples,
    Value,
    example,
    sweep,
)


@pytest.mark.parametrize("seed", [*range(120), 154, 355, 545, 696])
def test_radii_hold_against_an_independent_reference(seed):
    in_arb, in_floats = extremes.outcomes(seed)
    assert in_arb == "arb: held" and in_floats != "float: missed"


@pytest.mark.parametrize("numbers", [(math.inf, 0), (math.nan, 0), (1.0, math.inf)])
def test_a_value_is_finite(numbers):
    with pytest.raises(LimitError, match="left the range"):
        Value(*numbers, 6, "certified", "any")


def test_many_points_beyond_the_range_of_floats():
    kernel = Kernel(Box([[0, 1]], density="(2 + sin(x))/10^307"), 60)
    points = [Fraction(i, 100) for i in range(101)]
    unscaled = Kernel(Box([[0, 1]], density="2 + sin(x)"), 60)(points, digits=6)
    for found, known in zip(kernel(points, digits=6), unscaled):
        assert found.certified and found.overlaps(known * 10**307)


def test_a_thin_shell_is_handed_to_a_route_that_works():
    shell = Ball([0, 0], 1, inner_radius=1 - Fraction(1, 10**19), density="2 + x")
    kernel = Kernel(shell, 4)
    assert kernel("0,1").overlaps(kernel("0,1", engine="exact"))


def test_another_thread_may_lower_the_precision_of_arb():
    rows = [(17 * i % 360 - 180, 29 * i % 170 - 85) for i in range(30)]
    true, stop = Kernel(Samples(rows, sphere=True), 2)("0,0,1", digits=60), threading.Event()

    def meddle():
        while not stop.wait(0.002):
            with flint.ctx.workprec(53):
                stop.wait(0.0002)

    before, thread = flint.ctx.prec, threading.Thread(target=meddle)
    thread.start()
    try:
        found = [Kernel(Samples(rows, sphere=True), 2)("0,0,1") for _ in range(25)]
    finally:
        stop.set()
        thread.join()
        flint.ctx.prec = before
    assert all(value.certified and value.overlaps(true) for value in found)


@pytest.mark.parametrize("engine", ["mpmath", "float"])
def test_a_narrow_peak_between_the_nodes_is_found(engine):
    """Beside sqrt(x), a tent of half-width 1/5000 and mass 1/5 at 0.37."""
    h, c = Fraction(1, 5000), Fraction(37, 100)
    tent = f"({h} - abs(x - {c}) + abs({h} - abs(x - {c})))/({10 * h * h})"

    def moment(j):
        second = (c + h) ** (j + 2) - 2 * c ** (j + 2) + (c - h) ** (j + 2)
        return Fraction(2, 2 * j + 3) + second / (5 * h * h * (j + 1) * (j + 2))

    true = Kernel(Moments({j: moment(j) for j in range(7)}), 3)("1/5", engine="exact")
    found = Kernel(Box([[0, 1]], density=f"sqrt(x) + {tent}"), 3)("1/5", engine=engine, digits=10)
    assert found.contains(true.midpoint) and found.correct_digits >= 8


@pytest.mark.filterwarnings("ignore:not certified")
def test_a_smooth_peak_on_a_rough_density_in_the_plane():
    density = "sqrt(x*y) + 10^6*exp(-10^6*((x - 0.37)^2 + (y - 0.61)^2))"
    found = Kernel(Box([[0, 1], [0, 1]], density=density), 0)("0,0", engine="float")
    assert found.contains(1 / (4 / 9 + math.pi)) and found.correct_digits >= 2


def test_a_callable_says_that_it_is_only_sampled():
    with pytest.warns(McdWarning, match="known only where it was sampled"):
        Kernel(Box([[0, 1]], density=lambda x: 1 + x), 2)(0, engine="float")


@pytest.mark.parametrize(
    "work",
    [
        lambda: Kernel(Box([[0, 1]] * 3, density="(1+x+y+z)^200"), 2)([0] * 3),
        lambda: Kernel(Box([[0, 1]] * 64), 4)([0] * 64),
        lambda: sweep(example("interval-classical"), "1:5000", range(1000)),
    ],
)
def test_too_much_is_refused_before_the_work(work):
    with pytest.raises(LimitError, match="MCD_EXACT_MAX"):
        work()
