"""The kernel as a polynomial in its points.

A built-in mollifier maps V_d to itself, so l_x = T v(x) for the monomials v and a matrix T. Then
MCD(x, y) = v(x)^T T^T M^-1 T v(y).
"""

import random
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

import numpy as np
import sympy
from flint import arb, fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, IndexArray, accurately, balls
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Points, Vector
from mcd_exact.basics.errors import InputError, NotExactError, quoted
from mcd_exact.basics.expressions import Symbolic, has_symbols, is_sympy
from mcd_exact.basics.numbers import rational
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.symbolic.conversion import as_exact, as_float, digits_in
from mcd_exact.engines.symbolic.polynomials import check_size, precise_factor
from mcd_exact.geometry.points import one_point
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import Mollifier
from mcd_exact.polynomials import monomials, sizes

_SUM_GUARD_BITS = 64  # for adding up the coefficients of like terms
_SIZE_SAMPLE = 8  # points from which the length of the numbers is foretold


def kernel_polynomial(
    measure: Measure, degree: int, mollifier: Mollifier, x: object, y: object, digits: int
) -> sympy.Expr:
    """MCD(x, y), or MCD(x, x) if y is None. The points' coordinates may be symbols or numbers."""
    if not mollifier.preserves_polynomials:
        raise InputError("a custom mollifier need not give a polynomial: evaluate it at numbers")
    check_size(measure, degree)
    exponents = measure.variety.monomials(degree)
    variables = _coordinates(x, measure)
    if y is not None:
        variables = variables + _coordinates(y, measure)
        limits.TERMS.check(len(exponents) ** 2, "the number of terms in the kernel")
    matrix = _coefficients(measure, degree, mollifier, digits)
    terms = _terms(matrix, exponents, y is None, digits)
    return sympy.Add(
        *(_term(coefficient, variables, powers) for powers, coefficient in terms.items())
    )


def _term(
    coefficient: sympy.Expr, variables: list[sympy.Expr], powers: tuple[int, ...]
) -> sympy.Expr:
    factors = (variable ** int(power) for variable, power in zip(variables, powers))
    return sympy.Mul(coefficient, *factors)


def _terms(
    matrix: Array, exponents: IndexArray, on_diagonal: bool, digits: int
) -> dict[tuple[int, ...], sympy.Expr]:
    """The coefficients of v(x)^T matrix v(y) by their powers, without those that may be 0."""
    exact = not isinstance(matrix[0, 0], arb)
    bits = 0 if exact else max(ball.mid().bits() for ball in matrix.flat)
    sums: dict[tuple[int, ...], Any] = {}  # all rationals, or all balls
    with balls(bits + _SUM_GUARD_BITS):
        for (i, j), coefficient in np.ndenumerate(matrix):
            if on_diagonal:
                powers = tuple(exponents[i] + exponents[j])
            else:
                powers = (*exponents[i], *exponents[j])
            sums[powers] = sums.get(powers, 0) + coefficient
    if exact:
        return {powers: as_exact(number) for powers, number in sums.items() if number != 0}
    figures = max(digits, digits_in(bits))
    return {
        powers: as_float(ball, figures) for powers, ball in sums.items() if not ball.contains(0)
    }


def _coordinates(point: object, measure: Measure) -> list[sympy.Expr]:
    """A user's point in SymPy. One that has no symbols is checked and placed on the variety."""
    if not has_symbols(point):
        exact_point = one_point(cast(Points, point), measure.variety)
        return measure.variety.locate(exact_point, Symbolic())  # type: ignore[arg-type, return-value]
    if isinstance(point, sympy.Expr) and not point.is_Matrix:
        coordinates: list[object] = [point]
    else:
        coordinates = list(cast(Iterable[object], point))
    if len(coordinates) != measure.n:
        raise InputError(f"the point is {quoted(point)}: give one with {measure.n} coordinates")
    return [_coordinate(coordinate) for coordinate in coordinates]


def _coordinate(coordinate: object) -> sympy.Expr:
    if not is_sympy(coordinate):
        coordinate = Symbolic().number(rational(coordinate, "a coordinate"))
    return cast(sympy.Expr, coordinate)


def _coefficients(measure: Measure, degree: int, mollifier: Mollifier, digits: int) -> Array:
    """T^T M^-1 T, in rationals if it can be, and otherwise in balls."""

    def smoothing(ctx: Arithmetic) -> Array:
        return _smoothing(mollifier, measure.variety, degree, ctx)

    try:
        engine = ExactEngine(measure, degree)
        engine.matrix  # noqa: B018 - refuses before T is built
        matrix = smoothing(RATIONALS)
        return RATIONALS.product(matrix.T, engine.solve(matrix))
    except NotExactError:
        route, _ = precise_factor(measure, degree, digits)
    with balls(route.ctx.bits) as ctx:
        half = ctx.product(route.factor, accurately(smoothing, 2 * ctx.bits))
        return ctx.product(half.T, half)


def _smoothing(mollifier: Mollifier, variety: Variety, degree: int, ctx: Arithmetic) -> Array:
    """T, by interpolating l at rational points."""
    exponents = variety.monomials(degree)
    if mollifier.is_point_evaluation:
        return ctx.array(np.eye(len(exponents), dtype=int).tolist())
    limits.check_memory(4 * len(exponents) ** 2, ctx.bits)
    points, inverse = _interpolation(variety, degree)
    vectors = np.array([mollifier.moments(variety, x, degree, ctx)[exponents] for x in points])
    return ctx.product(vectors.T, ctx.array(inverse))


def _interpolation(variety: Variety, degree: int) -> tuple[list[Vector], Array]:
    """Points whose values fix a polynomial of V_d, and the inverse of the monomials' values."""
    exponents = variety.monomials(degree)
    size = len(exponents)
    generator = random.Random(0)
    # In R^n the exponents themselves are such points, and they keep the inverse's entries short.
    lattice = [] if variety.rules else exponents.tolist()
    while True:
        points = dict.fromkeys(tuple(map(Fraction, powers)) for powers in lattice)
        while len(points) < size:
            points[_rational_point(variety, generator, 2 * degree + 2)] = None
        coordinates = RATIONALS.array(list(points)).T
        sample = monomials.values(exponents, list(coordinates[:, -_SIZE_SAMPLE:]), RATIONALS)
        # At random points, the inverse's entries are ratios of minors of full order.
        bits = 2 * sizes.mean_bits(sample) * (size if variety.rules else 1)
        limits.check_bytes(3 * size**2 * limits.object_bytes(bits))
        vandermonde = fmpq_mat(monomials.values(exponents, list(coordinates), RATIONALS).tolist())
        if vandermonde.rank() == size:
            return list(points), np.array(vandermonde.inv().tolist(), dtype=object)


def _rational_point(variety: Variety, generator: random.Random, reach: int) -> Vector:
    """A random point of the variety, made from whole numbers between -reach and reach."""
    point: list[Fraction] = []
    for factor, _ in variety.blocks:
        drawn = [Fraction(generator.randint(-reach, reach)) for _ in range(factor.n)]
        point += _on_unit_sphere(drawn) if isinstance(factor, UnitSphere) else drawn
    return tuple(point)


def _on_unit_sphere(normal: list[Fraction]) -> list[Fraction]:
    """The first unit vector, reflected in the plane with this normal, where a leading 0 means 1."""
    normal = [normal[0] or Fraction(1), *normal[1:]]
    scale = 2 * normal[0] / sum(component * component for component in normal)
    reflected = [-scale * component for component in normal]
    reflected[0] += 1
    return reflected
