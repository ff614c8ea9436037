"""How far along a ray a weight is known, and how fast it decays there.

Throughout, g(u) is the integrand in u: the weight times the distance from the ray's anchor.
"""

import math
from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import InputError
from mcd_exact.measures.tabulated.rays import Ray
from mcd_exact.measures.tabulated.samplers import Sampler

LEAST_RATE = 0.05  # a slower decay in u is taken for none

_SCAN_POINTS = 24  # to each side of u = 0, ever further apart
_EDGE_ROUNDS = 3  # of the search for the last known value, each of `_EDGE_POINTS`
_EDGE_POINTS = 16
_RETREAT = 0.05  # of the way back to the peak, since the last known values may be subnormal
_BASELINE = 0.25  # of the way back to the peak, over which a rate is measured
_CLUSTER = np.array([0, 0.003, 0.007, 0.013])  # shares of that way: a zero of g spoils only one
_ABRUPT = 15.0  # if g is 0 before log g has fallen so far, that is no underflow
_NEGLIGIBLE = 80.0  # the fall of log g that makes the inner end of a ray harmless
_VANISHED = 1e6  # the fall of log g after which no moment of any degree feels the tail


@dataclass(frozen=True)
class Tail:
    """The rule ends at `u`. Beyond it, log g falls from `log` at about this `rate`."""

    u: float
    log: float = -math.inf
    rate: float = math.inf


@dataclass(frozen=True)
class Stretch:
    """The part of a ray that the rule covers."""

    ray: Ray
    inner: Tail
    outer: Tail
    peak: float  # the largest log g that was seen

    @property
    def highest_moment(self) -> float:
        """The highest k for which exp(k u) g(u) still decays."""
        rate = self.outer.rate
        return math.ceil(rate - LEAST_RATE) - 1 if rate < math.inf else math.inf


def log_integrand(sampler: Sampler, ray: Ray, u: FloatArray) -> FloatArray:
    """log g."""
    return sampler.logs(ray, u) + u + ray.log_step


def stretches(sampler: Sampler, rays: list[Ray]) -> list[Stretch]:
    """The rays on which the weight is not 0. Refuses one whose mass seems infinite."""
    outward = np.sinh(np.linspace(0, math.asinh(sampler.reach), _SCAN_POINTS + 1))
    both_ways = np.concatenate([-outward[:0:-1], outward])
    scans = [both_ways[both_ways <= 0] if ray.bounded else both_ways for ray in rays]
    logs = [log_integrand(sampler, ray, u) for ray, u in zip(rays, scans)]
    for ray, on_ray in zip(rays, logs):
        if np.isnan(on_ray).all():
            raise _undefined(sampler, ray)
    top = max(np.nanmax(on_ray) for on_ray in logs)
    found = []
    for ray, u, on_ray in zip(rays, scans, logs):
        i = int(np.nanargmax(on_ray))
        if not on_ray[i] > -math.inf:
            continue
        inner = _tail(sampler, ray, u[i::-1], on_ray[i::-1], top)
        if inner.rate <= LEAST_RATE and inner.log < top - _NEGLIGIBLE:
            inner = Tail(inner.u)
        outer = Tail(0.0) if ray.bounded else _tail(sampler, ray, u[i:], on_ray[i:], top)
        if not outer.rate > LEAST_RATE:
            raise _infinite(sampler, "it does not decay fast enough")
        if not inner.rate > LEAST_RATE:
            raise _infinite(sampler, f"it grows too fast towards {float(ray.anchor):.6g}")
        found.append(Stretch(ray, inner, outer, float(on_ray[i])))
    return found


def _tail(sampler: Sampler, ray: Ray, u: FloatArray, logs: FloatArray, top: float) -> Tail:
    """From a scan that starts at the ray's peak. `top` is the largest log g on any ray."""
    if logs[0] == math.inf:
        return Tail(u[0], math.inf, rate=0.0)
    peak = u[0]
    last = _last_known(logs)
    end = u[last]
    if logs[last] < top - _VANISHED:
        return Tail(end)
    if last + 1 < len(u):
        for _ in range(_EDGE_ROUNDS):
            u = np.linspace(u[last], u[last + 1], _EDGE_POINTS)
            between = log_integrand(sampler, ray, u[1:-1])
            logs = np.concatenate([[logs[last]], between, [logs[last + 1]]])
            last = _last_known(logs)
        fall = top - logs[last]
        is_zero = logs[last + 1] == -math.inf
        if fall > _VANISHED or (is_zero and fall < _ABRUPT):
            return Tail(u[last + 1] if is_zero else u[last])
        if not is_zero and fall < sampler.fall_before_failure:
            raise _undefined(sampler, ray)
        end = u[last] + _RETREAT * (peak - u[last])
    way_back = peak - end
    if not way_back:
        return Tail(end, logs[0], rate=0.0)
    at_end, before = (
        np.fmax.reduce(log_integrand(sampler, ray, end + (share + _CLUSTER) * way_back))
        for share in (0, _BASELINE)
    )
    return Tail(end, at_end, (before - at_end) / abs(_BASELINE * way_back))


def _last_known(logs: FloatArray) -> int:
    """The index of the last finite value before the first unknown one. The first is finite."""
    before_failure = ~np.logical_or.accumulate(np.isnan(logs))
    return int(np.flatnonzero(before_failure & np.isfinite(logs))[-1])


def _undefined(sampler: Sampler, ray: Ray) -> InputError:
    direction = "above" if ray.step > 0 else "below"
    return InputError(
        f"{sampler.name} is undefined or too large somewhere {direction} {float(ray.anchor):.6g}: "
        "give one that is real on the support, and has a finite mass"
    )


def _infinite(sampler: Sampler, cause: str) -> InputError:
    return InputError(
        f"{sampler.name} seems to have an infinite mass, because {cause}: "
        "give a density of finite mass"
    )
