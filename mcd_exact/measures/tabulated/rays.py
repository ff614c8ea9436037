"""The parts of a line, each measured by the logarithm of the distance from one point."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from mcd_exact.basics.decimals import log10
from mcd_exact.measures.classical_weights.sides import Side, is_finite


@dataclass(frozen=True)
class Ray:
    """The points anchor + step * exp(u), for u <= 0 if it is `bounded`, and else for every u."""

    anchor: Fraction
    step: Fraction
    bounded: bool

    @property
    def log_step(self) -> float:
        return log_size(self.step)


def log_size(number: Fraction) -> float:
    """log |number|, also beyond the range of floats."""
    return log10(abs(number)) * math.log(10) if number else -math.inf


def rays_of(side: Side, landmarks: Iterable[Fraction]) -> list[Ray]:
    """Rays that cover a side. They start at its ends, and at the landmarks that are within it."""
    low, high = side
    inner = sorted({point for point in landmarks if low < point < high})
    if not (inner or is_finite(low) or is_finite(high)):
        inner = [Fraction(0)]
    rays = []
    for start, stop in pairwise([low, *inner, high]):
        if is_finite(start) and is_finite(stop):
            half = (stop - start) / 2
            rays += [Ray(start, half, bounded=True), Ray(stop, -half, bounded=True)]
        elif is_finite(start):
            rays.append(Ray(start, Fraction(1), bounded=False))
        else:
            rays.append(Ray(Fraction(stop), Fraction(-1), bounded=False))
    return rays
