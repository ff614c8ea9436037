"""The pilot on a known shape: the projection of the density onto polynomials.

The moments up to degree 2d determine the projection onto the polynomials of that degree. It
oscillates and may be negative, but its error is orthogonal to all that is smooth. So estimates are
compared with it in L2, away from the edges of the support.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, BoolArray, FloatArray, Floats, accurate_number, accurately
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import on_a_grid, without_uncertainty
from mcd_exact.measures.classical_weights.pieces import InPieces
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import IntervalStage
from mcd_exact.recovery.even_shares import even_shares
from mcd_exact.recovery.pilots.base import Pilot
from mcd_exact.recovery.trials import Trials
from mcd_exact.recovery.truth import true_floats

_EDGE = 0.2  # the share of each bounded stage's interval that is left out, at either end
_FEWEST_TO_TRIM = 5  # a stage with fewer nodes has none to spare at its ends
_MOST_NODES = 8000  # of the grid, about
_MOST_WORK = 4e9  # multiplications for each candidate; a node takes about (dim V_d)^2
_FEWEST_SAMPLED = 400  # so many nodes are kept, whatever they cost


class _OnGrid(NamedTuple):
    """The pilot's values at the nodes of a quadrature rule, which are columns."""

    nodes: FloatArray
    weights: FloatArray
    values: FloatArray


@dataclass(frozen=True)
class _InL2(Pilot):
    def distance(self, estimate: FloatArray) -> float:
        return float(self.weights @ (estimate - self.values) ** 2)


def projection(trials: Trials) -> Pilot:
    """The search for a round mollifier starts from twice the least width of the shape."""
    measure, degree, spread = trials.measure, trials.degree, trials.spread
    grid, pilot = _pilot_on_a_grid(measure, degree)
    half_width = float(np.ptp(pilot.nodes, axis=1).min()) / 2
    interior = _interior(grid)
    pilot = _OnGrid(pilot.nodes[:, interior], pilot.weights[interior], pilot.values[interior])
    affordable = max(_FEWEST_SAMPLED, int(_MOST_WORK / measure.variety.dimension(degree) ** 2))
    if len(pilot.weights) > affordable:
        pilot = _subsample(pilot, affordable)
    offsets = pilot.nodes - float_points([spread.mean])
    values = pilot.values * float(spread.axes.jacobian)
    if spread.shapes_mollifiers:
        return _InL2(offsets, pilot.weights, values)
    return _InL2(offsets, pilot.weights, values, 4 * half_width / spread.half_width)


def _pilot_on_a_grid(measure: Measure, degree: int) -> tuple[Grid, _OnGrid]:
    """A Gauss grid on a shape that holds the support, and the pilot at all of its nodes."""
    if isinstance(measure, ShapedMeasure) and measure.unbounded:
        # Lebesgue measure has no orthogonal polynomials there, but the density itself is known.
        grid = _grid_for(measure.basis, degree)
        nodes = grid.nodes(FLOATS)
        return grid, _OnGrid(nodes, grid.weights(FLOATS), true_floats(measure, nodes.T))
    basis = measure.reference_basis(degree)
    grid = _grid_for(basis, degree)
    weights = grid.weights(FLOATS)
    coefficients = _pilot_coefficients(measure, basis, 2 * degree)
    weighted_values = grid.transform(2 * degree, FLOATS).synthesise(coefficients[:, None])[:, 0]
    values = weighted_values / np.sqrt(weights) / _volume(measure, basis)
    return grid, _OnGrid(grid.nodes(FLOATS), weights, values)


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


def _subsample(pilot: _OnGrid, count: int) -> _OnGrid:
    """So many nodes, favouring those where the density is large, and weighted to offset that."""
    importance = 1 + pilot.values**2 / np.average(pilot.values**2, weights=pilot.weights)
    cumulative = np.cumsum(pilot.weights * importance)
    chosen = np.searchsorted(cumulative, even_shares(count) * cumulative[-1])
    return _OnGrid(pilot.nodes[:, chosen], 1 / importance[chosen], pilot.values[chosen])
