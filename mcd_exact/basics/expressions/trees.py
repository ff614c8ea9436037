"""The tree of an expression, and what can be read from its form alone.

A tree is a tuple: the kind of its root, followed by the operands.

    ("number", fraction)            a rational constant
    ("pi",)
    ("x", i)                        the variable x_(i+1)
    ("sum", tree, ...)
    ("product", tree, ...)
    ("power", tree, integer)        a whole power; the exponent -1 makes a division
    ("real power", tree, tree)      any other power, of a positive base
    (name, tree)                    one of `FUNCTIONS`
    ("gamma", tree)                 Euler's function, in the masses of weights; no user can write it
    ("constant", function)          the number `function(ctx)`, in any arithmetic `ctx`; the
                                    parser makes none of these
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Literal, TypeAlias, cast, get_args

from mcd_exact.basics.protocols import Number

FunctionName = Literal["exp", "log", "sin", "cos", "sqrt", "abs"]
FUNCTIONS: tuple[FunctionName, ...] = get_args(FunctionName)

_Sum: TypeAlias = tuple[Literal["sum"], *tuple["Tree", ...]]
_Product: TypeAlias = tuple[Literal["product"], *tuple["Tree", ...]]
Tree: TypeAlias = (
    tuple[Literal["number"], Fraction]
    | tuple[Literal["pi"]]
    | tuple[Literal["x"], int]
    | _Sum
    | _Product
    | tuple[Literal["power"], "Tree", int]
    | tuple[Literal["real power"], "Tree", "Tree"]
    | tuple[FunctionName | Literal["gamma"], "Tree"]
    | tuple[Literal["constant"], Callable[..., Number]]
)

_EVEN = 0
_ODD = 1
_PARITY_AT_ODD_ARGUMENT = {"sin": _ODD, "cos": _EVEN, "abs": _EVEN}


def number(value: Fraction | int) -> Tree:
    """The tree of a rational constant."""
    return ("number", Fraction(value))


def sum_tree(*terms: Tree) -> Tree:
    node: _Sum = ("sum", *terms)
    return node


def product_tree(*factors: Tree) -> Tree:
    node: _Product = ("product", *factors)
    return node


def subtrees(tree: Tree) -> list[Tree]:
    """The operands of the root that are trees themselves."""
    return [operand for operand in tree if isinstance(operand, tuple)]


def mapped(function: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """The tree with the same root, and with `function` applied to each of its `subtrees`."""
    parts = tuple(function(part) if isinstance(part, tuple) else part for part in tree)
    return cast(Tree, parts)


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, children before parents."""
    for operand in subtrees(tree):
        yield from walk(operand)
    yield tree


def variables_in(tree: Tree) -> set[int]:
    """The indices, from 0, of the variables that occur."""
    return {node[1] for node in walk(tree) if node[0] == "x"}


def substituted(tree: Tree, old: Tree, new: Tree) -> Tree:
    """The tree with `new` in place of every occurrence of `old`."""
    if tree == old:
        return new
    return mapped(lambda operand: substituted(operand, old, new), tree)


def parity(tree: Tree) -> int | None:
    """0 if the form shows that x -> -x changes nothing, and 1 if it changes only the sign.

    None if it shows neither.
    """
    kind = tree[0]
    if kind == "x":
        return _ODD
    parities = [parity(operand) for operand in subtrees(tree)]
    if None in parities:
        return None
    if _ODD not in parities:
        return _EVEN
    if kind == "product":
        return parities.count(_ODD) % 2
    if tree[0] == "power":
        return tree[2] % 2
    if kind == "sum":
        return None if _EVEN in parities else _ODD
    return _PARITY_AT_ODD_ARGUMENT.get(kind)


def polynomial_degree(tree: Tree) -> int | None:
    """The total degree before any terms cancel, or None if it is no polynomial with rationals."""
    kind = tree[0]
    operands = subtrees(tree)
    if kind == "number":
        return 0
    if kind == "x":
        return 1
    if tree[0] == "power":
        _, base, exponent = tree
        base_degree = polynomial_degree(base)
        return None if base_degree is None or exponent < 0 else base_degree * exponent
    if kind not in ("sum", "product"):
        return None
    degrees = [degree for degree in map(polynomial_degree, operands) if degree is not None]
    if len(degrees) < len(operands):
        return None
    return max(degrees) if kind == "sum" else sum(degrees)


def most_terms(polynomial: Tree) -> int:
    """A bound on the number of a polynomial's terms, found without expanding it."""
    kind = polynomial[0]
    operands = subtrees(polynomial)
    if kind in ("number", "x"):
        return 1
    if polynomial[0] == "power":
        _, base, exponent = polynomial
        expanded_terms = math.comb(most_terms(base) + exponent - 1, exponent)  # the multinomials
    elif kind == "sum":
        expanded_terms = sum(map(most_terms, operands))
    else:
        expanded_terms = math.prod(map(most_terms, operands))
    variable_count = len(variables_in(polynomial))
    degree = polynomial_degree(polynomial) or 0
    all_monomials = math.comb(degree + variable_count, variable_count)
    return min(expanded_terms, all_monomials)
