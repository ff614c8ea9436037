"""Rows that sum up the others, which are no samples. They show by a label, or by their numbers."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from mcd_exact.basics.errors import InputError, quoted, warn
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
    rf"(.*\W)?({_TOTAL}|sum|summe|mean|average|median)(\W.*)?"
    r"|(all|overall|count|min(imum)?|max(imum)?|m[eé]dia|sd|std\.? ?(dev)?|stdev|variance)[ .:]*",
    re.IGNORECASE,
)
_LONGEST_LABEL = 40  # characters; longer text is a remark

_SUM_TOLERANCE = 1e-9  # relative; covers a sum that was made in floats, or printed to 10 digits
# With fewer rows above it, the last may be their sum by chance. These are heuristics.
_TELLING_ROWS = 3
_TELLING_ROWS_OF_ONE_COLUMN = 6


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
            _warn_of_first(table, [pair for pair in last_labels if SUMMARY.fullmatch(pair[1])])
            categories.update(label for _, label in last_labels)
            last_labels = []
        yield line, cells
    last_labels = [(place, label) for place, label in last_labels if label not in categories]
    for place, label in last_labels:
        if SUMMARY.fullmatch(label):
            raise summary_error(place, label)
    _warn_of_first(table, last_labels)


def _summary_column(cells: Sequence[object], label_columns: list[int]) -> int | None:
    for column in label_columns:
        cell = cells[column]
        if not isinstance(cell, str) or len(cell) > _LONGEST_LABEL or cell[-1:].isdigit():
            continue
        if SUMMARY.fullmatch(cell.strip()) or _POSSIBLE_SUMMARY.fullmatch(cell.strip()):
            return column
    return None


def _warn_of_first(table: Table, labels: list[tuple[str, str]]) -> None:
    if labels:
        place, label = labels[0]
        table.warn_once(
            "totals",
            f"{place} is {quoted(label)}, and the row is used: remove it if it sums up others",
        )


def warn_of_total_in_index(frame: object) -> None:
    """The index of a pandas data frame is not among its cells, so its last label is seen here."""
    if not hasattr(frame, "iloc"):
        return
    for label in getattr(frame, "index", ())[-1:]:
        if isinstance(label, str) and SUMMARY.fullmatch(label.strip()):
            warn(
                f"the last row is labelled {quoted(label)}, and is taken for a sample: remove it "
                "if it sums up the others"
            )


class ColumnSums:
    """Running sums in floats, which tell whether the last row is the total of the others."""

    def __init__(self, width: int) -> None:
        self._sums = [0.0] * width
        self._last_row = [0.0] * width
        self._count = 0

    def add(self, columns: Sequence[Sequence[Ratio]]) -> None:
        self._count += len(columns[0])
        for i, column in enumerate(columns):
            self._sums[i] += _rounded_sum(column)
            self._last_row[i] = _rounded_sum(column[-1:])

    def end_in_a_total(self) -> bool:
        fewest = _TELLING_ROWS if len(self._sums) > 1 else _TELLING_ROWS_OF_ONE_COLUMN
        if self._count <= fewest or not any(self._last_row):
            return False
        return all(
            math.isclose(with_last, 2 * last, rel_tol=_SUM_TOLERANCE)
            for with_last, last in zip(self._sums, self._last_row)
        )


def _rounded_sum(ratios: Iterable[Ratio]) -> float:
    try:
        return sum(numerator / denominator for numerator, denominator in ratios)
    except OverflowError:
        return math.nan
