"""Moments without their exponents, as solvers leave them: a vector, or a whole moment matrix.

A moment matrix has in row i and column j the moment of the product of monomials i and j. So most
moments stand in it several times, and a solver's copies may differ. Their spread is the largest
less the smallest.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.files import as_path
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.moment_bases import Index, MomentBasis
from mcd_exact.tables.arrangements import (
    ORDERS,
    Arrangement,
    degree_reaching,
    monomials_in,
    ordered,
)
from mcd_exact.tables.json_files import is_json, read_json
from mcd_exact.tables.moment_table import (
    Moment,
    MomentTable,
    columns_of_parts,
    moment_in_cell,
    moment_in_cells,
    rational_near,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Table

_ROUNDING = Fraction(1, 10**6)  # of the largest entry: a spread up to this passes for rounding
_BETTER_FIT = 1000  # another order is suggested if it divides the spread by this (a heuristic)
_MOST_VARIABLES_TRIED = 64  # in the search for such an order: the default limit on the dimension
_ZERO = re.compile(r"\(?0([.,]0*)?([eE][-+]?\d+)?(\+0[.0e+]*j\)?|j)?")

Matrix = list[list[Fraction]]


def open_moment_array(file: object, options: Options) -> Table:
    """The table in a file, which may also be a list in JSON."""
    path = as_path(file)
    if is_json(path) and options == Options():
        content = read_json(path)
        if not isinstance(content, dict):
            return ArrayTable(content, str(path))
    return open_table(path, replace(options, settable=True))


def moments_from_array(
    source: Table, arrangement: Arrangement, basis: MomentBasis, uncertainty: Fraction
) -> MomentTable:
    """The moments in a vector or a matrix. The user allows each an error of `uncertainty`."""
    columns = source.data_columns()
    rows = []
    for row in source.rows():
        rows.append(row)
        limits.POINTS.check(len(rows) * len(columns), f"the number of entries in {source.label}")
    groups = _columns_by_moment(source, basis, len(rows))
    is_flat = 1 in (len(rows), len(groups))
    if not is_flat and basis.tower is not None:
        raise InputError(
            f"{source.label} is {len(rows)} by {len(columns)}, which is no vector of "
            f"{basis.title}: give one column, or give each moment with its index"
        )
    layout = _checked_layout(arrangement.layout, len(rows), len(groups), source.label)
    size = len(rows) * len(groups) if layout == "vector" else len(rows)
    finding = f"{source.label} has {size} {'moments' if is_flat else 'rows'}"
    indices = arrangement.indices_for(size, basis, finding)

    table = MomentTable(basis=basis.with_index_length(len(indices[0]), source.label))
    note = f"as a moment {layout}{_order_in_words(arrangement, basis)}"
    if layout == "vector":
        moments = [
            moment_in_cells(source, cells, line, group) for line, cells in rows for group in groups
        ]
        for index, moment in zip(indices, moments):
            table.add(index, moment, 0, f"the moment of {table.basis.label(index)}")
    else:
        matrix = [
            [moment_in_cell(source, cells[i], line, i) for i in columns] for line, cells in rows
        ]
        spread = _enter_matrix(table, matrix, indices, arrangement, uncertainty)
        if spread:
            note += f"; equal moments differ by up to {_short(spread)}, which counts as uncertainty"
    _check_mass(table, source.label)
    table.reading = source.reading(len(rows), columns, note)
    return table


def is_vector(source: Table, basis: MomentBasis) -> bool:
    """Whether a table has moments alone, and not each beside its index.

    Two columns may be k and c_k, or the two parts of c_k. An index starts from 0, and a mass is
    not 0.
    """
    columns = source.data_columns()
    if len(columns) == 1:
        return True
    if basis.is_complex and columns_of_parts(source) in (columns, columns[::-1]):
        return True
    first_rows = [cells for _, cells in islice(source.rows(), 2)]
    if source.names and source.find(basis.index_names[0]) is not None:
        return False
    if not first_rows or _ZERO.fullmatch(str(first_rows[0][columns[0]])):
        return False
    return len(first_rows) == 1 or (basis.is_complex and len(columns) == 2)


def _columns_by_moment(source: Table, basis: MomentBasis, height: int) -> list[list[int]]:
    """For each moment in a row, its column, or the two of its real and imaginary parts."""
    columns = source.data_columns()
    if basis.is_complex and len(columns) == 2 and height > 1:
        return [columns_of_parts(source) or columns]
    return [[column] for column in columns]


def _checked_layout(layout: str | None, height: int, width: int, label: str) -> str:
    """The layout, "vector" or "matrix". A matrix is never assumed: it could be a table."""
    is_flat = 1 in (height, width)
    if layout is None and not is_flat:
        raise InputError(
            f'{label} is {height} by {width}: for a moment matrix, set `layout = "matrix"`'
        )
    layout = layout or "vector"
    fits = is_flat if layout == "vector" else height == width
    if not fits:
        raise InputError(
            f"{label} is {height} by {width}, which is no moment {layout}: correct `layout`, or "
            "set `header = true` if the first line names the columns"
        )
    return layout


def _order_in_words(arrangement: Arrangement, basis: MomentBasis) -> str:
    if arrangement.order:
        return f", in {arrangement.order}"
    if arrangement.exponents:
        return ", in the order of `exponents`"
    return "" if basis.on_sphere else ", in one variable"


def _check_mass(table: MomentTable, label: str) -> None:
    """A mass of 0 is most likely the header that pandas gives to a column without a name."""
    (constant,) = table.basis.indices(0)
    if constant in table.entries and table.entries[constant][0] == 0:
        raise InputError(
            f"the first moment in {label}, the mass, is 0: if that is the name of a column, "
            "set `header = true`"
        )


def _short(number: Fraction) -> str:
    """To two significant digits."""
    return f"{float(decimal_text(number, 2)[0]):.2g}"


def _places(basis: Sequence[Index]) -> dict[Index, list[tuple[int, int]]]:
    """For each moment, the rows and columns at which the moment matrix in this basis has it."""
    places = defaultdict(list)
    for i, left in enumerate(basis):
        for j, right in enumerate(basis):
            product = tuple(map(sum, zip(left, right)))
            places[product].append((i, j))
    return places


def _largest_spread(matrix: Matrix, basis: Sequence[Index]) -> tuple[Fraction, Index]:
    """With the exponents of the moment that has it."""
    spreads = []
    for exponents, places in _places(basis).items():
        copies = [matrix[i][j] for i, j in places]
        spreads.append((max(copies) - min(copies), exponents))
    return max(spreads)


def _enter_matrix(
    table: MomentTable,
    rows: list[list[Moment]],
    basis: list[Index],
    arrangement: Arrangement,
    uncertainty: Fraction,
) -> Fraction:
    """Enter each moment as the interval that holds its copies, and return the largest spread."""
    matrix = [[rational_near(moment) for moment in row] for row in rows]
    largest_entry = max(abs(number) for row in matrix for number in row)
    allowed = max(_ROUNDING * largest_entry, 2 * uncertainty)
    spread, worst = _largest_spread(matrix, basis)
    if spread > allowed:
        raise InputError(
            f"the matrix gives the moment of {monomials.name(worst)} values that differ by "
            f"{_short(spread)}: {_remedy(matrix, arrangement, allowed, spread)}"
        )
    for exponents, places in _places(basis).items():
        copies = [matrix[i][j] for i, j in places]
        low = min(copies)
        high = max(copies)
        i, j = places[0]
        moment = rows[i][j] if low == high else (low + high) / 2
        table.add(exponents, moment, (high - low) / 2, f"the moment of {monomials.name(exponents)}")
    return spread


def _remedy(matrix: Matrix, arrangement: Arrangement, allowed: Fraction, spread: Fraction) -> str:
    """Advice on a matrix whose spread is too large. Other orders are tried, the user's n first."""
    tolerance = max(allowed, spread / _BETTER_FIT)
    dimensions = range(1, min(len(matrix), _MOST_VARIABLES_TRIED + 1))
    for n in sorted(dimensions, key=lambda n: n != arrangement.n):
        orders = _fitting_orders(matrix, n, tolerance)
        if not orders:
            continue
        names = " or ".join(f'"{order}"' for order in orders)
        settings = []
        if n != arrangement.n:
            settings.append(f"n = {n}")
        if n > 1 or n == arrangement.n:
            settings.append(f"order = {names}")
        caution = ". The reversed one swaps the variables" if n > 1 else ""
        return f"it would fit {' and '.join(settings)}{caution}"
    return (
        "no order that is known fits, so check `exponents`; if the solver is no more accurate, "
        f"set `uncertainty = {_short(spread)}`"
    )


def _fitting_orders(matrix: Matrix, n: int, tolerance: Fraction) -> list[str]:
    """The orders of monomials in n variables in which no spread exceeds the tolerance."""
    degree = degree_reaching(monomials_in(n), len(matrix))
    if degree <= 1 or monomials.count(n, degree) != len(matrix):  # at degree 1 any order fits
        return []
    spreads = {order: _largest_spread(matrix, ordered(n, degree, order))[0] for order in ORDERS}
    return [order for order, spread in spreads.items() if spread <= tolerance]
