"""Other programs' values, measured against certified ones."""

import math
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypedDict, Unpack, get_args

import numpy as np

from mcd_exact.analysis.parallel import pool
from mcd_exact.analysis.sweep import evaluate_in_tasks
from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import NumberLike, Points, Vector, VectorLike
from mcd_exact.basics.decimals import log10, point_text
from mcd_exact.basics.display import Card, Displayed, Listing
from mcd_exact.basics.errors import InputError, McdError, choice
from mcd_exact.basics.numbers import is_on, positive, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.geometry.points import exact_points
from mcd_exact.kernel import Kernel, as_kernel, no_density
from mcd_exact.measures.angle_points import as_vectors
from mcd_exact.value import ONE, Value, quotient

AuditedQuantity = Literal["kernel", "density", "christoffel"]
QUANTITIES: tuple[AuditedQuantity, ...] = get_args(AuditedQuantity)

_LEAST_REFERENCE_DIGITS = 20  # more than float64 has, so that all of its digits can be counted
_DIGITS_BEYOND_RTOL = 10  # so that a reference's radius is a negligible part of the tolerance


@stored_as("Audit.row")
@dataclass(frozen=True)
class AuditRow(Stored):
    """The value that was `given` for one point, beside the `reference` that it is judged by."""

    point: Vector
    given: Fraction | None  # None for NaN or infinity
    reference: Value
    relative_error: float
    correct_digits: float
    passed: bool


@dataclass(frozen=True)
class Audit(Displayed, Stored):
    """What `audit` finds: how far each of another program's values is from the true one.

    It is true if every value passed, and it prints as a verdict that names the worst point.

    Attributes
    ----------
    passed : bool
        Whether every value is within the tolerance.
    rows : tuple
        A row for each point, with these attributes:

        - `point`, as a tuple of fractions;
        - `given`, the program's value as a fraction, or None for NaN or infinity;
        - `reference`, the true `Value`;
        - `relative_error` and `correct_digits`, of `given` divided by `scale`;
        - `passed`, which is true if that is within `rtol` of every number within the reference's
          radius.
    quantity : str
        What was compared: `"kernel"`, `"density"` or `"christoffel"`.
    rtol : Fraction
        The relative error that was allowed.
    scale : Fraction
        The common factor that `up_to_scale` found, and otherwise 1.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel, audit
    >>> found = audit(Kernel(Box([-1, 1]), 1), [0, 1], [0.5, 2.002])
    >>> found.passed, [row.passed for row in found.rows]
    (False, [True, False])
    >>> found.worst.point, f"{found.worst.relative_error:.4f}"
    ((Fraction(1, 1),), '0.0010')
    """

    quantity: str
    rtol: Fraction
    scale: Fraction
    rows: tuple[AuditRow, ...]

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)

    @property
    def worst(self) -> AuditRow:
        """The row with the largest relative error, among those that failed if any did."""
        return min(self.rows, key=lambda row: (row.passed, -row.relative_error, row.correct_digits))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        failures = sum(not row.passed for row in self.rows)
        if failures:
            verdict = f"FAIL: {failures} of {len(self.rows)} values are beyond"
        else:
            verdict = "PASS: every value is within"
        scaling = f" after dividing by {FLOATS.number(self.scale):.10g}" if self.scale != 1 else ""
        status = "certified" if all(row.reference.certified for row in self.rows) else "uncertified"
        worst = self.worst
        return (
            f"{verdict} rtol {float(self.rtol):g} of the {status} {self.quantity}{scaling}. "
            f"The worst is at {point_text(worst.point)}: "
            f"relative error {worst.relative_error:.3g}, "
            f"{worst.correct_digits:.1f} correct digits"
        )

    def _card(self) -> Card:
        def row(i: int) -> list[object]:
            found = self.rows[i]
            return [
                point_text(found.point),
                "not finite" if found.given is None else FLOATS.number(found.given),
                found.reference,
                f"{found.relative_error:.3g}",
                f"{found.correct_digits:.1f}",
                "pass" if found.passed else "FAIL",
            ]

        headings = ["point", "given", "reference", "relative error", "correct digits", "verdict"]
        return Card("Audit", f"{self}.", table=Listing(headings, len(self.rows), row))


def correct_digits(given: Fraction | None, reference: Value) -> float:
    """-log10 of the relative error of `given`, between 0 and the digits of the reference.

    The reference's radius counts as error. None stands for NaN or infinity, which has no digits.
    """
    if given is None:
        return 0.0
    if reference.midpoint == 0:
        return float(reference.digits) if given == 0 else 0.0
    error = (abs(given - reference.midpoint) + reference.radius) / abs(reference.midpoint)
    if error == 0:
        return float(reference.digits)
    return float(min(max(0.0, -log10(error)), reference.digits))


def audit(
    kernel: Kernel,
    points: Points,
    values: VectorLike | Callable[..., object],
    *,
    quantity: Literal["kernel", "density", "christoffel"] = "kernel",
    rtol: NumberLike = "1e-8",
    up_to_scale: bool = False,
    executor: Executor | None = None,
) -> Audit:
    """Measure another program's values against certified ones.

    Parameters
    ----------
    kernel : Kernel
        The kernel that the program means to compute.
    points : array of points
        Where to compare.
    values : array or callable
        The program's value at each point. Or give the program itself, as a function of one float64
        point or of an array with a row for each. It is then judged at the rounded points that it
        saw.
    quantity : {"kernel", "density", "christoffel"}, default "kernel"
        What the values are: the kernel, the density estimate, or 1 over the kernel. At degree
        $N - 1$, the last gives the weights of the Gauss rule with $N$ nodes.
    rtol : number, default 1e-8
        The relative error that is allowed.
    up_to_scale : bool, default False
        Whether to allow one positive factor that is common to all the values.
    executor : concurrent.futures.Executor, optional
        It shares out the work, as in `sweep`.

    Returns
    -------
    Audit
        The verdict, with a row for each point. A value that fails raises nothing.

    Raises
    ------
    InputError
        If there is not one value for each point, if `up_to_scale` has under two distinct points, or
        if the quantity does not exist at a point.
    McdError
        If uncertain moments leave too few digits to judge at `rtol`.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> legendre = Kernel(Box([-1, 1]), degree=1)
    >>> audit(legendre, [0, 0.3, 1], lambda x: 0.5 + 1.5 * x[0] ** 2).passed
    True
    >>> audit(legendre, [0, 1], [1, 4]).passed
    False
    >>> float(audit(legendre, [0, 1], [1, 4], up_to_scale=True).scale)
    2.0
    """
    kernel = as_kernel(kernel)
    quantity = choice("quantity", quantity, QUANTITIES)
    tolerance = positive(rtol, "rtol")
    up_to_scale = is_on(up_to_scale, "up_to_scale")
    if quantity == "density" and not kernel.has_density:
        raise no_density(kernel)
    points = as_vectors(points, kernel.measure, kernel.digits)
    audited_points, _ = exact_points(points, kernel.measure.variety, kernel.measure.names)
    least_points = 2 if up_to_scale else 1  # a free factor would fit any single value
    if len(set(audited_points)) < least_points:
        raise InputError(
            f"there is nothing to compare: give at least {least_points} distinct points"
        )

    if callable(values):  # it sees rounded points, so it is judged at those
        rounded_points = float_points(audited_points).T
        claims = _as_fractions(_call_at(values, rounded_points.copy()))
        audited_points = [tuple(map(Fraction, row)) for row in rounded_points.tolist()]
    else:
        claims = _as_fractions(values)
    if len(claims) != len(audited_points):
        raise InputError(
            f"there are {len(claims)} values for {len(audited_points)} points: give one for each"
        )

    references = _references(kernel, audited_points, quantity, tolerance, executor)
    audits = []
    for scale in _scales_to_try(claims, references) if up_to_scale else [Fraction(1)]:
        rows = tuple(
            _judged(point, claim, reference, scale, tolerance)
            for point, claim, reference in zip(audited_points, claims, references)
        )
        audits.append(Audit(quantity, tolerance, scale, rows))
    return next((outcome for outcome in audits if outcome.passed), audits[0])


class _AuditOptions(TypedDict, total=False):
    quantity: AuditedQuantity
    rtol: NumberLike
    up_to_scale: bool
    executor: Executor | None


def assert_kernel_close(
    kernel: Kernel,
    points: Points,
    values: VectorLike | Callable[..., object],
    **options: Unpack[_AuditOptions],
) -> None:
    """Run `audit` in a test suite, and fail if a value is beyond the tolerance.

    Parameters
    ----------
    kernel, points, values
        As for `audit`.
    **options
        Its `quantity`, `rtol`, `up_to_scale` and `executor`.

    Raises
    ------
    AssertionError
        If a value fails. The message names the worst point.
    McdError
        Where `audit` raises one.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> legendre = Kernel(Box([-1, 1]), degree=1)
    >>> assert_kernel_close(legendre, [0, 1], [0.5, 2.002], rtol=0.01)
    >>> assert_kernel_close(legendre, [0, 1], [0.5, 2.002])
    Traceback (most recent call last):
    AssertionError: FAIL: 1 of 2 values are beyond rtol 1e-08 of the certified kernel. The worst ...
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and not this one
    outcome = audit(kernel, points, values, **options)
    if not outcome.passed:
        raise AssertionError(str(outcome))


def _call_at(function: Callable[..., object], points: FloatArray) -> object:
    """The function's values at the rows of `points`: one at a time, or else all in one call."""
    try:
        values = [np.asarray(function(point), dtype=object).reshape(1) for point in points]
        return np.concatenate(values)
    except (IndexError, TypeError, ValueError):
        return function(points)


def _as_fractions(values: object) -> list[Fraction | None]:
    """The numbers of an array, each exactly, with None for NaN or infinity."""
    return [_as_fraction(value) for value in np.asarray(values, dtype=object).flat]


def _as_fraction(value: object) -> Fraction | None:
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        return None
    return value.midpoint if isinstance(value, Value) else rational(value, "a value")


def _references(
    kernel: Kernel,
    points: list[Vector],
    quantity: AuditedQuantity,
    rtol: Fraction,
    executor: Executor | None,
) -> list[Value]:
    """The quantity at each point, from the arb engine, with digits enough to judge at `rtol`."""
    digits = max(_LEAST_REFERENCE_DIGITS, _DIGITS_BEYOND_RTOL - math.floor(log10(rtol)))
    with pool(1, executor) as workers:
        results = evaluate_in_tasks(
            kernel, [kernel.degree], points, "arb", digits, workers, density=quantity == "density"
        )
    references = []
    for point, result in zip(points, results):
        if quantity == "christoffel":
            reference = quotient(ONE, result.kernel)
        else:
            reference = result.density if quantity == "density" else result.kernel
        if reference is None:
            raise InputError(
                f"there is no {quantity} at {point_text(point)}, where its divisor is 0: "
                "leave it out"
            )
        references.append(reference)
    return references


def _scales_to_try(
    claims: Sequence[Fraction | None], references: Sequence[Value]
) -> list[Fraction]:
    """Candidates for a positive factor that all the claimed values have in common.

    The median of the ratios singles out a stray value. Their midrange passes whenever any factor
    does.
    """
    ratios = [
        claim / reference.midpoint
        for claim, reference in zip(claims, references)
        if claim is not None and claim * reference.midpoint > 0
    ]
    if not ratios:
        return [Fraction(1)]
    return [statistics.median(ratios), (min(ratios) + max(ratios)) / 2]


def _judged(
    point: Vector, claim: Fraction | None, reference: Value, scale: Fraction, rtol: Fraction
) -> AuditRow:
    """A claim passes if, over `scale`, it is within `rtol` of every number in the reference."""
    if claim is None:
        return AuditRow(point, None, reference, math.inf, 0.0, False)
    rescaled = claim / scale
    gap = abs(rescaled - reference.midpoint)
    size = abs(reference.midpoint)
    surely_within = gap + reference.radius <= rtol * (size - reference.radius)
    surely_beyond = gap - reference.radius > rtol * (size + reference.radius)
    if not (surely_within or surely_beyond or reference.certified):
        raise McdError(
            f"the reference at {point_text(point)} has only {reference.correct_digits} digits, "
            f"too few to judge at rtol {float(rtol):g}: loosen rtol"
        )
    digits = correct_digits(rescaled, reference)
    return AuditRow(point, claim, reference, _relative_error(gap, size), digits, surely_within)


def _relative_error(gap: Fraction, size: Fraction) -> float:
    if size == 0:
        return math.inf if gap else 0.0
    return FLOATS.number(gap / size)
