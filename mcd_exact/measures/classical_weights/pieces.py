"""A piece of a measure: a constant, a probability that has a tower, and a factor."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, ClassVar, Protocol

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, Number, accurately
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Expression, Terms, Tree
from mcd_exact.measures.classical_weights.constants import ONE, Constant
from mcd_exact.measures.classical_weights.terms import Term
from mcd_exact.measures.densities.base import CallableDensity, Density, ExpressionDensity, Survey
from mcd_exact.measures.densities.ellipses import bounded_grid, typical_size
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, degree_of, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import Stage

_ROUNDINGS = 90  # what evaluating a factor may lose before that counts as cancellation


class Reference(Protocol):
    """A probability with its moments, and a basis that is orthonormal for it."""

    @property
    def basis(self) -> Basis: ...
    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional: ...


class Standard(Protocol):
    """A classical probability in its standard position."""

    @property
    def stages(self) -> tuple[Stage, ...]: ...
    def standard_moments(self, degree: int, ctx: Arithmetic) -> Functional: ...


@dataclass(frozen=True)
class Placed:
    """Independent classical probabilities, carried to the user's coordinates."""

    blocks: tuple[Standard, ...]
    frame: Frame

    @cached_property
    def basis(self) -> Basis:
        stages: list[Stage] = []
        for block in self.blocks:
            start = sum(stage.coordinate is not None for stage in stages)
            stages += [replace(stage, start=start) for stage in block.stages]
        return Basis(tuple(stages), self.frame)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        local = tensor_product([block.standard_moments(degree, ctx) for block in self.blocks])
        return self.frame.push(local, ctx)


@dataclass(frozen=True)
class Piece:
    """`floor` is a size of the factor below which its errors do not matter to the whole."""

    reference: Reference
    mass: Callable[[Arithmetic], Number]
    factor: Density
    survey: Survey = field(default_factory=Survey)
    floor: Fraction = Fraction(0)

    has_grid: ClassVar[bool] = True  # `grid` and `factor` are in the user's coordinates, and whole

    @property
    def pure(self) -> bool:
        return self.has_grid and self.factor.terms is not None and not degree_of(self.factor.terms)

    def grid(self, degree: int, ctx: Arithmetic) -> tuple[Grid, Fraction]:
        """A grid for the factor times polynomials of this degree, and its error where bounded."""
        basis, terms = self.reference.basis, self.factor.terms
        if terms is not None:
            # Unequal counts keep the nodes off the diagonals, where a density may vanish.
            extra = None if self.survey.positive else range(0, 4 * len(basis.stages), 4)
            return Grid.exact_for(basis, degree + degree_of(terms), extra), Fraction(0)
        if self.survey.obstacle:
            return Grid.for_rough(basis, degree, ctx.effort, self.survey.cuts), Fraction(0)
        error = typical_size(self.factor, basis, self.floor) / 2**ctx.bits
        return bounded_grid(self.factor, basis, degree, error), error

    def values(self, grid: Grid, ctx: Arithmetic) -> Array:
        """The factor. Where rounded arithmetic would cancel, Arb's values are rounded instead."""
        if ctx.rigorous or isinstance(self.factor, CallableDensity):
            return grid.sample(self.factor, ctx)

        def rounded(nodes: Grid) -> Array:
            return ctx.from_balls(accurately(partial(nodes.sample, self.factor), ctx.bits + 3))

        probes = Grid.with_count(grid.basis, 4 if grid.basis.n < 4 else 2)
        expected = rounded(probes)
        with np.errstate(all="ignore"):
            errors = np.abs(probes.sample(self.factor, ctx) - expected)
        sizes = np.abs(expected) + np.abs(expected).max() / 10
        sound = (errors <= sizes * ctx.number(Fraction(_ROUNDINGS, 2**ctx.bits))).all()
        return grid.sample(self.factor, ctx) if sound else rounded(grid)

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments, over `mass`."""
        basis = self.reference.basis
        if self.factor.terms is not None:
            return times(self.reference.reference_moments, self.factor.terms, degree, ctx)
        if ctx.exact:
            raise not_exact("its density is not a polynomial with rational coefficients")
        grid, error = self.grid(degree, ctx)
        # The probes for cancellation could fall on a rough factor's singularity.
        factor = grid.sample(self.factor, ctx) if self.survey.obstacle else self.values(grid, ctx)
        sums = grid.moments(factor, degree, ctx)
        values = ctx.widened(sums.values, self.sizes(degree, ctx) * ctx.number(error))
        return basis.frame.push(Functional(basis.n, degree, values), ctx)

    def sizes(self, degree: int, ctx: Arithmetic) -> Any:
        """What each monomial in the standard coordinates makes of an error of 1 in the factor."""
        return ctx.number(1)


def times(
    moments: Callable[[int, Arithmetic], Functional], terms: Terms, degree: int, ctx: Arithmetic
) -> Functional:
    """The moments of a measure times a polynomial."""
    highest = degree + degree_of(terms)
    limits.check_memory(4 * monomials.count(len(next(iter(terms))), highest), max(ctx.bits, 64))
    return moments(highest, ctx).times({by: ctx.number(c) for by, c in terms.items()}, degree)


@dataclass(frozen=True)
class InPieces(Survey):
    """The survey of a density that has been taken apart."""

    pieces: tuple[Piece, ...] = ()


@dataclass(frozen=True)
class Edge:
    """`form` is positive in the shape, and 0 at `point`, where no other edge is."""

    form: Terms
    point: tuple[Tree, ...]
    least: Fraction = Fraction(-1)  # the powers above this are integrable


class Domain(ABC):
    """A shape that has classical weights."""

    @property
    @abstractmethod
    def edges(self) -> list[Edge]: ...

    @abstractmethod
    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        """The product of the edges' powers: as a probability, and its mass."""

    def piece(self, term: Term, text: str) -> Piece:
        placed, mass = self.weight(term.exponents)
        return Piece(placed, mass * term.constant, factor_of(term.regular, placed.basis.n, text))

    def opens(self, tree: Tree) -> bool:
        """Whether a sum must be taken apart, because it is not regular on the shape."""
        basis = self.weight((Fraction(0),) * len(self.edges))[0].basis
        return factor_of(tree, basis.n, "").obstacle(basis) is not None


def factor_of(tree: Tree, n: int, text: str) -> ExpressionDensity:
    return ExpressionDensity(Expression(text, n, tree))


def powers_of(bases: list[Fraction], exponents: Any) -> Constant:
    return math.prod((Constant(b) ** e for b, e in zip(bases, exponents)), start=ONE)
