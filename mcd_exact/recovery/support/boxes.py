"""The box in which a level set is sought: one that a user states, or one that is proved to hold it.

For every polynomial p up to the degree, the kernel at x is at least l_x(p)^2 over the integral of
p^2. Polynomials in the one coordinate x_i give a lower bound that depends on x_i alone: the kernel
of the measure's marginal. So the level set lies where that is not above the level, for each i.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly

from mcd_exact.arithmetic import BallArray, Balls, IndexArray, PrecisionTooLow, balls, to_fraction
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.decimals import decimal_exponent
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, vector
from mcd_exact.engines.routes.nearly_orthonormal import NearlyOrthonormal
from mcd_exact.engines.solvers.cholesky import inverse_cholesky
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import in_given_basis, ridge_of
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.recovery.evaluator import Evaluator
from mcd_exact.recovery.support.line import pieces_of
from mcd_exact.recovery.support.paving import INSIDE, UNDECIDED
from mcd_exact.recovery.support.squares import (
    MomentsAtZero,
    Side,
    Sides,
    SumOfSquares,
    moments_at_zero,
)

# Heuristics. They decide how snug the box is, and not whether it holds the set.
_FIRST_BITS = 64
_BITS_LOST_PER_DEGREE = 6
_END_BITS = 20
_MARGIN = Fraction(1, 50)  # of a side, at each end, so that a picture shows the whole outline

Polynomials = Callable[[Balls], BallArray]  # a row for each degree, in the powers of one coordinate


class _Block(NamedTuple):
    """The moment matrix, with its ridge, of some polynomials in one coordinate."""

    matrix: BallArray
    polynomials: Polynomials


class _Marginal(NamedTuple):
    """Polynomials in one coordinate, whose squares add up to at most `excess` times the kernel.

    The search for the set's ends starts from the coordinate's `mean` and `spread`, which are rough.
    """

    polynomials: Polynomials
    excess: Fraction
    mean: Fraction
    spread: Fraction


def checked_box(within: object, n: int, may_be_flat: bool = False) -> Sides:
    """A user's box: a low and a high end for each coordinate, or text such as "0:1,-2:2"."""
    if isinstance(within, str):
        rows: list[object] = [side.split(":") for side in within.split(",")]
    else:
        rows = nonempty_list(matrix_as_list(within, "within"), "within")
        if n == 1 and not is_sequence(rows[0]):
            rows = [rows]
    if len(rows) != n or not all(is_sequence(row) and len(row) == 2 for row in rows):
        each = f"each of the {n} coordinates" if n > 1 else "the coordinate"
        raise InputError(
            f"`within` is {quoted(within)}: give a low and a high end for {each}, "
            f"as in {','.join(['0:1'] * n)}"
        )
    sides = tuple((low, high) for low, high in (vector(row, "an end of `within`") for row in rows))
    proper_count = sum(low < high for low, high in sides)
    if any(low > high for low, high in sides) or proper_count < (1 if may_be_flat else n):
        raise InputError(f"`within` is {quoted(within)}: give each low end below its high end")
    return sides


def box_around(evaluator: Evaluator, level: Fraction) -> Sides:
    """A box with short decimal ends, outside which the kernel is above the level."""
    degree = evaluator.degree
    if degree == 0:
        raise InputError(
            "at degree 0 the kernel is constant, so no box bounds its level sets: "
            "give `within`, or a higher degree"
        )
    bits = _FIRST_BITS + _BITS_LOST_PER_DEGREE * degree
    while True:
        try:
            with balls(bits) as ctx:
                blocks = _blocks(evaluator.measure, degree, ctx)
                marginals = [_marginal(block, evaluator.measure.uncertain, ctx) for block in blocks]
            break
        except PrecisionTooLow:
            bits *= 2
    smoothing = moments_at_zero(evaluator)
    cached = None if smoothing is None else cache(smoothing)
    sides = []
    for i, (polynomials, excess, mean, spread) in enumerate(marginals):
        basis = NearlyOrthonormal(polynomials, Frame.identity(1), arb(0))
        moments_along = None if cached is None else partial(_moments_along, cached, i)
        squares = SumOfSquares(basis, degree, moments_along)
        sides.append(_rounded_outward(_hull(squares, level * excess, mean, spread)))
    return tuple(sides)


def _moments_along(moments: MomentsAtZero, i: int, ctx: Balls) -> Functional:
    return moments(ctx).marginal([i])


def _blocks(measure: Measure, degree: int, ctx: Balls) -> list[_Block]:
    """A block for each coordinate, in the basis that the moments came in.

    That is the basis in which their uncertainty is small, and in which a ridge is on the diagonal.
    """
    given = in_given_basis(measure)
    if given is None:
        moments = measure.moments(2 * degree, ctx)
        powers = monomials.exponents(1, degree)
        identity = np.eye(degree + 1, dtype=object) * arb(1)
        ridge = identity * ctx.number(ridge_of(measure))
        return [
            _Block(moments.marginal([i]).gram(powers) + ridge, lambda _: identity)
            for i in range(measure.n)
        ]
    basis = given.given_basis
    assert basis is not None
    matrix = given.given_matrix(degree, ctx)

    def polynomials(i: int, ctx: Balls) -> BallArray:
        columns = _in_one_coordinate(monomials.exponents(measure.n, degree), i)
        forms = measure.variety.normal_forms(degree, ctx)[:, columns]
        rows = _in_one_coordinate(basis.indices(degree), i)
        coefficients: BallArray = basis.coefficients(forms, degree, ctx)[rows]
        return coefficients

    blocks = []
    for i in range(measure.n):  # on a box, the basis is a product of one for each side
        rows = _in_one_coordinate(basis.indices(degree), i)
        blocks.append(_Block(matrix[np.ix_(rows, rows)], partial(polynomials, i)))
    return blocks


def _in_one_coordinate(degrees: IndexArray, i: int) -> IndexArray:
    """Which of these rows, each with a degree for every coordinate, involve no other than x_i."""
    return np.flatnonzero(degrees[:, i] == degrees.sum(axis=1))


def _marginal(block: _Block, is_uncertain: bool, ctx: Balls) -> _Marginal:
    """Orthonormalise a block M by a triangular W, and bound the eigenvalues of W M W^T."""
    middle = midpoints(block.matrix)
    factor = inverse_cholesky(middle, ctx.full(len(middle), 0), ctx)

    def greatest_row_sum(matrix: BallArray) -> Fraction:
        gram = ctx.product(ctx.product(factor, matrix), factor.T)
        return max(to_fraction(row_sum.abs_upper()) for row_sum in np.abs(gram).sum(axis=1))

    def polynomials(ctx: Balls) -> BallArray:
        return ctx.product(factor, block.polynomials(ctx))

    excess = greatest_row_sum(block.matrix)
    from_rounding = greatest_row_sum(middle) if is_uncertain else excess
    # The first two orthonormal polynomials are c and c (x - mean) / spread.
    (constant, _), (intercept, slope) = polynomials(ctx)[:2, :2]
    mean, spread = -intercept / slope, constant / slope
    if not (from_rounding < 1 + _MARGIN and mean.rad() < spread * float(_MARGIN)):
        raise PrecisionTooLow
    return _Marginal(polynomials, excess, to_fraction(mean.mid()), to_fraction(spread.mid()))


def _hull(squares: SumOfSquares, limit: Fraction, mean: Fraction, spread: Fraction) -> Side:
    """An interval outside which S is above the limit. If it always is, any interval will do."""
    low, high = (_beyond(squares, limit, mean, step) for step in (-spread, spread))
    pieces = pieces_of(squares, (low, high), (limit, limit), _END_BITS)
    outer = pieces.merged(INSIDE, UNDECIDED)
    return (outer[0][0], outer[-1][1]) if outer else (mean - 2 * spread, mean + 2 * spread)


def _beyond(squares: SumOfSquares, limit: Fraction, mean: Fraction, step: Fraction) -> Fraction:
    """A point past which, in the step's direction, S stays above the limit.

    That is so if S less the limit has no negative coefficient in powers of the distance from it.
    """
    direction = 1 if step > 0 else -1
    while True:
        point = mean + step
        powers, _ = squares.on_box(((point, point + abs(step)),), _END_BITS)
        with balls(_FIRST_BITS) as ctx:
            excess = arb_poly(powers.tolist()) - ctx.number(limit)
            coefficients = [c * direction**k for k, c in enumerate(excess.coeffs())]
            if all(coefficient > 0 for coefficient in coefficients):
                return point
        step *= 2


def _rounded_outward(side: Side) -> Side:
    low, high = side
    margin = (high - low) * _MARGIN
    unit = Fraction(10) ** decimal_exponent(margin)
    return math.floor((low - margin) / unit) * unit, math.ceil((high + margin) / unit) * unit
