"""Arnoldi's polynomials as the float engine's basis, with a measure of their noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, FloatArray, IndexArray
from mcd_exact.arithmetic.fixed_matrices import FixedMatrix, place_for, sum_of_products
from mcd_exact.engines.solvers.arnoldi import arnoldi, replay
from mcd_exact.engines.solvers.following import ExactStep, coefficients
from mcd_exact.engines.solvers.sketch import Sketch
from mcd_exact.engines.solvers.systems import squares
from mcd_exact.geometry.varieties import Variety
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis, Twin
from mcd_exact.polynomials.orthogonal.frames import Frame

_NOISE_SAFETY_FACTOR = 32.0  # from the difference of two runs to the estimated error; a heuristic
_WEAK_STEP = 1e6  # a step that must magnify by more has found almost nothing new; a heuristic
_BITS_STEP = 128  # precisions are rounded up to its multiples, so that expansions are reused

# The places, in limbs, at which a step's floats are rounded for fixed point. They are far below
# the floats' own errors.
_MIX_PLACE = -7
_BACK_PLACE = -4


def _jittered(y: FloatArray, frame: Frame) -> FloatArray:
    """The coordinates moved by about a rounding error, as if they had been rounded otherwise."""
    signs = np.random.default_rng(0).integers(0, 2, y.shape) * 2.0 - 1
    moved: FloatArray = y + signs * (np.abs(y) + 0.25) * (2.0**-51 * frame.condition)
    return moved


@dataclass(frozen=True, eq=False)
class FittedBasis(Basis):
    """The polynomials that are orthonormal on a measure's nodes, evaluated by replaying the steps.

    No formula predicts their rounding errors, so they have a twin that `jitters` every point.
    """

    sketch: Sketch = field(kw_only=True)
    jitters: bool = field(default=False, kw_only=True)
    _expansions: dict[int, FixedMatrix] = field(default_factory=dict, kw_only=True)  # by bits

    @staticmethod
    def of(sketch: Sketch, variety: Variety) -> "FittedBasis":
        """On a sphere, points are moved and normalised about 0, so the frame keeps that origin."""
        frame = sketch.frame
        if variety.rules:
            frame = replace(frame, origin=(Fraction(0),) * variety.n)
        return FittedBasis((), frame, sketch=sketch)

    @cached_property
    def _center(self) -> FloatArray:
        """The sketch's origin in this basis' frame, as a column."""
        offset = map(Fraction.__sub__, self.sketch.frame.origin, self.frame.origin)
        return np.array(self.frame.to_standard(list(map(float, offset)), FLOATS))[:, None]

    @cached_property
    def _twin(self) -> Twin:
        """A second run, on nodes that are rounded otherwise."""
        sketch = self.sketch
        steps, vectors = arnoldi(_jittered(sketch.y, self.frame), sketch.first, sketch.dimensions)
        rerun = replace(self, sketch=replace(sketch, steps=steps), jitters=True, _expansions={})
        return Twin(rerun, sketch.vectors @ vectors.T, _NOISE_SAFETY_FACTOR)

    def twin(self, degree: int) -> Twin:
        return self._twin

    @property
    def may_be_singular(self) -> bool:
        """Whether noise may hide that M is singular: the runs disagree, after a very weak step."""
        assert self._twin.change is not None
        runs_disagree = squares(self._twin.change).min() < 0.5  # it is 1 if they span one space
        largest_mix = max(np.abs(step.mix).max() for step in self.sketch.steps)
        return bool(runs_disagree and largest_mix > _WEAK_STEP)

    def indices(self, degree: int) -> IndexArray:
        return np.empty((self.sketch.dimensions[degree], 0), dtype=np.int64)

    def magnification(self, degree: int) -> float:
        return 1.0

    def values(self, y: Sequence[Array], degree: int, ctx: Arithmetic) -> Array:
        points = np.array(np.broadcast_arrays(*y))
        columns = points.reshape(len(points), -1)
        if self.jitters:
            columns = _jittered(columns, self.frame)
        values = replay(self.sketch.steps[:degree], columns - self._center, 1.0)
        return values.reshape(-1, *points.shape[1:])

    def _expanded(self, bits: int) -> FixedMatrix:
        """A row for each polynomial, with its coefficients in the monomials, to `bits` or more."""
        bits += -bits % _BITS_STEP
        if bits not in self._expansions:
            steps = []
            for step in self.sketch.steps:
                mix = FixedMatrix.proposed(step.mix, _MIX_PLACE)
                steps.append(ExactStep.of(mix, step.back, self.n, _BACK_PLACE))
            self._expansions[bits] = coefficients(steps, self.n, bits)
        return self._expansions[bits]

    def apply(self, functional: Functional, ctx: Arithmetic) -> Array:
        moments = self.sketch.frame.pull(functional, ctx).values
        size = self.sketch.dimensions[functional.degree]
        rows = self._expanded(ctx.bits).part(slice(size), slice(len(moments)))
        if not ctx.rigorous:
            return np.asarray(rows.floats().guess @ moments)
        last = place_for(ctx.bits)
        column = FixedMatrix.of_balls(moments[:, None], last)
        return sum_of_products([(rows, column)], last).balls()[:, 0]
