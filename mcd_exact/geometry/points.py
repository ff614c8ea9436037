"""Points as users give them: one, or an array whose last axis holds the coordinates."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Array
from mcd_exact.basics import limits
from mcd_exact.basics.arrays import column_labels, unrounded
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import bare, rational
from mcd_exact.geometry.varieties import TOLERANCE, IdealVariety, Variety


def _split(points: Any) -> Any:
    """Text such as "2/3,-1/3" is a point."""
    if isinstance(points, str):
        return bare(points).strip("[]").split(",") if "," in points else points
    if isinstance(points, list | tuple) and any(isinstance(p, str) and "," in p for p in points):
        return list(map(_split, points))
    return points


def in_order(labels: Sequence[Any], names: Sequence[str], n: int) -> list[int] | None:
    """Where the coordinates are among labelled columns: by the data's names, or as x1, x2, ...

    None if the labels do not say. Then the columns are taken as they stand, unless one would be
    taken for another.
    """
    given = [folded(str(label)) for label in labels]
    own = [folded(name) for name in names]
    for wanted in (own, [f"x{i + 1}" for i in range(n)], list("xyz"[:n])):
        if len(wanted) == n and all(given.count(name) == 1 for name in wanted):
            beyond = wanted is not own and f"x{n + 1}" in given
            return None if beyond else [given.index(name) for name in wanted]
        if wanted is own and any(
            name in given[:i] + given[i + 1 :] for i, name in enumerate(own) if own.count(name) == 1
        ):
            raise InputError(
                f"the points have the columns {quoted(list(labels))}, and the samples "
                f"{quoted(list(names))}: give them the same names"
            )
    return None


def _by_name(points: Any, names: Sequence[str], n: int) -> Any:
    """A data frame, one of its rows, a record array or a dict, as a plain array."""
    if isinstance(points, Mapping):
        labels, table = list(points), np.stack([_nested(own) for own in points.values()], axis=-1)
    elif fields := getattr(getattr(points, "dtype", None), "names", None):
        labels, table = (
            list(fields),
            np.stack([points[own].astype(object) for own in fields], axis=-1),
        )
    elif (columns := column_labels(points)) is not None:
        labels, table = columns, unrounded(points)
    elif hasattr(points, "iloc") and n > 1:
        labels, table = list(points.index), points.to_numpy()
    else:
        return points
    order = in_order(labels, names, n)
    return table if order is None else table[..., order]


def exact_points(
    points: Any, variety: Variety, names: Sequence[str] = ()
) -> tuple[list[Vector], tuple[int, ...]]:
    """The points, checked against the variety, and the shape of the array that they form.

    On a line, an array whose last axis is not of length 1 holds a point in each entry.
    """
    n, points = variety.n, _split(_by_name(points, names, variety.n))
    array = np.asarray(points) if hasattr(points, "__array__") else _nested(points)
    if array.shape == (0,):
        return [], (0,)
    if array.shape[-1:] == (n,):
        shape = array.shape[:-1]
    elif n == 1:
        shape = array.shape
    else:
        given = array.shape[-1] if array.shape else 1
        raise InputError(
            f"the point {quoted(points)} has {given} coordinate{'s' * (given != 1)}, "
            f"and the problem has {n}: give {n}"
        )
    limits.POINTS.check(math.prod(shape), "the number of points")
    flat = array.ravel().tolist()
    if array.dtype == np.float64 and np.isfinite(array).all():
        numbers = list(map(Fraction.from_float, flat))
    else:
        numbers = [
            x if type(x) is Fraction else rational(x, "a coordinate of a point") for x in flat
        ]
    exact = list(zip(*(numbers[i::n] for i in range(n))))
    variety.check(exact)
    return exact, shape


def float_columns(points: Any, variety: Variety) -> Array | None:
    """A float64 array's points as columns, if they plainly pass every check of `exact_points`."""
    if not (isinstance(points, np.ndarray) and points.dtype == np.float64 and points.ndim > 1):
        return None
    if (
        points.shape[-1] != variety.n
        or not 0 < points.size <= limits.POINTS.value
        or isinstance(variety, IdealVariety)
    ):
        return None
    given = np.asarray(points).reshape(-1, variety.n).T
    with np.errstate(all="ignore"):
        located = variety.locate_floats(given)
        return located if (np.abs(located - given) < TOLERANCE / variety.n).all() else None


def paired(
    shape: tuple[int, ...], other_shape: tuple[int, ...]
) -> tuple[list[tuple[int, int]], tuple[int, ...]]:
    """Broadcast two arrays of points: the flat places of each pair's two, and the pairs' shape."""
    places = np.arange(math.prod(shape)).reshape(shape)
    other_places = np.arange(math.prod(other_shape)).reshape(other_shape)
    try:
        first, second = np.broadcast_arrays(places, other_places)
    except ValueError:
        raise InputError(
            f"x and y are arrays of {shape} and {other_shape} points: give shapes that broadcast"
        ) from None
    limits.POINTS.check(first.size, "the number of pairs of points")
    return list(zip(first.ravel().tolist(), second.ravel().tolist())), first.shape


def one_point(point: Any, variety: Variety, names: Sequence[str] = ()) -> Vector:
    points, _ = exact_points(point, variety, names)
    if len(points) != 1:
        raise InputError(f"{len(points)} points are given: give one")
    return points[0]


def _nested(points: Any) -> Any:
    try:
        array = np.array(points, dtype=object)
    except ValueError:
        array = None
    if array is None or any(isinstance(entry, list | tuple | np.ndarray) for entry in array.flat):
        raise InputError("the points differ in length: give each the same number of coordinates")
    return array


def arranged(values: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """One value for one point, and otherwise an array of the points' shape."""
    return np.fromiter(values, object, len(values)).reshape(shape) if shape else values[0]
