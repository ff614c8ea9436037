"""Moments and moment matrices as text: exact if they can be, or else certified decimals."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import RATIONALS, Arithmetic, Array, PiMultiple, accurately
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_text, pi_multiple_text, rational_text
from mcd_exact.basics.errors import InputError, NotExactError
from mcd_exact.geometry.varieties import Variety
from mcd_exact.measures import Measure
from mcd_exact.polynomials import monomials, sizes
from mcd_exact.tables.moments import MomentTable
from mcd_exact.value import bits_for

Printed = tuple[str, str]  # a number, and a bound on its error that is "0" if it is exact


@dataclass(frozen=True)
class Room:
    """The memory that an output of so many numbers takes, from the work to the text."""

    entries: int
    bytes_per_entry: int
    bytes_per_digit: int

    def check(self, digits: int = 0) -> None:
        limits.check_bytes(self.entries * (self.bytes_per_entry + digits * self.bytes_per_digit))


def matrix_room(measure: Measure, degree: int, as_document: bool) -> Room:
    """Each entry is held as a string. A document also holds it in a piece and in the whole text."""
    entries = measure.variety.dimension(degree) ** 2
    return Room(entries, 280, 4) if as_document else Room(entries, 200, 1)


def table_room(measure: Measure, degree: int) -> Room:
    """Each moment is also held as a fraction, and as a record with its exponents."""
    variety = measure.variety if measure.definite else Variety(measure.n)
    return Room(variety.dimension(2 * degree), 1200 + 70 * measure.n, 5)


def _decimal(ball: Any, digits: int) -> Printed:
    middle = to_fraction(ball.mid())
    text, printed = decimal_text(Fraction(0) if ball.contains(0) else middle, digits)
    return text, decimal_text(to_fraction(ball.rad()) + abs(printed - middle), 2, up=True)[0]


def printed(
    measure: Measure, compute: Callable[[Arithmetic], Array], digits: int, room: Room
) -> list[Printed]:
    """The entries of an array that any arithmetic can compute, if there is `room` for them."""
    if measure.survey.obstacle:
        raise InputError(
            f"{measure.survey.obstacle}, so its moments cannot be certified: "
            "give an analytic density"
        )
    try:
        if not measure.uncertain:
            rationals = compute(RATIONALS)
            room.check(sizes.mean_bits(rationals) * 3 // 10)
            multiples = map(PiMultiple.of, rationals.flat)
            return [(pi_multiple_text(own.fraction, own.power), "0") for own in multiples]
    except NotExactError:
        pass
    room.check(digits)

    def accuracy(balls: Array) -> float:
        bits = [
            own.rel_accuracy_bits()
            for own in balls.flat
            if not (own.is_finite() and own.contains(0))
        ]
        return np.inf if measure.uncertain else max(0, min(bits, default=0))

    return [
        _decimal(ball, digits) for ball in accurately(compute, bits_for(digits), 64, accuracy).flat
    ]


def moment_table(measure: Measure, degree: int, digits: int) -> MomentTable:
    """The moments that the kernel of this degree needs, with the equations of the variety."""
    room = table_room(measure, degree)
    room.check()
    rows = measure.variety.monomials(2 * degree)
    rows = monomials.exponents(measure.n, 2 * degree) if not measure.definite else rows
    equations = [
        monomials.name(leading)
        + "".join(
            f" {'-' if c > 0 else '+'} {rational_text(abs(c))}*{monomials.name(by)}"
            for by, c in terms.items()
        )
        for leading, terms in measure.variety.rules.items()
    ]
    table = MomentTable(
        ideal=tuple(
            text.replace(" 1*", " ").replace("*1 ", " ").removesuffix("*1") for text in equations
        )
    )

    def moments(ctx: Arithmetic) -> Array:
        if not ctx.exact:  # a file with longer decimals could not be read
            limits.NUMBER_DIGITS.check(digits, "the number of digits in each moment")
        return measure.moments(2 * degree, ctx)[rows]

    entries = printed(measure, moments, digits, room)
    for row, (value, radius) in zip(rows.tolist(), entries):
        table.add(row, value, radius, monomials.name(row))
    return table
