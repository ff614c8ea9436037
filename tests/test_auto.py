"""The automatic mollifier: its shape, its width, and what becomes of older choices."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from mcd_exact import (
    Box,
    BoxMollifier,
    Kernel,
    McdWarning,
    Moments,
    Polygon,
    PolynomialMollifier,
    Problem,
    Product,
    ProductMollifier,
    Samples,
    Sphere,
    Union,
    Zonal,
    sweep,
)

pytestmark = pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")

AUTO = PolynomialMollifier("auto")
NORMAL = np.random.default_rng(0).normal(size=3000)
QUANTILES = (np.arange(100) + 0.5) / 100


def test_normal_samples():
    assert float(Kernel(Samples(NORMAL), 12, AUTO).density(0)) == pytest.approx(0.4, rel=0.06)


def test_cars_in_pounds_and_miles_per_gallon():
    cars = pytest.importorskip("vega_datasets").data.cars()
    rows = cars[["Weight_in_lbs", "Miles_per_Gallon"]].dropna()
    density = Kernel(Samples(rows), 3, AUTO, estimator="mixed").density((3000, 20))
    assert float(density) == pytest.approx(3.5e-5, rel=0.2)


def moments_of(rows, degree):
    powers = [(i, j) for i in range(2 * degree + 1) for j in range(2 * degree + 1 - i)]
    return Moments({(i, j): sum(x**i * y**j for x, y in rows) / len(rows) for i, j in powers})


@pytest.mark.parametrize("estimator", ["diagonal", "mixed"])
@pytest.mark.parametrize(
    ("given", "mollifier"),
    [(lambda rows, _: Samples(rows), AUTO), (moments_of, BoxMollifier("auto"))],
)
def test_a_change_of_units_changes_only_the_jacobian(given, mollifier, estimator):
    rows = np.rint(NORMAL[:160].reshape(-1, 2) @ [[90, 50], [0, 30]]).astype(int) * Fraction(1)
    scales = np.array([Fraction(37, 10**41), Fraction(7 * 10**25, 3)])
    offsets = np.array([Fraction(5), Fraction(-(10**60))])

    def densities(rows):
        kernel = Kernel(given(rows.tolist(), 3), 3, mollifier, estimator=estimator, digits=12)
        return kernel.density(rows[:3].tolist()).astype(float)

    moved = densities(rows * scales + offsets) * float(scales.prod())
    assert moved == pytest.approx(densities(rows), rel=1e-9)


@pytest.mark.parametrize("estimator", ["diagonal", "mixed"])
@pytest.mark.parametrize(
    ("measure", "mollifier", "point"),
    [
        (Box([[0, 1000], [0, 1]]), AUTO, (500, 0.5)),
        (Polygon([[0, 0], [1, 1], [1, 1.001], [0, 0.001]]), AUTO, (0.5, 0.5005)),
        (Product([Box([[0, 1000]]), Box([[0, 1]])]), ProductMollifier([AUTO] * 2), (500, 0.5)),
        (
            Product([Sphere(2), Box([[0, 1000]])]),
            ProductMollifier([Zonal("auto"), AUTO]),
            (1, 0, 500),
        ),
    ],
)
def test_a_long_shape_has_a_long_mollifier(measure, mollifier, point, estimator):
    kernel = Kernel(measure, 6, mollifier, estimator=estimator, digits=5)
    assert float(kernel.density(point)) == pytest.approx(1, rel=0.25)


def test_the_units_count_at_degree_0():
    small, large = (Kernel(Samples(NORMAL[:100] * unit), 0, AUTO).density(0) for unit in (1, 1e6))
    assert float(large) * 1e6 == pytest.approx(float(small))


def test_a_long_width_is_printed_as_a_decimal_but_identified_as_ever():
    mollifier = BoxMollifier("0.792404180327")
    assert repr(mollifier) == "BoxMollifier(epsilon='0.792404180327')"
    assert ProductMollifier([mollifier]).identity() == (
        "ProductMollifier(factors=[BoxMollifier(epsilon='792404180327/1000000000000')])"
    )


GAUSSIAN = (stats.norm.ppf(QUANTILES), stats.norm.pdf(stats.norm.ppf(QUANTILES)))
FAR_APART = (np.r_[QUANTILES, 300 + QUANTILES], 0.5)
IN_STEPS = (np.round(NORMAL * 2) / 2).tolist()
BINS, COUNTS = np.unique(IN_STEPS, return_counts=True)


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (Samples(NORMAL), GAUSSIAN),
        (Samples(IN_STEPS), GAUSSIAN),
        (Samples(BINS, weights=COUNTS), GAUSSIAN),
        (Samples(np.append(NORMAL[:500], 1e12)), GAUSSIAN),
        (Samples(np.repeat(NORMAL[:400], 3)), GAUSSIAN),
        (Box([["-inf", "inf"]], density="exp(-x^2/2)", normalize=True), GAUSSIAN),
        (Moments([stats.norm.moment(k).round() for k in range(17)]), GAUSSIAN),
        (Samples(stats.norm.cdf(NORMAL) + 300 * (np.arange(3000) % 2)), FAR_APART),
        (Union([Box([[0, 1]]), Box([[300, 301]])], normalize=True), FAR_APART),
    ],
)
def test_it_is_within_twice_the_best_fixed_width(measure, truth):
    points, density = truth

    def error(mollifier):
        kernel = Kernel(measure, 8, mollifier, engine="float")
        return np.abs(float(kernel.norm_squared()) / kernel.floats(points) - density).mean()

    assert error(AUTO) < 2 * min(error(PolynomialMollifier(2 ** (j / 4), 2)) for j in range(-10, 4))


@pytest.mark.parametrize("moved", [slice(None, None, 2), slice(1)], ids=["cluster", "outlier"])
def test_distant_rows_in_the_plane_do_not_stretch_the_mollifier(moved):
    rows = NORMAL.reshape(-1, 2).copy()
    rows[moved] += 500
    points = rows[1:200:2]
    truth = stats.norm.pdf(points).prod(axis=1) * (1 - len(rows[moved]) / len(rows))

    def error(mollifier, units=(1, 1)):
        kernel = Kernel(Samples(rows * units), 6, mollifier, engine="float")
        estimates = float(kernel.norm_squared()) / kernel.floats(points * units)
        return np.abs(estimates * np.prod(units) - truth).mean()

    best = min(error(PolynomialMollifier(width, 2)) for width in (1, 1.2, 1.4, 1.7))
    assert error(AUTO, units=(1000, 0.03)) < 2 * best


def test_a_cluster_on_the_sphere():
    law = stats.vonmises_fisher([0, 0, 1], 60)
    kernel = Kernel(Samples(law.rvs(1000, random_state=0), sphere=True), 4, Zonal("auto"))
    expected = 4 * np.pi * law.pdf([0, 0, 1])
    assert float(kernel.density((0, 0, 1), digits=5)) == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("second", [lambda x: 2 * x, np.ones_like])
def test_columns_that_only_a_ridge_allows(second):
    measure = Samples(np.column_stack([NORMAL[:50], second(NORMAL[:50])]), ridge="1/100")
    assert Kernel(measure, 2, AUTO)((0, 0), digits=5) > 0


def test_a_stored_kernel_keeps_its_choice():
    kernel = Kernel(Samples(NORMAL[:100]), 4, AUTO)
    earlier = PolynomialMollifier("0.123", 2)
    restored = Kernel.from_stored(**kernel.stored_arguments() | {"resolved": earlier})
    assert restored(0).overlaps(Kernel(kernel.measure, 4, earlier)(0))


def test_an_old_checkpoint_does_not_mix_two_choices(tmp_path, recwarn):
    problem = Problem(Samples(NORMAL[:100]), AUTO)
    path, other = tmp_path / "old.jsonl", tmp_path / "other.jsonl"
    today = sweep(problem, [3, 4], [0, 1], checkpoint=path, digits=8)
    earlier = replace(problem, mollifier=PolynomialMollifier("0.123", 2))
    sweep(earlier, [4], [0], checkpoint=other, digits=8)

    # As an earlier release left it, which chose the same at degree 3 but not at degree 4.
    header, same, *_ = map(json.loads, path.read_text().splitlines())
    del same["auto_rule"]
    same["kernel"]["route"] = "stored"
    path.write_text(
        f"{json.dumps(header)}\n{json.dumps(same)}\n{other.read_text().splitlines()[1]}\n"
    )

    with pytest.warns(McdWarning, match="another mollifier, at degree 4:"):
        resumed = sweep(problem, [3, 4], [0, 1], checkpoint=path, digits=8)
    assert all(a.kernel.overlaps(b.kernel) for a, b in zip(resumed, today))
    assert resumed[0].kernel.route == "stored"
    recwarn.clear()
    sweep(problem, [3, 4], [0, 1], checkpoint=path, digits=8)
    assert not any("another mollifier" in str(warning.message) for warning in recwarn)


@pytest.mark.parametrize(("estimator", "degree"), [("diagonal", 0), ("mixed", 4)])
def test_another_choice_is_seen_where_the_largest_kernel_hides_it(tmp_path, estimator, degree):
    problem = Problem(Samples(NORMAL[:100]), AUTO, estimator=estimator)
    path, other = tmp_path / "old.jsonl", tmp_path / "other.jsonl"
    today = sweep(problem, [degree], [9, 0], checkpoint=path, digits=8)
    earlier = replace(problem, mollifier=PolynomialMollifier("0.123", 2))
    sweep(earlier, [degree], [0], checkpoint=other, digits=8)
    header, far, _ = path.read_text().replace('"auto_rule"', '"unknown"').splitlines()
    path.write_text(f"{header}\n{far}\n{other.read_text().splitlines()[1]}\n")

    with pytest.warns(McdWarning, match="another mollifier"):
        resumed = sweep(problem, [degree], [9, 0], checkpoint=path, digits=8)
    assert resumed[1].density.overlaps(today[1].density)
