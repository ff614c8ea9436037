"""Flat coordinates on a variety, and the values to be drawn at their points."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics.errors import InputError, collecting, warn
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import IdealVariety, UnitSphere
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.measures import Box, Measure, Product, Samples
from mcd_exact.measures.data import DataMeasure
from mcd_exact.mollifiers import Zonal
from mcd_exact.recovery.growth import earlier_degree, geometry_decides, outgrows_support

Axis = tuple[str, float, float]  # a label and a range
WORLD = [("Mollweide's equal-area map; the grid is 60° by 30°", -2.0, 2.0), ("", -1.0, 1.0)]


def chart(measure: Measure, degree: int) -> list[Axis]:
    """The axes of a picture of the variety: angles in degrees on spheres, coordinates elsewhere."""
    variety = measure.variety
    axes: list[Axis] = []
    for factor, block in variety.blocks:
        if isinstance(factor, UnitSphere):
            angle = (
                f"angle of (x{block.start + 1}, x{block.stop})" if factor.n == 2 else "longitude"
            )
            axes += [
                (f"{angle} (degrees)", -180, 180),
                *[("latitude (degrees)", -90, 90)] * (factor.n - 2),
            ]
        else:
            axes += [
                (_name(measure, i), *_range(measure, degree, i))
                for i in range(block.start, block.stop)
            ]
    if len(axes) > 2 or (
        isinstance(variety, IdealVariety) and not (isinstance(measure, Samples) and len(axes) == 2)
    ):
        raise InputError(
            f"{variety} cannot be drawn: plots are for a line, the plane, the circle, "
            "the 2-sphere and their like"
        )
    return axes


def _name(measure: Measure, i: int) -> str:
    """A dollar sign would start a formula."""
    given = measure.names[i] if measure.names else ""
    return "".join(filter(str.isprintable, given[:40])).replace("$", r"\$") or f"x{i + 1}"


def _range(measure: Measure, degree: int, i: int) -> tuple[float, float]:
    """Coordinate i's range on the support, with a margin."""
    if isinstance(measure, DataMeasure):
        low, high = measure.extent(degree)[i]
    elif isinstance(measure, Product):
        owners = [(factor, j) for factor in measure.factors for j in range(factor.n)]
        return _range(owners[i][0], degree, owners[i][1])
    elif isinstance(measure, Box):
        low, high = measure.window.sides[i]
    else:
        assert isinstance(measure.support, Shapes)
        low, high = measure.support.bounds[i]
    return float(low - (high - low) / 5), float(high + (high - low) / 5)


def charted_points(measure: Measure, coordinates: Sequence[Array]) -> Array:
    """The points, along a last axis, with these coordinates in the `chart`."""
    remaining, x = list(coordinates), []
    for factor, _ in measure.variety.blocks:
        if isinstance(factor, UnitSphere):
            angle = np.radians(remaining.pop(0))
            height = np.radians(remaining.pop(0)) if factor.n == 3 else 0 * angle
            x += [np.cos(angle) * np.cos(height), np.sin(angle) * np.cos(height), np.sin(height)][
                : factor.n
            ]
        else:
            x += [remaining.pop(0) for _ in range(factor.n)]
    return np.stack(x, axis=-1)


def mollweide(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """From degrees to the ellipse of half-axes 2 and 1."""
    angles = np.linspace(-math.pi / 2, math.pi / 2, 2001)
    sines = (2 * angles + np.sin(2 * angles)) / math.pi
    angle = np.interp(np.sin(np.radians(latitude)), sines, angles)
    return longitude / 90 * np.cos(angle), np.sin(angle)


def points_on(measure: Measure, axes: Sequence[Axis], grid: Sequence[Array]) -> Array:
    """`charted_points`, also for the map of the world. Beyond its edge the map continues."""
    if list(axes) != WORLD:
        return charted_points(measure, grid)
    angle = np.arcsin(grid[1])
    latitude = np.degrees(np.arcsin((2 * angle + np.sin(2 * angle)) / math.pi))
    return charted_points(measure, [90 * grid[0] / np.cos(angle), latitude])


def leaves_support(kernel: Kernel, points: Array) -> Array:
    """Where the estimate is meaningless: by geometry, or else by the kernel's growth."""
    measure, mollifier, support = kernel.measure, kernel.mollifier, kernel.measure.support
    rows = [tuple(map(Fraction, x)) for x in points.reshape(-1, measure.n).tolist()]
    if mollifier.automatic:  # where no mollifier settles, none fits
        moves = evaluator_of(kernel).choice.movements(rows)
        off = [support is not None and not support.contains_point(x) for x in rows]
        return np.reshape((np.array(moves) > 0.2) | off, points.shape[:-1])
    if support and (geometry_decides(measure, mollifier) or isinstance(mollifier, Zonal)):
        inside = [mollifier.fits(measure.variety, x, support) for x in rows]
        return ~np.reshape(inside, points.shape[:-1])
    if support or kernel.degree < 3:
        return np.zeros(points.shape[:-1], dtype=bool)
    degree = kernel.degree
    logs = log_kernel(Kernel(measure, degree, mollifier), points)
    earlier_logs = log_kernel(Kernel(measure, earlier_degree(degree), mollifier), points)
    classical_logs = log_kernel(Kernel(measure, degree), points)
    with np.errstate(over="ignore"):  # in units of the kernel itself, which may be beyond float64
        earlier = 10 ** (earlier_logs - logs)
        classical = 10 ** (classical_logs - logs)
        return outgrows_support(measure.variety, degree, 1.0, earlier, classical)


def log_kernel(kernel: Kernel, points: Array) -> Array:
    with collecting() as warnings:
        logs = kernel.floats(points, "log10", digits=3)
    if warnings and not kernel.measure.survey.obstacle:
        warn(warnings[-1])
    return logs


def density_estimate(kernel: Kernel, points: Array) -> Array:
    with collecting():
        return np.minimum(kernel.floats(points, "density", digits=3), 1e300)


def cell_centres(axes: Sequence[Axis], count: int) -> list[Array]:
    return list(
        np.meshgrid(
            *(low + (high - low) * (np.arange(count) + 0.5) / count for _, low, high in axes)
        )
    )
