"""Points as users give them: one, or an array whose last axis holds the coordinates."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.complex_numbers import refuse_complex
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.names import coordinate_columns
from mcd_exact.basics.numbers import rational, without_brackets
from mcd_exact.geometry.ideals import IdealVariety
from mcd_exact.geometry.varieties import TOLERANCE, Variety

Cells = NDArray[np.generic]  # a user's coordinates, before they are read as numbers


def exact_points(
    points: object, variety: Variety, names: Sequence[str] = ()
) -> tuple[list[Vector], tuple[int, ...]]:
    """The points, checked against the variety, and the shape of the array that they form.

    `names` are those of the data's columns, by which labelled coordinates are put in order. On a
    line, an array whose last axis is not of length 1 holds a point in each entry.
    """
    n = variety.n
    points = _with_text_split(_without_labels(_without_matrices(points), names, n))
    cells = _as_cells(points)
    if cells.shape == (0,):
        return [], (0,)
    if cells.shape[-1:] == (n,):
        shape = cells.shape[:-1]
    elif n == 1:
        shape = cells.shape
    else:
        for cell in cells.flat[:1]:  # in the plane, x + iy is a likely mistake
            refuse_complex(cell, "a point")
        count = cells.shape[-1] if cells.shape else 1
        noun = "coordinate" if count == 1 else "coordinates"
        raise InputError(
            f"the point {quoted(points)} has {count} {noun}, and the problem has {n}: give {n}"
        )
    limits.POINTS.check(math.prod(shape), "the number of points")
    coordinates = _rationals(cells)
    vectors = list(zip(*(coordinates[i::n] for i in range(n))))
    variety.check(vectors)
    return vectors, shape


def one_point(point: object, variety: Variety, names: Sequence[str] = ()) -> Vector:
    """As `exact_points`, where there must be exactly one."""
    points, _ = exact_points(point, variety, names)
    if len(points) != 1:
        raise InputError(f"{len(points)} points are given, and this takes a single point: give one")
    return points[0]


def labels_and_width(points: object, n: int) -> tuple[list[str], int]:
    """The names of the points' columns, if they have any, and the length of their last axis."""
    labelled = _labels_and_cells(points, n)
    if labelled is not None:
        labels, _ = labelled
        return list(map(str, labels)), len(labels)
    shape = _as_cells(_with_text_split(_without_matrices(points))).shape
    return [], shape[-1] if shape else 1


def float_columns(points: object, variety: Variety) -> FloatArray | None:
    """A float64 array's points as columns, if they plainly pass every check of `exact_points`.

    This is the quick way in for many points. On None, the caller must go by `exact_points`.
    """
    if not (isinstance(points, np.ndarray) and points.dtype == np.float64 and points.ndim > 1):
        return None
    if points.shape[-1] != variety.n or not 0 < points.size <= limits.POINTS.value:
        return None
    if isinstance(variety, IdealVariety):  # it moves no point, so the test below would pass all
        return None
    columns = np.asarray(points).reshape(-1, variety.n).T
    with np.errstate(all="ignore"):
        located = variety.locate_floats(columns)
        near = np.abs(located - columns) < TOLERANCE / variety.n  # false for NaN and infinity
    return located if near.all() else None


def paired(
    shape: tuple[int, ...], other_shape: tuple[int, ...]
) -> tuple[list[tuple[int, int]], tuple[int, ...]]:
    """Broadcast two arrays of points against each other, from their shapes.

    Returns each pair as the flat positions of its two points, and the shape of the array of pairs.
    """
    positions = np.arange(math.prod(shape)).reshape(shape)
    other_positions = np.arange(math.prod(other_shape)).reshape(other_shape)
    try:
        first, second = np.broadcast_arrays(positions, other_positions)
    except ValueError:
        raise InputError(
            f"x and y are arrays of {shape} and {other_shape} points: give shapes that broadcast"
        ) from None
    limits.POINTS.check(first.size, "the number of pairs of points")
    return list(zip(first.ravel().tolist(), second.ravel().tolist())), first.shape


def arranged(values: Sequence[object], shape: tuple[int, ...]) -> Any:
    """One value for one point, and otherwise an array of the points' shape."""
    if not shape:
        return values[0]
    return np.fromiter(values, object, len(values)).reshape(shape)


def _without_matrices(points: object) -> object:
    """A matrix of points, or each of a list of points that are matrices, as plain lists."""
    if not isinstance(points, list | tuple):
        return matrix_as_list(points, "the points")
    may_hold_matrices = any(hasattr(kind, "tolist") for kind in set(map(type, points)))
    return [matrix_as_list(point, "a point") for point in points] if may_hold_matrices else points


def _without_labels(points: object, names: Sequence[str], n: int) -> object:
    """Labelled points as a plain array, with the coordinates in order. Others stay as they are."""
    labelled = _labels_and_cells(points, n)
    if labelled is None:
        return points
    labels, cells = labelled
    order = coordinate_columns(labels, names, n)
    return cells if order is None else cells[..., order]


def _labels_and_cells(points: Any, n: int) -> tuple[Sequence[object], Cells] | None:
    """The parts of a dict, a record array, a data frame or one of its rows. None for the rest.

    Data frames are known by their attributes, so that no library need be imported for them.
    """
    if isinstance(points, Mapping):
        columns = [_cells_of_lists(column) for column in points.values()]
        return list(points), np.stack(columns, axis=-1)
    fields = getattr(getattr(points, "dtype", None), "names", None)
    if fields:
        return list(fields), np.stack([points[field].astype(object) for field in fields], axis=-1)
    labels = column_labels(points)
    if labels is not None:
        return labels, unrounded(points)
    if hasattr(points, "iloc") and n > 1:  # on a line, a series is a column of points
        return list(points.index), points.to_numpy()
    return None


def _with_text_split(points: object) -> object:
    """Text such as "2/3,-1/3" is a point, and becomes the list of its coordinates."""
    if isinstance(points, str) and "," in points:
        return without_brackets(points).strip("[]").split(",")
    if isinstance(points, list | tuple):
        any_as_text = any(isinstance(point, str) and "," in point for point in points)
        if any_as_text:
            return list(map(_with_text_split, points))
    return points


def _as_cells(points: object) -> Cells:
    return np.asarray(points) if hasattr(points, "__array__") else _cells_of_lists(points)


def _cells_of_lists(points: object) -> Cells:
    """Nested lists as an array of objects, so that nothing is rounded."""
    try:
        cells = np.array(points, dtype=object)
    except ValueError:
        cells = None
    if cells is None or any(isinstance(cell, list | tuple | np.ndarray) for cell in cells.flat):
        raise InputError("the points differ in length: give each the same number of coordinates")
    return cells


def _rationals(cells: Cells) -> list[Fraction]:
    """Every coordinate exactly, in a flat list."""
    coordinates = cells.ravel().tolist()
    if cells.dtype == np.float64 and np.isfinite(cells).all():
        return [Fraction(*x.as_integer_ratio()) for x in coordinates]  # quicker than from_float
    return [
        x if type(x) is Fraction else rational(x, "a coordinate of a point") for x in coordinates
    ]
