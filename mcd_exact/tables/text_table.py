"""A table in a text file. `docs/data.md` lists the forms that are understood."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path

from mcd_exact.basics.decimals import decimal_parts
from mcd_exact.basics.errors import InputError, LimitError, quoted, warn
from mcd_exact.tables.cells import NUMBER, THOUSANDS, split
from mcd_exact.tables.layout import Layout
from mcd_exact.tables.lines import Line, content_lines, is_comment
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import Ratio, Row, Table
from mcd_exact.tables.text import open_text

_PREVIEW_ROWS = 200  # the layout is judged from this many, so that a long file is not read for it
_PREVIEW_LINES = 50 * _PREVIEW_ROWS  # ends the preview where comments far outnumber the rows
_SUMMARY_LABELS = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}
_QUICK_PLACES = 400  # more decimal places than 17 digits of any float64 have
_POWERS_OF_TEN = [10**k for k in range(_QUICK_PLACES)]


class TextTable(Table):
    """The file is read anew on each pass. A subclass can supply other `lines`."""

    unit = "line"

    def __init__(self, path: Path, options: Options) -> None:
        self.path = path
        self.label = str(path)
        self.skip = options.skip or 0
        with self.lines() as stream:
            preview = _preview(content_lines(stream, self.skip))
        self.comments = [text.strip('"#% ,;\t') for _, text in preview if is_comment(text)]
        self.layout = Layout.of(preview, self.label, options)
        self.width = self.layout.width
        self.names = self.layout.names
        self.has_row_labels = self.layout.has_row_labels
        self.decimal_mark = self.layout.decimal_mark  # if None, a later cell may still show it
        self.skipped = self.skip
        self._warned_of_comment = False

    def lines(self) -> AbstractContextManager[Iterable[str]]:
        """Every line, from the top."""
        return open_text(self.path)

    def count(self) -> int:
        with self.lines() as stream:
            return sum(1 for _ in stream)

    def rows(self) -> Iterator[Row]:
        layout = self.layout
        skipped = self.skip
        with self.lines() as stream:
            for number, text in content_lines(stream, self.skip):
                if (is_comment(text) or number < layout.start) and not layout.is_marked_row(text):
                    self._warn_if_row_is_commented_out(number, text)
                    skipped += 1
                    self.skipped = skipped
                elif cells := split(text, layout.separator):
                    yield number, self._full_row(number, cells)

    def _warn_if_row_is_commented_out(self, line: int, text: str) -> None:
        if not self._warned_of_comment and is_comment(text) and self.layout.looks_like_a_row(text):
            self._warned_of_comment = True
            warn(
                f"{self.place(line)} looks like a row, and is left out as a comment: remove the "
                f"line, or its mark"
            )

    def _full_row(self, line: int, cells: list[str]) -> list[str]:
        """One cell for each column: without the row's label, and with its empty cells."""
        if cells[0][:1].isalpha() and cells[0].lower().rstrip(":") in _SUMMARY_LABELS:
            raise InputError(
                f"{self.place(line, 0)} is {quoted(cells[0])}, as in a row that sums up "
                "the others: remove that row, or change its label"
            )
        if self.has_row_labels:
            cells = cells[1:]
        missing = self.width - len(cells)
        if not missing:
            return cells
        separator = self.layout.separator
        if missing < 0 or separator == " ":  # spaces hide which cell is missing
            hint = ", with semicolons between decimal commas" if separator == "," else ""
            raise InputError(f"{self.place(line)} has {len(cells)} cells: give {self.width}{hint}")
        return cells + [""] * missing

    def ratio(self, cell: object, line: int, column: int) -> Ratio:
        assert isinstance(cell, str)
        text = cell
        try:
            if self.decimal_mark == "," or "," in cell:
                text = self._with_decimal_point(cell, line, column)
            parts = decimal_parts(text)
        except LimitError as error:
            raise LimitError(f"{self.place(line, column)}: {error}") from None
        if parts:
            mantissa, exponent = parts
            if -_QUICK_PLACES < exponent <= 0:
                return mantissa, _POWERS_OF_TEN[-exponent]
        if not text:
            raise InputError(f"{self.place(line, column)} is empty: fill it in, or remove the row")
        if not NUMBER.fullmatch(text):  # a date is not a quotient
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, not a number: "
                "correct it, or choose other columns"
            )
        return super().ratio(text, line, column)

    def _with_decimal_point(self, cell: str, line: int, column: int) -> str:
        """The cell with a decimal point, and nothing between thousands."""
        if not NUMBER.fullmatch(cell):
            return cell
        if not self.decimal_mark:
            may_part_thousands = self.layout.separator != ";" and THOUSANDS[","].fullmatch(cell)
            if not may_part_thousands:
                self.decimal_mark = ","
        thousands_mark = "." if self.decimal_mark == "," else ","
        whole_part, mark, decimals = cell.partition(self.decimal_mark or ".")
        if thousands_mark in cell and not (
            mark and THOUSANDS[thousands_mark].fullmatch(whole_part)
        ):
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, "
                f"where {thousands_mark!r} could mark decimals "
                "or thousands: use one decimal mark throughout, and none for thousands"
            )
        whole_part = whole_part.replace(thousands_mark, "")
        return f"{whole_part}.{decimals}" if mark else whole_part


def _preview(lines: Iterator[Line]) -> list[Line]:
    """The lines that decide the layout. Of a long preamble of comments, the two ends are kept."""
    preamble_start: list[Line] = []
    preamble_end: deque[Line] = deque(maxlen=_PREVIEW_ROWS)
    for line in lines:
        if not is_comment(line[1]):
            return [*preamble_start, *preamble_end, *_first_rows(chain([line], lines))]
        if len(preamble_start) < _PREVIEW_ROWS:
            preamble_start.append(line)
        else:
            preamble_end.append(line)
    return [*preamble_start, *preamble_end]


def _first_rows(lines: Iterator[Line]) -> Iterator[Line]:
    """The first rows, with the comments between them."""
    rows = 0
    for count, (number, text) in enumerate(lines, 1):
        yield number, text
        if not is_comment(text):
            rows += 1
        if rows >= _PREVIEW_ROWS or count > _PREVIEW_LINES:
            return
