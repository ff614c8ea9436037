"""Columns that are constant, or that earlier columns give by a linear formula, as a total is.

Such a column adds nothing to the score, unless it was rounded. It then adds its rounding errors,
which exact arithmetic would take for a measurement like any other. So it is left out.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from mcd_exact.arithmetic import Array
from mcd_exact.basics.aliases import Vector
from mcd_exact.recovery.outliers.design import Design

# A formula holds if its errors, summed in squares over all rows, are within this share of the
# column's median distance from its median. A heuristic, far above float64's rounding.
TOLERANCE = Fraction(1, 10**6)


class _Formula(NamedTuple):
    """One column as a constant plus multiples of others, in a `Design`'s coordinates."""

    column: int
    inputs: list[int]
    constant: fmpq
    slopes: list[fmpq]
    tolerance: fmpq

    def holds(self, columns: Array) -> Array:
        errors = columns[self.column] - self.constant
        for column, slope in zip(self.inputs, self.slopes):
            errors = errors - columns[column] * slope
        holds: Array = np.abs(errors) <= self.tolerance
        return holds


class Relations:
    """Sorts the columns of some rows, from first to last, into the `free` and the others."""

    def __init__(self, rows: Sequence[Vector]) -> None:
        self._design = Design(rows, degree=1)
        self.free: list[int] = []
        self._formulas: list[_Formula] = []
        for column in range(len(rows[0])):
            if formula := self._formula_for(column):
                self._formulas.append(formula)
            else:
                self.free.append(column)

    @property
    def reasons(self) -> dict[int, str]:
        """Why each of the other columns is not free."""
        return {
            formula.column: "follows linearly from others" if any(formula.slopes) else "constant"
            for formula in self._formulas
        }

    def kept_by(self, points: Sequence[Vector]) -> Array:
        """For each point, whether every formula holds there."""
        columns = self._design.placed(points)
        kept = np.ones(len(points), bool)
        for formula in self._formulas:
            kept &= formula.holds(columns)
        return kept

    def _formula_for(self, column: int) -> _Formula | None:
        """The least-squares fit by the free columns so far, if it is within the tolerance."""
        gram = self._design.gram  # of the monomials 1, x1, x2, ...
        inputs = [0, *(free + 1 for free in self.free)]
        target = column + 1
        products = fmpq_mat([[gram[i, target]] for i in inputs])
        fit = fmpq_mat([[gram[i, j] for j in inputs] for i in inputs]).solve(products)
        squared_error = gram[target, target] - (products.transpose() * fit)[0, 0]
        distances = sorted(map(abs, self._design.columns[column]))
        tolerance = distances[len(distances) // 2] * fmpq(*TOLERANCE.as_integer_ratio())
        if squared_error > tolerance**2:
            return None
        constant, *slopes = fit.entries()
        return _Formula(column, list(self.free), constant, slopes, tolerance)
