"""Users' expressions, such as the density "1 + x*y/2". Nothing here calls `eval`.

`parser` turns text into a tree, `trees` says what a tree is, `evaluation` computes its value in
any arithmetic, and `from_sympy` turns SymPy's expressions into text for the parser.
"""

from mcd_exact.basics.expressions.evaluation import Functions, Symbolic, evaluate, power
from mcd_exact.basics.expressions.expression import Expression, Terms
from mcd_exact.basics.expressions.from_sympy import has_symbols, is_sympy, text_of, with_symbols
from mcd_exact.basics.expressions.parser import parse
from mcd_exact.basics.expressions.trees import (
    FUNCTIONS,
    Tree,
    mapped,
    number,
    parity,
    polynomial_degree,
    product_tree,
    substituted,
    subtrees,
    sum_tree,
    variables_in,
    walk,
)

__all__ = [
    "FUNCTIONS",
    "Expression",
    "Functions",
    "Symbolic",
    "Terms",
    "Tree",
    "evaluate",
    "has_symbols",
    "is_sympy",
    "mapped",
    "number",
    "parity",
    "parse",
    "polynomial_degree",
    "power",
    "product_tree",
    "substituted",
    "subtrees",
    "sum_tree",
    "text_of",
    "variables_in",
    "walk",
    "with_symbols",
]
