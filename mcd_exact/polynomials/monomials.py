"""The monomials of degree at most d, in the graded order 1, x1, x2, x1^2, x1 x2, x2^2, ...

A monomial in n variables is held as the row of its n exponents. Its position is its place in that
order, counted from 0, and does not depend on d.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray, Number
from mcd_exact.basics import limits
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.polynomials import sizes

_WORKING_COPIES = 4  # a heuristic allowance for a list of exponents and the arrays that build it


def count(n: int, degree: int) -> int:
    """The dimension of the polynomials of degree at most `degree` in `n` variables."""
    return math.comb(degree + n, n) if degree >= 0 else 0


def check_listing(n: int, degree: int, rows: int) -> None:
    """Refuse to list so many rows of exponents, if they would not fit in memory.

    The lists for fewer variables are built on the way. Together they have n / (degree + 1) times as
    many rows.
    """
    copies = n // (degree + 1) + _WORKING_COPIES
    limits.check_memory(rows * n * copies, FLOAT_BITS)


@lru_cache(maxsize=128)
def exponents(n: int, degree: int) -> IndexArray:
    """A row of exponents for each monomial, in order.

    >>> exponents(2, 2).tolist()
    [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]]
    """
    if n == 0:
        return np.zeros((1, 0), dtype=np.int64)
    check_listing(n, degree, count(n, degree))
    # A monomial is a tail, in x2, ..., xn, times the power of x1 that completes its degree.
    tails = exponents(n - 1, degree)
    tail_degrees = tails.sum(axis=1)
    layers = []
    for total in range(degree + 1):
        end = count(n - 1, total)
        layers.append(np.column_stack([total - tail_degrees[:end], tails[:end]]))
    return np.concatenate(layers)


def position(rows: IndexArray) -> IndexArray:
    """Where each row of exponents (the last axis) stands in `exponents`.

    Before a monomial come all those of lower degree, and then those of its degree whose tail, in
    x2, ..., xn, comes before its tail. So each tail adds the number of monomials below its degree.
    """
    n = rows.shape[-1]
    positions = np.zeros(rows.shape[:-1], dtype=np.int64)
    tail_degrees = np.zeros_like(positions)
    for length in range(1, n + 1):
        tail_degrees = tail_degrees + rows[..., n - length]
        highest = int(tail_degrees.max(initial=0))
        counts_below = np.array([count(length, total - 1) for total in range(highest + 1)])
        positions += counts_below[tail_degrees]
    return positions


def unit(n: int, i: int, power: int = 1) -> tuple[int, ...]:
    """The exponents of x_i^power, where i counts from 0."""
    return tuple(power if j == i else 0 for j in range(n))


def values(rows: IndexArray, x: Sequence[Number | Array], ctx: Arithmetic) -> Array:
    """The monomials `rows` at the point x. Coordinates may be arrays, which add an axis."""
    powers = [ctx.powers(coordinate, int(column.max())) for coordinate, column in zip(x, rows.T)]
    return products(powers, rows)


def check_products(factors: Sequence[Array], rows: IndexArray, copies: int = 1) -> None:
    """Refuse so many `copies` of the table of `products`, if they would not fit in memory."""
    entries = len(rows) * math.prod(factors[0].shape[1:])
    if factors[0].dtype == object and entries > sizes.LARGE:
        sample = _products(factors, rows[sizes.sample_places(len(rows))])
        limits.check_bytes(copies * entries * limits.object_bytes(sizes.mean_bits(sample)))


def products(factors: Sequence[Array], rows: IndexArray) -> Array:
    """For each row of indices, the product over i of factors[i][row[i]]."""
    check_products(factors, rows)
    return _products(factors, rows)


def _products(factors: Sequence[Array], rows: IndexArray) -> Array:
    at_many_points = factors[0].ndim > 1
    if len(factors) > 2 and at_many_points:
        # Rows that differ only in their last index share the product of the other factors.
        heads, head_of_row = np.unique(rows[:, :-1], axis=0, return_inverse=True)
        factors = [_products(factors[:-1], heads), factors[-1]]
        rows = np.column_stack([head_of_row.ravel(), rows[:, -1]])
    product: Array = factors[0][rows[:, 0]]
    for factor, column in zip(factors[1:], rows.T[1:]):
        product *= factor[column]
    return product


def name(row: Sequence[int]) -> str:
    """A monomial as users write it.

    >>> name((2, 0, 1)), name((0, 0))
    ('x1^2*x3', '1')
    """
    factors = []
    for i, exponent in enumerate(row, 1):
        if exponent:
            factors.append(f"x{i}^{exponent}" if exponent > 1 else f"x{i}")
    return "*".join(factors) or "1"


def not_divisible(rows: IndexArray, leading: Sequence[Sequence[int]]) -> IndexArray:
    """The rows that no monomial of `leading` divides."""
    for divisor in leading:
        rows = rows[(rows < divisor).any(axis=1)]
    return rows
