"""Jacobi's weights on an interval with an irrational end, such as sqrt(2 - x^2) up to sqrt(2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

from mcd_exact.arithmetic import Arithmetic
from mcd_exact.basics.expressions import (
    Terms,
    Tree,
    evaluate,
    number,
    product_tree,
    substituted,
    sum_tree,
)
from mcd_exact.measures.classical_weights.constants import Constant
from mcd_exact.measures.classical_weights.pieces import (
    BoundedDomain,
    Edge,
    Piece,
    Placed,
    factor_of,
)
from mcd_exact.measures.classical_weights.rational_functions import raised, tree_of
from mcd_exact.measures.classical_weights.roots import (
    CutSide,
    Root,
    between,
    difference,
    tree_of_end,
)
from mcd_exact.measures.classical_weights.sides import UNIT_SIDE, Sides
from mcd_exact.measures.classical_weights.terms import Term
from mcd_exact.measures.densities.constants import guarded
from mcd_exact.polynomials.functional import Functional

_X: Tree = ("x", 0)


@dataclass(frozen=True)
class _Stretched(Piece):
    """A piece whose weight and factor are in a variable y on [0, 1], with x = start + width y.

    A frame cannot carry that map, since its entries are rational.
    """

    start: Tree = ("number", Fraction(0))
    width: Tree = ("number", Fraction(1))

    has_grid: ClassVar[bool] = False

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        width = evaluate(self.width, (), ctx)
        start = evaluate(self.start, (), ctx)
        return super().means(degree, ctx).mapped([[width]], [start])


@dataclass(frozen=True)
class Algebraic(BoundedDomain):
    """A bounded interval with an irrational end. The edge there is the root's whole polynomial."""

    side: CutSide

    @property
    def _start(self) -> Tree:
        return tree_of_end(self.side[0])

    @property
    def _width(self) -> Tree:
        low, high = self.side
        return guarded(difference(high, low))

    def _on_unit_interval(self, tree: Tree) -> Tree:
        return substituted(tree, _X, sum_tree(self._start, product_tree(self._width, _X)))

    @property
    def edges(self) -> list[Edge]:
        inside = between(self.side)
        edges = []
        for end in self.side:
            coefficients: Sequence[Fraction | int] = (
                end.coefficients if isinstance(end, Root) else (-Fraction(end), 1)
            )
            value_inside = sum(c * inside**k for k, c in enumerate(coefficients))
            sign = 1 if value_inside > 0 else -1
            form: Terms = {(k,): sign * c for k, c in enumerate(coefficients)}
            edges.append(Edge(form, (tree_of_end(end),)))
        return edges

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        """Here the exponents are those of the distances to the two ends."""
        placed, mass = Sides((UNIT_SIDE,)).weight(exponents)
        return placed, mass * Constant.of(self._width, sum(exponents, Fraction(1)))

    def must_split(self, tree: Tree) -> bool:
        return super().must_split(self._on_unit_interval(tree))

    def piece(self, term: Term, text: str) -> Piece:
        edges = self.edges
        exponents = list(term.exponents)
        factors = list(term.factors)
        for j, (edge, exponent) in enumerate(zip(edges, term.exponents)):
            if exponent > 0 and exponent.denominator == 1:  # a polynomial is a regular factor
                exponents[j] = Fraction(0)
                factors.append(raised(tree_of(edge.form), exponent))
            elif exponent:
                # The edge is a quotient times the distance to each end where it vanishes.
                quotient = [number(coefficient) for coefficient in edge.form.values()]
                for i, other in enumerate(edges):
                    if other.form == edge.form:
                        exponents[i] = exponent
                        quotient = _deflated(quotient, other.point[0])
                factors.append(raised(("abs", _horner(quotient, _X)), exponent))
        placed, mass = self.weight(tuple(exponents))
        regular = self._on_unit_interval(replace(term, factors=tuple(factors)).regular)
        factor = factor_of(regular, 1, text)
        return _Stretched(
            placed, mass * term.constant, factor, start=self._start, width=self._width
        )


def _deflated(coefficients: list[Tree], root: Tree) -> list[Tree]:
    """The coefficients of p(x) / (x - root), from those of p."""
    return [_horner(coefficients[k:], root) for k in range(1, len(coefficients))]


def _horner(coefficients: list[Tree], x: Tree) -> Tree:
    """The polynomial at x. Its coefficients start with the constant one."""
    first, *rest = coefficients
    return sum_tree(first, product_tree(x, _horner(rest, x))) if rest else first
