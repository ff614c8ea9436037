"""Comparing values, and rounding them to integers: the questions that a radius can leave open."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from mcd_exact.arithmetic.undecided import undecided
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.value.interval import Interval, Real

Relation = Callable[[Real, Real], bool]  # one of <, <=, > and >=


def holds(relation: Relation, first: Interval, second: Interval) -> bool:
    """Whether the relation holds throughout both intervals. If only in part, it is `undecided`."""
    number = first._known_exactly()
    if number is not None and number == second._known_exactly():
        return relation(0, 0)
    answer = relation(first.lower, second.upper)
    if answer == relation(first.upper, second.lower):
        return answer
    return undecided(partial(_object_to_choice, first, second))


def _object_to_choice(first: Interval, second: Interval) -> None:
    """`max`, `sorted` or the like is about to choose between two values that overlap."""
    alike = (first.lower, first.upper, first.status) == (second.lower, second.upper, second.status)
    statuses = {first.status, second.status}
    if alike or statuses == {"estimate"}:  # either choice is right, or neither promises a bound
        return
    # A tie, as a symmetry makes it: whichever is chosen, its certified digits are right for both.
    is_tie = statuses == {"certified"} and first.digits == second.digits
    is_rough = "estimate" in statuses and "enclosure" not in statuses
    if not (is_tie or is_rough):
        raise InputError(
            f"{_brief(first)} and {_brief(second)} overlap, so their order is unknown: use more "
            "digits, astype(float), or np.maximum(a, b) and np.minimum(a, b), which enclose both"
        )
    warn(
        "values that agree within their radii are taken for equal, and the one chosen keeps only "
        "its own radius: functools.reduce(np.maximum, values) encloses the true maximum"
    )


def _brief(value: Interval) -> str:
    return repr(value) if value.radius else f"{value:.6g}"


def decided_integer(value: Interval, rounding: Callable[[Fraction], int]) -> int:
    """What a monotone rounding, such as `math.floor`, gives for the true number."""
    refined = value._refined_to_places(value.digits)
    integer = rounding(refined.lower)
    if integer != rounding(refined.upper):
        raise InputError(
            f"{value!r} may lie on either side of an integer: ask for more digits, or use "
            'engine="exact" or its `.midpoint`'
        )
    return integer


def nearest_integer(value: Interval) -> int:
    """The integer nearest to the midpoint, with a warning if its neighbour may be the true one."""
    refined = value._refined_to_places(0)
    low = round(refined.lower)
    high = round(refined.upper)
    if high - low > 1:
        raise InputError(f"{value!r} is too wide to round to an integer: ask for more digits")
    if low != high:
        warn(f"{value!r} could round to {low} or to {high}: the midpoint decides")
    return round(refined.midpoint)
