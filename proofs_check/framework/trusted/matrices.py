"""Matrix expressions as terms: entry by entry if they are small, and otherwise as sums of words."""

from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

import sympy

from proofs_check.framework.trusted.terms import ONE, NotCovered, Term, Variable, add

LONGEST_POWER = 8  # of a matrix, that is multiplied out
WORD_MARK = "an entry of "  # begins the name of a variable that is not free to take any value

Scalar = Callable[[sympy.Basic], Term]


def entries(matrix: sympy.Basic, scalar: Scalar) -> list[Term]:
    """All of them, with a variable for each entry of a MatrixSymbol."""
    if not isinstance(matrix, sympy.MatrixExpr):
        raise NotCovered(f"the matrix {type(matrix).__name__}")
    explicit = matrix.as_explicit()
    elements = explicit.atoms(sympy.matrices.expressions.matexpr.MatrixElement)
    if not all(isinstance(element.parent, sympy.MatrixSymbol) for element in elements):
        raise NotCovered("an entry of this matrix")
    symbols = {element: sympy.Symbol(str(element)) for element in elements}
    return [scalar(entry.xreplace(symbols)) for entry in explicit]


class _Letter(NamedTuple):
    matrix: sympy.MatrixSymbol
    transposed: bool = False
    inverted: bool = False


_Word = tuple[_Letter, ...]
_Sum = list[tuple[Term, _Word]]


def any_entry(matrix: sympy.Basic, scalar: Scalar, invertible: Collection[sympy.Basic]) -> Term:
    """The entry in an arbitrary place, with a variable for that entry of each product."""

    def words(node: sympy.Basic) -> _Sum:
        if not getattr(node, "is_Matrix", False):
            return [(scalar(node), ())]
        if isinstance(node, sympy.MatrixSymbol):
            return [(ONE, (_Letter(node),))]
        if isinstance(node, sympy.Identity | sympy.ZeroMatrix):
            return [(ONE, ())] if isinstance(node, sympy.Identity) else []
        if isinstance(node, sympy.MatAdd):
            return [word for part in node.args for word in words(part)]
        if isinstance(node, sympy.MatMul):
            return reduce(_product, map(words, node.args))
        if isinstance(node, sympy.Transpose):
            return [(factor, _transposed(word)) for factor, word in words(node.arg)]
        if isinstance(node, sympy.Inverse):
            if node.arg not in invertible:
                raise NotCovered(
                    f"the inverse of {node.arg}, outside `identity` and `step`, which assume it"
                )
            return _inverse(words(node.arg))
        if isinstance(node, sympy.MatPow) and node.exp in range(1, LONGEST_POWER + 1):
            return reduce(_product, [words(node.base)] * int(node.exp))
        raise NotCovered(f"the matrix {type(node).__name__}")

    identity = f"I{getattr(matrix, 'shape', ())}"

    def entry(word: _Word) -> Variable:
        letters = (f"{m.name!r}{m.shape}{'^T' * t}{'^-1' * i}" for m, t, i in word)
        return Variable(f"{WORD_MARK}{' '.join(letters) or identity}")

    return add(*(factor * entry(word) for factor, word in words(matrix)))


def _product(first: _Sum, second: _Sum) -> _Sum:
    return [(a * b, _joined(left, right)) for a, left in first for b, right in second]


def _joined(left: _Word, right: _Word) -> _Word:
    while left and right and left[-1] == right[0]._replace(inverted=not right[0].inverted):
        left, right = left[:-1], right[1:]
    return left + right


def _transposed(word: _Word) -> _Word:
    return tuple(letter._replace(transposed=not letter.transposed) for letter in reversed(word))


def _inverse(total: _Sum) -> _Sum:
    """If a product of square matrices is invertible, so is each of them."""
    if len(total) != 1 or any(letter.matrix.rows != letter.matrix.cols for letter in total[0][1]):
        raise NotCovered("the inverse of a sum, or of a product of matrices that are not square")
    factor, word = total[0]
    inverse = tuple(letter._replace(inverted=not letter.inverted) for letter in reversed(word))
    return [(ONE / factor, inverse)]
