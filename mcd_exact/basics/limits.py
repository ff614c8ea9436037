"""Limits on the size of a request. An environment variable raises each one."""

import math
import os
from dataclasses import dataclass

from mcd_exact.basics.errors import InputError, LimitError, quoted

_LONGEST_SETTING = 18  # digits, so that a limit fits a 64-bit integer
FLOAT_BITS = 53  # in the mantissa of a float64, which holds any number of no more bits
_FLOAT_BYTES = 8
_OBJECT_OVERHEAD_BYTES = 96  # an estimate of what a number needs beside its digits


@dataclass(frozen=True)
class Limit:
    """An upper bound, which is `default` unless the environment has `variable`."""

    variable: str
    default: int

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        if not (text.isascii() and text.isdigit() and len(text) <= _LONGEST_SETTING):
            raise InputError(f"{self.variable} is {quoted(text)}: set it to a whole number")
        return int(text)

    def check(self, amount: float, what: str) -> None:
        """Refuse an `amount` above the limit. `what` names it."""
        if amount > self.value:
            size = f"{math.ceil(amount):,}" if amount < 10**15 else "over 10^15"
            raise LimitError(
                f"{what} is {size}, above the limit of {self.value:,}: "
                f"ask for less, or raise the environment variable {self.variable}"
            )


# The manual says what each of these bounds.
DEGREE = Limit("MCD_EXACT_MAX_DEGREE", 5_000)
DIMENSION = Limit("MCD_EXACT_MAX_DIMENSION", 64)
DIGITS = Limit("MCD_EXACT_MAX_DIGITS", 10_000)
NUMBER_DIGITS = Limit("MCD_EXACT_MAX_NUMBER_DIGITS", 10_000)
MAGNITUDE = Limit("MCD_EXACT_MAX_MAGNITUDE", 100_000)
POWER = Limit("MCD_EXACT_MAX_POWER", 100_000)
EXPRESSION_DEGREE = Limit("MCD_EXACT_MAX_EXPRESSION_DEGREE", 200)
TERMS = Limit("MCD_EXACT_MAX_TERMS", 100_000)
UNKNOWNS = Limit("MCD_EXACT_MAX_UNKNOWNS", 2_500)
MEMORY = Limit("MCD_EXACT_MAX_MEMORY_MB", 4_000)
PRECISION = Limit("MCD_EXACT_MAX_PRECISION_BITS", 100_000)
NODES = Limit("MCD_EXACT_MAX_NODES", 2_000_000)
SOBOLEV = Limit("MCD_EXACT_MAX_SOBOLEV_ORDER", 16)
JOBS = Limit("MCD_EXACT_MAX_JOBS", 256)
VERTICES = Limit("MCD_EXACT_MAX_VERTICES", 10_000)
POINTS = Limit("MCD_EXACT_MAX_POINTS", 1_000_000)


def check_memory(numbers: int, bits: int) -> None:
    """Refuse to hold `numbers` numbers of `bits` bits each, if they would not fit."""
    bytes_each = _FLOAT_BYTES if bits <= FLOAT_BITS else object_bytes(bits)
    check_bytes(numbers * bytes_each)


def object_bytes(bits: int) -> int:
    """The room for one ball or rational of this length, as a Python object in an array."""
    return _OBJECT_OVERHEAD_BYTES + bits // 8


def check_bytes(size: int) -> None:
    """Refuse to hold `size` bytes, if they would not fit."""
    MEMORY.check(size // 10**6, "the memory needed, in MB,")
