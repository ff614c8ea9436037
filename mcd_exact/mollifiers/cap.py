"""The local mollifier on the sphere: the uniform probability on a cap."""

from fractions import Fraction

import numpy as np

from mcd_exact.arithmetic import Arithmetic, Array, FloatArray, Number, accurate_number
from mcd_exact.basics.aliases import NumberLike, Vector
from mcd_exact.basics.limits import FLOAT_BITS
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.base import Mollifier
from mcd_exact.mollifiers.resolution import chosen, read_epsilon, rounded
from mcd_exact.mollifiers.spherical import SphericalMollifier
from mcd_exact.polynomials.closed_moments import cap_area, cap_integrals, cap_multipliers


class Cap(SphericalMollifier):
    """The mollifier that is constant on a cap of the sphere around the point.

    It fits spheres and their products.

    Parameters
    ----------
    epsilon : number or "auto", default "auto"
        The distance from the point to the rim of the cap, along a straight line.

    Raises
    ------
    InputError
        If `epsilon` is not positive.

    Examples
    --------
    This cap has 1/64 of the sphere's area, so the mollifier is 64 on it:

    >>> from mcd_exact import Kernel, Sphere
    >>> Kernel(Sphere(3), 0, Cap("1/4")).norm_squared(engine="exact").exact
    64
    """

    kind = "cap"
    has_epsilon = True
    has_jump = True

    def __init__(self, epsilon: NumberLike = "auto") -> None:
        self.epsilon = read_epsilon(epsilon)

    def arguments(self) -> dict[str, object]:
        return {"epsilon": self.epsilon}

    @property
    def automatic(self) -> bool:
        return self.epsilon == "auto"

    def scale(self, n: int) -> float:
        return float(chosen(self.epsilon))

    def at_scale(self, scale: float) -> Mollifier:
        return Cap(rounded(scale))

    @property
    def least_cosine(self) -> Fraction:
        # Between unit vectors, |y - z|^2 = 2 - 2 <y, z>.
        return max(1 - chosen(self.epsilon) ** 2 / 2, Fraction(-1))

    def multipliers(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        return cap_multipliers(n, self.least_cosine, degree, ctx)

    def cosine_moments(self, n: int, degree: int, ctx: Arithmetic) -> Array:
        # On the sphere in R^n, t has a density proportional to (1 - t^2)^((n - 3) / 2).
        integrals = cap_integrals(self.least_cosine, Fraction(n - 3, 2), degree, ctx)
        means: Array = integrals / integrals[0]
        return means

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        return 1 / cap_area(variety.n, self.least_cosine, ctx)

    def heights(self, n: int, angles: FloatArray) -> FloatArray:
        area = accurate_number(lambda ctx: cap_area(n, self.least_cosine, ctx), FLOAT_BITS)
        return np.full(angles.shape, 1 / float(area))
