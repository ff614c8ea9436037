"""`density`, which chooses its own formula: in Python and as a command."""

import csv
import pickle
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from mcd_exact import (
    Box,
    Bump,
    DensityWarning,
    InputError,
    Kernel,
    Moments,
    Point,
    PolynomialMollifier,
    Problem,
    Samples,
    SingularError,
    density,
    load_pickle,
    plot,
)
from mcd_exact.basics.errors import ignoring
from mcd_exact.problem_files import mollifier_from
from mcd_exact.recovery.selection import held_out, local_widths
from mcd_exact.recovery.selection.candidates import Batch, OneWidth
from mcd_exact.recovery.selection.expansion import Expansion
from mcd_exact.recovery.selection.ladder import Ladder, Walk
from mcd_exact.recovery.selection.rows import Rows
from mcd_exact.recovery.selection.spaces import space_of
from mcd_exact.recovery.selection.ties import spread_out


@pytest.fixture(autouse=True)
def a_small_search(monkeypatch):
    monkeypatch.setattr(held_out, "_PROBES_PER_DIMENSION", 400)
    monkeypatch.setattr(held_out, "_STAGES", (28,))
    monkeypatch.setattr(local_widths, "_TYPICAL", 32)


def drawn(law, count, seed=0):
    return law.rvs(size=count, random_state=np.random.default_rng(seed))


def error(values, true):
    return np.abs(values - true).mean() / true.mean()


CLOUD = np.random.default_rng(0).gamma(4, size=(300, 2)) @ [[1, 0.5], [0, 1]]


@pytest.mark.parametrize("law", [stats.expon(), stats.t(1.5)])
@pytest.mark.filterwarnings("ignore:.*has not settled")  # the search is cut short here
def test_an_edge_and_heavy_tails_are_met_far_better_than_by_kde(law):
    samples, x = drawn(law, 800), drawn(law, 200, seed=1)
    ours = density(samples).floats(x)
    assert (ours > 0).all()
    assert error(ours, law.pdf(x)) < 0.7 * error(stats.gaussian_kde(samples)(x), law.pdf(x))


def test_a_sphere_has_its_density_for_the_uniform_probability():
    law = stats.vonmises_fisher([0, 0.6, 0.8], 300)
    estimate = density(Samples(drawn(law, 400), sphere=True), estimator="mixed")
    x = drawn(law, 50, seed=1)
    assert error(estimate.floats(x), 4 * np.pi * law.pdf(x)) < 0.2
    assert estimate.floats(x[0]) == pytest.approx(float(estimate(x[0], digits=8)), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*has not settled")  # the search is cut short here
def test_each_value_is_that_of_a_plain_kernel_with_the_mollifier_it_names():
    estimate = density(CLOUD, estimator="mixed")
    points = [(4, 6), (1, 2), (12, 9), (40, -3)]
    for result, quick in zip(estimate.kernel.evaluate(points), estimate.floats(points)):
        mollifier = mollifier_from(result.chosen)
        plain = Kernel(Samples(CLOUD), estimate.degree, mollifier, estimator="mixed")
        with ignoring(DensityWarning):  # it does not know that the width suits the degree
            expected = plain.density(result.point)
        assert result.density.certified
        assert abs(result.density.midpoint - expected.midpoint) < expected.midpoint / 10**28
        assert quick == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*has not settled")  # the search is cut short here
def test_the_order_of_the_rows_the_units_and_copies_of_rows_change_nothing():
    x = CLOUD[:9]
    expected = density(CLOUD).floats(x)
    shuffled = np.random.default_rng(1).permutation(np.vstack([CLOUD, CLOUD]))
    units, start = np.array([1e-7, 1e40]), np.array([0.01, 0])
    moved = density(shuffled * units + start).floats(x * units + start)
    assert moved * units.prod() == pytest.approx(expected, rel=1e-5)


def test_an_offset_beyond_float64_changes_nothing():
    samples = [Fraction(x) for x in CLOUD[:, 0]]
    far = density([x + 10**30 for x in samples])(4 + 10**30, digits=10)
    assert float(far) == pytest.approx(float(density(samples)(4, digits=10)), rel=1e-6)


def test_rounded_samples_count_as_separate_draws_and_so_do_their_counts():
    samples = np.concatenate([drawn(stats.norm(mean, 5), 1500, mean) for mean in (0, 25)]).round()
    values, counts = np.unique(samples, return_counts=True)
    x = np.arange(-5, 30, 0.7)
    estimate = density(samples).floats(x)
    assert error(estimate, (stats.norm.pdf(x, 0, 5) + stats.norm.pdf(x, 25, 5)) / 2) < 0.08
    assert density(Samples(values, weights=counts)).floats(x) == pytest.approx(estimate)


def test_favourite_values_are_not_taken_for_peaks(monkeypatch):
    monkeypatch.setattr(held_out, "_STAGES", (60,))
    law = stats.norm(25, 6)
    samples = drawn(law, 400)
    samples = np.concatenate([samples[:260].round(), samples[260:].round(1)])
    x = np.linspace(15, 35, 57)
    assert error(density(samples).floats(x), law.pdf(x)) < 0.12


def test_a_few_finer_rows_leave_a_column_rounded():
    samples = drawn(stats.norm(170, 9), 2000)
    rows = Rows.of(Samples(np.concatenate([samples[20:].round(), samples[:20]])))
    assert rows.effective_count == pytest.approx(2000)


def test_ties_are_spread_through_their_cells_and_other_values_stay():
    rows = Rows.of(Samples(np.c_[np.arange(300) % 5 * 2, CLOUD[:, 0]]))
    offsets, weights, _ = spread_out(rows)
    shares, _ = np.histogram(offsets[0], bins=20, range=(-1, 9), weights=weights)
    assert shares == pytest.approx(np.full(20, 0.05), rel=0.1)
    assert set(offsets[1]) == set(CLOUD[:, 0])


def test_a_point_mass_is_named():
    with pytest.warns(DensityWarning, match="coordinate 1 is exactly 0 in 40% of the samples"):
        density(np.concatenate([np.zeros(80), CLOUD[:120, 0]]), degree=4)


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_an_edge_cuts_no_notch_into_the_estimate():
    samples = stats.beta(2, 5).ppf((np.arange(300) + 0.5) / 300)
    values = density(samples, degree=3, estimator="mixed").floats(np.linspace(0, 0.2, 200))
    assert (values > 0.8 * np.maximum.accumulate(values)).all()


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_a_far_sample_does_not_shrink_the_picture_to_a_spike():
    estimate = density(np.append(CLOUD[:, 0], -9999), degree=7)
    ax = plot(estimate, Figure().subplots())
    assert ax.lines[0].get_ydata().max() == pytest.approx(0.224, rel=0.25)
    assert "far samples not shown" in ax.get_xlabel()


def test_advice_names_no_width_that_was_scored_and_no_degree_that_is_out_of_reach():
    with pytest.warns(DensityWarning, match="try another degree or more samples") as caught:
        density([3, 5, 6] * 2 + [4, 8] * 20).floats(np.linspace(2, 9, 20))
    assert "width" not in str(caught[0].message) and "wider" not in str(caught[0].message)
    with pytest.warns(DensityWarning, match="try more moments"):
        density(Moments({(k,): Fraction(1, k + 1) for k in range(7)}))("0.1")


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_heavy_tails_bound_the_degree():
    assert density(stats.t(7)).degree <= 3


def test_weights_are_followed():
    samples = drawn(stats.norm(0, 2), 1500)
    weights = stats.norm.pdf(samples, 1) / stats.norm.pdf(samples, 0, 2)
    x = np.linspace(-0.5, 2.5, 9)
    assert error(density(Samples(samples, weights=weights)).floats(x), stats.norm.pdf(x, 1)) < 0.1


@pytest.mark.parametrize("estimator", ["mixed", "diagonal"])
@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_leaving_one_out_agrees_with_fitting_again(estimator):
    rows = Rows.of(Samples(CLOUD[:40]))
    mollifier = PolynomialMollifier([[3, 0], [1, 2]], 2)
    space = space_of(Samples(CLOUD[:40]).variety, rows, mollifier)
    expansion = Expansion(space, rows, 4, 8)
    batch = Batch.at(expansion, space.standard(rows.offsets[:, [20]]), [4], rows.draws[[20]])
    _, without = OneWidth(expansion, mollifier, estimator, [4]).estimates(batch)
    others = Samples(np.delete(rows.offsets.T, 20, axis=0))
    again = Kernel(others, 4, mollifier, estimator=estimator).density(rows.offsets[:, 20])
    assert without.item() / np.exp(space.log_volume) == pytest.approx(float(again), rel=1e-9)


def test_the_divisor_stays_positive_in_gaps_and_tails():
    samples = Samples(np.concatenate([drawn(stats.t(3), 200), drawn(stats.norm(40), 100)]))
    rows, template = Rows.of(samples), PolynomialMollifier("auto", 2)
    space = space_of(samples.variety, rows, template)
    expansion = Expansion(space, rows, 16, 8)
    terms = expansion.terms(space.standard(np.linspace(-60, 90, 2000)[None]))
    divisor = expansion.divisor(terms, [16])
    ladder = Ladder(space, template, 8)
    walk = Walk(ladder, divisor)
    divisors = ladder.series @ divisor.terms[:, 0]
    rungs = walk.stop(walk.moved, 0.5)[0][0].round().astype(int)
    assert (divisors[rungs, np.arange(2000)] > 0).all()
    assert (divisors[int(np.median(rungs)) + 3] < 0).any()  # one width for all would have poles


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_what_is_given_is_kept():
    samples = CLOUD[:120, 0]
    assert density(samples, degree=7).degree == 7
    assert density(samples, estimator="diagonal").estimator == "diagonal"
    assert density(samples, mollifier=Bump(2)).mollifier == Bump(2)
    assert density(samples, mollifier=PolynomialMollifier(3)).mollifier.epsilon == 3
    estimate = density(Problem(Samples(samples), Bump(2)), degree=5)
    assert (estimate.estimator, estimate.mollifier) == ("diagonal", Bump(2))


def test_a_degree_that_is_too_low_warns():
    samples = np.concatenate([drawn(stats.norm(mean), 1000, mean) for mean in (0, 6, 12, 18)])
    with pytest.warns(DensityWarning):
        density(samples, degree=3).floats(np.linspace(0, 18, 20))


def test_a_pickle_keeps_the_choice(tmp_path):
    estimate = density(CLOUD[:100, 0], estimator="mixed")
    (tmp_path / "kept").write_bytes(pickle.dumps(estimate))
    for twin in (pickle.loads(pickle.dumps(estimate)), load_pickle(tmp_path / "kept")):
        assert str(twin) == str(estimate)
        assert twin(4).midpoint == estimate(4).midpoint


def test_moments_are_used_as_far_as_they_go():
    moments = Moments({(k,): Fraction(1, 2 * k + 2) + Fraction(1, k + 2) for k in range(26)})
    estimate = density(moments)
    assert (estimate.estimator, estimate.degree) == ("mixed", 12)
    assert float(estimate("0.4")) == pytest.approx(0.9, rel=0.02)


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_moments_in_floats_are_used_only_while_they_are_those_of_a_measure():
    estimate = density(Moments({(k,): 1 / (k + 1) for k in range(31)}))
    assert 6 <= estimate.degree < 15
    assert float(estimate("0.5")) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"data": [[1, 2]] * 5}, SingularError, "too few distinct"),
        ({"data": np.c_[CLOUD[:, 0], np.ones(300)]}, SingularError, "2 of the samples is const"),
        ({"data": np.c_[CLOUD, CLOUD @ [2, 3]]}, SingularError, "3 of the samples is a linear"),
        ({"data": [0, 1, 2, 4], "degree": 9}, SingularError, "degree 3 or less"),
        ({"data": Box([0, 1]), "mollifier": Point()}, InputError, "gives no density"),
        ({"data": stats.poisson(3)}, InputError, "discrete distribution has no density"),
        ({"data": Box([0, 1]), "estimator": "best"}, InputError, "estimator"),
    ],
)
def test_what_has_no_density_is_refused(arguments, kind, words):
    with pytest.raises(kind, match=words):
        density(**arguments)


def test_the_command_says_what_it_chose_and_writes_what_eval_does(run, write, tmp_path):
    write("data.csv", "size,other\n" + "".join(f"{x:.5f},7\n" for x in CLOUD[:, 0]))
    unasked = run("density data.csv --columns size --digits 4")
    assert unasked.out.startswith("Using the ")
    assert "density estimate" in unasked.out
    assert "no point was asked for" in unasked.err
    document = run("density data.csv --columns size --at 3 --json --plot p.png").json
    assert set(document) > set(run("eval data.csv --columns size --degree 2 --at 3 --json").json)
    assert document["certified"]
    assert float(document["results"][0]["density"]["value"]) == pytest.approx(0.224, rel=0.2)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    run("density data.csv --columns size --degree 6 --grid 2:6:3 --out o.csv")
    rows = list(csv.DictReader((tmp_path / "o.csv").read_text().splitlines()))
    assert [(row["x1"], row["degree"]) for row in rows] == [("2", "6"), ("4", "6"), ("6", "6")]
