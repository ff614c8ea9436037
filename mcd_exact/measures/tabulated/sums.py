"""The moments of a law on the integers that is known by its probabilities alone.

The points near the median are summed one by one. Beyond them the sum is replaced by an integral,
whose error shrinks as more points are summed.
"""

import math
from fractions import Fraction

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FloatArray, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.errors import InputError
from mcd_exact.measures.tabulated.frozen import FrozenDensity
from mcd_exact.measures.tabulated.rays import rays_of
from mcd_exact.measures.tabulated.rule import Quadrature, Rule, Tabulation
from mcd_exact.measures.tabulated.samplers import FloatSampler
from mcd_exact.measures.tabulated.tails import stretches

_REACHES = (1024, 4096)  # the points that are summed to each side of the median, at each level
# A probability below exp(this) is about to underflow. The coarse rule leaves it out, so that the
# change to the fine one shows if such points matter.
_NEAR_UNDERFLOW = -600.0
_GROSS_MASS_ERROR = 1e-3
_BITS = 128


class Summation(Tabulation):
    """The rules of a discrete distribution of SciPy."""

    def __init__(self, frozen: FrozenDensity) -> None:
        super().__init__()
        self.frozen = frozen
        self._low, self._high = map(float, frozen.standard("support"))
        self._median = float(frozen.standard("median"))
        self._terms = [self._summed(reach) for reach in _REACHES]
        self._tails = [self._tail_quadratures(reach) for reach in _REACHES]
        coarse_logs = self._terms[0][1]
        is_endless = any(self._tails[0]) and math.isinf(self._high - self._low)
        # How many points every rule has. Those that floats cannot weigh are not counted.
        self.point_count = math.inf if is_endless else int((coarse_logs > _NEAR_UNDERFLOW).sum())
        highest_moments = [tail.highest_moment for tails in self._tails for tail in tails]
        self.highest_moment = min(highest_moments, default=math.inf)
        mass = float(self.rule(0, level=1).weights.sum())
        self._mass_error = abs(mass - 1)
        if not self._mass_error < _GROSS_MASS_ERROR:
            raise InputError(
                f"the probabilities of {frozen} add up to {mass:.6g} and not to 1: "
                "give Samples with its points and their weights"
            )

    def _logs(self, k: FloatArray) -> FloatArray:
        return self.frozen.standard_logs(k, "logpmf")

    def _summed(self, reach: int) -> tuple[FloatArray, FloatArray]:
        """The points within `reach` of the median, and the logarithms of their probabilities."""
        k = np.arange(
            max(self._low, self._median - reach), min(self._high, self._median + reach) + 1
        )
        logs = self._logs(k)
        is_positive = np.isfinite(logs)
        return k[is_positive], logs[is_positive]

    def _interpolated_logs(self, z: FloatArray) -> FloatArray:
        """Between the points, by the parabola through the nearest three."""
        k = np.clip(np.round(z), self._low + 1, self._high - 1)
        below, at, above = (self._logs(k + step) for step in (-1, 0, 1))
        t = z - k
        logs = at + t * (above - below) / 2 + t * t * (above - 2 * at + below) / 2
        return np.where(np.minimum(np.minimum(below, at), above) == -math.inf, -math.inf, logs)

    def _tail_quadratures(self, reach: int) -> list[Quadrature]:
        """For what lies beyond the points that are summed, if that is not 0 in floats."""
        frozen = self.frozen
        sampler = FloatSampler(self._interpolated_logs, str(frozen), frozen.loc)
        below = (self._low - 0.5, self._median - reach - 0.5)
        above = (self._median + reach + 0.5, self._high + 0.5)
        sides = [frozen.moved(side) for side in (below, above) if side[0] < side[1]]
        found = (stretches(sampler, rays_of(side, ())) for side in sides)
        return [Quadrature(sampler, on_side) for on_side in found if on_side]

    def _with_seams(
        self, k: FloatArray, logs: FloatArray, level: int, stencil: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The points, a factor for each probability, and the logarithms of those.

        By Euler and Maclaurin, the sum of F beyond a seam is its integral plus about F'/24 there.
        That slope is taken between the points `stencil` places to either side. Two stencils differ
        by several times what the formula leaves out.
        """
        shares = np.ones(len(k))
        correction = 1 / (24 * (2 * stencil - 1))
        for direction in (-1, 1):
            last = self._median + direction * _REACHES[level]
            inside = k == last - direction * (stencil - 1)
            outside = np.array([last + direction * stencil])
            outside_log = self._logs(outside)
            if inside.any() and np.isfinite(outside_log).all():
                shares = np.append(shares - correction * inside, correction)
                k = np.append(k, outside)
                logs = np.append(logs, outside_log)
        return k, shares, logs

    def rule(self, degree: int, level: int, waves: int = 0) -> Rule:
        k, logs = self._terms[level]
        if level == 0 and not self._tails[0]:
            k, logs = k[logs > _NEAR_UNDERFLOW], logs[logs > _NEAR_UNDERFLOW]
        k, shares, logs = self._with_seams(k, logs, level, stencil=2 if waves else 1)
        loc = self.frozen.loc
        with balls(_BITS + max(loc.numerator.bit_length(), loc.denominator.bit_length())) as ctx:
            nodes = ctx.array([loc + Fraction(point) for point in k.tolist()])
            weights = ctx.pack(arb(log).exp() * share for log, share in zip(logs, shares))
            summed = Rule(midpoints(nodes), midpoints(weights))
        if waves:
            summed = summed.disturbed(FloatSampler.noise, self._mass_error, waves)
        tails = [tail.rule(degree, level, waves) for tail in self._tails[level]]
        return Rule.joined([summed, *tails])
