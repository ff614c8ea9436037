# mypy: ignore-errors
"""Cutting a box at the real roots of the polynomials under `abs`, a root or a division."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any, ClassVar

from flint import fmpq, fmpq_poly, fmpz_poly

from mcd_exact.arithmetic import Arithmetic, Balls, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.decisions import FIRST_BITS, decided
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import Expression, Tree, evaluate, number, substituted
from mcd_exact.measures.classical_weights.constants import Constant
from mcd_exact.measures.classical_weights.pieces import Domain, Edge, Piece, Placed, factor_of
from mcd_exact.measures.classical_weights.sides import Side, Sides, is_finite, within
from mcd_exact.measures.classical_weights.terms import (
    NotClassical,
    Term,
    raised,
    ratio,
    terms_of,
    tree_of,
)
from mcd_exact.measures.densities.constants import guarded, sign_of
from mcd_exact.polynomials.functional import Functional, variables_of

Region = tuple[Tree, tuple[Side, ...]]  # the density there, and the sides; an end may be a `Root`


@lru_cache(maxsize=256)
def _real_roots(coefficients: tuple[int, ...], bits: int) -> list[Any]:
    with balls(bits + 16):
        return [z.real for z, _ in fmpz_poly(list(coefficients)).complex_roots() if z.imag == 0]


@dataclass(frozen=True)
class Root:
    """A real root of an irreducible polynomial of degree 2 or more, counted from the least."""

    coefficients: tuple[int, ...]
    index: int

    def __call__(self, ctx: Any) -> Any:
        if getattr(ctx, "exact", False):
            raise not_exact("its density has a kink at an irrational point")
        return ctx.from_ball(_real_roots(self.coefficients, ctx.bits)[self.index])


def _as_tree(end: Any) -> Tree:
    return ("constant", end) if isinstance(end, Root) else number(end)


def compare(a: Any, b: Any) -> int:
    """The sign of a - b, for two ends. Roots that differ in name differ in value."""
    if a == b:
        return 0
    if not (is_finite(a) and is_finite(b)):
        return 1 if a == math.inf or b == -math.inf else -1
    if Root not in (type(a), type(b)):
        return 1 if a > b else -1
    return sign_of(_difference(a, b), "the distance between two kinks of the density")


def _difference(a: Any, b: Any) -> Tree:
    return ("sum", _as_tree(a), ("product", number(-1), _as_tree(b)))


def between(side: Side) -> Fraction:
    """A short rational strictly between the ends."""
    if Root not in map(type, side):
        return within(side)

    def inside(ctx: Balls) -> Fraction | None:
        low = to_fraction(side[0](ctx).upper()) if isinstance(side[0], Root) else side[0]
        high = to_fraction(side[1](ctx).lower()) if isinstance(side[1], Root) else side[1]
        room = high - low if is_finite(low) and is_finite(high) else 1
        return within((low, high)).limit_denominator(int(16 / room) + 16) if room > 0 else None

    return decided(inside, "the order of two kinks of the density")


def _in_one_variable(tree: Tree, n: int) -> Iterator[tuple[int, Any]]:
    """The factors of `tree` that are polynomials in one variable, each with that variable."""
    if found := ratio(tree, n):
        for factor, _ in (found[0] * found[1]).factor()[1] if not found[0].is_zero() else ():
            terms = terms_of(factor)
            if len(used := variables_of([terms])) == 1:
                by_power = {sum(by): fmpq(*c.as_integer_ratio()) for by, c in terms.items()}
                yield used[0], fmpq_poly([by_power.get(k, 0) for k in range(max(by_power) + 1)])
    elif tree[0] in ("product", "power"):
        for operand in tree[1 : 2 if tree[0] == "power" else None]:
            yield from _in_one_variable(operand, n)


def _roots(polynomial: Any) -> list[Any]:
    coefficients = tuple(map(int, polynomial.numer().coeffs()))
    if len(coefficients) == 2:
        return [Fraction(-coefficients[0], coefficients[1])]
    return [Root(coefficients, j) for j in range(len(_real_roots(coefficients, FIRST_BITS)))]


def regions(tree: Tree, sides: tuple[Side, ...]) -> Iterator[Region]:
    """Boxes with no such root inside. On each, `abs` of a polynomial is plus or minus it."""
    n = len(sides)
    for kind, operand in Expression("", n, tree).hazards():
        factors = list(_in_one_variable(operand, n))
        for i, polynomial in factors:
            low, high = sides[i]
            cuts = [r for r in _roots(polynomial) if compare(low, r) < 0 < compare(high, r)]
            if cuts and n > 1 and isinstance(cuts[0], Root):
                raise NotClassical("it has a kink at an irrational place")
            if cuts:
                ends = [low, *sorted(cuts, key=cmp_to_key(compare)), high]
                # An irrational end is kept off the unbounded sides.
                if not is_finite(low) and isinstance(ends[1], Root):
                    ends.insert(1, Fraction(math.floor(between((low, ends[1])))))
                if not is_finite(high) and isinstance(ends[-2], Root):
                    ends.insert(-1, Fraction(math.ceil(between((ends[-2], high)))))
                for side in pairwise(ends):
                    yield from regions(tree, (*sides[:i], side, *sides[i + 1 :]))
                return
        found = ratio(operand, n) if kind == "abs" else None
        if found and len((found[0] * found[1]).factor()[1]) == len(factors):
            inside = (fmpq(*between(side).as_integer_ratio()) for side in sides)
            sign = 1 if (found[0] * found[1])(*inside) >= 0 else -1
            plain = ("product", number(sign), operand)
            yield from regions(substituted(tree, ("abs", operand), plain), sides)
            return
    yield tree, sides


@dataclass(frozen=True)
class _Stretched(Piece):
    """Its own variable runs over [0, 1], and x = start + width * that."""

    start: Tree = ()
    width: Tree = ()

    has_grid: ClassVar[bool] = False

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        width, start = evaluate(self.width, (), ctx), evaluate(self.start, (), ctx)
        return super().means(degree, ctx).mapped([[width]], [start])


@dataclass(frozen=True)
class Algebraic(Domain):
    """An interval with an irrational end. The edge there is the root's whole polynomial."""

    side: Side

    @property
    def _width(self) -> Tree:
        low, high = self.side
        return guarded(_difference(high, low))

    def _on_unit_interval(self, tree: Tree) -> Tree:
        x = ("sum", _as_tree(self.side[0]), ("product", self._width, ("x", 0)))
        return substituted(tree, ("x", 0), x)

    @property
    def edges(self) -> list[Edge]:
        edges, inside = [], between(self.side)
        for end in self.side:
            own = end.coefficients if isinstance(end, Root) else (-end, 1)
            sign = 1 if sum(c * inside**k for k, c in enumerate(own)) > 0 else -1
            edges.append(Edge({(k,): sign * c for k, c in enumerate(own)}, (_as_tree(end),)))
        return edges

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        placed, mass = Sides(((Fraction(0), Fraction(1)),)).weight(exponents)
        return placed, mass * Constant.of(self._width, sum(exponents, Fraction(1)))

    def opens(self, tree: Tree) -> bool:
        return super().opens(self._on_unit_interval(tree))

    def piece(self, term: Term, text: str) -> Piece:
        edges, exponents, factors = self.edges, list(term.exponents), list(term.factors)
        for j, (edge, exponent) in enumerate(zip(edges, term.exponents)):
            shared = [i for i in (0, 1) if edges[i].form == edge.form]
            if exponent > 0 and exponent.denominator == 1:
                exponents[j] = Fraction(0)
                factors.append(raised(tree_of(edge.form), exponent))
            elif exponent:  # the polynomial is the distances to its roots, times a quotient
                quotient = [number(c) for c in edge.form.values()]
                for i in shared:
                    exponents[i], root = exponent, edges[i].point[0]
                    quotient = [_horner(quotient[k:], root) for k in range(1, len(quotient))]
                factors.append(raised(("abs", _horner(quotient, ("x", 0))), exponent))
        placed, mass = self.weight(tuple(exponents))
        factor = self._on_unit_interval(replace(term, factors=tuple(factors)).regular)
        start, own = _as_tree(self.side[0]), factor_of(factor, 1, text)
        return _Stretched(placed, mass * term.constant, own, start=start, width=self._width)


def _horner(coefficients: list[Tree], x: Tree) -> Tree:
    first, *rest = coefficients
    return ("sum", first, ("product", x, _horner(rest, x))) if rest else first
