"""SymPy's expressions as text for the parser. SymPy is imported only if one is given."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from mcd_exact.basics.errors import InputError, quoted

if TYPE_CHECKING:
    import sympy

LETTERS = "xyz"  # other names for x1, x2 and x3, where there are no more variables

# A long list is one of many points. Only so many entries are looked at, the default limit on the
# dimension, so that the question stays cheap.
_MOST_COORDINATES = 64


def is_sympy(value: object) -> bool:
    """Whether this is an object of SymPy."""
    # An undefined function's class has no module of its own, so its parent is asked too.
    return any(str(kind.__module__).startswith("sympy") for kind in type(value).__mro__[:2])


def has_symbols(point: object) -> bool:
    """Whether this is a SymPy expression with symbols, or a short sequence that has one."""
    if isinstance(point, list | tuple):
        return any(is_sympy(x) and has_symbols(x) for x in point[:_MOST_COORDINATES])
    return is_sympy(point) and bool(getattr(point, "free_symbols", None))


def text_of(value: object) -> str:
    """Text as it is, or a SymPy expression as text that means the same, to the last bit."""
    if not is_sympy(value):
        return str(value)
    import sympy

    expression = value.as_expr() if isinstance(value, sympy.Poly) else cast(sympy.Basic, value)
    floats = expression.atoms(sympy.Float)
    binary_values = {number: sympy.Rational(number) for number in floats if number.is_finite}
    text = str(expression.xreplace(binary_values))
    return re.sub(r"\bE\b", "exp(1)", text)  # the parser has no name for Euler's number


def with_symbols(value: object, n: int) -> tuple[str, tuple["sympy.Symbol", ...]]:
    """A SymPy expression as text in n variables, and the symbol that stands for each variable.

    The names x1, x2, ... and x, y, z give their places, and so does a `Lambda` or a `Poly`.
    """
    import sympy

    expression = cast(sympy.Basic, value)
    numbered = sympy.symbols(f"x1:{n + 1}")
    places = {symbol.name: place for place, symbol in enumerate(numbered)}
    if n <= len(LETTERS):
        places.update(zip(LETTERS, range(n)))
    used = cast(list[sympy.Symbol], sorted(expression.free_symbols, key=str))
    names_give_places = all(str(symbol) in places for symbol in used)

    symbols: Sequence[sympy.Symbol]
    if isinstance(expression, sympy.Lambda):
        symbols = expression.variables
        expression = expression.expr
    elif names_give_places:
        return text_of(expression), _placed_by_name(used, places, numbered)
    elif isinstance(expression, sympy.Poly) and len(expression.gens) == n:
        symbols = cast(Sequence[sympy.Symbol], expression.gens)
        expression = expression.as_expr()
    else:
        symbols = used if n == 1 else []
    if len(symbols) != n or not expression.free_symbols <= set(symbols):
        raise InputError(
            f"the symbols of {quoted(expression)} do not say which of {n} coordinates each is: "
            "name them x1, x2, ..., or list all the coordinates in sympy.Lambda((u, v), expression)"
        )
    return text_of(expression.xreplace(dict(zip(symbols, numbered)))), tuple(symbols)


def _placed_by_name(
    used: Sequence["sympy.Symbol"], places: dict[str, int], numbered: Sequence["sympy.Symbol"]
) -> tuple["sympy.Symbol", ...]:
    """A symbol for each variable: the user's where one is used, and else one in the same style."""
    import sympy

    if used and all(symbol.name in LETTERS for symbol in used):
        symbols = [sympy.Symbol(letter) for letter in LETTERS[: len(numbered)]]
    else:
        symbols = list(numbered)
    for symbol in used:
        symbols[places[symbol.name]] = symbol
    return tuple(symbols)
