"""Mollifiers on R^n that are a profile in r = |A^-1 (y - z)|, and vanish for r > 1."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, Number, accurate_number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.geometry.lenses import sphere_rule
from mcd_exact.geometry.reaches import Ellipsoid
from mcd_exact.geometry.shapes import Shape
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Clipped, Mollification
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.mollifiers.widths import OpenWidth
from mcd_exact.polynomials.closed_moments import radial_moments, unit_ball_volume
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule

# The last float below 1. Rounding may put a node on the rim or past it, where a profile may fail.
_LARGEST_R_SQUARED = 1 - 2.0**-FLOAT_BITS


class RadialMollifier(EuclideanMollifier):
    """phi_z(y) = g(|A^-1 (y - z)|), scaled to integrate to 1, for a profile g on [0, 1].

    For one number `epsilon`, A is that multiple of the identity.

    A subclass sets `epsilon`, and provides `profile`, `tail`, `squared` and, unless g(0) = 1,
    `at_center`. The moments, the norm and the rule in every dimension follow from those.
    """

    epsilon: OpenWidth

    @abstractmethod
    def profile(self, r_squared: FloatArray) -> FloatArray:
        """g(r), in float64."""

    @abstractmethod
    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        """The integrals of r^k g(r) over [start, 1], for k up to `degree` and 0 <= start < 1."""

    @abstractmethod
    def squared(self) -> "RadialMollifier": ...

    def at_center(self, ctx: Arithmetic) -> Number:
        """g(0)."""
        return ctx.number(1)

    def _standard_mass(self, n: int, ctx: Arithmetic) -> Number:
        """The integral of the profile over the unit ball, in polar coordinates."""
        radial_integral: Number = self.tail(Fraction(0), n - 1, ctx)[-1]
        return unit_ball_volume(n, ctx) * radial_integral * n

    def _mass(self, n: int, ctx: Arithmetic) -> Number:
        """The integral of the profile over the ellipsoid."""
        return self._standard_mass(n, ctx) * ctx.number(self.axes(n).jacobian)

    def _even_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The means of r^(2j) under phi, for j up to `degree`."""
        integrals = self.tail(Fraction(0), n - 1 + 2 * degree, ctx)[n - 1 :: 2]
        means: Array = integrals / integrals[0]
        return means

    def reach(self, point: Vector) -> Ellipsoid:
        return Ellipsoid(point, self.axes(len(point)))

    def standard_moments(self, n: int, degree: int, ctx: Arithmetic) -> Functional:
        return radial_moments(n, self._even_moments(n, degree // 2, ctx), degree, ctx)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        mass = self._mass(variety.n, ctx)
        return self.squared()._mass(variety.n, ctx) / (mass * mass)

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return self.at_center(ctx) / self._mass(variety.n, ctx)

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        """A rule on the unit sphere, times a Gauss rule in r^2, in which the degree is halved."""
        law_of_r_squared = FromMoments(self._even_moments, (variety.n,))
        r_squared, radial_weights = law_of_r_squared.gauss(degree // 4 + 1, ctx)
        directions, direction_weights = sphere_rule(variety.n, degree, ctx)
        u = (directions[:, :, None] * ctx.sqrt(r_squared)).reshape(variety.n, -1)
        weights = np.outer(direction_weights, radial_weights).ravel()
        return self.axes(variety.n).applied(u, ctx), weights

    def heights(self, u: FloatArray) -> FloatArray:
        mass = accurate_number(lambda ctx: self._standard_mass(len(u), ctx), FLOAT_BITS)
        r_squared = (u**2).sum(axis=0)
        return self.profile(np.minimum(r_squared, _LARGEST_R_SQUARED)) / float(mass)

    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        """On a line the shapes are intervals, whose integrals are differences of `tail`."""
        if len(point) > 1:
            return None
        center = point[0]
        radius = self.axes(1).jacobian
        intervals = [
            ((low - center) / radius, (high - center) / radius)
            for shape in shapes
            for low, high in shape.intervals()
        ]

        def moments(degree: int, ctx: Arithmetic) -> Functional:
            integrals = self._line_integrals(intervals, degree, ctx)
            standard = Functional(1, degree, integrals / self._standard_mass(1, ctx))
            return Frame(point, (Linear.diagonal([radius]),)).push(standard, ctx)

        return Clipped(moments)

    def _line_integrals(
        self, intervals: Sequence[tuple[Fraction, Fraction]], degree: int, ctx: Arithmetic
    ) -> Array:
        """The integrals of t^k g(|t|) over the intervals, for k up to `degree`."""
        total = ctx.full(degree + 1, 0)
        for low, high in intervals:
            # The part on each side of 0, as the sign of t and the range of r = |t|.
            right = (1, max(low, Fraction(0)), high)
            left = (-1, max(-high, Fraction(0)), -low)
            for sign, near, far in (right, left):
                if near >= far or near >= 1:
                    continue
                integrals = self.tail(near, degree, ctx)
                if far < 1:
                    integrals = integrals - self.tail(far, degree, ctx)
                total = total + integrals * ctx.powers(ctx.number(sign), degree)
        return total
