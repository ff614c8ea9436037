"""L2 and sup norms over shapes, by Gauss grids that are refined until they agree.

A shape is swept out by a few variables, one for each stage of its basis: a disc, say, by a position
along a diameter and one across it. Grids and searches are laid out in those stage variables, t. All
the norms, and all their errors, are estimates.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray, accurate_number
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import assemble

TOLERANCE = 1e-4  # the relative accuracy that is aimed at, in each norm

# These are heuristics, which trade time against accuracy.
_AGREEMENT = 5 * TOLERANCE  # between two grids; the finer one is better than their difference
_MOST_NODES = 30_000  # a grid is not refined beyond about this
_MOST_SLOW_NODES = 300  # the same, where each node is a computation in Arb
_SEARCH_ROUNDS = 4  # of the search for a maximum; each halves the step
_UNSEARCHED_SHARE = 5  # without that search, a maximum is taken to be good to one part in this


class Sizes(NamedTuple):
    """Absolute values of several functions, with a row for each and a column for each point."""

    values: FloatArray
    rounding: FloatArray  # the estimated error of each value


Method = Callable[[FloatArray], Sizes]  # its argument has a column for each point


class Mesh(NamedTuple):
    """A Gauss grid on a shape."""

    t: FloatArray  # a row for each stage variable, and a column for each node
    weights: FloatArray  # for the reference measure, so that they sum to the volume


class Norms(NamedTuple):
    """Each field has an entry for each function."""

    l2: FloatArray
    l2_error: FloatArray
    l2_rounding: FloatArray  # the part of `l2_error` that no finer grid would remove
    sup: FloatArray
    sup_error: FloatArray


def points_at(shape: ShapedMeasure, t: FloatArray) -> FloatArray:
    """The points of the shape, as columns, at which the stage variables are the columns of t."""
    stages = shape.basis.stages
    sweeps = [(row, stage.shrink(row, FLOATS)) for stage, row in zip(stages, t)]
    return stacked(shape.basis.frame.to_user(assemble(stages, sweeps), FLOATS))


def gauss_mesh(shape: ShapedMeasure, count: int) -> Mesh:
    """The grid with about `count` nodes along each stage."""
    grid = Grid.with_count(shape.basis, count)
    axes = [grid.rule(j, FLOATS)[0] for j in range(len(grid.counts))]
    volume = float(accurate_number(shape.volume, FLOAT_BITS))
    return Mesh(stacked(np.meshgrid(*axes, indexing="ij")), grid.weights(FLOATS) * volume)


def check_grids(shape: ShapedMeasure) -> None:
    """Refuse a shape whose second grid, which every norm needs, is too large."""
    second_count = _refined(_first_count(shape.basis.dimension, slow=False))
    Grid.with_count(shape.basis, second_count).check_size()


def norms_over(method: Method, shapes: tuple[ShapedMeasure, ...], slow: bool = False) -> Norms:
    """The norms of the method's functions over the union of the shapes.

    A `slow` method gets coarser grids, and its maxima are not searched for between the nodes.
    """
    dimension = shapes[0].basis.dimension
    most_nodes = _MOST_SLOW_NODES if slow else _MOST_NODES
    count = _first_count(dimension, slow)
    coarser_l2 = None
    while True:
        meshes = [gauss_mesh(shape, count) for shape in shapes]
        sizes_by_shape = [method(points_at(shape, mesh.t)) for shape, mesh in zip(shapes, meshes)]
        values = np.hstack([sizes.values for sizes in sizes_by_shape])
        rounding = np.hstack([sizes.rounding for sizes in sizes_by_shape])
        weights = np.concatenate([mesh.weights for mesh in meshes])
        l2 = _l2_norms(values, weights)
        l2_rounding = _l2_norms(rounding, weights)
        if coarser_l2 is not None:
            change = np.abs(l2 - coarser_l2)
            settled = (change <= _AGREEMENT * l2 + 2 * l2_rounding).all()  # both grids round
            next_node_count = len(weights) * 1.5**dimension
            if settled or next_node_count > most_nodes:
                break
        coarser_l2 = l2
        count = _refined(count)

    if slow:
        sup = values.max(axis=1)
        shortfall = sup / _UNSEARCHED_SHARE
    else:
        maxima = [
            _searched_maxima(shape, method, mesh, sizes.values, count)
            for shape, mesh, sizes in zip(shapes, meshes, sizes_by_shape)
        ]
        sup, shortfall = np.max(maxima, axis=0)
    return Norms(l2, change + l2_rounding, l2_rounding, sup, shortfall + rounding.max(axis=1))


def _first_count(dimension: int, slow: bool) -> int:
    """The nodes along each stage of the coarsest grid."""
    if dimension > 2:
        return 4
    return 8 if slow else 16


def _refined(count: int) -> int:
    return count + count // 2


def _l2_norms(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Of each row. `hypot` forms no squares, which could underflow."""
    norms: FloatArray = np.hypot.reduce(values * np.sqrt(weights), axis=1)
    return norms


def _searched_maxima(
    shape: ShapedMeasure, method: Method, mesh: Mesh, values: FloatArray, count: int
) -> tuple[FloatArray, FloatArray]:
    """Each function's maximum on the shape, and an estimate of how far short that may fall.

    A pattern search starts at the node where the function's `values` are largest. Each round tries
    a step either way along every stage, moves to the best point, and halves the step. The shortfall
    is how far the maximum is above the median of the last round.
    """
    stages = shape.basis.stages
    intervals = np.array([[float(end) for end in stage.interval] for stage in stages])
    lows = intervals[:, :1, None]
    highs = intervals[:, 1:, None]
    directions = [[0] if stage.discrete else [-1, 0, 1] for stage in stages]
    moves = np.array(list(itertools.product(*directions))).T
    functions = np.arange(len(values))

    best_t = mesh.t[:, values.argmax(axis=1)]
    maxima = values.max(axis=1)
    step = np.diff(intervals) / count
    for _ in range(_SEARCH_ROUNDS):
        # Its axes are the stage, the function whose search it belongs to, and the move.
        trial_t = np.clip(best_t[:, :, None] + (step * moves)[:, None], lows, highs)
        all_values = method(points_at(shape, trial_t.reshape(len(stages), -1))).values
        # Every function was evaluated in every search. Each needs only those of its search.
        trial_values = all_values.reshape(len(values), len(values), -1)[functions, functions]
        best_t = trial_t[:, functions, trial_values.argmax(axis=1)]
        maxima = np.maximum(maxima, trial_values.max(axis=1))
        step = step / 2
    return maxima, maxima - np.median(trial_values, axis=1)
