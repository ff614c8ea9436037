"""What measures from data share: a named variety, an optional ridge, and no known support."""

from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.bases.basis import Basis
from mcd_exact.bases.frames import Frame
from mcd_exact.bases.stages import sphere_stages
from mcd_exact.errors import InputError, quoted
from mcd_exact.measures.base import Defect, Measure
from mcd_exact.numbers import flag, items, rational
from mcd_exact.varieties import ProductVariety, UnitSphere, Variety


class DataMeasure(Measure):
    definite = False

    def _set_options(self, sphere: Any, ideal: Any, ridge: Any) -> None:
        self.sphere, self.ridge = flag(sphere, "sphere"), rational(ridge, "ridge")
        listed = (
            [] if ideal is None else [ideal] if isinstance(ideal, str) else items(ideal, "ideal")
        )
        self.ideal = tuple(map(str, listed))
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

    def orthonormal_basis(self, degree: int, centered: bool = False) -> None:
        """None: only the general route can diagnose a singular matrix."""

    def reference_basis(self, degree: int) -> Basis:
        """Harmonics on spheres. Elsewhere, a box as wide as the highest moments suggest."""
        bounds = self.extent(degree)

        def on(variety: Variety, block: slice) -> Basis:
            if isinstance(variety, UnitSphere):
                return Basis(sphere_stages(variety.n), Frame.identity(variety.n))
            box = Basis.on_box(bounds[block])
            return Basis(box.stages, box.frame, tuple(variety.rules))

        if not isinstance(self.variety, ProductVariety):
            return on(self.variety, slice(None))
        basis, *rest = (on(*block) for block in self.variety.blocks)
        for factor in rest:
            basis = basis * factor
        return basis

    def extent(self, degree: int) -> list[tuple[Fraction, Fraction]]:
        """For each coordinate, the interval with the same mean and moment of order 2 * degree."""
        order, bounds = 2 * degree, []
        with balls(512 + 64 * degree) as ctx:
            moments = self.moments(order, ctx)
            for i in range(self.n if degree else 0):
                line = moments.marginal([i]).scaled(1 / moments.values[0])
                mean = line.values[1].mid()
                spread = line.mapped([[1]], [-mean]).values[order].mid() * (order + 1)
                width = to_fraction(spread.root(order).mid()) if spread > 0 else Fraction(1)
                unit = Fraction(2) ** (
                    width.numerator.bit_length() - width.denominator.bit_length() - 8
                )
                center, half = round(to_fraction(mean) / unit), round(width / unit)
                bounds.append(((center - half) * unit, (center + half) * unit))
        return bounds or [(Fraction(-1), Fraction(1))] * self.n

    def why_singular(self, polynomial: str, defect: Defect) -> str:
        if defect in ("negative", "null"):
            integral = (
                "a negative integral"
                if defect == "negative"
                else "integral 0, yet other multiples do not"
            )
            return (
                "it is indefinite, so these are not the moments of a measure "
                f"(the square of {polynomial} has {integral}). Give correct moments, "
                "with more digits"
            )
        if self.uncertain:
            return (
                "within the uncertainty it may be singular, so the data supports no digits "
                f"(the square of {polynomial} may have integral 0). Give more accurate moments"
            )
        how = "vanishes" if defect == "singular" else "vanishes, to hundreds of digits,"
        return (
            f"it is singular, because the polynomial {polynomial} {how} on the data. "
            "Name the data's variety with `ideal`"
        )
