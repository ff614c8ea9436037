# SymPy annotates few of its results, so mypy cannot confirm that they are expressions.
# mypy: no-warn-return-any
"""Beta integrals and Gamma functions, by rule.

SymPy's `integrate` is not used: it gets the sign of some Beta integrals wrong. The functions here
stay as they are written, where SymPy's would evaluate themselves and so hide a step. For each,
`doit` gives SymPy's form, and `_latex` is SymPy's hook for printing it to the power `exp`.
"""

from typing import Any

import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter

from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.pickling import PickledByName, stored_as
from mcd_exact.closed_forms.algebra import factored, operands, with_calls_replaced

_LONGEST_PRODUCT = 64  # a heuristic cap: Gammas that are further apart are left as they are


class _StoredFunction(PickledByName, sympy.Function):
    def stored_arguments(self) -> dict[str, object]:
        return {"parts": formulas(self.args)}

    @classmethod
    def from_stored(cls, **arguments: Any) -> Expr:
        return cls(*check_expressions(arguments["parts"]))


def _superscript(exponent: str | None) -> str:
    return f"^{{{exponent}}}" if exponent else ""


@stored_as("Derivation.Gamma")
class Gamma(_StoredFunction):
    """Euler's Gamma function, until `cancelled` has seen it."""

    def doit(self, **hints: object) -> Expr:
        return sympy.gamma(*self.args)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        name = r"\Gamma" + _superscript(exp)
        return rf"{name}\left({printer._print(self.args[0])}\right)"


@stored_as("Derivation.Beta")
class Beta(_StoredFunction):
    """The integral of r^(p - 1) (1 - r)^(q - 1) over [0, 1]."""

    def doit(self, **hints: object) -> Expr:
        return sympy.beta(*self.args).rewrite(sympy.gamma)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        p, q = map(printer._print, self.args)
        return rf"B\left({p}, {q}\right)" + _superscript(exp)


@stored_as("Derivation.Tricomi")
class Tricomi(_StoredFunction):
    """U(a, b, z), which SymPy knows only as a Meijer G-function."""

    def doit(self, **hints: object) -> Expr:
        a, b, z = operands(self)
        scale = sympy.gamma(a) * sympy.gamma(a - b + 1)
        return sympy.meijerg([[1 - a], []], [[0, 1 - b], []], z) / scale

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        arguments = ", ".join(map(printer._print, self.args))
        return rf"U\left({arguments}\right)" + _superscript(exp)


@stored_as("Derivation.Gegenbauer")
class Gegenbauer(_StoredFunction):
    """C_l^(alpha)(t), up to a constant factor: at alpha = 0 it is Chebyshev's polynomial."""

    def doit(self, **hints: object) -> Expr:
        l, alpha, t = self.args
        return sympy.gegenbauer(l, alpha, t) if alpha else sympy.chebyshevt(l, t)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        l, alpha, t = map(printer._print, self.args)
        return rf"C_{{{l}}}^{{({alpha})}}\left({t}\right)" + _superscript(exp)


def in_gammas(expression: Expr) -> Expr:
    """Apply B(p, q) = Gamma(p) Gamma(q) / Gamma(p + q)."""
    return with_calls_replaced(
        expression, Beta, lambda p, q: Gamma(p) * Gamma(q) / Gamma(sympy.expand(p + q))
    )


def cancelled(expression: Expr) -> Expr:
    """Apply Gamma(z + 1) = z Gamma(z) wherever two arguments differ by a whole number.

    The result is factored, and has SymPy's Gamma function in place of the one here.
    """
    bases: list[Expr] = []  # the arguments to which the others are reduced
    reductions = {}
    for gamma in sorted(expression.atoms(Gamma), key=_by_constant_term):
        (z,) = operands(gamma)
        base = next((base for base in bases if _is_few_steps(z - base)), None)
        if base is None:
            base = z
            bases.append(z)
        steps = range(sympy.expand(z - base))
        reductions[gamma] = Gamma(base) * sympy.Mul(*(base + i for i in steps))
    reduced = factored(expression.xreplace(reductions))
    return sympy.powsimp(with_calls_replaced(reduced, Gamma, sympy.gamma), deep=False)


def _by_constant_term(gamma: Gamma) -> tuple[Expr, str]:
    """An order in which Gamma(z) comes before Gamma(z + 1). The text breaks ties."""
    (z,) = operands(gamma)
    constant, _ = z.as_coeff_Add()
    return constant, str(gamma)


def _is_few_steps(difference: Expr) -> bool:
    gap = sympy.expand(difference)
    return bool(gap.is_Integer and gap <= _LONGEST_PRODUCT)
