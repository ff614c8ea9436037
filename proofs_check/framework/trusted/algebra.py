"""Identities, by exact arithmetic on quotients of polynomials.

Whatever is not a sum, product or integer power becomes a generator of the polynomials. Positive
powers, sines and cosines are written with exp, logarithms are split over factors, and 1 / Gamma is
shifted. Each of these steps keeps the value of a term wherever the term is defined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from proofs_check.framework.trusted.evaluation import rational
from proofs_check.framework.trusted.terms import (
    PI,
    UNDEFINED,
    Apply,
    Cases,
    Formula,
    Iterated,
    Named,
    Number,
    Term,
    Unknown,
    add,
    apply,
    at_most,
    less,
    multiply,
    number,
)

GENERATORS = 64  # different variables and function values in one identity
MOST_PRODUCTS = 10**6  # of two monomials, in one multiplication
MOST_MONOMIALS = 2000  # whose exponentials are compared with each other
HIGHEST_POWER = 200  # that is multiplied out
LARGEST_FACTORED = 64  # bits of an integer, and monomials or degree of a polynomial
GAMMA_SHIFT = 6  # each 1 / Gamma(z + c) with c below this is written with the same one above it
DEEPEST_NESTING = 3  # of roots within roots

_RING = fmpq_mpoly_ctx.get(("g", GENERATORS), "lex")
_SYMBOLS = _RING.gens()


class TooLarge(Exception):
    """The arithmetic would pass one of the limits above, or divide by 0."""


def _times(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    if len(first) * len(second) > MOST_PRODUCTS:
        raise TooLarge
    return first * second


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


class Quotient:
    """Two polynomials without a common factor. The value of `bottom` is never 0."""

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> None:
        if bottom is None:
            bottom = _RING.constant(1)
        if bottom.is_zero():
            raise TooLarge
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top / common, bottom / common

    @staticmethod
    def of(value: Fraction | int) -> Quotient:
        return Quotient(_RING.constant(rational(Fraction(value))))

    def __add__(self, other: Quotient) -> Quotient:
        top = _times(self.top, other.bottom) + _times(other.top, self.bottom)
        return Quotient(top, _times(self.bottom, other.bottom))

    def __neg__(self) -> Quotient:
        return Quotient(-self.top, self.bottom)

    def __sub__(self, other: Quotient) -> Quotient:
        return self + -other

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient(_times(self.top, other.top), _times(self.bottom, other.bottom))

    def __truediv__(self, other: Quotient) -> Quotient:
        return self * Quotient(other.bottom, other.top)

    def __pow__(self, count: int) -> Quotient:
        if abs(count) > HIGHEST_POWER:
            raise TooLarge
        raised = math.prod([self] * abs(count), start=Quotient.of(1))
        return raised if count >= 0 else Quotient.of(1) / raised

    @property
    def key(self) -> str:
        return f"({self.top})/({self.bottom})"

    @property
    def constant(self) -> Fraction | None:
        if self.top.is_zero():
            return Fraction(0)
        is_constant = self.top.is_constant() and self.bottom.is_constant()
        return _fraction(self.top.leading_coefficient()) if is_constant else None


def monomials(polynomial: fmpq_mpoly) -> list[tuple[Fraction, dict[int, int]]]:
    """Each one's coefficient, and the power of each generator in it."""
    return [
        (_fraction(coefficient), {i: int(count) for i, count in enumerate(counts) if count})
        for counts, coefficient in polynomial.terms()
    ]


@dataclass(frozen=True)
class Generator:
    term: Term | None  # its value, unless that may be complex
    exponent: Quotient | None = None  # if it is the exp of this
    modulus: fmpq_mpoly | None = None  # if it is the log of the absolute value of this


class Algebra:
    """`is_known` is asked for signs. All that it affirms is kept in `assumed`."""

    def __init__(self, is_known: Callable[[Formula], bool] = lambda formula: False) -> None:
        self.assumed: list[Formula] = []
        self.generators: list[Generator] = []
        self._is_known = is_known
        self._positions: dict[Hashable, int] = {}
        self._quotients: dict[Term, Quotient] = {}
        self._i = self._generator("i", Generator(None))

    def vanishes(self, term: Term) -> bool:
        """Whether the term is 0 wherever it is defined. False means only that this is not seen."""
        try:
            return self._is_zero(self.quotient(term).top, DEEPEST_NESTING)
        except TooLarge:
            return False

    def constant(self, term: Term) -> Fraction | None:
        """The rational number that it equals wherever it is defined, if that is plain."""
        try:
            return self.quotient(term).constant
        except TooLarge:
            return None

    def key(self, term: Term) -> Hashable:
        """Terms with the same key are equal wherever both are defined."""
        try:
            return self.quotient(term).key
        except TooLarge:
            return term

    def quotient(self, term: Term) -> Quotient:
        if term not in self._quotients:
            self._quotients[term] = self._converted(term)
        return self._quotients[term]

    def _converted(self, term: Term) -> Quotient:
        match term:
            case Number(value):
                return Quotient.of(value)
            case Named(_, inner):
                return self.quotient(inner)
            case Cases(_, then, otherwise) if otherwise == UNDEFINED:
                return self.quotient(then)
            case Apply("add", terms):
                return sum(map(self.quotient, terms), start=Quotient.of(0))
            case Apply("multiply", factors):
                return math.prod(map(self.quotient, factors), start=Quotient.of(1))
            case Apply("power", (base, exponent)):
                count = self.constant(exponent)
                if count is not None and count.denominator == 1 and abs(count) <= HIGHEST_POWER:
                    return self.quotient(base) ** int(count)
                if self._is_positive(base):
                    return self._exp(self.quotient(exponent) * self._log(self.quotient(base)))
            case Apply("exp", (argument,)):
                return self._exp(self.quotient(argument))
            case Apply("log", (argument,)):
                return self._log(self.quotient(argument))
            case Apply("sin" | "cos" as function, (angle,)):
                turn = self._exp(self._i * self.quotient(angle))
                if function == "cos":
                    return (turn + turn**-1) / Quotient.of(2)
                return (turn - turn**-1) / (Quotient.of(2) * self._i)
            case Apply("rgamma", (argument,)):
                return self._reciprocal_gamma(argument)
            case Apply("abs", (argument,)):
                if self._assume(at_most(0, argument)):
                    return self.quotient(argument)
                if self._assume(at_most(argument, 0)):
                    return -self.quotient(argument)
        return self._generator(self._shape(term), Generator(term))

    def _shape(self, term: Term) -> Hashable:
        match term:
            case Apply(function, arguments):
                return function, *map(self.key, arguments)
            case Unknown(name, orders, arguments):
                return name, orders, *map(self.key, arguments)
            case Iterated(operator, variable, body, low, high):
                return operator, variable, *map(self.key, (body, low, high))
        return term

    def _generator(self, shape: Hashable, generator: Generator) -> Quotient:
        if shape not in self._positions:
            if len(self.generators) == GENERATORS:
                raise TooLarge
            self._positions[shape] = len(self.generators)
            self.generators.append(generator)
        return Quotient(_SYMBOLS[self._positions[shape]])

    def _assume(self, formula: Formula) -> bool:
        if any(variable.is_bound for variable in formula.variables) or not self._is_known(formula):
            return False
        self.assumed.append(formula)
        return True

    def _is_positive(self, term: Term) -> bool:
        if isinstance(term, Number):
            return term.value > 0
        return term == PI or self._assume(less(0, term))

    def _real_term(self, polynomial: fmpq_mpoly) -> Term | None:
        terms = []
        for coefficient, counts in monomials(polynomial):
            factors = [(self.generators[i].term, count) for i, count in counts.items()]
            powers = [base**count for base, count in factors if base is not None]
            if len(powers) < len(factors):
                return None
            terms.append(multiply(number(coefficient), *powers))
        return add(*terms)

    def _exp(self, exponent: Quotient) -> Quotient:
        if exponent.constant == 0:
            return Quotient.of(1)
        top, bottom = self._real_term(exponent.top), self._real_term(exponent.bottom)
        term = apply("exp", top / bottom) if top and bottom else None
        return self._generator(("exp", exponent.key), Generator(term, exponent=exponent))

    def _log(self, nonzero: Quotient) -> Quotient:
        """The logarithm of the absolute value, as a sum over the irreducible factors."""
        total = Quotient.of(0)
        for polynomial, sign in ((nonzero.top, 1), (nonzero.bottom, -1)):
            for factor, count in _factors(polynomial):
                total += Quotient.of(sign * count) * self._log_of_factor(factor)
        return total

    def _log_of_factor(self, factor: fmpq_mpoly) -> Quotient:
        for symbol, generator in zip(_SYMBOLS, self.generators):
            if factor == symbol and generator.exponent and generator.term:
                return generator.exponent
        real = self._real_term(factor)
        term = apply("log", apply("abs", real)) if real else None
        return self._generator(("log", str(factor)), Generator(term, modulus=factor))

    def _reciprocal_gamma(self, argument: Term) -> Quotient:
        """By 1 / Gamma(z) = z / Gamma(z + 1), which holds for every z."""
        z = self.quotient(argument)
        if z.constant is not None and z.constant.denominator == 1:
            value = apply("rgamma", number(z.constant))
            if isinstance(value, Number):
                return Quotient.of(value.value)
        offset = sum(value for value, counts in monomials(z.top) if not counts)
        steps = GAMMA_SHIFT - math.floor(offset) if z.bottom.is_one() else 0
        steps = steps if 0 <= steps <= 2 * GAMMA_SHIFT else 0
        shifted = apply("rgamma", argument + steps)
        generator = self._generator(("rgamma", (z + Quotient.of(steps)).key), Generator(shifted))
        return math.prod((z + Quotient.of(step) for step in range(steps)), start=generator)

    def _is_zero(self, polynomial: fmpq_mpoly, nesting: int) -> bool:
        """Monomials are gathered if their exponentials have a plain ratio. Each group must be 0."""
        polynomial %= (self._i * self._i + Quotient.of(1)).top
        if polynomial.is_zero():
            return True
        if nesting == 0 or len(polynomial) > MOST_MONOMIALS:
            return False
        groups: list[tuple[Quotient, Quotient]] = []  # each is exp(first) * second
        for coefficient, counts in monomials(polynomial):
            exponent, factor = Quotient.of(0), Quotient.of(coefficient)
            for i, count in counts.items():
                if inner := self.generators[i].exponent:
                    exponent += Quotient.of(count) * inner
                else:
                    factor *= Quotient(_SYMBOLS[i]) ** count
            for position, (shared, total) in enumerate(groups):
                if ratio := self._plain_exp(exponent - shared):
                    groups[position] = shared, total + factor * ratio
                    break
            else:
                groups.append((exponent, factor))
            if len(groups) > GENERATORS:
                return False
        return all(self._is_zero(total.top, nesting - 1) for _, total in groups)

    def _plain_exp(self, exponent: Quotient) -> Quotient | None:
        """exp, for a sum of integer multiples of logarithms and of i pi / 2."""
        if not exponent.bottom.is_one():
            return None
        quarter_turn = self._i * self.quotient(PI)
        result = Quotient.of(1)
        for coefficient, counts in monomials(exponent.top):
            monomial = math.prod(_SYMBOLS[i] ** count for i, count in counts.items())
            if monomial == quarter_turn.top and (2 * coefficient).denominator == 1:
                result *= self._i ** (int(2 * coefficient) % 4)
                continue
            if list(counts.values()) != [1] or coefficient.denominator != 1:
                return None
            modulus = self.generators[next(iter(counts))].modulus
            real = None if modulus is None else self._real_term(modulus)
            if modulus is None or real is None:
                return None
            is_even = coefficient % 2 == 0
            if is_even or self._is_positive(real):
                result *= Quotient(modulus) ** int(coefficient)
            elif self._is_positive(-real):
                result *= Quotient(-modulus) ** int(coefficient)
            else:
                return None
        return result


def _factors(polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """Factors with their powers, whose product is the polynomial up to its sign."""
    if polynomial.is_zero() or max(len(polynomial), polynomial.total_degree()) > LARGEST_FACTORED:
        raise TooLarge
    content, factors = polynomial.factor()
    found = [(factor, int(count)) for factor, count in factors]
    for integer, sign in ((fmpz(abs(content.p)), 1), (fmpz(content.q), -1)):
        primes = integer.factor() if integer.bit_length() <= LARGEST_FACTORED else [(integer, 1)]
        found += [(_RING.constant(prime), sign * int(count)) for prime, count in primes]
    return found
