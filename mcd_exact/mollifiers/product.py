# mypy: ignore-errors
"""A mollifier for each factor of a product."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import items
from mcd_exact.geometry.supports import ProductSupport, Support
from mcd_exact.geometry.varieties import ProductVariety, Variety
from mcd_exact.mollifiers.base import Clipped, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import Rule


class ProductMollifier(Mollifier):
    """The product of `factors`, one for each factor of the measure's domain.

    >>> from mcd_exact import Bump, Zonal
    >>> on_a_cylinder = ProductMollifier([Zonal(6), Bump("1/5")])
    """

    kind = "product"

    def __init__(self, factors: Sequence[Mollifier]) -> None:
        self.factors: tuple[Mollifier, ...] = tuple(items(factors, "factors"))
        for factor in self.factors:
            if not isinstance(factor, Mollifier) or not factor.homogeneous:
                raise InputError(f"a factor is {quoted(factor)}: give built-in mollifiers")

    def arguments(self) -> dict[str, Any]:
        return {"factors": self.factors}

    def _paired(self, variety: Variety) -> Iterator[tuple[Mollifier, Variety, slice]]:
        if not isinstance(variety, ProductVariety) or len(variety.factors) != len(self.factors):
            raise self.misfit(variety, "give one mollifier, or one k, for each factor of a product")
        return ((factor, *block) for factor, block in zip(self.factors, variety.blocks))

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        return ProductMollifier([f.fitted(own, degree) for f, own, _ in self._paired(variety)])

    @property
    def automatic(self) -> bool:
        return any(factor.automatic for factor in self.factors)

    def scale(self, n: int) -> float:
        return max(factor.scale(n) for factor in self.factors)

    def reach_radius(self, n: int) -> float:
        return max(factor.reach_radius(n) for factor in self.factors)

    def at_scale(self, scale: float) -> Mollifier:
        return ProductMollifier([f.at_scale(scale) if f.automatic else f for f in self.factors])

    def with_power(self, power: int) -> Mollifier:
        return ProductMollifier([factor.with_power(power) for factor in self.factors])

    def squared(self) -> Mollifier:
        return ProductMollifier([factor.squared() for factor in self.factors])

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        pairs = self._paired(variety)
        return tensor_product(
            [f.moments(own, point[block], degree, ctx) for f, own, block in pairs]
        )

    @property
    def has_norm(self) -> bool:
        return all(factor.has_norm for factor in self.factors)

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        pairs = self._paired(variety)
        return math.prod(
            factor.norm_squared(own, point[block], ctx) for factor, own, block in pairs
        )

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return math.prod(f.peak(own, point[block], ctx) for f, own, block in self._paired(variety))

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array | None:
        product = ctx.full(len(basis.indices(degree)), 1)
        for factor, own, block in self._paired(variety):
            multipliers = factor.diagonal(own, basis, degree, ctx, block.start)
            if multipliers is None:
                return None
            product = product * multipliers
        return product

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule | None:
        nodes, weights = ctx.full((0, 1), 0), ctx.full(1, 1)
        for factor, own, _ in self._paired(variety):
            rule = factor.rule(own, degree, ctx)
            if rule is None:
                return None
            nodes = np.vstack([np.repeat(nodes, len(rule[1]), 1), np.tile(rule[0], len(weights))])
            weights = np.outer(weights, rule[1]).ravel()
        return nodes, weights

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        assert isinstance(support, ProductSupport)
        pairs = zip(self._paired(variety), support.factors)
        parts = [factor.clipped(own, point[block], where) for (factor, own, block), where in pairs]
        if any(part.vanishes for part in parts):
            return Vanishing(variety.n)
        if all(isinstance(part, Whole) for part in parts):
            return Whole(self, variety, point)
        return Clipped(
            lambda degree, ctx: tensor_product([part.moments(degree, ctx) for part in parts]),
            any(part.estimated for part in parts),
        )
