"""A density on the unit sphere, or on a cap of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import DensityLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.frozen import checked_table
from mcd_exact.basics.numbers import is_integer, rational, vector, whole_number
from mcd_exact.basics.usage import called_as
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

# The interior of a cap is found in floats. Both of these are heuristics, in radians.
_ANGLE_ALLOWANCE = 1e-9  # taken off its angle, against rounding
_LEAST_ANGLE = 1e-6  # the cosine of a smaller angle has too few digits to tell it from 1


class Sphere(ShapedMeasure):
    r"""A density on the unit sphere, relative to the uniform probability there.

    With the default density the mass is therefore 1, and not the sphere's area. Any nonzero point
    stands for its direction.

    Parameters
    ----------
    n : int
        The number of coordinates: 2 for the circle, and 3 for the usual sphere.
    cap : dict, optional
        It cuts the support down to the points whose angle from its `"axis"` has a cosine of at
        least its `"min_cosine"`.
    von_mises_fisher : sequence of dict, optional
        In place of `density`, a mixture of peaks. Each is a probability density proportional to
        $e^{\kappa \langle m, x \rangle}$, with the keys `"mean"` for the direction $m$, `"kappa"`
        and perhaps `"weight"`. The weights are equal by default, and are scaled to sum to 1.
    density, normalize : optional
        The density, and whether to scale the mass to 1, as for `Box`.

    Raises
    ------
    InputError
        If `n` is below 2, if both `density` and `von_mises_fisher` are given, or if the cap or the
        density is refused.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass, and a hemisphere has half of the mass:

    >>> from mcd_exact import Kernel
    >>> north = Sphere(3, cap={"axis": (0, 0, 1), "min_cosine": 0})
    >>> Kernel(north, 0)((0, 0, 1), engine="exact").exact
    2

    The paper's test density, which is the example `"f3"`, has a peak on each axis:

    >>> axes = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    >>> f3 = Sphere(3, von_mises_fisher=[{"mean": axis, "kappa": 3} for axis in axes])
    """

    domain = "sphere"

    @called_as('Sphere(3, density="1 + x3"), which is the sphere in R^3')
    def __init__(
        self,
        n: int,
        *,
        cap: Mapping[str, object] | None = None,
        von_mises_fisher: Sequence[Mapping[str, object]] | Mapping[str, object] | None = None,
        density: DensityLike = 1,
        normalize: bool = False,
    ) -> None:
        n = whole_number(n, "the sphere's ambient dimension n", 2, limits.DIMENSION)
        self.variety = UnitSphere(n)
        self.shape = CapShape.whole(n) if cap is None else _read_cap(cap, n)
        self.support = self.shape
        self.basis = self._uniform_basis()
        if von_mises_fisher is not None:
            if not (is_integer(density) and density == 1):
                raise InputError("both density and von_mises_fisher are given: keep one")
            density = VonMisesFisher.read(von_mises_fisher, n)
        self._set_density(density, normalize)

    @property
    def _is_whole(self) -> bool:
        return self.shape.cosine == -1

    def _uniform_basis(self) -> Basis:
        """Spherical harmonics. On a cap, its axis is made the last, and that stage is the cap's."""
        stages = sphere_stages(self.n)
        frame = Frame.identity(self.n)
        if self._is_whole:
            return Basis(stages, frame)
        cap_stage = CapStage(0, self.n - 1, True, self.shape.cosine)
        return Basis((*stages[:-1], cap_stage), Frame(frame.origin, (Reflection(self.shape.axis),)))

    def arguments(self) -> dict[str, object]:
        cap = None if self._is_whole else {"axis": self.shape.axis, "min_cosine": self.shape.cosine}
        peaks = None
        if isinstance(self.density, VonMisesFisher):
            peaks = [asdict(part) for part in self.density.parts]
        return {"n": self.n, "cap": cap, "von_mises_fisher": peaks, **self._density_arguments()}

    def volume(self, ctx: Arithmetic) -> Number:
        return ctx.number(1) if self._is_whole else cap_area(self.n, self.shape.cosine, ctx)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        if self._is_whole:
            return radial_moments(self.n, ctx.full(degree + 1, 1), degree, ctx)
        multipliers = cap_multipliers(self.n, self.shape.cosine, degree, ctx)
        return zonal_moments(direction(self.shape.axis, ctx), multipliers, ctx)

    @property
    def has_closed_moments(self) -> bool:
        if self._is_whole and isinstance(self.density, VonMisesFisher):
            return True
        return super().has_closed_moments

    def integrate(
        self, density: Density, survey: Survey, degree: int, ctx: Arithmetic
    ) -> Functional:
        closed_form = density.sphere_moments(degree, ctx) if self._is_whole else None
        if closed_form is not None:
            return closed_form
        return super().integrate(density, survey, degree, ctx)

    def interior(self, margin: Fraction) -> list["Sphere"]:
        if self._is_whole:
            return [Sphere(self.n)]
        margin_angle = 2 * math.asin(min(float(margin) / 2, 1))  # the margin is a chord
        angle = math.acos(self.shape.cosine) - margin_angle - _ANGLE_ALLOWANCE
        if angle <= _LEAST_ANGLE:
            return []
        return [Sphere(self.n, cap={"axis": self.shape.axis, "min_cosine": math.cos(angle)})]


def _read_cap(cap: object, n: int) -> CapShape:
    table = checked_table(cap, "cap", ["axis", "min_cosine"])
    axis = vector(table["axis"], "axis", n)
    cosine = rational(table["min_cosine"], "min_cosine")
    if not any(axis):
        raise InputError("the cap's axis is 0, which has no direction: give a unit vector")
    if not -1 <= cosine < 1:
        raise InputError(
            f"min_cosine is {quoted(table['min_cosine'])}: give a number that is -1 or more, and "
            "less than 1"
        )
    return CapShape(axis, cosine)
