"""Headers of numbers, such as years or wavelengths, which look like a row. These are heuristics."""

import math
from collections.abc import Sequence
from itertools import pairwise

_TELLING_ROWS = 4  # with fewer rows below it, a first row may stand out by chance
_FAR = 10  # times the range of a column


def may_be_header(first: Sequence[object], later: Sequence[Sequence[object]]) -> bool:
    """Whether the numbers in the first row rise, and it looks unlike the `later` rows.

    It does if it alone has an empty first cell, as pandas leaves one above an index, or if its
    numbers are whole and each is far from the rest of its column. An empty cell is "".
    """
    numbers = {i: number for i, number in enumerate(map(_float, first)) if number is not None}
    rises = all(left < right for left, right in pairwise(numbers.values()))
    if len(numbers) < 2 or not rises or len(later) < _TELLING_ROWS:
        return False
    if first[0] == "":
        return all(row[0] != "" for row in later)
    return all(
        number.is_integer() and _is_far(number, [row[i] for row in later if i < len(row)])
        for i, number in numbers.items()
    )


def _is_far(number: float, cells: list[object]) -> bool:
    others = [other for other in map(_float, cells) if other is not None]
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
