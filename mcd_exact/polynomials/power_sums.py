"""Exact weighted sums of monomials at integer points, by BLAS modulo many small primes.

Residues stay below 2^21 in size, so float64 holds a sum of 1,024 products of two exactly, in
whatever order it is taken. The Chinese remainder theorem then gives the integers.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat

from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError
from mcd_exact.polynomials import monomials

MAX_POINTS = 1024
_CACHED = 60_000  # floats worked on at once


@cache
def _all_primes() -> Array:
    """The primes between 2^20 and 2^22, descending."""
    sieve = np.ones(2**22, dtype=bool)
    for factor in range(2, 2**11):
        if sieve[factor]:
            sieve[factor * factor :: factor] = False
    return np.flatnonzero(sieve[2**20 :])[::-1] + 2**20


@lru_cache(maxsize=4)
def _moduli(count: int) -> tuple[Array, Any, Any]:
    """Primes, their product, and for each a number that is 1 modulo it and 0 modulo the rest."""
    primes = _all_primes()[:count].tolist()
    product = math.prod(map(fmpz, primes))
    units = [product // p * pow(int(product // p % p), -1, p) for p in primes]
    return np.array(primes, dtype=float), product, fmpz_mat(count, 1, units)


def _reduce(values: Array, primes: Array) -> Array:
    """In place, to within a little over half of each prime."""
    quotients = np.rint(values * (1 / primes))
    quotients *= primes
    values -= quotients
    return values


def _residues(integers: Sequence[int], primes: Array) -> Array:
    """A row for each prime, by Horner's rule on 24-bit digits."""
    width = 3 * (max(map(int.bit_length, integers)) // 24 + 1)
    raw = np.frombuffer(b"".join(abs(x).to_bytes(width) for x in integers), dtype=np.uint8)
    residues = np.zeros((len(primes), len(integers)))
    for digits in (raw.reshape(len(integers), -1, 3) @ [65536.0, 256.0, 1.0]).T:
        residues = _reduce(residues * 2.0**24 + digits, primes[:, None])
    signed: Array = residues * [-1.0 if x < 0 else 1.0 for x in integers]
    return signed


def power_sums(columns: Sequence[Sequence[int]], weights: Sequence[int], degree: int) -> list[Any]:
    """For each monomial, the sum over the points of the weight times its value.

    `columns` has a list for each coordinate, of at most `MAX_POINTS` integers.
    """
    assert len(weights) <= MAX_POINTS
    n, largest = len(columns), max(x.bit_length() for column in columns for x in column)
    bits = degree * largest + sum(map(abs, weights)).bit_length() + 2
    limits.check_memory(bits // 20, bits)
    count = int(np.searchsorted(np.log2(_all_primes()[: bits // 20 + 1]).cumsum(), bits + 1)) + 1
    if count > len(_all_primes()):
        raise LimitError("the samples have too many digits for this degree: round them")
    # For each prime: a table of sums, and each monomial's residue on its way to FLINT.
    table_size = monomials.count(n - 1, degree) * (degree + 1)
    limits.check_bytes(count * (8 * table_size + 56 * monomials.count(n, degree)))
    primes, product, units = _moduli(count + -count % 4)
    x, shares = [_residues(column, primes) for column in columns], _residues(weights, primes)

    heads, rows = monomials.exponents(n - 1, degree), monomials.exponents(n, degree)
    axes = (heads[1:] > 0).argmax(axis=1) if len(heads) > 1 else heads[:0, :0].sum(axis=1)
    parents = monomials.position(heads[1:] - np.eye(n - 1, dtype=int)[axes])
    sums, step = [], max(1, _CACHED // (8 * len(weights)))
    for start in range(0, len(primes), step):
        own = slice(start, start + step)
        p = primes[own, None]
        left, right = (np.ones((size, len(p), len(weights))) for size in (len(heads), degree + 1))
        left[0] = shares[own]
        for i, (parent, axis) in enumerate(zip(parents, axes), 1):
            _reduce(np.multiply(left[parent], x[axis][own], out=left[i]), p)
        for k in range(degree):
            _reduce(np.multiply(right[k], x[-1][own], out=right[k + 1]), p)
        sums.append(left.transpose(1, 0, 2) @ right.transpose(1, 2, 0))
    table = np.concatenate(sums)[:, monomials.position(rows[:, :-1]), rows[:, -1]]
    residues = fmpz_mat(_reduce(table, primes[:, None]).T.astype(np.int64).tolist())
    half = product // 2
    return [(total + half) % product - half for total in (residues * units).entries()]
