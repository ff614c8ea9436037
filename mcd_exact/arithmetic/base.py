"""What a formula may ask of an arithmetic.

An arithmetic is a type of number together with a precision: exact rationals, Arb's balls, mpmath's
floats, or float64. A formula takes one as its argument `ctx`, and gets its constants and functions
from there, so that the same code serves every engine.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, overload

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from mcd_exact.basics.protocols import Number as Number

if TYPE_CHECKING:
    # NumPy's types cannot say what an array of objects holds, so the type checker is given a
    # scalar that is both. It then knows that the entries are balls.
    class _Ball(arb, np.object_): ...  # type: ignore[misc]
else:
    _Ball = np.object_

Array = NDArray[Any]  # of the numbers of whichever arithmetic is in use
BallArray = NDArray[_Ball]
FloatArray = NDArray[np.float64]
IndexArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

Matrix = Array | arb_mat  # a 2-D array, or what `Arithmetic.matrix` has made of one

# For a function that gives a number for a number, and an array for an array.
NumberOrArray = TypeVar("NumberOrArray", bound=Number | Array)

# Called as integrand(t, sqrt, exp). Arb passes complex balls, and functions that suit them.
Integrand = Callable[..., Number]


@dataclass(frozen=True)
class Arithmetic(ABC):
    """A type of number, and its precision in `bits`. Instances serve as the keys of caches.

    Arrays are NumPy's, and hold objects where the numbers are not floats. `effort` sets the size
    of quadratures whose error is not bounded: engines compare two efforts to estimate that error.
    """

    bits: int
    effort: int = 0

    dtype: ClassVar[type] = object
    exact: ClassVar[bool] = False  # nothing is ever rounded
    rigorous: ClassVar[bool] = False  # every number encloses the true one

    @abstractmethod
    def number(self, value: Fraction | int) -> Number:
        """A rational in this arithmetic."""

    @property
    @abstractmethod
    def pi(self) -> Number: ...

    @abstractmethod
    def scalar_function(self, name: str) -> Callable[..., Number]:
        """An elementary function, gamma, betainc, hyp0f1, hyp1f1 or hyperu, as mpmath has them."""

    @abstractmethod
    def from_ball(self, ball: arb) -> Number:
        """An Arb ball in this arithmetic: whole in Arb, its midpoint elsewhere."""

    @overload
    def function(self, name: str, argument: NumberOrArray, /) -> NumberOrArray: ...
    @overload
    def function(self, name: str, first: Array, second: Number | Array, /) -> Array: ...
    @overload
    def function(self, name: str, first: Number, second: NumberOrArray, /) -> NumberOrArray: ...
    @overload
    def function(self, name: str, /, *arguments: Number) -> Number: ...
    def function(self, name: str, /, *arguments: Number | Array) -> Number | Array:
        """A function that `scalar_function` names, of numbers or entry by entry of arrays."""
        return self._entrywise(name, len(arguments))(*arguments)

    def _entrywise(self, name: str, argument_count: int) -> Callable[..., Number | Array]:
        ufunc: np.ufunc = np.frompyfunc(self.scalar_function(name), argument_count, 1)
        return ufunc

    def sqrt(self, argument: NumberOrArray) -> NumberOrArray:
        return self.function("sqrt", argument)

    def integral(self, integrand: Integrand, low: Number, high: Number) -> Number:
        """The integral over t, from `low` to `high`, of an analytic `integrand(t, sqrt, exp)`."""
        raise NotImplementedError

    def widened(self, value: NumberOrArray, radius: Number | Array) -> NumberOrArray:
        """`value` with an error of at most `radius` added, where the arithmetic carries errors."""
        return value

    def pack(self, numbers: Iterable[Number]) -> Array:
        """An array of numbers that are in this arithmetic already."""
        return np.fromiter(numbers, dtype=self.dtype)

    def array(self, values: Fraction | int | Iterable[object]) -> Array:
        """Rationals, nested to any depth, as an array in this arithmetic."""
        rationals = np.asarray(values, dtype=object)
        return self.pack(map(self.number, rationals.flat)).reshape(rationals.shape)

    def ratios(self, pairs: Iterable[tuple[int, int]]) -> Array:
        """The quotient of each pair of a numerator and a denominator, which need not be reduced."""
        return self.pack(self.number(numerator) / denominator for numerator, denominator in pairs)

    def from_balls(self, source: BallArray) -> Array:
        """`from_ball` of each entry."""
        return self.pack(map(self.from_ball, source.flat)).reshape(source.shape)

    def full(self, shape: int | tuple[int, ...], value: int) -> Array:
        """An array whose every entry is `value`."""
        return np.full(shape, self.number(value), dtype=self.dtype)

    def powers(self, base: Number | Array, highest: int) -> Array:
        """base^0, ..., base^highest, along a new first axis."""
        rows = self.full((highest + 1, *np.shape(base)), 1)  # type: ignore[arg-type]
        for k in range(highest):
            rows[k + 1] = rows[k] * base
        return rows

    def matrix(self, array: Array) -> Matrix:
        """A 2-D array in the form that `product` multiplies fastest, for use in many products."""
        return array

    def product(self, left: Matrix, right: Matrix) -> Array:
        """The product of two matrices, each an array or the result of `matrix`."""
        assert not isinstance(left, arb_mat) and not isinstance(right, arb_mat)
        return self._array_product(left, right)

    def _array_product(self, left: Array, right: Array) -> Array:
        product: Array = left @ right
        return product


def truncated(columns: Array, lengths: IndexArray) -> Array:
    """The columns, set to 0 beyond their lengths."""
    if (lengths < len(columns)).any():
        columns = np.where(np.arange(len(columns))[:, None] < lengths, columns, 0)
    return columns
