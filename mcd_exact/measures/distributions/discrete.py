"""SciPy's distributions on the integers.

The classical ones are given by two rates, up(k) and down(k). Their monic orthogonal polynomials,
those of Charlier, Krawtchouk, Meixner and Hahn, have the recurrence coefficients

    a_k = up(k) + down(k),    b_k = up(k - 1) down(k).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array
from mcd_exact.basics.errors import InputError, SingularError
from mcd_exact.basics.pickling import stored_as
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures.classical_weights.sides import Side, is_finite
from mcd_exact.measures.data import DataMeasure
from mcd_exact.measures.densities.base import Survey
from mcd_exact.measures.tabulated.frozen import FrozenDensity
from mcd_exact.measures.tabulated.rule import last_effort
from mcd_exact.measures.tabulated.sums import Summation
from mcd_exact.polynomials.functional import Functional
from mcd_exact.polynomials.orthogonal.basis import Basis
from mcd_exact.polynomials.orthogonal.frames import Frame
from mcd_exact.polynomials.orthogonal.stages import LineStage
from mcd_exact.polynomials.orthogonal.weights import Weight

_ZERO = Fraction(0)
_ONE = Fraction(1)


@dataclass(frozen=True)
class Rates:
    """A law on `start` + k, for the whole numbers k from `first` to `last`."""

    up: Callable[[int], Fraction]
    down: Callable[[int], Fraction]
    last: Fraction | float
    first: Fraction = _ZERO
    start: Fraction = _ZERO


def _poisson(mu: Fraction) -> Rates:
    return Rates(lambda k: mu, Fraction, math.inf if mu else _ZERO)


def _binomial(n: Fraction, p: Fraction) -> Rates:
    first = n if p == 1 else _ZERO
    return Rates(lambda k: p * (n - k), lambda k: (1 - p) * k, n if p else _ZERO, first)


def _negative_binomial(n: Fraction, p: Fraction, start: Fraction = _ZERO) -> Rates:
    last = math.inf if p < 1 else _ZERO
    return Rates(lambda k: (k + n) * (1 - p) / p, lambda k: k / p, last, start=start)


def _hahn(n: Fraction, a: Fraction, b: Fraction, start: Fraction = _ZERO) -> Rates:
    """The Beta-binomial law. Negative whole a and b give the hypergeometric law."""

    def up(k: int) -> Fraction:
        numerator = (k + a) * (n - k)
        if not numerator:  # the denominator may vanish with it, at the last point
            return _ZERO
        ratio = (k + a + b - 1) / (2 * k + a + b - 1) if k else 1  # at k = 0 it may be 0 / 0
        return ratio * numerator / (2 * k + a + b)

    def down(k: int) -> Fraction:
        if not k:
            return _ZERO
        return k * (k + a + b + n - 1) * (k + b - 1) / ((2 * k + a + b - 2) * (2 * k + a + b - 1))

    first = max(n + b, _ZERO) if b <= 0 else _ZERO
    return Rates(up, down, min(n, -a) if a <= 0 else n, first, start)


# Each entry takes the shape parameters in SciPy's order.
DISCRETE: dict[str, Callable[..., Rates]] = {
    "poisson": _poisson,
    "binom": _binomial,
    "bernoulli": lambda p: _binomial(_ONE, p),
    "nbinom": _negative_binomial,
    "geom": lambda p: _negative_binomial(_ONE, p, start=_ONE),
    "betabinom": _hahn,
    "randint": lambda low, high: _hahn(high - low - 1, _ONE, _ONE, start=low),
    "hypergeom": lambda total, marked, drawn: _hahn(drawn, -marked, marked - total),
    "nhypergeom": lambda total, marked, r: _hahn(marked, r, total - marked - r + 1),
}


@dataclass(frozen=True)
class _ClassicalLaw(Weight):
    """A law of the table, moved by `shift`."""

    name: str
    shapes: tuple[Fraction | float, ...]
    shift: Fraction

    @property
    def rates(self) -> Rates:
        return DISCRETE[self.name](*self.shapes)

    @property
    def side(self) -> Side:
        """Its first and its last point."""
        rates = self.rates
        start = rates.start + self.shift
        return start + rates.first, start + rates.last if is_finite(rates.last) else math.inf

    @property
    def point_count(self) -> float:
        rates = self.rates
        return int(rates.last - rates.first) + 1 if is_finite(rates.last) else math.inf

    def recurrence(self, count: int, ctx: Arithmetic) -> tuple[Array, Array]:
        """`count` must not exceed the number of points."""
        assert count <= self.point_count
        rates = self.rates
        up = list(map(rates.up, range(count)))
        down = list(map(rates.down, range(count)))
        a = [rates.start + self.shift + birth + death for birth, death in zip(up, down)]
        b = [_ONE, *(birth * death for birth, death in zip(up, down[1:]))]
        return ctx.array(a), ctx.array(b)

    def moments(self, degree: int, ctx: Arithmetic) -> Array:
        """Each is the coefficient of p_0 in x^j, by x p_k = p_(k+1) + a_k p_k + b_k p_(k-1).

        A coefficient of p_k takes k steps to reach p_0, so the higher ones are left out.
        """
        a, b = self.recurrence(int(min(degree // 2 + 1, self.point_count)), ctx)
        coefficients = ctx.full(len(a), 0)
        coefficients[0] = ctx.number(1)
        moments = [coefficients[0]]
        for _ in range(degree):
            following = coefficients * a
            following[1:] += coefficients[:-1]
            following[:-1] += coefficients[1:] * b[1:]
            coefficients = following
            moments.append(coefficients[0])
        return ctx.pack(moments)


@stored_as("Kernel.discrete")
class DiscreteLaw(DataMeasure):
    """A frozen distribution on the integers, moved by its `loc`.

    Outside the table, its moments are estimates.
    """

    domain = "distribution"

    def __init__(self, frozen: FrozenDensity) -> None:
        self.frozen = frozen
        self.variety = Variety(1)
        self.ridge = _ZERO
        side = frozen.side()  # which checks the parameters
        self._law: _ClassicalLaw | Summation
        if isinstance(frozen.family, str) and frozen.family in DISCRETE:
            if not all(map(is_finite, frozen.shapes)):
                raise InputError(f"a parameter of {frozen} is infinite: give finite ones")
            self._law = _ClassicalLaw(frozen.family, frozen.shapes, frozen.loc)
            side = self._law.side
        else:
            self._law = Summation(frozen)
            self.survey = Survey(
                obstacle=f"{frozen} is in no family whose moments have a closed form",
                tabulated=True,
                last_effort=last_effort(self._law.finest_level(0)),
                highest_moment=self._law.highest_moment,
            )
        self._side = side
        self.definite = self._law.point_count == math.inf

    def arguments(self) -> dict[str, object]:
        return {"frozen": self.frozen}

    @classmethod
    def from_stored(cls, **arguments: Any) -> "DiscreteLaw":
        if not isinstance(arguments["frozen"], FrozenDensity):
            raise TypeError("no sound pickle holds this")
        return cls(**arguments)

    def __repr__(self) -> str:
        return repr(self.frozen)

    def ends(self) -> Side:
        return self._side

    def integrals(self, degree: int, ctx: Arithmetic) -> Functional:
        moments = self._law.moments(degree, ctx)
        return Functional(1, degree, moments / moments[0])

    def orthonormal_basis(self, degree: int, centered: bool = False) -> Basis | None:
        """Float64, which asks for it `centered`, runs a recurrence to degree 2 at least."""
        law = self._law
        if not isinstance(law, _ClassicalLaw) or law.point_count <= max(degree, 2 * centered):
            return None
        (mean,), _ = law.recurrence(1, RATIONALS)
        origin = Fraction(int(mean.floor())) if centered else _ZERO
        moved = _ClassicalLaw(law.name, law.shapes, law.shift - origin)
        return Basis((LineStage(0, 0, moved),), Frame((origin,), Frame.identity(1).blocks))

    def check_degree(self, degree: int) -> None:
        self.require_moments(2 * degree)
        count = self._law.point_count
        if degree >= count:
            points = f"{count} that floats can weigh" if self.survey.tabulated else count
            raise SingularError(
                f"too few distinct points: degree {degree} needs {degree + 1}, and {self.frozen} "
                f"has {points}. Use degree {count - 1} or less, or no more nodes than points"
            )

    def useful_bits(self, degree: int) -> float:
        return math.inf
