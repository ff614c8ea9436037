"""The table on a sheet, with an account of every other cell."""

import math
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import pairwise

from mcd_exact.basics.errors import InputError, quoted, warn
from mcd_exact.basics.names import folded
from mcd_exact.tables.cells import THOUSANDS, decimal_mark
from mcd_exact.tables.lines import is_comment
from mcd_exact.tables.options import Options
from mcd_exact.tables.sheets.grid import (
    Block,
    Grid,
    Unreadable,
    address,
    column_letters,
    is_numeric,
    numeric_columns,
    short_list,
)
from mcd_exact.tables.sheets.placement import find_table
from mcd_exact.tables.sheets.surveys import Survey
from mcd_exact.tables.table import Ratio, Row
from mcd_exact.tables.totals import (
    LAST_ROWS,
    SUMMARY,
    may_label_a_summary,
    summary_error,
    warn_of_first_label,
)
from mcd_exact.tables.written import WrittenTable


class SheetTable(WrittenTable):
    """Columns keep the numbers that they have on the sheet, wherever the table sits."""

    def __init__(
        self, grid: Grid, survey: Survey, selection: Block | None, label: str, options: Options
    ) -> None:
        self.label = label
        self._options = options
        self._grid = _selected(grid, selection, options.skip or 0)
        self.comments = [text.strip("#% ") for text in _take_comments(self._grid)]
        self._placement = find_table(self._grid, label, options)
        self.width = self._placement.columns[-1] + 1
        if self._placement.names:
            self.names = [self._placement.names.get(column, "") for column in range(self.width)]
        self.skipped = len(grid) - len(self._placement.rows)
        self.decimal_mark = decimal_mark(self._texts())

        block = self._placement.block
        self.notes = [] if (block.top, block.left) == (1, 0) else [f"the table is in {block}"]
        self._check_formulas_of_totals(survey)
        self._account_for_other_cells()
        self._warn_of_hidden_cells(survey)
        self._warn_of_doubtful_zeros(survey)
        if selection is None and survey.is_complete:  # in .xls, any blank row is warned of below
            self._warn_of_gap(grid)
        if not survey.is_complete and survey.extent:
            self._warn_of_unseen_cells(grid, selection or survey.extent)

    def count(self) -> int:
        return len(self._placement.rows)

    def filled_columns(self) -> list[int]:
        return list(self._placement.columns)

    def rows(self) -> Iterator[Row]:
        for row in self._placement.rows:
            filled = self._grid[row]
            cells: list[object] = [""] * self.width
            for column in self._placement.columns:
                cells[column] = _as_typed(filled.get(column, ""))
            yield row, cells

    def column(self, choice: object) -> int:
        column = super().column(choice)
        if column not in self._placement.columns:
            raise InputError(
                f"column {column + 1} of {self.label} is not part of its table, which is in "
                f"{self._placement.block}: give names, or count from column A"
            )
        return column

    def data_columns(self) -> list[int]:
        columns = super().data_columns()
        if any(right > left + 1 for left, right in pairwise(columns)):
            advice = self._options.advice("`columns`", "remove the gap")
            self.warn_once(
                "gap",
                f"in {self.label}, columns {short_list(map(column_letters, columns))} are taken "
                f"for one table, though they are apart: {advice}",
            )
        return columns

    def is_missing(self, cell: object) -> bool:
        return cell.is_missing if isinstance(cell, Unreadable) else super().is_missing(cell)

    def ratio(self, cell: object, line: int, column: int) -> Ratio:
        if isinstance(cell, Decimal):
            return cell.as_integer_ratio()
        if isinstance(cell, Unreadable):
            raise InputError(f"{self.place(line, column)} is {cell.fault}")
        if isinstance(cell, date | time | timedelta):
            raise InputError(
                f"{self.place(line, column)} is a date or a time, {cell}: format it as a number, "
                "or choose other columns"
            )
        if isinstance(cell, str) and not self.decimal_mark and THOUSANDS["."].fullmatch(cell):
            self.warn_once(
                "thousands",
                f"{self.place(line, column)} is the text {quoted(cell)}, whose point is taken to "
                "mark decimals, not thousands: store it as a number",
            )
        return super().ratio(cell, line, column)

    def _texts(self) -> Iterator[str]:
        for row in self._placement.rows:
            cells = map(self._grid[row].get, self._placement.columns)
            yield from (cell for cell in cells if isinstance(cell, str))

    def _check_formulas_of_totals(self, survey: Survey) -> None:
        """Where most rows have such a formula, it is a recurrence that makes the data.

        Beside a typed number, and above the last row, it may stand in for a missing value.
        """
        rows = set(self._placement.rows)
        totals = [
            (row, column)
            for row, column in survey.summaries
            if row in rows and column in self._placement.columns
        ]
        if 2 * len({row for row, _ in totals}) > len(rows):
            return
        for row, column in totals:
            formula = quoted("=" + survey.summaries[row, column])
            finding = f"{self.place(row, column)} is the formula {formula}"
            numeric = numeric_columns(self._grid[row]).intersection(self._placement.columns)
            has_typed_number = any((row, other) not in survey.formula_cells for other in numeric)
            if row == self._placement.rows[-1] or not has_typed_number:
                raise InputError(f"{finding}, as in a row that sums up the others: remove that row")
            self.warn_once(
                "totals", f"{finding}, and the row is used: remove it if it sums up others"
            )

    def _account_for_other_cells(self) -> None:
        """Note each cell outside the table, and warn of numbers, which may belong to it."""
        placement = self._placement
        data_rows = set(placement.rows)
        table_rows = data_rows.union(placement.header_rows)
        table_columns = set(placement.columns)
        others = []
        numbers = []
        for row, cells in self._grid.items():
            outside = sorted(cells.keys() - table_columns if row in table_rows else cells)
            numeric = [column for column in outside if is_numeric(cells[column])]
            others += [address(row, column) for column in outside]
            numbers += [(row, column) for column in numeric]
            if row in data_rows and not numeric:  # a label beside another number belongs to that
                self._check_labels_beside(row, outside)
        if others:
            self.notes = [*self.notes, f"cells outside the table: {short_list(others)}"]
        if self._columns_are_named_by_user():
            numbers = [(row, column) for row, column in numbers if column in table_columns]
        if numbers:
            advice = self._options.advice(self._choice_of(placement.block), "remove them")
            warn(
                f"{self.label} has numbers outside its table, which are left out, in "
                f"{short_list(address(*position) for position in numbers)}: {advice}"
            )

    def _check_labels_beside(self, row: int, columns: list[int]) -> None:
        for column in columns:
            cell = self._grid[row][column]
            if isinstance(cell, str) and SUMMARY.fullmatch(cell):
                raise summary_error(self.place(row, column), cell)
            if row in self._placement.rows[-LAST_ROWS:] and may_label_a_summary(cell):
                warn_of_first_label(self, [(self.place(row, column), str(cell))])

    def _warn_of_gap(self, grid: Grid) -> None:
        """What follows a blank row may be another table, or summaries. A comment is no gap."""
        block = self._placement.block
        for above, row in pairwise(self._placement.rows):
            if any(between not in grid for between in range(above + 1, row)):
                ranges = self._choice_of(block._replace(bottom=above), block)
                advice = self._options.advice(ranges, "remove the gap, or those rows")
                warn(
                    f"in {self.label}, the rows from {row} on are taken for the same table, though "
                    f"a blank row parts them from it: {advice}"
                )
                return

    def _warn_of_doubtful_zeros(self, survey: Survey) -> None:
        rows = set(self._placement.rows)
        zeros = [
            address(row, column)
            for row, column in survey.doubtful_zeros
            if row in rows and column in self._placement.columns
        ]
        if zeros:
            warn(
                f"{self.label} has formulas whose stored 0 may never have been calculated, in "
                f"{short_list(zeros)}: recalculate them in a spreadsheet program, and save it"
            )

    def _choice_of(self, *blocks: Block) -> str:
        """The setting that reads one of these alone."""
        ranges = (f'"{self._options.sheet_prefix}{block}"' for block in blocks)
        return f"`variable = {'` or `'.join(ranges)}`"

    def _columns_are_named_by_user(self) -> bool:
        expected = set(map(folded, self._options.expected_names))
        return bool(expected) and expected.issubset(map(folded, self.names))

    def _warn_of_hidden_cells(self, survey: Survey) -> None:
        last_row = self._placement.rows[-1]
        hidden_rows = {row for rows in survey.hidden_rows for row in rows[:last_row]}
        if rows := [row for row in self._placement.rows if row in hidden_rows]:
            warn(
                f"{self.label} has hidden or filtered rows, which are read like the others, "
                f"{short_list(rows)}: show them, or remove them"
            )
        columns = [
            column_letters(column)
            for column in self._placement.columns
            if any(column in hidden for hidden in survey.hidden_columns)
        ]
        if columns and not self._columns_are_named_by_user():
            advice = self._options.advice("`columns`", "show them, or remove them")
            warn(
                f"{self.label} has hidden columns, which are read like the others, "
                f"{short_list(columns)}: {advice}"
            )

    def _warn_of_unseen_cells(self, grid: Grid, extent: Block) -> None:
        """In an .xls file, an error or a formula without a value looks like an empty cell."""
        header_rows = self._placement.header_rows
        start = header_rows[-1] if header_rows else max(extent.top, (self._options.skip or 0) + 1)
        blanks = [f"row {row}" for row in range(start, extent.bottom + 1) if row not in grid]
        for edge in sorted({extent.left, extent.right}):
            if not any(edge in cells for cells in grid.values()):
                blanks.append(f"column {column_letters(edge)}")
        if blanks:
            warn(
                f"{self.label} shows nothing in {short_list(blanks)}, but this format hides errors "
                "and formulas without a value: save it as .xlsx to be sure"
            )


def _as_typed(cell: object) -> object:
    """A sheet keeps a typed 0.1 as the nearest float, so the shortest decimal is meant."""
    return Decimal(repr(cell)) if isinstance(cell, float) and math.isfinite(cell) else cell


def _selected(grid: Grid, selection: Block | None, skip: int) -> Grid:
    """The cells that the user has not ruled out, by a range or by skipping rows."""
    selected = {}
    for row, cells in grid.items():
        if selection:
            cells = {column: cell for column, cell in cells.items() if selection.holds(row, column)}
        if cells and row > skip:
            selected[row] = cells
    return selected


def _take_comments(grid: Grid) -> list[str]:
    """Remove the rows that are one cell such as "# a remark", as an imported text file has them."""
    comments = {}
    for row, cells in grid.items():
        first, *rest = cells.values()
        if not rest and isinstance(first, str) and first[1:2] == " " and is_comment(first):
            comments[row] = first
    for row in comments:
        del grid[row]
    return list(comments.values())
