"""The mixed estimator, the caveats, and the truth beside an estimate."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from strategies import cases

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    CustomMollifier,
    InputError,
    Kernel,
    Moments,
    NotExactError,
    PolynomialMollifier,
    Problem,
    Samples,
    Sphere,
    Union,
    Zonal,
    derive,
    error_norms,
    errors_at,
    example,
    parse_problem,
    sweep,
)

# These tests are about an estimate's value, however far that is from the density.
pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

TWO = Union([Box([-1, "-1/2"]), Box(["-1/5", 1])], density="1 + sin(3*x)/2")
NINE = np.linspace(0.3, 0.5, 9)


def mixed(measure, degree, mollifier, **options):
    return Kernel(measure, degree, mollifier, estimator="mixed", **options)


@pytest.mark.parametrize(
    ("degree", "power", "expected"),
    [
        (40, 8, "1.466018816344511258022001911600929771144"),
        (80, 16, "1.466019542933394556626548957305813599029"),
    ],
)
def test_the_reference_values(degree, power, expected):
    value = mixed(TWO, degree, PolynomialMollifier("1/2", power)).density("2/5", digits=40)
    assert value.certified and abs(value.midpoint - Fraction(expected)) < 1e-39


@pytest.mark.parametrize(
    ("mollifier", "peak"),
    [
        (BoxMollifier("1/5"), sympy.Rational(5, 2)),
        (PolynomialMollifier("1/5", 1), sympy.Rational(15, 4)),
        (Bump(1), 0.8285688398691053),
    ],
)
def test_it_is_the_peak_over_the_representer(mollifier, peak):
    kernel = mixed(Box([0, 1], density="1 + x"), 5, mollifier)
    at = kernel.representer("1/2").subs("x1", sympy.S.Half)
    assert float(kernel.density("1/2")) == pytest.approx(float(peak / at), rel=1e-14)


def test_it_is_exact_once_phi_over_f_is_a_polynomial_of_the_degree():
    value = mixed(Sphere(3, density="1/(1 + x1^2)"), 7, Zonal(5)).density("3/5,0,4/5")
    assert value.contains(Fraction(25, 34))


@pytest.mark.filterwarnings("ignore:the kernel cannot be told", "ignore:float64 has lost")
@given(cases())
def test_the_engines_agree(case):
    problem, degree, x, _ = case
    if not problem.mollifier.has_norm:
        with pytest.raises(InputError, match="value at its centre"):
            mixed(problem.measure, degree, problem.mollifier)
        return
    kernel = mixed(problem.measure, degree, problem.mollifier, region=problem.region, digits=15)
    (found,) = kernel.evaluate([x])
    assert found.kernel.overlaps(problem.kernel(degree)([x])[0])
    assert (found.density is None) == ("undefined" in found.caveats)
    for engine in ("mpmath", "float", "exact") if found.density is not None else ():
        try:
            assert kernel.density([x], engine=engine)[0].overlaps(found.density), engine
        except NotExactError:
            assert engine == "exact"


def test_a_custom_mollifier_gives_its_peak():
    def moment(z, exponents):
        return Fraction((z[0] + 1) ** (k := exponents[0] + 1) - (z[0] - 1) ** k, 2 * k)

    custom, measure = CustomMollifier(moment, peak="1/2"), Box([-3, 3])
    assert (
        mixed(measure, 4, custom).density(1).overlaps(mixed(measure, 4, BoxMollifier(1)).density(1))
    )


@pytest.mark.parametrize(("degree", "gain", "bound"), [(40, 100, 1e-5), (80, 10_000, 1e-8)])
def test_auto_beats_the_papers_estimator(degree, gain, bound):
    ours, theirs = (
        np.abs(own.floats(NINE, "density", digits=14) / (1 + np.sin(3 * NINE) / 2) - 1).max()
        for own in (
            mixed(TWO, degree, PolynomialMollifier("auto")),
            Kernel(TWO, degree, PolynomialMollifier("auto")),
        )
    )
    assert ours < bound and ours * gain < theirs


def test_the_choice_is_told_and_can_be_typed_in_again(tmp_path):
    problem = Problem(TWO, PolynomialMollifier("auto"), estimator="mixed")
    assert parse_problem(problem.to_toml()) == problem
    path, points = tmp_path / "sweep.jsonl", ["2/5", "-3/4"]
    first, again = (sweep(problem, [30], points, checkpoint=path) for _ in range(2))
    for result, stored in zip(first, pickle.loads(pickle.dumps(again))):
        assert (stored.chosen, stored.caveats) == (result.chosen, result.caveats)
        own = PolynomialMollifier(result.chosen["epsilon"], result.chosen["power"])
        assert mixed(TWO, 30, own).density(result.point).overlaps(result.density)
    assert first[0].chosen != first[1].chosen
    with pytest.raises(InputError, match="another problem"):
        sweep(Problem(TWO, problem.mollifier), [30], points, checkpoint=path)


def test_a_negative_estimate_is_kept_and_said():
    (result,) = mixed(Sphere(3, density="exp(3*x3)"), 1, Zonal(0)).evaluate("0,0,1")
    assert result.density < 0 and "negative" in result.caveats and "negative" in result.advice


def test_its_error_is_all_projection():
    problem = Problem(TWO, PolynomialMollifier("1/4", 4), estimator="mixed")
    parts = errors_at(problem.kernel(40), "2/5", digits=6)
    assert parts.approximation == 0 and parts.total.overlaps(parts.projection)
    low, high = error_norms(problem, [20, 60], over=Box(["1/5", "3/5"])).rows
    assert high.l2.density.midpoint < low.l2.density.midpoint / 50


def caveats(kernel, point):
    return kernel.evaluate([point], digits=6)[0].caveats


def test_the_caveats():
    assert caveats(example("triangle-box").kernel(10), "1/3,1/3") == ("unsettled",)
    assert caveats(example("interval-box-support").kernel(200), "1/50") == ("outside",)
    bare = Moments([Fraction(1, j + 1) for j in range(81)])
    kernel = Kernel(bare, 40, PolynomialMollifier("1/4", 2))
    assert [caveats(kernel, x) for x in ("1/2", "1/10", 2)] == [(), ("outside",), ("outside",)]
    cluster = np.random.default_rng(0).normal([0, 40], 5, (400, 2))
    assert caveats(
        Kernel(Samples(cluster, sphere=True), 6, Zonal()), (np.cos(0.7), 0, np.sin(0.7))
    ) == ("outside",)


def test_f3_at_degree_30_is_quiet_and_many_points_are_sampled():
    x = np.random.default_rng(0).normal(size=(200, 3))
    results = example("f3").kernel(30).evaluate(x / np.linalg.norm(x, axis=1)[:, None], digits=6)
    assert {result.caveats for result in results} == {(), None}
    assert sum(result.caveats == () for result in results) == 32


def test_the_command_says_how_good_it_is(run):
    ran = run("eval triangle-box --degree 10 --at 1/3,1/3 --at 1/4,1/4")
    assert "truth    2.0000000, so it is off by +2.84 (+142%)" in ran.out
    assert ran.err.count("warning") == 1 and "at 2 of 2 results" in ran.err
    found = run("eval triangle-box --degree 10 --at 1/3,1/3 --estimator mixed --json").json
    (result,) = found["results"]
    numbers = [float(result[key]["value"]) for key in ("density", "true_density", "density_error")]
    assert found["estimator"] == "mixed" and numbers[1] == 2
    assert numbers[0] - 2 == pytest.approx(numbers[2])


@pytest.mark.parametrize(("n", "k", "l"), [(3, 7, 3), (3, 2, 5), (4, 6, 2), (2, 5, 0)])
def test_the_harmonic_tail_is_what_the_kernel_leaves_out(n, k, l):
    kernel = Kernel(Sphere(n), l, Zonal(k), engine="exact")
    kept = kernel([1] + [0] * (n - 1)).exact / kernel.norm_squared().exact
    assert derive("harmonic_tail", n=n, k=k, l=l).expression == 1 - kept
