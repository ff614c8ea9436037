"""float64, through NumPy."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic.base import Arithmetic, Array, Number


class Floats(Arithmetic):
    dtype = float

    def number(self, value: Fraction | int) -> float:
        try:
            return int(value.numerator) / int(value.denominator)
        except OverflowError:
            return math.inf if value > 0 else -math.inf

    def ratios(self, pairs: Iterable[tuple[int, int]]) -> Array:
        listed = list(pairs)
        try:
            return np.array([top / bottom for top, bottom in listed])
        except OverflowError:
            return self.pack(self.number(Fraction(*pair)) for pair in listed)

    @property
    def pi(self) -> float:
        return math.pi

    def scalar_function(self, name: str) -> Callable[..., Number]:
        function: Callable[..., Number] = getattr(np, name)
        return function

    def function(self, name: str, *arguments: Any) -> Any:
        return self.scalar_function(name)(*arguments)

    def from_ball(self, ball: Any) -> float:
        return float(ball)


FLOATS = Floats(53)


def float_points(points: Sequence[Sequence[Fraction]]) -> Array:
    """A column for each point, correctly rounded."""
    number = FLOATS.number
    return np.array([number(x) for point in points for x in point]).reshape(len(points), -1).T
