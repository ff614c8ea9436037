"""What a mollifier offers the engines, and the functional l that it makes at a point.

A mollifier has a probability density phi_z for each point z. Its functional at z sends a polynomial
p to l(p), the integral of p phi_z over a region: the whole variety, or the measure's support. The
kernel is then l^T M^-1 l.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from flint import arb

from mcd_exact.arithmetic import Arithmetic, Array, Number, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.frozen import Frozen
from mcd_exact.geometry.reaches import Axes
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.mollifiers.widths import Width
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, weighted_sum
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import Rule

_SUMMATION_GUARD_BITS = 16  # a heuristic allowance for what a sum over many nodes loses


class Mollification:
    """The functional l: integration against a mollifier at one point, over the region."""

    vanishes = False  # the mollifier misses the region
    estimated = False  # its moments come from a quadrature whose error is not bounded

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        """The values of l on all the monomials up to `degree`."""
        raise NotImplementedError

    def in_basis(self, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
        """The values of l on the polynomials of `basis` up to `degree`."""
        basis.check_apply(degree, ctx)
        return basis.apply(self.moments(degree, ctx), ctx)


@dataclass(frozen=True)
class Whole(Mollification):
    """l where the region holds all of the mollifier's support."""

    mollifier: "Mollifier"
    variety: Variety
    point: Vector

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.mollifier.moments(self.variety, self.point, degree, ctx)

    def in_basis(self, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
        multipliers = self.mollifier.diagonal(self.variety, basis, degree, ctx)
        if multipliers is None:
            return super().in_basis(basis, degree, ctx)
        coordinates = self.variety.locate(self.point, ctx)
        offset = [
            ctx.pack([coordinate - ctx.number(origin)])
            for coordinate, origin in zip(coordinates, basis.frame.origin)
        ]
        at_point: Array = basis.values(basis.frame.to_standard(offset, ctx), degree, ctx)[:, 0]
        return at_point * multipliers


@dataclass(frozen=True)
class Vanishing(Mollification):
    """l = 0, in n variables: the mollifier's support misses the region."""

    n: int
    vanishes = True

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(self.n, degree, ctx.full(monomials.count(self.n, degree), 0))


@dataclass(frozen=True)
class Clipped(Mollification):
    """l over a part of the mollifier's support, with moments from `compute(degree, ctx)`."""

    compute: Callable[[int, Arithmetic], Functional]
    estimated: bool = False

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.compute(degree, ctx)


@dataclass(frozen=True)
class ByQuadrature(Mollification):
    """l over a part of the mollifier's support that has no moments in closed form.

    `rule(degree, effort)` gives float64 nodes, measured from `origin`, and weights that include
    phi_z. Its error is not bounded. The engines estimate it by comparing two efforts.
    """

    origin: Vector
    rule: Callable[[int, int], Rule]
    estimated = True

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        if ctx.exact:
            raise not_exact("the mollifier straddles the edge of the support")
        offsets, weights = self.rule(degree, ctx.effort)
        with balls(ctx.bits + _SUMMATION_GUARD_BITS) as wide:
            offset_balls = wide.pack(map(arb, offsets.flat)).reshape(offsets.shape)
            nodes = offset_balls + wide.array(self.origin)[:, None]
            sums = weighted_sum(nodes, wide.pack(map(arb, weights)), degree, wide)
        return Functional(sums.n, degree, ctx.from_balls(sums.values))


class Mollifier(Frozen):
    r"""The base of all mollifiers. A mollifier puts a probability density around each point.

    Write $\phi_x$ for the density around $x$. The kernel at $x$ is made from the averages of
    polynomials under $\phi_x$, so its width sets the resolution. A width may be `"auto"`: a
    heuristic then chooses it, as :doc:`/docs/mollifiers` describes. Mollifiers are immutable, and
    compare by content. One that does not fit the measure's space is refused by `Kernel`.

    Notes
    -----
    `CustomMollifier` is the quick way to a mollifier of your own. A new class within the package
    sets `kind`, its name in problem files, and provides:

    - `arguments`, its constructor's arguments, for printing, comparing and pickling;
    - `fitted`, which fills in defaults and refuses a variety that it does not fit;
    - `moments`, the integrals of the monomials against $\phi_x$;
    - `clipped`, the functional over a measure's support alone;
    - `norm_squared`, for the paper's density estimate. One that has no norm overrides `has_norm`;
    - `peak`, for the mixed estimate, and `squared`, for the error decomposition. Their defaults are
      right only if $\phi_x$ is constant on its support.

    `automatic`, `scale` and `at_scale` let its resolution be chosen by "auto". That choice needs
    `rule` or `diagonal`, which also make it faster, and the error decomposition needs `rule`.
    `RadialMollifier` and `SphericalMollifier` derive most of this from a profile in one variable.
    Problem files know every class that `mcd_exact.mollifiers` exports.

    Examples
    --------
    >>> from mcd_exact import Bump
    >>> isinstance(Bump("0.1"), Mollifier), Bump("0.1") == Bump("1/10")
    (True, True)
    """

    kind: ClassVar[str]
    homogeneous: ClassVar[bool] = True  # the norm is the same at every point
    is_point_evaluation: ClassVar[bool] = False  # l(p) is p(z)
    is_translated: ClassVar[bool] = False  # phi_z is one density on R^n, moved to z
    preserves_polynomials: ClassVar[bool] = True  # l(p) is a polynomial in z, of no higher degree
    has_epsilon: ClassVar[bool] = False  # its resolution is a length, which `at_scale` sets
    has_jump: ClassVar[bool] = False  # phi_z is discontinuous at the rim of its support

    def tag(self) -> dict[str, str]:
        return {"kind": self.kind}

    @abstractmethod
    def fitted(self, variety: Variety, degree: int) -> "Mollifier":
        """This mollifier with its defaults filled in. Refuses a variety that it does not fit."""

    def misfit(self, variety: Variety, remedy: str) -> InputError:
        """The error with which `fitted` refuses a variety."""
        return InputError(f"the {self.kind} mollifier does not fit {variety}: {remedy}")

    @property
    def automatic(self) -> bool:
        """Whether its resolution is still to be chosen."""
        return False

    def scale(self, n: int) -> float:
        """Its resolution in R^n as a length: epsilon, or the longest semi-axis of an ellipsoid."""
        return 0.0

    def reach_radius(self, n: int) -> float:
        """How far from z its support goes, if that is local. Otherwise 0."""
        return self.scale(n)

    def at_scale(self, scale: float) -> "Mollifier":
        """The mollifier of this kind whose `scale` is about this."""
        return self

    def axes(self, n: int) -> Axes:
        """For a mollifier that is translated, the matrix that stretches it in R^n."""
        raise NotImplementedError

    def with_width(self, width: Width) -> "Mollifier":
        """This mollifier with `width`, if it is translated and its width is still to be chosen."""
        return self

    def factors_on(self, variety: Variety) -> list[tuple["Mollifier", slice]]:
        """Those of which it is the product, each with the coordinates that it acts on."""
        return [(self, slice(0, variety.n))]

    def with_factors(self, factors: Sequence["Mollifier"]) -> "Mollifier":
        """The mollifier that has these in the place of its `factors_on`."""
        (only,) = factors
        return only

    def with_power(self, power: int) -> "Mollifier":
        """This mollifier with `power`, if it has a power that is still to be chosen."""
        return self

    @abstractmethod
    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of phi_z up to `degree`, over the whole variety, for z = `point`."""

    @property
    def has_norm(self) -> bool:
        """Whether `norm_squared` can be called."""
        return True

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        """The squared L2 norm of phi_z over the whole variety."""
        raise NotImplementedError

    @property
    def has_peak(self) -> bool:
        """Whether `peak` can be called."""
        return self.has_norm

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        """phi_z(z). For a mollifier that is constant on its support, that is the squared norm."""
        return self.norm_squared(variety, point, ctx)

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array | None:
        """Numbers m_j with l(b_j) = m_j b_j(z) at every z, if the basis b_j has such numbers.

        For a factor of a product, `start` is the first of the coordinates that it acts on.
        """
        return None

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule | None:
        """Nodes and weights that integrate polynomials up to `degree` against phi_z exactly.

        They are for z at the origin, or at the last unit vector on a sphere. `variety.move` carries
        them to any other z. None if the mollifier has no such rule.
        """
        return None

    def squared(self) -> "Mollifier":
        """The mollifier proportional to phi^2. That is itself, if it is constant on its support."""
        return self

    @abstractmethod
    def clipped(self, variety: Variety, point: Vector, support: Support) -> Mollification:
        """The functional l over a measure's support alone."""

    def fits(self, variety: Variety, point: Vector, support: Support) -> bool:
        """Whether phi_z lies within the support."""
        return isinstance(self.clipped(variety, point, support), Whole)

    def functional(
        self, variety: Variety, point: Vector, support: Support | None = None
    ) -> Mollification:
        """l at the point: over `support` if that is given, and otherwise over the whole variety."""
        if support is None:
            return Whole(self, variety, point)
        return self.clipped(variety, point, support)


@lru_cache(maxsize=16)
def standard_rule(
    mollifier: Mollifier, variety: Variety, degree: int, ctx: Arithmetic
) -> Rule | None:
    """The mollifier's `rule`, if it has one within the limit on nodes."""
    dimension = variety.n - len(variety.rules)
    nodes_per_axis = degree // 2 + 2  # one more than a Gauss rule of this degree has
    if nodes_per_axis**dimension > limits.NODES.value:
        return None
    return mollifier.rule(variety, degree, ctx)
