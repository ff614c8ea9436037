"""A doubtful estimate warns wherever it is shown, and a good one stays quiet."""

import csv
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from mcd_exact import (
    Box,
    Kernel,
    McdWarning,
    Moments,
    PolynomialMollifier,
    Problem,
    Samples,
    Sphere,
    Zonal,
    example,
    sweep,
)
from mcd_exact.basics.errors import DensityWarning
from mcd_exact.kernel import evaluator_of

ROWS = np.random.default_rng(0).normal(size=(1500, 2))
NORMAL = Samples(ROWS[:, 0])
GRID = np.linspace(-4, 4, 41)


def on_normal(epsilon, estimator="diagonal"):
    return Problem(NORMAL, PolynomialMollifier(epsilon, 2), estimator=estimator)


def integral(kernel):
    return evaluator_of(kernel).integral(kernel.degree)


@pytest.mark.parametrize(
    "show",
    [
        lambda problem: problem.kernel(10).density(0),
        lambda problem: problem.kernel(10).density(GRID, engine="float"),
        lambda problem: problem.kernel(10).floats(GRID, "density"),
        lambda problem: problem.kernel(10).floats([0, "1/2"], "density"),
        lambda problem: problem.kernel(10).evaluate([0, 1]),
        lambda problem: sweep(problem, [9, 10], [0]),
    ],
)
def test_each_way_warns_once_of_a_bad_estimate_and_never_of_a_good_one(show):
    show(on_normal("0.8"))
    for too_narrow_or_wide in ("0.1", 3):
        with pytest.warns(DensityWarning) as caught:
            show(on_normal(too_narrow_or_wide))
        assert [warning.filename for warning in caught] == [__file__]
    assert issubclass(DensityWarning, McdWarning)


def test_the_kernel_itself_is_not_doubted():
    kernel = on_normal("0.1").kernel(10)
    assert kernel.evaluate([0], density=False)[0].kernel == kernel(0)
    assert kernel.floats(GRID).min() > 0


@pytest.mark.filterwarnings("ignore::mcd_exact.basics.errors.DensityWarning")
@pytest.mark.parametrize(("epsilon", "is_far"), [("0.1", True), ("0.8", False), (3, True)])
def test_the_integral_is_that_of_the_trapezoid_rule(epsilon, is_far):
    kernel = on_normal(epsilon).kernel(10)
    x = np.linspace(-6, 6, 601)
    expected = np.trapezoid(kernel.floats(x, "density", digits=3), x)
    assert integral(kernel) == (pytest.approx(expected, rel=0.02), is_far)


def test_the_integral_does_not_depend_on_units():
    def ratio(scale, offset):
        mollifier = PolynomialMollifier([scale, 1], 2)
        return integral(Kernel(Samples(ROWS * [scale, 1] + offset), 6, mollifier)).ratio

    assert ratio(2**20, 0) == pytest.approx(ratio(1, 0)) == pytest.approx(ratio(1, 1e6), rel=1e-3)


def test_the_integral_on_a_sphere_and_of_a_measure_whose_mass_is_not_1():
    # At degree 0 the paper's estimate is constant: the mass times |phi|^2.
    on_a_sphere = Kernel(Sphere(3, density="3*exp(2*x3)"), 0, Zonal(3))
    assert integral(on_a_sphere).ratio == pytest.approx(float(on_a_sphere.norm_squared()), rel=0.03)
    moments = Moments([Fraction(70, j + 1) for j in range(61)])
    mixed = Kernel(moments, 30, PolynomialMollifier("auto"), estimator="mixed")
    assert integral(mixed) == (pytest.approx(1, abs=0.08), False)


def test_a_known_edge_is_not_held_against_the_estimate_inside():
    kernel = Kernel(Box([0, 1]), 60, PolynomialMollifier("0.35", 2))
    assert float(kernel.density("1/2")) == pytest.approx(1, abs=0.01)
    with pytest.warns(DensityWarning, match="reaches past the support"):
        kernel.density(np.linspace(0, 1, 11), engine="float")


def test_noise_in_samples_is_not_taken_for_movement():
    kernel = Kernel(Samples(ROWS), 8, PolynomialMollifier("auto"), estimator="mixed")
    truth = stats.norm.pdf(ROWS[:40]).prod(axis=1)
    assert np.abs(kernel.floats(ROWS[:40], "density") - truth).mean() < 0.15 * truth.mean()


def test_advice_leaves_out_what_was_done(tmp_path):
    def advice(mollifier, estimator="diagonal"):
        problem = Problem(Box([0, 1], density="exp(9*x)"), mollifier, estimator=estimator)
        for _ in range(2):  # the second is read from the checkpoint
            with pytest.warns(DensityWarning) as caught:
                (result,) = sweep(problem, 1, ["1/2"], checkpoint=tmp_path / f"{hash(problem)}")
            assert result.advice.split("; ")[0] in str(caught[0].message)
            assert pickle.loads(pickle.dumps(result)).advice == result.advice
        return result.advice

    assert "`auto`" in advice(PolynomialMollifier("0.1"))
    automatic = advice(PolynomialMollifier("auto"))
    assert "mixed" in automatic and "auto" not in automatic
    with_both = advice(PolynomialMollifier("auto"), "mixed")
    assert "higher degree" in with_both and "auto" not in with_both and "estimator" not in with_both


def test_files_carry_the_caveats(run, tmp_path):
    np.savetxt(tmp_path / "x.csv", ROWS[:, 0], header="x", comments="")
    command = "eval x.csv --degree 10 --at 0 --mollifier polynomial --power 2 --epsilon"
    assert "times the mass" in run(f"{command} 3 --out wide.csv").err
    (row,) = csv.DictReader((tmp_path / "wide.csv").read_text().splitlines())
    assert row["caveats"] == "mass"
    document = run(f"{command} 3 --json").json
    assert document["results"][0]["caveats"] == ["mass"] and "narrower" in document["advice"]
    assert "warning" not in run(f"{command} 0.8 --out good.csv").err
    assert "caveats" not in (tmp_path / "good.csv").read_text()


def test_a_loop_finds_the_integral_once_and_calls_the_engine_once_for_each_point(monkeypatch):
    kernel = example("interval-box").kernel(90)
    kernel.density("1/2")
    calls = []
    for engine in evaluator_of(kernel).engines.values():
        monkeypatch.setattr(
            engine, "values", lambda *job, values=engine.values: calls.append(job) or values(*job)
        )
    monkeypatch.setattr(evaluator_of(kernel), "trend", None)
    kernel.density("2/5")
    assert len(calls) == 1
