"""The inner and the outer set in the plane, as polygons with floats for coordinates.

A line of the grid is seldom a float. So each is replaced by two, one just below it and one just
above. The outer set takes those that make it larger, and the inner set those that make it smaller.
The polygons are built on whole numbers that stand for these floats, where Shapely's operations are
exact, and any increasing choice of floats then keeps them valid.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import shapely

from mcd_exact.arithmetic import FLOATS, BoolArray, FloatArray
from mcd_exact.basics.decimals import decimal_exponent
from mcd_exact.basics.errors import InputError
from mcd_exact.recovery.support.squares import Side, Sides

_SHIFT = Fraction(1, 10**8)  # of a cell's side: at most so far is a line moved, if floats allow


def shrunk(cells: BoolArray, box: Sides) -> shapely.MultiPolygon:
    """Polygons that lie within the cells, and lack next to nothing of them."""
    interior = shapely.box(1, 1, 2 * len(cells), 2 * len(cells))
    return _placed(interior.difference(_covering(~cells)), box, len(cells))


def grown(cells: BoolArray, box: Sides) -> shapely.MultiPolygon:
    """Polygons that hold the cells, and next to nothing else."""
    return _placed(_covering(cells), box, len(cells))


def _covering(cells: BoolArray) -> shapely.Geometry:
    """The union of the cells. 2 j stands for the float below line j, and 2 j + 1 for the other."""
    steps = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
    columns, starts = np.nonzero(steps == 1)
    _, stops = np.nonzero(steps == -1)
    return shapely.union_all(shapely.box(2 * columns, 2 * starts, 2 * columns + 3, 2 * stops + 1))


def _placed(geometry: shapely.Geometry, box: Sides, count: int) -> shapely.MultiPolygon:
    across, up = (_floats_around_lines(side, count) for side in box)

    def place(ranks: FloatArray) -> FloatArray:
        columns, rows = ranks.astype(int).T
        return np.column_stack([across[columns], up[rows]])

    corners_only = shapely.simplify(geometry, 0)
    polygons = [part for part in shapely.get_parts(corners_only) if not part.is_empty]
    return shapely.orient_polygons(shapely.transform(shapely.MultiPolygon(polygons), place))


def _floats_around_lines(side: Side, count: int) -> FloatArray:
    """The float below line 0, the one above it, the one below line 1, and so on."""
    low, high = side
    width = (high - low) / count
    unit = Fraction(10) ** decimal_exponent(width * _SHIFT / 2)
    lines = (low + j * width for j in range(count + 1))
    floats = [_float_beside(line, unit, direction) for line in lines for direction in (-1, 1)]
    if not all(-math.inf < first < second < math.inf for first, second in pairwise(floats)):
        raise InputError(
            "float64 cannot tell the cells apart, so they have no outline: "
            "shift or rescale the coordinates, or lower the resolution"
        )
    return np.array(floats)


def _float_beside(line: Fraction, unit: Fraction, direction: int) -> float:
    """A float on this side of the line, as is the decimal that it prints as."""
    number = FLOATS.number((round(line / unit) + direction) * unit)
    while math.isfinite(number) and not all(
        (Fraction(reading) - line) * direction > 0 for reading in (number, repr(number))
    ):
        number = math.nextafter(number, direction * math.inf)
    return number
