"""Moments by their indices, checked as they are entered, and written as CSV or JSON."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, NotRequired, TypedDict

from mcd_exact.arithmetic import FLOATS, accurate_number, balls
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.complex_numbers import complex_parts
from mcd_exact.basics.decimals import number_text
from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.expressions import Expression, is_sympy, parse, text_of
from mcd_exact.basics.numbers import is_sequence, nonempty_list, rational
from mcd_exact.polynomials.moment_bases import MONOMIALS, Index, MomentBasis
from mcd_exact.tables.arrangements import whole_index
from mcd_exact.tables.cells import CONSTANT
from mcd_exact.tables.table import Reading, Table

FORMAT = "mcd-exact moments"
VERSION = 2  # of a file that names its basis, so that no earlier release takes it for monomials
MONOMIAL_VERSION = 1
CONSTANT_BITS = 256  # at which a constant is evaluated to check it; never for a result

ROUNDING = Fraction(1, 10**6)  # of the mass: numbers that must agree may differ by so much

Moment = Fraction | Expression  # an expression is a constant, such as exp(1/2)


class ComplexMoment(NamedTuple):
    real: Moment
    imaginary: Moment


class MomentRecord(TypedDict):
    """One moment, as JSON holds it. With `imag`, `value` is the real part."""

    exponents: list[int]
    value: str
    imag: NotRequired[str]
    uncertainty: NotRequired[str]


@dataclass
class MomentTable:
    """`entries` gives each index's moment, or its real part, and its absolute uncertainty.

    `imaginary` has the imaginary parts that are not 0, which have the same uncertainty. `ideal`
    lists the equations of the variety that the file names, if any.
    """

    entries: dict[Index, tuple[Moment, Fraction]] = field(default_factory=dict)
    ideal: tuple[str, ...] = ()
    reading: Reading | None = None
    basis: MomentBasis = MONOMIALS
    imaginary: dict[Index, Moment] = field(default_factory=dict)

    @staticmethod
    def of(mapping: object, basis: MomentBasis) -> "MomentTable":
        """From a mapping of indices to values."""
        if not isinstance(mapping, Mapping) or not mapping:
            raise InputError(f"the moments are {quoted(mapping)}: map exponents to values")
        table = MomentTable(basis=basis)
        for index, value in mapping.items():
            table.add(index, value, 0, f"the moment {quoted(index)}")
        return table

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.basis.n

    @property
    def highest_degree(self) -> int:
        return max(map(self.basis.degree_of, self.entries))

    def add(self, index: object, value: object, uncertainty: object, place: str) -> None:
        """Check a moment and enter it. `place` says where it was given, for errors."""
        checked_index = self._checked_index(index, place)
        moment, imaginary = self._checked_parts(value, place)
        radius = rational(uncertainty, f"the uncertainty at {place}")
        if radius < 0:
            raise InputError(f"the uncertainty at {place} is negative: give 0 or more")
        if checked_index in self.entries:
            earlier = *self.entries[checked_index], self.imaginary.get(checked_index, 0)
            if earlier != (moment, radius, imaginary):
                label = self.basis.label(checked_index)
                raise InputError(f"{place} gives {label} a second value: keep one")
        self.entries[checked_index] = moment, radius
        if imaginary != 0:
            self.imaginary[checked_index] = imaginary

    def _checked_index(self, index: object, place: str) -> Index:
        """From a list, a single number, or text such as "(2, 0)"."""
        if isinstance(index, str):
            index = re.split(r"[,;\s]+", index.strip("()[], "))
        numbers = nonempty_list(index, place) if is_sequence(index) else [index]
        limits.DIMENSION.check(len(numbers), "the number of exponents")
        noun = "an exponent" if self.basis.tower is None else "an index"
        checked = whole_index(numbers, self.basis, f"{noun} at {place}")
        length = len(self.basis.index_names)
        if not self.entries or self.basis.on_sphere:
            self.basis = self.basis.with_index_length(len(checked), place)
        elif len(checked) != length:
            raise InputError(
                f"{place} has {len(checked)} exponents: give {length}, as in the first row"
            )
        self.basis.check_index(checked, place)
        if self.basis.tower is None:  # in the other bases, a moment costs nothing until it is used
            limits.DEGREE.check(sum(checked) // 2, f"half the degree at {place}")
        return checked

    def _checked_parts(self, value: object, place: str) -> ComplexMoment:
        """In a complex basis, a pair is a real and an imaginary part."""
        is_pair = self.basis.is_complex and is_sequence(value) and len(value) == 2
        parts = value if isinstance(value, ComplexMoment) else complex_parts(value)
        real, imaginary = nonempty_list(value, place) if is_pair else parts or (value, 0)
        return ComplexMoment(_checked_moment(real, place), _checked_moment(imaginary, place))

    def rounding(self) -> Fraction:
        """The size of a disagreement between moments that passes for rounding."""
        mass, _ = self.entries.get(self.basis.indices(0)[0], (Fraction(0), 0))
        return ROUNDING * abs(rational_near(mass))

    def rounded(self) -> list[complex]:
        """The moments in floats, in the order that they were given. They serve only for advice."""
        parts = (
            (real, self.imaginary.get(index, Fraction(0)))
            for index, (real, _) in self.entries.items()
        )
        return [complex(*(FLOATS.number(rational_near(part)) for part in pair)) for pair in parts]

    def wrongly_complex(self, uncertainty: Fraction) -> Index | None:
        """A moment that must be real, and has an imaginary part beyond rounding and uncertainty."""
        allowed = uncertainty + self.rounding()
        for index in filter(self.basis.is_real, self.imaginary):
            _, radius = self.entries[index]
            if abs(rational_near(self.imaginary[index])) > allowed + radius:
                return index
        return None

    def drop_imaginary_noise(self) -> None:
        """Keep only the real parts of the moments that must be real."""
        for index in list(filter(self.basis.is_real, self.imaginary)):
            del self.imaginary[index]

    def records(self) -> list[MomentRecord]:
        records = []
        for index, (moment, radius) in self.entries.items():
            record = MomentRecord(exponents=list(index), value=_text(moment))
            if self.basis.is_complex:
                record["imag"] = _text(self.imaginary.get(index, Fraction(0)))
            if radius:
                record["uncertainty"] = number_text(radius)
            records.append(record)
        return records

    @property
    def _version(self) -> int:
        return MONOMIAL_VERSION if self.basis.tower is None else VERSION

    def _bounds(self) -> list[list[str]]:
        return [list(map(number_text, side)) for side in self.basis.sides or ()]

    def document(self) -> dict[str, object]:
        """The table as JSON holds it."""
        document: dict[str, object] = {"format": FORMAT, "version": self._version}
        if self.basis.tower is not None:
            document["basis"] = self.basis.name
        if self.basis.sides:
            document["bounds"] = self._bounds()
        if self.ideal:
            document["ideal"] = list(self.ideal)
        return document | {"moments": self.records()}

    def text(self) -> str:
        """The table as CSV."""
        records = self.records()
        uncertain = any("uncertainty" in record for record in records)
        header = list(self.basis.index_names)
        header += ["real", "imag"] if self.basis.is_complex else ["value"]
        if uncertain:
            header.append("uncertainty")
        lines = [f"# {FORMAT} version {self._version}"]
        if self.basis.tower is not None:
            lines.append(f"# basis: {self.basis.name}")
        if self.basis.sides:
            lines.append(f"# bounds: {','.join(map(':'.join, self._bounds()))}")
        lines += [f"# ideal: {equation}" for equation in self.ideal]
        lines.append(",".join(header))
        for record in records:
            cells = [*map(str, record["exponents"]), record["value"]]
            if "imag" in record:
                cells.append(record["imag"])
            if uncertain:
                cells.append(record.get("uncertainty", "0"))
            lines.append(",".join(cells))
        return "\n".join(lines) + "\n"


def bounds_in_text(text: str) -> list[list[str]]:
    """The pairs in "0:1,-2:2", as a file's comment and the command have them, or in "0,1"."""
    sides = re.findall(r"[^][,;\s]+", re.sub(r"\s*:\s*", ":", text))
    if not any(":" in side for side in sides):
        return [sides[start : start + 2] for start in range(0, len(sides), 2)]
    return [side.split(":") for side in sides]


def _text(moment: Moment) -> str:
    return moment.text if isinstance(moment, Expression) else number_text(moment)


def moment_in_cell(source: Table, cell: object, line: int, column: int) -> Moment:
    """A real number, or a constant such as exp(1/2)."""
    if is_sympy(cell) or (isinstance(cell, str) and CONSTANT.search(cell)):
        return _checked_moment(cell, source.place(line, column))
    return Fraction(*source.ratio(cell, line, column))


def moment_in_cells(
    source: Table, cells: Sequence[object], line: int, columns: Sequence[int]
) -> ComplexMoment:
    """From one column, which may be complex, or from those of a real and an imaginary part."""
    first, last = columns[0], columns[-1]
    if len(columns) == 2:
        real, imaginary = cells[first], cells[last]
    else:
        real, imaginary = complex_parts(cells[first]) or (cells[first], 0)
    return ComplexMoment(
        moment_in_cell(source, real, line, first), moment_in_cell(source, imaginary, line, last)
    )


def radius_in_cell(
    source: Table, cells: Sequence[object], line: int, column: int | None
) -> Fraction:
    """A moment's uncertainty, which is 0 if there is no column for it."""
    return Fraction(0) if column is None else real_in_cell(source, cells, line, column)


def real_in_cell(source: Table, cells: Sequence[object], line: int, column: int) -> Fraction:
    """A rational. Beside complex moments, an array holds it with the imaginary part 0."""
    cell = cells[column]
    parts = complex_parts(cell)
    if parts and source.ratio(parts[1], line, column)[0] == 0:
        cell = parts[0]
    return Fraction(*source.ratio(cell, line, column))


def rational_near(moment: Moment) -> Fraction:
    """The moment itself if it is rational, and otherwise a close value, for checks."""
    if isinstance(moment, Fraction):
        return moment
    return to_fraction(accurate_number(lambda ctx: moment((), ctx), CONSTANT_BITS).mid())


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
