"""Headers of numbers, such as years or wavelengths, which look like a row. These are heuristics."""

import math
from collections.abc import Sequence
from itertools import pairwise

_TELLING_ROWS = 4  # with fewer rows below it, a first row may stand out by chance
_FAR = 10  # times the range of a column
_YEARS = range(1800, 2101)
_ROWS_PER_CHANCE_YEAR = 10


def may_be_header(first: Sequence[object], later: Sequence[Sequence[object]]) -> bool:
    """Whether the numbers in the first row rise, and it looks unlike the `later` rows.

    It does if it alone has an empty first cell, as pandas leaves one above an index, if its
    numbers alone are years, or if they are whole and each is far from the rest of its column. An
    empty cell is "".
    """
    numbers = {i: number for i, number in enumerate(map(_float, first)) if number is not None}
    rises = all(left < right for left, right in pairwise(numbers.values()))
    if len(numbers) < 2 or not rises or len(later) < _TELLING_ROWS:
        return False
    if first[0] == "":
        return all(row[0] != "" for row in later)
    if not all(number.is_integer() for number in numbers.values()):
        return False
    columns = [(number, _numbers_in_column(later, i)) for i, number in numbers.items()]
    are_years = all(_is_the_only_year(number, others) for number, others in columns)
    return are_years or all(_is_far(number, others) for number, others in columns)


def _numbers_in_column(rows: Sequence[Sequence[object]], column: int) -> list[float]:
    numbers = (_float(row[column]) for row in rows if column < len(row))
    return [number for number in numbers if number is not None]


def _is_the_only_year(number: float, others: list[float]) -> bool:
    """Or nearly so: a few of the other numbers may look like years by chance."""
    year_count = sum(other.is_integer() and int(other) in _YEARS for other in others)
    return int(number) in _YEARS and _ROWS_PER_CHANCE_YEAR * year_count < len(others)


def _is_far(number: float, others: list[float]) -> bool:
    if not others:
        return False
    distance = max(min(others) - number, number - max(others))
    return distance > _FAR * (max(others) - min(others))


def _float(cell: object) -> float | None:
    """Roughly, and None for what is no plain number."""
    try:
        number = float(str(cell).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
