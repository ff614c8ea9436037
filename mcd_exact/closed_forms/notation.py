# SymPy's printers have no annotations.
# mypy: allow-untyped-calls
"""Formulas as plain text, the way they are written on a blackboard."""

import itertools
import re

import sympy
from sympy import Basic, Expr
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from mcd_exact.closed_forms.algebra import operands

WIDTH = 88  # characters in a line of a derivation
_ROOM_FOR_BRACKETS = len("/ ()")  # what a denominator may gain around it

_LETTERS = {"alpha": "α", "lambda": "λ"}
_FUNCTION_TEMPLATES = {
    "Gamma": "Γ({})",
    "gamma": "Γ({})",
    "Beta": "B({}, {})",
    "Tricomi": "U({}, {}, {})",
    "Gegenbauer": "C_{}^({})({})",
}


class _Blackboard(StrPrinter):
    """SymPy calls `_print_X` for an object of the class X."""

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return _LETTERS.get(symbol.name) or str(symbol.name)

    def _print_Pi(self, _: Expr) -> str:
        return "π"

    def _print_Infinity(self, _: Expr) -> str:
        return "∞"

    def _print_Exp1(self, _: Expr) -> str:
        return "e"

    def _print_Function(self, call: sympy.Function) -> str:
        if call.func is sympy.FallingFactorial:
            x, count = operands(call)
            return f"(Γ({self._print(x + 1)})/Γ({self._print(x - count + 1)}))"
        template = _FUNCTION_TEMPLATES.get(type(call).__name__)
        if template is None:
            return str(super()._print_Function(call))
        return template.format(*map(self._print, call.args))

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        function = derivative.expr
        primes = "'" * derivative.derivative_count
        return f"{function.func}{primes}({self._print(function.args[0])})"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        variable, low, high = map(self._print, integral.limits[0])
        body = self.parenthesize(integral.function, PRECEDENCE["Mul"], strict=True)
        return f"∫[{low}, {high}] {body} d{variable}"

    def _print_Sum(self, total: sympy.Sum) -> str:
        variable, low, high = map(self._print, total.limits[0])
        return f"Σ[{variable} = {low}, {high}] {self._print(total.function)}"

    def parenthesize(self, item: Basic, level: int, strict: bool = False) -> str:
        if isinstance(item, sympy.Integral | sympy.Sum):
            return f"({self._print(item)})"
        return str(super().parenthesize(item, level, strict))


def written(expression: Basic) -> str:
    """The expression on one line, with a space for a product, or a dot before a digit.

    >>> t = sympy.Symbol("t")
    >>> written(sympy.Integral(3 * t**2, (t, 0, 1)))
    '∫[0, 1] 3 t^2 dt'
    """
    text = str(_Blackboard().doprint(expression)).replace("**", "^")
    return re.sub(r"\*(?=\d)", " · ", text).replace("*", " ")


def equation(left: str, expression: Expr, indent: int) -> list[str]:
    """Lines within `WIDTH`. A long quotient breaks at its bar, and a sum at its signs."""
    head = " " * indent + f"{left} = "
    room = WIDTH - len(head)
    pieces = [written(expression)]
    if len(pieces[0]) > room:
        pieces = _broken_at_bar(expression, room)
    first, *others = (line for piece in pieces for line in _wrapped(piece, room))
    return [head + first, *(" " * len(head) + line for line in others)]


def _broken_at_bar(expression: Expr, room: int) -> list[str]:
    numerator, denominator = sympy.fraction(expression, exact=True)
    above = _broken_at_signs(numerator, room)
    if denominator == 1:
        return above
    below = _broken_at_signs(denominator, room)
    if numerator.is_Add:
        above = _bracketed(above)
    if denominator.is_Add or denominator.is_Mul:
        below = _bracketed(below)
    return [*above, f"/ {below[0]}", *below[1:]]


def _broken_at_signs(expression: Expr, room: int) -> list[str]:
    """A piece for each term of a sum that does not fit, and else one piece."""
    text = written(expression)
    if not expression.is_Add or len(text) + _ROOM_FOR_BRACKETS <= room:
        return [text]
    first, *others = map(written, expression.as_ordered_terms())
    return [first, *(f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in others)]


def _bracketed(pieces: list[str]) -> list[str]:
    opened = [f"({pieces[0]}", *pieces[1:]]
    return [*opened[:-1], f"{opened[-1]})"]


def _wrapped(text: str, room: int) -> list[str]:
    """Break at spaces: within the fewest brackets, then before a sign, then as late as possible."""
    depths = list(itertools.accumulate((char in "([") - (char in ")]") for char in text))

    def badness(space: int) -> tuple[int, bool, int]:
        return depths[space], text[space + 1] not in "+-", -space

    shortest_line = room // 3
    lines = []
    start = 0
    while len(text) - start > room:
        spaces = [i for i in range(start + shortest_line, start + room + 1) if text[i] == " "]
        if not spaces:
            break
        end = min(spaces, key=badness)
        lines.append(text[start:end])
        start = end + 1
    return [*lines, text[start:]]
