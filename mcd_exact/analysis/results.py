"""Results as a table."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import FLOATS
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import is_on
from mcd_exact.recovery.result import Result
from mcd_exact.value import Value


def as_table(results: Iterable[Result] | Result, *, floats: bool = True) -> dict[str, list[Any]]:
    """Arrange results as columns, for `pandas.DataFrame`.

    Parameters
    ----------
    results : Result, or an iterable of them
        What `Kernel.evaluate` or `sweep` gave.
    floats : bool, default True
        Whether to round to float64. If not, coordinates stay fractions, and each number stays a
        `Value`, which carries its own radius.

    Returns
    -------
    dict of list
        The columns are `x1`, `x2`, ..., `degree`, `kernel`, `density`, and the kernel's `status`.
        With `floats` there are also `kernel_radius` and `density_radius`, which cover the rounding,
        and a missing density is NaN.

    Raises
    ------
    InputError
        If an item is no `Result`, or if the points differ in length.

    Examples
    --------
    >>> from mcd_exact import Box, Kernel
    >>> as_table(Kernel(Box([-1, 1]), 1).evaluate([0, 1], engine="exact"))["kernel"]
    [0.5, 2.0]
    """
    floats = is_on(floats, "floats")
    columns: dict[str, list[object]] = {}
    for result in results if isinstance(results, Iterable) else [results]:
        if not isinstance(result, Result):
            raise InputError(
                f"{quoted(result)} is not a Result: give those of `evaluate` or `sweep`, as in "
                "as_table(kernel.evaluate(points))"
            )
        row = _row(result, floats)
        if columns and row.keys() != columns.keys():
            raise InputError("the results' points differ in length: make a table of each problem")
        for name, cell in row.items():
            columns.setdefault(name, []).append(cell)
    return columns


def _row(result: Result, floats: bool) -> dict[str, object]:
    row: dict[str, object] = {}
    for j, coordinate in enumerate(result.point, start=1):
        row[f"x{j}"] = FLOATS.number(coordinate) if floats else coordinate
    row["degree"] = result.degree
    for name, value in (("kernel", result.kernel), ("density", result.density)):
        if floats:
            row[name], row[f"{name}_radius"] = _float_and_radius(value)
        else:
            row[name] = value
    row["status"] = result.kernel.status
    return row


def _float_and_radius(value: Value | None) -> tuple[float, float]:
    """The nearest float, and a radius around it that holds all of the value. NaN for no value."""
    if value is None:
        return math.nan, math.nan
    nearest = float(value)
    if not math.isfinite(nearest):
        return nearest, math.inf
    radius = value.radius + abs(value.midpoint - Fraction(nearest))
    if radius == 0:
        return nearest, 0.0
    return nearest, math.nextafter(FLOATS.number(radius), math.inf)
