"""Results as a table."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import FLOATS
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.kernel import Result
from mcd_exact.value import Value


def as_table(results: Iterable[Result], *, floats: bool = True) -> dict[str, list[Any]]:
    """Columns for `pandas.DataFrame`: x1, x2, ..., degree, kernel, density, their radii, status.

    Each radius covers the rounding to float64. Without `floats`, coordinates stay fractions and
    results stay `Value`s, which carry their own radii.

    >>> from mcd_exact import Box, Kernel
    >>> as_table(Kernel(Box([-1, 1]), 1).evaluate([0, 1], engine="exact"))["kernel"]
    [0.5, 2.0]
    """
    columns: dict[str, list[Any]] = {}
    for i, result in enumerate(results):
        if not isinstance(result, Result):
            raise InputError(f"{quoted(result)} is no Result: give those of `evaluate` or `sweep`")
        row: dict[str, Any] = {
            f"x{j}": FLOATS.number(x) if floats else x for j, x in enumerate(result.point, 1)
        }
        row["degree"] = result.degree
        for name, value in (("kernel", result.kernel), ("density", result.density)):
            row |= dict(zip((name, f"{name}_radius"), _rounded(value))) if floats else {name: value}
        row["status"] = result.kernel.status
        if i and row.keys() != columns.keys():
            raise InputError("the results' points differ in length: make a table of each problem")
        for name, cell in row.items():
            columns.setdefault(name, []).append(cell)
    return columns


def _rounded(value: Value | None) -> tuple[float, float]:
    if value is None:
        return math.nan, math.nan
    if not math.isfinite(near := float(value)):
        return near, math.inf
    radius = value.radius + abs(value.midpoint - Fraction(near))
    return near, math.nextafter(FLOATS.number(radius), math.inf) if radius else 0.0
