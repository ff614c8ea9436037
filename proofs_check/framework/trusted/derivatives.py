"""Derivatives of terms, each with the condition under which it is one."""

from collections.abc import Callable
from typing import NamedTuple

from proofs_check.framework.trusted.terms import (
    HALF,
    ONE,
    PI,
    TRUE,
    ZERO,
    Apply,
    Formula,
    Iterated,
    Named,
    NotCovered,
    Term,
    Unknown,
    Variable,
    add,
    apply,
    both,
    compare,
    domain,
    either,
    for_all,
    fresh,
    iterated,
    less,
    literal_integer,
    multiply,
    whole,
)


class Derivative(NamedTuple):
    """Where `exists` is true, the term is differentiable and has the derivative `value`.

    The term is then defined nearby too, so this may be done again for the next derivative.
    """

    value: Term
    exists: Formula = TRUE


_OUTER: dict[str, Callable[[Term], Derivative]] = {
    "exp": lambda u: Derivative(apply("exp", u)),
    "log": lambda u: Derivative(ONE / u, less(0, u)),
    "sin": lambda u: Derivative(apply("cos", u)),
    "cos": lambda u: Derivative(-apply("sin", u)),
    "atan": lambda u: Derivative(ONE / (u**2 + 1)),
    "asin": lambda u: Derivative((ONE - u**2) ** -HALF, less(u**2, 1)),
    "erf": lambda u: Derivative(apply("exp", -(u**2)) * 2 / PI**HALF),
    "abs": lambda u: Derivative(u / apply("abs", u), compare("!=", u, 0)),
}


def derivative(term: Term, variable: Variable) -> Derivative:
    if variable not in term.variables:
        return Derivative(ZERO, domain(term))
    match term:
        case Variable():
            return Derivative(ONE)
        case Named(_, inner):
            return derivative(inner, variable)
        case Apply(_, arguments) | Unknown(_, _, arguments):
            partials = {
                index: _partial(term, index)
                for index, argument in enumerate(arguments)
                if variable in argument.variables
            }
            return _chain_rule(arguments, partials, variable)
        case Iterated("sum", _, _, low, high) if variable not in (low + high).variables:
            place = fresh(integer=True)
            termwise = derivative(term.at(place), variable)
            exists = both(domain(term), for_all(place, term.ranges_over(place), termwise.exists))
            return Derivative(iterated("sum", place, termwise.value, low, high), exists)
        case Iterated("integral", _, body, low, high) if variable not in body.variables:
            place = fresh()
            smooth = derivative(term.at(place), place).exists
            exists = for_all(place, term.ranges_over(place), smooth)
            partials = {0: Derivative(-term.at(low), exists), 1: Derivative(term.at(high))}
            return _chain_rule((low, high), partials, variable)
        case Iterated(operator):
            raise NotCovered(f"the derivative of this {operator}")
    raise NotCovered("the derivative of Piecewise, of sign or of another Derivative with a pole")


def _chain_rule(
    arguments: tuple[Term, ...], partials: dict[int, Derivative], variable: Variable
) -> Derivative:
    inner = [derivative(argument, variable) for argument in arguments]
    products = (
        partial.value * inner[index].value
        for index, partial in partials.items()
        if inner[index].value != ZERO
    )
    conditions = (part.exists for part in (*inner, *partials.values()))
    return Derivative(add(*products), both(*conditions))


def _partial(term: Apply | Unknown, index: int) -> Derivative:
    """The derivative of the outermost function in one of its arguments."""
    match term:
        case Unknown(name, orders, arguments):
            raised = tuple(order + (place == index) for place, order in enumerate(orders))
            return Derivative(Unknown(name, raised, arguments))
        case Apply("add"):
            return Derivative(ONE)
        case Apply("multiply", factors):
            return Derivative(multiply(*factors[:index], *factors[index + 1 :]))
        case Apply("power", (base, _)) if index == 1:
            return Derivative(term * apply("log", base), less(0, base))
        case Apply("power", (base, exponent)):
            return _power_rule(base, exponent)
        case Apply(function, (argument,)) if function in _OUTER:
            return _OUTER[function](argument)
    function = "Gamma" if term.function == "rgamma" else term.function
    raise NotCovered(f"the derivative of {function}")


def _power_rule(base: Term, exponent: Term) -> Derivative:
    count = literal_integer(exponent)
    if count == 0:
        return Derivative(ZERO)
    value = exponent * base ** (exponent - 1)
    if count is not None:
        return Derivative(value, domain(value))
    return Derivative(value, either(less(0, base), both(whole(exponent), domain(value))))
