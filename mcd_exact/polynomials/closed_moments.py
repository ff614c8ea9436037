# mypy: ignore-errors
"""Moments in closed form: intervals, simplices, and distributions with rotational symmetry."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.expressions import power
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional


def _lowered(n: int, degree: int) -> list[tuple[Array, Array]]:
    """For each i: which monomials of exactly this degree x_i divides, and the quotients' places.

    Both are counted from the start of their own degree.
    """
    rows = monomials.exponents(n, degree)[monomials.count(n, degree - 1) :]
    pairs = []
    for i in range(n):
        divisible = np.flatnonzero(rows[:, i])
        quotients = monomials.position(rows[divisible] - monomials.unit(n, i))
        pairs.append((divisible, quotients - monomials.count(n, degree - 2)))
    return pairs


def _factorials(rows: Array, ctx: Arithmetic, copies: int) -> Array:
    """Each row's product of factorials, if so many tables of numbers as long as those would fit."""
    table = ctx.array([math.factorial(k) for k in range(int(rows.max()) + 1)])
    monomials.check_products([table] * rows.shape[1], rows, copies)
    return monomials.products([table] * rows.shape[1], rows)


def interval_moments(
    center: Number, half_width_squared: Number, degree: int, ctx: Arithmetic
) -> Functional:
    """The uniform probability on [c - h, c + h]. Only h^2 is needed, so h may be irrational."""
    # (c + h)^k = even + h * odd, and moment k is odd_(k+1) / (k + 1).
    even, odd, values = center, ctx.number(1), []
    for k in range(degree + 1):
        values.append(odd / (k + 1))
        even, odd = even * center + odd * half_width_squared, odd * center + even
    return Functional(1, degree, ctx.pack(values))


def simplex_moments(vertices: Array, degree: int, ctx: Arithmetic) -> Functional:
    """The uniform probability on a simplex.

    Moment a is n! a! / (|a| + n)! times the coefficient of t^a in the product, over the
    vertices v, of 1 / (1 - <t, v>).
    """
    n = vertices.shape[1]
    factorials = _factorials(monomials.exponents(n, degree), ctx, copies=3)
    layers = [
        ctx.full(monomials.count(n - 1, total), int(total == 0)) for total in range(degree + 1)
    ]
    lowered = [_lowered(n, total) for total in range(1, degree + 1)]
    for vertex in vertices:
        for below, layer, pairs in zip(layers, layers[1:], lowered):
            for coordinate, (divisible, quotients) in zip(vertex, pairs):
                layer[divisible] += below[quotients] * coordinate
    scaled = [
        layer * ctx.number(Fraction(math.factorial(n), math.factorial(total + n)))
        for total, layer in enumerate(layers)
    ]
    return Functional(n, degree, np.concatenate(scaled) * factorials)


def radial_moments(n: int, even_radial: Array, degree: int, ctx: Arithmetic) -> Functional:
    """A distribution that rotations about 0 preserve, from `even_radial[j]` = E |y|^(2j)."""
    rows = monomials.exponents(n, degree)
    even = np.flatnonzero((rows % 2 == 0).all(axis=1))
    halves = rows[even] // 2
    odd_factorials, per_degree = ctx.full(degree // 2 + 1, 1), ctx.full(degree // 2 + 1, 1)
    for j in range(degree // 2):
        odd_factorials[j + 1] = odd_factorials[j] * (2 * j + 1)
        per_degree[j + 1] = per_degree[j] * (2 * j + n)
    values = ctx.full(len(rows), 0)
    scale = even_radial[: degree // 2 + 1] / per_degree
    monomials.check_products([odd_factorials] * n, halves, copies=2)
    values[even] = monomials.products([odd_factorials] * n, halves) * scale[halves.sum(axis=1)]
    return Functional(n, degree, values)


def zonal_moments(axis: Sequence[Number], multipliers: Array, ctx: Arithmetic) -> Functional:
    """A distribution on the sphere that depends only on <axis, y>, from its Funk-Hecke multipliers.

    Its moments of degree D are the coefficients of E <s, y>^D, a polynomial in u = <s, axis> and
    q = |s|^2. Expanding t^D in Gegenbauer polynomials G_l, with G_l(1) = 1, gives that polynomial
    as the sum over l of a coefficient, the multiplier, and |s|^D G_l(u / |s|).
    """
    n, degree = len(axis), len(multipliers) - 1
    rows = monomials.exponents(n, degree)
    factorials = _factorials(rows, ctx, copies=4)
    # t G_l = up[l] G_(l+1) + (1 - up[l]) G_(l-1); the limit at l = 0 also serves the circle.
    up = ctx.array([Fraction(l + n - 2, 2 * l + n - 2) if l else 1 for l in range(degree + 1)])
    in_powers, in_gegenbauer = (ctx.full((degree + 1, degree + 1), 0) for _ in range(2))
    in_powers[0, 0] = in_gegenbauer[0, 0] = ctx.number(1)
    for l in range(degree):
        in_powers[l + 1, 1:] = in_powers[l, :-1] / up[l]
        in_powers[l + 1] -= in_powers[max(l - 1, 0)] * ((1 - up[l]) / up[l])
        in_gegenbauer[l + 1, 1:] = (in_gegenbauer[l] * up)[:-1]
        in_gegenbauer[l + 1, :-1] += (in_gegenbauer[l] * (1 - up))[1:]
    coefficients = ctx.product(in_gegenbauer * multipliers, in_powers)  # [D, j]: of u^j q^((D-j)/2)

    bounds = [monomials.count(n, total) for total in range(degree)]
    u_powers = [
        layer * math.factorial(j)
        for j, layer in enumerate(np.split(monomials.values(rows, axis, ctx) / factorials, bounds))
    ]
    raised = [
        [monomials.position(layer + monomials.unit(n, i, 2)) - start for i in range(n)]
        for layer, start in zip(np.split(rows, bounds), bounds[1:])
    ]
    layers = []
    for total in range(degree + 1):  # Horner's rule in q
        layer = u_powers[total % 2] * coefficients[total, total % 2]
        for j in range(total % 2 + 2, total + 1, 2):
            previous, layer = layer, u_powers[j] * coefficients[total, j]
            for places in raised[j - 2]:
                layer[places] += previous
        layers.append(layer / math.factorial(total))
    return Functional(n, degree, np.concatenate(layers) * factorials)


def unit_ball_volume(n: int, ctx: Arithmetic) -> Number:
    rational = Fraction(1 + n % 2)
    for m in range(n, 1, -2):
        rational *= Fraction(2, m)
    return power(ctx.pi, n // 2) * ctx.number(rational)


def cap_integrals(cosine: Fraction, exponent: Fraction, degree: int, ctx: Arithmetic) -> Array:
    """The integrals of t^k (1 - t^2)^exponent over [cosine, 1], for k up to `degree`.

    From the first, with the exponent reduced to (-1, 0], every step is an integration by parts.
    """
    c, sine_squared = ctx.number(cosine), ctx.number(1 - cosine**2)
    p = -(-exponent % 1)
    if p == 0:  # `edge` is (1 - c^2)^(p + 1)
        mass, edge = 1 - c, sine_squared
    elif p == Fraction(-1, 2):
        mass, edge = ctx.function("acos", c), ctx.sqrt(sine_squared)
    else:
        a = ctx.number(p + 1)
        mass = ctx.function("betainc", a, a, 0, (1 - c) / 2) * 2 ** (2 * a - 1)
        edge = sine_squared**a
    while p < exponent:
        p += 1
        mass = (mass * ctx.number(2 * p) - c * edge) / ctx.number(2 * p + 1)
        edge = edge * sine_squared
    integrals = [mass]
    for k in range(1, degree + 1):
        earlier = integrals[k - 2] * (k - 1) if k > 1 else 0
        integrals.append((edge + earlier) / ctx.number(k + 2 * p + 1))
        edge = edge * c
    return ctx.pack(integrals)


def cap_area(n: int, cosine: Fraction, ctx: Arithmetic) -> Number:
    """The probability of <axis, y> >= cosine on the sphere in R^n."""
    exponent = Fraction(n - 3, 2)
    part, whole = (cap_integrals(c, exponent, 0, ctx)[0] for c in (cosine, Fraction(-1)))
    return part / whole


def cap_multipliers(n: int, cosine: Fraction, degree: int, ctx: Arithmetic) -> Array:
    """Funk-Hecke multipliers of the uniform probability on a cap: the means of G_l(t)."""
    integrals = cap_integrals(cosine, Fraction(n - 3, 2), degree, ctx)
    previous = current = integrals / integrals[0]  # the means of G_l(t) t^k, over k
    multipliers = [current[0]]
    for l in range(degree):
        up = ctx.number(Fraction(l + n - 2, 2 * l + n - 2) if l else 1)
        previous, current = current, (current[1:] - previous[: len(current) - 1] * (1 - up)) / up
        multipliers.append(current[0])
    return ctx.pack(multipliers)
