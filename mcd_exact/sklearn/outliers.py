"""`mcd_exact.outliers` as an outlier detector of scikit-learn."""

import sys
from fractions import Fraction
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.numbers import flag
from mcd_exact.recovery.outliers.scorer import Scorer
from mcd_exact.recovery.support.coverage import checked_coverage

_FEWEST_SAMPLES = 3  # one to leave out, and two that differ


def _scores_new_samples(detector: "ChristoffelOutlierDetector") -> bool:
    if not detector.novelty:
        raise AttributeError("new samples are scored only with novelty=True: else use fit_predict")
    return True


def _labels_its_own_samples(detector: "ChristoffelOutlierDetector") -> bool:
    if detector.novelty:
        raise AttributeError("fit_predict needs novelty=False: else use fit, and then predict")
    return True


def _log_christoffel(scores: ArrayLike) -> FloatArray:
    """Minus the logarithm. An infinite score counts as the largest float: metrics refuse inf."""
    return -np.log(np.minimum(scores, sys.float_info.max))


class ChristoffelOutlierDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """Flags the samples at which the Christoffel function of the others is smallest.

    That function is 1 over the score of `mcd_exact.outliers`. The detector gives its logarithm,
    which is at most 0, and higher for a more usual sample, as scikit-learn expects. An infinite
    score gives -709.78, as the largest float does. The columns need no scaling.

    `degree` is that of the polynomials, and "auto" lets the table choose it. A sample from the
    same law as the others is flagged with probability at most 1 - `coverage`. As for
    `LocalOutlierFactor`, `fit_predict` labels the training samples, and with `novelty` the methods
    `predict`, `decision_function` and `score_samples` judge new ones instead.

    After `fit`, `degree_` is the degree. For each training sample, `negative_outlier_factor_` is
    that logarithm and `p_values_` has its p-value. `offset_` is the logarithm below which a sample
    is flagged.

    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> detector = ChristoffelOutlierDetector(novelty=True).fit(X)
    >>> detector.predict([[0, 0], [6, 6]]).tolist()
    [1, -1]
    """

    def __init__(
        self, degree: int | Literal["auto"] = "auto", coverage: float = 0.95, novelty: bool = False
    ) -> None:
        self.degree = degree
        self.coverage = coverage
        self.novelty = novelty

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learn what is usual from the rows of X. `y` is ignored."""
        coverage = checked_coverage(self.coverage)
        novelty = flag(self.novelty, "novelty")
        rows = self._rows(X, ensure_min_samples=_FEWEST_SAMPLES)
        scorer = Scorer(rows, self.degree, for_new_rows=novelty)
        ranking = scorer.new_ranking if novelty else scorer.ranking
        ranking.warn_if_tied(coverage)
        self.degree_ = scorer.degree
        self.n_samples_fit_ = len(scorer.rows)
        self.negative_outlier_factor_ = _log_christoffel(scorer.scores)
        self.p_values_ = scorer.ranking.p_values(scorer.scores)
        self.offset_ = float(_log_christoffel(ranking.level(coverage)))
        self._scorer = scorer
        return self

    @available_if(_labels_its_own_samples)  # type: ignore[untyped-decorator]
    def fit_predict(self, X: ArrayLike, y: object = None) -> NDArray[np.int_]:
        """-1 for each outlier among the rows of X, and 1 for the others. `y` is ignored."""
        self.fit(X)
        return np.where(self.negative_outlier_factor_ < self.offset_, -1, 1)

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def score_samples(self, X: ArrayLike) -> FloatArray:
        """The logarithm of the training samples' Christoffel function, at each row of X."""
        check_is_fitted(self)
        return _log_christoffel(self._scorer.new_scores(self._rows(X, reset=False)))

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def decision_function(self, X: ArrayLike) -> FloatArray:
        """`score_samples` less `offset_`, which is negative for an outlier."""
        decisions: FloatArray = self.score_samples(X) - self.offset_
        return decisions

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def predict(self, X: ArrayLike) -> NDArray[np.int_]:
        """-1 for each row of X that is an outlier, and 1 for the others."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _rows(self, X: ArrayLike, **checks: object) -> list[Vector]:
        array = validate_data(self, X, **checks)
        return [tuple(map(Fraction, row)) for row in array.tolist()]
