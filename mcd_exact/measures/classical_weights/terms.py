"""An expression as a sum of terms, in which the powers of a shape's edges stand apart.

An edge is a polynomial that is positive in the shape and 0 on a part of its boundary. On [0, 1] the
edges are x and 1 - x, and sqrt(x - x^2) cos(x) is one term: the exponents (1/2, 1/2), and a factor.
"""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from flint import fmpq_mpoly

from mcd_exact.basics import limits
from mcd_exact.basics.errors import Undecided
from mcd_exact.basics.expressions import (
    Terms,
    Tree,
    number,
    product_tree,
    subtrees,
    sum_tree,
    variables_in,
)
from mcd_exact.measures.classical_weights.constants import HALF, ONE, Constant
from mcd_exact.measures.classical_weights.rational_functions import (
    Ratio,
    in_flint,
    product_of,
    raised,
    ratio,
    terms_of,
    tree_of,
)
from mcd_exact.measures.densities.constants import sign_of

_MOST_TERMS = 256  # a heuristic cap on the work, since each term gets its own quadrature


class NotClassical(Exception):
    """The density is not a sum of classical weights times regular factors. The text says why."""


@dataclass(frozen=True)
class Term:
    """constant * the edges to their exponents * the factors * exp(the sum of `logarithm`)."""

    exponents: tuple[Fraction, ...]
    constant: Constant = ONE
    factors: tuple[Tree, ...] = ()
    logarithm: tuple[Tree, ...] = ()

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            tuple(a + b for a, b in zip(self.exponents, other.exponents)),
            self.constant * other.constant,
            self.factors + other.factors,
            self.logarithm + other.logarithm,
        )

    def __pow__(self, exponent: Fraction) -> "Term":
        base = self.with_positive_constant() if exponent.denominator > 1 else self
        return Term(
            tuple(edge_exponent * exponent for edge_exponent in base.exponents),
            base.constant**exponent,
            (raised(product_of(base.factors), exponent),) if base.factors else (),
            tuple(product_tree(number(exponent), part) for part in base.logarithm),
        )

    def __abs__(self) -> "Term":
        constant = replace(self.constant, rational=abs(self.constant.rational))
        factors: tuple[Tree, ...] = (("abs", product_of(self.factors)),) if self.factors else ()
        return replace(self, constant=constant, factors=factors)

    def with_positive_constant(self) -> "Term":
        """The same function, with a minus sign moved from the constant into the factors."""
        if self.constant.rational < 0:
            return self * self.plain(Constant(Fraction(-1)), number(-1))
        return self

    def plain(self, constant: Constant, *factors: Tree) -> "Term":
        """A term on the same shape, with no power of an edge."""
        return Term((Fraction(0),) * len(self.exponents), constant, factors)

    @property
    def regular(self) -> Tree:
        """What is neither the constant nor a power of an edge."""
        if not self.logarithm:
            return product_of(self.factors)
        return product_of([*self.factors, ("exp", sum_tree(*self.logarithm))])


class Expansion:
    """Expands expressions in n variables into terms, for a shape with these edges.

    A sum is multiplied out only if `must_split` says so. Any other stays whole, as a factor.
    """

    def __init__(self, n: int, edges: Sequence[Terms], must_split: Callable[[Tree], bool]) -> None:
        self.n = n
        self.edges = [in_flint(edge, n) for edge in edges]
        self.must_split = must_split
        self.one = Term((Fraction(0),) * len(edges))

    def terms(self, tree: Tree) -> list[Term]:
        kind = tree[0]
        operands = subtrees(tree)
        if kind == "product":
            return reduce(_multiplied, map(self.terms, operands))
        quotient = ratio(tree, self.n) if kind in ("x", "number", "sum") else None
        if quotient is not None:
            return self._of_ratio(tree, quotient)
        if kind == "sum" and self.must_split(tree):
            return self._of_sum(operands)
        if kind == "exp" and variables_in(tree):
            return [replace(self.one, logarithm=(operands[0],))]
        if kind == "real power" and variables_in(operands[1]) and not variables_in(operands[0]):
            return self.terms(("exp", product_tree(("log", operands[0]), operands[1])))
        exponent = _exponent(tree)
        if exponent is not None:
            base = self.terms(operands[0])
            limits.POWER.check(int(abs(exponent)), "an exponent of the density")
            if len(base) == 1:
                return [abs(base[0]) if kind == "abs" else base[0] ** exponent]
            if kind == "power" and exponent >= 0:
                return reduce(_multiplied, [base] * int(exponent), [self.one])
        return [self._unexpanded(tree)]

    def _of_sum(self, summands: list[Tree]) -> list[Term]:
        """Each singular summand is expanded by itself, and the regular ones stay together."""
        singular = [summand for summand in summands if self.must_split(summand)]
        regular = [summand for summand in summands if summand not in singular]
        parts: list[Tree] = [*singular, sum_tree(*regular)] if regular else singular
        return [term for part in parts for term in self.terms(part)]

    def _unexpanded(self, tree: Tree) -> Term:
        """The whole tree as a term's constant if it is one of known sign, and else as a factor."""
        if not variables_in(tree):
            with suppress(Undecided):  # then it stays a factor, which needs no sign
                sign = sign_of(tree, "a constant")
                if sign:
                    size = Constant.of(tree if sign > 0 else product_tree(number(-1), tree))
                    return self.one.plain(Constant(Fraction(sign)) * size)
        return self.one.plain(ONE, tree)

    def _of_ratio(self, tree: Tree, quotient: Ratio) -> list[Term]:
        """The one term of a rational function, or none if it is 0."""
        top, bottom = quotient
        if top.is_zero():
            return []
        common = top.gcd(bottom)
        numerator = self._of_polynomial(top / common)
        denominator = self._of_polynomial(bottom / common)
        term = numerator * denominator ** Fraction(-1)
        # Expanded, a polynomial may cancel badly, so the user's form is kept where it can be.
        unchanged = term.factors and not any(term.exponents) and common.is_constant()
        return [self._unexpanded(tree) if unchanged else term]

    def _of_polynomial(self, polynomial: fmpq_mpoly) -> Term:
        """Divide out each edge as often as it goes. The polynomial must not be 0."""
        exponents = [Fraction(0)] * len(self.edges)
        for i, edge in enumerate(self.edges):
            while (polynomial % edge).is_zero():
                polynomial = polynomial / edge
                exponents[i] += 1
        cofactor = terms_of(polynomial)
        if polynomial.is_constant():
            (constant,) = cofactor.values()
            return Term(tuple(exponents), Constant(constant))
        return Term(tuple(exponents), factors=(tree_of(cofactor),))


def _exponent(tree: Tree) -> Fraction | None:
    """The rational power to which the operation raises the size of its operand, if it does."""
    if tree[0] == "power":
        return Fraction(tree[2])
    if tree[0] == "real power":
        exponent = tree[2]
        return exponent[1] if exponent[0] == "number" else None
    return {"sqrt": HALF, "abs": Fraction(1)}.get(tree[0])


def _multiplied(first: list[Term], second: list[Term]) -> list[Term]:
    if len(first) * len(second) > _MOST_TERMS:
        raise NotClassical(f"it has more than {_MOST_TERMS} terms")
    return [a * b for a, b in itertools.product(first, second)]
