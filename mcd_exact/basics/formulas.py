"""SymPy's expressions in pickles, as trees of names and integers.

SymPy's own pickles simplify an expression as they load it, and its constructors evaluate text.
"""

from dataclasses import dataclass
from typing import Any

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.pickling import PickledByName, stored_as

_CONSTANTS = {
    *("Zero", "One", "NegativeOne", "Half", "Pi", "Exp1", "EulerGamma", "ImaginaryUnit"),
    *("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"),
}
_OPERATIONS = {
    *("Add", "Mul", "Pow", "Equality", "Unequality", "Derivative"),
    *("LessThan", "StrictLessThan", "GreaterThan", "StrictGreaterThan"),
}
_CONTAINERS = {"Tuple", "Integral", "Sum", "Product", "Subs", "Order", "Lambda", "And", "Or"}


def formulas(value: Any) -> Any:
    """`value` to be pickled, with each expression in it, or in its tuples, as a `Formula`."""
    import sympy

    if isinstance(value, tuple):
        return tuple(map(formulas, value))
    foreign = isinstance(value, sympy.Basic) and not isinstance(value, PickledByName)
    return Formula(value) if foreign else value


@stored_as("Derivation.formula")
@dataclass(frozen=True)
class Formula(PickledByName):
    """Stands for an expression in a pickle, and loads as that expression."""

    expression: Any

    def stored_arguments(self) -> dict[str, Any]:
        from sympy.core.function import AppliedUndef

        node = self.expression
        head = type(node).__name__
        if node.is_Symbol:
            parts, assumptions = node.__getnewargs_ex__()
            return {"head": head, "parts": parts, "assumptions": assumptions}
        if node.is_Rational:
            return {"head": "Rational", "parts": (int(node.p), int(node.q))}
        if node.is_Float:
            return {"head": head, "parts": (*map(int, node._mpf_), node._prec)}
        if isinstance(node, AppliedUndef):
            return {"head": "Function", "parts": (head, *formulas(node.args))}
        return {"head": head, "parts": formulas(node.args)}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Any:
        return _expression(**arguments)


def check_expressions(parts: tuple[Any, ...]) -> tuple[Any, ...]:
    """Keep text away from SymPy, which would run it."""
    import sympy

    if not all(isinstance(part, sympy.Basic) for part in parts):
        raise TypeError("a formula holds something that is no expression")
    return parts


def _expression(
    head: str, parts: tuple[Any, ...], assumptions: dict[str, bool] | None = None
) -> Any:
    import sympy
    from sympy.functions.special.hyper import TupleArg

    if head in ("Symbol", "Dummy"):
        name, *index = parts
        facts = {key: bool(fact) for key, fact in (assumptions or {}).items() if fact is not None}
        return getattr(sympy, head)(str(name), *map(int, index), **facts)
    if head in ("Integer", "Rational"):
        return sympy.Rational(*map(int, parts))
    if head == "Float":
        *number, precision = map(int, parts)
        return sympy.Float(tuple(number), precision=precision)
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
