"""The value of a tree, in any arithmetic."""

import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from mcd_exact.basics.expressions.trees import Tree

if TYPE_CHECKING:
    import sympy

# Whatever has + - * and /: a number, an array, a polynomial or an expression of SymPy.
Operand = TypeVar("Operand")
Constant_co = TypeVar("Constant_co", covariant=True)


class Functions(Protocol):
    """What evaluation asks of an arithmetic, beyond + - * /.

    The arithmetics have no type of number in common: some compute with formulas or polynomials.
    """

    def number(self, value: Fraction | int) -> Any: ...
    def function(self, name: str, argument: Any, /) -> Any: ...
    @property
    def pi(self) -> Any: ...


class FunctionsOf(Functions, Protocol[Constant_co]):
    """The same, with the type of its constants known."""

    def number(self, value: Fraction | int) -> Constant_co: ...


class Symbolic:
    """The arithmetic in which a tree evaluates to a SymPy expression, with no text in between."""

    exact = True

    def __init__(self) -> None:
        import sympy

        self.sympy = sympy
        self.pi: sympy.Expr = sympy.pi

    def number(self, value: Fraction | int) -> "sympy.Expr":
        rational: sympy.Expr = self.sympy.Rational(value.numerator, value.denominator)
        return rational

    def function(self, name: str, argument: "sympy.Expr") -> "sympy.Expr":
        image: sympy.Expr = getattr(self.sympy, "Abs" if name == "abs" else name)(argument)
        return image


def power(base: Operand, exponent: int) -> Operand:
    """base^exponent by squaring. Arb's own power is NaN on a ball that contains 0."""
    result: Operand = _power(base, exponent)
    return result


def _power(base: Any, exponent: int) -> Any:
    if exponent < 0:
        return 1 / _power(base, -exponent)
    if exponent == 0:
        return base * 0 + 1  # a 1 with the type and the shape of the base
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


@overload
def evaluate(tree: Tree, x: tuple[()], ctx: FunctionsOf[Operand]) -> Operand: ...
@overload
def evaluate(tree: Tree, x: Sequence[Operand], ctx: Functions) -> Operand: ...
def evaluate(tree: Tree, x: Sequence[object], ctx: Functions) -> Any:
    """The value of the tree at the point x, in the arithmetic `ctx`.

    Each coordinate may be an array, for many points at once. A tree without variables needs no
    coordinates, and gives a single number even if they are arrays.
    """
    if tree[0] == "number":
        return ctx.number(tree[1])
    if tree[0] == "x":
        return x[tree[1]]
    if tree[0] == "pi":
        return ctx.pi
    if tree[0] == "constant":
        return tree[1](ctx)
    if tree[0] == "power":
        _, base, exponent = tree
        return _power(evaluate(base, x, ctx), exponent)
    kind = tree[0]
    values = [evaluate(operand, x, ctx) for operand in tree[1:]]
    if kind == "real power":
        return ctx.function("exp", ctx.function("log", values[0]) * values[1])
    if kind == "sum":
        return reduce(operator.add, values)
    if kind == "product":
        return reduce(operator.mul, values)
    return ctx.function(kind, values[0])
