"""Building SymPy relations that stay as they are written."""

from collections.abc import Callable
from typing import cast

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom

from mcd_exact import InputError
from proofs_check.framework.trusted.translation import ForAll, sign_of

_SIGNS = {
    "positive": ">",
    "negative": "<",
    "zero": "==",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}
_WEAKER = {">": {">=", "!="}, "<": {"<=", "!="}, "==": {">=", "<="}}


def relation(left: sympy.Basic | int, sign: str, right: sympy.Basic | int) -> Relational:
    """SymPy gets no chance to decide it."""
    return sympy.Rel(left, right, sign, evaluate=False)


def checked(given: object) -> Boolean:
    """Refuse what is not a relation, or a combination of relations."""
    if isinstance(given, bool | BooleanAtom):
        raise InputError(
            f"a relation was found {given} by Python or SymPy before it could be checked: write "
            "equations with sympy.Eq, and use plain symbols with `assume`, or pass evaluate=False"
        )
    if not isinstance(given, Boolean) or isinstance(given, sympy.Symbol):
        raise InputError(f"{str(given)[:60]!r} is not a SymPy relation: give one, such as x > 0")
    return given


def for_all(variable: sympy.Symbol, statement: Boolean, *where: Boolean) -> Boolean:
    """Say that a relation holds for every value of a variable.

    Parameters
    ----------
    variable : sympy.Symbol
        What it declares, such as `integer=True` or `positive=True`, limits its values.
    statement : SymPy relation
        What holds.
    *where : SymPy relations
        They limit the values further.

    Returns
    -------
    SymPy relation
        It can serve as a hypothesis, as a condition of a `Fact`, or as a step.

    Raises
    ------
    InputError
        If the variable is no symbol, or if a relation is none, or SymPy has decided it already.

    Examples
    --------
    >>> import sympy
    >>> from proofs_check import claim
    >>> t, f = sympy.Symbol("t"), sympy.Function("f")
    >>> @claim("mine.sign", "What is positive from 1 on is positive at 2.")
    ... def sign(check):
    ...     check.assume(for_all(t, f(t) > 0, t >= 1))
    ...     check.conclude("At 2", f(2) > 0)
    >>> outcome = sign.run()
    >>> outcome.verdict, outcome.hypotheses
    ('proved', ('f is a smooth function', 'for all t with t >= 1: f(t) > 0'))
    """
    if not isinstance(variable, sympy.Symbol):
        raise InputError(f"`for_all` got {str(variable)[:60]!r} as its variable: give a symbol")
    conditions: list[Boolean] = [
        *declared_signs(variable, variable),
        *declared_parity(variable, variable),
    ]
    conditions += map(checked, where)
    return ForAll(variable, sympy.And(*conditions), checked(statement))


def declared_signs(subject: sympy.Expr, *symbols: sympy.Symbol) -> list[Relational]:
    """The strongest signs that the symbols declare, said of the subject."""
    signs = {
        sign for flag, sign in _SIGNS.items() for x in symbols if getattr(x, f"is_{flag}", False)
    }
    strongest = signs.difference(*(_WEAKER.get(sign, ()) for sign in signs))
    return [relation(subject, sign, 0) for sign in sorted(strongest)]


def declared_parity(subject: sympy.Expr, *symbols: sympy.Symbol) -> list[Relational]:
    remainders = {int(bool(x.is_odd)) for x in symbols if x.is_odd or x.is_even}
    return [relation(sympy.Mod(subject, 2, evaluate=False), "==", r) for r in sorted(remainders)]


def with_sides(formula: sympy.Basic, change: Callable[[sympy.Basic], sympy.Basic]) -> Boolean:
    """The formula, with this change to both sides of each relation, and to bound variables."""
    if isinstance(formula, Relational):
        return relation(change(formula.lhs), sign_of(formula), change(formula.rhs))
    if isinstance(formula, sympy.Contains):
        element, collection = map(change, formula.args)
        return sympy.Contains(element, collection, evaluate=False)
    if isinstance(formula, ForAll):
        variable, *statements = formula.args
        return ForAll(change(variable), *(with_sides(part, change) for part in statements))
    parts = [with_sides(part, change) for part in formula.args]
    return cast(Boolean, formula.func(*parts) if parts else formula)
