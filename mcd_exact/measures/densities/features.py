"""Where a rough density needs its quadrature cut: at its kinks, and around narrow peaks.

Two coarse rules can both miss a peak, and agree. A ball enclosure cannot miss one, so cells are
split for as long as the enclosure allows values that their samples do not explain.

Nothing is certified for a rough density, and every threshold here is a heuristic.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.measures.densities.enclosures import (
    GENERIC_SHARES,
    Cell,
    Formula,
    OnShape,
    halves,
    whole_shape,
)
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Cuts
from mcd_exact.polynomials.orthogonal.stages import Stage

_BITS = 256
_MOST_DIMENSIONS = 3  # a cell takes 3^dimension samples, so larger shapes are not searched

_BISECTIONS = 200  # a simple zero is located to 2^-200, which `_BITS` can still resolve
_CROWD = 64  # bisection stops when more cells than this may hold a zero
_LOCATED_RADIUS = 1e-4  # a zero that is known less well than this gets no cut
_SAME_ZERO = 1e-30  # zeros on two lines that are this close count as one kink

_SAMPLE_BUDGET = 1500  # buys splits in the search for peaks, at the samples of one cell each
_LEAST_SPLITS = 100  # allowed on top of that budget
_MOST_PEAKS = 6
_SAMPLE_REACH = 0.99  # of a cell's radius: its outer samples stay off the shape's edges
_SMALLEST_RADIUS = 2.0**-40  # of a cell that is still examined
_NARROW_RADIUS = 2.0**-6  # only a cell narrower than this counts as a peak
_NOISE = 1e-12  # relative differences below this are put down to float64's rounding
_PEAK_MARGIN = 3  # the cuts around a peak are this many radii of its cell from the centre

_NEAR_A_CUT = 1e-9  # a peak adds no cut this close to a kink
_THINNEST_PANEL = 1e-40  # cuts that are closer to each other, or to an end, are dropped


def cuts(density: Formula, operands: Sequence[Formula], basis: Basis) -> Cuts:
    """For each stage, the values of its variable at which to cut. `operands` vanish at kinks."""
    if basis.dimension > _MOST_DIMENSIONS:
        return ()
    with balls(_BITS) as ctx:
        on_shape = OnShape(density, basis, ctx)
        peaks = _PeakSearch(on_shape).run()
        cuts_by_stage = []
        for j, stage in enumerate(basis.stages):
            parameters: list[arb] = []
            if j in on_shape.free:
                for operand in operands:
                    parameters += _kinks(OnShape(operand, basis, ctx), j)
                parameters += [
                    flank
                    for flank in _flanks(peaks, j)
                    if all(abs(flank - kink) > _NEAR_A_CUT for kink in parameters)
                ]
            cuts_by_stage.append(_in_stage_variable(parameters, stage, ctx))
        return tuple(cuts_by_stage)


def _in_stage_variable(parameters: list[arb], stage: Stage, ctx: Balls) -> tuple[Fraction, ...]:
    """The distinct values of the stage's variable at those that are inside, in ascending order."""
    inside = (p for p in parameters if _THINNEST_PANEL < p < 1 - arb(_THINNEST_PANEL))
    values = sorted({to_fraction(arb(stage.chart(p, ctx)[0]).mid()) for p in inside})
    later = (b for a, b in itertools.pairwise(values) if b - a > _THINNEST_PANEL)
    return (*values[:1], *later)


def _flanks(peaks: list[Cell], j: int) -> Iterator[arb]:
    """Parameters of stage j on either side of each peak."""
    for cell in peaks:
        centre = cell[j].mid()
        _, radius_exponent = centre.man_exp()  # the centre is an odd multiple of the radius
        for sign in (-1, 1):
            yield centre + sign * arb((_PEAK_MARGIN, int(radius_exponent)))


def _kinks(operand: OnShape, j: int) -> Iterator[arb]:
    """Zeros that do not move with the other stages, so that one cut serves the whole grid."""
    for cell in whole_shape(operand.basis):
        on_first_line, on_second_line = (
            _zeros(operand, _line_through(operand, cell, j, share), j) for share in GENERIC_SHARES
        )
        for zero in on_first_line:
            if any(abs(zero - other) < _SAME_ZERO for other in on_second_line):
                yield zero


def _line_through(function: OnShape, cell: Cell, j: int, share: Fraction) -> Cell:
    """The cell with each free parameter but the j-th fixed at `share`."""
    return tuple(
        function.jets.number(share) if i != j and i in function.free else parameter
        for i, parameter in enumerate(cell)
    )


def _zeros(function: OnShape, line: Cell, j: int) -> list[arb]:
    """The parameters along stage j at which the function may vanish."""
    cells = [line]
    for _ in range(_BISECTIONS):
        halved = [half for cell in cells for half in halves(cell, j)]
        candidates = [cell for cell in halved if function.enclosure(cell).values.contains(0)]
        if len(candidates) > _CROWD:
            break
        cells = candidates
    intervals = [cell[j] for cell in cells]
    # A run of adjacent intervals stands for one zero.
    run_starts = intervals[:1] + [b for a, b in itertools.pairwise(intervals) if not a.overlaps(b)]
    return [interval.mid() for interval in run_starts if interval.rad() < _LOCATED_RADIUS]


class _SampledRange(NamedTuple):
    low: float
    high: float


class _PeakSearch:
    """Finds small cells in which a sample is far outside what the coarser samples had shown."""

    def __init__(self, density: OnShape) -> None:
        self.density = density
        self.serials = itertools.count()  # break ties, since cells have no order
        # Each peak's surprising mass, its serial and its cell.
        self.peaks: list[tuple[float, int, Cell]] = []
        # A heap: minus the unexplained mass, the serial, the cell, its best split and its samples.
        self.unexplained: list[tuple[float, int, Cell, int, _SampledRange]] = []

    def run(self) -> list[Cell]:
        for cell in whole_shape(self.density.basis):
            self._visit(cell, None)
        samples_per_cell = 3 ** len(self.density.free)
        for _ in range(_SAMPLE_BUDGET // samples_per_cell + _LEAST_SPLITS):
            if not self.unexplained:
                break
            *_, cell, best_split, sampled = heapq.heappop(self.unexplained)
            for half in halves(cell, best_split):
                self._visit(half, sampled)
        return [cell for *_, cell in heapq.nlargest(_MOST_PEAKS, self.peaks)]

    def _samples(self, cell: Cell) -> list[float]:
        """The density on a grid with the centre and nearly the ends of each free parameter."""
        density = self.density
        offsets = [(-1, 0, 1) if i in density.free else (0,) for i in range(len(cell))]
        samples = []
        for signs in itertools.product(*offsets):
            parameters = [p.mid() + sign * p.rad() * _SAMPLE_REACH for p, sign in zip(cell, signs)]
            samples.append(float(density.function(density.point(parameters), density.jets)))
        return samples

    def _visit(self, cell: Cell, parent: _SampledRange | None) -> None:
        """Note the cell if it is a peak, and queue it if it may still hide one."""
        free = self.density.free
        samples = self._samples(cell)
        enclosure, best_split = self.density.enclosure(cell)
        if not all(map(math.isfinite, samples)) or cell[best_split].rad() < _SMALLEST_RADIUS:
            return
        low, high = sampled = _SampledRange(min(samples), max(samples))
        spread = high - low
        volume = math.prod(float(cell[i].rad()) for i in free)

        if parent and min(cell[i].rad() for i in free) < _NARROW_RADIUS:
            # Samples may leave the parent's range by twice its width before they surprise.
            overshoot = max(high - parent.high, parent.low - low)
            surprise = overshoot - 2 * (parent.high - parent.low)
            if surprise > _NOISE * max(map(abs, parent)):
                self.peaks.append((surprise * volume, next(self.serials), cell))

        if enclosure.is_finite():
            slack = max(float(enclosure.upper()) - high, low - float(enclosure.lower()))
        else:
            slack = 3 * spread  # a finite stand-in, or a singularity would take every split
        unexplained = slack - spread
        if unexplained > _NOISE * abs(high):
            queued = (-unexplained * volume, next(self.serials), cell, best_split, sampled)
            heapq.heappush(self.unexplained, queued)
