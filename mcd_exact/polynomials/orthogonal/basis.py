"""A tower's orthonormal basis: its values at points, and a functional's values on it.

The package's docstring defines towers, stages, levels and frames. Here j counts the stages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray, IndexArray, Number
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Terms
from mcd_exact.basics.progress import track
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, restricted, variables_of
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.recurrences import Recurrence, recurrence
from mcd_exact.polynomials.orthogonal.stages import Forms, IntervalStage, LineStage, Stage
from mcd_exact.polynomials.orthogonal.weights import FromMoments

_TABLES_HELD = 6  # copies of a functional's moments that a change of basis holds at once

# A heuristic: up to this ratio of a stage's reach to its least beta, it is not counted as thin.
# Legendre's polynomials have about 1.2.
_ORDINARY_SPREAD = 4
_HOPELESS = 1e300  # stands for a magnification that overflowed, and is still a finite float

# A twin on a line is evaluated this far from each point, relative to the reach, so that the gap
# stands well above the noise of rounding. The factor scales that back to a shift of 2^-51, which is
# a few roundings of the point.
_TWIN_SHIFT = 2.0**-44
_TWIN_FACTOR = 2.0**-7


@dataclass(frozen=True)
class Basis:
    """The polynomials of a tower in a frame, ordered by degree.

    They are orthonormal for the stages' weights, which for a plain shape make up its uniform
    probability. In exact arithmetic they are only orthogonal.

    `leading` holds the leading monomials of a variety's equations. A polynomial is left out if one
    of them divides its row of indices, which cuts a box's basis down to a basis on the variety.
    """

    stages: tuple[Stage, ...]
    frame: Frame
    leading: tuple[tuple[int, ...], ...] = ()

    @staticmethod
    def on_box(bounds: Sequence[Sequence[Fraction]]) -> "Basis":
        """Products of Legendre's polynomials, from the two ends of each side."""
        stages = tuple(IntervalStage(start=i, inner=0) for i in range(len(bounds)))
        center = tuple((low + high) / 2 for low, high in bounds)
        half_widths = [(high - low) / 2 for low, high in bounds]
        return Basis(stages, Frame(center, (Linear.diagonal(half_widths),)))

    def __mul__(self, other: "Basis") -> "Basis":
        """The basis on the product of two shapes."""
        later_stages = tuple(replace(stage, start=stage.start + self.n) for stage in other.stages)
        origin = self.frame.origin + other.frame.origin
        blocks = self.frame.blocks + other.frame.blocks
        return Basis(self.stages + later_stages, Frame(origin, blocks))

    @property
    def n(self) -> int:
        """The number of coordinates."""
        return len(self.frame.origin)

    @property
    def dimension(self) -> int:
        """The dimension of the shape: the number of stages that sweep a whole interval."""
        return sum(not stage.discrete for stage in self.stages)

    @property
    def is_from_moments(self) -> bool:
        """Whether it is on a line, with a recurrence that has to be computed from moments."""
        return self.n == 1 and isinstance(self.stages[0].weight(0), FromMoments)

    def indices(self, degree: int) -> IndexArray:
        """A row for each polynomial up to this degree, with its index in each stage."""
        return _indices(self.stages, self.leading, degree)

    def degrees(self, degree: int) -> IndexArray:
        """The degree of each polynomial up to this degree."""
        steps = np.array([stage.step for stage in self.stages])
        degrees: IndexArray = self.indices(degree) @ steps
        return degrees

    def levels(self, rows: IndexArray, j: int) -> IndexArray:
        """The level at which each row of indices enters stage j."""
        levels: IndexArray = rows[:, j - self.stages[j].inner : j].sum(axis=1)
        return levels

    def harmonic_degrees(self, degree: int, start: int) -> IndexArray | None:
        """Each polynomial's degree in the block whose first coordinate is `start`.

        None unless that block is a whole sphere, so that its polynomials are spherical harmonics.
        """
        block = [j for j, stage in enumerate(self.stages) if stage.start == start]
        if not block or not all(self.stages[j].harmonic for j in block):
            return None
        degrees: IndexArray = self.indices(degree)[:, block].sum(axis=1)
        return degrees

    def stage_recurrence(self, j: int, level: int, degree: int, ctx: Arithmetic) -> Recurrence:
        """Stage j's recurrence at a level, as far as the polynomials up to `degree` need it."""
        stage = self.stages[j]
        return recurrence(stage.weight(level), stage.highest(degree - level) + 1, ctx)

    def _float_recurrence(self, j: int, degree: int) -> Recurrence:
        """Stage j's recurrence at level 0 in float64, long enough to have a reach."""
        return self.stage_recurrence(j, 0, max(degree, 2), FLOATS)

    def magnification(self, degree: int) -> float:
        """About how much a thin shape magnifies the rounding of a point's coordinates, at least 1.

        The frame's condition number is one factor. The other comes from the thinnest stage: one
        whose interval is short for its distance from 0, as on a small cap or a thin shell.
        """
        thinness = 1.0
        for j in range(len(self.stages) if degree else 0):
            polynomials = self._float_recurrence(j, degree)
            spread = polynomials.reach / polynomials.beta[1:].min()
            thinness = np.maximum(thinness, spread / _ORDINARY_SPREAD)  # keeps a NaN, unlike max
        magnification = thinness * self.frame.condition
        return float(np.nan_to_num(magnification, nan=_HOPELESS, posinf=_HOPELESS))

    def twin(self, degree: int) -> "Twin | None":
        """A basis to measure rounding by, where that may cost more than `magnification` says.

        That is so for a general measure on a line, whose polynomials are steep at an atom and on a
        narrow interval.
        """
        if self.n == 1 and degree and isinstance(self.stages[0], LineStage):
            return Twin(_ShiftedBasis(self.stages, self.frame), None, _TWIN_FACTOR)
        return None

    def stage_rows(self, j: int, degree: int) -> tuple[range, IndexArray]:
        """The levels at which stage j is entered, and where each polynomial finds its factor.

        The second is a row in the table that stacks the stage's polynomials, level after level.
        """
        indices = self.indices(degree)
        level_of_polynomial = self.levels(indices, j)
        levels = range(int(level_of_polynomial.max()) + 1)
        counts = [self.stages[j].highest(degree - level) + 1 for level in levels]
        first_rows = np.cumsum([0, *counts])
        return levels, first_rows[level_of_polynomial] + indices[:, j]

    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        """A row for each polynomial, a column for each point of standard coordinates `y`."""
        tables = []
        factor_rows = []
        for j in range(len(self.stages)):
            levels, rows = self.stage_rows(j, degree)
            tables.append(self._stage_values(j, levels, y, degree, ctx))
            factor_rows.append(rows)
        return monomials.products(tables, np.column_stack(factor_rows))

    def _stage_values(
        self, j: int, levels: range, y: Sequence[Array], degree: int, ctx: Arithmetic
    ) -> Array:
        """Stage j's polynomials at the points, level after level."""
        t, s, s_squared = (_evaluate(form, y) for form in self.stages[j].forms(self.n))
        assert not isinstance(t, int)  # T is never a constant
        by_level = [
            self.stage_recurrence(j, level, degree, ctx).values(t, 1, s, s_squared)
            for level in levels
        ]
        return np.concatenate(by_level)

    def check_apply(self, degree: int, ctx: Arithmetic, functionals: int = 1) -> None:
        """Refuse to `apply` so many functionals at once, if their tables would not fit."""
        numbers = _TABLES_HELD * functionals * monomials.count(self.n, degree)
        limits.check_memory(numbers, ctx.bits)

    def apply(self, functional: Functional, ctx: Arithmetic) -> Array:
        """A functional's values on the basis, by running the recurrences on its moments.

        The functional is in the user's coordinates.
        """
        degree = functional.degree
        forms = [stage.forms(self.n) for stage in self.stages]
        # The variables that a stage or a later one uses. The others are dropped on the way.
        needed = [variables_of(chain.from_iterable(forms[j:])) for j in range(len(forms))]
        values: dict[tuple[int, ...], Number | Array] = {}

        def descend(weighted: Functional, variables: list[int], indices: tuple[int, ...]) -> None:
            """Fill in the values on the polynomials whose first stages have these `indices`.

            `weighted` is the functional times those stages' factors, in the `variables` left.
            """
            j = len(indices)
            if j == len(self.stages):
                values[indices] = weighted.values[:1].copy()[0]  # a view would keep the whole table
                return
            stage = self.stages[j]
            weighted = weighted.marginal([variables.index(i) for i in needed[j]])
            level = sum(indices[j - stage.inner :])
            polynomials = self.stage_recurrence(j, level, degree, ctx)
            stage_forms = Forms(*(restricted(form, needed[j]) for form in forms[j]))
            multiples = polynomials.multiples(weighted, stage_forms, stage.step)
            stage_indices = range(stage.highest(weighted.degree) + 1)
            for k in stage_indices if j else track(stage_indices, "changing basis"):
                descend(next(multiples), needed[j], (*indices, k))

        descend(self.frame.pull(functional, ctx), list(range(self.n)), ())
        return np.array([values[tuple(row)] for row in self.indices(degree).tolist()], ctx.dtype)

    def coefficients(self, normal_forms: Array, degree: int, ctx: Arithmetic) -> Array:
        """A row for each polynomial: its coefficients in the monomials that span V_d.

        `normal_forms` is the variety's. Each of its columns is the functional that takes one
        coefficient.
        """
        self.check_apply(degree, ctx, normal_forms.shape[1])
        return self.apply(Functional(self.n, degree, normal_forms), ctx)


class Twin(NamedTuple):
    """A second basis that rounds differently, and so shows the rounding error of the first.

    A vector's error is about `factor` times its gap from `change` times the twin's vector. A
    `change` of None is the identity matrix.
    """

    basis: Basis
    change: FloatArray | None
    factor: float


class _ShiftedBasis(Basis):
    """A basis on a line that is evaluated a little to the right of each point."""

    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        shift = self._float_recurrence(0, degree).reach * _TWIN_SHIFT
        return super().values([y[0] + shift], degree, ctx)


def _evaluate(terms: Terms, y: Sequence[Array]) -> Array | int:
    """A polynomial with integer coefficients at points. A constant stays an integer."""
    total: Array | int = 0
    for monomial, coefficient in terms.items():
        term: Array | int = int(coefficient)
        for coordinate, exponent in zip(y, monomial):
            for _ in range(exponent):
                term = coordinate * term
        total = total + term
    return total


@lru_cache(maxsize=32)
def _indices(
    stages: tuple[Stage, ...], leading: tuple[tuple[int, ...], ...], degree: int
) -> IndexArray:
    """`Basis.indices`. Within a degree, the rows descend in lexicographic order."""
    rows: IndexArray = np.zeros((1, 0), dtype=np.int64)
    degrees: IndexArray = np.zeros(1, dtype=np.int64)
    for stage in stages:
        # Each row so far is continued by every index that the rest of the degree allows.
        count_by_degree = [stage.highest(degree - spent) + 1 for spent in range(degree + 1)]
        counts = np.array(count_by_degree)[degrees]
        first_continuations = np.cumsum(counts) - counts
        new_indices = np.arange(counts.sum()) - np.repeat(first_continuations, counts)
        rows = np.column_stack([np.repeat(rows, counts, axis=0), new_indices])
        degrees = np.repeat(degrees, counts) + stage.step * new_indices
    by_degree = np.argsort(degrees[::-1], kind="stable")
    return monomials.not_divisible(rows[::-1][by_degree], leading)
