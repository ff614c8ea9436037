"""The numbers behind a picture: a kernel's quantities at the points of a grid."""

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
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.measures import Samples
from mcd_exact.mollifiers import Zonal
from mcd_exact.plots.charts import WORLD, Axis, cell_centres, chart, points_on
from mcd_exact.recovery.growth import earlier_degree, geometry_decides, outgrows_support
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
_ON_A_MAP = 100
_ON_A_SLOW_MAP = 48  # where the mollifier is clipped, or chosen, at each point
_MOST_SAMPLES_ON_A_CURVE = 1024

_DIGITS = 3  # the eye sees no more
_CEILING = 1e300  # larger estimates are drawn as this, so that scales can be computed from them
_UNSETTLED = 0.2  # a heuristic: if the best of `auto`'s mollifiers moves more, none of them fits
_LEAST_DEGREE_FOR_GROWTH = 3  # below it, the earlier degree to compare with would be 0


class Field:
    """A kernel's quantities on the grid of a picture. The costly ones are computed once.

    `grid` has an array for each of the `axes`, and `points` are the same places on the variety.
    `bounds` and `resolution` are those of `plot`.
    """

    def __init__(
        self, kernel: Kernel, bounds: RowsLike | None = None, resolution: int | None = None
    ) -> None:
        measure = kernel.measure
        self.kernel = kernel
        self.axes = _axes(kernel, bounds)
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
    def estimate(self) -> FloatArray:
        return density_estimate(self.kernel, self.points)

    @cached_property
    def truth(self) -> FloatArray:
        if not self.has_truth:
            raise InputError("the density of this measure is not known: draw its estimate")
        return true_floats(self.kernel.measure, self.points)

    @cached_property
    def meaningless(self) -> BoolArray:
        """Where the estimate says nothing, because the mollifier leaves the support."""
        self.estimate  # noqa: B018 - refuses a kernel that has none
        if self.on_a_curve:
            return np.zeros(len(self.points), bool)
        return _leaves_support(self.kernel, self.points).reshape(self.points.shape[:-1])

    def values(self, quantity: Quantity) -> FloatArray:
        if quantity == "kernel":
            return log_kernel(self.kernel, self.points)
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


def density_estimate(kernel: Kernel, points: FloatArray) -> FloatArray:
    with collecting():
        return np.minimum(kernel.floats(points, "density", digits=_DIGITS), _CEILING)


def scale_top(values: FloatArray) -> float:
    """Where a scale for these values should end, which is always above 0.

    That is the largest of them, unless it dwarfs most, as at a singular edge. Then it is four times
    what nine in ten stay below.
    """
    positive = values[np.isfinite(values) & (values > 0)]
    if not positive.size:
        return 1e-300
    return float(min(positive.max(), 4 * np.quantile(positive, 0.9)))


def _axes(kernel: Kernel, bounds: RowsLike | None) -> list[Axis]:
    axes = chart(kernel.measure, kernel.degree)
    if bounds is None:
        return WORLD if kernel.measure.variety == UnitSphere(3) else axes
    ranges = [vector(pair, "bounds", 2) for pair in nonempty_list(bounds, "bounds")]
    if len(ranges) != len(axes) or any(low >= high for low, high in ranges):
        raise InputError(f"bounds must be {len(axes)} pairs with low < high: correct them")
    return [Axis(axis.label, float(low), float(high)) for axis, (low, high) in zip(axes, ranges)]


def _default_resolution(kernel: Kernel, axis_count: int) -> int:
    if axis_count == 1:
        return _ON_A_LINE
    is_slow = kernel.region == "support" or kernel.mollifier.automatic
    return _ON_A_SLOW_MAP if is_slow else _ON_A_MAP


def _leaves_support(kernel: Kernel, points: FloatArray) -> BoolArray:
    """For each point, whether its mollifier does: by geometry, or else by the kernel's growth."""
    measure = kernel.measure
    mollifier = kernel.mollifier
    support = measure.support
    vectors: list[Vector] = [
        tuple(map(Fraction, x)) for x in points.reshape(-1, measure.n).tolist()
    ]
    if mollifier.automatic:
        unsettled = np.array(evaluator_of(kernel).choice.movements(vectors)) > _UNSETTLED
        outside = [support is not None and not support.contains_point(x) for x in vectors]
        return np.asarray(unsettled | outside)
    if support and (geometry_decides(measure, mollifier) or isinstance(mollifier, Zonal)):
        return ~np.array([mollifier.fits(measure.variety, x, support) for x in vectors])
    if support or kernel.degree < _LEAST_DEGREE_FOR_GROWTH:
        return np.zeros(len(vectors), dtype=bool)
    return _grows_too_fast(kernel, points)


def _grows_too_fast(kernel: Kernel, points: FloatArray) -> BoolArray:
    """The rule of `outgrows_support`, for the kernel over the ambient region."""
    measure = kernel.measure
    degree = kernel.degree
    logs = log_kernel(Kernel(measure, degree, kernel.mollifier), points)
    earlier_logs = log_kernel(Kernel(measure, earlier_degree(degree), kernel.mollifier), points)
    classical_logs = log_kernel(Kernel(measure, degree), points)
    with np.errstate(over="ignore"):  # in units of the kernel itself, which may be beyond float64
        earlier = 10 ** (earlier_logs - logs)
        classical = 10 ** (classical_logs - logs)
        return outgrows_support(measure.variety, degree, 1.0, earlier, classical)
