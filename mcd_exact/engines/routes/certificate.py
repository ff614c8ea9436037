"""What a route is, and the certificate that every route ends in.

A route need not solve M u = l rigorously, since it is the residual r = l - M u that is certified.
For any u_x and u_y,

    l_x^T M^-1 l_y = l_x^T u_y + u_x^T r_y + r_x^T M^-1 r_y,

and the last term is at most slack_x * slack_y, where slack^2 bounds r^T M^-1 r.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

from flint import arb

from mcd_exact.arithmetic import (
    BallArray,
    Balls,
    IndexArray,
    PrecisionTooLow,
    accurately,
    balls,
    blur,
    norm_above,
)
from mcd_exact.arithmetic.balls import from_zero_to
from mcd_exact.engines.routes.vectors import Wanted, columns
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.polynomials.orthogonal.basis import Basis

_NO_ERROR = arb(0)


class Unsuitable(Exception):
    """A route finds, in setting up or in solving, that its condition fails after all."""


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


@dataclass(frozen=True)
class Work:
    """A job whose time is to be predicted: `count` values of the kernel, to `bits` bits.

    `mollifier` is typical of the job. `whole` says whether most of the mollifiers are taken whole,
    rather than clipped to the support.
    """

    measure: Measure
    degree: int
    bits: int
    count: int
    mollifier: Mollifier
    whole: bool = True

    @property
    def size(self) -> int:
        """The order of M."""
        return self.measure.variety.dimension(self.degree)

    @property
    def sweeps(self) -> int:
        """The number of directions in a grid on the variety, which is its dimension."""
        return max(self.measure.n - len(self.measure.variety.rules), 1)


class Route(ABC):
    """One way to solve with M, set up at one precision. Use it within `balls(ctx.bits)`.

    The class says where the route applies and what it is good at. An instance holds the tables or
    the factors for one measure and degree.
    """

    name: ClassVar[str]  # as results show it
    slow_per_point: ClassVar[bool] = False  # a further point costs more than the float engine
    needs_setup: ClassVar[bool] = True  # it takes `costs.LEAST_SETUP` even for no points

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        self.measure = measure
        self.degree = degree
        self.ctx = ctx
        self.size = measure.variety.dimension(degree)

    @staticmethod
    @abstractmethod
    def guard(measure: Measure, degree: int) -> int | None:
        """The bits that the route expects to lose, or None if it does not apply."""

    @staticmethod
    @abstractmethod
    def cost(work: Work) -> float:
        """About how many seconds the work takes, or infinity if the route plainly does not apply.

        This should be quicker to find than `guard`, which has the last word.
        """

    @staticmethod
    def bits_to_prove_definite(measure: Measure, degree: int) -> int | None:
        """The precision at which to set the route up, only to prove that M is positive definite.

        It is None for a route that is of no use where that is in doubt.
        """
        return None

    def raised(self, bits: int, count: int) -> Self | None:
        """The route at a higher precision, if `count` solves are cheaper so than afresh."""
        return None

    @classmethod
    def prepared(cls, measure: Measure, degree: int, bits: int) -> Self:
        """The route at the first precision, from `bits` up, at which it can be set up."""
        while True:
            try:
                with balls(bits) as ctx:
                    return cls(measure, degree, ctx)
            except PrecisionTooLow:
                bits *= 2

    @abstractmethod
    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]:
        """A solution for each functional, with the leading block of M for its degree."""

    def in_basis(self, wanted: Wanted, basis: Basis, ctx: Balls) -> tuple[BallArray, IndexArray]:
        """The vectors l in an orthonormal basis, as columns, and the length of each.

        They have the working precision, however much the change of basis cancels.
        """

        def vector(functional: Mollification, degree: int) -> BallArray:
            expected_loss = 2 * min(basis.n, 2) * degree + 16  # a first guess, in bits
            compute = partial(functional.in_basis, basis, degree)
            return accurately(compute, ctx.bits, expected_loss, effort=ctx.effort)

        return columns(wanted, vector, self.measure, self.size, ctx)
