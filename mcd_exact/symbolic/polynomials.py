"""Moment matrices and polynomials as SymPy objects."""

from typing import Any

import numpy as np
import sympy
from flint import fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, PiMultiple, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, NotExactError, choice, warn
from mcd_exact.basics.expressions import parse
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import (
    without_uncertainty,
)
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.routes.dense import Dense
from mcd_exact.routes.vectors import monomial_vector
from mcd_exact.value import bits_for


def variables(measure: Measure) -> tuple[Any, ...]:
    return measure.symbols or tuple(sympy.symbols(f"x1:{measure.n + 1}"))


def _exact(number: Any) -> Any:
    multiple = PiMultiple.of(number)
    return sympy.Rational(*multiple.fraction.as_integer_ratio()) * sympy.pi**multiple.power


def _float(ball: Any, digits: int) -> Any:
    mantissa, exponent = ball.mid().man_exp()
    return sympy.Float(sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent), digits)


def _monomials(measure: Measure, degree: int) -> list[Any]:
    x = variables(measure)
    return [
        sympy.Mul(*map(sympy.Pow, x, row)) for row in measure.variety.monomials(degree).tolist()
    ]


def _combined(coefficients: Any, monomials: list[Any]) -> Any:
    return sympy.Add(*(c * monomial for c, monomial in zip(coefficients, monomials) if c))


def check_size(measure: Measure, degree: int) -> None:
    limits.UNKNOWNS.check(measure.variety.dimension(degree), f"the order of M at degree {degree}")


def change_of_basis(measure: Measure, degree: int, basis: str) -> Array | None:
    """The coefficients of the orthogonal basis, monic in each stage; None for the monomials."""
    check_size(measure, degree)
    if choice("basis", basis, ("monomial", "orthogonal")) == "monomial":
        return None
    forms = measure.variety.normal_forms(degree, RATIONALS)
    return measure.reference_basis(degree).coefficients(forms, degree, RATIONALS)


def basis_polynomials(measure: Measure, degree: int, change: Array | None) -> list[Any]:
    monomials = _monomials(measure, degree)
    return (
        monomials if change is None else [_combined(map(_exact, row), monomials) for row in change]
    )


def in_basis(measure: Measure, degree: int, change: Array | None, ctx: Arithmetic) -> Array:
    matrix = measure.moment_matrix(degree, ctx)
    if change is None:
        return matrix
    own = change if ctx.exact else ctx.array(change)
    return ctx.product(ctx.product(own, matrix), own.T)


def moment_matrix(measure: Measure, degree: int, basis: str) -> Any:
    if measure.uncertain:
        raise not_exact("its moments are uncertain")
    matrix = in_basis(measure, degree, change_of_basis(measure, degree, basis), RATIONALS)
    return sympy.Matrix(*matrix.shape, [_exact(entry) for entry in matrix.flat])


def from_text(text: str) -> Any:
    """A decimal as a SymPy float; any other constant exactly."""
    return sympy.Float(text) if "." in text else _exact(parse(text, 0)((), RATIONALS))


def _precise_factor(measure: Measure, degree: int, digits: int) -> tuple[Dense, int]:
    """The general route, and the decimal digits that coefficients need for `digits` in values."""
    if measure.survey.obstacle:
        raise InputError(f"{measure.survey.obstacle}, so it has no polynomials of known accuracy")
    if measure.uncertain:
        warn("the polynomials are those of the moments as given, without their uncertainty")
    bits = bits_for(digits) + Dense.guard(measure, degree)
    while True:
        route = Dense.prepared(without_uncertainty(measure), degree, bits)
        if route.eta * 10 ** (digits + 2) < 1:
            return route, route.ctx.bits * 3 // 10
        bits = 2 * route.ctx.bits


def orthonormal_polynomials(measure: Measure, degree: int, digits: int) -> list[Any]:
    monomials = _monomials(measure, degree)
    try:
        matrix, power = ExactEngine(measure, degree).matrix
    except NotExactError:
        route, figures = _precise_factor(measure, degree, digits)
        return [_combined((_float(c, figures) for c in row), monomials) for row in route.factor]
    # Fraction-free elimination of [M | I] leaves multiples of the polynomials on the right.
    size = len(matrix)
    both = np.hstack([matrix, RATIONALS.array(np.eye(size, dtype=int).tolist())])
    rows = fmpq_mat(both.tolist()).numer_denom()[0].fflu()[3].tolist()
    polynomials = []
    for j, row in enumerate(rows):
        monic = [sympy.Rational(int(c), int(row[size + j])) for c in row[size:]]
        norm_squared = sympy.Rational(int(row[j]), int(row[size + j])) * sympy.pi**power
        root = sympy.Pow(norm_squared, -sympy.S.Half, evaluate=int(row[j]).bit_length() < 2000)
        polynomials.append(_combined(monic, monomials) * root)
    return polynomials


def representer(measure: Measure, degree: int, functional: Mollification, digits: int) -> Any:
    check_size(measure, degree)
    monomials = _monomials(measure, degree)
    try:
        vector = monomial_vector(functional, degree, measure, RATIONALS)
        return _combined(
            map(_exact, ExactEngine(measure, degree).solve(vector[:, None]).flat), monomials
        )
    except NotExactError:
        if functional.estimated:
            warn(
                "the mollifier straddles the support's edge: the representer rests on a quadrature"
            )
    asked = digits
    while True:
        route, figures = _precise_factor(measure, degree, asked)
        with balls(route.ctx.bits, effort=2) as ctx:
            (solution,) = route.solve([(functional, degree)], ctx)
            if solution.slack**2 * 100**digits <= abs(solution.l.dot(solution.u)):
                return _combined((_float(c, figures) for c in solution.u), monomials)
        asked *= 2
