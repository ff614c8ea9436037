"""What measures from data share: a named variety, an optional ridge, and no known support."""

import math
import operator
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, balls
from mcd_exact.arithmetic.balls import midpoints, to_fraction
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, text_of
from mcd_exact.basics.numbers import flag, nonempty_list, rational
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Defect
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import sphere_stages

_Interval = tuple[Fraction, Fraction]

# Centring the moments cancels many bits when the data is narrow and far from 0, and more at a
# higher degree. These precisions are generous heuristics. They choose a basis, and bound nothing.
_SHEAR_BITS = 1024
_EXTENT_BITS = 512
_EXTENT_BITS_PER_DEGREE = 64

_SHEAR_DIGITS = 12  # a shear is rounded to short rationals, which are cheap to compute with


class DataMeasure(Measure):
    """A measure of which only the moments are known, so that its basis must be fitted to them.

    A subclass calls `_set_options`, sets `variety`, and provides `arguments` and `integrals`. With
    `check_degree` and `useful_bits` it then meets the protocol `FromData`.
    """

    definite = False

    def _set_options(self, sphere: object, ideal: object, ridge: object) -> None:
        """Check and keep the arguments that every kind of data takes."""
        self.sphere = flag(sphere, "sphere")
        self.ridge = rational(ridge, "ridge")
        self.ideal = _read_equations(ideal)
        if self.sphere and self.ideal:
            raise InputError("both sphere and ideal are given: keep one")
        if self.ridge < 0:
            raise InputError(f"ridge is {quoted(ridge)}: give 0 or more")

    def _options(self) -> dict[str, object]:
        """Those arguments again, with None for a default."""
        options = {"sphere": self.sphere, "ideal": self.ideal, "ridge": self.ridge}
        return {key: value or None for key, value in options.items()}

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        matrix = super().moment_matrix(degree, ctx)
        matrix[np.diag_indices_from(matrix)] += ctx.number(self.ridge)
        return matrix

    def midpoint(self) -> Measure:
        return self

    def reference_basis(self, degree: int) -> Basis:
        """Harmonics on spheres. Elsewhere a box around the data, sheared to follow it in R^n."""
        if not self.variety.rules and degree:
            return self._sheared_box_basis(degree, self._shear())
        bounds = self.extent(degree)
        bases = (_factor_basis(factor, bounds[block]) for factor, block in self.variety.blocks)
        return reduce(operator.mul, bases)

    def _shear(self) -> Linear:
        """About the unit triangular L for which the coordinates of L^-1 x are uncorrelated.

        It comes from Gaussian elimination on the moment matrix of 1, x_1, ..., x_n. The first pivot
        is the mass, and leaves the covariance. The multipliers of the others are L's columns.
        """
        n = self.n
        shear = np.eye(n, dtype=int).astype(object) * Fraction(1)
        with balls(_SHEAR_BITS) as ctx:
            schur = midpoints(self.moments(2, ctx).gram(monomials.exponents(n, 1)))
            for j in range(n):
                if not schur[j, j] > 0:
                    break
                multipliers = schur[:, j] / schur[j, j]
                schur = schur - np.outer(multipliers, schur[j])
                if j == 0:
                    continue
                for i in range(j + 1, n + 1):
                    shear[i - 1, j - 1] = Fraction(f"{float(multipliers[i]):.{_SHEAR_DIGITS - 1}e}")
        return Linear(tuple(map(tuple, shear)))

    def _sheared_box_basis(self, degree: int, shear: Linear) -> Basis:
        """The basis of a box that is fitted to the data in the coordinates shear^-1 x."""
        sheared_frame = Frame((Fraction(0),) * self.n, (shear,))
        box_basis = Basis.on_box(self.extent(degree, sheared_frame))
        (stretch,) = box_basis.frame.blocks
        assert isinstance(stretch, Linear)
        shear_matrix = np.array(shear.rows)
        center = tuple(shear_matrix @ box_basis.frame.origin)
        axes = Linear(tuple(map(tuple, shear_matrix @ np.array(stretch.rows))))
        return Basis(box_basis.stages, Frame(center, (axes,)))

    def extent(self, degree: int, frame: Frame | None = None) -> list[_Interval]:
        """For each coordinate, the interval with the same mean and moment of order 2 * degree.

        The coordinates are those of `frame`, if one is given.
        """
        if degree == 0:
            return [(Fraction(-1), Fraction(1))] * self.n
        if frame is None:
            frame = Frame.identity(self.n)
        cancelled_bits = 2 * degree * self._offset_bits(frame)
        with balls(_EXTENT_BITS + _EXTENT_BITS_PER_DEGREE * degree + cancelled_bits) as ctx:
            moments = frame.pull(self.moments(2 * degree, ctx), ctx)
            return [
                _matching_interval(moments.marginal([i]).scaled(1 / moments.values[0]))
                for i in range(self.n)
            ]

    def _offset_bits(self, frame: Frame) -> int:
        """About log2 of the mean over the deviation, in the coordinate where that is largest."""
        bits = 0
        with balls(_SHEAR_BITS) as ctx:
            moments = frame.pull(self.moments(2, ctx), ctx)
            for i in range(self.n):
                mass, first, second = midpoints(moments.marginal([i]).values)
                scatter = second * mass - first * first
                if scatter > 0:
                    bits = max(bits, math.ceil(float((second * mass / scatter).log_base(2)) / 2))
        return bits

    def why_singular(self, polynomial: str, defect: Defect, least: str, ridge: str) -> str:
        remedy = self._remedy_by_ridge(ridge)
        if defect in ("negative", "null"):
            eigenvalue = f", with a least eigenvalue of about {least}" if least else ""
            if defect == "negative":
                integral = "a negative integral"
            else:
                integral = "integral 0, yet other multiples do not"
            return (
                f"it is indefinite{eigenvalue}, so these are not the moments of a measure "
                f"(the square of {polynomial} has {integral}). {remedy}"
            )
        if self.uncertain:
            return (
                "within the uncertainty it may be singular, so the data supports no digits "
                f"(the square of {polynomial} may have integral 0). {remedy}"
            )
        vanishes = "vanishes" if defect == "singular" else "vanishes, to hundreds of digits,"
        return (
            f"it is singular, because the polynomial {polynomial} {vanishes} on the data. "
            f"{self._remedy_for_a_variety()}"
        )

    def _remedy_by_ridge(self, ridge: str) -> str:
        return f"Set `ridge = {ridge}`, which works; give more accurate moments"

    def _remedy_for_a_variety(self) -> str:
        return "Give the equations that the data satisfies in `ideal`, set any positive `ridge`"


def _read_equations(ideal: object) -> tuple[str, ...]:
    """The polynomials of a user's `ideal`, which may be none, one or a list, as text."""
    if ideal is None:
        return ()
    if isinstance(ideal, str) or is_sympy(ideal):
        return (text_of(ideal),)
    return tuple(map(text_of, nonempty_list(ideal, "ideal")))


def _factor_basis(factor: Variety, bounds: list[_Interval]) -> Basis:
    """Harmonics on a sphere. Otherwise a box's basis, less what the equations make redundant."""
    if isinstance(factor, UnitSphere):
        return Basis(sphere_stages(factor.n), Frame.identity(factor.n))
    return replace(Basis.on_box(bounds), leading=tuple(factor.rules))


def _matching_interval(moments: Functional) -> _Interval:
    """The interval whose uniform probability has the mean and the highest central moment of these.

    `moments` are balls, for a probability on a line, up to an even order k. An interval of
    half-width h has the central moment h^k / (k + 1). The result is rounded at h's second digit.
    """
    order = moments.degree
    mean = moments.values[1].mid()
    central_moment = moments.mapped([[1]], [-mean]).values[order].mid()
    half_width_power = central_moment * (order + 1)
    if half_width_power > 0:
        half_width = to_fraction(half_width_power.root(order).mid())
    else:
        half_width = Fraction(1)
    unit = Fraction(10) ** (math.floor(log10(half_width)) - 1)
    rounded_center = round(to_fraction(mean) / unit) * unit
    rounded_half_width = round(half_width / unit) * unit
    return rounded_center - rounded_half_width, rounded_center + rounded_half_width
