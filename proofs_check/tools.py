"""Exact integrals that do not go through the engines, and random cases for the searches."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from hypothesis import strategies as st
from sympy import Rational

from mcd_exact import Box, BoxMollifier, Bump, PolynomialMollifier, Problem, Sphere, Zonal
from proofs_check.framework.observations import Case

n, k, l, t = sympy.symbols("n k l t")
X = sympy.symbols("x1:7")
R_K = (n - 1) / (2 * k + n - 1)  # as Lemma 4 states it


def box_integral(polynomial: Any, bounds: Sequence[Sequence[Any]]) -> Any:
    for x, (low, high) in zip(X, bounds):
        primitive = sympy.Poly(polynomial, x).integrate().as_expr()
        polynomial = primitive.subs(x, high) - primitive.subs(x, low)
    return sympy.expand(polynomial)


def box_mean(polynomial: Any, center: Sequence[Any], half_width: Any) -> Any:
    """l(p) for the box mollifier."""
    bounds = [(c - half_width, c + half_width) for c in center]
    return box_integral(polynomial, bounds) / (2 * half_width) ** len(center)


def sphere_mean(polynomial: Any, dimension: int) -> Any:
    """Under the probability on the sphere, x^a has mean prod (a_i - 1)!! / (n (n + 2) ... )."""
    return sum(
        c
        * sympy.prod(sympy.factorial2(a - 1) for a in powers)
        / sympy.prod(range(dimension, dimension + sum(powers), 2))
        for powers, c in sympy.Poly(polynomial, *X[:dimension]).terms()
        if not any(a % 2 for a in powers)
    ) + sympy.Integer(0)


def fractions(low: int, high: int, denominator: int) -> Any:
    """From low / denominator to high / denominator."""
    return st.integers(low, high).map(lambda numerator: Rational(numerator, denominator))


def positive_polynomials(variable: Any) -> Any:
    """Cubics that are at least 1/4 on [-1, 1], and not constant."""
    coefficients = st.tuples(*[fractions(-4, 4, 4)] * 3).filter(any)
    return coefficients.map(
        lambda c: (
            sum(map(abs, c))
            + Rational(1, 4)
            + sum(a * variable ** (i + 1) for i, a in enumerate(c))
        )
    )


def local_mollifiers(epsilon: Any) -> Any:
    return st.sampled_from([BoxMollifier(epsilon), PolynomialMollifier(epsilon, 2), Bump(epsilon)])


@st.composite
def interior_cases(draw: Any, dimensions: int = 2, highest_degree: int = 6) -> Case:
    """A density in x1 on a cube, and a local mollifier within it. `extra` is the density."""
    size, f = draw(st.integers(1, dimensions)), draw(positive_polynomials(X[0]))
    point = tuple(draw(fractions(-4, 4, 8)) for _ in range(size))
    mollifier = draw(fractions(1, 8, 16).flatmap(local_mollifiers))
    return Case(
        Problem(Box([[-1, 1]] * size, density=f), mollifier),
        draw(st.integers(0, highest_degree)),
        point,
        f,
    )


@st.composite
def sphere_cases(draw: Any) -> Case:
    """A density in x1 on a sphere, a zonal mollifier and a point. `extra` is the density."""
    size, f = draw(st.integers(2, 3)), draw(positive_polynomials(X[0]))
    plane = [draw(fractions(-6, 6, 3)) for _ in range(size - 1)]
    square = sum(u * u for u in plane)  # stereographic projection keeps the point rational
    point = ((1 - square) / (1 + square), *(2 * u / (1 + square) for u in plane))
    return Case(
        Problem(Sphere(size, density=f), Zonal(draw(st.integers(1, 60)))),
        draw(st.integers(0, 3)),
        point,
        f,
    )


def largest(expression: Any, low: Any = -1, high: Any = 1) -> float:
    """The greatest size of a function of x1 at 201 points: a little below its supremum."""
    function = sympy.lambdify(X[0], expression, "math")
    return max(
        abs(float(function(float(low + (high - low) * Fraction(i, 200))))) for i in range(201)
    )
