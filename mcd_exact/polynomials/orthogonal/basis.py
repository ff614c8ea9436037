"""A tower's orthonormal basis: its values at points, and a functional's values on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, Number
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Terms
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, restricted, variables_of
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import (
    IntervalStage,
    LineStage,
    SignStage,
    SphereStage,
    Stage,
)
from mcd_exact.polynomials.orthogonal.weights import Weight

_TABLES = 6  # of a functional's moments, that a change of basis holds at once


@dataclass(frozen=True)
class Recurrence:
    """q_0 = first, and q_(k+1) = alpha_k ((T - a_k S) q_k - beta_k S^2 q_(k-1))."""

    first: Number
    alpha: Array
    a: Array
    beta: Array
    symmetric: bool  # every a_k is 0

    @property
    def reach(self) -> float:
        """For floats: about the largest zero."""
        return float(np.abs(self.a).max() + self.beta[1:].max())

    def values(self, t: Any, start: Any, s: Any = None, s_squared: Any = None) -> Array:
        """start * q_k, along a new first axis. S is 1 unless it is given."""
        rows = [(t * 0 + start) * self.first]
        for k, alpha in enumerate(self.alpha):
            shifted = t if self.symmetric else t - (self.a[k] if s is None else s * self.a[k])
            row = rows[k] * shifted
            if k:
                row = row - rows[k - 1] * (self.beta[k] if s is None else s_squared * self.beta[k])
            rows.append(row * alpha)
        return np.array(rows)


@lru_cache(maxsize=1024)
def recurrence(weight: Weight, count: int, ctx: Arithmetic) -> Recurrence:
    """The first `count` polynomials: orthonormal, but monic in exact arithmetic."""
    a, b = weight.recurrence(count, ctx)
    beta = b if ctx.exact else ctx.sqrt(b)
    scale = ctx.full(count, 1) if ctx.exact else 1 / beta
    return Recurrence(scale[0], scale[1:], a, beta, all(entry == 0 for entry in a))


@dataclass(frozen=True)
class Basis:
    """Orthonormal for the uniform probability on a shape, and ordered by degree.

    Indices that a row of `leading` divides are left out: that cuts a box's basis to a variety.
    """

    stages: tuple[Stage, ...]
    frame: Frame
    leading: tuple[tuple[int, ...], ...] = ()

    @staticmethod
    def on_box(bounds: Sequence[Sequence[Fraction]]) -> "Basis":
        center = tuple((low + high) / 2 for low, high in bounds)
        scale = Linear.diagonal([(high - low) / 2 for low, high in bounds])
        return Basis(
            tuple(IntervalStage(i, 0) for i in range(len(bounds))), Frame(center, (scale,))
        )

    def __mul__(self, other: "Basis") -> "Basis":
        moved = tuple(replace(stage, start=stage.start + self.n) for stage in other.stages)
        first, second = self.frame, other.frame
        frame = Frame(first.origin + second.origin, first.blocks + second.blocks)
        return Basis(self.stages + moved, frame)

    @property
    def n(self) -> int:
        return len(self.frame.origin)

    @property
    def sweeps(self) -> int:
        """The dimension of the shape."""
        return sum(not isinstance(stage, SignStage) for stage in self.stages)

    def indices(self, degree: int) -> Array:
        """A row for each polynomial, with its index in each stage."""
        return _indices(self.stages, self.leading, degree)

    def degrees(self, degree: int) -> Array:
        totals: Array = self.indices(degree) @ [stage.step for stage in self.stages]
        return totals

    def levels(self, rows: Array, j: int) -> Array:
        """The level at which each row of indices enters stage j."""
        levels: Array = rows[:, j - self.stages[j].inner : j].sum(axis=1)
        return levels

    def harmonic_degrees(self, degree: int, start: int) -> Array | None:
        """Each polynomial's degree in the block at `start`, if that block is of harmonics."""
        block = [j for j, stage in enumerate(self.stages) if stage.start == start]
        if not block or any(type(self.stages[j]) not in (SignStage, SphereStage) for j in block):
            return None
        totals: Array = self.indices(degree)[:, block].sum(axis=1)
        return totals

    def stage_recurrence(self, j: int, level: int, degree: int, ctx: Arithmetic) -> Recurrence:
        stage = self.stages[j]
        return recurrence(stage.weight(level), stage.highest(degree - level) + 1, ctx)

    def magnification(self, degree: int) -> float:
        """About how much a thin shape magnifies the rounding of a point's coordinates, at least 1.

        That is the frame's condition number, times how small a stage's polynomials find its range.
        """
        worst = 1.0
        for j in range(len(self.stages) if degree else 0):
            own = self.stage_recurrence(j, 0, max(degree, 2), FLOATS)
            worst = np.maximum(worst, own.reach / own.beta[1:].min() / 4)  # keeps a NaN
        return float(np.nan_to_num(worst * self.frame.condition, nan=1e300, posinf=1e300))

    def twin(self, degree: int) -> "Twin | None":
        """Where rounding may cost more than `magnification` says: a basis to measure that by.

        On a line the polynomials are steep at an atom and on a narrow interval.
        """
        if self.n > 1 or not (degree and isinstance(self.stages[0], LineStage)):
            return None
        return Twin(_Shifted(self.stages, self.frame), None, 2.0**-7)

    def stage_rows(self, j: int, degree: int) -> tuple[range, Array]:
        """Stage j's levels, and each polynomial's row once those levels' values are stacked."""
        rows = self.indices(degree)
        levels = self.levels(rows, j)
        used = range(int(levels.max()) + 1)
        starts = np.cumsum([0, *(self.stages[j].highest(degree - level) + 1 for level in used)])
        return used, starts[levels] + rows[:, j]

    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        """A row for each polynomial, a column for each point of standard coordinates `y`."""
        tables, rows = [], []
        for j, stage in enumerate(self.stages):
            t, s, s_squared = (_at(form, y) for form in stage.forms(self.n))
            levels, own_rows = self.stage_rows(j, degree)
            recurrences = (self.stage_recurrence(j, level, degree, ctx) for level in levels)
            tables.append(np.concatenate([r.values(t, 1, s, s_squared) for r in recurrences]))
            rows.append(own_rows)
        return monomials.products(tables, np.column_stack(rows))

    def check_apply(self, degree: int, ctx: Arithmetic, functionals: int = 1) -> None:
        """Refuse to `apply` so many functionals at once, if their tables would not fit."""
        numbers = _TABLES * functionals * monomials.count(self.n, degree)
        limits.check_memory(numbers, ctx.bits)

    def apply(self, functional: Functional, ctx: Arithmetic) -> Array:
        """The functional's values on the basis, by running the recurrences on its moments."""
        degree, forms = functional.degree, [stage.forms(self.n) for stage in self.stages]
        needed = [variables_of(f for own in forms[j:] for f in own) for j in range(len(forms))]
        found: dict[tuple[int, ...], Any] = {}

        def expand(table: Functional, variables: list[int], index: tuple[int, ...]) -> None:
            j = len(index)
            if j == len(self.stages):
                found[index] = table.values[:1].copy()[0]  # a view would keep the whole table
                return
            stage = self.stages[j]
            table = table.marginal([variables.index(i) for i in needed[j]])
            own = self.stage_recurrence(j, sum(index[j - stage.inner :]), degree, ctx)
            own_forms = [restricted(form, needed[j]) for form in forms[j]]
            tables = _run(own, stage, table, *own_forms)
            steps = range(stage.highest(table.degree) + 1)
            for k in steps if j else track(steps, "changing basis"):
                expand(next(tables), needed[j], (*index, k))

        expand(self.frame.pull(functional, ctx), list(range(self.n)), ())
        return np.array([found[tuple(row)] for row in self.indices(degree).tolist()], ctx.dtype)

    def coefficients(self, normal_forms: Array, degree: int, ctx: Arithmetic) -> Array:
        """A row for each polynomial: its coefficients in the monomials of V_d."""
        self.check_apply(degree, ctx, normal_forms.shape[1])
        return self.apply(Functional(self.n, degree, normal_forms), ctx)


class Twin(NamedTuple):
    """A vector's error is about `factor` times its gap from `change` times the twin's vector."""

    basis: Basis
    change: Array | None
    factor: float


class _Shifted(Basis):
    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        step = self.stage_recurrence(0, 0, max(degree, 2), FLOATS).reach * 2.0**-44
        return super().values([y[0] + step], degree, ctx)


def _run(
    own: Recurrence, stage: Stage, table: Functional, t: Terms, s: Terms, s_squared: Terms
) -> Iterator[Functional]:
    """The functionals p -> table(q_k p), for k = 0, 1, ..."""
    before, table = None, table.scaled(own.first)
    yield table
    for k, alpha in enumerate(own.alpha):
        degree = table.degree - stage.step
        shifted = {by: alpha * c for by, c in t.items()}
        if not own.symmetric:
            shifted |= {by: -alpha * own.a[k] * c for by, c in s.items()}
        following = table.times(shifted, degree)
        if before is not None:
            factor = alpha * own.beta[k]
            following -= before.times({by: factor * c for by, c in s_squared.items()}, degree)
        before, table = table, following
        yield table


def _at(terms: Terms, y: Sequence[Array]) -> Any:
    total = 0
    for by, value in terms.items():
        for coordinate, k in zip(y, by):
            for _ in range(k):
                value = coordinate * value
        total = total + value
    return total


@lru_cache(maxsize=32)
def _indices(stages: tuple[Stage, ...], leading: tuple[tuple[int, ...], ...], degree: int) -> Array:
    rows, totals = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for stage in stages:
        sizes = np.array([stage.highest(degree - total) + 1 for total in range(degree + 1)])[totals]
        own = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        rows = np.column_stack([np.repeat(rows, sizes, axis=0), own])
        totals = np.repeat(totals, sizes) + stage.step * own
    rows = rows[::-1][np.argsort(totals[::-1], kind="stable")]
    return monomials.not_divisible(rows, leading)
