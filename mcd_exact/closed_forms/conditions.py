"""The conditions on n, k and l under which a derivation holds."""

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from mcd_exact.closed_forms.algebra import factored
from mcd_exact.closed_forms.derivation import Working


def conditions(work: Working, result: Expr, least: Mapping[Symbol, int]) -> tuple[Relational, ...]:
    """The symbols' ranges, the convergence of the integrals, and that no divisor is 0.

    `least` has each symbol's least value. Whatever plainly follows from the rest is left out.
    """
    used = {symbol for step in work.steps for symbol in step.expression.free_symbols}
    relations = [symbol >= bound for symbol, bound in least.items() if symbol in used]

    # These grow with each symbol, so one that is positive at the least values always is.
    binding = [
        quantity
        for quantity in work.positive
        if quantity.free_symbols and not quantity.subs(list(least.items())) > 0
    ]
    for quantity in dict.fromkeys(binding):
        if not any((quantity - other).is_positive for other in binding):
            _, primitive = quantity.as_content_primitive()
            constant, rest = primitive.as_coeff_Add()
            relations.append(rest > -constant)

    for factor in _distinct_factors([*work.divisors, sympy.denom(result)]):
        if factor.free_symbols and not _never_zero(factor, binding, least):
            constant, rest = factor.as_coeff_Add()
            relations.append(sympy.Ne(rest, -constant))
    return tuple(relations)


def _distinct_factors(products: list[Expr]) -> list[Expr]:
    """Each factor once, without its exponent."""
    powers = (power for product in products for power in sympy.Mul.make_args(factored(product)))
    return list(dict.fromkeys(power.as_base_exp()[0] for power in powers))


def _never_zero(factor: Expr, positive: list[Expr], least: Mapping[Symbol, int]) -> bool:
    """Whether it is the integral of a positive function, or plainly not 0 in the symbols' ranges.

    It is also enough to be at least one of the `positive` quantities, or twice one: those may have
    halves in them, which factoring clears.
    """
    if isinstance(factor, sympy.gamma | sympy.meijerg):
        return True
    shifted = {symbol: bound + sympy.Dummy(nonnegative=True) for symbol, bound in least.items()}

    def in_range(expression: Expr) -> Expr:
        """The expression in symbols that SymPy knows to be nonnegative."""
        expanded: Expr = sympy.expand(expression.xreplace(shifted))
        return expanded

    if in_range(factor).is_nonzero:
        return True
    excesses = (factor - quantity * scale for quantity in positive for scale in (1, 2))
    return any(in_range(excess).is_nonnegative for excess in excesses)
