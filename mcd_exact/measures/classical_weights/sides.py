"""Jacobi's weights on the sides of a box."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mcd_exact.basics.expressions import number
from mcd_exact.measures.classical_weights.constants import ONE, Constant
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet
from mcd_exact.measures.classical_weights.pieces import Domain, Edge, Placed
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear

Side = tuple[Any, Any]  # an end is a rational, or an infinite float


def is_finite(end: Any) -> bool:
    return not isinstance(end, float)


def within(side: Side) -> Fraction:
    """A point between the ends."""
    ends = [end for end in side if is_finite(end)]
    outward = is_finite(side[0]) - is_finite(side[1])
    return Fraction(sum(ends)) / max(len(ends), 1) + outward


def jacobi(side: Side, low: Fraction, high: Fraction) -> tuple[Dirichlet, Constant]:
    """The weight with these exponents at the ends, in standard position; and its mass."""
    own = Dirichlet((low, high))
    return own, own.mass * Constant(side[1] - side[0]) ** (low + high + 1)


@dataclass(frozen=True)
class Sides(Domain):
    sides: tuple[Side, ...]

    @property
    def edges(self) -> list[Edge]:
        n, middle = len(self.sides), [number(within(side)) for side in self.sides]
        return [
            Edge(
                {unit(n, i): sign, (0,) * n: -sign * end},
                (*middle[:i], number(end), *middle[i + 1 :]),
            )
            for i, side in enumerate(self.sides)
            for sign, end in zip((1, -1), side)
            if is_finite(end)
        ]

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        blocks, masses = zip(*map(jacobi, self.sides, exponents[::2], exponents[1::2]))
        widths = Linear.diagonal([high - low for low, high in self.sides])
        frame = Frame(tuple(low for low, _ in self.sides), (widths,))
        return Placed(blocks, frame), math.prod(masses, start=ONE)
