"""Moment matrices and polynomials as SymPy objects."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Balls, PiMultiple, accurately, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, NotExactError, choice, warn
from mcd_exact.basics.expressions import parse
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.routes.dense import Dense
from mcd_exact.engines.routes.line import Line
from mcd_exact.engines.routes.vectors import monomial_vector
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import (
    ridge_of,
    without_uncertainty,
)
from mcd_exact.mollifiers.base import Mollification
from mcd_exact.polynomials import sizes
from mcd_exact.value import bits_for

_TERM_BYTES = 400  # of a term in SymPy, without the digits of its coefficient
_PROBE = 32  # polynomials on a line, which take no time


def variables(measure: Measure) -> tuple[Any, ...]:
    return measure.symbols or tuple(sympy.symbols(f"x1:{measure.n + 1}"))


def as_exact(number: Any) -> Any:
    multiple = PiMultiple.of(number)
    return sympy.Rational(*multiple.fraction.as_integer_ratio()) * sympy.pi**multiple.power


def as_float(ball: Any, digits: int) -> Any:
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
        monomials
        if change is None
        else [_combined(map(as_exact, row), monomials) for row in change]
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
    limits.check_bytes(matrix.size * limits.object_bytes(sizes.mean_bits(matrix)))
    return sympy.Matrix(*matrix.shape, [as_exact(entry) for entry in matrix.flat])


def from_text(text: str) -> Any:
    """A decimal as a SymPy float; any other constant exactly."""
    return sympy.Float(text) if "." in text else as_exact(parse(text, 0)((), RATIONALS))


def precise_factor(measure: Measure, degree: int, digits: int) -> tuple[Dense, int]:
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


def _normalised(monic: Any, norm_squared: Any) -> Any:
    """A root of a long number is left as it is, since SymPy would try to factorise it."""
    short = PiMultiple.of(norm_squared).fraction.numerator.bit_length() < 2000
    return monic * sympy.Pow(as_exact(norm_squared), -sympy.S.Half, evaluate=short)


def _monic(alpha: Array, beta: Array, ctx: Arithmetic) -> Iterator[tuple[Array, Any]]:
    """The coefficients and the squared norm of each polynomial of a recurrence."""
    before, last, norm = ctx.full(len(alpha) + 1, 0), ctx.full(len(alpha) + 1, 0), 1
    last[0] = ctx.number(1)
    for j, (a, b) in enumerate(zip(alpha, beta)):
        yield last[: j + 1], (norm := norm * b)
        before, last = last, np.roll(last, 1) - last * a - (before * b if j else 0)


def _exact_rows(alpha: Array, beta: Array) -> list[tuple[Array, Any]]:
    """All of `_monic`, refused as soon as it is plain that FLINT and SymPy cannot both hold it."""
    found, held = [], 0
    remaining = len(alpha) * (len(alpha) + 1) // 2
    for row, norm_squared in _monic(alpha, beta, RATIONALS):
        nonzero = row[row != 0]  # later rows are no sparser, and their numbers no shorter
        each = _TERM_BYTES + limits.object_bytes(2 * sizes.mean_bits(nonzero))
        limits.check_bytes(held + remaining * len(nonzero) // len(row) * each)
        held += len(nonzero) * each
        remaining -= len(row)
        found.append((row, norm_squared))
    return found


def _orthonormal_rows(line: Line, ctx: Balls) -> Array:
    """The coefficients of each orthonormal polynomial, one after another."""
    found = _monic(*line.recurrence(ctx), ctx)
    return np.concatenate([row / ctx.sqrt(norm_squared) for row, norm_squared in found])


def _lost_digits(line: Line) -> int:
    """Values on the support are about 1, and are sums of terms that have this many more digits."""

    def largest_sum(ctx: Balls) -> Array:
        alpha, beta = line.recurrence(ctx)
        last = np.abs(_orthonormal_rows(line, ctx)[-line.count :])
        reach = max(map(abs, alpha)) + 2 * max(beta[1:], default=beta[0]).sqrt()
        return ctx.pack([last.dot(ctx.powers(reach, line.count - 1)) * beta[0].sqrt() + 2])

    return int(float(accurately(largest_sum, 8)[0].log_base(10)))


def _check_floats(count: int, figures: int) -> None:
    """Each coefficient is held as a ball of twice its length, and then as a float in a term."""
    each = _TERM_BYTES + limits.object_bytes(3 * bits_for(figures))
    limits.check_bytes(count * (count + 1) // 2 * each)


def _on_a_line(line: Line, monomials: list[Any], digits: int) -> list[Any]:
    if line.exact and line.exact[1][0] is not None:
        found = _exact_rows(*line.exact)
        return [_normalised(_combined(map(as_exact, row), monomials), own) for row, own in found]
    if line.count > 10 * _PROBE:  # the loss grows like the degree, so a few polynomials foretell it
        foretold = _lost_digits(Line(line.measure, _PROBE)) * line.count // _PROBE
        _check_floats(line.count, digits + foretold)
    figures = digits + 3 + _lost_digits(line)
    _check_floats(line.count, figures)
    flat = iter(accurately(partial(_orthonormal_rows, line), 2 * bits_for(figures)))
    return [
        _combined(
            (0 if c.contains(0) else as_float(c, figures) for c in islice(flat, j + 1)), monomials
        )
        for j in range(len(monomials))
    ]


def orthonormal_polynomials(measure: Measure, degree: int, digits: int) -> list[Any]:
    check_size(measure, degree)
    monomials = _monomials(measure, degree)
    if measure.variety == Variety(1) and measure.nonnegative and not ridge_of(measure):
        return _on_a_line(Line(measure, degree + 1, exact_up_to=degree + 1), monomials, digits)
    try:
        matrix, power = ExactEngine(measure, degree).matrix
    except NotExactError:
        route, figures = precise_factor(measure, degree, digits)
        return [_combined((as_float(c, figures) for c in row), monomials) for row in route.factor]
    # Fraction-free elimination of [M | I] leaves multiples of the polynomials on the right.
    size = len(matrix)
    # Row j holds minors of order j. FLINT returns two triangles of them, and they are copied once.
    limits.check_bytes(2 * size**2 * limits.object_bytes(size * sizes.cleared_bits(matrix) // 2))
    both = np.hstack([matrix, RATIONALS.array(np.eye(size, dtype=int).tolist())])
    rows = fmpq_mat(both.tolist()).numer_denom()[0].fflu()[3].tolist()
    polynomials = []
    for j, row in enumerate(rows):
        monic = [sympy.Rational(int(c), int(row[size + j])) for c in row[size:]]
        norm_squared = PiMultiple(fmpq(row[j], row[size + j]), power)
        polynomials.append(_normalised(_combined(monic, monomials), norm_squared))
    return polynomials


def representer(measure: Measure, degree: int, functional: Mollification, digits: int) -> Any:
    check_size(measure, degree)
    monomials = _monomials(measure, degree)
    try:
        vector = monomial_vector(functional, degree, measure, RATIONALS)
        return _combined(
            map(as_exact, ExactEngine(measure, degree).solve(vector[:, None]).flat), monomials
        )
    except NotExactError:
        if functional.estimated:
            warn(
                "the mollifier straddles the support's edge: the representer rests on a quadrature"
            )
    asked = digits
    while True:
        route, figures = precise_factor(measure, degree, asked)
        with balls(route.ctx.bits, effort=2) as ctx:
            (solution,) = route.solve([(functional, degree)], ctx)
            if solution.slack**2 * 100**digits <= abs(solution.l.dot(solution.u)):
                return _combined((as_float(c, figures) for c in solution.u), monomials)
        asked *= 2
