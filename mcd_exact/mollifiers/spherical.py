"""Mollifiers on a sphere that depend only on t = <z, y>. Funk-Hecke makes them diagonal."""

from abc import abstractmethod
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, BallArray, FloatArray, accurately
from mcd_exact.basics.aliases import Vector
from mcd_exact.geometry.lenses import lens_rule, sphere_rule
from mcd_exact.geometry.shapes import CapShape
from mcd_exact.geometry.slicing import require_resolved
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import ProductVariety, UnitSphere, Variety
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.mollifiers.product import ProductMollifier
from mcd_exact.polynomials.closed_moments import zonal_moments
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import FromMoments, Rule

# The nodes on each axis of a lens, beyond those that the polynomials need. It is a heuristic.
_EXTRA_LENS_NODES = 12


class SphericalMollifier(Mollifier):
    """phi_z(y) = g(t) on the unit sphere in R^n, where t = <z, y> is the cosine of their angle.

    By the Funk-Hecke theorem, integrating a spherical harmonic of degree l against phi_z gives its
    value at z times a multiplier that depends only on l. A subclass provides those multipliers,
    the three other abstract members below, and `norm_squared`.
    """

    @abstractmethod
    def multipliers(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The Funk-Hecke multipliers, for l up to `degree`."""

    @abstractmethod
    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        """The means of t^j under phi, for j up to `degree`."""

    @property
    @abstractmethod
    def least_cosine(self) -> Fraction:
        """The least t in the support, which is -1 if that is the whole sphere."""

    @abstractmethod
    def heights(self, n: int, angles: FloatArray) -> FloatArray:
        """phi_z, in float64, at these angles from z within its support."""

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        """On a product of spheres, it serves each of them."""
        if isinstance(variety, UnitSphere):
            return self
        if not isinstance(variety, ProductVariety):
            if variety.rules:
                raise self.misfit(variety, "use the point mollifier, or set sphere = true")
            raise self.misfit(
                variety, "use box, bump or polynomial, or set sphere = true for data on a sphere"
            )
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
        harmonic_degrees = basis.harmonic_degrees(degree, start)
        if harmonic_degrees is None:
            return None
        by_degree = ctx.from_balls(_accurate_multipliers(self, variety.n, degree, ctx.bits))
        multipliers: Array = by_degree[harmonic_degrees]
        return multipliers

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule:
        """A Gauss rule in t, the last coordinate, times a rule on the ring at each height t."""
        law_of_cosine = FromMoments(self.cosine_moments, (variety.n,))
        cosines, cosine_weights = law_of_cosine.gauss(degree // 2 + 1, ctx)
        ring, ring_weights = sphere_rule(variety.n - 1, degree, ctx)
        sines = ctx.sqrt((1 - cosines) * (1 + cosines))
        sideways = (ring[:, :, None] * sines).reshape(variety.n - 1, -1)
        nodes = np.vstack([sideways, np.tile(cosines, len(ring_weights))])
        return nodes, np.outer(ring_weights, cosine_weights).ravel()

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        assert isinstance(support, CapShape)
        reach = CapShape(point, self.least_cosine)
        if support.contains(reach):
            return Whole(self, variety, point)
        if not support.meets(reach):
            return Vanishing(variety.n)
        origin = (Fraction(0),) * variety.n
        return ByQuadrature(origin, partial(self._rule_on_lens, reach, support))

    def _rule_on_lens(self, reach: CapShape, support: CapShape, degree: int, effort: int) -> Rule:
        """A float64 rule for phi_z over the lens in which its cap, `reach`, meets the support."""
        order = degree + 2 + _EXTRA_LENS_NODES * 2**effort
        nodes, weights, angles = lens_rule(reach, support, order, degree)
        # Rounding may lose a sliver at the rim, but not a support that comes near z. The core has
        # a quarter of the cap's 1 - t, and so half of its Euclidean radius.
        core = CapShape(reach.axis, (3 + reach.cosine) / 4)
        require_resolved(bool(weights.any()) or not support.meets(core))
        return nodes, weights * self.heights(len(reach.axis), angles)


@lru_cache(maxsize=64)
def _accurate_multipliers(
    mollifier: SphericalMollifier, n: int, degree: int, bits: int
) -> BallArray:
    """The multipliers to `bits` bits, however many their recurrence loses on the way."""
    return accurately(partial(mollifier.multipliers, n, degree), bits)
