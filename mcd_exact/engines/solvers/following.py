"""Arnoldi's recurrence in fixed point, whose arrays keep count of what the truncations have cost.

The polynomials are whatever the rounded steps define, so a poor step cannot make a bound false.
Nor can a poor plan: `schedule` only decides how many limbs are kept.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mcd_exact.arithmetic import FloatArray
from mcd_exact.arithmetic.fixed_matrices import (
    BITS,
    FixedMatrix,
    GrowingMatrix,
    place_for,
    sum_of_products,
)
from mcd_exact.arithmetic.float_matrices import FloatMatrix
from mcd_exact.basics.progress import track
from mcd_exact.engines.solvers.arnoldi import Breakdown, Step
from mcd_exact.polynomials import monomials

# From a block and the place to truncate at: the block's multiples by each coordinate.
Multiply = Callable[[FixedMatrix, int], FixedMatrix]

_GUARD_BITS = 24  # for the truncations of all steps, over all entries


def _spans(step: Step, n: int) -> list[slice]:
    """The columns of `back`: those of about the last two blocks, then any earlier ones.

    In exact arithmetic the earlier ones would be 0, so they need few limbs and magnify little.
    """
    known = step.back.shape[1]
    last_block = step.mix.shape[1] // n
    split = max(known - 2 * last_block, 0)
    return [slice(split, known), slice(0, split)] if split else [slice(0, known)]


@dataclass(frozen=True)
class Gains:
    """About how a step magnifies errors: in the multiples, and in the blocks before them."""

    mix: float
    back: float

    @staticmethod
    def of(step: Step, n: int) -> "Gains":
        mix = FloatMatrix.exact(step.mix).operator_norm()
        back = sum(
            FloatMatrix.exact(step.back[:, span]).operator_norm() for span in _spans(step, n)
        )
        if not math.isfinite(mix + back):
            raise Breakdown
        return Gains(mix, back)


@dataclass(frozen=True)
class ExactStep:
    """The next block is `mix` times the multiples, plus each matrix of `back` times its rows."""

    mix: FixedMatrix
    back: tuple[tuple[slice, FixedMatrix], ...]
    gains: Gains

    @staticmethod
    def of(mix: FixedMatrix, back: FloatArray, n: int, last: int) -> "ExactStep":
        """The step that takes away `back`, once that is rounded at the place `last`."""
        step = Step(mix.floats().guess, back)
        parts = ((span, FixedMatrix.proposed(-back[:, span], last)) for span in _spans(step, n))
        return ExactStep(mix, tuple(parts), Gains.of(step, n))


def schedule(gains: Sequence[Gains], radius: float, bits: float) -> list[int]:
    """For each block, the place at which to truncate it, to have about `bits` at the end.

    Multiplying by the coordinates magnifies an error by at most `radius`.
    """
    growths = [math.inf]  # each block's error over that of the block before it
    for gain in gains:
        growths.append(max(gain.mix * radius + gain.back * math.hypot(1, 1 / growths[-1]), 1))
    places = [place_for(bits)]
    for growth in growths[:0:-1]:
        bits += math.log2(growth)
        places.append(place_for(bits))
    return places[::-1]


class Follower:
    """The blocks of polynomials so far: their values on some nodes, or their coefficients.

    They fill a matrix of this `shape`, with no limb above the place `top`. Block k is truncated
    at `places[k]`.
    """

    def __init__(
        self,
        first: FixedMatrix,
        multiply: Multiply,
        shape: tuple[int, int],
        top: int,
        places: list[int],
    ) -> None:
        self.block = first
        self._multiply = multiply
        self._places = places
        self._degree = 0
        self._blocks = GrowingMatrix(shape, top, places[0])
        self._blocks.append(first)

    @property
    def rows(self) -> FixedMatrix:
        return self._blocks.rows(0, self._blocks.height)

    def advance(self, step: ExactStep) -> None:
        """Append the block of the next degree."""
        multiples = self._multiply(self.block, self._places[self._degree])
        used = slice(multiples.shape[1])
        products = [(step.mix, multiples)]
        for span, back in step.back:
            products.append((back, self._blocks.rows(span.start, span.stop).part(columns=used)))
        self._degree += 1
        self.block = sum_of_products(products, self._places[self._degree])
        self._blocks.append(self.block)


def coefficients(steps: Sequence[ExactStep], n: int, bits: float) -> FixedMatrix:
    """A row for each polynomial, with its coefficients in the monomials, if the first is 1."""
    exponents = monomials.exponents(n, len(steps))
    shifts = [monomials.position(exponents + monomials.unit(n, i)) for i in range(n)]
    next_width = {monomials.count(n, k): monomials.count(n, k + 1) for k in range(len(steps))}

    def multiply(block: FixedMatrix, _: int) -> FixedMatrix:
        height, width = block.shape
        shape = (height, next_width[width])
        shifted = [block.scattered(shape, slice(None), shift[:width]) for shift in shifts]
        return FixedMatrix.stacked(shifted)

    one = FixedMatrix.proposed(np.ones((1, 1)), 0)
    radius = math.sqrt(n)  # the multiples are n copies of a block
    places = schedule([step.gains for step in steps], radius, bits + _GUARD_BITS)
    follower = _follower(steps, one, multiply, len(exponents), radius, places)
    for step in track(steps, "expanding the polynomials"):
        follower.advance(step)
    return _with_bits(follower.rows, bits).copy()


def values(
    steps: Sequence[ExactStep], points: Callable[[int], FixedMatrix], radius: float, bits: float
) -> FixedMatrix:
    """A row for each polynomial, with its values at some points, if the first is 1.

    `points` gives them as columns, down to any place. None is much longer than `radius`.
    """
    places = schedule([step.gains for step in steps], radius, bits + _GUARD_BITS)
    y = points(places[0])
    count = y.shape[1]
    ones = FixedMatrix.proposed(np.ones((1, count)), 0)
    follower = _follower(
        steps, ones, lambda block, last: block.multiples(y, last), count, radius, places
    )
    for step in steps:
        follower.advance(step)
    return _with_bits(follower.rows, bits)


def _follower(
    steps: Sequence[ExactStep],
    first: FixedMatrix,
    multiply: Multiply,
    width: int,
    radius: float,
    places: list[int],
) -> Follower:
    """With room for all that the steps can make of a first block of ones."""
    largest_bits = sum(math.log2(step.gains.mix * radius + step.gains.back + 2) for step in steps)
    shape = (1 + sum(step.mix.shape[0] for step in steps), width)
    return Follower(first, multiply, shape, math.ceil(largest_bits / BITS) + 1, places)


def _with_bits(matrix: FixedMatrix, bits: float) -> FixedMatrix:
    """Without the places that add less than 2^-bits to its norm."""
    return matrix.truncated(place_for(bits + math.log2(math.prod(matrix.shape)) / 2))
