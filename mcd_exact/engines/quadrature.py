"""The error of a quadrature that has no bound, estimated from how the values change with its order.

A value needs such a quadrature if the density is rough, or a mollifier is cut by a curved edge.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import accurate_number
from mcd_exact.basics.errors import InputError, LimitError
from mcd_exact.engines.request import Request
from mcd_exact.measures.at_effort import AtEffort
from mcd_exact.measures.base import Measure
from mcd_exact.value import Value

# From requests, digits and an effort: the values, without the quadratures' error.
Compute = Callable[[Sequence[Request], int, int], list[Value]]

_FLOAT_RULE = Fraction(1, 2**44)  # the relative accuracy that a float64 rule can be trusted to
_FLOAT_DIGITS = 17  # more are of no use with such a rule
_UNDERFLOW = Fraction(1, 2**1800)  # the square of about the least weight that one can hold
_SAFETY_FACTOR = 10  # from the last change to the estimated error; a heuristic
_FAST_CONVERGENCE = 1000  # a change that shrinks less from one effort to the next may be luck

# Heuristics, for a mass that may be infinite: see `_require_finite_mass`.
_MASS_BITS = 30  # enough to compare gains of a few per cent
_MASS_EFFORTS = 4
_SUSPECT_GROWTH = 0.02  # of the mass, in the first refinement
_HARDLY_SLOWER = 0.95  # a gain over the gain before it


def refined_values(
    compute: Compute, measure: Measure, requests: Sequence[Request], digits: int, more_effort: int
) -> list[Value]:
    """Raise the effort until the values settle, and add the estimated error to their radii.

    In two dimensions, the effort may rise `more_effort` steps further than usual.
    """
    dimensions = measure.reference_basis(0).dimension
    # A fitted rule has looked at the tails and the ends already.
    if measure.survey.obstacle and not measure.survey.tabulated and dimensions < 3:
        _require_finite_mass(measure)
    in_floats = [left.estimated or right.estimated for left, right, _ in requests]
    working_digits = min(digits, _FLOAT_DIGITS) if all(in_floats) else digits
    values = list(compute(requests, working_digits, 0))
    last_changes = [Fraction(0)] * len(requests)
    pending = list(range(len(requests)))
    highest_effort = _highest_effort(dimensions, more_effort)
    if not any(in_floats):  # a mollifier's quadrature gains from more effort than the measure's
        highest_effort = int(min(highest_effort, measure.survey.last_effort))
    for effort in range(1, highest_effort + 1):
        try:
            finer = compute([requests[i] for i in pending], working_digits, effort)
        except LimitError:
            if effort == 1:
                raise
            break
        unsettled = []
        for i, value in zip(pending, finer):
            magnitude = abs(value.midpoint)
            change = abs(value.midpoint - values[i].midpoint)
            error = _estimated_error(measure, change, last_changes[i])
            rounding = _FLOAT_RULE if in_floats[i] else Fraction(0)
            values[i] = replace(
                value,
                _radius=value.radius + error + rounding * (magnitude + _UNDERFLOW),
                digits=digits,
                status="estimate",
                route=f"{value.route}, with quadrature",
            )
            last_changes[i] = change
            # Refining stops at the digits asked for, or where other errors would hide the gain.
            goal = max(magnitude / 10 ** (digits + 1), rounding * magnitude, 10 * value.radius)
            if error > goal or effort < _least_effort(measure):
                unsettled.append(i)
        pending = unsettled
        if not pending:
            break
    return values


def refined_numbers(
    compute: Callable[[Measure], Sequence[Value]], measure: Measure, digits: int
) -> list[Value]:
    """Estimates of what `compute` would certify, for a rough measure on a line.

    It is given the measure's quadrature rules in turn, which are measures without an obstacle. It
    should give a few more than `digits` digits.
    """
    if not measure.survey.tabulated:
        _require_finite_mass(measure)
    values = list(compute(AtEffort(measure, 0)))
    last_changes = [Fraction(0)] * len(values)
    for effort in range(1, int(min(_highest_effort(1, 0), measure.survey.last_effort)) + 1):
        finer = compute(AtEffort(measure, effort))
        changes = [abs(new.midpoint - old.midpoint) for new, old in zip(finer, values)]
        values = [
            Value(
                value.midpoint,
                value.radius + _estimated_error(measure, change, last_change),
                digits,
                "estimate",
                f"{value.route}, with quadrature",
            )
            for value, change, last_change in zip(finer, changes, last_changes)
        ]
        is_settled = all(value.radius * 10**digits <= abs(value.midpoint) for value in values)
        if is_settled and effort >= _least_effort(measure):
            break
        last_changes = changes
    return values


def _least_effort(measure: Measure) -> int:
    """A fitted rule is judged by two changes, since one may be small by chance."""
    return 2 if measure.survey.tabulated else 1


def _highest_effort(dimensions: int, more_effort: int) -> int:
    """Each step of effort doubles the nodes in every direction, so more directions allow fewer."""
    if dimensions == 1:
        return 7
    return 3 + more_effort if dimensions == 2 else 2


def _estimated_error(measure: Measure, change: Fraction, last_change: Fraction) -> Fraction:
    if measure.survey.tabulated:
        return _SAFETY_FACTOR * max(change, last_change)
    error = _SAFETY_FACTOR * change
    if _FAST_CONVERGENCE * change > last_change:
        error += last_change / 2
    return error


def _require_finite_mass(measure: Measure) -> None:
    """With an infinite mass that no proof has found, the kernel may settle all the same.

    The test is a heuristic: the mass grows by over 2% at first, and that growth hardly slows.
    """
    masses = [
        float(accurate_number(measure.written_mass, _MASS_BITS, effort))
        for effort in range(_MASS_EFFORTS)
    ]
    gains = np.diff(masses)
    if gains[0] > _SUSPECT_GROWTH * masses[0] and (gains[1:] > _HARDLY_SLOWER * gains[:-1]).all():
        raise InputError(
            f"{measure.survey.obstacle}, and its integral keeps growing as the quadrature "
            "is refined, so there is no estimate: check that it has a finite mass"
        )
