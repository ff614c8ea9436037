"""Reading an answer to an exercise, in whatever form it comes. Text is parsed, and never run."""

import ast
import operator
import re
from fractions import Fraction

import numpy as np
import sympy

from mcd_exact import Derivation, Value

OPERATIONS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log}
GREATEST_EXPONENT = 1000  # far more than an answer needs; 9^9^9 would stall the notebook
SPELLINGS = str.maketrans({"^": "**", "²": "**2", "³": "**3", "%": "/100", "\N{MINUS SIGN}": "-"})
# Between a number or a closing bracket, and a name or an opening one. The e of 1e-3 is no name.
IMPLIED_PRODUCT = re.compile(r"(?<=[\d)])\s*(?=[a-z(])(?!e[-+]?\d)")


class WrongKindError(Exception):
    """The answer is not of the kind that the exercise asks for. The message says what to give."""


def as_python(text):
    """A formula as it is written by hand, such as "K = d² + 2d + 1", in Python's syntax."""
    right_side = text.rpartition("=")[2]
    return IMPLIED_PRODUCT.sub("*", right_side.translate(SPELLINGS)).strip()


def parsed(node):
    """The SymPy expression for a piece of Python's syntax tree."""
    match node:
        case ast.Constant(int() | float() as constant):
            return sympy.Rational(repr(constant))
        case ast.Name(name):
            return sympy.pi if name == "pi" else sympy.Symbol(name)
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATIONS:
            return OPERATIONS[type(sign)](parsed(operand))
        case ast.BinOp(left, sign, right) if type(sign) in OPERATIONS:
            left, right = parsed(left), parsed(right)
            if isinstance(sign, ast.Pow) and right.is_number and abs(right) > GREATEST_EXPONENT:
                raise ValueError("the exponent is too large")
            return OPERATIONS[type(sign)](left, right)
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            return FUNCTIONS[name](parsed(argument))
    raise ValueError("not a formula")


def expression(answer):
    """A number or a formula as SymPy's. A `Value` counts as its midpoint."""
    if isinstance(answer, np.ndarray):
        answer = answer.ravel().tolist()
    if isinstance(answer, list | tuple) and len(answer) == 1:
        (answer,) = answer
    if isinstance(answer, Derivation):
        return answer.expression
    if isinstance(answer, Value):
        answer = answer.midpoint
    if isinstance(answer, sympy.Expr):
        return answer
    try:
        if isinstance(answer, str):
            return parsed(ast.parse(as_python(answer), mode="eval").body)
        if isinstance(answer, int | Fraction) and not isinstance(answer, bool):
            return sympy.Rational(answer)
        if not isinstance(answer, bool | np.bool_ | complex):
            return sympy.Rational(repr(float(answer)))
    except (SyntaxError, TypeError, ValueError):
        pass
    raise WrongKindError(
        f'{answer!r:.60} is not a number or a formula. Those look like 0.25, "1/4" or "3*k^2 + 1".'
    )


def number(answer):
    """As a fraction. An irrational number is rounded to 30 digits."""
    given = expression(answer)
    if not (given.is_number and given.is_real):
        raise WrongKindError(f"This exercise asks for a finite real number, and you gave {answer}.")
    return Fraction(str(given if given.is_Rational else given.evalf(30)))


def whole_number(answer):
    given = number(answer)
    if given.denominator != 1 or given < 0:
        raise WrongKindError(f"This exercise asks for one of 0, 1, 2, ..., and you gave {given}.")
    return int(given)


def expression_in(answer, letter):
    """As SymPy's formula in one letter. It may be given as a Python function."""
    if callable(answer) and not isinstance(answer, sympy.Basic):
        try:
            answer = answer(sympy.Symbol(letter))
        except TypeError:
            raise WrongKindError(f"Give a formula in {letter}, as text or in SymPy.") from None
    given = expression(answer)
    if len(given.free_symbols) > 1:
        raise WrongKindError(f"Give a formula in {letter} alone. You gave {given}.")
    return given


def formula(answer, letter):
    """As a function from whole numbers to SymPy's numbers."""
    given = expression_in(answer, letter)
    return lambda value: given.subs(dict.fromkeys(given.free_symbols, value))
