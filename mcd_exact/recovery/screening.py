"""Plain floats for pictures and SciPy: from the float engine where that serves, else from Arb."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal

import numpy as np

from mcd_exact.arithmetic import FLOATS, FloatArray
from mcd_exact.basics.aliases import Points, Vector
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import LimitError, collecting, warn
from mcd_exact.engines import Settings
from mcd_exact.engines.float_setup import DIGITS as FLOAT_DIGITS
from mcd_exact.geometry.points import exact_points, float_columns
from mcd_exact.recovery.caveats import places_to_examine
from mcd_exact.recovery.evaluator import CAVEAT_DIGITS, Evaluator
from mcd_exact.recovery.result import Result
from mcd_exact.value import ONE, Value

Quantity = Literal["kernel", "log10", "density", "christoffel"]

_ROUNDED_DIGITS = 17  # of a constant that becomes a float: they leave it within one last place
_MOST_DIGITS = 300  # 10 to the minus this does not underflow

# The values and their estimated errors, as two rows.
_FirstPass = Callable[[], FloatArray]
# From places among the points, the values there.
_SecondPass = Callable[[list[int]], Sequence[Value | None]]


@dataclass(frozen=True)
class _Screened:
    """Floats in the shape of the points, and by their flat places, better values for some."""

    floats: FloatArray
    precise: dict[int, Value | None]

    def mapped(
        self, of_floats: Callable[[FloatArray], FloatArray], of_number: Callable[[Fraction], float]
    ) -> FloatArray:
        """A function of the values. For the precise ones it is taken before they are rounded."""
        with np.errstate(all="ignore"):
            self.floats[...] = of_floats(self.floats)
        for place, value in self.precise.items():
            self.floats.flat[place] = math.nan if value is None else of_number(value.midpoint)
        return self.floats

    def rounded(self) -> FloatArray:
        return self.mapped(np.positive, FLOATS.number)


def _screen(
    first_pass: _FirstPass, second_pass: _SecondPass, shape: tuple[int, ...], digits: int
) -> _Screened:
    """Try floats everywhere, in silence, and the second pass where they lack the digits."""
    values = np.full(math.prod(shape), np.nan)
    radii = np.full(len(values), np.inf)
    with collecting(), suppress(LimitError):
        if len(values):
            values, radii = first_pass()
    has_digits = radii < np.abs(values) * 10.0 ** -min(digits, _MOST_DIGITS)
    poor = np.flatnonzero(~has_digits).tolist()
    precise = dict(zip(poor, second_pass(poor))) if poor else {}
    return _Screened(values.reshape(shape), precise)


def _rows(values: Sequence[Value | None]) -> FloatArray:
    """The midpoints and the radii, as a first pass gives them."""
    pairs = [
        (math.nan, math.inf) if value is None else (float(value), float(value.radius))
        for value in values
    ]
    return np.array(pairs).T


def serves_density(evaluator: Evaluator) -> bool:
    """A density that divides by the kernel is screened only if all points share its numerator."""
    mollifier = evaluator.mollifier
    shares_numerator = mollifier.has_norm and mollifier.homogeneous
    return shares_numerator or not evaluator.estimator.divides_by_kernel


def floats(evaluator: Evaluator, x: Points, quantity: Quantity, digits: int) -> FloatArray:
    """The quantity at the points, as `Kernel.floats` describes it."""
    if quantity == "density" and not evaluator.estimator.divides_by_kernel:
        return _densities(evaluator, x, digits).rounded()
    numerator = ONE
    if quantity == "density":
        numerator = evaluator.norm_squared(None, Settings("arb", _ROUNDED_DIGITS))
    kernels = _kernels(evaluator, x, digits)
    if quantity == "kernel":
        array = kernels.rounded()
    elif quantity == "log10":
        array = kernels.mapped(np.log10, _log10)
    else:
        array = kernels.mapped(partial(np.divide, float(numerator)), partial(_ratio, numerator))
    if np.isinf(array).any():
        warn('some values are beyond the range of float64: ask for quantity="log10"')
    return array


def advice(evaluator: Evaluator, x: Points, estimates: FloatArray) -> str | None:
    """The warning that is due on the `estimates` at x, if any. A few of them are examined."""
    measure = evaluator.measure
    places = places_to_examine(estimates.size)
    with collecting():
        if isinstance(x, np.ndarray) and x.dtype == np.float64:  # the rest need no reading
            points, _ = exact_points(np.asarray(x).reshape(-1, measure.n)[places], measure.variety)
        else:
            all_points, _ = exact_points(x, measure.variety, measure.names)
            points = [all_points[i] for i in places]
        results = _rough_results(evaluator, points)
    return evaluator.advice(results, estimates.ravel())


def _rough_results(evaluator: Evaluator, points: list[Vector]) -> list[Result]:
    """From the float engine, if that has enough digits for the caveats, or if Arb cannot serve."""
    examine = partial(evaluator.examined_results, points, [evaluator.degree])
    if evaluator.measure.survey.obstacle:
        return examine(Settings("float", CAVEAT_DIGITS))
    with suppress(LimitError):
        results = examine(Settings("float", CAVEAT_DIGITS))
        estimates = [result.density for result in results]
        if all(value is not None and value.correct_digits >= CAVEAT_DIGITS for value in estimates):
            return results
    return examine(Settings("arb", CAVEAT_DIGITS))


def _log10(kernel: Fraction) -> float:
    return log10(kernel) if kernel > 0 else math.nan


def _ratio(numerator: Value, kernel: Fraction) -> float:
    return FLOATS.number(numerator.midpoint / kernel) if kernel > 0 else math.nan


def as_rows(x: Points, n: int) -> Points:
    """An array of numbers on a line gains a last axis, so that each is a point."""
    if isinstance(x, np.ndarray) and n == 1 and x.shape[-1:] != (1,):
        return x[..., None]
    return x


def _kernels(evaluator: Evaluator, x: Points, digits: int) -> _Screened:
    """MCD(x, x), from which every quantity follows but the mixed estimate."""
    measure = evaluator.measure
    mollifier = evaluator.mollifier
    in_floats = Settings("float", digits)
    rows = as_rows(x, measure.n)
    # An array of floats need not become fractions, except at the points of the second pass.
    columns = float_columns(rows, measure.variety) if evaluator.has_one_whole_mollifier else None
    if columns is None:
        points, shape = exact_points(x, measure.variety, measure.names)
        table = None
    else:
        table = np.asarray(rows).reshape(-1, measure.n)
        shape = np.asarray(rows).shape[:-1]

    def exact_at(places: Sequence[int]) -> list[Vector]:
        if table is None:
            return [points[i] for i in places]
        return exact_points(table[places], measure.variety)[0]

    def first_pass() -> FloatArray:
        engine = evaluator.engines.floats
        if columns is not None and engine.serves(mollifier, columns):
            values, radii = engine.diagonal_at(mollifier, columns)
        else:
            functionals = evaluator.functionals(exact_at(range(math.prod(shape))))
            values, radii = _rows(evaluator.between(functionals, functionals, in_floats))
        return np.array([values, np.where(values > 0, radii, np.inf)])  # no kernel is negative

    def second_pass(places: list[int]) -> list[Value]:
        # Where Arb cannot serve, the float engine runs again, and this time its warnings are heard.
        settings = in_floats if measure.survey.obstacle else Settings("arb", digits)
        functionals = evaluator.functionals(exact_at(places))
        return evaluator.between(functionals, functionals, settings)

    return _screen(first_pass, second_pass, shape, digits)


def _densities(evaluator: Evaluator, x: Points, digits: int) -> _Screened:
    """The estimates of an estimator that does not divide by the kernel."""
    measure = evaluator.measure
    points, shape = exact_points(x, measure.variety, measure.names)

    def first_pass() -> FloatArray:
        return _rows(evaluator.densities(points, Settings("float", FLOAT_DIGITS)))

    def second_pass(places: list[int]) -> list[Value | None]:
        if measure.survey.obstacle:  # Arb cannot serve, so the floats stand
            return []
        return evaluator.densities([points[i] for i in places], Settings("arb", digits))

    return _screen(first_pass, second_pass, shape, digits)
