"""Moments without their exponents, as solvers leave them: a vector, or a whole moment matrix."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcd_exact.arithmetic import Array, accurate_number
from mcd_exact.arithmetic.balls import to_fraction
from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.errors import InputError, choice
from mcd_exact.basics.expressions import Expression
from mcd_exact.basics.numbers import is_sequence, items, whole
from mcd_exact.polynomials import monomials
from mcd_exact.tables.layout import Options
from mcd_exact.tables.moments import MomentTable, cell_value, is_json, read_json
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Table
from mcd_exact.tables.text import as_path

ORDERS = ("grlex", "grevlex", "grlex-reversed", "grevlex-reversed")
ROUNDING = Fraction(1, 10**6)  # of the largest entry: equal moments may disagree by this much

Row = tuple[int, ...]


@dataclass(frozen=True)
class Arrangement:
    """What says which monomial each entry belongs to. None marks what was not given."""

    layout: str | None
    n: int | None
    order: str | None
    exponents: tuple[Row, ...] | None

    @staticmethod
    def of(layout: Any, n: Any, order: Any, exponents: Any) -> "Arrangement":
        if exponents is not None:
            listed = (row if is_sequence(row) else [row] for row in items(exponents, "exponents"))
            exponents = tuple(tuple(whole(k, "an exponent") for k in row) for row in listed)
        own = Arrangement(
            None if layout is None else choice("layout", layout, ("vector", "matrix")),
            None if n is None else whole(n, "n", 1, limits.DIMENSION),
            None if order is None else choice("order", order, ORDERS),
            exponents,
        )
        if exponents and (order or {len(row) for row in exponents} != {own.n or len(exponents[0])}):
            raise InputError("`exponents` needs n numbers in each row, and no `order`: correct it")
        if (own.n or 1) > 1 and not (order or exponents):
            raise InputError(
                f"programs differ in the order of monomials in {n} variables: set `order` to one "
                f"of {', '.join(ORDERS)}, or list the `exponents`"
            )
        return own

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def rows(self, count: int, what: str) -> list[Row]:
        if self.exponents is not None:
            if len(self.exponents) != count:
                raise InputError(f"{what}, and {len(self.exponents)} exponents: give one for each")
            return list(self.exponents)
        n = self.n or 1
        degree = next(d for d in range(count + 1) if monomials.count(n, d) >= count)
        if monomials.count(n, degree) != count:
            raise InputError(
                f"{what}, but in {n} variables a whole degree takes "
                f"{monomials.count(n, degree - 1)} or {monomials.count(n, degree)}: correct `n`, "
                "or list the `exponents`"
            )
        return ordered(n, degree, self.order or "grlex")


def ordered(n: int, degree: int, order: str) -> list[Row]:
    """
    >>> [monomials.name(row) for row in ordered(3, 2, "grevlex")[4:8]]
    ['x1^2', 'x1*x2', 'x2^2', 'x1*x3']
    """
    rows = list(map(tuple, monomials.exponents(n, degree).tolist()))
    if order.startswith("grevlex"):
        rows.sort(key=lambda row: row[::-1])
    return sorted(rows[::-1] if order.endswith("reversed") else rows, key=sum)


def array_in(file: Any, options: Options) -> Table:
    path = as_path(file)
    if is_json(path):
        return ArrayTable(read_json(path), str(path))
    return open_table(path, replace(options, keys=True))


def from_array(source: Table, given: Arrangement, uncertainty: Fraction) -> MomentTable:
    columns, cells = source.data_columns(), []
    for line, row in source.rows():
        cells.append([cell_value(source, row[i], line, i) for i in columns])
        limits.POINTS.check(len(cells) * len(columns), f"the number of entries in {source.label}")
    array = np.array(cells, dtype=object)
    flat, shape = 1 in array.shape, " by ".join(map(str, array.shape))
    layout = given.layout or ("vector" if flat else None)
    if layout is None:
        raise InputError(f'{source.label} is {shape}: for a moment matrix, set `layout = "matrix"`')
    if not (flat if layout == "vector" else len(array) == len(columns)):
        raise InputError(
            f"{source.label} is {shape}, which is no moment {layout}: correct `layout`, or set "
            "`header = true` if the first line names the columns"
        )
    size = array.size if layout == "vector" else len(array)
    rows = given.rows(size, f"{source.label} has {size} {'moments' if flat else 'rows'}")
    table = MomentTable()
    how = given.order or ("the order of `exponents`" if given.exponents else "one variable")
    note = f"as a moment {layout}, in {how}"
    if layout == "vector":
        for row, value in zip(rows, array.flat):
            table.add(row, value, 0, f"the moment of {monomials.name(row)}")
    elif gap := _fill(table, array, rows, given, uncertainty):
        note += f"; equal moments differ by up to {_short(gap)}, which counts as uncertainty"
    if table.entries.get((0,) * table.n, (1,))[0] == 0:
        raise InputError(
            f"the first moment in {source.label}, the mass, is 0: if that is the name of a column, "
            "set `header = true`"
        )
    table.reading = source.reading(len(array), columns, note)
    return table


def _short(number: Fraction) -> str:
    return f"{float(decimal_text(number, 2)[0]):.2g}"


def _near(value: Fraction | Expression) -> Fraction:
    if isinstance(value, Fraction):
        return value
    return to_fraction(accurate_number(lambda ctx: value((), ctx), 256).mid())


def _places(rows: Sequence[Row]) -> dict[Row, list[tuple[int, int]]]:
    places = defaultdict(list)
    for i, a in enumerate(rows):
        for j, b in enumerate(rows):
            places[tuple(map(sum, zip(a, b)))].append((i, j))
    return places


def _worst(numbers: Array, rows: Sequence[Row]) -> tuple[Fraction, Row]:
    groups = ((row, [numbers[at] for at in own]) for row, own in _places(rows).items())
    return max((max(group) - min(group), row) for row, group in groups)


def _fill(
    table: MomentTable, array: Array, rows: list[Row], given: Arrangement, uncertainty: Fraction
) -> Fraction:
    """Enter the matrix's moments, and return their largest disagreement."""
    numbers: Any = np.frompyfunc(_near, 1, 1)(array)
    allowed = max(ROUNDING * np.abs(numbers).max(), 2 * uncertainty)
    gap, row = _worst(numbers, rows)
    if gap > allowed:
        raise InputError(
            f"the matrix gives the moment of {monomials.name(row)} values that differ by "
            f"{_short(gap)}: {_remedy(numbers, given, allowed, gap)}"
        )
    for row, places in _places(rows).items():
        low, high = (pick(numbers[at] for at in places) for pick in (min, max))
        value = array[places[0]] if low == high else (low + high) / 2
        table.add(row, value, (high - low) / 2, f"the moment of {monomials.name(row)}")
    return gap


def _remedy(numbers: Array, given: Arrangement, allowed: Fraction, gap: Fraction) -> str:
    for n in sorted(range(1, min(len(numbers), 65)), key=lambda n: n != given.n):
        degree = next(d for d in range(len(numbers)) if monomials.count(n, d) >= len(numbers))
        orders = ORDERS if degree > 1 and monomials.count(n, degree) == len(numbers) else ()
        limit = max(allowed, gap / 1000)
        if fits := [own for own in orders if _worst(numbers, ordered(n, degree, own))[0] <= limit]:
            names = " or ".join(f'"{own}"' for own in fits)
            both = f" and order = {names}" * (n > 1)
            keys = f"n = {n}{both}" if n != given.n else f"order = {names}"
            return f"it would fit {keys}" + ". The reversed one swaps the variables" * (n > 1)
    return (
        "no order that is known fits, so check `exponents`; if the solver is no more accurate, "
        f"set `uncertainty = {_short(gap)}`"
    )
