"""The general route: M in monomials, and an inverse Cholesky factor W that is then verified.

If |W M W^T - I| <= eta < 1, then M is positive definite, and so is each leading block, with
r^T M^-1 r <= |W r|^2 / (1 - eta). One factor serves all points and all lower degrees.

A small M is held in balls. A large one is held in fixed point, as `orthonormalised` says. That has
one error for a whole matrix, so uncertain moments, whose every radius counts, are solved in balls.
"""

import copy
import math
from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from mcd_exact.arithmetic import BallArray, Balls, IndexArray, PrecisionTooLow, balls, norm_above
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.arithmetic.base import truncated
from mcd_exact.arithmetic.bounds import ball_bound
from mcd_exact.arithmetic.fixed_matrices import BITS
from mcd_exact.basics import limits
from mcd_exact.engines.routes import costs
from mcd_exact.engines.routes.base import Route, Work
from mcd_exact.engines.routes.certificate import Solution, Solved
from mcd_exact.engines.routes.diagnosis import diagnose
from mcd_exact.engines.routes.orthonormalised import (
    Orthonormalised,
    bits_lost,
    check_room,
    limbs_pay,
)
from mcd_exact.engines.routes.vectors import Wanted, monomial_columns
from mcd_exact.engines.solvers.cholesky import BadPivot, inverse_cholesky, monic_orthogonal
from mcd_exact.engines.solvers.cholesky_in_limbs import Suspect
from mcd_exact.measures.base import Measure

# M's condition number in the monomials grows exponentially with the degree. These are a first
# guess at what that costs; the engine raises the precision if they fall short.
_GUARD_BITS = 32
_BITS_LOST_PER_DEGREE = 6
_DATA_BITS_PER_DEGREE = 14  # for `cost` alone: data is seldom centred, and has tails
_NOISE_BITS = 16  # a pivot within this many bits of its diagonal entry's last is taken for rounding
_POWER_ITERATIONS = 20  # a heuristic: any number gives a true bound

# Heuristics for an M in fixed point.
_LEAST_ORDER_TO_FORECAST = 200  # below it, a factorisation that fails has wasted little
_FORECAST_MARGIN = 1.1  # the bits that are lost may grow faster than the degree
_MAX_DEFECT_IN_LIMBS = 0.5  # beyond it, float64 may not solve with W M W^T


def check_dense(size: int, degree: int, bits: int) -> None:
    """Refuse an M of this order if it is over the limit, or four copies would not fit."""
    limits.UNKNOWNS.check(size, f"the order of the dense matrix for degree {degree}")
    limits.check_memory(4 * size**2, bits)


def _spectral_bound(matrix: BallArray) -> arb:
    """A bound on the spectral norm of a symmetric E: max (|E| v)_i / v_i, for a positive v."""
    magnitudes = np.abs(matrix)
    bound: arb = max(row_sum.abs_upper() for row_sum in magnitudes.sum(axis=1))
    if not 1e-3 < bound < 1e3:  # far from 1, a better v would not change the verdict
        return bound
    rounded = np.array([float(magnitude.upper()) for magnitude in magnitudes.flat])
    v = np.ones(len(magnitudes))
    for _ in range(_POWER_ITERATIONS):  # towards Perron's vector, which is the best v
        v = rounded.reshape(magnitudes.shape) @ v
        v = v / v.max() + 1e-6  # keeps every entry positive
    tighter: arb = max(ratio.abs_upper() for ratio in magnitudes @ v.astype(object) / v)
    return min(bound, tighter)


def _defect(factor: BallArray, matrix: BallArray, ctx: Balls) -> BallArray:
    """W M W^T - I."""
    defect: BallArray = ctx.product(ctx.product(factor, matrix), factor.T)
    defect[np.diag_indices(len(matrix))] -= 1
    return defect


def _first_bad_row(defect: BallArray) -> int:
    """The row at which the leading blocks of W M W^T - I are no longer proved to be below 1."""

    def is_too_large(order: int) -> bool:
        return not _spectral_bound(defect[:order, :order]) < 1

    row = bisect(range(1, len(defect) + 1), False, key=is_too_large)
    return min(row, len(defect) - 1)


def _proved_order(matrix: BallArray, ctx: Balls) -> int:
    """The order of the largest leading block that balls prove positive definite."""
    try:
        factor = inverse_cholesky(midpoints(matrix), ctx.full(len(matrix), 0), ctx)
    except BadPivot as pivot:
        return pivot.index and _proved_order(matrix[: pivot.index, : pivot.index], ctx)
    defect = _defect(factor, matrix, ctx)
    return len(matrix) if _spectral_bound(defect) < 1 else _first_bad_row(defect)


class Dense(Route):
    """For every measure. `matrix` is M, `factor` is W, and `eta` is their proved defect.

    Only `moment_matrix`, `vectors` and `blame` know that the basis is the monomials. A subclass
    overrides them to work in another graded basis, in which M need have no structure.
    """

    name = "dense"
    limbs_pay = staticmethod(limbs_pay)

    @staticmethod
    def guard(measure: Measure, degree: int) -> int:
        return _GUARD_BITS + _BITS_LOST_PER_DEGREE * degree

    @staticmethod
    def bits_to_prove_definite(measure: Measure, degree: int) -> int:
        return 64 + Dense.guard(measure, degree)

    @staticmethod
    def cost(work: Work) -> float:
        size = work.size
        if size > limits.UNKNOWNS.value:
            return math.inf
        per_degree = _BITS_LOST_PER_DEGREE + 1 if work.measure.definite else _DATA_BITS_PER_DEGREE
        bits = work.bits + _GUARD_BITS + per_degree * work.degree
        if Dense.limbs_pay(size, bits):
            limbs = bits / BITS
            setup = size**2 * limbs * (3.8e-7 + 0.7 * size * limbs * costs.LIMB_PRODUCT)
            per_point = 6e-5 + size * (3e-6 + size * limbs**2 * costs.LIMB_PRODUCT / 2)
        else:
            in_matrix = costs.ball_product_in_matrix(bits)
            setup = 2 * size**3 * in_matrix + 30 * size**2 * costs.ball_product(0)
            per_point = 4 * size**2 * in_matrix + 20 * size * costs.ball_product(bits)
        per_point += costs.monomial_vector(work, bits)
        return costs.moments(work, bits) + setup + work.count * per_point

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        super().__init__(measure, degree, ctx)
        self.in_limbs: Orthonormalised | None = None
        self._proved_order: int | None = None  # of M's leading block, once a proof has failed
        self.matrix = self._checked_matrix()
        if shortfall := self._forecast_shortfall():
            with balls(ctx.bits + shortfall) as self.ctx:
                self.matrix = self._checked_matrix()
        with balls(self.ctx.bits):
            self.eta = self._set_up()
        self.factor_bits = self.ctx.bits
        self.rounds = 1  # of iterative refinement in each solve in balls

    def _checked_matrix(self) -> BallArray:
        check_dense(self.size, self.degree, self.ctx.bits)
        if self.limbs_pay(self.size, self.ctx.bits):
            check_room(self.size, self.ctx.bits)
        matrix = self.moment_matrix(self.ctx)
        if not all(map(arb.is_finite, matrix.flat)):
            raise PrecisionTooLow
        return matrix

    def _forecast_shortfall(self) -> int:
        """How many more bits a large M will lose than `guard` says, judged by half its degree."""
        half = self.degree // 2
        is_large = self.size >= _LEAST_ORDER_TO_FORECAST
        if half and is_large and self.limbs_pay(self.size, self.ctx.bits):
            order = self.measure.variety.dimension(half)
            with suppress(Suspect, OverflowError):  # the whole will then fail as early, and say why
                lost = bits_lost(self.matrix[:order, :order], self.ctx.bits)
                forecast = math.ceil(_FORECAST_MARGIN * lost * self.degree / half)
                return max(forecast - self.guard(self.measure, self.degree), 0)
        return 0

    def _set_up(self) -> arb:
        """Find W, and return its eta."""
        if self.limbs_pay(self.size, self.ctx.bits):
            with suppress(OverflowError):  # M is far from definite, and balls will show where
                return self._set_up_in_limbs()
        # The bound for a lower degree needs a triangular W, whatever was proposed.
        self.factor = self._factorise()
        self.factor[np.triu_indices(self.size, 1)] = arb(0)
        return self._verify()

    def _set_up_in_limbs(self) -> arb:
        try:
            self.in_limbs = Orthonormalised.of(self.matrix, self.ctx.bits)
        except Suspect as suspect:
            self.blame(suspect.coefficients)
            raise PrecisionTooLow from None
        if self.in_limbs.defect < _MAX_DEFECT_IN_LIMBS:
            return self.in_limbs.defect
        if self.measure.uncertain:
            return self._verify()
        (last_row,) = self.in_limbs.coefficients(slice(-1, None))
        self.blame(last_row)
        raise PrecisionTooLow

    @cached_property
    def factor(self) -> BallArray:
        """W. If it was found in limbs, it becomes balls only when they are asked for."""
        assert self.in_limbs
        with balls(self.ctx.bits):
            return self.in_limbs.coefficients()

    @property
    def _solves_in_limbs(self) -> bool:
        return self.in_limbs is not None and not self.measure.uncertain

    def moment_matrix(self, ctx: Balls) -> BallArray:
        """M in this route's basis."""
        return self.measure.moment_matrix(self.degree, ctx)

    def vectors(self, wanted: Wanted, ctx: Balls) -> tuple[BallArray, IndexArray]:
        """The vectors l in this route's basis, as columns, and the length of each."""
        return monomial_columns(wanted, self.measure, self.size, ctx)

    def blame(self, suspect: BallArray) -> None:
        """Raise a `SingularError` if the polynomial with these coefficients shows M at fault."""
        diagnose(self.measure, self.degree, self.matrix, suspect, self._safe_degree, self.ctx)

    def _safe_degree(self, bad_degree: int) -> int:
        """The highest degree to advise, or -1, if M is at fault from `bad_degree` on.

        The midpoints may factorise well beyond the rows that their uncertainty lets be proved.
        """
        if not self.measure.uncertain:
            return bad_degree - 1
        orders = [self.measure.variety.dimension(degree) for degree in range(bad_degree)]
        if self._proved_order is None and orders:
            self._proved_order = _proved_order(self.matrix[: orders[-1], : orders[-1]], self.ctx)
        return bisect(orders, self._proved_order or 0) - 1

    def _factorise(self) -> BallArray:
        """An approximate W. If there is none, either M or the precision is blamed."""
        midpoint = midpoints(self.matrix)
        least_pivots = np.abs(midpoint.diagonal()) * arb((1, _NOISE_BITS - self.ctx.bits))
        try:
            return inverse_cholesky(midpoint, least_pivots, self.ctx)
        except BadPivot as pivot:
            self.blame(monic_orthogonal(midpoint, pivot.index, self.ctx))
            raise PrecisionTooLow from None

    def _verify(self) -> arb:
        """An eta below 1. If there is none, either M or the precision is blamed."""
        defect = _defect(self.factor, self.matrix, self.ctx)
        eta = _spectral_bound(defect)
        if not eta < 1:
            self._proved_order = j = _first_bad_row(defect)
            self.blame(self.factor[j, : j + 1])
            raise PrecisionTooLow
        return eta

    def raised(self, bits: int, count: int) -> "Dense | None":
        """W and eta speak of the true M, so they still hold, and only M is computed again."""
        # A round multiplies the residual by about eta, and the error goes with its square.
        bits_per_round = -2 * math.log2(min(max(float(self.eta), 1e-300), 0.99))
        more_rounds = math.ceil((bits - self.factor_bits) / bits_per_round)
        new_factor_is_cheaper = more_rounds > 1 and more_rounds * (count + 4) > self.size
        if self._solves_in_limbs:  # W M W^T is computed again too, which is half of a setup
            new_factor_is_cheaper = not self.limbs_pay(self.size, bits)
        if new_factor_is_cheaper:
            return None
        route = copy.copy(self)
        route.rounds = 1 + more_rounds
        with balls(bits) as ctx:
            route.ctx = ctx
            route.matrix = self.moment_matrix(ctx)
            if self.in_limbs and self._solves_in_limbs:
                route.in_limbs = self.in_limbs.sharpened(route.matrix, bits)
        return route

    def propose(self, factor: arb_mat, vectors: BallArray, lengths: IndexArray) -> BallArray:
        """About M^-1 times the vectors, as W^T W times them. Nothing is trusted about it."""
        halves = truncated(self.ctx.product(factor, midpoints(vectors + arb(0))), lengths)
        return midpoints(self.ctx.product(halves.T, factor).T)

    def solve(self, wanted: Wanted, ctx: Balls) -> Sequence[Solved]:
        vectors, lengths = self.vectors(wanted, ctx)
        if self._solves_in_limbs and all(map(arb.is_finite, vectors.flat)):
            assert self.in_limbs
            return self.in_limbs.solve(vectors, lengths)
        return self.solve_in_balls(vectors, lengths, ctx)

    def solve_in_balls(self, vectors: BallArray, lengths: IndexArray, ctx: Balls) -> list[Solution]:
        """A solution for each column l, whose u has the coefficients of M^-1 l."""
        matrix = ctx.matrix(self.matrix)
        factor = ctx.matrix(self.factor)
        u = ctx.full(vectors.shape, 0)
        residuals = vectors
        for _ in range(self.rounds):
            u = truncated(midpoints(u + self.propose(factor, residuals, lengths)), lengths)
            residuals = truncated(vectors - ctx.product(matrix, u), lengths)
        reduced = truncated(ctx.product(factor, residuals), lengths)
        floor = 1 - ball_bound(defect=self.eta)  # at most the least eigenvalue of W M W^T
        slacks = [norm_above(column) / floor.sqrt() for column in reduced.T]
        return list(map(Solution, vectors.T, u.T, residuals.T, slacks))
