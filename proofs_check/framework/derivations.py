"""What must be true of a derivation before a proof may rest on it."""

import itertools
from functools import lru_cache
from typing import Any

import sympy
from flint import arb, ctx, fmpq
from sympy.core.function import AppliedUndef

from mcd_exact import Derivation, McdError, derive
from proofs_check.framework.logic.enclosure import Evaluator
from proofs_check.framework.logic.scope import Scope

# With an odd n the integrands on the sphere are polynomials, so the comparison is exact.
_INSTANCES = ({"n": 3, "k": 4, "l": 2}, {"n": 5, "k": 7, "l": 3}, {"n": 7, "k": 12, "l": 1})


def fault(derivation: Derivation) -> str | None:
    """Why it cannot be trusted: it is not what `derive` gives, or its steps disagree."""
    try:
        again = derive(derivation.name, **dict(derivation.arguments))
        whole, again = (
            again,
            again if derivation.terms is None else again.expansion(derivation.terms),
        )
    except McdError as error:
        return f"it cannot be derived again: {error}"
    if type(derivation) is not Derivation or derivation != again:
        return (
            f"derived again, it differs: {again.name} = {again.expression}, for {again.holds_for}"
        )
    return _disagreement(whole) or (_bad_remainder(whole, again) if again.remainder else None)


def instances(derivation: Derivation) -> list[dict[Any, Any]]:
    used = sorted(set().union(*(own.free_symbols for own in derivation.conditions)), key=str)
    points = ({x: sympy.Integer(at[x.name]) for x in used} for at in _INSTANCES)
    admitted = [at for at in points if all(own.subs(at) for own in derivation.conditions)]
    return admitted[: 2 if used else 1]


def _value(expression: Any) -> Any:
    """Polynomials are integrated by the power rule, and anything else by mpmath's quadrature."""

    def integral(own: Any) -> Any:
        variable, low, high = own.limits[0]
        if not own.function.is_polynomial(variable):
            return own.evalf(20)
        primitive = sympy.Poly(own.function, variable).integrate().as_expr()
        return primitive.subs(variable, high) - primitive.subs(variable, low)

    standard = expression.replace(
        lambda node: node.is_Function and not isinstance(node, AppliedUndef),
        lambda node: node.doit(deep=False),
    )
    return standard.replace(lambda node: isinstance(node, sympy.Integral), integral).evalf(20)


@lru_cache(maxsize=256)
def _disagreement(derivation: Derivation) -> str | None:
    """Each step is evaluated as it stands, from the defining integral on, and meets the result."""
    if not (points := instances(derivation)):
        return "no instance satisfies its conditions"
    for at, (i, step) in itertools.product(points, enumerate(derivation.steps)):
        if step.defines is None:
            expression = step.expression
            for earlier in reversed(derivation.steps[:i]):
                if earlier.defines is not None:
                    expression = expression.subs(earlier.defines, earlier.expression)
            expression = expression.subs(at).replace(sympy.Derivative, sympy.diff)
            value, result = _value(expression), _value(derivation.expression.subs(at))
            if not (value.is_real and abs(value - result) <= 1e-12 * abs(result) + 1e-30):
                return f"at {at}, step {i + 1} is {value}, and the result is {result}"
    return None


def _bad_remainder(whole: Derivation, series: Derivation) -> str | None:
    """What the expansion leaves out, over the stated order, must not grow with k."""
    left_out = (whole.expression - series.expression) / series.remainder
    at = {x.name: value for x, value in instances(whole)[0].items()}
    with ctx.workprec(1024):
        first, later = (
            abs(arb(Evaluator(Scope(), at | {"k": fmpq(k)}).value(left_out)))
            for k in (10**4, 10**7)
        )
    return None if later < 2 * first + 1e-9 else f"its remainder is not O({series.remainder})"
