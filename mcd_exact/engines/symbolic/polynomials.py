"""Moment matrices and polynomials as SymPy objects: exact where they can be, or else in floats."""

from contextlib import suppress

import numpy as np
import sympy
from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, PiMultiple, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, NotExactError, choice, warn
from mcd_exact.basics.expressions import parse
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.line import Line
from mcd_exact.engines.orthonormal_values import precise_route
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.vectors import monomial_vector
from mcd_exact.engines.symbolic.conversion import (
    as_exact,
    as_float,
    combination,
    digits_in,
    normalised,
    symbolic_monomials,
    unwieldy,
)
from mcd_exact.engines.symbolic.on_a_line import orthonormal_on_a_line
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import ridge_of
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.polynomials import sizes

_QUADRATURE_EFFORT = 2  # for a clipped mollifier, where one quadrature has to serve
_FORECAST_MARGIN = 1.3  # a heuristic: by so much may the forecast of a norm's length be too high


def check_size(measure: Measure, degree: int) -> None:
    limits.UNKNOWNS.check(measure.variety.dimension(degree), f"the order of M at degree {degree}")


def change_of_basis(measure: Measure, degree: int, basis: str) -> Array | None:
    """A row of rational coefficients for each polynomial of the basis; None for the monomials.

    The "orthogonal" basis is the measure's reference basis, monic in each of its factors.
    """
    check_size(measure, degree)
    if choice("basis", basis, ("monomial", "orthogonal")) == "monomial":
        return None
    forms = measure.variety.normal_forms(degree, RATIONALS)
    return measure.reference_basis(degree).coefficients(forms, degree, RATIONALS)


def basis_polynomials(measure: Measure, degree: int, change: Array | None) -> list[sympy.Expr]:
    """The polynomials of a `change_of_basis`."""
    monomials = symbolic_monomials(measure, degree)
    if change is None:
        return monomials
    return [combination(map(as_exact, row), monomials) for row in change]


def in_basis(measure: Measure, degree: int, change: Array | None, ctx: Arithmetic) -> Array:
    """M after a `change_of_basis` C, which is C M C^T."""
    matrix = measure.moment_matrix(degree, ctx)
    if change is None:
        return matrix
    coefficients = change if ctx.exact else ctx.array(change)
    return ctx.product(ctx.product(coefficients, matrix), coefficients.T)


def moment_matrix(measure: Measure, degree: int, basis: str) -> sympy.Matrix:
    """M in the named basis, exactly."""
    if measure.uncertain:
        raise not_exact("its moments are uncertain")
    matrix = in_basis(measure, degree, change_of_basis(measure, degree, basis), RATIONALS)
    limits.check_bytes(matrix.size * limits.object_bytes(sizes.mean_bits(matrix)))
    return sympy.Matrix(*matrix.shape, [as_exact(moment) for moment in matrix.flat])


def from_text(text: str) -> sympy.Expr:
    """A decimal as a SymPy float; any other constant exactly."""
    return sympy.Float(text) if "." in text else as_exact(parse(text, 0)((), RATIONALS))


def precise_factor(measure: Measure, degree: int, digits: int) -> tuple[Dense, int]:
    """The dense route, and the decimal digits that coefficients need for `digits` in values.

    The rows of the route's `factor` are polynomials that are orthonormal to two more digits.
    """
    if measure.survey.obstacle:
        raise InputError(
            f"{measure.survey.obstacle}, so it has no polynomials of known accuracy: give the "
            "density as a smooth formula, or use `orthonormal_values` for estimates"
        )
    if measure.uncertain:
        warn("the polynomials are those of the moments as given, without their uncertainty")
    route = precise_route(measure, degree, digits)
    return route, digits_in(route.ctx.bits)


def orthonormal_polynomials(measure: Measure, degree: int, digits: int) -> list[sympy.Expr]:
    """What Gram and Schmidt's process makes of the monomials, under the measure."""
    check_size(measure, degree)
    monomials = symbolic_monomials(measure, degree)
    is_on_a_line = measure.variety == Variety(1) and measure.has_recurrence(degree)
    if is_on_a_line and measure.nonnegative and not ridge_of(measure):
        line = Line(measure, degree + 1, exact_up_to=degree + 1)
        return orthonormal_on_a_line(line, monomials, digits)
    with suppress(NotExactError):
        if exact := _by_elimination(measure, degree):
            return normalised(exact, monomials)
    route, figures = precise_factor(measure, degree, digits)
    return [
        combination((as_float(ball, figures) for ball in row), monomials) for row in route.factor
    ]


def _by_elimination(measure: Measure, degree: int) -> list[tuple[list[fmpq], PiMultiple]] | None:
    """The monic orthogonal polynomials and their squared norms, exactly. None if `unwieldy`.

    Fraction-free elimination of [M | I] leaves multiples of the polynomials on the right, and the
    same multiples of their squared norms on the left's diagonal.
    """
    if not measure.definite and _foreseen_unwieldy(measure, degree):
        return None
    matrix, power_of_pi = ExactEngine(measure, degree).matrix
    size = len(matrix)
    # Row j holds minors of order j. FLINT returns two triangles of them, and they are copied once.
    limits.check_bytes(2 * size**2 * limits.object_bytes(size * sizes.cleared_bits(matrix) // 2))
    augmented = np.hstack([matrix, RATIONALS.array(np.eye(size, dtype=int).tolist())])
    integers, _ = fmpq_mat(augmented.tolist()).numer_denom()
    polynomials = []
    for j, row in enumerate(integers.fflu()[3].tolist()):
        leading = row[size + j]
        norm_squared = PiMultiple(fmpq(row[j], leading), power_of_pi)
        if unwieldy(measure, norm_squared):
            return None
        polynomials.append(([fmpq(entry, leading) for entry in row[size:]], norm_squared))
    return polynomials


def _foreseen_unwieldy(measure: Measure, degree: int) -> bool:
    """Whether half the degree shows, cheaply, that the last norm will be far too long.

    That is a quotient of determinants, whose lengths grow like the degree times the order of M.
    """
    half = degree // 2
    if not half:
        return False
    at_half = _by_elimination(measure, half)
    if not at_half:
        return True
    _, norm_squared = at_half[-1]
    growth = degree * measure.variety.dimension(degree) / (half * len(at_half))
    return unwieldy(measure, norm_squared, growth / _FORECAST_MARGIN)


def representer(
    measure: Measure, degree: int, functional: Mollification, digits: int
) -> sympy.Expr:
    """The polynomial whose inner product with any other is the functional's value on that.

    Its coefficients are M^-1 l. If they are floats, its relative error in the measure's norm is
    about 10^-digits at most.
    """
    check_size(measure, degree)
    monomials = symbolic_monomials(measure, degree)
    try:
        vector = monomial_vector(functional, degree, measure, RATIONALS)
        coefficients = ExactEngine(measure, degree).solve(vector[:, None])
        return combination(map(as_exact, coefficients.flat), monomials)
    except NotExactError:
        if functional.estimated:
            warn(
                "the mollifier straddles the support's edge, so the representer rests on a "
                "quadrature and is an estimate: a point further inside avoids that"
            )
    factor_digits = digits
    while True:
        route, figures = precise_factor(measure, degree, factor_digits)
        with balls(route.ctx.bits, effort=_QUADRATURE_EFFORT) as ctx:
            (solution,) = route.solve_in_balls(*route.vectors([(functional, degree)], ctx), ctx)
            if solution.slack**2 * 100**digits <= abs(solution.l.dot(solution.u)):
                return combination((as_float(ball, figures) for ball in solution.u), monomials)
        factor_digits *= 2
