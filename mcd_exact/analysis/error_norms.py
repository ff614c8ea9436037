"""The error decomposition in L2 and sup norm, against the degree."""

import math
import statistics
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from mcd_exact.analysis.decomposition import PARTS, Decomposition, KnownDensity
from mcd_exact.analysis.error_fields import MOST_ROUNDING, ErrorFields
from mcd_exact.analysis.norms import Norms, check_grids, gauss_mesh, norms_over, points_at
from mcd_exact.analysis.parallel import in_order
from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import Degrees, NumberLike
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.display import Card, Displayed, Listing, brief
from mcd_exact.basics.errors import InputError, choice, quoted, warn
from mcd_exact.basics.numbers import degree_list, positive, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.engines.solvers.systems import MAX_FACTORISED
from mcd_exact.geometry.reaches import Axes
from mcd_exact.inputs import ProblemLike
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Measure
from mcd_exact.measures.shaped import DensityMeasure, ShapedMeasure
from mcd_exact.mollifiers import Mollifier, Zonal
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.covariance import spread_of
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.recovery.pointwise_resolution import half_width
from mcd_exact.value import Value

_SHOWN_DIGITS = 5  # of a norm: one more than its tolerance aims at
_ZONAL_GAMMA = 2 / 3  # the default power k is d^(4/3), and the width is like k^(-1/2)
_AUTO_MARGIN_SHARE = 3  # `auto` has no one reach, so the margin is the half-width over this
_HAIR = 1e-6  # the share of a stage by which its ends are moved in, lest rounding put them outside


@stored_as("ErrorNorms.row")
@dataclass(frozen=True)
class ErrorRow(Stored):
    """The norms of the errors at one degree, and the mollifier that served there."""

    degree: int
    mollifier: Mollifier
    l2: Decomposition
    sup: Decomposition


@dataclass(frozen=True)
class ErrorNorms(Displayed, Stored):
    """What `error_norms` finds: the size of the density estimate's errors, at each degree.

    Attributes
    ----------
    rows : tuple
        A row for each degree, ascending. It has the `degree`, the `mollifier` that served there,
        and a `Decomposition` in each norm, `l2` and `sup`. All are estimates.
    over : tuple of Measure
        The shapes over which the norms were taken.
    predicted : dict
        For each part of a `Decomposition`, the exponent of the degree in the paper's bound on it.
        It is empty for the mixed estimator, which is not in the paper.

    Examples
    --------
    >>> from mcd_exact import Box, BoxMollifier, Problem, error_norms
    >>> problem = Problem(Box([0, 1], density="1/2 + x"), BoxMollifier("1/10"))
    >>> errors = error_norms(problem, [4, 8])
    >>> errors.over
    (Box(bounds=[['1/10', '9/10']]),)
    >>> [f"{row.l2.total:.2f}" for row in errors.rows], round(errors.slopes()["total"], 1)
    (['0.34', '0.13'], -1.4)
    """

    rows: tuple[ErrorRow, ...]
    over: tuple[DensityMeasure, ...]
    predicted: dict[str, float]

    def slopes(self, norm: Literal["l2", "sup"] = "l2") -> dict[str, float | None]:
        """How fast each error falls: the least-squares slope of log(error) against log(degree).

        These are fits, which prove nothing.

        Parameters
        ----------
        norm : {"l2", "sup"}, default "l2"
            The norm of the errors.

        Returns
        -------
        dict
            A slope for each part of a `Decomposition`. It is None unless two positive degrees have
            an error other than 0.
        """
        norms = [getattr(row, choice("norm", norm, ("l2", "sup"))) for row in self.rows]
        degrees = [row.degree for row in self.rows]
        return {
            name: _log_log_slope(degrees, [getattr(errors, name).midpoint for errors in norms])
            for name in PARTS
        }

    def _card(self) -> Card:
        def row(i: int) -> list[object]:
            found = self.rows[i]
            norms = [*(getattr(found.l2, name) for name in PARTS), found.sup.density]
            return [found.degree, *(f"{norm:.4g}" for norm in norms), found.mollifier]

        summary = (
            "Estimates of the L2 norms of the total error in 1/f, of its two parts, and of the "
            "error in the density f, whose sup norm follows."
        )
        facts = {
            "over": ", ".join(map(brief, self.over)),
            "fitted slopes": _slopes_text(self.slopes()),
            "the paper's slopes": _slopes_text(self.predicted),
        }
        table = Listing(["degree", *PARTS, "density, sup", "mollifier"], len(self.rows), row)
        return Card("Error norms", summary, facts, table)


def _slopes_text(slopes: Mapping[str, float | None]) -> str | None:
    known = [f"{name} {slope:.2f}" for name, slope in slopes.items() if slope is not None]
    return ", ".join(known) or None


def error_norms(
    problem: ProblemLike,
    degrees: Degrees,
    *,
    over: Measure | None = None,
    margin: NumberLike | None = None,
    coupling: NumberLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> ErrorNorms:
    """Estimate how far the density estimate is from a known density, over a whole region.

    Each part of a `Decomposition` is measured in the sup norm, and in the $L^2$ norm for Lebesgue
    measure, or on a sphere for the uniform probability.

    Parameters
    ----------
    problem : Problem
        A measure with a known density, and a built-in mollifier other than `Point`.
    degrees : int or sequence of int
        The degrees of the kernels.
    over : Measure, optional
        The region, as a shape such as a `Box`. By default it is the whole sphere, or wherever the
        mollifier fits within the support.
    margin : number, optional
        In place of `over`, the region is the points that are at least this far inside the support.
    coupling : number, optional
        The $k$ of the paper's Theorem 4. At degree $d$, the mollifier's `epsilon` is multiplied by
        $d^{-k / (k + 1)}$.
    jobs, executor : optional
        They share out the work, as in `sweep`.

    Returns
    -------
    ErrorNorms
        A row for each degree. `plot` draws it.

    Raises
    ------
    InputError
        If the density is not known or vanishes within the mollifier's reach, if the mollifier
        leaves the support, or if `coupling` has no given `epsilon` to scale.

    Examples
    --------
    The example `"f3"` is the paper's density with three peaks on the sphere:

    >>> from mcd_exact import example
    >>> errors = error_norms(example("f3"), [5, 10])
    >>> [f"{row.l2.total:.3f}" for row in errors.rows], round(errors.predicted["total"], 2)
    (['1.122', '0.501'], -1.33)
    """
    problem = as_problem(problem)
    kernels = coupled_kernels(problem, degrees, coupling)
    measure = KnownDensity(problem.measure, problem.mollifier).measure
    sobolev_order = None if coupling is None else positive(coupling, "coupling")
    mollifiers = [kernel.mollifier for kernel in kernels if not kernel.mollifier.automatic]
    regions = _regions(measure, mollifiers, over, margin)
    shapes = tuple(tile for region in regions for tile in region.tiles)
    if measure.unbounded:
        warn(
            "the paper's theorems assume a compact support, so the rates that they predict need "
            "not hold here: go by the fitted slopes"
        )
    widest = max(
        mollifiers, key=lambda mollifier: mollifier.scale(measure.n), default=problem.mollifier
    )
    is_known_inside = over is None and _margin_suffices(measure, mollifiers, margin)
    for shape in shapes:
        check_grids(shape)
        if not is_known_inside:
            _require_inside(KnownDensity(measure, widest), shape)

    # Within one process, the factorisation at the highest degree serves all the lower ones.
    can_share = jobs == 1 and executor is None and kernels[-1].dimension <= MAX_FACTORISED
    top_engine = FloatEngine(measure, kernels[-1].degree) if can_share else None
    tasks = [(kernel, shapes, top_engine) for kernel in kernels]
    rows = in_order(_row, tasks, "degrees", jobs, executor)
    return ErrorNorms(tuple(rows), regions, _predicted_slopes(problem, kernels, sobolev_order))


def coupled_kernels(
    problem: Problem, degrees: Degrees, coupling: NumberLike | None
) -> list[Kernel]:
    """The problem's kernel at each degree d, ascending, over the ambient region.

    With a `coupling` k, the problem's epsilon is multiplied by d^(-k / (k + 1)).
    """
    ascending_degrees = degree_list(degrees)
    mollifier = problem.mollifier
    KnownDensity(problem.measure, mollifier)  # refuses what has no decomposition, before any work
    if coupling is None:
        ambient = replace(problem, region="ambient")
        # The highest degree is the likeliest to be refused, so it is made first.
        return [ambient.kernel(degree) for degree in reversed(ascending_degrees)][::-1]
    gamma = _gamma_for(positive(coupling, "coupling"))
    if not mollifier.has_epsilon or mollifier.automatic or ascending_degrees[0] == 0:
        raise InputError(
            "`coupling` shrinks the width of the mollifier as the degree grows: give a mollifier "
            'whose epsilon is a number, not "auto", and degrees of 1 or more'
        )
    epsilon = mollifier.scale(problem.measure.n)
    kernels = []
    for degree in ascending_degrees:
        narrowed = mollifier.at_scale(epsilon * degree**-gamma)
        kernels.append(Kernel(problem.measure, degree, narrowed, estimator=problem.estimator))
    return kernels


def _gamma_for(coupling: Fraction) -> float:
    """Theorem 4 narrows the mollifier like d^-gamma, with gamma = k / (k + 1) for a coupling k."""
    return float(coupling / (coupling + 1))


def _regions(
    measure: DensityMeasure,
    mollifiers: list[Mollifier],
    over: Measure | None,
    margin: NumberLike | None,
) -> tuple[DensityMeasure, ...]:
    """Where the norms are taken. The margin is by default the furthest reach of the mollifiers."""
    if over is not None:
        if isinstance(over, DensityMeasure) and over.variety == measure.variety and margin is None:
            return (over,)
        raise InputError(
            f"`over` is {quoted(over)}: give a shape in {measure.variety}, such as a Box, and "
            "leave out `margin`"
        )
    inset = _default_margin(measure, mollifiers) if margin is None else rational(margin, "margin")
    ellipsoid = _default_ellipsoid(measure, mollifiers) if margin is None else None
    shapes = tuple(measure.interior_for(ellipsoid) if ellipsoid else measure.interior(inset))
    if not shapes:
        raise InputError(
            f"no point is as far as {float(inset):.4g} inside the support: use a smaller margin, "
            "or a narrower local mollifier"
        )
    return shapes


def _default_margin(measure: DensityMeasure, mollifiers: list[Mollifier]) -> Fraction:
    reaches = [mollifier.reach_radius(measure.n) for mollifier in mollifiers]
    reach = max(reaches) if reaches else half_width(measure) / _AUTO_MARGIN_SHARE
    return _as_decimal(reach)


def _default_ellipsoid(measure: DensityMeasure, mollifiers: list[Mollifier]) -> Axes | None:
    """In R^n, the reach of the widest mollifier. None if it is round, and one margin serves."""
    if measure.variety.rules:
        return None
    if not mollifiers:
        spread = spread_of(measure, 1)
        ellipsoid = spread.axes.scaled(Fraction(1, _AUTO_MARGIN_SHARE))
        return ellipsoid if spread.shapes_mollifiers and measure.n > 1 else None
    widest = max(mollifiers, key=lambda mollifier: mollifier.reach_radius(measure.n))
    if widest.is_translated:
        stretch = widest.axes(measure.n)
        overhang = widest.reach_radius(measure.n) / stretch.semi_axes[0]  # of a cube's corners
        ellipsoid = stretch.scaled(_as_decimal(overhang))
    else:  # a product, on a box, of which only the reach in each coordinate matters
        reaches = [Fraction(0)] * measure.n
        for factor, block in widest.factors_on(measure.variety):
            count = len(reaches[block])
            reaches[block] = [_as_decimal(factor.reach_radius(count))] * count
        ellipsoid = Axes(Axes.diagonal(reaches).rows)
    return ellipsoid if ellipsoid.radius is None else None


def _as_decimal(length: float) -> Fraction:
    """So that the float 0.1 becomes 1/10 again."""
    return Fraction(f"{length:.12g}")


def _margin_suffices(
    measure: DensityMeasure, mollifiers: list[Mollifier], margin: NumberLike | None
) -> bool:
    """Whether the margin alone keeps the mollifiers inside, as their reach does in R^n."""
    if measure.variety.rules or not all(mollifier.has_epsilon for mollifier in mollifiers):
        return False
    return margin is None or rational(margin, "margin") >= _default_margin(measure, mollifiers)


def _require_inside(truth: KnownDensity, shape: ShapedMeasure) -> None:
    """Refuse a shape from which the mollifier leaves the support.

    This is a spot check, at the ends of each stage, and in one or two dimensions between them too.
    """
    shares = np.linspace(_HAIR, 1 - _HAIR, 7 if shape.basis.dimension < 3 else 2)
    axes = []
    for stage in shape.basis.stages:
        if stage.discrete:
            axes.append(np.array([-1.0, 1.0]))
        else:
            axes.append(np.interp(shares, (0, 1), list(map(float, stage.interval))))
    for point in points_at(shape, stacked(np.meshgrid(*axes))).T.tolist():
        truth.require_inside(tuple(map(Fraction, point)))


def _row(
    kernel: Kernel, shapes: tuple[ShapedMeasure, ...], top_engine: FloatEngine | None
) -> ErrorRow:
    """The norms at one degree: in floats, and again in Arb for the parts that rounding swamps."""
    probes = np.hstack([_probes(shape) for shape in shapes])
    with np.errstate(all="ignore"):
        fields = ErrorFields(kernel, probes, top_engine)
        norms = norms_over(fields.float_method(probes), shapes)
    swamped = norms.l2_rounding > MOST_ROUNDING * norms.l2
    if swamped.any() and fields.arb_can_help:
        norms_in_arb = norms_over(fields.in_arb, shapes, slow=True)
        norms = Norms(*np.where(swamped, norms_in_arb, norms))
    without_a_digit = [
        name for name, size, error in zip(PARTS, norms.l2, norms.l2_error) if 0 < size < 10 * error
    ]
    if without_a_digit:
        warn(
            f"at degree {kernel.degree}, no digit could be had of these errors, so take only their "
            f"size as a guide: {', '.join(without_a_digit)}"
        )
    routes = ["Arb at each node" if in_arb else "float64 quadrature" for in_arb in swamped]
    l2 = _as_estimates(norms.l2, norms.l2_error, routes)
    sup = _as_estimates(norms.sup, norms.sup_error, routes)
    return ErrorRow(kernel.degree, kernel.mollifier, l2, sup)


def _probes(shape: ShapedMeasure) -> FloatArray:
    """A few points spread over the shape, as columns."""
    count = 4 if shape.basis.dimension < 3 else 2
    return points_at(shape, gauss_mesh(shape, count).t)


def _as_estimates(sizes: FloatArray, radii: FloatArray, routes: list[str]) -> Decomposition:
    parts = [
        Value(size, radius, _SHOWN_DIGITS, "estimate", route)
        for size, radius, route in zip(sizes.tolist(), radii.tolist(), routes)
    ]
    return Decomposition(*parts)


def _log_log_slope(degrees: list[int], sizes: Sequence[Fraction | float]) -> float | None:
    """The least-squares slope, leaving out zeros. None if fewer than two points remain."""
    points = [
        (math.log10(degree), log10(Fraction(size)))
        for degree, size in zip(degrees, sizes)
        if degree and size
    ]
    if len(points) < 2:
        return None
    log_degrees, log_sizes = zip(*points)
    return float(statistics.linear_regression(log_degrees, log_sizes).slope)


def _predicted_slopes(
    problem: Problem, kernels: list[Kernel], coupling: Fraction | None
) -> dict[str, float]:
    """The paper's exponent of the degree d in each error. It has none for the mixed estimator.

    With a resolution like d^-gamma, the approximation error is like d^(-2 gamma), and the
    projection error is at most like d^(-2 s (1 - gamma)) for the Sobolev order s.
    """
    if not ESTIMATORS[problem.estimator].divides_by_kernel:
        return {}
    gamma = _narrowing_rate(problem, kernels) if coupling is None else _gamma_for(coupling)
    s = _sobolev_order(problem.measure, kernels[-1].mollifier, coupling)
    projection = -2 * s * (1 - gamma)
    approximation = 0.0 - 2 * gamma  # a plain minus would make -0.0 of a gamma of 0
    total = max(projection, approximation)
    return dict(zip(PARTS, [total, projection, approximation, total]))


def _narrowing_rate(problem: Problem, kernels: list[Kernel]) -> float:
    """The gamma for which the kernels' resolutions are like d^-gamma."""
    if problem.mollifier == Zonal():
        return _ZONAL_GAMMA
    degrees = [kernel.degree for kernel in kernels]
    scales = [kernel.mollifier.scale(problem.measure.n) for kernel in kernels]
    slope = _log_log_slope(degrees, scales) or 0
    return -round(slope, 9)  # a fixed resolution then gives exactly 0


def _sobolev_order(measure: Measure, mollifier: Mollifier, coupling: Fraction | None) -> float:
    """The number of derivatives that the prediction counts on."""
    if mollifier.has_jump:
        return 0.5  # a jump has half a derivative, which is less than the paper assumes
    if coupling is not None:
        return float(coupling)
    if measure.variety.rules:  # a sphere, or a product with one
        return 2.0
    return float(measure.n // 2 + 1)  # the least whole number above n / 2
