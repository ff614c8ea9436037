"""The range of a function on a shape, by branch and bound in ball arithmetic.

The search ends with a proof that the function is positive, with a point where it is proved
negative, or undecided, as it must for a function that touches zero.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.decisions import Undecided, decided
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Functions
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.stages import SignStage, assemble

Cell = tuple[Any, ...]  # a ball for each stage, within [0, 1]

_BITS = 256
_SPLITS = 600
_DESCENTS, _DESCENT_STEPS = 6, 40
GENERIC_SHARES = (Fraction(3, 7), Fraction(9, 13))  # of a stage, where nothing special is likely


@dataclass(frozen=True)
class Range:
    positive: bool = False
    witness: tuple[float, ...] | None = None
    ever_positive: bool = True


class Jet:
    """A ball with its gradient, for the mean value form."""

    def __init__(self, value: Any, gradient: dict[int, Any]) -> None:
        self.value, self.gradient = value, gradient

    def chained(self, value: Any, slope: Any) -> "Jet":
        return Jet(value, {i: part * slope for i, part in self.gradient.items()})

    def __add__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.gradient)
        gradient = dict(self.gradient)
        for i, part in other.gradient.items():
            gradient[i] = gradient.get(i, 0) + part
        return Jet(self.value + other.value, gradient)

    def __mul__(self, other: Any) -> "Jet":
        if not isinstance(other, Jet):
            return self.chained(self.value * other, other)
        return self.chained(self.value * other.value, other.value) + other.chained(0, self.value)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> "Jet":
        return self.chained(other - self.value, -1)

    def __rtruediv__(self, other: Any) -> "Jet":
        inverse = 1 / self.value
        return self.chained(inverse * other, -inverse * inverse * other)


class _Jets:
    def __init__(self, ctx: Balls) -> None:
        self.number, self.pi, self.ctx = ctx.number, ctx.pi, ctx
        self.from_ball, self.bits = ctx.from_ball, ctx.bits

    def function(self, name: str, argument: Any) -> Any:
        if not isinstance(argument, Jet):
            return self.ctx.scalar_function(name)(argument)
        x = argument.value
        value = self.ctx.scalar_function(name)(x)
        slopes: dict[str, Callable[[], Any]] = {
            "exp": lambda: value,
            "log": lambda: 1 / x,
            "sin": x.cos,
            "cos": lambda: -x.sin(),
            "sqrt": lambda: 1 / (2 * value),
            "abs": x.sgn,
        }
        return argument.chained(value, slopes[name]())


def whole_shape(basis: Basis) -> list[Cell]:
    """Cells that cover the shape: a sign stage has two points, any other an interval."""
    ranges = [
        (arb(0), arb(1)) if isinstance(stage, SignStage) else (arb(0.5, 0.5),)
        for stage in basis.stages
    ]
    cells = math.prod(map(len, ranges))
    limits.NODES.check(cells * 4096, "the work to check the density on so many spheres, in nodes,")
    return list(itertools.product(*ranges))


def halves(cell: Cell, i: int) -> list[Cell]:
    # Radii round up, so the nominal half-width is recovered from the dyadic midpoint.
    mantissa, exponent = map(int, cell[i].mid().man_exp())
    quarter = arb((1, exponent - 1))
    return [
        (*cell[:i], arb(arb((2 * mantissa + s, exponent - 1)), quarter), *cell[i + 1 :])
        for s in (-1, 1)
    ]


def charted(basis: Basis, parameters: Sequence[Any], ctx: Functions) -> list[tuple[Any, Any]]:
    return [stage.chart(p, ctx) for stage, p in zip(basis.stages, parameters)]


class Search:
    def __init__(self, function: Callable[[list[Any], Any], Any], basis: Basis, ctx: Balls) -> None:
        self.function, self.basis, self.jets = function, basis, _Jets(ctx)
        self.free = [j for j, stage in enumerate(basis.stages) if not isinstance(stage, SignStage)]
        self.ever_positive = False
        self.witness: tuple[float, ...] | None = None

    def point(self, parameters: Sequence[Any]) -> list[Any]:
        sweeps = charted(self.basis, parameters, self.jets)
        return self.basis.frame.outward(assemble(self.basis.stages, sweeps), self.jets)

    def jet(self, cell: Cell) -> Jet:
        seeded = [Jet(p, {j: arb(1)}) if j in self.free else p for j, p in enumerate(cell)]
        result = self.function(self.point(seeded), self.jets)
        return result if isinstance(result, Jet) else Jet(result, {})

    def probe(self, parameters: Cell) -> Any:
        """The value at one point, which is noted."""
        x = self.point(parameters)
        value = self.function(x, self.jets)
        if value < 0:
            self.witness = tuple(map(float, x))
        self.ever_positive |= value > 0
        return value

    def enclosure(self, cell: Cell) -> tuple[Any, int]:
        """The values on the cell, and the parameter that is best to split."""
        jet, center = self.jet(cell), self.probe(tuple(p.mid() for p in cell))
        moves = {i: (part * arb(0, cell[i].rad())) for i, part in jet.gradient.items()}
        direct, centred = arb(jet.value), arb(center + sum(moves.values()))
        if direct.is_finite() and centred.is_finite():
            direct = direct.intersection(centred)
        ball = direct if direct.is_finite() else centred
        if moves and all(move.is_finite() for move in moves.values()):
            return ball, max(moves, key=lambda i: moves[i].rad())
        return ball, max(moves or self.free, key=lambda i: cell[i].rad())

    def bound(self, cell: Cell) -> tuple[Any, int]:
        """A lower bound on the cell, and the parameter that is best to split."""
        ball, i = self.enclosure(cell)
        return ball.lower() if ball.is_finite() else arb.neg_inf(), i

    def descend(self, cell: Cell) -> None:
        """Look for a thin negative dip, by steps that would reach the bottom of a parabola."""
        at = [p.mid() for p in cell]
        for _ in range(_DESCENT_STEPS):
            value, slopes = self.probe(tuple(at)), self.jet(tuple(at)).gradient
            slopes = {i: g for i, g in slopes.items() if (at[i] > 0 if g > 0 else at[i] < 1)}
            step = 2 * value / sum((g * g for g in slopes.values()), arb(0))
            if self.witness or not step.is_finite():
                return
            for i, slope in slopes.items():
                at[i] = min(max((at[i] - step * slope).mid(), arb(0)), arb(1))

    def run(self) -> Range:
        order, singular = itertools.count(), False
        heap = [(*self.bound(cell), next(order), cell) for cell in whole_shape(self.basis)]
        heapq.heapify(heap)
        for _ in range(_SPLITS):
            lower, i, _, cell = heap[0]
            if self.witness or lower > 0:
                break
            heapq.heappop(heap)
            if heap and not lower.is_finite() and cell[i].rad() < 2.0**-100:
                singular = True  # left behind, so that the rest of the shape is searched too
                continue
            for half in halves(cell, i):
                heapq.heappush(heap, (*self.bound(half), next(order), half))
        if heap[0][0] > 0:
            return Range(positive=not singular)
        for *_, cell in sorted(heap)[:: max(len(heap) // (4 * _DESCENTS), 1)][:_DESCENTS]:
            if not self.witness:
                self.descend(cell)
        return Range(witness=self.witness, ever_positive=self.ever_positive)


def search_range(function: Callable[[list[Any], Any], Any], basis: Basis) -> Range:
    """Search `function(x, ctx)` on the basis' shape, with more bits if no value had a sign."""
    with balls(_BITS) as ctx:
        found = Search(function, basis, ctx).run()
    if found.ever_positive or found.witness:
        return found

    def bits_for_a_sign(ctx: Balls) -> int | None:
        search = Search(function, basis, ctx)
        for cell, share in itertools.product(whole_shape(basis), GENERIC_SHARES):
            search.probe(
                tuple(ctx.number(share) if j in search.free else p for j, p in enumerate(cell))
            )
        return ctx.bits if search.ever_positive or search.witness else None

    try:
        bits = decided(bits_for_a_sign, "the sign of the density")
    except Undecided:
        return found
    with balls(bits + _BITS) as ctx:
        return Search(function, basis, ctx).run()
