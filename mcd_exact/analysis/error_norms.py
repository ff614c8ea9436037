"""The error decomposition in L2 and sup norm, against the degree.

Each part comes from the cheapest method that leaves it its digits. The projection error is first a
difference of floats; where that cancels, the norm of the residual phi - f P, which is good to the
square of float64's rounding; and below that, Arb at every node.
"""

import itertools
import math
import statistics
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mcd_exact.analysis.decomposition import PARTS, Decomposition, Truth, decompose
from mcd_exact.analysis.parallel import in_order
from mcd_exact.arithmetic import FLOATS, Array, Floats, accurate_number
from mcd_exact.bases.frames import stacked
from mcd_exact.bases.grid import Grid
from mcd_exact.bases.stages import SignStage, assemble
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.engines.float_systems import MAX_FACTORISED
from mcd_exact.errors import InputError, choice, quoted, warn
from mcd_exact.kernel import Kernel
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.mollifiers import BoxMollifier, Cap, Mollifier, Zonal
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.numbers import degree_list, log10, positive, rational
from mcd_exact.problem import Problem, as_problem
from mcd_exact.progress import track
from mcd_exact.value import Value

Method = Callable[[Array], tuple[Array, Array]]

_TOLERANCE = 1e-4  # on the change between two grids, and on rounding, relative to each norm
_MAX_NODES, _MAX_SLOW_NODES = 30_000, 300


@dataclass(frozen=True)
class ErrorRow:
    degree: int
    mollifier: Mollifier
    l2: Decomposition
    sup: Decomposition


@dataclass(frozen=True)
class ErrorNorms:
    """A row for each degree, over the shapes `over`. `predicted` has the paper's slopes."""

    rows: tuple[ErrorRow, ...]
    over: tuple[ShapedMeasure, ...]
    predicted: dict[str, float]

    def slopes(self, norm: str = "l2") -> dict[str, float | None]:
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


class _Errors:
    """The four errors at float points, and the rounding in them, by each method in turn."""

    def __init__(self, kernel: Kernel, probes: Array, top: FloatEngine | None) -> None:
        self.kernel, self.truth = kernel, Truth(kernel.measure, kernel.mollifier)
        self.engine = (
            top.lowered(kernel.degree) if top else FloatEngine(kernel.measure, kernel.degree)
        )
        self.engine.setup(ANALYSIS_EFFORT).system.expect(1000)
        self.norm_squared = float(kernel.norm_squared(digits=17, engine="float"))
        self.order, self.limit_error = (0, 0.0) if self.truth.constant else self._order(probes)

    def _order(self, probes: Array) -> tuple[int, float]:
        """A rule for the limit that is fine enough at the probes, and its relative error."""
        orders, columns = self.truth.orders, list(probes[:, :, None])
        estimate = self.engine.diagonal_at(self.kernel.mollifier, probes)[0] / self.norm_squared
        ends = np.array([estimate, self.truth.reciprocal(list(probes), FLOATS)])
        before = self.truth.limit(columns, orders[0], FLOATS)
        for order, finer in itertools.pairwise(orders):
            limit = self.truth.limit(columns, finer, FLOATS)
            before, change = limit, float(np.abs(limit / before - 1).max())
            smallest = np.abs(limit - ends).sum(axis=1).min() / limit.sum()
            if change < max(4e-15, smallest * _TOLERANCE / 20):
                return order, max(4e-15, change)
        if change > 1e-3 and not self.kernel.measure.survey.positive:
            raise InputError(
                "the integral of phi^2 / f does not settle, as when f vanishes within the "
                "mollifier's reach: give a density that stays away from 0 there"
            )
        return orders[-1], change

    def by_difference(self, x: Array) -> tuple[Array, Array]:
        estimate, rounding = self.engine.diagonal_at(self.kernel.mollifier, x) / self.norm_squared
        limit = g = self.truth.reciprocal(list(x), FLOATS)
        if not self.truth.constant:
            step = max(
                1, 10**5 // (self.order // 2 + 2) ** self.kernel.measure.reference_basis(0).sweeps
            )
            batches = (list(x[:, i : i + step, None]) for i in range(0, x.shape[1], step))
            limit = np.concatenate([self.truth.limit(own, self.order, FLOATS) for own in batches])
        # The engine allows d^2 roundings, for points at an edge. Inside, about d are seen.
        growth = self.kernel.degree + 4
        rounding = rounding / growth**2 + 2.0**-52 * growth * estimate
        doubt = self.limit_error * limit
        parts = [estimate - g, limit - estimate, limit - g, 1 / estimate - 1 / g]
        return np.abs(parts), np.array([rounding, rounding + doubt, doubt, rounding / estimate**2])

    @cached_property
    def _fine(self) -> tuple[Array, Array, Array, Any]:
        sampled = self.kernel.measure.sampled(self.kernel.degree + 24, Floats(53, ANALYSIS_EFFORT))
        grid = sampled.grid
        transform = grid.transform(self.kernel.degree, FLOATS)
        return grid.nodes(FLOATS), np.sqrt(grid.weights(FLOATS)), sampled.values, transform

    def by_residual(self, x: Array) -> tuple[Array, Array]:
        """For the zonal mollifier on a whole sphere: phi is smooth, so the grid resolves it."""
        mollifier, system = self.kernel.mollifier, self.engine.setup(ANALYSIS_EFFORT).system
        assert isinstance(mollifier, Zonal)
        (parts, noise), (nodes, roots, f, transform) = self.by_difference(x), self._fine
        step, squares = max(1, 400_000 // len(f)), []
        for block in np.split(x, range(512, x.shape[1], 512), axis=1):
            vectors, _ = self.engine.vectors_at(mollifier, block)
            u = system.solve(vectors, np.full(vectors.shape[1], len(vectors)))
            for own in (slice(i, i + step) for i in range(0, block.shape[1], step)):
                phi = mollifier.heights(len(x), np.arccos(np.clip(nodes.T @ block[:, own], -1, 1)))
                residual = phi * roots[:, None] - transform.synthesise(u[:, own]) * f[:, None]
                squares.append((1 / f) @ residual**2)
        parts[1] = np.concatenate(squares) / self.norm_squared
        # Errors in P are orthogonal to the residual, and those in phi average out over the nodes.
        floor = (2.0**-51 * (mollifier.k + self.kernel.degree + 1)) ** 2 / f.min()
        noise[1] = floor + np.sqrt(floor * parts[1]) / 8
        return parts, noise

    def in_arb(self, x: Array) -> tuple[Array, Array]:
        points = [tuple(map(Fraction, column)) for column in x.T.tolist()]
        found = [
            decompose(self.kernel, self.truth, point, 6) for point in track(points, "nodes, in Arb")
        ]
        values = [[getattr(own, name) for own in found] for name in PARTS]
        return np.array(values).astype(float), np.array(
            [[float(v.radius) for v in row] for row in values]
        )

    def in_floats(self, probes: Array) -> Method:
        parts, noise = self.by_difference(probes)
        cancels = noise[1].sum() > 10 * _TOLERANCE * parts[1].sum()
        return (
            self.by_residual
            if cancels and isinstance(self.kernel.mollifier, Zonal)
            else self.by_difference
        )


def _points(shape: ShapedMeasure, t: Array) -> Array:
    """The points at which the stages' variables are the rows of t."""
    stages = shape.basis.stages
    sweeps = [(row, stage.shrink(row, FLOATS)) for stage, row in zip(stages, t)]
    return stacked(shape.basis.frame.outward(assemble(stages, sweeps), FLOATS))


def _mesh(shape: ShapedMeasure, count: int) -> tuple[Array, Array]:
    """A Gauss grid's stage variables, and its weights for the reference measure."""
    grid = Grid.with_count(shape.basis, count)
    axes = [grid.rule(j, FLOATS)[0] for j in range(len(grid.counts))]
    volume = float(accurate_number(shape.volume, 53))
    return stacked(np.meshgrid(*axes, indexing="ij")), grid.weights(FLOATS) * volume


def _climbed(
    shape: ShapedMeasure, evaluate: Any, t: Array, parts: Array, count: int
) -> tuple[Array, Array]:
    """Each part's maximum, by a pattern search from its best node, and the search's last gain."""
    stages, best = shape.basis.stages, t[:, parts.argmax(axis=1)]
    ends = np.array([[float(end) for end in stage.interval] for stage in stages])
    moves = np.array(
        list(itertools.product(*([0] if isinstance(s, SignStage) else [-1, 0, 1] for s in stages)))
    ).T
    top, step, own = parts.max(axis=1), np.diff(ends) / count, np.arange(len(PARTS))
    for _ in range(4):
        trial = np.clip(
            best[:, :, None] + (step * moves)[:, None], ends[:, :1, None], ends[:, 1:, None]
        )
        found = evaluate(_points(shape, trial.reshape(len(stages), -1)))[0]
        found = found.reshape(len(PARTS), len(PARTS), -1)[own, own]
        best, top, step = (
            trial[:, own, found.argmax(axis=1)],
            np.maximum(top, found.max(axis=1)),
            step / 2,
        )
    return top, top - np.median(found, axis=1)


def _norms(evaluate: Method, over: tuple[ShapedMeasure, ...], slow: bool = False) -> Array:
    """Rows of L2 norms, their errors, rounding's share in those, sup norms, and their errors."""
    sweeps, l2 = over[0].basis.sweeps, None
    budget, count = _MAX_SLOW_NODES if slow else _MAX_NODES, 4 if sweeps > 2 else 8 if slow else 16
    while True:
        meshes = [_mesh(shape, count) for shape in over]
        found = [evaluate(_points(shape, t)) for shape, (t, _) in zip(over, meshes)]
        weights = np.concatenate([w for _, w in meshes])
        both: Array = np.concatenate(found, axis=2)
        before, (l2, noise) = l2, np.hypot.reduce(both * np.sqrt(weights), axis=2)
        if before is not None:
            change = np.abs(l2 - before)
            if (change <= 5 * _TOLERANCE * l2 + 2 * noise).all() or len(
                weights
            ) * 1.5**sweeps > budget:
                break
        count += count // 2
    sup, gain = both[0].max(axis=1), both[0].max(axis=1) / 5
    if not slow:
        starts = zip(over, meshes, found)
        sup, gain = np.max(
            [_climbed(shape, evaluate, t, own[0], count) for shape, (t, _), own in starts], axis=0
        )
    return np.array([l2, change + noise, noise, sup, gain + both[1].max(axis=1)])


def _row(kernel: Kernel, over: tuple[ShapedMeasure, ...], top: FloatEngine | None) -> ErrorRow:
    probes = np.hstack(
        [_points(own, _mesh(own, 4 if own.basis.sweeps < 3 else 2)[0]) for own in over]
    )
    with np.errstate(all="ignore"):
        errors = _Errors(kernel, probes, top)
        norms = _norms(errors.in_floats(probes), over)
    lost = norms[2] > 10 * _TOLERANCE * norms[0]
    hopeless = kernel.measure.survey.obstacle or errors.order == errors.truth.orders[-1]
    if lost.any() and not hopeless:
        norms[:, lost] = _norms(errors.in_arb, over, slow=True)[:, lost]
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
        return [Kernel(problem.measure, degree, given) for degree in reversed(listed)][::-1]
    order = positive(coupling, "coupling")
    if not isinstance(given, EuclideanMollifier | Cap) or given.automatic or not listed[0]:
        raise InputError("a coupling scales a given epsilon at positive degrees: give both")
    first, gamma = given.scale(problem.measure.n), float(order / (order + 1))
    return [Kernel(problem.measure, d, given.at_scale(first * d**-gamma)) for d in listed]


def error_norms(
    problem: Problem,
    degrees: Any,
    *,
    over: Any = None,
    margin: Any = None,
    coupling: Any = None,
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
    reach = max(kernel.mollifier.reach_radius(measure.n) for kernel in kernels)
    inset = Fraction(f"{reach * (1 + 1e-9):.11e}") if margin is None else rational(margin, "margin")
    shapes = (over,) if over else tuple(measure.interior(inset))
    if not shapes:
        raise InputError(
            f"no point is {float(inset):.4g} inside the support: use a narrower local mollifier"
        )
    widest = max(kernels, key=lambda kernel: kernel.mollifier.scale(measure.n))
    for shape in shapes:
        _require_inside(Truth(measure, widest.mollifier), shape)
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
    for column in _points(shape, stacked(np.meshgrid(*axes))).T.tolist():
        truth.require_inside(tuple(map(Fraction, column)))
