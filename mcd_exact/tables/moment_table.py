"""Moments by their exponents, checked as they are entered, and written as CSV or JSON."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NotRequired, TypedDict

from mcd_exact.arithmetic import accurate_number, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, is_sympy, parse, text_of
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational, whole_number
from mcd_exact.polynomials import monomials
from mcd_exact.tables.cells import CONSTANT
from mcd_exact.tables.table import Reading, Table

FORMAT = "mcd-exact moments"
VERSION = 1
CONSTANT_BITS = 256  # at which a constant is evaluated to check it; never for a result

Exponents = tuple[int, ...]  # of a monomial, one for each variable
Moment = Fraction | Expression  # an expression is a constant, such as exp(1/2)


class MomentRecord(TypedDict):
    """One moment, as JSON holds it."""

    exponents: list[int]
    value: str
    uncertainty: NotRequired[str]


@dataclass
class MomentTable:
    """`entries` gives each monomial's moment and its absolute uncertainty.

    `ideal` lists the equations of the variety that the file names, if any.
    """

    entries: dict[Exponents, tuple[Moment, Fraction]] = field(default_factory=dict)
    ideal: tuple[str, ...] = ()
    reading: Reading | None = None

    @staticmethod
    def of(mapping: object) -> "MomentTable":
        """From a mapping of exponents to values."""
        if not isinstance(mapping, Mapping) or not mapping:
            raise InputError(f"the moments are {quoted(mapping)}: map exponents to values")
        table = MomentTable()
        for exponents, value in mapping.items():
            table.add(exponents, value, 0, f"the moment {quoted(exponents)}")
        return table

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(next(iter(self.entries)))

    def add(self, exponents: object, value: object, uncertainty: object, place: str) -> None:
        """Check a moment and enter it. `place` says where it was given, for errors."""
        monomial = _checked_exponents(exponents, place)
        if self.entries and len(monomial) != self.n:
            raise InputError(
                f"{place} has {len(monomial)} exponents: give {self.n}, as in the first"
            )
        moment = _checked_moment(value, place)
        radius = rational(uncertainty, f"the uncertainty at {place}")
        if radius < 0:
            raise InputError(f"the uncertainty at {place} is negative: give 0 or more")
        if self.entries.setdefault(monomial, (moment, radius)) != (moment, radius):
            raise InputError(f"{place} gives {monomials.name(monomial)} a second value: keep one")

    def records(self) -> list[MomentRecord]:
        records = []
        for exponents, (moment, radius) in self.entries.items():
            text = moment.text if isinstance(moment, Expression) else number_text(moment)
            record = MomentRecord(exponents=list(exponents), value=text)
            if radius:
                record["uncertainty"] = number_text(radius)
            records.append(record)
        return records

    def document(self) -> dict[str, object]:
        """The table as JSON holds it."""
        ideal = {"ideal": list(self.ideal)} if self.ideal else {}
        return {"format": FORMAT, "version": VERSION, **ideal, "moments": self.records()}

    def text(self) -> str:
        """The table as CSV."""
        records = self.records()
        uncertain = any("uncertainty" in record for record in records)
        header = [*(f"e{i + 1}" for i in range(self.n)), "value"]
        if uncertain:
            header.append("uncertainty")
        lines = [f"# {FORMAT} version {VERSION}"]
        lines += [f"# ideal: {equation}" for equation in self.ideal]
        lines.append(",".join(header))
        for record in records:
            cells = [*map(str, record["exponents"]), record["value"]]
            if uncertain:
                cells.append(record.get("uncertainty", "0"))
            lines.append(",".join(cells))
        return "\n".join(lines) + "\n"


def moment_in_cell(source: Table, cell: object, line: int, column: int) -> Moment:
    """A number, or a constant such as exp(1/2)."""
    if is_sympy(cell) or (isinstance(cell, str) and CONSTANT.search(cell)):
        return _checked_moment(cell, source.place(line, column))
    return Fraction(*source.ratio(cell, line, column))


def rational_near(moment: Moment) -> Fraction:
    """The moment itself if it is rational, and otherwise a close value, for checks."""
    if isinstance(moment, Fraction):
        return moment
    return to_fraction(accurate_number(lambda ctx: moment((), ctx), CONSTANT_BITS).mid())


def _checked_exponents(exponents: object, place: str) -> Exponents:
    """From a list, a single number, or text such as "(2, 0)"."""
    if isinstance(exponents, str):
        exponents = re.split(r"[,;\s]+", exponents.strip("()[], "))
    powers = nonempty_list(exponents, place) if is_sequence(exponents) else [exponents]
    limits.DIMENSION.check(len(powers), "the number of exponents")
    monomial = tuple(whole_number(power, f"an exponent at {place}") for power in powers)
    limits.DEGREE.check(sum(monomial) // 2, f"half the degree at {place}")
    return monomial


def _checked_moment(value: object, place: str) -> Moment:
    if isinstance(value, Expression):
        return value
    if is_sympy(value) and not getattr(value, "is_Number", False):
        value = text_of(value)
    if not (isinstance(value, str) and CONSTANT.search(value)):
        return rational(value, f"the value at {place}")
    constant = parse(value, 0)
    with balls(CONSTANT_BITS) as ctx:
        if not constant((), ctx).is_finite():
            raise InputError(f"the value at {place} is {quoted(value)}: give a finite number")
    return constant
