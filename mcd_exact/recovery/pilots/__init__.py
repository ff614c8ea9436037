"""Pilots: rough first estimates of the density, by which `auto` judges the paper's estimate.

There is a file for each kind of thing that may be known of a measure. All are heuristics, with no
guarantee, and so are their constants.
"""

from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.recovery.pilots.base import Pilot
from mcd_exact.recovery.pilots.from_density import known_density
from mcd_exact.recovery.pilots.from_moments import from_moments
from mcd_exact.recovery.pilots.from_samples import has_samples, smoothed_samples
from mcd_exact.recovery.pilots.projection import projection
from mcd_exact.recovery.trials import Trials
from mcd_exact.recovery.truth import density_parts


def pilot_for(trials: Trials) -> Pilot:
    """The projection needs a shape that the support fills. Elsewhere it follows the gaps badly."""
    measure = trials.measure
    is_one_bounded_shape = isinstance(measure, ShapedMeasure) and not measure.unbounded
    has_density = density_parts(measure) is not None
    if not has_density and has_samples(measure, trials.degree):
        return smoothed_samples(trials)
    if is_one_bounded_shape or measure.variety.rules or not trials.degree:
        return projection(trials)
    return known_density(trials) if has_density else from_moments(trials)


__all__ = ["Pilot", "pilot_for"]
