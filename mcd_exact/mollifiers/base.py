"""What a mollifier offers the engines, and the functional l that it makes at a point."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, Literal

from flint import arb

from mcd_exact.arithmetic import Arithmetic, Array, Number, balls
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import Vector
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.frozen import Frozen
from mcd_exact.basics.numbers import positive
from mcd_exact.geometry.supports import Support
from mcd_exact.geometry.varieties import Variety
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.functional import Functional, weighted_sum
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.weights import Rule

Resolution = Fraction | Literal["auto"]


class Mollification:
    """The functional l: integration against a mollifier at one point, over the region A."""

    vanishes = False  # the mollifier misses the region
    estimated = False  # its moments come from a quadrature whose error is not bounded

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        raise NotImplementedError

    def in_basis(self, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
        basis.check_apply(degree, ctx)
        return basis.apply(self.moments(degree, ctx), ctx)


@dataclass(frozen=True)
class Whole(Mollification):
    """Over all of the mollifier's support."""

    mollifier: "Mollifier"
    variety: Variety
    point: Vector

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.mollifier.moments(self.variety, self.point, degree, ctx)

    def in_basis(self, basis: Basis, degree: int, ctx: Arithmetic) -> Array:
        multipliers = self.mollifier.diagonal(self.variety, basis, degree, ctx)
        if multipliers is None:
            return super().in_basis(basis, degree, ctx)
        x = self.variety.locate(self.point, ctx)
        offset = [ctx.pack([t - ctx.number(c)]) for t, c in zip(x, basis.frame.origin)]
        vector: Array = basis.values(basis.frame.inward(offset, ctx), degree, ctx)[:, 0]
        return vector * multipliers


@dataclass(frozen=True)
class Vanishing(Mollification):
    n: int
    vanishes = True

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return Functional(self.n, degree, ctx.full(monomials.count(self.n, degree), 0))


@dataclass(frozen=True)
class Clipped(Mollification):
    """Over part of the mollifier's support, with moments from `compute(degree, ctx)`."""

    compute: Callable[[int, Arithmetic], Functional]
    estimated: bool = False

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        return self.compute(degree, ctx)


@dataclass(frozen=True)
class ByQuadrature(Mollification):
    """Over part of the support, by the float64 `rule(degree, effort)` with nodes from `origin`."""

    origin: Vector
    rule: Callable[[int, int], Rule]
    estimated = True

    def moments(self, degree: int, ctx: Arithmetic) -> Functional:
        if ctx.exact:
            raise not_exact("the mollifier straddles the edge of the support")
        nodes, weights = self.rule(degree, ctx.effort)
        with balls(ctx.bits + 16) as wide:
            x = (
                wide.pack(map(arb, nodes.flat)).reshape(nodes.shape)
                + wide.array(self.origin)[:, None]
            )
            sums = weighted_sum(x, wide.pack(map(arb, weights)), degree, wide)
        return Functional(sums.n, degree, ctx.from_balls(sums.values))


class Mollifier(Frozen):
    """A family of probability densities phi_z on a variety, one for each point z."""

    kind: ClassVar[str]
    homogeneous: ClassVar[bool] = True  # the norm is the same at every point

    def tag(self) -> dict[str, str]:
        return {"kind": self.kind}

    @abstractmethod
    def fitted(self, variety: Variety, degree: int) -> "Mollifier":
        """This mollifier with its defaults filled in. Refuses a variety that it does not fit."""

    @property
    def automatic(self) -> bool:
        """Whether its resolution is still to be chosen."""
        return False

    def scale(self, n: int) -> float:
        """Its resolution as a length: epsilon, for a mollifier with local support."""
        return 0.0

    def reach_radius(self, n: int) -> float:
        """How far from z its support goes, if that is local."""
        return self.scale(n)

    def at_scale(self, scale: float) -> "Mollifier":
        """The mollifier of this kind whose `scale` is about this."""
        return self

    def with_power(self, power: int) -> "Mollifier":
        """With this power, if it has one that is still to be chosen."""
        return self

    @abstractmethod
    def moments(self, variety: Variety, point: Vector, degree: int, ctx: Arithmetic) -> Functional:
        """The moments of phi_z, over the whole variety."""

    @property
    def has_norm(self) -> bool:
        return True

    def norm_squared(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        """The squared L2 norm of phi_z over the whole variety."""
        raise NotImplementedError

    @property
    def has_peak(self) -> bool:
        return self.has_norm

    def peak(self, variety: Variety, point: Vector, ctx: Arithmetic) -> Number:
        """phi_z(z). For a mollifier that is constant on its support, that is the squared norm."""
        return self.norm_squared(variety, point, ctx)

    def diagonal(
        self, variety: Variety, basis: Basis, degree: int, ctx: Arithmetic, start: int = 0
    ) -> Array | None:
        """The m_j with l_z(b_j) = m_j b_j(z), if the basis has them. It acts from `start` on."""
        return None

    def rule(self, variety: Variety, degree: int, ctx: Arithmetic) -> Rule | None:
        """A rule for phi, exact for this degree, with standard nodes for `variety.move`."""
        return None

    def squared(self) -> "Mollifier":
        """The mollifier proportional to phi^2."""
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
        return (
            Whole(self, variety, point)
            if support is None
            else self.clipped(variety, point, support)
        )

    def misfit(self, variety: Variety, remedy: str) -> InputError:
        return InputError(f"the {self.kind} mollifier does not fit {variety}: {remedy}")


@lru_cache(maxsize=16)
def standard_rule(
    mollifier: Mollifier, variety: Variety, degree: int, ctx: Arithmetic
) -> Rule | None:
    """The mollifier's rule, if it has one within the limit on nodes."""
    if (degree // 2 + 2) ** (variety.n - len(variety.rules)) > limits.NODES.value:
        return None
    return mollifier.rule(variety, degree, ctx)


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "auto"


def resolution(epsilon: Any) -> Resolution:
    return "auto" if is_auto(epsilon) else positive(epsilon, "epsilon")


def rounded(scale: float) -> Fraction:
    """Three significant digits, so that a choice can be typed in again."""
    return Fraction(f"{scale:.2e}")
