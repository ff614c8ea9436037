"""The names of columns: when two count as the same, and which are the coordinates."""

import unicodedata
from collections.abc import Sequence

from mcd_exact.basics.errors import InputError, quoted


def folded(name: str) -> str:
    """The name without what people vary freely: case, spacing, and the forms of a letter.

    >>> folded("  Temp   MAX"), folded("x\N{SUBSCRIPT ONE}")
    ('temp max', 'x1')
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def coordinate_columns(labels: Sequence[object], names: Sequence[str], n: int) -> list[int] | None:
    """Where the n coordinates are among labelled columns.

    They are sought by the data's `names`, then as x1, x2, ..., and then as x, y, z. None if the
    labels do not say, and the columns are to be taken as they stand. That is refused if a column
    with one coordinate's name would then be taken for another.
    """
    columns = [folded(str(label)) for label in labels]
    data_names = [folded(name) for name in names]
    order = _positions_of(data_names, columns, n)
    if order is not None:
        return order
    if _any_misplaced(data_names, columns):
        raise InputError(
            f"the points have the columns {quoted(list(labels))}, and the samples "
            f"{quoted(list(names))}: give them the same names"
        )
    if f"x{n + 1}" in columns:  # too many coordinates, which must not be dropped in silence
        return None
    order = _positions_of([f"x{i + 1}" for i in range(n)], columns, n)
    if order is not None:
        return order
    return _positions_of(list("xyz"[:n]), columns, n)


def _positions_of(names: list[str], columns: list[str], n: int) -> list[int] | None:
    """The column of each name, if there are n names and each heads exactly one."""
    if len(names) == n and all(columns.count(name) == 1 for name in names):
        return [columns.index(name) for name in names]
    return None


def _any_misplaced(names: list[str], columns: list[str]) -> bool:
    """Whether the name of just one coordinate heads a column in another position."""
    for i, name in enumerate(names):
        if names.count(name) == 1 and name in columns[:i] + columns[i + 1 :]:
            return True
    return False
