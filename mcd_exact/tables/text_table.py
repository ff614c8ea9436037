"""A table in a text file. `docs/data.md` lists the forms that are understood."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from mcd_exact.basics.decimals import decimal_parts
from mcd_exact.basics.errors import InputError, LimitError, quoted, warn
from mcd_exact.tables.layout import (
    GROUPED,
    NUMBER,
    PREVIEW,
    Layout,
    Options,
    content,
    is_comment,
    split,
)
from mcd_exact.tables.table import Ratio, Row, Table
from mcd_exact.tables.text import open_text

_SUMMARIES = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}
_TENS = [10**k for k in range(400)]


class TextTable(Table):
    unit = "line"

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.label, self.skip = path, str(path), options.skip or 0
        lines, first, last, body = [], list[Any](), deque[Any](maxlen=PREVIEW), 0
        with self.lines() as stream:
            for line in content(stream, self.skip):  # of a long preamble, the two ends are kept
                if body or not is_comment(line[1]):
                    lines.append(line)
                    body += not is_comment(line[1])
                else:
                    (first if len(first) < PREVIEW else last).append(line)
                if body >= PREVIEW or len(lines) > 50 * PREVIEW:
                    break
        lines = [*first, *last, *lines]
        self.comments = [text.strip('"#% ,;\t') for _, text in lines if is_comment(text)]
        self.layout = layout = Layout.of(lines, self.label, options)
        self.width, self.names, self.mark = layout.width, layout.names, layout.mark
        self.skipped = self.skip
        self.labelled, self._warned = layout.labelled, False

    def lines(self) -> AbstractContextManager[Iterable[str]]:
        return open_text(self.path)

    def count(self) -> int:
        with self.lines() as stream:
            return sum(1 for _ in stream)

    def _is_comment(self, number: int, text: str) -> bool:
        if not is_comment(text) or self.layout.is_row(text):
            return False
        if not self._warned and self.layout.looks_like_a_row(text):
            self._warned = True
            warn(
                f"{self.place(number)} looks like a row, and is left out as a comment: remove the "
                f"line, or its mark"
            )
        return True

    def rows(self) -> Iterator[Row]:
        separator, start, skipped = self.layout.separator, self.layout.start, self.skip
        with self.lines() as stream:
            for number, text in content(stream, self.skip):
                if self._is_comment(number, text) or (
                    number < start and not self.layout.is_row(text)
                ):
                    self.skipped = skipped = skipped + 1
                    continue
                if not (cells := split(text, separator)):
                    continue
                if cells[0][:1].isalpha() and cells[0].lower().rstrip(":") in _SUMMARIES:
                    raise InputError(
                        f"{self.place(number, 0)} is {quoted(cells[0])}, as in a row that sums up "
                        "the others: remove that row, or change its label"
                    )
                cells = cells[1:] if self.labelled else cells
                missing = self.width - len(cells)
                if missing < 0 or (
                    missing and separator == " "
                ):  # spaces hide which cell is missing
                    hint = ", with semicolons between decimal commas" * (separator == ",")
                    raise InputError(
                        f"{self.place(number)} has {len(cells)} cells: give {self.width}{hint}"
                    )
                yield number, cells + [""] * missing

    def ratio(self, cell: Any, line: int, column: int) -> Ratio:
        try:
            text = self.plain(cell, line, column) if self.mark == "," or "," in cell else cell
            parts = decimal_parts(text)
        except LimitError as error:
            raise LimitError(f"{self.place(line, column)}: {error}") from None
        if parts and -400 < parts[1] <= 0:
            return parts[0], _TENS[-parts[1]]
        if not text:
            raise InputError(f"{self.place(line, column)} is empty: fill it in, or remove the row")
        if not NUMBER.fullmatch(text):  # a date is not a quotient
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, not a number: "
                "correct it, or choose other columns"
            )
        return super().ratio(text, line, column)

    def plain(self, cell: str, line: int, column: int) -> str:
        """The cell with a decimal point, and nothing between thousands."""
        if not NUMBER.fullmatch(cell):
            return cell
        if not self.mark and (self.layout.separator == ";" or not GROUPED[","].fullmatch(cell)):
            self.mark = ","
        other = "." if self.mark == "," else ","
        whole, mark, rest = cell.partition(self.mark or ".")
        if other in cell and not (mark and GROUPED[other].fullmatch(whole)):
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, "
                f"where {other!r} could mark decimals "
                "or thousands: use one decimal mark throughout, and none for thousands"
            )
        return whole.replace(other, "") + "." * len(mark) + rest
