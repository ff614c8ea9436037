"""The shape of a measure's clusters, where its covariance shows only how they are placed.

Two distant clusters, or one far outlier, stretch the covariance. The differences between points
that are near each other do not see that. What is near depends on the shape, so the two are found in
turn, starting from the covariance. A change of units moves the result with the data. This is a
heuristic, and its constants are tuned.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.geometry.reaches import Axes
from mcd_exact.recovery.covariance import Spread

_MOST_POINTS = 400  # since every pair is used
_FEWEST_POINTS = 10  # for each coordinate
_NEAR_SHARE = 0.2  # of the pairs: the distance that holds so many is the unit of nearness
_ROUNDS = 15
_LEAST_ELONGATION = 2  # in the units of the spread; a rounder shape is the covariance's own
_MOST_ELONGATION = 1e7  # beyond this, near points share a value of some discrete coordinate


def local_spread(spread: Spread, offsets: FloatArray) -> Spread | None:
    """From points that are distributed as the measure is. None if it has nothing new."""
    n, count = offsets.shape
    if n == 1 or spread.variety.rules or not spread.shapes_mollifiers or count < _FEWEST_POINTS * n:
        return None
    u = spread.axes.solved(offsets[:, :: 1 + (count - 1) // _MOST_POINTS])
    first, second = np.triu_indices(u.shape[1], 1)
    differences = u[:, first] - u[:, second]
    factor = np.eye(n)
    for _ in range(_ROUNDS):
        squared_distances = (np.linalg.solve(factor, differences) ** 2).sum(axis=0)
        nearness = np.exp(-squared_distances / np.quantile(squared_distances, _NEAR_SHARE))
        scatter = (differences * nearness) @ differences.T
        if not np.isfinite(scatter).all() or np.linalg.cond(scatter) > _MOST_ELONGATION**2:
            return None
        factor = np.linalg.cholesky(scatter / np.linalg.norm(scatter, 2))
    if np.linalg.cond(factor) < _LEAST_ELONGATION:
        return None
    product = np.array(spread.axes.rows) @ np.vectorize(Fraction)(factor)
    return replace(spread, axes=Axes(tuple(map(tuple, product))))
