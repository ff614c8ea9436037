"""L2 and sup norms over shapes, by Gauss grids that are refined until they agree."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Array, accurate_number
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import SignStage, assemble

# At a column for each point: the sizes of several functions, a row for each, and their rounding.
Method = Callable[[Array], tuple[Array, Array]]

TOLERANCE = 1e-4  # on the change between two grids, and on rounding, relative to each norm
_MAX_NODES, _MAX_SLOW_NODES = 30_000, 300


def points_at(shape: ShapedMeasure, t: Array) -> Array:
    """The points at which the stages' variables are the rows of t."""
    stages = shape.basis.stages
    sweeps = [(row, stage.shrink(row, FLOATS)) for stage, row in zip(stages, t)]
    return stacked(shape.basis.frame.outward(assemble(stages, sweeps), FLOATS))


def mesh(shape: ShapedMeasure, count: int) -> tuple[Array, Array]:
    """A Gauss grid's stage variables, and its weights for the reference measure."""
    grid = Grid.with_count(shape.basis, count)
    axes = [grid.rule(j, FLOATS)[0] for j in range(len(grid.counts))]
    volume = float(accurate_number(shape.volume, 53))
    return stacked(np.meshgrid(*axes, indexing="ij")), grid.weights(FLOATS) * volume


def _climbed(
    shape: ShapedMeasure, evaluate: Any, t: Array, parts: Array, count: int
) -> tuple[Array, Array]:
    """Each part's maximum, by a pattern search from its best node, and the search's last gain."""
    stages, best = shape.basis.stages, t[:, parts.argmax(axis=1)]
    ends = np.array([[float(end) for end in stage.interval] for stage in stages])
    moves = np.array(
        list(itertools.product(*([0] if isinstance(s, SignStage) else [-1, 0, 1] for s in stages)))
    ).T
    top, step, own = parts.max(axis=1), np.diff(ends) / count, np.arange(len(parts))
    for _ in range(4):
        trial = np.clip(
            best[:, :, None] + (step * moves)[:, None], ends[:, :1, None], ends[:, 1:, None]
        )
        found = evaluate(points_at(shape, trial.reshape(len(stages), -1)))[0]
        found = found.reshape(len(parts), len(parts), -1)[own, own]
        best, top, step = (
            trial[:, own, found.argmax(axis=1)],
            np.maximum(top, found.max(axis=1)),
            step / 2,
        )
    return top, top - np.median(found, axis=1)


def _first_count(sweeps: int, slow: bool) -> int:
    return 4 if sweeps > 2 else 8 if slow else 16


def check_grids(shape: ShapedMeasure) -> None:
    """Refuse a shape whose second grid, which every norm needs, is too large."""
    Grid.with_count(shape.basis, 3 * _first_count(shape.basis.sweeps, False) // 2).check_size()


def norms_over(evaluate: Method, over: tuple[ShapedMeasure, ...], slow: bool = False) -> Array:
    """Rows of L2 norms, their errors, rounding's share in those, sup norms, and their errors."""
    sweeps, l2 = over[0].basis.sweeps, None
    budget, count = _MAX_SLOW_NODES if slow else _MAX_NODES, _first_count(sweeps, slow)
    while True:
        meshes = [mesh(shape, count) for shape in over]
        found = [evaluate(points_at(shape, t)) for shape, (t, _) in zip(over, meshes)]
        weights = np.concatenate([w for _, w in meshes])
        both: Array = np.concatenate(found, axis=2)
        before, (l2, noise) = l2, np.hypot.reduce(both * np.sqrt(weights), axis=2)
        if before is not None:
            change = np.abs(l2 - before)
            settled = (change <= 5 * TOLERANCE * l2 + 2 * noise).all()
            if settled or len(weights) * 1.5**sweeps > budget:
                break
        count += count // 2
    sup, gain = both[0].max(axis=1), both[0].max(axis=1) / 5
    if not slow:
        starts = zip(over, meshes, found)
        sup, gain = np.max(
            [_climbed(shape, evaluate, t, own[0], count) for shape, (t, _), own in starts], axis=0
        )
    return np.array([l2, change + noise, noise, sup, gain + both[1].max(axis=1)])
