"""The certificate that every route ends in.

A route need not solve M u = l rigorously, since it is the residual r = l - M u that is certified.
For any u_x and u_y,

    l_x^T M^-1 l_y = l_x^T u_y + u_x^T r_y + r_x^T M^-1 r_y,

and the last term is at most slack_x * slack_y, where slack^2 bounds r^T M^-1 r.
"""

from dataclasses import dataclass
from typing import Protocol, Self

from flint import arb

from mcd_exact.arithmetic import (
    BallArray,
    blur,
    norm_above,
)
from mcd_exact.arithmetic.balls import from_zero_to

_NO_ERROR = arb(0)


class Solved(Protocol):
    """What a route has found for one functional: a `Solution`, or its like in other arrays."""

    def pair(self, other: Self) -> arb:
        """The kernel between this functional and the other, which has the same degree."""


@dataclass(frozen=True)
class Solution:
    """An approximate solution u of M u = l, with what is needed to certify values from it.

    `residual` is l - M' u for some M' within `matrix_error` of M, in the spectral norm. The square
    of `slack` bounds r^T M^-1 r for the true residual r = l - M u.
    """

    l: BallArray
    u: BallArray
    residual: BallArray
    slack: arb
    matrix_error: arb = _NO_ERROR

    def pair(self, other: "Solution") -> arb:
        """The kernel between this solution's functional and the other's."""
        value: arb = self.l.dot(other.u) + self.u.dot(other.residual)
        if not self.matrix_error.is_zero():
            value += blur(self.matrix_error * norm_above(self.u) * norm_above(other.u))
        if other is self:
            return value + from_zero_to(self.slack * self.slack)
        return value + blur(self.slack * other.slack)
