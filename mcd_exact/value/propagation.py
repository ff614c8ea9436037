"""Arithmetic on values: how a result gets its radius, its digits and its status."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast, get_args

from mcd_exact.arithmetic import balls, operations
from mcd_exact.basics.errors import DivisionError, InputError
from mcd_exact.value.conversions import LEAST_BITS_PER_DIGIT
from mcd_exact.value.interval import GUARD_BITS, Interval, Kind, Real, Status, bits_for, to_ball

_weakness: Callable[[Status], int] = get_args(Status).index

# Exact operands can be had to any precision, which is doubled until the result is certified. A
# result that is 0 never is, so the attempts are limited.
_MOST_ATTEMPTS = 8
# The quotient of two floats within these sizes neither overflows nor underflows.
_SMALLEST_SAFE_FLOAT = 1e-150
_LARGEST_SAFE_FLOAT = 1e150


class _Inherited(NamedTuple):
    """What a result takes from its operands."""

    digits: int  # the fewest, among the operands that are not exact if there are any
    status: Status  # the weakest
    route: str  # that of the operand with the weakest status


def _inherited(*operands: Interval) -> _Inherited:
    digits = min(
        (operand.digits for operand in operands if operand.status != "exact"),
        default=max(operand.digits for operand in operands),
    )
    weakest = max(operands, key=lambda operand: _weakness(operand.status))
    return _Inherited(digits, weakest.status, weakest.route)


def _no_stronger_than(status: Status, value: Kind) -> Kind:
    return replace(value, status=max(value.status, status, key=_weakness))


def between(kind: type[Kind], low: Fraction, high: Fraction, *operands: Interval) -> Kind:
    """A result of these operands that is known to lie from `low` to `high`."""
    digits, status, route = _inherited(*operands)
    if status == "exact" and low == high:
        return kind._closed(low, 0, digits, route)
    enclosure = kind._proved((low + high) / 2, (high - low) / 2, digits, route)
    return _no_stronger_than(status, enclosure)


def computed(kind: type[Kind], name: str, *operands: Interval) -> Kind | None:
    """The operation of this name in `operations`: exact if it can be, and otherwise in balls.

    None if it is undefined somewhere within the operands.
    """
    digits, status, route = _inherited(*operands)
    closed_forms = list(filter(None, (operand._known_exactly() for operand in operands)))
    all_known_exactly = len(closed_forms) == len(operands)
    closed_form = operations.exactly(name, *closed_forms) if all_known_exactly else None
    if closed_form is not None:
        exact = kind._closed(*closed_form, digits, route)
        return exact if status == "exact" else replace(exact, status=status, _closed_form=None)

    bits = max(operand._working_bits for operand in operands)
    if name in ("exp", "pow"):  # they magnify the rounding of a large operand
        bits += GUARD_BITS
    enclosure = None
    for _ in range(_MOST_ATTEMPTS if all_known_exactly else 1):
        with balls(bits) as ctx:
            refined = (operand._refined(bits // LEAST_BITS_PER_DIGIT) for operand in operands)
            ball = operations.in_balls(name, *(to_ball(operand, ctx) for operand in refined))
        enclosure = kind._from_ball(ball, digits, route) if ball.is_finite() else None
        if enclosure is not None and enclosure.certified:
            break
        bits *= 2
    return None if enclosure is None else _no_stronger_than(status, enclosure)


def extreme(
    kind: type[Kind], pick: Callable[[Fraction, Fraction], Fraction], first: Kind, second: Kind
) -> Kind:
    """An enclosure of the larger or the smaller of two numbers, as `pick` is `max` or `min`."""
    low = pick(first.lower, second.lower)
    high = pick(first.upper, second.upper)
    if first.status == second.status == "exact":  # a multiple of pi stays one
        if first == second:
            return first
        if not first.overlaps(second):
            return first if first.lower == low else second
    return between(kind, low, high, first, second)


def estimated_quotient(kind: type[Kind], dividend: Interval, divisor: Interval) -> Kind:
    """A quotient whose radius is estimated to the first order, in floats where they suffice."""
    in_floats = (
        isinstance(divisor._midpoint, float)
        and _SMALLEST_SAFE_FLOAT < abs(divisor._midpoint) < _LARGEST_SAFE_FLOAT
        and _SMALLEST_SAFE_FLOAT < float(dividend) < _LARGEST_SAFE_FLOAT
    )
    if in_floats:
        ratio = dividend._midpoint / divisor._midpoint
        radius = cast(Real, abs(ratio * divisor._radius / divisor._midpoint))
    else:
        ratio = dividend._midpoint / divisor.midpoint
        from_divisor = cast(Real, abs(ratio * divisor.radius / divisor.midpoint))
        radius = from_divisor + dividend.radius / abs(divisor.midpoint)
    return kind(ratio, radius, divisor.digits, "estimate", divisor.route)


def proved_quotient(kind: type[Kind], dividend: Interval, divisor: Interval) -> Kind | None:
    """An enclosure of the quotient, or None if the divisor may be 0."""
    with balls(bits_for(divisor.digits) + GUARD_BITS) as ctx:
        ball = to_ball(dividend, ctx) / to_ball(divisor, ctx)
        return kind._from_ball(ball, divisor.digits, divisor.route) if ball.is_finite() else None


def undefined(name: str, *operands: Interval) -> InputError:
    """The error for an operation to which `operations.in_balls` gave no finite result."""
    first = operands[0]
    if name == "truediv":
        return _division_error(operands[1])
    if name == "pow" and first.lower <= 0 <= first.upper and operands[1].upper < 0:
        return _division_error(first)
    if name == "exp":
        return InputError(f"the exponential of {first!r} is too large: use logarithms")
    what = {"pow": "a power that is not whole", "sqrt": "a square root"}.get(name, "a logarithm")
    return InputError(
        f"{what} needs a positive number, and {first!r} may not be one: check its sign, or "
        f"compute it to more digits"
    )


def _division_error(divisor: Interval) -> DivisionError:
    return DivisionError(
        f"the divisor {divisor!r} may be 0: compute it to more digits, if it is not"
    )
