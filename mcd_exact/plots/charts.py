"""Flat coordinates on a variety, and the values to be drawn at their points."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, accurate_number
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import InputError, LimitError, collecting, warn
from mcd_exact.geometry.shapes import holds_point
from mcd_exact.geometry.varieties import IdealVariety, UnitSphere
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure, Product, Samples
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
    else:
        lows, highs = zip(*(shape.bounds[i] for shape in measure.support))
        low, high = min(lows), max(highs)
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
    """log10 of the kernel, NaN where it is 0: from float64 where that keeps 3 digits, else Arb."""
    flat = points.reshape(-1, points.shape[-1])
    with collecting():
        rough = bool(kernel.measure.survey.obstacle)  # then no engine can do better
        try:
            values = kernel(flat, digits=3, engine="float")
            poor = np.array([1000 * value._radius > value._midpoint for value in values])
        except LimitError:
            if rough:
                raise
            values, poor = np.empty(len(flat), dtype=object), np.ones(len(flat), dtype=bool)
        if poor.any() and not rough:
            values[poor] = kernel(flat[poor], digits=3, engine="arb")
    if any(value.correct_digits < 2 for value in values[poor]):
        warn("some of the plotted values have fewer than 2 correct digits")
    return np.array(
        [log10(value.midpoint) if value._midpoint > 0 else math.nan for value in values]
    ).reshape(points.shape[:-1])


def density_estimate(kernel: Kernel, points: Array) -> Array:
    if not kernel.mollifier.homogeneous:
        return np.asarray(kernel.density(points, digits=3), dtype=float)
    logs = log_kernel(kernel, points)
    estimates: Array = 10 ** np.minimum(
        log10(kernel.norm_squared(digits=8, engine="arb").midpoint) - logs, 300
    )
    return estimates


def true_density(measure: Measure, points: Array) -> Array:
    assert isinstance(measure, DensityMeasure)
    flat = points.reshape(-1, measure.n)
    inside = np.array(
        [holds_point(measure.support, tuple(map(Fraction, x))) for x in flat.tolist()]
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
