"""The pilot where only moments are known: the mixed estimate, or else the mass alone.

The mixed estimate needs no support, and shows by its movement with the degree where it can be
trusted. At a low degree that is nowhere. The paper's estimate is then asked only to have the right
integral: it is too high if the mollifier is too narrow, and too low if that is too wide.
"""

from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FloatArray, accurate_number
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures.capabilities import without_uncertainty
from mcd_exact.mollifiers import Mollifier, Point, PolynomialMollifier
from mcd_exact.recovery.pilots.base import Pilot, affordable_nodes, drawn, scattered_nodes
from mcd_exact.recovery.pointwise_resolution import Search
from mcd_exact.recovery.trials import Trials

_SETTLED = 0.02  # a movement below which the mixed estimate serves as a pilot; tuned
_LEAST_SETTLED_SHARE = 0.4  # of the nodes, for it to be used at all; tuned
_NODES_FOR_THE_MASS = 4  # times as many as other pilots have


@dataclass(frozen=True)
class _MassOnly(Pilot):
    """The weights are a rule for Lebesgue measure, and only the integral of `values` is right."""

    def distance(self, estimate: FloatArray) -> float:
        return abs(float(self.weights @ (estimate - self.values)))


def from_moments(trials: Trials) -> Pilot:
    """The nodes are drawn by the Christoffel function, which is tiny off the support."""
    offsets, volumes = scattered_nodes(trials)
    point = Point()
    christoffel = np.nan_to_num(1 / trials.forms(point, point, offsets), posinf=0).clip(min=0)
    masses = christoffel * volumes
    count = affordable_nodes(trials)

    places, shares = drawn(masses, count // 2)
    choices = Search(trials, PolynomialMollifier("auto")).choose(offsets[:, places])
    settled = np.array([choice.movement < _SETTLED for choice in choices])
    if shares[settled].sum() >= _LEAST_SETTLED_SHARE:
        nodes = offsets[:, places[settled]]
        mollifiers = [choice.mollifier for choice, kept in zip(choices, settled) if kept]
        values = _mixed_estimates(trials, mollifiers, nodes)
        return Pilot(nodes, shares[settled], values, trusted=1)  # the edges are out already

    places, shares = drawn(masses, count * _NODES_FOR_THE_MASS)
    mass = float(accurate_number(without_uncertainty(trials.measure).mass, FLOAT_BITS))
    density = christoffel[places] / masses.sum()  # of the nodes' own law
    return _MassOnly(offsets[:, places], shares / density, density * mass)


def _mixed_estimates(trials: Trials, mollifiers: list[Mollifier], nodes: FloatArray) -> FloatArray:
    """Each node has its mollifier. Those that share one are computed together."""
    estimates = np.empty(len(mollifiers))
    for mollifier in {id(mollifier): mollifier for mollifier in mollifiers}.values():
        shares_it = np.array([other is mollifier for other in mollifiers])
        estimates[shares_it] = trials.mixed_estimate(mollifier, nodes[:, shares_it])
    return estimates
