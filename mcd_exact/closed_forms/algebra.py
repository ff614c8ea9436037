"""Factoring and collecting powers, done faster or more literally than SymPy does them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import cast

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr, Rational, Symbol

from mcd_exact.basics.errors import InputError

Powers = dict[Expr, Expr]  # a sum of powers of one variable: exponent -> coefficient


def factored(expression: Expr) -> Expr:
    """`sympy.factor` for a rational function of anything, on FLINT's polynomials for speed.

    Each part that is not built by + - * / and whole powers counts as a variable.
    """
    variables = sorted(_variables(expression), key=sympy.default_sort_key)
    if not variables or expression.has(sympy.zoo, sympy.nan):
        return expression
    ring = _Ring(variables)
    numerator, denominator = ring.quotient(expression)
    constant_above, factors_above = ring.factored(numerator)
    constant_below, factors_below = ring.factored(denominator)
    result: Expr = constant_above / constant_below * (factors_above / factors_below)
    return result


def _is_rational_operation(node: Expr) -> bool:
    is_whole_power = isinstance(node, sympy.Pow) and node.exp.is_Integer
    return bool(node.is_Add or node.is_Mul or node.is_Rational or is_whole_power)


def operands(node: Expr) -> tuple[Expr, ...]:
    """`node.args`, for a sum, a product, a power or a call, whose arguments are expressions."""
    return cast(tuple[Expr, ...], node.args)


def with_calls_replaced(
    expression: Expr, function: type[Expr], replacement: Callable[..., Expr]
) -> Expr:
    """The expression with each function(*arguments) replaced by replacement(*arguments)."""
    return cast(Expr, expression.replace(function, replacement))


def _variables(node: Expr) -> set[Expr]:
    if not _is_rational_operation(node):
        return {node}
    return {variable for operand in operands(node) for variable in _variables(operand)}


class _Ring:
    """FLINT's polynomials, with a generator for each of these expressions."""

    def __init__(self, variables: list[Expr]) -> None:
        ring = fmpq_mpoly_ctx.get(("x", len(variables)))
        self.variables = variables
        self.generators = dict(zip(variables, ring.gens()))
        self.one = ring.constant(1)

    def quotient(self, node: Expr) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """The expression's numerator and denominator."""
        if isinstance(node, Rational):
            return self.one * fmpq(node.p, node.q), self.one
        if not _is_rational_operation(node):
            return self.generators[node], self.one
        if isinstance(node, sympy.Pow):
            top, bottom = self.quotient(node.base)
            exponent = int(node.exp)
            if exponent > 0:
                return top**exponent, bottom**exponent
            return bottom**-exponent, top**-exponent
        first, *others = operands(node)
        top, bottom = self.quotient(first)
        for numerator, denominator in map(self.quotient, others):
            top = top * denominator + numerator * bottom if node.is_Add else top * numerator
            bottom = bottom * denominator
            if not bottom.is_zero():
                common = top.gcd(bottom)
                top = top / common
                bottom = bottom / common
        return top, bottom

    def factored(self, polynomial: fmpq_mpoly) -> tuple[Rational, Expr]:
        """A constant, and the product of the irreducible factors."""
        constant, factors = polynomial.factor()
        powers = (self._in_sympy(factor) ** int(multiplicity) for factor, multiplicity in factors)
        return Rational(int(constant.p), int(constant.q)), sympy.Mul(*powers)

    def _in_sympy(self, factor: fmpq_mpoly) -> Expr:
        """An irreducible factor, to which FLINT gives whole coefficients."""
        terms = []
        for exponents, coefficient in factor.terms():
            powers = map(sympy.Pow, self.variables, map(int, exponents))
            terms.append(int(coefficient) * sympy.Mul(*powers))
        return sympy.Add(*terms)


def powers_of(expression: Expr, variable: Symbol) -> Powers:
    """The expression as a sum of powers of `variable`. Their exponents may be symbolic."""
    return _collected(_terms(sympy.expand_power_base(expression), variable))


def _terms(node: Expr, variable: Symbol) -> list[tuple[Expr, Expr]]:
    """Pairs of an exponent and a coefficient, in which an exponent may recur."""
    if not node.has(variable):
        return [(sympy.S.Zero, node)]
    if node.is_Add:
        return [term for summand in operands(node) for term in _terms(summand, variable)]
    if node.is_Mul:
        return _multiplied_out(operands(node), variable)
    base, exponent = node.as_base_exp()
    if exponent.is_Integer and exponent > 1 and base != variable:
        return _multiplied_out([base] * int(exponent), variable)
    if base == variable and not exponent.has(variable):
        return [(exponent, sympy.S.One)]
    raise InputError(
        "the profile is not a polynomial in t: give one, times ((1 + t)/2)^k if you like"
    )


def _multiplied_out(factors: Iterable[Expr], variable: Symbol) -> list[tuple[Expr, Expr]]:
    product: Powers = {sympy.S.Zero: sympy.S.One}
    for factor in factors:
        terms = powers_of(factor, variable).items()
        product = _collected((p + q, c * d) for p, c in product.items() for q, d in terms)
    return list(product.items())


def _collected(terms: Iterable[tuple[Expr, Expr]]) -> Powers:
    """Add up the coefficients of each exponent, and leave out those that come to 0."""
    coefficients: dict[Expr, list[Expr]] = defaultdict(list)
    for exponent, coefficient in terms:
        coefficients[exponent].append(coefficient)
    totals = {
        exponent: summands[0] if len(summands) == 1 else factored(sympy.Add(*summands))
        for exponent, summands in coefficients.items()
    }
    return {exponent: total for exponent, total in totals.items() if total != 0}
