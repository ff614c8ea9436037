"""A resolution chosen from the moments alone. This is a heuristic, with no guarantee.

The moments up to degree 2d determine the projection of the density onto the polynomials of that
degree. That projection oscillates and may be negative, but as a pilot it serves: the resolution is
chosen whose estimate is nearest to it in L2, away from the edges of the support.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, Floats, accurate_number, accurately
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.measures import Box, Measure
from mcd_exact.measures.capabilities import (
    on_a_grid,
    without_uncertainty,
)
from mcd_exact.measures.classical_weights.pieces import InPieces
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import IntervalStage, SignStage, SphereStage
from mcd_exact.recovery.truth import true_floats

_EDGE = 0.2  # the share of each bounded stage's interval that is left out, at either end
_MAX_NODES, _WORK = 8000, 4e9  # the latter in multiplications, for each candidate


def _pilot_coefficients(measure: Measure, basis: Basis, degree: int) -> Array:
    """The integrals of the basis against the measure."""
    gridded = on_a_grid(measure, degree // 2)
    if gridded is None or isinstance(measure.survey, InPieces):
        exact = without_uncertainty(measure)
        integrals = accurately(
            lambda ctx: basis.apply(exact.moments(degree, ctx), ctx),
            53,
            5 * degree + 32,
            effort=ANALYSIS_EFFORT,
        )
        return integrals.astype(float)
    sampled = gridded.sampled(
        (degree + 1) // 2, Floats(53, ANALYSIS_EFFORT)
    )  # the same numbers, sooner
    values = sampled.values * np.sqrt(sampled.grid.weights(FLOATS))
    return sampled.grid.transform(degree, FLOATS).analyse(values[:, None])[:, 0]


def _volume(measure: Measure, basis: Basis) -> float:
    """The reference measure of the basis' shape."""
    if isinstance(measure, ShapedMeasure):
        return float(accurate_number(measure.volume, 53))
    sides = [2 * float(row[i] or 1) for i, row in enumerate(basis.frame.matrix(FLOATS))]
    return math.prod(
        side for side, stage in zip(sides, basis.stages) if type(stage) is IntervalStage
    )


@lru_cache(maxsize=256)
def choose(measure: Measure, degree: int, mollifier: Mollifier) -> Mollifier:
    unbounded = measure if isinstance(measure, Box) and not measure.shape.bounded else None
    basis = unbounded.basis if unbounded else measure.reference_basis(degree)
    grid = Grid.with_count(
        basis, max(2, min(3 * degree // 2 + 8, int(_MAX_NODES ** (1 / basis.sweeps) / 1.4)))
    )
    kept = np.ones(grid.counts, dtype=bool)
    for j, stage in enumerate(basis.stages):
        if type(stage) not in (SignStage, SphereStage) and grid.counts[j] > 4:
            low, high = map(float, stage.interval)
            share = (grid.rule(j, FLOATS)[0] - low) / (high - low)
            np.moveaxis(kept, j, 0)[np.abs(share - 0.5) > 0.5 - _EDGE] = False
    weights = grid.weights(FLOATS)
    nodes = grid.nodes(FLOATS)
    if unbounded:  # Lebesgue measure has no polynomials there, and the density is known
        pilot = true_floats(measure, nodes.T)[kept.ravel()]
    else:
        coefficients = _pilot_coefficients(measure, basis, 2 * degree)
        pilot = grid.transform(2 * degree, FLOATS).synthesise(coefficients[:, None])
        pilot = (pilot[:, 0] / np.sqrt(weights) / _volume(measure, basis))[kept.ravel()]
    size = float(np.ptp(nodes, axis=1).min()) / 2
    x, weights = nodes[:, kept.ravel()], weights[kept.ravel()]
    affordable = max(400, int(_WORK / measure.variety.dimension(degree) ** 2))
    if len(weights) > affordable:  # an even sample, which favours where the density is large
        importance = 1 + pilot**2 / np.average(pilot**2, weights=weights)
        shares = np.cumsum(weights * importance)
        marks = (np.arange(affordable) * (math.sqrt(5) - 1) / 2) % 1
        chosen = np.searchsorted(shares, marks * shares[-1])
        x, pilot, weights = x[:, chosen], pilot[chosen], 1 / importance[chosen]
    engine, origin = FloatEngine(measure, degree), (Fraction(0),) * measure.n

    @cache
    def distance(candidate: Mollifier) -> float:
        norm = float(
            accurate_number(lambda ctx: candidate.norm_squared(measure.variety, origin, ctx), 53)
        )
        try:
            with np.errstate(all="ignore"):
                return float(weights @ (norm / engine.diagonal_at(candidate, x)[0] - pilot) ** 2)
        except LimitError:
            return math.inf

    best, ratio = 4 * size, 2.0
    scales = [best / ratio**i for i in range(int(math.log2(8 * degree + 8)) + 1)]
    for _ in track(range(5), "choosing the resolution"):
        best, ratio = (
            min(scales, key=lambda scale: distance(mollifier.at_scale(scale))),
            math.sqrt(ratio),
        )
        scales = [best, best * ratio, best / ratio]
    if distance(mollifier.at_scale(best)) == math.inf:
        raise LimitError("no resolution can be chosen in float64 for this problem: give one")
    return mollifier.at_scale(best)
