"""The arithmetic of float64, through NumPy. It is fast, and knows nothing of its errors."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from mcd_exact.arithmetic.base import Arithmetic, Array, FloatArray, Number


class Floats(Arithmetic):
    """A rational is rounded correctly, and becomes infinite if it is beyond the range."""

    dtype = float

    def number(self, value: Fraction | int) -> float:
        try:
            return int(value.numerator) / int(value.denominator)
        except OverflowError:
            return math.inf if value > 0 else -math.inf

    def ratios(self, pairs: Iterable[tuple[int, int]]) -> FloatArray:
        pairs = list(pairs)  # an overflow needs a second pass
        try:
            return np.array([numerator / denominator for numerator, denominator in pairs])
        except OverflowError:
            return self.pack(self.number(Fraction(*pair)) for pair in pairs)

    @property
    def pi(self) -> float:
        return math.pi

    def scalar_function(self, name: str) -> Callable[..., Number]:
        function: Callable[..., Number] = getattr(np, name)
        return function

    def _entrywise(self, name: str, argument_count: int) -> Callable[..., Number | Array]:
        return self.scalar_function(name)  # NumPy's functions take arrays as they are

    def from_ball(self, ball: arb) -> float:
        return float(ball)


FLOATS = Floats(sys.float_info.mant_dig)


def float_points(points: Sequence[Sequence[Fraction]]) -> FloatArray:
    """A matrix with a column for each point, correctly rounded."""
    coordinates = FLOATS.ratios(x.as_integer_ratio() for point in points for x in point)
    return coordinates.reshape(len(points), -1).T
