"""The one reader of tables: samples, moments, points and values, as text, `.npy` or arrays.

Rows stream, and cells are read exactly. `docs/data.md` lists the forms that are understood.
"""

import csv
import itertools
import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mcd_exact.errors import InputError, LimitError, quoted, unknown, warn
from mcd_exact.files.text import as_path, open_text, reading
from mcd_exact.numbers import decimal_parts, is_integer, is_sequence, items, rational

Ratio = tuple[int, int]  # numerator and denominator, not reduced
Row = tuple[int, Sequence[Any]]  # its line, or its number, and its cells

_PREVIEW = 200  # lines that decide the layout
_NUMBER = re.compile(r"[-+\u2212]?(?=[.,]?\d)[\d.,]+([eEdD][-+]?\d+)?(/\d+)?|[-+]?(\d+\*)?pi\b.*")
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "?", "-"}
_TENS = [10**k for k in range(400)]


def _grouped(mark: str) -> re.Pattern[str]:
    """Whole numbers with `mark` between thousands."""
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+")


_GROUPED = {mark: _grouped(mark) for mark in ".,"}


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table(ABC):
    label: str
    width: int
    names: Sequence[str] = ()  # the header, if there is one
    comments: Sequence[str] = ()

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    def place(self, line: int, column: int | None = None) -> str:
        cell = "" if column is None else f", column {column + 1}"
        if column is not None and column < len(self.names) and self.names[column]:
            cell += f" ({quoted(self.names[column], 30)})"
        return f"{self.label}, {'line' if isinstance(self, TextTable) else 'row'} {line}{cell}"

    def ratio(self, cell: Any, line: int, column: int) -> Ratio:
        if isinstance(cell, float) and math.isfinite(cell):
            return cell.as_integer_ratio()
        return rational(cell, self.place(line, column)).as_integer_ratio()

    def find(self, name: str) -> int | None:
        """The column with this name, in any letter case."""
        found = [i for i, own in enumerate(self.names) if _folded(own) == _folded(name)]
        exact = [i for i in found if self.names[i] == name]
        if len(exact or found) > 1:
            raise InputError(f"{self.label} has two columns named {quoted(name)}: use its number")
        return next(iter(exact or found), None)

    def column(self, choice: Any) -> int:
        """The index of a column that is given by its name, or its number from 1."""
        if is_integer(choice):
            if not 1 <= choice <= self.width:
                raise InputError(
                    f"{self.label} has no column {choice}: count from 1 to {self.width}"
                )
            return int(choice) - 1
        if not self.names:
            raise InputError(
                f"{self.label} has no header, so no column {quoted(choice)}: give its number, from 1"
            )
        found = self.find(str(choice))
        if found is None:
            raise unknown(f"column of {self.label},", choice, self.names)
        return found

    def data_columns(self) -> list[int]:
        """Every column, but for an unnamed first one under a header: that holds row labels."""
        return list(range(1 if self.names and not self.names[0] else 0, self.width))

    def coordinate_columns(self, n: int, among: Sequence[int]) -> list[int]:
        """The columns named x1, ..., xn or x, y, z, or else all of `among`, if there are n."""
        for names in ([f"x{i + 1}" for i in range(n)], list("xyz"[:n])):
            found = [i for i in map(self.find, names) if i is not None]
            if len(found) == n and self.find(f"x{n + 1}") is None:
                return found
        if len(among) != n:
            raise InputError(
                f"{self.label} has {len(among)} columns of coordinates, and the problem has {n}: "
                f"give {n}, or name them x1, x2, ..."
            )
        return list(among)


class ArrayTable(Table):
    """Rows in memory, or in a memory-mapped `.npy` file. A flat list is one column."""

    def __init__(self, rows: Any, label: str) -> None:
        self.label = label
        self.names = [str(name) for name in getattr(rows, "columns", ())]
        if hasattr(rows, "to_numpy"):
            rows = rows.to_numpy()
        if isinstance(rows, np.ndarray) and rows.dtype.names:
            self.names = list(rows.dtype.names)
        if not isinstance(rows, np.ndarray):
            rows = [tuple(row) if is_sequence(row) else (row,) for row in items(rows, label)]
        elif rows.ndim == 1 and not rows.dtype.names:
            rows = rows[:, None]
        elif rows.ndim != 2 - bool(rows.dtype.names):
            raise InputError(f"{label} has {rows.ndim} axes: give a row for each point")
        if len(rows) == 0 or len(rows[0]) == 0:
            raise InputError(f"{label} is empty: give at least one row")
        self.cells, self.width = rows, len(rows[0])

    def rows(self) -> Iterator[Row]:
        for start in range(0, len(self.cells), 4096):
            block = self.cells[start : start + 4096]
            listed = block.tolist() if isinstance(block, np.ndarray) else block
            for number, row in enumerate(listed, start + 1):
                if len(row) != self.width:
                    raise InputError(
                        f"{self.place(number)} has {len(row)} coordinates: "
                        f"give {self.width}, as in the first"
                    )
                yield number, row


class TextTable(Table):
    """Delimited text. `expected` are names that the header should have, to tell it from titles."""

    def __init__(self, path: Path, expected: Sequence[str] = ()) -> None:
        self.path, self.label = path, str(path)
        with open_text(path) as stream:
            lines = list(itertools.islice(_content(stream), _PREVIEW))
        self.comments = [text.strip('"#% ,;\t') for _, text in lines if _is_comment(text)]
        body = [(number, text) for number, text in lines if not _is_comment(text)]
        self.delimiter = _delimiter([text for _, text in body])
        rows = [(number, cells) for number, text in body if (cells := self.split(text))]
        shapes = Counter(_numeric(cells) for _, cells in reversed(rows) if any(_numeric(cells)))
        if not shapes:
            raise InputError(f"{path} has no rows of numbers: give a table with at least one")
        shape = shapes.most_common(1)[0][0]
        first = next(i for i, (_, cells) in enumerate(rows) if _numeric(cells) == shape)
        self.width = len(shape)
        self.start = self._read_header(rows[:first], rows[first][0], expected)
        if not self.names:  # numpy.savetxt writes its header as a comment
            above = [text.strip("#% ") for n, text in lines if n < self.start and _is_comment(text)]
            for names in (self.split(text) for text in above[-1:]):
                names = names if len(names) > 1 else re.split(r"[,;\s]+", above[-1])
                self.names = names if len(names) == self.width and not any(_numeric(names)) else []
        self.mark = _decimal_mark(cell for n, cells in rows if n >= self.start for cell in cells)

    def _read_header(
        self, above: list[tuple[int, list[str]]], start: int, expected: Sequence[str]
    ) -> int:
        """Find the header among the rows above the first typical one. Returns the data's first line."""
        worded = [
            (number, cells)
            for number, cells in above
            if not any(_numeric(cells)) and not any(cell.lower() in _MISSING for cell in cells)
        ]
        full = [(number, cells) for number, cells in worded if len(cells) >= self.width]
        named = [
            row for row in full if expected and {*map(_folded, expected)} <= {*map(_folded, row[1])}
        ]
        if not full:
            # Above numbers with no header, whatever could be a damaged row is reported as one.
            damaged = [
                number
                for number, cells in above
                if all(_numeric(cells))
                or ((number, cells) not in worded and len(cells) == self.width)
            ]
            return min(damaged, default=start)
        line, self.names = (named or full[::-1])[0]
        self.width = len(self.names)
        for number, cells in above:
            if number < line and all(_numeric(cells)) and len(cells) == self.width:
                self.names = []
                return number
            if (
                number < line
                and len(cells) == self.width > 1
                and not named
                and self.delimiter != " "
            ):
                warn(f"{self.place(number)} is taken for a title, and line {line} for the header")
        return line + 1

    def split(self, text: str) -> list[str]:
        """The cells, without those that are empty at the end."""
        if self.delimiter == " ":
            text = " ".join(text.split())
        try:
            cells = (
                next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
                if '"' in text
                else text.split(self.delimiter)
            )
        except csv.Error as error:
            raise InputError(f"{self.label} is not a table ({error}): export it as CSV") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def rows(self) -> Iterator[Row]:
        found = False
        with open_text(self.path) as stream:
            for number, text in _content(stream):
                if number < self.start or _is_comment(text) or not (cells := self.split(text)):
                    continue
                if len(cells) > self.width:
                    raise InputError(
                        f"{self.place(number)} has {len(cells)} cells, not {self.width}: "
                        "remove the extra ones, or use semicolons between decimal commas"
                    )
                found = True
                yield number, cells + [""] * (self.width - len(cells))
        if not found:
            raise InputError(f"{self.label} has no rows of numbers: give a table with at least one")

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
        if not _NUMBER.fullmatch(text) or "pi" in text:  # a date is not a quotient
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, not a number: "
                "correct it, or choose other columns"
            )
        return super().ratio(text, line, column)

    def plain(self, cell: str, line: int, column: int) -> str:
        """The cell with a decimal point, and nothing between thousands."""
        if not _NUMBER.fullmatch(cell):
            return cell
        if not self.mark and (self.delimiter == ";" or not _GROUPED[","].fullmatch(cell)):
            self.mark = ","
        other = "." if self.mark == "," else ","
        whole, mark, rest = cell.partition(self.mark or ".")
        if other in cell and not (mark and _GROUPED[other].fullmatch(whole)):
            raise InputError(
                f"{self.place(line, column)} is {quoted(cell)}, where {other!r} could mark decimals "
                "or thousands: use one decimal mark throughout, and none for thousands"
            )
        return whole.replace(other, "") + "." * len(mark) + rest


def _content(stream: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines that are not blank. A quoted cell may run over several."""
    numbered = enumerate(stream, 1)
    for number, line in numbered:
        if '"' in line and not _is_comment(line):
            while _OPEN_QUOTE.fullmatch(line) and (more := next(numbered, None)):
                line = line.rstrip("\n") + " " + more[1]
                if len(line) > 10**5:
                    break
            if _OPEN_QUOTE.fullmatch(line):
                raise InputError(f"a quotation mark on line {number} is never closed: close it")
        if text := line.strip("\n\x1a\ufeff "):
            yield number, text


_OPEN_QUOTE = re.compile(r'(?:[^"]*+"[^"]*+")*+(?:[^"]*[,;\t|])? *"[^"]*')


def _is_comment(text: str) -> bool:
    return text.lstrip('" ')[:1] in ("#", "%") and not text.lstrip('" ').upper().startswith(_ERRORS)


_ERRORS = ("#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME", "#NULL", "#####")


def _numeric(cells: Sequence[str]) -> tuple[bool, ...]:
    return tuple(bool(_NUMBER.fullmatch(cell) or _PI.fullmatch(cell)) for cell in cells)


_PI = re.compile(r"[-+\d*/()^]*pi[-+\d*/()^]*")


def _delimiter(lines: Sequence[str]) -> str:
    """The separator that most rows with digits have."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    rows = [line for line, full in zip(bare, lines) if re.search(r"\d", full)]
    rows = rows[len(rows) // 2 :]

    def most(test: Any) -> bool:
        return 2 * sum(map(bool, map(test, rows))) > len(rows)

    for delimiter in ";\t|":
        if most(lambda row, d=delimiter: d in row.strip()):
            mixed = most(lambda row: re.search(r"\d +[-+.]?\d", row) and all(_numeric(row.split())))
            if not (delimiter == "\t" and most(lambda row: re.search(r",\s*\t", row))):
                return " " if delimiter == "\t" and mixed else delimiter
    spaced = most(
        lambda row: (
            len(row.split()) > 1
            and all(_numeric(row.split()))
            and ", " not in row
            and " ," not in row
            and ",\t" not in row
        )
    )
    if spaced or not most(lambda row: "," in row):
        return " " if spaced or most(lambda row: len(row.split()) > 1) else ";"
    return ","


def _decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell shows."""
    for cell in filter(_NUMBER.fullmatch, cells):
        mark = max(".,", key=cell.rfind)
        if mark in cell and not _GROUPED[mark].fullmatch(cell):
            return mark
    return None


def open_table(file: Any, expected: Sequence[str] = ()) -> Table:
    path = as_path(file)
    with reading(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or a device, which cannot be read twice: give a file"
            )
        with open(path, "rb") as stream:
            if stream.read(6) != b"\x93NUMPY":
                return TextTable(path, expected)
        try:
            return ArrayTable(np.load(path, mmap_mode="r", allow_pickle=False), str(path))
        except (ValueError, EOFError, SyntaxError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{path} is damaged, or holds pickled objects, which are never loaded: "
                "save an array of numbers"
            ) from None
