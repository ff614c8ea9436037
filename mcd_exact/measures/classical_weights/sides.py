"""Jacobi's weights on the sides of a box: (x - low)^a (high - x)^b in each coordinate."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeGuard

from mcd_exact.basics.expressions import number
from mcd_exact.measures.classical_weights.constants import ONE, Constant
from mcd_exact.measures.classical_weights.dirichlet import Dirichlet
from mcd_exact.measures.classical_weights.pieces import BoundedDomain, Edge, Placed
from mcd_exact.polynomials.monomials import unit
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear

End = Fraction | float  # a float is always infinite
Side = tuple[End, End]

UNIT_SIDE = (Fraction(0), Fraction(1))


def is_finite(end: End) -> TypeGuard[Fraction]:
    return not isinstance(end, float)


def within(side: Side) -> Fraction:
    """A point between the ends: the middle, or 1 away from the only finite end, or 0."""
    low, high = side
    if is_finite(low) and is_finite(high):
        return Fraction(low + high) / 2
    if is_finite(low):
        return Fraction(low) + 1
    if is_finite(high):
        return Fraction(high) - 1
    return Fraction(0)


def jacobi(
    width: Fraction, low_exponent: Fraction, high_exponent: Fraction
) -> tuple[Dirichlet, Constant]:
    """The weight with these exponents at the ends: as a probability on [0, 1], and its mass."""
    weight = Dirichlet((low_exponent, high_exponent))
    return weight, weight.mass * Constant(width) ** (low_exponent + high_exponent + 1)


def edges_of_box(sides: tuple[Side, ...]) -> list[Edge]:
    """An edge for each finite end, side by side, and the low end first."""
    n = len(sides)
    middle = [number(within(side)) for side in sides]
    return [
        Edge(
            form={unit(n, i): sign, (0,) * n: -sign * end},
            point=(*middle[:i], number(end), *middle[i + 1 :]),
        )
        for i, side in enumerate(sides)
        for sign, end in zip((1, -1), side)
        if is_finite(end)
    ]


@dataclass(frozen=True)
class Sides(BoundedDomain):
    """A bounded box with rational ends."""

    sides: tuple[tuple[Fraction, Fraction], ...]

    @property
    def edges(self) -> list[Edge]:
        return edges_of_box(self.sides)

    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        widths = [high - low for low, high in self.sides]
        blocks, masses = zip(*map(jacobi, widths, exponents[::2], exponents[1::2]))
        frame = Frame(tuple(low for low, _ in self.sides), (Linear.diagonal(widths),))
        return Placed(blocks, frame), math.prod(masses, start=ONE)
