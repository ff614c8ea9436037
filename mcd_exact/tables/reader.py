"""The one reader of tables: samples, moments, points and values, as text, `.npy` or arrays.

Rows stream, and cells are read exactly. `docs/data.md` lists the forms that are understood.
"""

import itertools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mcd_exact.basics.decimals import decimal_parts
from mcd_exact.basics.errors import InputError, LimitError, quoted, unknown
from mcd_exact.basics.numbers import is_integer, is_sequence, items, rational
from mcd_exact.geometry.points import in_order
from mcd_exact.tables.layout import (
    GROUPED,
    NUMBER,
    PREVIEW,
    Layout,
    content,
    folded,
    is_comment,
    split,
)
from mcd_exact.tables.text import as_path, open_text, reading

Ratio = tuple[int, int]  # numerator and denominator, not reduced
Row = tuple[int, Sequence[Any]]  # its line, or its number, and its cells

_SUMMARIES = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}
_TENS = [10**k for k in range(400)]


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
        found = [i for i, own in enumerate(self.names) if folded(own) == folded(name)]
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
                f"{self.label} has no header, so no column {quoted(choice)}: give its number, "
                "from 1"
            )
        found = self.find(str(choice))
        if found is None:
            raise unknown(f"column of {self.label},", choice, self.names)
        return found

    def data_columns(self) -> list[int]:
        """Every column, but for an unnamed first one under a header: that holds row labels."""
        return list(range(1 if self.names and not self.names[0] else 0, self.width))

    def numbered(self, among: Sequence[int]) -> list[int]:
        """Those of `among` that are named as a series, such as e1, e2 or x, y, in its order."""
        names = {folded(self.names[i]): i for i in among} if self.names else {}
        stems = {match[1] for name in names if (match := re.fullmatch(r"(.*\D)1", name))}
        series = [[f"{stem}{k}" for k in range(f"{stem}0" not in names, 99)] for stem in stems]
        runs = [list(itertools.takewhile(names.__contains__, own)) for own in [*series, "xyz"]]
        return [names[name] for name in max(runs, key=len)]

    def coordinate_columns(self, n: int, among: Sequence[int], names: Sequence[str]) -> list[int]:
        """The columns with these `names`, or x1, ..., xn or x, y, z, or else all of `among`."""
        if (order := in_order(self.names, names, n)) is not None:
            return order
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
    def __init__(self, path: Path, expected: Sequence[str], one_column: bool) -> None:
        self.path, self.label = path, str(path)
        with open_text(path) as stream:
            lines = list(itertools.islice(content(stream), PREVIEW))
        self.comments = [text.strip('"#% ,;\t') for _, text in lines if is_comment(text)]
        self.layout = layout = Layout.of(lines, self.label, expected, one_column)
        self.width, self.names, self.mark = layout.width, layout.names, layout.mark

    def rows(self) -> Iterator[Row]:
        separator, start = self.layout.separator, self.layout.start
        with open_text(self.path) as stream:
            for number, text in content(stream):
                if number < start or is_comment(text) or not (cells := split(text, separator)):
                    continue
                if cells[0][:1].isalpha() and cells[0].lower().rstrip(":") in _SUMMARIES:
                    raise InputError(
                        f"{self.place(number, 0)} is {quoted(cells[0])}, as in a row that sums up "
                        "the others: remove that row, or change its label"
                    )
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


def open_table(file: Any, expected: Sequence[str] = (), one_column: bool = False) -> Table:
    path = as_path(file)
    with reading(path):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(
                f"{path} is a pipe or a device, which cannot be read twice: give a file"
            )
        with open(path, "rb") as stream:
            if stream.read(6) != b"\x93NUMPY":
                return TextTable(path, expected, one_column)
        try:
            return ArrayTable(np.load(path, mmap_mode="r", allow_pickle=False), str(path))
        except (ValueError, EOFError, SyntaxError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{path} is damaged, or holds pickled objects, which are never loaded: "
                "save an array of numbers"
            ) from None
