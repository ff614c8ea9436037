"""The symbols of a claim: what each declares, and which are definitions or quantities."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from mcd_exact import InputError

Formula = Any  # a SymPy expression, or a relation, or a Boolean combination of relations
Point = Mapping[str, Any]  # a number for each name

_SIGNS = {
    "positive": ">",
    "negative": "<",
    "zero": "==",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}


def relation(left: Any, sign: str, right: Any) -> Formula:
    """As it is written: SymPy gets no chance to decide it."""
    return sympy.Rel(left, right, sign, evaluate=False)


def worked_out(node: Any) -> Any:
    """A sum or an integral of a polynomial, a short sum, or a derivative; anything else as it is.

    SymPy's general `integrate` is not trusted.
    """
    if isinstance(node, sympy.Sum | sympy.Integral):
        bounded = all(
            len(own) == 3 and not sympy.Tuple(*own).has(sympy.oo, -sympy.oo) for own in node.limits
        )
        if isinstance(node, sympy.Sum):
            bounded = bounded and all(end.is_integer for own in node.limits for end in own[1:])
        if bounded and node.function.is_polynomial(*node.variables) and _pole_free(node.function):
            return node.doit()
        if isinstance(node, sympy.Sum) and len(node.limits) == 1:
            index, low, high = node.limits[0]
            if low.is_Integer and high.is_Integer and 0 <= high - low <= 1000:
                return sympy.Add(*(node.function.subs(index, i) for i in range(low, high + 1)))
    if isinstance(node, sympy.Derivative) and _pole_free(node.expr):
        return node.doit()
    return node


def _pole_free(expression: Any) -> bool:
    return bool(expression.is_polynomial(*expression.free_symbols))


class Scope:
    """Symbols of one name are one symbol, with the assumptions of them all."""

    def __init__(self) -> None:
        self.symbols: dict[str, set[Any]] = defaultdict(set)
        self.definitions: dict[str, Formula] = {}
        self.quantities: dict[str, str] = {}  # each one's meaning

    def note(self, formula: Formula) -> None:
        for symbol in formula.free_symbols:
            if isinstance(symbol, sympy.Symbol):
                if symbol.is_real is False:
                    raise InputError(f"{symbol} is declared not to be real: use real symbols")
                self.symbols[symbol.name].add(symbol)

    def names(self, formula: Formula, unfolded: bool = True) -> set[str]:
        """Those that occur, and with `unfolded` those within their definitions too."""
        found = {str(symbol.name) for symbol in formula.free_symbols}
        inner = (self.names(self.definitions[name]) for name in found if name in self.definitions)
        return found.union(*inner) if unfolded else found

    def parameters(self, *formulas: Formula) -> list[str]:
        """The names that need a value for the formulas to have one."""
        return sorted(set().union(*map(self.names, formulas)) - set(self.definitions))

    def is_concrete(self, formula: Formula) -> bool:
        """Whether its symbols may take any values: there is no quantity, and no free function."""
        names = self.names(formula)
        parts = [formula, *(self.definitions[name] for name in names if name in self.definitions)]
        return not (names & set(self.quantities) or any(own.has(AppliedUndef) for own in parts))

    def declares(self, name: str, flag: str) -> bool:
        return any(getattr(symbol, f"is_{flag}") for symbol in self.symbols[name])

    def signs(self) -> list[Formula]:
        """The declared signs, as relations."""
        found = []
        for name in sorted(self.symbols):
            signs = {sign for flag, sign in _SIGNS.items() if self.declares(name, flag)}
            strict = signs & {">", "<", "=="}
            implied = {">": {">=", "!="}, "<": {"<=", "!="}, "==": {">=", "<="}}
            kept = sorted(signs.difference(*(implied[sign] for sign in strict)))
            found += [relation(sympy.Symbol(name), sign, 0) for sign in kept]
        return found

    def kinds(self) -> list[str]:
        """What is declared beyond signs, in words."""
        flags = ("prime", "even", "odd", "integer", "rational", "irrational", "noninteger")
        firsts = {
            name: next((flag for flag in flags if self.declares(name, flag)), None)
            for name in sorted(self.symbols)
        }
        return [f"{name} is {'an ' * (f == 'integer')}{f}" for name, f in firsts.items() if f]

    def admits(self, point: Point) -> bool:
        """Whether SymPy can confirm every declared assumption, for exact values."""
        return all(
            getattr(value, f"is_{flag}") is expected
            for name, value in point.items()
            if isinstance(value, sympy.Expr)
            for symbol in self.symbols.get(name, ())
            for flag, expected in symbol.assumptions0.items()
        )

    def rewritten(self, formula: Formula, values: Point, unfolded: bool = True) -> Formula:
        """With these values for names, and one plain symbol for each other name.

        SymPy simplifies as it rebuilds, so poles are looked for in the original.
        """

        def value(name: str) -> Any:
            if name in values:
                return values[name]
            if unfolded and name in self.definitions:
                return self.rewritten(self.definitions[name], values)
            return sympy.Symbol(name)

        formula = formula.replace(
            lambda node: node.is_Derivative or hasattr(node, "limits"), worked_out
        )
        symbols = (own for own in formula.free_symbols if isinstance(own, sympy.Symbol))
        return formula.xreplace({own: value(own.name) for own in symbols})
