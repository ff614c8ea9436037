"""Product rules on a tower, and the tables of its polynomials at their nodes.

A grid has a quadrature rule for each stage's variable t, and a node for each choice of one node in
every stage. In a flat array of the nodes, the last stage varies fastest. Here j counts the stages.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, IndexArray, Number, balls
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import power
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.polynomials.orthogonal.stages import Stage, assemble
from mcd_exact.polynomials.orthogonal.transform import FoldedTable, Table, Transform
from mcd_exact.polynomials.orthogonal.weights import LEGENDRE, Rule

Cuts = tuple[tuple[Fraction, ...], ...]  # for each stage, where its interval is divided

_BITS_LOST_PER_DEGREE = 1.5  # recurrences widen balls by up to 1.3 bits a degree
_GUARD_BITS = 32
_FLOAT_TABLE_COPIES = 3  # the tables, and their copy in a stack that padding makes twice as large


class Panel(NamedTuple):
    """A part of a stage's interval, which has a rule to itself."""

    low: Fraction
    high: Fraction
    node_count: int


@lru_cache(maxsize=16)
def smoothed_legendre(count: int, ctx: Arithmetic) -> Rule:
    """A rule for dt on [-1, 1] that tolerates square roots at the ends.

    It is Gauss and Legendre's in the variable arcsin(t), in which those roots are analytic.
    """
    nodes, weights = LEGENDRE.gauss(count, ctx)
    angles = nodes * (ctx.pi / 2)
    return ctx.function("sin", angles), ctx.function("cos", angles) * weights * ctx.pi


@dataclass(frozen=True)
class Grid:
    """A rule for the measure of a basis, with `counts[j]` nodes in stage j.

    The stages' rules are Gauss's unless there are `panels`. Those suit integrands that are not
    smooth, and are exact for no polynomial.
    """

    basis: Basis
    counts: tuple[int, ...]
    panels: tuple[tuple[Panel, ...], ...] = ()

    @staticmethod
    def exact_for(basis: Basis, degree: int, extra: Sequence[int] | None = None) -> "Grid":
        """Exact for this degree, times a polynomial of degree `extra[j]` in each stage's t."""
        counts = []
        for stage, extra_degree in zip(basis.stages, extra or [0] * len(basis.stages)):
            degree_in_t = degree // stage.step + extra_degree
            counts.append(_admissible_count(stage, degree_in_t // 2 + 1))
        return Grid(basis, tuple(counts))

    @staticmethod
    def with_count(basis: Basis, count: int) -> "Grid":
        """With `count` nodes in each stage, or as near to that as the stage admits."""
        return Grid(basis, tuple(_admissible_count(stage, count) for stage in basis.stages))

    @staticmethod
    def for_rough(basis: Basis, degree: int, effort: int, cuts: Cuts = ()) -> "Grid":
        """For a polynomial of this degree times a function that is not smooth at the `cuts`.

        Its error is not bounded. A higher `effort` adds nodes, and comparing two estimates it.
        """
        panels = []
        for stage, stage_cuts in zip(basis.stages, cuts or [()] * len(basis.stages)):
            spare_nodes = _spare_nodes(basis.dimension, effort, len(stage_cuts))
            panels.append(_panels(stage, stage_cuts, degree, spare_nodes))
        counts = [sum(panel.node_count for panel in stage_panels) for stage_panels in panels]
        return Grid(basis, tuple(counts), tuple(panels))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return math.prod(self.counts)

    def check_size(self) -> None:
        limits.NODES.check(self.size, "the number of quadrature nodes needed")

    def rule(self, j: int, ctx: Arithmetic) -> Rule:
        """The nodes and weights for stage j's variable."""
        self.check_size()
        stage = self.basis.stages[j]
        if not self.panels or stage.discrete:
            return stage.weight(0).gauss(self.counts[j], ctx)
        panel_nodes = []
        panel_weights = []
        for low, high, count in self.panels[j]:
            standard_nodes, standard_weights = smoothed_legendre(count, ctx)
            half_width = ctx.number((high - low) / 2)
            panel_nodes.append(standard_nodes * half_width + ctx.number((high + low) / 2))
            panel_weights.append(standard_weights * half_width)
        nodes = np.concatenate(panel_nodes)
        weights = np.concatenate(panel_weights) * stage.profile(nodes, ctx)
        return nodes, weights / weights.sum()

    def _along_axis(self, j: int, values: Array) -> Array:
        """Values at stage j's nodes, shaped to broadcast over the other stages."""
        return values.reshape([-1 if i == j else 1 for i in range(len(self.counts))])

    def standard_nodes(self, ctx: Arithmetic) -> list[Array]:
        """The nodes' standard coordinates. Each has an axis for every stage, and they broadcast."""
        sweeps = []
        for j, stage in enumerate(self.basis.stages):
            nodes, _ = self.rule(j, ctx)
            t = self._along_axis(j, nodes)
            sweeps.append((t, stage.shrink(t, ctx)))
        return assemble(self.basis.stages, sweeps)

    def sample(
        self, function: Callable[[list[Array], Arithmetic], Array | Number], ctx: Arithmetic
    ) -> Array:
        """A function of the user's coordinates at the nodes, as a flat array."""
        self.check_size()
        limits.check_memory(2 * self.size, ctx.bits)  # the values, and their flat copy
        values = function(self.basis.frame.to_user(self.standard_nodes(ctx), ctx), ctx)
        return np.broadcast_to(np.asarray(values, dtype=ctx.dtype), self.counts).ravel()

    def weights(self, ctx: Arithmetic) -> Array:
        """The weight of each node, as a flat array."""
        factors = []
        for j in range(len(self.counts)):
            _, stage_weights = self.rule(j, ctx)
            factors.append(self._along_axis(j, stage_weights))
        return np.asarray(math.prod(factors[1:], start=factors[0])).ravel()

    def nodes(self, ctx: Arithmetic) -> Array:
        """A row for each of the user's coordinates, a column for each node."""
        x = self.basis.frame.to_user(self.standard_nodes(ctx), ctx)
        whole_grid: Array = np.empty(self.counts, dtype=ctx.dtype)  # only to broadcast against
        return stacked([*x, whole_grid])[:-1]

    def moments(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        """The rule's sums of `values` times each monomial in the standard coordinates.

        A monomial is a product over the stages too, of t^k B(t)^level. So a transform gives them.
        """
        if len(self.counts) == 1:
            nodes, weights = self.rule(0, ctx)
            return Functional(1, degree, _power_sums(nodes, weights * values, degree, ctx))
        stages = self.basis.stages
        indices = _monomial_indices(self.basis, degree)
        limits.check_memory(2 * self.size + self._power_table_entries(degree), ctx.bits)
        rules = [self.rule(j, ctx) for j in range(len(stages))]
        weighted_powers = [ctx.powers(nodes, degree) * weights for nodes, weights in rules]

        def table(j: int, level: int, count: int) -> Table:
            nodes, _ = rules[j]
            shrinkage = power(stages[j].shrink(nodes, ctx), level)
            return Table((weighted_powers[j][:count] * shrinkage).T, ctx)

        sums = Transform(self.basis, self.counts, indices, table, ctx).analyse(values[:, None])
        return Functional(self.basis.n, degree, sums[:, 0])

    def _power_table_entries(self, degree: int) -> int:
        """How many numbers the tables of `moments` hold."""
        total = 0
        for count, stage in zip(self.counts, self.basis.stages):
            # A stage has its powers, and a column for each exponent and level that can occur.
            both_vary = stage.inner and stage.coordinate
            columns = degree + 1 + monomials.count(2 if both_vary else 1, degree)
            total += count * columns
        return total

    def tables(
        self, degree: int, ctx: Arithmetic, folded: bool
    ) -> Callable[[int, int, int], Array]:
        """A function that tabulates the basis, from a stage, a level and a number of columns.

        Column k has sqrt(weight) B(t)^level q_k(t) at the stage's nodes, where q_k is the stage's
        polynomial. `folded` keeps only the upper half of a symmetric stage's nodes.
        """

        def with_guard_bits() -> AbstractContextManager[Arithmetic]:
            if not ctx.rigorous:
                return nullcontext(ctx)
            return balls(ctx.bits + int(_BITS_LOST_PER_DEGREE * degree) + _GUARD_BITS)

        at_nodes = []
        with with_guard_bits() as guarded:
            for j, stage in enumerate(self.basis.stages):
                first_kept = self.counts[j] // 2 if folded and stage.symmetric else 0
                nodes, weights = (row[first_kept:] for row in self.rule(j, guarded))
                at_nodes.append((nodes, stage.shrink(nodes, guarded), guarded.sqrt(weights)))

        def table(j: int, level: int, count: int) -> Array:
            nodes, shrink, root_weights = at_nodes[j]
            with with_guard_bits() as guarded:
                polynomials = self.basis.stage_recurrence(j, level, degree, guarded)
                values = polynomials.values(nodes, root_weights * power(shrink, level))[:count].T
            return +values  # rounds balls to the caller's precision

        return table

    def _basis_table_entries(self, degree: int, folded: bool) -> int:
        """How many numbers the tables of `transform` hold."""
        total = 0
        for j, (count, stage) in enumerate(zip(self.counts, self.basis.stages)):
            highest_level = self.basis.stages[j - 1].highest(degree) if stage.inner else 0
            columns = sum(stage.highest(degree - level) + 1 for level in range(highest_level + 1))
            rows = count // 2 if folded and stage.symmetric else count
            total += rows * columns
        return total

    def transform(self, degree: int, ctx: Arithmetic) -> Transform:
        """From coefficients in the basis to values at the nodes times sqrt(weights).

        A rule that is exact for twice the degree makes this an isometry.
        """
        folded = ctx.dtype is object  # for floats, folding costs more than it saves
        self.check_size()
        copies = 1 if folded else _FLOAT_TABLE_COPIES
        limits.check_memory(copies * self._basis_table_entries(degree, folded), ctx.bits)
        tabulate = self.tables(degree, ctx, folded)

        def table(j: int, level: int, count: int) -> Table:
            values = tabulate(j, level, count)
            if folded and self.basis.stages[j].symmetric:
                return FoldedTable(values, ctx)
            return Table(values, ctx)

        return Transform(self.basis, self.counts, self.basis.indices(degree), table, ctx)


def _admissible_count(stage: Stage, count: int) -> int:
    """A sign has its two nodes. Other symmetric stages take theirs in pairs, so that they fold."""
    if stage.discrete:
        return 2
    return count + count % 2 if stage.symmetric else count


def _spare_nodes(dimension: int, effort: int, cut_count: int) -> int:
    """The nodes that a panel gets for the rough function, beyond those for the polynomial.

    The numbers are heuristic. They double with each step of effort. The grid is a product over the
    dimensions, so more dimensions get fewer, and beyond a line the panels of a stage share them.
    """
    if dimension <= 2:
        at_least_effort = 16
    elif dimension == 3:
        at_least_effort = 6
    else:
        at_least_effort = 2
    growth: int = 2**effort
    for_one_panel = at_least_effort * growth
    if dimension == 1:
        return for_one_panel
    return max(2 * for_one_panel // (cut_count + 2), 2 + growth)


def _panels(
    stage: Stage, cuts: Sequence[Fraction], degree: int, spare_nodes: int
) -> tuple[Panel, ...]:
    """A stage's interval, divided at the cuts."""
    low, high = stage.interval
    panels = []
    for start, end in pairwise([low, *cuts, high]):
        # Polynomials oscillate like cos(degree * angle), and a panel spans an angle of at most
        # about the square root of its share. So a short panel needs fewer nodes.
        share = (end - start) / (high - low)
        count = math.ceil(degree * math.sqrt(share)) + spare_nodes
        panels.append(Panel(start, end, _admissible_count(stage, count)))
    return tuple(panels)


def _monomial_indices(basis: Basis, degree: int) -> IndexArray:
    """A row for each monomial: its exponent in each stage's coordinate, or 0 if there is none."""
    exponents = monomials.exponents(basis.n, degree)
    indices = np.zeros((len(exponents), len(basis.stages)), dtype=np.int64)
    for j, stage in enumerate(basis.stages):
        if stage.coordinate is not None:
            indices[:, j] = exponents[:, stage.coordinate]
    return indices


def _power_sums(nodes: Array, terms: Array, degree: int, ctx: Arithmetic) -> Array:
    """The sums of `terms` times each power of the nodes. It holds only one power at a time."""
    sums = [terms.sum()]
    for _ in track(range(degree), "moments"):
        terms = terms * nodes
        sums.append(terms.sum())
    return ctx.pack(sums)


def table_entries(basis: Basis, degree: int) -> int:
    """About how many numbers the tables of `Grid.transform` hold in Arb, before a grid is chosen.

    A table is taken to be square, and is halved by folding. Its columns dwindle as the level rises,
    so a stage that is entered at every level has about degree / 2 full tables.
    """
    total = 0
    for stage in basis.stages:
        many_levels = stage.inner > 1 or (stage.inner == 1 and not stage.symmetric)
        full_tables = degree / 2 if many_levels else 1
        folding = 2 if stage.symmetric else 1
        total += int(full_tables * (stage.highest(degree) + 1) ** 2 / folding)
    return total
