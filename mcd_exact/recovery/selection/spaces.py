"""Where samples lie, in units of their own spread: flat space, or a sphere.

In both, the mean of a polynomial p against a round mollifier at x is a finite series,

    sum over j of c_j (D_0 D_1 ... D_(j-1) p)(x),   D_i = Laplacian + i (i + m - 1) curvature,

where m is the dimension, and c_j is the mollifier's mean of (r / 2)^(2j) / (j! (m / 2)_j) for the
straight distance r from x. In flat space that is Pizzetti's formula, and on a sphere it is the
hypergeometric series of Gegenbauer's polynomials. A cube is not round, so for it the series is only
an approximation, except on a line.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple, Protocol, cast

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, accurately, balls
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import SingularError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.mollifiers import Mollifier
from mcd_exact.mollifiers.widths import Width
from mcd_exact.polynomials.functional import Functional
from mcd_exact.recovery.selection.rows import Rows, medians, quantiles, spreads

_REWEIGHTINGS = 10  # of the robust covariance
_TRUSTED = 8  # a sample's weight in it falls beyond the squared distance n + this
_FLAT = 1e-9  # a column that others explain but for this share of its spread depends on them
_WIDTH_DIGITS = 9  # with fewer, their rounding would show in a change of units
_BITS_PER_TERM = 64  # what the powers of 1 - cosine may cancel, for the narrowest cap

# The probes lie in shells around the centre, between these quantiles of the samples' distances,
# and in one more beyond. Each shell gets probes by a power of its share of the samples.
_SHELLS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.997, 1.0)
_SHARE_BEYOND = 0.001
_REACH_BEYOND = 1.3  # times the distance of the furthest sample
_SHARE_POWER = 0.6


class _Translated(Protocol):
    def axes(self, n: int) -> Axes: ...
    def standard_moments(self, n: int, degree: int, ctx: Arithmetic) -> Functional: ...


class _Spherical(Protocol):
    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array: ...


class Profile(NamedTuple):
    """All that an estimate needs of a mollifier, in standard units."""

    series: FloatArray  # the c_j
    peak: float
    norm_squared: float


class Space(ABC):
    """Standard coordinates y, in which most samples are within a few units of 0 in any direction.

    Points are columns. A mollifier's `width` is 1 if it reaches one such unit.
    """

    variety: Variety
    dimension: int
    curvature: float
    log_volume: float  # of the standard unit of volume, in the variety's own

    @abstractmethod
    def standard(self, offsets: FloatArray) -> FloatArray:
        """The coordinates y of points that are measured from the rows' origin."""

    @abstractmethod
    def distances(self, y: FloatArray) -> FloatArray:
        """From the centre, in standard units."""

    @abstractmethod
    def derivatives(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gradient of each coordinate, as [coordinate, direction, point], and its Laplacian."""

    @abstractmethod
    def mollifier(self, template: Mollifier, width: float) -> Mollifier:
        """The mollifier of this kind and width. If its width is not open, the template itself."""

    @abstractmethod
    def profile(self, template: Mollifier, width: float, order: int) -> Profile:
        """That of `mollifier(template, width)`, with the terms of its series up to `order`."""

    @abstractmethod
    def _volume_within(self, distances: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _placed(self, volumes: FloatArray, directions: FloatArray) -> FloatArray:
        """The points in these directions from the centre that have these volumes within them."""

    def probes(
        self, y: FloatArray, weights: FloatArray, count: int
    ) -> tuple[FloatArray, FloatArray]:
        """A quadrature over the region of the samples y and its gaps: nodes, and their volumes."""
        radii = quantiles(self.distances(y), weights, _SHELLS)
        edges = self._volume_within(np.array([0, *radii, _REACH_BEYOND * radii[-1]]))
        shares = np.append(np.diff(_SHELLS, prepend=0), _SHARE_BEYOND) ** _SHARE_POWER
        counts = np.ceil(count * shares / shares.sum() / 2).astype(int) * 2
        volumes = np.repeat(np.diff(edges) / counts, counts)
        within = np.cumsum(volumes) - volumes / 2
        return self._placed(within, _directions(self.dimension, len(volumes))), volumes


def space_of(variety: Variety, rows: Rows, template: Mollifier) -> Space:
    return _Sphere(variety, rows) if variety.rules else _Flat(variety, rows, template)


def has_series(variety: Variety, mollifier: Mollifier | None) -> bool:
    """Whether a `Space` can describe this variety, and this mollifier if there is one."""
    if variety.rules:
        is_spherical = mollifier is None or hasattr(mollifier, "cosine_moments")
        return variety == UnitSphere(variety.n) and is_spherical
    return mollifier is None or mollifier.is_translated


def has_open_width(mollifier: Mollifier) -> bool:
    return mollifier.with_power(1).automatic


class _Flat(Space):
    """y = L^-1 (x - centre), where L L^T is a robust covariance and L is lower triangular.

    An open width is a multiple of L. A given one is an ellipsoid of its own, and the Laplacian is
    then the one for which that is the unit ball.
    """

    curvature = 0.0

    def __init__(self, variety: Variety, rows: Rows, template: Mollifier) -> None:
        n = self.dimension = variety.n
        self.variety = variety
        self._center, self._shape = _robust_shape(rows)
        self.log_volume = float(np.log(self._shape.diagonal()).sum())
        self._metric = np.eye(n)
        if not has_open_width(template):
            axes = cast(_Translated, template).axes(n)
            self._metric = self._whitened(np.array(axes.rows, dtype=float))

    def _whitened(self, columns: FloatArray) -> FloatArray:
        units = self._shape.diagonal()[:, None]
        return np.asarray(np.linalg.inv(self._shape / units) @ (columns / units))

    def standard(self, offsets: FloatArray) -> FloatArray:
        return self._whitened(offsets - self._center)

    def distances(self, y: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(y, axis=0))

    def derivatives(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._metric[:, :, None], np.zeros((len(y), 1))

    def mollifier(self, template: Mollifier, width: float) -> Mollifier:
        return template.with_width(_as_width(self._shape * width))

    def profile(self, template: Mollifier, width: float, order: int) -> Profile:
        unit = _unit_profile(template.with_width(Fraction(1)), self.dimension, order)
        volume = width**self.dimension * abs(float(np.linalg.det(self._metric)))
        series = unit.series * width ** (2.0 * np.arange(order + 1))
        return Profile(series, unit.peak / volume, unit.norm_squared / volume)

    def _volume_within(self, distances: FloatArray) -> FloatArray:
        return _ball_volume(self.dimension) * distances**self.dimension

    def _placed(self, volumes: FloatArray, directions: FloatArray) -> FloatArray:
        return directions * (volumes / _ball_volume(self.dimension)) ** (1 / self.dimension)


class _Sphere(Space):
    """The samples' mean direction is the pole, and the unit is their usual distance from it.

    y has the coordinates across the pole over the unit, and last the depth below it over the unit's
    square. Volumes are the variety's own, in which the sphere has volume 1.
    """

    log_volume = 0.0

    def __init__(self, variety: Variety, rows: Rows) -> None:
        self.variety = variety
        self.dimension = variety.n - 1
        mean = rows.offsets @ rows.weights
        frame, _ = np.linalg.qr(mean[:, None], mode="complete")
        self._across = frame.T[1:]
        self._pole = frame[:, :1] * math.copysign(1, frame[:, 0] @ mean)
        chords = np.linalg.norm(rows.offsets - self._pole, axis=0)
        self._unit = float(spreads(chords[None], rows.weights)[0, 0]) or 1.0
        self.curvature = self._unit**2

    def standard(self, offsets: FloatArray) -> FloatArray:
        chords = (self.variety.locate_floats(offsets) - self._pole) / self._unit
        return np.vstack([self._across @ chords, (chords**2).sum(axis=0) / 2])

    def distances(self, y: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(2 * y[-1]))

    def derivatives(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        x = np.vstack([self._unit * y[:-1], 1 - self.curvature * y[-1]])
        slopes = np.append(np.ones(self.dimension), -1 / self._unit)[:, None]
        tangential = np.eye(len(x))[:, :, None] - x[:, None] * x
        return slopes[:, None] * tangential, -self.dimension * self._unit * slopes * x

    def mollifier(self, template: Mollifier, width: float) -> Mollifier:
        return template.at_scale(width * self._unit) if template.automatic else template

    def profile(self, template: Mollifier, width: float, order: int) -> Profile:
        profile = _spherical_profile(self.mollifier(template, width), self.variety, order)
        return profile._replace(series=profile.series / self.curvature ** np.arange(order + 1))

    def _volume_within(self, distances: FloatArray) -> FloatArray:
        from scipy.special import betainc

        half_depths = np.minimum(self.curvature * distances**2 / 4, 1)
        return np.asarray(betainc(self.dimension / 2, self.dimension / 2, half_depths))

    def _placed(self, volumes: FloatArray, directions: FloatArray) -> FloatArray:
        depths, sines = _latitudes(self.dimension, np.minimum(volumes, 1))
        return np.vstack([directions * sines / self._unit, depths / self.curvature])


def _robust_shape(rows: Rows) -> tuple[FloatArray, FloatArray]:
    """A centre and L: the mean and Cholesky's factor, with far samples weighted down."""
    n = len(rows.offsets)
    median = medians(rows.offsets, rows.weights)
    units = spreads(rows.offsets - median, rows.weights)
    if not units.all():
        raise _degenerate(int(units.argmin()), "is constant")
    x = y = (rows.offsets - median) / units
    for _ in range(_REWEIGHTINGS):
        weights = rows.weights * (n + _TRUSTED) / np.maximum((y**2).sum(axis=0), n + _TRUSTED)
        weights /= weights.sum()
        mean = (x @ weights)[:, None]
        factor = np.linalg.qr(((x - mean) * np.sqrt(weights)).T).R.T
        is_free = np.abs(factor.diagonal()) > _FLAT * np.linalg.norm(factor, axis=1)
        if not is_free.all():
            raise _degenerate(int(is_free.argmin()), "is a linear function of the earlier ones")
        factor = factor * np.sign(factor.diagonal())
        y = np.linalg.solve(factor, x - mean)
    return median + units * mean, units * factor


def _degenerate(place: int, fault: str) -> SingularError:
    return SingularError(
        f"coordinate {place + 1} of the samples {fault}, so they have no density: "
        "leave it out, with `columns`"
    )


def _as_width(matrix: FloatArray) -> Width:
    """A triangular matrix in short decimals, or on a line its one entry."""
    rows = []
    for i, row in enumerate(matrix.tolist()):
        unit = Fraction(10) ** (math.floor(log10(Fraction(row[i]))) + 1 - _WIDTH_DIGITS)
        rows.append(tuple(round(Fraction(entry) / unit) * unit for entry in row))
    return rows[0][0] if len(rows) == 1 else tuple(rows)


def _ball_volume(n: int) -> float:
    return math.pow(math.pi, n / 2) / math.gamma(n / 2 + 1)


def _heights(mollifier: Mollifier, variety: Variety, volume: Fraction) -> list[float]:
    """Its peak and its squared norm, both times `volume`."""
    origin = (Fraction(0),) * variety.n

    def heights(ctx: Arithmetic) -> Array:
        both = [mollifier.peak(variety, origin, ctx), mollifier.norm_squared(variety, origin, ctx)]
        return ctx.pack([height * ctx.number(volume) for height in both])

    return list(map(float, accurately(heights, FLOAT_BITS)))


@lru_cache(maxsize=32)
def _unit_profile(mollifier: Mollifier, n: int, order: int) -> Profile:
    """With its axes as the units. Then c_j is the moment of order 2j of one axis, over (2j)!."""
    translated = cast(_Translated, mollifier)
    with balls(FLOAT_BITS + _BITS_PER_TERM * order) as ctx:
        moments = translated.standard_moments(n, 2 * order, ctx).marginal([0]).values
        series = [float(moments[2 * j] / math.factorial(2 * j)) for j in range(order + 1)]
    return Profile(np.array(series), *_heights(mollifier, Variety(n), translated.axes(n).jacobian))


@lru_cache(maxsize=2048)
def _spherical_profile(mollifier: Mollifier, variety: Variety, order: int) -> Profile:
    """For the straight distance r and the cosine t, (r / 2)^2 is (1 - t) / 2."""
    cosine_moments = partial(cast(_Spherical, mollifier).cosine_moments, variety.n, order)
    series = []
    divisor = 1.0
    with balls(2 * FLOAT_BITS + _BITS_PER_TERM * order) as ctx:
        differences = cosine_moments(ctx)  # at step j, the means of t^k (1 - t)^j
        for j in range(order + 1):
            series.append(float(differences[0]) / divisor)
            differences = differences[:-1] - differences[1:]
            divisor *= 2 * (j + 1) * ((variety.n - 1) / 2 + j)
    return Profile(np.array(series), *_heights(mollifier, variety, Fraction(1)))


def _latitudes(dimension: int, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """1 - cosine, and the sine, of the angles of caps that have these shares of a sphere."""
    from scipy.special import betaincinv

    depths = 2 * betaincinv(dimension / 2, dimension / 2, shares)
    return depths, np.sqrt(depths * (2 - depths))


def even_points(n: int, count: int) -> FloatArray:
    """Columns in the unit cube of R^n, of which every run fills it evenly.

    They are the multiples of 1/g, ..., 1/g^n, where g^(n + 1) = g + 1. On a line that is the
    golden section.
    """
    root = 2.0
    for _ in range(FLOAT_BITS):
        root = (1 + root) ** (1 / (n + 1))
    return np.asarray((0.5 + np.arange(count) / root ** np.arange(1, n + 1)[:, None]) % 1)


def _directions(n: int, count: int) -> FloatArray:
    """Unit vectors in R^n, of which every run covers the sphere evenly."""
    if n == 1:
        return np.where(np.arange(count)[None] % 2, -1.0, 1.0)
    shares = even_points(n - 1, count)
    directions = np.array([np.cos(2 * np.pi * shares[0]), np.sin(2 * np.pi * shares[0])])
    for dimension in range(2, n):
        depths, sines = _latitudes(dimension, shares[dimension - 1])
        directions = np.vstack([directions * sines, 1 - depths])
    return directions
