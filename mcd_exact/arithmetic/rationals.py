"""Exact arithmetic: FLINT's rationals, times a power of pi where one arises."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NoReturn, cast

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpz

from mcd_exact.arithmetic.base import Arithmetic, Array, Number
from mcd_exact.basics.errors import NotExactError

# By Niven's theorem, no other rational cosine has an angle that is a rational multiple of pi.
_COSINES_AND_ANGLES_OVER_PI = (
    (fmpq(-1), fmpq(1)),
    (fmpq(-1, 2), fmpq(2, 3)),
    (fmpq(0), fmpq(1, 2)),
    (fmpq(1, 2), fmpq(1, 3)),
    (fmpq(1), fmpq(0)),
)


def not_exact(cause: str) -> NotExactError:
    """The error for a problem that this arithmetic cannot do. `cause` follows "because"."""
    return NotExactError(
        f"this problem has no exact answer as a rational times a power of pi, because {cause}: "
        "use the arb engine"
    )


@dataclass(frozen=True)
class PiMultiple:
    """The number coefficient * pi^power. A sum of different powers is refused.

    An operation whose result is rational returns a plain `fmpq`. One with an array is left to
    NumPy, which comes back for each entry.
    """

    coefficient: fmpq
    power: int

    @staticmethod
    def of(number: "Number | ExactNumber | fmpz") -> "PiMultiple":
        """A number of the exact arithmetic, or an integer, in this form."""
        if isinstance(number, PiMultiple):
            return number
        return PiMultiple(fmpq(number), 0)  # type: ignore[arg-type]

    @property
    def fraction(self) -> Fraction:
        """The coefficient, as one of Python's fractions."""
        return Fraction(int(self.coefficient.p), int(self.coefficient.q))

    def __mul__(self, other: "ExactNumber | int") -> "ExactNumber":
        if isinstance(other, np.ndarray):
            return NotImplemented
        factor = PiMultiple.of(other)
        return _simplest(self.coefficient * factor.coefficient, self.power + factor.power)

    def __add__(self, other: "ExactNumber | int") -> "ExactNumber":
        if isinstance(other, np.ndarray):
            return NotImplemented
        term = PiMultiple.of(other)
        if term.coefficient and term.power != self.power:
            raise not_exact("its moments mix different powers of pi")
        return _simplest(self.coefficient + term.coefficient, self.power)

    __rmul__ = __mul__
    __radd__ = __add__

    def __neg__(self) -> "ExactNumber":
        return self * -1

    def __sub__(self, other: "ExactNumber | int") -> "ExactNumber":
        return self + -other

    def __rsub__(self, other: "ExactNumber | int") -> "ExactNumber":
        return -self + other

    def __truediv__(self, other: "ExactNumber | int") -> "ExactNumber":
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: "ExactNumber | int") -> "ExactNumber":
        return PiMultiple(1 / self.coefficient, -self.power) * other


ExactNumber = fmpq | PiMultiple


def _simplest(coefficient: fmpq, power: int) -> ExactNumber:
    """coefficient * pi^power, as a plain rational if it is one."""
    return PiMultiple(coefficient, power) if coefficient and power else coefficient


def split_pi(array: Array) -> tuple[Array, int]:
    """A rational array, and the power of pi that all the entries of `array` share."""
    if not any(isinstance(number, PiMultiple) for number in array.flat):
        return array, 0
    multiples = [PiMultiple.of(number) for number in array.flat]
    powers = {multiple.power for multiple in multiples if multiple.coefficient}
    if len(powers) > 1:
        raise not_exact("its moments mix different powers of pi")
    rationals = RATIONALS.pack(multiple.coefficient for multiple in multiples)
    return rationals.reshape(array.shape), powers.pop()


def _square_root(number: ExactNumber | int) -> fmpq:
    if not isinstance(number, PiMultiple) and number >= 0:
        square = fmpq(number)
        root = fmpq(math.isqrt(int(square.p)), math.isqrt(int(square.q)))
        if root * root == square:
            return root
    raise not_exact("it involves an irrational square root")


def _arccosine(number: ExactNumber | int) -> Number:
    for cosine, angle_over_pi in _COSINES_AND_ANGLES_OVER_PI:
        if number == cosine:
            return RATIONALS.pi * angle_over_pi
    _refuse_transcendental("acos")


def _refuse_transcendental(name: str, *arguments: object) -> NoReturn:
    raise not_exact(f"it involves the transcendental function {name}")


def _as_matrix(rationals: Array) -> fmpq_mat:
    height, width = rationals.shape
    return fmpq_mat(height, width, list(rationals.flat))


class Rationals(Arithmetic):
    """The arithmetic of `fmpq` and `PiMultiple`. Any other result raises `NotExactError`."""

    exact = True
    rigorous = True

    def number(self, value: Fraction | int) -> fmpq:
        return fmpq(value.numerator, value.denominator)

    @property
    def pi(self) -> Number:
        # It has the four operations of a `Number`, but no order and no `**`.
        return cast(Number, PiMultiple(fmpq(1), 1))

    def scalar_function(self, name: str) -> Callable[..., Number]:
        if name == "sqrt":
            return _square_root
        if name == "acos":
            return _arccosine
        return partial(_refuse_transcendental, name)

    def from_ball(self, ball: arb) -> Number:
        raise not_exact("it needs a quadrature")

    def _array_product(self, left: Array, right: Array) -> Array:
        left_rationals, left_power = split_pi(left)
        right_rationals, right_power = split_pi(right)
        product = _as_matrix(left_rationals) * _as_matrix(right_rationals)
        entries = self.pack(product.entries()).reshape(len(left), right.shape[1])
        pi_power = left_power + right_power
        return entries * PiMultiple(fmpq(1), pi_power) if pi_power else entries


RATIONALS = Rationals(bits=0)  # nothing is rounded, so there is no precision
