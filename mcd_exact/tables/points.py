"""Points to evaluate at, and values to audit, out of a file."""

from collections.abc import Sequence
from fractions import Fraction

from mcd_exact.basics import limits
from mcd_exact.basics.aliases import Vector
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.tables.options import Options
from mcd_exact.tables.reader import open_table
from mcd_exact.tables.table import Reading, Table
from mcd_exact.tables.totals import without_totals

_ROWS_BETWEEN_CHECKS = 4096  # of the limit on points, whose message is too dear for every row


def read_points(
    file: object, n: int, names: Sequence[str] = (), log: list[Reading] | None = None
) -> list[Vector]:
    """Points with n coordinates, which may have `names`. What was read is added to `log`."""
    options = Options(expected_names=["x1"], one_column=n == 1, first_row_may_count=n == 1)
    table = open_table(file, options)
    return _exact_rows(table, table.coordinate_columns(n, table.data_columns(), names), log)


def read_values(
    file: object, n: int, quantity: str, names: Sequence[str] = (), log: list[Reading] | None = None
) -> tuple[list[Vector], list[Fraction]]:
    """Points, as `read_points` gives them, and a value for each.

    The values are in the column named `value` or as the `quantity`, or else in the last.
    """
    table = open_table(file, Options(expected_names=["x1"]))
    titles = ["value", quantity]
    if quantity == "christoffel":  # at the nodes of a Gauss rule, its values are the weights
        titles += ["weight", "weights"]
    titled = [column for column in map(table.find, titles) if column is not None]
    value_column = titled[0] if titled else table.data_columns()[-1]
    others = [column for column in table.data_columns() if column != value_column]
    coordinates = table.coordinate_columns(n, others, names)
    if value_column in coordinates:
        raise InputError(f"{table.label} has no values: add a last column, named value")
    if not titled and len(table.data_columns()) > n + 1:
        warn(
            f"in {table.label} the values are taken from {table.title(value_column)}: name their "
            "column value"
        )
    rows = _exact_rows(table, [*coordinates, value_column], log)
    return [row[:-1] for row in rows], [row[-1] for row in rows]


def _exact_rows(table: Table, columns: list[int], log: list[Reading] | None) -> list[Vector]:
    rows = []
    for line, cells in without_totals(table, columns):
        rows.append(tuple(Fraction(*table.ratio(cells[i], line, i)) for i in columns))
        if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
            limits.POINTS.check(len(rows), f"the number of rows in {table.label}")
    if log is not None:
        log.append(table.reading(len(rows), columns))
    return rows
