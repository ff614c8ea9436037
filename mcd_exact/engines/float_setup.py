"""The float engine's choice of a basis in which M is well conditioned, and of a way to solve."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray, Floats, accurately
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines.base import Engine
from mcd_exact.engines.fitted_basis import FittedBasis
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.routes.dense import check_dense
from mcd_exact.engines.solvers.arnoldi import Breakdown
from mcd_exact.engines.solvers.sketch import Sketch, node_count
from mcd_exact.engines.solvers.systems import Factorised, OnGrid, Scalar, System
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    Gridded,
    in_given_basis,
    on_a_grid,
    orthonormal_basis,
    without_uncertainty,
)
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import table_entries

DIGITS = 15  # the most that float64 can give
ROUNDED_BITS = 56  # for a ball that is about to become a float: its 53, and a few to round by

# Beyond this degree, a recurrence from moments is slow. A grid is then preferred, if the density's
# largest value on it is less than so many times its least. Both are heuristics.
_SLOW_RECURRENCE_DEGREE = 60
_MILD_SPREAD = 100
_ASSUMED_BITS = 128  # of an entry of M while Arb changes its basis, for the check of memory


@dataclass(frozen=True)
class Setup:
    """A basis, M in that basis as a `system` to solve with, and the name that results show."""

    basis: Basis
    system: System
    route: str
    unstable_basis: bool = False  # the errors in the basis' values can grow without any bound


def set_up(measure: Measure, degree: int, effort: int) -> Setup:
    """The first that applies: an orthonormal basis, a Gauss grid, Arnoldi's basis, or a dense M."""
    basis = orthonormal_basis(measure, degree, centered=True)
    gridded = None
    if not basis or _has_slow_recurrence(basis, degree):
        gridded = on_a_grid(measure, degree)
    grid_is_mild = gridded and (gridded.spread(degree) or math.inf) < _MILD_SPREAD
    if basis and not grid_is_mild:
        return Setup(basis, Scalar(float(Engine.constant(measure.mass, DIGITS))), "orthogonal")
    if gridded:
        return _on_gauss_grid(measure, gridded, degree, effort)
    return _by_arnoldi(measure, degree) or _dense(measure, degree, effort)


def _has_slow_recurrence(basis: Basis, degree: int) -> bool:
    return degree > _SLOW_RECURRENCE_DEGREE and basis.is_from_moments


def _on_gauss_grid(measure: Measure, gridded: Gridded, degree: int, effort: int) -> Setup:
    require_definite(measure, degree)
    limits.check_memory(2 * table_entries(measure.reference_basis(degree), degree), FLOAT_BITS)
    sampled = gridded.sampled(degree, Floats(FLOAT_BITS, effort))
    require_finite(sampled.values)
    transform = sampled.grid.transform(degree, FLOATS)
    system = OnGrid(transform, sampled.values, measure.variety.dimension(degree))
    return Setup(sampled.grid.basis, system, "Gauss grid")


def _by_arnoldi(measure: Measure, degree: int) -> Setup | None:
    """None if the measure has no nodes, or float64 cannot orthogonalise on them."""
    if not node_count(measure, degree, FLOAT_BITS):
        return None
    try:
        basis = FittedBasis.of(Sketch.of(measure, degree), measure.variety)
        if basis.may_be_singular:
            require_definite(measure, degree)
    except (Breakdown, np.linalg.LinAlgError):
        return None
    return Setup(basis, Scalar(basis.sketch.mass), "Arnoldi", unstable_basis=True)


def _dense(measure: Measure, degree: int, effort: int) -> Setup:
    """M in the reference basis, correctly rounded: the change of basis cancels, so Arb does it."""
    require_definite(measure, degree)
    basis = measure.reference_basis(degree)
    check_dense(measure.variety.dimension(degree), degree, _ASSUMED_BITS)
    certain = without_uncertainty(measure)
    given = in_given_basis(certain)
    # On the same shape, the basis that the moments came in is as good, and nothing cancels.
    if given and given.given_basis and given.given_basis.frame == basis.frame:
        basis = given.given_basis
        matrix = accurately(partial(given.given_matrix, degree), ROUNDED_BITS).astype(float)
    else:
        expected_loss = 8 * degree + 32  # a first guess, in bits
        compute = partial(matrix_in_basis, certain, basis, degree)
        matrix = accurately(compute, ROUNDED_BITS, expected_loss, effort=effort).astype(float)
    require_finite(matrix)
    return Setup(basis, Factorised(matrix), "dense")


def matrix_in_basis(measure: Measure, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
    """C M C^T, where the rows of C are the basis' coefficients in the monomials."""
    change = basis.coefficients(measure.variety.normal_forms(degree, ctx), degree, ctx)
    return ctx.product(ctx.product(change, measure.moment_matrix(degree, ctx)), change.T)


def require_finite(numbers: FloatArray) -> None:
    if not np.isfinite(numbers).all():
        raise LimitError("the numbers leave the range of float64: use the arb or mpmath engine")
