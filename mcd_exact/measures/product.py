"""A product of spheres, boxes and distributions, with a density."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import ClassVar, cast

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import DensityLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import is_on, nonempty_list
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import Cuboid, Shape, Side
from mcd_exact.geometry.supports import ProductSupport, Shapes
from mcd_exact.geometry.varieties import ProductVariety
from mcd_exact.measures.base import Measure
from mcd_exact.measures.box import Box
from mcd_exact.measures.classical_weights.constants import ONE
from mcd_exact.measures.classical_weights.decompose import SEARCHED_REACHES
from mcd_exact.measures.classical_weights.pieces import InPieces, Piece
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.distributions import Distribution, as_measure, is_distribution
from mcd_exact.measures.independent import Factors, Independent, JointDensity
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.measures.sphere import Sphere
from mcd_exact.polynomials.functional import Functional, degree_of, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis

Factor = Measure | Distribution


@dataclass(frozen=True)
class _WeightedPiece(Piece):
    """The product of the factors' own measures, times a polynomial."""

    has_grid: ClassVar[bool] = False


class Product(ShapedMeasure):
    """A product of measures, such as a torus, a cylinder, or the law of independent variables.

    Parameters
    ----------
    factors : sequence of Measure
        Spheres and boxes, or SciPy distributions, samples and mixtures. The coordinates are
        numbered through them, in order.
    density : optional
        It multiplies the product, and is written as for `Box`. If a factor has a density of its
        own, or is a distribution, it must be a polynomial. If a factor is discrete, is samples or
        is a mixture, there can be none.
    normalize : bool, default False
        Whether to scale the measure to mass 1.

    Raises
    ------
    InputError
        If a factor is of another kind, or if the density is refused.

    Examples
    --------
    >>> from mcd_exact import Box, Sphere
    >>> torus = Product([Sphere(2), Sphere(2)], density="1 + x1*x3/2")
    >>> cylinder = Product([Sphere(2), Box([0, 1])])
    >>> torus.n, cylinder.n
    (4, 3)
    >>> from scipy.stats import norm, uniform
    >>> from mcd_exact import Kernel
    >>> Kernel(Product([norm(), uniform()]), 1)([1, 0], engine="exact").exact
    5
    """

    domain = "product"
    factors: tuple[Box | Sphere, ...]

    @called_as("Product([Box([0, 1]), Sphere(2)])")
    def __new__(
        cls, factors: Sequence[Factor], *, density: DensityLike = 1, normalize: bool = False
    ) -> "Product":
        measures = _read_factors(factors)
        if not any(isinstance(measure, DataMeasure) for measure in measures):
            product = super().__new__(cls)
            product.factors = tuple(map(_shaped, measures))
            return product
        if is_on(normalize, "normalize") or density != 1:
            raise InputError(
                "one of the factors has no density, so the product has none: leave out `density` "
                "and `normalize`"
            )
        return cast(Product, Independent(measures))

    def __init__(
        self, factors: Sequence[Factor], *, density: DensityLike = 1, normalize: bool = False
    ) -> None:
        n = sum(factor.n for factor in self.factors)
        self.variety = ProductVariety(n, tuple(factor.variety for factor in self.factors))
        factor_supports = tuple(
            factor.shape if isinstance(factor, Sphere) else Shapes((factor.shape,))
            for factor in self.factors
        )
        blocks = tuple((block.start, block.stop) for _, block in self.variety.blocks)
        self.support = ProductSupport(factor_supports, blocks)
        self.basis = reduce(operator.mul, (factor.basis for factor in self.factors))
        is_plain = all(map(_is_plain, self.factors))
        self._weights = None if is_plain else Factors(self.factors)
        self._set_density(density, normalize)
        self._arguments = {"factors": self.factors, **self._density_arguments()}
        if self._weights:
            # From here on, `density` is the whole density, as it is for every other measure.
            vars(self)["density"] = JointDensity(self.density, self.factors)

    def __getnewargs__(self) -> tuple[tuple[Box | Sphere, ...]]:
        """A user's subclass pickles in the usual way, which calls `__new__`."""
        return (self.factors,)

    def arguments(self) -> dict[str, object]:
        return self._arguments

    def survey_of(self, density: Density) -> Survey:
        if not self._weights:
            return super().survey_of(density)
        if density.terms is None:
            raise InputError(
                "a factor has a density of its own, so that of the product must be a polynomial "
                "with rational coefficients: write the whole density on the product"
            )
        density.survey(self.basis)  # refuses it where it is found negative
        if self.unbounded and degree_of(density.terms):
            for reach in SEARCHED_REACHES:
                density.survey(self._basis_within(reach))
        joint = self._weights.survey
        highest_moment = joint.highest_moment - degree_of(density.terms)
        if highest_moment < 0:
            raise InputError(
                "a factor's tails are too heavy for a density of this degree: give a lower degree"
            )
        piece = _WeightedPiece(self._weights, ONE, density)
        return InPieces(**vars(replace(joint, highest_moment=highest_moment)), pieces=(piece,))

    def _basis_within(self, deviations: int) -> Basis:
        """That of the support, with its unbounded sides ended so far from the mean."""
        bases = (
            Basis.on_box(factor.window_of(deviations).sides)
            if isinstance(factor, Box)
            else factor.basis
            for factor in self.factors
        )
        return reduce(operator.mul, bases)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        if not self._weights:
            return super().orthonormal_basis(degree, centered)
        (piece,) = self.pieces
        if degree_of(piece.factor.terms or {}):
            return None
        return self._weights.orthonormal_basis(degree, centered)

    def reference_basis(self, degree: int) -> Basis:
        if self._weights and self.unbounded:
            return self._weights.reference_basis(degree)
        return self.basis

    def ends(self) -> Side | None:
        return self.factors[0].ends()

    @property
    def unbounded(self) -> bool:
        return any(factor.unbounded for factor in self.factors)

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

    def interior_for(self, ellipsoid: Axes) -> list[Box]:
        """An ellipsoid is in R^n, where every factor is a box."""
        boxes = [factor for factor in self.factors if isinstance(factor, Box)]
        return Box([side for box in boxes for side in box.window.sides]).interior_for(ellipsoid)


def _is_plain(factor: Box | Sphere) -> bool:
    return not factor.normalize and factor.density.terms == {(0,) * factor.n: 1}


def _read_factors(factors: object) -> list[Measure]:
    measures = [
        as_measure(factor) if is_distribution(factor) else factor
        for factor in nonempty_list(factors, "factors")
    ]
    checked: list[Measure] = [
        factor if isinstance(factor, DataMeasure) and _is_proper(factor) else _shaped(factor)
        for factor in measures
    ]
    limits.DIMENSION.check(sum(factor.n for factor in checked), "the product's dimension")
    return checked


def _is_proper(factor: DataMeasure) -> bool:
    """Whether it is known to be a measure on R^n, as a table of moments is not."""
    return factor.nonnegative and not (factor.ridge or factor.variety.rules)


def _shaped(factor: object) -> Box | Sphere:
    if not isinstance(factor, Box | Sphere):
        raise InputError(
            f"one of the factors is {quoted(factor)}: give spheres and boxes, or distributions, "
            "samples and mixtures in R^n"
        )
    return factor
