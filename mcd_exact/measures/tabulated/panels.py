"""Intervals in u on which the integrands of all the moments up to a degree are smooth, or small."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mcd_exact.arithmetic import FloatArray
from mcd_exact.measures.tabulated.rays import Ray, log_size
from mcd_exact.measures.tabulated.samplers import Sampler
from mcd_exact.measures.tabulated.tails import Stretch, log_integrand

# A panel is judged by the last coefficients of an interpolant. Its probes include the ends, so that
# no kink can hide between the last node and the next panel.
_PROBES = chebyshev.chebpts2(17)
_LAST_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_PROBES, len(_PROBES) - 1))[-3:]
_SMOOTH = 1e-9  # of the largest value; Gauss's rule with as many nodes then errs by its square
_HARMLESS = 40.0  # an error of exp(-this), relative to the moment, needs no halving
_NARROWEST = 2.0**-44  # of a panel, relative to 1 + |u|
_ONE_ROUND = 5.0  # a round halves the panels whose errors are within exp(this) of the worst
_MOST_PANELS = 600
_MOST_ORDERS = 33  # of the moments, for which a panel is judged


class Panel(NamedTuple):
    """An interval in u. Its largest share of any moment is about exp(-depth)."""

    ray: Ray
    low: float
    high: float
    depth: float


class Division(NamedTuple):
    """The panels, and about the relative error from those that could not be halved enough."""

    panels: list[Panel]
    doubt: float


_Interval = tuple[Ray, float, float]


@dataclass(frozen=True)
class _Probed:
    """At a panel's probes: log g, and about the logarithm of the distance from the centre."""

    logs: FloatArray
    log_distances: FloatArray
    blur: float  # the largest of the sampler's


class Divider:
    """Divides the stretches of one weight, and keeps the values that it has asked for."""

    def __init__(self, sampler: Sampler, stretches: list[Stretch]) -> None:
        self.sampler = sampler
        self.stretches = stretches
        highest = max(stretches, key=lambda stretch: stretch.peak)
        self.centre: Fraction = highest.ray.anchor
        self._probed: dict[_Interval, _Probed] = {}

    def division(self, degree: int) -> Division:
        """Halve the panels that may spoil a moment up to this degree, the worst first."""
        orders = np.linspace(0, degree, min(degree + 1, _MOST_ORDERS))
        intervals = [interval for stretch in self.stretches for interval in _octaves(stretch)]
        while True:
            depths, roughness = self._judged(intervals, orders)
            # Orthogonal polynomials can outgrow the powers, by about e for each degree.
            log_errors = np.log(np.maximum(roughness, _SMOOTH)) - depths + degree
            spoiling = [
                i
                for i in np.argsort(-log_errors).tolist()
                if roughness[i] > _SMOOTH and log_errors[i] > -_HARMLESS and _is_wide(intervals[i])
            ]
            worst = [i for i in spoiling if log_errors[i] > log_errors[spoiling[0]] - _ONE_ROUND]
            chosen = set(worst[: max(_MOST_PANELS - len(intervals), 0)])
            if not chosen:
                panels = [Panel(*interval, depth) for interval, depth in zip(intervals, depths)]
                return Division(panels, float(np.exp(log_errors[spoiling] - degree).sum()))
            intervals = [
                part
                for i, interval in enumerate(intervals)
                for part in (_halves(interval) if i in chosen else [interval])
            ]

    @np.errstate(all="ignore")
    def _judged(
        self, intervals: list[_Interval], orders: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each panel's depth, and how rough its integrands are, relative to their size."""
        probed = list(map(self._probe, intervals))
        logs = np.array([panel.logs for panel in probed])
        log_distances = np.array([panel.log_distances for panel in probed])
        integrands = logs + orders[:, None, None] * log_distances  # order, panel, probe
        largest = integrands.max(axis=2)
        scaled = np.nan_to_num(np.exp(integrands - largest[..., None]))
        roughness = np.abs(scaled @ _LAST_COEFFICIENTS.T).sum(axis=2)
        log_sizes = largest + np.log([high - low for _, low, high in intervals])
        depths = log_sizes.max(axis=1, keepdims=True) - log_sizes
        # No halving smooths what comes from rounding the points.
        blurs = np.array([panel.blur for panel in probed])
        return depths.min(axis=0), np.maximum(roughness.max(axis=0) - blurs, 0)

    def _probe(self, interval: _Interval) -> _Probed:
        if interval not in self._probed:
            ray, low, high = interval
            u = (low + high) / 2 + (high - low) / 2 * _PROBES
            logs = log_integrand(self.sampler, ray, u)
            log_distances = np.logaddexp(log_size(ray.anchor - self.centre), u + ray.log_step)
            blur = self.sampler.blur(ray, low)
            self._probed[interval] = _Probed(np.fmax(logs, -math.inf), log_distances, blur)
        return self._probed[interval]


def _octaves(stretch: Stretch) -> list[_Interval]:
    """The first panels, which end at u = 0, and at each power of 2 and its negative."""
    low, high = stretch.inner.u, stretch.outer.u
    powers = [2.0**k for k in range(int(max(-low, high)).bit_length())]
    ends = sorted(u for u in [0.0, *powers, *(-power for power in powers)] if low < u < high)
    return [(stretch.ray, start, stop) for start, stop in pairwise([low, *ends, high])]


def _is_wide(interval: _Interval) -> bool:
    _, low, high = interval
    return high - low > _NARROWEST * (1 + abs(low))


def _halves(interval: _Interval) -> list[_Interval]:
    ray, low, high = interval
    middle = (low + high) / 2
    return [(ray, low, middle), (ray, middle, high)]
