"""The numbers behind a picture: a kernel's quantities at the points of a grid."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np

from mcd_exact.arithmetic import BoolArray, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import RowsLike, Vector
from mcd_exact.basics.errors import InputError, collecting, warn
from mcd_exact.basics.numbers import nonempty_list, vector, whole_number
from mcd_exact.geometry.ideals import IdealVariety
from mcd_exact.geometry.varieties import UnitSphere
from mcd_exact.kernel import Kernel, evaluator_of, no_density
from mcd_exact.measures import Samples
from mcd_exact.plots.charts import (
    WORLD,
    Axis,
    cell_centres,
    chart,
    is_world,
    points_on,
    within_world,
    without_far_samples,
)
from mcd_exact.plots.doubts import Doubts
from mcd_exact.recovery.advice import Caveat
from mcd_exact.recovery.integral import Integral
from mcd_exact.recovery.summary import importance, ratio_text, summary
from mcd_exact.recovery.trend import Trend
from mcd_exact.recovery.truth import density_parts, true_floats

Quantity = Literal["kernel", "density", "truth", "error"]
LABELS: dict[Quantity, str] = {
    "kernel": "log10 of the kernel",
    "density": "density estimate",
    "truth": "true density",
    "error": "estimate - true density",
}
ESTIMATED: tuple[Quantity, ...] = ("density", "error")  # those that rest on the density estimate

# The default numbers of points along an axis.
_ON_A_LINE = 400
_ON_A_MAP = 80
_ON_A_SLOW_MAP = 48  # where the mollifier is clipped, or chosen, at each point
_MOST_SAMPLES_ON_A_CURVE = 1024

_DIGITS = 3  # the eye sees no more
_CEILING = 1e300  # larger estimates are drawn as this, so that scales can be computed from them
_VISIBLE = 0.05  # of a picture's scale: a smaller change of the estimate is not pointed out

_HEADLINES: dict[Caveat, str] = {
    "outside": "the mollifier reaches past the support",
    "unsettled": "the estimate has not settled",
    "negative": "the estimate is negative in places",
}


class Field:
    """A kernel's quantities on the grid of a picture. The costly ones are computed once.

    `grid` has an array for each of the `axes`, and `points` are the same places on the variety.
    `bounds` and `resolution` are those of `plot`. Without bounds, a field that is `for_a_density`
    may leave far samples out.
    """

    def __init__(
        self,
        kernel: Kernel,
        bounds: RowsLike | None = None,
        resolution: int | None = None,
        *,
        for_a_density: bool = False,
    ) -> None:
        measure = kernel.measure
        self.kernel = kernel
        self.axes = _axes(kernel, bounds)
        if for_a_density and bounds is None:
            self.axes = without_far_samples(self.axes, measure)
        if resolution is None:
            count = _default_resolution(kernel, len(self.axes))
        else:
            count = whole_number(resolution, "resolution", 2)
        limits.POINTS.check(count ** len(self.axes), "the number of points")
        self.on_a_curve = isinstance(measure.variety, IdealVariety)
        if self.on_a_curve and isinstance(measure, Samples):  # no other points on it are known
            self.grid = list(measure.thinned(_MOST_SAMPLES_ON_A_CURVE))
        else:
            self.grid = cell_centres(self.axes, count)
        self.points = points_on(measure, self.axes, self.grid)
        self.has_truth = density_parts(measure) is not None

    @cached_property
    def _trend(self) -> Trend:
        if not self.kernel.has_density:
            raise no_density(self.kernel)
        return evaluator_of(self.kernel).trend(self._vectors, self.kernel.degree)

    @cached_property
    def _vectors(self) -> list[Vector]:
        rows = self.points.reshape(-1, self.kernel.measure.n).tolist()
        return [tuple(map(Fraction, row)) for row in rows]

    @cached_property
    def _on_support(self) -> BoolArray:
        """False only off a known support."""
        support = self.kernel.measure.support
        return np.array([not support or support.contains_point(x) for x in self._vectors])

    @cached_property
    def estimate(self) -> FloatArray:
        """The estimate as it is drawn: everywhere finite, and with its poles cut off.

        One whose mollifier is cut to the support is drawn on the support alone, and as 0 beyond.
        """
        trend = self._trend
        estimate = np.nan_to_num(trend.estimate)
        if not evaluator_of(self.kernel).estimator.divides_by_kernel:
            estimate = trend.tamed(np.ones(len(estimate)))
        if self.kernel.region == "support":
            estimate = np.where(self._on_support, estimate, 0)
        return np.clip(estimate, -_CEILING, _CEILING).reshape(self.points.shape[:-1])

    @cached_property
    def truth(self) -> FloatArray:
        if not self.has_truth:
            raise InputError(
                "the density of this measure is not known: draw its estimate, with "
                'quantity="density"'
            )
        return true_floats(self.kernel.measure, self.points)

    @cached_property
    def doubts(self) -> Doubts:
        """The caveats of the estimate, found at every point by the rules that results have."""
        evaluator = evaluator_of(self.kernel)
        measure = self.kernel.measure
        trend = self._trend
        estimate = self.estimate.ravel()
        caveats = trend.caveats(evaluator.examiner, measure.variety)
        outside = np.array([caveat == "outside" for caveat in caveats])
        # A tail is where both the estimate and the measure are small. The edge of a known support
        # makes them small too, but it is no tail.
        weights = np.maximum(importance(estimate), importance(trend.christoffel))
        if self.has_truth:
            weights = np.maximum(weights, importance(self.truth.ravel()))
        if measure.support:
            weights[outside] = 1
        counted = (weights > 0) & self._on_support
        if is_world(self.axes):
            counted &= within_world(self.grid).ravel()
        found: list[tuple[Caveat, ...]] = [
            (caveat,) if caveat else ("negative",) if value < 0 else ()
            for caveat, value in zip(caveats, estimate)
        ]
        doubted = counted & np.array(list(map(bool, found)))
        weighty = [found[i] for i in np.flatnonzero(counted)]
        integral = evaluator.integral(self.kernel.degree)
        advice = summary(weighty, weights[counted], evaluator.remedies, integral, "points drawn")
        cut_off = np.abs(trend.estimate - estimate) > _VISIBLE * scale_top(estimate)
        shape = self.estimate.shape
        return Doubts(
            meaningless=(outside & counted).reshape(shape),
            unsettled=doubted.reshape(shape),
            poles=(cut_off & self._on_support).reshape(shape),
            advice=advice,
            headline=advice and _headline(weighty, integral),
        )

    @cached_property
    def _log_kernel(self) -> FloatArray:
        return log_kernel(self.kernel, self.points)

    def values(self, quantity: Quantity) -> FloatArray:
        if quantity == "kernel":
            return self._log_kernel
        if quantity == "truth":
            return self.truth
        if quantity == "error":
            return self.estimate - self.truth
        return self.estimate


def log_kernel(kernel: Kernel, points: FloatArray) -> FloatArray:
    """log10 of the kernel. A rough density's warning of few digits is no news in a picture."""
    with collecting() as warnings:
        logs = kernel.floats(points, "log10", digits=_DIGITS)
    if warnings and not kernel.measure.survey.obstacle:
        warn(warnings[-1])
    return logs


def scale_top(values: FloatArray, has_tails: bool = True) -> float:
    """Where a scale for these values should end, which is always above 0.

    That is the largest of them, unless it dwarfs most, as at a singular edge. Then it is four times
    what nine in ten stay below. A density `has_tails`, which are lost beside its top, and do not
    count.
    """
    positive = values[np.isfinite(values) & (values > 0)]
    if not positive.size:
        return 1e-300
    if has_tails:
        positive = positive[positive >= _VISIBLE * np.quantile(positive, 0.995, method="lower")]
    return float(min(positive.max(), 4 * np.quantile(positive, 0.9)))


def _axes(kernel: Kernel, bounds: RowsLike | None) -> list[Axis]:
    axes = chart(kernel.measure, kernel.degree)
    if bounds is None:
        return WORLD if kernel.measure.variety == UnitSphere(3) else axes
    ranges = [vector(pair, "bounds", 2) for pair in nonempty_list(bounds, "bounds")]
    if len(ranges) != len(axes) or any(low >= high for low, high in ranges):
        raise InputError(
            f"bounds must have a pair with low < high for each axis: give {len(axes)}, as in "
            f"{[[0, 1]] * len(axes)}"
        )
    return [Axis(axis.label, float(low), float(high)) for axis, (low, high) in zip(axes, ranges)]


def _default_resolution(kernel: Kernel, axis_count: int) -> int:
    if axis_count == 1:
        return _ON_A_LINE
    is_slow = kernel.region == "support" or kernel.mollifier.automatic
    return _ON_A_SLOW_MAP if is_slow else _ON_A_MAP


def _headline(caveats: list[tuple[Caveat, ...]], integral: Integral | None) -> str:
    """A warning in a few words: the commonest of the caveats, and the integral."""
    commonest = Counter(caveat for found in caveats for caveat in found).most_common(1)
    lines = [_HEADLINES[caveat] for caveat, _ in commonest]
    if integral and integral.is_far:
        lines.append(f"the integral is {ratio_text(integral)} times the mass")
    return "Warning: " + ";\n".join(lines)
