"""Cutting a line into cells, and telling which of them are numbers."""

import csv
import re
from collections.abc import Iterable, Sequence

from mcd_exact.basics.complex_numbers import COMPLEX
from mcd_exact.basics.errors import InputError

Shape = tuple[bool, ...]  # for each cell of a row, whether it is a number

# With either decimal mark, Fortran's exponent D, or a denominator. 1/02 is a date.
NUMBER = re.compile(r"[-+\u2212]?(?=[.,]?\d)[\d.,]+([eEdD][-+\u2212]?\d+)?(/(?!0\d)\d+)?")
# For each mark, the whole numbers in which it may part thousands, such as 1,234.
THOUSANDS = {mark: re.compile(rf"[-+\u2212]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
# A sign that the text is a constant which need not be rational, such as exp(1/2).
CONSTANT = re.compile(r"\bpi\b|\b(exp|log|sin|cos|sqrt|abs) *\(|\^ *\(", re.IGNORECASE)
_ARITHMETIC = re.compile(r"([-+\d.*/()^ ]|pi|exp|log|sin|cos|sqrt|abs)+", re.IGNORECASE)
# What programs and people write for a value that they do not have, in lower case.
MISSING_MARKS = frozenset(
    ["nan", "-nan", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "missing", "?", "-", "."]
)
SODIUM = "Na"  # in this letter case it names a column, and is no such mark


def split(text: str, separator: str) -> list[str]:
    """The cells, without those that are empty at the end. A space stands for any white space."""
    if separator == " ":
        text = " ".join(text.split())
    if '"' not in text:
        cells = text.split(separator)
    else:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"this is not a table ({error}): export it as CSV") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    if NUMBER.fullmatch(cell) or COMPLEX.fullmatch(cell):
        return True
    return bool(CONSTANT.search(cell) and _ARITHMETIC.fullmatch(cell))


def is_missing_mark(text: str) -> bool:
    """For text that might also name a column."""
    return text.lower() in MISSING_MARKS and text != SODIUM


def shape_of(cells: Sequence[str]) -> Shape:
    return tuple(map(is_number, cells))


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def all_numbers(cells: Sequence[str]) -> bool:
    return all(map(is_number, cells))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The point or the comma, from the first number whose last mark cannot part thousands."""
    for cell in filter(NUMBER.fullmatch, cells):
        last_mark = max(".,", key=cell.rfind)
        # A mark that comes twice is that of a date, as in 24.12.2020, or parts thousands.
        if cell.count(last_mark) == 1 and not THOUSANDS[last_mark].fullmatch(cell):
            return last_mark
    return None
