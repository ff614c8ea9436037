"""A quadrature rule, in float64, on the part of an ellipsoid that a ball or a shell keeps.

In the ellipsoid's standard coordinates, turned to its principal axes, the ellipsoid is the unit
ball and each sphere is a quadric without mixed terms. As in `slicing`, one coordinate is swept at a
time, in panels that end where the slice changes its form. The error is not bounded.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from mcd_exact.arithmetic import FloatArray
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.shapes import Shell, dot, minus
from mcd_exact.geometry.slicing import composite_rule, rule_on_chords, rule_on_slices
from mcd_exact.polynomials.orthogonal.frames import Linear
from mcd_exact.polynomials.orthogonal.weights import Rule

# Heuristics, which only move the ends of panels.
_NEGLIGIBLE = 1e-13  # relative to the largest coefficient of a polynomial
_NEARLY_REAL = 1e-6  # the imaginary part that rounding can give to a double root
_SCANNED_SLICES = 65  # in three dimensions or more, where no formula gives the panels
_BISECTIONS = 30


def oblique_lens_rule(center: Vector, axes: Linear, shell: Shell, order: int) -> Rule:
    """On the u of the unit ball for which center + axes u is in the shell, for n >= 2."""
    unit = max(abs(entry) for row in axes.rows for entry in row)
    offset = tuple(x / unit for x in minus(center, shell.center))
    matrix = np.array([[float(entry / unit) for entry in row] for row in axes.rows])
    left, lengths, turn = np.linalg.svd(matrix)
    slopes = 2 * lengths * (np.array(offset, dtype=float) @ left)

    squares, linear, constants = [np.ones(axes.n)], [np.zeros(axes.n)], [-1.0]
    for sign, radius in ((1, shell.radius), (-1, shell.hole)):
        if radius:
            squares.append(sign * lengths**2)
            linear.append(sign * slopes)
            constants.append(sign * float(dot(offset, offset) - (radius / unit) ** 2))
    nodes, weights = _Lens(np.array(squares), np.array(linear), np.array(constants)).rule(order)
    return turn.T @ nodes, weights


@dataclass(frozen=True)
class _Lens:
    """Where <squares, x^2> + <slopes, x> + constant <= 0 in each row. The first row is a ball."""

    squares: FloatArray
    slopes: FloatArray
    constants: FloatArray

    @property
    def n(self) -> int:
        return int(self.squares.shape[1])

    def rule(self, order: int) -> Rule:
        sweep, sweep_weights = composite_rule(self._breaks(), order)
        if self.n == 2:
            return self._rule_on_chords(sweep, sweep_weights, order)
        slices = (self._slice_at(t).rule(order) for t in sweep)
        return rule_on_slices(self.n, (sweep, sweep_weights), slices)

    def _slice_at(self, t: float) -> "_Lens":
        constants = self.constants + t * (self.slopes[:, 0] + t * self.squares[:, 0])
        return _Lens(self.squares[:, 1:], self.slopes[:, 1:], constants)

    def _breaks(self) -> list[float]:
        """The first coordinates, within the ball, at which a boundary turns or two cross."""
        radius = float(np.sqrt(max(-self.constants[0], 0)))
        breaks = self._crossings() if self.n == 2 else self._changes_of_form(radius)
        for squares, slopes, constant in zip(self.squares[1:], self.slopes[1:], self.constants[1:]):
            at_vertex = constant - (slopes[1:] ** 2 / (4 * squares[1:])).sum()
            breaks += _real_roots(Polynomial([at_vertex, slopes[0], squares[0]]))
        return [-radius, radius, *(t for t in breaks if abs(t) < radius)]

    def _crossings(self) -> list[float]:
        """In the plane. On the circle y^2 is a polynomial in x, so another row is linear in y."""
        y_squared = Polynomial([-self.constants[0], 0, -1])
        crossings = []
        for squares, slopes, constant in zip(self.squares[1:], self.slopes[1:], self.constants[1:]):
            rest = Polynomial([constant, slopes[0], squares[0]]) + y_squared * squares[1]
            crossings += _real_roots(rest**2 - y_squared * slopes[1] ** 2)
        return crossings

    def _changes_of_form(self, radius: float) -> list[float]:
        """Where the number of a slice's breaks changes, as far as a scan can see."""

        def form(t: float) -> int:
            return len(self._slice_at(t)._breaks())

        scan = radius * np.cos(np.linspace(0, np.pi, _SCANNED_SLICES + 2)[1:-1])
        changes = []
        for (near, near_form), (far, far_form) in itertools.pairwise(zip(scan, map(form, scan))):
            if near_form != far_form:
                for _ in range(_BISECTIONS):
                    middle = (near + far) / 2
                    near, far = (middle, far) if form(middle) == near_form else (near, middle)
                changes.append(float(near))
        return changes

    def _rule_on_chords(self, sweep: FloatArray, sweep_weights: FloatArray, order: int) -> Rule:
        t = sweep[:, None]
        b = self.constants + t * (self.slopes[:, 0] + t * self.squares[:, 0])
        slices = (sweep, sweep_weights)
        return rule_on_chords(self.squares[:, 1], self.slopes[:, 1], b, slices, order)


def _real_roots(polynomial: Polynomial) -> list[float]:
    trimmed = polynomial.trim(_NEGLIGIBLE * np.abs(polynomial.coef).max())
    return [root.real for root in map(complex, trimmed.roots()) if abs(root.imag) < _NEARLY_REAL]
