"""How long the numbers of a large table are, judged from a sample of them.

Rationals have no fixed precision, and a ball that is exact takes less room than its precision says.
"""

import random
from typing import Any

from flint import arb, fmpq, fmpq_mat

from mcd_exact.arithmetic import Array, PiMultiple

LARGE = 10_000  # entries. A smaller table is not worth measuring.
_SAMPLE = 128  # entries, which fix the mean within about a tenth


def sample_places(count: int) -> list[int]:
    """Places below `count`. They are random, since zeros come at regular steps."""
    return random.Random(0).sample(range(count), min(count, _SAMPLE))


def bits_of(number: Any) -> int:
    """The length of a ball's midpoint, of an mpmath float, or of both parts of a rational."""
    if isinstance(number, arb):
        return int(number.bits())
    if isinstance(number, PiMultiple):
        return bits_of(number.coefficient)
    if isinstance(number, fmpq):
        return int(number.p.bit_length() + number.q.bit_length())
    return int(getattr(number, "bc", 0))


def mean_bits(entries: Array) -> int:
    sample = entries.flat[sample_places(entries.size)]
    return sum(map(bits_of, sample)) // max(len(sample), 1)


def cleared_bits(matrix: Array) -> int:
    """The length of the middle row's rationals, once their common denominator is cleared."""
    numerators, _ = fmpq_mat([matrix[len(matrix) // 2].tolist()]).numer_denom()
    return sum(int(entry.bit_length()) for entry in numerators.entries()) // len(matrix)
