"""Which line of a text table names the columns, and where the data starts.

A typical row is one with the commonest shape, that is, pattern of numbers and other cells. The
header is sought above the first typical row. These are heuristics, so a close call is warned of.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mcd_exact.basics.errors import warn
from mcd_exact.basics.names import folded
from mcd_exact.tables.cells import MISSING_MARKS, SODIUM, Shape, all_numbers, has_number, shape_of
from mcd_exact.tables.number_headers import may_be_header
from mcd_exact.tables.options import Options

_STARTS_LIKE_A_NUMBER = re.compile(r"[-+\u2212\u2013($]*\.?\d")
_NOT_FINITE = MISSING_MARKS - {"missing", "nat", "."} | {"inf", "-inf", "+inf"}  # and no names
_QUOTED_LABEL = re.compile(r'"(\d+|[^\W\d][^"]*)"')
_COUNTER_DIGITS = 18  # no longer number counts rows or columns; `int` refuses very long text
_TELLING_ROWS = 4  # with fewer rows, that none has a whole number may be chance (a heuristic)


class SplitLine(NamedTuple):
    number: int  # in the file, from 1
    cells: list[str]
    text: str

    @property
    def has_quoted_label(self) -> bool:
        """Whether it starts with a quoted label, as in R, and is not quoted throughout."""
        return bool(_QUOTED_LABEL.match(self.text)) and not self.text.endswith('"')


class Header(NamedTuple):
    names: list[str]  # empty if the table has no header
    start: int  # the number of the first line of data

    @staticmethod
    def on(line: SplitLine) -> "Header":
        return Header(line.cells, line.number + 1)


def find_header(lines: list[SplitLine], shape: Shape, label: str, options: Options) -> Header:
    """From the first lines, and the `shape` of a typical row. `label` names the file."""
    if options.header is False:
        return Header([], lines[0].number)
    if options.header and options.skip is not None:
        return Header.on(lines[0])

    first_typical = next(i for i, line in enumerate(lines) if shape_of(line.cells) == shape)
    above = lines[:first_typical]
    rows = lines[first_typical:]
    if above and _is_pandas_numbering(above[-1].cells, shape):
        return Header.on(above[-1])
    if above and _leaves_out_row_labels(above[-1], rows, shape, options):
        return Header.on(above[-1])

    header = _header_in_words(above, rows[0].number, len(shape), options.expected_names)
    if not options.header:
        _warn_if_doubtful(header, lines, label, options)
    elif not header.names:
        return Header.on(next(line for line in lines if line.number >= header.start))
    return header


def warn_of_titles(
    lines: list[SplitLine],
    header: Header,
    shape: Shape,
    separator: str,
    label: str,
    options: Options,
) -> None:
    """Warn of each line above the data that is left out, yet could be a row or the header."""
    for number, cells, _ in lines:
        left_out = number < header.start and cells is not header.names
        if not left_out or len(cells) < 2:
            continue
        fits = len(cells) == len(header.names or shape)
        # Any title has spaces, so where they are the separator, more is asked for.
        doubtful = (fits and has_number(cells)) if separator == " " else (fits or not header.names)
        if doubtful:
            advice = options.advice("`skip` and `header`", "remove it, if that is right")
            warn(
                f"{label}, line {number} is taken for a title, and the data starts at line "
                f"{header.start}: {advice}"
            )


def warn_of_short_header(line: int, names: list[str], label: str, options: Options) -> None:
    """For words without quotation marks, one fewer than the columns, above a column that counts.

    R writes its header so, but a title can look the same. Asking for a name settles it.
    """
    asked_for = set(map(folded, options.expected_names)) & set(map(folded, names))
    if not options.header and not asked_for:
        advice = options.advice("`header = true` or `skip`", "name every column, or none")
        warn(
            f"{label}, line {line} is taken for a header as R writes it, so the first column is "
            f"left out as row labels, though the line may be a title: {advice}"
        )


def _count_up(cells: Sequence[str]) -> bool:
    """Whether these are whole numbers that rise by one."""
    if not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    if any(len(cell) > _COUNTER_DIGITS for cell in cells):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in pairwise(cells))


def _is_pandas_numbering(cells: list[str], shape: Shape) -> bool:
    """Whether this is ",0,1,2", which pandas writes over an index and columns without names."""
    return len(cells) == len(shape) and cells[:2] == ["", "0"] and _count_up(cells[1:])


def _leaves_out_row_labels(
    line: SplitLine, rows: list[SplitLine], shape: Shape, options: Options
) -> bool:
    """Whether these words name every column but a first one of labels, as R writes them."""
    cells = line.cells
    if len(cells) != len(shape) - 1 or has_number(cells) or not all(cells):
        return False
    quoted_as_by_r = line.text.startswith('"') and any(row.has_quoted_label for row in rows)
    if options.header or quoted_as_by_r:
        return True
    labels = [row.cells[0] for row in rows]
    labels_are_words = not shape[0]
    labels_count_up = len(labels) > 1 and _count_up(labels)
    return len(cells) > 1 and (labels_are_words or labels_count_up)


def _is_words(cells: list[str]) -> bool:
    """Whether no cell is a number, or stands for one that is missing."""
    marks = (cell.lower() for cell in cells if cell != SODIUM)
    return not has_number(cells) and _NOT_FINITE.isdisjoint(marks)


def _header_in_words(
    above: list[SplitLine], first_typical: int, width: int, expected_names: Sequence[str]
) -> Header:
    """The header among the lines `above` the first typical row, which is on line `first_typical`.

    It has a word for each column: the first such line with the expected names, or else the last.
    Whatever could be a damaged row of data is left to be read as one, and so to be reported.
    """
    candidates = [line for line in above if len(line.cells) >= width and _is_words(line.cells)]
    if not candidates:
        for number, cells, _ in above:
            if all_numbers(cells) or (len(cells) == width and not _is_words(cells)):
                return Header([], number)
        return Header([], first_typical)

    expected = set(map(folded, expected_names))
    matching = [line for line in candidates if expected.issubset(map(folded, line.cells))]
    chosen = matching[0] if expected and matching else candidates[-1]
    for number, cells, _ in above:
        if number < chosen.number and all_numbers(cells) and len(cells) == len(chosen.cells):
            return Header([], number)  # the data has begun before the words
    return Header.on(chosen)


def _warn_if_doubtful(header: Header, lines: list[SplitLine], label: str, options: Options) -> None:
    rows = [line for line in lines if line.number >= header.start]
    advice = options.advice("`header = true` or `false`", "give the columns names to settle it")
    if header.names:
        if all(_STARTS_LIKE_A_NUMBER.match(name) for name in header.names):
            warn(
                f"{label}, line {header.start - 1} is taken for the header, though it may be a "
                f"row: {advice}"
            )
    elif _may_number_the_columns(rows, options):
        warn(
            f"{label}, line {header.start} is taken for a row, though it may be a header of "
            f"numbers: {advice}"
        )


def _may_number_the_columns(rows: list[SplitLine], options: Options) -> bool:
    """Whether the first row, such as 0, 1, 2, looks more like a header than data."""
    first, *later = (row.cells for row in rows)
    if may_be_header(first, later):
        return True
    if options.first_row_may_count or not later or not _count_up(first):
        return False
    stands_out = not any(cell.lstrip("-").isdigit() for cells in later for cell in cells)
    from_zero = first[0] == "0"
    several_columns = len(first) > 1
    if from_zero and several_columns:
        return options.settable or stands_out
    return stands_out and len(later) >= _TELLING_ROWS and (from_zero or several_columns)
