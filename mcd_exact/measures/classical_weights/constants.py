"""The masses of classical weights: products of powers, kept apart so that roots can cancel."""

import math
from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.arithmetic.operations import exactly
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import Tree, evaluate, number, power

HALF = Fraction(1, 2)

_LONGEST_RECURRENCE = 2000  # from here on Gamma(a) stays whole, since its rational part is huge
_IRRATIONAL = "it involves an irrational root"


@dataclass(frozen=True)
class Constant:
    """A rational times powers of positive constants. Calling it gives its value in an arithmetic.

    `powers` pairs each base with its exponent.
    """

    rational: Fraction = Fraction(1)
    powers: tuple[tuple[Tree, Fraction], ...] = ()

    @staticmethod
    def of(base: Tree, exponent: Fraction = Fraction(1)) -> "Constant":
        return Constant(Fraction(1), ((base, exponent),))

    def __mul__(self, other: "Constant") -> "Constant":
        exponents = dict(self.powers)
        for base, exponent in other.powers:
            exponents[base] = exponents.get(base, 0) + exponent
        powers = tuple(
            (base, exponent)
            for base, exponent in exponents.items()
            if exponent and base != number(1)
        )
        return Constant(self.rational * other.rational, powers)

    def __pow__(self, exponent: Fraction | int) -> "Constant":
        """The constant must be positive, unless the exponent is whole."""
        sign = -1 if self.rational < 0 and exponent % 2 else 1
        powers = ((number(abs(self.rational)), Fraction(1)), *self.powers)
        factors = (Constant.of(base, inner * exponent) for base, inner in powers)
        return math.prod(factors, start=Constant(Fraction(sign)))

    def __call__(self, ctx: Arithmetic) -> Number:
        value = ctx.number(self.rational)
        powers = self.powers
        if ctx.exact:
            of_rationals = [(base[1], exponent) for base, exponent in powers if base[0] == "number"]
            value *= ctx.number(_rational_product(of_rationals))
            powers = tuple((base, exponent) for base, exponent in powers if base[0] != "number")
        for tree, exponent in powers:
            base = evaluate(tree, (), ctx)
            if exponent.denominator == 1:
                value *= power(base, int(exponent))
            elif ctx.exact:
                raise not_exact(_IRRATIONAL)
            else:
                value *= ctx.function("exp", ctx.function("log", base) * ctx.number(exponent))
        return value


def _rational_product(powers: list[tuple[Fraction, Fraction]]) -> Fraction:
    """The product of these powers, which may be rational though none of them is.

    So they are put under one root, and that is taken last.
    """
    root = math.lcm(*(exponent.denominator for _, exponent in powers))
    factors = (_rational_power(base, exponent * root) for base, exponent in powers)
    return _rational_power(math.prod(factors, start=Fraction(1)), Fraction(1, root))


def _rational_power(base: Fraction, exponent: Fraction) -> Fraction:
    # `exactly` works on pairs of a rational and a power of pi.
    closed_form = exactly("pow", (base, 0), (exponent, 0))
    if closed_form is None:
        raise not_exact(_IRRATIONAL)
    return closed_form[0]


ONE = Constant()
PI = Constant.of(("pi",))


def gamma(a: Fraction) -> Constant:
    """Gamma(a), reduced by Gamma(z + 1) = z Gamma(z) to an argument in (0, 1]."""
    steps = math.ceil(a) - 1 if a < _LONGEST_RECURRENCE else 0
    reduced = a - steps
    closed_forms = {Fraction(1): ONE, HALF: PI**HALF}
    at_reduced = closed_forms.get(reduced, Constant.of(("gamma", number(reduced))))
    return Constant(math.prod((reduced + j for j in range(steps)), start=Fraction(1))) * at_reduced
