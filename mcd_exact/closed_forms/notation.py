# mypy: ignore-errors
"""Formulas as plain text, the way they are written on a blackboard."""

import itertools
import re
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

WIDTH = 88
_LETTERS = {"alpha": "α", "lambda": "λ"}


class _Blackboard(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Any) -> str:
        return _LETTERS.get(symbol.name) or str(symbol.name)

    def _print_Pi(self, _: Any) -> str:
        return "π"

    def _print_Infinity(self, _: Any) -> str:
        return "∞"

    def _print_Exp1(self, _: Any) -> str:
        return "e"

    def _print_Function(self, call: Any) -> str:
        arguments = list(map(self._print, call.args))
        forms = {
            "Gamma": "Γ({})",
            "gamma": "Γ({})",
            "Beta": "B({}, {})",
            "Tricomi": "U({}, {}, {})",
            "Gegenbauer": "C_{}^({})({})",
        }
        if call.func is sympy.FallingFactorial:
            x, count = call.args
            return f"(Γ({self._print(x + 1)})/Γ({self._print(x - count + 1)}))"
        form = forms.get(type(call).__name__)
        return form.format(*arguments) if form else str(super()._print_Function(call))

    def _print_Derivative(self, derivative: Any) -> str:
        function, primes = derivative.expr, "'" * derivative.derivative_count
        return f"{function.func}{primes}({self._print(function.args[0])})"

    def _print_Integral(self, integral: Any) -> str:
        variable, low, high = map(self._print, integral.limits[0])
        body = self.parenthesize(integral.function, PRECEDENCE["Mul"], strict=True)
        return f"∫[{low}, {high}] {body} d{variable}"

    def _print_Sum(self, total: Any) -> str:
        variable, low, high = map(self._print, total.limits[0])
        return f"Σ[{variable} = {low}, {high}] {self._print(total.function)}"

    def parenthesize(self, item: Any, level: int, strict: bool = False) -> str:
        if isinstance(item, sympy.Integral | sympy.Sum):
            return f"({self._print(item)})"
        return str(super().parenthesize(item, level, strict))


def written(expression: Any) -> str:
    """
    >>> t = sympy.Symbol("t")
    >>> written(sympy.Integral(3 * t**2, (t, 0, 1)))
    '∫[0, 1] 3 t^2 dt'
    """
    text = str(_Blackboard().doprint(expression)).replace("**", "^")
    return re.sub(r"\*(?=\d)", " · ", text).replace("*", " ")


def equation(left: str, expression: Any, indent: int) -> list[str]:
    """Lines within `WIDTH`. A long quotient breaks at its bar, and a sum at its signs."""
    head = " " * indent + f"{left} = "
    pieces, room = [written(expression)], WIDTH - len(head)
    if len(pieces[0]) > room:
        top, bottom = sympy.fraction(expression, exact=True)
        pieces = _terms(top, room, "", bracketed=bottom != 1)
        pieces += _terms(bottom, room, "/ ", bracketed=True) if bottom != 1 else []
    lines = [line for piece in pieces for line in _wrapped(piece, room)]
    return [head + lines[0], *(" " * len(head) + line for line in lines[1:])]


def _wrapped(text: str, room: int) -> list[str]:
    """Broken within the fewest brackets, and before a sign where there is one."""
    depths = list(itertools.accumulate((c in "([") - (c in ")]") for c in text))
    lines, start = [], 0
    while len(text) - start > room:
        spaces = [i for i in range(start + room // 3, start + room + 1) if text[i] == " "]
        if not spaces:
            break
        end = min(spaces, key=lambda i: (depths[i], text[i + 1] not in "+-", -i))
        lines.append(text[start:end])
        start = end + 1
    return [*lines, text[start:]]


def _terms(expression: Any, room: int, before: str, bracketed: bool) -> list[str]:
    first, *rest = [written(expression)]
    if expression.is_Add and len(first) + 4 > room:
        first, *rest = map(written, expression.as_ordered_terms())
    pieces = [first, *(f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in rest)]
    if bracketed and (expression.is_Add or (before and expression.is_Mul)):
        pieces[0] = f"({pieces[0]}"
        pieces[-1] += ")"
    return [before + pieces[0], *pieces[1:]]
