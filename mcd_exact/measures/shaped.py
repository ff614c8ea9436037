# mypy: ignore-errors
"""Measures with a density on a known support."""

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcd_exact.arithmetic import (
    FLOATS,
    Arithmetic,
    Floats,
    Number,
    accurate_number,
)
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError, LimitError
from mcd_exact.basics.expressions import is_sympy, parity, with_symbols
from mcd_exact.basics.formulas import check_expressions, formulas
from mcd_exact.basics.numbers import flag
from mcd_exact.geometry.shapes import Shape
from mcd_exact.geometry.supports import Shapes, Support
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import MAX_SPREAD, Sampled
from mcd_exact.measures.classical_weights.decompose import decomposed, is_narrow
from mcd_exact.measures.classical_weights.pieces import InPieces, Piece
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.base import (
    CallableDensity,
    Density,
    ExpressionDensity,
    Survey,
    as_density,
)
from mcd_exact.measures.nodes import Nodes, on_grid, together
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.grid import Grid


class DensityMeasure(Measure):
    """density times the reference measure, scaled to mass 1 if `normalize`."""

    support: Support

    def _set_density(self, density: Any, normalize: Any) -> None:
        if is_sympy(density):
            density, self.symbols = with_symbols(density, self.n)
        self.density = as_density(density, self.n)
        self.normalize = flag(normalize, "normalize")
        self.survey = self.survey_of(self.density)

    def _density_arguments(self) -> dict[str, Any]:
        text: Any = None
        if isinstance(self.density, CallableDensity):
            text = self.density.function
        elif isinstance(self.density, ExpressionDensity) and self.density.expression.text != "1":
            text = self.density.expression.text
        return {"density": text, "normalize": self.normalize or None}

    def stored_arguments(self) -> dict[str, Any]:
        symbols = {"symbols": formulas(self.symbols)} if self.symbols else {}
        return super().stored_arguments() | symbols

    @classmethod
    def from_stored(cls, symbols: tuple[Any, ...] = (), **arguments: Any) -> Self:
        measure = cls(**arguments)
        if symbols:
            measure.symbols = check_expressions(symbols)
        return measure

    @property
    def symmetric(self) -> bool:
        if self.n > 1 or not isinstance(self.density, ExpressionDensity):
            return False
        parts = self.support.parts if isinstance(self.support, Shapes) else ()
        ends = sorted(end for shape in parts for side in shape.intervals() for end in side)
        mirrored = bool(ends) and ends == [-end for end in reversed(ends)]
        return mirrored and parity(self.density.expression.tree) == 0

    def require_plain(self, role: str) -> None:
        if self.normalize or self.density.terms != {(0,) * self.n: 1}:
            raise InputError(
                f"{role} has a density or `normalize` of its own: set those on the whole measure"
            )

    @abstractmethod
    def survey_of(self, density: Density) -> Survey: ...

    @abstractmethod
    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        """The moments of `density` times the reference measure on the support."""

    @abstractmethod
    def interior(self, margin: Fraction) -> list["ShapedMeasure"]:
        """Shapes that make up the points at least `margin` inside the support."""

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        moments = self.integrate(self.density, self.survey, degree, ctx)
        return moments.scaled(1 / moments.values[0]) if self.normalize else moments

    @property
    @abstractmethod
    def pieces(self) -> tuple[Piece, ...]: ...

    @property
    def has_closed_moments(self) -> bool:
        return all(own.factor.terms is not None for own in self.pieces)

    def node_count(self, degree: int, bits: int) -> int | None:
        if self.survey.obstacle or not all(own.has_grid for own in self.pieces):
            return None
        try:
            return sum(own.grid(2 * degree, Floats(bits))[0].size for own in self.pieces)
        except LimitError:
            return None

    def nodes(self, degree: int, ctx: Arithmetic, origin: Vector, bits: int) -> Nodes:
        found = together([on_grid(own, degree, ctx, origin, bits) for own in self.pieces])
        if not self.normalize:
            return found
        # The nodes' mass is within the same relative error of the true one.
        return replace(found.scaled(1 / found.weights.sum()), error=3 * found.error)

    def normalization(self, ctx: Arithmetic) -> Number:
        """The factor that takes the density as written to the measure's density."""
        return 1 / self.written_mass(ctx) if self.normalize else ctx.number(1)

    def written_mass(self, ctx: Arithmetic) -> Number:
        return self.integrate(self.density, self.survey, 0, ctx).values[0]


class ShapedMeasure(DensityMeasure):
    """A density on a shape that has a tower: a box, ball, simplex, sphere, cap or product."""

    basis: Basis

    @abstractmethod
    def volume(self, ctx: Arithmetic) -> Number:
        """The reference measure of the support."""

    @abstractmethod
    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the support."""

    @property
    def outline(self) -> Shape | None:
        """The support, if it is one shape in R^n."""
        return self.support.parts[0] if isinstance(self.support, Shapes) else None

    def survey_of(self, density: Density) -> Survey:
        survey = density.survey(self.basis)
        hard = survey.obstacle or (self.n == 1 and is_narrow(*self.pieces_of(density, survey)))
        if hard and isinstance(density, ExpressionDensity) and self.outline:
            with suppress(NotClassical):
                return decomposed(density.expression, self.outline)
        return replace(survey, cuts=density.cuts(self.basis)) if survey.obstacle else survey

    def pieces_of(self, density: Density, survey: Survey) -> tuple[Piece, ...]:
        if isinstance(survey, InPieces):
            return survey.pieces
        return (Piece(self, self.volume, density, survey),)

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.pieces_of(self.density, self.survey)

    @property
    def piece(self) -> Piece | None:
        """The whole measure as one piece that has a grid, if it is one."""
        first, *others = self.pieces
        return first if first.has_grid and not others else None

    def reference_basis(self, degree: int) -> Basis:
        return self.basis

    @cached_property
    def _classical_basis(self) -> Basis | None:
        piece, density = self.piece, self.density
        mixed = piece and not piece.pure and density.terms is not None
        if mixed and isinstance(density, ExpressionDensity) and self.outline:
            with suppress(NotClassical):
                first, *others = decomposed(density.expression, self.outline, signed=False).pieces
                piece = None if others else first
        return piece.reference.basis if piece and piece.pure else None

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        if self._classical_basis or self.n > 1 or self.survey.obstacle:
            return self._classical_basis
        if not self.has_closed_moments and (self.spread(degree) or math.inf) <= MAX_SPREAD:
            return None  # the grid needs fewer digits of f than the moments do
        return line_basis(self, degree, centered)

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        pieces = self.pieces_of(density, survey)
        first, *rest = (own.means(degree, ctx).scaled(own.mass(ctx)) for own in pieces)
        return sum(rest, first)

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        if self.normalize and isinstance(self.survey, InPieces) and self.piece:
            means = self.piece.means(degree, ctx)  # exact, even where the mass is irrational
            return means.scaled(1 / means.values[0])
        return super().integrals(degree, ctx)

    def spread(self, degree: int) -> float | None:
        if self.survey.obstacle or not (piece := self.piece):
            return math.inf if self.survey.obstacle else None
        if not self.has_closed_moments:
            basis = piece.reference.basis
            grid = Grid.exact_for(basis, min(2 * degree + 2, 40 if self.n < 5 else 2))
        else:
            grid, _ = piece.grid(2 * degree, FLOATS)
            # In many dimensions and at a low degree, a product grid costs more than M itself.
            fair = min(self.variety.dimension(degree) ** 2, limits.NODES.value)
            if grid.size > max(20_000, fair):
                return None
        with np.errstate(all="ignore"):
            values = grid.sample(piece.factor, FLOATS)
            return float(values.max() / values.min()) if 0 < values.min() < math.inf else math.inf

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        piece = self.piece
        assert piece is not None
        grid, bound = piece.grid(2 * degree, ctx)
        limits.check_memory(8 * grid.size, ctx.bits)
        values, error = piece.values(grid, ctx), ctx.number(bound)
        if self.normalize:
            scale = 1 / ctx.widened(values.dot(grid.weights(ctx)), error)
        else:
            scale = ctx.from_ball(accurate_number(piece.mass, ctx.bits))
        return Sampled(grid, values * scale, error * scale)
