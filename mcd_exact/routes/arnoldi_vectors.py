"""The vectors l in Arnoldi's basis: its coefficients times moments, in fixed point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from mcd_exact.arithmetic import FLOATS, Array, Balls, accurately, balls
from mcd_exact.arithmetic.fixed import BITS, Fixed, Sums, joined, log2_above, place_for, unit
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.mollifiers.base import Mollification, Whole
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.polynomials import monomials
from mcd_exact.routes.sketch import Sketch
from mcd_exact.solvers.following import ExactStep, coefficients

MANY = 24  # points that repay a matrix for their mollifier
_BATCH = 60_000  # entries in one limb: about what stays in the cache

# Places among the functionals; their columns; a bound on an entry's error; each column's factor.
Batch = tuple[Array, Fixed, Any, Any]
Matrix = tuple[Fixed, Any]  # with a bound on the Frobenius norm of its error


def by_powers(mollifier: Mollifier, count: int) -> bool:
    """Whether l is a fixed matrix times the point's monomials, and that matrix is worth making."""
    return isinstance(mollifier, Point) or (
        isinstance(mollifier, EuclideanMollifier) and count >= MANY
    )


class Vectors:
    def __init__(self, steps: Sequence[ExactStep], sketch: Sketch, variety: Variety) -> None:
        self.steps, self.frame, self.variety = steps, sketch.frame, variety
        self.n, self.degree, self.cancellation = variety.n, len(steps), sketch.cancellation
        self.farthest = 2 * float(np.abs(sketch.y).max())
        self._known: dict[Mollifier, tuple[float, Matrix]] = {}

    def matrix(self, mollifier: Mollifier, bits: float) -> Matrix:
        """The coefficients of the polynomials, smoothed by the mollifier."""
        if self._known.get(mollifier, (-1,))[0] < bits:
            own = (
                coefficients(self.steps, self.n, bits)
                if isinstance(mollifier, Point)
                else self._smoothed(mollifier, bits)
            )
            self._known[mollifier] = bits, own
        return self._known[mollifier][1]

    def _smoothed(self, mollifier: Mollifier, bits: float) -> Matrix:
        """Smoothing takes y^a to the sum of binomial(a, b) m_(a-b) y^b, for the moments m at 0."""
        rows, zero = monomials.exponents(self.n, self.degree), (Fraction(0),) * self.n
        a, b = np.nonzero((rows[:, None] >= rows).all(axis=2))
        binomials = np.prod(np.frompyfunc(math.comb, 2, 1)(rows[a], rows[b]), axis=1)

        def entries(ctx: Balls) -> Array:
            moments = mollifier.moments(self.variety, zero, self.degree, ctx)
            found: Array = replace(self.frame, origin=zero).pull(moments, ctx)[rows[a] - rows[b]]
            found *= binomials
            return found

        size = max(map(log2_above, accurately(entries, 8))) + len(rows).bit_length()
        plain, plain_error = self.matrix(Point(), bits + size)
        needed = bits + log2_above(plain.norm()) + len(rows).bit_length()
        listed, slip = Fixed.of_balls(
            accurately(entries, math.ceil(needed + size)), place_for(needed)
        )
        limbs = np.zeros((len(listed.limbs), len(rows), len(rows)))
        limbs[:, a, b] = listed.limbs
        product, error = _product((plain, plain_error), Fixed(limbs, listed.top), slip, bits)
        return product, error * arb(product.limbs[0].size).sqrt()

    def of(self, functionals: Sequence[Mollification], ctx: Balls) -> Iterator[Batch]:
        groups: dict[int, list[int]] = {}
        for j, own in enumerate(functionals):
            groups.setdefault(id(own.mollifier) if isinstance(own, Whole) else 0, []).append(j)
        for group in groups.values():
            members: list[Any] = [functionals[j] for j in group]
            if isinstance(members[0], Whole) and by_powers(members[0].mollifier, len(group)):
                yield from self._at_points(np.array(group), members, ctx.bits)
            else:
                for start in range(0, len(group), 128):
                    part = slice(start, start + 128)
                    yield np.array(group[part]), *self._from_moments(members[part], ctx)

    def _at_points(self, places: Array, wholes: list[Whole], bits: int) -> Iterator[Batch]:
        def located(members: Sequence[Whole], ctx: Balls) -> Array:
            x = np.array([self.variety.locate(own.point, ctx) for own in members], dtype=object).T
            return np.array(self.frame.inward(list(x - ctx.array(self.frame.origin)[:, None]), ctx))

        with np.errstate(all="ignore"):
            x = self.variety.locate_floats(float_points([own.point for own in wholes]))
            rough = self.frame.inward(list(x - float_points([self.frame.origin])), FLOATS)
            radii = np.nan_to_num(np.abs(rough).max(axis=0), nan=1e300, posinf=1e300)
        # Beyond the nodes l grows as fast as the monomials do, and needs no more absolute accuracy.
        spare = self.degree * math.log2(max(min(radii.max(), self.farthest), 1))
        matrix = self.matrix(wholes[0].mollifier, bits + spare + 8)
        needed = bits + log2_above(matrix[0].norm()) + 2 * self.degree.bit_length() + 8
        order, step = np.argsort(radii), max(_BATCH // matrix[0].limbs.shape[2], 64)
        for own in np.split(order, range(step, len(order), step)):
            last = place_for(
                needed + self.degree * math.log2(max(min(radii[own].max(), self.farthest), 1))
            )
            with balls(-BITS * last + 64 + self.cancellation) as ctx:
                powers, slip = _powers(
                    *Fixed.of_balls(located([wholes[j] for j in own], ctx), last), self.degree, last
                )
            yield places[own], *_product(matrix, powers, slip, bits), arb(1)

    def _from_moments(
        self, functionals: list[Mollification], ctx: Balls
    ) -> tuple[Fixed, Any, Array]:
        def moments(functional: Mollification, wide: Balls) -> Array:
            return self.frame.pull(functional.moments(self.degree, wide), wide).values

        def scaled(bits: int) -> tuple[Array, Array]:
            found = [
                accurately(partial(moments, own), bits, 3 * self.degree + 32, effort=ctx.effort)
                for own in functionals
            ]
            scales = ctx.pack(
                arb((1, log2_above(own[0] if abs(own[0]) > 0 else 1))) for own in found
            )
            with balls(bits + 64):
                return np.array(found).T / scales, scales

        size = min(self.degree, 40)  # a guess at the logarithm of the largest moment
        for _ in range(2):
            matrix = self.matrix(Point(), ctx.bits + size + 8)
            needed = ctx.bits + log2_above(matrix[0].norm()) + 8
            columns, scales = scaled(needed + size)
            found = max(map(log2_above, columns.flat))
            found = min(found, math.ceil(self.degree * math.log2(max(self.farthest, 2))))
            if found <= size:
                break
            size = found
        return *_product(matrix, *Fixed.of_balls(columns, place_for(needed)), ctx.bits), scales


def _product(matrix: Matrix, columns: Fixed, slip: Any, bits: float) -> tuple[Fixed, Any]:
    """Also a bound on each entry's error, where `slip` is that of the columns' entries."""
    (rows, error), terms = matrix, columns.limbs.shape[1]
    product, rounding = (
        Sums(place_for(bits + terms.bit_length() + 8)).product(rows, columns).rounded()
    )
    largest = arb(float(np.abs(columns.limbs[0]).max()) + 1) * unit(columns.top)
    return product, rounding + (error * (largest + slip) + rows.norm() * slip) * arb(terms).sqrt()


def _powers(y: Fixed, y_error: Any, degree: int, last: int) -> tuple[Fixed, Any]:
    """The monomials at the columns of y, and a bound on each one's error."""
    (_, n, count), coordinates = y.limbs.shape, [y[i].trimmed() for i in range(y.limbs.shape[1])]
    head = arb(float(np.abs(Fixed(y.limbs[:3], 0).floats()).max()) + 2.0**-30)
    radius = max((head * unit(y.top) + y_error).abs_upper(), arb(1))
    blocks, error, size = [Fixed(np.ones((1, 1, count)), 0)], arb(0), arb(1)
    for k in range(degree):  # y_i times the monomials that have no variable before it
        tails = (blocks[k][-monomials.count(n - 1 - i, k) :] for i in range(n))
        parts, errors = zip(
            *(Sums(last).times(t, own).rounded() for t, own in zip(coordinates, tails))
        )
        blocks.append(joined(parts, 0))
        error, size = error * radius + size * y_error + sum(errors), size * radius
    return joined(blocks, 0), error
