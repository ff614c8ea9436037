"""Estimators for scikit-learn's pipelines and searches. They need the extra `sklearn`."""

from importlib.util import find_spec

if find_spec("sklearn") is None:
    raise ModuleNotFoundError(
        "mcd_exact.sklearn needs scikit-learn: install mcd-exact with its extra [sklearn]",
        name="sklearn",
    )

from mcd_exact.sklearn.density import ChristoffelDensity
from mcd_exact.sklearn.outliers import ChristoffelOutlierDetector

__all__ = ["ChristoffelDensity", "ChristoffelOutlierDetector"]
