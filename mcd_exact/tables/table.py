"""A table: named columns, rows that stream, and cells that are read exactly."""

import itertools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.errors import InputError, quoted, unknown, warn
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import is_integer, is_sequence, items, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.geometry.points import in_order

_LABELS = ("", "Unnamed: 0", "__index_level_0__")

Ratio = tuple[int, int]  # numerator and denominator, not reduced
Row = tuple[int, Sequence[Any]]  # its line, or its number, and its cells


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
        rows = f"{self.rows:,} row{'s' * (self.rows != 1)}"
        text = f"{rows} of {self.file}, in {', '.join(self.columns)}"
        parts = [self.note, f"not used: {', '.join(self.unused)}" * bool(self.unused)]
        parts.append(f"lines of header and comments: {self.skipped}" * bool(self.skipped))
        return "; ".join([text, *filter(None, parts)])


class Table(ABC):
    label: str
    width: int
    names: Sequence[str] = ()  # the header, if there is one
    comments: Sequence[str] = ()
    unit = "row"  # what errors count
    labelled = False  # a column of labels, which the header does not count, has been dropped
    skipped = 0  # lines that were not rows, in the latest pass

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    def count(self) -> int:
        """About how many rows there are."""
        return sum(1 for _ in self.rows())

    def title(self, column: int) -> str:
        return (self.names[column] if column < len(self.names) else "") or f"column {column + 1}"

    def reading(self, rows: int, used: Sequence[int], note: str = "") -> Reading:
        unused = [self.title(i) for i in range(self.width) if i not in used]
        labels = ["the row labels"] * self.labelled
        return Reading(
            self.label, rows, tuple(map(self.title, used)), (*labels, *unused), self.skipped, note
        )

    def place(self, line: int, column: int | None = None) -> str:
        cell = "" if column is None else f", column {column + 1}"
        if column is not None and column < len(self.names) and self.names[column]:
            cell += f" ({quoted(self.names[column], 30)})"
        return f"{self.label}, {self.unit} {line}{cell}"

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

    def columns(self, choices: Sequence[Any]) -> list[int]:
        """Numbers count what the header names, unless they only fit with the row labels counted."""
        numbers = [own for own in choices if is_integer(own)]
        shift = self.labelled and bool(numbers) and min(numbers) > 1 and max(numbers) > self.width
        if self.labelled and numbers and min(numbers) > 1 and not shift:
            warn(
                f"in {self.label} the row labels are not counted as a column: give names to be sure"
            )
        return [self.column(own - shift if is_integer(own) else own) for own in choices]

    def data_columns(self) -> list[int]:
        """Every column, but for an unnamed first one under a header: that holds row labels."""
        return list(range(1 if self.names and self.names[0] in _LABELS else 0, self.width))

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


@dataclass(frozen=True)
class NamedRows:
    """Rows with their header, as a pickle of samples holds them."""

    rows: Any
    names: Sequence[str]


class ArrayTable(Table):
    """Rows in memory, or in a memory-mapped `.npy` file. A flat list is one column."""

    def __init__(self, rows: Any, label: str) -> None:
        self.label = label
        labels = column_labels(rows)
        self.names = [str(name) for name in labels or ()]
        if isinstance(rows, NamedRows):
            self.names = list(rows.names)
            rows = rows.rows
        elif labels is not None:
            rows = unrounded(rows)
        elif hasattr(rows, "to_numpy"):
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

    def count(self) -> int:
        return len(self.cells)

    def rows(self) -> Iterator[Row]:
        for start in range(0, len(self.cells), 1024):
            block = self.cells[start : start + 1024]
            listed = block.tolist() if isinstance(block, np.ndarray) else block
            for number, row in enumerate(listed, start + 1):
                if len(row) != self.width:
                    raise InputError(
                        f"{self.place(number)} has {len(row)} coordinates: "
                        f"give {self.width}, as in the first"
                    )
                yield number, row
