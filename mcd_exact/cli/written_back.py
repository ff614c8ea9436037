"""A user's table as text again, with columns added in its own manner."""

import csv
import io
import itertools
from collections.abc import Iterable, Mapping, Sequence

from mcd_exact.basics.errors import warn
from mcd_exact.basics.names import folded
from mcd_exact.cli import terminal
from mcd_exact.tables.amounts import amount_in
from mcd_exact.tables.cells import is_missing_mark
from mcd_exact.tables.table import Written

SUFFIXES = ("csv", "tsv", "txt")


def written_back(table: Written, added: Mapping[str, Sequence[str]], suffix: str) -> str:
    """The table's cells, and after them the `added` columns of numbers, with its decimal mark."""
    cells = [table.names, *table.rows]
    guarded = [list(map(_guarded, row)) for row in cells]
    if guarded != cells:
        warn(
            "some cells begin as a formula does, and are written with an apostrophe before them, "
            "so that a spreadsheet shows them as text"
        )
    mark = table.decimal_mark
    numbers = ([cell.replace(".", mark) for cell in row] for row in zip(*added.values()))
    additions = [_unused_names(added, table.names), *numbers]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=_separator(table, suffix), lineterminator="\n")
    writer.writerows(row + addition for row, addition in zip(guarded, additions, strict=True))
    return text.getvalue()


def _guarded(cell: str) -> str:
    """A spreadsheet runs no number, however it is written, and no mark of a missing one."""
    is_harmless = amount_in(cell) or is_missing_mark(cell.strip())
    return f"'{cell}" if terminal.starts_as_formula(cell) and not is_harmless else cell


def _separator(table: Written, suffix: str) -> str:
    """The table's own, where a file of this kind may have it."""
    if suffix == "csv" and table.separator in (" ", "\t", ""):
        return ";" if table.decimal_mark == "," else ","
    return "\t" if suffix == "tsv" else table.separator.strip(" ") or "\t"


def _unused_names(names: Iterable[str], taken: Sequence[str]) -> list[str]:
    """Each name, or if the table has it already, the first of name_2, name_3, ... that it lacks."""
    folded_taken = set(map(folded, taken))
    unused = []
    for name in names:
        numbered = (f"{name}_{number}" for number in itertools.count(2))
        free = next(new for new in itertools.chain([name], numbered) if new not in folded_taken)
        if free != name:
            warn(f"the table has a column {name!r} already, so the new one is named {free!r}")
        unused.append(free)
    return unused
