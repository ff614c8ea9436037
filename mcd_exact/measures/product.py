"""A density on a product of spheres and boxes."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import DensityLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import nonempty_list
from mcd_exact.geometry.shapes import Cuboid, Shape
from mcd_exact.geometry.supports import ProductSupport, Shapes
from mcd_exact.geometry.varieties import ProductVariety
from mcd_exact.measures.box import Box
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.measures.sphere import Sphere
from mcd_exact.polynomials.functional import Functional, tensor_product


class Product(ShapedMeasure):
    """A density times the product of the factors' reference measures.

    The coordinates are numbered through the factors:

    >>> torus = Product([Sphere(2), Sphere(2)], density="1 + x1*x3/2")
    >>> cylinder = Product([Sphere(2), Box([[0, 1]])])
    >>> torus.n, cylinder.n
    (4, 3)
    """

    domain = "product"

    def __init__(
        self, factors: Sequence[Box | Sphere], *, density: DensityLike = 1, normalize: bool = False
    ) -> None:
        self.factors = tuple(map(_checked_factor, nonempty_list(factors, "factors")))
        n = sum(factor.n for factor in self.factors)
        limits.DIMENSION.check(n, "the product's dimension")
        self.variety = ProductVariety(n, tuple(factor.variety for factor in self.factors))
        factor_supports = tuple(
            factor.shape if isinstance(factor, Sphere) else Shapes((factor.shape,))
            for factor in self.factors
        )
        blocks = tuple((block.start, block.stop) for _, block in self.variety.blocks)
        self.support = ProductSupport(factor_supports, blocks)
        self.basis = reduce(operator.mul, (factor.basis for factor in self.factors))
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        return {"factors": self.factors, **self._density_arguments()}

    @property
    def outline(self) -> Shape | None:
        """A product of boxes alone is a box."""
        boxes = [factor.shape for factor in self.factors if isinstance(factor, Box)]
        if len(boxes) < len(self.factors):
            return None
        return Cuboid(tuple(side for box in boxes for side in box.sides))

    def volume(self, ctx: Arithmetic) -> Number:
        return math.prod(factor.volume(ctx) for factor in self.factors)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return tensor_product([factor.reference_moments(degree, ctx) for factor in self.factors])

    def interior(self, margin: Fraction) -> list["Product"]:
        interiors: list[Box | Sphere] = []
        for factor in self.factors:
            interiors += factor.interior(margin)  # one shape, or none
        return [Product(interiors)] if len(interiors) == len(self.factors) else []


def _checked_factor(factor: object) -> Box | Sphere:
    if not isinstance(factor, Box | Sphere):
        raise InputError(f"a factor is {quoted(factor)}: give spheres and boxes")
    factor.require_plain("a factor")
    return factor
