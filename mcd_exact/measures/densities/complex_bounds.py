"""A bound on a density while one variable fills a Bernstein ellipse in the complex plane.

The ellipse of parameter eta around [-1, 1] is the set of all cos(p + i q) with |q| <= eta. It is
covered with cells of complex balls. A finite bound also proves that the density is analytic there.
"""

import heapq
import itertools

from flint import acb, arb

from mcd_exact.arithmetic import Balls
from mcd_exact.measures.densities.base import Density
from mcd_exact.measures.densities.enclosures import Cell, charted, halves, whole_shape
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.stages import SphereStage, assemble

# These are heuristic budgets. They decide whether a bound is found, and how sharp it is.
_MOST_CELLS = 3000  # examined for one cover
_SMALLEST_RADIUS = 2.0**-10  # times eta: a smaller cell with no bound is taken for a singularity
_REFINEMENTS = 12  # further splits of the worst cell, since the first finite bounds are crude


class _AnalyticFunctions:
    """The arithmetic of complex balls, whose functions are finite only where they are analytic."""

    def __init__(self, ctx: Balls) -> None:
        self.bits = ctx.bits
        self.pi = ctx.pi
        self.number = ctx.number
        self.from_ball = ctx.from_ball

    def function(self, name: str, argument: acb | arb) -> acb:
        z = acb(argument)
        if name == "abs":
            return z.real_abs(analytic=True)
        method = getattr(z, name)
        value: acb = method(analytic=True) if name in ("log", "sqrt") else method()
        return value


class _EitherRoot(_AnalyticFunctions):
    """The same, with a square root that has no branch cut and may have either sign.

    It serves only for the factor by which a stage shrinks the sphere within it. That sphere is
    symmetric, so either root gives the same points.
    """

    def function(self, name: str, argument: acb | arb) -> acb:
        z = acb(argument)
        if name != "sqrt":
            return super().function(name, z)
        if z.contains(0):
            size = z.abs_upper().sqrt().abs_upper()
            return acb(arb(0, size), arb(0, size))
        return (-z).sqrt() * acb(0, 1) if z.real.mid() < 0 else z.sqrt()


class OnEllipse:
    """A density with stage j's variable in the ellipse, and the other stages' variables real.

    That variable is cos(pi p + i eta q), scaled to the stage's interval. Here p is the cell's j-th
    parameter, and q one more at the cell's end. Both lie in [0, 1], which gives half of the
    ellipse. The density is real on the real axis, so it has the same size on the other half.
    """

    def __init__(self, density: Density, basis: Basis, j: int, eta: float, ctx: Balls) -> None:
        self.density = density
        self.basis = basis
        self.j = j
        self.eta = eta
        self.analytic = _AnalyticFunctions(ctx)
        self.either_root = _EitherRoot(ctx)

    def bound(self) -> arb | None:
        """An upper bound on |f|, or None if f is not proved analytic."""
        cover = self._cover()
        if cover is None:
            return None
        # A heap with the largest bound first. Serial numbers break ties.
        heap = [(-size, serial, cell) for serial, (size, cell) in enumerate(cover)]
        serials = itertools.count(len(heap))
        heapq.heapify(heap)
        for _ in range(_REFINEMENTS):
            minus_size, _, cell = heapq.heappop(heap)
            for half in halves(cell, self._best_split(cell)):
                # The whole cell's bound holds for the half too, and may be the better one.
                heapq.heappush(heap, (max(-self._size(half), minus_size), next(serials), half))
        return max(minus_size.abs_upper() for minus_size, *_ in heap)

    def _cover(self) -> list[tuple[arb, Cell]] | None:
        """Cells that cover the domain, each after its finite bound; or None if none are found."""
        cover = []
        pending = [(*cell, arb(0.5, 0.5)) for cell in whole_shape(self.basis)]
        for _ in range(_MOST_CELLS):
            cell = pending.pop()
            size = self._size(cell)
            if size.is_finite():
                cover.append((size, cell))
            else:
                i = self._best_split(cell)
                if not cell[i].rad() > self.eta * _SMALLEST_RADIUS:
                    return None
                pending += halves(cell, i)
            if not pending:
                return cover
        return None

    def _point(self, cell: Cell) -> list[acb]:
        """The user's coordinates on a cell."""
        ctx = self.analytic
        stage = self.basis.stages[self.j]
        low, high = stage.interval
        angle = acb(cell[self.j] * ctx.pi, cell[-1] * self.eta)
        t = angle.cos() * ctx.number((high - low) / 2) + ctx.number((high + low) / 2)
        sweeps = charted(self.basis, cell, self.either_root)
        # On a whole sphere t = cos(angle), so sqrt(1 - t^2) needs no root.
        shrink = angle.sin() if type(stage) is SphereStage else stage.shrink(t, self.either_root)
        sweeps[self.j] = (t, shrink)
        return [acb(x) for x in self.basis.frame.to_user(assemble(self.basis.stages, sweeps), ctx)]

    def _values(self, cell: Cell) -> list[acb]:
        """The operands that may be singular, inner ones first, and then the density."""
        x = self._point(cell)
        values = [*self.density.operands(x, self.analytic), self.density(x, self.analytic)]
        return [acb(value) for value in values]

    def _size(self, cell: Cell) -> arb:
        """A bound on |f|, which is infinite unless the density is proved analytic on the cell."""
        values = self._values(cell)
        return values[-1].abs_upper() if all(z.is_finite() for z in values) else arb.pos_inf()

    def _best_split(self, cell: Cell) -> int:
        """The parameter that does most to widen the operands at fault, or else the density."""
        values = self._values(cell)
        finite = list(itertools.takewhile(acb.is_finite, values))
        at_fault = [k for k, z in enumerate(finite) if not z.real > 0]
        watched = [-1] if len(finite) == len(values) else at_fault

        def width_without(i: int) -> tuple[arb, arb]:
            """How much width is left with parameter i fixed. Wide parameters win ties."""
            narrower = self._values((*cell[:i], cell[i].mid(), *cell[i + 1 :]))
            shares = (narrower[k].rad() / values[k].rad() for k in watched if values[k].rad() > 0)
            return sum(shares, arb(0)).mid(), -cell[i].rad()

        divisible = (i for i, parameter in enumerate(cell) if not parameter.is_exact())
        return min(divisible, key=width_without)
