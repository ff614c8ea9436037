# mypy: ignore-errors
"""Exact arithmetic: FLINT's rationals, times a power of pi where one arises."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic.base import Arithmetic, Array, Number
from mcd_exact.basics.errors import NotExactError


def not_exact(cause: str) -> NotExactError:
    return NotExactError(
        f"this problem has no exact answer as a rational times a power of pi, because {cause}: "
        "use the arb engine"
    )


@dataclass(frozen=True)
class PiMultiple:
    """coefficient * pi^power. Sums of different powers are refused."""

    coefficient: Any
    power: int

    @staticmethod
    def of(number: Any) -> "PiMultiple":
        return number if isinstance(number, PiMultiple) else PiMultiple(fmpq(number), 0)

    @property
    def fraction(self) -> Fraction:
        return Fraction(int(self.coefficient.p), int(self.coefficient.q))

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = PiMultiple.of(other)
        coefficient, power = self.coefficient * other.coefficient, self.power + other.power
        return PiMultiple(coefficient, power) if coefficient and power else coefficient

    def __add__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = PiMultiple.of(other)
        if other.coefficient and other.power != self.power:
            raise not_exact("its moments mix different powers of pi")
        return PiMultiple(self.coefficient + other.coefficient, self.power) * 1

    __rmul__ = __mul__
    __radd__ = __add__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return PiMultiple(1 / self.coefficient, -self.power) * other


def split_pi(array: Array) -> tuple[Array, int]:
    """A rational array, and the power of pi that all the entries of `array` share."""
    if not any(isinstance(entry, PiMultiple) for entry in array.flat):
        return array, 0
    entries = [PiMultiple.of(entry) for entry in array.flat]
    powers = {entry.power for entry in entries if entry.coefficient}
    if len(powers) > 1:
        raise not_exact("its moments mix different powers of pi")
    rationals = RATIONALS.pack(entry.coefficient for entry in entries)
    return rationals.reshape(array.shape), powers.pop()


def _square_root(number: Any) -> Any:
    if not isinstance(number, PiMultiple) and number >= 0:
        number = fmpq(number)
        root = fmpq(math.isqrt(int(number.p)), math.isqrt(int(number.q)))
        if root * root == number:
            return root
    raise not_exact("it involves an irrational square root")


class Rationals(Arithmetic):
    exact = True
    rigorous = True

    def number(self, value: Fraction | int) -> Number:
        return fmpq(value.numerator, value.denominator)

    @property
    def pi(self) -> Number:
        return PiMultiple(fmpq(1), 1)

    def scalar_function(self, name: str) -> Callable[..., Number]:
        def call(*arguments: Any) -> Number:
            if name == "sqrt":
                return _square_root(*arguments)
            angles = {-2: 6, -1: 4, 0: 3, 1: 2, 2: 0}  # twice the cosine -> sixths of pi
            for doubled, sixths in angles.items():
                if name == "acos" and 2 * arguments[0] == doubled:
                    return self.pi * fmpq(sixths, 6)
            raise not_exact(f"it involves the transcendental function {name}")

        return call

    def from_ball(self, ball: Any) -> Number:
        raise not_exact("it needs a quadrature")

    def product(self, left: Array, right: Array) -> Array:
        (left, a), (right, b) = split_pi(left), split_pi(right)
        result = fmpq_mat(*left.shape, list(left.flat)) * fmpq_mat(*right.shape, list(right.flat))
        entries = self.pack(result.entries()).reshape(len(left), right.shape[1])
        return entries * PiMultiple(fmpq(1), a + b) if a + b else entries


RATIONALS = Rationals(0)
