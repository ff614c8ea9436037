"""A table in a text file. `docs/data.md` lists the forms that are understood."""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from mcd_exact.basics.errors import InputError
from mcd_exact.tables.cells import split
from mcd_exact.tables.layout import Layout
from mcd_exact.tables.lines import Line, content_lines, is_comment
from mcd_exact.tables.options import Options
from mcd_exact.tables.table import Row
from mcd_exact.tables.text import open_text
from mcd_exact.tables.totals import PLAIN_SUMMARY, SUMMARY, summary_error
from mcd_exact.tables.written import WrittenTable

_PREVIEW_ROWS = 200  # the layout is judged from this many, so that a long file is not read for it
_PREVIEW_LINES = 50 * _PREVIEW_ROWS  # ends the preview where comments far outnumber the rows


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
