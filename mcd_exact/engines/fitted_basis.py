"""Arnoldi's polynomials as the float engine's basis, with a measure of their noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array
from mcd_exact.arithmetic.fixed_matrices import FixedMatrix, place_for, sum_of_products
from mcd_exact.engines.solvers.arnoldi import arnoldi, replay
from mcd_exact.engines.solvers.following import ExactStep, coefficients
from mcd_exact.engines.solvers.sketch import Sketch
from mcd_exact.engines.solvers.systems import squares
from mcd_exact.geometry.varieties import Variety
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis, Twin
from mcd_exact.polynomials.orthogonal.frames import Frame


def _jittered(y: Array, frame: Frame) -> Array:
    """As if the coordinates had been rounded otherwise."""
    signs = np.random.default_rng(0).integers(0, 2, y.shape) * 2.0 - 1
    moved: Array = y + signs * (np.abs(y) + 0.25) * (2.0**-51 * frame.condition)
    return moved


@dataclass(frozen=True, eq=False)
class FittedBasis(Basis):
    sketch: Sketch = field(kw_only=True)
    jitters: bool = field(default=False, kw_only=True)
    _known: dict[int, FixedMatrix] = field(default_factory=dict, kw_only=True)

    @staticmethod
    def of(sketch: Sketch, variety: Variety) -> "FittedBasis":
        """On a sphere, points are moved and normalised about 0, so the frame keeps that origin."""
        zero = replace(sketch.frame, origin=(Fraction(0),) * variety.n)
        return FittedBasis((), zero if variety.rules else sketch.frame, sketch=sketch)

    @cached_property
    def _center(self) -> Array:
        offset = map(Fraction.__sub__, self.sketch.frame.origin, self.frame.origin)
        return np.array(self.frame.inward(list(map(float, offset)), FLOATS))[:, None]

    @cached_property
    def _twin(self) -> Twin:
        """A second run, on nodes that are rounded otherwise."""
        own = self.sketch
        steps, vectors = arnoldi(_jittered(own.y, self.frame), own.first, own.dimensions)
        other = replace(self, sketch=replace(own, steps=steps), jitters=True, _known={})
        return Twin(other, own.vectors @ vectors.T, 32.0)

    def twin(self, degree: int) -> Twin:
        return self._twin

    @property
    def suspect(self) -> bool:
        """Whether noise may hide that M is singular: the runs disagree, after a very weak step."""
        assert self._twin.change is not None
        weakest = max(np.abs(step.mix).max() for step in self.sketch.steps)
        return bool(squares(self._twin.change).min() < 0.5 and weakest > 1e6)

    def indices(self, degree: int) -> Array:
        return np.empty((self.sketch.dimensions[degree], 0), dtype=np.int64)

    def magnification(self, degree: int) -> float:
        return 1.0

    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        points = np.array(np.broadcast_arrays(*y))
        flat = points.reshape(len(points), -1)
        flat = (_jittered(flat, self.frame) if self.jitters else flat) - self._center
        return replay(self.sketch.steps[:degree], flat, 1.0).reshape(-1, *points.shape[1:])

    def _expanded(self, bits: int) -> FixedMatrix:
        bits, n = bits + -bits % 128, self.n
        if bits not in self._known:
            steps = [
                ExactStep.of(FixedMatrix.proposed(s.mix, -7), s.back, n, -4)
                for s in self.sketch.steps
            ]
            self._known[bits] = coefficients(steps, n, bits)
        return self._known[bits]

    def apply(self, functional: Functional, ctx: Arithmetic) -> Array:
        moments = self.sketch.frame.pull(functional, ctx).values
        size = self.sketch.dimensions[functional.degree]
        rows = self._expanded(ctx.bits).part(slice(size), slice(len(moments)))
        if not ctx.rigorous:
            return np.asarray(rows.floats().guess @ moments)
        last = place_for(ctx.bits)
        column = FixedMatrix.of_balls(moments[:, None], last)
        return sum_of_products([(rows, column)], last).balls()[:, 0]
