"""Exact integrals that do not go through the engines, and random cases for the searches."""

from collections.abc import Sequence
from fractions import Fraction

import sympy
from hypothesis import strategies as st
from sympy import Expr, Rational

from mcd_exact import (
    Box,
    BoxMollifier,
    Bump,
    Mollifier,
    PolynomialMollifier,
    Problem,
    Sphere,
    Zonal,
)
from proofs_check.framework.observations import Case

Exact = Expr | int

n, k, l, t = sympy.symbols("n k l t")
X = sympy.symbols("x1:7")
R_K = (n - 1) / (2 * k + n - 1)  # as Lemma 4 states it
GRID_STEPS = 200  # on which a supremum is estimated; a heuristic, ample for cubics


def box_integral(polynomial: Expr, bounds: Sequence[Sequence[Exact]]) -> Expr:
    """The integral of a polynomial in X over a box, given by its ends on each axis."""
    for x, (low, high) in zip(X, bounds):
        primitive = sympy.Poly(polynomial, x).integrate().as_expr()
        polynomial = primitive.subs(x, high) - primitive.subs(x, low)
    integral: Expr = sympy.expand(polynomial)
    return integral


def box_mean(polynomial: Expr, center: Sequence[Exact], half_width: Expr) -> Expr:
    """The mean of a polynomial over a cube, which is l(p) for the box mollifier."""
    bounds = [(middle - half_width, middle + half_width) for middle in center]
    mean: Expr = box_integral(polynomial, bounds) / (2 * half_width) ** len(center)
    return mean


def sphere_mean(polynomial: Expr, dimension: int) -> Expr:
    """Under the probability on the sphere, x^a has mean prod (a_i - 1)!! / (n (n + 2) ... )."""
    mean: Expr = sympy.S.Zero
    for powers, coefficient in sympy.Poly(polynomial, *X[:dimension]).terms():
        if all(power % 2 == 0 for power in powers):
            numerator = sympy.prod(sympy.factorial2(power - 1) for power in powers)
            denominator = sympy.prod(range(dimension, dimension + sum(powers), 2))
            mean += coefficient * numerator / denominator
    return mean


def fractions(low: int, high: int, denominator: int) -> st.SearchStrategy[Expr]:
    """Fractions from low / denominator to high / denominator."""
    return st.integers(low, high).map(lambda numerator: Rational(numerator, denominator))


def positive_polynomials(variable: Expr) -> st.SearchStrategy[Expr]:
    """Cubics that are at least 1/4 on [-1, 1], and not constant."""

    def cubic(coefficients: Sequence[Expr]) -> Expr:
        constant = sum(map(abs, coefficients)) + Rational(1, 4)
        terms = (a * variable**power for power, a in enumerate(coefficients, 1))
        return sympy.Add(constant, *terms)

    coefficient = fractions(-4, 4, 4)
    return st.tuples(coefficient, coefficient, coefficient).filter(any).map(cubic)


def local_mollifiers(epsilon: Expr) -> st.SearchStrategy[Mollifier]:
    """The box, a polynomial profile and the bump, of this width."""
    width = str(epsilon)
    return st.sampled_from([BoxMollifier(width), PolynomialMollifier(width, 2), Bump(width)])


@st.composite
def interior_cases(draw: st.DrawFn, dimensions: int = 2, highest_degree: int = 6) -> Case:
    """A density in x1 on a cube, and a local mollifier within it. `extra` is the density."""
    dimension = draw(st.integers(1, dimensions))
    f = draw(positive_polynomials(X[0]))
    point = tuple(draw(fractions(-4, 4, 8)) for _ in range(dimension))
    mollifier = draw(fractions(1, 8, 16).flatmap(local_mollifiers))
    problem = Problem(Box([[-1, 1]] * dimension, density=str(f)), mollifier)
    return Case(problem, draw(st.integers(0, highest_degree)), point, f)


@st.composite
def sphere_cases(draw: st.DrawFn) -> Case:
    """A density in x1 on a sphere, a zonal mollifier and a point. `extra` is the density."""
    dimension = draw(st.integers(2, 3))
    f = draw(positive_polynomials(X[0]))
    plane = [draw(fractions(-6, 6, 3)) for _ in range(dimension - 1)]
    square = sum(u * u for u in plane)  # stereographic projection keeps the point rational
    point = ((1 - square) / (1 + square), *(2 * u / (1 + square) for u in plane))
    problem = Problem(Sphere(dimension, density=str(f)), Zonal(draw(st.integers(1, 60))))
    return Case(problem, draw(st.integers(0, 3)), point, f)


def spread_of(case: Case) -> Expr:
    """R_k, for one of `sphere_cases`."""
    zonal = case.problem.mollifier
    assert isinstance(zonal, Zonal)
    spread: Expr = R_K.subs({n: len(case.point), k: zonal.k})
    return spread


def largest(expression: Expr, low: Exact = -1, high: Exact = 1) -> float:
    """The greatest size of a function of x1 on a grid: a little below its supremum."""
    function = sympy.lambdify(X[0], expression, "math")
    grid = (low + (high - low) * Fraction(i, GRID_STEPS) for i in range(GRID_STEPS + 1))
    return max(abs(float(function(float(x)))) for x in grid)
