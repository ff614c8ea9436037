"""The paper's algebraic mollifier on the sphere, ((1 + t) / 2)^k."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from flint import fmpz

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.matrices import matrix_as_list
from mcd_exact.basics.numbers import is_sequence, nonempty_list, whole_number
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.mollifiers.base import Mollifier
from mcd_exact.mollifiers.product import ProductMollifier
from mcd_exact.mollifiers.resolution import is_auto
from mcd_exact.mollifiers.spherical import SphericalMollifier

# None stands for `default_k`, and a tuple has one for each sphere of a product.
_Exponent: TypeAlias = "int | Literal['auto'] | tuple[_Exponent, ...] | None"

# phi falls like exp(-k angle^2 / 4). Its scale is the angle 4 / sqrt(k), where that is exp(-4).
_SCALE_TIMES_ROOT_K = 4


def default_k(degree: int) -> int:
    """floor(degree^(4/3)), which floats get wrong at the cubes.

    >>> [default_k(d) for d in (8, 27, 30)]
    [16, 81, 93]
    """
    return int(fmpz(degree**4).root(3))


class Zonal(SphericalMollifier):
    r"""The paper's mollifier on the sphere, a polynomial that peaks at the point.

    It is proportional to $((1 + t) / 2)^k$, where $t$ is the cosine of the angle from the point
    (Section 4.2). It fits spheres and their products.

    Parameters
    ----------
    k : int, "auto" or a sequence of those, optional
        The power. A higher one is narrower. By default it is the paper's $\lfloor d^{4/3} \rfloor$
        at degree $d$, and `"auto"` suits it to the measure. On a product of spheres, one `k` serves
        all, and a list has one for each.

    Raises
    ------
    InputError
        If `k` is negative or not whole.
    LimitError
        If it is above `MCD_EXACT_MAX_POWER`.

    Examples
    --------
    >>> from mcd_exact import Kernel, Sphere
    >>> Kernel(Sphere(3), 30, Zonal()).mollifier
    Zonal(k=93)
    """

    kind = "zonal"

    def __init__(self, k: int | str | Sequence[int | str] | None = None) -> None:
        self.k = _read_exponent(k)

    def arguments(self) -> dict[str, object]:
        return {"k": self.k}

    @property
    def chosen_k(self) -> int:
        """k, which is one whole number by the time that anything is computed."""
        assert isinstance(self.k, int)
        return self.k

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(self.k, tuple):
            factors = [Zonal().replaced(k=k) for k in self.k]
            return ProductMollifier(factors).fitted(variety, degree)
        if self.k is None and isinstance(variety, UnitSphere):
            return Zonal(default_k(degree))
        return super().fitted(variety, degree)

    @property
    def automatic(self) -> bool:
        return self.k == "auto"

    def scale(self, n: int) -> float:
        return _SCALE_TIMES_ROOT_K / math.sqrt(max(self.chosen_k, 1))

    def reach_radius(self, n: int) -> float:
        """Its support is the whole sphere, which is not local."""
        return 0.0

    def at_scale(self, scale: float) -> Mollifier:
        k = round(_SCALE_TIMES_ROOT_K**2 / scale**2)
        return Zonal(min(k, limits.POWER.value))

    def squared(self) -> Mollifier:
        return self.replaced(k=2 * self.chosen_k)

    @property
    def least_cosine(self) -> Fraction:
        return Fraction(-1)

    def multipliers(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """m_0 = 1, and m_(l+1) = m_l (k - l) / (k + n - 1 + l)."""
        k = self.chosen_k
        multipliers = [ctx.number(1)]
        for l in range(degree):
            multipliers.append(multipliers[l] * (k - l) / (k + n - 1 + l))
        return ctx.pack(multipliers)

    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """By parts, (k + n - 1 + j) E t^(j+1) = k E t^j + j E t^(j-1)."""
        k = self.chosen_k
        means = [ctx.number(1)]
        for j in range(degree):
            means.append((means[j] * k + means[j - 1] * j) / (k + n - 1 + j))
        return ctx.pack(means)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _norm_squared(variety.n, self.chosen_k, ctx)

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return _peak(variety.n, self.chosen_k, ctx)

    def heights(self, n: int, angles: FloatArray) -> FloatArray:
        """In logarithms, so that a large k loses no digits. (1 + t) / 2 is 1 - sin(angle / 2)^2."""
        k = self.chosen_k
        log_peak = math.fsum(math.log1p((n - 1) / (n - 1 + 2 * j)) for j in range(k))
        with np.errstate(divide="ignore"):  # opposite z the logarithm is -inf, which 0 cannot scale
            log_bases = np.log1p(-(np.sin(angles / 2) ** 2)) if k else 0 * angles
        heights: FloatArray = np.exp(log_peak + k * log_bases)
        return heights


def _read_exponent(k: object) -> _Exponent:
    if k is None:
        return None
    k = matrix_as_list(k, "k")
    if is_sequence(k):
        return tuple(map(_read_exponent, nonempty_list(k, "k")))
    if is_auto(k):
        return "auto"
    return whole_number(k, "k", 0, limits.POWER)


@lru_cache(maxsize=64)
def _peak(n: int, k: int, ctx: Arithmetic) -> Number:
    """1 / E r^k, where r = (1 + t) / 2 for a uniform point of the sphere.

    r has the law Beta((n - 1) / 2, (n - 1) / 2), so this is (n - 1)_k / ((n - 1) / 2)_k in rising
    factorials.
    """
    peak = ctx.number(1)
    for j in range(k):
        peak = peak * (2 * (n - 1 + j)) / (n - 1 + 2 * j)
    return peak


@lru_cache(maxsize=64)
def _norm_squared(n: int, k: int, ctx: Arithmetic) -> Number:
    """E r^(2k) / (E r^k)^2, with r as in `_peak`."""
    dimension = n - 1
    norm_squared = ctx.number(1)
    for j in range(k):
        numerator = (dimension + 2 * k + 2 * j) * (dimension + j)
        denominator = (dimension + k + j) * (dimension + 2 * j)
        norm_squared = norm_squared * numerator / denominator
    return norm_squared
