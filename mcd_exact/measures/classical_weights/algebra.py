"""From a tree to SymPy and back, so that SymPy does algebra and decides no sign.

SymPy finds the sign of a constant from a few digits, and gets that of log(cos(1e-80)) wrong. It
would use that sign to rewrite `abs`, a root or a logarithm.
"""

from fractions import Fraction
from typing import Any

from mcd_exact.basics.expressions import FUNCTIONS, Symbolic, Tree, number
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.constants import guarded


class Algebra(Symbolic):
    """A function stays a mere name, unless the sign of each constant in its argument is plain."""

    def function(self, name: str, argument: Any) -> Any:
        parts = self.sympy.preorder_traversal(argument)
        plain = not any(part.is_number and (part.is_Add or part.is_Function) for part in parts)
        if name == "exp" or (argument.is_Rational if name == "abs" else plain):
            return super().function(name, argument)
        return self.sympy.Function(name)(argument)


def from_sympy(expression: Any) -> Tree:
    """The tree of an expression in the symbols x1, x2, ..."""
    return guarded(_converted(expression))


def _converted(expression: Any) -> Tree:
    import sympy

    if expression.is_Rational:
        return number(Fraction(int(expression.p), int(expression.q)))
    if expression.is_Symbol:
        return ("x", int(expression.name[1:]) - 1)
    if expression in (sympy.pi, sympy.E):
        return ("pi",) if expression == sympy.pi else ("exp", number(1))
    operands = list(map(_converted, expression.args))
    if expression.is_Add or expression.is_Mul:
        return ("sum" if expression.is_Add else "product", *operands)
    if expression.is_Pow and expression.exp.is_Integer:
        return ("power", operands[0], int(expression.exp))
    if expression.is_Pow:
        return ("real power", *operands)
    if (name := type(expression).__name__) in FUNCTIONS:
        return (name, *operands)
    raise NotClassical("its exponent is not a real quadratic")
