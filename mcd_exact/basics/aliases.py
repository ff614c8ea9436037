"""The types of what users give. SymPy's, mpmath's and pandas' objects are taken too."""

import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol

import numpy as np


class ArrayLike(Protocol):
    """An array or a data frame."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __len__(self) -> int: ...


NumberLike = int | float | str | Fraction | Decimal | np.integer[Any] | np.floating[Any]
VectorLike = Sequence[NumberLike] | ArrayLike
RowsLike = Sequence[VectorLike | NumberLike] | ArrayLike
OnePoint = NumberLike | tuple[NumberLike, ...]
Points = NumberLike | ArrayLike | Sequence[NumberLike | RowsLike]
Degrees = int | str | Sequence[int] | ArrayLike
DensityLike = NumberLike | Callable[..., Any]
PathLike = str | os.PathLike[str]

EngineName = Literal["arb", "mpmath", "exact", "float"]
RegionName = Literal["ambient", "support"]
EstimatorName = Literal["diagonal", "mixed"]
BasisName = Literal["monomial", "orthogonal"]
