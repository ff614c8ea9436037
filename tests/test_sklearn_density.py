"""`ChristoffelDensity`, as scikit-learn uses it."""

import numpy as np
import pytest

from mcd_exact import DensityWarning
from mcd_exact.recovery.selection import held_out, local_widths

pytest.importorskip("sklearn")

from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mcd_exact.sklearn import ChristoffelDensity

DRAW = np.random.default_rng(0)
PEAKS = np.concatenate([DRAW.normal(mean, 1, 100) for mean in (0, 7, 14)])[:, None]


@pytest.fixture(autouse=True)
def a_small_search(monkeypatch):
    monkeypatch.setattr(held_out, "_PROBES_PER_DIMENSION", 100)
    monkeypatch.setattr(held_out, "_STAGES", (12,))
    monkeypatch.setattr(local_widths, "_TYPICAL", 32)


@pytest.mark.filterwarnings("ignore")
def test_it_passes_the_checks_of_scikit_learn():
    check_estimator(ChristoffelDensity())


@pytest.mark.filterwarnings("ignore::mcd_exact.DensityWarning")
def test_a_search_in_a_pipeline_prefers_a_degree_that_shows_the_peaks():
    pipeline = make_pipeline(StandardScaler(), ChristoffelDensity())
    search = GridSearchCV(pipeline, {"christoffeldensity__degree": [2, 8]}, cv=2)
    search.fit(np.random.default_rng(1).permutation(PEAKS))
    assert search.best_estimator_[-1].degree_ == 8


@pytest.mark.filterwarnings("ignore:the estimate has not settled")
def test_a_table_with_too_few_rows_gets_a_constant_and_a_warning():
    with pytest.warns(DensityWarning, match="only degree 0"):
        model = ChristoffelDensity().fit([[0, 0], [2, 5]])
    assert model.score([[1, 1]]) == pytest.approx(-np.log(10))


def test_an_estimate_that_underflows_scores_minus_infinity_and_warns():
    model = ChristoffelDensity().fit(PEAKS)
    with pytest.warns(DensityWarning, match="1 of 2 rows"):
        scores = model.score_samples([[7], [1e200]])
    assert np.exp(scores).tolist() == [pytest.approx(float(model.density_(7)), rel=1e-6), 0]
