# mypy: ignore-errors
"""The paper's algebraic mollifier on the sphere, ((1 + t) / 2)^k."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpz

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.numbers import is_sequence, items, whole
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.mollifiers.base import Mollifier, is_auto
from mcd_exact.mollifiers.product import ProductMollifier
from mcd_exact.mollifiers.spherical import SphericalMollifier


def default_k(degree: int) -> int:
    """floor(degree^(4/3)), which floats get wrong at the cubes.

    >>> [default_k(d) for d in (8, 27, 30)]
    [16, 81, 93]
    """
    return int(fmpz(degree**4).root(3))


class Zonal(SphericalMollifier):
    """((1 + <z, y>) / 2)^k, scaled to integrate to 1 (the paper's Section 4.2).

    `k` is floor(degree^(4/3)) unless it is given, as a whole number or "auto". On a product of
    spheres it serves each, or it may be a list.

    >>> from mcd_exact import Kernel, Sphere
    >>> Kernel(Sphere(3), 30, Zonal()).mollifier
    Zonal(k=93)
    """

    kind = "zonal"

    def __init__(self, k: int | str | Sequence[int | str] | None = None) -> None:
        if is_sequence(k):
            k = tuple(Zonal(own).k for own in items(k, "k"))
        elif k is not None:
            k = "auto" if is_auto(k) else whole(k, "k", 0, limits.POWER)
        self.k: Any = k

    def arguments(self) -> dict[str, Any]:
        return {"k": self.k}

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(self.k, tuple):
            return ProductMollifier(list(map(Zonal, self.k))).fitted(variety, degree)
        if self.k is None and isinstance(variety, UnitSphere):
            return Zonal(default_k(degree))
        return super().fitted(variety, degree)

    @property
    def automatic(self) -> bool:
        return bool(self.k == "auto")

    def scale(self, n: int) -> float:
        # phi falls like exp(-k angle^2 / 4), which is exp(-4) at this angle.
        return 4 / math.sqrt(max(self.k, 1))

    def reach_radius(self, n: int) -> float:
        return 0.0

    def at_scale(self, scale: float) -> Mollifier:
        return Zonal(min(round(16 / scale**2), limits.POWER.value))

    def squared(self) -> Mollifier:
        return self.replaced(k=2 * self.k)

    @property
    def least_cosine(self) -> Fraction:
        return Fraction(-1)

    def multipliers(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        values = [ctx.number(1)]
        for l in range(degree):
            values.append(values[l] * (self.k - l) / (self.k + n - 1 + l))
        return ctx.pack(values)

    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        means = [ctx.number(1)]
        for j in range(degree):
            means.append((means[j] * self.k + means[j - 1] * j) / (self.k + n - 1 + j))
        return ctx.pack(means)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _norm_squared(variety.n, self.k, ctx)

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _peak(variety.n, self.k, ctx)

    def heights(self, n: int, angles: Array) -> Array:
        log_peak = math.fsum(math.log1p((n - 1) / (n - 1 + 2 * j)) for j in range(self.k))
        with np.errstate(divide="ignore"):
            falls = np.log1p(-(np.sin(angles / 2) ** 2)) if self.k else 0 * angles
        heights: Array = np.exp(log_peak + self.k * falls)
        return heights


@lru_cache(maxsize=64)
def _peak(n: int, k: int, ctx: Arithmetic) -> Number:
    """1 / E r^k, which is (n - 1)_k / ((n - 1) / 2)_k."""
    value = ctx.number(1)
    for j in range(k):
        value = value * (2 * (n - 1 + j)) / (n - 1 + 2 * j)
    return value


@lru_cache(maxsize=64)
def _norm_squared(n: int, k: int, ctx: Arithmetic) -> Number:
    """E r^(2k) / (E r^k)^2, where r = (1 + t) / 2 has the law Beta((n - 1) / 2, (n - 1) / 2)."""
    value, m = ctx.number(1), n - 1
    for j in range(k):
        value = value * ((m + 2 * k + 2 * j) * (m + j)) / ((m + k + j) * (m + 2 * j))
    return value
