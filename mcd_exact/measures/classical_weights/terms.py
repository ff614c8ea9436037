"""An expression as a sum of terms, in which the powers of a shape's edges stand apart."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from mcd_exact.arithmetic.decisions import Undecided
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Expression, Terms, Tree, number, variables_in
from mcd_exact.measures.classical_weights.constants import HALF, ONE, Constant
from mcd_exact.measures.densities.constants import sign_of

_MOST_TERMS = 256


class NotClassical(Exception):
    """The density is not of this form. The argument, if any, says why."""


def product_of(factors: Sequence[Tree]) -> Tree:
    return ("product", *factors) if len(factors) > 1 else factors[0] if factors else number(1)


def raised(base: Tree, exponent: Fraction) -> Tree:
    if exponent.denominator == 1:
        return ("power", base, int(exponent))
    return ("real power", base, number(exponent))


def tree_of(terms: Terms) -> Tree:
    monomials = (
        product_of([number(c), *(("power", ("x", i), k) for i, k in enumerate(by) if k)])
        for by, c in terms.items()
    )
    return ("sum", *monomials)


def terms_of(polynomial: Any) -> Terms:
    return {tuple(map(int, by)): Fraction(int(c.p), int(c.q)) for by, c in polynomial.terms()}


def _in_flint(terms: Terms, n: int) -> Any:
    ring = fmpq_mpoly_ctx.get(("x", n))
    return ring.from_dict({by: fmpq(*Fraction(c).as_integer_ratio()) for by, c in terms.items()})


def ratio(tree: Tree, n: int) -> tuple[Any, Any] | None:
    """The numerator and denominator, if this is a rational function with rational coefficients."""
    kind, *operands = tree
    if (terms := Expression("a factor of the density", n, tree).polynomial()) is not None:
        return _in_flint(terms, n), _in_flint({(0,) * n: 1}, n)
    if kind not in ("sum", "product", "power"):
        return None
    found = [ratio(own, n) for own in (operands[:1] if kind == "power" else operands)]
    parts = [own for own in found if own]
    if len(parts) < len(found):
        return None
    times = abs(operands[1]) if kind == "power" else 1
    degree = times * sum(max(own.total_degree() for own in part) for part in parts)
    if degree > limits.EXPRESSION_DEGREE.value or math.comb(max(degree, 0) + n, n) > 10**5:
        return None
    top, bottom = parts[0]
    if kind == "power":
        top, bottom = (top**times, bottom**times)[:: 1 if operands[1] > 0 else -1]
    for a, b in parts[1:]:
        top, bottom = top * b + a * bottom if kind == "sum" else top * a, bottom * b
    return None if bottom.is_zero() else (top, bottom)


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
        own = self
        if exponent.denominator > 1 and self.constant.rational < 0:
            own = self * self.plain(Constant(Fraction(-1)), number(-1))
        return Term(
            tuple(e * exponent for e in own.exponents),
            own.constant**exponent,
            (raised(product_of(own.factors), exponent),) * bool(own.factors),
            tuple(("product", number(exponent), part) for part in own.logarithm),
        )

    def __abs__(self) -> "Term":
        constant = replace(self.constant, rational=abs(self.constant.rational))
        factors = (("abs", product_of(self.factors)),) * bool(self.factors)
        return replace(self, constant=constant, factors=factors)

    def plain(self, constant: Constant, *factors: Tree) -> "Term":
        """A term on the same shape, with no power of an edge."""
        return Term((Fraction(0),) * len(self.exponents), constant, factors)

    @property
    def regular(self) -> Tree:
        """What is neither the constant nor a power of an edge."""
        exponential = [("exp", ("sum", *self.logarithm))] * bool(self.logarithm)
        return product_of([*self.factors, *exponential])


class Expansion:
    """`edges` are polynomials that are positive inside the shape. `opens` chooses sums to split."""

    def __init__(self, n: int, edges: Sequence[Terms], opens: Callable[[Tree], bool]) -> None:
        self.n, self.edges, self.opens = n, [_in_flint(edge, n) for edge in edges], opens
        self.one = Term((Fraction(0),) * len(edges))

    def terms(self, tree: Tree) -> list[Term]:
        kind, *operands = tree
        if kind == "product":
            return reduce(_multiplied, map(self.terms, operands))
        if kind in ("x", "number", "sum") and (found := ratio(tree, self.n)):
            return self._of_ratio(tree, *found)
        if kind == "sum" and self.opens(tree):
            wild = [own for own in operands if self.opens(own)]
            tame = [own for own in operands if own not in wild]
            return [t for own in (*wild, *[("sum", *tame)] * bool(tame)) for t in self.terms(own)]
        if kind == "exp" and variables_in(tree):
            return [replace(self.one, logarithm=(operands[0],))]
        if kind == "real power" and variables_in(operands[1]) and not variables_in(operands[0]):
            return self.terms(("exp", ("product", ("log", operands[0]), operands[1])))
        if (exponent := _exponent(tree)) is not None:
            inner = self.terms(operands[0])
            limits.POWER.check(int(abs(exponent)), "an exponent of the density")
            if len(inner) == 1:
                return [abs(inner[0]) if kind == "abs" else inner[0] ** exponent]
            if kind == "power" and exponent >= 0:
                return reduce(_multiplied, [inner] * int(exponent), [self.one])
        return [self._opaque(tree)]

    def _opaque(self, tree: Tree) -> Term:
        if not variables_in(tree):
            with suppress(Undecided):  # then it stays a factor, which needs no sign
                if sign := sign_of(tree, "a constant"):
                    size = Constant.of(tree if sign > 0 else ("product", number(-1), tree))
                    return self.one.plain(Constant(Fraction(sign)) * size)
        return self.one.plain(ONE, tree)

    def _of_ratio(self, tree: Tree, top: Any, bottom: Any) -> list[Term]:
        if top.is_zero():
            return []
        common, parts = top.gcd(bottom), []
        for polynomial in (top / common, bottom / common):
            exponents = [Fraction(0)] * len(self.edges)
            for i, edge in enumerate(self.edges):
                while (polynomial % edge).is_zero():
                    polynomial, exponents[i] = polynomial / edge, exponents[i] + 1
            terms = terms_of(polynomial)
            parts.append(
                Term(tuple(exponents), Constant(*terms.values()))
                if polynomial.is_constant()
                else Term(tuple(exponents), factors=(tree_of(terms),))
            )
        term = parts[0] * parts[1] ** Fraction(-1)
        # Expanded, a polynomial may cancel badly, so the user's own form is kept where it can be.
        unchanged = term.factors and not any(term.exponents) and common.is_constant()
        return [self._opaque(tree) if unchanged else term]


def _exponent(tree: Tree) -> Fraction | None:
    """The rational power to which the operation raises the size of its operand."""
    if tree[0] == "real power":
        return tree[2][1] if tree[2][0] == "number" else None
    return (
        Fraction(tree[2]) if tree[0] == "power" else {"sqrt": HALF, "abs": Fraction(1)}.get(tree[0])
    )


def _multiplied(first: list[Term], second: list[Term]) -> list[Term]:
    if len(first) * len(second) > _MOST_TERMS:
        raise NotClassical(f"it has more than {_MOST_TERMS} terms")
    return [a * b for a, b in itertools.product(first, second)]
