"""Arnoldi's recurrence in fixed point, with a proved bound on what the truncations have cost.

The polynomials are whatever the rounded steps define, so a poor step cannot make a bound false.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import Array
from mcd_exact.arithmetic.fixed import BITS, Fixed, Sums, joined, log2_above, place_for, unit
from mcd_exact.basics import limits
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials
from mcd_exact.solvers.arnoldi import Breakdown, Step

# From a block and a place: its multiples by each coordinate, and a bound on their error's norm.
Multiply = Callable[[Fixed, int], tuple[Fixed, Any]]


def spectral_above(matrix: Array) -> float:
    """The norm's square is at most a row sum of |A A^T|. The margins cover float64's rounding."""
    sizes = np.abs(matrix)
    rows = np.abs(matrix @ matrix.T).sum(axis=1) + 2.0**-30 * (sizes @ sizes.sum(axis=0))
    return math.sqrt(rows.max(initial=0)) * (1 + 2.0**-20) + 1e-150


@dataclass(frozen=True)
class Gains:
    """Bounds on how a step magnifies errors: in the multiples, the last block, and those before."""

    mix: float
    last: float
    earlier: float

    @staticmethod
    def of(step: Step, n: int) -> "Gains":
        split = step.back.shape[1] - step.mix.shape[1] // n
        parts = (step.mix, step.back[:, split:], step.back[:, :split])
        if not all(np.isfinite(part).all() for part in parts):
            raise Breakdown
        return Gains(*map(spectral_above, parts))


@dataclass(frozen=True)
class ExactStep:
    """`back` is negated, and split where its entries become too small to need the first limbs."""

    mix: Fixed
    back: tuple[tuple[slice, Fixed], ...]
    gains: Gains

    @staticmethod
    def of(mix: Fixed, back: Array, n: int, last: int) -> "ExactStep":
        size, width = back.shape[1], mix.limbs.shape[2] // n
        split = max(size - 2 * width, 0)
        spans = [own for own in (slice(0, split), slice(split, size)) if own.stop > own.start]
        parts = [Fixed.of_floats(-back[:, own], last) for own in spans]
        rounded = Step(mix.floats(), np.hstack([part.floats() for part in parts]))
        return ExactStep(mix, tuple(zip(spans, parts)), Gains.of(rounded, n))


def schedule(gains: Sequence[Gains], radius: float, bits: float) -> list[int]:
    """For each block, the place at which to truncate it, to have about `bits` at the end."""
    places, growth = [place_for(bits)], 0.0
    sizes = [1.0]  # how an error in the first block would grow, step by step
    for own in gains:
        sizes.append(max(own.mix * radius + own.last + own.earlier / sizes[-1], 1.0))
    for size in sizes[:0:-1]:
        growth += math.log2(size)
        places.append(place_for(bits + growth))
    return places[::-1]


class Follower:
    """The blocks, on some nodes or as coefficients. `radius` bounds the norm of `multiply`."""

    def __init__(
        self, size: int, first: Fixed, error: Any, places: list[int], top: int, radius: Any
    ) -> None:
        shape = (top - places[0] + 1, size, first.limbs.shape[2])
        limits.check_memory(math.prod(shape) // 2, 53)  # later blocks leave the low limbs untouched
        self.store, self.places, self.radius = Fixed(np.zeros(shape), top), places, radius
        self.top, self.end, self.errors = places[-1], 0, list[Any]()
        self._keep(first, error)

    def _keep(self, block: Fixed, error: Any) -> None:
        if block.top > self.store.top:
            raise Breakdown
        start, (count, rows, columns) = self.store.top - block.top, block.limbs.shape
        self.store.limbs[start : start + count, self.end : self.end + rows, :columns] = block.limbs
        self.block, self.top, self.end = block, max(self.top, block.top), self.end + rows
        self.errors.append(arb(error).abs_upper())

    @property
    def rows(self) -> Fixed:
        return Fixed(self.store.limbs[self.store.top - self.top :, : self.end], self.top)

    def error(self, blocks: int | None = None) -> Any:
        """Of the first blocks together, in the Frobenius norm."""
        return sum((own * own for own in self.errors[:blocks]), arb(0)).sqrt()

    def advance(self, step: ExactStep, multiply: Multiply) -> None:
        before, place = self.places[len(self.errors) - 1 : len(self.errors) + 1]
        products, slip = multiply(self.block, before)
        sums, columns = Sums(place).product(step.mix, products), products.limbs.shape[2]
        for span, part in step.back:
            sums.product(part, self.rows[span, :columns])
        block, rounding = sums.rounded()
        error = (
            step.gains.mix * (self.radius * self.errors[-1] + slip)
            + step.gains.last * self.errors[-1]
            + step.gains.earlier * self.error(-1)
            + rounding * arb(block.limbs[0].size).sqrt()
        )
        self._keep(block, error)


def at_nodes(y: Fixed, y_error: Any) -> Multiply:
    """`y` has a row for each coordinate, and `y_error` bounds its entries' errors."""
    coordinates = [y[i].trimmed() for i in range(y.limbs.shape[1])]

    def multiply(block: Fixed, place: int) -> tuple[Fixed, Any]:
        parts, errors = zip(*(Sums(place).times(own, block).rounded() for own in coordinates))
        slip = max(own.abs_upper() for own in errors) * arb(block.limbs[0].size).sqrt()
        return joined(parts, 0), (slip + y_error * block.norm()) * arb(len(parts)).sqrt()

    return multiply


def coefficients(steps: Sequence[ExactStep], n: int, bits: float) -> tuple[Fixed, Any]:
    """A row for each polynomial, in the monomials, if the first is 1; and the error's norm."""
    exponents, radius = monomials.exponents(n, len(steps)), math.sqrt(n) * 1.0001
    shifts = [monomials.position(exponents + monomials.unit(n, i)) for i in range(n)]
    widths = {monomials.count(n, k): monomials.count(n, k + 1) for k in range(len(steps))}

    def multiply(block: Fixed, place: int) -> tuple[Fixed, Any]:
        count, rows, width = block.limbs.shape
        limbs = np.zeros((count, n, rows, widths[width]))
        for i, shift in enumerate(shifts):
            limbs[:, i][..., shift[:width]] = block.limbs
        return Fixed(limbs.reshape(count, n * rows, -1), block.top), arb(0)

    gains = [step.gains for step in steps]
    places, size = schedule(gains, radius, bits + 24), 1 + sum(s.mix.limbs.shape[1] for s in steps)
    top = math.ceil(sum(math.log2(g.mix * radius + g.last + g.earlier + 2) for g in gains) / BITS)
    first = np.zeros((1, 1, len(exponents)))
    first[..., 0] = 1
    follower = Follower(size, Fixed(first, 0), 0, places, top + 1, radius)
    follower.block = follower.block[:, :1]
    for step in track(steps, "expanding the polynomials"):
        follower.advance(step, multiply)
    last = place_for(bits + log2_above(arb(first.size * size).sqrt()))
    rows = follower.rows.cut(last)
    return Fixed(rows.limbs.copy(), rows.top), follower.error() + unit(last) * arb(
        rows.limbs[0].size
    ).sqrt()
