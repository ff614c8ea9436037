"""Which columns of a table hold the index of a moment, its value, and its uncertainty."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from mcd_exact.basics.errors import InputError, quoted
from mcd_exact.basics.names import folded
from mcd_exact.polynomials.moment_bases import MomentBasis
from mcd_exact.tables.moment_table import moment_in_cells, rational_near
from mcd_exact.tables.table import Table

UNCERTAINTY_NAME = re.compile(
    r"(abs(olute)?[ _.]*)?(uncertaint(y|ies)|err(ors?)?|radius|tol(erance)?|±|\+/?-)"
    r"([ _]*(bar|bound)s?)?"
)
_REAL_NAME = re.compile(r"(?<![a-z])re(al)?(?![a-z])", re.IGNORECASE)  # as in Re(c) or alm_real
_IMAGINARY_NAME = re.compile(r"(?<![a-z])im(ag(inary)?)?(?![a-z])", re.IGNORECASE)
# What pandas, R, MATLAB and spreadsheets call columns that were given no names.
_DEFAULT_NAME = re.compile(r"(v|var|x|col(umn)?)?[ _.]?\d*", re.IGNORECASE)


class MomentColumns(NamedTuple):
    indices: list[int]
    value: list[int]  # one, or those of a real and an imaginary part
    uncertainty: int | None

    @property
    def used(self) -> list[int]:
        columns = [*self.indices, *self.value]
        return columns if self.uncertainty is None else [*columns, self.uncertainty]


def uncertainty_and_others(source: Table) -> tuple[int | None, list[int]]:
    """The column that is named as an uncertainty, if there is one, and the other columns."""
    columns = source.data_columns()
    names = map(folded, source.names if len(columns) > 1 else ())
    named = next((i for i, name in enumerate(names) if UNCERTAINTY_NAME.fullmatch(name)), None)
    return named, [i for i in columns if i != named]


def is_vector(source: Table, basis: MomentBasis) -> bool:
    """Whether a table has moments alone, and not each beside its index.

    Two columns may be k and c_k, or the two parts of c_k. The first c_k is the mass, so it is
    positive, and the next is no larger.
    """
    _, columns = uncertainty_and_others(source)
    if len(columns) == 1 or _named_parts(source, basis) in (columns, columns[::-1]):
        return True
    if source.find(basis.index_names[0]) is not None:
        return False
    first_cells = [
        rational_near(moment_in_cells(source, cells, line, columns[:1]).real)
        for line, cells in islice(source.rows(), 2)
    ]
    if not first_cells or _starts_an_index(first_cells):
        return False
    return len(first_cells) == 1 or (basis.is_complex and len(columns) == 2)


def _starts_an_index(numbers: Sequence[Fraction]) -> bool:
    first = numbers[0]
    return first.denominator == 1 and (first <= 0 or numbers[-1] == first + 1)


def vector_columns(source: Table, basis: MomentBasis, height: int) -> list[list[int]]:
    """For each moment in a row of a vector, its column, or the two of its parts."""
    _, columns = uncertainty_and_others(source)
    if len(columns) == 2:
        if parts := _named_parts(source, basis):
            return [parts]
        if basis.is_complex and height > 1:
            return [_unnamed_parts(source, columns)]
    return [[column] for column in columns]


def indexed_columns(source: Table, basis: MomentBasis) -> MomentColumns:
    """The columns of a table that has each moment beside its index."""
    uncertainty, columns = uncertainty_and_others(source)
    choose = _complex_columns if basis.is_complex else _real_columns
    return MomentColumns(*choose(source, columns, basis), uncertainty)


def _real_columns(
    source: Table, columns: list[int], basis: MomentBasis
) -> tuple[list[int], list[int]]:
    """The value is in the column of that name, or else in the last. The others are exponents.

    If some are named e1, e2, ..., only those are.
    """
    named = source.find("value")
    value = [named] if named is not None else _named_parts(source, basis) or columns[-1:]
    exponents = [i for i in columns if i not in value]
    series = source.longest_series(exponents)
    if len(series) == len(exponents) or (series and source.find("e1") is not None):
        exponents = series
    if not exponents:
        raise InputError(f"{source.label} has one column: give the exponents, then the value")
    return exponents, value


def _complex_columns(
    source: Table, columns: list[int], basis: MomentBasis
) -> tuple[list[int], list[int]]:
    """Those of the index and of the value: by their names, or else with the index first."""
    length = len(basis.index_names)
    named = [column for name in basis.index_names if (column := source.find(name)) is not None]
    index = named if len(named) == length else columns[:length]
    others = [i for i in columns if i not in index]
    value = _named_parts(source, basis)
    if value is None:
        value = _unnamed_parts(source, others) if len(others) == 2 else others
    if len(value) not in (1, 2) or set(index) & set(value):
        raise InputError(
            f"{source.label} has {len(columns)} columns: give {', '.join(basis.index_names)}, and "
            "then a complex value, or columns named real and imag"
        )
    return index, value


def _named_parts(source: Table, basis: MomentBasis) -> list[int] | None:
    """The columns that are named as a real and an imaginary part, if there are such."""
    real, imaginary = (
        [i for i, name in enumerate(source.names) if pattern.search(name)]
        for pattern in (_REAL_NAME, _IMAGINARY_NAME)
    )
    if basis.is_complex and bool(real) != bool(imaginary):
        raise InputError(
            f"{source.label} has the column {quoted(source.title((real or imaginary)[0]))} and "
            f"none named {'imag' if real else 'real'}: add it, or name a column of whole moments "
            "value"
        )
    return real + imaginary if len(real) == len(imaginary) == 1 else None


def _unnamed_parts(source: Table, pair: list[int]) -> list[int]:
    """Two columns pass for the parts, unless they have names, which may mean modulus and phase."""
    names = [source.names[i] for i in pair if i < len(source.names)]
    if not all(map(_DEFAULT_NAME.fullmatch, names)):
        raise InputError(
            f"{source.label} has the columns {quoted(names)}, which need not be a real and an "
            "imaginary part: if they are, name them real and imag; if one bounds the errors, name "
            "it uncertainty; otherwise convert them"
        )
    return pair
