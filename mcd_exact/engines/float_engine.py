"""float64, vectorised, in a well-conditioned basis, with an estimate of what rounding has cost.

`float_setup` chooses the basis and factorises M, and `float_vectors` finds the vectors l.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from mcd_exact.arithmetic import FloatArray, IndexArray
from mcd_exact.arithmetic.base import truncated
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import Points
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.progress import track
from mcd_exact.engines.base import Engine
from mcd_exact.engines.float_setup import DIGITS, Setup, require_finite, set_up
from mcd_exact.engines.float_vectors import BATCH_ENTRIES, Columns, FloatVectors, relative_rounding
from mcd_exact.engines.request import Request, functionals
from mcd_exact.engines.solvers.systems import squares
from mcd_exact.geometry.points import float_columns
from mcd_exact.measures.base import Measure
from mcd_exact.mollifiers.base import Mollification, Mollifier
from mcd_exact.value import Value

ANALYSIS_EFFORT = 2  # for rough densities, where one quadrature has to serve
_EXPECTED_DIGITS = 8  # half of float64's; a value with fewer is warned of
_UNDERFLOW = 1e-300  # an absolute error that covers what underflows
_UNKNOWN = 1e300  # the radius of a value about which nothing is known


class FloatEngine(Engine):
    """Quick estimates. It also takes whole arrays of points, for plots and searches."""

    more_effort = 2
    length_follows_digits = False

    def __init__(self, measure: Measure, degree: int) -> None:
        super().__init__(measure, degree)
        self.setups: dict[int, Setup] = {}  # by effort
        self.batch_size = max(1, BATCH_ENTRIES // self.size)  # columns that are held at once

    def expected_digits(self, digits: int) -> int:
        return min(digits, _EXPECTED_DIGITS)

    def setup(self, effort: int = 0) -> Setup:
        """The basis and the system for this effort of quadrature, which are made once."""
        effort = self._effective(effort)
        if effort not in self.setups:
            self.setups[effort] = set_up(self.measure, self.degree, effort)
        return self.setups[effort]

    def _effective(self, effort: int) -> int:
        """Only for a rough density does M depend on the effort."""
        return effort if self.measure.survey.obstacle else 0

    def lowered(self, degree: int) -> "FloatEngine":
        """An engine for `diagonal_at` at a lower degree, which shares this one's factorisation."""
        engine = FloatEngine(self.measure, degree)
        setup = self.setup(ANALYSIS_EFFORT)
        leading = setup.system.leading(engine.size)
        engine.setups[self._effective(ANALYSIS_EFFORT)] = replace(setup, system=leading)
        return engine

    def values(self, requests: Sequence[Request], digits: int) -> list[Value]:
        with np.errstate(all="ignore"):
            return super().values(requests, min(digits, DIGITS))

    def compute(self, requests: Sequence[Request], digits: int, effort: int) -> list[Value]:
        setup = self.setup(effort)
        dimensions = np.array([self.measure.variety.dimension(d) for d in range(self.degree + 1)])
        setup.system.expect(len(requests))
        values = []
        for start in track(range(0, len(requests), self.batch_size), "points"):
            distinct, pairs = functionals(requests[start : start + self.batch_size])
            batch = [functional for functional, _ in distinct]
            of_batch = partial(FloatVectors.of, functionals=batch, effort=effort)
            vectors, gross = self._vectors(setup).with_noise(of_batch)
            lengths = dimensions[[degree for _, degree in distinct]]
            columns = Columns(truncated(vectors, lengths), gross)
            forms, radii = self._forms(setup, columns, lengths, np.array(pairs))
            values += [
                Value(form, radius, digits, "estimate", setup.route)
                for form, radius in zip(forms.tolist(), radii.tolist())
            ]
        return values

    def values_at(self, mollifier: Mollifier, points: Points, digits: int) -> list[Value] | None:
        x = float_columns(points, self.measure.variety)
        if x is None or not self.serves(mollifier, x):
            return None
        forms, radii = self.diagonal_at(mollifier, x).tolist()
        route = self.setup().route
        digits = min(digits, DIGITS)
        values = [
            Value(form, radius, digits, "estimate", route) for form, radius in zip(forms, radii)
        ]
        self.report(values, digits)
        return values

    def serves(self, mollifier: Mollifier, x: FloatArray) -> bool:
        """Whether `diagonal_at` gives what `values` would, at the columns of x."""
        if self.measure.survey.obstacle:
            return False
        with np.errstate(all="ignore"):
            return self._vectors(self.setup()).at_centers(mollifier, x[:, :1]) is not None

    @np.errstate(all="ignore")
    def diagonal_at(self, mollifier: Mollifier, x: FloatArray) -> FloatArray:
        """Two rows: the support locator at the columns of x, and its estimated error."""
        setup = self.setup(ANALYSIS_EFFORT)
        setup.system.expect(x.shape[1])
        parts = []
        for start in track(range(0, x.shape[1], self.batch_size), "points"):
            columns = self.vectors_at(mollifier, x[:, start : start + self.batch_size])
            count = columns.vectors.shape[1]
            each_with_itself = np.repeat(np.arange(count)[:, None], 2, axis=1)
            parts.append(self._forms(setup, columns, np.full(count, self.size), each_with_itself))
        return np.hstack(parts)

    def vectors_at(self, mollifier: Mollifier, x: FloatArray) -> Columns:
        """The support locator's columns l at the columns of x, which are floats on the variety."""
        setup = self.setup(ANALYSIS_EFFORT)
        # The origin is subtracted as the sum of two floats, since one may not hold it.
        origin = setup.basis.frame.origin
        head = float_points([origin])
        tail = float_points([[coordinate - Fraction(float(coordinate)) for coordinate in origin]])

        def at_x(vectors: FloatVectors) -> Columns:
            columns = vectors.at_centers(mollifier, x - head - tail)
            if columns is None:
                raise LimitError(
                    "this mollifier has no quadrature rule that is small enough for float64: use "
                    "a built-in one, a lower degree, or the arb engine"
                )
            return columns

        return self._vectors(setup).with_noise(at_x)

    def vectors_of(self, functionals: Sequence[Mollification]) -> Columns:
        """A column l for each functional, from one quadrature where it needs any."""
        of_all = partial(FloatVectors.of, functionals=functionals, effort=0)
        return self._vectors(self.setup(ANALYSIS_EFFORT)).with_noise(of_all)

    def between_columns(
        self, left: Columns, right: Columns, degree: int
    ) -> tuple[FloatArray, FloatArray]:
        """The kernel of a degree between each column and its counterpart, and about its error."""
        setup = self.setup(ANALYSIS_EFFORT)
        count = left.vectors.shape[1]
        setup.system.expect(count)
        vectors, gross = left if left is right else Columns.joined([left, right])
        lengths = np.full(vectors.shape[1], self.measure.variety.dimension(degree))
        pairs = np.arange(count)[:, None] + [0, len(lengths) - count]
        return self._forms(setup, Columns(truncated(vectors, lengths), gross), lengths, pairs)

    def _vectors(self, setup: Setup) -> FloatVectors:
        return FloatVectors(self.measure.variety, setup.basis, self.degree)

    def _forms(
        self, setup: Setup, columns: Columns, lengths: IndexArray, pairs: IndexArray
    ) -> tuple[FloatArray, FloatArray]:
        """l_a^T M^-1 l_b for each pair (a, b), and a first-order estimate of its error.

        With u = M^-1 l, errors dl and dM move it by dl_a . u_b + dl_b . u_a - u_a^T dM u_b.
        """
        system = setup.system
        forms, u_norms = system.forms(columns.vectors, lengths, pairs)
        a, b = pairs.T
        rounding = relative_rounding(setup.basis, self.degree)
        l_norms = np.sqrt(squares(truncated(columns.gross, lengths)))
        from_vectors = l_norms[a] * u_norms[b] + l_norms[b] * u_norms[a]
        from_matrix = system.norm * u_norms[a] * u_norms[b]
        radii = rounding * (from_vectors + from_matrix)
        radii += _UNDERFLOW
        require_finite(forms + radii)
        if setup.unstable_basis:
            mostly_noise = rounding * l_norms > system.norm * u_norms / 4
            radii = np.where(mostly_noise[a] | mostly_noise[b], np.maximum(radii, _UNKNOWN), radii)
        # Beyond an error of 1%, first order is not trusted, and no digit is claimed.
        untrusted = radii > np.abs(forms) / 100
        return forms, np.where(untrusted, np.maximum(radii, np.abs(forms)), radii)
