"""Balls that enclose a function on the cells of a shape.

A shape is swept out by its stages (see `polynomials.orthogonal.stages`), each with one parameter
between 0 and 1. A cell is a box of those parameters.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from mcd_exact.arithmetic import Balls
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Functions
from mcd_exact.measures.densities.jets import Jet, JetFunctions
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.stages import assemble

Cell = tuple[arb, ...]  # a ball for each stage, within [0, 1]
Formula = Callable[[Sequence[Any], Functions], Any]  # f(x, ctx), for numbers of any kind

GENERIC_SHARES = (Fraction(3, 7), Fraction(9, 13))  # of a stage, where nothing special is likely
_NODES_PER_CELL = 4096  # a rough price of searching one cell, in the unit of `limits.NODES`


def whole_shape(basis: Basis) -> list[Cell]:
    """Cells that cover the shape: a sign stage has two points, any other an interval."""
    ranges = [(arb(0), arb(1)) if stage.discrete else (arb(0.5, 0.5),) for stage in basis.stages]
    work = math.prod(map(len, ranges)) * _NODES_PER_CELL
    limits.NODES.check(work, "the work to check the density on so many spheres, in nodes,")
    return list(itertools.product(*ranges))


def halves(cell: Cell, i: int) -> list[Cell]:
    """The lower and the upper half of a cell along parameter i."""
    # Radii round up, so the nominal half-width is recovered from the dyadic midpoint.
    mantissa, exponent = map(int, cell[i].mid().man_exp())
    quarter = arb((1, exponent - 1))
    midpoints = (arb((2 * mantissa + sign, exponent - 1)) for sign in (-1, 1))
    return [(*cell[:i], arb(midpoint, quarter), *cell[i + 1 :]) for midpoint in midpoints]


def charted(basis: Basis, parameters: Sequence[arb | Jet], ctx: Functions) -> list[tuple[Any, Any]]:
    """Each stage's variable, and the factor by which it shrinks the stages within it."""
    return [stage.chart(parameter, ctx) for stage, parameter in zip(basis.stages, parameters)]


class Enclosure(NamedTuple):
    """`values` holds the function's values on a cell. Halving `best_split` should narrow it."""

    values: arb
    best_split: int


class OnShape:
    """A function of the user's coordinates, as a function of a shape's parameters.

    `free` lists the parameters that run over an interval. Of the points that were probed,
    `ever_positive` says whether one had a positive value, and `witness` is the latest with a
    negative one.
    """

    def __init__(self, function: Formula, basis: Basis, ctx: Balls) -> None:
        self.function = function
        self.basis = basis
        self.jets = JetFunctions(ctx)
        self.free = [j for j, stage in enumerate(basis.stages) if not stage.discrete]
        self.ever_positive = False
        self.witness: tuple[float, ...] | None = None

    def point(self, parameters: Sequence[arb | Jet]) -> list[Any]:
        """The user's coordinates, which are jets where they depend on one, and else balls."""
        sweeps = charted(self.basis, parameters, self.jets)
        return self.basis.frame.to_user(assemble(self.basis.stages, sweeps), self.jets)

    def jet(self, cell: Cell) -> Jet:
        """The function on a cell, with its derivatives by the free parameters."""
        seeded = [
            Jet(parameter, {j: arb(1)}) if j in self.free else parameter
            for j, parameter in enumerate(cell)
        ]
        value = self.function(self.point(seeded), self.jets)
        return value if isinstance(value, Jet) else Jet(value, {})

    def probe(self, parameters: Cell) -> arb:
        """The value at one point, whose sign is noted."""
        x = self.point(parameters)
        value: arb = self.function(x, self.jets)
        if value < 0:
            self.witness = tuple(map(float, x))
        self.ever_positive |= value > 0
        return value

    def enclosure(self, cell: Cell) -> Enclosure:
        """Intersect f(cell) with the mean value form, f(centre) + f'(cell) (cell - centre)."""
        jet = self.jet(cell)
        at_centre = self.probe(tuple(parameter.mid() for parameter in cell))
        changes = {i: slope * arb(0, cell[i].rad()) for i, slope in jet.gradient.items()}
        direct = arb(jet.value)
        centred = arb(at_centre + sum(changes.values()))
        if direct.is_finite() and centred.is_finite():
            direct = direct.intersection(centred)
        values = direct if direct.is_finite() else centred
        if changes and all(change.is_finite() for change in changes.values()):
            return Enclosure(values, max(changes, key=lambda i: changes[i].rad()))
        return Enclosure(values, max(changes or self.free, key=lambda i: cell[i].rad()))
