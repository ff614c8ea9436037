"""The monomials of degree at most d, in the graded order 1, x1, x2, x1^2, x1 x2, x2^2, ..."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics import limits
from mcd_exact.polynomials import sizes


def count(n: int, degree: int) -> int:
    """The dimension of the polynomials of degree at most `degree` in `n` variables."""
    return math.comb(degree + n, n) if degree >= 0 else 0


def check_listing(n: int, degree: int, rows: int) -> None:
    """Refuse so many rows of exponents, with the shorter lists that they are built from."""
    limits.check_memory(rows * n * (n // (degree + 1) + 4), 53)


@lru_cache(maxsize=128)
def exponents(n: int, degree: int) -> Array:
    """One row for each monomial. The rows for a lower degree come first."""
    if n == 0:
        return np.zeros((1, 0), dtype=np.int64)
    check_listing(n, degree, count(n, degree))
    tails = exponents(n - 1, degree)
    totals = tails.sum(axis=1)
    ends = [count(n - 1, total) for total in range(degree + 1)]
    return np.concatenate(
        [np.column_stack([total - totals[:end], tails[:end]]) for total, end in enumerate(ends)]
    )


def position(rows: Array) -> Array:
    """Where each row of exponents (the last axis) stands in `exponents`."""
    n = rows.shape[-1]
    index = np.zeros(rows.shape[:-1], dtype=np.int64)
    tail = np.zeros_like(index)
    for i in range(1, n + 1):
        tail = tail + rows[..., n - i]
        below = np.array([count(i, total - 1) for total in range(int(tail.max(initial=0)) + 1)])
        index += below[tail]
    return index


def unit(n: int, i: int, power: int = 1) -> tuple[int, ...]:
    """The exponents of x_i^power, counting from 0."""
    return tuple(power * (j == i) for j in range(n))


def values(rows: Array, x: Sequence[Any], ctx: Arithmetic) -> Array:
    """The monomials `rows` at x. Coordinates may be arrays, which add an axis."""
    return products([ctx.powers(t, int(column.max())) for t, column in zip(x, rows.T)], rows)


def check_products(factors: Sequence[Array], rows: Array, copies: int = 1) -> None:
    """Refuse so many `copies` of the table of `products`, if they would not fit."""
    entries = len(rows) * math.prod(factors[0].shape[1:])
    if factors[0].dtype == object and entries > sizes.LARGE:
        sample = _products(factors, rows[sizes.sample_places(len(rows))])
        limits.check_bytes(copies * entries * limits.object_bytes(sizes.mean_bits(sample)))


def products(factors: Sequence[Array], rows: Array) -> Array:
    """For each row of indices, the product over i of factors[i][row[i]]."""
    check_products(factors, rows)
    return _products(factors, rows)


def _products(factors: Sequence[Array], rows: Array) -> Array:
    if len(factors) > 2 and factors[0].ndim > 1:  # many points: share the leading factors' products
        heads, head_of = np.unique(rows[:, :-1], axis=0, return_inverse=True)
        factors = [_products(factors[:-1], heads), factors[-1]]
        rows = np.column_stack([head_of.ravel(), rows[:, -1]])
    result: Array = factors[0][rows[:, 0]]
    for factor, column in zip(factors[1:], rows.T[1:]):
        result *= factor[column]
    return result


def name(row: Sequence[int]) -> str:
    """
    >>> name((2, 0, 1)), name((0, 0))
    ('x1^2*x3', '1')
    """
    parts = [f"x{i + 1}" + (f"^{k}" if k > 1 else "") for i, k in enumerate(row) if k]
    return "*".join(parts) or "1"


def not_divisible(rows: Array, leading: Sequence[Sequence[int]]) -> Array:
    """The rows that no monomial of `leading` divides."""
    for divisor in leading:
        rows = rows[(rows < divisor).any(axis=1)]
    return rows
