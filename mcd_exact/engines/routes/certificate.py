# mypy: ignore-errors
"""The certificate that every Arb route ends in: the residual is certified, not the solve.

For any u, with r = l - M u,

    l_x^T M^-1 l_y = l_x^T u_y + u_x^T r_y + r_x^T M^-1 r_y,

and the last term is at most slack_x * slack_y, where slack^2 bounds r^T M^-1 r.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

from flint import arb

from mcd_exact.arithmetic import Array, Balls, PrecisionTooLow, accurately, balls, blur, norm_above
from mcd_exact.arithmetic.balls import from_zero_to
from mcd_exact.engines.routes.vectors import columns
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.polynomials.orthogonal.basis import Basis

Wanted = Sequence[tuple[Mollification, int]]
_NO_ERROR = arb(0)


class Unsuitable(Exception):
    """A route finds, in setting up, that its condition fails after all."""


@dataclass(frozen=True)
class Solution:
    """`residual` is l - M' u for some M' within `matrix_error` of M, in the spectral norm."""

    l: Array
    u: Array
    residual: Array
    slack: arb
    matrix_error: arb = _NO_ERROR

    def pair(self, other: "Solution") -> arb:
        """The kernel between this solution's functional and the other's."""
        value = self.l.dot(other.u) + self.u.dot(other.residual)
        if not self.matrix_error.is_zero():
            value += blur(self.matrix_error * norm_above(self.u) * norm_above(other.u))
        if other is self:
            return value + from_zero_to(self.slack * self.slack)
        return value + blur(self.slack * other.slack)


@dataclass(frozen=True)
class Work:
    """What is asked: `count` functionals of a mollifier, most of them `whole` or most not."""

    measure: Measure
    degree: int
    bits: int
    count: int
    mollifier: Mollifier
    whole: bool = True

    @property
    def size(self) -> int:
        return self.measure.variety.dimension(self.degree)

    @property
    def sweeps(self) -> int:
        return max(self.measure.n - len(self.measure.variety.rules), 1)


class Route(ABC):
    """One way to solve with M, set up at one precision. Use it within `balls(ctx.bits)`."""

    name: ClassVar[str]  # as results show it
    slow_per_point: ClassVar[bool] = False  # a further point costs more than the float engine

    def __init__(self, measure: Measure, degree: int, ctx: Balls) -> None:
        self.measure, self.degree, self.ctx = measure, degree, ctx
        self.size = measure.variety.dimension(degree)

    @staticmethod
    @abstractmethod
    def guard(measure: Measure, degree: int) -> int | None:
        """The bits that it expects to lose, or None if it does not apply."""

    @staticmethod
    @abstractmethod
    def cost(work: Work) -> float:
        """About how long it takes. That is quicker to find than `guard`, and may be infinite."""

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
    def solve(self, wanted: Wanted, ctx: Balls) -> list[Solution]: ...

    def in_basis(self, wanted: Wanted, basis: Basis, ctx: Balls) -> tuple[Array, Array]:
        """The vectors l in an orthonormal basis, accurate whatever the change of basis loses."""

        def vector(functional: Mollification, degree: int) -> Array:
            compute = partial(functional.in_basis, basis, degree)
            return accurately(
                compute, ctx.bits, 2 * min(basis.n, 2) * degree + 16, effort=ctx.effort
            )

        return columns(wanted, vector, self.measure, self.size, ctx)
