"""Moments without their exponents, as solvers leave them: a vector, or a whole moment matrix.

A moment matrix has in row i and column j the moment of the product of monomials i and j. So most
moments stand in it several times, and a solver's copies may differ. Their spread is the largest
less the smallest.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mcd_exact.basics import limits
from mcd_exact.basics.decimals import decimal_text
from mcd_exact.basics.errors import InputError
from mcd_exact.basics.files import as_path
from mcd_exact.polynomials import monomials
from mcd_exact.polynomials.moment_bases import Index, MomentBasis
from mcd_exact.tables.arrangements import (
    ORDERS,
    Arrangement,
    monomials_in,
    ordered,
)
from mcd_exact.tables.json_files import is_json, read_json
from mcd_exact.tables.moment_columns import uncertainty_and_others, vector_columns
from mcd_exact.tables.moment_table import (
    Moment,
    MomentTable,
    moment_in_cell,
    moment_in_cells,
    radius_in_cell,
    rational_near,
)
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import ArrayTable, Table
from mcd_exact.tables.two_sided import check_fourier_order

_ROUNDING = Fraction(1, 10**6)  # of the largest entry: a spread up to this passes for rounding
_BETTER_FIT = 1000  # another order is suggested if it divides the spread by this (a heuristic)
_MOST_VARIABLES_TRIED = 64  # in the search for such an order: the default limit on the dimension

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
    radius_column, _ = uncertainty_and_others(source)
    groups = [[column] for column in columns]
    if arrangement.layout != "matrix":
        groups = vector_columns(source, basis, len(rows))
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
        places = ((line, cells, group) for line, cells in rows for group in groups)
        for index, (line, cells, group) in zip(indices, places):
            moment = moment_in_cells(source, cells, line, group)
            radius = radius_in_cell(source, cells, line, radius_column)
            table.add(index, moment, radius, f"the moment of {table.basis.label(index)}")
        if radius_column is not None:
            note += f"; {source.title(radius_column)} bounds the errors"
        if "fft" in basis.orders and not arrangement.exponents:
            check_fourier_order(table, arrangement.order, source.label)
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
        of_contrast = "; if the mean was taken out, put it back" if table.basis.on_sphere else ""
        raise InputError(
            f"the first moment in {label}, the mass, is 0: start with the integral of 1, or if "
            f"that 0 is the name of a column in a file, set `header = true`{of_contrast}"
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
    degree = monomials_in(n).degree_reaching(len(matrix))
    if degree <= 1 or monomials.count(n, degree) != len(matrix):  # at degree 1 any order fits
        return []
    spreads = {order: _largest_spread(matrix, ordered(n, degree, order))[0] for order in ORDERS}
    return [order for order, spread in spreads.items() if spread <= tolerance]
