"""What a measure offers the engines: moments always, and more structure where it has some."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Literal

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, Number
from mcd_exact.arithmetic.rationals import split_pi
from mcd_exact.bases.basis import Basis
from mcd_exact.bases.frames import Frame
from mcd_exact.bases.grid import Grid
from mcd_exact.bases.stages import LineStage
from mcd_exact.bases.weights import FromMoments
from mcd_exact.basics import limits
from mcd_exact.basics.errors import NotExactError
from mcd_exact.basics.frozen import Frozen
from mcd_exact.densities.base import Survey
from mcd_exact.geometry.varieties import Variety
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional

MAX_SPREAD = 1e11  # beyond this max f / min f, float64 cannot precondition M

# The integral of p^2 is negative; is 0 though M p is not; M p is 0; or no precision could tell.
Defect = Literal["negative", "null", "singular", "undecided"]


@dataclass(frozen=True)
class Sampled:
    """M, in the grid's basis, is S^T diag(values) S for the grid's transform S.

    In Arb that holds within `error` in the spectral norm. S is an isometry, so M's eigenvalues are
    at least min(values) - error.
    """

    grid: Grid
    values: Array
    error: Number


class Measure(Frozen):
    """A finite measure on a variety. Of its attributes, `n`, the ambient dimension, is public."""

    domain: ClassVar[str]
    definite: ClassVar[bool] = True  # M is positive definite at every degree
    variety: Variety
    ridge = Fraction(0)

    @property
    def n(self) -> int:
        return self.variety.n

    def tag(self) -> dict[str, str]:
        return {"domain": self.domain}

    @abstractmethod
    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        """What `moments` returns."""

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        limits.check_memory(4 * monomials.count(self.n, degree), max(ctx.bits, 64))
        return self.integrals(degree, ctx)

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        """M in the monomials of V_d."""
        return self.moments(2 * degree, ctx).gram(self.variety.monomials(degree))

    def mass(self, ctx: Arithmetic) -> Number:
        return self.moments(0, ctx).values[0]

    def written_mass(self, ctx: Arithmetic) -> Number:
        """The mass before any normalisation."""
        return self.mass(ctx)

    @abstractmethod
    def reference_basis(self, degree: int) -> Basis:
        """A basis of V_d that is orthonormal on the support, or else on a shape around it."""

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        """A basis that is orthonormal for this measure over its mass, if one comes cheaply.

        On a line one always does. `centered` moves its origin to the support, as float64 needs.
        """
        if self.n > 1 or self.variety.rules:
            return None
        origin = self.reference_basis(degree).frame.origin if centered else (Fraction(0),)
        weight = FromMoments(self._probability_moments, (), origin[0])
        return Basis((LineStage(0, 0, weight),), Frame(origin, Frame.identity(1).blocks))

    def _probability_moments(self, degree: int, ctx: Arithmetic) -> Array:
        try:  # exact zeros reveal a symmetry, which halves the work
            values = ctx.array(split_pi(self.moments(degree, RATIONALS).values)[0])
        except NotExactError:
            values = self.moments(degree, ctx).values
        scaled: Array = values / values[0]
        return scaled

    def spread(self, degree: int) -> float | None:
        """About max f / min f on the grid of `sampled`. None if there is no grid of a fair size."""
        return None

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        """A product with M that does not form M."""
        raise NotImplementedError

    @property
    def survey(self) -> Survey:
        return Survey()

    @property
    def support(self) -> Any:
        """Shapes in R^n, a cap on a sphere, one of those for each factor of a product, or None."""
        return None

    @property
    def uncertain(self) -> bool:
        """Whether the moments are known only within an uncertainty."""
        return False

    def midpoint(self) -> "Measure":
        """The measure without its uncertainty."""
        return self

    def check_degree(self, degree: int) -> None:
        """Refuse a degree that the measure plainly cannot serve."""

    def useful_bits(self, degree: int) -> float:
        """The precision beyond which a matrix that will not factorise is given up on."""
        return math.inf

    def why_singular(self, polynomial: str, defect: Defect) -> str:
        """The cause and the remedy, when `polynomial` shows that M is not positive definite."""
        return (
            f"the square of {polynomial} has no positive integral, so the density is negative "
            "somewhere on the support. Give one that is nonnegative"
        )
