"""A mollifier for each factor of a product."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import nonempty_list
from mcd_exact.geometry.supports import ProductSupport, Support
from mcd_exact.geometry.varieties import ProductVariety, Variety
from mcd_exact.mollifiers.base import Clipped, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import Rule


class ProductMollifier(Mollifier):
    """A mollifier for each factor of a `Product`, multiplied together.

    Parameters
    ----------
    factors : sequence of Mollifier
        One for each factor of the measure, in the same order.

    Raises
    ------
    InputError
        If the list is empty, or holds anything but built-in mollifiers.

    Examples
    --------
    On a cylinder, a `Zonal` mollifier serves the circle, and a `BoxMollifier` the height:

    >>> from mcd_exact import Box, BoxMollifier, Kernel, Product, Sphere, Zonal
    >>> cylinder = Product([Sphere(2), Box([0, 1])])
    >>> mollifier = ProductMollifier([Zonal(6), BoxMollifier("1/5")])
    >>> Kernel(cylinder, 1, mollifier)((1, 0, "1/2"), engine="exact").exact
    121/49
    """

    kind = "product"

    def __init__(self, factors: Sequence[Mollifier]) -> None:
        self.factors = tuple(map(_checked_factor, nonempty_list(factors, "factors")))

    def arguments(self) -> dict[str, object]:
        return {"factors": self.factors}

    def identity(self) -> str:
        factors = ", ".join(factor.identity() for factor in self.factors)
        return f"{type(self).__name__}(factors=[{factors}])"

    def _paired(self, variety: Variety) -> Iterator[tuple[Mollifier, Variety, slice]]:
        """Each factor, with the space that it lives on and the block of coordinates of that."""
        if not isinstance(variety, ProductVariety) or len(variety.factors) != len(self.factors):
            raise self.misfit(variety, "give one mollifier, or one k, for each factor of a product")
        return (
            (factor, space, block) for factor, (space, block) in zip(self.factors, variety.blocks)
        )

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        return ProductMollifier(
            [factor.fitted(space, degree) for factor, space, _ in self._paired(variety)]
        )

    @property
    def automatic(self) -> bool:
        return any(factor.automatic for factor in self.factors)

    def scale(self, n: int) -> float:
        return max(factor.scale(n) for factor in self.factors)

    def reach_radius(self, n: int) -> float:
        return max(factor.reach_radius(n) for factor in self.factors)

    def at_scale(self, scale: float) -> Mollifier:
        """Only the factors whose resolution is still to be chosen take the scale."""
        return ProductMollifier(
            [factor.at_scale(scale) if factor.automatic else factor for factor in self.factors]
        )

    def factors_on(self, variety: Variety) -> list[tuple[Mollifier, slice]]:
        return [(factor, block) for factor, _, block in self._paired(variety)]

    def with_factors(self, factors: Sequence[Mollifier]) -> Mollifier:
        return ProductMollifier(factors)

    def with_power(self, power: int) -> Mollifier:
        return ProductMollifier([factor.with_power(power) for factor in self.factors])

    def squared(self) -> Mollifier:
        return ProductMollifier([factor.squared() for factor in self.factors])

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        factor_moments = [
            factor.moments(space, point[block], degree, ctx)
            for factor, space, block in self._paired(variety)
        ]
        return tensor_product(factor_moments)

    @property
    def has_norm(self) -> bool:
        return all(factor.has_norm for factor in self.factors)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return math.prod(
            factor.norm_squared(space, point[block], ctx)
            for factor, space, block in self._paired(variety)
        )

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return math.prod(
            factor.peak(space, point[block], ctx) for factor, space, block in self._paired(variety)
        )

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array | None:
        product = ctx.full(len(basis.indices(degree)), 1)
        for factor, space, block in self._paired(variety):
            multipliers = factor.diagonal(space, basis, degree, ctx, block.start)
            if multipliers is None:
                return None
            product = product * multipliers
        return product

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule | None:
        """The tensor product of the factors' rules, built up from one node with no coordinates."""
        nodes = ctx.full((0, 1), 0)
        weights = ctx.full(1, 1)
        for factor, space, _ in self._paired(variety):
            factor_rule = factor.rule(space, degree, ctx)
            if factor_rule is None:
                return None
            factor_nodes, factor_weights = factor_rule
            earlier_coordinates = np.repeat(nodes, len(factor_weights), axis=1)
            new_coordinates = np.tile(factor_nodes, len(weights))
            nodes = np.vstack([earlier_coordinates, new_coordinates])
            weights = np.outer(weights, factor_weights).ravel()
        return nodes, weights

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        assert isinstance(support, ProductSupport)
        functionals = [
            factor.clipped(space, point[block], region)
            for (factor, space, block), region in zip(self._paired(variety), support.factors)
        ]
        if any(functional.vanishes for functional in functionals):
            return Vanishing(variety.n)
        if all(isinstance(functional, Whole) for functional in functionals):
            return Whole(self, variety, point)

        def moments(degree: int, ctx: Arithmetic) -> Functional:
            return tensor_product([functional.moments(degree, ctx) for functional in functionals])

        return Clipped(moments, any(functional.estimated for functional in functionals))


def _checked_factor(factor: object) -> Mollifier:
    if not isinstance(factor, Mollifier) or not factor.homogeneous:
        raise InputError(
            f"one of the factors is {quoted(factor)}: give built-in mollifiers, such as Zonal() or "
            "Bump(0.1)"
        )
    return factor
