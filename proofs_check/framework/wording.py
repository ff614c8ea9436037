"""Relations and points, as text and as LaTeX."""

from typing import Any

import sympy
from sympy.core.relational import Relational

from proofs_check.framework.logic.scope import Formula, Point


def written(formula: Formula) -> str:
    """
    >>> x = sympy.Symbol("x")
    >>> written(sympy.Or(sympy.Eq(x**2, 1), x > 2))
    'x > 2 or x^2 = 1'
    """
    if isinstance(formula, Relational):
        sign = "=" if formula.rel_op == "==" else formula.rel_op
        return f"{written(formula.lhs)} {sign} {written(formula.rhs)}"
    if isinstance(formula, sympy.And | sympy.Or):
        parts = (written(own) if own.is_Relational else f"({written(own)})" for own in formula.args)
        return (" or " if isinstance(formula, sympy.Or) else " and ").join(parts)
    return str(formula).replace("**", "^")


def typeset(formula: Formula) -> str:
    """Names that are words are set upright."""
    names = {own: _name(own.name) for own in formula.atoms(sympy.Symbol)}
    return str(sympy.latex(formula, symbol_names=names))


def _name(name: str) -> Any:
    own = sympy.latex(sympy.Symbol(name))
    plain = len(name.split("_")[0].rstrip("0123456789")) == 1 or own.startswith("\\")
    return own if plain else r"\,\mathrm{" + name.replace("_", r"\_") + r"}\,"


def point_text(point: Point) -> str:
    return ", ".join(f"{name} = {written(value)}" for name, value in point.items())
