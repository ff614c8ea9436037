"""Each error term of the level sets, made so large that it cannot be spared."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from mcd_exact import Box, Kernel, Moments, Samples
from mcd_exact.engines.routes.arnoldi import Arnoldi
from mcd_exact.engines.routes.nearly_orthonormal import from_arnoldi, nearly_orthonormal
from mcd_exact.kernel import evaluator_of
from mcd_exact.recovery.support.boxes import box_around
from mcd_exact.recovery.support.line import pieces_of
from mcd_exact.recovery.support.paving import INSIDE, UNDECIDED
from mcd_exact.recovery.support.squares import SumOfSquares

DOUBT = Fraction(1, 5)
POINT = Fraction(3)


def moments(first=0, second=1, uncertainty=0):
    """With these defaults the kernel of degree 1 is 1 + x^2."""
    return Moments({(0,): 1, (1,): first, (2,): second}, uncertainty=uncertainty)


def squares_of(measure):
    return SumOfSquares(nearly_orthonormal(measure, 1, 36), 1, None)


def kernel_range_at_the_point(squares):
    powers, _ = squares.on_box(((POINT, POINT + 1),), 60)
    value = Fraction(float(powers[0]))
    return squares.kernel_range(value, value)


@pytest.mark.parametrize("second", [1 - DOUBT, 1 + DOUBT])
def test_the_sum_of_squares_holds_for_each_measure_within_the_uncertainty(second):
    squares = squares_of(moments(uncertainty=DOUBT))
    truth = 1 + POINT**2 / second
    low, high = kernel_range_at_the_point(squares)
    assert low < truth < high

    pieces = pieces_of(squares, (Fraction(0), Fraction(9)), (truth, truth), 20)
    ((_, inner_end),), ((_, outer_end),) = pieces.merged(INSIDE), pieces.merged(INSIDE, UNDECIDED)
    assert inner_end < POINT < outer_end


def test_the_default_box_holds_the_set_of_each_measure_within_the_uncertainty():
    evaluator = evaluator_of(Kernel(moments(uncertainty=DOUBT), 1))
    ((_, high),) = box_around(evaluator, 1 + POINT**2 / (1 + DOUBT))
    assert high > POINT


def test_no_slope_is_claimed_where_a_measure_within_the_uncertainty_has_its_minimum():
    """The kernel is least at the mean, which may be `DOUBT`. The sum of squares rises there."""
    level = Fraction(1)
    squares = squares_of(moments(uncertainty=DOUBT))
    pieces = pieces_of(squares, (Fraction(-9, 10), Fraction(11, 10)), (level, level), 20)
    assert not any(piece.is_sloped for piece in pieces if piece.low <= DOUBT <= piece.high)


def test_no_slope_is_claimed_where_the_sum_of_squares_is_large_and_below_the_level():
    """The margin for a slope grows with S itself, which is the level plus what is stored."""
    level = Fraction(100)
    squares = squares_of(moments(uncertainty=DOUBT))
    pieces = pieces_of(squares, (Fraction(-319, 10), Fraction(321, 10)), (level, level), 20)
    assert not any(piece.is_sloped for piece in pieces if piece.low <= DOUBT <= piece.high)


def test_a_poor_proposal_for_arnoldis_factor_is_measured(monkeypatch):
    samples = Samples([-1, 1])
    route = Arnoldi.prepared(samples, 1, 52)
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: 1.1 * np.eye(2))
    low, high = kernel_range_at_the_point(SumOfSquares(from_arnoldi(route), 1, None))
    assert low < 1 + POINT**2 < high * (1 + Fraction(1, 10**9))


def test_the_error_of_arnoldis_nodes_is_added():
    route = Arnoldi.prepared(Box([-1, 1]), 1, 52)
    route.error = arb(1) / 8  # so the nodes may as well stand for the density 11/10
    low, high = kernel_range_at_the_point(SumOfSquares(from_arnoldi(route), 1, None))
    assert low < (1 + 3 * POINT**2) / 2 / Fraction(11, 10) < high
