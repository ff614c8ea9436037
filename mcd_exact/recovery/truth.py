"""The density itself, where the measure knows it, to set beside an estimate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, accurate_number, balls
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import McdError
from mcd_exact.measures import Measure, Mixture, Samples
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.value import Value, bits_for, from_ball

Part = tuple[Fraction, DensityMeasure]


def density_parts(measure: Measure) -> list[Part] | None:
    """The weighted densities that it is the sum of. Atoms beside a density are left out."""
    if isinstance(measure, DensityMeasure):
        return [(Fraction(1), measure)]
    if not (isinstance(measure, Mixture) and measure.definite):
        return None
    parts = []
    for weight, part in zip(measure.weights, measure.parts):
        own = [] if isinstance(part, Samples) and part.atoms() else density_parts(part)
        if own is None:
            return None
        parts += [(weight * share, inner) for share, inner in own]
    return parts


def true_values(measure: Measure, points: Sequence[Vector], digits: int) -> list[Value | None]:
    """None where the density is unknown or infinite."""
    parts, bits = density_parts(measure), bits_for(digits) + 64
    if parts is None:
        return [None] * len(points)
    factors = [accurate_number(own.normalization, bits, effort=2) for _, own in parts]
    proved = not any(
        own.survey.blind or (own.normalize and own.survey.obstacle) for _, own in parts
    )
    found: list[Value | None] = []
    with balls(bits) as ctx, np.errstate(all="ignore"):
        for point in points:
            value, x = None, measure.variety.locate(point, ctx)
            with suppress(McdError):
                terms = (
                    np.asarray(own.density(x, ctx)).item() * factor * ctx.number(weight)
                    for (weight, own), factor in zip(parts, factors)
                    if own.support.contains_point(point)
                )
                value = from_ball(sum(terms, ctx.number(0)), digits, "closed form")
            found.append(value if proved or value is None else _estimate(value))
    return found


def _estimate(value: Value) -> Value:
    """A callable gives floats, and a rough density's mass is a quadrature."""
    return replace(value, _radius=value.radius + abs(value.midpoint) / 10**4, status="estimate")


def true_floats(measure: Measure, points: Array) -> Array:
    """At points along the last axis."""
    flat: Any = points.reshape(-1, measure.n)
    exact, values = [tuple(map(Fraction, x)) for x in flat.tolist()], np.zeros(len(flat))
    for weight, own in density_parts(measure) or ():
        inside = np.array(list(map(own.support.contains_point, exact)))
        factor = float(weight) * float(accurate_number(own.normalization, 53, effort=2))
        with np.errstate(all="ignore"):
            values[inside] += own.density(list(flat[inside].T), FLOATS) * factor
    return values.reshape(points.shape[:-1])
