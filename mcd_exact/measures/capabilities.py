"""What a measure may offer beyond its moments. Engines ask for these, and never for a class."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Protocol, runtime_checkable

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.decimals import Vector
from mcd_exact.measures.base import Measure
from mcd_exact.measures.nodes import Nodes
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid

MAX_SPREAD = 1e11  # beyond this max f / min f, float64 cannot precondition M

# The integral of p^2 is negative; is 0 though M p is not; M p is 0; or no precision could tell.
Defect = Literal["negative", "null", "singular", "undecided"]


@runtime_checkable
class Orthonormal(Protocol):
    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        """A basis that is orthonormal for this measure over its mass, if one comes cheaply.

        `centered` moves its origin to the support, as float64 needs.
        """


@dataclass(frozen=True)
class Sampled:
    """M, in the grid's basis, is S^T diag(values) S for the grid's transform S.

    In Arb that holds within `error` in the spectral norm. S is an isometry, so M's eigenvalues are
    at least min(values) - error.
    """

    grid: Grid
    values: Array
    error: Number


@runtime_checkable
class Gridded(Protocol):
    def spread(self, degree: int) -> float | None:
        """About max f / min f on the grid of `sampled`. None if there is no grid of a fair size."""

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        """A product with M that does not form M."""


@runtime_checkable
class Nodal(Protocol):
    def node_count(self, degree: int, bits: int) -> int | None:
        """About how many nodes give M to this precision. None if there are no such nodes."""

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        """Those nodes, in any arithmetic."""


@runtime_checkable
class FromData(Protocol):
    """Its moment matrix may be singular, or known only within an uncertainty."""

    ridge: Fraction

    def midpoint(self) -> Measure:
        """The measure without its uncertainty."""

    def check_degree(self, degree: int) -> None:
        """Refuse a degree that the data plainly cannot serve."""

    def useful_bits(self, degree: int) -> float:
        """The precision beyond which a matrix that will not factorise is given up on."""

    def why_singular(self, polynomial: str, defect: Defect, least: str, ridge: str) -> str:
        """The cause and the remedy, when `polynomial` shows that M is not positive definite."""


def orthonormal_basis(measure: Measure, degree: int, centered: bool = False) -> Basis | None:
    return measure.orthonormal_basis(degree, centered) if isinstance(measure, Orthonormal) else None


def on_a_grid(measure: Measure, degree: int) -> Gridded | None:
    """The measure, if it has a grid of a fair size at this degree."""
    return measure if isinstance(measure, Gridded) and measure.spread(degree) is not None else None


def without_uncertainty(measure: Measure) -> Measure:
    return measure.midpoint() if isinstance(measure, FromData) else measure


def ridge_of(measure: Measure) -> Fraction:
    return measure.ridge if isinstance(measure, FromData) else Fraction(0)
