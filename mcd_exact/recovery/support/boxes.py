"""The box in which a level set is sought: one that a user states, or one that is proved to hold it.

For every polynomial p up to the degree, the kernel at x is at least l_x(p)^2 over the integral of
p^2. Polynomials in the one coordinate x_i give a lower bound that depends on x_i alone: the kernel
of the measure's marginal. So the level set lies where that is not above the level, for each i.
"""

import math
from fractions import Fraction
from functools import cache, partial

import numpy as np
from flint import arb, arb_poly

from mcd_exact.arithmetic import BallArray, Balls, PrecisionTooLow, balls, to_fraction
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.decimals import decimal_exponent
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, vector
from mcd_exact.engines.routes.nearly_orthonormal import NearlyOrthonormal
from mcd_exact.engines.solvers.cholesky import inverse_cholesky
from mcd_exact.measures.capabilities import ridge_of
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
    smoothing = moments_at_zero(evaluator)
    bits = _FIRST_BITS + _BITS_LOST_PER_DEGREE * degree
    while True:
        try:
            with balls(bits) as ctx:
                moments = evaluator.measure.moments(2 * degree, ctx)
                marginals = [moments.marginal([i]).values for i in range(moments.n)]
                factors = [_factor(evaluator, marginal, ctx) for marginal in marginals]
                guesses = [_mean_and_spread(evaluator, marginal, ctx) for marginal in marginals]
            break
        except PrecisionTooLow:
            bits *= 2
    cached = None if smoothing is None else cache(smoothing)
    sides = []
    for i, ((factor, excess), (mean, spread)) in enumerate(zip(factors, guesses)):
        basis = NearlyOrthonormal(partial(_given, factor), Frame.identity(1), arb(0))
        moments_along = None if cached is None else partial(_marginal, cached, i)
        squares = SumOfSquares(basis, degree, moments_along)
        sides.append(_rounded_outward(_hull(squares, level * excess, mean, spread)))
    return tuple(sides)


def _given(matrix: BallArray, ctx: Balls) -> BallArray:
    return matrix


def _marginal(moments: MomentsAtZero, i: int, ctx: Balls) -> Functional:
    return moments(ctx).marginal([i])


def _hankel(evaluator: Evaluator, marginal: BallArray, ctx: Balls) -> BallArray:
    """The block of M for the powers of one coordinate."""
    degree = evaluator.degree
    matrix: BallArray = Functional(1, 2 * degree, marginal).gram(monomials.exponents(1, degree))
    matrix[np.diag_indices_from(matrix)] += ctx.number(ridge_of(evaluator.measure))
    return matrix


def _factor(evaluator: Evaluator, marginal: BallArray, ctx: Balls) -> tuple[BallArray, Fraction]:
    """A triangular W, and a bound on the eigenvalues of W M W^T, for that block M.

    The sum of the squares of W's polynomials is then at most that bound times the kernel.
    """
    matrix = _hankel(evaluator, marginal, ctx)
    factor = inverse_cholesky(midpoints(matrix), ctx.full(len(matrix), 0), ctx)
    gram = ctx.product(ctx.product(factor, matrix), factor.T)
    excess = max(row_sum.abs_upper() for row_sum in np.abs(gram).sum(axis=1))
    rounding_alone = ctx.product(ctx.product(factor, midpoints(matrix)), factor.T)
    if not all(row_sum < 1 + float(_MARGIN) for row_sum in np.abs(rounding_alone).sum(axis=1)):
        raise PrecisionTooLow
    if not (excess < 1 + float(_MARGIN) or evaluator.measure.uncertain):
        raise PrecisionTooLow
    return factor, to_fraction(excess)


def _mean_and_spread(evaluator: Evaluator, marginal: BallArray, ctx: Balls) -> Side:
    """About the mean and the standard deviation, from which the search for the ends starts."""
    (mass, first), (_, second) = midpoints(_hankel(evaluator, marginal, ctx)[:2, :2])
    mean = first / mass
    spread = (second / mass - mean * mean).mid().sqrt()
    return to_fraction(mean.mid()), to_fraction(spread.mid())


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
