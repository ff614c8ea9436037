"""Results as a table."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import FLOATS
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.recovery.result import Result
from mcd_exact.value import Value


def as_table(results: Iterable[Result] | Result, *, floats: bool = True) -> dict[str, list[Any]]:
    """Columns for `pandas.DataFrame`: x1, x2, ..., degree, kernel, density, their radii, status.

    Each radius covers the rounding to float64. Without `floats`, coordinates stay fractions and
    results stay `Value`s, which carry their own radii.

    >>> from mcd_exact import Box, Kernel
    >>> as_table(Kernel(Box([-1, 1]), 1).evaluate([0, 1], engine="exact"))["kernel"]
    [0.5, 2.0]
    """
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
