"""What measures from data share: a named variety, an optional ridge, and no known support."""

import math
import operator
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, balls
from mcd_exact.arithmetic.balls import midpoints, to_fraction
from mcd_exact.basics.decimals import log10
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import is_sympy, text_of
from mcd_exact.basics.numbers import flag, items, rational
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures.base import Measure
from mcd_exact.measures.capabilities import Defect
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import sphere_stages


class DataMeasure(Measure):
    definite = False

    def _set_options(self, sphere: Any, ideal: Any, ridge: Any) -> None:
        self.sphere, self.ridge = flag(sphere, "sphere"), rational(ridge, "ridge")
        listed = (
            []
            if ideal is None
            else [ideal]
            if isinstance(ideal, str) or is_sympy(ideal)
            else items(ideal, "ideal")
        )
        self.ideal = tuple(map(text_of, listed))
        if self.sphere and self.ideal:
            raise InputError("both sphere and ideal are given: keep one")
        if self.ridge < 0:
            raise InputError(f"ridge is {quoted(ridge)}: give 0 or more")

    def _options(self) -> dict[str, Any]:
        options = {"sphere": self.sphere, "ideal": self.ideal, "ridge": self.ridge}
        return {key: value or None for key, value in options.items()}

    def moment_matrix(self, degree: int, ctx: Arithmetic) -> Array:
        matrix = super().moment_matrix(degree, ctx)
        matrix[np.diag_indices_from(matrix)] += ctx.number(self.ridge)
        return matrix

    def midpoint(self) -> Measure:
        return self

    def reference_basis(self, degree: int) -> Basis:
        """Harmonics on spheres. Elsewhere a box around the data, sheared to follow it in R^n."""
        variety = self.variety
        if not variety.rules and degree:
            return self._box(degree, self._shear())
        bounds = self.extent(degree)

        def on(factor: Variety, block: slice) -> Basis:
            if isinstance(factor, UnitSphere):
                return Basis(sphere_stages(factor.n), Frame.identity(factor.n))
            return replace(Basis.on_box(bounds[block]), leading=tuple(factor.rules))

        return reduce(operator.mul, (on(*block) for block in variety.blocks))

    def _shear(self) -> Linear:
        """About the unit triangular L for which the coordinates of L^-1 x are uncorrelated."""
        n, rows = self.n, np.eye(self.n, dtype=int).astype(object) * Fraction(1)
        with balls(1024) as ctx:
            schur = midpoints(self.moments(2, ctx).gram(monomials.exponents(n, 1)))
            for j in range(n):  # the first pivot is the mass
                if not schur[j, j] > 0:
                    break
                ratios = schur[:, j] / schur[j, j]
                schur = schur - np.outer(ratios, schur[j])
                for i in range(j + 1, n + 1) if j else ():
                    rows[i - 1, j - 1] = Fraction(f"{float(ratios[i]):.11e}")
        return Linear(tuple(map(tuple, rows)))

    def _box(self, degree: int, shear: Linear) -> Basis:
        box = Basis.on_box(self.extent(degree, Frame((Fraction(0),) * self.n, (shear,))))
        matrix, (scale,) = np.array(shear.rows), box.frame.blocks
        assert isinstance(scale, Linear)
        rows = tuple(map(tuple, matrix @ np.array(scale.rows)))
        return Basis(box.stages, Frame(tuple(matrix @ box.frame.origin), (Linear(rows),)))

    def extent(self, degree: int, frame: Frame | None = None) -> list[tuple[Fraction, Fraction]]:
        """For each coordinate, the interval with the same mean and moment of order 2 * degree."""
        if degree == 0:
            return [(Fraction(-1), Fraction(1))] * self.n
        order, bounds = 2 * degree, []
        with balls(512 + 64 * degree) as ctx:
            moments = (frame or Frame.identity(self.n)).pull(self.moments(order, ctx), ctx)
            for i in range(self.n):
                line = moments.marginal([i]).scaled(1 / moments.values[0])
                mean = line.values[1].mid()
                spread = line.mapped([[1]], [-mean]).values[order].mid() * (order + 1)
                width = to_fraction(spread.root(order).mid()) if spread > 0 else Fraction(1)
                unit = Fraction(10) ** (math.floor(log10(width)) - 1)
                center, half = round(to_fraction(mean) / unit), round(width / unit)
                bounds.append(((center - half) * unit, (center + half) * unit))
        return bounds

    def why_singular(self, polynomial: str, defect: Defect, least: str, ridge: str) -> str:
        if defect in ("negative", "null"):
            integral = (
                "a negative integral"
                if defect == "negative"
                else "integral 0, yet other multiples do not"
            )
            return (
                f"it is indefinite{f', with a least eigenvalue of about {least}' * bool(least)}, "
                f"so these are not the moments of a measure (the square of {polynomial} has "
                f"{integral}). Set `ridge = {ridge}`, which works; give more accurate moments"
            )
        if self.uncertain:
            return (
                "within the uncertainty it may be singular, so the data supports no digits "
                f"(the square of {polynomial} may have integral 0). Set `ridge = {ridge}`, which "
                f"works; give more accurate moments"
            )
        how = "vanishes" if defect == "singular" else "vanishes, to hundreds of digits,"
        return (
            f"it is singular, because the polynomial {polynomial} {how} on the data. "
            "Name the data's variety with `ideal`, set any positive `ridge`"
        )
