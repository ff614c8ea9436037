"""A table in a text file. `docs/data.md` lists the forms that are understood."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from mcd_exact.basics.errors import InputError
from mcd_exact.tables.cells import split
from mcd_exact.tables.layout import Layout
from mcd_exact.tables.lines import Line, content_lines, is_comment
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import Row, Written
from mcd_exact.tables.text import open_text
from mcd_exact.tables.totals import PLAIN_SUMMARY, SUMMARY, summary_error
from mcd_exact.tables.written import WrittenTable

_PREVIEW_ROWS = 200  # the layout is judged from this many, so that a long file is not read for it
_PREVIEW_LINES = 50 * _PREVIEW_ROWS  # ends the preview where comments far outnumber the rows
_QUOTE_AFTER_SPACE = re.compile(' +"')


class TextTable(WrittenTable):
    """The file is read anew on each pass."""

    unit = "line"

    def __init__(self, path: Path, options: Options) -> None:
        self.path = path
        self.label = str(path)
        self.skip = options.skip or 0
        with open_text(path) as stream:
            preview = _preview(content_lines(stream, self.skip))
        self.comments = [text.strip('"#% ,;\t') for _, text in preview if is_comment(text)]
        self.layout = Layout.of(preview, self.label, options)
        self.width = self.layout.width
        self.names = self.layout.names
        self.has_row_labels = self.layout.has_row_labels
        self.decimal_mark = self.layout.decimal_mark
        self.commas_may_part_thousands = self.layout.separator != ";"
        self.skipped = self.skip

    def count(self) -> int:
        with open_text(self.path) as stream:
            return sum(1 for _ in stream)

    def rows(self) -> Iterator[Row]:
        layout = self.layout
        skipped = self.skip
        with open_text(self.path) as stream:
            for number, text in content_lines(stream, self.skip):
                if (is_comment(text) or number < layout.start) and not layout.is_marked_row(text):
                    self._warn_if_row_is_commented_out(number, text)
                    skipped += 1
                    self.skipped = skipped
                elif cells := split(text, layout.separator):
                    yield number, self._full_row(number, cells)

    def as_written(self) -> Written:
        """With the row labels, and the spaces and line breaks that reading drops from cells."""
        table = super().as_written()
        with open_text(self.path) as stream:
            lines = list(stream)
        # In Mathematica's lists, a row is no line.
        is_delimited = not any(line.startswith("{") for line in lines)
        rows = table.rows
        if is_delimited:
            rows = [self._cells_from(lines, number) for number, _ in self.rows()]
        names = ["", *table.names] if self.has_row_labels and is_delimited else table.names
        full_rows = [[*cells, *[""] * len(names)][: len(names)] for cells in rows]
        return Written(names, full_rows, self.layout.separator, self.decimal_mark or ".")

    def _cells_from(self, lines: list[str], number: int) -> list[str]:
        """The cells of the row that starts on this line."""
        separator = self.layout.separator
        _, text = next(content_lines(_from_line(lines, number)))
        as_read = split(text, separator)
        if separator == " ":
            return as_read
        try:
            cells = next(csv.reader(_from_line(lines, number), delimiter=separator))
        except csv.Error:
            return as_read
        # A space before a quotation mark makes the two disagree on where the cells end.
        ends_alike = len(cells) >= len(as_read) and not "".join(cells[len(as_read) :]).strip()
        has_stray_quotes = any(map(_QUOTE_AFTER_SPACE.match, cells))
        return cells if ends_alike and not has_stray_quotes else as_read

    def _warn_if_row_is_commented_out(self, line: int, text: str) -> None:
        if is_comment(text) and self.layout.looks_like_a_row(text):
            self.warn_once(
                "comment",
                f"{self.place(line)} looks like a row, and is left out as a comment: remove the "
                f"line, or its mark",
            )

    def _full_row(self, line: int, cells: list[str]) -> list[str]:
        """One cell for each column: without the row's label, and with its empty cells."""
        if cells[0][:1].isalpha():
            # Labels that are dropped here get no later look, so more of them count.
            summary = SUMMARY if self.has_row_labels else PLAIN_SUMMARY
            if summary.fullmatch(cells[0]):
                raise summary_error(self.place(line, 0), cells[0])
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


def _from_line(lines: list[str], number: int) -> Iterator[str]:
    return (lines[i] for i in range(number - 1, len(lines)))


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
