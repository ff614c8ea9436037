"""The table of the weights on a line whose moments have a closed form.

A family is a function h, and holds the weights y^(s - 1) h(y / scale). The moment of order k of
such a weight is scale^(s + k) M(s + k), where M is Mellin's transform of h:

    M(s) = the integral of t^(s - 1) h(t), over (0, inf) or (0, 1).

To add a family, write a `Family` and list it in `ON_A_HALF_LINE` or `ON_AN_INTERVAL`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

from flint import acb, arb, arb_poly

from mcd_exact.arithmetic import Arithmetic, Balls, PrecisionTooLow
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import power
from mcd_exact.measures.classical_weights.constants import HALF, ONE, PI, Constant
from mcd_exact.measures.classical_weights.forms import (
    MINUS_LOG,
    MINUS_ONE,
    Form,
    Y,
    decay_rate,
    tidy,
)

Gamma = Callable[[Fraction], Constant]  # Euler's function
Strip = tuple[Fraction | float, Fraction | float]  # a float is infinite

_HIGHEST_OCCUPATION_POWER = 64  # a heuristic cap on the work: each power adds a zeta function


@dataclass(frozen=True)
class Family(ABC):
    """The function h, and the scale."""

    scale: Constant = field(default=ONE, kw_only=True)

    @classmethod
    @abstractmethod
    def of(cls, form: Form) -> Self | None:
        """The member for which `form` is h(y / scale), if there is one.

        The form has the coefficient 1, and no power of y.
        """

    @property
    def strip(self) -> Strip:
        """M(s) is finite just for the s strictly between these."""
        return Fraction(0), math.inf

    @abstractmethod
    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        """M(s)."""


@dataclass(frozen=True)
class _Transcendental:
    """The positive number formula(s, ctx), which only balls can hold."""

    formula: Callable[[Fraction, Balls], arb]
    s: Fraction

    def __call__(self, ctx: Arithmetic) -> arb:
        if not isinstance(ctx, Balls):
            raise not_exact("its moments are values of a transcendental function")
        return self.formula(self.s, ctx)


def _transcendental(formula: Callable[[Fraction, Balls], arb], s: Fraction) -> Constant:
    return Constant.of(("constant", _Transcendental(formula, s)))


def _ball(constant: Constant, ctx: Balls) -> arb:
    ball = constant(ctx)
    assert isinstance(ball, arb)
    return ball


def _only_binomial(form: Form) -> tuple[Form, Fraction] | None:
    """(u, q), if the form is (1 + u)^q for a multiple u of a power of y."""
    if len(form.binomials) != 1 or form != Form(binomials=form.binomials):
        return None
    ((u, q),) = form.binomials
    return (u, q) if u.is_power else None


@dataclass(frozen=True)
class StretchedExponential(Family):
    """exp(-t^p): Weibull's, Maxwell's and Freud's weights, and for p < 0 the inverse Gamma."""

    p: Fraction

    @classmethod
    def of(cls, form: Form) -> Self | None:
        if len(form.exponent) != 1 or form != Form(exponent=form.exponent):
            return None
        (exponent,) = form.exponent
        if not (exponent.is_power and exponent.is_negative):
            return None
        rate = exponent.coefficient * MINUS_ONE
        return cls(exponent.power, scale=rate ** (-1 / exponent.power))

    @property
    def strip(self) -> Strip:
        return (Fraction(0), math.inf) if self.p > 0 else (-math.inf, Fraction(0))

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        return gamma(s / self.p) * Constant(1 / abs(self.p))


@dataclass(frozen=True)
class Lognormal(Family):
    """exp(-a log(t)^2 - b log(t)), the weight of Stieltjes and Wigert."""

    a: Constant
    b: Constant

    @classmethod
    def of(cls, form: Form) -> Self | None:
        coefficients = {part.function: part.coefficient for part in form.exponent}
        minus_a = coefficients.pop(MINUS_LOG**2, None)
        b = coefficients.pop(MINUS_LOG, Constant(Fraction(0)))
        if minus_a is None or coefficients or form != Form(exponent=form.exponent):
            return None
        return cls(minus_a * MINUS_ONE, b) if minus_a.rational < 0 else None

    @property
    def strip(self) -> Strip:
        return -math.inf, math.inf

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        return (PI * self.a**-1) ** HALF * _transcendental(self._peak, s)

    def _peak(self, s: Fraction, ctx: Balls) -> arb:
        """The largest value of t^s h(t)."""
        slope = ctx.number(s) - _ball(self.b, ctx)
        return (slope * slope / (4 * _ball(self.a, ctx))).exp()


@dataclass(frozen=True)
class PowerTail(Family):
    """(1 + t^p)^-q: Student's, Cauchy's, Pareto's, Fisher's and Burr's weights."""

    p: Fraction
    q: Fraction

    @classmethod
    def of(cls, form: Form) -> Self | None:
        binomial = _only_binomial(form)
        if binomial is None:
            return None
        u, exponent = binomial  # on a half-line, the coefficient of u is positive
        return cls(u.power, -exponent, scale=u.coefficient ** (-1 / u.power))

    @property
    def strip(self) -> Strip:
        return Fraction(0), self.p * self.q

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        return _beta(s / self.p, self.q - s / self.p, gamma) * Constant(1 / self.p)


@dataclass(frozen=True)
class Occupation(Family):
    """exp(-a t) / (1 - z exp(-t))^m, for z <= 1: Einstein's weight at z = 1, and Fermi's at -1."""

    a: Constant
    z: Constant
    m: int

    @classmethod
    def of(cls, form: Form) -> Self | None:
        outer_rate = decay_rate(form)
        if outer_rate is None or form.log_power or len(form.binomials) != 1:
            return None
        ((u, exponent),) = form.binomials
        rate = decay_rate(u)
        if rate is None or exponent.denominator > 1:
            return None
        if not 0 < -exponent <= _HIGHEST_OCCUPATION_POWER:
            return None
        a = tidy(outer_rate * rate**-1)
        return cls(a, u.coefficient * MINUS_ONE, int(-exponent), scale=rate**-1)

    @property
    def strip(self) -> Strip:
        return Fraction(self.m if self.z == ONE else 0), math.inf

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        return gamma(s) * _transcendental(self._series, s)

    def _series(self, s: Fraction, ctx: Balls) -> arb:
        """The sum over n of binomial(n + m - 1, m - 1) z^n (n + a)^-s, continued in z and s.

        The binomial is a polynomial in n + a, so the sum combines values of Lerch's function.
        """
        a = _ball(self.a, ctx)
        factors = (arb_poly([(i - a) / i, arb(1) / i]) for i in range(1, self.m))
        binomial = math.prod(factors, start=arb_poly([1]))
        terms = (
            coefficient * self._lerch(s - j, ctx) for j, coefficient in enumerate(binomial.coeffs())
        )
        return sum(terms, arb(0))

    def _lerch(self, s: Fraction, ctx: Balls) -> arb:
        """The sum over n >= 0 of z^n (n + a)^-s. For a whole a, a polylogarithm is much quicker."""
        z = _ball(self.z, ctx)
        order = ctx.number(s)
        is_zeta = self.z in (ONE, MINUS_ONE)
        if not (is_zeta or z < 1):
            raise PrecisionTooLow
        a = self.a.rational
        if is_zeta or self.a.powers or a.denominator > 1 or a > _HIGHEST_OCCUPATION_POWER:
            return acb(z).lerch_phi(acb(order), acb(_ball(self.a, ctx))).real
        first_terms = sum((power(z, n) / arb(n) ** order for n in range(1, int(a))), arb(0))
        return (acb(z).polylog(acb(order)).real - first_terms) / power(z, int(a))


@dataclass(frozen=True)
class LogPower(Family):
    """(-log t)^q on (0, 1)."""

    q: Fraction

    @classmethod
    def of(cls, form: Form) -> Self | None:
        q = form.log_power
        return cls(q) if form == Form(log_power=q) and q > -1 else None

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        return gamma(self.q + 1) * Constant(s) ** -(self.q + 1)


@dataclass(frozen=True)
class LogJacobi(Family):
    """-log(t) (1 - t)^q on (0, 1)."""

    q: Fraction

    @classmethod
    def of(cls, form: Form) -> Self | None:
        binomial = _only_binomial(form * MINUS_LOG**-1)
        if binomial is None:
            return None
        u, q = binomial
        return cls(q) if u == Form(MINUS_ONE) * Y and q > -1 else None

    def mellin(self, s: Fraction, gamma: Gamma) -> Constant:
        """Minus the derivative in s of Euler's Beta function."""
        return _beta(s, self.q + 1, gamma) * _transcendental(self._digammas, s)

    def _digammas(self, s: Fraction, ctx: Balls) -> arb:
        return ctx.number(s + self.q + 1).digamma() - ctx.number(s).digamma()


def _beta(a: Fraction, b: Fraction, gamma: Gamma) -> Constant:
    return gamma(a) * gamma(b) * gamma(a + b) ** -1


ON_A_HALF_LINE: tuple[type[Family], ...] = (StretchedExponential, Lognormal, PowerTail, Occupation)
ON_AN_INTERVAL: tuple[type[Family], ...] = (LogPower, LogJacobi)
