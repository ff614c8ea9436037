"""The dense route in fixed point, on matrices that are small enough for the exact engine."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from mcd_exact import Box, Kernel, LimitError, Moments, Samples, SingularError
from mcd_exact.arithmetic import PrecisionTooLow, balls
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes import dense, orthonormalised
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.solvers import cholesky_in_limbs
from mcd_exact.mollifiers.point import evaluation_at

ROWS = np.random.default_rng(0).integers(-99, 99, (40, 2)).tolist()


@pytest.fixture(autouse=True)
def in_limbs_with_short_strips(monkeypatch):
    monkeypatch.setattr(Dense, "limbs_pay", staticmethod(lambda size, bits: True))
    monkeypatch.setattr(cholesky_in_limbs, "_STRIP", 4)
    monkeypatch.setattr(orthonormalised, "_STRIP", 6)


def in_balls(monkeypatch):
    monkeypatch.setattr(Dense, "limbs_pay", staticmethod(lambda size, bits: False))


def by_dense(measure, degree, point, digits=20):
    at_point = evaluation_at(measure.variety, tuple(map(Fraction, point)))
    engine = ArbEngine(measure, degree, [Dense])
    (value,) = engine.compute([Request(at_point, at_point, degree)], digits, effort=0)
    return value


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (Fraction(1, 10**30), 0), (10**40, 10**43), (1, 10**9)]
)
def test_any_units_and_offsets_at_any_degree_and_off_the_diagonal(scale, shift):
    measure = Samples([[x * scale + shift, y] for x, y in ROWS])
    near, far = ((Fraction(x * scale + shift), Fraction(7)) for x in (3, 10**12))
    cases = [(near, near, 4), (far, far, 4), (near, far, 4), (near, near, 1), (far, far, 0)]
    at = {point: evaluation_at(measure.variety, point) for point in (near, far)}
    requests = [Request(at[x], at[y], degree) for x, y, degree in cases]
    engine = ArbEngine(measure, 4, [Dense])
    for digits in (10, 100):
        for value, (x, y, degree) in zip(engine.values(requests, digits), cases):
            assert value.certified
            assert value.contains(Kernel(measure, degree)(x, y, engine="exact").midpoint)
    assert engine.ready.factor_bits < engine.ready.ctx.bits  # the factor served both


def test_the_forecast_spares_a_factorisation_that_would_fail(monkeypatch):
    measure = Samples([[x + 10**5, y] for x, y in ROWS])
    with balls(160) as ctx:
        with pytest.raises(PrecisionTooLow):
            Dense(measure, 6, ctx)
        monkeypatch.setattr(dense, "_LEAST_ORDER_TO_FORECAST", 0)
        assert Dense(measure, 6, ctx).eta < 1e-20


def test_the_factor_in_balls_is_orthonormal():
    measure = Box([[0, 1], [5, 9]], density="1 + x")
    route = Dense.prepared(measure, 3, 200)
    with balls(400) as ctx:
        defect = route.factor @ measure.moment_matrix(3, ctx) @ route.factor.T - np.eye(10)
    assert max(abs(entry.mid()) for entry in defect.flat) < route.eta < 1e-30


def table(rows, weights, degree):
    return {
        (a, b): sum(w * x**a * y**b for (x, y), w in zip(rows, weights))
        for a in range(2 * degree + 1)
        for b in range(2 * degree + 1 - a)
    }


@pytest.mark.parametrize(
    "measure",
    [
        Samples([(t, t**3 - t) for t in (Fraction(i, 7) for i in range(-20, 20))]),
        Samples(ROWS[:8]),
        Moments(table(ROWS[:14], [-1] + [1] * 13, 4)),
        Moments(table(ROWS, [1] * 40, 4) | {(3, 2): 10**90}),
        Moments(table(ROWS[:8], [1] * 8, 4), uncertainty="1e-9"),
    ],
    ids=["on a curve", "few rows", "a negative weight", "a wild moment", "uncertain"],
)
def test_a_matrix_without_an_inverse_is_explained_as_in_balls(monkeypatch, measure):
    with pytest.raises(SingularError) as in_limbs:
        by_dense(measure, 4, (0, 0))
    in_balls(monkeypatch)
    with pytest.raises(SingularError) as expected:
        by_dense(measure, 4, (0, 0))
    assert str(in_limbs.value) == str(expected.value)


@pytest.mark.parametrize("uncertainty", ["1e-20", "1/2"])
def test_uncertain_moments_lose_no_more_than_in_balls(monkeypatch, uncertainty):
    """The larger one fails the check with one error for all of M, and passes it entry by entry."""
    measure = Moments(table(ROWS, [1] * 40, 4), uncertainty=uncertainty)
    value = by_dense(measure, 4, (1, 2), digits=40)
    in_balls(monkeypatch)
    expected = by_dense(measure, 4, (1, 2), digits=40)
    assert value.overlaps(expected) and value.radius < 1.01 * expected.radius


def test_moments_that_are_far_wider_than_the_precision_ask_for_more():
    class Blurred(Dense):
        def moment_matrix(self, ctx):
            return super().moment_matrix(ctx) * arb(1, 2.0 ** (200 - ctx.bits))

    assert Blurred.prepared(Box([-1, 1]), 5, 200).ctx.bits == 400


def test_limbs_that_would_not_fit_are_refused_before_the_moments_are_computed(monkeypatch):
    monkeypatch.setenv("MCD_EXACT_MAX_MEMORY_MB", "1500")
    monkeypatch.setattr(Dense, "moment_matrix", None)
    with pytest.raises(LimitError, match="memory"):
        Dense.prepared(Box([[0, 1]] * 2), 50, 800)
