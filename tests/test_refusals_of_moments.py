"""A table of moments is refused soon, in few words, and with advice that is true."""

import re
from fractions import Fraction

import numpy as np
import pytest

from mcd_exact import Kernel, Moments, SingularError
from mcd_exact.engines.routes import least_shift
from mcd_exact.engines.routes.dense import Dense

# Long denominators make long moments, for which exact data would deserve thousands of bits.
NODES = [3 + Fraction(k, 2**61 - 1) * 2**57 for k in range(16)]
MOMENTS = [sum(x**k for x in NODES) for k in range(21)]


def refusal(measure, degree):
    with pytest.raises(SingularError) as caught:
        Kernel(measure, degree)([3] * measure.n, digits=5)
    return str(caught.value)


def test_the_precision_does_not_rise_far_beyond_the_uncertainty(monkeypatch):
    precisions = []
    build = Dense.moment_matrix
    monkeypatch.setattr(
        Dense, "moment_matrix", lambda route, ctx: precisions.append(ctx.bits) or build(route, ctx)
    )
    assert "within the uncertainty" in refusal(Moments(MOMENTS, uncertainty="1e-15"), 10)
    assert max(precisions) < 600


def in_the_plane(rows, degree):
    exponents = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]
    return {(a, b): sum(x**a * y**b for x, y in rows) for a, b in exponents}


@pytest.mark.filterwarnings("ignore:the moments' uncertainty supports")
@pytest.mark.parametrize(
    ("table", "uncertainty", "degree"),
    [
        (MOMENTS, "1e-15", 10),
        (list(map(float, MOMENTS)), "1e-2", 10),
        (in_the_plane(np.random.default_rng(0).random((60, 2)) / 2 + [1, 0], 14), "1e-4", 7),
    ],
    ids=["the proof fails", "a pivot fails later than the proof", "many small eigenvalues"],
)
def test_the_ridge_works_and_so_does_no_higher_degree_than_is_advised(table, uncertainty, degree):
    measure = Moments(table, uncertainty=uncertainty)
    point = [3] * measure.n
    advice = re.search(r"ridge = (\S+)`.* use degree (\d+)", refusal(measure, degree))
    Kernel(Moments(table, uncertainty=uncertainty, ridge=advice[1]), degree)(point)
    Kernel(measure, int(advice[2]))(point)
    refusal(measure, int(advice[2]) + 1)


def test_rounding_is_not_taken_for_the_uncertainty():
    """The first precisions fail on this offset, though the moments are good enough."""
    far = [sum((x + 10**12) ** k for x in NODES) for k in range(21)]
    value = Kernel(Moments(far, uncertainty="1e-300"), 10)(3 + 10**12, digits=5)
    assert value.certified and value.overlaps(Kernel(Moments(MOMENTS), 10)(3))


@pytest.mark.parametrize("in_limbs", [False, True])
def test_a_small_eigenvalue_is_found_beside_a_huge_moment(monkeypatch, in_limbs):
    monkeypatch.setattr(least_shift, "limbs_pay", lambda size, bits: in_limbs)
    message = refusal(Moments([1, 0, "-1/4", 0, Fraction(10**200, 3)]), 2)
    assert "about -0.25," in message and "`ridge = 4e-1`" in message


def test_a_ridge_has_one_digit():
    assert "`ridge = 1e0`" in refusal(Moments([1, 0, "-5/8"]), 1)


def test_a_long_polynomial_is_not_spelt_out():
    rows = np.random.default_rng(0).integers(-99, 99, (27, 2)).tolist()
    table = in_the_plane(rows, 12)
    assert "a polynomial of degree 6 may" in refusal(Moments(table, uncertainty="1e-30"), 6)
    assert "x1^6" in refusal(Moments(table), 6)  # it is needed for the `ideal`
