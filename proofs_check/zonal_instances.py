"""Exact values for the results beyond the paper, from polynomials in t on the 2-sphere."""

from fractions import Fraction
from functools import cache, partial

import sympy
from flint import arb, ctx, fmpq, fmpq_poly
from sympy import Expr

from mcd_exact import Kernel, Sphere, Zonal
from proofs_check.instances import (
    ANGLE,
    BITS,
    KERNEL_DIGITS,
    OnSphere,
    T,
    Values,
    integral,
    maximum,
    mean_angle,
    polynomial,
    to_sympy,
    zonal_mean,
)
from proofs_check.tools import X, t

POLE = (1, 0, 0)
RIM = fmpq(1, 2)  # the value of t on the "arbitrary" circle

_mean = partial(zonal_mean, n=3)


def _zonal(k: int) -> fmpq_poly:
    return (1 + T) ** k / _mean((1 + T) ** k)


def _harmonics(p: fmpq_poly, degree: int) -> list[fmpq_poly]:
    """Its parts of each degree, up to `degree`."""
    basis = map(fmpq_poly.legendre_p, range(degree + 1))
    return [legendre * _mean(legendre * p) * (2 * j + 1) for j, legendre in enumerate(basis)]


def _cut(p: fmpq_poly, degree: int) -> fmpq_poly:
    return sum(_harmonics(p, degree), fmpq_poly())


def _expression(p: fmpq_poly) -> Expr:
    return sympy.Add(*(to_sympy(c) * t**j for j, c in enumerate(p.coeffs())))


def truncated(g: Expr, m: int) -> Expr:
    """g without its harmonics above the degree m."""
    return _expression(_cut(polynomial(g), m))


def smoothed(g: Expr, m: int) -> Expr:
    """g under the zonal mollifier of degree m: a polynomial of degree m at most."""
    parts = enumerate(_harmonics(polynomial(g), m))
    damped = (part * _mean(_zonal(m) * fmpq_poly.legendre_p(j)) for j, part in parts)
    return _expression(sum(damped, fmpq_poly()))


def circle_means(g: Expr, power: int, suffix: str = "") -> Values:
    """The quantities of `averaging.laplacian_bound`, at the pole and for the weight r^power."""
    exact_g = polynomial(g)
    in_r = exact_g(2 * T - 1)
    laplacian = ((1 - T**2) * exact_g.derivative()).derivative()
    return {
        "r": (1 + RIM) / 2,
        f"c_r{suffix}": 2 * exact_g.derivative()(RIM),
        f"cap{suffix}": integral(laplacian, low=RIM) / 2,
        f"radial{suffix}": integral((power + 1) * T**power * in_r, low=0),
        f"moment{suffix}": integral(T ** (power + 1) * in_r.derivative(), low=0),
    }


def smoothing_at_the_pole(g: Expr, m: int) -> Values:
    """The quantities of the mean under the mollifier of degree m, where the pole is the point z."""
    return circle_means(g, m, "_z") | {
        "g_z": g.subs(t, 1),
        "p_z": smoothed(g, m).subs(t, 1),
        "g_y_z": g.subs(t, sympy.cos(ANGLE)),
        "angle_1_z": mean_angle(3, m),
        "angle_2_z": mean_angle(3, m, order=2),
    }


@cache
def product_of_approximations(case: OnSphere, m: int, p: Expr) -> Values:
    """How far phi g is from psi p, where p has the degree m, and psi is phi cut at d - m."""
    g = polynomial(case.g)
    exact_p = polynomial(p)
    phi = _zonal(case.k)
    psi = _cut(phi, case.d - m)

    def norm(q: fmpq_poly) -> arb:
        return arb(_mean(q * q)).sqrt()

    with ctx.workprec(BITS + 2 * case.k):
        return {
            "m": m,
            "e": maximum(case.g - p),
            "p_max": maximum(p),
            "s": norm(phi - psi) / norm(phi),
            "A": norm(phi * g - psi * exact_p),
            "A_1": norm(phi * (g - exact_p)),
            "A_2": norm((phi - psi) * exact_p),
        }


def mixed_at_the_pole(g: Expr, k: int, d: int) -> Values:
    """Here p is h = phi g cut at degree d. No Legendre polynomial exceeds 1 in size."""
    f = 1 / g.subs(t, X[0])
    measure = Sphere(3, density=f)
    h = _zonal(k) * polynomial(g)
    left_out = _harmonics(h, h.degree())[d + 1 :]
    gap = sum(left_out, fmpq_poly())
    squared_gap = Sphere(3, density=_expression(gap).subs(t, X[0]) ** 2 * f)
    estimate = Kernel(measure, d, Zonal(k), estimator="mixed").density(POLE, digits=KERNEL_DIGITS)
    projection = (k + 1) / estimate
    kept = Fraction(str((h - gap)(1)))
    inner_product = projection - kept  # by the reproducing property
    return {
        "C": projection,
        "whole": inner_product,
        "projected": inner_product,
        "peak": k + 1,
        "g": g.subs(t, 1),
        "p": kept,
        "e": sum((abs(part(1)) for part in left_out), fmpq(0)),
        "K": Kernel(measure, d)(POLE, digits=KERNEL_DIGITS),
        # At degree 0, the Christoffel function is the measure's mass.
        "mass": Kernel(measure, 0).christoffel(POLE, digits=KERNEL_DIGITS),
        "N": Kernel(squared_gap, 0).christoffel(POLE),
    }
