"""Scores for the rows of a table and for new rows, with p-values that assume no model.

A row's score is the classical kernel of the other rows at it. If the rows are exchangeable, as
independent draws from one law are, so are their scores. The share of the rows that score at least
as high as a given one is then at most a with probability at most a: it is a p-value.

A new row's score is the kernel of all N rows at it. Had it been among them, the score of row i
would have been at most N h_i / (1 - h_i), as `support.coverage` shows. Its p-value counts those
bounds, so it is at least the one that it would have had. It is at most 1 - C just where the kernel
is above that module's level for the coverage C.

That needs a degree which the new row would not have changed. So for new rows the automatic one
depends on the numbers of rows and of free columns alone. A new row that would have freed another
column scores infinity, which needs no degree. For the table's own rows the degree may depend on
their values too, since any choice that ignores their order leaves the scores exchangeable.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.numbers import whole_number
from mcd_exact.basics.pickling import PickledByName, stored_as
from mcd_exact.polynomials import monomials
from mcd_exact.recovery.outliers.design import Design, nearest_float
from mcd_exact.recovery.outliers.relations import Relations
from mcd_exact.recovery.support.coverage import conformal_rank

# The automatic degree. These are tuned, as docs/outliers.md says; no guarantee rests on them.
_ROWS_PER_MONOMIAL = 10  # so that the mean leverage is at most 1/10
_MOST_MONOMIALS = 100  # the time for each row grows as the square of their number
_HIGHEST_DEGREE = 6  # higher ones find little more, and let groups of outliers hide each other
_ROWS_PER_INFINITE_SCORE = 200  # so that such scores take at most half of the flags at 0.99


def automatic_degree(row_count: int, n: int) -> int:
    """The highest degree that so many rows of n columns serve well, and at least 1.

    >>> automatic_degree(100, 2), automatic_degree(1000, 2), automatic_degree(1000, 20)
    (3, 6, 1)
    """
    affordable = min(row_count // _ROWS_PER_MONOMIAL, _MOST_MONOMIALS)
    degrees = range(1, _HIGHEST_DEGREE + 1)
    return max((d for d in degrees if monomials.count(n, d) <= affordable), default=1)


@stored_as("Outliers.scorer")
class Scorer(PickledByName):
    """What some rows say is usual. Every score is the float64 nearest to its true value.

    `new_ranking` gives valid p-values only if the degree is given, or is chosen `for_new_rows`.
    """

    def __init__(
        self, rows: Sequence[Vector], degree: object = "auto", for_new_rows: bool = False
    ) -> None:
        is_automatic = isinstance(degree, str) and degree.strip().lower() == "auto"
        chosen = None if is_automatic else whole_number(degree, "the degree", 1, limits.DEGREE)
        limits.DIMENSION.check(len(rows[0]), "the number of `columns` to score")
        self.rows = rows
        self.relations = Relations(rows)
        n = len(self.relations.free)
        if not n:
            raise InputError("no column varies, so no row is unusual: give rows that differ")
        self.degree = chosen or automatic_degree(len(rows), n)
        needed = monomials.count(n, self.degree) + 1
        if len(rows) < needed:
            lower = "a lower degree, " if self.degree > 1 else ""
            raise InputError(
                f"the complete rows are too few for degree {self.degree}, which needs {needed:,}, "
                f"and the table has {len(rows):,}: give {lower}fewer `columns`, or more rows"
            )
        self._design = Design(self._in_free_columns(rows), self.degree)
        if is_automatic and not for_new_rows:
            self._lower_the_degree_for_rare_categories()

    def _lower_the_degree_for_rare_categories(self) -> None:
        """A category with few rows for the degree scores infinity, and crowds out all others."""
        tolerated = max(1, len(self.rows) // _ROWS_PER_INFINITE_SCORE)
        if np.isinf(self.scores).sum() <= tolerated:
            return
        points = self._in_free_columns(self.rows)
        unavoidable = np.isinf(Design(points, degree=1).left_out_kernels()).sum()
        while self.degree > 1 and np.isinf(self.scores).sum() > max(tolerated, unavoidable):
            self.degree -= 1
            self._design = Design(points, self.degree)
            self.scores = self._design.left_out_kernels()

    def stored_arguments(self) -> dict[str, object]:
        return {"rows": self.rows, "degree": self.degree}

    @cached_property
    def scores(self) -> FloatArray:
        """Of the rows, each as if it were left out."""
        return self._design.left_out_kernels()

    def new_scores(self, points: Sequence[Vector]) -> FloatArray:
        kernels = self._design.kernels(self._in_free_columns(points))
        return np.where(self.relations.kept_by(points), kernels, math.inf)

    @cached_property
    def ranking(self) -> "Ranking":
        """For the `scores`."""
        return Ranking(np.sort(self.scores), itself=0)

    @cached_property
    def new_ranking(self) -> "Ranking":
        """For `new_scores`. Rounding keeps every order, so a bound that is rounded stays one."""
        count = len(self.rows)
        above = np.nextafter(self.ranking.rivals, math.inf).tolist()
        bounds = [Fraction(x) * count / (count - 1) if x < math.inf else x for x in above]
        return Ranking(np.array([nearest_float(bound) for bound in bounds]), itself=1)

    def _in_free_columns(self, points: Sequence[Vector]) -> list[Vector]:
        return [tuple(point[i] for i in self.relations.free) for point in points]


class Ranking:
    """The ascending scores among which one is ranked. `itself` is 1 if it is not one of them."""

    def __init__(self, rivals: FloatArray, itself: int) -> None:
        self.rivals = rivals
        self.itself = itself
        self.size = len(rivals) + itself  # no p-value is below its inverse

    def p_values(self, scores: FloatArray) -> FloatArray:
        """The share that scores at least as high. Ties count against being an outlier."""
        lower_count = np.searchsorted(self.rivals, scores, side="left")
        return (self.size - lower_count) / self.size

    def level(self, coverage: Fraction) -> float:
        """The score above which the p-value is at most 1 - `coverage`. It may be infinite."""
        rank = conformal_rank(self.size - 1, coverage)
        return float(self.rivals[rank - 1]) if rank < self.size else math.inf

    def flags(self, scores: FloatArray, coverage: Fraction) -> NDArray[np.bool_]:
        return scores > self.level(coverage)

    def warn_if_too_few(self, coverage: Fraction) -> None:
        """Warn if there are so few rows that no p-value is as low as 1 - `coverage`."""
        needed = math.ceil(1 / (1 - coverage)) - self.itself
        if len(self.rivals) < needed:
            warn(
                f"no row can be flagged, since a coverage of {number_text(coverage)} needs "
                f"{needed:,} rows and there are {len(self.rivals):,}: go by the scores, or lower "
                "the `coverage`"
            )

    def warn_if_tied(self, coverage: Fraction) -> None:
        """Warn if more rows have an infinite score than may be flagged."""
        has_enough_rows = conformal_rank(self.size - 1, coverage) < self.size
        if has_enough_rows and self.level(coverage) == math.inf:
            warn(
                f"no row can be flagged, since {np.isinf(self.rivals).sum():,} rows tie with an "
                "infinite score, as those of a rare category do: lower the `degree` or the "
                "`coverage`, or leave out the category's column"
            )
