"""`auto` for the paper's estimator: one resolution for all points, from the moments alone.

The moments up to degree 2d determine the projection of the density onto the polynomials of that
degree. That projection oscillates and may be negative, but it serves as a pilot: a rough first
estimate for others to be compared with. The resolution is chosen whose estimate is nearest to the
pilot in L2, away from the edges of the support. This is a heuristic, with no guarantee, and so are
its constants.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, BoolArray, FloatArray, Floats, accurate_number, accurately
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import on_a_grid, without_uncertainty
from mcd_exact.measures.classical_weights.pieces import InPieces
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import IntervalStage
from mcd_exact.recovery.truth import true_floats

_EDGE = 0.2  # the share of each bounded stage's interval that is left out, at either end
_FEWEST_TO_TRIM = 5  # a stage with fewer nodes has none to spare at its ends
_MOST_NODES = 8000  # of the grid, about
_MOST_WORK = 4e9  # multiplications for each candidate; a node takes about (dim V_d)^2
_FEWEST_SAMPLED = 400  # so many nodes are kept, whatever they cost
_ROUNDS = 5  # of the search; the last compares scales that differ by 2^(1/16)


class _Pilot(NamedTuple):
    """The pilot's values at the nodes of a quadrature rule, which are columns."""

    nodes: FloatArray
    weights: FloatArray
    values: FloatArray


@lru_cache(maxsize=256)
def choose_resolution(measure: Measure, degree: int, mollifier: Mollifier) -> Mollifier:
    """The mollifier of this kind whose density estimate at this degree is nearest to the pilot."""
    grid, pilot = _pilot_on_a_grid(measure, degree)
    half_width = float(np.ptp(pilot.nodes, axis=1).min()) / 2
    interior = _interior(grid)
    pilot = _Pilot(pilot.nodes[:, interior], pilot.weights[interior], pilot.values[interior])
    affordable = max(_FEWEST_SAMPLED, int(_MOST_WORK / measure.variety.dimension(degree) ** 2))
    if len(pilot.weights) > affordable:
        pilot = _subsample(pilot, affordable)
    distance = cache(partial(_squared_distance, FloatEngine(measure, degree), pilot))

    # First every octave, from twice the support's width to about its half-width over 2d. Then the
    # best scale and its two neighbours, ever closer together.
    ratio = 2.0
    octaves = int(math.log2(8 * degree + 8))
    scales = [4 * half_width / ratio**i for i in range(octaves + 1)]
    for _ in track(range(_ROUNDS), "choosing the resolution"):
        best_scale = min(scales, key=lambda scale: distance(mollifier.at_scale(scale)))
        ratio = math.sqrt(ratio)
        scales = [best_scale, best_scale * ratio, best_scale / ratio]
    best = mollifier.at_scale(best_scale)
    if distance(best) == math.inf:
        raise LimitError("no resolution can be chosen in float64 for this problem: give one")
    return best


def _squared_distance(engine: FloatEngine, pilot: _Pilot, mollifier: Mollifier) -> float:
    """Between the mollifier's estimate and the pilot, in L2. Infinite if it is beyond float64."""
    variety = engine.measure.variety
    origin = (Fraction(0),) * variety.n  # the norm is the same at every point
    norm_squared = float(
        accurate_number(partial(mollifier.norm_squared, variety, origin), FLOAT_BITS)
    )
    try:
        with np.errstate(all="ignore"):
            estimate = norm_squared / engine.diagonal_at(mollifier, pilot.nodes)[0]
            return float(pilot.weights @ (estimate - pilot.values) ** 2)
    except LimitError:
        return math.inf


def _pilot_on_a_grid(measure: Measure, degree: int) -> tuple[Grid, _Pilot]:
    """A Gauss grid on a shape that holds the support, and the pilot at all of its nodes."""
    if isinstance(measure, ShapedMeasure) and measure.unbounded:
        # Lebesgue measure has no orthogonal polynomials there, but the density itself is known.
        grid = _grid_for(measure.basis, degree)
        nodes = grid.nodes(FLOATS)
        return grid, _Pilot(nodes, grid.weights(FLOATS), true_floats(measure, nodes.T))
    basis = measure.reference_basis(degree)
    grid = _grid_for(basis, degree)
    weights = grid.weights(FLOATS)
    coefficients = _pilot_coefficients(measure, basis, 2 * degree)
    weighted_values = grid.transform(2 * degree, FLOATS).synthesise(coefficients[:, None])[:, 0]
    values = weighted_values / np.sqrt(weights) / _volume(measure, basis)
    return grid, _Pilot(grid.nodes(FLOATS), weights, values)


def _grid_for(basis: Basis, degree: int) -> Grid:
    """Exact beyond degree 3d, if the limit on nodes allows that."""
    wanted_count = 3 * degree // 2 + 8
    affordable_count = int(_MOST_NODES ** (1 / basis.dimension) / 1.4)
    return Grid.with_count(basis, max(2, min(wanted_count, affordable_count)))


def _pilot_coefficients(measure: Measure, basis: Basis, degree: int) -> FloatArray:
    """The integrals of the basis against the measure."""
    gridded = on_a_grid(measure, degree // 2)
    if gridded is None or isinstance(measure.survey, InPieces):
        exact = without_uncertainty(measure)
        guard_bits = 5 * degree + 32  # for cancellation in the change from monomials
        integrals = accurately(
            lambda ctx: basis.apply(exact.moments(degree, ctx), ctx),
            FLOAT_BITS,
            guard_bits,
            effort=ANALYSIS_EFFORT,
        )
        return integrals.astype(float)
    # A density's values on a grid give the same numbers sooner.
    sampled = gridded.sampled((degree + 1) // 2, Floats(FLOAT_BITS, ANALYSIS_EFFORT))
    weighted_values = sampled.values * np.sqrt(sampled.grid.weights(FLOATS))
    return sampled.grid.transform(degree, FLOATS).analyse(weighted_values[:, None])[:, 0]


def _volume(measure: Measure, basis: Basis) -> float:
    """The reference measure of the basis' shape. For data, that is a box, and spheres count 1."""
    if isinstance(measure, ShapedMeasure):
        return float(accurate_number(measure.volume, FLOAT_BITS))
    sides = [2 * float(row[i] or 1) for i, row in enumerate(basis.frame.matrix(FLOATS))]
    return math.prod(
        side for side, stage in zip(sides, basis.stages) if type(stage) is IntervalStage
    )


def _interior(grid: Grid) -> BoolArray:
    """For each node, whether it is away from the edges, where every estimate is poor."""
    interior = np.ones(grid.counts, dtype=bool)
    for j, stage in enumerate(grid.basis.stages):
        has_edges = not stage.harmonic  # a whole sphere has none
        if has_edges and grid.counts[j] >= _FEWEST_TO_TRIM:
            low, high = map(float, stage.interval)
            shares = (grid.rule(j, FLOATS)[0] - low) / (high - low)
            np.moveaxis(interior, j, 0)[np.abs(shares - 0.5) > 0.5 - _EDGE] = False
    return interior.ravel()


def _subsample(pilot: _Pilot, count: int) -> _Pilot:
    """So many nodes, favouring those where the density is large, and weighted to make up for that.

    Multiples of the golden section take the place of random numbers, so the choice is repeatable.
    """
    importance = 1 + pilot.values**2 / np.average(pilot.values**2, weights=pilot.weights)
    cumulative = np.cumsum(pilot.weights * importance)
    quantiles = (np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    chosen = np.searchsorted(cumulative, quantiles * cumulative[-1])
    return _Pilot(pilot.nodes[:, chosen], 1 / importance[chosen], pilot.values[chosen])
