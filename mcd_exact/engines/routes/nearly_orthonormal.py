"""The coefficients of a basis that is proved to be nearly orthonormal.

If the moment matrix in a basis q is within eta < 1 of I, then for every functional l

    (1 - eta) l^T M^-1 l  <=  the sum of l(q_j)^2  <=  (1 + eta) l^T M^-1 l.

The other routes certify the kernel at points. This bound holds at all points at once.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, Balls, balls
from mcd_exact.arithmetic.bounds import ball_bound, log2_above
from mcd_exact.arithmetic.fixed_matrices import FixedMatrix, place_for, sum_of_products
from mcd_exact.engines.routes.arnoldi import Arnoldi
from mcd_exact.engines.routes.base import Work
from mcd_exact.engines.routes.choice import FAILURES, by_cost
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.given_basis import GivenBasis
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import in_given_basis
from mcd_exact.mollifiers import Point
from mcd_exact.polynomials.orthogonal.frames import Frame

FLOAT_DEFECT_BITS = 36  # about what float64 can make of a Gram matrix near I
_GUARD_BITS = 16  # by which a route is set up beyond the defect that is wanted; a heuristic
_FACTOR_BITS = 60  # hold a float64 of about 1


@dataclass(frozen=True)
class NearlyOrthonormal:
    """A graded basis of the polynomials on R^n, in which M is within `defect` of I.

    `coefficients(ctx)` has a row for each polynomial, in the monomials of the `frame`.
    """

    coefficients: Callable[[Balls], BallArray]
    frame: Frame
    defect: arb  # exact, and a bound in the spectral norm


def nearly_orthonormal(measure: Measure, degree: int, bits: int) -> NearlyOrthonormal:
    """A basis whose defect is about 2^-bits, or as small as the moments' uncertainty allows."""
    setup_only = Work(measure, degree, bits + _GUARD_BITS, count=0, mollifier=Point())
    if bits <= FLOAT_DEFECT_BITS and by_cost(setup_only, [Arnoldi, Dense])[0].route is Arnoldi:
        with suppress(*FAILURES), np.errstate(all="ignore"):
            return from_arnoldi(Arnoldi.prepared(measure, degree, setup_only.bits))
    return from_dense(_dense_route(measure, degree, bits))


def _dense_route(measure: Measure, degree: int, bits: int) -> Dense:
    """The route at a precision that gives so small a defect, or that no more bits improve on."""
    kind = GivenBasis if in_given_basis(measure) else Dense
    route = kind.prepared(measure, degree, bits + Dense.guard(measure, degree))
    while not route.eta < arb((1, -bits)):
        previous = route.eta
        shortfall = bits + log2_above(previous)
        route = kind.prepared(measure, degree, route.ctx.bits + shortfall + _GUARD_BITS)
        if not 2 * route.eta < previous:
            break
    return route


def from_dense(route: Dense) -> NearlyOrthonormal:
    """The rows of the route's factor W, in the monomials or in the basis of the moments."""
    factor = route.factor
    degree = route.degree
    variety = route.measure.variety
    given = in_given_basis(route.measure)
    basis = None if given is None else given.given_basis
    with balls(route.ctx.bits):
        defect = ball_bound(factor=route.eta)

    def coefficients(ctx: Balls) -> BallArray:
        if basis is None:
            return factor
        return ctx.product(
            factor, basis.coefficients(variety.normal_forms(degree, ctx), degree, ctx)
        )

    return NearlyOrthonormal(coefficients, Frame.identity(variety.n), defect)


def from_arnoldi(route: Arnoldi) -> NearlyOrthonormal:
    """Arnoldi's polynomials, times a proposal T for the inverse Cholesky factor of their matrix."""
    size = route.size
    vectors = route.vectors
    constant = route.constant
    last = place_for(2 * _FACTOR_BITS)
    with balls(route.ctx.bits):
        guess = np.linalg.inv(np.linalg.cholesky(route.gram.floats().guess))
        factor = FixedMatrix.proposed(np.tril(guess), place_for(_FACTOR_BITS))
        rows, columns = np.indices(factor.shape)
        transposed = factor.scattered((size, size), columns, rows)
        half = sum_of_products([(factor, route.gram)], last)
        identity = FixedMatrix.proposed(np.eye(size), 0)
        difference = sum_of_products([(half, transposed)], last) - identity
        defect = ball_bound(
            gram=difference.operator_norm,
            quadrature=factor.operator_norm * factor.operator_norm * route.error,
        )

    def coefficients(ctx: Balls) -> BallArray:
        followed = vectors.matrix(Point(), ctx.bits)
        product = sum_of_products([(factor, followed)], place_for(ctx.bits))
        matrix: BallArray = product.balls() * constant
        return matrix

    return NearlyOrthonormal(coefficients, vectors.frame, defect)
