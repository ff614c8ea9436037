"""What the local mollifiers on R^n share: fitting, and the meeting with a support."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from mcd_exact.arithmetic import FLOATS, Arithmetic, FloatArray
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.decimals import number_text, rational_text
from mcd_exact.geometry.reaches import Axes, Parallelepiped, Reach
from mcd_exact.geometry.shapes import Cuboid, Polytope, Shape
from mcd_exact.geometry.slicing import FLOAT_RANGE, require_resolved
from mcd_exact.geometry.supports import ProductSupport, Shapes, Support
from mcd_exact.geometry.varieties import ProductVariety, UnitSphere, Variety
from mcd_exact.mollifiers.base import ByQuadrature, Mollification, Mollifier, Vanishing, Whole
from mcd_exact.mollifiers.resolution import rounded
from mcd_exact.mollifiers.widths import (
    OpenWidth,
    Width,
    axes_of,
    dimension_of,
    longest_semi_axis,
    rescaled,
)
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.weights import Rule

# The nodes on each axis, beyond those that the polynomials need, for the profile and the curved
# edges. These are heuristics, which fall with the dimension n because the cost is their nth power.
_EXTRA_NODES_BY_DIMENSION = {2: 12, 3: 8}
_EXTRA_NODES_OTHERWISE = 3
_LONGEST_FRACTION = 16  # in characters, that is printed as one


class EuclideanMollifier(Mollifier):
    """A mollifier on R^n that is one standard density of u, carried to y = z + A u.

    The matrix A comes from `epsilon`, as `widths` says. A subclass describes the standard density
    by `standard_moments`, `reach`, `heights` and `closed_form`. From those, this class works out
    its moments at z, and how it meets a measure's support.
    """

    is_translated = True
    has_epsilon = True
    epsilon: OpenWidth | None  # None for a cube that is given by its half-width

    @abstractmethod
    def standard_moments(self, n: int, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of u."""

    @abstractmethod
    def reach(self, point: Vector) -> Reach:
        """The support of phi_z."""

    @abstractmethod
    def heights(self, u: FloatArray) -> FloatArray:
        """The standard density, in float64, at each column of u, all within its support."""

    @abstractmethod
    def closed_form(self, point: Vector, shapes: Sequence[Shape]) -> Mollification | None:
        """l over the shapes whose edges phi_z straddles. None if that needs a quadrature."""

    def identity(self) -> str:
        """One width is a fraction here, however long, since checkpoints hold this text."""
        return super().__repr__()

    def __repr__(self) -> str:
        """A width whose fraction is too long to read, as those of `auto` are, is a decimal."""
        if not isinstance(self.epsilon, Fraction):
            return self.identity()
        fraction = rational_text(self.epsilon)
        shown = number_text(self.epsilon) if len(fraction) > _LONGEST_FRACTION else fraction
        return self.identity().replace(repr(fraction), repr(shown))

    @property
    def automatic(self) -> bool:
        return self.epsilon == "auto"

    @property
    def width(self) -> Width:
        """What gives A. "auto" is replaced by numbers before anything is computed."""
        assert not (self.epsilon is None or isinstance(self.epsilon, str))
        return self.epsilon

    def axes(self, n: int) -> Axes:
        return _axes(self.width, n)

    def scale(self, n: int) -> float:
        return longest_semi_axis(self.width)

    def at_scale(self, scale: float) -> Mollifier:
        is_open = self.epsilon == "auto"
        return self._with_epsilon(rounded(scale) if is_open else rescaled(self.width, scale))

    def with_width(self, width: Width) -> Mollifier:
        return self._with_epsilon(width) if self.epsilon == "auto" else self

    def _with_epsilon(self, epsilon: Width) -> Mollifier:
        return self.replaced(epsilon=epsilon)

    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        n = variety.n
        axes = self.axes(n)
        if axes.upright:
            return Frame(point, (axes,)).push(self.standard_moments(n, degree, ctx), ctx)
        centered = _centered_moments(self, n, degree, ctx)
        shift = Frame(point, Frame.identity(n).blocks)
        return shift.push(Functional(n, degree, centered.values.copy()), ctx)

    def fitted(self, variety: Variety, degree: int) -> Mollifier:
        if isinstance(variety, UnitSphere):
            raise self.misfit(variety, "use zonal, cap or point in its place")
        if isinstance(variety, ProductVariety) and variety.rules:
            raise self.misfit(
                variety, 'use kind = "product", with `factors` (in Python, ProductMollifier)'
            )
        if variety.rules:
            raise self.misfit(variety, "use point, or in Python a CustomMollifier")
        dimension = None if self.epsilon == "auto" else dimension_of(self.width)
        if dimension not in (None, variety.n):
            remedy = f"give one number, a list of {variety.n}, or a square matrix of that order"
            raise self.misfit(variety, f"its width is for R^{dimension}, so {remedy}")
        return self

    def fits(self, variety: Variety, point: Vector, support: Support) -> bool:
        if not (isinstance(support, Shapes) and len(support.parts) == 1):
            return support.contains_point(point) and super().fits(variety, point, support)
        reach = self.reach(point)
        return reach.lies_within(support.parts[0].within(reach.hull))

    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        reach = self.reach(point)
        shapes = [shape.within(reach.hull) for shape in _shapes_of(support)]
        if any(map(reach.lies_within, shapes)):
            return Whole(self, variety, point)
        tiles = (tile for shape in shapes for tile in shape.tiles_near(reach.hull))
        straddled = tuple(filter(reach.meets, tiles))
        if not straddled:
            return Vanishing(variety.n)
        if len(straddled) > 1 and _is_tiled(reach.hull, straddled):
            return Whole(self, variety, point)
        closed_form = self.closed_form(point, straddled)
        if closed_form is not None:
            return closed_form
        return ByQuadrature(point, partial(_sliced_rule, self, point, straddled))


_axes = lru_cache(maxsize=64)(axes_of)  # an `Axes` keeps what is derived from it


@lru_cache(maxsize=8)
def _centered_moments(
    mollifier: EuclideanMollifier, n: int, degree: int, ctx: Arithmetic
) -> Functional:
    """The moments for z = 0. An oblique map costs far more than a shift, so the points share it."""
    stretch = Frame((Fraction(0),) * n, (mollifier.axes(n),))
    return stretch.push(mollifier.standard_moments(n, degree, ctx), ctx)


def _shapes_of(support: Support) -> tuple[Shape, ...]:
    """The shapes of a support in R^n. A product there has only boxes as factors, and is one box."""
    if isinstance(support, ProductSupport):
        boxes = [factor.bounds for factor in support.factors if isinstance(factor, Shapes)]
        return (Cuboid(tuple(side for sides in boxes for side in sides)),)
    assert isinstance(support, Shapes)
    return support.parts


def _is_tiled(hull: Parallelepiped, shapes: Sequence[Shape]) -> bool:
    """Whether the polytopes among `shapes` cover the hull. They do not overlap, so volumes tell."""
    polytopes = [shape for shape in shapes if isinstance(shape, Polytope)]
    pieces = (piece for polytope in polytopes for piece in hull.pieces(polytope))
    covered_volume = sum((piece.volume for piece in pieces), Fraction(0))
    return bool(covered_volume == hull.volume)


@lru_cache(maxsize=8)
def _sliced_rule(
    mollifier: EuclideanMollifier,
    point: Vector,
    shapes: tuple[Shape, ...],
    degree: int,
    effort: int,
) -> Rule:
    """A float64 rule for phi_z over the parts of its support in `shapes`, measured from z."""
    n = len(point)
    extra_nodes = _EXTRA_NODES_BY_DIMENSION.get(n, _EXTRA_NODES_OTHERWISE) * 2**effort
    order = degree // 2 + 2 + extra_nodes
    limits.NODES.check(2**n * order**n, "the number of nodes for a straddling mollifier")
    reach = mollifier.reach(point)
    hull = reach.hull
    require_resolved(1 / FLOAT_RANGE < hull.volume < FLOAT_RANGE)
    rules = [reach.rule(shape, order) for shape in shapes]

    # Rounding may lose a sliver at the rim, but not a shape that comes near z. The core is the
    # image of a cube whose corners are at most half of the way to the rim.
    core = Parallelepiped(point, hull.axes, hull.half_side / (2 * n))
    for shape, (_, volumes) in zip(shapes, rules):
        require_resolved(bool(volumes.any()) or not core.meets(shape))

    u, volumes = map(np.hstack, zip(*rules))
    return reach.axes.applied(u, FLOATS), volumes * mollifier.heights(u)
