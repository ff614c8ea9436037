"""A table of records as people keep them, with measurements among names, dates and serials."""

import itertools
import os
import re
from collections import deque
from collections.abc import Sequence
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.arrays import column_labels
from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.names import folded
from mcd_exact.tables.amounts import Notation, amount_in
from mcd_exact.tables.cells import NUMBER
from mcd_exact.tables.labels import is_identifier
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, NamedRows, Table
from mcd_exact.tables.totals import warn_of_total_in_index, without_totals

# These are heuristics, for where the user has not chosen the columns.
_LEAST_NUMERIC_SHARE = Fraction(9, 10)  # of the filled cells, in a column of measurements
_LEAST_FILLED_SHARE = Fraction(1, 2)  # an emptier column would cost more rows than it leaves
_LEAST_COMPLETE_SHARE = Fraction(9, 10)  # of the rows; fewer earn a warning
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}([ T].*)?|\d{1,2}:\d\d(:[\d.]+)?")
_DATE_NAME = re.compile(r"(.*[\W_])?(date|datum|datetime|timestamp)([\W_].*)?")
_QUOTED_WIDTH = 24  # characters of a cell, in the reason for leaving its column out


class _Column(NamedTuple):
    numbers: list[Fraction | None]  # for each row
    faults: list[tuple[int, InputError]]  # each row whose cell is filled yet is no number, and why

    @property
    def present(self) -> list[Fraction]:
        return [number for number in self.numbers if number is not None]


class Records:
    """All the rows of a file, a data frame or an array, held in memory."""

    def __init__(self, source: object, options: Options, label: str) -> None:
        is_file = isinstance(source, str | os.PathLike)
        self.table = open_table(source, options) if is_file else _in_memory(source, options, label)
        self.rows = list(itertools.islice(self.table.rows(), limits.POINTS.value + 1))
        limits.POINTS.check(len(self.rows), f"the number of rows in {self.table.label}")
        self._columns: dict[int, _Column] = {}

    def measurements(self, ignored: Sequence[int] = ()) -> tuple[list[int], dict[int, str]]:
        """The columns that measure something, and for each of the others why it seems not to."""
        data_columns = self.table.data_columns()
        reasons = {}
        for column in self.table.filled_columns():
            if column not in data_columns:
                reasons[column] = "labels the rows"
            elif column not in ignored and (reason := self._why_no_measurement(column)):
                reasons[column] = reason
        columns = [i for i in data_columns if i not in reasons and i not in ignored]
        if not columns:
            raise InputError(
                f"no column of {self.table.label} seems to hold measurements: choose some in "
                "`columns`"
            )
        return columns, reasons

    def points(self, columns: Sequence[int], refuses_gaps: bool) -> list[Vector | None]:
        """Each row's numbers in these columns, or None if it lacks one."""
        deque(without_totals(self.table, columns), maxlen=0)  # a pass, for its checks
        for column in columns:
            self._report_gaps(column, refuses_gaps)
        points = []
        for cells in zip(*(self._column(column).numbers for column in columns)):
            numbers = tuple(number for number in cells if number is not None)
            points.append(numbers if len(numbers) == len(columns) else None)
        self._warn_of_many_gaps(columns, points.count(None))
        return points

    def _warn_of_many_gaps(self, columns: Sequence[int], incomplete_count: int) -> None:
        row_count = len(self.rows)
        if 0 < row_count - incomplete_count < _LEAST_COMPLETE_SHARE * row_count:
            gaps = {i: row_count - len(self._column(i).present) for i in columns}
            emptiest = max(gaps, key=gaps.__getitem__)
            warn(
                f"{incomplete_count:,} of the {row_count:,} rows of {self.table.label} lack a "
                f"number, and get no score; {gaps[emptiest]:,} lack "
                f"{quoted(self.table.title(emptiest))}: to score them, choose fewer `columns`"
            )

    def _report_gaps(self, column: int, refuses_gaps: bool) -> None:
        numbers, faults = self._column(column)
        if faults and (refuses_gaps or not self._is_numeric(column)):
            raise faults[0][1]
        if faults:
            warn(
                f"{faults[0][1]}. Rows that get no score for such a cell in that column: "
                f"{len(faults):,}"
            )
        gap = next((i for i, number in enumerate(numbers) if number is None), None)
        if refuses_gaps and gap is not None:
            line, _ = self.rows[gap]
            raise InputError(
                f'{self.table.place(line, column)} is empty: fill it in, or set `missing = "drop"`'
            )

    def _column(self, column: int) -> _Column:
        if column not in self._columns:
            self._columns[column] = self._read(column)
        return self._columns[column]

    def _read(self, column: int) -> _Column:
        read = _Column([], [])
        column_cells = (cells[column] for _, cells in self.rows)
        notation = Notation.of(list(itertools.filterfalse(self.table.is_missing, column_cells)))
        for position, (line, cells) in enumerate(self.rows):
            number = None
            if not self.table.is_missing(cells[column]):
                try:
                    number = self._number(cells[column], line, column, notation)
                except InputError as error:
                    read.faults.append((position, error.with_traceback(None)))
            read.numbers.append(number)
        return read

    def _number(self, cell: object, line: int, column: int, notation: Notation | None) -> Fraction:
        """Text must spell a number, even in memory, where 2020-01-02 would else be worked out."""
        if notation:
            return notation.number(cell, self.table.place(line, column))
        if isinstance(cell, str) and not NUMBER.fullmatch(cell.strip()):
            raise InputError(
                f"{self.table.place(line, column)} is {quoted(cell)}, not a number: "
                "correct it, or choose other `columns`"
            )
        return Fraction(*self.table.ratio(cell, line, column))

    def _is_numeric(self, column: int) -> bool:
        read = self._column(column)
        count = len(read.present)
        return count >= _LEAST_NUMERIC_SHARE * (count + len(read.faults))

    def _why_no_measurement(self, column: int) -> str | None:
        read = self._column(column)
        numbers = read.present
        if not self._is_numeric(column):
            position, fault = read.faults[0]
            _, cells = self.rows[position]
            cell = cells[column]
            if isinstance(cell, date | time | timedelta) or _DATE.fullmatch(str(cell)):
                return "dates or times"
            if isinstance(cell, str) and amount_in("".join(cell.split())):
                warn(f"{fault}. The column is left out")
                return f"unclear numbers, as {quoted(cell, _QUOTED_WIDTH)}"
            return f"not all numbers, as {quoted(cell, _QUOTED_WIDTH)}" if numbers else "text"
        if len(numbers) < _LEAST_FILLED_SHARE * len(self.rows):
            return "mostly empty"
        if len(self.table.data_columns()) == 1 or any(x.denominator > 1 for x in numbers):
            return None
        name = self.table.names[column] if self.table.names else ""
        if _DATE_NAME.fullmatch(folded(name)):
            return "dates or times"
        return "identifies the rows" if is_identifier(name, numbers, column == 0) else None


def _in_memory(source: Any, options: Options, label: str) -> Table:
    """A data frame is read a column at a time, since as one array its dates may become numbers."""
    if (options.header, options.skip, options.variable) != (None, None, None):
        raise InputError("`header`, `skip` and `variable` are for a file: leave them out")
    labels = column_labels(source)
    if labels is None:
        return ArrayTable(source, label)
    if hasattr(source, "iloc"):  # labels may repeat
        columns = [source.iloc[:, i].tolist() for i in range(len(labels))]
    elif hasattr(source, "column_names"):
        columns = [column.to_pylist() for column in source.columns]
    else:
        columns = [source[name].to_list() for name in labels]
    table = ArrayTable(NamedRows(list(zip(*columns)), list(map(str, labels))), label)
    warn_of_total_in_index(table, getattr(source, "index", ()))
    return table
