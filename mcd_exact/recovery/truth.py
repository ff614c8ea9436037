"""The density itself, where the measure knows it, to set beside an estimate."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Balls, FloatArray, Number, accurate_number, balls
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import McdError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures import Measure, Mixture, Samples
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.value import Value, bits_for, from_ball

_GUARD_BITS = 64  # for cancellation within a density's formula
# A Python callable gives floats, and a rough density's mass is a quadrature. Neither error is
# bounded, so this relative error is assumed for them.
_ASSUMED_ERROR = Fraction(1, 10**4)


class Part(NamedTuple):
    """One term of a measure that is a weighted sum of densities."""

    weight: Fraction
    measure: DensityMeasure


def density_parts(measure: Measure) -> list[Part] | None:
    """The weighted densities that the measure is the sum of, or None if it has no known density.

    Atoms beside a density are left out.
    """
    if isinstance(measure, DensityMeasure):
        return [Part(Fraction(1), measure)]
    if not (isinstance(measure, Mixture) and measure.definite):
        return None
    parts = []
    for weight, component in zip(measure.weights, measure.parts):
        if isinstance(component, Samples) and component.atoms():
            continue
        inner_parts = density_parts(component)
        if inner_parts is None:
            return None
        parts += [Part(weight * part.weight, part.measure) for part in inner_parts]
    return parts


def true_values(measure: Measure, points: Sequence[Vector], digits: int) -> list[Value | None]:
    """The density at each point, or None where it is unknown or infinite."""
    parts = density_parts(measure)
    if parts is None:
        return [None] * len(points)
    bits = bits_for(digits) + _GUARD_BITS
    normalizations = [accurate_number(part.measure.normalization, bits, effort=2) for part in parts]
    proved = all(_has_bounded_error(part.measure) for part in parts)
    values: list[Value | None] = []
    with balls(bits) as ctx, np.errstate(all="ignore"):
        for point in points:
            x = measure.variety.locate(point, ctx)
            try:
                ball = _sum_of_parts(parts, normalizations, point, x, ctx)
                value = from_ball(ball, digits, "closed form")
            except McdError:
                values.append(None)
            else:
                values.append(value if proved else _as_estimate(value))
    return values


def _sum_of_parts(
    parts: list[Part], normalizations: list[arb], point: Vector, x: list[Number], ctx: Balls
) -> arb:
    """The density at the exact `point`, whose place on the variety is x."""
    total = ctx.number(0)
    for (weight, measure), normalization in zip(parts, normalizations):
        if measure.support.contains_point(point):
            density = np.asarray(measure.density(x, ctx)).item()
            total = total + density * normalization * ctx.number(weight)
    return total


def _has_bounded_error(measure: DensityMeasure) -> bool:
    is_callable = measure.survey.only_sampled or measure.survey.tabulated
    mass_is_a_quadrature = measure.normalize and measure.survey.obstacle
    return not (is_callable or mass_is_a_quadrature)


def _as_estimate(value: Value) -> Value:
    radius = value.radius + abs(value.midpoint) * _ASSUMED_ERROR
    return replace(value, _radius=radius, status="estimate")


def true_floats(measure: Measure, points: FloatArray) -> FloatArray:
    """The density in float64, at points whose coordinates lie along the last axis."""
    rows = points.reshape(-1, measure.n)
    exact_rows = [tuple(map(Fraction, row)) for row in rows.tolist()]
    values = np.zeros(len(rows))
    for weight, part in density_parts(measure) or ():
        inside = np.array(list(map(part.support.contains_point, exact_rows)))
        factor = float(weight) * float(accurate_number(part.normalization, FLOAT_BITS, effort=2))
        with np.errstate(all="ignore"):
            values[inside] += part.density(list(rows[inside].T), FLOATS) * factor
    return values.reshape(points.shape[:-1])
