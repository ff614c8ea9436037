"""The symbols of a claim: what each declares, and which are definitions or quantities."""

from collections import defaultdict

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from mcd_exact import InputError
from proofs_check.framework.relations import declared_parity, declared_signs
from proofs_check.framework.search.proposals import to_sympy
from proofs_check.framework.search.sampling import Values
from proofs_check.framework.trusted.matrices import WORD_MARK
from proofs_check.framework.trusted.terms import Formula
from proofs_check.framework.trusted.translation import Translator, name_of

_KINDS = ("prime", "even", "odd", "integer", "rational", "irrational", "noninteger")


class Scope:
    """Symbols of one name are one symbol, with the assumptions of them all."""

    def __init__(self) -> None:
        self.symbols: dict[str, set[sympy.Symbol]] = defaultdict(set)
        self.functions: set[str] = set()
        self.definitions: dict[str, sympy.Expr] = {}
        self.meanings: dict[str, str] = {}  # of the quantities, and of functions that have one
        self.invertible: list[sympy.Basic] = []  # matrices that are assumed to be

    def note(self, given: sympy.Basic) -> None:
        for symbol in given.free_symbols:
            if isinstance(symbol, sympy.Symbol):
                self.symbols[name_of(symbol)].add(symbol)
        self.functions |= {call.func.__name__ for call in given.atoms(AppliedUndef)}

    def translator(self) -> Translator:
        for name in self.definitions:
            if any(map(_declares_something, self.symbols.get(name, ()))):
                raise InputError(
                    f"{name} is defined by `let`, and is also a symbol with assumptions of its "
                    "own: use the symbol that `let` returns"
                )
        integers = {name for name in self.symbols if self._declares(name, "integer")}
        return Translator(integers, self.definitions, self.invertible)

    def is_concrete(self, formula: Formula) -> bool:
        """Whether its variables may take any values: it has no quantity and no unknown function."""
        names = (variable.name for variable in formula.variables)
        has_quantity = any(name in self.meanings or name.startswith(WORD_MARK) for name in names)
        return not (has_quantity or formula.unknowns)

    def _declares(self, name: str, flag: str) -> bool:
        return any(getattr(symbol, f"is_{flag}") for symbol in self.symbols[name])

    def _groups(self) -> list[tuple[sympy.Symbol, set[sympy.Symbol]]]:
        """For each name, a symbol to state things of, and all the symbols of that name."""
        return [
            (next((x for x in group if x.is_Dummy), sympy.Symbol(name)), group)
            for name, group in sorted(self.symbols.items())
        ]

    def signs(self) -> list[Boolean]:
        return [sign for x, group in self._groups() for sign in declared_signs(x, *group)]

    def parities(self) -> list[Boolean]:
        return [parity for x, group in self._groups() for parity in declared_parity(x, *group)]

    def kinds(self) -> list[str]:
        """What is declared beyond signs, in words."""
        sentences = []
        for name in sorted(self.symbols):
            if kind := next((flag for flag in _KINDS if self._declares(name, flag)), None):
                sentences.append(f"{name} is {'an integer' if kind == 'integer' else kind}")
        return sentences + [f"{name} is a smooth function" for name in sorted(self.functions)]

    def admits(self, values: Values) -> bool:
        """Whether SymPy confirms all that the symbols declare."""
        return all(
            getattr(to_sympy(value), f"is_{flag}") is expected
            for variable, value in values.items()
            for symbol in filter(_declares_something, self.symbols.get(variable.name, ()))
            for flag, expected in symbol.assumptions0.items()
        )


def _declares_something(symbol: sympy.Symbol) -> bool:
    return bool(symbol.assumptions0 != {"commutative": True})
