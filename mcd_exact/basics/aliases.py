"""The types of what users give. SymPy's, mpmath's and pandas' objects are taken too."""

import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Protocol

import numpy as np

Vector = tuple[Fraction, ...]  # a point once it has been read, exactly


class ArrayLike(Protocol):
    """An array or a data frame."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __len__(self) -> int: ...


NumberLike = int | float | str | Fraction | Decimal | np.integer | np.floating
VectorLike = Sequence[NumberLike] | ArrayLike
RowsLike = Sequence[VectorLike | NumberLike] | ArrayLike  # a matrix, or a list of points
OnePoint = NumberLike | tuple[NumberLike, ...]
Points = NumberLike | ArrayLike | Sequence[NumberLike | RowsLike]  # one, a list, or a grid
Degrees = int | str | Sequence[int] | ArrayLike  # text is as in "5,10,20" or "5:40:5"
DensityLike = NumberLike | Callable[..., object]  # a constant, a formula as text, or a function
PathLike = str | os.PathLike[str]

EngineName = Literal["arb", "mpmath", "exact", "float"]
RegionName = Literal["ambient", "support"]
EstimatorName = Literal["diagonal", "mixed"]
FixName = Literal["low", "high", "both"]
BasisName = Literal["monomial", "orthogonal"]
