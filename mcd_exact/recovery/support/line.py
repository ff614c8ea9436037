"""{kernel <= level} on a line, with its ends to many digits.

Cells are halved until the kernel is monotone on each that is undecided. Bisection in Arb then
cuts such a cell into a part that is inside, a part that is outside, and a narrow one between.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np
from flint import arb_poly

from mcd_exact.arithmetic import balls
from mcd_exact.recovery.support.paving import INSIDE, OUTSIDE, UNDECIDED, Grid, Paver
from mcd_exact.recovery.support.squares import Side, SumOfSquares

_MAX_DEPTH = 60  # an index must fit an int64
# A cell of that depth that may hide a minimum is searched as a box of its own. A far sample needs
# that: its well narrows as a power of its distance. This limit on the nesting is a heuristic.
_MOST_ZOOMS = 16


class Piece(NamedTuple):
    low: Fraction
    high: Fraction
    state: int
    is_sloped: bool


class Pieces(list[Piece]):
    """Intervals that fill a box on a line, from left to right. Those that are outside are open."""

    def merged(self, *states: int) -> list[Side]:
        """The longest intervals that are made of pieces in these states."""
        runs = (list(run) for is_in, run in groupby(self, lambda p: p.state in states) if is_in)
        return [(run[0].low, run[-1].high) for run in runs]

    def ends(self) -> list[tuple[Side, Side]]:
        """Where the set begins and ends, in each outer interval that holds an inner one."""
        inner = self.merged(INSIDE)
        ends = []
        for low, high in self.merged(INSIDE, UNDECIDED):
            if held := [side for side in inner if low <= side[0] <= high]:
                ends.append(((low, held[0][0]), (held[-1][1], high)))
        return ends

    def as_grid(self) -> Grid:
        states = np.array([piece.state for piece in self], np.int8)
        return Grid(states, np.array([not piece.is_sloped for piece in self]))


def pieces_of(
    squares: SumOfSquares, side: Side, level: Side, bits: int, zooms: int = _MOST_ZOOMS
) -> Pieces:
    """The pieces of the interval `side`. An end is found to about 2^-bits of its length."""
    paver = Paver(squares, (side,), level, bits, _MAX_DEPTH)
    in_parameter: list[Piece] = []  # which runs over [0, 1]
    for leaves in paver.leaves(stop_on_slopes=True):
        width = Fraction(1, 2 ** leaves.halvings[0])
        for (index,), state, slope in zip(*(column.tolist() for column in leaves[1:])):
            piece = Piece(index * width, (index + 1) * width, state, slope != 0)
            is_cut = state == UNDECIDED and slope
            in_parameter += _cut(piece, slope, paver, bits) if is_cut else [piece]

    pieces = Pieces()
    start, stop = side
    reached = start
    for low, high, state, is_sloped in sorted(in_parameter):
        is_finest = high - low == Fraction(1, 2**_MAX_DEPTH)
        low, high = (start + t * (stop - start) for t in (low, high))
        if reached < low:
            pieces.append(Piece(reached, low, OUTSIDE, True))
        if zooms and is_finest and state == UNDECIDED and not is_sloped:
            pieces += pieces_of(squares, (low, high), level, bits, zooms - 1)
        else:
            pieces.append(Piece(low, high, state, is_sloped))
        reached = high
    if reached < stop:
        pieces.append(Piece(reached, stop, OUTSIDE, True))
    return pieces


def _cut(cell: Piece, slope: int, paver: Paver, bits: int) -> Iterator[Piece]:
    """The parts that are not outside, of a cell on which the kernel rises or falls."""
    bottom, top = (cell.low, cell.high)[::slope]
    with balls(paver.subdivision.working_bits) as ctx:
        polynomial = arb_poly(paver.subdivision.powers.tolist())
        inner_limit = ctx.number(paver.inner_limit)
        outer_limit = ctx.number(paver.outer_limit)
        inside = _farthest(lambda t: polynomial(ctx.number(t)) <= inner_limit, bottom, top, bits)
        outside = _farthest(lambda t: polynomial(ctx.number(t)) > outer_limit, top, bottom, bits)
    if inside is not None:
        yield Piece(min(bottom, inside), max(bottom, inside), INSIDE, True)
    if inside != top and outside != bottom:
        first = bottom if inside is None else inside
        last = top if outside is None else outside
        yield Piece(min(first, last), max(first, last), UNDECIDED, True)


def _farthest(
    is_proved: Callable[[Fraction], bool], start: Fraction, stop: Fraction, bits: int
) -> Fraction | None:
    """A point with this property, about as far from `start` as it holds. None if `start` fails."""
    if not is_proved(start):
        return None
    if is_proved(stop):
        return stop
    for _ in range(bits):
        middle = (start + stop) / 2
        if is_proved(middle):
            start = middle
        else:
            stop = middle
    return start
