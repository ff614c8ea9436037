"""SymPy's expressions in pickles, as trees of names and integers.

SymPy's own pickles simplify an expression as they load it, and its constructors evaluate text.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.pickling import PickledByName, stored_as

if TYPE_CHECKING:
    import sympy

Part = TypeVar("Part")

# The classes of SymPy that a pickle may name, beside its numbers, symbols and functions. Those of
# `_OPERATIONS` must be told not to simplify, and those of `_CONTAINERS` are built as they are.
_CONSTANTS = {
    *("Zero", "One", "NegativeOne", "Half", "Pi", "Exp1", "EulerGamma", "ImaginaryUnit"),
    *("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"),
}
_OPERATIONS = {
    *("Add", "Mul", "Pow", "Equality", "Unequality", "Derivative"),
    *("LessThan", "StrictLessThan", "GreaterThan", "StrictGreaterThan"),
}
_CONTAINERS = {"Tuple", "Integral", "Sum", "Product", "Subs", "Order", "Lambda", "And", "Or"}


def formulas(value: object) -> object:
    """`value` to be pickled, with each expression in it, or in its tuples, as a `Formula`."""
    import sympy

    if isinstance(value, tuple):
        return tuple(map(formulas, value))
    if isinstance(value, sympy.Basic) and not isinstance(value, PickledByName):
        return Formula(value)
    return value


@stored_as("Derivation.formula")
@dataclass(frozen=True)
class Formula(PickledByName):
    """Stands for an expression in a pickle, and loads as that expression."""

    expression: "sympy.Basic"

    def stored_arguments(self) -> dict[str, object]:
        """The "head" names the class of the expression's root, and the "parts" are its operands."""
        import sympy
        from sympy.core.function import AppliedUndef

        node = self.expression
        head = type(node).__name__
        if isinstance(node, sympy.Symbol):
            parts, assumptions = node.__getnewargs_ex__()
            return {"head": head, "parts": parts, "assumptions": assumptions}
        if isinstance(node, sympy.Rational):
            return {"head": "Rational", "parts": (int(node.p), int(node.q))}
        if isinstance(node, sympy.Float):
            return {"head": head, "parts": (*map(int, node._mpf_), node._prec)}
        operands = tuple(map(formulas, node.args))
        if isinstance(node, AppliedUndef):
            return {"head": "Function", "parts": (head, *operands)}
        return {"head": head, "parts": operands}

    @classmethod
    def from_stored(cls, **arguments: Any) -> object:
        return _expression(**arguments)


def check_expressions(parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """The parts, if all are expressions. This keeps text away from SymPy, which would run it."""
    import sympy

    if not all(isinstance(part, sympy.Basic) for part in parts):
        raise TypeError("a formula holds something that is no expression")
    return parts


def _expression(
    head: str, parts: tuple[Any, ...], assumptions: dict[str, bool] | None = None
) -> object:
    """The expression that `Formula.stored_arguments` describes. Its parts are loaded already."""
    import sympy
    from sympy.functions.special.hyper import TupleArg

    if head in ("Symbol", "Dummy"):
        name, *dummy_index = parts
        facts = {key: bool(fact) for key, fact in (assumptions or {}).items() if fact is not None}
        return getattr(sympy, head)(str(name), *map(int, dummy_index), **facts)
    if head in ("Integer", "Rational"):
        return sympy.Rational(*map(int, parts))
    if head == "Float":
        *binary_parts, precision = map(int, parts)
        return sympy.Float(tuple(binary_parts), precision=precision)
    if head == "Function":
        return sympy.Function(str(parts[0]))(*check_expressions(parts[1:]))
    if head in _CONSTANTS:
        return getattr(sympy.S, head)
    if head in ("BooleanTrue", "BooleanFalse"):
        return sympy.true if head == "BooleanTrue" else sympy.false
    if head == "TupleArg":
        return TupleArg(*check_expressions(parts))
    if head in _CONTAINERS:
        return getattr(sympy, head)(*check_expressions(parts))
    if head in _OPERATIONS or isinstance(vars(sympy.functions).get(head), sympy.FunctionClass):
        return getattr(sympy, head)(*check_expressions(parts), evaluate=False)
    raise InputError(f"the pickle holds SymPy's {quoted(head)}: store that as text instead")
