"""Moments in closed form: intervals, simplices, and distributions with rotational symmetry.

Throughout, n is the number of coordinates. A row of exponents a has the degree |a|, and a! is the
product of its entries' factorials. A layer is the part of a table that has one degree.

G_l is Gegenbauer's polynomial of degree l for the sphere in R^n, scaled so that G_l(1) = 1. If a
distribution on the sphere depends only on t = <axis, y>, the means of G_l(t) determine it. They are
called its Funk-Hecke multipliers.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray, Number
from mcd_exact.basics.expressions import power
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional


def interval_moments(
    center: Number, half_width_squared: Number, degree: int, ctx: Arithmetic
) -> Functional:
    """The uniform probability on [c - h, c + h]. Only h^2 is needed, so h may be irrational."""
    # Write (c + h)^(k+1) = even + h odd, with both parts polynomials in h^2. Then moment k, which
    # is ((c + h)^(k+1) - (c - h)^(k+1)) / (2 h (k + 1)), is odd / (k + 1).
    even = center
    odd = ctx.number(1)
    moments = []
    for k in range(degree + 1):
        moments.append(odd / (k + 1))
        even, odd = even * center + odd * half_width_squared, odd * center + even
    return Functional(1, degree, ctx.pack(moments))


def simplex_moments(vertices: Array, degree: int, ctx: Arithmetic) -> Functional:
    """The uniform probability on a simplex, which has a row of `vertices` for each vertex.

    Moment a is n! a! / (|a| + n)! times the coefficient of t^a in the product, over the
    vertices v, of 1 / (1 - <t, v>).
    """
    n = vertices.shape[1]
    factorials = _factorials(monomials.exponents(n, degree), ctx, copies=3)
    # The layers hold that power series. It starts as 1, and is divided by one factor at a time.
    layers = [ctx.full(1, 1)]
    layers += [ctx.full(monomials.count(n - 1, total), 0) for total in range(1, degree + 1)]
    divisions = [_divisions(n, total) for total in range(1, degree + 1)]
    for vertex in vertices:
        for layer_below, layer, layer_divisions in zip(layers, layers[1:], divisions):
            for coordinate, (multiples, quotients) in zip(vertex, layer_divisions):
                layer[multiples] += layer_below[quotients] * coordinate
    scaled_layers = [
        layer * ctx.number(Fraction(math.factorial(n), math.factorial(total + n)))
        for total, layer in enumerate(layers)
    ]
    return Functional(n, degree, np.concatenate(scaled_layers) * factorials)


def _divisions(n: int, degree: int) -> list[tuple[IndexArray, IndexArray]]:
    """For each i: which monomials of exactly this degree x_i divides, and their quotients.

    Both are positions within a layer.
    """
    rows = monomials.exponents(n, degree)[monomials.count(n, degree - 1) :]
    divisions = []
    for i in range(n):
        multiples = np.flatnonzero(rows[:, i])
        quotients = monomials.position(rows[multiples] - monomials.unit(n, i))
        divisions.append((multiples, quotients - monomials.count(n, degree - 2)))
    return divisions


def _factorials(rows: IndexArray, ctx: Arithmetic, copies: int) -> Array:
    """a! for each row a.

    The caller will hold `copies` tables of numbers as long as these, so those must fit in memory.
    """
    factorials = ctx.array([math.factorial(k) for k in range(int(rows.max()) + 1)])
    factors = [factorials] * rows.shape[1]
    monomials.check_products(factors, rows, copies)
    return monomials.products(factors, rows)


def radial_moments(n: int, even_radial: Array, degree: int, ctx: Arithmetic) -> Functional:
    """A distribution that rotations about 0 preserve, from `even_radial[j]` = E |y|^(2j).

    A moment with an odd exponent is 0. With j = |b|, moment 2b is E |y|^(2j) times the product of
    the double factorials (2 b_i - 1)!!, over n (n + 2) ... (n + 2j - 2).
    """
    rows = monomials.exponents(n, degree)
    even = np.flatnonzero((rows % 2 == 0).all(axis=1))
    halves = rows[even] // 2
    highest = degree // 2
    double_factorials = ctx.full(highest + 1, 1)
    denominators = ctx.full(highest + 1, 1)
    for j in range(highest):
        double_factorials[j + 1] = double_factorials[j] * (2 * j + 1)
        denominators[j + 1] = denominators[j] * (2 * j + n)
    scales = even_radial[: highest + 1] / denominators

    factors = [double_factorials] * n
    monomials.check_products(factors, halves, copies=2)
    moments = ctx.full(len(rows), 0)
    moments[even] = monomials.products(factors, halves) * scales[halves.sum(axis=1)]
    return Functional(n, degree, moments)


def zonal_moments(axis: Sequence[Number], multipliers: Array, ctx: Arithmetic) -> Functional:
    """A distribution on the sphere that depends only on <axis, y>, from its Funk-Hecke multipliers.

    Its moment a is a! / D! times the coefficient of s^a in E <s, y>^D, where D = |a|. That mean is
    a polynomial in u = <s, axis> and q = |s|^2, which is expanded here by Horner's rule in q.
    """
    n = len(axis)
    degree = len(multipliers) - 1
    rows = monomials.exponents(n, degree)
    factorials = _factorials(rows, ctx, copies=4)
    coefficients = _zonal_coefficients(n, multipliers, ctx)

    layer_ends = [monomials.count(n, total) for total in range(degree)]
    # By the multinomial theorem, s^a has the coefficient j! axis^a / a! in u^j.
    axis_layers = np.split(monomials.values(rows, axis, ctx) / factorials, layer_ends)
    u_powers = [layer * math.factorial(j) for j, layer in enumerate(axis_layers)]
    # [j][i]: where the monomials of layer j go in layer j + 2, when s_i^2 multiplies them.
    times_square = []
    for layer_rows, start in zip(np.split(rows, layer_ends), layer_ends[1:]):
        multiples = (layer_rows + monomials.unit(n, i, 2) for i in range(n))
        times_square.append([monomials.position(multiple) - start for multiple in multiples])

    layers = []
    for total in range(degree + 1):
        parity = total % 2
        layer = u_powers[parity] * coefficients[total, parity]
        for j in range(parity + 2, total + 1, 2):
            previous = layer
            layer = u_powers[j] * coefficients[total, j]
            for positions in times_square[j - 2]:
                layer[positions] += previous
        layers.append(layer / math.factorial(total))
    return Functional(n, degree, np.concatenate(layers) * factorials)


def _zonal_coefficients(n: int, multipliers: Array, ctx: Arithmetic) -> Array:
    """At [D, j], the coefficient of u^j q^((D - j) / 2) in the E <s, y>^D of `zonal_moments`.

    If t^D is the sum of c_l G_l(t), that mean is the sum of c_l multipliers[l] |s|^D G_l(u / |s|).
    """
    size = len(multipliers)
    up = ctx.array([_upward_share(n, l) for l in range(size)])
    in_powers = ctx.full((size, size), 0)  # row l is G_l, in powers of t
    in_gegenbauer = ctx.full((size, size), 0)  # row l is t^l, in G_0, G_1, ...
    in_powers[0, 0] = in_gegenbauer[0, 0] = ctx.number(1)
    for l in range(size - 1):
        in_powers[l + 1, 1:] = in_powers[l, :-1] / up[l]
        in_powers[l + 1] -= in_powers[max(l - 1, 0)] * ((1 - up[l]) / up[l])
        in_gegenbauer[l + 1, 1:] = (in_gegenbauer[l] * up)[:-1]
        in_gegenbauer[l + 1, :-1] += (in_gegenbauer[l] * (1 - up))[1:]
    return ctx.product(in_gegenbauer * multipliers, in_powers)


def _upward_share(n: int, l: int) -> Fraction:
    """The number `up` in the recurrence t G_l = up G_(l+1) + (1 - up) G_(l-1)."""
    if l == 0:
        return Fraction(1)  # on the circle, the formula would be 0 / 0
    return Fraction(l + n - 2, 2 * l + n - 2)


def unit_ball_volume(n: int, ctx: Arithmetic) -> Number:
    """V_n, from V_0 = 1, V_1 = 2 and V_m = V_(m-2) 2 pi / m."""
    rational_part = Fraction(2 if n % 2 else 1)
    for m in range(n, 1, -2):
        rational_part *= Fraction(2, m)
    pi_power: Number = power(ctx.pi, n // 2)
    return pi_power * ctx.number(rational_part)


def cap_integrals(cosine: Fraction, exponent: Fraction, degree: int, ctx: Arithmetic) -> Array:
    """The integrals of t^k (1 - t^2)^exponent over [cosine, 1], for k up to `degree`.

    The first is a closed form for an exponent p in (-1, 0]. Integration by parts then raises p by
    1 at a time, and after that k. Its boundary term is c^k (1 - c^2)^(p + 1), at c = cosine.
    """
    c = ctx.number(cosine)
    sine_squared = ctx.number(1 - cosine**2)
    p = exponent - math.ceil(exponent)
    mass, boundary_term = _first_cap_integral(c, sine_squared, p, ctx)
    while p < exponent:
        p += 1
        mass = (mass * ctx.number(2 * p) - c * boundary_term) / ctx.number(2 * p + 1)
        boundary_term = boundary_term * sine_squared
    integrals = [mass]
    for k in range(1, degree + 1):
        earlier = integrals[k - 2] * (k - 1) if k > 1 else 0
        integrals.append((boundary_term + earlier) / ctx.number(k + 2 * p + 1))
        boundary_term = boundary_term * c
    return ctx.pack(integrals)


def _first_cap_integral(
    c: Number, sine_squared: Number, p: Fraction, ctx: Arithmetic
) -> tuple[Number, Number]:
    """The integral of (1 - t^2)^p over [c, 1] for p in (-1, 0], and (1 - c^2)^(p + 1)."""
    if p == 0:
        return 1 - c, sine_squared
    if p == Fraction(-1, 2):
        return ctx.function("acos", c), ctx.sqrt(sine_squared)
    a = ctx.number(p + 1)
    integral = ctx.function("betainc", a, a, 0, (1 - c) / 2) * ctx.number(2) ** (2 * a - 1)
    return integral, sine_squared**a


def cap_area(n: int, cosine: Fraction, ctx: Arithmetic) -> Number:
    """The uniform probability of the cap <axis, y> >= cosine, on the sphere in R^n."""
    exponent = Fraction(n - 3, 2)
    cap: Number = cap_integrals(cosine, exponent, 0, ctx)[0]
    sphere: Number = cap_integrals(Fraction(-1), exponent, 0, ctx)[0]
    return cap / sphere


def cap_multipliers(n: int, cosine: Fraction, degree: int, ctx: Arithmetic) -> Array:
    """The Funk-Hecke multipliers of the uniform probability on a cap, for l up to `degree`."""
    integrals = cap_integrals(cosine, Fraction(n - 3, 2), degree, ctx)
    # At step l, `current[k]` is the mean of G_l(t) t^k, and `previous[k]` that of G_(l-1)(t) t^k.
    previous = current = integrals / integrals[0]
    multipliers = [current[0]]
    for l in range(degree):
        up = ctx.number(_upward_share(n, l))
        following = (current[1:] - previous[: len(current) - 1] * (1 - up)) / up
        previous, current = current, following
        multipliers.append(current[0])
    return ctx.pack(multipliers)
