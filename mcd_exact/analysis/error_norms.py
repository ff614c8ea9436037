"""The error decomposition in L2 and sup norm, against the degree."""

import math
import statistics
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mcd_exact.analysis.decomposition import PARTS, Decomposition, Truth
from mcd_exact.analysis.error_fields import ErrorFields
from mcd_exact.analysis.norms import TOLERANCE, check_grids, mesh, norms_over, points_at
from mcd_exact.analysis.parallel import in_order
from mcd_exact.basics.aliases import (
    Degrees,
    NumberLike,
)
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import InputError, choice, quoted, warn
from mcd_exact.basics.numbers import degree_list, positive, rational
from mcd_exact.basics.pickling import Stored, stored_as
from mcd_exact.engines.float_engine import FloatEngine
from mcd_exact.engines.solvers.systems import MAX_FACTORISED
from mcd_exact.kernel import Kernel
from mcd_exact.measures import Box, Measure
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.mollifiers import BoxMollifier, Cap, Mollifier, Zonal
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.polynomials.orthogonal.frames import stacked
from mcd_exact.polynomials.orthogonal.stages import SignStage
from mcd_exact.problem import Problem, as_problem
from mcd_exact.recovery.estimators import ESTIMATORS
from mcd_exact.recovery.pointwise_resolution import half_width
from mcd_exact.value import Value


@stored_as("ErrorNorms.row")
@dataclass(frozen=True)
class ErrorRow(Stored):
    degree: int
    mollifier: Mollifier
    l2: Decomposition
    sup: Decomposition


@dataclass(frozen=True)
class ErrorNorms(Stored):
    """A row for each degree, over the shapes `over`. `predicted` has the paper's slopes, if any."""

    rows: tuple[ErrorRow, ...]
    over: tuple[ShapedMeasure, ...]
    predicted: dict[str, float]

    def slopes(self, norm: Literal["l2", "sup"] = "l2") -> dict[str, float | None]:
        """Least-squares slopes of log(error) against log(degree): fits, which prove nothing."""
        parts = [getattr(row, choice("norm", norm, ("l2", "sup"))) for row in self.rows]
        degrees = [row.degree for row in self.rows]
        return {
            name: _slope(degrees, [getattr(own, name).midpoint for own in parts]) for name in PARTS
        }


def _slope(degrees: list[int], sizes: list[Any]) -> float | None:
    pairs = [
        (math.log10(d), log10(Fraction(size))) for d, size in zip(degrees, sizes) if d and size
    ]
    return float(statistics.linear_regression(*zip(*pairs)).slope) if len(pairs) > 1 else None


def _row(kernel: Kernel, over: tuple[ShapedMeasure, ...], top: FloatEngine | None) -> ErrorRow:
    probes = np.hstack(
        [points_at(own, mesh(own, 4 if own.basis.sweeps < 3 else 2)[0]) for own in over]
    )
    with np.errstate(all="ignore"):
        errors = ErrorFields(kernel, probes, top)
        norms = norms_over(errors.in_floats(probes), over)
    lost = norms[2] > 10 * TOLERANCE * norms[0]
    hopeless = kernel.measure.survey.obstacle or errors.order == errors.truth.orders[-1]
    if lost.any() and not hopeless:
        norms[:, lost] = norms_over(errors.in_arb, over, slow=True)[:, lost]
    l2, l2_errors, _, sup, sup_errors = norms.tolist()
    if rough := [name for name, size, error in zip(PARTS, l2, l2_errors) if 0 < size < 10 * error]:
        warn(f"at degree {kernel.degree}, no digit could be had of: {', '.join(rough)}")

    def values(sizes: list[float], radii: list[float]) -> Decomposition:
        routes = ("Arb at each node" if own else "float64 quadrature" for own in lost)
        return Decomposition(
            *(
                Value(size, radius, 5, "estimate", route)
                for size, radius, route in zip(sizes, radii, routes)
            )
        )

    return ErrorRow(kernel.degree, kernel.mollifier, values(l2, l2_errors), values(sup, sup_errors))


def _predicted(
    problem: Problem, kernels: list[Kernel], coupling: Fraction | None
) -> dict[str, float]:
    """With a resolution like d^-gamma, the approximation error is like d^(-2 gamma), and the
    projection error is at most like d^(-2 s (1 - gamma)) for the Sobolev order s."""
    if not ESTIMATORS[problem.estimator].divides_by_kernel:
        return {}
    n, last = problem.measure.n, kernels[-1].mollifier
    if coupling:
        gamma = float(coupling / (coupling + 1))
    elif problem.mollifier == Zonal():
        gamma = 2 / 3
    else:
        gamma = -round(
            _slope([k.degree for k in kernels], [k.mollifier.scale(n) for k in kernels]) or 0, 9
        )
    order = float(coupling or (2 if problem.measure.variety.rules else n // 2 + 1))
    if isinstance(last, BoxMollifier | Cap):
        order = 0.5  # a jump has half a derivative, which is less than the paper assumes
    projection, approximation = -2 * order * (1 - gamma), 0.0 - 2 * gamma
    return dict(
        zip(PARTS, [total := max(projection, approximation), projection, approximation, total])
    )


def coupled_kernels(problem: Problem, degrees: Any, coupling: Any) -> list[Kernel]:
    """With a `coupling` k, the problem's epsilon is multiplied by d^(-k / (k + 1))."""
    listed, given = degree_list(degrees), problem.mollifier
    Truth(problem.measure, given)  # refuses what has no decomposition, before any work
    if coupling is None:
        return [replace(problem, region="ambient").kernel(d) for d in reversed(listed)][::-1]
    order = positive(coupling, "coupling")
    if not isinstance(given, EuclideanMollifier | Cap) or given.automatic or not listed[0]:
        raise InputError("a coupling scales a given epsilon at positive degrees: give both")
    first, gamma = given.scale(problem.measure.n), float(order / (order + 1))
    return [
        Kernel(problem.measure, d, given.at_scale(first * d**-gamma), estimator=problem.estimator)
        for d in listed
    ]


def error_norms(
    problem: Problem,
    degrees: Degrees,
    *,
    over: Measure | None = None,
    margin: NumberLike | None = None,
    coupling: NumberLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> ErrorNorms:
    """The errors of (4.2) in L2 of the reference measure and in sup norm, as estimates.

    They are taken `over` a shape such as a `Box`, or else over the points at least `margin` inside
    the support; by default that is the whole sphere, or wherever the mollifier fits. With Theorem
    4's `coupling` k, the problem's epsilon is multiplied by d^(-k / (k + 1)).

    >>> from mcd_exact import example
    >>> found = error_norms(example("f3"), [5, 10])
    >>> [f"{row.l2.total:.3f}" for row in found.rows], round(found.predicted["total"], 2)
    (['1.122', '0.501'], -1.33)
    """
    problem = as_problem(problem)
    kernels = coupled_kernels(problem, degrees, coupling)
    measure = Truth(problem.measure, problem.mollifier).measure
    order = None if coupling is None else positive(coupling, "coupling")
    if over is not None and not (
        isinstance(over, ShapedMeasure) and over.variety == measure.variety and margin is None
    ):
        raise InputError(
            f"over is {quoted(over)}: give a shape in {measure.variety}, and then no margin"
        )
    fixed = [kernel.mollifier for kernel in kernels if not kernel.mollifier.automatic]
    reach = max((own.reach_radius(measure.n) for own in fixed), default=half_width(measure) / 3)
    inset = Fraction(f"{reach:.12g}") if margin is None else rational(margin, "margin")
    shapes = (over,) if over else tuple(measure.interior(inset))
    if not shapes:
        raise InputError(
            f"no point is {float(inset):.4g} inside the support: use a narrower local mollifier"
        )
    if isinstance(measure, Box) and not measure.shape.bounded:
        warn("the paper's theorems assume a compact support, so its slopes need not hold here")
    widest = max(fixed, key=lambda own: own.scale(measure.n), default=problem.mollifier)
    for shape in shapes:
        check_grids(shape)
        _require_inside(Truth(measure, widest), shape)
    shared = jobs == 1 and executor is None and kernels[-1].dimension <= MAX_FACTORISED
    top = FloatEngine(measure, kernels[-1].degree) if shared else None
    rows = in_order(_row, [(kernel, shapes, top) for kernel in kernels], "degrees", jobs, executor)
    return ErrorNorms(tuple(rows), shapes, _predicted(problem, kernels, order))


def _require_inside(truth: Truth, shape: ShapedMeasure) -> None:
    """At the ends of each stage, moved in by a hair, and at points between."""
    shares = np.linspace(1e-9, 1 - 1e-9, 7 if shape.basis.sweeps < 3 else 2)
    axes = [
        [-1.0, 1.0]
        if isinstance(stage, SignStage)
        else np.interp(shares, (0, 1), list(map(float, stage.interval)))
        for stage in shape.basis.stages
    ]
    for column in points_at(shape, stacked(np.meshgrid(*axes))).T.tolist():
        truth.require_inside(tuple(map(Fraction, column)))
