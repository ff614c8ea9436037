"""The sign of a function on a shape, by branch and bound in ball arithmetic.

The search ends with a proof that the function is positive, with a point where it is proved
negative, or undecided, as it must for a function that touches zero.
"""

import heapq
import itertools
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.decisions import decided
from mcd_exact.basics.errors import Undecided
from mcd_exact.measures.densities.enclosures import (
    GENERIC_SHARES,
    Cell,
    Formula,
    OnShape,
    halves,
    whole_shape,
)
from mcd_exact.polynomials.orthogonal.basis import Basis

# These are heuristic budgets. They decide whether a search ends undecided, and no proof needs them.
_BITS = 256
_MOST_SPLITS = 600
_DESCENTS = 6  # how many of the cells that remain are searched for a negative point
_DESCENT_STEPS = 40
_DESCENT_POOL = 4  # the descents start in about the lowest 1/4 of the cells that remain
_SINGULAR_RADIUS = 2.0**-100  # a cell this small with no finite bound is taken for a singularity


@dataclass(frozen=True)
class Range:
    """What a search has shown.

    `positive` says that the function is proved positive on the whole shape, and `witness` is a
    point where it is proved negative. `ever_positive` is false if no value was seen to be positive.
    """

    positive: bool = False
    witness: tuple[float, ...] | None = None
    ever_positive: bool = True


class _BoundedCell(NamedTuple):
    """A cell in the heap, where the least lower bound comes first. `serial` breaks ties."""

    lower_bound: arb
    best_split: int
    serial: int
    cell: Cell


def search_range(function: Formula, basis: Basis) -> Range:
    """Search `function(x, ctx)` on the basis' shape, with more bits if no value had a sign."""
    with balls(_BITS) as ctx:
        first_attempt = _branch_and_bound(OnShape(function, basis, ctx))
    if first_attempt.ever_positive or first_attempt.witness:
        return first_attempt

    def bits_for_a_sign(ctx: Balls) -> int | None:
        on_shape = OnShape(function, basis, ctx)
        for cell, share in itertools.product(whole_shape(basis), GENERIC_SHARES):
            generic_point = tuple(
                ctx.number(share) if j in on_shape.free else parameter
                for j, parameter in enumerate(cell)
            )
            on_shape.probe(generic_point)
        return ctx.bits if on_shape.ever_positive or on_shape.witness else None

    try:
        bits = decided(bits_for_a_sign, "the sign of the density")
    except Undecided:
        return first_attempt
    with balls(bits + _BITS) as ctx:
        return _branch_and_bound(OnShape(function, basis, ctx))


def _branch_and_bound(function: OnShape) -> Range:
    """Halve the cell with the least lower bound, until that is positive or a value is negative."""
    serials = itertools.count()

    def bounded(cell: Cell) -> _BoundedCell:
        values, best_split = function.enclosure(cell)
        lower_bound = values.lower() if values.is_finite() else arb.neg_inf()
        return _BoundedCell(lower_bound, best_split, next(serials), cell)

    heap = [bounded(cell) for cell in whole_shape(function.basis)]
    heapq.heapify(heap)
    singular = False
    for _ in range(_MOST_SPLITS):
        lower_bound, i, _, cell = heap[0]
        if function.witness or lower_bound > 0:
            break
        heapq.heappop(heap)
        if heap and not lower_bound.is_finite() and cell[i].rad() < _SINGULAR_RADIUS:
            singular = True  # left behind, so that the rest of the shape is searched too
            continue
        for half in halves(cell, i):
            heapq.heappush(heap, bounded(half))
    if heap[0].lower_bound > 0:
        return Range(positive=not singular)

    stride = max(len(heap) // (_DESCENT_POOL * _DESCENTS), 1)
    for start in sorted(heap)[::stride][:_DESCENTS]:
        if not function.witness:
            _descend(function, start.cell)
    return Range(witness=function.witness, ever_positive=function.ever_positive)


def _descend(function: OnShape, cell: Cell) -> None:
    """Look for a thin negative dip from a cell's centre. The function notes any that is found.

    The step 2 f grad f / |grad f|^2 would reach the bottom of a parabola that touches 0.
    """
    parameters = [parameter.mid() for parameter in cell]
    for _ in range(_DESCENT_STEPS):
        value = function.probe(tuple(parameters))
        gradient = function.jet(tuple(parameters)).gradient
        slopes = {i: slope for i, slope in gradient.items() if _can_descend(parameters[i], slope)}
        step = 2 * value / sum((slope * slope for slope in slopes.values()), arb(0))
        if function.witness or not step.is_finite():
            return
        for i, slope in slopes.items():
            moved = (parameters[i] - step * slope).mid()
            parameters[i] = min(max(moved, arb(0)), arb(1))


def _can_descend(parameter: arb, slope: arb) -> bool:
    """Whether [0, 1] has room on the downhill side of the parameter."""
    return parameter > 0 if slope > 0 else parameter < 1
