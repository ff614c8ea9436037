"""The integral of a density estimate over the mass, which should be about 1. This is a heuristic.

It is found by importance sampling in two stages, from the moments alone. A cloud of points is
spread with the measure's mean and covariance, so that units do not matter. The Christoffel
function is cheap, and large only where there is mass, so a few nodes are drawn from the cloud in
proportion to it. The estimate is computed at those alone. Evenly spread sequences take the place of
random numbers, so the answer is repeatable. The thresholds were tuned on `benchmarks/caveats.py`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mcd_exact.arithmetic import BallArray, Balls, BoolArray, FloatArray, accurately
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import McdError, collecting
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines import Engines
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import without_uncertainty
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.polynomials import monomials
from mcd_exact.recovery.noise import is_sampled
from mcd_exact.recovery.trend import Trend
from mcd_exact.recovery.truth import density_parts, true_floats

_CLOUD = 2048  # points
_NODES = 128
_FEWEST = 16  # with fewer effective points in the cloud, or fewer nodes, nothing is said
_LOGISTIC_SCALE = 0.7  # in standard deviations; the cloud is then 1.27 times as wide as the measure
_FINEST_SPREAD = 1e-11  # relative to the mean: float64 cannot place nodes in a narrower measure

# The test is left out where it would take seconds: beyond this dim V_d, or beyond so many values
# of basis polynomials. A search for the mollifier at each point tries about so many candidates.
_MOST_POLYNOMIALS = 1500
_MOST_WORK = 1e8
_CANDIDATES = 20

MOST_FACTOR = 1.25  # between the integral and the mass, either way
# An estimate that blurs falls to 0 within a mollifier's reach of the support's edge. Where that
# edge is unknown it cannot be left out. Exact moments may then give an estimate that is very good
# inside, and has only this share of the mass.
_LEAST_WITH_EDGES = 0.5
_STANDARD_ERRORS = 2  # by which the integral must be beyond those thresholds


class Integral(NamedTuple):
    """The estimate's integral over the mass, and whether that is too far from 1."""

    ratio: float
    is_far: bool


def is_affordable(variety: Variety, degree: int, mollifier: Mollifier) -> bool:
    size = variety.dimension(degree)
    # On a sphere, a mollifier only scales each harmonic. Elsewhere it needs a quadrature.
    flat_dimension = sum(factor.n for factor, _ in variety.blocks if not factor.rules)
    work = _NODES * size * (degree // 2 + 1) ** flat_dimension
    if mollifier.automatic:
        work *= _CANDIDATES
    return size <= _MOST_POLYNOMIALS and work <= _MOST_WORK


def integral_of(
    trend_at: Callable[[list[Vector]], Trend],
    counts: Callable[[Vector], bool],
    unbiased: bool,
    degree: int,
    engines: Engines,
) -> Integral | None:
    """None where the test cannot be made, as when the measure is beyond the range of float64.

    Where the support is known, the estimate is integrated only over the points that `counts`
    accepts, and is compared with the mass of that same part.
    """
    measure = engines.measure
    try:
        with collecting(), np.errstate(all="ignore"):
            mass, x, volumes = nodes_by_mass(degree, engines)
            points = [tuple(map(Fraction, point)) for point in x.T.tolist()]
            kept: BoolArray = np.array([counts(point) for point in points], dtype=bool)
            if kept.sum() < _FEWEST:
                return None
            trend = trend_at([point for point, keep in zip(points, kept) if keep])
            volumes = volumes[kept]
            terms = trend.tamed(volumes) * volumes
            knows_density = density_parts(measure) is not None
            if knows_density:
                masses = true_floats(measure, x.T[kept]) * volumes
            else:
                masses = np.full(len(terms), mass / len(terms))
            ratio = float(terms.sum() / masses.sum())
            # The nodes are drawn evenly along a coordinate, so neighbours show the sampling error.
            steps = np.diff(terms - ratio * masses)
            error = float(np.linalg.norm(steps / masses.sum())) / math.sqrt(2)
    except (McdError, OverflowError, np.linalg.LinAlgError):
        return None
    if not math.isfinite(ratio):
        return None
    excuses_edges = not (unbiased or knows_density or is_sampled(measure))
    least = _LEAST_WITH_EDGES if excuses_edges else 1 / MOST_FACTOR
    # The error is taken relatively, since one huge term makes it as large as the sum.
    margin = 1 + _STANDARD_ERRORS * error / abs(ratio) if ratio else 1
    return Integral(ratio, is_far=ratio > MOST_FACTOR * margin or ratio < least / margin)


def nodes_by_mass(degree: int, engines: Engines) -> tuple[float, FloatArray, FloatArray]:
    """The mass, and a quadrature for the reference measure: nodes as columns, and their weights."""
    mass, cloud, cloud_density = _cloud(engines.measure)
    engine = engines.floats
    evaluations = engine.vectors_at(Point(), cloud)
    classical, _ = engine.between_columns(evaluations, evaluations, degree)
    chances = 1 / (np.abs(classical) * cloud_density)
    chances /= chances.sum()
    if not chances @ chances < 1 / _FEWEST:  # the cloud has all but missed the measure
        return mass, cloud[:, :0], chances[:0]
    order = np.argsort(cloud[0])
    quantiles = (np.arange(_NODES) + 0.5) / _NODES
    drawn = order[np.searchsorted(np.cumsum(chances[order]), quantiles)]
    return mass, cloud[:, drawn], 1 / (_NODES * chances[drawn] * _CLOUD * cloud_density[drawn])


def _cloud(measure: Measure) -> tuple[float, FloatArray, FloatArray]:
    """The mass; points about the measure, as columns; and the density that they are spread with."""
    mass, mean, covariance = _first_moments(measure)
    shares = _even_shares(measure.n)
    blocks = []
    density = np.ones(_CLOUD)
    for factor, block in measure.variety.blocks:
        if isinstance(factor, UnitSphere):
            points, block_density = _on_a_sphere(mean[block], shares[block])
        elif factor.rules:
            raise McdError("a variety that is given by equations has no reference measure")
        else:
            points, block_density = _in_space(mean[block], covariance[block, block], shares[block])
        blocks.append(points)
        density *= block_density
    return mass, np.vstack(blocks), density


def _first_moments(measure: Measure) -> tuple[float, FloatArray, FloatArray]:
    """The mass, the mean and the covariance."""
    exact = without_uncertainty(measure)
    linear_monomials = monomials.exponents(measure.n, 1)

    def gram(ctx: Balls) -> BallArray:
        return exact.moments(2, ctx).gram(linear_monomials)

    def covariance(ctx: Balls) -> BallArray:
        moments = gram(ctx)
        moments = moments / moments[0, 0]
        return np.asarray(moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:]))

    mass, *first = accurately(gram, FLOAT_BITS)[0].astype(float)
    return mass, np.array(first) / mass, accurately(covariance, FLOAT_BITS).astype(float)


def _even_shares(n: int) -> FloatArray:
    """Points that fill the unit cube evenly: a grid, times multiples of quadratic irrationals."""
    indices = np.arange(_CLOUD) + 0.5
    # No number k^2 + 4 has a rational root, and that of 5 gives the golden section.
    steps = [(math.sqrt(k * k + 4) - k) / 2 for k in (1, 2, 3, *range(5, n + 2))]
    return np.array([indices / _CLOUD, *(indices * step % 1 for step in steps[: n - 1])])


def _in_space(
    mean: FloatArray, covariance: FloatArray, shares: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Logistic points with about this mean and covariance, and their density."""
    axes = np.linalg.cholesky(covariance) * _LOGISTIC_SCALE
    if not (axes.diagonal() > _FINEST_SPREAD * np.abs(mean)).all():
        raise OverflowError
    points = mean[:, None] + axes @ np.log(shares / (1 - shares))
    return points, (shares * (1 - shares)).prod(axis=0) / axes.diagonal().prod()


def _on_a_sphere(mean: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points that gather about the mean's direction, and their density for the uniform probability.

    The Moebius map of the unit ball that takes 0 to c takes uniform points to the density
    ((1 - |c|^2) / |x - c|^2)^(n - 1), whose width is 1 - |c|.
    """
    normal = np.vectorize(NormalDist().inv_cdf)(shares)
    uniform = normal / np.linalg.norm(normal, axis=0)
    length = min(float(np.linalg.norm(mean)), 1)
    width = math.sqrt(2 * (1 - length))  # the root mean square distance from the mean's direction
    c = mean[:, None] * (1 - width) / length if width < 1 else np.zeros((len(mean), 1))
    room = 1 - (c**2).sum()
    points = c + room * (uniform + c) / ((uniform + c) ** 2).sum(axis=0)
    return points, (room / ((points - c) ** 2).sum(axis=0)) ** (len(mean) - 1)
