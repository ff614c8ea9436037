"""Relations and points, as text and as LaTeX."""

from collections.abc import Mapping

import sympy
from sympy.core.relational import Relational

from proofs_check.framework.search.proposals import to_sympy
from proofs_check.framework.trusted.terms import Term, Variable
from proofs_check.framework.trusted.translation import ForAll, sign_of


def visible(text: str) -> str:
    r"""With control characters written out, so that none can move a cursor or forge a line.

    >>> print(visible("proved\r\x1b[2K"))
    proved\r\x1b[2K
    """
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def written(formula: sympy.Basic) -> str:
    """
    >>> x = sympy.Symbol("x")
    >>> written(sympy.Or(sympy.Eq(x**2, 1), x > 2))
    'x > 2 or x^2 = 1'
    """
    if isinstance(formula, Relational):
        sign = "=" if sign_of(formula) == "==" else sign_of(formula)
        return f"{written(formula.lhs)} {sign} {written(formula.rhs)}"
    if isinstance(formula, sympy.And | sympy.Or):
        joint = " or " if isinstance(formula, sympy.Or) else " and "
        return joint.join(map(_bracketed, formula.args))
    if isinstance(formula, sympy.Implies):
        return "if {} then {}".format(*map(_bracketed, formula.args))
    if isinstance(formula, sympy.Equivalent):
        return " if and only if ".join(map(_bracketed, formula.args))
    if isinstance(formula, ForAll):
        variable, condition, body = formula.args
        kind = "integers " if variable.is_integer else ""
        where = "" if condition == sympy.true else f" with {written(condition)}"
        return f"for all {kind}{variable}{where}: {written(body)}"
    return str(formula).replace("**", "^")


def _bracketed(formula: sympy.Basic) -> str:
    return written(formula) if formula.is_Relational else f"({written(formula)})"


def typeset(formula: sympy.Basic) -> str:
    """Names that are words are set upright."""
    if isinstance(formula, ForAll):
        variable, condition, body = map(typeset, formula.args)
        where = "" if formula.args[1] == sympy.true else rf",\ {condition}"
        return rf"\forall {variable}{where}:\ {body}"
    names = {symbol: _name(symbol.name) for symbol in formula.atoms(sympy.Symbol)}
    return str(sympy.latex(formula, symbol_names=names))


def _name(name: str) -> str:
    usual = str(sympy.latex(sympy.Symbol(name)))
    is_letter = len(name.split("_")[0].rstrip("0123456789")) == 1 or usual.startswith("\\")
    return usual if is_letter else r"\,\mathrm{" + name.replace("_", r"\_") + r"}\,"


def assignments(values: Mapping[sympy.Symbol, sympy.Basic] | Mapping[str, sympy.Basic]) -> str:
    return ", ".join(f"{name} = {written(value)}" for name, value in values.items())


def point_text(values: Mapping[Variable, Term]) -> str:
    return assignments({variable.name: to_sympy(value) for variable, value in values.items()})
