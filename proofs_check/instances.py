"""The true values of the quantities in the error bounds, on instances, exactly or as balls.

Here g = 1/f is a polynomial in one variable t: on [-1, 1], or on a sphere with t = <x, y>. The
kernel K comes from the arb engine, and everything else from integrals in t that do not go through
it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import sympy
from flint import acb, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly
from sympy import Rational

from mcd_exact import Box, Kernel, PolynomialMollifier, Sphere, Zonal
from proofs_check.framework.check import Check
from proofs_check.tools import X, t

T = fmpq_poly([0, 1])
BITS = 640

Values = dict[str, Any]
Integral = Callable[[Any], Any]


def polynomial(expression: Any) -> Any:
    return fmpq_poly([fmpq(c.p, c.q) for c in sympy.Poly(expression, t).all_coeffs()[::-1]])


def _between(low: Any, high: Any) -> Integral:
    return lambda p: p.integral()(high) - p.integral()(low)


def sphere_mean(n: int) -> Integral:
    """Of a polynomial in t."""

    def mean(p: Any) -> Any:
        total, moment = fmpq(0), fmpq(1)
        for j, c in enumerate(p.coeffs()[::2]):
            total, moment = total + c * moment, moment * (2 * j + 1) / (2 * j + n)
        return total

    return mean


def mean_in_angle(n: int, k: int, function: Callable[[Any], Any]) -> Any:
    """The mean of an analytic function of the angle from x, under the zonal phi^2, as a ball."""

    def integral(own: Callable[[Any], Any]) -> Any:
        def integrand(angle: Any, analytic: bool) -> Any:
            return own(angle) * (angle / 2).cos() ** (4 * k) * angle.sin() ** (n - 2)

        return acb.integral(integrand, 0, arb.pi()).real

    return integral(function) / integral(lambda _: 1)


def _distances(
    g: Any, phi: Any, degree: int, local: Integral, whole: Integral, first: list[Any]
) -> Values:
    """`local` integrates where phi is the polynomial, `whole` over X; `first` are mu's moments."""

    def against_mu(p: Any) -> Any:
        quotient, rest = divmod(p, g)
        return whole(quotient) + sum((m * c for m, c in zip(first, rest.coeffs())), arb(0))

    size, h_squared = range(degree + 1), local(phi * phi * g)
    moments, plain = ([own(T**j) for j in range(2 * degree + 1)] for own in (against_mu, whole))
    gram = arb_mat([[moments[i + j] for j in size] for i in size])
    l = arb_mat([[local(phi * T**i)] for i in size])
    u = gram.solve(l)
    right = fmpq_mat([[local(phi * g * T**i)] for i in size])
    p = fmpq_poly(fmpq_mat([[plain[i + j] for j in size] for i in size]).solve(right).entries())
    return {
        "phi": arb(local(phi * phi)).sqrt(),
        "H": h_squared,
        "D": h_squared - (u.transpose() * (2 * l - gram * u))[0, 0],
        "Q": local((phi * g) ** 2) - 2 * local(phi * g * p) + whole(p * p),
        "Q_mu": h_squared - 2 * local(phi * p) + against_mu(p * p),
    }


def maximum(expression: Any) -> Any:
    """Of the size of a polynomial on [-1, 1], exactly."""
    slope = sympy.Poly(expression, t).diff()
    inner = [root for root in (slope.real_roots() if slope.degree() > 0 else []) if abs(root) < 1]
    return max(abs(sympy.sympify(expression).subs(t, x)) for x in (-1, 1, *inner))


def _largest_density(g: Any) -> Any:
    return 1 / (maximum(g) - maximum(maximum(g) - g))


@cache
def on_the_sphere(n: int, g: Any, k: int, d: int) -> Values:
    """At the pole x = e_1, with the zonal mollifier."""
    mean, own = sphere_mean(n), polynomial(g)
    phi = (1 + T) ** k / mean((1 + T) ** k)

    def gradient(p: Any) -> Any:
        return arb(mean((1 - T**2) * p.derivative() ** 2)).sqrt()

    def laplacian(p: Any) -> Any:
        image = (1 - T**2) * p.derivative().derivative() - (n - 1) * T * p.derivative()
        return arb(mean(image**2)).sqrt()

    def moment(j: int) -> Any:
        return mean_in_angle(n, 0, lambda a: a.cos() ** j / _at(own, a.cos()))

    with ctx.workprec(BITS + 2 * k):
        values = _distances(own, phi, d, mean, mean, list(map(moment, range(own.degree()))))
        values |= {"grad_phi": gradient(phi), "grad_h": gradient(phi * own)}
        values |= {"lap_phi": laplacian(phi), "lap_h": laplacian(phi * own)}
    with ctx.workprec(128):
        values |= {f"angle_{j}": mean_in_angle(n, k, lambda a, j=j: a**j) for j in (1, 2)}  # type: ignore[misc]
    across = -t * g.diff(t)
    along = (1 - t**2) * g.diff(t, 2) + across
    measure = Sphere(n, density=1 / g.subs(t, X[0]))
    return values | {
        "n": n,
        "k": k,
        "d": d,
        "K": Kernel(measure, d, Zonal(k))([1] + [0] * (n - 1), digits=40),
        "g": g.subs(t, 1),
        "spread": mean((1 - T) * phi**2) / mean(phi**2),
        "M": _largest_density(g),
        "G0": maximum(g),
        "G1": sympy.sqrt(maximum((1 - t**2) * g.diff(t) ** 2)),
        "G2": maximum(along + (n - 2) * across),
        "Lambda": max(maximum(along), maximum(across) * int(n > 2)),
    }


def _at(p: Any, z: Any) -> Any:
    return sum((z**j * arb(c) for j, c in enumerate(p.coeffs()) if j), arb(p[0]))


@cache
def on_the_interval(g: Any, x: Any, epsilon: Any, power: int, k: int, d: int) -> Values:
    """On [-1, 1], with the profile (1 - r^2)^power and the Sobolev order k."""
    own, center, width = polynomial(g), fmpq(x.p, x.q), fmpq(epsilon.p, epsilon.q)
    local, whole = _between(center - width, center + width), _between(-1, 1)
    profile = (1 - T**2) ** power / whole((1 - T**2) ** power)
    phi = profile((T - center) / width) / width

    def derivative(p: Any, order: int) -> Any:
        return derivative(p.derivative(), order - 1) if order else p

    def moment(j: int) -> Any:
        return acb.integral(lambda z, _: (z**j if j else 1) / _at(own, z), -1, 1).real

    with ctx.workprec(BITS):
        values = _distances(own, phi, d, local, whole, list(map(moment, range(own.degree()))))
        values["h_k"] = arb(local(derivative(phi * own, k) ** 2)).sqrt()
    shares = (whole(derivative(profile, k - j) ** 2) / whole(profile**2) for j in range(k + 1))
    sizes = [sympy.sqrt(Rational(int(share.p), int(share.q))) for share in shares]
    measure = Box([[-1, 1]], density=1 / g.subs(t, X[0]))
    return values | {
        "k": k,
        "d": d,
        "epsilon": epsilon,
        "K": Kernel(measure, d, PolynomialMollifier(epsilon, power))(x, digits=40),
        "g": g.subs(t, x),
        "M": _largest_density(g),
        "A": sum(math.comb(k, j) * maximum(g.diff(t, j)) * sizes[j] for j in range(k + 1)),
        "Lambda": maximum(g.diff(t, 2)),
        "v": whole(T**2 * profile**2) / whole(profile**2),
        "variance": local((T - center) ** 2 * phi**2) / local(phi**2),
    }


SPHERES = ((2, (2 + t) / 4, 16, 8), (3, 1 + t**2, 54, 20), (4, 2 + t, 6, 4))  # k = floor(d^(4/3))
INTERVALS = (
    (1 + t**2, Rational(1, 4), Rational(1, 2), 1, 1, 12),
    (1 + t**2, Rational(0), Rational(1, 4), 2, 2, 40),
    ((3 + t - t**3) / 6, Rational(-1, 3), Rational(1, 2), 3, 3, 30),
)


def add_spheres(check: Check, cases: Any = SPHERES, **more: Any) -> None:
    for n, g, k, d in cases:
        label = f"g = {g} at t = 1 on the sphere in R^{n}, k = {k}, d = {d}"
        check.instance(label.replace("**", "^"), **on_the_sphere(n, g, k, d), **more)


def add_intervals(check: Check, cases: Any = INTERVALS, **more: Any) -> None:
    for g, x, epsilon, power, k, d in cases:
        label = f"g = {g} at {x}, (1 - r^2)^{power}, epsilon = {epsilon}, k = {k}, d = {d}"
        values = on_the_interval(g, x, epsilon, power, k, d)
        check.instance(label.replace("**", "^"), **values, **more)
