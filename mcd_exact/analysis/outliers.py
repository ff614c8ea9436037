"""The unusual rows of a table: a score, a p-value and a flag for each."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import NumberLike, PathLike, RowsLike
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.display import Card, Displayed, Listing
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.numbers import is_sequence, nonempty_list
from mcd_exact.basics.pickling import Stored
from mcd_exact.basics.usage import called_as
from mcd_exact.recovery.outliers.scorer import Scorer
from mcd_exact.recovery.support.coverage import checked_coverage
from mcd_exact.tables.options import Options
from mcd_exact.tables.records import Records
from mcd_exact.tables.table import Reading, Table

ADDED_COLUMNS = ("score", "p_value", "outlier")
_NUMBERING = re.compile(r"_\d+$")  # as in score_2, which is written if the table has a score


@dataclass(frozen=True, eq=False)
class Outliers(Displayed, Stored):
    """What `outliers` finds. The three arrays have an entry for each row, in the table's order.

    Attributes
    ----------
    score : array of float
        How unusual each row is. Each entry is certified to be the float64 nearest to the true
        score, which may be infinite. It is NaN for a row that lacks a number.
    p_value : array of float
        The share of the table's rows that score at least as high, with this row counted among them.
        It is NaN where there is no score.
    outlier : array of bool
        It is true where `p_value` is at most `1 - coverage`.
    degree : int
        The degree of the polynomials that was used.
    coverage : Fraction
        The coverage that was asked for.
    columns : tuple of str
        The columns that were scored.
    left_out : dict
        For each column that was left out unasked, the reason.
    guarantee : str
        What the flags mean, in words.

    Examples
    --------
    >>> from mcd_exact import outliers
    >>> found = outliers([*range(19), 100], degree=1, coverage=0.95)
    >>> found.outlier.nonzero()[0].tolist(), float(found.p_value[-1])
    ([19], 0.05)
    """

    score: FloatArray
    p_value: FloatArray
    outlier: NDArray[np.bool_]
    degree: int
    coverage: Fraction
    columns: tuple[str, ...]
    left_out: dict[str, str]
    guarantee: str

    def _card(self) -> Card:
        flagged = np.flatnonzero(self.outlier)
        ranked = flagged[np.argsort(-self.score[flagged], kind="stable")]

        def row(i: int) -> list[object]:
            return [ranked[i], f"{self.score[ranked[i]]:.6g}", f"{self.p_value[ranked[i]]:.3g}"]

        left_out = "; ".join(f"{name} ({reason})" for name, reason in self.left_out.items())
        facts = {
            "columns": ", ".join(self.columns),
            "left out": left_out or None,
            "degree": self.degree,
            "coverage": number_text(self.coverage),
        }
        table = Listing(["row, from 0", "score", "p-value"], len(ranked), row)
        title = f"Outliers: {len(ranked):,} of {len(self.score):,} rows"
        return Card(title, self.guarantee, facts, table)


class Findings(NamedTuple):
    """The result, with the records that it is about and the columns that were read of them."""

    outliers: Outliers
    records: Records
    columns: list[int]
    readings: list[Reading]


@called_as("outliers(table), or outliers(table, degree=3, coverage=0.95)")
def outliers(
    table: RowsLike | PathLike,
    *,
    columns: Sequence[str | int] | str | int | None = None,
    degree: int | Literal["auto"] = "auto",
    coverage: NumberLike = 0.99,
    points: RowsLike | PathLike | None = None,
    missing: Literal["drop", "refuse"] = "drop",
    header: bool | None = None,
    skip: int | None = None,
    variable: str | None = None,
) -> Outliers:
    """Score each row of a table by how unusual it is among the others, and flag the highest.

    The score is the classical kernel of the other rows, at the row. About `1 - coverage` of the
    rows are flagged even if none is wrong. :doc:`/docs/outliers` has the guarantee.

    Parameters
    ----------
    table : array, data frame or path
        The rows. Their columns need no scaling.
    columns : sequence of str or int, optional
        The columns to score, by name or by number from 1. By default all are used but those of
        text, dates and identifiers.
    degree : int or "auto", default "auto"
        The degree of the polynomials. A higher one follows finer shapes, and needs more rows.
    coverage : number, default 0.99
        The least probability with which an ordinary row goes unflagged.
    points : array, data frame or path, optional
        A second table. Its rows are then the ones that are scored, against those of the first.
    missing : {"drop", "refuse"}, default "drop"
        Whether a row that lacks a number gets no score, or is an error.
    header, skip, variable : optional
        How to read the file `table`, as for `Samples`.

    Returns
    -------
    Outliers
        A score, a p-value and a flag for each row. An `McdWarning` says if too few rows, or ties
        among them, keep any from being flagged.

    Raises
    ------
    InputError
        If a table cannot be read or has too few complete rows for the degree, if no column varies,
        or if `points` lacks a column that is scored.

    Examples
    --------
    The last of these points is off the parabola, though within the range of the others:

    >>> rows = [[x / 8, x * x / 64] for x in range(-30, 31)] + [[0, 5]]
    >>> found = outliers(rows, coverage=0.98)
    >>> found.degree, found.outlier.nonzero()[0].tolist(), float(found.score[-1])
    (2, [61], inf)
    """
    if isinstance(table, Displayed):
        raise InputError(
            f"outliers scores the rows of a table, not a {type(table).__name__}: give the data "
            "frame, the array or the file itself"
        )
    options = Options.of(header, skip, variable)
    return findings(table, options, columns, degree, coverage, points, missing).outliers


def findings(
    source: object,
    options: Options,
    columns: object,
    degree: object,
    coverage: object,
    points: object,
    missing: object,
) -> Findings:
    """`outliers`, whose arguments these are, still unchecked."""
    share = checked_coverage(coverage)
    refuses_gaps = choice("value of missing", missing, ("drop", "refuse")) == "refuse"
    choices = nonempty_list(columns, "columns") if is_sequence(columns) else [columns]
    names = [name for name in choices if isinstance(name, str)]
    records = Records(source, replace(options, expected_names=names, settable=True), "the table")
    table = records.table
    used, reasons = _measurements(records) if columns is None else (table.columns(choices), {})
    if len(set(used)) < len(used):
        raise InputError("the `columns` repeat: list each once")
    rows = records.points(used, refuses_gaps)
    complete = [row for row in rows if row is not None]
    if not complete:
        raise InputError(f"each row of {table.label} has an empty cell: choose other `columns`")
    readings = [_reading(records, used, len(complete))]
    scored_records, scored_columns = records, used
    if points is not None:
        expected = [table.names[i] for i in used] if table.names else []
        scored_records = Records(points, Options(expected, one_column=table.width == 1), "points")
        scored_columns = _matching_columns(scored_records.table, table, used)
        rows = scored_records.points(scored_columns, refuses_gaps)
        new_rows = [row for row in rows if row is not None]
        readings.append(_reading(scored_records, scored_columns, len(new_rows)))

    scorer = Scorer(complete, degree, for_new_rows=points is not None)
    ranking = scorer.ranking if points is None else scorer.new_ranking
    has_score = np.array([row is not None for row in rows])
    scores = np.full(len(rows), math.nan)
    scores[has_score] = scorer.scores if points is None else scorer.new_scores(new_rows)
    ranking.warn_if_too_few(share)
    ranking.warn_if_tied(share)
    reasons |= {used[i]: reason for i, reason in scorer.relations.reasons.items()}
    result = Outliers(
        score=scores,
        p_value=np.where(has_score, ranking.p_values(scores), math.nan),
        outlier=ranking.flags(scores, share),
        degree=scorer.degree,
        coverage=share,
        columns=tuple(table.title(used[i]) for i in scorer.relations.free),
        left_out={table.title(column): reasons[column] for column in sorted(reasons)},
        guarantee=_guarantee(share, for_new_rows=points is not None),
    )
    return Findings(result, scored_records, scored_columns, readings)


def _measurements(records: Records) -> tuple[list[int], dict[int, str]]:
    """A table that was written back with its results is scored without them."""
    stems = tuple(_NUMBERING.sub("", name) for name in records.table.names)
    width = len(ADDED_COLUMNS)
    starts = [i for i in range(len(stems)) if stems[i : i + width] == ADDED_COLUMNS]
    earlier = [start + offset for start in starts for offset in range(width)]
    columns, reasons = records.measurements(ignored=earlier)
    return columns, reasons | dict.fromkeys(earlier, "an earlier result")


def _reading(records: Records, used: list[int], complete_count: int) -> Reading:
    gaps = len(records.rows) - complete_count
    note = f"rows with no score, for a missing number: {gaps:,}" if gaps else ""
    return records.table.reading(len(records.rows), used, note)


def _matching_columns(new: Table, table: Table, used: list[int]) -> list[int]:
    """The new table's columns: by name, or else placed as the first table's or the used ones."""
    if new.names and table.names:
        titles = [table.title(column) for column in used]
        found = [column for column in map(new.find, titles) if column is not None]
        if len(found) < len(used):
            lacking = next(title for title in titles if new.find(title) is None)
            raise InputError(
                f"{new.label} has no column {lacking!r}: add it, or choose other `columns`"
            )
        return found
    if len(new.data_columns()) == len(used):
        return new.data_columns()
    if new.width == table.width:
        return used
    raise InputError(
        f"{new.label} has {len(new.data_columns())} columns: give the {len(used)} that are scored"
    )


def _guarantee(coverage: Fraction, for_new_rows: bool) -> str:
    risk = f"{number_text(100 * (1 - coverage))}%"
    if for_new_rows:
        return (
            "A new row that is drawn independently from the same law as the table's rows is "
            f"flagged with probability at most {risk}."
        )
    return (
        f"The flags mark the most unusual {risk} of the rows, even if none is wrong: if all are "
        f"drawn independently from one law, each is flagged with probability at most {risk}."
    )
