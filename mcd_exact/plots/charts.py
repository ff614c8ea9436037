"""Charts: flat coordinates in which a variety is drawn, and the points that they stand for."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.basics.errors import InputError
from mcd_exact.geometry.ideals import IdealVariety
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import UnitSphere
from mcd_exact.measures import Box, Measure, Product, Samples
from mcd_exact.measures.data import DataMeasure

_LONGEST_LABEL = 40  # characters of a column's name
_MARGIN_SHARE = 5  # the support's extent over this is shown beyond it, on either side
_MOST_SAMPLES = 5000  # that are looked at for a picture's range
_TAIL_SHARE = 0.025  # of the samples, that a picture of a density may leave out at either end
_LEAST_SHORTENING = 2.5  # of an axis, for which that is worth while
_MOLLWEIDE_SAMPLES = 2001  # between which the projection's angle is interpolated


class Axis(NamedTuple):
    label: str
    low: float
    high: float


# The whole 2-sphere in Mollweide's projection, which is an ellipse with half-axes 2 and 1.
WORLD = [Axis("Mollweide's equal-area map; the grid is 60° by 30°", -2.0, 2.0), Axis("", -1.0, 1.0)]


def is_world(axes: Sequence[Axis]) -> bool:
    return list(axes) == WORLD


def within_world(grid: Sequence[FloatArray]) -> BoolArray:
    """Which points of a grid on the `WORLD` axes are within the ellipse."""
    return grid[0] ** 2 / 4 + grid[1] ** 2 < 1


def chart(measure: Measure, degree: int) -> list[Axis]:
    """The axes of a picture of the variety: angles in degrees on spheres, coordinates elsewhere."""
    variety = measure.variety
    axes: list[Axis] = []
    for factor, block in variety.blocks:
        if not isinstance(factor, UnitSphere):
            for i in range(block.start, block.stop):
                axes.append(Axis(axis_label(measure, i), *_shown_range(measure, degree, i)))
        elif factor.n == 2:
            axes.append(Axis(f"angle of (x{block.start + 1}, x{block.stop}) (degrees)", -180, 180))
        else:
            axes.append(Axis("longitude (degrees)", -180, 180))
            axes += [Axis("latitude (degrees)", -90, 90)] * (factor.n - 2)
    # A variety that is given by equations has no chart, but samples in the plane can be shown.
    samples_in_the_plane = isinstance(measure, Samples) and len(axes) == 2
    if len(axes) > 2 or (isinstance(variety, IdealVariety) and not samples_in_the_plane):
        raise InputError(
            f"{variety} cannot be drawn: plots are for a line, the plane, the circle, "
            "the 2-sphere and their like"
        )
    return axes


def without_far_samples(axes: Sequence[Axis], measure: Measure) -> list[Axis]:
    """The chart for a picture of a density, which a few far samples would shrink to a spike.

    An axis that is shortened says so in its label.
    """
    if not isinstance(measure, Samples) or measure.variety.rules:
        return list(axes)
    shown = []
    for axis, column in zip(axes, measure.thinned(_MOST_SAMPLES)):
        start, end = np.quantile(column, [_TAIL_SHARE, 1 - _TAIL_SHARE]).tolist()
        margin = (end - start) / 2
        low, high = max(axis.low, start - margin), min(axis.high, end + margin)
        is_lost = 0 < _LEAST_SHORTENING * (high - low) < axis.high - axis.low
        shown.append(Axis(f"{axis.label} (far samples not shown)", low, high) if is_lost else axis)
    return shown


def axis_label(measure: Measure, i: int) -> str:
    """The name that the data has for coordinate i, made safe for Matplotlib, or else x1, x2, ..."""
    name = measure.names[i] if measure.names else ""
    printable = "".join(filter(str.isprintable, name[:_LONGEST_LABEL]))
    escaped = printable.replace("$", r"\$")  # a dollar sign would start a formula
    return escaped or f"x{i + 1}"


def _shown_range(measure: Measure, degree: int, i: int) -> tuple[float, float]:
    """Coordinate i's range on the support, with a margin."""
    if isinstance(measure, DataMeasure):
        low, high = measure.extent(degree)[i]
        if isinstance(measure, Samples):  # that interval is symmetric, and they may be skewed
            column = measure.thinned(_MOST_SAMPLES)[i]
            least, greatest = max(low, Fraction(column.min())), min(high, Fraction(column.max()))
            if least < greatest:
                low, high = least, greatest
    elif isinstance(measure, Product):
        coordinates = [(factor, j) for factor in measure.factors for j in range(factor.n)]
        factor, j = coordinates[i]
        return _shown_range(factor, degree, j)
    elif isinstance(measure, Box):
        low, high = measure.window.sides[i]
    elif isinstance(measure.support, Shapes):
        low, high = measure.support.bounds[i]
    else:  # the support is unknown, but the reference basis has a shape around it
        frame = measure.reference_basis(degree).frame
        half_width = Fraction(frame.sizes()[i].sum())
        low = frame.origin[i] - half_width
        high = frame.origin[i] + half_width
    margin = (high - low) / _MARGIN_SHARE
    return float(low - margin), float(high + margin)


def cell_centres(axes: Sequence[Axis], count: int) -> list[FloatArray]:
    """A grid with `count` equal cells along each axis, as an array for each coordinate."""
    centres = [low + (high - low) * (np.arange(count) + 0.5) / count for _, low, high in axes]
    return list(np.meshgrid(*centres))


def charted_points(measure: Measure, coordinates: Sequence[FloatArray]) -> FloatArray:
    """The points, along a last axis, with these coordinates in the `chart`."""
    remaining = iter(coordinates)
    x: list[FloatArray] = []
    for factor, _ in measure.variety.blocks:
        if not isinstance(factor, UnitSphere):
            x += [next(remaining) for _ in range(factor.n)]
        elif factor.n == 3:
            longitude = np.radians(next(remaining))
            latitude = np.radians(next(remaining))
            radius = np.cos(latitude)
            x += [np.cos(longitude) * radius, np.sin(longitude) * radius, np.sin(latitude)]
        else:
            angle = np.radians(next(remaining))
            x += [np.cos(angle), np.sin(angle)]
    return np.stack(x, axis=-1)


def points_on(measure: Measure, axes: Sequence[Axis], grid: Sequence[FloatArray]) -> FloatArray:
    """`charted_points`, also for the map of the world. Beyond its edge the map continues."""
    if not is_world(axes):
        return charted_points(measure, grid)
    theta = np.arcsin(grid[1])
    longitude = 90 * grid[0] / np.cos(theta)
    latitude = np.degrees(np.arcsin(_sine_of_latitude(theta)))
    return charted_points(measure, [longitude, latitude])


def mollweide(longitude: FloatArray, latitude: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From angles in degrees to the `WORLD` axes: (longitude cos(theta) / 90, sin(theta))."""
    thetas = np.linspace(-math.pi / 2, math.pi / 2, _MOLLWEIDE_SAMPLES)
    theta = np.interp(np.sin(np.radians(latitude)), _sine_of_latitude(thetas), thetas)
    return longitude / 90 * np.cos(theta), np.sin(theta)


def _sine_of_latitude(theta: FloatArray) -> FloatArray:
    """The equation that defines Mollweide's auxiliary angle theta, so that areas are kept."""
    return (2 * theta + np.sin(2 * theta)) / math.pi
