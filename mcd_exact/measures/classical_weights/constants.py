"""The masses of classical weights: products of powers, kept apart so that roots can cancel."""

import math
from dataclasses import dataclass
from fractions import Fraction

from mcd_exact.arithmetic import Arithmetic, Number
from mcd_exact.arithmetic.operations import exactly
from mcd_exact.arithmetic.rationals import not_exact
from mcd_exact.basics.expressions import Tree, evaluate, number, power

HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Constant:
    """A rational times powers of positive constants."""

    rational: Fraction = Fraction(1)
    powers: tuple[tuple[Tree, Fraction], ...] = ()

    @staticmethod
    def of(base: Tree, exponent: Fraction = Fraction(1)) -> "Constant":
        return Constant(Fraction(1), ((base, exponent),))

    def __mul__(self, other: "Constant") -> "Constant":
        powers = dict(self.powers)
        for base, exponent in other.powers:
            powers[base] = powers.get(base, 0) + exponent
        kept = ((base, e) for base, e in powers.items() if e and base != number(1))
        return Constant(self.rational * other.rational, tuple(kept))

    def __pow__(self, exponent: Fraction | int) -> "Constant":
        """The constant must be positive, unless the exponent is whole."""
        sign = -1 if self.rational < 0 and exponent % 2 else 1
        powers = ((number(abs(self.rational)), Fraction(1)), *self.powers)
        return math.prod(
            (Constant.of(base, e * exponent) for base, e in powers), start=Constant(Fraction(sign))
        )

    def __call__(self, ctx: Arithmetic) -> Number:
        value, powers = ctx.number(self.rational), self.powers
        if ctx.exact:
            value *= ctx.number(_rational([(b[1], e) for b, e in powers if b[0] == "number"]))
            powers = tuple((base, e) for base, e in powers if base[0] != "number")
        for base, exponent in powers:
            own = evaluate(base, (), ctx)
            if exponent.denominator == 1:
                value *= power(own, int(exponent))
            elif ctx.exact:
                raise not_exact("it involves an irrational root")
            else:
                value *= ctx.function("exp", ctx.function("log", own) * ctx.number(exponent))
        return value


def _rational(powers: list[tuple[Fraction, Fraction]]) -> Fraction:
    """A product of roots may be rational though none of them is."""
    root = math.lcm(*(exponent.denominator for _, exponent in powers))
    raised = [exactly("pow", (base, 0), (exponent * root, 0)) for base, exponent in powers]
    product = math.prod((own[0] for own in raised if own), start=Fraction(1))
    if not all(raised) or not (found := exactly("pow", (product, 0), (Fraction(1, root), 0))):
        raise not_exact("it involves an irrational root")
    return found[0]


ONE, PI = Constant(), Constant.of(("pi",))


def gamma(a: Fraction) -> Constant:
    """Gamma(a), reduced by its recurrence to an argument in (0, 1]."""
    steps = math.ceil(a) - 1 if a < 2000 else 0
    rest = a - steps
    known = {Fraction(1): Constant(), HALF: PI**HALF}.get(
        rest, Constant.of(("gamma", number(rest)))
    )
    return Constant(math.prod((rest + j for j in range(steps)), start=Fraction(1))) * known
