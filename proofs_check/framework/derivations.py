"""What must be true of a derivation before a proof may rest on it.

These checks can expose a wrong closed form, and cannot prove a right one: `derive` is trusted.
"""

import itertools
from functools import lru_cache
from typing import Any, cast

import sympy
from sympy.core.function import AppliedUndef

from mcd_exact import Derivation, McdError, derive
from proofs_check.framework.comparison import Interval
from proofs_check.framework.evidence import Evidence
from proofs_check.framework.relations import relation
from proofs_check.framework.trusted.evaluation import PRECISIONS
from proofs_check.framework.trusted.terms import Variable, number, substitute
from proofs_check.framework.trusted.translation import Translator
from proofs_check.framework.wording import assignments, typeset, written

# With an odd n the integrands on the sphere are polynomials, so the comparison is exact.
_INSTANCES = ({"n": 3, "k": 4, "l": 2}, {"n": 5, "k": 7, "l": 3}, {"n": 7, "k": 12, "l": 1})
DIGITS = 20  # to which each step is evaluated
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-12, 1e-30  # between a step and the result
LARGE_DEGREES = (10**4, 10**7)  # between these, a remainder over its order may at most double
NEGLIGIBLE_REMAINDER = 1e-9


def evidence(derivation: Derivation) -> list[Evidence]:
    """Its steps, or the reason why it cannot be trusted."""
    name = derivation.name
    if fault := _fault(derivation):
        result = str(derivation.expression)
        return [Evidence("symbolic", "undecided", name, result, role="derivation", how=fault)]
    points = " and at ".join(map(assignments, _instances(derivation)))
    tried = "derived again, and each step compared with it" + (points and f" at {points}")
    found = []
    for step in derivation.steps:
        shown: sympy.Basic = step.expression
        if step.defines is not None:
            shown = relation(step.defines, "==", step.expression)
        text = f"{name}: {step.action}"
        how = tried if step is derivation.steps[-1] else ""
        found.append(
            Evidence(
                "symbolic",
                "holds",
                text,
                written(shown),
                typeset(shown),
                role="derivation",
                how=how,
            )
        )
    return found


def _fault(derivation: Derivation) -> str | None:
    """It is not what `derive` gives, or its steps disagree, or its remainder is too large."""
    arguments: dict[str, Any] = dict(derivation.arguments)
    try:
        whole = derive(derivation.name, **arguments)
        again = whole if derivation.terms is None else whole.expansion(derivation.terms)
    except McdError as error:
        return f"it cannot be derived again: {error}"
    if type(derivation) is not Derivation or derivation != again:
        result = f"{again.name} = {again.expression}, for {again.holds_for}"
        return f"derived again, it differs: {result}"
    return _disagreement(whole) or (_bad_remainder(whole, again) if again.remainder else None)


def _instances(derivation: Derivation) -> list[dict[sympy.Symbol, sympy.Integer]]:
    conditions: tuple[Any, ...] = derivation.conditions
    used = sorted({x for condition in conditions for x in condition.free_symbols}, key=str)
    points = ({x: sympy.Integer(values[x.name]) for x in used} for values in _INSTANCES)
    admitted = [at for at in points if all(condition.subs(at) for condition in conditions)]
    return admitted[: 2 if used else 1]


def _integrated(integral: sympy.Integral) -> sympy.Expr:
    """Polynomials are integrated by the power rule, and anything else by mpmath's quadrature."""
    variable, low, high = integral.limits[0]
    if not integral.function.is_polynomial(variable):
        return integral.evalf(DIGITS)
    primitive = sympy.Poly(integral.function, variable).integrate().as_expr()
    return cast(sympy.Expr, primitive.subs(variable, high) - primitive.subs(variable, low))


def _value(expression: sympy.Basic) -> sympy.Expr:
    standard = expression.replace(
        lambda node: node.is_Function and not isinstance(node, AppliedUndef),
        lambda node: node.doit(deep=False),
    )
    integrated = standard.replace(lambda node: isinstance(node, sympy.Integral), _integrated)
    return cast(sympy.Expr, integrated).evalf(DIGITS)


@lru_cache(maxsize=256)
def _disagreement(derivation: Derivation) -> str | None:
    """Each step is evaluated as it stands, from the defining integral on, and meets the result."""
    points = _instances(derivation)
    if not points:
        return "no instance satisfies its conditions"
    for at, (i, step) in itertools.product(points, enumerate(derivation.steps)):
        if step.defines is not None:
            continue
        expression = step.expression
        for earlier in reversed(derivation.steps[:i]):
            if earlier.defines is not None:
                expression = expression.subs(earlier.defines, earlier.expression)
        value = _value(expression.subs(at.items()).replace(sympy.Derivative, sympy.diff))
        result = _value(derivation.expression.subs(at.items()))
        tolerance = RELATIVE_TOLERANCE * abs(result) + ABSOLUTE_TOLERANCE
        if not (value.is_real and abs(value - result) <= tolerance):
            return f"at {at}, step {i + 1} is {value}, and the result is {result}"
    return None


def _bad_remainder(whole: Derivation, series: Derivation) -> str | None:
    """What the expansion leaves out, over the stated order, must not grow with k."""
    left_out = Translator().term((whole.expression - series.expression) / series.remainder)
    at = {Variable(x.name): number(int(value)) for x, value in _instances(whole)[0].items()}
    terms = (substitute(left_out, at | {Variable("k"): number(k)}) for k in LARGE_DEGREES)
    first, later = (abs(Interval.of(term, PRECISIONS[1]).middle) for term in terms)
    if later < 2 * first + NEGLIGIBLE_REMAINDER:
        return None
    return f"its remainder is not O({series.remainder})"
