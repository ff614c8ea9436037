"""Measures with a density on a known support."""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, Array, Number, accurate_number, accurately
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.bases.basis import Basis
from mcd_exact.bases.grid import Grid
from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.expressions import is_sympy, with_symbols
from mcd_exact.basics.numbers import flag
from mcd_exact.densities.base import CallableDensity, Density, ExpressionDensity, Survey, as_density
from mcd_exact.densities.ellipses import bounded_grid, typical_size
from mcd_exact.geometry.supports import Support
from mcd_exact.measures.base import Measure, line_basis
from mcd_exact.measures.capabilities import MAX_SPREAD, Sampled
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, degree_of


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
    def uniform_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of the uniform probability on the support."""

    def survey_of(self, density: Density) -> Survey:
        return density.survey(self.basis)

    def reference_basis(self, degree: int) -> Basis:
        return self.basis

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        terms = self.density.terms
        if terms is not None and degree_of(terms) == 0:
            return self.basis
        if self.n > 1 or self.survey.obstacle:
            return None
        if terms is None and (self.spread(degree) or math.inf) <= MAX_SPREAD:
            return None  # the grid needs fewer digits of f than the moments do
        return line_basis(self, degree, centered)

    def _grid(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> tuple[Grid, Fraction]:
        """A grid for f times polynomials of this degree, and its error where that is bounded."""
        if density.terms is not None:
            # Unequal counts keep the nodes off the diagonals, where a density may vanish.
            extra = None if survey.positive else range(0, 4 * len(self.basis.stages), 4)
            return Grid.exact_for(self.basis, degree + degree_of(density.terms), extra), Fraction(0)
        if survey.obstacle:
            return Grid.for_rough(self.basis, degree, ctx.effort, survey.cuts), Fraction(0)
        error = typical_size(density, self.basis) / 2**ctx.bits
        return bounded_grid(density, self.basis, degree, error), error

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        if density.terms is not None:
            highest = degree + degree_of(density.terms)
            limits.check_memory(4 * monomials.count(self.n, highest), max(ctx.bits, 64))
            terms = {by: ctx.number(c) for by, c in density.terms.items()}
            return self.uniform_moments(highest, ctx).times(terms, degree).scaled(self.volume(ctx))
        if ctx.exact:
            raise not_exact("its density is not a polynomial with rational coefficients")
        grid, error = self._grid(density, survey, degree, ctx)
        sums = grid.moments(grid.sample(density, ctx), degree, ctx)
        # Monomials in the standard coordinates are at most 1 in size.
        local = Functional(self.n, degree, ctx.widened(sums.values, ctx.number(error)))
        return self.basis.frame.push(local, ctx).scaled(self.volume(ctx))

    @property
    def has_closed_moments(self) -> bool:
        return self.density.terms is not None

    def spread(self, degree: int) -> float | None:
        if self.survey.obstacle:
            return math.inf
        if not self.has_closed_moments:
            grid = Grid.exact_for(self.basis, min(2 * degree + 2, 40 if self.n < 5 else 2))
        else:
            grid, _ = self._grid(self.density, self.survey, 2 * degree, FLOATS)
            # In many dimensions and at a low degree, a product grid costs more than M itself.
            fair = min(self.variety.dimension(degree) ** 2, limits.NODES.value)
            if grid.size > max(20_000, fair):
                return None
        with np.errstate(all="ignore"):
            values = grid.sample(self.density, FLOATS)
            return float(values.max() / values.min()) if 0 < values.min() < math.inf else math.inf

    def sampled(self, degree: int, ctx: Arithmetic) -> Sampled:
        grid, bound = self._grid(self.density, self.survey, 2 * degree, ctx)
        limits.check_memory(8 * grid.size, ctx.bits)
        values, error = self._values(grid, ctx), ctx.number(bound)
        if self.normalize:
            scale = 1 / ctx.widened(values.dot(grid.weights(ctx)), error)
        else:
            scale = ctx.from_ball(accurate_number(self.volume, ctx.bits))
        return Sampled(grid, values * scale, error * scale)

    def _values(self, grid: Grid, ctx: Arithmetic) -> Array:
        """f at the nodes. Where float64 would cancel, as far from the origin, Arb's are rounded."""
        if ctx.rigorous or isinstance(self.density, CallableDensity):
            return grid.sample(self.density, ctx)

        def rounded(own: Grid) -> Array:
            return accurately(partial(own.sample, self.density), 56).astype(float)

        probes = Grid.with_count(self.basis, 4 if self.n < 4 else 2)
        expected = rounded(probes)
        sound = np.allclose(
            probes.sample(self.density, ctx), expected, 1e-14, 1e-15 * expected.max()
        )
        return grid.sample(self.density, ctx) if sound else rounded(grid)
