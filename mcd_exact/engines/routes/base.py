"""What a route is: one way to solve M u = l, which says where it applies and what it costs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

from mcd_exact.arithmetic import (
    BallArray,
    Balls,
    IndexArray,
    PrecisionTooLow,
    accurately,
    balls,
)
from mcd_exact.engines.routes.certificate import Solved
from mcd_exact.engines.routes.vectors import Wanted, columns
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.polynomials.orthogonal.basis import Basis

# These are heuristics, for a route that solves in balls.
_BATCH_ENTRIES = 100_000  # in the vectors l of one batch
_BATCH_REQUESTS = 256  # at most, in one batch


class Unsuitable(Exception):
    """A route finds, in setting up or in solving, that its condition fails after all."""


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
    def dimension(self) -> int:
        """The number of directions in a grid on the variety, which is its dimension."""
        return max(self.measure.n - len(self.measure.variety.rules), 1)


class Route(ABC):
    """One way to solve with M, set up at one precision. Use it within `balls(ctx.bits)`.

    The class says where the route applies and what it is good at. An instance holds the tables or
    the factors for one measure and degree. Its constructor raises `PrecisionTooLow` to be run again
    with more bits. Any of `choice.FAILURES` hands the request to the next route, in silence.
    """

    name: ClassVar[str]  # as results show it
    slow_per_point: ClassVar[bool] = False  # a further point costs more than the float engine
    # It takes `costs.LEAST_SETUP` even for no points, so its cost is not asked for a quicker job.
    needs_setup: ClassVar[bool] = True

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

    @staticmethod
    def batch_size(size: int, bits: int) -> int:
        """How many requests to `solve` for at once, if M has this order."""
        return max(1, min(_BATCH_REQUESTS, _BATCH_ENTRIES // size))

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
    def solve(self, wanted: Wanted, ctx: Balls) -> Sequence[Solved]:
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
