"""Where a rough density needs its quadrature cut: at its kinks, and around narrow peaks.

Two coarse rules can both miss a peak, and agree. A ball enclosure cannot miss one, so cells are
split for as long as the enclosure allows values that their samples do not explain.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flint import arb

from mcd_exact.arithmetic import balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.measures.densities.search import GENERIC_SHARES, Cell, Search, halves, whole_shape
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Cuts

Function = Callable[[list[Any], Any], Any]

_BITS, _DEPTH, _CROWD = 256, 200, 64  # the last: cells at one depth in the search for zeros
_SPLITS, _PEAKS = 500, 6


def _zeros(search: Search, cell: Cell, j: int) -> list[Any]:
    """The parameters along stage j at which the function may vanish."""
    cells = [cell]
    for _ in range(_DEPTH):
        split = [half for own in cells for half in halves(own, j)]
        kept = [own for own in split if search.enclosure(own)[0].contains(0)]
        if len(kept) > _CROWD:
            break
        cells = kept
    apart = [b for a, b in zip([None, *cells], cells) if a is None or not a[j].overlaps(b[j])]
    return [own[j].mid() for own in apart if own[j].rad() < 1e-4]


def _kinks(search: Search, j: int) -> Iterator[Any]:
    """Zeros that do not move with the other stages, so that one cut serves the whole grid."""
    for whole in whole_shape(search.basis):
        first, second = (
            _zeros(
                search,
                tuple(
                    search.jets.number(share) if i != j and i in search.free else p
                    for i, p in enumerate(whole)
                ),
                j,
            )
            for share in GENERIC_SHARES
        )
        yield from (p for p in first if any(abs(p - q) < 1e-30 for q in second))


def _peaks(search: Search) -> list[Cell]:
    """Small cells in which a sample was far outside what the coarser samples had shown."""
    order, found, heap = itertools.count(), [], list[Any]()

    def visit(cell: Cell, before: tuple[float, float] | None) -> None:
        steps = [(-1, 0, 1) if i in search.free else (0,) for i in range(len(cell))]
        corners = (
            tuple(p.mid() + s * p.rad() * 0.99 for p, s in zip(cell, own))
            for own in itertools.product(*steps)
        )
        values = [float(search.function(search.point(at), search.jets)) for at in corners]
        (ball, i), low, high = search.enclosure(cell), min(values), max(values)
        volume = math.prod(float(cell[i].rad()) for i in search.free)
        if not all(map(math.isfinite, values)) or cell[i].rad() < 2.0**-40:
            return
        if before and min(cell[i].rad() for i in search.free) < 2.0**-6:
            surprise = max(high - before[1], before[0] - low) - 2 * (before[1] - before[0])
            if surprise > 1e-12 * max(map(abs, before)):
                found.append((surprise * volume, next(order), cell))
        beyond = (
            max(float(ball.upper()) - high, low - float(ball.lower()))
            if ball.is_finite()
            else 3 * (high - low)
        )
        if (unexplained := beyond - (high - low)) > 1e-12 * abs(high):
            heapq.heappush(heap, (-unexplained * volume, next(order), cell, i, (low, high)))

    for cell in whole_shape(search.basis):
        visit(cell, None)
    for _ in range(_SPLITS * 3 // 3 ** len(search.free) + 100):
        if not heap:
            break
        *_, cell, i, sampled = heapq.heappop(heap)
        for half in halves(cell, i):
            visit(half, sampled)
    return [cell for *_, cell in heapq.nlargest(_PEAKS, found)]


def cuts(density: Function, operands: Sequence[Function], basis: Basis) -> Cuts:
    """For each stage, the values of its variable at which to cut. `operands` vanish at kinks."""
    if basis.sweeps > 3:
        return ()
    with balls(_BITS) as ctx:
        whole = Search(density, basis, ctx)
        peaks, found = _peaks(whole), []
        for j, stage in enumerate(basis.stages):
            places = []
            if j in whole.free:
                places = [p for own in operands for p in _kinks(Search(own, basis, ctx), j)]
                around = (
                    cell[j].mid() + s * arb((3, int(cell[j].mid().man_exp()[1])))
                    for cell in peaks
                    for s in (-1, 1)
                )
                places += [p for p in around if all(abs(p - q) > 1e-9 for q in places)]
            values = {
                to_fraction(arb(stage.chart(p, ctx)[0]).mid())
                for p in places
                if 1e-40 < p < 1 - arb(1e-40)
            }
            ordered = sorted(values)
            found.append(
                tuple(b for a, b in zip([None, *ordered], ordered) if a is None or b - a > 1e-40)
            )
        return tuple(found)
