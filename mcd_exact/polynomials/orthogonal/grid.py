"""Product rules on a tower, and the tables of its polynomials at their nodes."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, balls
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import power
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.polynomials.orthogonal.stages import SignStage, Stage, assemble
from mcd_exact.polynomials.orthogonal.transform import FoldedTable, Table, Transform
from mcd_exact.polynomials.orthogonal.weights import LEGENDRE, Rule

Cuts = tuple[tuple[Fraction, ...], ...]  # for each stage, where its interval is divided
Panel = tuple[Fraction, Fraction, int]  # an interval, and its number of nodes


@lru_cache(maxsize=16)
def smoothed_legendre(count: int, ctx: Arithmetic) -> Rule:
    """A rule on [-1, 1] in the variable arcsin(t), where square roots at the ends are analytic."""
    nodes, weights = LEGENDRE.gauss(count, ctx)
    angles = nodes * (ctx.pi / 2)
    return ctx.function("sin", angles), ctx.function("cos", angles) * weights * ctx.pi


@dataclass(frozen=True)
class Grid:
    """A rule for the uniform probability on a basis' shape, with `counts[j]` nodes in stage j.

    The rules are Gauss's unless there are `panels`: those suit rough integrands, and are exact for
    none.
    """

    basis: Basis
    counts: tuple[int, ...]
    panels: tuple[tuple[Panel, ...], ...] = ()

    @staticmethod
    def exact_for(basis: Basis, degree: int, extra: Sequence[int] | None = None) -> "Grid":
        """Exact for this degree, times a polynomial of degree `extra[j]` in each stage's t."""
        counts = [
            (degree // stage.step + more) // 2 + 1
            for stage, more in zip(basis.stages, extra or [0] * len(basis.stages))
        ]
        return Grid(basis, tuple(map(_admissible, basis.stages, counts)))

    @staticmethod
    def with_count(basis: Basis, count: int) -> "Grid":
        return Grid(basis, tuple(_admissible(stage, count) for stage in basis.stages))

    @staticmethod
    def for_rough(basis: Basis, degree: int, effort: int, cuts: Cuts = ()) -> "Grid":
        extra, panels = (16 if basis.sweeps < 3 else 6 if basis.sweeps == 3 else 2) * 2**effort, []
        for stage, own in zip(basis.stages, cuts or [()] * len(basis.stages)):
            low, high = stage.interval
            more = extra if basis.sweeps == 1 else max(2 * extra // (len(own) + 2), 2 + 2**effort)
            # Polynomials oscillate like cos(degree * angle), so a short panel needs fewer nodes.
            panels.append(
                tuple(
                    (
                        a,
                        b,
                        _admissible(
                            stage, math.ceil(degree * math.sqrt((b - a) / (high - low))) + more
                        ),
                    )
                    for a, b in pairwise([low, *own, high])
                )
            )
        return Grid(basis, tuple(sum(count for *_, count in own) for own in panels), tuple(panels))

    @property
    def size(self) -> int:
        return math.prod(self.counts)

    def check_size(self) -> None:
        limits.NODES.check(self.size, "the number of quadrature nodes needed")

    def rule(self, j: int, ctx: Arithmetic) -> Rule:
        self.check_size()
        stage = self.basis.stages[j]
        if not self.panels or isinstance(stage, SignStage):
            return stage.weight(0).gauss(self.counts[j], ctx)
        parts = []
        for low, high, count in self.panels[j]:
            (t, shares), half = smoothed_legendre(count, ctx), ctx.number((high - low) / 2)
            parts.append((t * half + ctx.number((high + low) / 2), shares * half))
        nodes, weights = map(np.concatenate, zip(*parts))
        weights = weights * stage.profile(nodes, ctx)
        return nodes, weights / weights.sum()

    def _along(self, j: int, entries: Array) -> Array:
        return entries.reshape([-1 if i == j else 1 for i in range(len(self.counts))])

    def local(self, ctx: Arithmetic) -> list[Array]:
        """The nodes' standard coordinates. Each has an axis for every stage, and they broadcast."""
        stages = self.basis.stages
        sweeps = [self._along(j, self.rule(j, ctx)[0]) for j in range(len(stages))]
        return assemble(stages, [(t, stage.shrink(t, ctx)) for stage, t in zip(stages, sweeps)])

    def sample(self, function: Callable[[list[Array], Arithmetic], Any], ctx: Arithmetic) -> Array:
        """A function of the user's coordinates at the nodes, as a flat array."""
        self.check_size()
        limits.check_memory(2 * self.size, ctx.bits)
        values = function(self.basis.frame.outward(self.local(ctx), ctx), ctx)
        return np.broadcast_to(np.asarray(values, dtype=ctx.dtype), self.counts).ravel()

    def weights(self, ctx: Arithmetic) -> Array:
        factors = [self._along(j, self.rule(j, ctx)[1]) for j in range(len(self.counts))]
        return np.asarray(math.prod(factors[1:], start=factors[0])).ravel()

    def nodes(self, ctx: Arithmetic) -> Array:
        """A row for each of the user's coordinates, a column for each node."""
        x = self.basis.frame.outward(self.local(ctx), ctx)
        return stacked([*x, np.empty(self.counts, dtype=ctx.dtype)])[:-1]

    def moments(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        """The rule's sums of `values` times each monomial in the standard coordinates."""
        if len(self.counts) == 1:
            return Functional(1, degree, _power_sums(*self.rule(0, ctx), values, degree, ctx))
        stages, rows = self.basis.stages, monomials.exponents(self.basis.n, degree)
        # A stage has a table of powers, and one more for each level at which it is entered.
        columns = (
            degree + 1 + monomials.count(2 if s.inner and s.coordinate else 1, degree)
            for s in stages
        )
        limits.check_memory(2 * self.size + sum(map(mul, self.counts, columns)), ctx.bits)
        indices = np.column_stack(
            [rows[:, 0] * 0 if s.coordinate is None else rows[:, s.coordinate] for s in stages]
        )
        rules = [self.rule(j, ctx) for j in range(len(stages))]
        powers = [ctx.powers(nodes, degree) * weights for nodes, weights in rules]

        def table(j: int, level: int, count: int) -> Table:
            shrink = power(stages[j].shrink(rules[j][0], ctx), level)
            return Table((powers[j][:count] * shrink).T, ctx)

        sums = Transform(self.basis, self.counts, indices, table, ctx).analyse(values[:, None])
        return Functional(self.basis.n, degree, sums[:, 0])

    def tables(
        self, degree: int, ctx: Arithmetic, folded: bool
    ) -> Callable[[int, int, int], Array]:
        """For a stage and a level: its first functions at the nodes, times sqrt(weights).

        `folded` keeps only the upper half of a symmetric stage's nodes.
        """

        def guarded() -> AbstractContextManager[Arithmetic]:
            # Recurrences widen balls by up to 1.3 bits a degree.
            return balls(ctx.bits + 3 * degree // 2 + 32) if ctx.rigorous else nullcontext(ctx)

        with guarded() as wide:
            columns = []
            for j, stage in enumerate(self.basis.stages):
                kept = slice(self.counts[j] // 2 if folded and stage.symmetric else 0, None)
                nodes, weights = (row[kept] for row in self.rule(j, wide))
                columns.append((nodes, stage.shrink(nodes, wide), wide.sqrt(weights)))

        def table(j: int, level: int, count: int) -> Array:
            nodes, shrink, roots = columns[j]
            with guarded() as wide:
                own = self.basis.stage_recurrence(j, level, degree, wide)
                values = own.values(nodes, roots * power(shrink, level))[:count].T
            return +values

        return table

    def _table_entries(self, degree: int, folded: bool) -> int:
        total = 0
        for j, (count, stage) in enumerate(zip(self.counts, self.basis.stages)):
            highest_level = self.basis.stages[j - 1].highest(degree) if stage.inner else 0
            columns = sum(stage.highest(degree - level) + 1 for level in range(highest_level + 1))
            total += columns * (count // 2 if folded and stage.symmetric else count)
        return total

    def transform(self, degree: int, ctx: Arithmetic) -> Transform:
        """From coefficients in the basis to values at the nodes times sqrt(weights).

        A rule that is exact for twice the degree makes this an isometry.
        """
        folded = ctx.dtype is object  # for floats, folding costs more than it saves
        self.check_size()
        # Floats are copied once more, into a stack that padding makes twice as large.
        copies = 1 if folded else 3
        limits.check_memory(copies * self._table_entries(degree, folded), ctx.bits)
        values = self.tables(degree, ctx, folded)

        def table(j: int, level: int, count: int) -> Table:
            kind = FoldedTable if folded and self.basis.stages[j].symmetric else Table
            return kind(values(j, level, count), ctx)

        return Transform(self.basis, self.counts, self.basis.indices(degree), table, ctx)


def _power_sums(nodes: Array, weights: Array, values: Array, degree: int, ctx: Arithmetic) -> Array:
    """A rule's sums on a line. It holds one power of the nodes at a time, and no table of them."""
    terms = weights * values
    sums = [terms.sum()]
    for _ in track(range(degree), "moments"):
        terms = terms * nodes
        sums.append(terms.sum())
    return ctx.pack(sums)


def _admissible(stage: Stage, count: int) -> int:
    """Symmetric stages take their nodes in pairs."""
    return 2 if isinstance(stage, SignStage) else count + count % 2 * stage.symmetric


def table_entries(basis: Basis, degree: int) -> int:
    """About how many numbers the tables of `Grid.transform` hold, in Arb."""
    total = 0
    for stage in basis.stages:
        levels = degree / 2 if stage.inner > 1 or (stage.inner and not stage.symmetric) else 1
        total += int(levels * (stage.highest(degree) + 1) ** 2 / (1 + stage.symmetric))
    return total
