"""What a measure may offer beyond its moments. Engines ask for these, and never for a class."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Protocol, runtime_checkable

from mcd_exact.arithmetic import Arithmetic, Array, Number
from mcd_exact.basics.aliases import Vector
from mcd_exact.measures.base import Measure
from mcd_exact.measures.nodes import Nodes
from mcd_exact.polynomials.moment_bases import MomentBasis
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid

MAX_SPREAD = 1e11  # beyond this max f / min f, float64 cannot precondition M

# How a polynomial p shows that the moment matrix M is not positive definite.
Defect = Literal[
    "negative",  # the integral of p^2 is negative
    "null",  # that integral is 0, though M p is not
    "singular",  # M p is 0
    "undecided",  # no precision could tell that integral from 0
]


@runtime_checkable
class Orthonormal(Protocol):
    """A measure that may know its orthonormal polynomials, so that no system has to be solved."""

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        """A basis that is orthonormal for this measure over its mass, if one comes cheaply.

        `centered` moves its origin to the support, as float64 needs.
        """


@dataclass(frozen=True)
class Sampled:
    """A density's `values` on a Gauss grid, which give products with M without forming it.

    The grid's transform S takes a polynomial's coefficients to its values at the nodes, times the
    square roots of their weights. In the grid's basis, M is S^T diag(values) S. In Arb that holds
    within `error` in the spectral norm. S is an isometry, so M's eigenvalues are at least
    min(values) - error.
    """

    grid: Grid
    values: Array
    error: Number


@runtime_checkable
class Gridded(Protocol):
    """A measure with a density f on a shape that has Gauss grids."""

    def spread(self, degree: int) -> float | None:
        """About max f / min f on the grid of `sampled`. None if there is no grid of a fair size."""

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        """f on a grid that is fine enough for the moment matrix of this degree."""


@runtime_checkable
class Nodal(Protocol):
    """A measure whose moment matrix is, within a bound, that of finitely many weighted nodes."""

    def node_count(self, degree: int, bits: int) -> int | None:
        """About how many nodes give M to this precision. None if there are no such nodes."""

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        """Those nodes, measured from `origin`. `bits` alone decides which they are, not `ctx`."""


@runtime_checkable
class FromData(Protocol):
    """A measure whose moment matrix may be singular, or known only within an uncertainty."""

    ridge: Fraction  # added to the diagonal of M, in the given basis or else in monomials

    def midpoint(self) -> Measure:
        """The measure without its uncertainty."""

    def check_degree(self, degree: int) -> None:
        """Refuse a degree that the data plainly cannot serve."""

    def useful_bits(self, degree: int) -> float:
        """The precision beyond which a matrix that will not factorise is given up on."""

    def why_singular(self, polynomial: str, defect: Defect, least: str, ridge: str) -> str:
        """The cause and the remedy, when `polynomial` shows that M is not positive definite.

        `least` is about M's least eigenvalue, or empty if that is not known to be negative. `ridge`
        is one that would make M positive definite. All three are text for the message.
        """


@runtime_checkable
class InGivenBasis(Protocol):
    """A measure whose moments may have been given in a well-conditioned basis.

    M is then built in that basis, since the way through the monomials magnifies every error.
    """

    @property
    def given_basis(self) -> Basis | None:
        """The orthonormal polynomials that go with the moments. None for monomial moments."""

    def given_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        """M in the `given_basis`, with the ridge on its diagonal."""

    @property
    def moment_basis(self) -> MomentBasis:
        """The functions whose integrals were given."""

    def moments_in(self, basis: MomentBasis, degree: int, ctx: Arithmetic) -> Array:
        """The moments in any basis, by the shortest way from the given ones."""


def in_given_basis(measure: Measure) -> InGivenBasis | None:
    """The measure, if it has a `given_basis`."""
    return measure if isinstance(measure, InGivenBasis) and measure.given_basis else None


def orthonormal_basis(measure: Measure, degree: int, centered: bool = False) -> Basis | None:
    """The measure's orthonormal basis, if it offers one."""
    return measure.orthonormal_basis(degree, centered) if isinstance(measure, Orthonormal) else None


def on_a_grid(measure: Measure, degree: int) -> Gridded | None:
    """The measure, if it has a grid of a fair size at this degree."""
    if isinstance(measure, Gridded) and measure.spread(degree) is not None:
        return measure
    return None


def without_uncertainty(measure: Measure) -> Measure:
    return measure.midpoint() if isinstance(measure, FromData) else measure


def ridge_of(measure: Measure) -> Fraction:
    return measure.ridge if isinstance(measure, FromData) else Fraction(0)
