"""The pilot for samples: a Gaussian kernel estimate, at some of the samples themselves.

Its bandwidth minimises the least-squares cross-validation score. Smoothing lowers the peaks by an
amount proportional to the squared bandwidth, so two bandwidths are combined to cancel that.
"""

import math
from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray, IndexArray
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import FromData, Nodal
from mcd_exact.recovery.local_shape import local_spread
from mcd_exact.recovery.pilots.base import Pilot, affordable_nodes, drawn
from mcd_exact.recovery.trials import Trials

_MOST_SAMPLES = 5000  # that are smoothed; more are thinned evenly
_WIDEST = 2.0  # of the bandwidths, in the units of the spread; each next has half the variance
_MOST_BANDWIDTHS = 2 * FLOAT_BITS  # one outlier can widen the spread by all that float64 resolves
_FEWEST_NEIGHBOURS = 3.0  # that a bandwidth must reach from most nodes, lest repeated rows decide
_MANY_DISTINCT = 100  # rows; among fewer, copies come from rounding and not from repetition
_STEPS_PAST_THE_BEST = 3  # bandwidths that are tried after the score has begun to rise
# A coordinate that is recorded in steps is smoothed by this share of a step at least, which leaves
# a ripple of 0.2%.
_BLUR_PER_STEP = 0.6
_STEP_TOLERANCE = 0.1  # by which, relatively, the least gap may be below the step of a grid
_SORTING_DIGITS = 8  # of the distances that order the samples, so that rounding does not


def has_samples(measure: Measure, degree: int) -> bool:
    if not (isinstance(measure, FromData) and isinstance(measure, Nodal)):
        return False
    return bool(measure.node_count(degree, FLOAT_BITS))


def smoothed_samples(trials: Trials) -> Pilot:
    measure, spread = trials.measure, trials.spread
    assert isinstance(measure, Nodal)
    samples = measure.nodes(trials.degree, FLOATS, spread.mean, FLOAT_BITS)
    offsets, weights = samples.offsets, samples.weights
    u = spread.axes.solved(offsets)
    on_a_sphere = bool(measure.variety.rules)

    # Drawn evenly from near to far, a few samples stand for all better than random ones do.
    distances = np.linalg.norm(u - np.average(u, axis=1, weights=weights)[:, None], axis=0)
    order = np.argsort(distances.round(_SORTING_DIGITS), kind="stable")
    shares = weights[order] / weights.sum()
    if len(order) > _MOST_SAMPLES:
        kept, shares = drawn(shares, _MOST_SAMPLES)
        order = order[kept]
    _, firsts, groups = np.unique(offsets[:, order], axis=1, return_index=True, return_inverse=True)
    if len(firsts) >= _MANY_DISTINCT:  # a row is then left out together with its copies
        shares = np.bincount(groups.ravel(), shares)[np.argsort(firsts)]
        order = order[np.sort(firsts)]
    places, node_weights = drawn(shares, affordable_nodes(trials))
    # Rows on a coarse grid are the bins of a histogram, whose lightest stands for one draw.
    is_histogram = all(map(_is_on_a_coarse_grid, offsets))
    left_out = np.full(len(places), shares.min()) if is_histogram else shares[places]

    steps = np.zeros(measure.n) if on_a_sphere else np.array(list(map(_step_of, offsets)))
    nodes = offsets[:, order[places]]
    axes = (local_spread(spread, nodes) or spread).axes  # the kernels have the clusters' shape
    blur = axes.solved(np.diag(steps * _BLUR_PER_STEP))
    whitened = axes.solved(offsets[:, order])
    smoother = _Smoother(whitened, shares, places, left_out, blur @ blur.T, on_a_sphere)
    values = _cross_validated(smoother, node_weights) * weights.sum()
    return Pilot(nodes, node_weights, values * float(spread.axes.jacobian / axes.jacobian))


def _step_of(coordinates: FloatArray) -> float:
    """The usual gap between distinct values. It is negligible unless they are rounded."""
    gaps = np.diff(np.unique(coordinates))
    return float(np.median(gaps)) if len(gaps) else 0.0


def _is_on_a_coarse_grid(coordinates: FloatArray) -> bool:
    gaps = np.diff(np.unique(coordinates))
    is_regular = (gaps >= _step_of(coordinates) * (1 - _STEP_TOLERANCE)).all()
    return len(gaps) < _MANY_DISTINCT and bool(is_regular)


@dataclass(frozen=True)
class _Smoother:
    """Samples u with their shares of the mass. Those at `places` are the nodes."""

    u: FloatArray
    shares: FloatArray
    places: IndexArray
    left_out: FloatArray  # the share that each node leaves out of its own estimate
    least_covariance: FloatArray  # which is added to that of every kernel
    on_a_sphere: bool

    def at_nodes(self, bandwidth: float) -> tuple[FloatArray, FloatArray]:
        """The estimate at each node from the other samples, and what its own would add."""
        from scipy.spatial.distance import cdist
        from scipy.special import ive

        n = len(self.u)
        factor = np.linalg.cholesky(self.least_covariance + bandwidth**2 * np.eye(n))
        whitened = np.linalg.solve(factor, self.u).T
        kernel = np.exp(cdist(whitened[self.places], whitened, "sqeuclidean") / -2)
        kept = 1 - self.left_out / self.shares[self.places]
        kernel[np.arange(len(self.places)), self.places] = kept
        if self.on_a_sphere:  # the mean of von Mises and Fisher's kernel over the sphere
            order = n / 2 - 1
            integral = math.gamma(n / 2) * (2 * bandwidth**2) ** order * ive(order, bandwidth**-2)
        else:
            integral = (2 * math.pi) ** (n / 2) * factor.diagonal().prod()
        return kernel @ self.shares / integral, self.left_out / integral


def _cross_validated(smoother: _Smoother, node_weights: FloatArray) -> FloatArray:
    """The pilot's values at the nodes.

    The score of an estimate g is the integral of g^2, less twice its mean at left-out samples. For
    Gaussian kernels that integral is the mean of the estimate with twice the variance.
    """
    estimates: list[FloatArray] = []
    wholes: list[FloatArray] = []  # with no sample left out
    best, least_score = 2, math.inf
    for i in range(_MOST_BANDWIDTHS):
        from_others, from_itself = smoother.at_nodes(_WIDEST / 2 ** (i / 2))
        estimates.append(from_others)
        wholes.append(from_others + from_itself)
        if i < 2:
            continue
        score = float(node_weights @ (wholes[i - 1] - 2 * from_others))
        if np.median(from_others / from_itself) < _FEWEST_NEIGHBOURS:
            break
        if score < least_score:
            best, least_score = i, score
        elif i >= best + _STEPS_PAST_THE_BEST:
            break
    # Without its bias the estimate can afford the next wider bandwidth, and has less noise.
    narrow, wide = estimates[best - 1], estimates[best - 2]
    return np.divide(narrow**2, wide, out=np.zeros_like(wide), where=wide > 0)
