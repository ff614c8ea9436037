"""Which way of choosing serves a measure."""

from mcd_exact.basics.aliases import RegionName
from mcd_exact.measures import Measure
from mcd_exact.recovery.noise import is_sampled
from mcd_exact.recovery.selection.formula import Formula, Wishes
from mcd_exact.recovery.selection.held_out import choose_by_held_out
from mcd_exact.recovery.selection.rows import Rows
from mcd_exact.recovery.selection.settling import choose_by_settling
from mcd_exact.recovery.selection.spaces import has_series


def choose(measure: Measure, wishes: Wishes, region: RegionName) -> Formula:
    """By held-out rows where that can be done, and otherwise from the moments."""
    estimator, degree, mollifier = wishes.estimator, wishes.degree, wishes.mollifier
    if estimator and degree is not None and mollifier and not mollifier.automatic:
        return Formula(estimator, degree, mollifier, "nothing, since all of it was given")
    if is_sampled(measure) and degree != 0 and has_series(measure.variety, mollifier):
        return choose_by_held_out(measure.variety, Rows.of(measure), wishes)
    return choose_by_settling(measure, wishes, region)
