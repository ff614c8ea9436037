"""Upper bounds in Arb, as sums of named terms.

A term's name says where it comes from, and lets `make mutants` drop it to see that a test notices.
"""

from collections.abc import Iterable

from flint import arb


def ball_bound(**terms: arb) -> arb:
    """An exact number that is at least the sum of the terms."""
    return sum(terms.values(), arb(0)).abs_upper()


def root_sum_of_squares(bounds: Iterable[arb]) -> arb:
    """From bounds on the Frobenius norms of a matrix's parts, one on that of the whole."""
    return sum((bound * bound for bound in bounds), arb(0)).abs_upper().sqrt().abs_upper()


def log2_above(ball: arb) -> int:
    """A whole k with |x| < 2^k throughout the ball."""
    mantissa, exponent = arb(ball).abs_upper().man_exp()
    return int(exponent) + int(mantissa).bit_length()
