"""A density that is known is its own pilot."""

import numpy as np

from mcd_exact.arithmetic.floats import float_points
from mcd_exact.recovery.pilots.base import Pilot, affordable_nodes, drawn, scattered_nodes
from mcd_exact.recovery.pilots.from_moments import from_moments
from mcd_exact.recovery.trials import Trials
from mcd_exact.recovery.truth import true_floats


def known_density(trials: Trials) -> Pilot:
    """At nodes that are distributed as the measure is, unless all of them miss its support."""
    spread = trials.spread
    offsets, volumes = scattered_nodes(trials)
    points = offsets + float_points([spread.mean])
    values = true_floats(trials.measure, points.T) * float(spread.axes.jacobian)
    masses = np.where(np.isfinite(values), values * volumes, 0)
    if not masses.any():
        return from_moments(trials)
    places, shares = drawn(masses, affordable_nodes(trials))
    return Pilot(offsets[:, places], shares, values[places])
