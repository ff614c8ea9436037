# mypy: ignore-errors
"""How many digits float64 keeps, degree by degree, in monomials and in the orthogonal basis."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile
from typing import Any

import numpy as np

from mcd_exact.analysis.audit import correct_digits
from mcd_exact.analysis.parallel import pool
from mcd_exact.analysis.sweep import evaluate
from mcd_exact.arithmetic import FLOATS, Array, accurately, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    BasisName,
    Degrees,
    Points,
)
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, LimitError, choice, collecting
from mcd_exact.basics.numbers import degree_list, whole
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.basics.progress import track
from mcd_exact.engines.float_engine import FloatEngine, matrix_in_basis
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.refined import power_of_two_above
from mcd_exact.engines.solvers.cholesky import inverse_cholesky
from mcd_exact.engines.solvers.systems import Factorised, OnGrid
from mcd_exact.geometry.points import one_point
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import (
    orthonormal_basis,
    ridge_of,
    without_uncertainty,
)
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.problem import Problem, as_problem
from mcd_exact.value import Value

BASES: tuple[BasisName, ...] = ("monomial", "orthogonal")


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
    degree: int
    kernel: Value
    monomial: Loss
    orthogonal: Loss


@dataclass(frozen=True)
class Conditioning(Stored):
    """A row for each degree: the certified kernel at `point`, and what float64 makes of it."""

    point: Vector
    rows: tuple[ConditioningRow, ...]

    def last_safe_degree(self, basis: BasisName = "monomial", digits: int = 8) -> int | None:
        """The degree up to which the "monomial" or "orthogonal" basis always keeps `digits`."""
        name, least = choice("basis", basis, BASES), whole(digits, "digits")
        safe = list(takewhile(lambda row: getattr(row, name).digits >= least, self.rows))
        return safe[-1].degree if safe else None


class _Scaled:
    """A matrix as floats times a power of ten, for the norms of its leading blocks."""

    def __init__(self, entries: Array) -> None:
        self.entries = entries

    def log10_norm(self, size: int) -> float:
        from scipy.sparse.linalg import svds

        block, shift = self.entries[:size, :size], 0.0
        if block.dtype == object:
            with balls(64):
                unit = power_of_two_above(block.diagonal() if size > 200 else block)
                block, shift = (block / unit).astype(float), float(unit.log()) / math.log(10)
        top = np.abs(block).max()
        if size <= 200:
            norm = np.linalg.norm(block / top, 2)
        else:
            norm = svds(block / top, 1, tol=1e-4, return_singular_vectors=False, random_state=0)[0]
        return math.log10(norm) + math.log10(top) + shift


def _factors(measure: Measure, degree: int, monomial: Array) -> dict[str, tuple[_Scaled, _Scaled]]:
    """In each basis: M, and a W with M^-1 = W^T W, whose leading blocks serve the lower degrees."""
    size = len(monomial)
    with np.errstate(all="ignore"), suppress(LimitError):
        setup = FloatEngine(measure, degree).setup()
        system = setup.system.factorised if isinstance(setup.system, OnGrid) else setup.system
        system = (
            system if isinstance(system, Factorised) else Factorised(np.eye(size) * system.norm)
        )
        if system.condition < 1e12:
            change = setup.basis.coefficients(
                measure.variety.normal_forms(degree, FLOATS), degree, FLOATS
            )
            if np.isfinite(factor := system.inverse @ change).all() and np.isfinite(monomial).all():
                pairs = (monomial, factor), (system.matrix, system.inverse)
                return {name: (_Scaled(m), _Scaled(w)) for name, (m, w) in zip(BASES, pairs)}
    bits = 2 * Dense.guard(measure, degree)
    limits.check_memory(4 * size**2, bits + 8 * degree)  # for the second factor, which is longer
    route = Dense.prepared(measure, degree, bits)
    basis = orthonormal_basis(measure, degree, centered=True) or measure.reference_basis(degree)
    with balls(route.ctx.bits + 8 * degree) as ctx:
        own = matrix_in_basis(measure, basis, degree, ctx)
        factor = inverse_cholesky(midpoints(own), ctx.full(size, 0), ctx)
    pairs = (route.matrix, route.factor), (own, factor)
    return {name: (_Scaled(m), _Scaled(w)) for name, (m, w) in zip(BASES, pairs)}


def _rounded(source: Any, degree: int, n: int) -> Functional:
    """Moments, each as near as a float can be."""
    values = accurately(
        lambda ctx: source.moments(degree, ctx).values, 80 + 3 * degree, 2 * degree + 16, effort=2
    )
    return Functional(n, degree, values.astype(float))


def conditioning(
    problem: Problem, degrees: Degrees, point: Points, *, executor: Executor | None = None
) -> Conditioning:
    """Measure float64 against the certified kernel at `point`, for each of `degrees`.

    In monomials, M and l are rounded correctly and solved by LU, which is the best that a plain
    program could do. The orthogonal basis is that of the float engine. An `executor` shares out the
    certified values.

    >>> from mcd_exact import Box
    >>> found = conditioning(Problem(Box([[0, 1]])), range(2, 21), "1/3")
    >>> found.last_safe_degree("monomial") < 10, found.last_safe_degree("orthogonal")
    (True, 20)
    """
    problem, listed = as_problem(problem), degree_list(degrees)
    measure, top = without_uncertainty(problem.measure), listed[-1]
    x, rows = one_point(point, measure.variety, measure.names), measure.variety.monomials
    problem = Problem(measure, problem.mollifier, problem.region)
    kernel = problem.kernel(top)
    limits.UNKNOWNS.check(kernel.dimension, f"the order of the dense matrix for degree {top}")
    limits.check_memory(4 * kernel.dimension * monomials.count(measure.n, top), 53)
    with pool(1, executor) as workers:
        certified = evaluate(kernel, listed, [x], "arb", 20, workers, density=False)
    if certified[0].kernel.midpoint == 0:
        raise InputError(
            "the kernel is 0 at this point, so it has no digits to lose: choose another"
        )
    matrix = _rounded(measure, 2 * top, measure.n).gram(rows(top))
    matrix[np.diag_indices_from(matrix)] += FLOATS.number(ridge_of(measure))
    factors, found = _factors(measure, top, matrix), []
    for result in track(certified, "degrees"):
        degree, size = result.degree, measure.variety.dimension(result.degree)
        mollifier, values = problem.kernel(degree).mollifier, dict.fromkeys(BASES, math.nan)
        functional = mollifier.functional(
            measure.variety, x, measure.support if problem.region == "support" else None
        )
        l = _rounded(functional, degree, measure.n)[rows(degree)]
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            values["monomial"] = float(l @ np.linalg.solve(matrix[:size, :size], l))
        with collecting(), suppress(LimitError):
            values["orthogonal"] = float(
                kernel.evaluate([x], degrees=degree, engine="float", density=False)[0].kernel
            )
        losses = [
            Loss(
                max(0.0, factors[name][0].log10_norm(size) + 2 * factors[name][1].log10_norm(size)),
                value,
                min(
                    16.0,
                    correct_digits(
                        Fraction(value) if math.isfinite(value) else None, result.kernel
                    ),
                ),
            )
            for name, value in values.items()
        ]
        found.append(ConditioningRow(degree, result.kernel, *losses))
    return Conditioning(x, tuple(found))
