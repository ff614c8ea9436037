"""A table: named columns, rows that stream, and cells that are read exactly.

In the code a column is an index from 0. Users and messages count from 1.
"""

import itertools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.errors import InputError, quoted, unknown, warn
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.names import coordinate_columns, folded
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.tables.cells import MISSING_MARKS

# What pandas and R put over row labels that have no name, also after reading a file once more.
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+|_level_\d+)?|\.\.\.1")
_ARROW_INDEX = re.compile(r"__index_level_\d+__")
_LAST_IN_SERIES = 98  # of names x1, x2, ...; above the default limit on the dimension
_QUOTED_NAME_WIDTH = 30  # characters of a column's name in an error, which must stay short
_BLOCK_ROWS = 1024  # bounds how many rows of an array are in memory as Python's objects

Ratio = tuple[int, int]  # numerator and denominator, not reduced
Row = tuple[int, Sequence[object]]  # its line, or its number, and its cells
Cells = NDArray[np.generic] | list[tuple[object, ...]]  # all the rows of a table in memory


@stored_as("Measure.reading")
@dataclass(frozen=True)
class Reading(Stored):
    """What was made of a table. Every line is a row, blank, or counted in `skipped`."""

    file: str
    rows: int
    columns: tuple[str, ...]
    unused: tuple[str, ...] = ()  # columns
    skipped: int = 0  # lines: titles, the header and comments
    note: str = ""

    def __str__(self) -> str:
        noun = "row" if self.rows == 1 else "rows"
        parts = [f"{self.rows:,} {noun} of {self.file}, in {', '.join(self.columns)}"]
        if self.note:
            parts.append(self.note)
        if self.unused:
            parts.append(f"not used: {', '.join(self.unused)}")
        if self.skipped:
            parts.append(f"lines of header and comments: {self.skipped}")
        return "; ".join(parts)


class Written(NamedTuple):
    """A table as text, for writing it out again."""

    names: list[str]
    rows: list[list[str]]
    separator: str = ""  # if it came from delimited text
    decimal_mark: str = "."


class Table(ABC):
    """A subclass sets `label` and `width`, and supplies the `rows`."""

    label: str  # what messages call the table
    width: int  # the number of columns
    names: Sequence[str] = ()  # the header, if there is one
    comments: Sequence[str] = ()
    unit = "row"  # what errors count
    has_row_labels = False  # in a first column, which the header does not count and `rows` drops
    skipped = 0  # lines that were not rows, in the latest pass
    index_names: Sequence[str] = ()  # of columns that the file itself marks as labels of the rows
    notes: Sequence[str] = ()  # on what else the file holds
    _warned_of: frozenset[str] = frozenset()

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """A new pass over the rows, each of which has `width` cells."""

    def count(self) -> int:
        """About how many rows there are."""
        return sum(1 for _ in self.rows())

    def as_written(self) -> Written:
        """Every one of the `rows`, under a header: without one, the columns are x1, x2, ..."""
        columns = self.filled_columns()
        numbered = [f"x{number}" for number in range(1, len(columns) + 1)]
        names = list(map(self._name, columns)) if self.names else numbered
        rows = [
            ["" if cells[i] is None else str(cells[i]) for i in columns] for _, cells in self.rows()
        ]
        return Written(names, rows)

    def ratio(self, cell: object, line: int, column: int) -> Ratio:
        """The exact number in a cell. `line` and `column` say where it is, for an error."""
        if isinstance(cell, float) and math.isfinite(cell):
            return cell.as_integer_ratio()
        return rational(cell, self.place(line, column)).as_integer_ratio()

    def is_missing(self, cell: object) -> bool:
        """Whether a cell is empty, or marks a value that is not there, as NA and NaN do."""
        if isinstance(cell, float):
            return math.isnan(cell)
        if isinstance(cell, int):
            return False
        text = str(cell).strip().lower()  # None, and pandas' NA and NaT, print as such marks
        return not text or text in MISSING_MARKS

    def warn_once(self, topic: str, message: str) -> None:
        """Warn, unless an earlier row or pass has done so on this `topic`."""
        if topic not in self._warned_of:
            self._warned_of |= {topic}
            warn(message)

    def _name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def title(self, column: int) -> str:
        """What messages call a column: its name, or else its number."""
        return self._name(column) or f"column {column + 1}"

    def place(self, line: int, column: int | None = None) -> str:
        """What messages call a row, or one of its cells."""
        place = f"{self.label}, {self.unit} {line}"
        if column is None:
            return place
        place += f", column {column + 1}"
        if name := self._name(column):
            place += f" ({quoted(name, _QUOTED_NAME_WIDTH)})"
        return place

    def reading(self, rows: int, used: Sequence[int], note: str = "") -> Reading:
        """The account of a pass that read so many `rows`, and `used` these columns."""
        unused = [self.title(i) for i in self.filled_columns() if i not in used]
        if self.has_row_labels:
            unused.insert(0, "the row labels")
        titles = tuple(map(self.title, used))
        notes = "; ".join(filter(None, [note, *self.notes]))
        return Reading(self.label, rows, titles, tuple(unused), self.skipped, notes)

    def find(self, name: str) -> int | None:
        """The column with this name, or failing that, with this name in another letter case."""
        alike = [i for i, other in enumerate(self.names) if folded(other) == folded(name)]
        matches = [i for i in alike if self.names[i] == name] or alike
        if len(matches) > 1:
            raise InputError(f"{self.label} has two columns named {quoted(name)}: use its number")
        return matches[0] if matches else None

    def column(self, choice: object) -> int:
        """The index of a column that is given by its name, or its number from 1."""
        number = _column_number(choice)
        if number is not None:
            if not 1 <= number <= self.width:
                raise InputError(
                    f"{self.label} has no column {choice}: count from 1 to {self.width}"
                )
            return number - 1
        if not self.names:
            raise InputError(
                f"{self.label} has no header, so no column {quoted(choice)}: give its number, "
                "from 1"
            )
        column = self.find(str(choice))
        if column is None:
            raise unknown(f"column of {self.label},", choice, self.names)
        return column

    def columns(self, choices: Sequence[object]) -> list[int]:
        """Numbers count what the header names, unless they only fit with the row labels counted.

        If they do not fit at all and each is a name, as years may be, they are taken for names.
        """
        numbers = {
            position: number
            for position, number in enumerate(map(_column_number, choices))
            if number is not None
        }
        choices = list(choices)
        most = self.width + self.has_row_labels
        fit = all(1 <= number <= most for number in numbers.values())
        if not fit and all(str(number) in self.names for number in numbers.values()):
            return [self.column(str(choice)) for choice in choices]
        if self.has_row_labels and numbers and min(numbers.values()) > 1:
            if max(numbers.values()) > self.width:
                for position, number in numbers.items():
                    choices[position] = number - 1
            else:
                warn(
                    f"in {self.label} the row labels are not counted as a column: give names to "
                    "be sure"
                )
        return [self.column(choice) for choice in choices]

    def filled_columns(self) -> list[int]:
        """Every column that belongs to the table. On a sheet, not all do."""
        return list(range(self.width))

    def unnamed_columns(self) -> list[int]:
        """The first columns, if the header gives them no names. They hold row labels."""
        columns = self.filled_columns() if self.names else []
        unnamed = list(itertools.takewhile(lambda i: _UNNAMED.fullmatch(self._name(i)), columns))
        return unnamed if len(unnamed) < len(columns) else unnamed[:1]

    def data_columns(self) -> list[int]:
        """Every column but those of an index, which labels the rows."""
        unnamed = self.unnamed_columns()
        return [i for i in self.filled_columns() if i not in unnamed and not self._is_index(i)]

    def _is_index(self, column: int) -> bool:
        name = self._name(column)
        return name in self.index_names or bool(_ARROW_INDEX.fullmatch(name))

    def longest_series(self, among: Sequence[int]) -> list[int]:
        """Those of `among` that are named as a series, such as e1, e2 or x, y, in its order."""
        columns = {folded(self.names[i]): i for i in among} if self.names else {}
        stems = {name[:-1] for name in columns if re.fullmatch(r".*\D1", name)}
        candidates = []
        for stem in stems:
            first = 0 if f"{stem}0" in columns else 1
            candidates.append([f"{stem}{k}" for k in range(first, _LAST_IN_SERIES + 1)])
        candidates.append(["x", "y", "z"])
        present = [list(itertools.takewhile(columns.__contains__, series)) for series in candidates]
        return [columns[name] for name in max(present, key=len)]

    def coordinate_columns(self, n: int, among: Sequence[int], names: Sequence[str]) -> list[int]:
        """The n columns with these `names`, or x1, ..., xn or x, y, z, or else all of `among`."""
        named = coordinate_columns(self.names, names, n)
        if named is not None:
            return named
        if len(among) != n:
            raise InputError(
                f"{self.label} has {len(among)} columns of coordinates, and the problem has {n}: "
                f"give {n}, or name them x1, x2, ..."
            )
        return list(among)


def pandas_index_names(metadata: object, key: str = "index_columns") -> list[str]:
    """The columns that hold a data frame's index, by the `metadata` that pandas stored with it."""
    index = metadata.get(key) if isinstance(metadata, Mapping) else None
    if not isinstance(index, list):
        return []
    return [name for name in index if isinstance(name, str)]  # a plain range has no column


def _column_number(choice: object) -> int | None:
    """None if the column is chosen by its name."""
    return int(choice) if isinstance(choice, Integral) and not isinstance(choice, bool) else None


@dataclass(frozen=True)
class NamedRows:
    """Rows with their header, as a pickle of samples holds them."""

    rows: object
    names: Sequence[str]


class ArrayTable(Table):
    """Rows in memory, or in a memory-mapped `.npy` file. A flat list is one column."""

    def __init__(self, rows: object, label: str) -> None:
        self.label = label
        named = _with_names(matrix_as_list(rows, label))
        self.names = list(named.names)
        arrow_schema = getattr(rows, "schema", None)
        self.index_names = pandas_index_names(getattr(arrow_schema, "pandas_metadata", None))
        self.cells = _as_cells(named.rows, label)
        if len(self.cells) == 0 or len(self.cells[0]) == 0:
            raise InputError(f"{label} is empty: give at least one row")
        self.width = len(self.cells[0])

    def count(self) -> int:
        return len(self.cells)

    def typed_array(self) -> NDArray[np.generic] | None:
        """The cells, if they are in an array whose bytes hold them, and not pointers to them."""
        cells = self.cells
        return cells if isinstance(cells, np.ndarray) and not cells.dtype.hasobject else None

    def rows(self) -> Iterator[Row]:
        for start in range(0, len(self.cells), _BLOCK_ROWS):
            block = self.cells[start : start + _BLOCK_ROWS]
            rows = block.tolist() if isinstance(block, np.ndarray) else block
            for number, row in enumerate(rows, start + 1):
                if len(row) != self.width:
                    raise InputError(
                        f"{self.place(number)} has {len(row)} coordinates: give {self.width}, as "
                        "in the first row"
                    )
                yield number, row


def _with_names(rows: object) -> NamedRows:
    """The rows of a data frame or a structured array, and its names. Other rows have none."""
    labels = column_labels(rows)
    names: Sequence[str] = [str(label) for label in labels or ()]
    if isinstance(rows, NamedRows):
        names = rows.names
        rows = rows.rows
    elif labels is not None:
        rows = unrounded(rows)
    elif hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()
    if isinstance(rows, np.ndarray) and rows.dtype.names:
        names = rows.dtype.names
    return NamedRows(rows, names)


def _as_cells(rows: object, label: str) -> Cells:
    """Something that gives a row for each index. An array is not copied."""
    if not isinstance(rows, np.ndarray):
        return [tuple(row) if is_sequence(row) else (row,) for row in nonempty_list(rows, label)]
    structured = bool(rows.dtype.names)  # each element is a whole row
    if rows.ndim == 1 and not structured:
        return rows[:, None]
    if rows.ndim != (1 if structured else 2):
        raise InputError(f"{label} has {rows.ndim} axes: give a row for each point")
    return rows
