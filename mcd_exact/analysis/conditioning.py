"""How many digits float64 keeps, degree by degree, in monomials and in the orthogonal basis."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mcd_exact.analysis.audit import correct_digits
from mcd_exact.analysis.parallel import pool
from mcd_exact.analysis.sweep import evaluate_in_tasks
from mcd_exact.arithmetic import FLOATS, Array, FloatArray, accurately, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import BasisName, Degrees, Points, Vector
from mcd_exact.basics.decimals import point_text
from mcd_exact.basics.display import Card, Displayed, Listing
from mcd_exact.basics.errors import InputError, LimitError, choice, collecting
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.numbers import degree_list, whole_number
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.engines.float_setup import matrix_in_basis
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.refined import power_of_two_above
from mcd_exact.engines.solvers.cholesky import inverse_cholesky
from mcd_exact.engines.solvers.systems import Factorised, OnGrid
from mcd_exact.geometry.points import one_point
from mcd_exact.inputs import ProblemLike
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure
from mcd_exact.measures.angle_points import as_vectors
from mcd_exact.measures.capabilities import orthonormal_basis, ridge_of, without_uncertainty
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.problem import Problem, as_problem
from mcd_exact.value import Value

BASES: tuple[BasisName, ...] = ("monomial", "orthogonal")
FLOAT64_DIGITS = 16.0  # 53 bits, to the nearest digit

_REFERENCE_DIGITS = 20  # more than float64 has, so that all of its digits can be counted
_MOST_FLOAT_CONDITION = 1e12  # up to this, a factor found in float64 keeps about four digits
_MOST_FOR_FULL_SVD = 200  # the norm of a matrix of larger order is found by iteration
_NORM_TOLERANCE = 1e-4  # of that iteration: ample, since only the norm's logarithm is reported
_EXTRA_BITS_PER_DEGREE = 8  # a heuristic allowance for the change from monomials to another basis
_MATRICES_HELD = 4  # M and its factor, in each of the two bases


@stored_as("Conditioning.loss")
@dataclass(frozen=True)
class Loss(Stored):
    """float64 in one basis. The condition number is an estimate; the digits are measured."""

    log10_condition: float
    value: float
    digits: float


@stored_as("Conditioning.row")
@dataclass(frozen=True)
class ConditioningRow(Stored):
    """The certified kernel at one degree, and what float64 loses of it in each basis."""

    degree: int
    kernel: Value
    monomial: Loss
    orthogonal: Loss


@dataclass(frozen=True)
class Conditioning(Displayed, Stored):
    """What `conditioning` finds: the digits of the kernel that float64 keeps, at each degree.

    Attributes
    ----------
    point : tuple of Fraction
        Where the kernel was evaluated.
    rows : tuple
        A row for each degree, ascending. It has the `degree`, the true `kernel` as a `Value`, and
        float64's attempts in two bases, `monomial` and `orthogonal`. Each attempt has:

        - `value`, the float, which is NaN if the solve failed;
        - `digits`, the number of its correct digits, from 0 to 16, which is measured;
        - `log10_condition`, the logarithm of the moment matrix's condition number in that basis,
          which is an estimate.

    Examples
    --------
    >>> from mcd_exact import Box, conditioning
    >>> (row,) = conditioning(Box([0, 1]), 5, "1/3").rows
    >>> row.degree, round(row.monomial.log10_condition), round(row.orthogonal.log10_condition)
    (5, 7, 0)
    """

    point: Vector
    rows: tuple[ConditioningRow, ...]

    def last_safe_degree(self, basis: BasisName = "monomial", digits: int = 8) -> int | None:
        """The last degree of `rows` up to which float64 always keeps enough digits.

        Parameters
        ----------
        basis : {"monomial", "orthogonal"}, default "monomial"
            The basis in which float64 works.
        digits : int, default 8
            How many digits are enough.

        Returns
        -------
        int or None
            None if even the first degree keeps too few.
        """
        name = choice("basis", basis, BASES)
        least = whole_number(digits, "digits")
        safe_rows = list(takewhile(lambda row: getattr(row, name).digits >= least, self.rows))
        return safe_rows[-1].degree if safe_rows else None

    def _card(self) -> Card:
        def row(i: int) -> list[object]:
            found = self.rows[i]
            cells: list[object] = [found.degree, found.kernel]
            for loss in (found.monomial, found.orthogonal):
                cells += [f"{loss.digits:.1f}", f"{loss.log10_condition:.1f}"]
            return cells

        headings = ["degree", "kernel"]
        for basis in BASES:
            headings += [f"digits, {basis}", "log10 of condition"]
        summary = (
            "The digits of the kernel that float64 keeps in each basis, which are measured, and "
            "the condition number of the moment matrix there, which is an estimate."
        )
        table = Listing(headings, len(self.rows), row)
        return Card(f"Conditioning at {point_text(self.point)}", summary, table=table)


def conditioning(
    problem: ProblemLike, degrees: Degrees, point: Points, *, executor: Executor | None = None
) -> Conditioning:
    """Measure how many digits of the kernel float64 keeps, against the certified value.

    It is tried in two bases. In monomials, the moments are rounded correctly and the system is
    solved by LU, which is the best that a plain program could do. The orthogonal basis is that of
    the `float` engine.

    Parameters
    ----------
    problem : Problem
        The measure and the mollifier, or anything else that `Kernel` takes for its measure.
    degrees : int or sequence of int
        The degrees of the kernels.
    point : point
        Where to evaluate them.
    executor : concurrent.futures.Executor, optional
        It shares out the work, as in `sweep`.

    Returns
    -------
    Conditioning
        A row for each degree. `plot` draws it.

    Raises
    ------
    InputError
        If the kernel is 0 at the point, and so has no digits to lose.
    LimitError
        If the moment matrix has an order above `MCD_EXACT_MAX_UNKNOWNS`, or would not fit in
        memory.

    Examples
    --------
    >>> from mcd_exact import Box
    >>> study = conditioning(Box([0, 1]), [2, 4, 12, 20], "1/3")
    >>> study.last_safe_degree("monomial"), study.last_safe_degree("orthogonal")
    (4, 20)
    """
    problem = as_problem(problem)
    ascending_degrees = degree_list(degrees)
    top_degree = ascending_degrees[-1]
    measure = without_uncertainty(problem.measure)
    problem = Problem(measure, problem.mollifier, problem.region)
    kernel = problem.kernel(top_degree)
    x = one_point(as_vectors(point, measure, kernel.digits), measure.variety, measure.names)
    limits.UNKNOWNS.check(
        kernel.dimension, f"the order of the dense matrix for degree {top_degree}"
    )
    matrix_entries = kernel.dimension * monomials.count(measure.n, top_degree)
    limits.check_memory(_MATRICES_HELD * matrix_entries, FLOAT_BITS)

    with pool(1, executor) as workers:
        references = evaluate_in_tasks(
            kernel, ascending_degrees, [x], "arb", _REFERENCE_DIGITS, workers, density=False
        )
    if references[0].kernel.midpoint == 0:
        raise InputError(
            "the kernel is 0 at this point, so it has no digits to lose: choose another point"
        )

    matrix = _rounded_moment_matrix(measure, top_degree)
    factors = _factors_in_floats(measure, top_degree, matrix)
    if factors is None:
        factors = _factors_in_arb(measure, top_degree)
    rows = []
    for reference in track(references, "degrees"):
        degree = reference.degree
        size = measure.variety.dimension(degree)
        values = {
            "monomial": _kernel_in_monomials(problem.kernel(degree), x, matrix[:size, :size]),
            "orthogonal": _kernel_by_float_engine(kernel, x, degree),
        }
        losses = [_loss(factors[basis], size, values[basis], reference.kernel) for basis in BASES]
        rows.append(ConditioningRow(degree, reference.kernel, *losses))
    return Conditioning(x, tuple(rows))


class _Factorisation(NamedTuple):
    """The moment matrix M in one basis, and a triangular W with M^-1 = W^T W.

    The entries are floats or balls. The leading blocks of both serve the lower degrees.
    """

    matrix: Array
    inverse_factor: Array

    def log10_condition(self, size: int) -> float:
        """Of the leading block of this order, whose condition number is |M| |W|^2."""
        of_matrix = _log10_norm(self.matrix[:size, :size])
        of_factor = _log10_norm(self.inverse_factor[:size, :size])
        return max(0.0, of_matrix + 2 * of_factor)


def _loss(factorisation: _Factorisation, size: int, value: float, reference: Value) -> Loss:
    claim = Fraction(value) if math.isfinite(value) else None
    digits = min(FLOAT64_DIGITS, correct_digits(claim, reference))
    return Loss(factorisation.log10_condition(size), value, digits)


def _log10_norm(matrix: Array) -> float:
    """Of the spectral norm. Balls may be beyond the range of float64, so they are scaled first."""
    from scipy.sparse.linalg import svds

    is_large = len(matrix) > _MOST_FOR_FULL_SVD
    log10_unit = 0.0
    if matrix.dtype == object:
        with balls(64):
            unit = power_of_two_above(matrix.diagonal() if is_large else matrix)
            matrix = (matrix / unit).astype(float)
            log10_unit = float(unit.log()) / math.log(10)
    largest = np.abs(matrix).max()
    if is_large:
        (norm,) = svds(
            matrix / largest, 1, tol=_NORM_TOLERANCE, return_singular_vectors=False, random_state=0
        )
    else:
        norm = np.linalg.norm(matrix / largest, 2)
    return math.log10(norm) + math.log10(largest) + log10_unit


def _factors_in_floats(
    measure: Measure, degree: int, monomial_matrix: FloatArray
) -> dict[BasisName, _Factorisation] | None:
    """From the float engine's factor in its orthogonal basis, or None if that is too poor."""
    with np.errstate(all="ignore"), suppress(LimitError):
        setup = FloatEngine(measure, degree).setup()
        system = setup.system.factorised if isinstance(setup.system, OnGrid) else setup.system
        if not isinstance(system, Factorised):  # M is a multiple of the identity
            system = Factorised(np.eye(len(monomial_matrix)) * system.norm)
        if system.condition < _MOST_FLOAT_CONDITION:
            normal_forms = measure.variety.normal_forms(degree, FLOATS)
            change_of_basis = setup.basis.coefficients(normal_forms, degree, FLOATS)
            monomial_factor = system.inverse @ change_of_basis
            if np.isfinite(monomial_factor).all() and np.isfinite(monomial_matrix).all():
                return {
                    "monomial": _Factorisation(monomial_matrix, monomial_factor),
                    "orthogonal": _Factorisation(system.matrix, system.inverse),
                }
    return None


def _factors_in_arb(measure: Measure, degree: int) -> dict[BasisName, _Factorisation]:
    """At twice the precision that the dense route expects to lose."""
    size = measure.variety.dimension(degree)
    bits = 2 * Dense.guard(measure, degree)
    extra_bits = _EXTRA_BITS_PER_DEGREE * degree
    limits.check_memory(_MATRICES_HELD * size**2, bits + extra_bits)
    route = Dense.prepared(measure, degree, bits)
    basis = orthonormal_basis(measure, degree, centered=True) or measure.reference_basis(degree)
    with balls(route.ctx.bits + extra_bits) as ctx:
        matrix = matrix_in_basis(measure, basis, degree, ctx)
        inverse_factor = inverse_cholesky(midpoints(matrix), ctx.full(size, 0), ctx)
    return {
        "monomial": _Factorisation(route.matrix, route.factor),
        "orthogonal": _Factorisation(matrix, inverse_factor),
    }


def _rounded_moments(source: Measure | Mollification, degree: int, n: int) -> Functional:
    """The moments up to this degree in n variables, each as near as a float can be."""
    # The accuracy is relative to the largest moment, so bits are added for the smaller ones. The
    # amounts are heuristic.
    bits = 80 + 3 * degree
    guard_bits = 2 * degree + 16
    moments = accurately(lambda ctx: source.moments(degree, ctx).values, bits, guard_bits, effort=2)
    return Functional(n, degree, moments.astype(float))


def _rounded_moment_matrix(measure: Measure, degree: int) -> FloatArray:
    """M in monomials, with the measure's ridge on its diagonal."""
    moments = _rounded_moments(measure, 2 * degree, measure.n)
    matrix = moments.gram(measure.variety.monomials(degree))
    matrix[np.diag_indices_from(matrix)] += FLOATS.number(ridge_of(measure))
    return matrix


def _kernel_in_monomials(kernel: Kernel, x: Vector, matrix: FloatArray) -> float:
    """l^T M^-1 l by LU in float64, or NaN if the rounded `matrix` M is singular."""
    measure = kernel.measure
    support = measure.support if kernel.region == "support" else None
    functional = kernel.mollifier.functional(measure.variety, x, support)
    moments = _rounded_moments(functional, kernel.degree, measure.n)
    l = moments[measure.variety.monomials(kernel.degree)]
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        return float(l @ np.linalg.solve(matrix, l))
    return math.nan


def _kernel_by_float_engine(kernel: Kernel, x: Vector, degree: int) -> float:
    """NaN if the engine refuses. Its warnings are dropped, since the loss is what is measured."""
    with collecting(), suppress(LimitError):
        (result,) = kernel.evaluate([x], degrees=degree, engine="float", density=False)
        return float(result.kernel)
    return math.nan
