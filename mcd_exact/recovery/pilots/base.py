"""What a pilot is, and the nodes that several of them use."""

from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray, IndexArray
from mcd_exact.recovery.trials import Trials

# Near an edge of the support every estimate is poor, and a mollifier that is too narrow hides some
# of that at the cost of the interior. So only this share of the mass is counted; tuned.
_TRUSTED_SHARE = 0.65
_MOST_NODES = 400  # at which the estimates are compared with a pilot
_FEWEST_NODES = 50  # so many are kept, whatever they cost
_MOST_WORK = 1e9  # multiplications for each candidate, about
_SCATTERED_NODES = 4096  # a power of 2, as Sobol's sequence likes
_DEGREES_OF_FREEDOM = 4  # of the law that they follow, whose tails must be heavier than most


@dataclass(frozen=True)
class Pilot:
    """A density's `values` at weighted nodes, which are `offsets` as `Trials` takes them."""

    offsets: FloatArray
    weights: FloatArray
    values: FloatArray
    widest: float = 4.0  # the scale at which a search starts, in the units of the measure's spread
    trusted: float = _TRUSTED_SHARE

    def distance(self, estimate: FloatArray) -> float:
        """The absolute error, summed over the `trusted` share of the weight where it is least."""
        errors = np.abs(estimate - self.values)
        order = np.argsort(errors)
        shares = self.weights[order] / self.weights.sum()
        share_before = np.cumsum(shares) - shares
        return float(np.clip(self.trusted - share_before, 0, shares) @ errors[order])


def affordable_nodes(trials: Trials) -> int:
    """Each needs the basis, at about size^2 multiplications, at all the nodes of a rule."""
    rule_size = (trials.degree // 2 + 1) ** trials.measure.n
    return max(_FEWEST_NODES, min(_MOST_NODES, int(_MOST_WORK / (rule_size * trials.size**2))))


def drawn(weights: FloatArray, count: int) -> tuple[IndexArray, FloatArray]:
    """At most so many places, evenly spaced in the cumulative weight, and their shares of it."""
    cumulative = np.cumsum(weights)
    quantiles = (np.arange(count) + 0.5) / count
    places, counts = np.unique(
        np.searchsorted(cumulative, quantiles * cumulative[-1]), return_counts=True
    )
    return places, counts / count


def scattered_nodes(trials: Trials) -> tuple[FloatArray, FloatArray]:
    """A rule for Lebesgue measure on all of R^n, in the units of the spread, from near to far.

    Its nodes are quasi-random, and follow Student's law with about the measure's covariance.
    """
    from scipy import stats

    n = trials.measure.n
    sobol = stats.qmc.Sobol(n + 1, scramble=False).random(_SCATTERED_NODES)
    shares = sobol.T + 0.5 / _SCATTERED_NODES  # which keeps them off 0
    divisors = np.sqrt(stats.chi2.ppf(shares[n], _DEGREES_OF_FREEDOM) / _DEGREES_OF_FREEDOM)
    u = stats.norm.ppf(shares[:n]) / divisors / np.sqrt(3)
    u = u[:, np.argsort(np.linalg.norm(u, axis=0) if n > 1 else u[0], kind="stable")]
    law = stats.multivariate_t(shape=np.eye(n) / 3, df=_DEGREES_OF_FREEDOM)
    volumes = 1 / (_SCATTERED_NODES * law.pdf(u.T))
    return trials.spread.axes.applied(u, FLOATS), volumes
