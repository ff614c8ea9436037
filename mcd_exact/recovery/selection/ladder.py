"""Widths for the mixed estimator that follow the resolution of the polynomials.

The classical kernel K(x, .) is a peak at x with ripples around it. The peak is broad in the middle
of the samples, and narrow at an edge or in a cluster, so no one width suits every point. The mixed
estimate's divisor is the mean of K(x, .) under the mollifier, and for a vanishing width that is
K(x, x). At each point the mollifier is widened until the divisor has moved a set distance from
K(x, x), on a logarithmic scale. So the divisor stays positive, and the estimate has no poles.

Near an edge, K(x, .) turns from concave to convex, and the divisor hardly moves at first. The width
would leap there, and cut a notch into the estimate. So the distance counts as no less than the
bound that `Divisor.bending` gives for the second term of the series.

A sample that is held out is taken to keep its width. That is exact but for this bound, since the
divisor over K(x, x) does not depend on the weight that the samples have at x itself.
"""

from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.mollifiers import Mollifier
from mcd_exact.recovery.selection.expansion import Divisor
from mcd_exact.recovery.selection.spaces import Profile, Space

_WIDEST = 12.0  # in standard units
_RUNGS = 48
_RUNGS_PER_OCTAVE = 3
_RUNG_WIDTHS = _WIDEST * 2 ** ((np.arange(_RUNGS) + 1 - _RUNGS) / _RUNGS_PER_OCTAVE)
_STEPS_PER_RUNG = 32  # the widths that points get are 0.7% apart, so that many points share one

# These two are tuned. A divisor that rises shows that the mollifier has left the support, so that
# counts more than a fall. The pull towards the usual width weakens a move by at most this factor.
_RISE = 8
_LEAST_PULL = 0.5
_LEAST_RATIO = 1e-3  # stands for a divisor that is 0 or negative; every walk stops before it
_GREATEST_RATIO = 1e300


@dataclass(frozen=True)
class Rule:
    """How far the logarithm of the divisor may `move`, and the `pull` towards the usual width.

    A move counts (width / usual width)^pull times. In two or more dimensions the polynomials near
    an edge get finer across it only, and the round mollifier should then not follow them in full.
    """

    move: float
    pull: float


def width_at(position: FloatArray | float) -> FloatArray:
    """Positions count rungs, from 0 at the narrowest, and need not be whole."""
    return np.asarray(_RUNG_WIDTHS[0] * 2 ** (np.asarray(position) / _RUNGS_PER_OCTAVE))


def rounded(positions: FloatArray) -> FloatArray:
    return np.round(positions * _STEPS_PER_RUNG) / _STEPS_PER_RUNG


def stacked(profiles: list[Profile]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Their series as rows, their peaks, and their squared norms."""
    series, peaks, norms = map(np.array, zip(*profiles))
    return series, peaks, norms


class Ladder:
    """Mollifiers of one kind, from far too narrow to far too wide."""

    def __init__(self, space: Space, template: Mollifier, order: int) -> None:
        profiles = [space.profile(template, width, order) for width in _RUNG_WIDTHS.tolist()]
        self.series, peaks, _ = stacked(profiles)
        self.log_peaks = np.log(peaks)
        self.second_coefficients = self.series[:, 1] if order else np.zeros(_RUNGS)


class Walk:
    """The divisor along a ladder. `moved` has its distance, as [rung, degree, point]."""

    def __init__(self, ladder: Ladder, divisor: Divisor) -> None:
        terms = divisor.terms
        self._ladder = ladder
        self._classical = terms[0]
        ratios = np.tensordot(ladder.series, terms / terms[0], 1)
        np.fmax(np.fmin(ratios, _GREATEST_RATIO, out=ratios), _LEAST_RATIO, out=ratios)
        self._logs = np.log(ratios, out=ratios)
        steps = np.diff(self._logs, axis=0, prepend=0)
        self.moved: FloatArray = np.maximum(-steps, _RISE * steps)
        for rung in range(1, _RUNGS):  # several times faster than `cumsum` along this axis
            self.moved[rung] += self.moved[rung - 1]
        least = np.multiply.outer(ladder.second_coefficients, divisor.bending)
        np.fmax(self.moved, least, out=self.moved)

    def pulled(self, pull: float, usual_widths: FloatArray) -> FloatArray:
        """The distance moved up to each rung, as it counts. Each degree has its usual width."""
        if not pull:
            return self.moved
        factors = np.maximum((_RUNG_WIDTHS[:, None] / usual_widths) ** pull, _LEAST_PULL)
        return np.asarray(self.moved * factors[:, :, None])

    def stop(self, moved: FloatArray, move: float) -> tuple[FloatArray, FloatArray]:
        """The positions at which `moved` reaches `move`, and about the estimates there.

        Between two rungs, the divisor's logarithm is nearly linear in the square of the width.
        """
        upper = np.clip((moved < move).sum(axis=0, dtype=np.int8), 1, _RUNGS - 1).astype(np.intp)
        above = upper * upper.size + np.arange(upper.size).reshape(upper.shape)
        below = above - upper.size
        start = moved.take(below)
        share = np.fmax(np.fmin((move - start) / (moved.take(above) - start), 1), 0)
        growth = 2 ** (2 / _RUNGS_PER_OCTAVE)
        positions = upper - 1 + np.log1p(share * (growth - 1)) / np.log(growth)
        log_ratios = (1 - share) * self._logs.take(below) + share * self._logs.take(above)
        log_peaks = np.interp(positions, np.arange(_RUNGS), self._ladder.log_peaks)
        return positions, np.exp(log_peaks - log_ratios) / self._classical
