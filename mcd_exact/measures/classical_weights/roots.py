"""Cutting a box at the real roots of the polynomials under `abs`, a root or a division."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from mcd_exact.arithmetic import Balls, Number, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.decisions import FIRST_BITS, decided
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import (
    Expression,
    Tree,
    number,
    product_tree,
    substituted,
    subtrees,
    sum_tree,
)
from mcd_exact.measures.classical_weights.rational_functions import ratio, terms_of
from mcd_exact.measures.classical_weights.sides import End, is_finite, within
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.constants import RoundingFunctions, sign_of
from mcd_exact.polynomials.functional import variables_of

_GUARD_BITS = 16  # roots are found with this many more, and then rounded
# With denominators up to 16 / width + 16, rounding moves a point by at most 1/32 of the width, and
# of 1. So the middle of a side stays inside, and so does a point 1 away from its only finite end.
_FINENESS = 16


@lru_cache(maxsize=256)
def _real_roots(coefficients: tuple[int, ...], bits: int) -> list[arb]:
    with balls(bits + _GUARD_BITS):
        # FLINT pairs each root with its multiplicity, which its type stub leaves out.
        roots = cast(list[tuple[acb, int]], fmpz_poly(list(coefficients)).complex_roots())
        return [z.real for z, _ in roots if z.imag == 0]


@dataclass(frozen=True)
class Root:
    """A real root of an irreducible polynomial of degree 2 or more, counted from the least.

    The coefficients start with the constant one. Calling it gives its value in an arithmetic.
    """

    coefficients: tuple[int, ...]
    index: int

    def __call__(self, ctx: RoundingFunctions) -> Number:
        if getattr(ctx, "exact", False):
            raise not_exact("its density has a kink at an irrational point")
        return ctx.from_ball(_real_roots(self.coefficients, ctx.bits)[self.index])

    def ball(self, ctx: Balls) -> arb:
        return ctx.from_ball(_real_roots(self.coefficients, ctx.bits)[self.index])


CutEnd = End | Root
CutSide = tuple[CutEnd, CutEnd]  # a side of a box that may have been cut at irrational points


class Region(NamedTuple):
    """A part of a box, and the density's formula there."""

    density: Tree
    sides: tuple[CutSide, ...]


def tree_of_end(end: CutEnd) -> Tree:
    """A finite end, as a constant expression."""
    return ("constant", end) if isinstance(end, Root) else number(Fraction(end))


def difference(a: CutEnd, b: CutEnd) -> Tree:
    """a - b for finite ends, as a constant expression."""
    return sum_tree(tree_of_end(a), product_tree(number(-1), tree_of_end(b)))


def _compare(a: CutEnd, b: CutEnd) -> int:
    """The sign of a - b, for two ends. Roots that differ in name differ in value."""
    if a == b:
        return 0
    if isinstance(a, float) or isinstance(b, float):
        return 1 if a == math.inf or b == -math.inf else -1
    if isinstance(a, Root) or isinstance(b, Root):
        return sign_of(difference(a, b), "the distance between two kinks of the density")
    return 1 if a > b else -1


def between(side: CutSide) -> Fraction:
    """A short rational strictly between the ends."""
    low, high = side
    if not (isinstance(low, Root) or isinstance(high, Root)):
        return within((low, high))

    def inside(ctx: Balls) -> Fraction | None:
        start = to_fraction(low.ball(ctx).upper()) if isinstance(low, Root) else low
        end = to_fraction(high.ball(ctx).lower()) if isinstance(high, Root) else high
        width = end - start if is_finite(start) and is_finite(end) else 1
        if width <= 0:
            return None
        return within((start, end)).limit_denominator(int(_FINENESS / width) + _FINENESS)

    return decided(inside, "the order of two kinks of the density")


def regions(tree: Tree, sides: tuple[CutSide, ...]) -> Iterator[Region]:
    """Boxes with no such root inside. On each, `abs` of a polynomial is plus or minus it."""
    n = len(sides)
    for operation, operand in Expression("", n, tree).hazards():
        factors = list(_univariate_factors(operand, n))
        for i, polynomial in factors:
            cuts = _roots_inside(polynomial, sides[i])
            if not cuts:
                continue
            if n > 1 and isinstance(cuts[0], Root):
                raise NotClassical("it has a kink at an irrational place")
            for side in _divided(sides[i], cuts):
                yield from regions(tree, (*sides[:i], side, *sides[i + 1 :]))
            return
        sign = _constant_sign(operand, len(factors), sides) if operation == "abs" else None
        if sign is not None:
            without_abs = substituted(tree, ("abs", operand), product_tree(number(sign), operand))
            yield from regions(without_abs, sides)
            return
    yield Region(tree, sides)


def real_zeros(tree: Tree) -> Iterator[Fraction | Root]:
    """On a line: the zeros and poles of the largest rational functions within a tree."""
    if ratio(tree, 1) is None:
        for subtree in subtrees(tree):
            yield from real_zeros(subtree)
        return
    for _, factor in _univariate_factors(tree, 1):
        yield from cast(list[Fraction | Root], _roots_inside(factor, (-math.inf, math.inf)))


def _univariate_factors(tree: Tree, n: int) -> Iterator[tuple[int, fmpq_poly]]:
    """The irreducible factors, above or below the bar, in one variable, each after its index."""
    quotient = ratio(tree, n)
    if quotient is None:
        if tree[0] == "power":
            yield from _univariate_factors(tree[1], n)
        elif tree[0] == "product":
            for operand in tree[1:]:
                yield from _univariate_factors(operand, n)
        return
    if quotient.numerator.is_zero():
        return
    _, factors = (quotient.numerator * quotient.denominator).factor()
    for factor, _multiplicity in factors:
        terms = terms_of(factor)
        variables = variables_of([terms])
        if len(variables) == 1:
            by_degree = {
                sum(exponents): fmpq(*coefficient.as_integer_ratio())
                for exponents, coefficient in terms.items()
            }
            yield variables[0], fmpq_poly([by_degree.get(k, 0) for k in range(max(by_degree) + 1)])


def _roots_inside(irreducible: fmpq_poly, side: CutSide) -> list[CutEnd]:
    """The roots that are strictly between the ends."""
    coefficients = tuple(map(int, irreducible.numer().coeffs()))
    roots: list[CutEnd]
    if len(coefficients) == 2:
        roots = [Fraction(-coefficients[0], coefficients[1])]
    else:
        roots = [Root(coefficients, j) for j in range(len(_real_roots(coefficients, FIRST_BITS)))]
    low, high = side
    return [root for root in roots if _compare(low, root) < 0 < _compare(high, root)]


def _divided(side: CutSide, cuts: list[CutEnd]) -> Iterator[CutSide]:
    """The side's parts. A further cut at a whole number keeps an unbounded part's end rational."""
    low, high = side
    ends = [low, *sorted(cuts, key=cmp_to_key(_compare)), high]
    if isinstance(low, float) and isinstance(ends[1], Root):
        ends.insert(1, Fraction(math.floor(between((low, ends[1])))))
    if isinstance(high, float) and isinstance(ends[-2], Root):
        ends.insert(-1, Fraction(math.ceil(between((ends[-2], high)))))
    return pairwise(ends)


def _constant_sign(tree: Tree, rootless_factors: int, sides: tuple[CutSide, ...]) -> int | None:
    """The sign of a rational function on a box, or None if it may change there.

    `rootless_factors` counts its irreducible factors that are known to have no root in the box. If
    those are all of them, one point shows the sign.
    """
    quotient = ratio(tree, len(sides))
    if quotient is None:
        return None
    polynomial = quotient.numerator * quotient.denominator  # it has the quotient's sign
    _, factors = polynomial.factor()
    if len(factors) != rootless_factors:
        return None
    point = (fmpq(*between(side).as_integer_ratio()) for side in sides)
    return 1 if polynomial(*point) >= 0 else -1
