"""Noticing that another thread keeps changing python-flint's precision, which is global."""

import math
import time

from mcd_exact.basics.errors import McdError

# Heuristics that tell a persistent disturbance from a passing one. Disturbances form a series
# while each follows the last within so many seconds. The search for a precision is given up when
# a series is long, and has driven the precision far above the least that was disturbed.
_SERIES_SECONDS = 5
_TOLERATED_COUNT = 3
_TOLERATED_GROWTH = 16
_TOLERATED_EXTRA_BITS = 2048


class Disturbances:
    """The latest series of computations that ended at another precision than they had set.

    Such a change widens balls, and makes none wrong. Raising the precision does not help against
    it, so that must not be tried for ever.
    """

    def __init__(self) -> None:
        self._count = 0
        self._least_bits = 0
        self._latest_time = -math.inf

    def note(self, bits: int) -> None:
        """Record that a computation at `bits` bits was disturbed, and refuse if that persists."""
        now = time.monotonic()
        if now - self._latest_time < _SERIES_SECONDS:
            self._count += 1
            self._least_bits = min(self._least_bits, bits)
        else:
            self._count = 1
            self._least_bits = bits
        self._latest_time = now
        tolerated_bits = _TOLERATED_GROWTH * self._least_bits + _TOLERATED_EXTRA_BITS
        if self._count > _TOLERATED_COUNT and bits > tolerated_bits:
            self._latest_time = -math.inf
            raise McdError(
                "another thread keeps changing python-flint's precision, which is global: "
                "let it wait, or give it a process of its own"
            )
