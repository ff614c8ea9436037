"""Balls, intervals and matrices of other libraries, as input."""

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy

from mcd_exact import Ball, Box, Bump, InputError, Kernel, Mixture, Samples, Simplex

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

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


MATRICES = [sympy.Matrix, mpmath.matrix, flint.fmpz_mat, flint.fmpq_mat, flint.arb_mat]


@pytest.mark.parametrize("matrix", MATRICES)
def test_a_matrix_gives_a_shape_its_rows(matrix):
    vertices = [[0, 0], [2, 0], [0, 1]]
    sides = [[0, 1], [2, 4]]
    assert Simplex(matrix(vertices)) == Simplex(vertices)
    assert Box(matrix(sides)) == Box([matrix([side]) for side in sides]) == Box(sides)
    assert Ball(matrix([[1], [2]]), 1) == Ball([1, 2], 1)
    parts = [Box([0, 1]), Box([2, 3])]
    assert Mixture(parts, matrix([[1, 2]])) == Mixture(parts, [1, 2])


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("n", [1, 2])
def test_a_matrix_of_points_is_read_as_its_rows_are(matrix, n):
    kernel = Kernel(Box([[0, 4]] * n), 2)
    rows = [[0, 1], [2, 4]]
    columns = [matrix([[x] for x in row]) for row in rows]
    for points in (matrix(rows), columns):
        np.testing.assert_array_equal(kernel.floats(points), kernel.floats(rows), strict=True)
        assert np.shape(kernel(points)) == np.shape(kernel(rows))
        assert repr(kernel.evaluate(points)) == repr(kernel.evaluate(rows))
