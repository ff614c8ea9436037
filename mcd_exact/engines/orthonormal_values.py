"""The orthonormal polynomials of a measure, at points, in float64.

The float engine's basis is graded, and is orthonormal once M's Cholesky factor is taken out of it.
That fixes it only up to a rotation within each degree. Each degree is then rotated to the basis
that Gram and Schmidt's process makes of the monomials, which the symbolic engine gives too. Any
rotation keeps the basis orthonormal, so its rounding errors cost only that agreement.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from mcd_exact.arithmetic import FLOATS, RATIONALS, Array, BallArray, Balls, FloatArray, accurately
from mcd_exact.arithmetic.balls import normwise_accuracy
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import LimitError, warn
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.progress import track
from mcd_exact.engines.fitted_basis import FittedBasis
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.engines.float_vectors import Columns
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.solvers.sketch import Sketch
from mcd_exact.engines.solvers.systems import Factorised
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import without_uncertainty
from mcd_exact.mollifiers.point import Point, evaluation_at
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.value import bits_for

_ROUNDED_DIGITS = 17  # they leave a float within one last place
_TOLERANCE = 1e-8  # of the estimated error in a point's values, relative to their norm
_MOST_COEFFICIENTS = 4_000_000  # of a basis in monomials; higher degrees are left unrotated
_MOST_BALL_PRODUCTS = 1e8  # about ten seconds of Arb, in place of float64


class OrthonormalValues:
    """Serves the measure and the degree of a float engine, and shares its factorisation."""

    def __init__(self, engine: FloatEngine) -> None:
        self._engine = engine
        self._measure = engine.measure
        self._variety = engine.measure.variety

    def at(self, x: FloatArray | Sequence[Vector]) -> FloatArray:
        """A row for each point. The points are exact, or are the columns of an array of floats."""
        size = self._engine.size
        count = x.shape[1] if isinstance(x, np.ndarray) else len(x)
        limits.check_memory(count * size, FLOAT_BITS)
        measure = self._measure
        if measure.uncertain:
            warn("the polynomials are those of the moments as given, without their uncertainty")
        if measure.survey.obstacle:
            warn(f"{measure.survey.obstacle}, so the basis rests on a quadrature of unknown error")
        arb_serves = not measure.survey.obstacle and size**2 * (size + count) < _MOST_BALL_PRODUCTS
        try:
            values, errors = self._in_floats(x, count)
        except LimitError:
            if not arb_serves:
                raise
            return self._in_arb(x)
        poor = ~(errors < _TOLERANCE)
        if poor.any() and arb_serves:
            return self._in_arb(x)
        if poor.any():
            digits = int(-math.log10(np.nan_to_num(errors, nan=1).max().clip(max=1)))
            warn(
                f"float64 has lost digits of the basis at {poor.sum()} of {count} points: about "
                f"{digits} remain at the worst. Use a lower degree, or fewer points at a time"
            )
        return values

    @np.errstate(all="ignore")
    def _in_floats(
        self, x: FloatArray | Sequence[Vector], count: int
    ) -> tuple[FloatArray, FloatArray]:
        """The values, and for each point about their relative error, which is the kernel's."""
        engine = self._engine
        values = np.empty((count, engine.size))
        errors = np.empty(count)
        for start in track(range(0, count, engine.batch_size), "points"):
            batch = slice(start, start + engine.batch_size)
            columns = self._columns(x[:, batch] if isinstance(x, np.ndarray) else x[batch])
            kernels, radii = engine.between_columns(columns, columns, engine.degree)
            errors[batch] = radii / np.abs(kernels)
            orthonormal = self._orthonormalised(columns.vectors)
            for block, rotation in zip(_blocks(self._variety, engine.degree), self._rotations):
                orthonormal[block] = rotation @ orthonormal[block]
            values[batch] = orthonormal.T
        return values, errors

    def _columns(self, x: FloatArray | Sequence[Vector]) -> Columns:
        if isinstance(x, np.ndarray):
            return self._engine.vectors_at(Point(), x)
        return self._engine.vectors_of([evaluation_at(self._variety, point) for point in x])

    @cached_property
    def _factor(self) -> FloatArray | None:
        """The lower triangular W with W M W^T = I. None if M is a multiple of I already."""
        system = self._engine.setup(ANALYSIS_EFFORT).system.leading(self._engine.size)
        if not isinstance(system, Factorised):
            return None
        if system.definite < self._engine.size:
            raise LimitError("float64 cannot factorise this moment matrix: use a lower degree")
        return system.inverse

    def _orthonormalised(self, vectors: FloatArray) -> FloatArray:
        if self._factor is None:
            return vectors / math.sqrt(self._engine.setup(ANALYSIS_EFFORT).system.norm)
        return self._factor @ vectors

    @cached_property
    def _rotations(self) -> list[FloatArray]:
        """For the degrees 0, 1, ..., as far as any is needed and can be had."""
        basis = self._engine.setup(ANALYSIS_EFFORT).basis
        if isinstance(basis, FittedBasis):
            return list(_rotations_on_nodes(basis.sketch, self._variety))
        if self._variety.n == 1:  # a recurrence's leading coefficients are positive in its frame
            is_reflected = basis.frame.scale(RATIONALS) < 0
            signs = (-1.0) ** np.arange(self._engine.size if is_reflected else 0)
            return list(signs.reshape(-1, 1, 1))
        coefficients = _leading_coefficients(basis, self._variety, self._engine.degree)
        rotations = []
        for block, leading in zip(_blocks(self._variety, self._engine.degree), coefficients):
            if self._factor is not None:
                leading = self._factor[block, block] @ leading
            # Polynomial j may hold only the monomials up to j, so the last monomial comes first.
            rotations.append(_gram_schmidt(leading[:, ::-1])[::-1])
        return rotations

    def _in_arb(self, x: FloatArray | Sequence[Vector]) -> FloatArray:
        """From the monomials and M's Cholesky factor, at a precision that rounds them rightly."""
        degree = self._engine.degree
        exponents = self._variety.monomials(degree)
        route = precise_route(self._measure, degree, _ROUNDED_DIGITS)
        points = [tuple(map(Fraction, p)) for p in x.T.tolist()] if isinstance(x, np.ndarray) else x

        def values(ctx: Balls) -> BallArray:
            located = zip(*(self._variety.locate(point, ctx) for point in points))
            powers = monomials.values(exponents, [ctx.pack(row) for row in located], ctx)
            return ctx.product(route.factor, powers).T

        def accuracy(rows: BallArray) -> float:
            return min(map(normwise_accuracy, rows))

        rounded: FloatArray = accurately(values, FLOAT_BITS, route.ctx.bits, accuracy).astype(float)
        if not np.isfinite(rounded).all():
            warn(
                "some values of the basis are beyond the range of float64: use a lower degree, or "
                "points nearer to the support"
            )
        return rounded


def precise_route(measure: Measure, degree: int, digits: int) -> Dense:
    """The rows of its `factor` are polynomials that are orthonormal to two more than `digits`."""
    bits = bits_for(digits) + Dense.guard(measure, degree)
    while True:
        route = Dense.prepared(without_uncertainty(measure), degree, bits)
        if route.eta * 10 ** (digits + 2) < 1:
            return route
        bits = 2 * route.ctx.bits


def _blocks(variety: Variety, degree: int) -> list[slice]:
    """The places of the polynomials of each degree."""
    ends = [0, *(variety.dimension(k) for k in range(degree + 1))]
    return list(map(slice, ends, ends[1:]))


def _gram_schmidt(columns: FloatArray) -> FloatArray:
    """What that process makes of the columns, as rows."""
    q, r = np.linalg.qr(columns)
    rows: FloatArray = (q * np.where(r.diagonal() < 0, -1, 1)).T
    return rows


def _rotations_on_nodes(sketch: Sketch, variety: Variety) -> Iterator[FloatArray]:
    """For Arnoldi's basis, from its vectors, with no coefficient ever formed.

    If a monomial is x_i times an earlier one, then x_i times that one's orthonormal polynomial has
    it as its leading term, and may stand for it in Gram and Schmidt's process.
    """
    centred_frame = replace(sketch.frame, origin=(Fraction(0),) * variety.n)
    offsets = np.array(centred_frame.to_user(list(sketch.y), FLOATS))
    offsets /= np.abs(offsets).max(axis=1, keepdims=True)
    degree = len(sketch.dimensions) - 1
    exponents = variety.monomials(degree)
    blocks = _blocks(variety, degree)
    rotation = np.ones((1, 1))
    yield rotation
    for last, block in pairwise(blocks):
        variables = (exponents[block] > 0).argmax(axis=1)
        divisors = exponents[block] - np.eye(variety.n, dtype=int)[variables]
        parents = np.searchsorted(monomials.position(exponents[last]), monomials.position(divisors))
        multiples = offsets[variables] * (rotation[parents] @ sketch.vectors[last])
        rotation = _gram_schmidt(sketch.vectors[block] @ multiples.T)
        yield rotation


def _leading_coefficients(basis: Basis, variety: Variety, degree: int) -> list[FloatArray]:
    """For each degree, its polynomials' coefficients in its monomials. Each column is scaled."""
    while monomials.count(variety.n, degree) * variety.dimension(degree) > _MOST_COEFFICIENTS:
        degree -= 1
    # A shift changes no leading term.
    centred = replace(basis, frame=replace(basis.frame, origin=(Fraction(0),) * variety.n))
    blocks = _blocks(variety, degree)
    with suppress(OverflowError, ZeroDivisionError):
        table = centred.coefficients(variety.normal_forms(degree, FLOATS), degree, FLOATS)
        leading = [_columns_to_one(table[block, block]) for block in blocks]
        if all(np.isfinite(coefficients).all() for coefficients in leading):
            return leading

    def in_balls(ctx: Balls) -> BallArray:  # the units are too large or small for float64
        table = centred.coefficients(variety.normal_forms(degree, ctx), degree, ctx)
        return np.concatenate([_columns_to_one(table[block, block]).ravel() for block in blocks])

    sizes = [block.stop - block.start for block in blocks]
    entries = accurately(in_balls, FLOAT_BITS).astype(float)
    parts = np.split(entries, np.cumsum(np.square(sizes))[:-1])
    return [part.reshape(size, size) for part, size in zip(parts, sizes)]


def _columns_to_one(matrix: Array) -> Array:
    scaled: Array = matrix / np.abs(matrix).sum(axis=0)
    return scaled
