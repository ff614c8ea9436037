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
    """`mcd_exact.outliers` as an outlier detector, which is used as `LocalOutlierFactor` is.

    Its score is minus the logarithm of that function's, so it is at most 0, and higher for a more
    usual sample, as scikit-learn expects. An infinite score there gives -709.78 here, as the
    largest float does. The columns need no scaling.

    Parameters
    ----------
    degree : int or "auto", default "auto"
        The degree of the polynomials. With `"auto"`, the samples choose it.
    coverage : float, default 0.95
        A sample from the same law as the others is flagged with probability at most `1 - coverage`.
    novelty : bool, default False
        If false, `fit_predict` labels the training samples. If true, `predict`, `decision_function`
        and `score_samples` judge new ones instead.

    Attributes
    ----------
    degree_ : int
        The degree that `fit` used.
    negative_outlier_factor_, p_values_ : array of float
        The score and the p-value of each training sample.
    offset_ : float
        The score below which a sample is flagged.
    n_samples_fit_ : int
        The number of training samples.

    Examples
    --------
    >>> import numpy as np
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
        """Learn what is usual, and return the detector.

        Parameters
        ----------
        X : array
            A row for each training sample.
        y : optional
            It is ignored.

        Raises
        ------
        ValueError
            If there are under three samples, or if a number or a parameter is not valid.
        """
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
        """Fit, and return -1 for each outlier among the training samples, and 1 for the others.

        Parameters
        ----------
        X, y
            As for `fit`.
        """
        self.fit(X)
        return np.where(self.negative_outlier_factor_ < self.offset_, -1, 1)

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def score_samples(self, X: ArrayLike) -> FloatArray:
        """Return the score of each new sample. A lower one is more unusual.

        Parameters
        ----------
        X : array
            A row for each new sample.
        """
        check_is_fitted(self)
        return _log_christoffel(self._scorer.new_scores(self._rows(X, reset=False)))

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def decision_function(self, X: ArrayLike) -> FloatArray:
        """Return `score_samples` less `offset_`, which is negative for an outlier.

        Parameters
        ----------
        X : array
            A row for each new sample.
        """
        decisions: FloatArray = self.score_samples(X) - self.offset_
        return decisions

    @available_if(_scores_new_samples)  # type: ignore[untyped-decorator]
    def predict(self, X: ArrayLike) -> NDArray[np.int_]:
        """Return -1 for each new sample that is an outlier, and 1 for the others.

        Parameters
        ----------
        X : array
            A row for each new sample.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _rows(self, X: ArrayLike, **checks: object) -> list[Vector]:
        array = validate_data(self, X, **checks)
        return [tuple(map(Fraction, row)) for row in array.tolist()]
