"""Rows that sum up the others, which are no samples. They show by a label, or by their numbers."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.tables.table import Ratio, Row, Table

_TOTAL = r"(grand |sub-? ?)?totals?"
# At the start of a line of text, these are taken for summaries wherever the line stands.
PLAIN_SUMMARY = re.compile(rf"({_TOTAL}|sum|mean|average):*", re.IGNORECASE)
SUMMARY = re.compile(
    rf"({_TOTAL}|sums?|means?|averages?|avg|median|(gesamt|zwischen)?summe|(ins)?gesamt(ergebnis)?"
    r"|ergebnis|mittelwert|durchschnitt|somme|moyenne|médiane|total général|total general|totaux"
    r"|totale|totaal|totalt|suma|summa|somma|soma|promedio|gemiddelde|razem|celkem|итого"
    r"|合計|合计|总计|총계|합계|Σ|∑)[ .:=]*",
    re.IGNORECASE,
)
# These may as well name a sample, so they count only at the end of a table, and only as a doubt.
_POSSIBLE_SUMMARY = re.compile(
    rf"(.*\W)?({_TOTAL}|sum|summe|mean|average|avg|median)(\W.*)?|all \w+s"
    r"|(all|overall|count|min(imum)?|max(imum)?|m[eé]dia|sd|sem|stdev|variance|ø"
    r"|(std\.?|standard) ?(dev(iation)?|err(or)?)?)[ .:]*",
    re.IGNORECASE,
)
_LONGEST_LABEL = 40  # characters; longer text is a remark

_SUM_TOLERANCE = 1e-9  # relative; covers a sum that was made in floats, or printed to 10 digits
# With fewer rows above it, the last may be their sum by chance. These are heuristics.
_TELLING_ROWS = 3
_TELLING_ROWS_OF_ONE_COLUMN = 6
_TELLING_ROWS_OF_A_MEAN = 6  # a small symmetric design may well end in its centre
LAST_ROWS = 8  # in which summaries are sought; pandas' `describe` has so many


def summary_error(place: str, label: object) -> InputError:
    return InputError(
        f"{place} is {quoted(label)}, as in a row that sums up the others: remove that row, or "
        "change its label"
    )


def without_totals(table: Table, used: Sequence[int]) -> Iterator[Row]:
    """A pass over the rows, which looks for the labels of summaries in the columns not `used`.

    Such a label in the last rows is an error. Among the others it may be a category, as "average"
    is between "poor" and "good", so there it earns a warning.
    """
    label_columns = [column for column in table.filled_columns() if column not in used]
    return _checked_rows(table, label_columns) if label_columns else table.rows()


def _checked_rows(table: Table, label_columns: list[int]) -> Iterator[Row]:
    last_labels: list[tuple[str, str]] = []  # places and labels, since the last ordinary row
    categories: set[str] = set()  # labels that an ordinary row has followed
    for line, cells in table.rows():
        column = _summary_column(cells, label_columns)
        if column is not None:
            last_labels.append((table.place(line, column), str(cells[column]).strip()))
        elif last_labels:
            warn_of_first_label(table, [pair for pair in last_labels if SUMMARY.fullmatch(pair[1])])
            categories.update(label for _, label in last_labels)
            last_labels = []
        yield line, cells
    last_labels = [(place, label) for place, label in last_labels if label not in categories]
    for place, label in last_labels:
        if SUMMARY.fullmatch(label):
            raise summary_error(place, label)
    warn_of_first_label(table, last_labels)


def _summary_column(cells: Sequence[object], label_columns: list[int]) -> int | None:
    for column in label_columns:
        cell = cells[column]
        # Passing over numbers at once keeps a wide table quick.
        if isinstance(cell, str) and not cell[-1:].isdigit() and may_label_a_summary(cell):
            return column
    return None


def may_label_a_summary(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > _LONGEST_LABEL:
        return False
    return bool(SUMMARY.fullmatch(cell.strip()) or _POSSIBLE_SUMMARY.fullmatch(cell.strip()))


def warn_of_first_label(table: Table, labels: list[tuple[str, str]]) -> None:
    """Each label comes after its place."""
    if labels:
        place, label = labels[0]
        table.warn_once(
            "totals",
            f"{place} is {quoted(label)}, and the row is used: remove it if it sums up others",
        )


def warn_of_total_in_index(table: Table, index: Sequence[object]) -> None:
    """For the labels of the rows, where they are not among the table's cells."""
    for label in index[-1:]:
        if may_label_a_summary(label):
            table.warn_once(
                "totals",
                f"in {table.label} the last row is labelled {quoted(label)}, and is used: remove "
                "it if it sums up the others",
            )


class _RoundedRow(NamedTuple):
    line: int
    numbers: list[float]


class ColumnSums:
    """Running sums in floats, which tell whether a row at either end sums up the others."""

    def __init__(self, width: int) -> None:
        self._sums = [0.0] * width
        self._count = 0
        self._first_row: _RoundedRow | None = None
        self._last_rows: deque[_RoundedRow] = deque(maxlen=LAST_ROWS)

    def add(self, lines: Sequence[int], columns: Sequence[Sequence[Ratio]]) -> None:
        def rounded_row(i: int) -> _RoundedRow:
            return _RoundedRow(lines[i], [_rounded_sum([column[i]]) for column in columns])

        self._count += len(lines)
        self._sums = [total + _rounded_sum(column) for total, column in zip(self._sums, columns)]
        self._first_row = self._first_row or rounded_row(0)
        self._last_rows.extend(map(rounded_row, range(len(lines))[-LAST_ROWS:]))

    def summary(self) -> tuple[int, str] | None:
        """The line of a row that sums up others, and what it is of them."""
        fewest = _TELLING_ROWS if len(self._sums) > 1 else _TELLING_ROWS_OF_ONE_COLUMN
        if self._first_row is None or self._count <= fewest:
            return None
        if _agree(self._first_row.numbers, _without(self._sums, self._first_row)):
            return self._first_row.line, "the sum of the rows below"
        sums_above = self._sums
        for count_above, row in zip(range(self._count - 1, 0, -1), reversed(self._last_rows)):
            sums_above = _without(sums_above, row)
            is_last = count_above == self._count - 1
            is_long = count_above >= _TELLING_ROWS_OF_A_MEAN
            if not is_last and not (is_long and len(self._sums) > 1):
                break  # a match would too often be chance
            if _agree(row.numbers, sums_above):
                return row.line, "the sum of the rows above"
            if is_long and _agree(row.numbers, [total / count_above for total in sums_above]):
                return row.line, "the mean of the rows above"
        return None


def _without(sums: list[float], row: _RoundedRow) -> list[float]:
    return [total - number for total, number in zip(sums, row.numbers)]


def _agree(row: list[float], summaries: list[float]) -> bool:
    """A row of zeros does not count, since centred data sums to that."""
    return any(row) and all(
        math.isclose(number, summary, rel_tol=_SUM_TOLERANCE)
        for number, summary in zip(row, summaries)
    )


def _rounded_sum(ratios: Iterable[Ratio]) -> float:
    try:
        return sum(numerator / denominator for numerator, denominator in ratios)
    except OverflowError:
        return math.nan
