# mypy: ignore-errors
"""Mollifiers on R^n that are a profile in r = distance / epsilon, and vanish for r > 1."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, accurate_number
from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.shapes import Shape, Shell
from mcd_exact.geometry.slicing import sphere_rule
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Clipped, Mollification
from mcd_exact.mollifiers.euclidean import EuclideanMollifier
from mcd_exact.polynomials.closed_moments import radial_moments, unit_ball_volume
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule


class RadialMollifier(EuclideanMollifier):
    @abstractmethod
    def profile(self, r_squared: Array) -> Array:
        """The profile, in float64."""

    @abstractmethod
    def tail(self, start: Fraction, degree: int, ctx: Arithmetic) -> Array:
        """The integrals of r^k times the profile over [start, 1], with 0 <= start < 1."""

    @abstractmethod
    def squared(self) -> "RadialMollifier": ...

    def _mass(self, n: int, ctx: Arithmetic) -> Number:
        """The integral of the profile over the ball of radius epsilon."""
        radial = self.tail(Fraction(0), n - 1, ctx)[-1]
        return unit_ball_volume(n, ctx) * radial * ctx.number(n * self.epsilon**n)

    def _even_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The means of r^(2j) under phi."""
        integrals = self.tail(Fraction(0), n - 1 + 2 * degree, ctx)[n - 1 :: 2]
        means: Array = integrals / integrals[0]
        return means

    def reach(self, point: Vector) -> Shell:
        return Shell(point, self.epsilon)

    def _placed(self, standard: Functional, point: Vector, ctx: Arithmetic) -> Functional:
        return Frame(point, (Linear.diagonal([self.epsilon] * len(point)),)).push(standard, ctx)

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        radial = self._even_moments(variety.n, degree // 2, ctx)
        return self._placed(radial_moments(variety.n, radial, degree, ctx), point, ctx)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        mass = self._mass(variety.n, ctx)
        return self.squared()._mass(variety.n, ctx) / (mass * mass)

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return self.at_center(ctx) / self._mass(variety.n, ctx)

    def at_center(self, ctx: Arithmetic) -> Number:
        """The profile at r = 0."""
        return ctx.number(1)

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        squares, shares = FromMoments(self._even_moments, (variety.n,)).gauss(degree // 4 + 1, ctx)
        directions, weights = sphere_rule(variety.n, degree, ctx)
        nodes = directions[:, :, None] * (ctx.sqrt(squares) * ctx.number(self.epsilon))
        return nodes.reshape(variety.n, -1), np.outer(weights, shares).ravel()

    def heights(self, offsets: Array) -> Array:
        mass = accurate_number(lambda ctx: self._mass(len(offsets), ctx), 53)
        r_squared = ((offsets / float(self.epsilon)) ** 2).sum(axis=0)
        return self.profile(np.minimum(r_squared, 1 - 2.0**-53)) / float(mass)

    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        if len(point) > 1:
            return None
        sides = [
            [(end - point[0]) / self.epsilon for end in side]
            for shape in shapes
            for side in shape.intervals()
        ]

        def moments(degree: int, ctx: Arithmetic) -> Functional:
            total = ctx.full(degree + 1, 0)
            for low, high in sides:
                for sign, near, far in ((1, max(low, 0), high), (-1, max(-high, 0), -low)):
                    if near < min(far, 1):
                        part = self.tail(Fraction(near), degree, ctx)
                        part = part - self.tail(far, degree, ctx) if far < 1 else part
                        total = total + part * ctx.powers(ctx.number(sign), degree)
            standard = Functional(1, degree, total * ctx.number(self.epsilon) / self._mass(1, ctx))
            return self._placed(standard, point, ctx)

        return Clipped(moments)
