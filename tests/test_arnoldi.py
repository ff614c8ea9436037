"""Arnoldi's route against the dense one, and with its proposals spoilt."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    Kernel,
    Mixture,
    Point,
    Samples,
    SingularError,
    Union,
    Zonal,
    example,
)
from mcd_exact.arithmetic import balls
from mcd_exact.engines import ArbEngine, Request
from mcd_exact.engines.routes import arnoldi
from mcd_exact.engines.routes.arnoldi import Arnoldi, ArnoldiInFloats
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.solvers.arnoldi import Step
from mcd_exact.mollifiers.base import Whole
from mcd_exact.value import from_ball


def cloud(seed, kind, n=2, count=150):
    draw = np.random.default_rng(seed)
    x = draw.normal(size=(count, n))
    if kind == "outliers":
        x[:3] *= 1e5
    if kind == "thin":
        x = 1e6 + x[:, :1] + 1e-6 * x
    return np.exp(2 * x) if kind == "skewed" else x * 1e-30 if kind == "tiny" else x


KINDS = ["round", "outliers", "thin", "skewed", "tiny"]


def by(route, kernel, points, digits):
    own = [Whole(kernel.mollifier, kernel.measure.variety, tuple(map(Fraction, x))) for x in points]
    degree = kernel.degree
    requests = [Request(f, f, degree) for f in own]
    requests += [Request(own[0], own[1], degree), Request(own[1], own[1], degree // 2)]
    return ArbEngine(kernel.measure, degree, [route]).values(requests, digits)


@given(st.integers(0, 99), st.sampled_from(KINDS), st.integers(1, 3), st.booleans(), st.booleans())
def test_it_agrees_with_dense_on_awkward_samples(seed, kind, n, mollified, many):
    x = cloud(seed, kind, n)
    weights = 10.0 ** np.random.default_rng(seed).integers(-3, 3, len(x))
    width = float(np.median(np.abs(x - x[5])[:, 0])) / 8
    kernel = Kernel(Samples(x, weights=weights), 8 - 2 * n + 2, Bump(width) if mollified else None)
    points = [*x[: 30 if many else 4].tolist(), (x[7] * 50).tolist()]
    for fast, general in zip(by(Arnoldi, kernel, points, 20), by(Dense, kernel, points, 30)):
        assert fast.certified and fast.overlaps(general)


@pytest.mark.parametrize(
    "kernel",
    [
        Kernel(Samples(cloud(0, "skewed")), 6),
        example("triangle-box").kernel(8),
        Kernel(Union([Box([[0, 2], [0, 1]]), Box([[0, 1], [1, 2]])], density="exp(x*y)"), 5),
        Kernel(Mixture([Box([[0, 1]] * 2), Samples([[2, 2]])]), 6, BoxMollifier("1/9")),
        Kernel(Samples(cloud(1, "round") * 25, sphere=True), 4, Zonal()),
    ],
    ids=lambda kernel: kernel.measure.domain,
)
def test_many_points_in_floats(monkeypatch, kernel):
    monkeypatch.setattr(ArnoldiInFloats, "cost", staticmethod(lambda work: 0))
    x = cloud(2, "round", kernel.measure.n, 60)
    x = x / np.linalg.norm(x, axis=1, keepdims=True) if kernel.measure.n == 3 else x
    for quick, precise in zip(kernel(x, digits=8), by(Dense, kernel, x.tolist(), 25)):
        assert quick.certified and quick.contains(precise.midpoint)
        assert quick.route == "Arnoldi in float64"


@pytest.mark.parametrize("size", [1e-9, 1e-4, 3e-3])
def test_wrong_steps_never_move_the_enclosure(monkeypatch, size):
    """They define other polynomials, whose Gram matrix is further from I."""
    honest, draw = arnoldi.next_block, np.random.default_rng(0)

    def spoiled(*arguments):
        step, block, held = honest(*arguments)
        mix, back = (own + size * draw.normal(size=own.shape) for own in (step.mix, step.back))
        return Step(mix, back), block, held

    monkeypatch.setattr(arnoldi, "next_block", spoiled)
    kernel = Kernel(Samples(cloud(3, "round").round(2)), 5)
    true = kernel("1/3,1", engine="exact").midpoint
    point = Whole(Point(), kernel.measure.variety, (Fraction(1, 3), Fraction(1)))
    with balls(128) as ctx:
        (solution,) = Arnoldi(kernel.measure, 5, ctx).solve([(point, 5)], ctx)
        assert from_ball(solution.pair(solution), 30, "").contains(true)
    bulk = ArnoldiInFloats(Work(kernel.measure, 5, 30, 1, Point()))
    ((_, (middle,), (radius,)),) = bulk.enclose([point])
    assert abs(Fraction(middle) - true) <= radius < 1e-6


def test_too_few_limbs_only_widen_it_and_useless_steps_hand_over(monkeypatch):
    kernel = Kernel(Samples(cloud(3, "round").round(2)), 7)
    true = kernel("1/3,1", engine="exact").midpoint
    point = Whole(Point(), kernel.measure.variety, (Fraction(1, 3), Fraction(1)))
    with monkeypatch.context() as patch, balls(128) as ctx:
        patch.setattr(arnoldi, "schedule", lambda gains, *_: [-3] * (len(gains) + 1))
        (solution,) = Arnoldi(kernel.measure, 7, ctx).solve([(point, 7)], ctx)
        value = from_ball(solution.pair(solution), 30, "")
    assert value.contains(true) and not value.certified
    honest = arnoldi.next_block

    def useless(*arguments):
        step, block, held = honest(*arguments)
        return Step(step.mix, step.back * 0), block, held

    monkeypatch.setattr(arnoldi, "next_block", useless)
    monkeypatch.setattr(Arnoldi, "cost", staticmethod(lambda work: 0))
    value = kernel("1/3,1")
    assert value.route == "dense" and value.contains(true)


@pytest.mark.filterwarnings("ignore:float64 has lost")
@given(st.integers(0, 99), st.sampled_from(KINDS), st.sampled_from([3, 8, 12]))
def test_the_float_radius_holds(seed, kind, degree):
    x = cloud(seed, kind, count=300)
    kernel, points = Kernel(Samples(x), degree), np.vstack([x[:6], (x[6:12] + x[12:18]) / 2])
    for rough, true in zip(kernel(points, engine="float"), kernel(points, digits=17)):
        assert rough.overlaps(true)
        assert kind != "round" or (rough.route == "Arnoldi" and rough.correct_digits >= 10)


@pytest.mark.parametrize("engine", ["arb", "float"])
def test_singular_data_keeps_its_diagnosis(monkeypatch, engine):
    monkeypatch.setattr(Arnoldi, "cost", staticmethod(lambda work: 0))
    rows = [(t, t**3 - t) for t in (Fraction(i, 50) for i in range(-99, 99))]
    with pytest.raises(SingularError, match=r"x1\^3 - x2 - x1 vanishes"):
        Kernel(Samples(rows), 6)("0,0", engine=engine)


def test_the_route_is_chosen_by_its_cost():
    assert example("f3").kernel(1)("1,0,0", digits=1000).route == "dense"
    assert Kernel(Box([0, 1], density="1 + x"), 500)("1/3").route == "matrix-free"
    assert Kernel(Samples(cloud(0, "round", count=2000)), 25)("0,0", digits=12).route == "Arnoldi"


@pytest.mark.parametrize(("degree", "guard", "digits"), [(6, 0, 60), (14, 112, 5)])
def test_dense_is_set_up_once_when_it_needs_a_few_more_bits(monkeypatch, degree, guard, digits):
    """In the second case the factor, in balls, is only just verified."""
    calls, honest = [], Dense.__init__
    monkeypatch.setattr(Dense, "__init__", lambda *own: (calls.append(1), honest(*own))[1])
    monkeypatch.setattr(Dense, "guard", staticmethod(lambda *_: guard))
    monkeypatch.setattr(Dense, "limbs_pay", staticmethod(lambda *_: False))
    kernel = Kernel(Box([[0, 1], [2, 3]], density="1 + x"), degree)
    values = by(Dense, kernel, [(0, 2), (1, 1)], digits)
    assert len(calls) == 1 and values[0].certified and values[0].overlaps(kernel("0,2"))


def test_a_small_value_survives_beside_values_thousands_of_bits_larger(run, write):
    rows = [f"{i / 100}" for i in range(-100, 101)]
    table = write("outlier.csv", "\n".join(["x", *rows, "1000"]))
    found = run(f"eval {table} --degree 100 --grid 0:500:101 --digits 10 --json").json
    at_zero = found["results"][0]["kernel"]
    assert abs(float(at_zero["value"]) - 66.595811084561) <= float(at_zero["radius"]) < 1e-8


def test_a_far_point_does_not_cost_a_near_one_its_digits():
    """Off the diagonal that made a plain number look like 0."""
    measure = Box(["-1/2", "1/7"], density="exp(x)")
    mollifier = BoxMollifier("1/200")
    near, also_near, far = (
        Whole(mollifier, measure.variety, (Fraction(x),)) for x in ("1/8", "0", "-2e10")
    )
    requests = [Request(far, far, 18), Request(near, also_near, 18), Request(far, near, 18)]
    values = ArbEngine(measure, 18, [Arnoldi]).values(requests, 8)
    for value, true in zip(values, ArbEngine(measure, 18, [Dense]).values(requests, 20)):
        assert value.certified and value.overlaps(true)


def test_between_an_outlier_and_the_bulk_the_kernel_is_small_but_not_zero(monkeypatch):
    monkeypatch.setattr(ArbEngine, "_exactly", None)
    monkeypatch.setattr(Arnoldi, "cost", staticmethod(lambda work: 0))
    rows = [*(Fraction(i, 40) for i in range(-40, 41)), 999_999]
    value = Kernel(Samples(rows), 30)(0, 10**9, digits=8)
    assert value.certified and value.overlaps(Kernel(Samples(rows), 30)(0, 10**9, engine="exact"))


def test_points_that_float64_cannot_tell_apart_stay_on_the_route():
    rows = np.random.default_rng(0).integers(-40, 40, (60, 2)).tolist()
    points = [(1, 2), (10**9, 1)]
    offset = 10**30
    moved = Kernel(Samples([(x + offset, y) for x, y in rows]), 6)
    values = by(Arnoldi, moved, [(x + offset, y) for x, y in points], 20)
    for value, exact in zip(values, Kernel(Samples(rows), 6)(points, engine="exact")):
        assert value.certified and value.contains(exact.midpoint)
