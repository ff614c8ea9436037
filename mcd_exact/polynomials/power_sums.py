"""Exact weighted sums of monomials at integer points, by BLAS modulo many small primes.

The primes are below 2^22, and residues are centred on 0, so they stay within about 2^21. Then
float64 holds a sum of 1,024 products of two exactly, in whatever order it is taken. The Chinese
remainder theorem gives the integers back.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpz, fmpz_mat

from mcd_exact.arithmetic import FloatArray, IndexArray
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError
from mcd_exact.polynomials import monomials

MAX_POINTS = 1024  # 2^10 products of about 2^42 add up to less than 2^53
_LEAST_PRIME_BITS = 20  # every prime exceeds 2^20, so b bits take at most b / 20 + 1 primes
_MOST_PRIME_BITS = 22

# Integers are read in digits of three bytes: a residue times 2^24, plus a digit, is still exact.
_DIGIT_BYTES = 3
_DIGIT_BITS = 8 * _DIGIT_BYTES
_BYTE_VALUES = [65536.0, 256.0, 1.0]

_ROW_FLOATS = 7_500  # primes times points in a batch: a heuristic, to stay in the processor's cache
_PRIME_COUNT_STEP = 4  # the count is rounded up to a multiple, so that cached moduli serve again
_FLOAT_BYTES = 8
_RESIDUE_BYTES = 56  # about, on its way to FLINT: as a float, an int64, and an int in a list


class _Moduli(NamedTuple):
    """What the Chinese remainder theorem needs."""

    primes: FloatArray
    product: fmpz
    idempotents: fmpz_mat  # a column: for each prime, a number that is 1 modulo it, 0 modulo others

    def integers(self, residues: FloatArray) -> list[fmpz]:
        """For each column of residues, the integer of least absolute value that has them."""
        matrix = fmpz_mat(residues.T.astype(np.int64).tolist())
        product = self.product
        half = product // 2
        return [(total + half) % product - half for total in (matrix * self.idempotents).entries()]


def power_sums(columns: Sequence[Sequence[int]], weights: Sequence[int], degree: int) -> list[fmpz]:
    """For each monomial up to `degree`, the sum over the points of the weight times its value.

    `columns` has a list for each coordinate, of at most `MAX_POINTS` integers.

    >>> power_sums([[1, 2, -3]], [1, 1, 1], 3)
    [3, 0, 14, -18]
    """
    assert len(weights) <= MAX_POINTS
    n = len(columns)
    prime_count = _primes_needed(columns, weights, degree)
    # Each prime has a table of sums, and a residue for each monomial.
    table_bytes = _FLOAT_BYTES * monomials.count(n - 1, degree) * (degree + 1)
    limits.check_bytes(prime_count * (table_bytes + _RESIDUE_BYTES * monomials.count(n, degree)))

    moduli = _moduli(prime_count + -prime_count % _PRIME_COUNT_STEP)
    x = [_residues(column, moduli.primes) for column in columns]
    weight_residues = _residues(weights, moduli.primes)
    return moduli.integers(_modular_sums(x, weight_residues, degree, moduli.primes))


def _primes_needed(columns: Sequence[Sequence[int]], weights: Sequence[int], degree: int) -> int:
    """How many primes have a product that exceeds twice the size of every sum."""
    coordinate_bits = max(x.bit_length() for column in columns for x in column)
    weight_bits = sum(map(abs, weights)).bit_length()
    bits = degree * coordinate_bits + weight_bits + 2  # one for the sign, and one to spare
    limits.check_memory(bits // _LEAST_PRIME_BITS, bits)  # for the idempotents
    candidates = _all_primes()[: bits // _LEAST_PRIME_BITS + 1]
    product_bits = np.log2(candidates).cumsum()
    count = int(np.searchsorted(product_bits, bits + 1)) + 1
    if count > len(_all_primes()):
        raise LimitError("the samples have too many digits for this degree: round them")
    return count


def _modular_sums(
    x: Sequence[FloatArray], weights: FloatArray, degree: int, primes: FloatArray
) -> FloatArray:
    """The sums modulo the primes: a row for each prime, and a column for each monomial.

    The weights, and each coordinate of x, have a row for each prime and a column for each point.
    A monomial is a head, in all the coordinates but the last, times a power of the last. So each
    prime's sums are a matrix product, of the weighted heads with those powers.
    """
    n = len(x)
    point_count = weights.shape[1]
    quotients, variables = _factorisations(n - 1, degree)
    batch_size = max(1, _ROW_FLOATS // point_count)
    tables = []
    for start in range(0, len(primes), batch_size):
        batch = slice(start, start + batch_size)
        moduli = primes[batch, None]

        heads = np.ones((len(quotients) + 1, len(moduli), point_count))
        heads[0] = weights[batch]
        for i, (quotient, variable) in enumerate(zip(quotients, variables), 1):
            _reduce(np.multiply(heads[quotient], x[variable][batch], out=heads[i]), moduli)

        powers = np.ones((degree + 1, len(moduli), point_count))
        for k in range(degree):
            _reduce(np.multiply(powers[k], x[-1][batch], out=powers[k + 1]), moduli)

        tables.append(heads.transpose(1, 0, 2) @ powers.transpose(1, 2, 0))
    rows = monomials.exponents(n, degree)
    sums = np.concatenate(tables)[:, monomials.position(rows[:, :-1]), rows[:, -1]]
    return _reduce(sums, primes[:, None])


def _factorisations(n: int, degree: int) -> tuple[IndexArray, IndexArray]:
    """Each monomial but 1 as an earlier one times a variable: the positions, and the variables."""
    rows = monomials.exponents(n, degree)[1:]
    if not len(rows):
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    variables = (rows > 0).argmax(axis=1)
    return monomials.position(rows - np.eye(n, dtype=int)[variables]), variables


@cache
def _all_primes() -> IndexArray:
    """The primes between 2^20 and 2^22, descending."""
    is_prime = np.ones(2**_MOST_PRIME_BITS, dtype=bool)
    for factor in range(2, math.isqrt(len(is_prime))):
        if is_prime[factor]:
            is_prime[factor * factor :: factor] = False
    least = 2**_LEAST_PRIME_BITS
    primes: IndexArray = np.flatnonzero(is_prime[least:])[::-1] + least
    return primes


@lru_cache(maxsize=4)
def _moduli(count: int) -> _Moduli:
    """The `count` largest primes."""
    primes = _all_primes()[:count].tolist()
    product = math.prod(map(fmpz, primes), start=fmpz(1))
    idempotents = []
    for prime in primes:
        cofactor = product // prime
        idempotents.append(cofactor * pow(int(cofactor % prime), -1, prime))
    return _Moduli(np.array(primes, dtype=float), product, fmpz_mat(count, 1, idempotents))


def _reduce(values: FloatArray, primes: FloatArray) -> FloatArray:
    """Reduce in place, to within a little over half of each prime."""
    multiples = np.rint(values * (1 / primes))
    multiples *= primes
    values -= multiples
    return values


def _residues(integers: Sequence[int], primes: FloatArray) -> FloatArray:
    """A row for each prime and a column for each integer, by Horner's rule on their digits."""
    digit_count = max(map(int.bit_length, integers)) // _DIGIT_BITS + 1
    byte_count = _DIGIT_BYTES * digit_count
    big_endian = b"".join(abs(integer).to_bytes(byte_count) for integer in integers)
    digit_bytes = np.frombuffer(big_endian, dtype=np.uint8).reshape(len(integers), -1, _DIGIT_BYTES)
    residues: FloatArray = np.zeros((len(primes), len(integers)))
    for digits in (digit_bytes @ _BYTE_VALUES).T:
        residues = _reduce(residues * 2.0**_DIGIT_BITS + digits, primes[:, None])
    signs = [-1.0 if integer < 0 else 1.0 for integer in integers]
    return residues * signs
