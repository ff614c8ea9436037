"""What SymPy suggests: antiderivatives, closed forms of sums, and zeros. Each is then checked."""

import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from inspect import CO_GENERATOR
from types import FrameType
from typing import cast

import sympy
from sympy.core.cache import clear_cache

from proofs_check.framework.trusted.terms import (
    Apply,
    Iterated,
    Named,
    NotCovered,
    Number,
    Term,
    Variable,
    fresh,
)
from proofs_check.framework.trusted.translation import Translator

MOST_CALLS = 10**6  # of Python functions, in one request to SymPy, which has no limit of its own
MOST_ZEROS = 3  # of one term

_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "add": sympy.Add,
    "multiply": sympy.Mul,
    "power": sympy.Pow,
    "abs": sympy.Abs,
    "pi": lambda: sympy.pi,
    "euler": lambda: sympy.EulerGamma,
    "rgamma": lambda x: 1 / sympy.gamma(x),
}
_OPERATORS = {"sum": sympy.Sum, "product": sympy.Product, "integral": sympy.Integral}


class _OutOfCalls(BaseException):
    """Not an `Exception`, which SymPy might catch."""


def to_sympy(term: Term, symbols: dict[Variable, sympy.Symbol] | None = None) -> sympy.Expr:
    """`symbols` gathers the symbol that is made for each variable."""
    symbols = {} if symbols is None else symbols
    match term:
        case Number(value):
            return cast(sympy.Expr, sympy.Rational(value.numerator, value.denominator))
        case Variable(_, integer):
            kind = {"integer": True} if integer else {"real": True}
            return symbols.setdefault(term, sympy.Symbol(f"v{len(symbols)}", **kind))
        case Named(_, inner):
            return to_sympy(inner, symbols)
        case Apply(name, arguments):
            function = _FUNCTIONS.get(name) or getattr(sympy, name)
            return function(*(to_sympy(argument, symbols) for argument in arguments))
        case Iterated(operator, variable, _, low, high):
            index = fresh(variable.integer)
            body, *limits = (to_sympy(part, symbols) for part in (term.at(index), index, low, high))
            return _OPERATORS[operator](body, tuple(limits))
    raise NotCovered(type(term).__name__)


@lru_cache(maxsize=256)
def antiderivative(integrand: Term, variable: Variable) -> Term | None:
    def integrate(body: sympy.Expr, symbol: sympy.Expr) -> sympy.Expr:
        primitive = sympy.integrate(body.doit(), symbol, meijerg=False)
        real = primitive.replace(sympy.log, lambda x: sympy.log(sympy.Abs(x, evaluate=False)))
        return cast(sympy.Expr, real)

    return _suggested(integrate, integrand, variable)


@lru_cache(maxsize=256)
def closed_form(term: Term) -> Term | None:
    return _suggested(lambda given: given.doit(), term)


@lru_cache(maxsize=256)
def zero(term: Term, variable: Variable, index: int) -> Term | None:
    """One of the real places where the term vanishes, by its number among them."""

    def solve(body: sympy.Expr, symbol: sympy.Expr) -> sympy.Expr:
        return cast(sympy.Expr, sympy.solve(body, symbol)[index])

    return _suggested(solve, term, variable)


def zeros(term: Term, variable: Variable) -> Iterator[Term]:
    for index in range(MOST_ZEROS):
        if (place := zero(term, variable, index)) is None:
            return
        yield place


def _suggested(operation: Callable[..., sympy.Expr], *terms: Term) -> Term | None:
    symbols: dict[Variable, sympy.Symbol] = {}
    try:
        arguments = [to_sympy(term, symbols) for term in terms]
        result = _within_calls(lambda: operation(*arguments))
        generic = result.replace(sympy.Piecewise, _generic_piece)
        if generic.has(*_OPERATORS.values()):
            return None
        variables = {symbol.name: variable for variable, symbol in symbols.items()}
        return Translator(bound=variables).term(generic)
    except (_OutOfCalls, Exception):  # SymPy fails in many ways, and each means "no suggestion"
        return None


def _generic_piece(*pieces: sympy.Tuple) -> sympy.Expr:
    generic = (value for value, condition in pieces if not isinstance(condition, sympy.Eq))
    return cast(sympy.Expr, next(generic))


def _within_calls(request: Callable[[], sympy.Expr]) -> sympy.Expr:
    calls = 0

    def count(frame: FrameType, event: str, argument: object) -> None:
        nonlocal calls
        calls += event == "call"
        # Generators and the garbage collector's callbacks would swallow the exception.
        if (
            calls > MOST_CALLS
            and event == "call"
            and frame.f_globals.get("__name__", "").startswith("sympy.")
            and not frame.f_code.co_flags & CO_GENERATOR
        ):
            raise _OutOfCalls

    if sys.getprofile() is not None:  # a profiler is at work
        return request()
    clear_cache()  # so that the count does not depend on earlier requests
    sys.setprofile(count)
    try:
        return request()
    finally:
        sys.setprofile(None)
