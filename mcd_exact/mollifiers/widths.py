"""The width of a mollifier on R^n: one number, a number for each axis, or a matrix.

Each stands for a matrix A, which carries the unit ball to the mollifier's support.
"""

import sys
from fractions import Fraction
from typing import Literal

import numpy as np

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import NumberLike, RowsLike, Vector
from mcd_exact.basics.decimals import number_text, rational_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, positive, rational
from mcd_exact.geometry.reaches import Axes
from mcd_exact.mollifiers.resolution import is_auto, rounded
from mcd_exact.polynomials.orthogonal.frames import Linear

WidthLike = NumberLike | RowsLike
Matrix = tuple[Vector, ...]
Width = Fraction | Vector | Matrix
OpenWidth = Width | Literal["auto"]


def read_open_width(width: object) -> OpenWidth:
    """A user's `epsilon`, which may be left to "auto"."""
    return "auto" if is_auto(width) else read_width(width, "epsilon")


def read_width(width: object, name: str) -> Width:
    """A user's positive number, list of those, or invertible matrix, exactly.

    >>> read_width([300, "1/2"], "epsilon")
    (Fraction(300, 1), Fraction(1, 2))
    """
    if not is_sequence(matrix_as_list(width, name)):
        return positive(width, name)
    entries = nonempty_list(width, name)
    limits.DIMENSION.check(len(entries), f"the dimension of {name}")
    if any(map(is_auto, entries)):
        raise InputError(f'{name} is {quoted(width)}: give a number for each axis, or "auto" alone')
    if not any(map(is_sequence, entries)):
        return tuple(positive(entry, f"an entry of {name}") for entry in entries)
    if not all(is_sequence(row) and len(row) == len(entries) for row in entries):
        raise InputError(f"{name} is {quoted(width)}: give a square matrix, or a list of widths")
    rows = tuple(
        tuple(rational(entry, f"an entry of {name}") for entry in nonempty_list(row, name))
        for row in entries
    )
    if not Linear(rows).determinant():
        raise InputError(
            f"{name} is {quoted(width)}, which is singular, so the mollifier would have no volume: "
            "give an invertible matrix"
        )
    return rows


def as_written(width: OpenWidth | None) -> object:
    """For printing and storing. An entry of a list becomes a decimal, if that is the shorter text.

    >>> as_written((Fraction(1, 4), Fraction("1035.70490222")))
    (Fraction(1, 4), '1035.70490222')
    """

    def written(entry: Fraction | Vector) -> object:
        if not isinstance(entry, Fraction):
            return tuple(map(written, entry))
        decimal = number_text(entry)
        return decimal if len(decimal) < len(rational_text(entry)) else entry

    return tuple(map(written, width)) if isinstance(width, tuple) else width


def dimension_of(width: Width) -> int | None:
    """None for one number, which serves in every dimension."""
    return None if isinstance(width, Fraction) else len(width)


def axes_of(width: Width, n: int) -> Axes:
    """The matrix A in R^n."""
    entries = (width,) * n if isinstance(width, Fraction) else width
    diagonal = [entry for entry in entries if isinstance(entry, Fraction)]
    rows = tuple(entry for entry in entries if not isinstance(entry, Fraction))
    return Axes(rows or Linear.diagonal(diagonal).rows)


def longest_semi_axis(width: Width) -> float:
    """A width beyond the range of float64 gets the nearest positive float."""
    length = axes_of(width, 1).semi_axes[0]
    return float(min(max(length, Fraction(sys.float_info.min)), Fraction(sys.float_info.max)))


def rescaled(width: Width, scale: float) -> Width:
    """The width of the same shape whose longest semi-axis is about `scale`."""
    if isinstance(width, Fraction):
        return rounded(scale)
    factor = rounded(scale / longest_semi_axis(width))
    return read_width((np.array(width) * factor).tolist(), "epsilon")
