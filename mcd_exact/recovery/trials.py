"""Trying mollifiers in float64, for `auto`.

Points are passed as offsets from the measure's mean, a column for each, so that data far from 0
keep their digits.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Balls, FloatArray, Number, accurate_number
from mcd_exact.arithmetic.floats import float_points
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import LimitError
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.engines.float_engine import ANALYSIS_EFFORT, FloatEngine
from mcd_exact.engines.float_vectors import BATCH_ENTRIES, Columns, FloatVectors
from mcd_exact.geometry.shapes import minus
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers import Mollifier, Point
from mcd_exact.recovery.covariance import spread_of


class Trials:
    """The estimates at an engine's degree. Densities are per unit volume of the `spread`."""

    def __init__(self, engine: FloatEngine) -> None:
        self.measure = engine.measure
        self.degree = engine.degree
        self.size = engine.size
        self.spread = spread_of(self.measure, self.degree)
        setup = engine.setup(ANALYSIS_EFFORT)
        self.system = setup.system
        self._vectors = FloatVectors(self.measure.variety, setup.basis, self.degree)
        self._mean_in_basis = float_points([minus(self.spread.mean, setup.basis.frame.origin)])

    def offsets(self, points: Sequence[Vector]) -> FloatArray:
        """Of exact points. The mean is subtracted before any rounding."""
        centered = [minus(point, self.spread.mean) for point in points]
        return self.measure.variety.locate_floats(float_points(centered))

    def columns(self, mollifier: Mollifier, offsets: FloatArray) -> Columns:
        """The vectors l, with the sizes that their errors scale with."""
        return self._vectors.with_noise(lambda vectors: self._columns(vectors, mollifier, offsets))

    def forms(self, mollifier: Mollifier, partner: Mollifier, offsets: FloatArray) -> FloatArray:
        """l^T M^-1 p at each point, for the vectors l of the mollifier and p of its partner."""
        self.system.expect(offsets.shape[1])
        batch_count = 1 + offsets.shape[1] * self.size // BATCH_ENTRIES
        forms = []
        for batch in np.array_split(offsets, min(batch_count, offsets.shape[1]), axis=1):
            l = self._columns(self._vectors, mollifier, batch).vectors
            p = l if partner is mollifier else self._columns(self._vectors, partner, batch).vectors
            solutions = self.system.solve(p, np.full(batch.shape[1], self.size))
            forms.append(np.einsum("ij,ij->j", l, solutions))
        return np.concatenate(forms)

    def diagonal_estimate(self, mollifier: Mollifier, offsets: FloatArray) -> FloatArray:
        """The paper's."""
        norm_squared = self._per_unit_volume(mollifier.norm_squared)
        return norm_squared / self.forms(mollifier, mollifier, offsets)

    def mixed_estimate(self, mollifier: Mollifier, offsets: FloatArray) -> FloatArray:
        return self._per_unit_volume(mollifier.peak) / self.forms(mollifier, Point(), offsets)

    def _per_unit_volume(self, height: Callable[[Variety, Vector, Balls], Number]) -> float:
        """A mollifier's norm or peak, which is the same at every point."""
        origin = (Fraction(0),) * self.measure.n

        def formula(ctx: Balls) -> Number:
            return height(self.measure.variety, origin, ctx) * ctx.number(self.spread.axes.jacobian)

        return float(accurate_number(formula, FLOAT_BITS))

    def _columns(self, vectors: FloatVectors, mollifier: Mollifier, offsets: FloatArray) -> Columns:
        columns = vectors.at_centers(mollifier, offsets + self._mean_in_basis)
        if columns is None:
            raise LimitError(
                'this mollifier has no quadrature rule that is small enough for "auto" to try: '
                "give a number for its epsilon or its k, or a lower degree"
            )
        return columns
