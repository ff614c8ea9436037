"""`mcd_exact.density` as a density estimator of scikit-learn."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from mcd_exact.analysis.density import Density, density
from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import DensityWarning, warn
from mcd_exact.measures import Samples
from mcd_exact.mollifiers import BoxMollifier
from mcd_exact.mollifiers.resolution import is_auto


def _constant(samples: Samples, ranges: FloatArray) -> Density:
    """1 over the volume of their box. scikit-learn expects a fit even for a wide table."""
    warn(
        "there are no more distinct rows than columns, so only degree 0 is possible, and the "
        "estimate is a constant: give more rows",
        DensityWarning,
    )
    box = BoxMollifier(half_width=np.where(ranges > 0, ranges, 1) / 2)
    return density(samples, degree=0, estimator="diagonal", mollifier=box)


class ChristoffelDensity(DensityMixin, BaseEstimator):  # type: ignore[misc]
    """`mcd_exact.density` as a density estimator, which is used as `KernelDensity` is.

    The columns need no scaling.

    Parameters
    ----------
    degree : int or "auto", default "auto"
        The degree of the polynomials. With `"auto"` it is chosen by a score on held-out rows, as
        the estimator and the mollifier always are.

    Attributes
    ----------
    degree_ : int
        The degree that `fit` used.
    density_ : Density
        The estimate, which says what else was chosen, and gives certified values.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(2000, 1))
    >>> np.exp(ChristoffelDensity().fit(X).score_samples([[0], [1]])).round(1)
    array([0.4, 0.2])
    """

    def __init__(self, degree: int | Literal["auto"] = "auto") -> None:
        self.degree = degree

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Estimate the density, and return the estimator.

        Parameters
        ----------
        X : array
            A row for each sample.
        y : optional
            It is ignored.
        sample_weight : array, optional
            A weight of at least 0 for each sample.

        Raises
        ------
        ValueError
            If there are under two samples, or if a number or the degree is not valid.
        SingularError
            If the samples are too few for the degree.
        """
        rows = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        weights = None
        if sample_weight is not None:
            weights = _check_sample_weight(sample_weight, rows, ensure_non_negative=True)
        samples = Samples(rows, weights=weights)
        distinct = np.unique(rows if weights is None else rows[weights > 0], axis=0)
        if is_auto(self.degree) and 0 < len(distinct) <= rows.shape[1]:
            self.density_ = _constant(samples, np.ptp(distinct, axis=0))
        else:
            self.density_ = density(samples, degree=self.degree)
        self.degree_ = self.density_.degree
        return self

    def score_samples(self, X: ArrayLike) -> FloatArray:
        """Return the logarithm of the estimate at each point.

        Where the estimate is not a positive float it is `-inf`, with a `DensityWarning`.

        Parameters
        ----------
        X : array
            A row for each point.
        """
        check_is_fitted(self)
        estimates = self.density_.floats(validate_data(self, X, dtype=np.float64, reset=False))
        is_positive = estimates > 0
        if not is_positive.all():
            count = np.count_nonzero(~is_positive)
            message = f"the estimate is not a positive float at {count} of {len(estimates)} rows"
            warn(f"{message}, so their score is -inf", DensityWarning)
        return np.log(estimates, out=np.full(len(estimates), -np.inf), where=is_positive)

    def score(self, X: ArrayLike, y: object = None) -> float:
        """Return the sum of `score_samples`, which is the log-likelihood.

        Parameters
        ----------
        X, y
            As for `fit`.
        """
        return float(self.score_samples(X).sum())
