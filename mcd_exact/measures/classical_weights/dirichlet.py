"""Dirichlet's weights on a simplex. On an interval they are Jacobi's."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.expressions import number
from mcd_exact.geometry.shapes import SimplexShape
from mcd_exact.measures.classical_weights.constants import Constant, gamma
from mcd_exact.measures.classical_weights.pieces import Domain, Edge, Placed
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import SimplexStage, Stage


def rising(a: Fraction, highest: int, ctx: Arithmetic) -> Array:
    """a (a + 1) ... (a + k - 1), for k up to `highest`."""
    return np.multiply.accumulate(ctx.array([1, *(a + k for k in range(highest))]))


@dataclass(frozen=True)
class Dirichlet:
    """The product of y_1, ..., y_n and 1 - y_1 - ... - y_n, each to its exponent."""

    exponents: tuple[Fraction, ...]

    @property
    def stages(self) -> tuple[Stage, ...]:
        *own, last = self.exponents
        return tuple(
            SimplexStage(0, j, len(own) - 1 - j, (own[j], last + sum(own[:j])))
            for j in range(len(own))
        )

    @property
    def mass(self) -> Constant:
        shifted = [e + 1 for e in self.exponents]
        return math.prod(map(gamma, shifted), start=gamma(sum(shifted, Fraction(0))) ** -1)

    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        n = len(self.exponents) - 1
        rows = monomials.exponents(n, degree)
        tops = monomials.products([rising(e + 1, degree, ctx) for e in self.exponents[:n]], rows)
        bottoms = rising(sum(self.exponents, Fraction(n + 1)), degree, ctx)
        return Functional(n, degree, tops / bottoms[rows.sum(axis=1)])


@dataclass(frozen=True)
class Facets(Domain):
    shape: SimplexShape

    @property
    def edges(self) -> list[Edge]:
        first, *others = vertices = self.shape.vertices
        n, totals = len(first), [sum(column) for column in zip(*vertices)]
        return [
            Edge(
                {(0,) * n: b, **{monomials.unit(n, i): -c for i, c in enumerate(a)}},
                tuple(number((total - x) / n) for total, x in zip(totals, opposite)),
            )
            for (a, b), opposite in zip(self.shape.half_spaces, [*others, first])
        ]

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        own, edges = Dirichlet(exponents), self.shape.edges
        placed = Placed((own,), Frame(self.shape.vertices[0], (edges,)))
        return placed, own.mass * Constant(abs(edges.determinant()))
