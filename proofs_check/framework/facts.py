"""A fact from a textbook: stated once, in general, and pinned by a case of equality."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import cast

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from mcd_exact import InputError
from proofs_check.framework.comparison import Numeric
from proofs_check.framework.instance import Instance, compared_on, truth_on
from proofs_check.framework.relations import (
    checked,
    declared_parity,
    declared_signs,
    with_sides,
)
from proofs_check.framework.scope import Scope
from proofs_check.framework.trusted.rules import Point
from proofs_check.framework.trusted.terms import Both, Compare, Formula, NotCovered
from proofs_check.framework.trusted.translation import ForAll
from proofs_check.framework.wording import written

SHARPNESS = Fraction(1, 100)  # the sides must agree to this share, so a constant 2% off fails


@dataclass(frozen=True, eq=False)
class Fact:
    """A result from a textbook, stated once in general, which proofs use through `Check.apply`.

    Parameters
    ----------
    name, source : str
        What it is called, and where it can be found.
    statement : SymPy relation
        The result.
    sharp : dict
        The true value of each symbol, in a case where the two sides are equal or within 1% of each
        other, and not 0. So a wrong constant fails, on either side.
    given : sequence of SymPy relations, optional
        The conditions under which it holds.
    meanings : dict, optional
        What each symbol stands for, where it is not just any number.

    Raises
    ------
    InputError
        If the name or the source is empty, or if the statement or a condition is no relation.

    Examples
    --------
    >>> import sympy
    >>> c, p, q = sympy.symbols("c p q")
    >>> meanings = {"c": "<u, v>", "p": "|u|^2", "q": "|v|^2"}
    >>> parallel = {"c": 10, "p": 5, "q": 20}
    >>> Fact("Cauchy-Schwarz", "a textbook", c**2 <= p * q, parallel, meanings=meanings).fault
    >>> Fact("Cauchy-Schwarz", "a textbook", c**2 <= 2 * p * q, parallel, meanings=meanings).fault
    'its instance is far from an equality: 100 and 200'
    """

    name: str
    source: str
    statement: Boolean
    sharp: Mapping[str, Numeric]
    given: Sequence[Boolean] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (str(self.name).strip() and str(self.source).strip()):
            raise InputError("a fact needs a name and a source: give both")
        for formula in (self.statement, *self.given):
            checked(formula)

    def __str__(self) -> str:
        conditions = " and ".join([*self._scope.kinds(), *map(written, self.conditions({}))])
        meanings = "; ".join(f"{name} is {meaning}" for name, meaning in self.meanings.items())
        return (
            f"{self.name} ({self.source}): "
            + (f"if {conditions}, then " if conditions else "")
            + written(self.statement)
            + (f", where {meanings}" if meanings else "")
        )

    @cached_property
    def _scope(self) -> Scope:
        scope = Scope()
        for formula in (self.statement, *self.given):
            scope.note(formula)
        return scope

    @property
    def names(self) -> set[str]:
        """The names of its symbols and of its unknown functions, as a set."""
        return set(self._scope.symbols) | self._scope.functions

    @cached_property
    def fault(self) -> str | None:
        """Why the case `sharp` does not confirm it, in words. It is None if all is well."""
        if missing := self.names - set(self.sharp):
            return f"its instance has no value for {', '.join(sorted(missing))}"
        if any(len(group) > 1 for group in self._scope.symbols.values()):
            return "two of its symbols have one name"
        if not self._is_expressible():
            return "a symbol declares more than a sign, a parity or being an integer"
        translator = self._scope.translator()
        try:
            point = Instance.of(self.name, self.sharp).point(translator)
            if not self._scope.admits(point.values):
                return "its instance is not what its symbols declare"
            for formula in (*self.conditions({}), self.statement):
                if not truth_on(translator.formula(formula), point):
                    return f"its instance is not seen to satisfy {written(formula)}"
            return next(_slack(translator.formula(self.statement), point), None)
        except NotCovered as construct:
            return f"the checker does not cover {construct}"

    def _is_expressible(self) -> bool:
        symbols = (symbol for group in self._scope.symbols.values() for symbol in group)
        return not any(
            x.is_prime or x.is_composite or x.is_noninteger or (x.is_algebraic and not x.is_integer)
            for x in symbols
        )

    def conditions(self, values: Mapping[str, sympy.Expr]) -> list[Boolean]:
        """The relations that must be shown before it is used with these `values` for its names.

        They include what its symbols declare, such as a sign.
        """
        conditions = [_instantiated(condition, values) for condition in self.given]
        if values:
            # SymPy may cancel a pole as the values are put in, so each is asked about alone.
            poles = (pole for condition in self.given for pole in _without_poles(condition))
            conditions += [_instantiated(pole, values) for pole in poles]
            conditions += [part for value in values.values() for part in _admissible(value)]
        for name, group in sorted(self._scope.symbols.items()):
            value = values.get(name, sympy.Symbol(name))
            conditions += [*declared_signs(value, *group), *declared_parity(value, *group)]
            if name in values and any(symbol.is_integer for symbol in group):
                conditions.append(sympy.Contains(value, sympy.S.Integers, evaluate=False))
        return conditions

    def conclusion(self, values: Mapping[str, sympy.Expr]) -> Boolean:
        """Its statement, with these `values` in place of its names."""
        return _instantiated(self.statement, values)


def _is_total(expression: sympy.Basic) -> bool:
    """Whether its form shows that it is defined and smooth everywhere."""
    if isinstance(expression, sympy.Pow):
        exponent = expression.exp
        return bool(exponent.is_Integer and exponent >= 0) and _is_total(expression.base)
    if isinstance(expression, sympy.Add | sympy.Mul | AppliedUndef):
        return all(map(_is_total, expression.args))
    return isinstance(expression, sympy.Symbol | sympy.Rational | sympy.NumberSymbol)


def _is_real(expression: sympy.Basic) -> Boolean:
    return sympy.Contains(expression, sympy.S.Reals, evaluate=False)


def _admissible(value: sympy.Basic) -> Iterator[Boolean]:
    """A symbol of a fact stands for a real number, and a function for a smooth one."""
    if isinstance(value, sympy.Lambda):
        places = [sympy.Dummy(parameter.name) for parameter in value.variables]
        body = value(*places)
        for place in () if _is_total(body) else places:
            condition = _is_real(sympy.Derivative(body, place))
            for bound in places:
                condition = ForAll(bound, sympy.true, condition)
            yield condition
    elif isinstance(value, sympy.Expr) and not _is_total(value):
        yield _is_real(value)


def _without_poles(given: sympy.Basic) -> Iterator[Boolean]:
    """That each power and logarithm in a condition is defined."""
    if isinstance(given, ForAll):
        variable, where, body = given.args
        yield from (ForAll(variable, where, part) for part in _without_poles(body))
    elif isinstance(given, ExprWithLimits):
        bodies = sorted(given.function.atoms(sympy.Pow, sympy.log), key=str)
        yield from (_is_real(given.func(x, *given.limits)) for x in bodies if not _is_total(x))
    else:
        if isinstance(given, sympy.Pow | sympy.log) and not _is_total(given):
            yield _is_real(given)
        for part in given.args:
            yield from _without_poles(part)


def _slack(statement: Formula, point: Point) -> Iterator[str]:
    """A complaint for each comparison in it that is not nearly an equality at the point."""
    if isinstance(statement, Both):
        for part in statement.parts:
            yield from _slack(part, point)
    elif not isinstance(statement, Compare) or (pair := compared_on(statement, point)) is None:
        yield "it is not made of comparisons with values: put its conditions in `given`"
    else:
        left, right = pair.left, pair.right
        spread = max(left.upper, right.upper) - min(left.lower, right.lower)
        size = max(abs(left.middle), abs(right.middle))
        if spread > SHARPNESS * size:
            yield "its instance is far from an equality: {} and {}".format(*pair.texts())
        elif size == 0 and statement.left.children and statement.right.children:
            yield "both sides are 0 on its instance, where any constant would do"


def _instantiated(formula: Boolean, values: Mapping[str, sympy.Expr]) -> Boolean:
    """With the values put in all at once. Its variables are renamed first, so none is captured."""
    if not values:
        return formula
    binders = formula.atoms(sympy.Integral, sympy.Sum, sympy.Product)
    bound = {x for binder in binders for x in binder.variables}
    bound |= {x for substitution in formula.atoms(sympy.Subs) for x in substitution.variables}
    bound |= {universal.args[0] for universal in formula.atoms(ForAll)}
    if clashes := sorted(set(map(str, bound)) & set(map(str, formula.free_symbols))):
        raise InputError(f"the fact has {clashes[0]} both bound and free: rename one")
    symbols = sorted(formula.atoms(sympy.Symbol), key=str)
    renaming = {x: sympy.Dummy(x.name, integer=x.is_integer) for x in symbols if x in bound}
    renaming |= {x: sympy.Dummy(x.name) for x in symbols if x in formula.free_symbols}

    def in_side(side: sympy.Basic) -> sympy.Basic:
        side = side.xreplace(renaming).replace(
            lambda node: isinstance(node, AppliedUndef) and node.func.__name__ in values,
            lambda call: cast(sympy.Lambda, values[call.func.__name__])(*call.args),
        )
        for symbol, placeholder in renaming.items():
            if symbol not in bound:
                side = _at(side, placeholder, values[symbol.name])
        return side

    return with_sides(formula, in_side)


def _at(expression: sympy.Basic, symbol: sympy.Symbol, value: sympy.Expr) -> sympy.Basic:
    """A derivative in the symbol is taken first, and the value is put in afterwards."""
    if isinstance(expression, sympy.Derivative) and symbol in expression.variables:
        return sympy.Subs(expression, symbol, value)
    if expression == symbol or not expression.has(symbol):
        return value if expression == symbol else expression
    arguments = (_at(argument, symbol, value) for argument in expression.args)
    return cast(sympy.Basic, expression.func(*arguments))
