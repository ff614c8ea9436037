"""Measures with a density on a known support."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Floats, Number, accurate_number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError, LimitError
from mcd_exact.basics.expressions import is_sympy, parity, with_symbols
from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.numbers import flag
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.shapes import Shape
from mcd_exact.geometry.supports import Shapes, Support
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import MAX_SPREAD, Sampled
from mcd_exact.measures.classical_weights.decompose import decomposed, needs_panels
from mcd_exact.measures.classical_weights.pieces import InPieces, Piece
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.base import (
    CallableDensity,
    Density,
    ExpressionDensity,
    Survey,
    as_density,
)
from mcd_exact.measures.nodes import Nodes, grid_nodes, joined_nodes
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid

if TYPE_CHECKING:
    import sympy

# A density that is no polynomial has its spread judged on a probing grid, whose degree is capped to
# keep that cheap. These are heuristics: a grid has about (degree / 2)^n nodes.
_PROBE_DEGREE = 40
_MANY_DIMENSIONS = 5
_PROBE_DEGREE_IN_MANY_DIMENSIONS = 2

_ALWAYS_FAIR_NODES = 20_000  # a heuristic: so small a grid is cheap, however small M is
_ARRAYS_PER_GRID = 8  # a heuristic count of the arrays, of a number for each node, held at once


class DensityMeasure(Measure):
    """A density times a reference measure on a known support, scaled to mass 1 if `normalize`.

    The reference measure is Lebesgue's in R^n, and the rotation-invariant probability on a sphere.
    A subclass's constructor sets `variety` and `support`, and ends by calling `_set_density`.
    """

    support: Support

    @abstractmethod
    def survey_of(self, density: Density) -> Survey:
        """Check a density on the support, and find out how it can be integrated there."""

    @abstractmethod
    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        """The moments of `density` times the reference measure on the support."""

    @property
    @abstractmethod
    def pieces(self) -> tuple[Piece, ...]:
        """The measure, before it is normalized, as a sum of pieces that are integrated apart."""

    @property
    @abstractmethod
    def tiles(self) -> Sequence["ShapedMeasure"]:
        """Single shapes that make up the support, and whose interiors do not meet."""

    @abstractmethod
    def interior(self, margin: Fraction) -> Sequence["DensityMeasure"]:
        """Shapes that make up the points at least `margin` inside the support."""

    def interior_for(self, ellipsoid: Axes) -> Sequence["DensityMeasure"]:
        """As `interior`, but of points x for which x + A (unit ball) is within the support.

        A shape that can do no better keeps the longest semi-axis as its margin.
        """
        return self.interior(ellipsoid.semi_axes[0])

    def _set_density(self, density: object, normalize: object) -> None:
        """Check and keep the arguments that every measure with a density takes."""
        if is_sympy(density):
            density, self.symbols = with_symbols(density, self.n)
        self.density = as_density(density, self.n)
        self.normalize = flag(normalize, "normalize")
        self.survey = self.survey_of(self.density)

    def _density_arguments(self) -> dict[str, object]:
        """Those arguments again, with None for a default."""
        density: object = None
        if isinstance(self.density, CallableDensity):
            density = self.density.function
        elif isinstance(self.density, ExpressionDensity) and self.density.expression.text != "1":
            density = self.density.expression.text
        return {"density": density, "normalize": self.normalize or None}

    def stored_arguments(self) -> dict[str, object]:
        symbols = {"symbols": formulas(self.symbols)} if self.symbols else {}
        return super().stored_arguments() | symbols

    @classmethod
    def from_stored(cls, symbols: tuple["sympy.Symbol", ...] = (), **arguments: Any) -> Self:
        measure = cls(**arguments)
        if symbols:
            measure.symbols = check_expressions(symbols)
        return measure

    @property
    def symmetric(self) -> bool:
        if self.n > 1 or not isinstance(self.density, ExpressionDensity):
            return False
        if not isinstance(self.support, Shapes):
            return False
        intervals = [interval for shape in self.support.parts for interval in shape.intervals()]
        ends = sorted(end for interval in intervals for end in interval)
        is_mirrored = ends == [-end for end in reversed(ends)]
        return is_mirrored and parity(self.density.expression.tree) == 0

    def require_plain(self, role: str) -> None:
        """Refuse a density other than 1, in a measure that serves only as a shape of another."""
        if self.normalize or self.density.terms != {(0,) * self.n: 1}:
            raise InputError(
                f"{role} has a density or `normalize` of its own: set those on the whole measure"
            )

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        moments = self.integrate(self.density, self.survey, degree, ctx)
        return moments.scaled(1 / moments.values[0]) if self.normalize else moments

    @property
    def has_closed_moments(self) -> bool:
        return all(piece.factor.terms is not None for piece in self.pieces)

    def node_count(self, degree: int, bits: int) -> int | None:
        if self.survey.obstacle or not all(piece.has_grid for piece in self.pieces):
            return None
        try:
            grids_and_errors = [piece.grid(2 * degree, Floats(bits)) for piece in self.pieces]
            return sum(grid.size for grid, _ in grids_and_errors)
        except LimitError:
            return None

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        nodes = joined_nodes(
            [grid_nodes(piece, degree, ctx, origin, bits) for piece in self.pieces]
        )
        if not self.normalize:
            return nodes
        # Let e be the nodes' error. Taking p = q = 1 shows that the true mass is within a share e
        # of theirs. Dividing each matrix by its mass thus leaves an error of 2e / (1 - e), which is
        # at most 3e for e <= 1/3. For a larger e, 3e exceeds 1, and nothing is certified with that.
        normalized_error = 3 * nodes.error
        return replace(nodes.scaled(1 / nodes.weights.sum()), error=normalized_error)

    def normalization(self, ctx: Arithmetic) -> Number:
        """The factor that takes the density as written to the measure's density."""
        return 1 / self.written_mass(ctx) if self.normalize else ctx.number(1)

    def written_mass(self, ctx: Arithmetic) -> Number:
        mass: Number = self.integrate(self.density, self.survey, 0, ctx).values[0]
        return mass


class ShapedMeasure(DensityMeasure):
    """A density on one shape: a box, ball, simplex, sphere, cap or product.

    A new shape sets `basis`, which is orthonormal for the uniform probability on it and brings its
    Gauss grids. It provides `arguments`, `volume`, `reference_moments` and `interior`. This class
    then integrates any density on it, and meets the protocols `Orthonormal`, `Gridded` and `Nodal`.
    """

    basis: Basis

    @abstractmethod
    def volume(self, ctx: Arithmetic) -> Number:
        """The reference measure of the support."""

    @abstractmethod
    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the support."""

    @property
    def tiles(self) -> tuple[Self]:
        return (self,)

    @property
    def outline(self) -> Shape | None:
        """The support, if it is one shape in R^n."""
        return self.support.parts[0] if isinstance(self.support, Shapes) else None

    def survey_of(self, density: Density) -> Survey:
        """A density that one Gauss grid cannot serve is taken apart into classical weights.

        If that fails and it is singular, its quadrature is divided at the singularities instead.
        """
        survey = density.survey(self.basis)
        needs_pieces = survey.obstacle or (
            self.n == 1 and needs_panels(*self.pieces_of(density, survey))
        )
        if needs_pieces and isinstance(density, ExpressionDensity) and self.outline:
            with suppress(NotClassical):
                return decomposed(density.expression, self.outline)
        if survey.obstacle:
            return replace(survey, cuts=density.cuts(self.basis))
        return survey

    def pieces_of(self, density: Density, survey: Survey) -> tuple[Piece, ...]:
        """The pieces of any density on this shape, given its `survey_of`."""
        if isinstance(survey, InPieces):
            return survey.pieces
        return (Piece(self, self.volume, density, survey),)

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.pieces_of(self.density, self.survey)

    @property
    def single_piece(self) -> Piece | None:
        """The whole measure as one piece that has a grid, if it is one."""
        first, *others = self.pieces
        return first if first.has_grid and not others else None

    def reference_basis(self, degree: int) -> Basis:
        return self.basis

    @cached_property
    def _classical_basis(self) -> Basis | None:
        """The orthonormal basis, if the measure is a constant times one classical weight."""
        piece = self.single_piece
        if piece is None:
            return None
        if not piece.is_multiple_of_reference:
            piece = self._polynomial_as_weight()
        return piece.reference.basis if piece and piece.is_multiple_of_reference else None

    def _polynomial_as_weight(self) -> Piece | None:
        """A polynomial density as one piece, since it may be a classical weight, as 1 - x^2 is."""
        density = self.density
        if density.terms is None or not isinstance(density, ExpressionDensity) or not self.outline:
            return None
        try:
            first, *others = decomposed(density.expression, self.outline, signed=False).pieces
        except NotClassical:
            return None
        return None if others else first

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        if self._classical_basis or self.n > 1 or self.survey.obstacle:
            return self._classical_basis
        if not self.has_closed_moments:
            spread = self.spread(degree)
            if spread and spread <= MAX_SPREAD:
                return None  # the grid needs fewer digits of f than the moments do
        return line_basis(self, degree, centered)

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        pieces = self.pieces_of(density, survey)
        first, *rest = (piece.means(degree, ctx).scaled(piece.mass(ctx)) for piece in pieces)
        return sum(rest, first)

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        if self.normalize and isinstance(self.survey, InPieces) and len(self.pieces) == 1:
            means = self.pieces[0].means(degree, ctx)  # exact, even where the mass is irrational
            return means.scaled(1 / means.values[0])
        return super().integrals(degree, ctx)

    def spread(self, degree: int) -> float | None:
        piece = self.single_piece
        if piece is None:
            return None
        if self.survey.obstacle:
            return math.inf
        grid = self._grid_for_spread(piece, degree)
        if grid is None:
            return None
        with np.errstate(all="ignore"):
            values = grid.sample(piece.factor, FLOATS)
            return float(values.max() / values.min()) if 0 < values.min() < math.inf else math.inf

    def _grid_for_spread(self, piece: Piece, degree: int) -> Grid | None:
        """A probing grid, or for a polynomial the true one, unless that is unfairly large."""
        if not self.has_closed_moments:
            many_dimensions = self.n >= _MANY_DIMENSIONS
            highest = _PROBE_DEGREE_IN_MANY_DIMENSIONS if many_dimensions else _PROBE_DEGREE
            return Grid.exact_for(piece.reference.basis, min(2 * degree + 2, highest))
        grid, _ = piece.grid(2 * degree, FLOATS)
        # In many dimensions and at a low degree, a product grid costs more than M itself.
        matrix_entries = self.variety.dimension(degree) ** 2
        fair_size = max(_ALWAYS_FAIR_NODES, min(matrix_entries, limits.NODES.value))
        return grid if grid.size <= fair_size else None

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        piece = self.single_piece
        assert piece is not None
        grid, error_bound = piece.grid(2 * degree, ctx)
        limits.check_memory(_ARRAYS_PER_GRID * grid.size, ctx.bits)
        values = piece.values(grid, ctx)
        # The grid integrates f p q within this times |p| |q|, where f is the piece's factor. The
        # basis is orthonormal in that norm, so this bounds the spectral norm of the matrix's error.
        grid_error = ctx.number(error_bound)
        if self.normalize:
            # The mean of f is the case p = q = 1, so the grid has it within the same error.
            scale = 1 / ctx.widened(values.dot(grid.weights(ctx)), grid_error)
        else:
            scale = ctx.from_ball(accurate_number(piece.mass, ctx.bits))
        matrix_error = grid_error * scale  # M is `scale` times the matrix of f, and so is its error
        return Sampled(grid, values * scale, matrix_error)
