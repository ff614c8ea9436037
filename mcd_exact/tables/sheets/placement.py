"""Where the table is on a sheet: its header, its rows and its columns.

The core of the table is the commonest set of columns in which a row has numbers, and a typical row
has numbers in all of those. The header is sought above the first typical row, and the other columns
beside the core. These are heuristics, so a close call is warned of.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import dropwhile, pairwise

from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.names import folded
from mcd_exact.tables.number_headers import may_be_header
from mcd_exact.tables.options import Options
from mcd_exact.tables.sheets.grid import Block, Cells, Grid, is_numeric, is_word, numeric_columns

_TELLING_ROWS = 4  # with fewer rows, that none has a whole number may be chance (a heuristic)
_COMPARED_ROWS = 200  # with the first, to see whether it stands out; as many as for text


@dataclass(frozen=True)
class Placement:
    header_rows: list[int]
    names: dict[int, str]  # by column; empty if there is no header
    rows: list[int]  # of data
    columns: list[int]

    @property
    def block(self) -> Block:
        top = (self.header_rows or self.rows)[0]
        return Block(top, self.columns[0], self.rows[-1], self.columns[-1])


def find_table(grid: Grid, label: str, options: Options) -> Placement:
    """`label` names the sheet in errors and warnings."""
    core = _core_columns(grid, label, options)
    header_rows = _header_rows(grid, core, label, options)
    names = _names(grid, header_rows, options)
    start = header_rows[-1] + 1 if header_rows else _first_row_of_data(grid, core)
    body = {row: cells for row, cells in grid.items() if row >= start}
    columns = _table_columns(body, core, names, options)
    rows = [row for row, cells in body.items() if not columns.isdisjoint(cells)]
    if names and rows and max(body[rows[0]]) < min(names) and not numeric_columns(body[rows[0]]):
        header_rows.append(rows.pop(0))  # under a header of several rows, pandas names its index
    rows = _without_footnotes(grid, rows, columns)
    if not rows:
        raise InputError(f"{label} has no rows of numbers: give a table with at least one")
    names = {column: name for column, name in names.items() if column in columns}
    placement = Placement(header_rows, names, rows, sorted(columns))
    _refuse_second_table(grid, placement, core, label, options)
    return placement


def _core_columns(grid: Grid, label: str, options: Options) -> list[int]:
    """In a tie, those of the later row."""
    rows = list(grid.values())[1:] if options.header else list(grid.values())
    shapes = Counter(filter(None, map(numeric_columns, reversed(rows))))
    if not shapes:
        raise InputError(f"{label} has no rows of numbers: give a table with at least one")
    return sorted(shapes.most_common(1)[0][0])


def _first_typical_row(grid: Grid, core: list[int]) -> int:
    return next(row for row, cells in grid.items() if numeric_columns(cells).issuperset(core))


def _is_heading(cells: Cells, core: list[int]) -> bool:
    """Whether a row has only words in the core: over most of it, or over all but an index."""
    words = [column for column in core if is_word(cells.get(column))]
    if not words or any(column in cells and column not in words for column in core):
        return False
    beyond_index = list(dropwhile(lambda column: column not in cells, core))
    return 2 * len(words) > len(core) or words == beyond_index


def _header_rows(grid: Grid, core: list[int], label: str, options: Options) -> list[int]:
    """The last run of rows of words above the data. Rows of words within the data are faults."""
    if options.header is False:
        return []
    if options.header and options.skip is not None:
        return [min(grid)]
    first_typical = _first_typical_row(grid, core)
    headings = [row for row in grid if row < first_typical and _is_heading(grid[row], core)]
    if not headings:
        return _header_of_numbers(grid, core, label, options)
    run = [headings.pop()]
    while headings and headings[-1] == run[0] - 1:
        run.insert(0, headings.pop())
    fullest = [row for row in run if grid[row].keys() >= grid[run[-1]].keys()]
    distinct = {tuple(grid[row].get(column) for column in core) for row in fullest}
    if len(distinct) > 1 and not options.header:
        advice = options.advice("`header = true`", "keep one")
        warn(f"{label}, rows {run[0]} to {run[-1]} are all taken for the header: {advice}")
    return run


def _header_of_numbers(grid: Grid, core: list[int], label: str, options: Options) -> list[int]:
    """The first row, if the user says so, or if it is dates, or pandas' 0, 1, 2 by an index."""
    start = _first_row_of_data(grid, core)
    if options.header:
        return [start]
    first = [cell for _, cell in sorted(grid[start].items())]
    later = [cells for row, cells in grid.items() if row > start]
    if not later:
        return []
    advice = options.advice("`header = true` or `false`", "give the columns names to settle it")
    if len(core) > 1 and all(isinstance(grid[start].get(column), date) for column in core):
        warn(f"{label}, row {start} has dates, and is taken for the header: {advice}")
        return [start]
    from_zero = first in (list(range(len(first))), [str(i) for i in range(len(first))])
    before_first = min(grid[start]) - 1
    if from_zero and all(before_first in cells or len(cells) < len(first) for cells in later):
        return [start]
    counts = not options.first_row_may_count and _may_number_the_columns(
        grid[start], later, from_zero
    )
    if counts or _stands_out(grid[start], later):
        warn(
            f"{label}, row {start} is taken for a row, though it may be a header of numbers: "
            f"{advice}"
        )
    return []


def _stands_out(first: Cells, later: list[Cells]) -> bool:
    columns = sorted({*first, *later[0]})
    first_row, *later_rows = (
        [cells.get(column, "") for column in columns] for cells in [first, *later[:_COMPARED_ROWS]]
    )
    return may_be_header(first_row, later_rows)


def _may_number_the_columns(first: Cells, later: list[Cells], from_zero: bool) -> bool:
    """Whether the first row is 0, 1, 2, or counts up above rows that have no whole numbers."""
    if from_zero and len(first) > 1:
        return True
    numbers = {column: cell for column, cell in first.items() if isinstance(cell, float | int)}
    counts_up = all(right == left + 1 for left, right in pairwise(numbers.values()))
    if not counts_up or len(later) < _TELLING_ROWS or not (from_zero or len(numbers) > 1):
        return False
    below = (cells.get(column) for cells in later for column in numbers)
    return all(map(_is_whole, numbers.values())) and not any(map(_is_whole, below))


def _is_whole(cell: object) -> bool:
    return isinstance(cell, float | int) and cell % 1 == 0


def _first_row_of_data(grid: Grid, core: list[int]) -> int:
    """Whatever could be a damaged row is left to be read as one, and so to be reported."""
    first_typical = _first_typical_row(grid, core)
    for row, cells in grid.items():
        in_core = [cells[column] for column in core if column in cells]
        is_title = len(in_core) < len(core) and all(map(is_word, in_core))
        if row == first_typical or not is_title:
            return row
    return first_typical


def _names(grid: Grid, header_rows: list[int], options: Options) -> dict[int, str]:
    """From the first row of the header that has the expected names, or else from the last."""
    expected = set(map(folded, options.expected_names))
    names: dict[int, str] = {}
    for row in header_rows:
        names = {column: _as_name(cell) for column, cell in grid[row].items()}
        if expected and expected.issubset(map(folded, names.values())):
            break
    return names


def _as_name(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _table_columns(
    body: Grid, core: list[int], names: dict[int, str], options: Options
) -> set[int]:
    """The core, those that were asked for by name, and those that continue them sideways."""
    filled = Counter(column for cells in body.values() for column in cells)
    candidates = {column for column, count in filled.items() if 2 * count > len(body)}
    if names:
        candidates.update(names)
    else:
        candidates.update(*map(numeric_columns, body.values()))
    expected = set(map(folded, options.expected_names))
    columns = {*core, *(column for column, name in names.items() if folded(name) in expected)}
    for column in sorted(candidates):
        if column - 1 in columns:
            columns.add(column)
    for column in sorted(candidates, reverse=True):
        if column + 1 in columns:
            columns.add(column)
    return columns


def _without_footnotes(grid: Grid, rows: list[int], columns: set[int]) -> list[int]:
    """Footnotes are the rows of words at the end that a blank row parts from the numbers."""
    end = len(rows)
    for position in range(len(rows) - 1, 0, -1):
        cells = grid[rows[position]]
        if not all(is_word(cell) for column, cell in cells.items() if column in columns):
            break
        if rows[position] > rows[position - 1] + 1:
            end = position
    return rows[:end]


def _refuse_second_table(
    grid: Grid, placement: Placement, core: list[int], label: str, options: Options
) -> None:
    """One shows by words after a blank row, or beside the first by names that repeat."""
    block = placement.block
    for above, row in pairwise(placement.rows):
        in_core = [grid[row][column] for column in core if column in grid[row]]
        starts_table = row > above + 1 and in_core and all(map(is_word, in_core))
        if starts_table and not any(map(is_numeric, grid[row].values())):
            upper = block._replace(bottom=above)
            lower = block._replace(top=row)
            is_remark = not placement.names and above - block.top < block.bottom - row
            raise _several_tables(label, lower if is_remark else upper, options)
    for left, right in pairwise(placement.columns):
        if right > left + 1:
            before = {name for column, name in placement.names.items() if column <= left}
            if any(name in before for column, name in placement.names.items() if column > left):
                raise _several_tables(label, block._replace(right=left), options)


def _several_tables(label: str, one: Block, options: Options) -> InputError:
    setting = f'`variable = "{options.sheet_prefix}{one}"`'
    advice = f"choose one, as with {setting}" if options.settable else "save one alone"
    return InputError(f"{label} has another table beyond the one in {one}: {advice}")
