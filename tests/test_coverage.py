"""The level that holds a new sample with a given probability."""

from fractions import Fraction

import numpy as np
import pytest

from mcd_exact import Box, BoxMollifier, InputError, Kernel, PolynomialMollifier, Samples
from mcd_exact.kernel import evaluator_of
from mcd_exact.recovery.support.coverage import (
    checked_coverage,
    coverage_level,
    draws_of,
    leverages,
)


def level_of(samples, degree, coverage, mollifier=None):
    evaluator = evaluator_of(Kernel(samples, degree, mollifier))
    return coverage_level(evaluator, draws_of(samples), checked_coverage(coverage))


def test_leverages_are_the_diagonal_of_the_hat_matrix():
    x = np.random.default_rng(0).normal(size=60)
    samples = Samples(x)
    orthonormal, _ = np.linalg.qr(np.vander(x, 4))
    found = leverages(evaluator_of(Kernel(samples, 3, BoxMollifier(1))), draws_of(samples))
    assert all(share.certified for share in found)
    assert np.allclose(np.array(found, dtype=float), (orthonormal**2).sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize("mollifier", [None, BoxMollifier(3)])
@pytest.mark.parametrize(
    "points", [[0, 1, 3, 4, 9, 11, 12, 20, 21, 50], [0, 0, 0, 1, 1, 2, 5, 5, 6, 30]]
)
def test_of_any_points_held_out_in_turn_the_promised_share_is_covered(points, mollifier):
    """Exchangeability makes each point the new one equally often, so this is the probability."""
    covered = 0
    for i, new in enumerate(points):
        samples = Samples(points[:i] + points[i + 1 :])
        covered += Kernel(samples, 2, mollifier)(new) <= level_of(samples, 2, 0.7, mollifier)
    assert 7 <= covered < 10


def test_whole_weights_are_counts_and_equal_weights_are_none():
    repeated = level_of(Samples([0, 0, 0, 1, 2, 2, 7, 9]), 2, 0.6)
    counted = level_of(Samples([0, 1, 2, 7, 9, 100], weights=[3, 1, 2, 1, 1, 0]), 2, 0.6)
    assert counted.overlaps(repeated)
    equal = level_of(Samples([0, 1, 2, 7, 9], weights=["1/5"] * 5), 1, 0.6)
    assert equal.overlaps(level_of(Samples([0, 1, 2, 7, 9]), 1, 0.6))


def test_a_float_coverage_is_its_decimal():
    assert checked_coverage(0.9) == Fraction(9, 10)  # the float is above, and would cost a rank


@pytest.mark.parametrize(
    ("measure", "degree", "coverage", "message"),
    [
        (Samples([0, 1, 2], weights=[1, 2, "1/2"]), 1, 0.5, "not counts"),
        (Samples([0, 1, 2, 5]), 1, 0.9, "needs 9 samples"),
        (Samples([0, 1, 2, 5]), 3, 0.5, "leverage 1"),
        (Samples([0, 1, 2, 5]), 1, 95, "between 0 and 1"),
        (Box([0, 1]), 1, 0.5, "found from samples"),
    ],
)
def test_what_has_no_guarantee_is_refused(measure, degree, coverage, message):
    with pytest.raises(InputError, match=message):
        level_of(measure, degree, coverage)


def test_a_width_that_is_fitted_to_the_samples_is_refused_and_a_default_power_is_not():
    samples = Samples(np.random.default_rng(1).normal(size=30))
    assert level_of(samples, 2, 0.5, PolynomialMollifier(1)).certified
    with pytest.raises(InputError, match="does not depend on the samples"):
        level_of(samples, 2, 0.5, PolynomialMollifier("auto"))
