"""How a text table is laid out, judged from its first lines: separator, header, decimal mark."""

import re
from collections import Counter
from dataclasses import dataclass

from mcd_exact.basics.errors import InputError
from mcd_exact.tables.cells import Shape, decimal_mark, has_number, shape_of, split
from mcd_exact.tables.headers import SplitLine, find_header, warn_of_short_header, warn_of_titles
from mcd_exact.tables.lines import Line, is_comment
from mcd_exact.tables.options import Options
from mcd_exact.tables.separators import separator_of

_MARKED_LABEL = re.compile(r'"?[#%][^\s,;|]')  # starts like a comment, as #ff0000 does


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int  # the number of columns
    start: int  # the number of the first line of data
    names: list[str]  # of the columns; empty if there is no header
    decimal_mark: str | None  # None if no cell has shown it
    shape: Shape  # of a typical row
    has_row_labels: bool  # each row starts with a label that the header does not count, as R's do

    @staticmethod
    def of(lines: list[Line], label: str, options: Options) -> "Layout":
        """From the first `lines` of a file, which `label` names in errors and warnings."""
        body = _without_comments(lines)
        separator = separator_of([text for _, text in body], label, options)
        rows = [SplitLine(number, split(text, separator), text) for number, text in body]
        rows = [row for row in rows if row.cells]
        shape = _typical_shape(rows[1:] if options.header else rows, label)
        for number, text in lines:
            if (number, text) not in body and _is_marked_row(text, separator, shape):
                rows.append(SplitLine(number, split(text, separator), text))
        rows.sort()

        header = find_header(rows, shape, label, options)
        warn_of_titles(rows, header, shape, separator, label, options)
        names, start = header
        width = len(names or shape)
        has_row_labels = bool(names) and len(names) == len(shape) - 1
        if has_row_labels and shape[0] and '"' not in dict(lines)[start - 1]:
            warn_of_short_header(start - 1, names, label, options)
        if not names and options.header is not False:
            names = _names_in_comment(lines, start, separator, width)
        mark = decimal_mark(cell for row in rows if row.number >= start for cell in row.cells)
        return Layout(separator, width, start, names, mark, shape, has_row_labels)

    def is_marked_row(self, text: str) -> bool:
        """Whether a line that starts like a comment is a row with a label such as #ff0000."""
        return _is_marked_row(text, self.separator, self.shape)

    def looks_like_a_row(self, comment: str) -> bool:
        """Whether a comment would be a typical row without its mark."""
        return shape_of(split(comment.lstrip('"#% '), self.separator)) == self.shape


def _without_comments(lines: list[Line]) -> list[Line]:
    """If that leaves no number, the lines that may be rows with marked labels are kept too."""
    body = [(number, text) for number, text in lines if not is_comment(text)]
    if any(has_number(re.split(r"[,;|\s]+", text)) for _, text in body):
        return body
    return [
        (number, text)
        for number, text in lines
        if not is_comment(text) or _MARKED_LABEL.match(text)
    ]


def _typical_shape(rows: list[SplitLine], label: str) -> Shape:
    """The commonest among the rows with a number. In a tie, that of the later row."""
    shapes = Counter(shape_of(row.cells) for row in reversed(rows) if has_number(row.cells))
    if not shapes:
        raise InputError(f"{label} has no rows of numbers: give a table with at least one")
    return shapes.most_common(1)[0][0]


def _is_marked_row(text: str, separator: str, shape: Shape) -> bool:
    rows_start_with_a_number = shape[0]
    if rows_start_with_a_number or not _MARKED_LABEL.match(text):
        return False
    return shape_of(split(text, separator)) == shape


def _names_in_comment(lines: list[Line], start: int, separator: str, width: int) -> list[str]:
    """The names in the last comment above the data, where `numpy.savetxt` writes its header."""
    comments = [text for number, text in lines if number < start and is_comment(text)]
    if not comments:
        return []
    comment = comments[-1].strip("#% ")
    names = split(comment, separator)
    if len(names) <= 1:
        names = re.split(r"[,;\s]+", comment)
    return names if len(names) == width and not has_number(names) else []
