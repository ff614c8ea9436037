"""Families of polynomials in one variable, and the exact change from one to another."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array
from mcd_exact.basics import limits

# For each k, the numbers up and down of the recurrence y p_k = up p_(k+1) + down p_(k-1), where
# p_0 = 1 and p_(-1) = 0.
Family = Callable[[int], tuple[fmpq, fmpq]]

_HALF = fmpq(1, 2)


class Move(NamedTuple):
    """The map from y to scale * y + shift."""

    scale: fmpq
    shift: fmpq


UNMOVED = Move(fmpq(1), fmpq(0))


def powers(k: int) -> tuple[fmpq, fmpq]:
    """y^k."""
    return fmpq(1), fmpq(0)


def chebyshev_t(k: int) -> tuple[fmpq, fmpq]:
    """T_k(cos theta) = cos(k theta)."""
    return (_HALF, _HALF) if k else (fmpq(1), fmpq(0))


def chebyshev_u(k: int) -> tuple[fmpq, fmpq]:
    """U_k(cos theta) = sin((k + 1) theta) / sin(theta)."""
    return _HALF, _HALF


def legendre(k: int) -> tuple[fmpq, fmpq]:
    """P_k, with P_k(1) = 1."""
    return fmpq(k + 1, 2 * k + 1), fmpq(k, 2 * k + 1)


def changed(
    moments: Array, source: Family, target: Family, ctx: Arithmetic, move: Move = UNMOVED
) -> Array:
    """The integrals of `target`'s polynomials, from those of `source`'s.

    `moments` has a row for each degree from 0, and a column for each functional. The variable of
    `target` is that of `source`, after the `move`.

    >>> lebesgue = RATIONALS.array([[2], [0], [0]])
    >>> changed(lebesgue, legendre, powers, RATIONALS)[:, 0].tolist()
    [2, 0, 2/3]
    """
    count = len(moments)
    if (source is target and move == UNMOVED) or count == 0:
        return moments
    bits_per_degree = max(1, *(number.height_bits() for number in move))
    limits.check_memory(count**2, max(ctx.bits, count * bits_per_degree))
    return ctx.product(ctx.array(_expansions(target, source, count, move)), moments)


@lru_cache(maxsize=8)
def _expansions(family: Family, basis: Family, count: int, move: Move) -> Array:
    """Row k has the coefficients of the family's p_k, at the moved y, in the `basis`."""
    ups, downs = map(RATIONALS.pack, zip(*map(basis, range(count))))
    rows = RATIONALS.full((count, count), 0)
    rows[0, 0] = fmpq(1)
    for k in range(count - 1):
        following = RATIONALS.full(k + 2, 0)
        following[1:] = rows[k, : k + 1] * ups[: k + 1]
        following[:k] += rows[k, 1 : k + 1] * downs[1 : k + 1]  # it is now y p_k
        if move != UNMOVED:
            following = following * move.scale + rows[k, : k + 2] * move.shift
        up, down = family(k)
        if k:
            following[:k] -= rows[k - 1, :k] * down
        rows[k + 1, : k + 2] = following / up
    return rows
