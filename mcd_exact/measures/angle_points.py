"""Points of the circle or the 2-sphere that are given as angles, as samples may be.

The coordinates of such a point are irrational, and a kernel is evaluated only at rational points.
So the point is replaced by a direction with decimal coordinates, far nearer to it than the digits
asked for can show. A result is certified for that direction, and the user is told so.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.basics.aliases import Points, Vector
from mcd_exact.basics.errors import InputError, choice, collecting, warn
from mcd_exact.basics.names import coordinate_columns, folded
from mcd_exact.geometry.points import exact_points, labels_and_width
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures.base import Measure
from mcd_exact.measures.directions import check_directions, directions
from mcd_exact.measures.samples import Samples
from mcd_exact.tables.angles import (
    ANGLE_UNITS,
    Angles,
    angles_in,
    geographic_columns,
    suggest_colatitude,
)
from mcd_exact.tables.sources import Chunk
from mcd_exact.tables.table import ArrayTable

# A direction has so many more decimals than the result has digits. This is a heuristic, which
# makes the two values agree in practice. No certificate rests on it.
_EXTRA_DECIMALS = 20
_GUARD_BITS = 8  # so that a coordinate is off by under 0.01 of its last decimal before the rounding
_RIGHT_ANGLE = 90  # degrees


class AngleColumns(NamedTuple):
    """How to read points as angles. Without `names`, their columns are taken as they stand."""

    angles: Angles
    names: Sequence[str] = ()


class Directions(NamedTuple):
    vectors: list[Vector]
    remark: str | None  # says that they are only near the points; None if they are the points


def has_angles(measure: Measure) -> bool:
    """Whether the measure is on the circle or the 2-sphere."""
    return isinstance(measure.variety, UnitSphere) and measure.n <= 3


def convention(measure: Measure, unit: str | None = None) -> AngleColumns | None:
    """The angles that `unit` names, or else those of the samples, in the order of their columns."""
    of_samples = None
    if isinstance(measure, Samples) and measure.angles_read:
        of_samples = AngleColumns(measure.angles_read, measure.source.names)
    if unit is None:
        return of_samples
    unit = choice("unit of angles", unit, ANGLE_UNITS)
    if of_samples and of_samples.angles.unit == unit:
        return of_samples
    return AngleColumns(in_standard_order(measure, unit))


def in_standard_order(measure: Measure, unit: str) -> Angles:
    """Longitude and then latitude, or colatitude and then azimuth."""
    unit = choice("unit of angles", unit, ANGLE_UNITS)
    if not has_angles(measure):
        raise InputError(
            f"angles are for the circle and the 2-sphere, and this is {measure.variety}: "
            "give coordinates, and no unit"
        )
    angles = angles_in((), np.zeros((measure.n - 1, 1)), unit, None)
    if angles is None:
        raise InputError("a point of the circle has no colatitude: give degrees or radians")
    return angles


def angle_columns(
    measure: Measure, labels: Sequence[str], width: int, unit: str | None = None
) -> AngleColumns | None:
    """How to read points of `width` columns as angles, or None if they are vectors.

    The columns' `labels` decide, if there are any. Otherwise points are angles if they have one
    column fewer than a vector, and there is a `convention`.
    """
    usual = convention(measure, unit)
    if not has_angles(measure) or coordinate_columns(labels, measure.names, measure.n):
        return None
    if usual and usual.names and set(map(folded, usual.names)) <= set(map(folded, labels)):
        return usual
    longitudes, latitudes = geographic_columns(labels)
    if measure.n == 3 and len(longitudes) == len(latitudes) == 1 and longitudes != latitudes:
        return _by_name([labels[longitudes[0]], labels[latitudes[0]]], usual)
    if usual is None or width != measure.n - 1:
        return None
    if measure.n == 3 and not usual.angles.colatitude and suggest_colatitude(labels):
        warn(
            f"points in {', '.join(labels)} are read {usual.angles}: for colatitude "
            "and azimuth, name them colat and azimuth, with _rad after each for radians"
        )
    return usual


def _by_name(names: list[str], usual: AngleColumns | None) -> AngleColumns:
    """Named angles are in the unit that their names say, or else the usual one, or else degrees."""
    with collecting():  # the warnings are about the sizes of the angles, and these are made up
        angles = angles_in(names, np.zeros((2, 1)), None, None)
    assert angles is not None
    if usual and usual.angles.radians and not any("deg" in name.lower() for name in names):
        angles = angles._replace(radians=True)
    return AngleColumns(angles, names)


def directions_near(rows: Sequence[Vector], angles: Angles, digits: int, label: str) -> Directions:
    """An exact direction for each row of angles, for results of so many `digits`.

    Each of its at most three coordinates is within 0.51 of a unit of the last decimal. So it is
    within 0.51 sqrt(3) < 0.89 such units of the point, and its angle to the point is below one.
    `label` is what errors call the rows.
    """
    if not rows:
        return Directions([], None)
    columns = [[angle.as_integer_ratio() for angle in column] for column in zip(*rows)]
    numbers = list(range(1, len(rows) + 1))
    chunk = Chunk(ArrayTable(rows, label), numbers, columns, [(1, 1)] * len(rows))
    check_directions([chunk], angles)
    decimals = digits + _EXTRA_DECIMALS
    bits = math.ceil(decimals * math.log2(10)) + _GUARD_BITS
    vectors = [
        tuple(round(Fraction(*ratio), decimals) for ratio in ratios)
        for ratios in zip(*directions(chunk, angles, bits))
    ]
    if all(_has_whole_sine(angle, angles.radians) for row in rows for angle in row):
        return Directions(vectors, None)
    remark = (
        f"points are read {angles}, and each is replaced by an exact direction within "
        f"1e-{decimals} radians: what is certified is the value for that direction"
    )
    return Directions(vectors, remark)


def _has_whole_sine(angle: Fraction, in_radians: bool) -> bool:
    """Whether its sine and cosine are among 0, 1 and -1, which the decimals hold exactly."""
    return angle == 0 if in_radians else angle % _RIGHT_ANGLE == 0


def read_as_angles(
    points: Points, measure: Measure, digits: int, unit: str | None = None
) -> tuple[Points, str | None]:
    """Points in angles as an array of `directions_near` them, and its remark. Others are kept."""
    if unit is None and not has_angles(measure):
        return points, None
    labels, width = labels_and_width(points, measure.n)
    columns = angle_columns(measure, labels, width, unit)
    if columns is None:
        return points, None
    rows, shape = exact_points(points, Variety(measure.n - 1), columns.names)
    vectors, remark = directions_near(rows, columns.angles, digits, "the points")
    return np.array(vectors, dtype=object).reshape(*shape, measure.n), remark


def as_vectors(points: Points, measure: Measure, digits: int) -> Points:
    """`read_as_angles`, with its remark as a warning."""
    vectors, remark = read_as_angles(points, measure, digits)
    if remark:
        warn(f"{remark}, which `Kernel.directions` gives")
    return vectors
