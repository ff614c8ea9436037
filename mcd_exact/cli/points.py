"""The points that `eval` is asked for, by --at, --points and --grid."""

import itertools
import math
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import rational, vector, whole_number, without_brackets
from mcd_exact.measures import Measure
from mcd_exact.tables.points import read_points
from mcd_exact.tables.table import Reading

_PLAIN_NUMBER = re.compile(r"-?[0-9]+([./][0-9]+)?")
_DIRECTION_DECIMALS = 15  # as many as are right in a unit vector that was worked out in float64


class RequestedPoints(NamedTuple):
    points: list[Vector]
    labels: list[list[str]]  # the coordinates of each point, as they are printed
    readings: list[Reading]  # of the file of points, if there is one


class _Axis(NamedTuple):
    low: Fraction
    high: Fraction
    size: int

    def nodes(self) -> list[Fraction]:
        """Evenly spaced, with both ends. A single node is the low end."""
        step = (self.high - self.low) / max(self.size - 1, 1)
        return [self.low + i * step for i in range(self.size)]


def requested_points(
    measure: Measure, at: list[str], file: str | None, grid: str | None, degree_count: int
) -> RequestedPoints:
    """Those of `at`, then of the `file`, then of the `grid`. Each has a result at every degree."""
    typed = [
        [coordinate.strip() for coordinate in without_brackets(text).split(",")] for text in at
    ]
    points = [vector(coordinates, "the point", measure.n) for coordinates in typed]
    labels = [list(map(_label, texts, point)) for texts, point in zip(typed, points)]
    readings: list[Reading] = []
    if file:
        points += read_points(file, measure.n, measure.names, readings)
    if grid is not None:
        points += _grid_points(measure, grid, degree_count)
    labels += [list(map(number_text, point)) for point in points[len(typed) :]]
    return RequestedPoints(points, labels, readings)


def _label(typed: str, coordinate: Fraction) -> str:
    """A plain decimal or fraction is printed as it was typed."""
    return typed if _PLAIN_NUMBER.fullmatch(typed) else number_text(coordinate)


def _grid_points(measure: Measure, grid: str, degree_count: int) -> list[Vector]:
    """On a sphere the axes are angles, and the points are rounded unit vectors."""
    from mcd_exact.plots.charts import chart, charted_points

    on_a_variety = bool(measure.variety.rules)
    axes = _axes(grid, len(chart(measure, 0)) if on_a_variety else measure.n)
    result_count = math.prod(axis.size for axis in axes) * degree_count
    noun = "results" if degree_count > 1 else "points"
    limits.POINTS.check(result_count, f"the number of {noun}")
    nodes = list(itertools.product(*(axis.nodes() for axis in axes)))
    if not on_a_variety:
        return nodes
    directions = charted_points(measure, list(np.array(nodes, dtype=float).T))
    return [tuple(Fraction(f"{x:.{_DIRECTION_DECIMALS}f}") for x in point) for point in directions]


def _axes(grid: str, axis_count: int) -> list[_Axis]:
    ranges = [part.split(":") for part in grid.split(",")]
    if len(ranges) != axis_count or any(len(fields) != 3 for fields in ranges):
        raise InputError(
            f"--grid is {quoted(grid)}: give LOW:HIGH:COUNT for each of {axis_count} axes, "
            "with commas between"
        )
    return [
        _Axis(
            rational(low, "a grid's end"),
            rational(high, "a grid's end"),
            whole_number(size, "a grid's count", 1),
        )
        for low, high, size in ranges
    ]
