"""Estimates at many points in float64, with how far each still moves with the degree.

Pictures and the test of the integral need this at hundreds or thousands of points. The vectors l
are found once, and serve every degree that is compared.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.errors import LimitError, collecting
from mcd_exact.basics.progress import track
from mcd_exact.engines import Engines, Request
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.mollifiers.point import evaluation_at
from mcd_exact.recovery.advice import Caveat
from mcd_exact.recovery.caveats import Case, Examiner
from mcd_exact.recovery.estimators import Estimator
from mcd_exact.recovery.growth import outgrows_support

_DIGITS = 3  # neither the eye nor a threshold needs more
_WILD = 0.5  # a divisor that moves by more than this share of itself may be next to a zero
_ABOVE_ROUGH = 2  # a wild estimate is tamed to at most this many times the rough density


class _Place(NamedTuple):
    """The functionals of one point: l, its partner in the divisor, and evaluation there."""

    functional: Mollification
    partner: Mollification
    evaluation: Mollification


class _Form(NamedTuple):
    """The kernel of a degree between two members of a `_Place`, which are given by position."""

    left: int
    right: int
    degree: int


@dataclass(frozen=True)
class Trend:
    """An entry of each array for each point. What is beyond float64 is infinite, or NaN."""

    cases: Sequence[Case]
    estimate: FloatArray
    movement: FloatArray  # the largest relative change of its divisor since the earlier degrees
    divisor: FloatArray
    earlier_divisor: FloatArray  # at the first of those degrees
    classical: FloatArray  # the kernel without a mollifier

    @property
    def christoffel(self) -> FloatArray:
        """1 over the classical kernel. It is smooth and positive, and dies off the support."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(1 / np.abs(self.classical), posinf=0)

    def tamed(self, volumes: FloatArray) -> FloatArray:
        """The estimate without its poles. Each point stands for one of the `volumes`.

        The mixed estimate's divisor changes sign where there is hardly any mass, and no integral
        or picture can hold the poles that this makes. The Christoffel function, scaled to agree
        with the estimate at the median of the mass, is a rough density that has none. Where the
        estimate moves wildly, it is kept within twice that. Where the divisor is smaller than its
        own change, the estimate also fades, so as to pass through 0 at the pole.
        """
        christoffel = self.christoffel
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(np.abs(self.estimate) / christoffel, posinf=0)
            ceiling = _ABOVE_ROUGH * _median(ratios, christoffel * volumes) * christoffel
            estimate = np.nan_to_num(self.estimate / np.maximum(self.movement, 1) ** 2)
        wild = self.movement > _WILD
        return np.asarray(np.where(wild, np.clip(estimate, -ceiling, ceiling), estimate))

    def caveats(self, examiner: Examiner, variety: Variety) -> list[Caveat | None]:
        """For each point, what the examiner makes of its movement."""
        degree = self.cases[0].degree
        with np.errstate(all="ignore"):
            moves = examiner.moves(degree, self.movement, self.classical)
            earlier = self.earlier_divisor / self.divisor
            outgrows = outgrows_support(
                variety, degree, 1.0, earlier, self.classical / self.divisor
            )
        return [
            examiner.verdict(case, is_moving, grows.item)
            for case, is_moving, grows in zip(self.cases, moves.tolist(), outgrows)
        ]


def _median(values: FloatArray, weights: FloatArray) -> float:
    order = np.argsort(values)
    cumulative = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(cumulative, cumulative[-1] / 2)])


def trend_at(
    cases: Sequence[Case],
    numerators: FloatArray,
    estimator: Estimator,
    engines: Engines,
) -> Trend:
    """From the float engine, and from Arb where that has lost its digits. All share one degree."""
    degree = cases[0].degree
    variety = engines.measure.variety
    places = [
        _Place(case.functional, case.partner, evaluation_at(variety, case.point)) for case in cases
    ]
    functional, partner, evaluation = range(3)
    if estimator.divides_by_kernel:
        partner = functional
    forms = [
        _Form(functional, partner, degree),
        _Form(evaluation, evaluation, degree),
        *(_Form(functional, partner, earlier) for earlier in estimator.earlier_degrees(degree)),
    ]
    table = np.zeros((len(forms), len(places)))
    live = np.flatnonzero([not place.functional.vanishes for place in places])
    step = max(engines.floats.batch_size // len(_Place._fields), 1)
    with collecting(), np.errstate(all="ignore"):
        for start in track(range(0, len(live), step), "points"):
            batch = live[start : start + step]
            table[:, batch] = _values([places[i] for i in batch], forms, engines)
        divisor, classical, *earlier_divisors = table
        movement = np.abs(earlier_divisors - divisor).max(axis=0) / np.abs(divisor)
        estimate = np.where(divisor == 0, np.nan, numerators / divisor)
    movement[np.isnan(movement)] = np.inf
    return Trend(cases, estimate, movement, divisor, earlier_divisors[0], classical)


def _values(places: list[_Place], forms: list[_Form], engines: Engines) -> FloatArray:
    """A row for each form, and a column for each place. The first form decides who computes it."""
    table = np.full((len(forms), len(places)), np.nan)
    radii = np.full(len(places), np.inf)
    with suppress(LimitError):
        engine = engines.floats
        members = {member for form in forms for member in (form.left, form.right)}
        columns = {i: engine.vectors_of([place[i] for place in places]) for i in members}
        found = {
            form: engine.between_columns(columns[form.left], columns[form.right], form.degree)
            for form in set(forms)
        }
        table = np.array([found[form][0] for form in forms])
        _, radii = found[forms[0]]
    poor = np.flatnonzero(~(radii < np.abs(table[0]) * 10.0**-_DIGITS))
    if poor.size and not engines.measure.survey.obstacle:  # Arb cannot serve a rough density
        requests = [
            Request(places[i][left], places[i][right], degree)
            for left, right, degree in forms
            for i in poor
        ]
        values = engines["arb"].values(requests, _DIGITS)
        table[:, poor] = np.reshape([float(value) for value in values], (len(forms), -1))
    return table
