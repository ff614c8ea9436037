"""From a tree to SymPy and back, so that SymPy does algebra and decides no sign.

SymPy finds the sign of a constant from a few digits, and gets that of log(cos(1e-80)) wrong. It
would use that sign to rewrite `abs`, a root or a logarithm.
"""

from fractions import Fraction
from typing import TYPE_CHECKING

from mcd_exact.basics.expressions import FUNCTIONS, Symbolic, Tree, number, product_tree, sum_tree
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.constants import guarded

if TYPE_CHECKING:
    from sympy import Basic, Expr


class Algebra(Symbolic):
    """A function stays a mere name, unless the sign of each constant in its argument is plain."""

    def function(self, name: str, argument: "Expr") -> "Expr":
        if self._is_safe(name, argument):
            value: Expr = super().function(name, argument)
            return value
        unevaluated: Expr = self.sympy.Function(name)(argument)
        return unevaluated

    def _is_safe(self, name: str, argument: "Expr") -> bool:
        """Whether SymPy can rewrite the call without guessing a sign."""
        if name == "exp":
            return True
        if name == "abs":
            return bool(argument.is_Rational)
        parts = self.sympy.preorder_traversal(argument)
        return not any(part.is_number and (part.is_Add or part.is_Function) for part in parts)


def from_sympy(expression: "Expr") -> Tree:
    """The tree of an expression in the symbols x1, x2, ..."""
    return guarded(_converted(expression))


def _converted(expression: "Basic") -> Tree:
    import sympy

    if isinstance(expression, sympy.Rational):
        return number(Fraction(int(expression.p), int(expression.q)))
    if isinstance(expression, sympy.Symbol):
        return ("x", int(expression.name[1:]) - 1)
    if expression == sympy.pi:
        return ("pi",)
    if expression == sympy.E:
        return ("exp", number(1))
    operands = list(map(_converted, expression.args))
    if expression.is_Add:
        return sum_tree(*operands)
    if expression.is_Mul:
        return product_tree(*operands)
    if isinstance(expression, sympy.Pow):
        if expression.exp.is_Integer:
            return ("power", operands[0], int(expression.exp))
        return ("real power", operands[0], operands[1])
    name = type(expression).__name__
    if name in FUNCTIONS:
        return (name, operands[0])
    raise NotClassical("its exponent is not a real quadratic")
