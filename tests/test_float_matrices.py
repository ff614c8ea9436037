"""float64 arrays against exact rationals, with true values at the very edge of their bounds."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from mcd_exact.arithmetic import balls, float_matrices, roundoff
from mcd_exact.arithmetic.float_matrices import FloatMap, FloatMatrix

rational = np.frompyfunc(Fraction, 1, 1)


def squared_lengths(columns):
    return (columns * columns).sum(axis=0)


def root(square):
    """To 200 bits."""
    return Fraction(math.isqrt(int(square * 4**200)), 2**200)


def assert_encloses(array, true):
    gaps = squared_lengths(true - rational(array.guess))
    assert all(gap <= Fraction(error) ** 2 for gap, error in zip(gaps, array._errors, strict=True))


def uncertain(shape, midpoint, radius):
    """An array with equal entries, and the largest matrix that it holds."""
    array = FloatMatrix.exact(np.full(shape, float(midpoint)))
    if radius:
        array = array.widened(radius * math.sqrt(shape[0]))
    return array, np.full(shape, Fraction(midpoint) + Fraction(radius))


SIZES = [(1, 0), (1, 2.0**-20), (0, 1), (3, 5)]
PAIRS = list(itertools.product(SIZES, repeat=2))


@pytest.mark.parametrize(("first", "second"), PAIRS)
@pytest.mark.parametrize("height", [1, 4])
def test_operations_inherit_the_errors_of_their_operands(first, second, height):
    x, true_x = uncertain((height, 2), *first)
    y, true_y = uncertain((height, 2), *second)
    assert_encloses(x + y, true_x + true_y)
    assert_encloses(-x - y, -true_x - true_y)
    assert_encloses(x * y, true_x * true_y)
    assert_encloses(x.dot(y), (true_x * true_y).sum(axis=0, keepdims=True))
    assert_encloses(x.lengths(), true_x[:1] * math.isqrt(height))
    assert_encloses(x.transposed(), true_x.T)
    assert_encloses(x.rows(np.zeros(9, dtype=int)), true_x[[0] * 9])
    assert_encloses(x.widened(math.isqrt(height)), true_x + 1)
    assert_encloses(FloatMatrix.stacked([x, y]), np.vstack([true_x, true_y]))


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_so_do_complex_products(first, second):
    z, true_z = uncertain((2, 1), *first)
    w, true_w = uncertain((2, 1), *second)
    assert_encloses(z.complex_product(w), np.array([[0], 2 * true_z[0] * true_w[0]]))


@given(st.integers(0, 999), st.sampled_from([1, 2, 50]), st.sampled_from([1, 1e-160, 1e100]))
def test_operations_add_their_own_rounding_and_underflow(seed, height, scale):
    draw = np.random.default_rng(seed)
    x, y = (FloatMatrix.exact(scale * draw.normal(size=(height, 3))) for _ in "xy")
    true_x, true_y = rational(x.guess), rational(y.guess)
    with np.errstate(all="ignore"):
        assert_encloses(x + y, true_x + true_y)
        assert_encloses(x.dot(y), (true_x * true_y).sum(axis=0, keepdims=True))
        if scale <= 1:
            assert_encloses(x * y, true_x * true_y)
    if scale >= 1:
        lengths = np.array([[root(square) for square in squared_lengths(true_x)]])
        assert_encloses(x.lengths(), lengths)
        assert_encloses(x.directions(), true_x / lengths)
    if height == 2:
        (a, b), (c, d) = true_x, true_y
        assert_encloses(x.complex_product(y), np.array([a * c - b * d, a * d + b * c]))


def test_conversions_round_and_say_so():
    thirds = np.full((1, 2), Fraction(1, 3))
    assert_encloses(FloatMatrix.of_rationals(thirds[0]), thirds)
    with balls(200):
        assert_encloses(FloatMatrix.of_balls(np.full((1, 2), arb(1) / 3)), thirds)
    assert_encloses(FloatMatrix.of_balls(np.full((4, 1), arb(1, 0.5))), np.full((4, 1), 1.5))


@np.errstate(all="ignore")
def test_a_direction_is_as_uncertain_as_its_vector():
    east = FloatMatrix.exact(np.array([[4.0], [0.0]]))
    assert_encloses(east.widened(3).directions(), rational([[4], [3]]) / 5)
    assert_encloses(east.widened(5).directions(), rational([[-1], [0]]))
    for extreme in (0, 1e-162, 1e200):
        (error,) = FloatMatrix.exact(np.full((2, 1), extreme)).directions()._errors
        assert not error < 2


@np.errstate(all="ignore")
def test_an_overflow_spoils_only_its_own_column():
    x = FloatMatrix.exact(np.array([[1e200, 3.0]]))
    midpoints, radii = (x * x - x * x).enclosures()
    assert midpoints.tolist() == [0, 0] and radii[0] == math.inf and radii[1] < 1e-14


def test_shapes_that_would_repeat_an_error_are_refused():
    row, tall = FloatMatrix.exact(np.ones((1, 2))), FloatMatrix.exact(np.ones((3, 2)))
    for operation in (row.__add__, row.__mul__, row.dot):
        with pytest.raises(ValueError):
            operation(tall)


@pytest.mark.parametrize("size", SIZES)
def test_norms_are_upper_bounds_and_close_ones(size):
    array, true = uncertain((4, 9), *size)
    for found, factor in [
        (array.norm(), 6),
        (array.operator_norm(), 6),
        (array.longest_column(), 2),
    ]:
        assert factor * true[0, 0] <= found < factor * true[0, 0] * 1.000001


def test_a_bound_covers_its_own_rounding():
    assert roundoff.float_bound(one=1.0, lost=2.0**-60) > 1


def test_norms_cover_the_rounding_of_their_sums(monkeypatch):
    """In long sums that outgrows the margin which all bounds have, so the margin is taken away."""
    monkeypatch.setattr(roundoff, "_ROUNDING_OF_BOUNDS", 1)
    column = FloatMatrix.exact(np.array([[1], [2.0**-30]]))
    assert column.longest_column() > 1
    long_row = FloatMatrix.exact(np.array([[1] + [2.0**-27] * 2**14]))
    assert Fraction(long_row.operator_norm()) ** 2 >= 1 + Fraction(1, 2**40)
    nearly_identity = np.array([[1, 2.0**-60], [2.0**-60, 1]])
    assert float_matrices._schur_bound(nearly_identity) > 1


@pytest.mark.parametrize(("first", "second"), PAIRS)
@pytest.mark.parametrize("third", SIZES)
def test_maps_inherit_the_errors_of_their_matrices_and_arguments(first, second, third):
    matrix, true_matrix = uncertain((4, 4), *first)
    row, true_row = uncertain((1, 4), *second)
    x, true_x = uncertain((4, 3), *third)
    product, scaling = FloatMap.of(matrix), FloatMap.diagonal(row)
    true = true_row.T * (true_matrix @ true_x)
    assert_encloses(product @ x, true_matrix @ true_x)
    assert_encloses(scaling @ x, true_row.T * true_x)
    assert_encloses(product.then(scaling).in_batches(2) @ x, true)
    assert_encloses(product.widened(arb(2)) @ x, true_matrix @ true_x + 2 * true_x)

    def apply(columns):
        return row.guess.T * (matrix.guess @ columns)

    zero = FloatMap.of(FloatMatrix.exact(np.zeros((1, 1))))
    assert_encloses(FloatMap.in_stages(apply, [[zero, product], [scaling, zero]]) @ x, true)


@given(st.integers(0, 999))
def test_maps_add_their_own_rounding(seed):
    draw = np.random.default_rng(seed)
    matrix, row, x = (FloatMatrix.exact(draw.normal(size=(height, 5))) for height in (3, 1, 5))
    assert_encloses(FloatMap.of(matrix) @ x, rational(matrix.guess) @ rational(x.guess))
    assert_encloses(FloatMap.diagonal(row) @ x, rational(row.guess).T * rational(x.guess))


def test_the_range_of_a_column_holds_its_true_entries_wherever_the_column_goes():
    first = FloatMatrix.exact(np.array([[1.0, 5.0], [-2.0, 7.0]])).widened(np.array([0.5, 0.0]))
    overflowed = FloatMatrix.exact(np.array([[np.nan], [1.0]]))
    lows, highs = (
        FloatMatrix.side_by_side([overflowed, first]).columns(np.array([1, 2, 0])).ranges()
    )
    assert (lows <= [-2.5, 5, -np.inf]).all() and (highs >= [1.5, 7, np.inf]).all()
    assert np.allclose([lows[:2], highs[:2]], [[-2.5, 5], [1.5, 7]])
