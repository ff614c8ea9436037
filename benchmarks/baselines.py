"""The plain methods that the product is timed against.

Each function prepares its input and returns the work to be timed, which returns the result.
The monomial baselines are given their moment matrix for free.
"""

import math

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from mcd_exact import example
from mcd_exact.arithmetic import RATIONALS, Multiprecision, balls
from mcd_exact.engines.routes.vectors import monomial_vector
from mcd_exact.geometry.points import one_point
from mcd_exact.mollifiers.zonal import default_k
from mcd_exact.value import bits_for


def monomial_system(name, degree, point, ctx):
    kernel = example(name).kernel(degree)
    measure = kernel.measure
    functional = kernel.mollifier.functional(measure.variety, one_point(point, measure.variety))
    return measure.moment_matrix(degree, ctx), monomial_vector(functional, degree, measure, ctx)


def plain_arb(name, degree, point, bits):
    """One dense solve. The result is the value, and its number of correct bits."""
    with balls(2 * bits + 64) as ctx:
        matrix, vector = monomial_system(name, degree, point, ctx)
    with balls(bits) as ctx:
        matrix, vector = ctx.matrix(+matrix), ctx.matrix(+vector[:, None])

    def work():
        with balls(bits):
            value = (vector.transpose() * matrix.solve(vector, nonstop=True))[0, 0]
            return float(value), value.rel_accuracy_bits() if value.is_finite() else 0

    return work


def least_precision(accuracy_at, digits, start):
    """The least precision, to 8 bits, that gives the digits. Lost bits hardly depend on it."""
    goal, bits = bits_for(digits) - 4, start
    while (reached := accuracy_at(bits)) < 8:
        bits += bits // 2
    bits += goal - reached
    while (reached := accuracy_at(bits)) < goal:
        bits += max(8, goal - reached) if reached > 0 else bits // 8
    return bits


def plain_mpmath(name, degree, point, bits):
    ctx = Multiprecision(bits)
    matrix, vector = monomial_system(name, degree, point, ctx)
    matrix, vector = ctx.mp.matrix(matrix.tolist()), ctx.mp.matrix(vector.tolist())
    return lambda: float(ctx.mp.fdot(vector, ctx.mp.cholesky_solve(matrix, vector)))


def plain_sympy(name, degree, point):
    import sympy

    matrix, vector = (
        sympy.Matrix([[sympy.Rational(int(x.p), int(x.q)) for x in row] for row in own])
        for own in map(np.atleast_2d, monomial_system(name, degree, point, RATIONALS))
    )
    return lambda: float(vector.dot(matrix.LUsolve(vector.T)))


def harmonics(degree, x):
    """Real harmonics that are orthonormal for the probability, a row each, and their degrees."""
    rows, degrees = np.empty(((degree + 1) ** 2, x.shape[1])), np.empty((degree + 1) ** 2, int)
    sectoral, i = np.ones(x.shape[1], complex), 0
    for m in range(degree + 1):
        if m:
            sectoral = (
                sectoral * (x[0] + 1j * x[1]) * np.sqrt((2 * m + 1) / (2 * m) * (1 + (m == 1)))
            )
        before, last = 0.0, np.ones(x.shape[1])
        for l in range(m, degree + 1):
            if l > m:
                back = np.sqrt(((l - 1) ** 2 - m * m) / abs(4 * (l - 1) ** 2 - 1))
                before, last = (
                    last,
                    (x[2] * last - back * before) * np.sqrt((4 * l * l - 1) / (l * l - m * m)),
                )
            for part in (sectoral.real, sectoral.imag)[: 1 + (m > 0)]:
                rows[i], degrees[i], i = last * part, l, i + 1
    return rows, degrees


def f3(x):
    return np.exp(3 * x).sum(axis=0) / np.sinh(3)


def multipliers(k, degree):
    return np.cumprod([1.0, *((k - l) / (k + 2 + l) for l in range(degree))])


def gauss_grid(count):
    t, weights = np.polynomial.legendre.leggauss(count)
    angles, sines = np.pi * np.arange(2 * count) / count, np.sqrt(1 - t * t)[:, None]
    x = np.broadcast_arrays(sines * np.cos(angles), sines * np.sin(angles), t[:, None])
    return np.reshape(x, (3, -1)), np.repeat(weights, 2 * count) / (4 * count)


def dense_f3(degree, x, weights):
    """The harmonics at the grid's nodes, each one's multiplier, and M's Cholesky factor."""
    rows, degrees = harmonics(degree, x)
    factor = cholesky((rows * (weights * f3(x))) @ rows.T, lower=True)
    return rows, multipliers(default_k(degree), degree)[degrees, None], factor


def plain_numpy_points(degree, points):
    def work():
        _, own, factor = dense_f3(degree, *gauss_grid(degree + 12))
        halves = solve_triangular(factor, harmonics(degree, points.T)[0] * own, lower=True)
        return float(np.einsum("ij,ij->j", halves, halves).sum())

    return work


def plain_numpy_errors(degrees):
    """The L2 errors of f_3. The result is the sum of the projection errors' logarithms."""

    def work():
        x, weights = gauss_grid(56)
        rows, orders = harmonics(48, x)
        expansion, total = rows @ (weights / f3(x)), 0.0
        for degree in degrees:
            k, (x, weights) = default_k(degree), gauss_grid(degree + 20)
            rows, own, factor = dense_f3(degree, x, weights)
            halves = solve_triangular(factor, rows * own, lower=True)
            estimate = np.einsum("ij,ij->j", halves, halves) * (2 * k + 1) / (k + 1) ** 2
            limit = (expansion * multipliers(2 * k, 48)[orders]) @ harmonics(48, x)[0]
            g = 1 / f3(x)
            parts = [estimate - g, limit - estimate, limit - g, 1 / estimate - 1 / g]
            total += np.log(np.sqrt(np.square(parts) @ weights)[1])
        return float(total)

    return work


def plain_vandermonde(path, degree, point):
    def vandermonde(x):
        first, second = (np.vander(column, degree + 1, increasing=True) for column in x.T)
        pairs = [(a, total - a) for total in range(degree + 1) for a in range(total + 1)]
        return np.column_stack([first[:, a] * second[:, b] for a, b in pairs])

    def work():
        rows, l = vandermonde(np.loadtxt(path, delimiter=",")), vandermonde(np.array([point]))[0]
        return float(l @ np.linalg.solve(rows.T @ rows / len(rows), l))

    return work


def plain_arnoldi(samples, degree, points):
    """Vandermonde with Arnoldi, by blocks. The points ride along with weight 0."""

    def work():
        (count, n), y = samples.shape, np.vstack([samples, points])
        y = (y - samples.mean(axis=0)) / samples.std(axis=0)
        vectors = block = np.ones((len(y), 1))
        for k in range(1, degree + 1):
            rest = np.hstack([block * y[:, [i]] for i in range(n)])
            for _ in range(2):
                rest -= vectors @ (vectors[:count].T @ rest[:count] / count)
            _, sizes, mix = np.linalg.svd(rest[:count], full_matrices=False)
            size = math.comb(k + n - 1, k)
            block = rest @ (mix[:size].T / sizes[:size] * math.sqrt(count))
            vectors = np.hstack([vectors, block])
        return (vectors[count:] ** 2).sum(axis=1)

    return work
