"""The cells of a sheet that hold something. Rows count from 1, as on screen, and columns from 0."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from string import ascii_uppercase
from typing import NamedTuple

from mcd_exact.tables.cells import is_missing_mark, is_number

Cells = dict[int, object]  # of one row, by their columns
Grid = dict[int, Cells]  # by their rows, in order

_ADDRESS = r"\$?([A-Z]{1,3})\$?([0-9]{1,7})"
_RANGE = re.compile(f"{_ADDRESS}:{_ADDRESS}", re.IGNORECASE)
_MOST_ADDRESSES = 5  # in one message


@dataclass(frozen=True)
class Unreadable:
    """A cell that should hold a number, and gives none."""

    fault: str  # what it is, and the remedy
    is_missing: bool = False  # it says that there is no value, as #N/A does
    shown: str = ""  # what the sheet shows there, if that is known

    def __str__(self) -> str:
        return self.shown


class Block(NamedTuple):
    """A rectangle of cells, with its last row and column."""

    top: int
    left: int
    bottom: int
    right: int

    @staticmethod
    def parse(text: str) -> "Block | None":
        """From a range such as B2:D10.

        >>> print(Block.parse("$b$2:AA10"), Block.parse("Sheet1"))
        B2:AA10 None
        """
        match = _RANGE.fullmatch(text.strip())
        if match is None:
            return None
        left, top, right, bottom = match.groups()
        return Block(int(top), column_index(left), int(bottom), column_index(right))

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"


@cache
def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return number - 1


def column_letters(column: int) -> str:
    leading, last = divmod(column, len(ascii_uppercase))
    return (column_letters(leading - 1) if leading else "") + ascii_uppercase[last]


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def short_list(names: Iterable[object]) -> str:
    """The first few, and how many more there are."""
    texts = [str(name) for name in names]
    more = len(texts) - _MOST_ADDRESSES
    return ", ".join(texts[:_MOST_ADDRESSES]) + (f" and {more:,} more" if more > 0 else "")


def is_numeric(cell: object) -> bool:
    """Whether a cell is a number, spells one, or stands in the place of one."""
    if isinstance(cell, str):
        return is_number(cell)
    return isinstance(cell, float | int | Unreadable) and not isinstance(cell, bool)


def is_word(cell: object) -> bool:
    """Whether a cell is text that could name a column."""
    return isinstance(cell, str) and not is_number(cell) and not is_missing_mark(cell)


def numeric_columns(cells: Cells) -> frozenset[int]:
    return frozenset(column for column, cell in cells.items() if is_numeric(cell))
