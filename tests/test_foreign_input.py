"""Balls, intervals and matrices of other libraries, as input."""

from fractions import Fraction

import flint
import mpmath
import pytest

from mcd_exact import Box, Bump, InputError, Kernel, Samples

TAKERS_OF_A_NUMBER = {
    "point": lambda x: Kernel(Box([0, 2]), 2)(x),
    "points": lambda x: Kernel(Box([0, 2]), 2).floats([x, x]),
    "end": lambda x: Box([0, x]),
    "epsilon": Bump,
    "sample": lambda x: Kernel(Samples([[0], [x], [3]]), 1)(0),
    "weight": lambda x: Kernel(Samples([0, 1, 3], weights=[1, x, 1]), 1)(0),
}


@pytest.mark.parametrize("taker", TAKERS_OF_A_NUMBER)
@pytest.mark.parametrize(
    "number", [flint.arb(1, 0.5), mpmath.iv.mpf([0.5, 1.5])], ids=["arb", "iv"]
)
def test_a_radius_is_never_dropped(taker, number):
    with pytest.raises(InputError, match="radius would be lost"):
        TAKERS_OF_A_NUMBER[taker](number)


def test_a_ball_without_a_radius_is_its_midpoint():
    assert Box([0, flint.arb(0.375)]) == Box([0, Fraction(3, 8)])
