"""Data whose moments may be held in a well-conditioned basis, and the way of others into it."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, accurately, balls
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import in_given_basis
from mcd_exact.measures.data import DataMeasure
from mcd_exact.polynomials.moment_bases import MONOMIALS, MomentBasis, moment_basis
from mcd_exact.polynomials.orthogonal.basis import Basis

_BITS_LOST_PER_DEGREE = 4  # a first guess at what cancels on the way from the monomials to a basis


class DataInBasis(DataMeasure):
    """With `moment_basis` and `moments_in`, a subclass meets the protocol `InGivenBasis`."""

    @property
    @abstractmethod
    def moment_basis(self) -> MomentBasis: ...

    @abstractmethod
    def moments_in(self, basis: MomentBasis, degree: int, ctx: Arithmetic) -> Array: ...

    @property
    def given_basis(self) -> Basis | None:
        return self.moment_basis.tower

    def given_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        basis = self.moment_basis
        matrix = basis.gram(self.moments_in(basis, 2 * degree, ctx), degree, ctx)
        matrix[np.diag_indices_from(matrix)] += ctx.number(self.ridge)
        return matrix

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        """A ridge in the given basis adds a multiple of the probability of that basis."""
        if self.given_basis is None or not self.ridge:
            return super().moment_matrix(degree, ctx)
        ridge = self.moment_basis.of_reference(2 * degree, ctx).scaled(ctx.number(self.ridge))
        return (self.moments(2 * degree, ctx) + ridge).gram(self.variety.monomials(degree))


def moments_of(measure: Measure, basis: MomentBasis, degree: int, ctx: Arithmetic) -> Array:
    """Any measure's moments in a basis, in rationals or balls, with what cancels made up for."""
    given = in_given_basis(measure)
    if given and given.moment_basis == basis:
        return given.moments_in(basis, degree, ctx)

    def converted(working: Arithmetic) -> Array:
        if given:
            return given.moments_in(basis, degree, working)
        return basis.from_monomials(measure.moments(degree, working), working)

    if ctx.exact:
        return converted(ctx)
    guard = degree * _BITS_LOST_PER_DEGREE
    if not measure.uncertain:
        return accurately(converted, ctx.bits, guard)
    with balls(ctx.bits + guard) as wide:
        return converted(wide)


def common_basis(parts: Sequence[Measure]) -> MomentBasis:
    """The basis in which to add these measures, so that no uncertainty is magnified.

    Polynomials that are bounded on a box are so on its parts, so boxes give way to the one around
    them. It is the monomials if no part has another basis, or one is only known well in those.
    """
    bases = []
    for part in parts:
        if given := in_given_basis(part):
            bases.append(given.moment_basis)
        elif part.uncertain or part.survey.obstacle:
            return MONOMIALS
    if len(set(bases)) < 2:
        return bases[0] if bases else MONOMIALS
    hull = []
    for sides in zip(*(basis.sides or () for basis in bases)):
        lows, highs = zip(*sides)
        hull.append((min(lows), max(highs)))
    return moment_basis("chebyshev", hull)
