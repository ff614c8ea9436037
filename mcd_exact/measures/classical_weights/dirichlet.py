"""Dirichlet's weights on a simplex. On an interval they are Jacobi's."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.expressions import number
from mcd_exact.geometry.shapes import SimplexShape
from mcd_exact.measures.classical_weights.constants import Constant, gamma
from mcd_exact.measures.classical_weights.pieces import BoundedDomain, Edge, Placed
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import SimplexStage, Stage


def rising(a: Fraction, highest: int, ctx: Arithmetic) -> Array:
    """The rising factorials (a)_k = a (a + 1) ... (a + k - 1), for k from 0 to `highest`."""
    return np.multiply.accumulate(ctx.array([1, *(a + k for k in range(highest))]))


@dataclass(frozen=True)
class Dirichlet:
    """The product of y_1, ..., y_n and 1 - y_1 - ... - y_n, each to its exponent."""

    exponents: tuple[Fraction, ...]

    @property
    def stages(self) -> tuple[Stage, ...]:
        *leading, last = self.exponents
        n = len(leading)
        return tuple(
            SimplexStage(0, j, n - 1 - j, (leading[j], last + sum(leading[:j]))) for j in range(n)
        )

    @property
    def mass(self) -> Constant:
        """Gamma(a_0) ... Gamma(a_n) / Gamma(a_0 + ... + a_n), with each a an exponent plus 1."""
        shifted = [exponent + 1 for exponent in self.exponents]
        return math.prod(map(gamma, shifted), start=gamma(sum(shifted, Fraction(0))) ** -1)

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The mean of y^k is the product of the (a_i)_(k_i), over (a_0 + ... + a_n)_|k|."""
        n = len(self.exponents) - 1
        powers = monomials.exponents(n, degree)
        factorials = [rising(exponent + 1, degree, ctx) for exponent in self.exponents[:n]]
        numerators = monomials.products(factorials, powers)
        denominators = rising(sum(self.exponents, Fraction(n + 1)), degree, ctx)
        return Functional(n, degree, numerators / denominators[powers.sum(axis=1)])


@dataclass(frozen=True)
class Facets(BoundedDomain):
    """A simplex. Its edges, in the sense of `Edge`, are its facets."""

    shape: SimplexShape

    @property
    def edges(self) -> list[Edge]:
        vertices = self.shape.vertices
        n = len(vertices[0])
        vertex_sum = [sum(coordinates) for coordinates in zip(*vertices)]
        opposite_vertices = [*vertices[1:], vertices[0]]
        edges = []
        for (normal, offset), opposite in zip(self.shape.half_spaces, opposite_vertices):
            assert isinstance(offset, Fraction)  # since the vertices are rational
            linear_part = {monomials.unit(n, i): -component for i, component in enumerate(normal)}
            centroid = tuple(number((total - x) / n) for total, x in zip(vertex_sum, opposite))
            edges.append(Edge({(0,) * n: offset, **linear_part}, centroid))
        return edges

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        weight = Dirichlet(exponents)
        linear_map = self.shape.edges
        placed = Placed((weight,), Frame(self.shape.vertices[0], (linear_map,)))
        return placed, weight.mass * Constant(abs(linear_map.determinant()))
