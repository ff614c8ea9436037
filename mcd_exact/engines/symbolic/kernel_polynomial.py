"""The kernel as a polynomial in its points.

A built-in mollifier maps V_d to itself, so l_x = T v(x) for the monomials v and a matrix T. Then
MCD(x, y) = v(x)^T T^T M^-1 T v(y).
"""

import random
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import fmpq_mat

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, accurately, balls
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, NotExactError, quoted
from mcd_exact.basics.expressions import Symbolic, has_symbols, is_sympy
from mcd_exact.basics.numbers import rational
from mcd_exact.engines.exact_engine import ExactEngine
from mcd_exact.engines.symbolic.polynomials import (
    as_exact,
    as_float,
    check_size,
    precise_factor,
)
from mcd_exact.geometry.points import one_point
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures import Measure
from mcd_exact.mollifiers import CustomMollifier, Mollifier, Point
from mcd_exact.polynomials import monomials, sizes


def _rational_point(variety: Variety, draw: random.Random, reach: int) -> Vector:
    point: list[Fraction] = []
    for factor, _ in variety.blocks:
        own = [Fraction(draw.randint(-reach, reach)) for _ in range(factor.n)]
        if isinstance(factor, UnitSphere):  # a reflection of the first unit vector
            own[0] = own[0] or Fraction(1)
            own = [(i == 0) - 2 * own[0] * t / sum(s * s for s in own) for i, t in enumerate(own)]
        point += own
    return tuple(point)


def _interpolation(variety: Variety, degree: int) -> tuple[list[Vector], Array]:
    """Points whose values fix a polynomial of V_d, and the inverse of the monomials' values."""
    rows, draw = variety.monomials(degree), random.Random(0)
    # In R^n the exponents themselves are such points, and they keep the inverse's entries short.
    lattice = [] if variety.rules else rows.tolist()
    while True:
        points = dict.fromkeys(tuple(map(Fraction, row)) for row in lattice)
        while len(points) < len(rows):
            points[_rational_point(variety, draw, 2 * degree + 2)] = None
        coordinates = RATIONALS.array(list(points)).T
        sample = monomials.values(rows, list(coordinates[:, -8:]), RATIONALS)
        # At random points, the inverse's entries are ratios of minors of full order.
        bits = 2 * sizes.mean_bits(sample) * (len(rows) if variety.rules else 1)
        limits.check_bytes(3 * len(rows) ** 2 * limits.object_bytes(bits))
        values = monomials.values(rows, list(coordinates), RATIONALS)
        if (matrix := fmpq_mat(values.tolist())).rank() == len(rows):
            return list(points), np.array(matrix.inv().tolist(), dtype=object)


def _smoothing(mollifier: Mollifier, variety: Variety, degree: int, ctx: Arithmetic) -> Array:
    """T, by interpolating l at rational points."""
    rows = variety.monomials(degree)
    if isinstance(mollifier, Point):
        return ctx.array(np.eye(len(rows), dtype=int).tolist())
    limits.check_memory(4 * len(rows) ** 2, ctx.bits)
    points, inverse = _interpolation(variety, degree)
    vectors = np.array([mollifier.moments(variety, x, degree, ctx)[rows] for x in points])
    return ctx.product(vectors.T, ctx.array(inverse))


def _coefficients(measure: Measure, degree: int, mollifier: Mollifier, digits: int) -> Array:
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


def _coordinates(point: Any, measure: Measure) -> list[Any]:
    if not has_symbols(point):
        return measure.variety.locate(one_point(point, measure.variety), Symbolic())  # type: ignore[arg-type]
    listed = [point] if isinstance(point, sympy.Expr) and not point.is_Matrix else list(point)
    if len(listed) != measure.n:
        raise InputError(f"the point is {quoted(point)}: give one with {measure.n} coordinates")
    return [t if is_sympy(t) else Symbolic().number(rational(t, "a coordinate")) for t in listed]


def kernel_polynomial(
    measure: Measure, degree: int, mollifier: Mollifier, x: Any, y: Any, digits: int
) -> Any:
    if isinstance(mollifier, CustomMollifier):
        raise InputError("a custom mollifier need not give a polynomial: evaluate it at numbers")
    check_size(measure, degree)
    rows, left = measure.variety.monomials(degree), _coordinates(x, measure)
    right = None if y is None else _coordinates(y, measure)
    if right:
        limits.TERMS.check(len(rows) ** 2, "the number of terms in the kernel")
    matrix = _coefficients(measure, degree, mollifier, digits)
    exact, terms = not hasattr(matrix[0, 0], "mid"), dict[tuple[int, ...], Any]()
    bits = 0 if exact else max(entry.mid().bits() for entry in matrix.flat) + 64
    with balls(max(bits, 64)):
        for (i, j), entry in np.ndenumerate(matrix):
            key = (*rows[i], *rows[j]) if right else tuple(rows[i] + rows[j])
            terms[key] = terms.get(key, 0) + entry
    figures, variables = max(digits, (bits - 64) * 3 // 10), left + (right or [])
    return sympy.Add(
        *(
            sympy.Mul(
                as_exact(c) if exact else as_float(c, figures),
                *(t ** int(k) for t, k in zip(variables, key)),
            )
            for key, c in terms.items()
            if (c != 0 if exact else not c.contains(0))
        )
    )
