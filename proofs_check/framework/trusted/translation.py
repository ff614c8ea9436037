"""From SymPy into the language of `terms`. This is the only reading of SymPy that a verdict has."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import reduce
from typing import cast

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_check.framework.trusted import matrices, terms
from proofs_check.framework.trusted.derivatives import derivative
from proofs_check.framework.trusted.terms import (
    HALF,
    ONE,
    PI,
    ZERO,
    Formula,
    NotCovered,
    Term,
    Variable,
    apply,
    both,
    cases,
    either,
    less,
    negation,
)

LARGEST_WRITTEN_MATRIX = 4  # rows or columns; a larger one is not compared entry by entry
HIGHEST_DERIVATIVE = 20
# What a symbol may declare that the language can say too.
_EXPRESSIBLE = (
    *("real", "integer", "even", "odd", "zero", "nonzero"),
    *("positive", "negative", "nonnegative", "nonpositive"),
)


class ForAll(Boolean):
    """`ForAll(variable, condition, body)`, as a SymPy object."""

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        variable, condition, body = self.args
        symbols = condition.free_symbols | body.free_symbols
        return {symbol for symbol in symbols if name_of(symbol) != name_of(variable)}

    @property
    def binary_symbols(self) -> set[sympy.Basic]:
        return set()


def name_of(symbol: sympy.Basic) -> str:
    """Symbols of one name are one variable, but each Dummy is a variable apart."""
    if isinstance(symbol, sympy.Dummy):
        return f"{symbol}_{symbol.dummy_index}"  # type: ignore[attr-defined]
    return str(getattr(symbol, "name", symbol))


def sign_of(relation: Relational) -> str:
    """One of ==, !=, <, <=, > and >=."""
    return str(relation.rel_op)  # type: ignore[attr-defined]


def _exp(x: Term) -> Term:
    return apply("exp", x)


def _gamma(x: Term) -> Term:
    return ONE / apply("rgamma", x)


def _larger(a: Term, b: Term) -> Term:
    return (a + b + apply("abs", a - b)) / 2


def _falling(x: Term, count: Term) -> Term:
    """x (x - 1) ... (x - count + 1), which for any other count is a quotient of Gammas."""
    length = terms.literal_integer(count)
    if length is not None and 0 < length <= terms.LONGEST_UNROLLED:
        return terms.multiply(*(x - i for i in range(length)))
    return _gamma(x + 1) * apply("rgamma", x - count + 1)


_REAL = sympy.Dummy(real=True)
_CONSTANTS = {sympy.pi: PI, sympy.E: _exp(ONE), sympy.EulerGamma: apply("euler")}
_FUNCTIONS: dict[type, Callable[..., Term]] = {
    sympy.Add: terms.add,
    sympy.Mul: terms.multiply,
    sympy.Pow: terms.power,
    sympy.UnevaluatedExpr: lambda x: x,
    sympy.Abs: lambda x: apply("abs", x),
    sympy.Max: lambda *parts: reduce(_larger, parts),
    sympy.Min: lambda *parts: -reduce(_larger, (-part for part in parts)),
    sympy.sign: lambda x: cases(less(0, x), ONE, cases(less(x, 0), -ONE, ZERO)),
    sympy.floor: lambda x: apply("floor", x),
    sympy.ceiling: lambda x: -apply("floor", -x),
    sympy.frac: lambda x: x - apply("floor", x),
    sympy.Mod: lambda x, modulus: x - modulus * apply("floor", x / modulus),
    sympy.exp: _exp,
    sympy.log: lambda x, base=None: apply("log", x) / (apply("log", base) if base else 1),
    sympy.sin: lambda x: apply("sin", x),
    sympy.cos: lambda x: apply("cos", x),
    sympy.tan: lambda x: apply("sin", x) / apply("cos", x),
    sympy.cot: lambda x: apply("cos", x) / apply("sin", x),
    sympy.sec: lambda x: ONE / apply("cos", x),
    sympy.csc: lambda x: ONE / apply("sin", x),
    sympy.asin: lambda x: apply("asin", x),
    sympy.acos: lambda x: PI / 2 - apply("asin", x),
    sympy.atan: lambda x: apply("atan", x),
    sympy.sinh: lambda x: (_exp(x) - _exp(-x)) / 2,
    sympy.cosh: lambda x: (_exp(x) + _exp(-x)) / 2,
    sympy.tanh: lambda x: ONE - ONE * 2 / (_exp(x * 2) + 1),
    sympy.asinh: lambda x: apply("log", x + (x**2 + 1) ** HALF),
    sympy.erf: lambda x: apply("erf", x),
    sympy.erfc: lambda x: ONE - apply("erf", x),
    sympy.gamma: _gamma,
    sympy.factorial: lambda x: _gamma(x + 1),
    sympy.binomial: lambda x, count: _falling(x, count) * apply("rgamma", count + 1),
    sympy.FallingFactorial: _falling,
    sympy.RisingFactorial: lambda x, count: _falling(x + count - 1, count),
}
_OPERATORS: dict[type, terms.Operator] = {
    sympy.Sum: "sum",
    sympy.Product: "product",
    sympy.Integral: "integral",
}


class Translator:
    """`definitions` are the names from `let`, and `invertible` the matrices assumed to be so."""

    def __init__(
        self,
        integers: Collection[str] = (),
        definitions: Mapping[str, sympy.Expr] | None = None,
        invertible: Collection[sympy.Basic] = (),
        bound: Mapping[str, Variable] | None = None,
    ) -> None:
        self._integers = integers
        self._definitions = definitions or {}
        self._invertible = invertible
        self._bound = bound or {}

    def variable(self, name: str) -> Variable:
        if name.startswith(("#", "?")):
            raise NotCovered(f"the name {name}")
        return Variable(name, name in self._integers)

    def binding(self, symbol: sympy.Basic, variable: Variable) -> "Translator":
        """The translator for the inside of a binder, where the symbol stands for this variable."""
        if not isinstance(symbol, sympy.Symbol) or name_of(symbol) in self._definitions:
            raise NotCovered(f"{symbol} as a variable of integration, summation or differentiation")
        bound = {**self._bound, name_of(symbol): variable}
        return Translator(self._integers, self._definitions, self._invertible, bound)

    def formula(self, given: sympy.Basic) -> Formula:
        if isinstance(given, Relational):
            return self._relation(given)
        if isinstance(given, sympy.logic.boolalg.BooleanAtom):
            return terms.TRUE if given else terms.FALSE
        if isinstance(given, ForAll):
            symbol, where, body = given.args
            _require_expressible(symbol, where.free_symbols | body.free_symbols)
            variable = terms.fresh(integer=bool(symbol.is_integer))
            inside = self.binding(symbol, variable)
            return terms.for_all(variable, inside._condition(where), inside.formula(body))
        if isinstance(given, sympy.Contains):
            return self._membership(self.term(given.args[0]), given.args[1])
        connectives = (sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent, sympy.ITE)
        if type(given) not in (*connectives, sympy.Xor):
            raise NotCovered(f"{_called(given)} as a statement")
        if given.has(sympy.MatrixExpr) and not isinstance(given, sympy.And):
            raise NotCovered(f"matrices within {type(given).__name__}")
        parts = [self.formula(part) for part in given.args]
        match type(given), parts:
            case sympy.And, _:
                return both(*parts)
            case sympy.Or, _:
                return either(*parts)
            case sympy.Not, [part]:
                return negation(part)
            case sympy.Implies, [condition, consequence]:
                return either(negation(condition), consequence)
            case sympy.Equivalent, _:
                return either(both(*parts), both(*map(negation, parts)))
            case sympy.ITE, [condition, then, otherwise]:
                return either(both(condition, then), both(negation(condition), otherwise))
        return reduce(lambda a, b: either(both(a, negation(b)), both(negation(a), b)), parts)

    def _condition(self, given: sympy.Basic) -> Formula:
        """A formula whose failure matters too, so that one entry cannot stand for a matrix."""
        formula = self.formula(given)
        if any(variable.name.startswith(matrices.WORD_MARK) for variable in formula.variables):
            raise NotCovered("large matrices, or powers of matrices, in a condition")
        return formula

    def _relation(self, given: Relational) -> Formula:
        if any(getattr(side, "is_Matrix", False) for side in given.args):
            return self._matrix_relation(given)
        left, right = self.term(given.lhs), self.term(given.rhs)
        if sign_of(given) in (">", ">="):
            return terms.compare("<" if sign_of(given) == ">" else "<=", right, left)
        return terms.compare(cast(terms.Relation, sign_of(given)), left, right)

    def _matrix_relation(self, given: Relational) -> Formula:
        left, right = given.args
        shapes = {getattr(side, "shape", None) for side in given.args}
        if sign_of(given) not in ("==", "!=") or len(shapes) > 1:
            raise NotCovered(f"{sign_of(given)} between these matrices")
        sizes = [size for matrix in given.atoms(sympy.MatrixExpr) for size in matrix.shape]
        is_small = all(size in range(LARGEST_WRITTEN_MATRIX + 1) for size in sizes)
        if is_small and not given.has(sympy.MatPow):
            entries = (matrices.entries(side, self.term) for side in (left, right))
            equations = both(*map(terms.equal, *entries))
            return equations if sign_of(given) == "==" else negation(equations)
        if sign_of(given) == "!=":
            raise NotCovered("!= between large matrices, or with their powers")
        sides = (matrices.any_entry(side, self.term, self._invertible) for side in (left, right))
        return terms.equal(*sides)

    def _membership(self, element: Term, collection: sympy.Basic) -> Formula:
        least = {sympy.S.Naturals0: 0, sympy.S.Naturals: 1}
        is_whole = terms.compare("whole", element, 0)
        if collection == sympy.S.Reals:
            return terms.equal(element, element)
        if collection == sympy.S.Integers:
            return is_whole
        if collection in least:
            return both(is_whole, terms.at_most(least[collection], element))
        if not isinstance(collection, sympy.Interval):
            raise NotCovered(f"membership in {collection}")
        parts = []
        if collection.start != -sympy.oo:
            order = less if collection.left_open else terms.at_most
            parts.append(order(self.term(collection.start), element))
        if collection.end != sympy.oo:
            order = less if collection.right_open else terms.at_most
            parts.append(order(element, self.term(collection.end)))
        return both(*parts)

    def term(self, given: sympy.Basic) -> Term:
        if isinstance(given, sympy.Rational):
            return terms.number(Fraction(given.p, given.q))
        if isinstance(given, sympy.Float):
            return terms.number(Fraction(str(given)))
        if isinstance(given, sympy.Symbol):
            return self._symbol(given)
        if given in _CONSTANTS:
            return _CONSTANTS[given]
        if given in (sympy.zoo, sympy.nan):
            return terms.UNDEFINED
        if type(given) in _FUNCTIONS:
            return _FUNCTIONS[type(given)](*map(self.term, given.args))
        if isinstance(given, ExprWithLimits) and type(given) in _OPERATORS:
            return self._iterated(_OPERATORS[type(given)], given.function, given.limits)
        if isinstance(given, AppliedUndef):
            if _declared(given) not in ({}, _declared(_REAL)):
                raise NotCovered(f"what the function {given.func} declares: say it with `for_all`")
            arguments = tuple(map(self.term, given.args))
            return terms.Unknown(given.func.__name__, (0,) * len(arguments), arguments)
        if isinstance(given, sympy.Piecewise):
            result: Term = terms.UNDEFINED
            for value, condition in reversed([pair.args for pair in given.args]):
                result = cases(self._condition(condition), self.term(value), result)
            return result
        if isinstance(given, sympy.Derivative):
            return self._derivative(given)
        if isinstance(given, sympy.Subs):
            return self._at(given.expr, dict(zip(given.variables, given.point)), lambda x, _: x)
        raise NotCovered(_called(given))

    def _symbol(self, symbol: sympy.Symbol) -> Term:
        name = name_of(symbol)
        if symbol.assumptions0 != {"commutative": True} and not symbol.is_real:
            declared = symbol.assumptions0
            wider = declared.get("complex") or declared.get("extended_real")
            if wider or symbol.is_real is False:
                raise NotCovered(f"the symbol {name}, which is declared so that it may not be real")
        if name in self._bound:
            return self._bound[name]
        if name in self._definitions:
            return terms.Named(name, self.term(self._definitions[name]))
        return self.variable(name)

    def _iterated(
        self, operator: terms.Operator, body: sympy.Basic, limits: tuple[sympy.Tuple, ...]
    ) -> Term:
        """SymPy lists the limits from the innermost to the outermost."""
        if not limits:
            return self.term(body)
        if len(limits[-1]) != 3:
            raise NotCovered(f"an indefinite {operator}")
        symbol, low, high = limits[-1]
        _require_range(operator, symbol, low, high)
        variable = terms.fresh(integer=operator != "integral")
        inner = self.binding(symbol, variable)._iterated(operator, body, limits[:-1])
        result = terms.iterated(operator, variable, inner, self.term(low), self.term(high))
        terms.domain(result)  # which refuses an integrand that may jump
        return result

    def _at(
        self,
        body: sympy.Basic,
        places: Mapping[sympy.Basic, sympy.Basic],
        operation: Callable[[Term, Mapping[sympy.Basic, Variable]], Term],
    ) -> Term:
        """Operate on the body as a function of real variables, and take the result at places."""
        variables = {symbol: terms.fresh() for symbol in places}
        inside = self
        for symbol, variable in variables.items():
            inside = inside.binding(symbol, variable)
        values = {variables[symbol]: self.term(place) for symbol, place in places.items()}
        result = terms.substitute(operation(inside.term(body), variables), values)
        return cases(both(*map(terms.domain, values.values())), result)

    def _derivative(self, given: sympy.Derivative) -> Term:
        if not all(count in range(HIGHEST_DERIVATIVE + 1) for _, count in given.variable_count):
            raise NotCovered(f"a derivative whose order is no number up to {HIGHEST_DERIVATIVE}")

        def differentiated(value: Term, variables: Mapping[sympy.Basic, Variable]) -> Term:
            conditions = []
            for symbol in given.variables:
                value, exists = derivative(value, variables[symbol])
                conditions.append(exists)
            return cases(both(*conditions), value)

        symbols = {name_of(symbol): symbol for symbol in given.variables}
        if len(symbols) < len(set(given.variables)):
            raise NotCovered("a derivative in two symbols of one name")
        return self._at(given.expr, {x: x for x in symbols.values()}, differentiated)


def _declared(given: sympy.Basic) -> dict[str, bool]:
    """All that a symbol, or the function of a call, declares or implies."""
    flags = given.func.default_assumptions if given.args else given.assumptions0
    known = {flag: value for flag, value in flags.items() if value is not None}
    return {} if known == {"commutative": True} else known


def _require_expressible(symbol: sympy.Basic, within: Collection[sympy.Basic]) -> None:
    """A `for_all` would say too much if it ignored a limit on its variable, such as being prime."""
    declared = _declared(symbol).items()
    kept = sympy.Dummy(**{flag: True for flag in _EXPRESSIBLE if (flag, True) in declared})
    if not declared <= _declared(kept).items():
        raise NotCovered(f"`for_all` over {symbol}, which declares more than a sign or a parity")
    namesakes = (other for other in within if name_of(other) == name_of(symbol))
    if not all(_declared(other).items() <= declared for other in namesakes):
        raise NotCovered(f"`for_all` over {symbol}, with another symbol of that name within it")


def _require_range(
    operator: terms.Operator, symbol: sympy.Basic, low: sympy.Basic, high: sympy.Basic
) -> None:
    """SymPy has simplified the body by what the variable declares, which the limits may deny."""
    is_integral = operator == "integral"
    lowest, highest = ((low, high), (low, high)) if is_integral else ((low,), (high,))
    denials = [
        symbol.is_nonnegative and any(limit.is_negative for limit in lowest),
        symbol.is_nonpositive and any(limit.is_positive for limit in highest),
        symbol.is_integer if is_integral else symbol.is_positive and low.is_zero,
    ]
    if any(denials):
        raise NotCovered(f"this {operator}, whose variable {symbol} leaves the range it declares")


def _called(given: sympy.Basic) -> str:
    """The name of a construct, for a message."""
    if isinstance(given, sympy.Symbol):
        return f"the symbol {given}"
    if isinstance(given, sympy.AppliedPredicate):
        return str(given.function)
    return type(given).__name__ if given.args else str(given)
