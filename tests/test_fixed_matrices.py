"""Fixed-point arrays against exact rationals, with true values at the very edge of their bounds.

Matrices with equal entries make every inequality of norms an equality, so a missing term shows.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import example, given
from hypothesis import strategies as st

from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.fixed_matrices import (
    FixedMatrix,
    GrowingMatrix,
    place_for,
    sum_of_products,
)
from mcd_exact.arithmetic.limbs import Limbs, Sums

FINE = place_for(400)
rational = np.frompyfunc(Fraction, 1, 1)


@pytest.fixture(autouse=True, scope="module")
def enough_bits_to_be_exact():
    with balls(6000):
        yield


def midpoints(array):
    return np.frompyfunc(lambda ball: to_fraction(ball.mid()), 1, 1)(array.balls())


def squared_norm(matrix):
    return (matrix * matrix).sum()


def assert_encloses(array, true):
    assert squared_norm(true - midpoints(array)) <= to_fraction(array.error) ** 2


def uncertain(shape, midpoint, radius):
    """An array with equal entries, and the largest matrix that it holds."""
    entries = np.full(shape, arb(midpoint, radius) if radius else arb(midpoint))
    array = FixedMatrix.of_balls(entries, FINE)
    if not radius:
        array = FixedMatrix.proposed(np.full(shape, midpoint), FINE)
    return array, np.full(shape, Fraction(midpoint) + Fraction(radius))


def random_exact(draw, shape, extreme):
    digits = draw.integers(-(2**19), 2**19 + 1, (draw.integers(1, 5), *shape)).astype(float)
    limbs = Limbs(np.full_like(digits, 2**19) if extreme else digits, int(draw.integers(-2, 2)))
    return FixedMatrix(limbs, arb(0))


SIZES = [(1 + 2.0**-21 + 2.0**-42, 0), (1 + 2.0**-21, 2.0**-30), (2.0**-70, 1), (3, 5)]
PAIRS = list(itertools.product(SIZES, repeat=2))


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_products_inherit_the_errors_of_both_factors(first, second):
    left, true_left = uncertain((3, 4), *first)
    right, true_right = uncertain((4, 2), *second)
    assert_encloses(sum_of_products([(left, right)], FINE), true_left @ true_right)
    assert_encloses(sum_of_products([(left, right)] * 2, FINE), 2 * true_left @ true_right)
    assert_encloses(left.gram(FINE), true_left @ true_left.T)
    other, true_other = uncertain((3, 4), *second)
    assert_encloses(left.dot(other, FINE), (true_left * true_other).sum(axis=0))
    assert_encloses(left + other, true_left + true_other)
    assert_encloses(left - other - other - other, true_left - 3 * true_other)
    factors, true_factors = uncertain((2, 1), *first)
    column, true_column = uncertain((3, 1), *second)
    assert_encloses(column.multiples(factors, FINE), np.kron(true_factors, true_column))


@given(st.integers(0, 999), st.integers(-6, 1), st.sampled_from([1, 7, 40]), st.booleans())
@example(seed=1, last=-2, terms=8200, extreme=True)  # more than one BLAS sum holds
def test_products_add_their_own_truncation(seed, last, terms, extreme):
    draw = np.random.default_rng(seed)
    left = random_exact(draw, (2, terms), extreme)
    right = random_exact(draw, (terms, 1), extreme)
    factors = random_exact(draw, (1, terms), extreme)
    column = random_exact(draw, (terms, 1), extreme)
    true_left = midpoints(left)
    for found, true in [
        (sum_of_products([(left, right)], last), true_left @ midpoints(right)),
        (left.gram(last), true_left @ true_left.T),
        (left.multiples(factors, last), true_left * midpoints(factors)),
        (right.dot(column, last), midpoints(right).T @ midpoints(column)),
        (right - column, midpoints(right) - midpoints(column)),
    ]:
        assert np.abs(found._limbs.digits).max() <= 2**19
        assert_encloses(found, true)


def test_a_product_that_skips_no_limb_is_still_truncated():
    almost_half = FixedMatrix.proposed(np.full((3, 1), 0.4999), -1)
    one = FixedMatrix.proposed(np.ones((1, 3)), 0)
    assert_encloses(
        sum_of_products([(almost_half, one)], 0), midpoints(almost_half) @ midpoints(one)
    )


@pytest.mark.parametrize("size", SIZES)
def test_rearranging_keeps_the_error(size):
    array, true = uncertain((2, 3), *size)
    assert_encloses(array.truncated(-1), true)
    assert_encloses(array.truncated(-1).copy(), true)
    assert_encloses(array.part(slice(1, None)), true[1:])
    assert_encloses(FixedMatrix.stacked([array, array], axis=1), np.hstack([true, true]))
    assert_encloses(array.columns(np.array([2] * 5)), true[:, [2] * 5])
    assert_encloses(array.shifted(2), true * 2**40)
    assert_encloses(-array.transposed().trimmed(), -true.T)
    assert_encloses(array.lower_triangle(), np.tril(true))
    spread = array.scattered((2, 4), slice(None), np.array([3, 0, 1]))
    assert_encloses(spread, np.insert(true, 2, Fraction(0), axis=1))


def test_mirroring_repeats_an_error_below_the_diagonal():
    array = FixedMatrix(Limbs(np.array([[[1.0, 9.0], [2.0, 3.0]]]), 0), arb(1))
    assert_encloses(array.mirrored(), np.array([[1, 3], [3, 3]]))
    assert array.mirrored().error < 1.5


def test_a_growing_array_knows_which_blocks_are_uncertain():
    (exact, true_exact), (rough, true_rough) = uncertain((2, 2), 3, 0), uncertain((1, 3), 1, 0.5)
    blocks = GrowingMatrix((5, 3), top=0, last=FINE)
    for block in (exact, rough, rough):
        blocks.append(block)
    true = np.vstack([np.insert(true_exact, 2, Fraction(0), axis=1), true_rough, true_rough])
    for start, stop in itertools.combinations(range(5), 2):
        assert_encloses(blocks.rows(start, stop), true[start:stop])
    assert blocks.rows(0, 2).error == 0
    with pytest.raises(OverflowError):
        blocks.append(uncertain((1, 3), 2.0**30, 0)[0])


@pytest.mark.parametrize("number", [Fraction(1, 3), Fraction(-(10**40), 7), Fraction(0)])
def test_balls_go_in_and_come_out(number):
    ball = arb(number.numerator) / number.denominator
    array = FixedMatrix.of_balls(np.full((2, 2), ball), -2)
    assert_encloses(array, np.full((2, 2), number))
    assert all(entry.contains(ball) for entry in array.balls().flat)


@pytest.mark.parametrize("size", SIZES)
def test_norms_are_upper_bounds_and_close_ones(size):
    array, true = uncertain((4, 9), *size)
    entry = true[0, 0]
    assert 6 * entry <= to_fraction(array.norm) < 6.001 * entry
    assert 6 * entry <= to_fraction(array.operator_norm) < 6.001 * entry
    assert 2 * entry <= to_fraction(array.longest_column) < 6.001 * entry


def test_a_small_column_keeps_its_digits_beside_a_huge_one():
    exponents = [-200, 0, 400, 3000]
    thirds = np.array([[arb((1, exponent)) / 3 for exponent in exponents]])
    found, radii = FixedMatrix.of_balls(thirds, FINE).floats().enclosures()
    for exponent, midpoint, radius in zip(exponents[:-1], found, radii):
        true = Fraction(2) ** exponent / 3
        assert abs(Fraction(midpoint) - true) <= radius < true / 10**15
    assert radii[-1] == math.inf
    assert FixedMatrix.of_balls(thirds, FINE).rough_column_bits().tolist() == [-201, -1, 399, 2999]


def test_floats_and_maps_inherit_the_error():
    array, true = uncertain((1, 1), 1, 0.25)
    one = FixedMatrix.proposed(np.ones((1, 1)), 0).floats()
    for floats in (array.floats(), array.float_map() @ one):
        (midpoint,), (radius,) = floats.enclosures()
        assert abs(Fraction(midpoint) - true[0, 0]) <= radius


def test_what_cannot_be_held_is_refused():
    with pytest.raises(PrecisionTooLow):
        FixedMatrix.of_balls(np.array([[arb("nan")]]), 0)
    with pytest.raises(FloatingPointError):
        FixedMatrix.proposed(np.array([[math.inf]]), 0)
    with pytest.raises(OverflowError):
        Sums(0, (1,)).add(0, np.zeros(1), 2.0**53)


def test_the_limbs_below_a_place_add_up_to_more_than_half_of_it():
    largest = FixedMatrix(Limbs(np.full((4, 1, 1), 2.0**19), 0), arb(0))
    assert_encloses(largest.truncated(0), midpoints(largest))
