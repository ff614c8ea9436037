"""Gauss rules with a proved error for analytic densities, from Bernstein's ellipses.

Let f be analytic and at most M in size while one stage's variable t fills the ellipse of parameter
eta and the others are real. Then a polynomial of degree D in t is within

    e = 2 M exp(-D eta) / (exp(eta) - 1)

of f. Where the stage's B is a square root, f = even + B odd, and e gains a factor 1 + 1 / min |B|.
A rule that is exact for that polynomial times p q errs on f p q by at most 2 e |p| |q|.
"""

import heapq
import itertools
import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb

from mcd_exact.arithmetic import Balls, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.errors import LimitError
from mcd_exact.measures.densities.base import Density
from mcd_exact.measures.densities.search import Cell, charted, halves, whole_shape
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import SignStage, SphereStage, Stage, assemble

_BITS = 128
_SPLITS, _REFINEMENTS = 3000, 12
_WIDEST, _FIRST, _NARROWEST = 10, -2, -18  # eta is 2^(k/2) for k in this range


class _Complex:
    """Complex balls, whose functions are finite only where they are analytic."""

    def __init__(self, ctx: Balls) -> None:
        self.number, self.pi, self.from_ball, self.bits = (
            ctx.number,
            ctx.pi,
            ctx.from_ball,
            ctx.bits,
        )

    def function(self, name: str, argument: Any) -> Any:
        z = acb(argument)
        if name in ("log", "sqrt", "abs"):
            value = z.real_abs(analytic=True) if name == "abs" else getattr(z, name)(analytic=True)
        else:
            value = getattr(z, name)()
        return value


class _EitherRoot(_Complex):
    """For B alone: the inner sphere is symmetric, so either square root gives the same points."""

    def function(self, name: str, argument: Any) -> Any:
        z = acb(argument)
        if name != "sqrt":
            return super().function(name, z)
        if z.contains(0):
            size = z.abs_upper().sqrt().abs_upper()
            return acb(arb(0, size), arb(0, size))
        return (-z).sqrt() * acb(0, 1) if z.real.mid() < 0 else z.sqrt()


class _Ellipse:
    """Stage j's variable is cos(pi p + i eta q), scaled to its interval; a cell ends with q.

    That is half of the ellipse. The density is real on the real axis, which mirrors it.
    """

    def __init__(self, density: Density, basis: Basis, j: int, eta: float, ctx: Balls) -> None:
        self.density, self.basis, self.j, self.eta = density, basis, j, eta
        self.plain, self.either = _Complex(ctx), _EitherRoot(ctx)

    def point(self, cell: Cell) -> list[Any]:
        stages, plain = self.basis.stages, self.plain
        stage, angle = stages[self.j], acb(cell[self.j] * plain.pi, cell[-1] * self.eta)
        low, high = stage.interval
        t = angle.cos() * plain.number((high - low) / 2) + plain.number((high + low) / 2)
        sweeps = charted(self.basis, cell, self.either)
        sweeps[self.j] = (
            t,
            angle.sin() if type(stage) is SphereStage else stage.shrink(t, self.either),
        )
        return [acb(x) for x in self.basis.frame.outward(assemble(stages, sweeps), plain)]

    def values(self, cell: Cell) -> list[Any]:
        """The operands that may be singular, inner ones first, and then the density."""
        x = self.point(cell)
        return [
            acb(z) for z in (*self.density.operands(x, self.plain), self.density(x, self.plain))
        ]

    def size(self, cell: Cell) -> Any:
        """Infinite unless the density is proved analytic on the cell."""
        values = self.values(cell)
        return values[-1].abs_upper() if all(z.is_finite() for z in values) else arb.pos_inf()

    def best_split(self, cell: Cell) -> int:
        """The parameter that does most to widen the operands at fault, or else the density."""
        values = self.values(cell)
        finite = list(itertools.takewhile(acb.is_finite, values))
        at_fault = [k for k, z in enumerate(finite) if not z.real > 0]
        watched = [-1] if len(finite) == len(values) else at_fault

        def width_without(i: int) -> tuple[Any, Any]:
            narrower = self.values((*cell[:i], cell[i].mid(), *cell[i + 1 :]))
            shares = (narrower[k].rad() / values[k].rad() for k in watched if values[k].rad() > 0)
            return sum(shares, arb(0)).mid(), -cell[i].rad()

        return min((i for i, p in enumerate(cell) if not p.is_exact()), key=width_without)

    def bound(self) -> Any:
        order, covered = itertools.count(), []
        pending = [(*cell, arb(0.5, 0.5)) for cell in whole_shape(self.basis)]
        for _ in range(_SPLITS):
            cell = pending.pop()
            if (size := self.size(cell)).is_finite():
                covered.append((-size, next(order), cell))
            elif cell[i := self.best_split(cell)].rad() > self.eta * 2.0**-10:
                pending += halves(cell, i)
            else:
                return None
            if not pending:
                break
        else:
            return None
        heapq.heapify(covered)
        for _ in range(_REFINEMENTS):  # the first finite bounds are crude
            negated, _, cell = heapq.heappop(covered)
            for half in halves(cell, self.best_split(cell)):
                heapq.heappush(covered, (max(-self.size(half), negated), next(order), half))
        return max(negated.abs_upper() for negated, *_ in covered)


@lru_cache(maxsize=512)
def size_on_ellipse(density: Density, basis: Basis, j: int, eta: float) -> Any:
    """A bound on |f| with stage j's variable in the ellipse, or None if analyticity is unproved."""
    with balls(_BITS) as ctx:
        closed_form = density.size_on_ellipse(basis.stages[j], arb(eta))
        return _Ellipse(density, basis, j, eta, ctx).bound() if closed_form is None else closed_form


def _error_at_degree_zero(stage: Stage, size: Any, eta: float, ctx: Balls) -> Any:
    low, high = stage.interval
    error = 2 * size / arb(eta).expm1()
    if not stage.branch_points:
        return error
    # The ellipse keeps this distance from a real point x: |cosh(eta) - max(|x|, 1)|.
    scaled = [
        max(abs((2 * x - low - high) / (high - low)), Fraction(1)) for x in stage.branch_points
    ]
    gaps = [abs(arb(eta).cosh() - ctx.number(x)) * ctx.number((high - low) / 2) for x in scaled]
    return error * (1 + 1 / ctx.sqrt(math.prod(gaps)))


def _stage_degree(density: Density, basis: Basis, j: int, tolerance: Any, ctx: Balls) -> int:
    """A degree in stage j's variable that approximates f within `tolerance`."""

    def degree(k: int) -> float:
        eta = 2 ** (k / 2)
        size = size_on_ellipse(density, basis, j, eta)
        if size is None:
            return math.inf
        needed = (
            _error_at_degree_zero(basis.stages[j], size, eta, ctx) / tolerance + 1
        ).log() / eta
        return math.floor(float(needed.upper())) + 1 if needed < 10**9 else math.inf

    k = next((k for k in range(_FIRST, _NARROWEST, -1) if degree(k) < math.inf), None)
    if k is None:
        raise LimitError(
            "the density has a singularity too near the support, or varies too fast, for its "
            "quadrature to be bounded: move or smooth it, or give it as a Python callable"
        )
    for step in (1, -1) if k == _FIRST else (-1,):
        while _NARROWEST < k + step <= _WIDEST and degree(k + step) < degree(k):
            k += step
    return int(degree(k))


def bounded_grid(density: Density, basis: Basis, degree: int, tolerance: Fraction) -> Grid:
    """A Gauss grid that integrates f p q within tolerance * |p| |q|, where p q has this degree.

    The norms are those of the uniform probability on the shape.
    """
    stages = basis.stages
    with balls(_BITS) as ctx:
        share = ctx.number(tolerance) / (2 * len(stages))
        extra = [
            0
            if isinstance(stage, SignStage)
            else _stage_degree(density, basis, j, share, ctx) + bool(stage.branch_points)
            for j, stage in enumerate(stages)
        ]
    grid = Grid.exact_for(basis, degree, extra)
    limits.NODES.check(max(grid.counts) * 50, "the work for one quadrature rule, in nodes,")
    return grid


def mean_size(density: Density, basis: Basis) -> Any:
    """About the mean of |f|."""
    with balls(_BITS) as ctx:
        grid = Grid.exact_for(basis, 6 if len(basis.stages) < 6 else 1)
        return abs(grid.sample(density, ctx)).dot(grid.weights(ctx)).abs_upper()


def typical_size(density: Density, basis: Basis, floor: Fraction = Fraction(0)) -> Fraction:
    """What tolerances are relative to: `floor` where that is given, and else `mean_size`."""
    mean = mean_size(density, basis)
    if not mean.is_finite():
        raise LimitError("the density is too large to be represented: scale it down")
    return floor or to_fraction(mean) or Fraction(1)
