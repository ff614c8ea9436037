"""A normal form for a density on a line, in which its family can be read off.

The variable y is the distance from one end of a side. It runs over (0, inf), or on a bounded side
is scaled to run over (0, 1). Every step is an identity on that range, and every sign that a step
needs is proved. So two spellings may get different forms, but a form is never wrong.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from mcd_exact.basics.decimals import height
from mcd_exact.basics.expressions import Tree, number, product_tree, sum_tree, variables_in
from mcd_exact.measures.classical_weights.constants import HALF, ONE, PI, Constant
from mcd_exact.measures.classical_weights.terms import NotClassical
from mcd_exact.measures.densities.constants import sign_of

MINUS_ONE = Constant(Fraction(-1))

# Heuristic caps on the work.
_MOST_PRODUCTS = 1024  # of forms, in multiplying out two sums
_LONGEST_RATIONAL = 10_000  # digits; a longer power of a rational is not worked out

_NO_FORM = "it is in no family whose moments have a closed form"


@dataclass(frozen=True)
class Form:
    """coefficient * y^power * (-log y)^log_power * exp(sum of `exponent`) * the binomials.

    A binomial (u, q) is (1 + u)^q, where 1 + u is proved positive. The coefficient is not 0, and
    has the sign of its rational part.
    """

    coefficient: Constant = ONE
    power: Fraction = Fraction(0)
    log_power: Fraction = Fraction(0)
    exponent: tuple["Form", ...] = ()
    binomials: tuple[tuple["Form", Fraction], ...] = ()

    @property
    def function(self) -> "Form":
        """The form without its coefficient."""
        return replace(self, coefficient=ONE)

    @property
    def is_negative(self) -> bool:
        """Whether its coefficient is."""
        return self.coefficient.rational < 0

    @property
    def is_power(self) -> bool:
        """Whether it is a multiple of a power of y, which may be y^0."""
        return self.function == Form(power=self.power)

    def __mul__(self, other: "Form") -> "Form":
        binomials = dict(self.binomials)
        for u, q in other.binomials:
            binomials[u] = binomials.get(u, 0) + q
        return Form(
            tidy(self.coefficient * other.coefficient),
            self.power + other.power,
            self.log_power + other.log_power,
            tuple(gathered(self.exponent + other.exponent)),
            tuple((u, q) for u, q in binomials.items() if q),
        )

    def __pow__(self, q: Fraction | int) -> "Form":
        """The form must be positive, unless q is whole."""
        if not q:
            return Form()
        return Form(
            tidy(self.coefficient**q),
            self.power * q,
            self.log_power * q,
            tuple(part * Form(Constant(Fraction(q))) for part in self.exponent),
            tuple((u, inner * q) for u, inner in self.binomials),
        )


Y = Form(power=Fraction(1))
MINUS_LOG = Form(log_power=Fraction(1))


def tidy(constant: Constant) -> Constant:
    """The same number, with whole powers of rationals worked out and the others in a set order."""
    rational = constant.rational
    powers = []
    for base, exponent in constant.powers:
        if base[0] == "number" and exponent.denominator == 1 and _is_short(base[1], exponent):
            rational *= base[1] ** int(exponent)
        else:
            powers.append((base, exponent))
    return Constant(rational, tuple(sorted(powers, key=_place)))


def _place(power: tuple[Tree, Fraction]) -> tuple[str, Fraction]:
    base, exponent = power
    return base[0], base[1] if base[0] == "number" else exponent


def _is_short(base: Fraction, exponent: Fraction) -> bool:
    return height(base) * abs(exponent) <= _LONGEST_RATIONAL


def _tree_of(constant: Constant) -> Tree:
    return ("constant", constant) if constant.powers else number(constant.rational)


def _signed(constant: Tree) -> list[Form]:
    """A constant as one form, or as none if it is 0."""
    sign = sign_of(constant, "a constant in the density")
    size = constant if sign > 0 else product_tree(number(-1), constant)
    return [Form(Constant(Fraction(sign)) * Constant.of(size))] if sign else []


def _collected(forms: Iterable[Form]) -> list[Form]:
    """The same sum, with those forms added up that differ by a rational factor."""
    totals: dict[Form, Fraction] = {}
    for form in forms:
        unit = replace(form, coefficient=replace(form.coefficient, rational=Fraction(1)))
        totals[unit] = totals.get(unit, 0) + form.coefficient.rational
    return [
        replace(unit, coefficient=replace(unit.coefficient, rational=total))
        for unit, total in totals.items()
        if total
    ]


def gathered(forms: Iterable[Form]) -> list[Form]:
    """The same sum, with one form for each function, by ascending powers."""
    coefficients: dict[Form, list[Constant]] = {}
    for form in _collected(forms):
        coefficients.setdefault(form.function, []).append(form.coefficient)
    total = []
    for function, (first, *others) in coefficients.items():
        sums = _signed(sum_tree(*map(_tree_of, (first, *others)))) if others else [Form(first)]
        total += [replace(function, coefficient=constant.coefficient) for constant in sums]
    return sorted(total, key=lambda form: (form.power, form.log_power))


def _multiplied(first: list[Form], second: list[Form]) -> list[Form]:
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise NotClassical(_NO_FORM)
    return _collected(a * b for a, b in itertools.product(first, second))


def _exponential(argument: list[Form]) -> Form:
    product = Form()
    for part in gathered(argument):
        if part.function == Form():
            product *= Form(Constant.of(("exp", _tree_of(part.coefficient))))
        elif part.function == MINUS_LOG and not part.coefficient.powers:
            product *= Form(power=-part.coefficient.rational)
        else:
            product *= Form(exponent=(part,))
    return product


def _logarithm_of_constant(positive: Constant) -> list[Form]:
    """A form for each factor, written so that log(2) and log(1/2) cancel."""
    logarithm = []
    for base, exponent in ((number(positive.rational), Fraction(1)), *positive.powers):
        if base[0] == "number" and base[1] < 1:
            base, exponent = number(1 / base[1]), -exponent
        logarithm += [part * Form(Constant(exponent)) for part in _signed(("log", base))]
    return logarithm


@dataclass(frozen=True)
class Reader:
    """Puts trees in x into forms in y, where x = end + step * y. Raises `NotClassical` if it can't.

    On [1, inf), (x - 1) / (exp(x - 1) - 1) becomes y exp(-y) (1 - exp(-y))^-1.
    """

    end: Fraction
    step: Fraction
    bounded: bool  # y is below 1, so that -log y is positive

    def summands(self, tree: Tree) -> list[Form]:
        """The tree as a sum, with its products and its positive whole powers multiplied out."""
        if tree[0] == "number":
            return _collected([Form(Constant(tree[1]))])
        if tree[0] == "x":
            return _collected([Form(Constant(self.end)), Form(Constant(self.step)) * Y])
        if tree[0] == "sum":
            return _collected(form for operand in tree[1:] for form in self.summands(operand))
        if tree[0] == "product":
            return reduce(_multiplied, map(self.summands, tree[1:]))
        if tree[0] == "power" and tree[2] >= 0:
            return reduce(_multiplied, [self.summands(tree[1])] * tree[2], [Form()])
        if tree[0] == "log":
            return self._logarithm(self._positive(tree[1]))
        return [self._single(tree)]

    def _single(self, tree: Tree) -> Form:
        """The tree as one form."""
        if tree[0] == "pi":
            return Form(PI)
        if tree[0] == "product":
            return reduce(Form.__mul__, map(self._single, tree[1:]))
        if tree[0] == "power":
            return self._single(tree[1]) ** tree[2]
        if tree[0] == "sqrt":
            return self._positive(tree[1]) ** HALF
        if tree[0] == "real power":
            _, base, exponent = tree
            if exponent[0] == "number":
                return self._positive(base) ** exponent[1]
            return _exponential(self.summands(product_tree(("log", base), exponent)))
        if tree[0] == "exp":
            return _exponential(self.summands(tree[1]))
        if tree[0] == "abs":
            operand = self._of_one_sign(tree[1])
            return operand * Form(MINUS_ONE) if operand.is_negative else operand
        if tree[0] in ("number", "x", "sum", "log"):
            return self._factorised(gathered(self.summands(tree)))
        if variables_in(tree):
            raise NotClassical(_NO_FORM)
        return self._factorised(_signed(tree))

    def _of_one_sign(self, tree: Tree) -> Form:
        form = self._single(tree)
        if form.log_power and not self.bounded:
            raise NotClassical(_NO_FORM)
        return form

    def _positive(self, tree: Tree) -> Form:
        form = self._of_one_sign(tree)
        if form.is_negative:
            raise NotClassical("it takes a root or a logarithm of a negative number")
        return form

    def _logarithm(self, positive: Form) -> list[Form]:
        if positive.log_power or positive.binomials:
            raise NotClassical(_NO_FORM)
        of_power = Form(Constant(-positive.power), log_power=Fraction(1))
        of_coefficient = _logarithm_of_constant(positive.coefficient)
        return _collected([*of_coefficient, of_power, *positive.exponent])

    def _factorised(self, summands: list[Form]) -> Form:
        """A sum of one form, or of two as a * (1 + u)."""
        if len(summands) == 1:
            return summands[0]
        if len(summands) == 2:
            for a, b in itertools.permutations(summands):
                u = b * a**-1
                if self._is_binomial(u):
                    return a * Form(binomials=((u, Fraction(1)),))
        raise NotClassical(_NO_FORM)

    def _is_binomial(self, u: Form) -> bool:
        """Whether u is c y^p or c exp(-r y), with p or r above 0, and 1 + u is proved positive."""
        is_rising_power = u.is_power and u.power > 0
        decays = decay_rate(u) is not None and u.function == Form(exponent=u.exponent)
        if not u.is_negative:
            return is_rising_power or decays
        is_below_its_coefficient = decays or (is_rising_power and self.bounded)
        if not is_below_its_coefficient:
            return False
        return not any(gap.is_negative for gap in gathered([Form(), Form(u.coefficient)]))


def decay_rate(form: Form) -> Constant | None:
    """r, if the form's exponential is exp(-r y) with r > 0."""
    if len(form.exponent) != 1:
        return None
    (exponent,) = form.exponent
    is_decay = exponent.function == Y and exponent.is_negative
    return exponent.coefficient * MINUS_ONE if is_decay else None
