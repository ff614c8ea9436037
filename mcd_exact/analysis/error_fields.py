"""The parts of the error, as `decomposition` defines them, at many points at once.

Each part comes from the cheapest method that leaves it its digits. The projection error is first a
difference of floats. Where that cancels, it is the norm of the residual phi - f P, in which P is
the polynomial that represents the mollifier phi; that is good to the square of float64's rounding.
Below that, it takes Arb at every node.
"""

import itertools
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcd_exact.analysis.decomposition import PARTS, KnownDensity, decompose
from mcd_exact.analysis.norms import TOLERANCE, Method, Sizes
from mcd_exact.arithmetic import FLOATS, FloatArray, Floats
from mcd_exact.basics.errors import InputError, collecting
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.basics.progress import track
from mcd_exact.engines import Settings
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.geometry.points import exact_points
from mcd_exact.kernel import Kernel, evaluator_of
from mcd_exact.measures.capabilities import Gridded
from mcd_exact.mollifiers import Zonal
from mcd_exact.polynomials.orthogonal.transform import Transform
from mcd_exact.recovery.estimators import ESTIMATORS

# A part is lost in rounding if that is a larger share of it, and a better method is then needed.
MOST_ROUNDING = 10 * TOLERANCE

_PROJECTION = PARTS.index("projection")  # its row among the sizes
_EXPECTED_POINTS = 1000  # announced to the solver, which factorises only if that will pay
_ARB_DIGITS = 6  # at each node: two more than TOLERANCE asks of the norm

# For the quadrature of the estimate's limit. These are heuristics.
_QUADRATURE_ROUNDING = 4e-15  # a smaller relative change between two rules is float64's noise
_QUADRATURE_MARGIN = 20  # its error is to be this far below the tolerance on the smaller part
_DIVERGING = 1e-3  # a larger relative change at the finest rule suggests an infinite integral

_FINE_EXTRA_DEGREE = 24  # of the residual's grid: a heuristic allowance for phi and f

# These bound the memory that one step takes.
_MOST_MOVED_NODES = 10**5  # points times nodes of the limit's rule
_MOST_RESIDUAL_ENTRIES = 400_000  # points times nodes of the residual's grid
_POINTS_PER_SOLVE = 512


class _FineGrid(NamedTuple):
    """The grid on which residuals are integrated."""

    nodes: FloatArray
    root_weights: FloatArray
    density: FloatArray
    transform: Transform  # from a polynomial's coefficients to its values times `root_weights`


class ErrorFields:
    """The sizes of a kernel's four errors, in the order of `PARTS`, by each of three methods.

    Every method takes points as the columns of x. `probes` are a few typical points, at which the
    rule for the limit is chosen. A `top_engine`, of this degree or a higher one, lends its
    factorisation.
    """

    def __init__(self, kernel: Kernel, probes: FloatArray, top_engine: FloatEngine | None) -> None:
        self.kernel = kernel
        self.truth = KnownDensity(kernel.measure, kernel.mollifier, kernel.estimator)
        if top_engine is None:
            self.engine = FloatEngine(kernel.measure, kernel.degree)
        else:
            self.engine = top_engine.lowered(kernel.degree)
        self.engine.setup(ANALYSIS_EFFORT).system.expect(_EXPECTED_POINTS)
        self.divides_by_kernel = ESTIMATORS[kernel.estimator].divides_by_kernel
        self.norm_squared = 1.0
        if self.divides_by_kernel:
            self.norm_squared = float(kernel.norm_squared(digits=17, engine="float"))
        self.order, self.limit_error = (0, 0.0) if self.truth.unbiased else self._rule_for(probes)

    @property
    def arb_can_help(self) -> bool:
        """Not if Arb refuses the density, or if even the finest rule left the limit unsettled."""
        return not (self.kernel.measure.survey.obstacle or self.order == self.truth.orders[-1])

    def float_method(self, probes: FloatArray) -> Method:
        """`by_difference`, unless that cancels at the probes and `by_residual` applies."""
        sizes = self.by_difference(probes)
        projection = sizes.values[_PROJECTION].sum()
        cancels = sizes.rounding[_PROJECTION].sum() > MOST_ROUNDING * projection
        has_residual = isinstance(self.kernel.mollifier, Zonal) and self.divides_by_kernel
        return self.by_residual if cancels and has_residual else self.by_difference

    def by_difference(self, x: FloatArray) -> Sizes:
        """Straight from the definitions, in float64."""
        estimate, engine_error = self._estimate(x)
        g = self.truth.reciprocal(list(x), FLOATS)
        limit = g if self.truth.unbiased else self._limit(x)
        # The engine allows d^2 roundings, for points at an edge. Inside, about d are seen.
        growth = self.kernel.degree + 4
        rounding = engine_error / growth**2 + 2.0**-52 * growth * np.abs(estimate)
        quadrature_error = self.limit_error * limit
        errors = [estimate - g, limit - estimate, limit - g, 1 / estimate - 1 / g]
        radii = [rounding, rounding + quadrature_error, quadrature_error, rounding / estimate**2]
        return Sizes(np.abs(errors), np.array(radii))

    def by_residual(self, x: FloatArray) -> Sizes:
        """As `by_difference`, but the projection error is int (phi - f P)^2 / f over |phi|^2.

        This is for the zonal mollifier on a whole sphere: phi is smooth, so a grid resolves it.
        """
        mollifier = self.kernel.mollifier
        assert isinstance(mollifier, Zonal)
        sizes = self.by_difference(x)
        blocks = np.split(x, range(_POINTS_PER_SOLVE, x.shape[1], _POINTS_PER_SOLVE), axis=1)
        integrals = [self._residual_integrals(mollifier, block) for block in blocks]
        projection = np.concatenate(integrals) / self.norm_squared
        # Errors in P are orthogonal to the residual, so only their square counts. Those in phi
        # average out over the nodes, so only a share of their cross term counts; 1/8 is heuristic.
        residual_rounding = 2.0**-51 * (mollifier.chosen_k + self.kernel.degree + 1)
        floor = residual_rounding**2 / self._fine_grid.density.min()
        sizes.values[_PROJECTION] = projection
        sizes.rounding[_PROJECTION] = floor + np.sqrt(floor * projection) / 8
        return sizes

    def in_arb(self, x: FloatArray) -> Sizes:
        """Point by point, at whatever precision each takes."""
        points = [tuple(map(Fraction, column)) for column in x.T.tolist()]
        decompositions = [
            decompose(self.kernel, self.truth, point, _ARB_DIGITS)
            for point in track(points, "nodes, in Arb")
        ]
        rows = [[getattr(errors, name) for errors in decompositions] for name in PARTS]
        radii = [[float(size.radius) for size in row] for row in rows]
        return Sizes(np.array(rows).astype(float), np.array(radii))

    def _rule_for(self, probes: FloatArray) -> tuple[int, float]:
        """The order of a rule for the limit that is fine enough here, and its relative error."""
        orders = self.truth.orders
        columns = list(probes[:, :, None])
        estimate = self.engine.diagonal_at(self.kernel.mollifier, probes)[0] / self.norm_squared
        estimate_and_g = np.array([estimate, self.truth.reciprocal(list(probes), FLOATS)])
        limit = self.truth.limit(columns, orders[0], FLOATS)
        for order, finer_order in itertools.pairwise(orders):
            finer_limit = self.truth.limit(columns, finer_order, FLOATS)
            change = float(np.abs(finer_limit / limit - 1).max())
            limit = finer_limit
            # Of the projection and approximation errors, relative to the limit.
            smaller_part = np.abs(limit - estimate_and_g).sum(axis=1).min() / limit.sum()
            if change < max(_QUADRATURE_ROUNDING, smaller_part * TOLERANCE / _QUADRATURE_MARGIN):
                return order, max(_QUADRATURE_ROUNDING, change)
        if change > _DIVERGING and not self.kernel.measure.survey.positive:
            raise InputError(
                "the integral of the squared mollifier over the density does not settle, as when "
                "the density vanishes within the mollifier's reach: give a density that stays "
                "away from 0 there"
            )
        return orders[-1], change

    def _estimate(self, x: FloatArray) -> FloatArray:
        """Two rows: the estimate of 1/f, and the float engine's estimate of its error."""
        if self.divides_by_kernel:
            return self.engine.diagonal_at(self.kernel.mollifier, x) / self.norm_squared
        with collecting():
            points, _ = exact_points(x.T, self.kernel.measure.variety)
            settings = Settings("float", self.kernel.digits)
            densities = evaluator_of(self.kernel).densities(points, settings)
        pairs = [[np.inf, 0] if value is None else [value, value.radius] for value in densities]
        f, radii = np.array(pairs, float).T
        return np.array([1 / f, radii / f**2])

    def _limit(self, x: FloatArray) -> FloatArray:
        step = max(1, _MOST_MOVED_NODES // self.truth.node_count(self.order))
        batches = (list(x[:, start : start + step, None]) for start in range(0, x.shape[1], step))
        return np.concatenate([self.truth.limit(batch, self.order, FLOATS) for batch in batches])

    @cached_property
    def _fine_grid(self) -> _FineGrid:
        measure = self.kernel.measure
        degree = self.kernel.degree
        assert isinstance(measure, Gridded)
        sampled = measure.sampled(degree + _FINE_EXTRA_DEGREE, Floats(FLOAT_BITS, ANALYSIS_EFFORT))
        grid = sampled.grid
        transform = grid.transform(degree, FLOATS)
        root_weights = np.sqrt(grid.weights(FLOATS))
        return _FineGrid(grid.nodes(FLOATS), root_weights, sampled.values, transform)

    def _residual_integrals(self, mollifier: Zonal, x: FloatArray) -> FloatArray:
        """The integral of (phi - f P)^2 / f for each point. P has the coefficients M^-1 l."""
        nodes, root_weights, f, transform = self._fine_grid
        system = self.engine.setup(ANALYSIS_EFFORT).system
        l, _ = self.engine.vectors_at(mollifier, x)
        coefficients = system.solve(l, np.full(l.shape[1], len(l)))
        step = max(1, _MOST_RESIDUAL_ENTRIES // len(f))
        integrals = []
        for start in range(0, x.shape[1], step):
            batch = slice(start, start + step)
            angles = np.arccos(np.clip(nodes.T @ x[:, batch], -1, 1))
            weighted_phi = mollifier.heights(len(x), angles) * root_weights[:, None]
            residual = weighted_phi - transform.synthesise(coefficients[:, batch]) * f[:, None]
            integrals.append((1 / f) @ residual**2)
        return np.concatenate(integrals)
