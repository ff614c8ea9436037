"""What a basis of moments provides."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

from mcd_exact.arithmetic import Arithmetic, Array
from mcd_exact.basics.errors import InputError
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis

Index = tuple[int, ...]  # names one moment: a monomial's exponents, a frequency k, or (l, m)
Side = tuple[Fraction, Fraction]


class MomentBasis(ABC):
    """A graded family of functions, whose integrals are the moments.

    Moments are passed around as `values`: an array with a row for each of the `indices` up to some
    degree, and a column for each part. A real basis has one part. A complex one has two, the real
    and the imaginary.

    Going to the monomials multiplies an error in the moments by a factor that is exponential in the
    degree. So a basis builds M itself, as its `gram` matrix in the orthonormal polynomials of its
    `tower`, where each entry is a short sum of moments with small coefficients.
    """

    name: ClassVar[str]  # as users give it
    title: ClassVar[str]  # as messages show it
    orders: ClassVar[tuple[str, ...]] = ()  # in which a vector may list the moments
    is_complex: ClassVar[bool] = False
    on_sphere: ClassVar[bool] = False

    def __str__(self) -> str:
        return self.title

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of variables."""

    @property
    @abstractmethod
    def index_names(self) -> tuple[str, ...]:
        """What a file calls the columns of an index."""

    @property
    def sides(self) -> tuple[Side, ...] | None:
        """The box that it has been moved to, if it is a basis that can be moved."""
        return None

    @property
    @abstractmethod
    def tower(self) -> Basis | None:
        """The orthonormal polynomials in which `gram` gives M. None stands for the monomials."""

    def on(self, bounds: object) -> "MomentBasis":
        """This basis, moved to a user's `bounds`."""
        raise InputError(
            f'{self.title} have no `bounds`: leave them out, or set `basis = "chebyshev"` or '
            '`"legendre"`'
        )

    def with_index_length(self, length: int, place: str) -> "MomentBasis":
        """This basis for indices of so many numbers, as the one at `place` has."""
        if length != len(self.index_names):
            names = " and ".join(self.index_names)
            raise InputError(f"{place} has an index of length {length}: give {names}")
        return self

    def check_index(self, index: Index, place: str) -> None:  # noqa: B027 - most take any index
        """Refuse whole numbers that name no moment."""

    def degree_of(self, index: Index) -> int:
        return sum(index)

    def is_real(self, index: Index) -> bool:
        """Whether this moment of a measure has no imaginary part."""
        return True

    def mirror(self, index: Index) -> tuple[Index, int]:
        """In a complex basis: the moment with the last number negated, and a sign.

        The one moment is that sign times the conjugate of the other.
        """
        return (*index[:-1], -index[-1]), 1

    @abstractmethod
    def label(self, index: Index) -> str:
        """What messages call the function with this index."""

    @abstractmethod
    def count(self, degree: int) -> int:
        """The number of `indices`."""

    @abstractmethod
    def indices(self, degree: int) -> list[Index]:
        """Those up to this degree, by ascending degree."""

    def ordered(self, degree: int, order: str | None) -> list[Index]:
        """The `indices` in one of the `orders`."""
        return self.indices(degree)

    def degree_reaching(self, count: int) -> int:
        """The least degree up to which there are at least `count` indices."""
        return next(degree for degree in range(count + 1) if self.count(degree) >= count)

    def listed(self, count: int, order: str | None) -> list[Index]:
        """The indices of a vector of this length. There are none unless it has whole degrees."""
        degree = self.degree_reaching(count)
        return self.ordered(degree, order) if self.count(degree) == count else []

    @property
    def needs_order(self) -> bool:
        """Whether programs differ in how they list these moments."""
        return bool(self.orders)

    @abstractmethod
    def gram(self, values: Array, degree: int, ctx: Arithmetic) -> Array:
        """M of this degree in the `tower`, from the moments up to twice the degree."""

    @abstractmethod
    def to_monomials(self, values: Array, degree: int, ctx: Arithmetic) -> Functional:
        """The integrals of the monomials, from the moments up to this degree."""

    @abstractmethod
    def from_monomials(self, functional: Functional, ctx: Arithmetic) -> Array:
        """The moments in this basis."""

    def of_reference(self, degree: int, ctx: Arithmetic) -> Functional:
        """The monomials' integrals under the probability for which the `tower` is orthonormal."""
        raise NotImplementedError

    def converted(
        self, values: Array, target: "MomentBasis", degree: int, ctx: Arithmetic
    ) -> Array:
        """The moments in another basis."""
        if target == self:
            return values
        return target.from_monomials(self.to_monomials(values, degree, ctx), ctx)
