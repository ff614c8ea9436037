"""A piece of a measure: a mass, times a probability with a known basis, times a factor.

A `Domain` is a shape that knows its classical weights, and so can make a piece of a term.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import ClassVar, Protocol

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, BallArray, Balls, Number, accurately
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.expressions import Expression, Terms, Tree
from mcd_exact.measures.classical_weights.constants import Constant
from mcd_exact.measures.classical_weights.terms import Term
from mcd_exact.measures.densities.base import CallableDensity, Density, ExpressionDensity, Survey
from mcd_exact.measures.densities.ellipses import bounded_grid, typical_size
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, degree_of, tensor_product
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.grid import Grid
from mcd_exact.polynomials.orthogonal.stages import Stage

# A factor is probed for cancellation before it is evaluated in rounded arithmetic. That is a
# heuristic, on which nothing certified rests.
_ROUNDINGS = 90  # what evaluating a factor may lose before that counts as cancellation
_REFERENCE_GUARD_BITS = 3  # make the error of Arb's values small against one rounding
_NEGLIGIBLE = 10  # a value's error is also allowed relative to the largest value over this
_PROBES_PER_STAGE = 4
_MANY_DIMENSIONS = 4  # from here on, each stage gets half as many probes

_DEGREE_STAGGER = 4  # added from stage to stage, so that their rules have unequal counts
_WORKING_COPIES = 4  # a rough count of the tables of moments that `times` holds at once
_WORD_BITS = 64  # no number takes less memory
SPREAD_BITS = 20  # a spread only chooses a window, whose ends are rounded to a few digits anyway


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
    """Independent classical probabilities, which `frame` carries to the user's coordinates."""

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
    """The measure mass * factor(x) * reference(dx).

    `survey` is what is known of the factor. `floor` is a size of the factor below which its errors
    do not matter to the whole measure.
    """

    reference: Reference
    mass: Callable[[Arithmetic], Number]
    factor: Density
    survey: Survey = field(default_factory=Survey)
    floor: Fraction = Fraction(0)

    # Whether `grid` and `factor` describe all of the piece, and in the user's coordinates.
    has_grid: ClassVar[bool] = True

    @property
    def is_multiple_of_reference(self) -> bool:
        """Whether it is just a multiple of its reference."""
        return self.has_grid and self.factor.terms is not None and not degree_of(self.factor.terms)

    @property
    def factor_has_the_sign(self) -> bool:
        """Whether a lone piece is negative just where its factor is."""
        return self.has_grid

    @property
    def highest_moment(self) -> float:
        """The highest order up to which it has moments."""
        return math.inf

    def centre_and_spread(self, i: int) -> tuple[Fraction, Fraction]:
        """About the mean and the standard deviation of x_i under the reference."""

        def mean_and_variance(ctx: Balls) -> BallArray:
            _, mean, mean_square = self.reference.reference_moments(2, ctx).marginal([i]).values
            return ctx.pack([mean, mean_square - mean * mean])

        def accuracy_of_variance(statistics: BallArray) -> float:
            return float(statistics[1].rel_accuracy_bits())

        mean, variance = accurately(mean_and_variance, SPREAD_BITS, accuracy=accuracy_of_variance)
        return to_fraction(mean.mid()), to_fraction(variance.sqrt().mid())

    def grid(self, degree: int, ctx: Arithmetic) -> tuple[Grid, Fraction]:
        """A grid for the factor times polynomials of this degree, and a bound on its error.

        The bound is the tolerance of `bounded_grid`. It is 0 for an exact rule, and also for a
        rough factor, whose error has no bound.
        """
        basis = self.reference.basis
        terms = self.factor.terms
        if terms is not None:
            # Unequal counts keep the nodes off the diagonals, where a density may vanish.
            staggered = range(0, _DEGREE_STAGGER * len(basis.stages), _DEGREE_STAGGER)
            extra = None if self.survey.positive else staggered
            return Grid.exact_for(basis, degree + degree_of(terms), extra), Fraction(0)
        if self.survey.obstacle:
            return Grid.for_rough(basis, degree, ctx.effort, self.survey.cuts), Fraction(0)
        error = typical_size(self.factor, basis, self.floor) / 2**ctx.bits
        return bounded_grid(self.factor, basis, degree, error), error

    def values(self, grid: Grid, ctx: Arithmetic) -> Array:
        """The factor on a grid. Where `ctx` would cancel, Arb's values are rounded instead."""
        if ctx.rigorous or isinstance(self.factor, CallableDensity):
            return grid.sample(self.factor, ctx)
        if self._survives_rounding(grid.basis, ctx):
            return grid.sample(self.factor, ctx)
        return self._rounded_from_balls(grid, ctx)

    def _rounded_from_balls(self, grid: Grid, ctx: Arithmetic) -> Array:
        bits = ctx.bits + _REFERENCE_GUARD_BITS
        return ctx.from_balls(accurately(partial(grid.sample, self.factor), bits))

    def _survives_rounding(self, basis: Basis, ctx: Arithmetic) -> bool:
        """Whether the factor, evaluated in `ctx`, agrees with Arb at a few probes."""
        count = _PROBES_PER_STAGE if basis.n < _MANY_DIMENSIONS else _PROBES_PER_STAGE // 2
        probes = Grid.with_count(basis, count)
        expected = self._rounded_from_balls(probes, ctx)
        with np.errstate(all="ignore"):
            errors = np.abs(probes.sample(self.factor, ctx) - expected)
        sizes = np.abs(expected) + np.abs(expected).max() / _NEGLIGIBLE
        return bool((errors <= sizes * ctx.number(Fraction(_ROUNDINGS, 2**ctx.bits))).all())

    def means(self, degree: int, ctx: Arithmetic) -> Functional:
        """The piece's moments, divided by `mass`."""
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

    def sizes(self, degree: int, ctx: Arithmetic) -> Number | Array:
        """What each monomial in the standard coordinates makes of an error of 1 in the factor."""
        return ctx.number(1)


def times(
    moments: Callable[[int, Arithmetic], Functional], terms: Terms, degree: int, ctx: Arithmetic
) -> Functional:
    """The moments of a measure times a polynomial."""
    highest = degree + degree_of(terms)
    n = len(next(iter(terms)))
    limits.check_memory(_WORKING_COPIES * monomials.count(n, highest), max(ctx.bits, _WORD_BITS))
    functional = moments(highest, ctx)
    polynomial = {exponents: ctx.number(coefficient) for exponents, coefficient in terms.items()}
    return functional.times(polynomial, degree)


@dataclass(frozen=True)
class InPieces(Survey):
    """The survey of a density that has been taken apart."""

    pieces: tuple[Piece, ...] = ()


@dataclass(frozen=True)
class Edge:
    """A part of a shape's boundary, at which a classical weight may vanish or be infinite.

    The polynomial `form` is positive in the shape, and 0 at `point`, where no other edge is.
    """

    form: Terms
    point: tuple[Tree, ...]
    least: Fraction = Fraction(-1)  # the powers above this are integrable


class Domain(ABC):
    """A shape that has classical weights."""

    bounded: ClassVar[bool]

    @property
    @abstractmethod
    def edges(self) -> list[Edge]: ...

    @abstractmethod
    def piece(self, term: Term, text: str) -> Piece:
        """A term of the density as a piece. Messages quote the density as `text`."""

    @abstractmethod
    def must_split(self, tree: Tree) -> bool:
        """Whether a sum must be taken apart, because it is not regular on the shape."""


class BoundedDomain(Domain):
    """A domain whose classical weights are the products of powers of its edges."""

    bounded = True

    @abstractmethod
    def weight(self, exponents: tuple[Fraction, ...]) -> tuple[Placed, Constant]:
        """The product of the edges' powers: as a probability, and its mass."""

    def piece(self, term: Term, text: str) -> Piece:
        placed, mass = self.weight(term.exponents)
        return Piece(placed, mass * term.constant, factor_of(term.regular, placed.basis.n, text))

    def must_split(self, tree: Tree) -> bool:
        uniform, _ = self.weight((Fraction(0),) * len(self.edges))
        return factor_of(tree, uniform.basis.n, "").obstacle(uniform.basis) is not None


def factor_of(tree: Tree, n: int, text: str) -> ExpressionDensity:
    """A tree in n variables as a density, which messages quote as `text`."""
    return ExpressionDensity(Expression(text, n, tree))
