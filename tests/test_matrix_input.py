"""Samples, weights and moments in the matrices of other libraries keep their rows."""

from fractions import Fraction

import flint
import mpmath
import pytest
import sympy

from mcd_exact import InputError, Kernel, Moments, Samples

ROWS = [[0, 0], [1, 0], [0, 1], [2, 3]]
MATRICES = [
    sympy.Matrix,
    sympy.ImmutableMatrix,
    sympy.SparseMatrix,
    mpmath.matrix,
    flint.fmpz_mat,
    flint.fmpq_mat,
    flint.arb_mat,
]
each_matrix = pytest.mark.parametrize("matrix", MATRICES)


def kernel_at(measure, point):
    return Kernel(measure, 1)(point, engine="exact").exact


@each_matrix
def test_samples_keep_their_rows(matrix):
    # 1 plus the squared Mahalanobis distance of (1, 1) from the mean (3/4, 1).
    assert kernel_at(Samples(matrix(ROWS)), [1, 1]) == sympy.Rational(6, 5)


@each_matrix
@pytest.mark.parametrize("vector", [[[1, 2, 3, 5]], [[1], [2], [3], [5]]])
def test_one_row_or_one_column_is_a_flat_list(matrix, vector):
    flat = [1, 2, 3, 5]
    assert Samples(matrix(vector)) == Samples(flat)
    assert Samples(ROWS, weights=matrix(vector)) == Samples(ROWS, weights=flat)
    assert Moments(matrix(vector)).table.entries == Moments(flat).table.entries


@each_matrix
def test_a_square_of_weights_is_refused(matrix):
    with pytest.raises(InputError, match="a weight is"):
        Samples(ROWS, weights=matrix([[1, 2], [3, 4]]))


@each_matrix
def test_a_moment_matrix_and_its_exponents_keep_their_rows(matrix):
    sums = matrix([[4, 3, 4], [3, 5, 6], [4, 6, 10]])  # over ROWS, so the mass is 4
    moments = Moments(sums, layout="matrix", exponents=matrix([[0, 0], [1, 0], [0, 1]]))
    assert kernel_at(moments, [1, 1]) == sympy.Rational(6, 5) / 4
    with pytest.raises(InputError, match="is 3 by 3: for a moment matrix"):
        Moments(sums)


def test_flints_fractions_are_exact_and_its_balls_are_refused():
    thirds = flint.fmpq_mat(ROWS) / 3
    assert Samples(thirds) == Samples([[Fraction(x, 3) for x in row] for row in ROWS])
    with pytest.raises(InputError, match="radius would be lost"):
        Samples(flint.arb_mat(thirds))
