"""Flat coordinates on a variety, and the values to be drawn at their points."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, accurate_number
from mcd_exact.basics.errors import InputError, collecting, warn
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import IdealVariety, UnitSphere
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Box, Measure, Product, Samples
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.shaped import DensityMeasure

Axis = tuple[str, float, float]  # a label and a range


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
                (f"x{i + 1}", *_range(measure, degree, i)) for i in range(block.start, block.stop)
            ]
    if len(axes) > 2 or (
        isinstance(variety, IdealVariety) and not (isinstance(measure, Samples) and len(axes) == 2)
    ):
        raise InputError(
            f"{variety} cannot be drawn: plots are for a line, the plane, the circle, "
            "the 2-sphere and their like"
        )
    return axes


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


def log_kernel(kernel: Kernel, points: Array) -> Array:
    with collecting() as warnings:
        logs = kernel.floats(points, "log10", digits=3)
    if warnings and not kernel.measure.survey.obstacle:
        warn(warnings[-1])
    return logs


def density_estimate(kernel: Kernel, points: Array) -> Array:
    with collecting():
        return np.minimum(kernel.floats(points, "density", digits=3), 1e300)


def true_density(measure: Measure, points: Array) -> Array:
    assert isinstance(measure, DensityMeasure)
    flat = points.reshape(-1, measure.n)
    inside = np.array(
        [measure.support.contains_point(tuple(map(Fraction, x))) for x in flat.tolist()]
    )
    values, factor = (
        np.zeros(len(flat)),
        float(accurate_number(measure.normalization, 53, effort=2)),
    )
    with np.errstate(all="ignore"):
        values[inside] = measure.density(list(flat[inside].T), FLOATS) * factor
    return values.reshape(points.shape[:-1])


def cell_centres(axes: Sequence[Axis], count: int) -> list[Array]:
    return list(
        np.meshgrid(
            *(low + (high - low) * (np.arange(count) + 0.5) / count for _, low, high in axes)
        )
    )
