"""Arb's ball arithmetic, and the one place that touches its global precision.

A ball is a midpoint and a radius. Each operation returns a ball that holds the true result for
all the numbers in its operands, rounding included. A ball is called exact if its radius is 0.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import cast

import flint
import numpy as np
from flint import acb, arb, arb_mat, fmpq

from mcd_exact.arithmetic.base import (
    Arithmetic,
    Array,
    BallArray,
    Integrand,
    Matrix,
    Number,
    NumberOrArray,
)
from mcd_exact.arithmetic.disturbances import Disturbances
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import from_binary
from mcd_exact.basics.progress import track

_PRECISION_LOCK = threading.RLock()
_DISTURBANCES = Disturbances()

# Ctrl-C cannot interrupt a call of FLINT, so a large product is taken in slices of rows. Their
# size is a heuristic: about so many multiplications of short numbers, and never very few rows.
_MULTIPLICATIONS_PER_SLICE = 3 * 10**7
_BITS_PER_MULTIPLICATION = 256  # each so many bits count as one multiplication more
_LEAST_ROWS_PER_SLICE = 32

# Heuristics of `accurately`. They decide how many attempts it takes, and no bound rests on them.
_GUARD_BITS = 32  # beyond the bits that are wanted, or that were missing
_UNINFORMATIVE_BITS = 4  # a result with no more correct bits does not show how many were lost
# A true 0 never gains correct bits. Balls around 0 are accepted once the precision is so many
# times what was wanted, and their radii are near the end of float64's range.
_EFFORT_ON_ZERO = 16
_NEGLIGIBLE_RADIUS = 2.0**-1000

# The functions that Arb names or calls otherwise than mpmath does.
_RENAMED_FUNCTIONS: dict[str, Callable[..., arb]] = {
    "abs": abs,
    "betainc": lambda a, b, zero, x: x.beta_lower(a, b),
    "hyp0f1": lambda a, x: x.hypgeom_0f1(a),
    "hyp1f1": lambda a, b, x: x.hypgeom_1f1(a, b),
    "hyperu": lambda a, b, x: x.hypgeom_u(a, b),
}


class PrecisionTooLow(Exception):
    """A computation broke down, and asks to be repeated with `factor` times the precision."""

    def __init__(self, factor: float = 2.0) -> None:
        super().__init__(factor)
        self.factor = factor


class Balls(Arithmetic):
    """The arithmetic of balls. Get one from `balls`, which sets the precision it stands for."""

    rigorous = True

    def number(self, value: Fraction | int) -> arb:
        if value.denominator == 1:
            return arb(value.numerator)
        return arb(fmpq(value.numerator, value.denominator))

    @property
    def pi(self) -> arb:
        return arb.pi()

    def scalar_function(self, name: str) -> Callable[..., arb]:
        return _RENAMED_FUNCTIONS.get(name) or getattr(arb, name)

    def from_ball(self, ball: arb) -> arb:
        return +ball  # rounds it to the working precision

    def widened(self, value: NumberOrArray, radius: Number | Array) -> NumberOrArray:
        blur_each: Callable[..., Array] = np.frompyfunc(blur, 1, 1)
        return cast(NumberOrArray, value + blur_each(radius))

    def integral(self, integrand: Integrand, low: Number, high: Number) -> arb:
        def complex_integrand(t: acb, analytic: bool) -> acb:
            # Where Arb needs an analytic function, this root is not finite on its branch cut.
            def sqrt(z: acb) -> acb:
                return z.sqrt(analytic=analytic)

            return cast(acb, integrand(t, sqrt, acb.exp))

        return acb.integral(complex_integrand, cast(arb, low), cast(arb, high)).real

    def matrix(self, array: Matrix) -> arb_mat:
        if isinstance(array, arb_mat):
            return array
        height, width = array.shape
        return arb_mat(height, width, array.ravel().tolist())

    def product(self, left: Matrix, right: Matrix) -> Array:
        right = self.matrix(right)
        cost_per_row = right.nrows() * right.ncols() * (1 + self.bits // _BITS_PER_MULTIPLICATION)
        rows = max(_MULTIPLICATIONS_PER_SLICE // max(cost_per_row, 1), _LEAST_ROWS_PER_SLICE)
        if isinstance(left, np.ndarray) and len(left) > 2 * rows:
            starts = track(range(0, len(left), rows), "multiplying matrices")
            slices = [self.product(left[start : start + rows], right) for start in starts]
            return np.concatenate(slices)
        product = self.matrix(left) * right
        return self.pack(product.entries()).reshape(product.nrows(), product.ncols())


@contextmanager
def balls(bits: int, effort: int = 0) -> Iterator[Balls]:
    """Work in Arb at `bits` bits. Threads take turns, and the caller's precision comes back."""
    limits.PRECISION.check(bits, "the working precision needed, in bits,")
    with _PRECISION_LOCK:
        callers_bits = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield Balls(bits, effort)
            if flint.ctx.prec != bits:
                _DISTURBANCES.note(bits)
        finally:
            flint.ctx.prec = callers_bits


def blur(radius: arb | float) -> arb:
    """A ball around 0 that holds every number up to |radius|."""
    return arb(0, arb(radius).abs_upper())


def from_zero_to(limit: arb) -> arb:
    """A ball that holds every number from 0 to the limit."""
    return limit / 2 + blur(limit / 2)


def norm_above(entries: BallArray) -> arb:
    """An exact upper bound on the Euclidean norm of an array of balls."""
    if not entries.size:
        return arb(0)
    flat = entries.ravel()
    return arb(flat.dot(flat)).abs_upper().sqrt().abs_upper()


def midpoints(entries: BallArray) -> BallArray:
    """The midpoint of each ball, as an exact ball."""
    exact_balls: BallArray = np.fromiter((ball.mid() for ball in entries.flat), "O")
    return exact_balls.reshape(entries.shape)


def to_fraction(exact_ball: arb, *, limited: bool = True) -> Fraction:
    """The number that an exact ball stands for, such as the midpoint or the radius of another.

    A ball can have an exponent so large that the fraction would fill the memory. That is refused
    by the limit on magnitude, unless `limited` is false.

    >>> to_fraction(arb(0.375))
    Fraction(3, 8)
    """
    mantissa, exponent = exact_ball.man_exp()
    return from_binary(int(mantissa), int(exponent), limited=limited)


def to_ends(ball: arb, *, limited: bool = True) -> tuple[Fraction, Fraction]:
    """The lower and the upper end of a finite ball, rounded outward to the working precision.

    `limited` is as for `to_fraction`.

    >>> lower, upper = to_ends(arb(1) / 3)
    >>> lower < Fraction(1, 3) < upper
    True
    """
    return to_fraction(ball.lower(), limited=limited), to_fraction(ball.upper(), limited=limited)


def normwise_accuracy(entries: BallArray) -> float:
    """The number of correct bits, with the largest radius measured against the largest entry."""
    if not all(ball.is_finite() for ball in entries.flat):
        return 0
    radius = max(ball.rad() for ball in entries.flat)
    if radius == 0:
        return math.inf
    size = max(ball.abs_lower() for ball in entries.flat)
    return max(0, arb(size, radius).rel_accuracy_bits())


def entrywise_accuracy(entries: BallArray) -> float:
    """The least number of correct bits, with each radius measured against its midpoint."""
    return max(0, min(int(ball.rel_accuracy_bits()) for ball in entries.flat))


def accurate_number(formula: Callable[[Balls], Number], bits: int, effort: int = 0) -> arb:
    """`accurately`, for a formula that gives a single ball."""
    ball: arb = accurately(lambda ctx: ctx.pack([formula(ctx)]), bits, effort=effort)[0]
    return ball


def accurately(
    compute: Callable[[Balls], BallArray],
    bits: int,
    guard: int = _GUARD_BITS,
    accuracy: Callable[[BallArray], float] = normwise_accuracy,
    effort: int = 0,
) -> BallArray:
    """The balls of `compute`, at whatever precision it takes to have `bits` correct bits.

    The first attempt has `guard` bits to spare, and `accuracy` counts the correct bits of each.
    Balls that close in on 0 are returned as they are, once they are smaller than 2^-1000.
    """
    precision = bits + guard
    while True:
        with balls(precision, effort) as ctx:
            try:
                entries = compute(ctx)
            except PrecisionTooLow as request:
                precision = int(precision * request.factor)
                continue
            correct_bits = accuracy(entries)
            if correct_bits >= bits:
                return entries
            if precision > _EFFORT_ON_ZERO * bits + guard and _are_negligible(entries):
                return entries
        if correct_bits > _UNINFORMATIVE_BITS:
            precision += int(bits - correct_bits) + _GUARD_BITS
        else:
            precision *= 2


def _are_negligible(entries: BallArray) -> bool:
    return all(ball.contains(0) and ball.rad() < _NEGLIGIBLE_RADIUS for ball in entries.flat)
