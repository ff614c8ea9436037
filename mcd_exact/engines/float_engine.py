"""float64, vectorised, in a well-conditioned basis, with an estimate of what rounding has cost."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, Floats, accurately
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Points
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine, Request, functionals
from mcd_exact.engines.fitted_basis import FittedBasis
from mcd_exact.engines.routes.choice import require_definite
from mcd_exact.engines.solvers.arnoldi import Breakdown
from mcd_exact.engines.solvers.sketch import Sketch, node_count
from mcd_exact.engines.solvers.systems import Factorised, OnGrid, Scalar, System, squares, truncated
from mcd_exact.geometry.points import float_columns
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import (
    on_a_grid,
    orthonormal_basis,
    without_uncertainty,
)
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Whole, standard_rule
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import table_entries
from mcd_exact.polynomials.orthogonal.weights import FromMoments
from mcd_exact.value import Value

DIGITS = 15
ANALYSIS_EFFORT = 2  # for rough densities, where one quadrature has to serve
_ENTRIES = 1_000_000  # floats in one batch of basis values


@dataclass(frozen=True)
class Setup:
    basis: Basis
    system: System
    route: str


def matrix_in_basis(measure: Measure, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
    change = basis.coefficients(measure.variety.normal_forms(degree, ctx), degree, ctx)
    return ctx.product(ctx.product(change, measure.moment_matrix(degree, ctx)), change.T)


def rounded_matrix(measure: Measure, basis: Basis, degree: int, effort: int = 0) -> Array:
    """M in the basis, correctly rounded: the cancellation in the change of basis is left to Arb."""
    exact = without_uncertainty(measure)
    return accurately(
        lambda ctx: matrix_in_basis(exact, basis, degree, ctx), 56, 8 * degree + 32, effort=effort
    ).astype(float)


class FloatEngine(Engine):
    more_effort = 2
    length_follows_digits = False

    def __init__(self, measure: Measure, degree: int) -> None:
        super().__init__(measure, degree)
        self.setups: dict[int, Setup] = {}

    def wanted(self, digits: int) -> int:
        return min(digits, 8)

    def values(self, requests: Sequence[Request], digits: int) -> list[Value]:
        with np.errstate(all="ignore"):
            return super().values(requests, min(digits, DIGITS))

    def setup(self, effort: int = 0) -> Setup:
        effort *= bool(self.measure.survey.obstacle)
        if effort not in self.setups:
            self.setups[effort] = self._prepare(effort)
        return self.setups[effort]

    def lowered(self, degree: int) -> "FloatEngine":
        """An engine for `diagonal_at` at a lower degree, which shares this one's factorisation."""
        engine, own = FloatEngine(self.measure, degree), self.setup(ANALYSIS_EFFORT)
        effort = ANALYSIS_EFFORT * bool(self.measure.survey.obstacle)
        engine.setups[effort] = replace(own, system=own.system.leading(engine.size))
        return engine

    def _prepare(self, effort: int) -> Setup:
        measure, degree = self.measure, self.degree
        basis, gridded = orthonormal_basis(measure, degree, centered=True), None
        slow = (
            basis
            and measure.n == 1
            and degree > 60
            and isinstance(basis.stages[0].weight(0), FromMoments)
        )
        if slow or not basis:
            gridded = on_a_grid(measure, degree)
        if basis and not (gridded and (gridded.spread(degree) or math.inf) < 100):
            return Setup(basis, Scalar(float(self.constant(measure.mass, DIGITS))), "orthogonal")
        if not gridded and node_count(measure, degree, 53):
            with suppress(Breakdown, np.linalg.LinAlgError):
                fitted = FittedBasis.of(Sketch.of(measure, degree), measure.variety)
                if fitted.suspect:
                    require_definite(measure, degree)
                return Setup(fitted, Scalar(fitted.sketch.mass), "Arnoldi")
        require_definite(measure, degree)
        basis = measure.reference_basis(degree)
        if gridded:
            limits.check_memory(2 * table_entries(basis, degree), 53)
            sampled = gridded.sampled(degree, Floats(53, effort))
            _require_finite(sampled.values)
            transform = sampled.grid.transform(degree, FLOATS)
            system = OnGrid(transform, sampled.values, self.size)
            return Setup(sampled.grid.basis, system, "Gauss grid")
        self.check_dense(128)
        matrix = _require_finite(rounded_matrix(measure, basis, degree, effort))
        return Setup(basis, Factorised(matrix), "dense")

    def _basis_at(self, offsets: Sequence[Array], basis: Basis, degree: int) -> Array:
        return basis.values(basis.frame.inward(offsets, FLOATS), degree, FLOATS)

    def _offsets(self, points: Sequence[Vector], basis: Basis) -> Array:
        """The points less the basis' origin, subtracted before any rounding."""
        origin = basis.frame.origin
        if any(origin):
            points = [tuple(map(Fraction.__sub__, point, origin)) for point in points]
        return float_points(points)

    def _summed(
        self, nodes: Array, weights: Array, basis: Basis, degree: int
    ) -> tuple[Array, Array]:
        """l from rules with `nodes[coordinate, point, node]`, and its size without cancellation."""
        size, (_, points, count) = self.measure.variety.dimension(degree), nodes.shape
        total, gross = np.zeros((2, size, points))
        step = max(1, _ENTRIES // size)
        for start in range(0, points, max(1, step // count)):
            batch = slice(start, start + max(1, step // count))
            for first in range(0, count, step):
                part, shares = nodes[:, batch, first : first + step], weights[first : first + step]
                values = self._basis_at(list(part), basis, degree)
                total[:, batch] += values @ shares
                gross[:, batch] += np.abs(values) @ np.abs(shares)
        return total, gross

    def at_centers(
        self, mollifier: Mollifier, centers: Array, basis: Basis
    ) -> tuple[Array, Array] | None:
        """l at offsets from the basis' origin, if the mollifier is diagonal or has a rule."""
        variety, degree = self.measure.variety, self.degree
        multipliers = mollifier.diagonal(variety, basis, degree, FLOATS)
        if multipliers is not None:
            vectors = self._basis_at(list(centers), basis, degree)
            vectors *= multipliers[:, None]
            return vectors, vectors
        rule = standard_rule(mollifier, variety, degree, FLOATS)
        if rule is None:
            return None
        step = max(1, _ENTRIES // len(rule[1]))
        parts = [
            self._summed(
                np.array(variety.move(list(centers[:, i : i + step, None]), list(rule[0]))),
                rule[1],
                basis,
                degree,
            )
            for i in range(0, centers.shape[1], step)
        ]
        return np.hstack([part for part, _ in parts]), np.hstack([gross for _, gross in parts])

    def _single(
        self, functional: Mollification, basis: Basis, degree: int, effort: int
    ) -> tuple[Array, Array]:
        if isinstance(functional, ByQuadrature):
            nodes, weights = functional.rule(degree, effort)
            nodes = nodes + self._offsets([functional.origin], basis)
            return self._summed(nodes[:, None], weights, basis, degree)
        compute = partial(functional.in_basis, basis, degree)
        vector = accurately(compute, 56, 4 * degree + 16, effort=effort).astype(float)[:, None]
        return vector, vector

    def vectors(
        self, wanted: Sequence[tuple[Mollification, int]], effort: int = 0
    ) -> tuple[Array, Array]:
        """The columns l, at the engine's degree, and the sizes that their errors scale with."""
        return self._with_noise(partial(self._vectors, wanted, effort), self.setup(effort).basis)

    def _with_noise(
        self, compute: Callable[[Basis], tuple[Array, Array]], basis: Basis
    ) -> tuple[Array, Array]:
        vectors, gross = compute(basis)
        if twin := basis.twin(self.degree):
            other, size = compute(twin.basis)[0], len(vectors)
            noise = other if twin.change is None else twin.change[:size, :size] @ other
            noise -= vectors
            noise *= twin.factor / self._rounding(basis)
            gross = np.add(np.abs(noise, out=noise), np.abs(gross), out=noise)
        return vectors, gross

    def _rounding(self, basis: Basis) -> float:
        return 2.0**-52 * (16 + (self.degree + 1) ** 2) * basis.magnification(self.degree)

    def _vectors(
        self, wanted: Sequence[tuple[Mollification, int]], effort: int, basis: Basis
    ) -> tuple[Array, Array]:
        groups: dict[int, list[int]] = {}
        for j, (functional, _) in enumerate(wanted):
            key = functional.mollifier if isinstance(functional, Whole) else functional
            groups.setdefault(id(key), []).append(j)
        parts = []
        for group in groups.values():
            own = [wanted[j][0] for j in group]
            wholes = [functional for functional in own if isinstance(functional, Whole)]
            found = None
            if wholes:
                centers = self.measure.variety.locate_floats(
                    self._offsets([w.point for w in wholes], basis)
                )
                found = self.at_centers(wholes[0].mollifier, centers, basis)
            if found and len(group) == len(wanted):
                return found
            parts += (
                [found] if found else [self._single(f, basis, self.degree, effort) for f in own]
            )
        order = np.argsort([j for group in groups.values() for j in group])
        vectors, gross = (np.hstack(own)[:, order] for own in zip(*parts))
        return vectors, gross

    def _forms(
        self, setup: Setup, vectors: Array, gross: Array, lengths: Array, pairs: Array
    ) -> tuple[Array, Array]:
        """The values, and first-order estimates of their errors."""
        system = setup.system
        (forms, u), (a, b) = system.forms(vectors, lengths, pairs), pairs.T
        rounding, gross = self._rounding(setup.basis), np.sqrt(squares(truncated(gross, lengths)))
        radii = rounding * (gross[a] * u[b] + gross[b] * u[a] + system.norm * u[a] * u[b])
        radii += 1e-300  # underflow
        _require_finite(forms + radii)
        if isinstance(setup.basis, FittedBasis):  # its errors grow without any bound
            lost = rounding * gross > system.norm * u / 4
            radii = np.where(lost[a] | lost[b], np.maximum(radii, 1e300), radii)
        # Once first order fails, nothing is known.
        return forms, np.where(radii > np.abs(forms) / 100, np.maximum(radii, np.abs(forms)), radii)

    def vectors_at(self, mollifier: Mollifier, x: Array) -> tuple[Array, Array]:
        """The support locator's columns l at the columns of x, which are floats on the variety."""
        basis = self.setup(ANALYSIS_EFFORT).basis
        head = float_points([basis.frame.origin])
        tail = float_points([[c - Fraction(float(c)) for c in basis.frame.origin]])

        def compute(own: Basis) -> tuple[Array, Array]:
            if found := self.at_centers(mollifier, x - head - tail, own):
                return found
            raise LimitError(
                "this mollifier has no quadrature rule of a fair size: use a built-in one, "
                "or a lower degree"
            )

        return self._with_noise(compute, basis)

    @np.errstate(all="ignore")
    def diagonal_at(self, mollifier: Mollifier, x: Array) -> Array:
        """Two rows: the support locator at the columns of x, and its estimated error."""
        setup, step, parts = self.setup(ANALYSIS_EFFORT), max(1, _ENTRIES // self.size), []
        setup.system.expect(x.shape[1])
        for start in track(range(0, x.shape[1], step), "points"):
            vectors, gross = self.vectors_at(mollifier, x[:, start : start + step])
            pairs = np.repeat(np.arange(vectors.shape[1])[:, None], 2, axis=1)
            parts.append(self._forms(setup, vectors, gross, np.full(len(pairs), self.size), pairs))
        return np.hstack(parts)

    def serves(self, mollifier: Mollifier, x: Array) -> bool:
        """Whether `diagonal_at` gives what `values` would, at the columns of x."""
        with np.errstate(all="ignore"):
            rough = self.measure.survey.obstacle
            return not rough and bool(self.at_centers(mollifier, x[:, :1], self.setup().basis))

    def values_at(self, mollifier: Mollifier, points: Points, digits: int) -> list[Value] | None:
        x = float_columns(points, self.measure.variety)
        if x is None or not self.serves(mollifier, x):
            return None
        rows, route, digits = (
            self.diagonal_at(mollifier, x).tolist(),
            self.setup().route,
            min(digits, DIGITS),
        )
        values = [Value(form, radius, digits, "estimate", route) for form, radius in zip(*rows)]
        self.report(values, digits)
        return values

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        setup, values, step = self.setup(effort), [], max(1, _ENTRIES // self.size)
        dimensions = np.array([self.measure.variety.dimension(d) for d in range(self.degree + 1)])
        setup.system.expect(len(requests))
        for start in track(range(0, len(requests), step), "points"):
            distinct, pairs = functionals(requests[start : start + step])
            vectors, gross = self.vectors(distinct, effort)
            lengths = dimensions[[degree for _, degree in distinct]]
            vectors = truncated(vectors, lengths)
            forms, radii = self._forms(setup, vectors, gross, lengths, np.array(pairs))
            values += [
                Value(form, radius, digits, "estimate", setup.route)
                for form, radius in zip(forms.tolist(), radii.tolist())
            ]
        return values


def _require_finite(numbers: Array) -> Array:
    if not np.isfinite(numbers).all():
        raise LimitError("the numbers leave the range of float64: use the arb or mpmath engine")
    return numbers
