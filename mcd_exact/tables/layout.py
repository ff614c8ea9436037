"""How a text table is laid out, judged from its first lines: separator, header, decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from mcd_exact.basics import limits
from mcd_exact.basics.errors import InputError, warn
from mcd_exact.basics.names import folded
from mcd_exact.basics.numbers import flag, whole

Line = tuple[int, str]
Cells = tuple[int, list[str]]

PREVIEW = 200  # lines that decide the layout
NUMBER = re.compile(r"[-+\u2212]?(?=[.,]?\d)[\d.,]+([eEdD][-+]?\d+)?(/(?!0\d)\d+)?")
_DIALECT = re.compile(r"(?<=[\d.])`+[\d.]*|(?<=\d/)/(?=\d)")  # Mathematica's precision; Julia's //
_MARKED = re.compile(r'"?[#%][^\s,;|]')
_LIKE_A_NUMBER = re.compile(r"[-+\u2212($]*\.?\d")
_ROW_OF_BRACES = re.compile(r"\{([^{}]*)\}")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}  # 1,234
CONSTANT = re.compile(r"\bpi\b|\b(exp|log|sin|cos|sqrt|abs) *\(|\^ *\(", re.IGNORECASE)
_ARITHMETIC = re.compile(r"([-+\d.*/()^ ]|pi|exp|log|sin|cos|sqrt|abs)+", re.IGNORECASE)
_ONE_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_OPEN_QUOTE = re.compile(r'(?:[^"]*+"[^"]*+")*+(?:[^"]*[,;\t|])? *"[^"]*')
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "?", "-"}
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME", "#NULL", "#####")


def _innermost_lists(first: Line, numbered: Iterator[Line]) -> Iterator[Line]:
    """Mathematica's {{a, b}, {c, d}} has rows that share lines, and lines that share rows."""
    text = ""
    for number, line in chain([first], numbered):
        text += line.strip().removesuffix("\\")
        end = 0
        for match in _ROW_OF_BRACES.finditer(text):
            yield number, match[1]
            if text[end : match.start()].strip("{}, \t"):
                raise InputError(f"line {number} has text between its lists: give one list of rows")
            end = match.end()
        text = text[end:]
    if text.strip("}, \t;"):
        raise InputError(f"the braces that open on line {first[0]} are never closed: close them")


def content(stream: Iterable[str], skip: int = 0) -> Iterator[Line]:
    """The lines that are not blank, with numbers in one dialect. A quoted cell may span several."""
    for number, text in _lines(islice(enumerate(stream, 1), skip, None)):
        if "*^" in text or "`" in text or "//" in text:
            text = _DIALECT.sub("", text).replace("*^", "e")
        yield number, text


def _lines(numbered: Iterator[Line]) -> Iterator[Line]:
    for number, line in numbered:
        if line[0] == "(" and re.match(r"\(\*.*\*\)\s*$", line):
            line = f"# {line}"  # Mathematica's comment
        if line[0] == "{":
            yield from _innermost_lists((number, line), numbered)
            return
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
    return tuple(
        bool(NUMBER.fullmatch(c) or (CONSTANT.search(c) and _ARITHMETIC.fullmatch(c)))
        for c in cells
    )


@dataclass(frozen=True)
class Options:
    """What the reader is told. `expected` names tell the header from a title."""

    expected: Sequence[str] = ()
    one_column: bool = False  # settles what 1,5 means
    header: bool | None = None
    skip: int | None = None
    variable: str | None = None  # in a file of several arrays or sheets
    keys: bool = False  # `header` and `skip` can be given, so advice may name them
    may_count: bool = False  # a first row 0, 1, ... is nothing unusual

    @staticmethod
    def of(header: Any, skip: Any, variable: Any) -> "Options":
        return Options(
            header=None if header is None else flag(header, "header"),
            skip=None if skip is None else whole(skip, "skip", 0, limits.POINTS),
            variable=None if variable is None else str(variable),
        )

    def advice(self, key: str, otherwise: str) -> str:
        return f"set {key} to settle it" if self.keys else otherwise


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    start: int  # the first line of data
    names: list[str]
    mark: str | None  # the decimal mark, if some cell has shown it
    shape: tuple[bool, ...]  # which cells of a typical row are numbers
    labelled: bool = False  # each row starts with a label that the header does not count, as R's do

    def is_row(self, text: str) -> bool:
        """Whether a line that starts like a comment is a row with a label such as #ff0000."""
        return not self.shape[0] and _is_marked_row(text, self.separator, self.shape)

    def looks_like_a_row(self, comment: str) -> bool:
        return _numeric(split(comment.lstrip('"#% '), self.separator)) == self.shape

    @staticmethod
    def of(lines: list[Line], label: str, options: Options) -> "Layout":
        body = [(number, text) for number, text in lines if not is_comment(text)]
        if not any(_numeric(re.split(r"[,;|\s]+", text)).count(True) for _, text in body):
            body = [line for line in lines if not is_comment(line[1]) or _MARKED.match(line[1])]
        separator = _separator([text for _, text in body])
        if separator == "," and _is_one_column(body, label, options.expected, options.one_column):
            separator = ";"
        rows = [(number, cells) for number, text in body if (cells := split(text, separator))]
        below = rows[bool(options.header) :]
        shapes = Counter(_numeric(cells) for _, cells in reversed(below) if any(_numeric(cells)))
        if not shapes:
            raise InputError(f"{label} has no rows of numbers: give a table with at least one")
        shape = shapes.most_common(1)[0][0]
        marked = (
            line for line in lines if line not in body and _is_marked_row(line[1], separator, shape)
        )
        rows = sorted(
            rows + [(number, split(text, separator)) for number, text in marked if not shape[0]]
        )
        names, start = _names_and_start(rows, shape, label, options)
        for number, cells in rows:
            skipped, fits = number < start and cells is not names, len(cells) == len(names or shape)
            if (
                skipped
                and len(cells) > 1
                and (fits or (separator != " " and not names))
                and (separator != " " or any(_numeric(cells)))
            ):
                advice = options.advice("`skip` and `header`", "remove it, if that is right")
                warn(
                    f"{label}, line {number} is taken for a title, and the data starts at line "
                    f"{start}: {advice}"
                )
        data = [cells for number, cells in rows if number >= start]
        labelled = bool(names) and len(names) == len(shape) - 1
        width = len(names or shape)
        above = [text.strip("#% ") for number, text in lines if number < start and is_comment(text)]
        if above and not names and options.header is not False:  # as numpy.savetxt writes it
            own = split(above[-1], separator)
            own = own if len(own) > 1 else re.split(r"[,;\s]+", above[-1])
            names = own if len(own) == width and not any(_numeric(own)) else []
        mark = _decimal_mark(chain.from_iterable(data))
        return Layout(separator, width, start, names, mark, shape, labelled)


def _is_marked_row(text: str, separator: str, shape: tuple[bool, ...]) -> bool:
    return bool(_MARKED.match(text)) and _numeric(split(text, separator)) == shape


def _counts(cells: Sequence[str]) -> bool:
    """Whether these are whole numbers that rise by one."""
    plain = all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in cells)
    return plain and all(int(b) == int(a) + 1 for a, b in pairwise(cells))


def _names_and_start(
    rows: list[Cells], shape: tuple[bool, ...], label: str, options: Options
) -> tuple[list[str], int]:
    if options.header is not None and (options.skip is not None or not options.header):
        return (rows[0][1], rows[0][0] + 1) if options.header else ([], rows[0][0])
    first = next(i for i, (_, cells) in enumerate(rows) if _numeric(cells) == shape)
    above, (line, cells), rest = rows[:first], rows[first], rows[first + 1 :]
    if above:
        number, last = above[-1]
        labels = [own[0] for _, own in rows[first:]]
        numbered = (
            last[0] == "" and last[1:2] == ["0"] and _counts(last[1:])
        )  # pandas, with its index
        short = (
            len(last) == len(shape) - 1
            and not any(_numeric(last))
            and (not shape[0] or (len(labels) > 1 and _counts(labels)) or options.header)
        )
        if (numbered and len(last) == len(shape)) or (short and (len(last) > 1 or options.header)):
            return last, number + 1
    names, start = _header(above, line, len(shape), options.expected)
    if options.header and not names:
        return next((own, number + 1) for number, own in rows if number >= start)
    if options.header is None:
        advice = options.advice("`header = true` or `false`", "give the columns names to settle it")
        others = [cell for _, own in rest for cell in own]
        alone = bool(others) and not any(cell.lstrip("-").isdigit() for cell in others)
        if names and all(_LIKE_A_NUMBER.match(name) for name in names):
            warn(
                f"{label}, line {start - 1} is taken for the header, though it may be a row: "
                f"{advice}"
            )
        elif not (names or options.may_count) and start == line and rest and _counts(cells):
            zero = cells[0] == "0"
            if (zero and len(cells) > 1 and (options.keys or alone)) or (
                alone and len(rest) > 3 and (zero or len(cells) > 1)
            ):
                warn(
                    f"{label}, line {line} is taken for a row, though it may be a header of "
                    f"numbers: {advice}"
                )
    return names, start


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
