"""What a formula may ask of an arithmetic."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from flint import arb
from numpy.typing import NDArray

from mcd_exact.basics.protocols import Number as Number

Array = NDArray[Any]  # of the numbers of whichever arithmetic is in use
BallArray = NDArray[np.object_]  # of Arb's balls
FloatArray = NDArray[np.float64]
IndexArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


@dataclass(frozen=True)
class Arithmetic(ABC):
    """A number type and its precision. Instances key the caches.

    Arrays are NumPy's, of objects where the numbers are not floats. `effort` sets the size of
    quadratures whose error is not bounded: engines compare efforts to estimate that error.
    """

    bits: int
    effort: int = 0

    dtype: ClassVar[type] = object
    exact: ClassVar[bool] = False
    rigorous: ClassVar[bool] = False  # every number encloses the true one

    @abstractmethod
    def number(self, value: Fraction | int) -> Number: ...

    @property
    @abstractmethod
    def pi(self) -> Number: ...

    @abstractmethod
    def scalar_function(self, name: str) -> Callable[..., Number]:
        """An elementary function, gamma, betainc, hyp0f1, hyp1f1 or hyperu, as mpmath has them."""

    @abstractmethod
    def from_ball(self, ball: arb) -> Number:
        """An Arb ball in this arithmetic: whole in Arb, its midpoint elsewhere."""

    def function(self, name: str, *arguments: Any) -> Any:
        """A named function, of numbers or entry by entry of arrays."""
        return np.frompyfunc(self.scalar_function(name), len(arguments), 1)(*arguments)

    def sqrt(self, argument: Any) -> Any:
        return self.function("sqrt", argument)

    def integral(self, integrand: Callable[..., Number], low: Number, high: Number) -> Number:
        """The integral of an analytic `integrand(t, sqrt, exp)`."""
        raise NotImplementedError

    def widened(self, value: Any, radius: Any) -> Any:
        """`value` with a bounded error added, where the arithmetic carries errors."""
        return value

    def pack(self, numbers: Iterable[Number]) -> Array:
        """An array of numbers that are in this arithmetic already."""
        return np.fromiter(numbers, dtype=self.dtype)

    def array(self, values: Any) -> Array:
        """Rationals, nested to any depth, as an array in this arithmetic."""
        source = np.asarray(values, dtype=object)
        return self.pack(map(self.number, source.flat)).reshape(source.shape)

    def ratios(self, pairs: Iterable[tuple[int, int]]) -> Array:
        """Numerators over denominators."""
        return self.pack(self.number(top) / bottom for top, bottom in pairs)

    def from_balls(self, source: Array) -> Array:
        return self.pack(map(self.from_ball, source.flat)).reshape(source.shape)

    def full(self, shape: int | tuple[int, ...], value: int) -> Array:
        return np.full(shape, self.number(value), dtype=self.dtype)

    def powers(self, base: Any, highest: int) -> Array:
        """base^0, ..., base^highest, along a new first axis."""
        rows = self.full((highest + 1, *np.shape(base)), 1)
        for k in range(highest):
            rows[k + 1] = rows[k] * base
        return rows

    def matrix(self, array: Array) -> Any:
        """A 2-D array in the form that `product` multiplies fastest."""
        return array

    def product(self, left: Any, right: Any) -> Array:
        """The product of two matrices, each an array or the result of `matrix`."""
        result: Array = left @ right
        return result
