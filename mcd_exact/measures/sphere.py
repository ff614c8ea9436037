"""A density on the unit sphere, or on a cap of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import (
    DensityLike,
)
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import keyed
from mcd_exact.basics.numbers import is_integer, rational, vector, whole
from mcd_exact.geometry.shapes import CapShape
from mcd_exact.geometry.varieties import UnitSphere
from mcd_exact.measures.densities.base import Density, Survey
from mcd_exact.measures.densities.von_mises_fisher import VonMisesFisher
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.closed_moments import (
    cap_area,
    cap_multipliers,
    radial_moments,
    zonal_moments,
)
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, Reflection, direction
from mcd_exact.polynomials.orthogonal.stages import CapStage, sphere_stages


class Sphere(ShapedMeasure):
    """A density times the rotation-invariant probability, on the unit sphere in R^n.

    `cap`, a table with `axis` and `min_cosine`, cuts the support down to a cap.
    `von_mises_fisher`, a list of tables with `mean`, `kappa` and `weight`, replaces `density`.

    >>> f3 = Sphere(3, von_mises_fisher=[
    ...     {"mean": mean, "kappa": 3} for mean in [(1, 0, 0), (0, 1, 0), (0, 0, 1)]])
    >>> Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": 0})
    Sphere(n=3, cap={'axis': [0, 0, 1], 'min_cosine': 0})
    """

    domain = "sphere"

    def __init__(
        self,
        n: int,
        *,
        cap: Mapping[str, Any] | None = None,
        von_mises_fisher: Sequence[Mapping[str, Any]] | Mapping[str, Any] | None = None,
        density: DensityLike = 1,
        normalize: bool = False,
    ) -> None:
        n = whole(n, "the sphere's ambient dimension n", 2, limits.DIMENSION)
        self.variety = UnitSphere(n)
        self.shape = CapShape.whole(n) if cap is None else _read_cap(cap, n)
        self.support = self.shape
        stages, frame = sphere_stages(n), Frame.identity(n)
        if not self._whole:
            stages = (*stages[:-1], CapStage(0, n - 1, True, self.shape.cosine))
            frame = Frame(frame.origin, (Reflection(self.shape.axis),))
        self.basis = Basis(stages, frame)
        if von_mises_fisher is not None:
            if not (is_integer(density) and density == 1):
                raise InputError("both density and von_mises_fisher are given: keep one")
            density = VonMisesFisher.read(von_mises_fisher, n)
        self._set_density(density, normalize)

    @property
    def _whole(self) -> bool:
        return self.shape.cosine == -1

    def arguments(self) -> dict[str, Any]:
        cap = None if self._whole else {"axis": self.shape.axis, "min_cosine": self.shape.cosine}
        parts = (
            list(map(asdict, self.density.parts))
            if isinstance(self.density, VonMisesFisher)
            else None
        )
        return {"n": self.n, "cap": cap, "von_mises_fisher": parts, **self._density_arguments()}

    def volume(self, ctx: Arithmetic) -> Number:
        return ctx.number(1) if self._whole else cap_area(self.n, self.shape.cosine, ctx)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        if self._whole:
            return radial_moments(self.n, ctx.full(degree + 1, 1), degree, ctx)
        multipliers = cap_multipliers(self.n, self.shape.cosine, degree, ctx)
        return zonal_moments(direction(self.shape.axis, ctx), multipliers, ctx)

    @property
    def has_closed_moments(self) -> bool:
        return super().has_closed_moments or (
            self._whole and isinstance(self.density, VonMisesFisher)
        )

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        closed_form = density.sphere_moments(degree, ctx) if self._whole else None
        return closed_form or super().integrate(density, survey, degree, ctx)

    def interior(self, margin: Fraction) -> list[ShapedMeasure]:
        if self._whole:
            return [Sphere(self.n)]
        angle = math.acos(self.shape.cosine) - 2 * math.asin(min(float(margin) / 2, 1)) - 1e-9
        cap = {"axis": self.shape.axis, "min_cosine": math.cos(angle)}
        return [Sphere(self.n, cap=cap)] if angle > 1e-6 else []


def _read_cap(cap: Any, n: int) -> CapShape:
    table = keyed(cap, "cap", ["axis", "min_cosine"])
    axis, cosine = vector(table["axis"], "axis", n), rational(table["min_cosine"], "min_cosine")
    if not any(axis):
        raise InputError("the cap's axis is 0, which has no direction: give a unit vector")
    if not -1 <= cosine < 1:
        raise InputError(f"min_cosine is {quoted(table['min_cosine'])}: give -1 <= it < 1")
    return CapShape(axis, Fraction(cosine))
