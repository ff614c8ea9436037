"""Data frames as arrays. Their own conversion rounds long integers that stand beside floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def column_labels(table: object) -> list[object] | None:
    """The labels of a data frame or an Arrow table. None for anything else."""
    if hasattr(table, "column_names"):
        return list(table.column_names)
    if hasattr(table, "columns") and hasattr(table, "to_numpy"):
        return list(table.columns)
    return None


def unrounded(table: Any) -> NDArray[Any]:
    """A data frame's cells: in one numeric type if that holds them all, and else as objects."""
    joined = np.asarray(table)
    if joined.dtype.kind != "f":
        return joined
    if hasattr(table, "iloc"):  # labels may repeat
        columns = [np.asarray(table.iloc[:, i]) for i in range(joined.shape[1])]
    else:
        columns = [np.asarray(table[label]) for label in column_labels(table) or ()]
    if all(_fits(column, joined.dtype) for column in columns):
        return joined
    return np.stack([column.astype(object) for column in columns], axis=-1)


def _fits(column: NDArray[np.number], floats: np.dtype[np.floating]) -> bool:
    """Whether floats of this type are sure to hold every entry."""
    if column.dtype.kind == "f":
        return np.can_cast(column.dtype, floats)
    if column.dtype.kind not in "iu":  # signed or unsigned integers
        return False
    largest = max(int(column.max(initial=0)), -int(column.min(initial=0)))
    significant_bits = np.finfo(floats).nmant + 1  # the leading 1 is not stored
    return largest.bit_length() <= significant_bits
