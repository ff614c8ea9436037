"""Mollifiers on a sphere that depend only on t = <z, y>. Funk-Hecke makes them diagonal."""

from abc import abstractmethod
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, accurately
from mcd_exact.basics.decimals import Vector
from mcd_exact.geometry.shapes import CapShape
from mcd_exact.geometry.slicing import lens_rule, require_resolved, sphere_rule
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import ProductVariety, UnitSphere, Variety
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.mollifiers.product import ProductMollifier
from mcd_exact.polynomials.closed_moments import zonal_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule


class SphericalMollifier(Mollifier):
    @abstractmethod
    def multipliers(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The Funk-Hecke multipliers of the harmonics up to `degree`."""

    @abstractmethod
    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The means of the powers of t."""

    @property
    @abstractmethod
    def least_cosine(self) -> Fraction:
        """Where the support begins."""

    @abstractmethod
    def heights(self, n: int, angles: Array) -> Array:
        """phi_z, in float64, at these angles from z within its support."""

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(variety, UnitSphere):
            return self
        if not isinstance(variety, ProductVariety):
            flat = "use box, bump or polynomial, or set sphere = true for data on a sphere"
            raise self.misfit(variety, "use point, or set sphere = true" if variety.rules else flat)
        if not all(isinstance(factor, UnitSphere) for factor in variety.factors):
            raise self.misfit(
                variety, 'use kind = "product", with a mollifier in `factors` for each'
            )
        return ProductMollifier([self] * len(variety.factors)).fitted(variety, degree)

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        multipliers = self.multipliers(variety.n, degree, ctx)
        return zonal_moments(variety.locate(point, ctx), multipliers, ctx)

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array | None:
        degrees = basis.harmonic_degrees(degree, start)
        if degrees is None:
            return None
        multipliers: Array = ctx.from_balls(_multipliers(self, variety.n, degree, ctx.bits))[
            degrees
        ]
        return multipliers

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        t, shares = FromMoments(self.cosine_moments, (variety.n,)).gauss(degree // 2 + 1, ctx)
        ring, weights = sphere_rule(variety.n - 1, degree, ctx)
        sideways = (ring[:, :, None] * ctx.sqrt((1 - t) * (1 + t))).reshape(variety.n - 1, -1)
        return np.vstack([sideways, np.tile(t, len(weights))]), np.outer(weights, shares).ravel()

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        assert isinstance(support, CapShape)
        reach = CapShape(point, self.least_cosine)
        if support.contains(reach):
            return Whole(self, variety, point)
        if not support.meets(reach):
            return Vanishing(variety.n)
        return ByQuadrature((Fraction(0),) * variety.n, partial(self._lens, reach, support))

    def _lens(self, reach: CapShape, support: CapShape, degree: int, effort: int) -> Rule:
        order = degree + 2 + 12 * 2**effort
        nodes, weights, angles = lens_rule(reach, support, order, degree)
        core = CapShape(reach.axis, (3 + reach.cosine) / 4)  # only a sliver at the rim may be lost
        require_resolved(bool(weights.any()) or not support.meets(core))
        return nodes, weights * self.heights(len(reach.axis), angles)


@lru_cache(maxsize=64)
def _multipliers(mollifier: SphericalMollifier, n: int, degree: int, bits: int) -> Array:
    return accurately(lambda ctx: mollifier.multipliers(n, degree, ctx), bits)
