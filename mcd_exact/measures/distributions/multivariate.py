"""SciPy's `multivariate_normal`, as a Gaussian weight on R^n."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcd_exact.basics.decimals import rational_text
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.numbers import rational
from mcd_exact.measures.box import Box
from mcd_exact.polynomials.orthogonal.frames import Linear

_Fractions = NDArray[np.object_]


def multivariate_normal(distribution: Any) -> Box:
    """The density of a frozen one, written out."""
    precision = _precision(distribution.cov_object).rows
    means = _exactly(distribution.mean, "a mean")
    offsets = [f"(x{i + 1} - ({rational_text(mean)}))" for i, mean in enumerate(means)]
    terms = [
        f"({rational_text(precision[i][j] / (2 if i == j else 1))})*{offsets[i]}*{offsets[j]}"
        for i in range(len(means))
        for j in range(i + 1)
        if precision[i][j]
    ]
    sides = [(-math.inf, math.inf)] * len(means)
    return Box(sides, density=f"exp(-({' + '.join(terms)}))", normalize=True)


def _precision(covariance: Any) -> Linear:
    """The inverse of a `scipy.stats.Covariance`, from the numbers that it was made of.

    SciPy has no public names for those, and its public matrix is rounded.
    """
    if hasattr(covariance, "_precision"):
        return _definite(_exactly(covariance._precision, "a precision"))
    if hasattr(covariance, "_factor"):
        factor = _exactly(np.tril(covariance._factor), "a Cholesky factor")
        return _definite(factor @ factor.T).inverse()
    if hasattr(covariance, "_v"):
        vectors = _exactly(covariance._v, "an eigenvector")
        return _definite(vectors * _exactly(covariance._w, "an eigenvalue") @ vectors.T).inverse()
    return _definite(_exactly(covariance.covariance, "a covariance")).inverse()


def _exactly(numbers: NDArray[np.float64], role: str) -> _Fractions:
    return np.array([rational(x, role) for x in numbers.flat], object).reshape(numbers.shape)


def _definite(matrix: _Fractions) -> Linear:
    """The symmetric matrix with this lower triangle, which is all that SciPy reads."""
    n = len(matrix)
    rows = tuple(tuple(matrix[max(i, j), min(i, j)] for j in range(n)) for i in range(n))
    leading_blocks = (Linear(tuple(row[:k] for row in rows[:k])) for k in range(1, n + 1))
    if not all(block.determinant() > 0 for block in leading_blocks):
        raise InputError(
            "the covariance of the multivariate_normal is singular, so there is no density: "
            "leave out the coordinates that the others determine"
        )
    return Linear(rows)
