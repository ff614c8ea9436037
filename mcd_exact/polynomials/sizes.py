"""How long the numbers of a large table are, judged from a sample of them.

The limit on memory needs this. Rationals have no fixed precision, and a ball that is exact takes
less room than its precision says.
"""

import random

from flint import arb, fmpq, fmpq_mat

from mcd_exact.arithmetic import Array, PiMultiple

LARGE = 10_000  # entries. A smaller table is not worth measuring.
_SAMPLE_SIZE = 128  # entries, which fix the mean within about a tenth


def sample_places(count: int) -> list[int]:
    """A sample of the positions below `count`, the same on every call.

    They are drawn at random, since the zeros of a table come at regular steps.
    """
    return random.Random(0).sample(range(count), min(count, _SAMPLE_SIZE))


def bits_of(number: object) -> int:
    """The length of a ball's midpoint, of an mpmath float, or of both parts of a rational.

    Any other number counts as 0.
    """
    if isinstance(number, arb):
        return int(number.bits())
    if isinstance(number, PiMultiple):
        return bits_of(number.coefficient)
    if isinstance(number, fmpq):
        return int(number.p.bit_length() + number.q.bit_length())
    return int(getattr(number, "bc", 0))  # mpmath's name for the bit count of a mantissa


def mean_bits(entries: Array) -> int:
    """An estimate of the mean of `bits_of` over an array."""
    sample = entries.flat[sample_places(entries.size)]
    return sum(map(bits_of, sample)) // max(len(sample), 1)


def cleared_bits(matrix: Array) -> int:
    """The mean length in a square matrix's middle row, once its common denominator is cleared."""
    middle_row = matrix[len(matrix) // 2]
    numerators, _ = fmpq_mat([middle_row.tolist()]).numer_denom()
    return sum(int(numerator.bit_length()) for numerator in numerators.entries()) // len(matrix)
