"""Linear functionals on polynomials, held as tables of their values on the monomials.

Integration against a measure is one, and so is the paper's l for a mollifier.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Terms
from mcd_exact.polynomials import monomials


@lru_cache(maxsize=256)
def _shifted(degree: int, by: tuple[int, ...]) -> Array:
    return monomials.position(monomials.exponents(len(by), degree) + np.array(by))


def degree_of(terms: Terms) -> int:
    return max(map(sum, terms), default=0)


@dataclass(frozen=True)
class Functional:
    """`values[i]` is the value on monomial i. Further axes hold several functionals at once."""

    n: int
    degree: int
    values: Array

    def __getitem__(self, rows: Array) -> Array:
        """The values on the monomials with the exponents `rows`."""
        picked: Array = self.values[monomials.position(rows)]
        return picked

    def __add__(self, other: "Functional") -> "Functional":
        return Functional(self.n, self.degree, self.values + other.values)

    def __sub__(self, other: "Functional") -> "Functional":
        return Functional(self.n, self.degree, self.values - other.values)

    def scaled(self, factor: Any) -> "Functional":
        return Functional(self.n, self.degree, self.values * factor)

    def truncated(self, degree: int) -> "Functional":
        return Functional(self.n, degree, self.values[: monomials.count(self.n, degree)])

    def times(self, terms: Terms, degree: int) -> "Functional":
        """The functional p -> self(q p) up to `degree`, for the polynomial q of `terms`."""
        size = monomials.count(self.n, degree)
        total = None
        for by, coefficient in terms.items():
            if self.n == 1 or not any(by):
                part = self.values[sum(by) : sum(by) + size]
            else:  # a few table sizes serve all the degrees
                part = self.values[_shifted(degree + -degree % (1 + 16 // self.n**2), by)[:size]]
            if not (isinstance(coefficient, int) and coefficient == 1):
                part = part * coefficient
            total = part if total is None else total + part
        assert total is not None
        return Functional(self.n, degree, total)

    def marginal(self, kept: Sequence[int]) -> "Functional":
        """The restriction to polynomials in the variables `kept`."""
        if len(kept) == self.n:
            return self
        own = monomials.exponents(len(kept), self.degree)
        rows = np.zeros((len(own), self.n), dtype=np.int64)
        rows[:, list(kept)] = own
        return Functional(len(kept), self.degree, self[rows])

    def gram(self, rows: Array) -> Array:
        """The values on the products of two monomials of `rows`: a moment matrix."""
        return np.array([self[rows + row] for row in rows])

    def mapped(self, matrix: Sequence[Sequence[Any]], offset: Sequence[Any]) -> "Functional":
        """The push-forward under y -> matrix y + offset. An entry None is known to be 0."""
        n = self.n
        forms = [
            {
                **{monomials.unit(n, j): c for j, c in enumerate(row) if c is not None},
                **({} if shift is None else {(0,) * n: shift}),
            }
            for row, shift in zip(matrix, offset)
        ]

        def expand(table: Functional, variables: list[int], i: int) -> Iterable[Any]:
            if i == n:
                yield table.values[0]
                return
            kept = variables_of(forms[i:])
            table = table.marginal([variables.index(j) for j in kept])
            form = restricted(forms[i], kept)
            while True:
                yield from expand(table, kept, i + 1)
                if table.degree == 0:
                    return
                table = table.times(form, table.degree - 1)

        values = np.empty_like(self.values)
        order = np.lexsort(monomials.exponents(n, self.degree).T[::-1])
        for place, value in zip(order, expand(self, list(range(n)), 0)):
            values[place] = value
        return Functional(n, self.degree, values)


def variables_of(polynomials: Iterable[Terms]) -> list[int]:
    return sorted({i for terms in polynomials for by in terms for i, k in enumerate(by) if k})


def restricted(terms: Terms, variables: Sequence[int]) -> Terms:
    """A polynomial that uses only `variables`, written in those alone."""
    return {tuple(by[i] for i in variables): c for by, c in terms.items()}


def tensor_product(factors: Sequence[Functional]) -> Functional:
    """The functional of independent blocks of coordinates."""
    n, degree = sum(factor.n for factor in factors), factors[0].degree
    blocks = np.split(monomials.exponents(n, degree), np.cumsum([f.n for f in factors])[:-1], 1)
    rows = np.column_stack([monomials.position(block) for block in blocks])
    return Functional(n, degree, monomials.products([f.values for f in factors], rows))


def evaluation(x: Sequence[Any], degree: int, ctx: Arithmetic) -> Functional:
    return Functional(len(x), degree, monomials.values(monomials.exponents(len(x), degree), x, ctx))


def weighted_sum(x: Array, weights: Array, degree: int, ctx: Arithmetic) -> Functional:
    """The functional of point masses: `x` has a row for each coordinate, a column for each mass.

    The sum over the points is a matrix product, of the monomials in all coordinates but the last
    with the powers of the last. It runs in bands, so that little is computed above `degree`.
    """
    n = len(x)
    # The powers and the monomials at each point are held as arrays, and again as matrices.
    per_point = degree + 1 + monomials.count(n - 1, degree)
    limits.check_memory(2 * per_point * len(weights), ctx.bits)
    last = ctx.powers(x[-1], degree)
    heads = monomials.exponents(n - 1, degree)
    left = ctx.full((len(heads), len(weights)), 0)
    left[0] = weights
    for i, head in enumerate(heads[1:], 1):
        j = int(np.flatnonzero(head)[0])
        left[i] = left[monomials.position(head - monomials.unit(n - 1, j))] * x[j]
    table = ctx.full((len(heads), degree + 1), 0)
    band = degree // 3 + 1
    for low in range(0, degree + 1 if n > 1 else 1, band):
        block = slice(monomials.count(n - 1, low - 1), monomials.count(n - 1, low + band - 1))
        table[block, : degree + 1 - low] = ctx.product(left[block], last[: degree + 1 - low].T)
    rows = monomials.exponents(n, degree)
    return Functional(n, degree, table[monomials.position(rows[:, :-1]), rows[:, -1]])
