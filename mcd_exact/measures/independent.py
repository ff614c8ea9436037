"""Products whose factors bring their own weights."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from mcd_exact.arithmetic import Arithmetic, accurate_number
from mcd_exact.basics.pickling import stored_as
from mcd_exact.geometry.varieties import ProductVariety
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import FromData, orthonormal_basis
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.shaped import DensityMeasure
from mcd_exact.polynomials.functional import Functional, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.tables.table import Reading

_MASS_EFFORT = 2  # of the quadrature that normalises a rough factor's density, as in a plot


@dataclass(frozen=True)
class Factors:
    """The product of some measures. It serves as the reference of a piece."""

    measures: tuple[Measure, ...]

    @property
    def basis(self) -> Basis:
        return self.reference_basis(0)

    @property
    def survey(self) -> Survey:
        return Survey.joint([measure.survey for measure in self.measures])

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return tensor_product([measure.moments(degree, ctx) for measure in self.measures])

    def orthonormal_basis(self, degree: int, centered: bool) -> Basis | None:
        """The products of the measures' own polynomials, if each has them."""
        bases = [orthonormal_basis(measure, degree, centered) for measure in self.measures]
        return reduce(operator.mul, filter(None, bases)) if all(bases) else None

    def reference_basis(self, degree: int) -> Basis:
        bases = (
            orthonormal_basis(measure, degree, centered=True) or measure.reference_basis(degree)
            for measure in self.measures
        )
        return reduce(operator.mul, bases)


@dataclass(frozen=True)
class JointDensity(Density):
    """A density of all the coordinates, times that of each factor in its own."""

    common: Density
    factors: tuple[DensityMeasure, ...]

    def __call__(self, x: Sequence[Any], ctx: Any) -> Any:
        value = self.common(x, ctx)
        start = 0
        for factor in self.factors:
            normalization = accurate_number(factor.normalization, ctx.bits, _MASS_EFFORT)
            value = value * factor.density(x[start : start + factor.n], ctx)
            value = value * ctx.from_ball(normalization)
            start += factor.n
        return value

    def survey(self, basis: Basis) -> Survey:
        return self.common.survey(basis)


@stored_as("Product.independent")
class Independent(DataMeasure):
    """What `Product` makes of factors that do not all have a density, as a discrete law has not."""

    domain = "product"

    def __init__(self, factors: Sequence[Measure]) -> None:
        self.factors = tuple(factors)
        n = sum(factor.n for factor in factors)
        self.variety = ProductVariety(n, tuple(factor.variety for factor in factors))
        self._set_options(sphere=False, ideal=None, ridge=0)
        self._product = Factors(self.factors)
        self.survey = self._product.survey
        self.definite = all(factor.definite for factor in factors)

    def arguments(self) -> dict[str, object]:
        return {"factors": self.factors}

    def identity(self) -> str:
        return f"Product({', '.join(factor.identity() for factor in self.factors)})"

    def __repr__(self) -> str:
        return f"Product(factors={list(self.factors)!r})"

    @property
    def files(self) -> list[str]:
        return [file for factor in self.factors for file in factor.files]

    @property
    def readings(self) -> tuple[Reading, ...]:
        return tuple(reading for factor in self.factors for reading in factor.readings)

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        return self._product.reference_moments(degree, ctx)

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        return self._product.orthonormal_basis(degree, centered)

    def check_degree(self, degree: int) -> None:
        """M is positive definite just if that of each factor is, at the same degree."""
        self.require_moments(2 * degree)
        for factor in self.factors:
            if isinstance(factor, FromData):
                factor.check_degree(degree)

    def useful_bits(self, degree: int) -> float:
        limited = (factor for factor in self.factors if isinstance(factor, FromData))
        return min((factor.useful_bits(degree) for factor in limited), default=math.inf)
