# mypy: ignore-errors
"""Where a derivation holds, and what its reader should know about the profile."""

import itertools
from collections.abc import Mapping
from typing import Any

import sympy
from flint import fmpq, fmpq_poly

from mcd_exact.closed_forms.derivation import Working
from mcd_exact.closed_forms.gammas import K, R, T, factored, powers_of

_LONGEST = 400  # the degree up to which a profile's roots are isolated


def conditions(work: Working, result: Any, least: Mapping[Any, int]) -> tuple[Any, ...]:
    """The symbols' ranges, the convergence of the integrals, and that no divisor is 0."""
    used = set().union(*(step.expression.free_symbols for step in work.steps))
    found = [symbol >= bound for symbol, bound in least.items() if symbol in used]
    binding = [own for own in work.positive if own.free_symbols and not own.subs(least) > 0]
    for own in dict.fromkeys(binding):
        if not any((own - other).is_positive for other in binding):
            constant, rest = own.as_content_primitive()[1].as_coeff_Add()
            found.append(rest > -constant)
    divisors = [*work.divisors, sympy.denom(result)]
    factors = (own.as_base_exp()[0] for d in divisors for own in sympy.Mul.make_args(factored(d)))
    for factor in dict.fromkeys(factors):
        if factor.free_symbols and not _never_zero(factor, binding, least):
            constant, rest = factor.as_coeff_Add()
            found.append(sympy.Ne(rest, -constant))
    return tuple(found)


def _never_zero(factor: Any, positive: list[Any], least: Mapping[Any, int]) -> bool:
    """Whether it is the integral of a positive function, or plainly above 0 or what is so."""
    shifted = {symbol: bound + sympy.Dummy(nonnegative=True) for symbol, bound in least.items()}

    def plain(expression: Any) -> Any:
        return sympy.expand(expression.xreplace(shifted))

    return bool(
        isinstance(factor, sympy.gamma | sympy.meijerg)
        or plain(factor).is_nonzero
        or any(plain(factor - own * scale).is_nonnegative for own in positive for scale in (1, 2))
    )


def negative_place(g: Any) -> str | None:
    """Where the profile is negative. A symbolic k is tried from 1 to 8, and at 0 and 100."""
    for k in (*range(1, 9), 0, 100) if g.has(K) else (None,):
        own = g if k is None else g.subs(K, k)
        powers = {} if own.has(sympy.zoo, sympy.nan) else powers_of(own.subs(T, 2 * R - 1), R)
        terms = {int(p - min(powers)): fmpq(c.p, c.q) for p, c in powers.items()}
        for r in _probes(terms):
            if sum(c * r**p for p, c in terms.items()) < 0:
                return f"t = {2 * r - 1}" + ("" if k is None else f" for k = {k}")
    return None


def _probes(terms: dict[int, Any]) -> list[Any]:
    """Simple points of (0, 1], then one between each two roots."""
    points = [fmpq(i, 16) for i in (16, 8, 4, 12, 2, 6, 10, 14, 1, 15)]
    if 0 < (degree := max(terms, default=0)) <= _LONGEST:
        roots = fmpq_poly([terms.get(p, 0) for p in range(degree + 1)]).complex_roots()
        inner = sorted(x for z, _ in roots if 0 < (x := float(z.real)) < 1)
        middles = ((a + b) / 2 for a, b in itertools.pairwise([0, *inner, 1]))
        points += [fmpq(*x.as_integer_ratio()) for x in middles]
    return points
