"""A density on a ball or a spherical shell."""

from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.basics.aliases import DensityLike, NumberLike, VectorLike
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.numbers import positive, rational, vector
from mcd_exact.basics.usage import called_as
from mcd_exact.geometry.shapes import Shell
from mcd_exact.geometry.supports import Shapes
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.shaped import ShapedMeasure
from mcd_exact.polynomials.closed_moments import radial_moments, unit_ball_volume
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame, Linear
from mcd_exact.polynomials.orthogonal.stages import RadialStage, shell_moments, sphere_stages


class Ball(ShapedMeasure):
    """A density on a ball, or on the shell between two spheres.

    Parameters
    ----------
    center : sequence of numbers
        The centre. The number of its coordinates is the dimension.
    radius : number
        The outer radius.
    inner_radius : number, default 0
        The radius of a hole around the centre.
    density, normalize : optional
        The density, and whether to scale the mass to 1, as for `Box`.

    Raises
    ------
    InputError
        Unless `0 <= inner_radius < radius`, or if the density is refused.

    Examples
    --------
    At degree 0 the kernel is 1 over the mass, which here is the area of a ring:

    >>> from mcd_exact import Kernel
    >>> ring = Ball([0, 0], 1, inner_radius="1/2")
    >>> Kernel(ring, 0)((0, 0), engine="exact").exact
    4/(3*pi)
    """

    domain = "ball"

    @called_as('Ball([0, 0], 1), or Ball([0, 0], 1, density="1 + x")')
    def __init__(
        self,
        center: VectorLike | NumberLike,
        radius: NumberLike,
        *,
        inner_radius: NumberLike = 0,
        density: DensityLike = 1,
        normalize: bool = False,
    ) -> None:
        exact_center = vector(center, "center")
        outer = positive(radius, "radius")
        inner = rational(inner_radius, "inner_radius")
        if not 0 <= inner < outer:
            raise InputError(
                f"inner_radius is {quoted(inner_radius)}: give a number that is 0 or more, and "
                "less than the radius"
            )
        n = len(exact_center)
        self.shape = Shell(exact_center, outer, inner)
        self.support = Shapes((self.shape,))
        self.variety = Variety(n)
        stages = (*sphere_stages(n, last=False), RadialStage(0, n, inner / outer))
        self.basis = Basis(stages, Frame(exact_center, (Linear.diagonal([outer] * n),)))
        self._set_density(density, normalize)

    def arguments(self) -> dict[str, object]:
        return {
            "center": self.shape.center,
            "radius": self.shape.radius,
            "inner_radius": self.shape.hole or None,
            **self._density_arguments(),
        }

    def volume(self, ctx: Arithmetic) -> Number:
        in_unit_balls = self.shape.radius**self.n - self.shape.hole**self.n
        return unit_ball_volume(self.n, ctx) * ctx.number(in_unit_balls)

    def reference_moments(self, degree: int, ctx: Arithmetic) -> Functional:
        relative_hole = self.shape.hole / self.shape.radius
        even_moments = shell_moments(self.n, relative_hole, 0, degree // 2, ctx)
        return self.basis.frame.push(radial_moments(self.n, even_moments, degree, ctx), ctx)

    def interior(self, margin: Fraction) -> list["Ball"]:
        outer = self.shape.radius - margin
        inner = self.shape.hole + margin if self.shape.hole else Fraction(0)
        return [Ball(self.shape.center, outer, inner_radius=inner)] if inner < outer else []
