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
    ("constant", function)          the number `function(ctx)`, in any arithmetic `ctx`; the
                                    parser makes none of these
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

Tree = tuple[Any, ...]  # the types of the operands depend on the kind, as listed above

FUNCTIONS = ("exp", "log", "sin", "cos", "sqrt", "abs")

_EVEN = 0
_ODD = 1
_PARITY_AT_ODD_ARGUMENT = {"sin": _ODD, "cos": _EVEN, "abs": _EVEN}


def number(value: Fraction | int) -> Tree:
    """The tree of a rational constant."""
    return ("number", Fraction(value))


def walk(tree: Tree) -> Iterator[Tree]:
    """Every node, children before parents."""
    for operand in tree[1:]:
        if isinstance(operand, tuple):
            yield from walk(operand)
    yield tree


def variables_in(tree: Tree) -> set[int]:
    """The indices, from 0, of the variables that occur."""
    return {node[1] for node in walk(tree) if node[0] == "x"}


def substituted(tree: Tree, old: Tree, new: Tree) -> Tree:
    """The tree with `new` in place of every occurrence of `old`."""
    if tree == old:
        return new
    return tuple(substituted(part, old, new) if isinstance(part, tuple) else part for part in tree)


def parity(tree: Tree) -> int | None:
    """0 if the form shows that x -> -x changes nothing, and 1 if it changes only the sign.

    None if it shows neither.
    """
    kind = tree[0]
    if kind == "x":
        return _ODD
    parities = [parity(operand) for operand in tree[1:] if isinstance(operand, tuple)]
    if None in parities:
        return None
    if _ODD not in parities:
        return _EVEN
    if kind == "product":
        return parities.count(_ODD) % 2
    if kind == "power":
        return int(tree[2] % 2)
    if kind == "sum":
        return None if _EVEN in parities else _ODD
    return _PARITY_AT_ODD_ARGUMENT.get(kind)


def polynomial_degree(tree: Tree) -> int | None:
    """The total degree before any terms cancel, or None if it is no polynomial with rationals."""
    kind, *operands = tree
    if kind == "number":
        return 0
    if kind == "x":
        return 1
    if kind == "power":
        base, exponent = operands
        base_degree = polynomial_degree(base)
        return None if base_degree is None or exponent < 0 else base_degree * int(exponent)
    if kind not in ("sum", "product"):
        return None
    degrees = [degree for degree in map(polynomial_degree, operands) if degree is not None]
    if len(degrees) < len(operands):
        return None
    return max(degrees) if kind == "sum" else sum(degrees)


def most_terms(polynomial: Tree) -> int:
    """A bound on the number of a polynomial's terms, found without expanding it."""
    kind, *operands = polynomial
    if kind in ("number", "x"):
        return 1
    if kind == "power":
        base, exponent = operands
        expanded_terms = math.comb(most_terms(base) + exponent - 1, exponent)  # the multinomials
    elif kind == "sum":
        expanded_terms = sum(map(most_terms, operands))
    else:
        expanded_terms = math.prod(map(most_terms, operands))
    variable_count = len(variables_in(polynomial))
    degree = polynomial_degree(polynomial) or 0
    all_monomials = math.comb(degree + variable_count, variable_count)
    return min(expanded_terms, all_monomials)
