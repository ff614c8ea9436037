"""The true values of the quantities in the error bounds, on instances, exactly or as balls.

Here g = 1/f is a polynomial in one variable t: on [-1, 1], or on a sphere with t = <x, y>. The
kernel K comes from the arb engine, and everything else from integrals in t that do not go through
it.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import sympy
from flint import acb, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly
from sympy import Expr, Rational

from mcd_exact import Box, Kernel, PolynomialMollifier, Sphere, Zonal
from proofs_check.framework.check import Check
from proofs_check.framework.comparison import Numeric
from proofs_check.tools import X, t

T = fmpq_poly([0, 1])
BITS = 640  # a heuristic: the moment matrix of the monomials loses several bits for each degree
ANGLE_BITS = 128  # for means of the angle, in which nothing cancels
KERNEL_DIGITS = 40  # H - K cancels, and must still be told from its bound
ANGLE = sympy.pi / 3  # from the pole to the "arbitrary point" y; its cosine is rational

Values = dict[str, Numeric]
Integral = Callable[[fmpq_poly], fmpq]


class OnSphere(NamedTuple):
    """The pole x = e_1 of the sphere in R^n, with the zonal mollifier of degree k."""

    n: int
    g: Expr
    k: int
    d: int


class OnInterval(NamedTuple):
    """The point x of [-1, 1], with the profile (1 - r^2)^power and the Sobolev order k."""

    g: Expr
    x: Expr
    epsilon: Expr
    power: int
    k: int
    d: int


def _to_flint(rational: Expr) -> fmpq:
    return fmpq(*map(int, rational.as_numer_denom()))


def to_sympy(rational: fmpq) -> Expr:
    number: Expr = Rational(int(rational.p), int(rational.q))
    return number


def polynomial(expression: Expr) -> fmpq_poly:
    """A polynomial in t, for FLINT."""
    return fmpq_poly([_to_flint(c) for c in sympy.Poly(expression, t).all_coeffs()[::-1]])


def integral(p: fmpq_poly, low: fmpq | int = -1, high: fmpq | int = 1) -> fmpq:
    primitive = p.integral()
    return fmpq(primitive(high) - primitive(low))


def zonal_mean(p: fmpq_poly, n: int) -> fmpq:
    """The mean of a polynomial in t over the sphere in R^n."""
    mean = fmpq(0)
    moment = fmpq(1)  # of t^(2j)
    for j, coefficient in enumerate(p.coeffs()[::2]):
        mean += coefficient * moment
        moment *= fmpq(2 * j + 1, 2 * j + n)
    return mean


def _mean_in_angle(n: int, power: int, function: Callable[[acb], acb]) -> arb:
    """The mean of an analytic function of the angle, under the weight ((1 + t) / 2)^power."""

    def weight(angle: acb, analytic: bool) -> acb:
        return (angle / 2).cos() ** (2 * power) * angle.sin() ** (n - 2)

    def weighted(angle: acb, analytic: bool) -> acb:
        return function(angle) * weight(angle, analytic)

    return acb.integral(weighted, 0, arb.pi()).real / acb.integral(weight, 0, arb.pi()).real


def mean_angle(n: int, power: int, order: int = 1) -> arb:
    """The mean of angle^order under the weight ((1 + t) / 2)^power, on the sphere in R^n."""
    with ctx.workprec(ANGLE_BITS):
        return _mean_in_angle(n, power, lambda angle: angle**order)


def _quotient_at(z: acb, power: int, g: fmpq_poly) -> acb:
    """z^power / g(z). Arb's z^0 is not 1 on a ball around 0, so that power is never taken."""
    terms = (z**j * arb(c) for j, c in enumerate(g.coeffs()) if j)
    numerator = z**power if power else acb(1)
    return numerator / sum(terms, acb(arb(g[0])))


def _derivative(p: fmpq_poly, order: int) -> fmpq_poly:
    for _ in range(order):
        p = p.derivative()
    return p


def _distances(
    g: fmpq_poly,
    phi: fmpq_poly,
    degree: int,
    local: Integral,
    whole: Integral,
    low_moments: list[arb],
) -> Values:
    """The norms of phi and h = phi g, and the distances of h from the polynomials of the degree.

    `local` integrates where the mollifier is the polynomial phi, and `whole` over the support.
    `low_moments` are the moments of mu below the degree of g, from which the others follow.
    """

    def against_mu(p: fmpq_poly) -> arb:
        quotient, remainder = divmod(p, g)
        terms = (moment * c for moment, c in zip(low_moments, remainder.coeffs()))
        return sum(terms, arb(0)) + whole(quotient)

    powers = range(degree + 1)
    h = phi * g
    h_squared = local(phi * h)

    mu_moments = [against_mu(T**j) for j in range(2 * degree + 1)]
    gram = arb_mat([[mu_moments[i + j] for j in powers] for i in powers])
    l = arb_mat([[local(phi * T**i)] for i in powers])
    projection = gram.solve(l)

    lambda_moments = [whole(T**j) for j in range(2 * degree + 1)]
    lambda_gram = fmpq_mat([[lambda_moments[i + j] for j in powers] for i in powers])
    best = fmpq_poly(lambda_gram.solve(fmpq_mat([[local(h * T**i)] for i in powers])).entries())
    return {
        "phi": arb(local(phi * phi)).sqrt(),
        "H": h_squared,
        "D": h_squared - (projection.transpose() * (2 * l - gram * projection))[0, 0],
        "Q": local(h * h) - 2 * local(h * best) + whole(best * best),
        "Q_mu": h_squared - 2 * local(phi * best) + against_mu(best * best),
    }


def maximum(expression: Expr) -> Expr:
    """The greatest size of a polynomial on [-1, 1], exactly."""
    slope = sympy.Poly(expression, t).diff()
    roots = slope.real_roots() if slope.degree() > 0 else []
    places = [-1, 1, *(root for root in roots if abs(root) < 1)]
    size: Expr = max(abs(expression.subs(t, place)) for place in places)
    return size


def _largest_density(g: Expr) -> Expr:
    least = maximum(g) - maximum(maximum(g) - g)
    density: Expr = 1 / least
    return density


def _bounds_on_derivatives(n: int, g: Expr) -> Values:
    """G0, G1, G2 and Lambda. The Hessian has one eigenvalue along the meridian, and one across."""
    across = -t * g.diff(t)
    along = (1 - t**2) * g.diff(t, 2) + across
    eigenvalues = [along, across] if n > 2 else [along]
    return {
        "G0": maximum(g),
        "G1": sympy.sqrt(maximum((1 - t**2) * g.diff(t) ** 2)),
        "G2": maximum(along + (n - 2) * across),
        "Lambda": sympy.Max(*map(maximum, eigenvalues)),
    }


@cache
def on_the_sphere(case: OnSphere) -> Values:
    n, g, k, d = case
    mean = partial(zonal_mean, n=n)
    exact_g = polynomial(g)
    phi = (1 + T) ** k / mean((1 + T) ** k)
    h = phi * exact_g
    laplacian = (1 - T**2) * _derivative(h, 2) - (n - 1) * T * h.derivative()

    def moment(j: int) -> arb:
        return _mean_in_angle(n, 0, lambda angle: _quotient_at(angle.cos(), j, exact_g))

    with ctx.workprec(BITS + 2 * k):
        values = _distances(exact_g, phi, d, mean, mean, list(map(moment, range(exact_g.degree()))))
        values["grad_h"] = arb(mean((1 - T**2) * h.derivative() ** 2)).sqrt()
        values["lap_h"] = arb(mean(laplacian**2)).sqrt()
    kernel = Kernel(Sphere(n, density=1 / g.subs(t, X[0])), d, Zonal(k))
    return {
        **values,
        **_bounds_on_derivatives(n, g),
        "n": n,
        "k": k,
        "d": d,
        "K": kernel([1] + [0] * (n - 1), digits=KERNEL_DIGITS),
        "M": _largest_density(g),
        "g": g.subs(t, 1),
        "theta": ANGLE,
        "g_y": g.subs(t, sympy.cos(ANGLE)),
        "slope": 0,  # a function of t is flat at the pole
        "linear": 0,
        "angle_1": mean_angle(n, 2 * k),
        "angle_2": mean_angle(n, 2 * k, order=2),
    }


@cache
def on_the_interval(case: OnInterval) -> Values:
    """The "arbitrary" point y is x + epsilon / 2, and the "arbitrary" term of a sum has j = 1."""
    g, x, epsilon, power, k, d = case
    exact_g = polynomial(g)
    center = _to_flint(x)
    width = _to_flint(epsilon)
    local = partial(integral, low=center - width, high=center + width)
    profile = (1 - T**2) ** power / integral((1 - T**2) ** power)
    phi = profile((T - center) / width) / width
    h_k = _derivative(phi * exact_g, k)
    y = center + width / 2

    def moment(j: int) -> arb:
        return acb.integral(lambda z, _: _quotient_at(z, j, exact_g), -1, 1).real

    def derivative_norm(p: fmpq_poly, order: int, integrate: Integral) -> Expr:
        norm: Expr = sympy.sqrt(to_sympy(integrate(_derivative(p, order) ** 2)))
        return norm

    with ctx.workprec(BITS):
        low_moments = list(map(moment, range(exact_g.degree())))
        values = _distances(exact_g, phi, d, local, integral, low_moments)
    weights = [math.comb(k, j) * maximum(g.diff(t, j)) for j in range(k + 1)]
    of_profile = [derivative_norm(profile, k - j, integral) for j in range(k + 1)]
    of_phi = [derivative_norm(phi, k - j, local) for j in range(k + 1)]
    measure = Box([[-1, 1]], density=1 / g.subs(t, X[0]))
    kernel = Kernel(measure, d, PolynomialMollifier(str(epsilon), power))
    return values | {
        "k": k,
        "d": d,
        "x": x,
        "epsilon": epsilon,
        "K": kernel(str(x), digits=KERNEL_DIGITS),
        "M": _largest_density(g),
        "g": g.subs(t, x),
        "Lambda": maximum(g.diff(t, 2)),
        "h_k": derivative_norm(h_k, 0, local),
        "energy": local((1 - T**2) ** k * h_k**2),
        "i": k - 1,
        "b": weights[1],
        "N_i": of_phi[1],
        "S_i": of_profile[1],
        "S_0": of_profile[k],
        "phi_i": _derivative(phi, k - 1)(y),
        "psi_i": _derivative(profile, k - 1)(fmpq(1, 2)),
        "psi": profile(fmpq(1, 2)),
        "total": sum(b * norm for b, norm in zip(weights, of_phi)),
        "A": sum(b * norm for b, norm in zip(weights, of_profile)) / of_profile[k],
        "rho": epsilon / 2,
        "g_y": exact_g(y),
        "slope": exact_g.derivative()(center),
        "linear": exact_g.derivative()(center) * local((T - center) * phi**2) / local(phi**2),
        "v": integral(T**2 * profile**2) / integral(profile**2),
        "variance": local((T - center) ** 2 * phi**2) / local(phi**2),
    }


SPHERES = (  # each with k = floor(d^(4/3))
    OnSphere(2, (2 + t) / 4, k=16, d=8),
    OnSphere(3, 1 + t**2, k=54, d=20),
    OnSphere(4, 2 + t, k=6, d=4),
)
INTERVALS = (
    OnInterval(1 + t**2, Rational(1, 4), Rational(1, 2), power=1, k=1, d=12),
    OnInterval(1 + t**2, Rational(0), Rational(1, 4), power=2, k=2, d=40),
    OnInterval((3 + t - t**3) / 6, Rational(-1, 3), Rational(1, 2), power=3, k=3, d=30),
)


def add_spheres(check: Check, cases: Iterable[OnSphere] = SPHERES, **more: Numeric) -> None:
    """Give the claim these instances, each with the values `more` too."""
    for case in cases:
        label = f"g = {case.g} at t = 1 on the sphere in R^{case.n}, k = {case.k}, d = {case.d}"
        check.instance(label.replace("**", "^"), **(on_the_sphere(case) | more))


def add_intervals(check: Check, cases: Iterable[OnInterval] = INTERVALS, **more: Numeric) -> None:
    """Give the claim these instances, each with the values `more` too."""
    for case in cases:
        label = (
            f"g = {case.g} at {case.x}, (1 - r^2)^{case.power}, epsilon = {case.epsilon}, "
            f"k = {case.k}, d = {case.d}"
        )
        check.instance(label.replace("**", "^"), **on_the_interval(case), **more)
