"""Other programs' values, measured against certified ones."""

import math
import statistics
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mcd_exact.analysis.parallel import pool
from mcd_exact.analysis.sweep import evaluate
from mcd_exact.arithmetic import FLOATS
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import (
    NumberLike,
    Points,
    VectorLike,
)
from mcd_exact.basics.decimals import Vector, log10, point_text
from mcd_exact.basics.errors import InputError, McdError, choice, quoted
from mcd_exact.basics.numbers import positive, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.geometry.points import exact_points
from mcd_exact.kernel import Kernel
from mcd_exact.value import ONE, Value, quotient

QUANTITIES: Any = ("kernel", "density", "christoffel")


@stored_as("Audit.row")
@dataclass(frozen=True)
class AuditRow(Stored):
    point: Vector
    given: Fraction | None  # None for NaN or infinity
    reference: Value
    relative_error: float
    correct_digits: float
    passed: bool


@dataclass(frozen=True)
class Audit(Stored):
    """`rows` compare each value, divided by `scale`, with its `reference`."""

    quantity: str
    rtol: Fraction
    scale: Fraction
    rows: tuple[AuditRow, ...]

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)

    @property
    def worst(self) -> AuditRow:
        return min(self.rows, key=lambda row: (row.passed, -row.relative_error, row.correct_digits))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        worst, failed = self.worst, sum(not row.passed for row in self.rows)
        verdict = (
            f"FAIL: {failed} of {len(self.rows)} values are beyond"
            if failed
            else "PASS: every value is within"
        )
        scale = f" after dividing by {FLOATS.number(self.scale):.10g}" if self.scale != 1 else ""
        basis = "certified" if all(row.reference.certified for row in self.rows) else "uncertified"
        return (
            f"{verdict} rtol {float(self.rtol):g} of the {basis} {self.quantity}{scale}. "
            f"The worst is at {point_text(worst.point)}: "
            f"relative error {worst.relative_error:.3g}, "
            f"{worst.correct_digits:.1f} correct digits"
        )


def correct_digits(given: Fraction | None, reference: Value) -> float:
    """-log10 of the relative error, between 0 and what the reference can tell."""
    if given is None or reference.midpoint == 0:
        return float(reference.digits) * (given == 0)
    error = (abs(given - reference.midpoint) + reference.radius) / abs(reference.midpoint)
    return float(min(max(0.0, -log10(error)), reference.digits) if error else reference.digits)


def _row(
    point: Vector, given: Fraction | None, reference: Value, scale: Fraction, rtol: Fraction
) -> AuditRow:
    if given is None:
        return AuditRow(point, None, reference, math.inf, 0.0, False)
    gap, size = abs(given / scale - reference.midpoint), abs(reference.midpoint)
    passed = gap + reference.radius <= rtol * (size - reference.radius)
    if not (
        passed or reference.certified or gap - reference.radius > rtol * (size + reference.radius)
    ):
        raise McdError(
            f"the reference at {point_text(point)} has only {reference.correct_digits} digits, "
            f"too few to judge at rtol {float(rtol):g}: loosen rtol"
        )
    error = FLOATS.number(gap / size) if size else math.inf if gap else 0.0
    return AuditRow(
        point, given, reference, error, correct_digits(given / scale, reference), passed
    )


def _called(function: Callable[..., Any], x: Any) -> Any:
    try:
        return np.concatenate([np.asarray(function(point), dtype=object).reshape(1) for point in x])
    except (IndexError, TypeError, ValueError):
        return function(x)


def _given(value: Any) -> Fraction | None:
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        return None
    return value.midpoint if isinstance(value, Value) else rational(value, "a value")


def audit(
    kernel: Kernel,
    points: Points,
    values: VectorLike | Callable[..., Any],
    *,
    quantity: Literal["kernel", "density", "christoffel"] = "kernel",
    rtol: NumberLike = "1e-8",
    up_to_scale: bool = False,
    executor: Executor | None = None,
) -> Audit:
    """Compare `values` at `points` with the certified "kernel", "density" or "christoffel".

    The last is 1 / kernel. At degree N - 1 it gives the weights of the Gauss rule with N nodes.

    `values` is an array, or a function of one float64 point, or of an array with a row for each.
    `up_to_scale` allows one positive factor that is common to all the values. An `executor` shares
    out the certified ones.

    >>> from mcd_exact import Box
    >>> legendre = Kernel(Box([[-1, 1]]), degree=1)
    >>> audit(legendre, [0, 0.3, 1], lambda x: 0.5 + 1.5 * x[0] ** 2).passed
    True
    >>> print(audit(legendre, [0, 1], [0.5, 2.002]))
    FAIL: 1 of 2 values are beyond rtol 1e-08 of the certified kernel. The worst is at (1): ...
    """
    if not isinstance(kernel, Kernel):
        raise InputError(
            f"the kernel is {quoted(kernel)}: give a Kernel, as from problem.kernel(10)"
        )
    quantity, tolerance = (
        choice("quantity", quantity, QUANTITIES),
        positive(rtol, "rtol"),
    )
    if quantity == "density" and not kernel.has_density:
        raise InputError("there is no density estimate without a mollifier: audit the kernel")
    exact, _ = exact_points(points, kernel.measure.variety, kernel.measure.names)
    if len(set(exact)) < 1 + bool(up_to_scale):
        raise InputError(
            f"there is nothing to compare: give at least {1 + bool(up_to_scale)} distinct points"
        )
    if callable(values):  # it sees rounded points, so it is judged at those
        x = float_points(exact).T
        values, exact = _called(values, x.copy()), [tuple(map(Fraction, row)) for row in x.tolist()]
    given = list(map(_given, np.asarray(values, dtype=object).flat))
    if len(given) != len(exact):
        raise InputError(
            f"there are {len(given)} values for {len(exact)} points: give one for each"
        )

    digits = max(20, 10 - math.floor(log10(tolerance)))
    with pool(1, executor) as workers:
        results = evaluate(
            kernel, [kernel.degree], exact, "arb", digits, workers, density=quantity == "density"
        )
    references: list[Any] = [
        quotient(ONE, own.kernel) if quantity == "christoffel" else getattr(own, quantity)
        for own in results
    ]
    for point, reference in zip(exact, references):
        if reference is None:
            raise InputError(
                f"there is no {quantity} at {point_text(point)}, where its divisor is 0: leave it "
                f"out"
            )

    scales = [Fraction(1)]
    if up_to_scale and (
        ratios := [g / r.midpoint for g, r in zip(given, references) if g and g * r.midpoint > 0]
    ):
        # The median singles out a stray value; the midrange passes whenever any factor does.
        scales = [statistics.median(ratios), (min(ratios) + max(ratios)) / 2]
    audits = [
        Audit(
            quantity,
            tolerance,
            scale,
            tuple(_row(*own, scale, tolerance) for own in zip(exact, given, references)),
        )
        for scale in scales
    ]
    return next(filter(None, audits), audits[0])


def assert_kernel_close(kernel: Kernel, points: Any, values: Any, **options: Any) -> None:
    """`audit` for a test suite: a failure raises `AssertionError`, naming the worst point."""
    __tracebackhide__ = True
    if not (found := audit(kernel, points, values, **options)):
        raise AssertionError(str(found))
