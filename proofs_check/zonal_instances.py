"""Exact values for the results beyond the paper, from polynomials in t on the 2-sphere."""

from functools import cache
from typing import Any

import sympy
from flint import arb, ctx, fmpq, fmpq_poly
from sympy import Rational

from mcd_exact import Kernel, Sphere, Zonal
from proofs_check.instances import BITS, T, Values, maximum, polynomial, sphere_mean
from proofs_check.tools import X, t

mean = sphere_mean(3)


def _zonal(k: int) -> Any:
    return (1 + T) ** k / mean((1 + T) ** k)


def _harmonics(p: Any, degree: int) -> list[Any]:
    """Its parts of each degree, up to `degree`."""
    basis = map(fmpq_poly.legendre_p, range(degree + 1))
    return [own * mean(own * p) * (2 * j + 1) for j, own in enumerate(basis)]


def _expression(p: Any) -> Any:
    return sum((Rational(int(c.p), int(c.q)) * t**j for j, c in enumerate(p.coeffs())), 0 * t)


def smoothed(g: Any, m: int) -> Any:
    """g under the zonal mollifier of degree m: a polynomial of degree m at most."""
    parts = enumerate(_harmonics(polynomial(g), m))
    return _expression(sum(own * mean(_zonal(m) * fmpq_poly.legendre_p(j)) for j, own in parts))


@cache
def product_of_approximations(g: Any, k: int, d: int, m: int, p: Any = None) -> Values:
    """phi g beside psi p. Without `p`, that is g cut at degree m."""
    own, phi = polynomial(g), _zonal(k)
    near = sum(_harmonics(own, m)) if p is None else polynomial(p)
    rest = phi - sum(_harmonics(phi, d - m))
    r = sympy.Symbol("r")
    with ctx.workprec(BITS + 2 * k):
        norms = [arb(mean(q * q)).sqrt() for q in (phi, rest, phi * (own - near), rest * near)]
        return {
            "m": m,
            "e": maximum(g - _expression(near)),
            "s": norms[1] / norms[0],
            "A_1": norms[2],
            "A_2": norms[3],
            "mean_log": -(2 * k + 1) * sympy.integrate(r ** (2 * k) * sympy.log(r), (r, 0, 1)),
        }


def mixed_at_the_pole(g: Any, k: int, d: int) -> Values:
    """p is h = phi g cut at degree d; no Legendre polynomial exceeds 1 in size."""
    phi, measure, pole = _zonal(k), Sphere(3, density=1 / g.subs(t, X[0])), (1, 0, 0)
    h = phi * polynomial(g)
    beyond = _harmonics(h, h.degree())[d + 1 :]
    gap, estimate = _expression(sum(beyond, 0 * T)), Kernel(measure, d, Zonal(k), estimator="mixed")
    return {
        "C": (k + 1) / estimate.density(pole, digits=40),
        "peak": k + 1,
        "g": g.subs(t, 1),
        "p": (h - sum(beyond, 0 * T))(1),
        "e": sum((abs(own(1)) for own in beyond), fmpq(0)),
        "K": Kernel(measure, d)(pole, digits=40),
        "mass": Kernel(measure, 0).christoffel(pole, digits=40),
        "N": Kernel(Sphere(3, density=gap.subs(t, X[0]) ** 2 / g.subs(t, X[0])), 0).christoffel(
            pole
        ),
    }
