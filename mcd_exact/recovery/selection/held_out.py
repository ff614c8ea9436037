"""The choice for samples: least-squares cross-validation, with every sample held out in turn.

Up to a constant, the integral of (estimate - density)^2 is that of estimate^2, less twice the
estimate's mean at fresh samples. That score is noisy, and the least among thousands is partly luck.
Two things guard against it. What a sample gains from being in the fit is charged more than once.
And the formulas that score within the noise of the best are averaged, and the one that is nearest
to that average is chosen. The constants were tuned on the tuning set of `benchmarks/laws.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError, SingularError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.progress import track
from mcd_exact.geometry.varieties import Variety
from mcd_exact.recovery.selection.candidates import Batch, Family, families_of, templates_for
from mcd_exact.recovery.selection.expansion import Expansion
from mcd_exact.recovery.selection.formula import Formula, Wishes
from mcd_exact.recovery.selection.local_widths import ORDER, typical_samples
from mcd_exact.recovery.selection.rows import Rows
from mcd_exact.recovery.selection.spaces import has_open_width, space_of
from mcd_exact.recovery.selection.ties import spread_out, warn_of_point_masses

# A sample's gain is charged 1 + this / dimension^2 times, where 1 is plain leaving one out. In
# more dimensions a fit has more parameters, so that the noise is smaller beside the gain.
_EXTRA_CHARGE = 0.9
_TEMPERATURE = 1.5  # a score that is worse by so many times the noise gets 1/e of the weight
_LEAST_WEIGHT = 1 / 400  # beside the best formula's, for a formula to take part

_DEGREE_RATIO = 1.13  # between the degrees that are tried, once that is more than 1 apart
_LONG_ORDER = 24  # of the series, for a given width, which may span many ripples

# How high the degree goes. The next stage is tried if the best degree is near the end of one.
_STAGES = (100, 250, 560)  # dim V_d
_NEAR_THE_END = 0.7
_MOST_WORK = 6e9  # samples times (dim V_d)^2
_MOST_ENTRIES = 5e7  # samples times dim V_d
_POINTS_PER_POLYNOMIAL = 2  # distinct ones
_DRAWS_PER_POLYNOMIAL = 3

_PROBES_PER_DIMENSION = 3000
_MOST_PROBES = 12_000
_NEGATIVE_MASS = 1e-3  # a candidate with more has poles, and serves only if all have


class Scores(NamedTuple):
    """Sums over the points, each as [candidate, degree]."""

    fitted: FloatArray  # the estimate's mean at the samples
    held_out: FloatArray  # the same, with each left out
    integral: FloatArray  # of the estimate
    square: FloatArray  # the integral of its square
    negative: FloatArray  # the integral of its negative part

    def losses(self, dimension: int) -> FloatArray:
        """Infinite for a formula that is out of the running."""
        gains = self.fitted - self.held_out
        charged = self.held_out - _EXTRA_CHARGE / dimension**2 * gains
        losses = self.square - 2 * charged
        losses[~np.isfinite(losses)] = np.inf
        if losses.min() == np.inf:
            raise LimitError(
                "no formula can be scored in float64 on these samples: choose a degree and a "
                "mollifier yourself, for `mcd-exact eval` or a Kernel"
            )
        without_poles = np.where(self.negative < _NEGATIVE_MASS, losses, np.inf)
        return without_poles if without_poles.min() < np.inf else losses

    def best(self, estimates: FloatArray, dimension: int, sample_count: float) -> tuple[int, int]:
        """The places of the candidate and the degree. `estimates` are at typical samples."""
        losses = self.losses(dimension)
        least = losses.argmin()
        gain = self.fitted.flat[least] - self.held_out.flat[least]
        noise = math.sqrt(abs(gain) * self.square.flat[least] / sample_count)
        weights = np.exp((losses.min() - losses) / (_TEMPERATURE * noise))
        weights.flat[least] = 1  # even if there is no noise
        takes_part = weights > _LEAST_WEIGHT
        average = np.average(estimates[takes_part], axis=0, weights=weights[takes_part])
        distances = np.abs(estimates[takes_part] - average).mean(axis=1)
        candidate, degree = np.argwhere(takes_part)[distances.argmin()].tolist()
        return candidate, degree


@np.errstate(all="ignore")
def choose_by_held_out(variety: Variety, rows: Rows, wishes: Wishes) -> Formula:
    """The best formula among those that the wishes leave open."""
    least_degree = 1 if wishes.degree is None else wishes.degree
    if rows.count < max(variety.dimension(least_degree), variety.dimension(1)):
        raise SingularError(
            f"too few distinct points: a density here needs {variety.dimension(1)} or more, and "
            f"there {'is 1 sample' if rows.count == 1 else f'are {rows.count}'}. Give more samples"
        )
    templates = templates_for(variety, wishes.mollifier)
    space = space_of(variety, rows, templates[0])
    warn_of_point_masses(rows)
    tops = _top_degrees(variety, rows) if wishes.degree is None else [wishes.degree]
    for top in tops:
        limits.check_memory(3 * rows.count * variety.dimension(top), FLOAT_BITS)
        order = ORDER if has_open_width(templates[0]) else _LONG_ORDER
        expansion = Expansion(space, rows, top, order)
        if expansion.degree < least_degree:
            raise SingularError(
                "float64 cannot tell the samples from the zeros of a polynomial of degree "
                f"{expansion.degree + 1}: give a lower degree, or choose a mollifier yourself, for "
                "`mcd-exact eval` or a Kernel"
            )
        degrees = _degrees(expansion.degree) if wishes.degree is None else [top]
        y = typical_samples(space, rows)
        typical = Batch.at(expansion, y, degrees, np.zeros(y.shape[1]))
        # The paper's estimator competes in the first stage only. Beyond it, its quadratures would
        # make a picture take minutes.
        allowed = wishes.estimator or (None if top == tops[0] else "mixed")
        families = families_of(expansion, typical, templates, allowed, degrees)
        candidates = [candidate for family in families for candidate in family.candidates]
        scores = _scores(expansion, rows, families, degrees)
        estimates = np.nan_to_num(np.vstack([family.estimates(typical)[0] for family in families]))
        place, degree_place = scores.best(estimates, space.dimension, rows.effective_count)
        degree = degrees[degree_place]
        if degree < _NEAR_THE_END * top or expansion.degree < top:
            break
    estimator, mollifier, rule = candidates[place]
    reason = f"a score on held-out rows, among {len(candidates) * len(degrees):,} formulas"
    integral = float(scores.integral[place, degree_place])
    formula = Formula(estimator, degree, mollifier, reason, rule, integral=integral)
    formula = replace(formula, has_scored_width=has_open_width(templates[0]))
    if wishes.degree is not None:
        return formula
    reason += f" up to degree {degrees[-1]}"
    return replace(formula, reason=reason, is_validated=degree < degrees[-1])


def _top_degrees(variety: Variety, rows: Rows) -> list[int]:
    """The highest degree of each stage."""
    most = min(
        rows.count / _POINTS_PER_POLYNOMIAL,
        (rows.weights / rows.draws).sum() / _DRAWS_PER_POLYNOMIAL,
        math.sqrt(_MOST_WORK / rows.count),
        _MOST_ENTRIES / rows.count,
    )
    # A polynomial of a higher degree would single out the values of a rounded column.
    levels = min(len(np.unique(values)) for values in rows.offsets)
    highest = math.inf if variety.rules else levels // 2
    tops = []
    degree = 1
    for size in _STAGES[: 1 if variety.n - len(variety.rules) == 1 else None]:
        while degree < highest and variety.dimension(degree + 1) <= min(size, most):
            degree += 1
        tops.append(degree)
    return sorted(set(tops))


def _degrees(top: int) -> list[int]:
    degrees = [top]
    while degrees[-1] > 1:
        degrees.append(min(degrees[-1] - 1, round(degrees[-1] / _DEGREE_RATIO)))
    return degrees[::-1]


def _scores(
    expansion: Expansion, rows: Rows, families: Sequence[Family], degrees: Sequence[int]
) -> Scores:
    space = expansion.space
    spread = spread_out(rows)
    samples = space.standard(spread.offsets)
    probe_count = min(_PROBES_PER_DIMENSION * space.dimension, _MOST_PROBES)
    probes, volumes = space.probes(samples, spread.weights, probe_count)
    y = np.hstack([samples, probes])
    weights = np.pad(spread.weights, (0, len(volumes)))
    draws = np.pad(spread.draws, (0, len(volumes)))
    volumes = np.pad(volumes, (len(spread.weights), 0))

    totals = np.zeros(())
    for part in track(list(expansion.batches(y.shape[1])), "scoring the formulas"):
        batch = Batch.at(expansion, y[:, part], degrees, draws[part])
        sums = []
        for family in families:
            # A kernel that overflows gives NaN, where the estimate is 0 to all of float64's digits.
            fitted, held_out = (np.where(np.isnan(a), 0, a) for a in family.estimates(batch))
            at_samples = [fitted @ weights[part], held_out @ weights[part]]
            at_probes = [a @ volumes[part] for a in (fitted, fitted**2, np.maximum(-fitted, 0))]
            sums.append([*at_samples, *at_probes])
        totals = totals + np.concatenate(sums, axis=1)
    return Scores(*totals)
