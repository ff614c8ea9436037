"""A weight's values along a ray: from a formula in balls, or from a function of floats."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np
from flint import arb

from mcd_exact.arithmetic import BallArray, FloatArray, balls
from mcd_exact.arithmetic.balls import midpoints
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression
from mcd_exact.measures.tabulated.rays import Ray, log_size

_SURVEY_BITS = 48  # of the values from which the panels are chosen
_GUARD_BITS = 32
_BITS_PER_U = 3  # at the distance exp(u), a formula may cancel about the square of that
_ATTEMPTS = 3  # each at twice the precision, for a value that still cancels

_FLOAT_NOISE = 2.0**-46  # assumed of a logarithm in float64, relative to 1 plus its size
_FLOAT_RESOLUTION = 2.0**-50  # relative to the anchor, nearer points cannot be told from it


class Sampler(ABC):
    """A weight f on a line."""

    reach: ClassVar[float]  # the largest |u| at which it is asked
    finest_level: ClassVar[int]  # of the rules that its values are accurate enough for
    noise: ClassVar[float]  # the assumed error of log f, relative to 1 + |log f|
    # It may be unknown only beyond a point where it has fallen by exp(-this) from its peak.
    fall_before_failure: ClassVar[float]

    name: str  # for messages

    @abstractmethod
    def logs(self, ray: Ray, u: FloatArray) -> FloatArray:
        """log f along the ray: -inf where f is 0, and NaN where it is unknown."""

    @abstractmethod
    def sample(self, ray: Ray, u: BallArray, bits: int) -> tuple[BallArray, BallArray]:
        """The points, and f there, as exact balls that aim at `bits` bits."""

    def blur(self, ray: Ray, u: float) -> float:
        """The relative error of the distance from the anchor, with which f is evaluated there."""
        return 0.0

    def negative_at(self, x: float) -> InputError:
        return InputError(
            f"{self.name} is negative on the support, at about ({x:.6g}): "
            "give one that is nonnegative there"
        )


@dataclass(frozen=True)
class FormulaSampler(Sampler):
    """An expression, evaluated with as many bits as each point needs."""

    expression: Expression

    reach = 1024.0
    finest_level = 3
    noise = 0.0
    fall_before_failure = 1000.0

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"the density {quoted(self.expression.text)}"

    def _at(self, ray: Ray, u: arb, bits: int) -> tuple[arb, arb]:
        """The point, and f there. That is 0 if it cannot be told from 0, and may not be finite."""
        anchor_size = max(log_size(ray.anchor) - ray.log_step, 0)
        precision = bits + _GUARD_BITS + int(_BITS_PER_U * (abs(float(u)) + anchor_size))
        for attempt in range(_ATTEMPTS):
            with balls(precision << attempt) as ctx:
                x = (ctx.number(ray.anchor) + ctx.number(ray.step) * u.exp()).mid()
                value = self.expression([x], ctx)
                if value < 0:
                    raise self.negative_at(float(x))
                if value.is_finite() and value.rel_accuracy_bits() >= bits:
                    return x, value.mid()
                if value.contains(0) and value.rad() < arb((1, -(precision**2))):
                    break  # it is too small to be represented
        return x, arb(0) if value.is_finite() else value

    def logs(self, ray: Ray, u: FloatArray) -> FloatArray:
        values = [self._at(ray, arb(point), _SURVEY_BITS)[1] for point in u.tolist()]
        with balls(_SURVEY_BITS + _GUARD_BITS):
            return np.array([-math.inf if value == 0 else float(value.log()) for value in values])

    def sample(self, ray: Ray, u: BallArray, bits: int) -> tuple[BallArray, BallArray]:
        x, values = np.array([self._at(ray, point, bits) for point in u], dtype=object).T
        return x, np.array([value if value.is_finite() else arb(0) for value in values], object)


@dataclass(frozen=True)
class FloatSampler(Sampler):
    """A function that gives log f at an array of floats z, where x = location + scale * z."""

    log_density: Callable[[FloatArray], FloatArray]
    name: str
    location: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)

    reach = 256.0  # the square of a point is still a float
    finest_level = 1
    noise = _FLOAT_NOISE
    fall_before_failure = 0.0

    def blur(self, ray: Ray, u: float) -> float:
        log_ratio = log_size(ray.anchor - self.location) - ray.log_step - u
        return _FLOAT_RESOLUTION * math.exp(log_ratio)

    def _points(self, ray: Ray, u: FloatArray) -> FloatArray:
        """z along the ray, or NaN where floats cannot tell it from the anchor."""
        anchor = float((ray.anchor - self.location) / self.scale)
        offsets = float(ray.step / self.scale) * np.exp(u)
        is_resolved = np.abs(offsets) > _FLOAT_RESOLUTION * abs(anchor)
        return np.where(is_resolved, anchor + offsets, np.nan)

    def logs(self, ray: Ray, u: FloatArray) -> FloatArray:
        z = self._points(ray, u)
        known = np.isfinite(z)
        logs = np.full(len(z), np.nan)
        if known.any():
            with np.errstate(all="ignore"):
                logs[known] = self.log_density(z[known])
        return np.where(logs == math.inf, np.nan, logs - log_size(self.scale))

    def sample(self, ray: Ray, u: BallArray, bits: int) -> tuple[BallArray, BallArray]:
        rounded = u.astype(float)
        logs = self.logs(ray, rounded)
        z = np.nan_to_num(self._points(ray, rounded))
        cancelled_bits = int(2 * max(log_size(self.location / self.scale), 0))
        with balls(bits + _GUARD_BITS + cancelled_bits) as ctx:
            x = ctx.pack(map(arb, z)) * ctx.number(self.scale) + ctx.number(self.location)
            values = ctx.pack(arb(log).exp() if log > -math.inf else arb(0) for log in logs)
            return midpoints(x), midpoints(values)
