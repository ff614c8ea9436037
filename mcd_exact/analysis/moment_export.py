"""Moments and moment matrices as text: exact if they can be, or else certified decimals."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from mcd_exact.arithmetic import (
    RATIONALS,
    Arithmetic,
    Array,
    BallArray,
    PiMultiple,
    accurately,
)
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_text, pi_multiple_text, rational_text
from mcd_exact.basics.errors import InputError, NotExactError
from mcd_exact.geometry.varieties import UnitSphere, Variety
from mcd_exact.measures import Measure
from mcd_exact.measures.capabilities import in_given_basis
from mcd_exact.measures.in_basis import moments_of
from mcd_exact.polynomials import monomials, sizes
from mcd_exact.polynomials.moment_bases import MomentBasis, moment_basis
from mcd_exact.tables.moment_table import MomentTable
from mcd_exact.value import bits_for

_GUARD_BITS = 64  # beyond the digits asked for; `accurately` adds more if they do not suffice
_RADIUS_DIGITS = 2


class Printed(NamedTuple):
    """A number as text, and a bound on the error of that text, which is "0" if it is exact."""

    value: str
    radius: str


@dataclass(frozen=True)
class Room:
    """An estimate of the memory that an output of so many numbers takes, from work to text."""

    entries: int
    bytes_per_entry: int
    bytes_per_digit: int

    def check(self, digits: int = 0) -> None:
        """Refuse the output if it would not fit with numbers of this length."""
        limits.check_bytes(self.entries * (self.bytes_per_entry + digits * self.bytes_per_digit))


def matrix_room(measure: Measure, degree: int, as_document: bool) -> Room:
    """Each entry is held as a string. A document also holds it in a piece and in the whole text."""
    entries = measure.variety.dimension(degree) ** 2
    if as_document:
        return Room(entries, bytes_per_entry=280, bytes_per_digit=4)
    return Room(entries, bytes_per_entry=200, bytes_per_digit=1)


def table_room(measure: Measure, degree: int) -> Room:
    """Each moment is also held as a fraction, and as a record with its n exponents."""
    variety = measure.variety if measure.definite else Variety(measure.n)
    entries = variety.dimension(2 * degree)
    return Room(entries, bytes_per_entry=1200 + 70 * measure.n, bytes_per_digit=5)


def printed_entries(
    measure: Measure, compute: Callable[[Arithmetic], Array], digits: int, room: Room
) -> list[Printed]:
    """The entries of an array of the measure's moments, row by row, if there is `room` for them.

    `compute` makes the array in any arithmetic. The entries are exact if they are rational
    multiples of powers of pi, and otherwise decimals of `digits` digits.
    """
    if measure.survey.obstacle:
        raise InputError(
            f"{measure.survey.obstacle}, so its moments cannot be certified: give an analytic "
            "density, as a formula that is smooth on a bounded support, or a classical weight"
        )
    if not measure.uncertain:
        with suppress(NotExactError):
            return _exact_texts(compute(RATIONALS), room)
    room.check(digits)

    def accuracy(enclosures: BallArray) -> float:
        """No precision narrows uncertain moments, so any accuracy has to do for them."""
        return np.inf if measure.uncertain else _least_accuracy(enclosures.ravel().tolist())

    enclosures = accurately(compute, bits_for(digits), _GUARD_BITS, accuracy)
    return [_decimal(ball, digits) for ball in enclosures.flat]


def _exact_texts(numbers: Array, room: Room) -> list[Printed]:
    mean_digits = sizes.mean_bits(numbers) * 3 // 10  # log10(2) is about 3/10
    room.check(mean_digits)
    return [
        Printed(pi_multiple_text(number.fraction, number.power), "0")
        for number in map(PiMultiple.of, numbers.flat)
    ]


def _least_accuracy(enclosures: list[arb]) -> float:
    """The correct bits of the worst ball. One around 0 is left out, since it may never have any."""
    accuracies = [
        ball.rel_accuracy_bits()
        for ball in enclosures
        if not (ball.is_finite() and ball.contains(0))
    ]
    return max(0, min(accuracies, default=0))


def _decimal(ball: arb, digits: int) -> Printed:
    """The radius covers both the ball and the rounding to decimals, and is itself rounded up."""
    midpoint = to_fraction(ball.mid())
    text, rounded = decimal_text(Fraction(0) if ball.contains(0) else midpoint, digits)
    radius = to_fraction(ball.rad()) + abs(rounded - midpoint)
    radius_text, _ = decimal_text(radius, _RADIUS_DIGITS, up=True)
    return Printed(text, radius_text)


def moment_table(measure: Measure, degree: int, digits: int) -> MomentTable:
    """The moments that the kernel of this degree needs, with the equations of the variety."""
    room = table_room(measure, degree)
    room.check()
    exponents = measure.variety.monomials(2 * degree)
    if not measure.definite:  # data gives every moment, also those that the equations imply
        exponents = monomials.exponents(measure.n, 2 * degree)
    table = MomentTable(ideal=_equations(measure.variety))

    def moments(ctx: Arithmetic) -> Array:
        if not ctx.exact:  # a file with longer decimals could not be read
            limits.NUMBER_DIGITS.check(digits, "the number of digits in each moment")
        return measure.moments(2 * degree, ctx)[exponents]

    entries = printed_entries(measure, moments, digits, room)
    for exponent, (value, radius) in zip(exponents.tolist(), entries):
        table.add(exponent, value, radius, monomials.name(exponent))
    return table


def basis_to_write(measure: Measure, name: object = None, bounds: object = None) -> MomentBasis:
    """The basis that a user asks for, fitted to the measure.

    What is left out is as the measure's moments were given, if they were, or else the default.
    """
    given = in_given_basis(measure)
    if name is None:
        name = given.moment_basis.name if given else "monomial"
    if given and bounds is None and moment_basis(name).sides:
        bounds = given.moment_basis.sides
    basis = moment_basis(name, bounds)
    if basis.on_sphere:
        if measure.variety != UnitSphere(basis.n):
            raise InputError(
                f"{basis.title} are for the sphere in R^{basis.n}, and this measure is on "
                f"{measure.variety}: choose another basis"
            )
        return basis
    if basis.sides and measure.variety.rules:
        raise InputError(
            f"{basis.title} are for a box, and this measure is on {measure.variety}: "
            "choose another basis"
        )
    return basis.with_index_length(measure.n, "the measure")


def moment_table_in(basis: MomentBasis, measure: Measure, degree: int, digits: int) -> MomentTable:
    """`moment_table`, in a basis from `basis_to_write`."""
    if basis.tower is None:
        return moment_table(measure, degree, digits)
    room = table_room(measure, degree)
    room.check()

    def moments(ctx: Arithmetic) -> Array:
        if not ctx.exact:
            limits.NUMBER_DIGITS.check(digits, "the number of digits in each moment")
        return moments_of(measure, basis, 2 * degree, ctx)

    entries = printed_entries(measure, moments, digits, room)
    part_count = 2 if basis.is_complex else 1
    table = MomentTable(basis=basis)
    for i, index in enumerate(basis.indices(2 * degree)):
        values, radii = zip(*entries[i * part_count : (i + 1) * part_count])
        value = values if basis.is_complex else values[0]
        table.add(index, value, max(radii, key=Fraction), basis.label(index))
    return table


def _equations(variety: Variety) -> tuple[str, ...]:
    """The polynomials that vanish on the variety, as text.

    Each of its rules replaces a leading monomial by other terms. The polynomial is the difference.
    """
    equations = []
    for leading, replacement in variety.rules.items():
        text = monomials.name(leading)
        for exponent, coefficient in replacement.items():
            sign = "-" if coefficient > 0 else "+"
            text += f" {sign} {rational_text(abs(coefficient))}*{monomials.name(exponent)}"
        without_factors_of_one = text.replace(" 1*", " ").replace("*1 ", " ").removesuffix("*1")
        equations.append(without_factors_of_one)
    return tuple(equations)
