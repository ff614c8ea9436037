"""The points that a command is asked for: by --at, in a table, or by --grid."""

import itertools
import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, collecting, quoted
from mcd_exact.basics.numbers import rational, vector, whole_number, without_brackets
from mcd_exact.cli import advice, terminal
from mcd_exact.measures import Measure, Samples, angle_points
from mcd_exact.measures.angle_points import AngleColumns
from mcd_exact.tables.angles import Angles
from mcd_exact.tables.options import Options
from mcd_exact.tables.points import read_points, read_values
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import Reading

_PLAIN_NUMBER = re.compile(r"-?[0-9]+([./][0-9]+)?")
_USUAL_DIGITS = 30  # as a kernel has by default
_DIRECTION_DECIMALS = 15  # as many as are right in a unit vector that was worked out in float64


@dataclass(frozen=True)
class Point:
    vector: Vector  # what is evaluated at
    coordinates: list[str]  # of that vector, as they are printed
    angles: dict[str, str] = field(default_factory=dict)  # by name, if it was given as angles

    @staticmethod
    def of(vector: Vector) -> "Point":
        return Point(vector, list(map(number_text, vector)))

    def __str__(self) -> str:
        if self.angles:
            return ", ".join(f"{name} {angle}" for name, angle in self.angles.items())
        return ", ".join(self.coordinates)


class _Axis(NamedTuple):
    low: Fraction
    high: Fraction
    size: int

    def nodes(self) -> list[Fraction]:
        """Evenly spaced, with both ends. A single node is the low end."""
        step = (self.high - self.low) / max(self.size - 1, 1)
        return [self.low + i * step for i in range(self.size)]


class PointReader:
    """Reads the points of one command, and keeps an account of how they were read.

    On the circle and the 2-sphere they may be angles: in the `unit`, or as the samples are.
    `digits` are those of the results, where a command lets them be chosen.
    """

    def __init__(self, measure: Measure, unit: str | None, digits: int = _USUAL_DIGITS) -> None:
        self.readings: list[Reading] = []
        self._measure = measure
        self._unit = unit
        self._digits = digits
        self._remarks: list[str] = []  # on points that a nearby direction stands for
        if unit is not None:
            angle_points.in_standard_order(measure, unit)  # refuses a unit that does not fit

    def requested(
        self, at: list[str], file: str | None, grid: str | None, degree_count: int
    ) -> list[Point]:
        """Those of `at`, then the `file`, then the `grid`. Each has a result at every degree."""
        points = [self.typed(text) for text in at]
        if file:
            points += self._in_file(file)
        if grid is not None:
            points += self._on_grid(grid, degree_count)
        return points

    def typed(self, text: str) -> Point:
        parts = [part.strip() for part in without_brackets(text).split(",")]
        if columns := self._angle_columns((), len(parts)):
            (point,) = self._at_angles([vector(parts, "the point")], columns.angles, "--at")
            return point
        self._refuse_other_width(text, len(parts))
        coordinates = vector(parts, "the point", self._measure.n)
        return Point(coordinates, list(map(_label, parts, coordinates)))

    def with_values(self, file: str, quantity: str) -> tuple[list[Point], list[Fraction]]:
        """The points of a table, and the values of the `quantity` beside them."""
        n = self._measure.n
        if columns := self._angle_columns_of(file, value_count=1):
            rows, values = read_values(file, n - 1, quantity, columns.names, self.readings)
            return self._at_angles(rows, columns.angles, file), values
        rows, values = read_values(file, n, quantity, self._measure.names, self.readings)
        return list(map(Point.of, rows)), values

    def with_remarks(self, document: Mapping[str, object]) -> terminal.Document:
        """The document, with "directions" if nearby ones stand for some of its points."""
        if not self._remarks:
            return dict(document)
        return {**document, "directions": self._remarks}

    def note_remarks(self) -> None:
        for remark in self._remarks:
            sys.stdout.flush()  # so that the note follows the results
            terminal.note("note", f"{remark}, which --json gives as the point")

    def _refuse_other_width(self, text: str, width: int) -> None:
        """The fault may lie in how a table of samples was read, so that is told."""
        measure = self._measure
        if width != measure.n and isinstance(measure, Samples) and not measure.sphere:
            for reading in measure.readings:
                raise InputError(
                    f"the point {quoted(text)} has {width} coordinates: give {measure.n}, or set "
                    f"`columns`, since each row of {reading.file} is a sample in "
                    f"{quoted(list(reading.columns))}"
                )

    def _in_file(self, file: str) -> list[Point]:
        n = self._measure.n
        if columns := self._angle_columns_of(file, value_count=0):
            rows = read_points(file, n - 1, columns.names, self.readings)
            return self._at_angles(rows, columns.angles, file)
        return list(map(Point.of, read_points(file, n, self._measure.names, self.readings)))

    def _on_grid(self, grid: str, degree_count: int) -> list[Point]:
        """On spheres the axes are angles. Without a unit, the points are rounded as in a plot."""
        from mcd_exact.plots.charts import chart, charted_points

        measure = self._measure
        on_a_variety = bool(measure.variety.rules)
        axes = _axes(grid, len(chart(measure, 0)) if on_a_variety else measure.n)
        result_count = math.prod(axis.size for axis in axes) * degree_count
        noun = "results" if degree_count > 1 else "points"
        limits.POINTS.check(result_count, f"the number of {noun}")
        nodes = list(itertools.product(*(axis.nodes() for axis in axes)))
        if not on_a_variety:
            return list(map(Point.of, nodes))
        if self._unit is not None:
            angles = angle_points.in_standard_order(measure, self._unit)
            return self._at_angles(nodes, angles, "--grid")
        directions = charted_points(measure, list(np.array(nodes, dtype=float).T))
        return [Point.of(tuple(map(_rounded, direction))) for direction in directions]

    def _angle_columns_of(self, file: str, value_count: int) -> AngleColumns | None:
        """`value_count` of the table's columns are known to be no coordinates."""
        if not angle_points.has_angles(self._measure):
            return None
        with collecting():  # the table is opened again, and warns then
            table = open_table(file, Options(expected_names=["x1"]))
            width = len(table.data_columns()) - value_count
        return self._angle_columns(table.names, width)

    def _angle_columns(self, labels: Sequence[str], width: int) -> AngleColumns | None:
        measure = self._measure
        columns = angle_points.angle_columns(measure, labels, width, self._unit)
        if columns is None and angle_points.has_angles(measure) and width == measure.n - 1:
            raise InputError(
                f"a point on {measure.variety} needs {measure.n} coordinates, and this has "
                f"{width}: give {measure.n}, or for angles add `--point-angles degrees`, or "
                "another unit"
            )
        return columns

    def _at_angles(self, rows: list[Vector], angles: Angles, label: str) -> list[Point]:
        try:
            vectors, remark = angle_points.directions_near(rows, angles, self._digits, label)
        except InputError as error:  # its advice is worded for samples
            raise InputError(advice.with_flag(error, "angles", "--point-angles")) from None
        if remark and remark not in self._remarks:
            self._remarks.append(remark)
        names = _angle_names(angles)
        return [
            Point(vector, list(map(number_text, vector)), dict(zip(names, map(number_text, row))))
            for vector, row in zip(vectors, rows)
        ]


def _angle_names(angles: Angles) -> list[str]:
    """What each column holds. A name says so if its unit is the radian."""
    names = ["azimuth", "colatitude"] if angles.colatitude else ["longitude", "latitude"]
    if len(angles.columns) == 1:
        names = ["angle"]
    suffix = "_rad" if angles.radians else ""
    return [names[i] + suffix for i in angles.columns]


def _label(typed: str, coordinate: Fraction) -> str:
    """A plain decimal or fraction is printed as it was typed."""
    return typed if _PLAIN_NUMBER.fullmatch(typed) else number_text(coordinate)


def _rounded(coordinate: float) -> Fraction:
    return Fraction(f"{coordinate:.{_DIRECTION_DECIMALS}f}")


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
