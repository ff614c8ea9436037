"""How a text table is laid out, judged from its first lines: separator, header, decimal mark."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from mcd_exact.basics.errors import InputError, warn

Line = tuple[int, str]
Cells = tuple[int, list[str]]

PREVIEW = 200  # lines that decide the layout
NUMBER = re.compile(r"[-+\u2212]?(?=[.,]?\d)[\d.,]+([eEdD][-+]?\d+)?(/(?!0\d)\d+)?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}  # 1,234
_WITH_PI = re.compile(r"[-+\d*/()^]*pi[-+\d*/()^]*")
_ONE_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_OPEN_QUOTE = re.compile(r'(?:[^"]*+"[^"]*+")*+(?:[^"]*[,;\t|])? *"[^"]*')
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "?", "-"}
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME", "#NULL", "#####")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def content(stream: Iterable[str]) -> Iterator[Line]:
    """The lines that are not blank. A quoted cell may run over several."""
    numbered = enumerate(stream, 1)
    for number, line in numbered:
        while '"' in line and not is_comment(line) and _OPEN_QUOTE.fullmatch(line):
            if len(line) > 10**4 or not (more := next(numbered, None)):
                raise InputError(f"a quotation mark on line {number} is never closed: close it")
            line = line.rstrip("\n") + " " + more[1]
        if text := line.strip("\n\x1a\ufeff "):
            yield number, text


def is_comment(text: str) -> bool:
    start = text.lstrip('" ')
    return start[:1] in ("#", "%") and not start.upper().startswith(_SPREADSHEET_ERRORS)


def split(text: str, separator: str) -> list[str]:
    """The cells, without those that are empty at the end."""
    if separator == " ":
        text = " ".join(text.split())
    if '"' not in text:
        cells = text.split(separator)
    else:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"this is not a table ({error}): export it as CSV") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric(cells: Sequence[str]) -> tuple[bool, ...]:
    return tuple(bool(NUMBER.fullmatch(cell) or _WITH_PI.fullmatch(cell)) for cell in cells)


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    start: int  # the first line of data
    names: list[str]
    mark: str | None  # the decimal mark, if some cell has shown it

    @staticmethod
    def of(lines: list[Line], label: str, expected: Sequence[str], one_column: bool) -> "Layout":
        """`expected` names tell the header from a title; `one_column` settles what 1,5 means."""
        body = [(number, text) for number, text in lines if not is_comment(text)]
        separator = _separator([text for _, text in body])
        if separator == "," and _is_one_column(body, label, expected, one_column):
            separator = ";"
        rows = [(number, cells) for number, text in body if (cells := split(text, separator))]
        shapes = Counter(_numeric(cells) for _, cells in reversed(rows) if any(_numeric(cells)))
        if not shapes:
            raise InputError(f"{label} has no rows of numbers: give a table with at least one")
        shape = shapes.most_common(1)[0][0]
        first = next(i for i, (_, cells) in enumerate(rows) if _numeric(cells) == shape)
        names, start = _header(rows[:first], rows[first][0], len(shape), expected)
        width = len(names or shape)
        for number, cells in rows[:first]:
            skipped = number < start and cells is not names
            if (
                skipped
                and separator != " "
                and len(cells) > 1
                and (len(cells) == width or not names)
            ):
                warn(
                    f"{label}, line {number} is taken for a title, "
                    f"and the data starts at line {start}"
                )
        above = [text.strip("#% ") for number, text in lines if number < start and is_comment(text)]
        if above and not names:  # numpy.savetxt writes its header as a comment
            own = split(above[-1], separator)
            own = own if len(own) > 1 else re.split(r"[,;\s]+", above[-1])
            names = own if len(own) == width and not any(_numeric(own)) else []
        data = (cell for number, cells in rows if number >= start for cell in cells)
        return Layout(separator, width, start, names, _decimal_mark(data))


def _separator(lines: Sequence[str]) -> str:
    """The one that most of the later rows with digits have."""
    rows = [re.sub(r'"[^"]*"', "q", line).strip() for line in lines if re.search(r"\d", line)]
    rows = rows[len(rows) // 2 :]

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(row)) for row in rows) >= max(len(rows), 1)

    def most_match(pattern: str) -> bool:
        return most(re.compile(pattern).search)

    padded_commas = most_match(r",\s|\s,")
    spaced = not padded_commas and most(
        lambda row: len(row.split()) > 1 and all(_numeric(row.split()))
    )
    for separator in ";|":
        if most_match(re.escape(separator)):
            return separator
    if most_match("\t") and not most_match(r",\s*\t"):
        return " " if spaced and most_match(r"\S +\S|\t\t") else "\t"
    if most_match(",") and not spaced:
        return ","
    return " " if most_match(r"\s") else ";"


def _is_one_column(body: list[Line], label: str, expected: Sequence[str], known: bool) -> bool:
    """Whether rows such as 1,5 are single numbers with decimal commas."""
    fits = [bool(_ONE_WITH_COMMA.fullmatch(text)) for _, text in body]
    first = fits.index(True) if any(fits) else len(fits)
    above = body[first - 1][1].strip('"') if 0 < first < len(fits) else None
    if first == len(fits) or not all(fits[first:]) or (above and "," in above):
        return False
    if known or (above and folded(above) in map(folded, expected)):
        return True
    if above and len(above.split()) == 1:
        raise InputError(
            f"{label} could be one column with decimal commas, or two under a title: "
            "use decimal points, name the column in `columns`, or add a header for both"
        )
    return False


def _header(
    above: list[Cells], start: int, width: int, expected: Sequence[str]
) -> tuple[list[str], int]:
    """The names and the first line of data, from the rows above the first typical one.

    Whatever could be a damaged row of data is left to be read as one, and so to be reported.
    """
    worded = [
        row
        for row in above
        if not any(_numeric(row[1])) and not _MISSING & {*map(str.lower, row[1])}
    ]
    full = [row for row in worded if len(row[1]) >= width]
    named = [row for row in full if expected and {*map(folded, expected)} <= {*map(folded, row[1])}]
    if not full:
        damaged = (
            row
            for row in above
            if all(_numeric(row[1])) or (row not in worded and len(row[1]) == width)
        )
        return [], next(damaged, (start,))[0]
    line, names = (named or full[::-1])[0]
    for number, cells in above:
        if number < line and all(_numeric(cells)) and len(cells) == len(names):
            return [], number
    return names, line + 1


def _decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell shows."""
    for cell in filter(NUMBER.fullmatch, cells):
        mark = max(".,", key=cell.rfind)
        if mark in cell and not GROUPED[mark].fullmatch(cell):
            return mark
    return None
