"""Polynomials in three forms: an expression's tree, a table of terms, and FLINT's."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from mcd_exact.basics import limits
from mcd_exact.basics.expressions import (
    Expression,
    Terms,
    Tree,
    number,
    product_tree,
    subtrees,
    sum_tree,
)

_MOST_MONOMIALS = 10**5  # a heuristic cap on the size of a polynomial that is multiplied out


class Ratio(NamedTuple):
    """A quotient of polynomials, which may have a common factor."""

    numerator: fmpq_mpoly
    denominator: fmpq_mpoly


def product_of(factors: Sequence[Tree]) -> Tree:
    if not factors:
        return number(1)
    return product_tree(*factors) if len(factors) > 1 else factors[0]


def raised(base: Tree, exponent: Fraction) -> Tree:
    if exponent.denominator == 1:
        return ("power", base, int(exponent))
    return ("real power", base, number(exponent))


def tree_of(terms: Terms) -> Tree:
    monomials = []
    for exponents, coefficient in terms.items():
        powers: list[Tree] = [("power", ("x", i), k) for i, k in enumerate(exponents) if k]
        monomials.append(product_of([number(coefficient), *powers]))
    return sum_tree(*monomials)


def terms_of(polynomial: fmpq_mpoly) -> dict[tuple[int, ...], Fraction]:
    return {
        tuple(map(int, exponents)): Fraction(int(coefficient.p), int(coefficient.q))
        for exponents, coefficient in polynomial.terms()
    }


def in_flint(terms: Terms, n: int) -> fmpq_mpoly:
    coefficients = {
        exponents: fmpq(*Fraction(coefficient).as_integer_ratio())
        for exponents, coefficient in terms.items()
    }
    return fmpq_mpoly_ctx.get(("x", n)).from_dict(coefficients)


def ratio(tree: Tree, n: int) -> Ratio | None:
    """The tree as a rational function of n variables with rational coefficients.

    The result is None if it is not one, or would be too large when multiplied out.
    """
    terms = Expression("a factor of the density", n, tree).polynomial()
    if terms is not None:
        return Ratio(in_flint(terms, n), in_flint({(0,) * n: 1}, n))
    kind = tree[0]
    if kind not in ("sum", "product", "power"):
        return None
    attempts = [ratio(subtree, n) for subtree in subtrees(tree)]
    parts = [part for part in attempts if part is not None]
    if len(parts) < len(attempts):
        return None

    exponent = tree[2] if tree[0] == "power" else 1
    repeats = abs(exponent)
    degree = repeats * sum(max(side.total_degree() for side in part) for part in parts)
    if degree > limits.EXPRESSION_DEGREE.value:
        return None
    if math.comb(max(degree, 0) + n, n) > _MOST_MONOMIALS:
        return None

    top, bottom = parts[0]
    if kind == "power":
        if exponent <= 0:
            top, bottom = bottom, top
        top = top**repeats
        bottom = bottom**repeats
    for numerator, denominator in parts[1:]:
        top = top * denominator + numerator * bottom if kind == "sum" else top * numerator
        bottom = bottom * denominator
    return None if bottom.is_zero() else Ratio(top, bottom)
