"""The vectors l in Arnoldi's basis, in fixed point.

At a point near the nodes l is the polynomials' values, which their recurrence gives soonest. Any
other l is their coefficients times moments.

Every number of bits here is a plan. The arrays find their own errors.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, BallArray, Balls, FloatArray, IndexArray, accurately, balls
from mcd_exact.arithmetic.bounds import log2_above
from mcd_exact.arithmetic.fixed_matrices import BITS, FixedMatrix, place_for, sum_of_products
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.engines.solvers.following import ExactStep, coefficients, values
from mcd_exact.engines.solvers.sketch import Sketch
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.polynomials import monomials

_POINTS_FOR_A_MATRIX = 24  # so many repay making a matrix for their mollifier
_BATCH_ENTRIES = 60_000  # in one limb: about what stays in the cache
_FOLLOWED_ENTRIES = 250_000  # likewise, for the recurrence, which works on a few rows at a time
_LEAST_BATCH = 64  # points, below which Python's overhead outweighs the cache
_MOMENT_BATCH = 128  # functionals whose moments are held at once
_GUARD_BITS = 8  # for the sums over a batch
_SPARE_BITS = 64  # of balls that are about to be truncated to limbs, so that only that counts
_RUN_GROWTH_BITS = 4 * BITS  # by which l may grow within one run of points
_LEVEL_GROWTH_BITS = 8 * BITS  # of errors in the recurrence, before points are followed apart
_MOST_FLOAT_CANCELLATION = 45  # bits, which leave enough of float64's 53 to plan by
_FARTHEST = 1e300  # stands for a radius that overflows

_Indexed = Iterator[tuple[IndexArray, FixedMatrix]]  # some points' indices, and their vectors


class Batch(NamedTuple):
    """The vector l of the functional at `places[j]` is column j of `vectors` times `scales[j]`."""

    places: IndexArray
    vectors: FixedMatrix
    scales: BallArray


def matrix_pays(mollifier: Mollifier, count: int) -> bool:
    """Whether l is a fixed matrix times the point's monomials, and that matrix is worth making."""
    return mollifier.is_point_evaluation or (
        mollifier.is_translated and count >= _POINTS_FOR_A_MATRIX
    )


class Vectors:
    """The polynomials that the steps define, the first being 1, under any functionals."""

    def __init__(self, steps: Sequence[ExactStep], sketch: Sketch, variety: Variety) -> None:
        self.steps = steps
        self.degree = len(steps)
        self.variety = variety
        self.frame = sketch.frame
        self.cancellation = sketch.cancellation
        # Beyond this radius l grows as fast as the monomials do, and so may its error.
        self.reach = max(2 * float(np.abs(sketch.y).max()), 1)
        self._matrices: dict[Mollifier, tuple[float, FixedMatrix]] = {}  # with their bits

    def matrix(self, mollifier: Mollifier, bits: float) -> FixedMatrix:
        """The coefficients of the polynomials, smoothed by the mollifier."""
        if mollifier not in self._matrices or self._matrices[mollifier][0] < bits:
            if mollifier.is_point_evaluation:
                matrix = coefficients(self.steps, self.variety.n, bits)
            else:
                matrix = self._smoothed(mollifier, bits)
            self._matrices[mollifier] = bits, matrix
        return self._matrices[mollifier][1]

    def _smoothed(self, mollifier: Mollifier, bits: float) -> FixedMatrix:
        """Smoothing takes y^a to the sum of binomial(a, b) m_(a-b) y^b, for the moments m at 0."""
        exponents = monomials.exponents(self.variety.n, self.degree)
        zero = (Fraction(0),) * self.variety.n
        a, b = np.nonzero((exponents[:, None] >= exponents).all(axis=2))
        binomials = np.prod(np.frompyfunc(math.comb, 2, 1)(exponents[a], exponents[b]), axis=1)

        def entries(ctx: Balls) -> BallArray:
            moments = mollifier.moments(self.variety, zero, self.degree, ctx)
            local = replace(self.frame, origin=zero).pull(moments, ctx)
            products: BallArray = local[exponents[a] - exponents[b]] * binomials
            return products[None]

        order = len(exponents)
        smoothing_bits = max(map(log2_above, accurately(entries, 8).flat)) + order.bit_length()
        plain = self.matrix(Point(), bits + smoothing_bits)
        entry_bits = bits + log2_above(plain.norm) + order.bit_length()
        nonzero_entries = FixedMatrix.of_balls(
            accurately(entries, math.ceil(entry_bits + smoothing_bits)), place_for(entry_bits)
        )
        return _product(plain, nonzero_entries.scattered((order, order), a, b), bits)

    def of(self, functionals: Sequence[Mollification], ctx: Balls) -> Iterator[Batch]:
        """The vectors l of all the functionals, in batches that come in no particular order."""
        by_mollifier: dict[int, dict[int, Whole]] = {}
        others: list[int] = []
        for place, functional in enumerate(functionals):
            if isinstance(functional, Whole):
                by_mollifier.setdefault(id(functional.mollifier), {})[place] = functional
            else:
                others.append(place)
        for group in by_mollifier.values():
            wholes = list(group.values())
            mollifier = wholes[0].mollifier
            if mollifier in self._matrices or matrix_pays(mollifier, len(wholes)):
                yield from self._at_points(np.array(list(group)), wholes, ctx.bits)
            else:
                others += group.keys()
        for start in range(0, len(others), _MOMENT_BATCH):
            places = others[start : start + _MOMENT_BATCH]
            vectors, scales = self._from_moments([functionals[j] for j in places], ctx)
            yield Batch(np.array(places), vectors, scales)

    def _at_points(self, places: IndexArray, wholes: list[Whole], bits: int) -> Iterator[Batch]:
        """The vectors of one whole mollifier."""
        radii = self._rough_radii(wholes)
        is_near = (radii <= self.reach) & wholes[0].mollifier.is_point_evaluation
        for way, is_taken in [(self._by_recurrence, is_near), (self._by_monomials, ~is_near)]:
            taken = np.flatnonzero(is_taken)
            if len(taken):
                for batch, vectors in way([wholes[j] for j in taken], radii[taken], bits):
                    yield Batch(places[taken[batch]], vectors, np.full(len(batch), arb(1)))

    def _by_recurrence(self, wholes: list[Whole], radii: FloatArray, bits: int) -> _Indexed:
        """The polynomials' values at the points."""
        # Far points magnify errors more. Each level needs about twice the limbs of the last.
        growth_bits = self.degree * np.log2(np.maximum(radii, 1))
        levels = np.floor(np.log2(1 + growth_bits / _LEVEL_GROWTH_BITS))
        for batch in _batches(radii, levels, self._batch_size(_FOLLOWED_ENTRIES)):
            points = partial(self._in_frame, [wholes[j] for j in batch])
            longest = math.sqrt(self.variety.n) * radii[batch].max()
            yield batch, values(self.steps, points, longest, bits)

    def _by_monomials(self, wholes: list[Whole], radii: FloatArray, bits: int) -> _Indexed:
        """The mollifier's matrix times each point's monomials."""
        # A batch shares one error, which its farthest point sets and its nearest must bear.
        beyond = self._bits_beyond(radii)
        batches = _batches(radii, beyond // _RUN_GROWTH_BITS, self._batch_size(_BATCH_ENTRIES))
        growth_bits = [
            float(self.degree * math.log2(max(radii[batch].max(), 1)) - beyond[batch].min())
            for batch in batches
        ]
        matrix = self.matrix(wholes[0].mollifier, bits + max(growth_bits) + _GUARD_BITS)
        power_bits = bits + log2_above(matrix.norm) + 2 * self.degree.bit_length() + _GUARD_BITS
        for batch, growth in zip(batches, growth_bits):
            last = place_for(power_bits + growth)
            y = self._in_frame([wholes[j] for j in batch], last)
            yield batch, _product(matrix, _monomials_at(y, self.degree, last), bits)

    def _rough_radii(self, wholes: Sequence[Whole]) -> FloatArray:
        """About each point's largest coordinate in the frame."""
        with np.errstate(all="ignore"):
            largest = np.abs(self._roughly_in_frame(wholes)).max(axis=0)
        radii: FloatArray = np.nan_to_num(largest, nan=_FARTHEST, posinf=_FARTHEST)
        return radii

    def _roughly_in_frame(self, wholes: Sequence[Whole]) -> FloatArray:
        """The points in the frame, as columns. Where float64 would lose them, Arb moves them."""
        if self.cancellation > _MOST_FLOAT_CANCELLATION:
            return self._in_frame(wholes, place_for(BITS)).floats().guess
        x = self.variety.locate_floats(float_points([whole.point for whole in wholes]))
        offsets = x - float_points([self.frame.origin])
        return np.array(self.frame.to_standard(list(offsets), FLOATS))

    def _bits_beyond(self, radii: FloatArray) -> FloatArray:
        """About how much l has grown since the last node."""
        bits: FloatArray = self.degree * np.log2(np.maximum(radii / self.reach, 1))
        return bits

    def _batch_size(self, entries: int) -> int:
        return max(entries // monomials.count(self.variety.n, self.degree), _LEAST_BATCH)

    def _in_frame(self, wholes: Sequence[Whole], last: int) -> FixedMatrix:
        """The points in the frame, as columns, down to the place `last`."""
        with balls(max(-BITS * last, 0) + _SPARE_BITS + self.cancellation) as ctx:
            located = (x for whole in wholes for x in self.variety.locate(whole.point, ctx))
            x = ctx.pack(located).reshape(len(wholes), -1).T
            y = self.frame.to_standard(list(x - ctx.array(self.frame.origin)[:, None]), ctx)
            return FixedMatrix.of_balls(np.array(y), last)

    def _from_moments(
        self, functionals: list[Mollification], ctx: Balls
    ) -> tuple[FixedMatrix, BallArray]:
        """The vectors, each divided by a power of 2 to make them alike in size, and the powers."""
        moment_bits = min(self.degree, 40)  # a first guess at the logarithm of the largest moment
        for _ in range(2):  # with the guess, and if that was too low, with what was found
            matrix = self.matrix(Point(), ctx.bits + moment_bits + _GUARD_BITS)
            bits = ctx.bits + log2_above(matrix.norm) + _GUARD_BITS
            moments, scales = self._scaled_moments(functionals, bits + moment_bits, ctx)
            largest = max(map(log2_above, moments.ravel().tolist()))
            if largest <= moment_bits:
                break
            moment_bits = largest
        return _product(matrix, FixedMatrix.of_balls(moments, place_for(bits)), ctx.bits), scales

    def _scaled_moments(
        self, functionals: list[Mollification], bits: int, ctx: Balls
    ) -> tuple[BallArray, BallArray]:
        def moments(functional: Mollification, wide: Balls) -> BallArray:
            return self.frame.pull(functional.moments(self.degree, wide), wide).values

        guard = 3 * self.degree + 32  # about what the change of frame cancels
        columns = [
            accurately(partial(moments, functional), bits, guard, effort=ctx.effort)
            for functional in functionals
        ]
        scales = ctx.pack(map(self._scale_of, columns))
        with balls(bits + _SPARE_BITS):
            return np.array(columns).T / scales, scales

    def _scale_of(self, moments: BallArray) -> arb:
        """About the functional's mass, times whatever its moments have grown beyond the nodes.

        A batch shares one error, so a far point must not stay larger than the near ones.
        """
        mass_bits = log2_above(moments[0]) if abs(moments[0]) > 0 else 0
        bits_at_the_nodes = math.ceil(self.degree * math.log2(max(self.reach, 2)))
        largest_bits = max(map(log2_above, moments.tolist()))
        return arb((1, max(mass_bits, largest_bits - bits_at_the_nodes)))


def _batches(radii: FloatArray, levels: FloatArray, size: int) -> list[IndexArray]:
    """The points' indices from near to far, at most `size` at a time, and all of one level."""
    order = np.argsort(radii)
    runs = np.split(order, np.flatnonzero(np.diff(levels[order])) + 1)
    return [batch for run in runs for batch in np.array_split(run, math.ceil(len(run) / size))]


def _product(matrix: FixedMatrix, columns: FixedMatrix, bits: float) -> FixedMatrix:
    terms = columns.shape[0]
    return sum_of_products([(matrix, columns)], place_for(bits + terms.bit_length() + _GUARD_BITS))


def _monomials_at(y: FixedMatrix, degree: int, last: int) -> FixedMatrix:
    """A row for each monomial, with its values at the columns of y."""
    n, count = y.shape
    coordinates = [y.part(slice(i, i + 1)) for i in range(n)]
    blocks = [FixedMatrix.proposed(np.ones((1, count)), 0)]
    for k in range(degree):
        parts = []
        for i, coordinate in enumerate(coordinates):
            # The monomials of degree k that have no variable before y_i stand last in their block.
            tail = blocks[k].part(slice(-monomials.count(n - 1 - i, k), None))
            parts.append(tail.multiples(coordinate, last))
        blocks.append(FixedMatrix.stacked(parts))
    return FixedMatrix.stacked(blocks)
